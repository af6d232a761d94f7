//! Runs the steps of an entry for one start and one release.
//!
//! A condition that is not known takes both branches, and what they add is uncertain. A branch that is switched
//! off is run too, but only to learn the names that are dormant in it.

mod blocks;
mod facts;
mod plugins;
mod state;
mod terms;

use super::fit::Tally;
use super::releases::{InstanceNode, UnloadablePlugin};
use super::steps::{ChildStep, Step, StepKind};
use super::{Entry, NameKind};
use roswright_model::distro::Distro;
use roswright_model::graph::UnknownValues;
use roswright_model::names::{self, NodeName, WrittenRemap};
use roswright_model::node_type::{Language, NodeType};
use roswright_model::origin::Incomplete;
use roswright_model::parameter::Assignment;
use roswright_model::source::Span;
use state::{NodeState, Scope};
use std::sync::Arc;
use terms::Known;

/// Past this many steps, the node is incomplete. The largest entry of the catalogue takes a few thousand.
const MAX_STEPS: usize = 100_000;
/// Counts blocks, parts and plugins together.
const MAX_DEPTH: usize = 64;
const MAX_CHILD_NODES: usize = 100;

/// How a program is started, apart from its parameter values.
#[derive(Clone, Copy, Default)]
pub struct Start<'a> {
    /// The executable or the class by which it is started.
    pub program: Option<(NameKind, &'a str)>,
    pub name: Option<&'a str>,
    /// Launch gives it a name, which is not known.
    pub has_unknown_name: bool,
    pub namespace: Option<&'a str>,
    /// `None` where a word is not known.
    pub arguments: Option<&'a [String]>,
    pub remaps: &'a [WrittenRemap],
    /// Launch starts it as a lifecycle node.
    pub is_managed: bool,
}

/// The parameter values that a node gets from outside.
#[derive(Clone, Default)]
pub struct Given {
    /// A later value replaces an earlier one.
    pub assignments: Vec<Assignment>,
    pub unknown: UnknownValues,
}

impl Given {
    /// Any parameter may have any value.
    pub fn unknown() -> Self {
        let mut given = Given::default();
        given.unknown.any = true;
        given
    }
}

/// What evaluation needs from around it.
pub trait Provider {
    /// `is_child` is false for the node that the program is, and true for those that it makes.
    fn values(&mut self, full_name: Option<&str>, is_child: bool) -> Given;

    /// An `external part` of the catalogue, or without a package of the model.
    fn part(&mut self, package: Option<&str>, name: &str) -> Option<Arc<Entry>>;

    fn plugin(&mut self, request: &PluginRequest) -> FoundPlugin;
}

pub struct PluginRequest<'a> {
    pub class: &'a str,
    pub base: Option<&'a str>,
    /// Where the class is named.
    pub span: Span,
    /// The prefix of its parameters.
    pub instance: &'a str,
    pub host: &'a NodeName,
    pub values: &'a Given,
}

pub enum FoundPlugin {
    /// The entries that have the class in some release. With none, nothing is known of it.
    Described(Vec<Arc<Entry>>),
    /// What its source code adds to the host.
    Read(Box<NodeType>),
    /// There is evidence that no such class exists.
    Misspelt,
}

/// What an entry gives in one release.
#[derive(Default)]
pub struct Evaluation {
    /// The first is the program's own node.
    pub nodes: Vec<InstanceNode>,
    pub tally: Tally,
    pub unloadable: Vec<UnloadablePlugin>,
    /// The names that are neither a variable nor a declared parameter.
    pub unresolved: Vec<(String, Span)>,
    pub lacks_part: bool,
}

pub fn evaluate(
    entry: &Entry,
    distro: Distro,
    start: &Start,
    provider: &mut dyn Provider,
) -> Evaluation {
    let default_name = entry.names_in(NameKind::DefaultName, Some(distro)).next();
    let name = start
        .name
        .or(default_name.filter(|_| !start.has_unknown_name));
    let default_namespace = entry
        .names_in(NameKind::DefaultNamespace, Some(distro))
        .next();
    let namespace = start.namespace.or(default_namespace).unwrap_or("/");

    let mut definition = NodeType::new(&entry.name, entry.span, true);
    definition.doc = entry.doc.clone();
    definition.origin = entry.origin;
    definition.package = entry.package.clone();
    definition.default_name = default_name.map(String::from);

    let node = NodeState::new(definition, name, namespace, false, provider);
    let mut evaluator = Evaluator {
        start,
        provider,
        distro,
        scope: Scope::of(&node, start),
        node,
        mode: Mode::Certain,
        steps_left: MAX_STEPS,
        depth: 0,
        result: Evaluation::default(),
    };
    evaluator.name_program(entry);
    evaluator.note_origin(entry);
    evaluator.run(&entry.steps);

    let mut result = evaluator.result;
    result.tally.known_names += usize::from(start.is_managed && evaluator.node.definition.managed);

    let main_node = evaluator.node.finish(&mut result.tally);
    result.nodes.insert(0, main_node);
    result
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    Certain,
    /// Under a condition that is not known.
    Uncertain,
    /// Under a condition that is false.
    Dormant,
}

struct Evaluator<'a> {
    start: &'a Start<'a>,
    provider: &'a mut dyn Provider,
    /// The release for which `only` blocks are chosen.
    distro: Distro,
    node: NodeState,
    scope: Scope,
    mode: Mode,
    steps_left: usize,
    depth: usize,
    result: Evaluation,
}

impl Evaluator<'_> {
    /// Takes the names that the entry has in this release, and first of all the one that it is started by.
    fn name_program(&mut self, entry: &Entry) {
        let distro = Some(self.distro);
        let name_of = |kind| match self.start.program {
            Some((started, text)) if started == kind => Some(text.to_string()),
            _ => entry.names_in(kind, distro).next().map(String::from),
        };

        let definition = &mut self.node.definition;
        definition.executable = name_of(NameKind::Executable);
        definition.plugin = name_of(NameKind::Component).or(name_of(NameKind::Class));
        if definition.plugin.is_some() {
            definition.language = Language::Cpp;
        }

        if let Some((kind, text)) = self.start.program {
            self.result.tally.failures += usize::from(!entry.has_name(kind, text, distro));
        }
    }

    fn run(&mut self, steps: &[Step]) {
        self.depth += 1;
        for step in steps {
            if !self.spend(1, step.span) {
                break;
            }
            self.run_step(step);
        }
        self.depth -= 1;
    }

    /// Whether the limits allow more work. Once they do not, the node is incomplete.
    fn spend(&mut self, steps: usize, span: Span) -> bool {
        if self.depth > MAX_DEPTH {
            self.steps_left = 0;
        }
        self.steps_left = self.steps_left.saturating_sub(steps);

        if self.steps_left == 0 {
            let reason = format!(
                "its description takes more than {MAX_STEPS} steps or {MAX_DEPTH} levels of nesting"
            );
            self.node.definition.mark_partial(span, &reason);
        }
        self.steps_left > 0
    }

    fn run_step(&mut self, step: &Step) {
        let span = step.span;
        let is_active = self.mode != Mode::Dormant;
        match &step.kind {
            StepKind::Parameter(parameter) => self.declare(parameter),
            StepKind::Endpoint(endpoint) => self.add_endpoint(endpoint),
            StepKind::Let { name, value } => {
                let value = self.evaluate(value);
                self.scope.variables.insert(name.clone(), value);
            }
            StepKind::Only { distros, body } if distros.contains(&self.distro) => self.run(body),
            StepKind::When {
                condition,
                body,
                otherwise,
            } => self.run_when(condition, body, otherwise),
            StepKind::Each {
                variable,
                items,
                body,
            } => self.run_each(variable, items, body, span),
            StepKind::Under { prefix, body } => self.run_under(prefix, body),
            StepKind::Include { package, name } => self.include(package.as_deref(), name, span),
            StepKind::Load { class, base } => self.load(class, base.as_deref()),
            StepKind::Only { .. } => {}

            _ if !is_active => {}
            StepKind::Frames(frames) => self.add_frames(frames, span),
            StepKind::Hardware {
                name,
                is_command,
                certain,
            } => self.add_hardware_need(name, *is_command, *certain),
            StepKind::Partial {
                endpoints,
                parameters,
            } => self.mark_partial(*endpoints, *parameters, span),
            StepKind::Managed(managed) => self.node.definition.managed = *managed,
            StepKind::ConfiguresItself => self.node.definition.configures_itself = true,
            StepKind::Overridable(policies) => self.node.overridable = Some(policies.clone()),
            StepKind::Child(child) => self.add_child(child, span),
        }
    }

    fn mark_partial(&mut self, endpoints: bool, parameters: bool, span: Span) {
        let gap = || Incomplete::new(span, "its description is `partial`");
        let definition = &mut self.node.definition;
        if endpoints {
            definition.unknown_endpoints.get_or_insert_with(gap);
        }
        if parameters {
            definition.unknown_parameters.get_or_insert_with(gap);
        }
    }

    fn add_child(&mut self, child: &ChildStep, span: Span) {
        let Some(name) = self.child_name(child) else {
            let gap = Incomplete::new(span, "it makes a node whose name is not known");
            self.node.definition.unknown_endpoints.get_or_insert(gap);
            return;
        };
        if self.result.nodes.len() >= MAX_CHILD_NODES {
            let reason = format!("it makes more than {MAX_CHILD_NODES} nodes");
            return self.node.definition.mark_partial(span, &reason);
        }

        let parent = &self.node.definition;
        let definition = NodeType {
            origin: parent.origin,
            assumed_distros: parent.assumed_distros.clone(),
            package: parent.package.clone(),
            language: parent.language,
            default_name: Some(name.base.clone()),
            ..NodeType::new(&child.id, span, true)
        };
        let base = Some(name.base.as_str());
        let mut node = NodeState::new(definition, base, &name.namespace, true, self.provider);
        for name in &child.inherits {
            if let Some(assignment) = self.node.given_value(name) {
                node.inherit(assignment);
            }
        }

        // The child sees its parent's variables, and none of its parameters.
        let mut scope = Scope::of(&node, self.start);
        for (name, value) in &self.scope.variables {
            let value = value.as_ref().map(Known::for_other_node);
            scope.variables.entry(name.clone()).or_insert(value);
        }

        let outer_scope = std::mem::replace(&mut self.scope, scope);
        let parent = std::mem::replace(&mut self.node, node);
        self.run(&child.body);
        self.scope = outer_scope;

        let node = std::mem::replace(&mut self.node, parent).finish(&mut self.result.tally);
        self.result.nodes.push(node);
    }

    fn child_name(&mut self, child: &ChildStep) -> Option<NodeName> {
        let base = self.evaluate_text(&child.name)?;
        let relative = match &child.namespace {
            Some(term) => self.evaluate_text(term)?,
            None => String::new(),
        };
        let namespace = names::join(&self.node.namespace, &relative);

        names::validate_node_name(&base).ok()?;
        names::validate_namespace(&namespace).ok()?;
        Some(NodeName::new(&namespace, &base))
    }
}
