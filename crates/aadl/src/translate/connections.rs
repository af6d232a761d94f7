//! Works out which features the connections join.
//!
//! An AADL connection joins two features within one component. A ROS topic joins any number of
//! ports anywhere, so it corresponds to a [`Net`]: all that a chain of connections leads to.

use super::properties::PropertyName::Standard;
use super::translator::Translator;
use crate::ast::{Kind, Section};
use crate::instance::ElementId;
use roswright_model::node_type::Role;
use std::collections::BTreeMap;

/// Two features that a connection joins.
#[derive(Clone, Copy)]
pub struct FeaturePair {
    pub source: ElementId,
    pub destination: ElementId,
}

impl FeaturePair {
    fn new(source: ElementId, destination: ElementId) -> Self {
        FeaturePair {
            source,
            destination,
        }
    }
}

/// Connections that share features, at any level of the hierarchy, and what they join.
#[derive(Default)]
pub struct Net {
    /// Outermost first.
    pub connections: Vec<ElementId>,
    /// The features of processes.
    pub ports: Vec<ElementId>,
    /// The devices, processors and buses.
    pub hardware: Vec<ElementId>,
}

impl Translator<'_> {
    /// The features that a connection joins, with arrays and feature groups expanded.
    pub fn connected_pairs(&self, connection: ElementId) -> Vec<FeaturePair> {
        let mut pairs = Vec::new();
        for pair in self.array_pairs(connection) {
            let is_group = |feature: ElementId| self.model[feature].kind == Kind::FeatureGroup;
            if is_group(pair.source) && is_group(pair.destination) {
                pairs.extend(self.feature_group_pairs(pair));
            } else {
                pairs.push(pair);
            }
        }
        pairs
    }

    /// Arrays of the same size are joined item by item, and others all to all.
    fn array_pairs(&self, connection: ElementId) -> Vec<FeaturePair> {
        let element = &self.model[connection];
        let Some(component) = element.parent else {
            return Vec::new();
        };
        let [source, destination] = element.ends else {
            return Vec::new();
        };

        let sources = self.model.resolve(component, source);
        let destinations = self.model.resolve(component, destination);
        if sources.is_empty() || destinations.is_empty() {
            return Vec::new();
        }

        if sources.len() == destinations.len() && self.is_one_to_one(connection) {
            let pairs = sources.into_iter().zip(destinations);
            return pairs.map(|(from, to)| FeaturePair::new(from, to)).collect();
        }

        // Joining each feature to the first on the other side is enough to make one net of all.
        let from_first = destinations
            .iter()
            .map(|&to| FeaturePair::new(sources[0], to));
        let to_first = sources[1..]
            .iter()
            .map(|&from| FeaturePair::new(from, destinations[0]));
        from_first.chain(to_first).collect()
    }

    /// Any `Connection_Pattern` that does not mention `One_To_One` is taken as `All_To_All`.
    fn is_one_to_one(&self, connection: ElementId) -> bool {
        let sources = self.sources.borrow();
        let properties = self.properties(connection);
        let mut patterns = properties.associations(Standard("Connection_Pattern"));

        patterns.all(|pattern| {
            let span = pattern.association.value.span;
            let file_text = sources.text(span.file);
            file_text.is_none_or(|text| text[span.range()].to_lowercase().contains("one_to_one"))
        })
    }

    /// The features of two groups are matched by name, or else by position.
    fn feature_group_pairs(&self, groups: FeaturePair) -> Vec<FeaturePair> {
        let sources = self.model.leaf_features(groups.source);
        let destinations = self.model.leaf_features(groups.destination);
        let mut pairs = Vec::new();

        for (position, source) in sources.into_iter().enumerate() {
            let name = self.model[source].name;
            let same_name = destinations
                .iter()
                .find(|&&destination| self.model[destination].name.eq_ignore_ascii_case(name));

            // A group can have features of both directions, whichever way the arrow points.
            if let Some(&destination) = same_name.or(destinations.get(position)) {
                pairs.push(FeaturePair::new(source, destination));
                pairs.push(FeaturePair::new(destination, source));
            }
        }
        pairs
    }

    /// The nets of the connections in `root` and its subsystems, ordered by their first connection.
    pub fn nets(&self, root: ElementId) -> Vec<Net> {
        let mut sets = DisjointSets::default();
        let mut connection_sources = Vec::new();
        for connection in self.system_connections(root) {
            for pair in self.connected_pairs(connection) {
                sets.union(pair.source, pair.destination);
                connection_sources.push((connection, pair.source));
            }
        }

        let mut nets: BTreeMap<ElementId, Net> = BTreeMap::new();
        for feature in sets.elements() {
            let net = nets.entry(sets.find(feature)).or_default();
            let component = self.model.component_of(feature);
            match self.model[component].kind {
                Kind::Process if !self.roles(feature).is_empty() => net.ports.push(feature),
                Kind::Device | Kind::Processor | Kind::Bus => net.hardware.push(component),
                _ => {}
            }
        }

        for (connection, source) in connection_sources {
            let net = nets.entry(sets.find(source)).or_default();
            if net.connections.last() != Some(&connection) {
                net.connections.push(connection);
            }
        }

        let mut nets: Vec<Net> = nets.into_values().collect();
        nets.sort_by_key(|net| net.connections.first().copied());
        nets
    }

    /// The connections that are not inside a process, outermost first.
    fn system_connections(&self, root: ElementId) -> Vec<ElementId> {
        let model = self.model;
        let mut connections: Vec<ElementId> = model
            .subtree(root)
            .into_iter()
            .filter(|&id| model[id].is_system())
            .flat_map(|system| model.members(system, Section::Connections))
            .collect();
        connections.sort_by_cached_key(|&id| (model.ancestors(id).count(), id));
        connections
    }

    /// Whether a net only joins hardware and its drivers, and so is no ROS topic or service.
    pub fn is_hardware_net(&self, net: &Net) -> bool {
        let has_only = |role: Role| net.ports.iter().all(|&port| self.roles(port) == [role]);
        let is_in_one_process = net
            .ports
            .windows(2)
            .all(|pair| self.model.component_of(pair[0]) == self.model.component_of(pair[1]));

        !net.hardware.is_empty()
            && (has_only(Role::Publisher) || has_only(Role::Subscription) || is_in_one_process)
    }
}

/// A union-find structure. The representative of a set is its lowest id.
#[derive(Default)]
struct DisjointSets {
    parents: BTreeMap<ElementId, ElementId>,
}

impl DisjointSets {
    fn elements(&self) -> Vec<ElementId> {
        self.parents.keys().copied().collect()
    }

    fn find(&mut self, mut element: ElementId) -> ElementId {
        loop {
            let parent = *self.parents.entry(element).or_insert(element);
            if parent == element {
                return element;
            }
            // Skipping a level keeps the chains short.
            self.parents.insert(element, self.parents[&parent]);
            element = parent;
        }
    }

    fn union(&mut self, first: ElementId, second: ElementId) {
        let first = self.find(first);
        let second = self.find(second);
        self.parents.insert(first.max(second), first.min(second));
    }
}
