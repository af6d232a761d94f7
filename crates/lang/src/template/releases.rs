//! Picks the releases that a start fits best, and keeps as certain only what they agree on.

use super::evaluate::{Evaluation, Provider, Start, evaluate};
use super::fit::{Fit, Tally};
use super::unite::{make_uncertain, unite};
use super::{Entry, USUAL_DISTROS};
use roswright_model::distro::Distro;
use roswright_model::names::claim_unique;
use roswright_model::node_type::NodeType;
use roswright_model::parameter::Assignment;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The releases that a start may run on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Candidates {
    pub possible: Vec<Distro>,
    /// Those that its whole system fits best. A stray name among its own values does not rule them out.
    pub likely: Vec<Distro>,
    /// Those that are ruled out by evidence, and not by the user. A name that one of them knows is no mistake.
    pub unlikely: Vec<Distro>,
}

impl Candidates {
    /// The release that the user names, or else the usual ones.
    pub fn of(distro: Option<Distro>) -> Self {
        Candidates {
            possible: distro.map_or(USUAL_DISTROS.to_vec(), |distro| vec![distro]),
            ..Candidates::default()
        }
    }
}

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

/// Evaluates the descriptions of `distros`, each once and in order.
fn evaluate_each(
    entries: &[Arc<Entry>],
    distros: &[Distro],
    start: &Start,
    provider: &mut dyn Provider,
) -> Vec<Evaluated> {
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
    let tallies: Vec<&Tally> = evaluations.iter().map(|it| &it.tally).collect();
    let fits: Vec<Fit> = tallies.iter().map(|tally| tally.fit(&tallies)).collect();

    let results = releases.iter().zip(evaluations).zip(fits);
    results
        .map(|((release, evaluation), fit)| Evaluated {
            distro: release.distro,
            evaluation,
            fit,
        })
        .collect()
}

struct Evaluated {
    distro: Distro,
    evaluation: Evaluation,
    fit: Fit,
}

/// How well a start suits each of `distros`.
pub fn fits_of(
    entries: &[Arc<Entry>],
    distros: &[Distro],
    start: &Start,
    provider: &mut dyn Provider,
) -> Vec<Fit> {
    let results = evaluate_each(entries, distros, start, provider);
    let best_for = |&distro: &Distro| {
        let releases = closest(entries, distro);
        let is_close = |result: &&Evaluated| releases.iter().any(|it| it.distro == result.distro);
        let fits = results.iter().filter(is_close).map(|result| result.fit);
        fits.min_by_key(|fit| fit.rank()).unwrap_or_default()
    };
    distros.iter().map(best_for).collect()
}

/// Evaluates a program for each candidate. `entries` describe that program, each for other releases.
pub fn instantiate(
    entries: &[Arc<Entry>],
    candidates: &Candidates,
    start: &Start,
    provider: &mut dyn Provider,
) -> Instance {
    let all = [&candidates.possible[..], &candidates.unlikely].concat();
    let results = evaluate_each(entries, &all, start, provider);

    let stands_for = |result: &Evaluated, distros: &[Distro]| {
        let mut releases = distros.iter().flat_map(|&distro| closest(entries, distro));
        releases.any(|release| release.distro == result.distro)
    };
    let possible = results
        .iter()
        .filter(|it| stands_for(it, &candidates.possible));
    let best = possible
        .map(|it| it.fit)
        .min_by_key(|fit| fit.rank())
        .unwrap_or_default();

    let is_kept = |result: &Evaluated| {
        result.fit == best && stands_for(result, &candidates.possible)
            || result.fit.refusals == best.refusals && stands_for(result, &candidates.likely)
    };

    let mut instance = Instance::default();
    let mut other_nodes = Vec::new();
    for result in results {
        let is_kept = is_kept(&result);
        let mut evaluation = result.evaluation;
        instance.unresolved.append(&mut evaluation.unresolved);
        instance.lacks_part |= evaluation.lacks_part;

        if is_kept {
            instance.add_release(result.distro, evaluation);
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
    known.extend(definition.parameters.iter().map(|it| it.name.as_str()));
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
