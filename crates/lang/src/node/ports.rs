//! A node's ports: its `publish`, `subscribe`, `serve` and `call` declarations.

use super::{NodeLowering, reject_external_settings};
use crate::members::{Decl, Members, name_of};
use crate::rules::UNRESOLVED;
use crate::types::Expected;
use roswright_model::node_type::{NamePart, Port, PortName, Rate, Role, Wait};
use roswright_model::parameter::{Scalar, ValueType};
use roswright_model::units::Dimension;
use roswright_syntax::ast::{Expr, ExprKind};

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
        let (expected, default_profile) = if role.is_topic() {
            (Expected::Message, "default")
        } else {
            (Expected::ServiceOrAction, "services_default")
        };

        // A port whose type is wrong is kept with an unknown type, so references to it still
        // resolve.
        let type_name = member
            .annotation
            .first()
            .and_then(|expr| self.types.endpoint_type(expr, expected, self.report))
            .unwrap_or_default();
        let qos = member.setting("qos");
        let profile = self
            .profiles
            .endpoint_profile(qos, default_profile, self.report);

        let mut port = Port::new(name_of(member), member.head, role, type_name, profile);
        port.doc = member.doc.clone();
        if let Some(expr) = member.get("name") {
            port.name = self.read_port_name(expr).unwrap_or(PortName::Unknown);
        }
        port.group = self.resolve_group(member);
        port.certain = self.report.read_bool(member.get("certain")).unwrap_or(true);
        if !self.node.external {
            reject_external_settings(member, &["certain"], self.report);
        }

        port.rate = self.read_rate(member);
        port.size = self.read_size(member);
        port
    }

    /// `rate: 10 Hz` or `rate: once`
    pub(super) fn read_rate(&mut self, member: Decl) -> Option<Rate> {
        let expr = member.get("rate")?;
        if expr.text == "once" {
            return Some(Rate::Once);
        }
        let hertz = self
            .report
            .read_positive(Some(expr), Dimension::Frequency)?;
        Some(Rate::Hertz(hertz))
    }

    /// The size of one message, rounded up to whole bytes.
    pub(super) fn read_size(&mut self, member: Decl) -> Option<u64> {
        let bytes = self
            .report
            .read_positive(member.get("size"), Dimension::Size)?;
        Some(bytes.ceil() as u64)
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
