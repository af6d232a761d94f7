//! Records what a program does with ROS, by the rules of `rclcpp` and `rclpy`, whatever its language.

mod endpoints;
mod options;
mod parameters;
pub mod qos;

pub use endpoints::{CallbackRef, Endpoint, Group, Name, PortRef};
pub use options::NodeOptions;
pub use parameters::{Declaration, DefaultValue, Lookup, parameter_type};

use crate::{GivenValues, ReadNode, Reading, Start};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::{join, last_segment, validate_namespace, validate_node_name};
use roswright_model::node_type::{Language, NodeType};
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::source::{FileId, Sources, Span};

/// A program that makes more is incomplete.
const MAX_NODES: usize = 100;

/// Whether a method of this name gives a node an endpoint or a parameter.
pub fn is_node_method(name: &str) -> bool {
    let made = name.strip_prefix("create_").map(|made| {
        made.trim_start_matches("generic_")
            .trim_start_matches("lifecycle_")
    });
    matches!(
        made,
        Some("publisher" | "subscription" | "service" | "client" | "server")
    ) || matches!(name, "declare_parameter" | "declare_parameters")
}

/// Where, and how surely, something happens.
#[derive(Clone, Copy)]
pub struct Site {
    pub span: Span,
    /// No condition around it is unknown.
    pub is_certain: bool,
    /// How many `try` blocks around it would let the program go on.
    pub try_depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeRef(usize);

/// Which part of a program is being followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// `main`, constructors, and the transitions that bring a lifecycle node up.
    SetUp,
    Callback(CallbackRef),
    /// A function that a thread or a library may run at any time.
    Background,
}

pub struct NewNode {
    pub name: Option<String>,
    /// `None` where it is not known. The empty one is the default.
    pub namespace: Option<String>,
    pub options: NodeOptions,
    pub is_managed: bool,
    pub language: Language,
}

struct NodeRecord {
    read: ReadNode,
    options: NodeOptions,
    /// From launch, and then from its own options.
    given: GivenValues,
    /// The names that have been looked up in `given`.
    consulted: std::cell::RefCell<rustc_hash::FxHashSet<String>>,
    parameters: parameters::Table,
    /// The parameters that the code sets itself.
    changed_parameters: rustc_hash::FxHashSet<String>,
    uses: Vec<endpoints::PortUse>,
    /// For each callback group, whether the node's own executor serves it.
    served_groups: Vec<bool>,
    try_depth: usize,
    /// Its namespace or its remaps are not known, and so neither are the names of its endpoints.
    hides_names: bool,
}

pub struct Recorder<'a> {
    pub start: &'a Start<'a>,
    pub phase: Phase,
    /// Grows with everything that is recorded, so that code without any effect can be cut short.
    pub effects: usize,
    /// The source files that the program reaches.
    pub files: Vec<FileId>,
    /// Where the package declares the program.
    pub span: Span,
    nodes: Vec<NodeRecord>,
    findings: Vec<Diagnostic>,
    unknown_nodes: Option<Incomplete>,
    /// A gap that may concern any node, also one that is made later.
    general_gap: Option<Incomplete>,
}

impl<'a> Recorder<'a> {
    pub fn new(start: &'a Start<'a>, span: Span) -> Self {
        Recorder {
            start,
            phase: Phase::SetUp,
            effects: 0,
            files: Vec::new(),
            span,
            nodes: Vec::new(),
            findings: Vec::new(),
            unknown_nodes: None,
            general_gap: None,
        }
    }

    pub fn report(&mut self, finding: Diagnostic) {
        self.findings.push(finding);
    }

    /// Whether what happens at a site happens in every run.
    fn always(&self, site: Site) -> bool {
        site.is_certain && self.phase == Phase::SetUp
    }

    pub fn first_node(&self) -> Option<NodeRef> {
        (!self.nodes.is_empty()).then_some(NodeRef(0))
    }

    /// `None` past the limit on nodes.
    pub fn create_node(&mut self, new: NewNode, site: Site) -> Option<NodeRef> {
        if self.nodes.len() >= MAX_NODES {
            self.doubt_all(
                site.span,
                &format!("its program makes more than {MAX_NODES} nodes"),
            );
            return None;
        }
        self.effects += 1;

        let is_main = !self.start.is_component || self.nodes.is_empty();
        let takes_arguments =
            new.options.is_from_container || (is_main && new.options.uses_global_arguments);
        let own = new.options.own_arguments(new.name.as_deref(), site.span);

        let launch_name = self
            .start
            .name
            .filter(|_| takes_arguments)
            .map(String::from);
        let is_renamed_unknown = takes_arguments && self.start.has_unknown_name || own.has_unknown;
        let name = own
            .name
            .or(launch_name)
            .or(new.name.clone().filter(|_| !is_renamed_unknown));
        let name = name.filter(|name| validate_node_name(name).is_ok());

        let launch_namespace = self
            .start
            .namespace
            .filter(|_| takes_arguments)
            .map(String::from);
        let namespace = own
            .namespace
            .or(launch_namespace)
            .or(new.namespace)
            .map(|written| join("/", &written));
        let namespace = namespace.filter(|namespace| validate_namespace(namespace).is_ok());
        let full_name = namespace
            .as_ref()
            .zip(name.as_ref())
            .map(|(namespace, name)| join(namespace, name));

        let mut given = GivenValues::default();
        if takes_arguments {
            given = (self.start.values)(full_name.as_deref());
        }
        given
            .assignments
            .extend(own.values.assignments.iter().cloned());
        given.unknown.any |= own.values.unknown.any;
        given
            .unknown
            .names
            .extend(own.values.unknown.names.iter().cloned());

        let mut definition = NodeType::new("", site.span, true);
        definition.origin = Origin::Source;
        definition.language = new.language;
        definition.managed = new.is_managed;
        definition.intra_process = new.options.uses_intra_process;
        definition.default_name = new.name.filter(|name| validate_node_name(name).is_ok());

        let has_namespace = namespace.is_some() && !own.has_unknown;
        self.nodes.push(NodeRecord {
            read: ReadNode {
                definition,
                name: name.filter(|_| namespace.is_some()),
                namespace: namespace.unwrap_or("/".into()),
                takes_arguments,
                own_values: own.values,
                own_remaps: own.remaps,
            },
            options: new.options,
            given,
            consulted: Default::default(),
            parameters: parameters::Table::default(),
            changed_parameters: Default::default(),
            uses: Vec::new(),
            served_groups: Vec::new(),
            try_depth: site.try_depth,
            hides_names: !has_namespace,
        });

        let node = NodeRef(self.nodes.len() - 1);
        self.declare_automatically(node, site);
        Some(node)
    }

    pub fn name_of(&self, node: NodeRef) -> Option<&str> {
        self.nodes[node.0].read.name.as_deref()
    }

    pub fn namespace_of(&self, node: NodeRef) -> Option<&str> {
        let record = &self.nodes[node.0];
        (!record.hides_names).then_some(&record.read.namespace)
    }

    pub fn options_of(&self, node: NodeRef) -> &NodeOptions {
        &self.nodes[node.0].options
    }

    pub fn is_managed(&self, node: NodeRef) -> bool {
        self.nodes[node.0].read.definition.managed
    }

    /// `None` for an executor with as many threads as the machine has cores.
    pub fn spin(&mut self, node: NodeRef, threads: Option<u32>) {
        self.nodes[node.0].read.definition.threads = threads;
    }

    /// Code that is not understood may give this node any endpoint and any parameter.
    pub fn doubt(&mut self, node: NodeRef, span: Span, reason: &str) {
        self.nodes[node.0]
            .read
            .definition
            .mark_partial(span, reason);
    }

    /// As `doubt`, where the node is not known either.
    pub fn doubt_all(&mut self, span: Span, reason: &str) {
        self.general_gap
            .get_or_insert_with(|| Incomplete::new(span, reason));
        for record in &mut self.nodes {
            record.read.definition.mark_partial(span, reason);
        }
    }

    /// In a callback, only what is new counts, so that code that repeats itself can be cut short.
    fn count_set_up_effect(&mut self) {
        self.effects += usize::from(self.phase == Phase::SetUp);
    }

    /// The program may make a node that is not seen. An earlier gap in all of it is the likelier cause.
    pub fn doubt_nodes(&mut self, span: Span, reason: &str) {
        let earlier = self.general_gap.clone();
        self.unknown_nodes
            .get_or_insert_with(|| earlier.unwrap_or(Incomplete::new(span, reason)));
    }

    pub fn finish(mut self, sources: &Sources) -> Reading {
        self.files.sort_unstable();
        self.files.dedup();
        let texts: Vec<&str> = self
            .files
            .iter()
            .filter_map(|&file| sources.text(file))
            .map(|text| &**text)
            .collect();
        let mentions = Mentions(texts);

        if let Some(gap) = self.general_gap.clone() {
            self.doubt_all(gap.span, &gap.reason);
            self.doubt_nodes(gap.span, &gap.reason);
        }
        for node in (0..self.nodes.len()).map(NodeRef) {
            self.finish_parameters(node, &mentions);
            self.finish_endpoints(node);

            let remapped = self
                .start
                .remapped
                .iter()
                .filter(|name| mentions.count(last_segment(name)) > 0);
            let dormant = &mut self.nodes[node.0].read.definition.dormant_names;
            dormant.extend(remapped.map(|name| name.to_string()));
        }

        let takes_all = self
            .nodes
            .iter()
            .any(|record| record.options.declares_automatically != Some(false));
        let consulted = self.nodes.iter().flat_map(|record| record.consulted.take());
        Reading {
            consulted: (!takes_all).then(|| consulted.collect()),
            nodes: self.nodes.into_iter().map(|record| record.read).collect(),
            findings: self.findings,
            unknown_nodes: self.unknown_nodes,
        }
    }
}

/// The text of a program. A branch that is switched off is never followed, and only its strings tell of it.
struct Mentions<'t>(Vec<&'t str>);

impl Mentions<'_> {
    /// How many string literals end with this name, as a whole or as their last part.
    fn count(&self, name: &str) -> usize {
        if name.is_empty() {
            return 0;
        }

        let finder = memchr::memmem::Finder::new(name);
        let count_in = |text: &&str| {
            let is_whole = |&start: &usize| {
                text[..start].ends_with(['"', '\'', '.', '/', '}'])
                    && text[start + name.len()..].starts_with(['"', '\''])
            };
            finder.find_iter(text.as_bytes()).filter(is_whole).count()
        };
        self.0.iter().map(count_in).sum()
    }
}
