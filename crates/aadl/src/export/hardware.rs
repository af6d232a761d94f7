//! Hosts as processors, links and buses as buses, and devices. All are in the root system.

use super::exporter::AadlPackage;
use super::hierarchy::Hierarchy;
use super::syntax::{ClassifierText, PropertyList, bytes, list, real, reference, time};
use roswright_model::graph::Graph;
use roswright_model::system::{Bus, Device, Link};

/// Adds the hardware to the root system, and its classifiers to `package`.
pub fn add_hardware(hierarchy: &mut Hierarchy, package: &mut AadlPackage) {
    let graph = hierarchy.graph;
    let processor_type = package.names.unique("Computer");
    let device_type = package.names.unique("Equipment");
    if !graph.hosts.is_empty() {
        let text = hardware_type("processor", &processor_type, max_buses_per_host(graph));
        package.classifiers.push(text);
    }
    if !graph.devices.is_empty() {
        package
            .classifiers
            .push(hardware_type("device", &device_type, 1));
    }

    let mut writer = HardwareWriter {
        hierarchy,
        used_accesses: vec![0; graph.hosts.len()],
        bus_names: Vec::new(),
    };
    writer.add_processors(&processor_type);
    for link in &graph.links {
        writer.add_link(link);
    }
    writer.add_buses(&graph.buses);
    for device in &graph.devices {
        writer.add_device(device, &device_type);
    }
    writer.add_processor_bindings();
}

/// A component type with the bus access features `bus_1` to `bus_{bus_count}`.
fn hardware_type(category: &str, name: &str, bus_count: usize) -> String {
    let features: Vec<String> = (1..=bus_count)
        .map(|number| format!("bus_{number}: requires bus access;"))
        .collect();
    ClassifierText::new(category, name)
        .section("features", &features)
        .finish()
}

fn max_buses_per_host(graph: &Graph) -> usize {
    let on_links = graph
        .links
        .iter()
        .flat_map(|link| link.hosts.iter().copied());
    let on_buses = graph.buses.iter().filter_map(|bus| bus.host);

    let mut counts = vec![0; graph.hosts.len()];
    for host in on_links.chain(on_buses) {
        counts[host] += 1;
    }
    counts.into_iter().max().unwrap_or(0)
}

fn bit_rate(bits_per_second: f64) -> String {
    format!("{} bitsps", real(bits_per_second))
}

struct HardwareWriter<'w, 'g> {
    hierarchy: &'w mut Hierarchy<'g>,
    /// For each host, how many of its bus access features are connected.
    used_accesses: Vec<usize>,
    /// The name of the subcomponent for each bus of the graph.
    bus_names: Vec<String>,
}

impl HardwareWriter<'_, '_> {
    fn add_processors(&mut self, processor_type: &str) {
        for host in &self.hierarchy.graph.hosts {
            let root = self.hierarchy.root();
            let mut processor = root.names.member(&host.name);
            processor.properties.ros("Cores", host.cores);
            root.add_subcomponent(&processor, &format!("processor {processor_type}"));
            self.hierarchy.processor_names.push(processor.name);
        }
    }

    fn add_link(&mut self, link: &Link) {
        let root = self.hierarchy.root();
        let mut bus = root.names.member(&link.name);
        bus.properties
            .ros("Bandwidth", link.bandwidth.map(bit_rate))
            .ros("Duplex", link.full_duplex.then_some("full"))
            .ros("Loss", link.loss.map(real))
            .ros("Delay", link.delay.map(time))
            .ros("Burst", link.burst.map(time))
            .ros("Heartbeat", link.heartbeat.map(time))
            .ros("Datagram", link.datagram.map(bytes))
            .ros(
                "MTU",
                (link.mtu != Link::DEFAULT_MTU).then(|| bytes(link.mtu)),
            );
        root.add_subcomponent(&bus, "bus");

        for &host in &link.hosts {
            self.attach_host(&bus.name, host);
        }
    }

    fn add_buses(&mut self, buses: &[Bus]) {
        let root = self.hierarchy.root();
        let mut names = Vec::new();
        for bus in buses {
            let mut subcomponent = root.names.member(&bus.name);
            subcomponent
                .properties
                .ros("Bandwidth", bus.bandwidth.map(bit_rate));
            root.add_subcomponent(&subcomponent, "bus");
            names.push(subcomponent.name);
        }

        for (bus, name) in buses.iter().zip(&names) {
            if let Some(host) = bus.host {
                self.attach_host(name, host);
            }
        }
        self.bus_names = names;
    }

    fn add_device(&mut self, device: &Device, device_type: &str) {
        let mut subcomponent = self.hierarchy.root().names.member(&device.name);
        let drivers = device
            .drivers
            .iter()
            .map(|&node| self.hierarchy.node_path(node));
        subcomponent
            .properties
            .list("Drivers", drivers.map(reference))
            .ros("Data_Rate", device.data_rate.map(bit_rate));

        let root = self.hierarchy.root();
        root.add_subcomponent(&subcomponent, &format!("device {device_type}"));
        if let Some(bus) = device.bus {
            let access = bus_access(&self.bus_names[bus], &subcomponent.name, 1);
            root.add_connection(&access, &PropertyList::default());
        }
    }

    fn attach_host(&mut self, bus: &str, host: usize) {
        self.used_accesses[host] += 1;
        let processor = &self.hierarchy.processor_names[host];
        let access = bus_access(bus, processor, self.used_accesses[host]);
        self.hierarchy
            .root()
            .add_connection(&access, &PropertyList::default());
    }

    fn add_processor_bindings(&mut self) {
        for (index, node) in self.hierarchy.graph.nodes.iter().enumerate() {
            let Some(host) = node.host else {
                continue;
            };

            let processors = list([reference(&self.hierarchy.processor_names[host])]);
            let binding = format!(
                "{processors} applies to {}",
                self.hierarchy.node_path(index)
            );
            let properties = &mut self.hierarchy.root().properties;
            properties.standard("Actual_Processor_Binding", Some(binding));
        }
    }
}

fn bus_access(bus: &str, component: &str, feature_number: usize) -> String {
    format!("bus access {bus} <-> {component}.bus_{feature_number}")
}
