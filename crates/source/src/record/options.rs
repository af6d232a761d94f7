//! The options that a program gives to a node.

use crate::GivenValues;
use roswright_model::parameter::{Assignment, Value};
use roswright_model::source::Span;

#[derive(Clone)]
pub struct NodeOptions {
    /// `None` where it is not known, as for the next one.
    pub allows_undeclared: Option<bool>,
    pub declares_automatically: Option<bool>,
    pub uses_global_arguments: bool,
    pub uses_intra_process: bool,
    /// They are those that a container hands to its component.
    pub is_from_container: bool,
    /// The node's own command line. A word may be unknown.
    pub arguments: Vec<Option<String>>,
    /// Each name and each value may be unknown.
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

/// What a node's own command line and overrides say.
#[derive(Default)]
pub(super) struct OwnArguments {
    pub name: Option<String>,
    pub namespace: Option<String>,
    pub remaps: Vec<(String, String, Span)>,
    pub values: GivenValues,
    /// A remap may be among the words that are not known.
    pub has_unknown: bool,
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

    pub(super) fn own_arguments(&self, node_name: Option<&str>, span: Span) -> OwnArguments {
        let mut own = OwnArguments::default();
        let mut flag = "";
        for word in &self.arguments {
            let is_parameter = matches!(flag, "-p" | "--param");
            match word.as_deref().map(|word| word.split_once(":=")) {
                None if is_parameter => own.values.unknown.any = true,
                None => own.has_unknown = true,
                Some(Some((name, text))) if is_parameter => {
                    own.set(name, roswright_python::plain_scalar(text), span);
                }
                Some(Some((from, to))) => own.remap(from, to, node_name, span),
                Some(None) => own.values.unknown.any |= flag == "--params-file",
            }
            flag = word.as_deref().unwrap_or_default();
        }

        for (name, value) in &self.overrides {
            match name {
                Some(name) => own.set(name, value.clone(), span),
                None => own.values.unknown.any = true,
            }
        }
        own
    }
}

impl OwnArguments {
    fn set(&mut self, name: &str, value: Option<Value>, span: Span) {
        match value {
            Some(value) => self.values.assignments.push(Assignment {
                name: name.into(),
                name_span: span,
                value,
                span,
            }),
            None => _ = self.values.unknown.names.insert(name.into()),
        }
    }

    /// The first rule for a name wins, and `node:from` holds for that node alone.
    fn remap(&mut self, from: &str, to: &str, node_name: Option<&str>, span: Span) {
        let from = match from.split_once(':') {
            Some((only, _)) if Some(only) != node_name => return,
            Some((_, from)) => from,
            None => from,
        };
        match from {
            "__node" | "__name" => _ = self.name.get_or_insert(to.into()),
            "__ns" => _ = self.namespace.get_or_insert(to.into()),
            _ => self.remaps.push((from.into(), to.into(), span)),
        }
    }
}
