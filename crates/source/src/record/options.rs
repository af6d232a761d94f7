//! The options that a program gives to a node.

use crate::start::GivenValues;
use roswright_model::names::WrittenRemap;
use roswright_model::parameter::{Assignment, Value};
use roswright_model::source::Span;

/// `rclcpp::NodeOptions`, or the keyword arguments of `rclpy`'s `Node`.
#[derive(Clone)]
pub struct NodeOptions {
    /// `allow_undeclared_parameters`. `None` if it is not known.
    pub allows_undeclared: Option<bool>,
    /// `automatically_declare_parameters_from_overrides`. `None` if it is not known.
    pub declares_automatically: Option<bool>,
    pub uses_global_arguments: bool,
    pub uses_intra_process: bool,
    /// These are the options that a container hands to its component.
    pub is_from_container: bool,
    /// The command line of this node alone. A word may be unknown.
    pub arguments: Vec<Option<String>>,
    /// `parameter_overrides`. Each name and each value may be unknown.
    pub overrides: Vec<(Option<String>, Option<Value>)>,
}

impl Default for NodeOptions {
    fn default() -> Self {
        NodeOptions {
            allows_undeclared: Some(false),
            declares_automatically: Some(false),
            uses_global_arguments: true,
            uses_intra_process: false,
            is_from_container: false,
            arguments: Vec::new(),
            overrides: Vec::new(),
        }
    }
}

/// What the options say for this node alone. `rcl` calls these local, as opposed to global, arguments.
#[derive(Default)]
pub(super) struct LocalArguments {
    /// From `__node:=`.
    pub name: Option<String>,
    /// From `__ns:=`.
    pub namespace: Option<String>,
    pub remaps: Vec<WrittenRemap>,
    pub values: GivenValues,
    /// A remap may be among the words that are not known.
    pub has_unknown_remaps: bool,
}

impl NodeOptions {
    /// For options that come from code which is not understood.
    pub fn unknown() -> Self {
        NodeOptions {
            allows_undeclared: None,
            declares_automatically: None,
            ..NodeOptions::default()
        }
    }

    /// Parses the command line and the overrides. `span` is where the node is created.
    pub(super) fn local_arguments(&self, node_name: Option<&str>, span: Span) -> LocalArguments {
        let mut local = LocalArguments::default();

        let mut previous_word = "";
        for word in &self.arguments {
            local.add_word(previous_word, word.as_deref(), node_name, span);
            previous_word = word.as_deref().unwrap_or_default();
        }

        // Overrides come last, because they win over `-p`.
        for (name, value) in &self.overrides {
            match name {
                Some(name) => local.set_parameter(name, value.clone(), span),
                None => local.values.unknown.any = true,
            }
        }
        local
    }
}

impl LocalArguments {
    /// Reads one word of the command line. `flag` is the word before it.
    fn add_word(&mut self, flag: &str, word: Option<&str>, node_name: Option<&str>, span: Span) {
        let is_parameter = matches!(flag, "-p" | "--param");
        let Some(word) = word else {
            if is_parameter {
                self.values.unknown.any = true;
            } else {
                self.has_unknown_remaps = true;
            }
            return;
        };

        match word.split_once(":=") {
            Some((name, text)) if is_parameter => {
                self.set_parameter(name, roswright_python::plain_scalar(text), span);
            }
            // `rcl` also accepts a remap without `-r`.
            Some((from, to)) => self.add_remap(from, to, node_name, span),
            // The file is not read here, so it may set anything.
            None if flag == "--params-file" => self.values.unknown.any = true,
            None => {}
        }
    }

    fn set_parameter(&mut self, name: &str, value: Option<Value>, span: Span) {
        match value {
            Some(value) => self.values.assignments.push(Assignment {
                name: name.into(),
                name_span: span,
                value,
                span,
            }),
            None => {
                self.values.unknown.names.insert(name.into());
            }
        }
    }

    /// Adds the rule `from:=to`. In `rcl`, the first rule for a name wins.
    fn add_remap(&mut self, from: &str, to: &str, node_name: Option<&str>, span: Span) {
        // `node:from:=to` holds only for the node of that name.
        let from = match from.split_once(':') {
            Some((target, _)) if Some(target) != node_name => return,
            Some((_, from)) => from,
            None => from,
        };

        match from {
            "__node" | "__name" => _ = self.name.get_or_insert(to.into()),
            "__ns" => _ = self.namespace.get_or_insert(to.into()),
            _ => self.remaps.push(WrittenRemap {
                from: from.into(),
                to: to.into(),
                span,
            }),
        }
    }
}
