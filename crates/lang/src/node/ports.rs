//! A node's endpoints, those behind transforms included.

use super::NodeLowering;
use crate::declarations::{Decl, Members, Named, name_of};
use roswright_model::node_type::{Frames, Lookup, NamePart, Port, PortName, Purpose, Rate, Role};
use roswright_model::parameter::{Scalar, ValueType};
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Profile, Qos, Setting};
use roswright_model::source::Span;
use roswright_model::units::Dimension;
use roswright_syntax::ast::{Expr, ExprKind};
use std::sync::Arc;

impl<'a> NodeLowering<'a, '_> {
    pub(super) fn ports(&mut self) {
        self.node
            .ports
            .reserve_exact(self.declaration.members.len());
        for member in self.declaration.declarations() {
            let port = match Role::ALL
                .into_iter()
                .find(|role| role.keyword() == member.keyword)
            {
                Some(role) => self.port(member, role),
                None if member.keyword == "broadcast" => self.broadcast(member),
                None => continue,
            };
            match self.port_of.get(&(port.role, name_of(member))) {
                Some(&first) => {
                    self.report
                        .duplicate(&port.id, port.span, self.node.ports[first].span)
                }
                None => {
                    self.port_of
                        .insert((port.role, name_of(member)), self.node.ports.len());
                    self.node.ports.push(port);
                }
            }
        }
        self.lookups();
        for expr in self.declaration.list("waits_for") {
            let port = self.port_named(expr, Role::Subscription);
            self.node
                .waits_for
                .extend(port.map(|port| (port, expr.span)));
        }
    }

    fn port(&mut self, member: Decl, role: Role) -> Port {
        let type_name = member
            .annotation
            .first()
            .and_then(|expr| self.types.of_endpoint(expr, role.is_topic(), self.report));
        let default = if role.is_topic() {
            "default"
        } else {
            "services_default"
        };
        let profile = self
            .profiles
            .of_endpoint(member.setting("qos"), default, self.report);
        let mut port = Port::new(
            name_of(member),
            member.head,
            role,
            type_name.unwrap_or_default(),
            profile,
        );
        if let Some(expr) = member.get("name") {
            port.name = self.port_name(expr).unwrap_or(PortName::Unknown);
        }
        port.group = self.group_of(member);
        port.certain = self.report.boolean(member.get("certain")) != Some(false);
        if !self.node.external {
            super::refuse_unless_external(member, &["certain"], self.report);
        }
        self.describe_traffic(member, port)
    }

    fn describe_traffic(&mut self, member: Decl, mut port: Port) -> Port {
        port.doc = member.doc.clone();
        port.rate = match member.get("rate") {
            Some(expr) if expr.text == "once" => Some(Rate::Once),
            other => self
                .report
                .positive(other, Dimension::Frequency)
                .map(Rate::Hertz),
        };
        port.size = self
            .report
            .positive(member.get("size"), Dimension::Size)
            .map(|bytes| bytes.ceil() as u64);
        port
    }

    fn port_name(&mut self, expr: &Expr) -> Option<PortName> {
        if let ExprKind::Text(name) = &expr.kind {
            return Some(PortName::Fixed(name.clone()));
        }
        if self.node.external && matches!(expr.kind, ExprKind::Binary(_, "+", _)) {
            return self.name_parts(expr).map(PortName::Joined);
        }

        match self.node.parameter(expr.text) {
            None if self.node.external && expr.text == "unknown" => Some(PortName::Unknown),
            None => {
                let names = self
                    .node
                    .parameters
                    .iter()
                    .map(|parameter| parameter.name.as_str());
                let unknown = crate::rules::UNRESOLVED
                    .at(expr.span, format!("there is no parameter `{}`", expr.text));
                self.report.fail(
                    unknown
                        .help("a fixed name goes in quotes")
                        .suggest(expr.text, names),
                )
            }
            Some(found)
                if found
                    .value_type
                    .is_some_and(|declared| declared != ValueType::one(Scalar::Text))
                    || found.dynamic =>
            {
                self.report.invalid(
                    expr.span,
                    "only a string parameter that is not dynamic can name an endpoint",
                )
            }
            Some(found) => Some(PortName::Parameter(found.name.clone())),
        }
    }

    /// The operands of `prefix + "/scan"`.
    fn name_parts(&mut self, expr: &Expr) -> Option<Vec<NamePart>> {
        if let ExprKind::Binary(left, "+", right) = &expr.kind {
            return Some([self.name_parts(left)?, self.name_parts(right)?].concat());
        }
        match self.port_name(expr)? {
            PortName::Fixed(text) => Some(vec![NamePart::Text(text)]),
            PortName::Parameter(name) => Some(vec![NamePart::Parameter(name)]),
            PortName::Joined(parts) => Some(parts),
            PortName::Unknown => None,
        }
    }

    fn frames(&mut self, member: Decl<'a>) -> Frames {
        let mut frame = |key| {
            let expr = self.required(member, key);
            self.report.text(expr).unwrap_or_default()
        };
        Frames {
            parent: frame("parent"),
            child: frame("child"),
        }
    }

    fn broadcast(&mut self, member: Decl<'a>) -> Port {
        let is_static = self.report.boolean(member.get("static")) == Some(true);
        let purpose = Purpose::Broadcast {
            frames: self.frames(member),
            is_static,
        };
        let port = transform_port(
            name_of(member),
            member.head,
            Role::Publisher,
            is_static,
            purpose,
        );
        let mut port = self.describe_traffic(member, port);
        port.rate = port.rate.or(is_static.then_some(Rate::Once));
        port
    }

    fn lookups(&mut self) {
        for member in Named::new(self.declaration.all("lookup"), self.report).ordered {
            let frames = self.frames(member);
            self.node.lookups.push(Lookup {
                id: name_of(member).into(),
                doc: member.doc.clone(),
                span: member.head,
                frames,
            });
        }
        let Some(span) = self.node.lookups.first().map(|lookup| lookup.span) else {
            return;
        };
        for (id, is_static) in [("tf", false), ("tf_static", true)] {
            if let Some(first) = self
                .port_of
                .insert((Role::Subscription, id), self.node.ports.len())
            {
                self.report.duplicate(id, span, self.node.ports[first].span);
            }
            let purpose = Purpose::TransformListener { is_static };
            self.node.ports.push(transform_port(
                id,
                span,
                Role::Subscription,
                is_static,
                purpose,
            ));
        }
    }
}

/// With the names and the QoS that `tf2_ros` uses.
fn transform_port(id: &str, span: Span, role: Role, is_static: bool, purpose: Purpose) -> Port {
    let depth = if is_static && role == Role::Publisher {
        1
    } else {
        100
    };
    let qos = Qos::default()
        .with(Policy::Depth, Setting::Count(depth))
        .with(
            Policy::Durability,
            Setting::Kind(if is_static {
                Kind::TransientLocal
            } else {
                Kind::Volatile
            }),
        );
    let port = Port::new(
        id,
        span,
        role,
        "tf2_msgs/msg/TFMessage".into(),
        Arc::new(Profile::new(None, qos)),
    );
    Port {
        name: PortName::Fixed(if is_static { "/tf_static" } else { "/tf" }.into()),
        purpose,
        ..port
    }
}
