//! Processors as hosts, a bus between processors as a link, and other buses with their devices.

use super::Translator;
use super::system::Parts;
use super::text::Text;
use super::topics::Net;
use crate::ast::Section;
use crate::vocabulary::Form;
use roswright_model::names::unused;
use rustc_hash::{FxHashMap, FxHashSet};

/// All of it is declared in the root, which sees every node, unless it belongs to one subsystem.
pub struct Hardware<'t, 'l, 's> {
    translator: &'t Translator<'l, 's>,
    pub host_names: FxHashMap<usize, String>,
}

impl<'t, 'l, 's> Hardware<'t, 'l, 's> {
    pub fn new(
        translator: &'t Translator<'l, 's>,
        root: usize,
        nets: &[Net],
        parts: &mut Parts,
    ) -> Self {
        let all = translator.model.below(root);
        let of_kind = |kind: &str| {
            all.iter()
                .copied()
                .filter(|&own| {
                    translator.element(own).kind == kind
                        && translator.element(own).section == Section::Subcomponents
                })
                .collect::<Vec<_>>()
        };
        let mut taken = FxHashSet::default();
        let mut name_in = |scope: usize, own: usize| {
            unused(
                &format!(
                    "{scope} {}",
                    translator.paths_from(scope, [own], ".").concat()
                ),
                &mut taken,
            )
            .rsplit(' ')
            .next()
            .unwrap_or_default()
            .to_string()
        };
        let mut declare = |scope: usize, keyword: &str, own: usize, settings: Text| {
            let name = name_in(scope, own);
            parts.texts.entry(scope).or_default().block(
                "",
                format!("{keyword} {name}"),
                translator.element(own).span,
                settings,
            );
            name
        };
        let mut hardware = Hardware {
            translator,
            host_names: FxHashMap::default(),
        };
        for host in of_kind("processor") {
            let mut settings = Text::default();
            translator.copy(translator.of(host), "cores allow", &mut settings);
            hardware
                .host_names
                .insert(host, declare(root, "host", host, settings));
        }

        let attached = |own: usize, kind: &str| {
            let joined = nets
                .iter()
                .filter(|net| net.devices.contains(&own))
                .flat_map(|net| &net.devices);
            joined
                .copied()
                .filter(|&other| translator.element(other).kind == kind)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let drivers = |device: usize| {
            let connected = nets
                .iter()
                .filter(|net| net.devices.contains(&device))
                .flat_map(|net| &net.ports)
                .map(|&port| translator.component_of(port));
            connected
                .chain(translator.references(translator.of(device), "::Drivers"))
                .collect::<std::collections::BTreeSet<_>>()
        };
        let mut bus_of = FxHashMap::default();
        for bus in of_kind("bus") {
            let (hosts, properties, span) = (
                attached(bus, "processor"),
                translator.of(bus),
                translator.element(bus).span,
            );
            let mut settings = Text::default();
            let bandwidth = ["::Bandwidth", "BandWidthCapacity"]
                .iter()
                .find_map(|name| translator.written(properties, name, Form::DataRate));
            settings.setting("bandwidth", bandwidth);
            let mut hosts: Vec<String> = hosts
                .iter()
                .map(|host| hardware.host_names[host].clone())
                .collect();
            if hosts.len() > 1 {
                settings.list("between", hosts, span);
                translator.copy(
                    properties,
                    "duplex loss delay mtu burst heartbeat datagram allow",
                    &mut settings,
                );
                declare(root, "link", bus, settings);
                continue;
            }
            let devices: Vec<usize> = attached(bus, "device")
                .into_iter()
                .filter(|device| !bus_of.contains_key(device))
                .collect();
            let scope = hardware.common_system(
                devices
                    .iter()
                    .flat_map(|&device| drivers(device))
                    .chain(devices.iter().copied())
                    .chain([bus]),
            );
            settings.setting(
                "on",
                hosts
                    .pop()
                    .or_else(|| hardware.host_of(bus))
                    .map(|host| (host, span)),
            );
            let name = declare(scope, "bus", bus, settings);
            bus_of.extend(
                devices
                    .into_iter()
                    .map(|device| (device, (scope, name.clone()))),
            );
        }
        for device in of_kind("device") {
            let (drivers, span, mut settings) = (
                drivers(device),
                translator.element(device).span,
                Text::default(),
            );
            let scope = bus_of.get(&device).map_or_else(
                || hardware.common_system(drivers.iter().copied().chain([device])),
                |(scope, _)| *scope,
            );
            settings.setting("bus", bus_of.get(&device).map(|(_, bus)| (bus, span)));
            settings.list("driver", translator.paths_from(scope, drivers, "."), span);
            translator.copy(translator.of(device), "data_rate", &mut settings);
            declare(scope, "device", device, settings);
        }
        hardware
    }

    /// The innermost system that holds them all.
    fn common_system(&self, elements: impl Iterator<Item = usize>) -> usize {
        let (model, elements) = (self.translator.model, elements.collect::<Vec<_>>());
        let holds_all = |&system: &usize| {
            self.translator.is_system(system)
                && elements
                    .iter()
                    .all(|&own| model.ancestors(own).any(|above| above == system))
        };
        model
            .ancestors(elements[0])
            .find(holds_all)
            .unwrap_or(elements[0])
    }

    /// By its own binding, by that of what holds it, or by that of one of its threads.
    pub fn host_of(&self, element: usize) -> Option<String> {
        let (translator, model) = (self.translator, self.translator.model);
        let bound = |own: usize| {
            translator
                .references(translator.of(own), "Actual_Processor_Binding")
                .first()
                .copied()
        };
        let mut target = std::iter::once(element)
            .chain(model.below(element))
            .chain(model.ancestors(element))
            .find_map(bound)?;
        // A virtual processor is part of a real one, or bound to one.
        for _ in 0..16 {
            match model
                .ancestors(target)
                .find_map(|above| self.host_names.get(&above))
            {
                Some(host) => return Some(host.clone()),
                None => target = bound(target)?,
            }
        }
        None
    }
}
