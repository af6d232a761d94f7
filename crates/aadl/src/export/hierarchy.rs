//! The root system and its subsystems while they are written, and the paths to what is in them.

use super::namespace::{Named, Namespace};
use super::node::Process;
use super::syntax::PropertyList;
use roswright_model::channel::EndpointId;
use roswright_model::graph::Graph;

/// The index of the root in [`Hierarchy::systems`].
pub const ROOT: usize = 0;

/// The index in [`Hierarchy::systems`] of a subsystem of the graph, or of the root for `None`.
pub fn system_index(subsystem: Option<usize>) -> usize {
    subsystem.map_or(ROOT, |index| index + 1)
}

/// A system type and its implementation. Each subsystem gets its own, even if two share a type.
pub struct System {
    /// The name and the properties of the type.
    pub classifier: Named,
    /// Its name as a subcomponent of `parent`. Empty for the root.
    pub instance_name: String,
    pub parent: Option<usize>,
    pub names: Namespace,
    pub features: Vec<String>,
    pub subcomponents: Vec<String>,
    pub connections: Vec<String>,
    pub modes: Vec<String>,
    pub properties: PropertyList,
}

impl System {
    pub fn new(classifier: Named, instance_name: String, parent: Option<usize>) -> Self {
        System {
            classifier,
            instance_name,
            parent,
            names: Namespace::default(),
            features: Vec::new(),
            subcomponents: Vec::new(),
            connections: Vec::new(),
            modes: Vec::new(),
            properties: PropertyList::default(),
        }
    }

    /// `classifier` includes the category, as in `processor Computer`.
    pub fn add_subcomponent(&mut self, subcomponent: &Named, classifier: &str) {
        let member = format!("{}: {classifier}", subcomponent.name);
        self.subcomponents
            .push(subcomponent.properties.attached_to(&member));
    }

    pub fn add_connection(&mut self, declaration: &str, properties: &PropertyList) {
        let name = self
            .names
            .unique(&format!("c{}", self.connections.len() + 1));
        self.connections
            .push(properties.attached_to(&format!("{name}: {declaration}")));
    }
}

/// A node as a subcomponent of its system.
pub struct NodeInstance<'g> {
    pub subcomponent: Named,
    pub process: &'g Process,
}

pub struct Hierarchy<'g> {
    pub graph: &'g Graph,
    /// The root, and then the subsystems in the order of the graph.
    pub systems: Vec<System>,
    /// In the order of the graph.
    pub nodes: Vec<NodeInstance<'g>>,
    /// The name of the processor for each host of the graph.
    pub processor_names: Vec<String>,
}

impl Hierarchy<'_> {
    pub fn root(&mut self) -> &mut System {
        &mut self.systems[ROOT]
    }

    /// The systems that contain a node, from the innermost to the root.
    pub fn systems_around(&self, node: usize) -> Vec<usize> {
        let innermost = system_index(self.graph.nodes[node].subsystem);
        std::iter::successors(Some(innermost), |&system| self.systems[system].parent).collect()
    }

    /// The path from the root to a node.
    pub fn node_path(&self, node: usize) -> String {
        let mut steps = vec![&*self.nodes[node].subcomponent.name];
        for system in self.systems_around(node) {
            if system != ROOT {
                steps.push(&self.systems[system].instance_name);
            }
        }
        steps.reverse();
        steps.join(".")
    }

    /// The path from the root to the feature of an endpoint.
    pub fn endpoint_path(&self, endpoint: EndpointId) -> String {
        format!(
            "{}.{}",
            self.node_path(endpoint.node),
            self.feature_name(endpoint)
        )
    }

    pub fn feature_name(&self, endpoint: EndpointId) -> &str {
        &self.nodes[endpoint.node].process.feature_names[endpoint.port]
    }
}
