//! `host`, `link`, `bus` and `device` declarations.

use super::Expansion;
use super::scope::{InstanceSettings, Scope};
use crate::declarations::{NameTable, unique};
use crate::members::{Decl, Members, name_of};
use crate::rules::INVALID_VALUE;
use roswright_model::system::{Bus, Device, Host, Link};
use roswright_model::units::Dimension;
use roswright_syntax::ast::{Expr, ExprKind};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::time::Duration;

const MAX_CORES: u32 = 65536;

/// From the least that IPv4 allows, to the MTU of Linux's loopback interface.
const MTU_RANGE: RangeInclusive<u32> = 68..=65536;
const DATAGRAM_RANGE: RangeInclusive<u32> = Link::MIN_DATAGRAM_BYTES..=Link::MAX_DATAGRAM_BYTES;

/// How many host names are compared with a misspelt one.
const MAX_HOST_CANDIDATES: usize = 200;

impl<'a> Expansion<'a, '_> {
    /// Adds the hosts of one instance of `system` to the graph, and returns their indices by name.
    pub(super) fn lower_hosts(
        &mut self,
        system: Decl<'a>,
        settings: &InstanceSettings,
    ) -> FxHashMap<&'a str, usize> {
        let declared = unique(system.all("host"), self.report);
        let mut indices = FxHashMap::default();
        indices.reserve(declared.len());

        for host in declared {
            indices.insert(name_of(host), self.graph.hosts.len());
            self.graph.hosts.push(Host {
                name: settings.qualify(name_of(host)),
                span: host.head,
                cores: self.report.read_count(host.get("cores"), 1..=MAX_CORES),
            });
        }
        indices
    }

    /// Resolves the value of an `on:` setting, which must name exactly one host.
    pub(super) fn resolve_host(&mut self, scope: usize, expr: Option<&Expr>) -> Option<usize> {
        let expr = expr?;
        match self.resolve_hosts(scope, expr)[..] {
            [] => None,
            [host] => Some(host),
            _ => self.report.invalid(
                expr.span,
                "this names several hosts; pick one with an index",
            ),
        }
    }

    /// Resolves a host of this system or of one around it, or else one of a subsystem.
    fn resolve_hosts(&mut self, scope: usize, expr: &Expr) -> Vec<usize> {
        let visible_hosts = || enclosing_scopes(&self.scopes, scope).map(|outer| &outer.hosts);
        if let Some(&host) = visible_hosts().find_map(|hosts| hosts.get(expr.text)) {
            return vec![host];
        }
        if let ExprKind::Field(owner, name) = &expr.kind {
            return self.resolve_subsystem_hosts(scope, owner, name, expr);
        }

        let candidates = visible_hosts()
            .flat_map(|hosts| hosts.keys().copied())
            .take(MAX_HOST_CANDIDATES);
        self.report
            .add_unresolved(expr.span, "host", expr.text, candidates);
        Vec::new()
    }

    /// Resolves `owner.name`, which is one host for each element if `owner` is an array.
    fn resolve_subsystem_hosts(
        &mut self,
        scope: usize,
        owner: &Expr,
        name: &str,
        expr: &Expr,
    ) -> Vec<usize> {
        let mut hosts = Vec::new();
        for subsystem in self.resolve_subsystems(scope, owner) {
            let Some(&host) = self.scopes[subsystem].hosts.get(name) else {
                self.report.add_unresolved(expr.span, "host", expr.text, []);
                return Vec::new();
            };
            hosts.push(host);
        }
        hosts
    }

    pub(super) fn lower_links(&mut self, scope: usize) {
        for declaration in unique(self.scopes[scope].system.all("link"), self.report) {
            let link = self.link(scope, declaration);
            self.graph.links.push(link);
        }
    }

    fn link(&mut self, scope: usize, link: Decl) -> Link {
        const IS_FULL_DUPLEX: &[(&str, bool)] = &[("half", false), ("full", true)];

        let hosts = self.linked_hosts(scope, link);
        let mtu = self.read_bytes(link.get("mtu"), "an MTU", MTU_RANGE);
        let datagram = self.read_bytes(link.get("datagram"), "a datagram", DATAGRAM_RANGE);
        let heartbeat = self.read_heartbeat_period(link);

        let report = &mut *self.report;
        Link {
            name: self.scopes[scope].settings.qualify(name_of(link)),
            span: link.head,
            hosts,
            bandwidth: report.read_positive(link.get("bandwidth"), Dimension::DataRate),
            full_duplex: report
                .read_choice(link.get("duplex"), IS_FULL_DUPLEX)
                .unwrap_or(false),
            loss: report.read_ratio(link.get("loss")),
            delay: report.read_duration(link.get("delay")),
            mtu: mtu.unwrap_or(Link::DEFAULT_MTU),
            burst: report.read_period(link.get("burst")),
            heartbeat,
            datagram,
        }
    }

    fn linked_hosts(&mut self, scope: usize, link: Decl) -> Vec<usize> {
        let errors_before = self.report.len();
        let mut hosts: Vec<usize> = link
            .get_list("between")
            .iter()
            .flat_map(|expr| self.resolve_hosts(scope, expr))
            .collect();
        hosts.sort_unstable();
        hosts.dedup();

        let all_resolved = self.report.len() == errors_before;
        if hosts.len() < 2 && all_resolved {
            let message = "a link needs two or more hosts: `between: [a, b]`";
            self.report.add_invalid(link.head, message);
        }
        hosts
    }

    /// Reads a size that must be in `range`. `noun` names it in the error message.
    fn read_bytes(
        &mut self,
        expr: Option<&Expr>,
        noun: &str,
        range: RangeInclusive<u32>,
    ) -> Option<u32> {
        let expr = expr?;
        let bytes = self.report.read_positive(Some(expr), Dimension::Size)? as u32;
        if !range.contains(&bytes) {
            let message = format!("{noun} is from {} B to {} B", range.start(), range.end());
            return self.report.invalid(expr.span, message);
        }
        Some(bytes)
    }

    fn read_heartbeat_period(&mut self, link: Decl) -> Option<Duration> {
        let expr = link.get("heartbeat")?;
        let period = self.report.read_period(Some(expr))?;
        if period < Duration::from_millis(1) {
            return self
                .report
                .invalid(expr.span, "a heartbeat period is at least 1 ms");
        }
        Some(period)
    }

    pub(super) fn lower_buses_and_devices(&mut self, scope: usize) {
        let system = self.scopes[scope].system;
        let buses = NameTable::new(system.all("bus"), self.report);
        let first_bus = self.graph.buses.len();
        for bus in buses.iter() {
            self.add_bus(scope, bus);
        }

        for declaration in unique(system.all("device"), self.report) {
            let bus = declaration
                .get("bus")
                .and_then(|name| buses.resolve(name, "bus", self.report));
            let device = Device {
                name: self.scopes[scope].settings.qualify(name_of(declaration)),
                span: declaration.head,
                bus: bus.map(|index| first_bus + index),
                drivers: self.resolve_nodes(scope, declaration.get_list("driver")),
                data_rate: self
                    .report
                    .read_positive(declaration.get("data_rate"), Dimension::DataRate),
            };
            self.check_driver_hosts(&device);
            self.graph.devices.push(device);
        }
    }

    fn add_bus(&mut self, scope: usize, bus: Decl) {
        let host = self.resolve_host(scope, bus.get("on"));
        let settings = &self.scopes[scope].settings;
        self.graph.buses.push(Bus {
            name: settings.qualify(name_of(bus)),
            span: bus.head,
            host: host.or(settings.host),
            bandwidth: self
                .report
                .read_positive(bus.get("bandwidth"), Dimension::DataRate),
        });
    }

    /// A node can only drive a device whose bus is on the same host.
    fn check_driver_hosts(&mut self, device: &Device) {
        let Some(bus) = device.bus.map(|bus| &self.graph.buses[bus]) else {
            return;
        };
        let Some(bus_host) = bus.host else {
            return;
        };

        let mut drivers = device.drivers.iter().map(|&node| &self.graph.nodes[node]);
        if let Some(node) = drivers.find(|node| node.host.is_some_and(|host| host != bus_host)) {
            let message = format!(
                "{node} drives `{}`, and is not on `{}`, where its bus is",
                device.name, self.graph.hosts[bus_host].name
            );
            self.report.add(
                INVALID_VALUE
                    .at(device.span, message)
                    .label(node.span, "the driver")
                    .label(bus.span, "the bus"),
            );
        }
    }
}

/// The scope at `index`, then its parent, and so on up to the root.
fn enclosing_scopes<'s, 'a>(
    scopes: &'s [Scope<'a>],
    index: usize,
) -> impl Iterator<Item = &'s Scope<'a>> {
    std::iter::successors(Some(&scopes[index]), |scope| Some(&scopes[scope.parent?]))
}
