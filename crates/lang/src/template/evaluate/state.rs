//! What evaluation keeps: the node so far, and the names that are in scope.

use super::terms::Known;
use super::{Given, Provider, Start};
use crate::template::fit::Tally;
use crate::template::releases::InstanceNode;
use roswright_model::names::{self, NodeName};
use roswright_model::node_type::NodeType;
use roswright_model::origin::Origin;
use roswright_model::parameter::{Assignment, Parameter, Value};
use roswright_model::qos::Policy;
use roswright_model::words::typo_of;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// What a name means at one step.
#[derive(Clone)]
pub struct Scope {
    /// `None` for a value that is not known.
    pub variables: FxHashMap<String, Option<Known>>,
    /// The prefixes of `under`, each in full, from the outermost. An unknown group is `*`.
    pub prefixes: Vec<String>,
}

impl Scope {
    pub fn of(node: &NodeState, start: &Start) -> Self {
        let text = |text: &str| Known::text(text.into());
        let words = |words: &[String]| {
            let items = words.iter().cloned().map(Value::Text);
            Known::plain(Value::List(items.collect()))
        };

        let variables = [
            ("node", node.name.as_deref().map(text)),
            ("namespace", Some(text(&node.namespace))),
            ("instance", Some(text(""))),
            ("arguments", start.arguments.map(words)),
        ];
        Scope {
            variables: variables
                .into_iter()
                .map(|(name, value)| (name.to_string(), value))
                .collect(),
            prefixes: Vec::new(),
        }
    }

    pub fn prefix(&self) -> &str {
        self.prefixes.last().map_or("", String::as_str)
    }

    /// The full name of a parameter that is declared here. A leading dot escapes the prefix.
    pub fn qualify(&self, name: &str) -> String {
        match name.strip_prefix('.') {
            Some(absolute) => absolute.into(),
            None => in_group(self.prefix(), name),
        }
    }
}

pub fn in_group(prefix: &str, name: &str) -> String {
    if prefix.is_empty() || name.is_empty() {
        format!("{prefix}{name}")
    } else {
        format!("{prefix}.{name}")
    }
}

/// One node, so far.
pub struct NodeState {
    pub definition: NodeType,
    pub name: Option<String>,
    pub namespace: String,
    pub given: Given,
    /// The value that wins for each name, as an index into `given.assignments`.
    pub last_given: BTreeMap<String, usize>,
    pub inherited: Vec<Assignment>,
    /// Indices into `definition.parameters`.
    pub declared: FxHashMap<String, usize>,
    /// The parameters that are declared only under a condition that is not known.
    pub uncertain: FxHashSet<String>,
    pub dormant: FxHashMap<String, Parameter>,
    /// What `qos_overrides` may change of an endpoint that does not say.
    pub overridable: Option<Vec<Policy>>,
}

impl NodeState {
    pub fn new(
        definition: NodeType,
        name: Option<&str>,
        namespace: &str,
        is_child: bool,
        provider: &mut dyn Provider,
    ) -> Self {
        let full_name = name.map(|name| names::join(namespace, name));
        let given = provider.values(full_name.as_deref(), is_child);
        let positions = given.assignments.iter().enumerate();

        // The catalogue lists every endpoint that takes `qos_overrides`.
        let overridable = (definition.origin == Origin::Catalogue).then(Vec::new);

        NodeState {
            overridable,
            definition,
            name: name.map(String::from),
            namespace: namespace.into(),
            last_given: positions
                .map(|(index, given)| (given.name.clone(), index))
                .collect(),
            given,
            inherited: Vec::new(),
            declared: FxHashMap::default(),
            uncertain: FxHashSet::default(),
            dormant: FxHashMap::default(),
        }
    }

    pub fn node_name(&self) -> NodeName {
        NodeName::new(&self.namespace, self.name.as_deref().unwrap_or("node"))
    }

    pub fn given_value(&self, name: &str) -> Option<&Assignment> {
        Some(&self.given.assignments[*self.last_given.get(name)?])
    }

    pub fn inherit(&mut self, assignment: &Assignment) {
        let index = self.given.assignments.len();
        self.last_given.insert(assignment.name.clone(), index);
        self.given.assignments.push(assignment.clone());
        self.inherited.push(assignment.clone());
    }

    /// The declaration of exactly this name, or else one with `*` that covers it.
    pub fn declaration(&self, name: &str) -> Option<&Parameter> {
        let parameters = &self.definition.parameters;
        match self.declared.get(name) {
            Some(&index) => Some(&parameters[index]),
            None => parameters
                .iter()
                .filter(|parameter| parameter.name.contains('*') && !parameter.is_open_prefix())
                .find(|parameter| parameter.covers(name)),
        }
    }

    pub fn lacks_value(&self, parameter: &Parameter) -> bool {
        parameter.required
            && self.given_value(&parameter.name).is_none()
            && !self.given.unknown.may_set(&parameter.name)
    }

    fn add_to_tally(&self, tally: &mut Tally) {
        let mut strays = Vec::new();
        for &index in self.last_given.values() {
            let given = &self.given.assignments[index];
            match self.declaration(&given.name) {
                Some(parameter) if takes(parameter, &given.value) => {
                    tally.accepted.insert(given.span);
                }
                Some(_) => tally.refused.push(given.span),
                None if self.dormant.contains_key(&given.name) => {}
                None if self.definition.unknown_parameters.is_some() => {}
                None => {
                    strays.push(given.name.as_str());
                    continue;
                }
            }
            tally.known_names += 1;
        }

        let parameters = self.definition.parameters.iter();
        for missing in parameters.filter(|parameter| self.lacks_value(parameter)) {
            match typo_of(&missing.name, strays.iter().copied()) {
                Some(_) => tally.known_names += 1,
                None => tally.missing += 1,
            }
        }
    }

    /// Also counts how well the given values suit the node.
    pub fn finish(mut self, tally: &mut Tally) -> InstanceNode {
        self.add_to_tally(tally);

        let dormant_names = &mut self.definition.dormant_names;
        dormant_names.extend(self.dormant.into_keys());
        dormant_names.sort();
        dormant_names.dedup();

        InstanceNode {
            definition: self.definition,
            name: self.name,
            namespace: self.namespace,
            inherited: self.inherited,
        }
    }
}

fn takes(parameter: &Parameter, value: &Value) -> bool {
    let has_type = parameter
        .value_type
        .is_none_or(|declared| declared.accepts(value));
    has_type && parameter.refusal(value).is_none()
}
