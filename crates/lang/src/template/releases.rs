//! Picks the releases that a start fits best, and keeps as certain only what they agree on.

use super::Entry;
use super::evaluate::{Evaluation, Provider, Start, evaluate};
use roswright_model::distro::Distro;
use roswright_model::frames::FrameUse;
use roswright_model::names::claim_unique;
use roswright_model::node_type::{HardwareNeed, NodeType, Port};
use roswright_model::parameter::{Assignment, Parameter};
use roswright_model::qos::Setting;
use roswright_model::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::sync::Arc;

/// What one start of an entry makes.
#[derive(Default)]
pub struct Instance {
    /// The first is the program's own node.
    pub nodes: Vec<InstanceNode>,
    /// The described releases that fit best, in order.
    pub distros: Vec<Distro>,
    /// The classes that none of those releases can load.
    pub unloadable: Vec<UnloadablePlugin>,
    /// The names in the entry that are neither a variable nor a declared parameter.
    pub unresolved: Vec<(String, Span)>,
    /// It includes a part that is not at hand.
    pub lacks_part: bool,
}

pub struct InstanceNode {
    pub definition: NodeType,
    /// `None` where nothing gives it.
    pub name: Option<String>,
    pub namespace: String,
    /// The values that its parent hands down, which win over those from launch.
    pub inherited: Vec<Assignment>,
}

#[derive(Clone, PartialEq)]
pub struct UnloadablePlugin {
    pub class: String,
    pub base: Option<String>,
    /// Where the class is named.
    pub span: Span,
}

/// How well the values of a start suit one release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fit {
    /// What would stop the program: a class that does not load, or a value that is missing or refused.
    pub refusals: usize,
    /// How many of the given parameters it declares.
    pub known_names: usize,
}

impl Fit {
    /// The best fit is the least. A robot that starts at all is likelier than one with no stray parameter.
    fn rank(self) -> (usize, Reverse<usize>) {
        (self.refusals, Reverse(self.known_names))
    }
}

#[derive(Clone, Copy)]
pub struct Release<'a> {
    pub entry: &'a Entry,
    pub distro: Distro,
}

/// The description of `distro`. If there is none, the nearest older one and the nearest newer one.
pub fn closest(entries: &[Arc<Entry>], distro: Distro) -> Vec<Release<'_>> {
    let mut releases = Vec::new();
    for entry in entries {
        if entry.distros.is_empty() || entry.distros.contains(&distro) {
            return vec![Release { entry, distro }];
        }
        let described = entry.distros.iter();
        releases.extend(described.map(|&distro| Release { entry, distro }));
    }

    releases.sort_by_key(|release| release.distro);
    let older = releases.iter().rfind(|release| release.distro < distro);
    let newer = releases.iter().find(|release| release.distro > distro);
    older.into_iter().chain(newer).copied().collect()
}

/// How well a start suits `distro`.
pub fn fit_of(
    entries: &[Arc<Entry>],
    distro: Distro,
    start: &Start,
    provider: &mut dyn Provider,
) -> Fit {
    closest(entries, distro)
        .iter()
        .map(|release| evaluate(release.entry, release.distro, start, provider).fit)
        .min_by_key(|fit| fit.rank())
        .unwrap_or_default()
}

/// Evaluates a program for each of `distros`. `entries` describe that program, each for other releases.
pub fn instantiate(
    entries: &[Arc<Entry>],
    distros: &[Distro],
    start: &Start,
    provider: &mut dyn Provider,
) -> Instance {
    let mut releases: Vec<Release> = distros
        .iter()
        .flat_map(|&distro| closest(entries, distro))
        .collect();
    releases.sort_by_key(|release| release.distro);
    releases.dedup_by_key(|release| release.distro);

    let evaluations: Vec<Evaluation> = releases
        .iter()
        .map(|release| evaluate(release.entry, release.distro, start, provider))
        .collect();
    let best = evaluations.iter().map(|found| found.fit.rank()).min();

    let mut instance = Instance::default();
    let mut other_nodes = Vec::new();
    for (release, mut evaluation) in releases.iter().zip(evaluations) {
        instance.unresolved.append(&mut evaluation.unresolved);
        instance.lacks_part |= evaluation.lacks_part;
        if Some(evaluation.fit.rank()) == best {
            instance.add_release(release.distro, evaluation);
        } else {
            other_nodes.append(&mut evaluation.nodes);
        }
    }

    for node in &mut instance.nodes {
        add_names_of_other_releases(node, &other_nodes);

        let mut ids = FxHashSet::default();
        for port in &mut node.definition.ports {
            port.id = claim_unique(&port.id, &mut ids);
        }
    }
    instance
}

/// The release is only a guess, so a name that another one knows is no mistake.
fn add_names_of_other_releases(node: &mut InstanceNode, others: &[InstanceNode]) {
    let definition = &mut node.definition;
    let mut known: FxHashSet<&str> = FxHashSet::default();
    known.extend(definition.parameters.iter().map(|own| own.name.as_str()));
    known.extend(definition.dormant_names.iter().map(String::as_str));

    let mut added = Vec::new();
    for other in others.iter().filter(|other| other.name == node.name) {
        let parameters = other.definition.parameters.iter();
        let ports = other.definition.ports.iter();
        let names = parameters
            .map(|parameter| parameter.name.as_str())
            .chain(ports.filter_map(|port| port.name.fixed()));
        added.extend(names.filter(|name| known.insert(name)).map(String::from));
    }
    definition.dormant_names.append(&mut added);
}

impl Instance {
    fn add_release(&mut self, distro: Distro, evaluation: Evaluation) {
        self.distros.push(distro);
        if self.distros.len() == 1 {
            self.nodes = evaluation.nodes;
            self.unloadable = evaluation.unloadable;
            return;
        }
        self.unloadable
            .retain(|plugin| evaluation.unloadable.contains(plugin));

        let mut others = evaluation.nodes;
        for (index, node) in self.nodes.iter_mut().enumerate() {
            let same = match index {
                0 => Some(0),
                _ => others
                    .iter()
                    .position(|other| other.name == node.name && other.namespace == node.namespace),
            };
            match same.map(|position| others.remove(position)) {
                Some(other) => {
                    node.name = node
                        .name
                        .take()
                        .filter(|name| Some(name) == other.name.as_ref());
                    unite(&mut node.definition, other.definition);
                }
                None => make_uncertain(&mut node.definition),
            }
        }

        for mut node in others {
            make_uncertain(&mut node.definition);
            self.nodes.push(node);
        }
    }
}

/// For a node that only some of the releases make.
fn make_uncertain(node: &mut NodeType) {
    let nothing = NodeType {
        managed: node.managed,
        default_name: node.default_name.clone(),
        ..NodeType::new("", node.span, true)
    };
    unite(node, nothing);
}

fn unite(node: &mut NodeType, mut other: NodeType) {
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

fn keep_if_equal<T: PartialEq + Default>(own: &mut T, other: &T) {
    if own != other {
        *own = T::default();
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
