//! A node's callbacks: what triggers each, and what it does.

use super::NodeLowering;
use crate::declarations::{Decl, Members, Named, name_of};
use roswright_model::node_type::{Callback, Cost, DeviceChannel, Driver, Role, Trigger};
use roswright_model::units::Dimension;
use roswright_syntax::ast::{Expr, ExprKind};
use std::time::Duration;

const DEFAULT_DRIVER_PERIOD: Duration = Duration::from_millis(10);
/// As many as `message_filters` synchronises.
const MOST_SYNC_INPUTS: usize = 9;

impl<'a> NodeLowering<'a, '_> {
    pub(super) fn callbacks(&mut self) {
        let own = self
            .declaration
            .declarations()
            .filter(|m| matches!(m.keyword, "subscribe" | "serve" | "timer" | "sync"));
        let of_drivers = self
            .declaration
            .all("driver")
            .flat_map(|driver| driver.all("from_device"));
        // A service may share its name with a topic, as it may in ROS.
        Named::new(
            own.filter(|member| member.keyword != "serve")
                .chain(of_drivers),
            self.report,
        );

        let mut synchronised = Vec::new();
        for member in self.declaration.all("sync") {
            let trigger = self.sync(member, &mut synchronised);
            self.callback(member, trigger);
        }
        for member in self.declaration.declarations() {
            let port = |role| self.port_of.get(&(role, name_of(member))).copied();
            let trigger = match member.keyword {
                "subscribe"
                    if port(Role::Subscription)
                        .is_some_and(|port| synchronised.contains(&port)) =>
                {
                    if let Some(setting) = member
                        .settings()
                        .find(|s| !["name", "qos", "allow"].contains(&&*s.key.text))
                    {
                        self.report.invalid::<()>(
                            setting.span,
                            "this is an input of a `sync`; put the setting there",
                        );
                    }
                    None
                }
                "subscribe" => port(Role::Subscription).map(Trigger::Port),
                "serve" => port(Role::Server).map(Trigger::Port),
                "timer" => self.timer_period(member).map(Trigger::Timer),
                _ => None,
            };
            self.callback(member, trigger);
        }
        for member in Named::new(self.declaration.all("driver"), self.report).ordered {
            self.driver(member);
        }
        self.node.callbacks.sort_by_key(|callback| callback.span);
        self.node.callbacks.shrink_to_fit();
    }

    fn callback(&mut self, member: Decl, trigger: Option<Trigger>) {
        let Some(trigger) = trigger else { return };
        let callback = Callback {
            id: name_of(member).into(),
            doc: member.doc.clone(),
            span: member.head,
            publishes: self.ports_named(member, "publishes", Role::Publisher),
            calls: self.ports_named(member, "calls", Role::Client),
            blocks_on: self.ports_named(member, "blocks_on", Role::Client),
            reads: member
                .get("reads")
                .map(|_| self.ports_named(member, "reads", Role::Subscription)),
            cost: member.get("cost").and_then(|expr| self.cost(expr)),
            group: self.group_of(member),
            trigger,
        };
        if let Trigger::Sync { inputs, .. } = &callback.trigger {
            inputs
                .iter()
                .for_each(|&input| self.node.ports[input].group = callback.group);
        }
        self.node.callbacks.push(callback);
    }

    /// `2 ms`, or `1 ms .. 3 ms`.
    fn cost(&mut self, expr: &Expr) -> Option<Cost> {
        let (best, worst) = if let ExprKind::Binary(best, "..", worst) = &expr.kind {
            (&**best, &**worst)
        } else {
            (expr, expr)
        };
        let cost = Cost {
            best: self.report.duration(Some(best))?,
            worst: self.report.duration(Some(worst))?,
        };
        if cost.best <= cost.worst {
            Some(cost)
        } else {
            self.report.invalid(expr.span, "this range is empty")
        }
    }

    fn timer_period(&mut self, member: Decl) -> Option<Duration> {
        match (member.get("period"), member.get("rate")) {
            (period @ Some(_), None) => self.report.period(period),
            (None, rate @ Some(_)) => {
                let hertz = self.report.positive(rate, Dimension::Frequency)?;
                Some(Duration::from_nanos((1e9 / hertz).round().max(1.0) as u64))
            }
            _ => self
                .report
                .invalid(member.head, "a timer needs either `period` or `rate`"),
        }
    }

    fn sync(&mut self, member: Decl<'a>, synchronised: &mut Vec<usize>) -> Option<Trigger> {
        let listed = self.required(member, "inputs")?;
        if !(2..=MOST_SYNC_INPUTS).contains(&listed.items().len()) {
            return self.report.invalid(
                listed.span,
                format!("a `sync` takes 2 to {MOST_SYNC_INPUTS} subscriptions"),
            );
        }
        let inputs = self.ports_named(member, "inputs", Role::Subscription);
        for &input in &inputs {
            if synchronised.contains(&input) {
                return self.report.invalid(
                    listed.span,
                    format!("`{}` is synchronised twice", self.node.ports[input].id),
                );
            }
            synchronised.push(input);
        }
        let slop = self.report.duration(member.get("slop")).unwrap_or_default();
        Some(Trigger::Sync {
            inputs,
            slop,
            queue: self
                .report
                .count(member.get("queue"), 1..=100_000)
                .unwrap_or(10),
        })
    }

    fn driver(&mut self, member: Decl) {
        let mut channels = Vec::new();
        for channel in member.declarations() {
            let to_device = channel.keyword == "to_device";
            let Some(data_type) = channel
                .annotation
                .first()
                .and_then(|expr| self.types.of_data(expr, self.report))
            else {
                continue;
            };
            let trigger = Trigger::Device {
                driver: self.node.drivers.len(),
                channel: channels.len(),
            };
            self.callback(channel, (!to_device).then_some(trigger));
            let depth = self
                .report
                .count(channel.get("depth"), 1..=1_000_000)
                .unwrap_or(if to_device { 1 } else { 10 });
            channels.push(DeviceChannel {
                id: name_of(channel).into(),
                span: channel.head,
                to_device,
                data_type,
                depth,
            });
        }
        Named::new(member.declarations(), self.report);
        let period = self
            .report
            .period(member.get("period"))
            .unwrap_or(DEFAULT_DRIVER_PERIOD);
        self.node.drivers.push(Driver {
            id: name_of(member).into(),
            doc: member.doc.clone(),
            span: member.head,
            period,
            channels,
        });
    }
}
