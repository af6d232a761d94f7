//! Topics, services and actions as connections.
//!
//! An AADL connection cannot cross the boundary of a system. So each subsystem on the way gets a
//! feature for the topic, and there is one connection for each step.

use super::hierarchy::{Hierarchy, ROOT};
use super::syntax::{PropertyList, connection, feature_kind, string};
use roswright_model::channel::{Channel, Channels, EndpointId};
use roswright_model::names::last_segment;
use roswright_model::node_type::{Purpose, Role};
use rustc_hash::{FxHashMap, FxHashSet};

/// Adds the connections of every topic, service and action. Returns the endpoints that they join.
pub fn add_connections(hierarchy: &mut Hierarchy) -> FxHashSet<EndpointId> {
    let mut connected = FxHashSet::default();
    for channel in Channels::new(hierarchy.graph).by_name().flatten() {
        connected.extend(connect_channel(hierarchy, channel));
    }
    connected
}

fn connect_channel(hierarchy: &mut Hierarchy, channel: &Channel) -> Vec<EndpointId> {
    // tf ports find each other by their frames, and need no connections.
    let data_endpoints = |endpoints: &[EndpointId]| -> Vec<EndpointId> {
        let is_data = |&id: &EndpointId| hierarchy.graph.port(id).purpose == Purpose::Data;
        endpoints.iter().copied().filter(is_data).collect()
    };
    let providers = data_endpoints(&channel.providers);
    let users = data_endpoints(&channel.users);
    if providers.is_empty() || users.is_empty() {
        return Vec::new();
    }

    let mut router = Router {
        hierarchy,
        channel_name: channel.name,
        boundary_features: FxHashMap::default(),
        written: FxHashSet::default(),
    };
    // The reader makes one topic of all that is connected, so not every pair is needed.
    for &user in &users {
        router.connect(providers[0], user);
    }
    for &provider in &providers[1..] {
        router.connect(provider, users[0]);
    }

    [providers, users].concat()
}

/// Writes the connections of one topic, service or action.
struct Router<'r, 'g> {
    hierarchy: &'r mut Hierarchy<'g>,
    channel_name: &'r str,
    /// The feature through which the endpoints of one role leave each system.
    boundary_features: FxHashMap<(usize, Role), String>,
    /// The connections that each system has already.
    written: FxHashSet<(usize, String)>,
}

impl Router<'_, '_> {
    fn connect(&mut self, provider: EndpointId, user: EndpointId) {
        let around_user = self.hierarchy.systems_around(user.node);
        let common_system = self
            .hierarchy
            .systems_around(provider.node)
            .into_iter()
            .find(|system| around_user.contains(system))
            .unwrap_or(ROOT);

        let source = self.expose(provider, common_system);
        let destination = self.expose(user, common_system);

        let role = self.hierarchy.graph.port(provider).role;
        let mut properties = PropertyList::default();
        properties.standard("topic_properties::Name", Some(string(self.channel_name)));
        self.add_once(
            common_system,
            connection(role, &source, &destination),
            &properties,
        );
    }

    /// Connects an endpoint outwards, and returns the path by which `outer_system` reaches it.
    fn expose(&mut self, endpoint: EndpointId, outer_system: usize) -> String {
        let role = self.hierarchy.graph.port(endpoint).role;
        let node_name = &self.hierarchy.nodes[endpoint.node].subcomponent.name;
        let mut path = format!("{node_name}.{}", self.hierarchy.feature_name(endpoint));

        for system in self.hierarchy.systems_around(endpoint.node) {
            if system == outer_system {
                break;
            }

            let feature = self.boundary_feature(system, role);
            let declaration = if role.provides() {
                connection(role, &path, &feature)
            } else {
                connection(role, &feature, &path)
            };
            self.add_once(system, declaration, &PropertyList::default());
            path = format!("{}.{feature}", self.hierarchy.systems[system].instance_name);
        }
        path
    }

    /// The name of a system's feature for this channel, which is added on first use.
    fn boundary_feature(&mut self, system: usize, role: Role) -> String {
        let entry = self.boundary_features.entry((system, role));
        let name = entry.or_insert_with(|| {
            let system = &mut self.hierarchy.systems[system];
            let suffix = if role.provides() { "out" } else { "in" };
            let name = system
                .names
                .unique(&format!("{}_{suffix}", last_segment(self.channel_name)));
            system
                .features
                .push(format!("{name}: {};", feature_kind(role)));
            name
        });
        name.clone()
    }

    fn add_once(&mut self, system: usize, declaration: String, properties: &PropertyList) {
        if self.written.insert((system, declaration.clone())) {
            self.hierarchy.systems[system].add_connection(&declaration, properties);
        }
    }
}
