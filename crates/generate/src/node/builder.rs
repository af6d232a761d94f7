//! The state that all parts of a node's class share while it is generated.

use super::qos::QosProfiles;
use super::types::TypeNames;
use crate::identifiers;
use crate::literals::{self, Access};
use crate::plan::Plan;
use crate::rules::CANNOT_GENERATE;
use crate::system::CodegenNeeds;
use roswright_model::graph::Library;
use roswright_model::interface::split_type;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::node_type::{DataType, NodeType, Port};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::time::Duration;

/// Tracks the names that a node's class uses, and writes expressions in the node's language.
pub struct ClassBuilder<'a, 'plan> {
    pub node: &'a NodeType,
    pub language: Language,
    /// The name of the user's class.
    pub class: String,
    pub library: &'a Library,
    pub needs: &'a CodegenNeeds,
    pub plan: &'plan mut Plan,
    pub types: TypeNames,
    pub qos: QosProfiles,
    /// The names of the class's members so far, each with the declaration that it comes from.
    members: FxHashMap<String, Span>,
}

impl<'a, 'plan> ClassBuilder<'a, 'plan> {
    pub fn new(
        node: &'a NodeType,
        class: String,
        library: &'a Library,
        needs: &'a CodegenNeeds,
        plan: &'plan mut Plan,
    ) -> Self {
        ClassBuilder {
            node,
            language: node.language,
            types: TypeNames::new(node.language, &class),
            class,
            library,
            needs,
            plan,
            qos: QosProfiles::default(),
            members: FxHashMap::default(),
        }
    }

    /// Registers a member of the class, and reports an error if another has the same name.
    pub fn declare_member(&mut self, name: &str, span: Span) {
        let Some(other) = self.members.insert(name.into(), span) else {
            return;
        };

        // The lifecycle hooks are declared at the node itself.
        let label = if other == self.node.span {
            "every node has one"
        } else {
            "this is the other"
        };
        let node = &self.node.name;
        let message = format!("two members of `{node}` would both be `{name}` in code");
        let clash = CANNOT_GENERATE
            .at(span, message)
            .label(other, label)
            .help("rename it; `name: \"…\"` keeps an endpoint's name in ROS");
        self.plan.report(clash);
    }

    /// The name in code of the type `package/msg/Type`, which is imported from now on.
    pub fn interface_type(&mut self, full_name: &str, span: Span) -> String {
        let is_usable = |name: &str| {
            identifiers::is_identifier(name) && identifiers::reserved_in(name).is_none()
        };
        if let Some((package, kind, name)) = split_type(full_name)
            && is_usable(package)
            && is_usable(name)
            && !name.contains('_')
        {
            return self.types.import(package, kind.folder(), name);
        }

        let message = format!("code cannot name the type `{}`", full_name.escape_debug());
        self.plan
            .error(span, message, "write it as `package/msg/Type`");
        String::new()
    }

    /// The name in code of a port's message, service or action type.
    pub fn port_type(&mut self, port: &Port) -> String {
        self.interface_type(port.type_or_unknown(), port.span)
    }

    /// The name in code of the type of a state field or device channel.
    pub fn data_type(&mut self, data_type: &DataType, span: Span) -> String {
        match data_type {
            DataType::Value(value_type) => {
                literals::value_type(self.language, *value_type, Access::Mutable)
            }
            DataType::Message(name) => self.interface_type(name, span),
        }
    }

    /// A type within another, such as `Trigger.Request`.
    pub fn nested_type(&self, outer: &str, inner: &str) -> String {
        match self.language {
            Python => format!("{outer}.{inner}"),
            Cpp => format!("{outer}::{inner}"),
        }
    }

    /// The member that holds the callback group at this index, or the null value for the default group.
    pub fn callback_group(&self, index: Option<usize>) -> String {
        let id = index.map(|index| &self.node.groups[index].id);
        match (self.language, id) {
            (Python, Some(id)) => format!("self._{id}_group"),
            (Python, None) => "None".into(),
            (Cpp, Some(id)) => format!("{id}_group_"),
            (Cpp, None) => "nullptr".into(),
        }
    }

    pub fn identifier(&self, name: &str) -> String {
        identifiers::sanitize(self.language, name)
    }

    pub fn string(&self, text: &str) -> String {
        literals::string(self.language, text)
    }

    pub fn duration(&self, duration: Duration) -> String {
        literals::duration(self.language, duration)
    }
}
