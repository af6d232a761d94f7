//! Prints the `system` declaration of a graph. A setting that has its default value is left out.

use super::NodeTypeNames;
use super::text::{Block, Identifiers, list, quoted_if_needed, with_doc};
use roswright_model::channel::EndpointId;
use roswright_model::graph::{Graph, Library, Node};
use roswright_model::node_type::Language;
use roswright_model::origin::Origin;
use roswright_model::system::{Contract, Link, Middleware, Overseer, Path};
use roswright_model::units::{Dimension, duration_text};
use roswright_model::words::quoted;
use std::sync::Arc;

/// Prints `graph` as a system with the given name.
pub fn print(graph: &Graph, name: &str, type_names: &NodeTypeNames, library: &Library) -> String {
    let printer = SystemPrinter {
        graph,
        library,
        type_names,
        instance_names: identifiers(graph.nodes.iter().map(|node| &node.path)),
    };

    let mut system = Block::new(format!("system {name}"));
    printer.add_settings(&mut system);
    printer.add_hosts_and_links(&mut system);
    printer.add_buses_and_devices(&mut system);
    printer.add_instances(&mut system);
    printer.add_contracts_and_paths(&mut system);
    if let Some(overseer) = &graph.overseer {
        system.push(printer.overseer(overseer));
        system.extend(printer.modes(overseer));
    }
    with_doc(&graph.doc, system.finish_multiline())
}

struct SystemPrinter<'a> {
    graph: &'a Graph,
    library: &'a Library,
    type_names: &'a NodeTypeNames,
    /// One for each node of the graph.
    instance_names: Vec<String>,
}

impl SystemPrinter<'_> {
    fn add_settings(&self, system: &mut Block) {
        let graph = self.graph;
        system.set_optional("distro", graph.distro.map(|(distro, _)| distro.word()));
        system.set_optional("middleware", graph.middleware.map(Middleware::word));
        system.set_optional("language", graph.language.map(Language::word));

        // A partial node type makes its system partial anyway.
        let has_partial_node = graph
            .nodes
            .iter()
            .any(|node| node.definition.unknown_endpoints.is_some());

        // Stock programs listen to topics that no launch file is meant to provide.
        let has_stock_node = graph
            .nodes
            .iter()
            .any(|node| node.definition.origin == Origin::Catalogue);
        if (graph.is_partial || has_stock_node) && !has_partial_node && graph.recordings.is_empty()
        {
            system.set("partial", true);
        }
    }

    fn add_hosts_and_links(&self, system: &mut Block) {
        for host in &self.graph.hosts {
            let mut block = Block::new(format!("host {}", host.name));
            block.set_optional("cores", host.cores);
            system.push(block.finish());
        }

        let mut link_names = Identifiers::default();
        for link in &self.graph.links {
            system.push(self.link(link, &link_names.unique(&link.name)));
        }
    }

    fn link(&self, link: &Link, name: &str) -> String {
        let mut block = Block::new(format!("link {name}"));
        block.set_list(
            "between",
            link.hosts.iter().map(|&host| self.host_name(host)),
        );
        block.set_optional("bandwidth", link.bandwidth.map(data_rate_text));
        block.set_if(link.full_duplex, "duplex", "full");
        block.set_optional(
            "loss",
            link.loss.map(|loss| Dimension::Ratio.format_exact(loss)),
        );
        block.set_optional("delay", link.delay.map(duration_text));
        block.set_if(link.mtu != Link::DEFAULT_MTU, "mtu", bytes_text(link.mtu));
        block.set_optional("burst", link.burst.map(duration_text));
        block.set_optional("heartbeat", link.heartbeat.map(duration_text));
        block.set_optional("datagram", link.datagram.map(bytes_text));
        block.finish()
    }

    fn add_buses_and_devices(&self, system: &mut Block) {
        let bus_names = identifiers(self.graph.buses.iter().map(|bus| &bus.name));
        for (bus, name) in self.graph.buses.iter().zip(&bus_names) {
            let mut block = Block::new(format!("bus {name}"));
            self.add_host(&mut block, bus.host);
            block.set_optional("bandwidth", bus.bandwidth.map(data_rate_text));
            system.push(block.finish());
        }

        let mut device_names = Identifiers::default();
        for device in &self.graph.devices {
            let mut block = Block::new(format!("device {}", device_names.unique(&device.name)));
            block.set_optional("bus", device.bus.map(|bus| &bus_names[bus]));
            block.set_list("driver", self.node_references(&device.drivers));
            block.set_optional("data_rate", device.data_rate.map(data_rate_text));
            system.push(block.finish());
        }
    }

    fn add_instances(&self, system: &mut Block) {
        for (node, name) in self.graph.nodes.iter().zip(&self.instance_names) {
            system.push(self.instance(node, name));
        }
    }

    fn instance(&self, node: &Node, instance_name: &str) -> String {
        let node_type = &node.definition;
        let type_name = &self.type_names[&Arc::as_ptr(node_type)];
        let mut block = Block::new(format!("instance {instance_name}: {type_name}"));

        if let Some(name) = &node.name {
            if name.base != instance_name {
                block.set("name", quoted(&name.base));
            }
            if name.namespace != "/" {
                block.set("namespace", quoted(&name.namespace));
            }
        }
        self.add_host(&mut block, node.host);
        block.set_optional("domain", node.domain);
        block.set_optional("container", node.container.as_deref().map(quoted));
        block.set_allowed(self.library.allowed_for(node));

        block.set_if(
            node.critical != node_type.critical,
            "critical",
            node.critical,
        );
        if node.intra_process != node_type.intra_process {
            block.set("intra_process", node.intra_process);
        }

        for entries in [params_block(node), remap_block(node)] {
            if !entries.is_empty() {
                block.push(entries.finish());
            }
        }
        block.finish()
    }

    fn add_contracts_and_paths(&self, system: &mut Block) {
        for contract in &self.graph.contracts {
            system.push(self.contract(contract));
        }

        let mut path_names = Identifiers::default();
        for path in &self.graph.paths {
            system.push(self.path(path, &path_names.unique(&path.name)));
        }
    }

    /// Requirements are printed inline, without their names.
    fn contract(&self, contract: &Contract) -> String {
        let requirements = contract
            .requirements
            .iter()
            .map(|requirement| format!("{{ {} }}", requirement.condition));

        let mut block = Block::new(format!("topic {}", quoted(&contract.name)));
        block.set_if(contract.single_writer, "writers", "single");
        block.set_list("through", self.node_references(&contract.through));
        block.set_list("require", requirements);
        block.finish()
    }

    fn path(&self, path: &Path, name: &str) -> String {
        let mut block = Block::new(format!("path {name}"));
        block.set_list("from", self.endpoint_references(&path.from));
        block.set_list("to", self.endpoint_references(&path.to));
        if let Some(bound) = &path.bound {
            block.push(bound.to_string());
        }
        block.finish()
    }

    fn overseer(&self, overseer: &Overseer) -> String {
        let mut block = Block::new("overseer");
        self.add_host(&mut block, overseer.host);
        block.set("heartbeat", duration_text(overseer.heartbeat));
        block.set("startup", duration_text(overseer.startup));
        block.finish()
    }

    /// Returns `None` if the system has no modes.
    fn modes(&self, overseer: &Overseer) -> Option<String> {
        let modes = &overseer.modes;
        let mut block = Block::new("modes");
        block.set("initial", modes.get(overseer.initial)?);
        block.extend(modes.iter().map(|mode| format!("mode {mode}")));

        for transition in &overseer.transitions {
            let from = list(transition.from.iter().map(|&mode| &modes[mode]));
            let to = &modes[transition.to];
            let mut member = Block::new(format!("transition {}: {from} -> {to}", transition.name));
            member.set_list("on_failure", self.node_references(&transition.on_failure));
            block.push(member.finish());
        }
        Some(block.finish_multiline())
    }

    fn add_host(&self, block: &mut Block, host: Option<usize>) {
        block.set_optional("on", host.map(|host| self.host_name(host)));
    }

    /// A host's name may contain dots, so it needs no new identifier.
    fn host_name(&self, host: usize) -> &str {
        &self.graph.hosts[host].name
    }

    fn node_references(&self, nodes: &[usize]) -> impl Iterator<Item = &String> {
        nodes.iter().map(|&node| &self.instance_names[node])
    }

    fn endpoint_references(&self, endpoints: &[EndpointId]) -> impl Iterator<Item = String> {
        endpoints.iter().map(|&endpoint| {
            let instance = &self.instance_names[endpoint.node];
            format!("{instance}.{}", self.graph.port(endpoint).id)
        })
    }
}

fn params_block(node: &Node) -> Block {
    let mut block = Block::new("params:");
    for (name, value) in node.given_values() {
        block.set(&quoted_if_needed(name, '.'), value);
    }
    block
}

fn remap_block(node: &Node) -> Block {
    let mut block = Block::new("remap:");
    for remap in &node.remaps {
        block.set(&quoted(&remap.from), quoted(&remap.to));
    }
    block
}

/// A distinct identifier for each of `names`.
fn identifiers<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut identifiers = Identifiers::default();
    names.map(|name| identifiers.unique(name)).collect()
}

fn data_rate_text(bits_per_second: f64) -> String {
    Dimension::DataRate.format_exact(bits_per_second)
}

fn bytes_text(bytes: u32) -> String {
    format!("{bytes} B")
}
