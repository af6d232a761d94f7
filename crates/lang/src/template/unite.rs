//! Unites what several releases say of one node. What they disagree on becomes uncertain or unknown.

use roswright_model::frames::FrameUse;
use roswright_model::node_type::{HardwareNeed, NodeType, Port, PortName};
use roswright_model::parameter::Parameter;
use roswright_model::qos::Setting;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// For a node that only some of the releases make.
pub fn make_uncertain(node: &mut NodeType) {
    let nothing = NodeType {
        managed: node.managed,
        default_name: node.default_name.clone(),
        ..NodeType::new("", node.span, true)
    };
    unite(node, nothing);
}

pub fn unite(node: &mut NodeType, mut other: NodeType) {
    unite_parameters(&mut node.parameters, other.parameters);
    unite_lists(&mut node.ports, other.ports);
    unite_lists(&mut node.frame_uses, other.frame_uses);
    unite_lists(&mut node.hardware_needs, other.hardware_needs);

    node.assumed_distros.append(&mut other.assumed_distros);
    node.dormant_names.append(&mut other.dormant_names);
    node.dormant_names.sort();
    node.dormant_names.dedup();

    node.unknown_endpoints = node.unknown_endpoints.take().or(other.unknown_endpoints);
    node.unknown_parameters = node.unknown_parameters.take().or(other.unknown_parameters);
    keep_if_equal(&mut node.default_name, &other.default_name);

    // A node that is managed in only some releases may not need anything to configure it.
    node.configures_itself |= other.configures_itself || node.managed != other.managed;
    node.managed |= other.managed;
    node.loads_plugins |= other.loads_plugins;
}

/// The endpoints of two branches, of which only one is taken. One that both have is listed once, so that its
/// two types or profiles are not held against each other.
pub fn unite_branches(mut ports: Vec<Port>, others: Vec<Port>) -> Vec<Port> {
    let is_named = |port: &Port| port.name != PortName::Unknown;
    let (named, mut unnamed) = others.into_iter().partition(is_named);

    unite_lists(&mut ports, named);
    ports.append(&mut unnamed);
    ports
}

fn keep_if_equal<T: PartialEq + Default>(value: &mut T, other: &T) {
    if value != other {
        *value = T::default();
    }
}

fn unite_parameters(parameters: &mut Vec<Parameter>, others: Vec<Parameter>) {
    let positions = others.iter().enumerate();
    let mut unmatched: FxHashMap<&str, usize> = positions
        .map(|(index, other)| (other.name.as_str(), index))
        .collect();

    for parameter in parameters.iter_mut() {
        match unmatched.remove(parameter.name.as_str()) {
            Some(index) => keep_common_facts(parameter, &others[index]),
            None => parameter.required = false,
        }
    }

    let is_new = |other: &&Parameter| unmatched.contains_key(other.name.as_str());
    parameters.extend(others.iter().filter(is_new).map(|other| Parameter {
        required: false,
        ..other.clone()
    }));
}

/// Leaves of a parameter only what another declaration of it agrees with.
pub fn keep_common_facts(parameter: &mut Parameter, other: &Parameter) {
    keep_if_equal(&mut parameter.value_type, &other.value_type);
    keep_if_equal(&mut parameter.range, &other.range);
    keep_if_equal(&mut parameter.choices, &other.choices);
    keep_if_equal(&mut parameter.length, &other.length);
    parameter.required &= other.required;

    let other_default = other.default.as_ref().map(|default| &default.value);
    parameter
        .default
        .take_if(|default| Some(&default.value) != other_default);
}

/// A fact that is certain only if every release has it.
trait Fact {
    fn is_same(&self, other: &Self) -> bool;

    fn certain(&mut self) -> &mut bool;

    /// Forgets the details in which `other` differs.
    fn keep_common_details(&mut self, _other: &Self) {}
}

fn unite_lists<T: Fact>(facts: &mut Vec<T>, mut others: Vec<T>) {
    for fact in facts.iter_mut() {
        match others.iter().position(|other| fact.is_same(other)) {
            Some(index) => {
                let mut other = others.remove(index);
                *fact.certain() &= *other.certain();
                fact.keep_common_details(&other);
            }
            None => *fact.certain() = false,
        }
    }

    for mut other in others {
        *other.certain() = false;
        facts.push(other);
    }
}

impl Fact for Port {
    fn is_same(&self, other: &Port) -> bool {
        self.role == other.role && self.kind == other.kind && self.name == other.name
    }

    fn certain(&mut self) -> &mut bool {
        &mut self.certain
    }

    fn keep_common_details(&mut self, other: &Port) {
        keep_if_equal(&mut self.type_name, &other.type_name);
        keep_if_equal(&mut self.rate, &other.rate);
        keep_if_equal(&mut self.overridable, &other.overridable);

        for (policy, setting) in other.profile.qos.settings() {
            if self.profile.qos[policy] != setting {
                let profile = Arc::make_mut(&mut self.profile);
                profile.name = None;
                profile.qos = profile.qos.with(policy, Setting::Unknown);
            }
        }
    }
}

impl Fact for FrameUse {
    fn is_same(&self, other: &FrameUse) -> bool {
        let names = |used: &'_ FrameUse| {
            [&used.parent, &used.child].map(|frame| frame.as_ref().map(|it| it.name.clone()))
        };
        self.kind == other.kind && names(self) == names(other)
    }

    fn certain(&mut self) -> &mut bool {
        &mut self.certain
    }
}

impl Fact for HardwareNeed {
    fn is_same(&self, other: &HardwareNeed) -> bool {
        self.name == other.name && self.is_command == other.is_command
    }

    fn certain(&mut self) -> &mut bool {
        &mut self.certain
    }
}
