//! The QoS of an endpoint, and the declarations of named profiles.

use super::properties::Properties;
use super::properties::PropertyName::{Ros, Standard};
use super::text::{Fragment, ModelText};
use super::translator::Translator;
use super::wiring::{ThreadKind, Wiring};
use crate::instance::ElementId;
use crate::predeclared::{PropertyType, QosProperties};
use roswright_model::node_type::Role;
use roswright_model::qos::{Policy, Qos, Values};

impl Translator<'_> {
    /// Writes the `qos` setting of a port, unless it has the default profile.
    pub fn write_qos(&self, port: ElementId, wiring: &Wiring, settings: &mut ModelText) {
        let span = self.model[port].span;
        let policies = self.policies(port, wiring);

        match self.properties(port).identifier(Ros("Profile")) {
            Some(profile) => {
                let overrides = self.use_profile(&profile, port, policies);
                settings.block(format!("qos: {profile}"), span, overrides);
            }
            None if policies.is_empty() => {}
            None => settings.block("qos:", span, policies),
        }
    }

    fn policies(&self, port: ElementId, wiring: &Wiring) -> ModelText {
        let properties = self.properties(port);
        let mut queue_size = self.queue_size(port, wiring);

        let mut policies = ModelText::default();
        for &policy in Policy::ALL {
            let mut value = policy_value(&properties, policy);
            if policy == Policy::Depth {
                value = value.or(queue_size.take());
            }
            policies.optional_setting(policy.name(), value);
        }
        policies
    }

    /// The standard `Queue_Size` of a port, of a feature behind it, or of the thread it triggers.
    fn queue_size(&self, port: ElementId, wiring: &Wiring) -> Option<Fragment> {
        let inner_features = wiring.features_behind(port);
        let mut candidates = vec![port];
        candidates.extend(&inner_features);

        if self.roles(port) == [Role::Subscription] {
            let threads = inner_features
                .iter()
                .filter_map(|&feature| wiring.thread_of(feature));
            candidates.extend(threads.filter(|&thread| wiring.is(thread, ThreadKind::Callback)));
        }

        candidates.into_iter().find_map(|candidate| {
            self.properties(candidate)
                .converted(Standard("Queue_Size"), PropertyType::Integer)
        })
    }

    /// Returns the policies that `port` must set on top of the profile `name`.
    ///
    /// AADL has no declaration of a profile, so the first port that names one defines it.
    fn use_profile(&self, name: &str, port: ElementId, policies: ModelText) -> ModelText {
        if Qos::built_in(name).is_some() {
            return policies;
        }

        let text = policies.joined();
        if let Some(defined) = self.output.borrow().profiles.get(name) {
            let is_same = *defined == text;
            return if is_same {
                ModelText::default()
            } else {
                policies
            };
        }
        self.output.borrow_mut().profiles.insert(name.into(), text);

        let span = self.model[port].span;
        let mut settings = policies;
        self.properties(port)
            .write_settings(&["allow"], &mut settings);
        let mut declaration = ModelText::default();
        declaration.block(format!("qos {name}"), span, settings);
        self.add_outside_packages(span, declaration);
        ModelText::default()
    }
}

fn policy_value(properties: &Properties, policy: Policy) -> Option<Fragment> {
    const LITERAL: PropertyType = PropertyType::Enumeration("the words of this policy");

    let names = QosProperties::of(policy);
    let value_type = match policy.spec().values {
        Values::Kinds(_) => LITERAL,
        Values::Count => PropertyType::Integer,
        Values::Duration => PropertyType::Time,
    };
    properties
        .converted(Ros(&names.name), value_type)
        .or_else(|| properties.converted(Ros(&names.literal_name?), LITERAL))
}
