//! Processors as hosts, a bus between processors as a link, and other buses with their devices.
//!
//! Hosts and links are declared in the root, where every node can name them. A bus or a device is
//! declared in the innermost system that contains it and its drivers.

use super::connections::Net;
use super::properties::PropertyName::{Ros, Standard};
use super::text::ModelText;
use super::translator::Translator;
use crate::ast::{Kind, Section};
use crate::instance::ElementId;
use crate::predeclared::PropertyType;
use roswright_model::names::claim_unique;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How many virtual processors may be bound to each other in a row. This also ends a cycle.
const MAX_BINDING_DEPTH: usize = 16;

const LINK_SETTINGS: &[&str] = &[
    "duplex",
    "loss",
    "delay",
    "mtu",
    "burst",
    "heartbeat",
    "datagram",
    "allow",
];

/// The name of each processor as a host.
#[derive(Default)]
pub struct Hosts {
    names: FxHashMap<ElementId, String>,
}

impl Hosts {
    pub fn name(&self, processor: ElementId) -> Option<&str> {
        self.names.get(&processor).map(String::as_str)
    }

    /// The host of a component: by its own binding, by that of one of its threads, or by that of
    /// a system around it.
    pub fn bound_to(&self, translator: &Translator, component: ElementId) -> Option<&str> {
        let model = translator.model;
        let binding_of = |id: ElementId| {
            let properties = translator.properties(id);
            let targets = properties.references(Standard("Actual_Processor_Binding"));
            targets.first().copied()
        };

        let contents = model.subtree(component).into_iter();
        let mut target = contents
            .chain(model.ancestors(component))
            .find_map(binding_of)?;

        // A virtual processor is part of a real one, or is itself bound.
        for _ in 0..MAX_BINDING_DEPTH {
            if let Some(host) = model.ancestors(target).find_map(|id| self.name(id)) {
                return Some(host);
            }
            target = binding_of(target)?;
        }
        None
    }
}

/// Adds the hardware of `root` to the `declarations` of the systems where it belongs.
pub fn declare_hardware(
    translator: &Translator,
    root: ElementId,
    nets: &[Net],
    declarations: &mut FxHashMap<ElementId, ModelText>,
) -> Hosts {
    let model = translator.model;
    let mut components = model.subtree(root);
    components.retain(|&id| model[id].section == Section::Subcomponents);
    let of_kind = |kind: Kind| components.iter().filter(move |&&id| model[id].kind == kind);

    let mut writer = HardwareWriter {
        translator,
        root,
        nets,
        declarations,
        taken_names: FxHashMap::default(),
        hosts: Hosts::default(),
        bus_by_device: FxHashMap::default(),
    };
    for &processor in of_kind(Kind::Processor) {
        writer.declare_host(processor);
    }
    for &bus in of_kind(Kind::Bus) {
        writer.declare_link_or_bus(bus);
    }
    for &device in of_kind(Kind::Device) {
        writer.declare_device(device);
    }
    writer.hosts
}

#[derive(Clone)]
struct DeclaredBus {
    system: ElementId,
    name: String,
}

struct HardwareWriter<'w, 'a> {
    translator: &'w Translator<'a>,
    root: ElementId,
    nets: &'w [Net],
    declarations: &'w mut FxHashMap<ElementId, ModelText>,
    /// The names of the hardware in each system.
    taken_names: FxHashMap<ElementId, FxHashSet<String>>,
    hosts: Hosts,
    bus_by_device: FxHashMap<ElementId, DeclaredBus>,
}

impl HardwareWriter<'_, '_> {
    fn declare_host(&mut self, processor: ElementId) {
        let mut settings = ModelText::default();
        let properties = self.translator.properties(processor);
        properties.write_settings(&["cores", "allow"], &mut settings);

        let name = self.declare(self.root, "host", processor, settings);
        self.hosts.names.insert(processor, name);
    }

    fn declare_link_or_bus(&mut self, bus: ElementId) {
        let properties = self.translator.properties(bus);
        let mut settings = ModelText::default();

        // `BandWidthCapacity` is the name in the SEI property set.
        let bandwidth = [Ros("Bandwidth"), Standard("BandWidthCapacity")]
            .into_iter()
            .find_map(|name| properties.converted(name, PropertyType::DataRate));
        settings.optional_setting("bandwidth", bandwidth);

        let mut hosts: Vec<String> = self
            .attached(bus, Kind::Processor)
            .into_iter()
            .filter_map(|processor| self.hosts.name(processor).map(String::from))
            .collect();
        if hosts.len() > 1 {
            settings.list_setting("between", &hosts, self.translator.model[bus].span);
            properties.write_settings(LINK_SETTINGS, &mut settings);
            self.declare(self.root, "link", bus, settings);
        } else {
            self.declare_bus(bus, hosts.pop(), settings);
        }
    }

    fn declare_bus(&mut self, bus: ElementId, host: Option<String>, mut settings: ModelText) {
        // A device on several buses is taken to be on the first.
        let mut devices = self.attached(bus, Kind::Device);
        devices.retain(|device| !self.bus_by_device.contains_key(device));

        let mut users = Vec::new();
        for &device in &devices {
            users.push(device);
            users.extend(self.drivers(device));
        }
        let system = self.common_system(bus, &users);

        let host = host
            .as_deref()
            .or_else(|| self.hosts.bound_to(self.translator, bus));
        if let Some(host) = host {
            settings.setting("on", host, self.translator.model[bus].span);
        }

        let name = self.declare(system, "bus", bus, settings);
        let declared = DeclaredBus { system, name };
        for device in devices {
            self.bus_by_device.insert(device, declared.clone());
        }
    }

    fn declare_device(&mut self, device: ElementId) {
        let translator = self.translator;
        let span = translator.model[device].span;
        let drivers = self.drivers(device);
        let mut settings = ModelText::default();

        let system = match self.bus_by_device.get(&device) {
            Some(bus) => {
                settings.setting("bus", &bus.name, span);
                bus.system
            }
            None => self.common_system(device, &drivers),
        };
        settings.list_setting("driver", &translator.paths_from(system, drivers), span);
        let properties = translator.properties(device);
        properties.write_settings(&["data_rate"], &mut settings);

        self.declare(system, "device", device, settings);
    }

    /// Declares `component` in `system`, and returns the name that it gets.
    fn declare(
        &mut self,
        system: ElementId,
        keyword: &str,
        component: ElementId,
        settings: ModelText,
    ) -> String {
        let path = self.translator.path_from(system, component);
        let name = claim_unique(&path, self.taken_names.entry(system).or_default());

        let span = self.translator.model[component].span;
        let text = self.declarations.entry(system).or_default();
        text.block(format!("{keyword} {name}"), span, settings);
        name
    }

    fn nets_of(&self, component: ElementId) -> impl Iterator<Item = &Net> {
        let nets = self.nets.iter();
        nets.filter(move |net| net.hardware.contains(&component))
    }

    /// The components of `kind` that are connected to `bus`.
    fn attached(&self, bus: ElementId, kind: Kind) -> BTreeSet<ElementId> {
        self.nets_of(bus)
            .flat_map(|net| net.hardware.iter().copied())
            .filter(|&component| self.translator.model[component].kind == kind)
            .collect()
    }

    /// The processes that are connected to `device`, or that its `Drivers` names.
    fn drivers(&self, device: ElementId) -> Vec<ElementId> {
        let mut drivers = self
            .translator
            .properties(device)
            .references(Ros("Drivers"));
        for &port in self.nets_of(device).flat_map(|net| &net.ports) {
            drivers.push(self.translator.model.component_of(port));
        }
        drivers.sort_unstable();
        drivers.dedup();
        drivers
    }

    /// The innermost system that contains `component` and all of `others`.
    fn common_system(&self, component: ElementId, others: &[ElementId]) -> ElementId {
        let model = self.translator.model;
        let contains_others = |system: ElementId| {
            let mut others = others.iter();
            others.all(|&other| model.ancestors(other).any(|ancestor| ancestor == system))
        };

        model
            .ancestors(component)
            .find(|&ancestor| model[ancestor].is_system() && contains_others(ancestor))
            .unwrap_or(self.root)
    }
}
