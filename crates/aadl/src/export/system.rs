//! The system and its subsystems, with a connection for each step of each topic.

use super::node::{connection_kind, feature_kind};
use super::writing::{Names, Properties, classifier, documented, record, string};
use super::{Exporter, Process, asn1};
use roswright_model::channel::{Channel, Channels, EndpointId};
use roswright_model::graph::Graph;
use roswright_model::names::last_segment;
use roswright_model::node_type::{Language, NodeType, Purpose, Role};
use roswright_model::system::Middleware;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The root is the first, and subsystem `n` is at `n + 1`.
#[derive(Default)]
pub struct Scope {
    pub names: Names,
    /// As a subcomponent of its parent.
    name: String,
    parent: Option<usize>,
    pub features: Vec<String>,
    pub subcomponents: Vec<String>,
    pub connections: Vec<String>,
    pub modes: Vec<String>,
    pub properties: Properties,
}

pub struct System<'g> {
    pub graph: &'g Graph,
    pub scopes: Vec<Scope>,
    /// For each node, its subcomponent and its process.
    nodes: Vec<(String, &'g Process)>,
    pub hosts: Vec<String>,
}

fn scope_of(subsystem: Option<usize>) -> usize {
    subsystem.map_or(0, |index| index + 1)
}

impl Scope {
    pub fn connect(&mut self, text: String, properties: &Properties) {
        let name = self
            .names
            .fresh(&format!("c{}", self.connections.len() + 1));
        self.connections
            .push(properties.on(format!("{name}: {text}")));
    }
}

impl System<'_> {
    fn outwards(&self, node: usize) -> Vec<usize> {
        std::iter::successors(Some(scope_of(self.graph.nodes[node].subsystem)), |&scope| {
            self.scopes[scope].parent
        })
        .collect()
    }

    /// From the root.
    pub fn node_path(&self, node: usize) -> String {
        let systems = self
            .outwards(node)
            .into_iter()
            .rev()
            .skip(1)
            .map(|scope| &*self.scopes[scope].name);
        systems
            .chain([&*self.nodes[node].0])
            .collect::<Vec<_>>()
            .join(".")
    }

    pub fn port_path(&self, id: EndpointId) -> String {
        format!(
            "{}.{}",
            self.node_path(id.node),
            self.nodes[id.node].1.ports[id.port]
        )
    }

    /// Returns the endpoints that it has joined.
    fn connect(&mut self, channel: &Channel) -> Vec<EndpointId> {
        let data = |ids: &[EndpointId]| {
            ids.iter()
                .copied()
                .filter(|&id| self.graph.port(id).purpose == Purpose::Data)
                .collect::<Vec<_>>()
        };
        let (providers, users) = (data(&channel.providers), data(&channel.users));
        let (Some(&provider), Some(&user)) = (providers.first(), users.first()) else {
            return Vec::new();
        };
        let (mut features, mut written) = (FxHashMap::default(), FxHashSet::default());
        for (from, to) in users
            .iter()
            .map(|&to| (provider, to))
            .chain(providers[1..].iter().map(|&from| (from, user)))
        {
            let around = self.outwards(to.node);
            let meeting = self
                .outwards(from.node)
                .into_iter()
                .find(|scope| around.contains(scope))
                .unwrap_or(0);
            let kind = connection_kind(self.graph.port(from).role);
            let [from, to] = [from, to].map(|id| {
                let (role, mut end) = (
                    self.graph.port(id).role,
                    format!(
                        "{}.{}",
                        self.nodes[id.node].0, self.nodes[id.node].1.ports[id.port]
                    ),
                );
                for index in self
                    .outwards(id.node)
                    .into_iter()
                    .take_while(|&scope| scope != meeting)
                {
                    let scope = &mut self.scopes[index];
                    let feature: &String = features.entry((index, role)).or_insert_with(|| {
                        let name = scope.names.fresh(&format!(
                            "{}_{}",
                            last_segment(channel.name),
                            if matches!(role, Role::Publisher | Role::Server) {
                                "out"
                            } else {
                                "in"
                            }
                        ));
                        scope
                            .features
                            .push(format!("{name}: {};", feature_kind(role)));
                        name
                    });
                    let text = if role.provides() {
                        format!("{kind} {end} -> {feature}")
                    } else {
                        format!("{kind} {feature} -> {end}")
                    };
                    if written.insert((index, text.clone())) {
                        scope.connect(text, &Properties::default());
                    }
                    end = format!("{}.{feature}", scope.name);
                }
                end
            });
            let text = format!("{kind} {from} -> {to}");
            if written.insert((meeting, text.clone())) {
                self.scopes[meeting].connect(
                    text,
                    Properties::default()
                        .standard("topic_properties::Name", Some(string(channel.name))),
                );
            }
        }
        [providers, users].concat()
    }
}

impl Exporter<'_> {
    pub(super) fn system(&mut self, processes: &FxHashMap<*const NodeType, Process>) {
        let graph = self.graph;
        let home = self.home(graph.package.as_deref());
        let mut system = System {
            graph,
            scopes: vec![Scope::default()],
            nodes: Vec::new(),
            hosts: Vec::new(),
        };
        let own_name = |path: &str| path.rsplit('.').next().unwrap_or_default().to_string();
        let mut type_names = vec![self.package(&home, false).names.for_classifier(&graph.name)];
        for subsystem in &graph.subsystems {
            let parent = scope_of(subsystem.parent);
            let (name, properties) = system.scopes[parent]
                .names
                .identified(&own_name(&subsystem.path));
            type_names.push(
                self.package(&home, false)
                    .names
                    .for_classifier(&subsystem.system),
            );
            system.scopes[parent]
                .subcomponents
                .push(properties.on(format!(
                    "{name}: system {}.impl",
                    type_names[type_names.len() - 1].0
                )));
            system.scopes.push(Scope {
                name,
                parent: Some(parent),
                ..Scope::default()
            });
        }
        let mut identities = Vec::new();
        for node in &graph.nodes {
            let (name, properties) = system.scopes[scope_of(node.subsystem)]
                .names
                .identified(&own_name(&node.path));
            system
                .nodes
                .push((name, &processes[&Arc::as_ptr(&node.definition)]));
            identities.push(properties);
        }
        let hardware =
            ["Computer", "Equipment"].map(|name| self.package(&home, false).names.fresh(name));
        for (category, name, count, buses) in [
            (
                "processor %",
                &hardware[0],
                graph.hosts.len(),
                System::most_buses(graph),
            ),
            ("device %", &hardware[1], graph.devices.len(), 1),
        ] {
            let features: Vec<String> = (1..=buses)
                .map(|number| format!("bus_{number}: requires bus access;"))
                .collect();
            self.package(&home, false).items.extend(
                (count > 0).then(|| classifier(category, name, &[("features", &features)])),
            );
        }
        system.hardware(&hardware);
        let joined: FxHashSet<EndpointId> = Channels::new(graph)
            .by_name()
            .flatten()
            .flat_map(|channel| system.connect(channel))
            .collect();
        for (index, properties) in identities.into_iter().enumerate() {
            let text = self.instance(index, properties, &joined).on(format!(
                "{}: process {}",
                system.nodes[index].0, system.nodes[index].1.classifier
            ));
            system.scopes[scope_of(graph.nodes[index].subsystem)]
                .subcomponents
                .push(text);
        }
        system.scopes[0]
            .properties
            .own("Distro", graph.distro.map(|(distro, _)| distro.word()))
            .own("Middleware", graph.middleware.map(Middleware::word))
            .own("Language", graph.language.map(Language::word))
            .flag("Partial", graph.partial && graph.recordings.is_empty());
        system.promises();

        for (index, (scope, (name, identity))) in
            system.scopes.iter().zip(type_names).enumerate().rev()
        {
            let declaration = classifier(
                "system %",
                &name,
                &[("features", &scope.features), ("properties", &identity.0)],
            );
            let sections = [
                ("subcomponents", &scope.subcomponents[..]),
                ("connections", &scope.connections),
                ("modes", &scope.modes),
                ("properties", &scope.properties.0),
            ];
            let items = [
                documented(if index == 0 { &graph.doc } else { "" }, declaration),
                classifier(
                    "system implementation %",
                    &format!("{name}.impl"),
                    &sections,
                ),
            ];
            self.package(&home, false).items.extend(items);
        }
    }

    fn instance(
        &mut self,
        index: usize,
        mut properties: Properties,
        joined: &FxHashSet<EndpointId>,
    ) -> Properties {
        let (node, name) = (
            &self.graph.nodes[index],
            self.graph.nodes[index].name.as_ref(),
        );
        // A connection stands for a rule that it alone would give.
        let is_implied = |rule: usize| {
            let is_used = node.endpoints.iter().enumerate().any(|(port, own)| {
                own.remap == Some(rule as u32) && joined.contains(&EndpointId { node: index, port })
            });
            is_used
                && node.remaps[rule].from != node.remaps[rule].to
                && node
                    .remaps
                    .iter()
                    .filter(|other| other.from == node.remaps[rule].from)
                    .count()
                    == 1
        };
        let remaps = node
            .remaps
            .iter()
            .enumerate()
            .filter(|(rule, _)| !is_implied(*rule));
        let values = asn1::values(node)
            .map(|text| self.add_file(&format!("{}_values", node.path), "asn", text));
        properties
            .text(
                "Node_Name",
                name.map(|name| &name.base)
                    .filter(|base| node.path.rsplit('.').next() != Some(base)),
            )
            .text(
                "Namespace",
                name.map(|name| &name.namespace)
                    .filter(|namespace| *namespace != "/"),
            )
            .own("Domain", node.domain)
            .text("Container", node.container.as_ref())
            .allow(self.library.allowed_for(node))
            .own(
                "Critical",
                (node.critical != node.definition.critical).then_some(node.critical),
            )
            .own(
                "Intra_Process",
                (node.intra_process != node.definition.intra_process).then_some(node.intra_process),
            )
            .list(
                "Remaps",
                remaps
                    .map(|(_, remap)| {
                        record(&[
                            ("Old_Name", Some(string(&remap.from))),
                            ("New_Name", Some(string(&remap.to))),
                        ])
                    })
                    .collect(),
            );
        properties
            .0
            .extend(values.map(|file| format!("Source_Text +=> ({});", string(&file))));
        properties
    }
}
