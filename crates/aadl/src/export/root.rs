//! What only the outermost system has: hardware, promises and modes.

use super::system::System;
use super::writing::{Properties, list, real, record, references, string, time};
use roswright_model::system::{Link, Overseer};

impl System<'_> {
    /// Returns its name.
    fn add(
        &mut self,
        wanted: &str,
        category: &str,
        describe: impl FnOnce(&mut Properties) -> &mut Properties,
    ) -> String {
        let (name, mut properties) = self.scopes[0].names.identified(wanted);
        self.scopes[0]
            .subcomponents
            .push(describe(&mut properties).on(format!("{name}: {category}")));
        name
    }

    fn attach(&mut self, bus: &str, component: &str, port: usize) {
        self.scopes[0].connect(
            format!("bus access {bus} <-> {component}.bus_{port}"),
            &Properties::default(),
        );
    }

    /// On one host.
    pub fn most_buses(graph: &roswright_model::graph::Graph) -> usize {
        let mut counts = vec![0; graph.hosts.len()];
        graph
            .links
            .iter()
            .flat_map(|link| link.hosts.iter().copied())
            .chain(graph.buses.iter().filter_map(|bus| bus.host))
            .for_each(|host| counts[host] += 1);
        counts.into_iter().max().unwrap_or(0)
    }

    pub fn hardware(&mut self, [computer, equipment]: &[String; 2]) {
        let graph = self.graph;
        let bit_rate = |rate: Option<f64>| rate.map(|rate| real(rate, "bitsps"));
        self.hosts = graph
            .hosts
            .iter()
            .map(|host| {
                self.add(&host.name, &format!("processor {computer}"), |own| {
                    own.own("Cores", host.cores)
                })
            })
            .collect();
        let mut used = vec![0; graph.hosts.len()];
        let mut attach_host = |this: &mut Self, bus: &str, host: usize| {
            used[host] += 1;
            this.attach(bus, &this.hosts[host].clone(), used[host]);
        };
        for link in &graph.links {
            let name = self.add(&link.name, "bus", |own| {
                own.own("Bandwidth", bit_rate(link.bandwidth))
                    .own("Duplex", link.full_duplex.then_some("full"))
                    .own("Loss", link.loss.map(|loss| real(loss, "")))
                    .own("Delay", link.delay.map(time))
                    .own("Burst", link.burst.map(time))
                    .own("Heartbeat", link.heartbeat.map(time))
                    .own(
                        "Datagram",
                        link.datagram.map(|bytes| format!("{bytes} Bytes")),
                    )
                    .own(
                        "MTU",
                        (link.mtu != Link::DEFAULT_MTU).then(|| format!("{} Bytes", link.mtu)),
                    )
            });
            link.hosts
                .iter()
                .for_each(|&host| attach_host(self, &name, host));
        }
        let buses: Vec<String> = graph
            .buses
            .iter()
            .map(|bus| {
                self.add(&bus.name, "bus", |own| {
                    own.own("Bandwidth", bit_rate(bus.bandwidth))
                })
            })
            .collect();
        graph
            .buses
            .iter()
            .zip(&buses)
            .filter_map(|(bus, name)| Some((name, bus.host?)))
            .for_each(|(name, host)| attach_host(self, name, host));
        for device in &graph.devices {
            let drivers = device
                .drivers
                .iter()
                .map(|&node| format!("reference ({})", self.node_path(node)))
                .collect();
            let name = self.add(&device.name, &format!("device {equipment}"), |own| {
                own.list("Drivers", drivers)
                    .own("Data_Rate", bit_rate(device.data_rate))
            });
            device
                .bus
                .into_iter()
                .for_each(|bus| self.attach(&buses[bus], &name, 1));
        }
        for (node, host) in graph
            .nodes
            .iter()
            .enumerate()
            .filter_map(|(index, node)| Some((index, node.host?)))
        {
            let binding = format!(
                "{} applies to {}",
                references([self.hosts[host].clone()]),
                self.node_path(node)
            );
            self.scopes[0]
                .properties
                .standard("Actual_Processor_Binding", Some(binding));
        }
    }

    pub fn promises(&mut self) {
        let unless_empty = |items: Vec<String>| (!items.is_empty()).then(|| list(items));
        let topics = self.graph.contracts.iter().map(|contract| {
            record(&[
                ("Name", Some(string(&contract.name))),
                ("Writers", contract.single_writer.then(|| "single".into())),
                (
                    "Through",
                    unless_empty(
                        contract
                            .through
                            .iter()
                            .map(|&node| format!("reference ({})", self.node_path(node)))
                            .collect(),
                    ),
                ),
                (
                    "Require",
                    unless_empty(
                        contract
                            .requirements
                            .iter()
                            .map(|required| string(&required.condition.to_string()))
                            .collect(),
                    ),
                ),
            ])
        });
        let mut taken = Default::default();
        let paths = self.graph.paths.iter().map(|path| {
            let [from, to] = [&path.from, &path.to]
                .map(|ends| Some(references(ends.iter().map(|&id| self.port_path(id)))));
            let name = roswright_model::names::unused(&path.name.replace('.', "_"), &mut taken);
            record(&[
                ("Name", Some(string(&name))),
                ("Sources", from),
                ("Sinks", to),
                (
                    "Bound",
                    path.bound.as_ref().map(|bound| string(&bound.to_string())),
                ),
            ])
        });
        let (topics, paths) = (topics.collect(), paths.collect());
        self.scopes[0]
            .properties
            .list("Topics", topics)
            .list("Paths", paths);
        self.graph
            .overseer
            .iter()
            .for_each(|overseer| self.overseer(overseer));
    }

    fn overseer(&mut self, overseer: &Overseer) {
        let failing: Vec<Vec<String>> = overseer
            .transitions
            .iter()
            .map(|own| {
                own.on_failure
                    .iter()
                    .map(|&node| self.node_path(node))
                    .collect()
            })
            .collect();
        let root = &mut self.scopes[0];
        root.properties
            .own("Heartbeat", Some(time(overseer.heartbeat)))
            .own("Startup", Some(time(overseer.startup)))
            .own(
                "Overseer_Host",
                overseer
                    .host
                    .map(|host| format!("reference ({})", self.hosts[host])),
            );
        let mut modes = Vec::new();
        for (index, mode) in overseer.modes.iter().enumerate() {
            let (name, properties) = root.names.identified(mode);
            root.modes.push(properties.on(format!(
                "{name}: {}mode",
                if index == overseer.initial {
                    "initial "
                } else {
                    ""
                }
            )));
            modes.push(name);
        }
        for (transition, failing) in overseer.transitions.iter().zip(failing) {
            let (trigger, properties) = root.names.identified(&transition.name);
            root.features
                .push(properties.on(format!("{trigger}: in event port")));
            root.properties.own(
                "On_Failure",
                (!failing.is_empty())
                    .then(|| format!("{} applies to {trigger}", references(failing))),
            );
            root.modes.extend(
                transition.from.iter().map(|&from| {
                    format!("{} -[{trigger}]-> {};", modes[from], modes[transition.to])
                }),
            );
        }
    }
}
