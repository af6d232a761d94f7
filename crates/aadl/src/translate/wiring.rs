//! The threads of a process, and the connections between them and the process's ports.

use super::properties::PropertyName::Standard;
use super::translator::Translator;
use crate::ast::{Direction, Kind, Section, ValueKind};
use crate::instance::{ElementId, InstanceModel};
use roswright_model::node_type::Role;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq)]
pub enum ThreadKind {
    /// The thread that spins the node. It becomes nothing.
    MainLoop,
    Timer,
    Synchronizer,
    Driver,
    /// One that a message, a request or another thread triggers.
    Callback,
}

/// The thread types of the package `ros`. A thread has the kind of the first row that it extends.
const TEMPLATES: &[(&[&str], ThreadKind)] = &[
    (&["main_loop"], ThreadKind::MainLoop),
    (&["driver"], ThreadKind::Driver),
    (&["synchronizer"], ThreadKind::Synchronizer),
    (&["publisher", "timer"], ThreadKind::Timer),
    (
        &["callback", "call_pub", "service_provider"],
        ThreadKind::Callback,
    ),
];

#[derive(Clone, Copy, PartialEq)]
pub struct Thread {
    pub id: ElementId,
    pub kind: ThreadKind,
}

/// A feature that another one feeds.
#[derive(Clone, Copy)]
pub struct Destination {
    pub feature: ElementId,
    /// The last connection on the way there.
    pub connection: ElementId,
}

#[derive(Clone, Copy)]
pub struct ThreadInput {
    /// An endpoint of the process, or a port of a driver.
    pub source: ElementId,
    /// The feature of the thread at which it arrives.
    pub feature: ElementId,
}

pub struct Wiring<'a> {
    model: &'a InstanceModel<'a>,
    pub process: ElementId,
    pub threads: Vec<Thread>,
    /// The features of the process, except those that lead to devices.
    pub endpoints: FxHashSet<ElementId>,
    /// What each feature feeds through a single connection.
    edges: FxHashMap<ElementId, Vec<Destination>>,
    inputs_by_thread: FxHashMap<ElementId, Vec<ThreadInput>>,
}

impl<'a> Wiring<'a> {
    pub fn new(translator: &Translator<'a>, process: ElementId, endpoints: &[ElementId]) -> Self {
        let model = translator.model;
        let contents = model.subtree(process);
        let mut wiring = Wiring {
            model,
            process,
            threads: Vec::new(),
            endpoints: endpoints.iter().copied().collect(),
            edges: FxHashMap::default(),
            inputs_by_thread: FxHashMap::default(),
        };

        for id in contents {
            if model[id].kind == Kind::Thread {
                let kind = thread_kind(translator, id);
                wiring.threads.push(Thread { id, kind });
            } else if model[id].section == Section::Connections {
                wiring.add_connection(translator, id);
            }
        }

        let mut sources = endpoints.to_vec();
        sources.retain(|&port| {
            translator.has_role(port, Role::Subscription) || translator.has_role(port, Role::Server)
        });
        for driver in wiring.threads_of_kind(ThreadKind::Driver) {
            sources.extend(model.leaf_features(driver));
        }
        for source in sources {
            wiring.add_inputs_from(source);
        }
        wiring
    }

    fn add_connection(&mut self, translator: &Translator, connection: ElementId) {
        let element = &self.model[connection];
        let is_bidirectional = element.direction == Direction::InOut || element.kind.is_access();
        let mut add_edge = |from: ElementId, feature: ElementId| {
            let destination = Destination {
                feature,
                connection,
            };
            self.edges.entry(from).or_default().push(destination);
        };

        for pair in translator.connected_pairs(connection) {
            add_edge(pair.source, pair.destination);
            if is_bidirectional {
                add_edge(pair.destination, pair.source);
            }
        }
    }

    fn add_inputs_from(&mut self, source: ElementId) {
        for Destination { feature, .. } in self.destinations(source) {
            if let Some(thread) = self.thread_of(feature) {
                let inputs = self.inputs_by_thread.entry(thread).or_default();
                inputs.push(ThreadInput { source, feature });
            }
        }
    }

    pub fn is(&self, id: ElementId, kind: ThreadKind) -> bool {
        self.threads.contains(&Thread { id, kind })
    }

    pub fn threads_of_kind(&self, kind: ThreadKind) -> impl Iterator<Item = ElementId> {
        let threads = self.threads.iter();
        threads
            .filter(move |thread| thread.kind == kind)
            .map(|thread| thread.id)
    }

    pub fn thread_of(&self, feature: ElementId) -> Option<ElementId> {
        let mut ancestors = self.model.ancestors(feature);
        ancestors.find(|&ancestor| self.model[ancestor].kind == Kind::Thread)
    }

    pub fn inputs_of(&self, thread: ElementId) -> &[ThreadInput] {
        self.inputs_by_thread
            .get(&thread)
            .map_or(&[], Vec::as_slice)
    }

    /// The endpoints and the features of threads that `source` feeds, through any thread groups.
    pub fn destinations(&self, source: ElementId) -> Vec<Destination> {
        let mut destinations = Vec::new();
        let mut seen = FxHashSet::from_iter([source]);
        let mut pending = vec![source];

        while let Some(current) = pending.pop() {
            for &next in self.edges.get(&current).into_iter().flatten() {
                if !seen.insert(next.feature) {
                    continue;
                }
                if self.endpoints.contains(&next.feature) || self.thread_of(next.feature).is_some()
                {
                    destinations.push(next);
                } else {
                    pending.push(next.feature);
                }
            }
        }
        destinations
    }

    /// The features that an endpoint feeds or is fed by, in the order of their declaration.
    pub fn features_behind(&self, endpoint: ElementId) -> Vec<ElementId> {
        let destinations = self.destinations(endpoint).into_iter();
        let mut features: Vec<_> = destinations.map(|fed| fed.feature).collect();

        for (&source, fed) in &self.edges {
            if fed
                .iter()
                .any(|destination| destination.feature == endpoint)
            {
                features.push(source);
            }
        }
        features.sort_unstable();
        features
    }
}

/// Goes by the template that a thread extends, or else by its standard properties.
fn thread_kind(translator: &Translator, thread: ElementId) -> ThreadKind {
    let properties = translator.properties(thread);
    let dispatch_protocol = properties.value(Standard("Dispatch_Protocol"));

    for &(templates, kind) in TEMPLATES {
        if translator.model[thread].extends_template(templates) {
            return kind;
        }
    }

    let has_period = properties.has(Standard("Period"));
    let is_periodic = match dispatch_protocol.map(|protocol| &protocol.kind) {
        Some(ValueKind::Name(literal)) => literal.unqualified().eq_ignore_ascii_case("periodic"),
        Some(_) => false,
        None => has_period,
    };
    if is_periodic {
        ThreadKind::Timer
    } else {
        ThreadKind::Callback
    }
}
