//! Adds parameters, endpoints, frames and hardware interfaces to the node.

use super::terms::Known;
use super::{Evaluator, Mode};
use crate::node::tf_port;
use crate::template::steps::{EndpointStep, FramesStep, ParameterStep, Term};
use crate::template::unite::keep_common_facts;
use roswright_model::frames::{Frame, FrameUse, FrameUseKind};
use roswright_model::node_type::{HardwareNeed, NamePart, Port, PortName, Rate, Role};
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value};
use roswright_model::qos::{Policy, Profile, Qos, Setting};
use roswright_model::source::Span;
use std::sync::Arc;

impl Evaluator<'_> {
    pub(super) fn declare(&mut self, step: &ParameterStep) {
        let name = self.evaluate_pattern(&step.name);
        let mut parameter = Parameter {
            name: self.scope.qualify(&name),
            ..step.prototype.clone()
        };
        parameter.default = self.default_of(&parameter, step.default.as_ref());

        // A default that the node itself refuses, such as an empty list of joints, must be replaced.
        let is_refused = |default: &Assignment| parameter.refusal(&default.value).is_some();
        let lacks_default = step.default.is_none() && parameter.required;
        parameter.required = lacks_default || parameter.default.as_ref().is_some_and(is_refused);
        if parameter.required {
            parameter.default = None;
        }
        self.add_parameter(parameter);
    }

    fn default_of(&mut self, parameter: &Parameter, term: Option<&Term>) -> Option<Assignment> {
        let term = term?;
        let known = self.evaluate(term)?;
        let given_cause = known.main_cause().filter(|cause| cause.is_given);
        let span = given_cause.map_or(term.span, |cause| cause.span);

        let mut value = known.value;
        if let Some(value_type) = parameter.value_type {
            if value_type.scalar == Scalar::Double {
                widen(&mut value);
            }
            if !value_type.accepts(&value) {
                return None;
            }
        }
        Some(Assignment {
            name: parameter.name.clone(),
            name_span: parameter.span,
            value,
            span,
        })
    }

    /// The first declaration of a name counts, as with `declare_parameter_if_not_declared`.
    pub(super) fn add_parameter(&mut self, mut parameter: Parameter) {
        let node = &mut self.node;
        let name = parameter.name.clone();
        parameter.required &= self.mode == Mode::Certain && !name.contains('*');

        if self.mode == Mode::Dormant {
            node.dormant.entry(name).or_insert(parameter);
            return;
        }

        let parameters = &mut node.definition.parameters;
        match node.declared.get(&name) {
            Some(&index) if node.uncertain.contains(&name) => {
                keep_common_facts(&mut parameters[index], &parameter);
            }
            Some(_) => {}
            None => {
                if self.mode == Mode::Uncertain {
                    node.uncertain.insert(name.clone());
                }
                node.declared.insert(name, parameters.len());
                parameters.push(parameter);
            }
        }
    }

    pub(super) fn add_endpoint(&mut self, step: &EndpointStep) {
        let mut port = step.prototype.clone();
        let mut written = Some(port.id.clone());
        if let Some(term) = &step.name {
            let name = self.evaluate(term);
            written = name.as_ref().and_then(Known::as_text);
            port.name = port_name(name);
        }
        if self.mode == Mode::Dormant {
            self.node.definition.dormant_names.extend(written);
            return;
        }

        if let Some(term) = &step.type_name {
            let type_name = self.evaluate_text(term);
            port.type_name = type_name.and_then(|name| full_type_name(&name, port.role));
            port.kind = port.role.channel_kind(port.type_or_unknown());
        }
        if let Some(term) = &step.rate {
            let hertz = self.evaluate(term).and_then(|rate| rate.value.number());
            let hertz = hertz.filter(|hertz| hertz.is_finite() && *hertz > 0.0);
            port.rate = hertz.map(Rate::Hertz);
        }
        self.apply_qos(step, &mut port);
        if port.overridable.is_none() {
            port.overridable = self.node.overridable.clone();
        }

        port.certain &= self.mode == Mode::Certain;
        self.node.definition.ports.push(port);
    }

    fn apply_qos(&mut self, step: &EndpointStep, port: &mut Port) {
        if let Some(term) = &step.profile {
            let name = self.evaluate_text(term).map(|name| name.to_lowercase());
            let qos = name.and_then(|name| Qos::built_in(&name));
            port.profile = Arc::new(Profile::new(None, qos.unwrap_or(Qos::UNKNOWN)));
        }

        if let Some(term) = &step.depth {
            let depth = match self.evaluate(term).map(|known| known.value) {
                Some(Value::Integer(depth @ 1..=0x7fff_ffff)) => Setting::Count(depth as u32),
                _ => Setting::Unknown,
            };
            let profile = Arc::make_mut(&mut port.profile);
            profile.name = None;
            profile.set(Policy::Depth, depth, term.span);
        }
    }

    pub(super) fn add_frames(&mut self, step: &FramesStep, span: Span) {
        let certain = step.certain && self.mode == Mode::Certain;
        let parent = step.parent.as_ref().and_then(|term| self.frame(term));
        let child = self.frame(&step.child);
        if step.has_endpoints {
            self.add_tf_ports(step, certain, span);
        }

        // An empty name is how a parameter switches a frame off.
        let is_empty = |frame: &Option<Frame>| frame.as_ref().is_some_and(|it| it.name.is_empty());
        let says_nothing = step.kind == FrameUseKind::Mention && child.is_none();
        if is_empty(&parent) || is_empty(&child) || says_nothing {
            return;
        }

        self.node.definition.frame_uses.push(FrameUse {
            kind: step.kind,
            parent,
            child,
            certain,
            span,
        });
    }

    fn frame(&mut self, term: &Term) -> Option<Frame> {
        let known = self.evaluate(term)?;
        let cause = known.main_cause();
        Some(Frame {
            name: known.as_text()?,
            span: cause.map_or(term.span, |cause| cause.span),
            parameter: cause.map(|cause| cause.parameter.clone()),
        })
    }

    /// All the broadcasts of a node share one publisher, and all its lookups one listener.
    fn add_tf_ports(&mut self, step: &FramesStep, certain: bool, span: Span) {
        let ports = match step.kind {
            FrameUseKind::Broadcast { is_static } => {
                let id = if is_static { "tf_static" } else { "tf" };
                let mut port = tf_port(id, span, Role::Publisher, is_static);
                if let Some(topic) = &step.topic {
                    port.name = port_name(self.evaluate(topic));
                }
                vec![port]
            }
            FrameUseKind::Lookup => vec![
                tf_port("tf", span, Role::Subscription, false),
                tf_port("tf_static", span, Role::Subscription, true),
            ],
            FrameUseKind::Mention => Vec::new(),
        };

        let definition = &mut self.node.definition;
        for mut port in ports {
            port.origin = definition.origin;
            port.certain = certain;
            port.may_be_intra_process = step.may_be_intra_process;

            let is_same = |known: &&mut Port| known.role == port.role && known.name == port.name;
            match definition.ports.iter_mut().find(is_same) {
                Some(known) => known.certain |= certain,
                None => definition.ports.push(port),
            }
        }
    }

    pub(super) fn add_hardware_need(&mut self, name: &Term, is_command: bool, certain: bool) {
        let Some(known) = self.evaluate(name) else {
            return;
        };

        // In `{joint}/{interface}`, the joint comes first.
        let cause = known.causes.iter().find(|cause| cause.is_given);
        self.node.definition.hardware_needs.push(HardwareNeed {
            name: known.as_text().unwrap_or_default(),
            is_command,
            certain: certain && self.mode == Mode::Certain,
            span: cause.map_or(name.span, |cause| cause.span),
        });
    }
}

/// In a description, `1` may stand for `1.0`.
fn widen(value: &mut Value) {
    match value {
        Value::Integer(integer) => *value = Value::Double(*integer as f64),
        Value::List(items) => items.iter_mut().for_each(widen),
        _ => {}
    }
}

fn port_name(name: Option<Known>) -> PortName {
    let Some(name) = name else {
        return PortName::Unknown;
    };
    match name.parts.as_deref() {
        Some([NamePart::Parameter(parameter)]) => PortName::Parameter(parameter.clone()),
        Some(parts) => PortName::Joined(parts.to_vec()),
        None => name.as_text().map_or(PortName::Unknown, PortName::Fixed),
    }
}

/// A parameter may give the type of a topic without its `msg`.
fn full_type_name(name: &str, role: Role) -> Option<Arc<str>> {
    match name.split('/').collect::<Vec<_>>()[..] {
        [_, _, _] => Some(name.into()),
        [package, base] if role.is_topic() => Some(format!("{package}/msg/{base}").into()),
        _ => None,
    }
}
