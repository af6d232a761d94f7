//! A process as a node, and its ports as endpoints.

use super::Translator;
use super::text::Text;
use super::threads::Wiring;
use crate::LEFT_OUT;
use crate::ast::Section;
use crate::vocabulary::{Form, policy_names};
use heck::ToSnakeCase;
use roswright_model::node_type::Role;
use roswright_model::qos::{Policy, Qos, Values};
use roswright_model::words::quoted;
use rustc_hash::FxHashSet;

impl<'l> Translator<'l, '_> {
    /// With those in its feature groups.
    pub fn features(&self, component: usize) -> Vec<usize> {
        let own = self.model.members(component, Section::Features);
        own.flat_map(|feature| {
            if self.element(feature).kind == "feature group" {
                self.features(feature)
            } else {
                vec![feature]
            }
        })
        .collect()
    }

    pub fn roles(&self, feature: usize) -> &'static [Role] {
        let element = self.element(feature);
        match (
            element.kind.ends_with("port") || element.kind == "feature",
            element.direction,
        ) {
            (true, "out") => &[Role::Publisher],
            (true, "in") => &[Role::Subscription],
            (true, "in out") => &[Role::Publisher, Role::Subscription],
            (false, "provides") if element.kind == "subprogram access" => &[Role::Server],
            (false, "requires") if element.kind == "subprogram access" => &[Role::Client],
            _ => &[],
        }
    }

    /// `to_devices` are the ports that lead to a device, and not to ROS.
    pub fn node_type(&self, process: usize, to_devices: &FxHashSet<usize>) -> String {
        let (element, all, own) = (
            self.element(process),
            self.of(process),
            self.split(process).1,
        );
        let (found, span) = (element.classifier.as_ref(), element.span);
        let is_absent = found.is_none_or(|found| found.declared.is_none());
        let external = is_absent
            || found.is_some_and(|found| !found.name.contains('.'))
            || self.flag(all, "::External");
        let mut body = Text::default();

        let is_made = |name| {
            external
                && self.value(all, name).is_none()
                && self
                    .value(all, "::Plugin")
                    .is_none_or(|_| name != "::Executable")
        };
        let snake = |name: &str| {
            if name.contains(char::is_uppercase) {
                name.to_snake_case()
            } else {
                name.into()
            }
        };
        for (key, name, usual) in [
            (
                "package",
                "::Package_Name",
                found.map(|found| self.package_name(found)),
            ),
            (
                "executable",
                "::Executable",
                found.map(|found| snake(found.type_name())),
            ),
        ] {
            let given = self
                .text(all, name)
                .or(usual.filter(|_| is_made(name)).map(|usual| (usual, span)));
            body.setting(
                key,
                given
                    .filter(|(text, _)| !text.is_empty())
                    .map(|(text, span)| (quoted(&text), span)),
            );
        }
        self.copy(all, "plugin language lifecycle threads", &mut body);
        self.copy(own, "critical intra_process allow", &mut body);
        body.setting(
            "default_name",
            self.written(all, "::Default_Node_Name", Form::Text),
        );
        if is_absent {
            body.line("partial: true", span);
            self.diagnostics.borrow_mut().push(LEFT_OUT.at(
                span,
                "this process is not declared in the sources, and has only the ports that are connected",
            ));
        } else {
            self.copy(all, "partial", &mut body);
        }
        body.list(
            "waits_for",
            self.references(all, "::Waits_For")
                .into_iter()
                .map(|port| self.id(port))
                .collect(),
            span,
        );
        for (group, span) in self.records(all, "::Callback_Groups") {
            let mut settings = Text::default();
            settings.setting(
                "kind",
                self.written(&group, "Kind", Form::Word("exclusive, reentrant")),
            );
            self.identifier(&group, "Name")
                .iter()
                .for_each(|name| body.block("", format!("group {name}"), span, settings.clone()));
        }
        body.append(self.declarations(process, external));

        let wiring = Wiring::new(self, process, to_devices);
        for feature in self
            .features(process)
            .into_iter()
            .filter(|feature| !to_devices.contains(feature))
        {
            self.roles(feature)
                .iter()
                .for_each(|&role| self.port(feature, role, &wiring, &mut body));
            if self.element(feature).kind == "data access"
                && self.value(self.of(feature), "::Parent").is_some()
            {
                let mut frames = Text::default();
                self.copy(self.of(feature), "parent child", &mut frames);
                body.block(
                    self.element(feature).doc,
                    format!("lookup {}", self.id(feature)),
                    self.element(feature).span,
                    frames,
                );
            }
        }
        wiring.own_callbacks(&mut body);
        self.declare(
            process,
            if external { "external node" } else { "node" },
            body,
        )
    }

    fn port(&self, port: usize, role: Role, wiring: &Wiring, body: &mut Text) {
        let (element, properties, mut settings) =
            (self.element(port), self.of(port), Text::default());
        self.copy(properties, "allow", &mut settings);
        if role == Role::Publisher {
            self.copy(properties, "rate size", &mut settings);
            settings.setting(
                "rate",
                self.flag(properties, "::Once")
                    .then_some(("once", element.span)),
            );
            if self.value(properties, "::Parent").is_some() {
                self.copy(properties, "parent child static", &mut settings);
                return body.block(
                    element.doc,
                    format!("broadcast {}", self.id(port)),
                    element.span,
                    settings,
                );
            }
        }
        let by_parameter = self
            .text(properties, "::Name_Parameter")
            .and_then(|name| self.snippet(name, "parameter"));
        settings.setting(
            "name",
            by_parameter
                .or_else(|| self.written(properties, "topic_properties::Default_Name", Form::Text)),
        );
        settings.append(self.qos(port, wiring.queue_size(port)));
        match role {
            Role::Subscription | Role::Server => settings.append(wiring.effects_of_input(port)),
            Role::Client => settings.setting(
                "group",
                self.identifier(properties, "::Callback_Group")
                    .map(|group| (group, element.span)),
            ),
            Role::Publisher => {}
        }
        let type_name = Some(self.port_type(port))
            .filter(|name| !name.is_empty())
            .or_else(|| wiring.type_inside(port));
        body.block(
            element.doc,
            format!(
                "{} {}: {}",
                role.keyword(),
                self.id(port),
                quoted(&type_name.unwrap_or_default())
            ),
            element.span,
            settings,
        );
    }

    fn qos(&self, port: usize, queue_size: super::properties::Written) -> Text {
        let (properties, span) = (self.of(port), self.element(port).span);
        let (mut policies, mut text) = (Text::default(), Text::default());
        for &policy in Policy::ALL {
            let (name, for_words) = policy_names(policy);
            let as_word = Form::Word("the words of this policy");
            let form = match policy.spec().values {
                Values::Kinds(_) => as_word,
                Values::Count => Form::Count,
                Values::Duration => Form::Time,
            };
            let written = self
                .written(properties, &format!("::{name}"), form)
                .or_else(|| self.written(properties, &format!("::{}", for_words?), as_word));
            policies.setting(
                policy.name(),
                written.or_else(|| queue_size.clone().filter(|_| policy == Policy::Depth)),
            );
        }
        match self.identifier(properties, "::Profile") {
            Some(name) if Qos::built_in(&name).is_some() => {
                text.block("", format!("qos: {name}"), span, policies)
            }
            // The first port that names a profile defines it, and a later one may add to it.
            Some(name) => {
                let mut profiles = self.profiles.borrow_mut();
                let defined = profiles.entry(name.clone()).or_insert_with(|| {
                    let mut declaration = Text::default();
                    let mut settings = policies.clone();
                    self.copy(properties, "allow", &mut settings);
                    declaration.block("", format!("qos {name}"), span, settings);
                    self.add(None, span, declaration);
                    policies.joined()
                });
                text.block(
                    "",
                    format!("qos: {name}"),
                    span,
                    if *defined == policies.joined() {
                        Text::default()
                    } else {
                        policies
                    },
                );
            }
            None if policies.is_empty() => {}
            None => text.block("", "qos:", span, policies),
        }
        text
    }
}
