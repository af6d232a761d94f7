//! A graph's system as text.

use super::{Identifiers, Settings, bare_or_quoted, block, documented, list, long_block};
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Library, Node};
use roswright_model::node_type::{Language, NodeType};
use roswright_model::system::{Link, Middleware, Overseer};
use roswright_model::units::{Dimension, duration_text};
use roswright_model::words::quoted;
use rustc_hash::FxHashMap;
use std::sync::Arc;

struct Printer<'g> {
    graph: &'g Graph,
    library: &'g Library,
    nodes: Vec<String>,
    hosts: Vec<String>,
}

fn identifiers<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut identifiers = Identifiers::default();
    names.map(|name| identifiers.unique(name)).collect()
}

pub fn print(
    graph: &Graph,
    name: &str,
    type_names: &FxHashMap<*const NodeType, String>,
    library: &Library,
) -> String {
    let nodes = identifiers(graph.nodes.iter().map(|node| &node.path));
    let printer = Printer {
        graph,
        library,
        nodes,
        hosts: graph.hosts.iter().map(|host| host.name.clone()).collect(),
    };
    let mut settings = Settings::default();
    settings
        .set("distro", graph.distro.map(|(distro, _)| distro.word()))
        .set("middleware", graph.middleware.map(Middleware::word))
        .set("language", graph.language.map(Language::word))
        .set(
            "partial",
            (graph.partial
                && !graph
                    .nodes
                    .iter()
                    .any(|node| node.definition.unknown_endpoints.is_some())
                && graph.recordings.is_empty())
            .then_some(true),
        );
    let mut members = settings.0;
    printer.hardware(&mut members);
    for (node, id) in graph.nodes.iter().zip(&printer.nodes) {
        members.push(printer.instance(node, id, &type_names[&Arc::as_ptr(&node.definition)]));
    }
    printer.promises(&mut members);
    graph
        .overseer
        .iter()
        .for_each(|overseer| printer.overseer(overseer, &mut members));
    documented(&graph.doc, long_block(&format!("system {name}"), &members))
}

impl Printer<'_> {
    fn host(&self, host: Option<usize>) -> Option<&String> {
        host.map(|host| &self.hosts[host])
    }

    fn node_list(&self, nodes: &[usize]) -> Vec<String> {
        nodes.iter().map(|&node| self.nodes[node].clone()).collect()
    }

    fn endpoint_list(&self, endpoints: &[EndpointId]) -> Vec<String> {
        endpoints
            .iter()
            .map(|&id| format!("{}.{}", self.nodes[id.node], self.graph.port(id).id))
            .collect()
    }

    fn hardware(&self, members: &mut Vec<String>) {
        let graph = self.graph;
        let bit_rate = |rate: Option<f64>| rate.map(|rate| Dimension::DataRate.exact(rate));
        for (host, id) in graph.hosts.iter().zip(&self.hosts) {
            members.push(
                Settings::default()
                    .set("cores", host.cores)
                    .on(format!("host {id}")),
            );
        }
        for (link, id) in graph
            .links
            .iter()
            .zip(identifiers(graph.links.iter().map(|link| &link.name)))
        {
            let text = Settings::default()
                .list(
                    "between",
                    link.hosts.iter().map(|&host| self.hosts[host].clone()),
                )
                .set("bandwidth", bit_rate(link.bandwidth))
                .set("duplex", link.full_duplex.then_some("full"))
                .set("loss", link.loss.map(|loss| Dimension::Ratio.exact(loss)))
                .set("delay", link.delay.map(duration_text))
                .set(
                    "mtu",
                    (link.mtu != Link::DEFAULT_MTU).then(|| format!("{} B", link.mtu)),
                )
                .set("burst", link.burst.map(duration_text))
                .set("heartbeat", link.heartbeat.map(duration_text))
                .set("datagram", link.datagram.map(|bytes| format!("{bytes} B")))
                .on(format!("link {id}"));
            members.push(text);
        }
        let buses = identifiers(graph.buses.iter().map(|bus| &bus.name));
        for (bus, id) in graph.buses.iter().zip(&buses) {
            let mut settings = Settings::default();
            members.push(
                settings
                    .set("on", self.host(bus.host))
                    .set("bandwidth", bit_rate(bus.bandwidth))
                    .on(format!("bus {id}")),
            );
        }
        for (device, id) in graph
            .devices
            .iter()
            .zip(identifiers(graph.devices.iter().map(|device| &device.name)))
        {
            let text = Settings::default()
                .set("bus", device.bus.map(|bus| &buses[bus]))
                .list("driver", self.node_list(&device.drivers))
                .set("data_rate", bit_rate(device.data_rate))
                .on(format!("device {id}"));
            members.push(text);
        }
    }

    fn instance(&self, node: &Node, id: &str, type_name: &str) -> String {
        let name = node.name.as_ref();
        let mut settings = Settings::default();
        settings
            .set(
                "name",
                name.filter(|name| name.base != id)
                    .map(|name| quoted(&name.base)),
            )
            .set(
                "namespace",
                name.filter(|name| name.namespace != "/")
                    .map(|name| quoted(&name.namespace)),
            )
            .set("on", self.host(node.host))
            .set("domain", node.domain)
            .set("container", node.container.as_deref().map(quoted))
            .allow(self.library.allowed_for(node))
            .set(
                "critical",
                (node.critical != node.definition.critical).then_some(node.critical),
            )
            .set(
                "intra_process",
                (node.intra_process != node.definition.intra_process).then_some(node.intra_process),
            );
        let values = node
            .given_values()
            .into_iter()
            .map(|(name, value)| format!("{}: {value}", bare_or_quoted(name, '.')));
        let remaps = node
            .remaps
            .iter()
            .map(|remap| format!("{}: {}", quoted(&remap.from), quoted(&remap.to)));
        for (key, entries) in [
            ("params:", values.collect::<Vec<_>>()),
            ("remap:", remaps.collect()),
        ] {
            settings
                .0
                .extend((!entries.is_empty()).then(|| block(key, &entries)));
        }
        settings.on(format!("instance {id}: {type_name}"))
    }

    fn promises(&self, members: &mut Vec<String>) {
        for contract in &self.graph.contracts {
            let text = Settings::default()
                .set("writers", contract.single_writer.then_some("single"))
                .list("through", self.node_list(&contract.through))
                .list(
                    "require",
                    contract
                        .requirements
                        .iter()
                        .map(|required| format!("{{ {} }}", required.condition)),
                )
                .on(format!("topic {}", quoted(&contract.name)));
            members.push(text);
        }
        for (path, id) in self
            .graph
            .paths
            .iter()
            .zip(identifiers(self.graph.paths.iter().map(|path| &path.name)))
        {
            let mut settings = Settings::default();
            settings
                .list("from", self.endpoint_list(&path.from))
                .list("to", self.endpoint_list(&path.to));
            settings
                .0
                .extend(path.bound.iter().map(ToString::to_string));
            members.push(settings.on(format!("path {id}")));
        }
    }

    fn overseer(&self, overseer: &Overseer, members: &mut Vec<String>) {
        let text = Settings::default()
            .set("on", self.host(overseer.host))
            .set("heartbeat", Some(duration_text(overseer.heartbeat)))
            .set("startup", Some(duration_text(overseer.startup)))
            .on("overseer");
        members.push(text);
        let Some(initial) = overseer.modes.get(overseer.initial) else {
            return;
        };
        let mut modes = vec![format!("initial: {initial}")];
        modes.extend(overseer.modes.iter().map(|mode| format!("mode {mode}")));
        for transition in &overseer.transitions {
            let from = list(
                transition
                    .from
                    .iter()
                    .map(|&mode| overseer.modes[mode].clone()),
            );
            let head = format!(
                "transition {}: {from} -> {}",
                transition.name, overseer.modes[transition.to]
            );
            modes.push(
                Settings::default()
                    .list("on_failure", self.node_list(&transition.on_failure))
                    .on(head),
            );
        }
        members.push(long_block("modes", &modes));
    }
}
