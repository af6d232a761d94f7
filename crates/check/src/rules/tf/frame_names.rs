//! Every name of a frame in a system, with the places that write it.

use roswright_model::frames::{Forest, Frame, FrameUseKind, NodeUse, Transform, words_of};
use roswright_model::graph::{Graph, Node};
use roswright_model::parameter::Assignment;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// What a place does with a frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Parent,
    Child,
    Lookup,
    /// It is in the headers of messages.
    Header,
    /// Only the name of a parameter says that its value is a frame.
    Parameter,
}

/// One place where a node gets the name of a frame.
pub struct Reference {
    pub node: usize,
    pub frame: Frame,
    pub usage: Usage,
    /// A launch or parameter file gives it, or a model, and it is no default.
    pub is_given: bool,
}

/// What is known of one name.
#[derive(Default)]
pub struct FrameName {
    /// Where a URDF has it as a link, or the bag that has it. Such a name is right by definition.
    pub definition: Option<Span>,
    /// Where a transform has it.
    pub published_at: Option<Span>,
    pub has_parent: bool,
    pub references: Vec<Reference>,
    /// The declarations of parameters that have it as their default, and get another value.
    pub replaced_defaults: Vec<Span>,
}

impl FrameName {
    pub fn exists(&self) -> bool {
        self.definition.is_some() || self.published_at.is_some()
    }

    /// Whether one node publishes it and another uses it, so that the two agree on it.
    pub fn is_agreed(&self) -> bool {
        let is_publisher = |place: &&Reference| matches!(place.usage, Usage::Parent | Usage::Child);
        let publisher = self.references.iter().find(is_publisher);
        publisher.is_some_and(|first| self.references.iter().any(|other| other.node != first.node))
    }

    pub fn place_count(&self) -> usize {
        let spans = self.references.iter().map(|place| place.frame.span);
        let all = spans.chain(self.replaced_defaults.iter().copied());
        all.collect::<FxHashSet<Span>>().len()
    }
}

/// By the name without a leading slash. The trees are taken together, since robots share their spellings.
pub struct FrameNames(pub BTreeMap<String, FrameName>);

impl FrameNames {
    pub fn new(graph: &Graph, forest: &Forest) -> Self {
        let mut names = FrameNames(BTreeMap::new());
        let mut used_parameters = FxHashSet::default();

        for tree in &forest.trees {
            for placed in &tree.robots {
                for link in &placed.robot.links {
                    let name = format!("{}{}", placed.prefix, link.name);
                    names.entry(&name).definition.get_or_insert(link.span);
                }
            }
            for transform in &tree.transforms {
                names.add_transform(transform);
            }
            for by in &tree.uses {
                names.add_use(graph, by);
                let parameters = by
                    .usage
                    .frames()
                    .filter_map(|frame| frame.parameter.as_deref());
                used_parameters.extend(parameters.map(|parameter| (by.node, parameter)));
            }
        }

        for (index, node) in graph.nodes.iter().enumerate() {
            names.add_parameters(index, node, |name| used_parameters.contains(&(index, name)));
        }
        names
    }

    fn entry(&mut self, name: &str) -> &mut FrameName {
        let id = name.strip_prefix('/').unwrap_or(name);
        self.0.entry(id.into()).or_default()
    }

    fn add_transform(&mut self, transform: &Transform) {
        for frame in [&transform.parent, &transform.child] {
            let name = self.entry(&frame.name);
            name.published_at.get_or_insert(frame.span);
            if transform.recorded().is_some() {
                name.definition.get_or_insert(frame.span);
            }
        }
        self.entry(&transform.child.name).has_parent = true;
    }

    fn add_use(&mut self, graph: &Graph, by: &NodeUse) {
        let usages = match by.usage.kind {
            FrameUseKind::Broadcast { .. } => [Usage::Parent, Usage::Child],
            FrameUseKind::Lookup => [Usage::Lookup; 2],
            FrameUseKind::Mention => [Usage::Header; 2],
        };

        let node = &graph.nodes[by.node];
        for (frame, usage) in [&by.usage.parent, &by.usage.child].into_iter().zip(usages) {
            let Some(frame) = frame else { continue };
            let is_default = frame.parameter.as_ref().is_some_and(|parameter| {
                node.assignments
                    .iter()
                    .all(|given| given.name != *parameter)
            });

            let name = self.entry(&frame.name);
            if by.usage.is_broadcast() {
                name.published_at.get_or_insert(frame.span);
            }
            name.references.push(Reference {
                node: by.node,
                frame: frame.clone(),
                usage,
                is_given: !is_default,
            });
        }
    }

    /// Adds the parameters that are named like frames, and of which no use is known.
    fn add_parameters(&mut self, index: usize, node: &Node, is_used: impl Fn(&str) -> bool) {
        let mut seen = FxHashSet::default();
        let of_frames = node.assignments.iter().filter(|given| names_frame(given));

        // The last value of a parameter wins.
        for given in of_frames.rev().filter(|given| seen.insert(&given.name)) {
            let default = node
                .definition
                .parameter(&given.name)
                .and_then(|known| known.default.as_ref());
            if let Some(default) = default.filter(|default| default.value != given.value) {
                for text in frames_in(default) {
                    self.entry(text).replaced_defaults.push(default.span);
                }
            }

            if is_used(&given.name) {
                continue;
            }
            for text in frames_in(given) {
                let frame = Frame {
                    parameter: Some(given.name.clone()),
                    ..Frame::new(text, given.span)
                };
                self.entry(text).references.push(Reference {
                    node: index,
                    frame,
                    usage: Usage::Parameter,
                    is_given: true,
                });
            }
        }
    }
}

/// Whether a parameter is such as `base_frame`, `frame_id` or `tip_link`, and not such as `frame_prefix`.
fn names_frame(given: &Assignment) -> bool {
    // This spares nearly all parameters the splitting.
    let key = given.name.rsplit('.').next().unwrap_or_default();
    if !key.contains("rame") && !key.contains("ink") {
        return false;
    }

    let words = words_of(key);
    let mut last_words = words.iter().rev().map(String::as_str);
    let subject = last_words.find(|word| !matches!(*word, "id" | "ids" | "name" | "names"));
    matches!(
        subject,
        Some("frame" | "frames" | "frameid" | "link" | "links")
    )
}

/// The texts of a value that can be the names of frames.
fn frames_in(given: &Assignment) -> impl Iterator<Item = &str> {
    let is_name = |text: &&str| {
        text.contains(char::is_alphabetic)
            && !text.contains(|letter: char| letter.is_whitespace() || "$:{<".contains(letter))
    };
    let items = given.value.items().iter();
    items.filter_map(|item| item.text()).filter(is_name)
}
