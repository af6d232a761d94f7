//! A node's ports: its `publish`, `subscribe`, `serve` and `call` declarations.

use super::{NodeLowering, reject_external_settings};
use crate::members::{Decl, Members, name_of};
use crate::report::Report;
use crate::rules::UNRESOLVED;
use crate::types::{Expected, TypeResolver};
use roswright_model::node_type::{NamePart, Port, PortName, Rate, Role, Wait};
use roswright_model::parameter::{Scalar, ValueType};
use roswright_model::qos::{Policy, Profile};
use roswright_model::units::Dimension;
use roswright_syntax::ast::{Expr, ExprKind};
use std::sync::Arc;

impl<'a> NodeLowering<'a, '_> {
    pub(super) fn lower_ports(&mut self) {
        self.node
            .ports
            .reserve_exact(self.declaration.members.len());

        for member in self.declaration.declarations() {
            let role = Role::ALL
                .into_iter()
                .find(|role| role.keyword() == member.keyword);
            let port = match role {
                Some(role) => self.port(member, role),
                None if member.keyword == "broadcast" => self.broadcast_port(member),
                None => continue,
            };
            self.add_port(name_of(member), port);
        }
    }

    fn add_port(&mut self, name: &'a str, port: Port) {
        if let Some(first) = self.find_port(port.role, name) {
            self.report
                .add_duplicate(name, port.span, self.node.ports[first].span);
            return;
        }
        self.port_indices
            .insert((port.role, name), self.node.ports.len());
        self.node.ports.push(port);
    }

    fn port(&mut self, member: Decl, role: Role) -> Port {
        let qos = member.setting("qos");
        let profile = self.profiles.endpoint_profile(qos, role, None, self.report);

        let mut port = if self.node.external {
            port_head(member, role, profile, self.types, self.report)
        } else {
            reject_external_settings(
                member,
                &["certain", "overridable", "intra_process"],
                self.report,
            );
            typed_port(member, role, profile, self.types, self.report)
        };
        if let Some(expr) = member.get("name") {
            port.name = self.read_port_name(expr).unwrap_or(PortName::Unknown);
        }
        port.group = self.resolve_group(member);
        port.rate = read_rate(member, self.report);
        port.size = read_size(member, self.report);
        port
    }

    /// Reads a string or a parameter's name. An external node may also use `+` and `unknown`.
    fn read_port_name(&mut self, expr: &Expr) -> Option<PortName> {
        let is_external = self.node.external;
        match &expr.kind {
            ExprKind::Text(name) => Some(PortName::Fixed(name.clone())),
            ExprKind::Binary(_, "+", _) if is_external => {
                self.read_name_parts(expr).map(PortName::Joined)
            }
            _ if is_external
                && expr.text == "unknown"
                && self.node.parameter("unknown").is_none() =>
            {
                Some(PortName::Unknown)
            }
            _ => self.resolve_name_parameter(expr).map(PortName::Parameter),
        }
    }

    /// The operands of `prefix + "/scan"`.
    fn read_name_parts(&mut self, expr: &Expr) -> Option<Vec<NamePart>> {
        if let ExprKind::Binary(left, "+", right) = &expr.kind {
            let mut parts = self.read_name_parts(left)?;
            parts.extend(self.read_name_parts(right)?);
            return Some(parts);
        }

        match self.read_port_name(expr)? {
            PortName::Fixed(text) => Some(vec![NamePart::Text(text)]),
            PortName::Parameter(name) => Some(vec![NamePart::Parameter(name)]),
            PortName::Joined(parts) => Some(parts),
            PortName::Unknown => None,
        }
    }

    /// Checks that `expr` names a parameter which can give a port its name.
    fn resolve_name_parameter(&mut self, expr: &Expr) -> Option<String> {
        let Some(parameter) = self.node.parameter(expr.text) else {
            let candidates = self
                .node
                .parameters
                .iter()
                .map(|parameter| parameter.name.as_str());
            return self.report.fail(
                UNRESOLVED
                    .at(expr.span, format!("there is no parameter `{}`", expr.text))
                    .help("a fixed name goes in quotes")
                    .suggest(expr.text, candidates),
            );
        };

        // A port is created once at start-up, so it could not follow a dynamic parameter.
        let may_be_string = parameter
            .value_type
            .is_none_or(|value_type| value_type == ValueType::one(Scalar::Text));
        if !may_be_string || parameter.dynamic {
            let message = "only a string parameter that is not dynamic can name an endpoint";
            return self.report.invalid(expr.span, message);
        }
        Some(parameter.name.clone())
    }

    pub(super) fn lower_waits_for(&mut self) {
        for name in self.declaration.get_list("waits_for") {
            if let Some(port) = self.resolve_port(name, Role::Subscription) {
                self.node.waits_for.push(Wait {
                    port,
                    span: name.span,
                });
            }
        }
    }

    pub(super) fn find_port(&self, role: Role, name: &str) -> Option<usize> {
        self.port_indices.get(&(role, name)).copied()
    }

    fn resolve_port(&mut self, name: &Expr, role: Role) -> Option<usize> {
        self.find_port(role, name.text).or_else(|| {
            let ports = self.node.ports.iter().filter(|port| port.role == role);
            let candidates = ports.map(|port| port.id.as_str());
            self.report
                .unresolved(name.span, role.noun(), name.text, candidates)
        })
    }

    /// The indices of the ports that `names` lists. A name that does not resolve is left out.
    pub(super) fn resolve_ports(&mut self, names: &[Expr], role: Role) -> Vec<usize> {
        names
            .iter()
            .filter_map(|name| self.resolve_port(name, role))
            .collect()
    }
}

/// A port whose type is wrong is kept with an unknown type, so references to it still resolve.
fn typed_port(
    member: Decl,
    role: Role,
    profile: Arc<Profile>,
    types: &TypeResolver,
    report: &mut Report,
) -> Port {
    let expected = if role.is_topic() {
        Expected::Message
    } else {
        Expected::ServiceOrAction
    };
    let type_name = member
        .annotation
        .first()
        .and_then(|expr| types.endpoint_type(expr, expected, report));

    let type_name = type_name.unwrap_or_default();
    let mut port = Port::new(name_of(member), member.head, role, type_name, profile);
    port.doc = member.doc.clone();
    port
}

/// The port of an external node, without the settings that a template may compute.
pub fn port_head(
    member: Decl,
    role: Role,
    profile: Arc<Profile>,
    types: &TypeResolver,
    report: &mut Report,
) -> Port {
    let mut port = match member.annotation.first() {
        Some(type_expr) if type_expr.text == "unknown" => Port {
            doc: member.doc.clone(),
            ..Port::new(name_of(member), member.head, role, "".into(), profile)
        },
        _ => typed_port(member, role, profile, types, report),
    };
    port.certain = report.read_bool(member.get("certain")).unwrap_or(true);
    port.may_be_intra_process = report
        .read_bool(member.get("intra_process"))
        .unwrap_or(true);

    port.overridable = member
        .get("overridable")
        .map(|list| read_policies(list, report));
    port
}

/// `[depth, reliability]`
pub fn read_policies(list: &Expr, report: &mut Report) -> Vec<Policy> {
    let policies: Vec<_> = Policy::ALL.iter().map(|&it| (it.name(), it)).collect();
    let words = list.items().iter();
    words
        .filter_map(|word| report.read_choice(Some(word), &policies))
        .collect()
}

/// `rate: 10 Hz` or `rate: once`
pub fn read_rate(member: Decl, report: &mut Report) -> Option<Rate> {
    let expr = member.get("rate")?;
    if expr.text == "once" {
        return Some(Rate::Once);
    }
    let hertz = report.read_positive(Some(expr), Dimension::Frequency)?;
    Some(Rate::Hertz(hertz))
}

/// The size of one message, rounded up to whole bytes.
pub fn read_size(member: Decl, report: &mut Report) -> Option<u64> {
    let bytes = report.read_positive(member.get("size"), Dimension::Size)?;
    Some(bytes.ceil() as u64)
}
