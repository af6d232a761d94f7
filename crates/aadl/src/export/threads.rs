//! The drivers and callbacks of a node as threads, connected to the features of its process.

use super::exporter::Exporter;
use super::namespace::{Named, Namespace};
use super::syntax::{
    ClassifierText, PropertyList, connection, documented, feature_kind, list, reference, time,
};
use roswright_model::node_type::{Callback, Driver, NodeType, Role, Trigger};

/// A thread type of the package `ros`, and the features that it has already.
#[derive(Clone, Copy)]
struct Template {
    classifier: &'static str,
    input: Option<&'static str>,
    output: Option<&'static str>,
}

const fn template(
    classifier: &'static str,
    input: Option<&'static str>,
    output: Option<&'static str>,
) -> Template {
    Template {
        classifier,
        input,
        output,
    }
}

const CALLBACK: Template = template("ros::callback", Some("msg"), None);
const CALL_PUB: Template = template("ros::call_pub", Some("msg_in"), Some("msg_out"));
const SERVICE_PROVIDER: Template = template("ros::service_provider", Some("srv"), None);
const TIMER: Template = template("ros::timer", None, None);
const PUBLISHER: Template = template("ros::publisher", None, Some("msg"));
const SYNCHRONIZER: Template = template("ros::synchronizer", None, None);

/// The inside of a process.
#[derive(Default)]
pub struct Threads {
    /// The thread types for those that need more features than their templates have.
    pub types: Vec<String>,
    pub subcomponents: Vec<String>,
    pub connections: Vec<String>,
}

pub struct ThreadWriter<'w, 'g> {
    exporter: &'w mut Exporter<'g>,
    node: &'w NodeType,
    package: &'w str,
    process: &'w str,
    /// The name of the process's feature for each port of the node.
    feature_names: &'w [String],
    member_names: Namespace,
    /// For each driver, `thread.port` for each of its channels.
    channel_paths: Vec<Vec<String>>,
    threads: Threads,
}

impl<'w, 'g> ThreadWriter<'w, 'g> {
    pub fn new(
        exporter: &'w mut Exporter<'g>,
        node: &'w NodeType,
        package: &'w str,
        process: &'w str,
        feature_names: &'w [String],
        member_names: Namespace,
    ) -> Self {
        ThreadWriter {
            exporter,
            node,
            package,
            process,
            feature_names,
            member_names,
            channel_paths: Vec::new(),
            threads: Threads::default(),
        }
    }

    pub fn write(mut self) -> Threads {
        for driver in &self.node.drivers {
            self.add_driver(driver);
        }
        for callback in &self.node.callbacks {
            if !self.node.external || is_described(callback) {
                self.add_callback(callback);
            }
        }
        self.threads
    }

    fn add_driver(&mut self, driver: &Driver) {
        let mut thread = self.member_names.member(&driver.id);

        let mut port_names = Namespace::default();
        let mut features = Vec::new();
        let mut paths = Vec::new();
        for channel in &driver.channels {
            let Named {
                name,
                mut properties,
            } = port_names.member(&channel.id);
            let kind = if channel.to_device {
                "in event data port"
            } else {
                "out event data port"
            };
            let ros_type = channel.data_type.to_string();
            let member = self
                .exporter
                .typed_member(&name, kind, &ros_type, &mut properties);

            properties.ros("Depth", Some(channel.depth));
            features.push(properties.attached_to(&member));
            paths.push(format!("{}.{name}", thread.name));
        }
        self.channel_paths.push(paths);

        let thread_type = self.add_thread_type(&driver.id, "ros::driver", &features);
        thread
            .properties
            .standard("Period", Some(time(driver.period)));
        self.add_subcomponent(&driver.doc, &thread, &thread_type);
    }

    fn add_callback(&mut self, callback: &Callback) {
        // Any other callback has the name and the doc of its port, which the feature holds.
        let is_standalone = is_standalone(callback);
        let doc = if is_standalone { &*callback.doc } else { "" };
        let mut thread = if is_standalone {
            self.member_names.member(&callback.id)
        } else {
            Named {
                name: self.member_names.unique(&format!("on_{}", callback.id)),
                properties: PropertyList::default(),
            }
        };
        let Some(template) = self.template_for(callback) else {
            return;
        };

        let features = self.connect_thread(&thread.name, callback, template);
        let thread_type = if features.is_empty() {
            template.classifier.into()
        } else {
            self.add_thread_type(&thread.name, template.classifier, &features)
        };

        self.add_callback_properties(callback, &mut thread.properties);
        self.add_subcomponent(doc, &thread, &thread_type);
    }

    fn template_for(&self, callback: &Callback) -> Option<Template> {
        let only_publishes_one = callback.publishes.len() == 1 && outputs(callback).count() == 1;

        Some(match callback.trigger {
            Trigger::Unknown => return None,
            Trigger::Port(port) if self.node.ports[port].role == Role::Server => SERVICE_PROVIDER,
            Trigger::Port(_) | Trigger::Device { .. } if only_publishes_one => CALL_PUB,
            Trigger::Port(_) | Trigger::Device { .. } => CALLBACK,
            Trigger::Timer(_) if only_publishes_one => PUBLISHER,
            Trigger::Timer(_) => TIMER,
            Trigger::Sync { .. } => SYNCHRONIZER,
        })
    }

    /// The features that trigger a callback.
    fn sources(&self, trigger: &Trigger) -> Vec<String> {
        let feature_name = |port: &usize| self.feature_names[*port].clone();
        match trigger {
            Trigger::Port(port) => vec![feature_name(port)],
            Trigger::Sync { inputs, .. } => inputs.iter().map(feature_name).collect(),
            Trigger::Device { driver, channel } => {
                vec![self.channel_paths[*driver][*channel].clone()]
            }
            Trigger::Timer(_) | Trigger::Unknown => Vec::new(),
        }
    }

    /// Connects the inputs and outputs of a thread. Returns the features that its template lacks.
    fn connect_thread(
        &mut self,
        thread: &str,
        callback: &Callback,
        template: Template,
    ) -> Vec<String> {
        let mut features = Vec::new();
        let mut thread_feature = |inherited: Option<&str>, role: Role| {
            if let Some(name) = inherited {
                return format!("{thread}.{name}");
            }
            let name = format!("port_{}", features.len() + 1);
            features.push(format!("{name}: {};", feature_kind(role)));
            format!("{thread}.{name}")
        };

        let input_role = match callback.trigger {
            Trigger::Port(port) if self.node.ports[port].role == Role::Server => Role::Server,
            _ => Role::Subscription,
        };
        for source in self.sources(&callback.trigger) {
            let input = thread_feature(template.input, input_role);
            let declaration = connection(input_role, &source, &input);
            self.add_connection(&declaration, &PropertyList::default());
        }

        for Output { port, is_blocking } in outputs(callback) {
            let role = self.node.ports[port].role;
            let output = thread_feature(template.output, role);
            let declaration = connection(role, &output, &self.feature_names[port]);
            self.add_connection(
                &declaration,
                PropertyList::default().flag("Blocking", is_blocking),
            );
        }
        features
    }

    fn add_callback_properties(&self, callback: &Callback, properties: &mut PropertyList) {
        match callback.trigger {
            Trigger::Timer(period) => {
                properties.standard("Period", Some(time(period)));
            }
            Trigger::Sync { slop, queue, .. } => {
                properties
                    .ros("Slop", Some(time(slop)))
                    .ros("Depth", Some(queue));
            }
            _ => {}
        }

        let cost = callback
            .cost
            .map(|cost| format!("{} .. {}", time(cost.best), time(cost.worst)));
        let reads = callback.reads.as_ref().map(|ports| {
            let names = ports.iter().map(|&port| &self.feature_names[port]);
            // A tf listener has no feature.
            list(names.filter(|name| !name.is_empty()).map(reference))
        });
        let group = callback.group.map(|group| &self.node.groups[group].id);
        properties
            .standard("Compute_Execution_Time", cost)
            .ros("Reads", reads)
            .string("Callback_Group", group);
    }

    /// Adds a thread type that extends `template`, and returns its name.
    fn add_thread_type(&mut self, thread: &str, template: &str, features: &[String]) -> String {
        let package = self.exporter.package(self.package);
        let name = package.names.unique(&format!("{}_{thread}", self.process));

        let text = ClassifierText::new("thread", &name)
            .extends(template)
            .section("features", features);
        self.threads.types.push(text.finish());
        name
    }

    fn add_subcomponent(&mut self, doc: &str, thread: &Named, thread_type: &str) {
        let member = format!("{}: thread {thread_type}", thread.name);
        let text = documented(doc, &thread.properties.attached_to(&member));
        self.threads.subcomponents.push(text);
    }

    fn add_connection(&mut self, declaration: &str, properties: &PropertyList) {
        let connections = &mut self.threads.connections;
        let name = self
            .member_names
            .unique(&format!("c{}", connections.len() + 1));
        connections.push(properties.attached_to(&format!("{name}: {declaration}")));
    }
}

/// A port that a callback publishes on or calls.
struct Output {
    port: usize,
    is_blocking: bool,
}

fn outputs(callback: &Callback) -> impl Iterator<Item = Output> {
    let output = |is_blocking: bool| move |&port: &usize| Output { port, is_blocking };
    let non_blocking = callback.publishes.iter().chain(&callback.calls);
    non_blocking
        .map(output(false))
        .chain(callback.blocks_on.iter().map(output(true)))
}

/// Whether a callback is declared by itself, rather than as part of a port or a channel.
fn is_standalone(callback: &Callback) -> bool {
    matches!(callback.trigger, Trigger::Timer(_) | Trigger::Sync { .. })
}

/// Whether anything is known of a callback besides its port.
fn is_described(callback: &Callback) -> bool {
    is_standalone(callback)
        || outputs(callback).next().is_some()
        || callback.cost.is_some()
        || callback.reads.is_some()
        || callback.group.is_some()
}
