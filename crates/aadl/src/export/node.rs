//! A node type as a process, with a thread for each callback.

use super::writing::{
    Names, Properties, classifier, documented, list, real, record, references, string, time,
};
use super::{Exporter, Process, asn1};
use crate::vocabulary::policy_names;
use heck::ToSnakeCase;
use roswright_model::node_type::{
    Callback, Frames, Language, NodeType, Port, PortName, Purpose, Rate, Role, Trigger,
};
use roswright_model::qos::{Policy, Profile, Qos, Setting};

#[derive(Default)]
struct Inside {
    names: Names,
    thread_types: Vec<String>,
    threads: Vec<String>,
    connections: Vec<String>,
    /// For each driver, its thread and the ports of its channels.
    drivers: Vec<(String, Vec<String>)>,
}

pub fn feature_kind(role: Role) -> &'static str {
    [
        "out event data port",
        "in event data port",
        "provides subprogram access",
        "requires subprogram access",
    ][role as usize]
}

pub fn connection_kind(role: Role) -> &'static str {
    if role.is_topic() {
        "port"
    } else {
        "subprogram access"
    }
}

fn frames(frames: &Frames, properties: &mut Properties) {
    properties
        .text("Parent", Some(&frames.parent))
        .text("Child", Some(&frames.child));
}

/// The main policies are always written, so that other tools need not know the defaults of ROS.
fn qos(profile: &Profile, properties: &mut Properties) {
    let name = profile
        .name
        .as_ref()
        .filter(|name| Qos::built_in(name).is_none_or(|own| own == profile.qos));
    properties.text("Profile", name);
    let always = [Policy::Reliability, Policy::Durability, Policy::Depth];
    for (policy, setting) in profile
        .qos
        .settings()
        .filter(|(policy, setting)| always.contains(policy) || *setting != policy.spec().default)
    {
        match (setting, policy_names(policy)) {
            (Setting::Duration(duration), (name, _)) => properties.own(&name, Some(time(duration))),
            (Setting::Count(_), (name, _)) | (_, (name, None)) | (_, (_, Some(name))) => {
                properties.own(&name, Some(setting))
            }
        };
    }
}

impl Exporter<'_> {
    pub(super) fn process(&mut self, node: &NodeType) -> Process {
        let home = self.home(
            node.package
                .as_deref()
                .filter(|_| !node.external)
                .or(self.graph.package.as_deref()),
        );
        let (name, mut properties) = self.package(&home, false).names.for_classifier(&node.name);
        let mut inside = Inside::default();
        let mut features = Vec::new();
        let ports: Vec<String> = node
            .ports
            .iter()
            .map(|port| self.port(node, port, &mut inside.names, &mut features))
            .collect();
        for lookup in &node.lookups {
            let (id, mut own) = inside.names.identified(&lookup.id);
            frames(&lookup.frames, &mut own);
            features.push(documented(
                &lookup.doc,
                own.on(format!("{id}: requires data access ros::tf")),
            ));
        }
        for driver in &node.drivers {
            let (mut names, mut channels, mut features) =
                (Names::default(), Vec::new(), Vec::new());
            for channel in &driver.channels {
                let (id, mut own) = names.identified(&channel.id);
                let carried = self.carried(&channel.data_type.to_string(), &mut own);
                features.push(own.own("Depth", Some(channel.depth)).on(format!(
                    "{id}: {} event data port{carried}",
                    if channel.to_device { "in" } else { "out" }
                )));
                channels.push(id);
            }
            let thread_type = self
                .package(&home, false)
                .names
                .fresh(&format!("{name}_{}", driver.id));
            inside.thread_types.push(classifier(
                "thread % extends ros::driver",
                &thread_type,
                &[("features", &features)],
            ));
            let (id, mut own) = inside.names.identified(&driver.id);
            inside.threads.push(documented(
                &driver.doc,
                own.standard("Period", Some(time(driver.period)))
                    .on(format!("{id}: thread {thread_type}")),
            ));
            inside.drivers.push((id, channels));
        }
        node.callbacks
            .iter()
            .for_each(|callback| self.thread(node, callback, (&home, &name), &ports, &mut inside));

        let is_usual = !node.external
            && node
                .package
                .as_deref()
                .is_none_or(|package| self.library.packages.iter().any(|own| own.name == package));
        let groups = node.groups.iter().map(|group| {
            record(&[
                ("Name", Some(string(&group.id))),
                ("Kind", group.reentrant.then(|| "reentrant".into())),
            ])
        });
        let has_implementation = !node.external || !inside.threads.is_empty();
        properties
            .flag("External", node.external && has_implementation)
            .text(
                "Package_Name",
                (!is_usual).then(|| node.package.clone().unwrap_or_default()),
            )
            .text(
                "Executable",
                Some(node.executable.clone().unwrap_or_default())
                    .filter(|own| node.external || *own != node.name.to_snake_case()),
            )
            .text("Plugin", node.plugin.as_ref())
            .text("Default_Node_Name", node.default_name.as_ref())
            .flag(
                "Partial",
                node.is_partial()
                    || node
                        .parameters
                        .iter()
                        .any(|parameter| parameter.value_type.is_none()),
            )
            .own(
                "Language",
                (node.language != Language::Python).then(|| node.language.word()),
            )
            .own("Lifecycle", node.managed.then_some("managed"))
            .flag("Critical", node.critical)
            .flag("Intra_Process", node.intra_process)
            .own("Threads", node.threads)
            .allow(self.library.allowed_at([node.span].into_iter()))
            .list(
                "Waits_For",
                node.waits_for
                    .iter()
                    .map(|&(port, _)| format!("reference ({})", ports[port]))
                    .collect(),
            )
            .list("Callback_Groups", groups.collect());
        let file = asn1::declarations(node)
            .map(|text| self.add_file(&node.name.to_snake_case(), "asn", text));
        properties.standard("Source_Text", file.map(|file| list([string(&file)])));

        let mut items = inside.thread_types;
        items.push(documented(
            &node.doc,
            classifier(
                "process %",
                &name,
                &[("features", &features), ("properties", &properties.0)],
            ),
        ));
        let name = if has_implementation {
            format!("{name}.impl")
        } else {
            name
        };
        items.extend(has_implementation.then(|| {
            classifier(
                "process implementation %",
                &name,
                &[
                    ("subcomponents", &inside.threads),
                    ("connections", &inside.connections),
                ],
            )
        }));
        self.package(&home, false).items.extend(items);
        Process {
            classifier: format!("{home}::{name}"),
            ports,
        }
    }

    /// The name of its feature. A listener has none, since lookups stand for it.
    fn port(
        &mut self,
        node: &NodeType,
        port: &Port,
        names: &mut Names,
        features: &mut Vec<String>,
    ) -> String {
        if let Purpose::TransformListener { .. } = port.purpose {
            return String::new();
        }
        let (name, mut properties) = names.identified(&port.id);
        let carried = self.carried(port.type_name().unwrap_or_default(), &mut properties);
        match (&port.purpose, &port.name) {
            (
                Purpose::Broadcast {
                    frames: own,
                    is_static,
                },
                _,
            ) => frames(own, properties.flag("Static", *is_static)),

            (_, PortName::Fixed(fixed)) => qos(
                &port.profile,
                properties.standard(
                    "topic_properties::Default_Name",
                    (*fixed != port.id).then(|| string(fixed)),
                ),
            ),
            (_, computed) => qos(
                &port.profile,
                properties.text("Name_Parameter", Some(computed.to_string())),
            ),
        }
        properties
            .allow(
                self.library
                    .allowed_at(port.profile.places().chain([port.span])),
            )
            .flag("Once", port.rate == Some(Rate::Once))
            .own(
                "Rate",
                port.rate.and_then(|rate| {
                    if let Rate::Hertz(hertz) = rate {
                        Some(real(hertz, "Hz"))
                    } else {
                        None
                    }
                }),
            )
            .own("Size", port.size.map(|bytes| format!("{bytes} Bytes")))
            .text(
                "Callback_Group",
                port.group
                    .filter(|_| port.role == Role::Client)
                    .map(|group| &node.groups[group].id),
            );
        features.push(documented(
            &port.doc,
            properties.on(format!("{name}: {}{carried}", feature_kind(port.role))),
        ));
        name
    }

    fn thread(
        &mut self,
        node: &NodeType,
        callback: &Callback,
        (home, process): (&str, &str),
        ports: &[String],
        inside: &mut Inside,
    ) {
        let outputs: Vec<(usize, bool)> = (callback
            .publishes
            .iter()
            .chain(&callback.calls)
            .map(|&port| (port, false)))
        .chain(callback.blocks_on.iter().map(|&port| (port, true)))
        .collect();
        let has_own_name = matches!(callback.trigger, Trigger::Timer(_) | Trigger::Sync { .. });
        if node.external
            && !has_own_name
            && outputs.is_empty()
            && callback.cost.is_none()
            && callback.reads.is_none()
            && callback.group.is_none()
        {
            return;
        }
        let (name, mut properties) = if has_own_name {
            inside.names.identified(&callback.id)
        } else {
            (
                inside.names.fresh(&format!("on_{}", callback.id)),
                Properties::default(),
            )
        };
        let publishes_one = callback.publishes.len() == 1 && outputs.len() == 1;
        let from_topic = if publishes_one {
            ("call_pub", Some("msg_in"), Some("msg_out"))
        } else {
            ("callback", Some("msg"), None)
        };
        let ((template, input, output), sources, role) = match &callback.trigger {
            Trigger::Unknown => return,
            &Trigger::Port(port) if node.ports[port].role == Role::Server => (
                ("service_provider", Some("srv"), None),
                vec![ports[port].clone()],
                Role::Server,
            ),
            &Trigger::Port(port) => (from_topic, vec![ports[port].clone()], Role::Subscription),
            &Trigger::Device { driver, channel } => (
                from_topic,
                vec![format!(
                    "{}.{}",
                    inside.drivers[driver].0, inside.drivers[driver].1[channel]
                )],
                Role::Subscription,
            ),
            Trigger::Timer(period) => {
                properties.standard("Period", Some(time(*period)));
                (
                    if publishes_one {
                        ("publisher", None, Some("msg"))
                    } else {
                        ("timer", None, None)
                    },
                    Vec::new(),
                    Role::Subscription,
                )
            }
            Trigger::Sync {
                inputs,
                slop,
                queue,
            } => {
                properties
                    .own("Slop", Some(time(*slop)))
                    .own("Depth", Some(queue));
                (
                    ("synchronizer", None, None),
                    inputs.iter().map(|&port| ports[port].clone()).collect(),
                    Role::Subscription,
                )
            }
        };
        let mut features = Vec::new();
        let mut feature = |given: Option<&str>, role: Role| {
            given.map(String::from).unwrap_or_else(|| {
                features.push(format!(
                    "port_{}: {};",
                    features.len() + 1,
                    feature_kind(role)
                ));
                format!("port_{}", features.len())
            })
        };
        let mut connect = |role: Role, from: String, to: String, blocking: bool| {
            let id = inside
                .names
                .fresh(&format!("c{}", inside.connections.len() + 1));
            inside.connections.push(
                Properties::default()
                    .flag("Blocking", blocking)
                    .on(format!("{id}: {} {from} -> {to}", connection_kind(role))),
            );
        };
        sources.into_iter().for_each(|source| {
            connect(
                role,
                source,
                format!("{name}.{}", feature(input, role)),
                false,
            )
        });
        for (port, blocking) in outputs {
            let role = node.ports[port].role;
            connect(
                role,
                format!("{name}.{}", feature(output, role)),
                ports[port].clone(),
                blocking,
            );
        }
        let mut thread_type = format!("ros::{template}");
        if !features.is_empty() {
            let own = self
                .package(home, false)
                .names
                .fresh(&format!("{process}_{name}"));
            inside.thread_types.push(classifier(
                &format!("thread % extends {thread_type}"),
                &own,
                &[("features", &features)],
            ));
            thread_type = own;
        }
        let read = |read: &Vec<usize>| {
            references(
                read.iter()
                    .map(|&port| ports[port].clone())
                    .filter(|name| !name.is_empty()),
            )
        };
        properties
            .standard(
                "Compute_Execution_Time",
                callback
                    .cost
                    .map(|cost| format!("{} .. {}", time(cost.best), time(cost.worst))),
            )
            .own("Reads", callback.reads.as_ref().map(read))
            .text(
                "Callback_Group",
                callback.group.map(|group| &node.groups[group].id),
            );
        inside.threads.push(documented(
            if has_own_name { &callback.doc } else { "" },
            properties.on(format!("{name}: thread {thread_type}")),
        ));
    }
}
