//! Hosts, links, buses and devices.

use super::{Expansion, Setup};
use crate::declarations::{Decl, Members, Named, name_of};
use roswright_model::system::{Bus, Device, Host, Link};
use roswright_model::units::Dimension;
use roswright_syntax::ast::Expr;
use rustc_hash::FxHashMap;

/// What IPv4 allows.
const MTU_RANGE: std::ops::RangeInclusive<u32> = 68..=65536;

impl<'a> Expansion<'a, '_> {
    pub(super) fn hosts(&mut self, system: Decl<'a>, setup: &Setup) -> FxHashMap<&'a str, usize> {
        let declared = Named::new(system.all("host"), self.report).ordered;
        let add = |host: Decl<'a>| {
            let cores = self.report.count(host.get("cores"), 1..=65536);
            self.graph.hosts.push(Host {
                name: setup.qualify(name_of(host)),
                span: host.head,
                cores,
            });
            (name_of(host), self.graph.hosts.len() - 1)
        };
        declared.into_iter().map(add).collect()
    }

    /// A host of this system or of one around it, or with `robot.onboard` of a subsystem.
    fn hosts_named(&mut self, scope: usize, expr: &Expr) -> Vec<usize> {
        let visible = || {
            std::iter::successors(Some(&self.scopes[scope]), |inner| {
                Some(&self.scopes[inner.parent?])
            })
        };
        if let Some(&host) = visible().find_map(|outer| outer.hosts.get(expr.text)) {
            return vec![host];
        }
        let roswright_syntax::ast::ExprKind::Field(owner, name) = &expr.kind else {
            let candidates: Vec<&str> = visible()
                .flat_map(|outer| outer.hosts.keys().copied())
                .take(200)
                .collect();
            return self
                .report
                .unresolved(expr.span, "host", expr.text, candidates)
                .unwrap_or_default();
        };
        let inner = self
            .subsystems(scope, owner)
            .into_iter()
            .map(|inner| self.scopes[inner].hosts.get(name).copied());
        let found: Option<Vec<usize>> = inner.collect();
        found
            .or_else(|| self.report.unresolved(expr.span, "host", expr.text, []))
            .unwrap_or_default()
    }

    pub(super) fn host(&mut self, scope: usize, expr: Option<&Expr>) -> Option<usize> {
        match self.hosts_named(scope, expr?)[..] {
            [] => None,
            [host] => Some(host),
            _ => self.report.invalid(
                expr?.span,
                "this names several hosts; pick one with an index",
            ),
        }
    }

    pub(super) fn links(&mut self, scope: usize) {
        for link in Named::new(self.scopes[scope].declaration.all("link"), self.report).ordered {
            let faults = self.report.diagnostics.len();
            let mut hosts: Vec<usize> = link
                .list("between")
                .iter()
                .flat_map(|expr| self.hosts_named(scope, expr))
                .collect();
            hosts.sort_unstable();
            hosts.dedup();
            if hosts.len() < 2 && faults == self.report.diagnostics.len() {
                self.report.invalid::<()>(
                    link.head,
                    "a link needs two or more hosts: `between: [a, b]`",
                );
            }
            let mut bytes = |key: &str, noun: &str, range: std::ops::RangeInclusive<u32>| {
                let bytes = self.report.positive(link.get(key), Dimension::Size)? as u32;
                let message = format!("{noun} is from {} B to {} B", range.start(), range.end());
                if range.contains(&bytes) {
                    Some(bytes)
                } else {
                    self.report.invalid(link.get(key)?.span, message)
                }
            };
            let (mtu, datagram) = (
                bytes("mtu", "an MTU", MTU_RANGE),
                bytes(
                    "datagram",
                    "a datagram",
                    Link::SMALLEST_DATAGRAM..=Link::LARGEST_DATAGRAM,
                ),
            );
            let heartbeat =
                self.report
                    .period(link.get("heartbeat"))
                    .and_then(|period| match period.as_millis() {
                        0 => self.report.invalid(
                            link.get("heartbeat")?.span,
                            "a heartbeat period is at least 1 ms",
                        ),
                        _ => Some(period),
                    });
            self.graph.links.push(Link {
                name: self.scopes[scope].setup.qualify(name_of(link)),
                span: link.head,
                hosts,
                bandwidth: self
                    .report
                    .positive(link.get("bandwidth"), Dimension::DataRate),
                full_duplex: self
                    .report
                    .choice(link.get("duplex"), &[("half", false), ("full", true)])
                    == Some(true),
                loss: self.report.ratio(link.get("loss")),
                delay: self.report.duration(link.get("delay")),
                mtu: mtu.unwrap_or(Link::DEFAULT_MTU),
                burst: self.report.period(link.get("burst")),
                heartbeat,
                datagram,
            });
        }
    }

    pub(super) fn devices(&mut self, scope: usize) {
        let system = self.scopes[scope].declaration;
        let (buses, first_bus) = (
            Named::new(system.all("bus"), self.report),
            self.graph.buses.len(),
        );
        for &bus in &buses.ordered {
            let bus = Bus {
                name: self.scopes[scope].setup.qualify(name_of(bus)),
                span: bus.head,
                host: self
                    .host(scope, bus.get("on"))
                    .or(self.scopes[scope].setup.host),
                bandwidth: self
                    .report
                    .positive(bus.get("bandwidth"), Dimension::DataRate),
            };
            self.graph.buses.push(bus);
        }
        for device in Named::new(system.all("device"), self.report).ordered {
            let device = Device {
                name: self.scopes[scope].setup.qualify(name_of(device)),
                span: device.head,
                bus: device
                    .get("bus")
                    .and_then(|expr| buses.resolve(expr, "bus", self.report))
                    .map(|bus| first_bus + bus),
                drivers: self.nodes(scope, device.list("driver")),
                data_rate: self
                    .report
                    .positive(device.get("data_rate"), Dimension::DataRate),
            };
            self.check_placement(&device);
            self.graph.devices.push(device);
        }
    }

    fn check_placement(&mut self, device: &Device) -> Option<()> {
        let bus = &self.graph.buses[device.bus?];
        let bus_host = bus.host?;
        let mut drivers = device.drivers.iter().map(|&node| &self.graph.nodes[node]);
        let node = drivers.find(|node| node.host.is_some_and(|host| host != bus_host))?;
        let message = format!(
            "{node} drives `{}`, and is not on `{}`, where its bus is",
            device.name, self.graph.hosts[bus_host].name
        );
        self.report.fail(
            crate::rules::INVALID_VALUE
                .at(device.span, message)
                .label(node.span, "the driver")
                .label(bus.span, "the bus"),
        )
    }
}
