//! NoDL, version 1, in which one file describes several nodes.

use super::Descriptions;
use super::nodl::{full_type, setting};
use super::parameter_library::value_type;
use roswright_files::xml;
use roswright_model::interface::InterfaceKind;
use roswright_model::node_type::{NodeType, Port, Role};
use roswright_model::parameter::Parameter;
use roswright_model::qos::{Policy, Profile, Qos};
use roswright_model::source::{FileId, Span};
use std::path::Path;
use std::sync::Arc;

impl Descriptions<'_> {
    /// Each is named after its executable.
    pub(super) fn nodl_xml(&mut self, path: &Path) -> Vec<NodeType> {
        let Some((file, text)) = self.text(path) else {
            return Vec::new();
        };
        match xml::parse(&text) {
            Ok(document) => document
                .root_element()
                .children()
                .filter(xml::Node::is_element)
                .filter_map(|node| self.xml_node(node, file))
                .collect(),
            Err(error) => Vec::from_iter(
                self.refuse(Span::new(file, error.offset..error.offset), error.message),
            ),
        }
    }

    fn xml_node(&mut self, element: xml::Node, file: FileId) -> Option<NodeType> {
        let Some(executable) = element.attribute_node("executable") else {
            return self.refuse(
                Span::new(file, element.range().start..element.range().start),
                "expected a `node` with an `executable`",
            );
        };
        let mut node = NodeType::new(
            executable.value(),
            Span::new(file, executable.range()),
            true,
        );
        node.default_name = element.attribute("name").map(String::from);
        for member in element.children().filter(xml::Node::is_element) {
            let span = Span::new(file, member.range());
            if self.xml_member(member, span, &mut node).is_none() {
                node.mark_partial(node.span, "a part of its NoDL file cannot be read");
                self.refuse::<()>(span, "expected a `parameter`, `topic`, `service` or `action` with a valid `name`, `type`, `role` and `qos`");
            }
        }
        Some(node)
    }

    fn xml_member(&mut self, member: xml::Node, span: Span, node: &mut NodeType) -> Option<()> {
        let (name, written_type) = (member.attribute("name")?, member.attribute("type")?);
        let (kind, roles) = match member.tag_name().name() {
            "parameter" => {
                return value_type(written_type).map(|(found, _)| {
                    node.parameters
                        .push(Parameter::new(name.into(), span, Some(found)))
                });
            }
            "topic" => (
                InterfaceKind::Message,
                [Role::Publisher, Role::Subscription],
            ),
            "service" => (InterfaceKind::Service, [Role::Server, Role::Client]),
            "action" => (InterfaceKind::Action, [Role::Server, Role::Client]),
            _ => return None,
        };
        let qos = member.children().find(|child| child.has_tag_name("qos"));
        let mut profile = Profile::new(
            None,
            if qos.is_none() && kind == InterfaceKind::Message {
                Qos::UNKNOWN
            } else {
                Qos::default()
            },
        );
        for &policy in Policy::ALL {
            if let Some(given) = qos.and_then(|qos| qos.attribute_node(policy.spec().rmw_field)) {
                profile.set(
                    policy,
                    setting(policy, given.value())?,
                    Span::new(span.file, given.range()),
                );
            }
        }
        let (type_name, profile, before) = (
            full_type(written_type, kind)?,
            Arc::new(profile),
            node.ports.len(),
        );
        let has = |role: &Role| {
            member
                .attribute("role")
                .is_some_and(|own| own == "both" || own == role.noun())
                || member.attribute(role.noun()) == Some("true")
        };
        node.ports.extend(
            roles
                .into_iter()
                .filter(has)
                .map(|role| Port::new(name, span, role, type_name.clone(), profile.clone())),
        );
        (node.ports.len() > before).then_some(())
    }
}
