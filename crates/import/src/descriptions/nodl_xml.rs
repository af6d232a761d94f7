//! NoDL, version 1: an XML file that describes several nodes.

use super::Descriptions;
use super::nodl::{base_profile, full_type, parse_setting};
use super::parameter_library::parse_type;
use roswright_files::xml;
use roswright_model::interface::InterfaceKind;
use roswright_model::node_type::{NodeType, Port, Role};
use roswright_model::parameter::Parameter;
use roswright_model::qos::{Policy, Profile};
use roswright_model::source::{FileId, Span};
use std::path::Path;
use std::sync::Arc;

impl Descriptions<'_> {
    /// Each node is named after its executable.
    pub(super) fn read_nodl_xml(&mut self, path: &Path) -> Vec<NodeType> {
        let Some((file, text)) = self.open_text(path) else {
            return Vec::new();
        };

        match xml::parse(&text) {
            Ok(document) => document
                .root_element()
                .children()
                .filter(xml::Node::is_element)
                .filter_map(|element| self.read_xml_node(element, file))
                .collect(),
            Err(error) => {
                self.report(Span::new(file, error.offset..error.offset), error.message);
                Vec::new()
            }
        }
    }

    fn read_xml_node(&mut self, element: xml::Node, file: FileId) -> Option<NodeType> {
        let Some(executable) = element.attribute_node("executable") else {
            let start = element.range().start;
            return self.reject(
                Span::new(file, start..start),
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
            if let Some(parameter) = parse_parameter(member, span) {
                node.parameters.push(parameter);
            } else if let Some(ports) = parse_ports(member, span) {
                node.ports.extend(ports);
            } else {
                let message = "expected a `parameter`, `topic`, `service` or `action` with a valid `name`, `type`, `role` and `qos`";
                self.report(span, message);
                node.mark_partial(node.span, "a part of its NoDL file cannot be read");
            }
        }
        Some(node)
    }
}

/// `None` if the element is no valid `<parameter>`.
fn parse_parameter(element: xml::Node, span: Span) -> Option<Parameter> {
    if element.tag_name().name() != "parameter" {
        return None;
    }

    let name = element.attribute("name")?;
    let declared = parse_type(element.attribute("type")?)?;
    Some(Parameter::new(name.into(), span, Some(declared.value_type)))
}

/// One port for each role. `None` if the element is no valid `<topic>`, `<service>` or `<action>`.
fn parse_ports(element: xml::Node, span: Span) -> Option<Vec<Port>> {
    let (kind, roles) = match element.tag_name().name() {
        "topic" => (
            InterfaceKind::Message,
            [Role::Publisher, Role::Subscription],
        ),
        "service" => (InterfaceKind::Service, [Role::Server, Role::Client]),
        "action" => (InterfaceKind::Action, [Role::Server, Role::Client]),
        _ => return None,
    };
    let name = element.attribute("name")?;
    let type_name = full_type(element.attribute("type")?, kind)?;
    let profile = Arc::new(parse_qos(element, kind, span.file)?);

    let ports: Vec<Port> = roles
        .into_iter()
        .filter(|&role| has_role(element, role))
        .map(|role| Port::new(name, span, role, type_name.clone(), profile.clone()))
        .collect();
    (!ports.is_empty()).then_some(ports)
}

/// Files write a role either as `role="publisher"` or as `publisher="true"`.
fn has_role(element: xml::Node, role: Role) -> bool {
    let written = element.attribute("role");
    written == Some("both")
        || written == Some(role.noun())
        || element.attribute(role.noun()) == Some("true")
}

fn parse_qos(endpoint: xml::Node, kind: InterfaceKind, file: FileId) -> Option<Profile> {
    let qos = endpoint.children().find(|child| child.has_tag_name("qos"));
    let mut profile = base_profile(kind, qos.is_some());

    for &policy in Policy::ALL {
        if let Some(attribute) = qos.and_then(|qos| qos.attribute_node(policy.spec().rmw_field)) {
            let setting = parse_setting(policy, attribute.value())?;
            profile.set(policy, setting, Span::new(file, attribute.range()));
        }
    }
    Some(profile)
}
