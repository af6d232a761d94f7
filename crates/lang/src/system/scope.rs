//! What is known about each instance of a system while a graph is expanded.

use crate::members::Decl;
use roswright_model::names::WrittenRemap;
use roswright_model::parameter::Assignment;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The index of the root system among the scopes.
pub const ROOT_SCOPE: usize = 0;

/// The index of a scope in `Graph::subsystems`, which leaves the root out.
pub fn subsystem_index(scope: usize) -> Option<usize> {
    scope.checked_sub(1)
}

/// One instance of a system. The names in its declaration are resolved here.
pub struct Scope<'a> {
    pub system: Decl<'a>,
    pub parent: Option<usize>,
    /// What every instance in it inherits.
    pub settings: InstanceSettings,
    /// Indices into `Graph::hosts`.
    pub hosts: FxHashMap<&'a str, usize>,
    pub instances: FxHashMap<&'a str, Instance>,
    /// Its nodes in `Graph::nodes`, including those of its subsystems.
    pub nodes: Range<usize>,
}

/// What an `instance` declaration has expanded to.
pub struct Instance {
    pub name_span: Span,
    /// One child, or one for each index of an array. It is empty if the type is not declared, so
    /// that references to the instance cause no further errors.
    pub children: Vec<Child>,
}

#[derive(Clone, Copy)]
pub enum Child {
    /// An index into `Graph::nodes`.
    Node(usize),
    /// The index of a scope.
    Subsystem(usize),
}

/// The settings of an instance, combined with those of the subsystems around it.
#[derive(Clone, Default)]
pub struct InstanceSettings {
    /// The instance names from the root, such as `robot_1.sensing`.
    pub path: String,
    pub namespace: String,
    /// The index in the innermost array.
    pub index: Option<u32>,
    pub host: Option<usize>,
    pub domain: Option<u32>,
    pub critical: Option<bool>,
    pub intra_process: Option<bool>,
    /// A later source overrides an earlier one.
    pub parameters: Vec<ParameterSource>,
    pub remaps: Vec<WrittenRemap>,
}

#[derive(Clone)]
pub enum ParameterSource {
    /// An index into `Graph::parameter_files`.
    File(usize),
    Value(Assignment),
}

impl InstanceSettings {
    pub fn root() -> Self {
        InstanceSettings {
            namespace: "/".into(),
            ..InstanceSettings::default()
        }
    }

    /// Replaces `{index}` in `text`. Outside an array, it stays as it is.
    pub fn substitute_index(&self, text: &str) -> String {
        match self.index {
            Some(index) => text.replace("{index}", &index.to_string()),
            None => text.into(),
        }
    }

    /// Prefixes `name` with the instance's path.
    pub fn qualify(&self, name: &str) -> String {
        if self.path.is_empty() {
            name.into()
        } else {
            format!("{}.{name}", self.path)
        }
    }
}
