//! A node's callbacks: what triggers each, and what it does.
//!
//! Each `subscribe`, `serve`, `timer`, `sync` and `from_device` declares one. The exception is a
//! subscription that feeds a `sync`, whose callback is that of the `sync`.

use super::NodeLowering;
use crate::declarations::{report_duplicates, unique};
use crate::members::{Decl, Members, name_of, range_ends, required};
use roswright_model::node_type::{Callback, Cost, DeviceChannel, Driver, Role, Trigger};
use roswright_model::units::Dimension;
use roswright_syntax::ast::Expr;
use std::time::Duration;

/// The limit of `message_filters`.
const MAX_SYNC_INPUTS: usize = 9;
const DEFAULT_SYNC_QUEUE: u32 = 10;
const MAX_SYNC_QUEUE: u32 = 100_000;

const DEFAULT_DRIVER_PERIOD: Duration = Duration::from_millis(10);
/// A device needs only the latest command.
const DEFAULT_TO_DEVICE_DEPTH: u32 = 1;
const DEFAULT_FROM_DEVICE_DEPTH: u32 = 10;
const MAX_CHANNEL_DEPTH: u32 = 1_000_000;

impl NodeLowering<'_, '_> {
    pub(super) fn lower_callbacks(&mut self) {
        self.report_duplicate_callbacks();

        // These come first, to learn which subscriptions have no callback of their own.
        let mut sync_inputs = Vec::new();
        for member in self.declaration.all("sync") {
            if let Some(trigger) = self.sync_trigger(member, &mut sync_inputs) {
                self.add_callback(member, trigger);
            }
        }

        for member in self.declaration.declarations() {
            let trigger = match member.keyword {
                "subscribe" => self.subscription_trigger(member, &sync_inputs),
                "serve" => self
                    .find_port(Role::Server, name_of(member))
                    .map(Trigger::Port),
                "timer" => self.read_timer_period(member).map(Trigger::Timer),
                _ => None,
            };
            if let Some(trigger) = trigger {
                self.add_callback(member, trigger);
            }
        }

        for member in unique(self.declaration.all("driver"), self.report) {
            self.add_driver(member);
        }

        // Restore the order of the text.
        self.node.callbacks.sort_by_key(|callback| callback.span);
        self.node.callbacks.shrink_to_fit();
    }

    fn report_duplicate_callbacks(&mut self) {
        // `serve` is left out: as in ROS, a service may share its name with a topic.
        let in_node = self
            .declaration
            .declarations()
            .filter(|member| matches!(member.keyword, "subscribe" | "timer" | "sync"));
        let in_drivers = self
            .declaration
            .all("driver")
            .flat_map(|driver| driver.all("from_device"));
        report_duplicates(in_node.chain(in_drivers), self.report);
    }

    fn add_callback(&mut self, member: Decl, trigger: Trigger) {
        let callback = Callback {
            id: name_of(member).into(),
            doc: member.doc.clone(),
            span: member.head,
            trigger,
            publishes: self.resolve_ports(member.get_list("publishes"), Role::Publisher),
            calls: self.resolve_ports(member.get_list("calls"), Role::Client),
            blocks_on: self.resolve_ports(member.get_list("blocks_on"), Role::Client),
            reads: member
                .get("reads")
                .map(|names| self.resolve_ports(names.items(), Role::Subscription)),
            cost: member.get("cost").and_then(|expr| self.read_cost(expr)),
            group: self.resolve_group(member),
        };

        // A `sync` runs inside the subscription that completes a set, so they share its group.
        if let Trigger::Sync { inputs, .. } = &callback.trigger {
            for &input in inputs {
                self.node.ports[input].group = callback.group;
            }
        }
        self.node.callbacks.push(callback);
    }

    /// `cost: 2 ms` or `cost: 1 ms .. 3 ms`
    fn read_cost(&mut self, expr: &Expr) -> Option<Cost> {
        let (best, worst) = range_ends(expr);
        let best = self.report.read_duration(Some(best))?;
        let worst = self.report.read_duration(Some(worst))?;
        if best > worst {
            return self.report.invalid(expr.span, "this range is empty");
        }
        Some(Cost { best, worst })
    }

    /// Returns `None` for a subscription that feeds a `sync`.
    fn subscription_trigger(&mut self, member: Decl, sync_inputs: &[usize]) -> Option<Trigger> {
        let port = self.find_port(Role::Subscription, name_of(member))?;
        if !sync_inputs.contains(&port) {
            return Some(Trigger::Port(port));
        }

        let misplaced = member
            .settings()
            .find(|setting| !matches!(&*setting.key.text, "name" | "qos" | "allow"));
        if let Some(setting) = misplaced {
            let message = "this is an input of a `sync`; put the setting there";
            self.report.add_invalid(setting.span, message);
        }
        None
    }

    fn read_timer_period(&mut self, timer: Decl) -> Option<Duration> {
        match (timer.get("period"), timer.get("rate")) {
            (Some(period), None) => self.report.read_period(Some(period)),
            (None, Some(rate)) => {
                let hertz = self
                    .report
                    .read_positive(Some(rate), Dimension::Frequency)?;
                let nanoseconds = (1e9 / hertz).round().max(1.0);
                Some(Duration::from_nanos(nanoseconds as u64))
            }
            _ => self
                .report
                .invalid(timer.head, "a timer needs either `period` or `rate`"),
        }
    }

    /// Adds the inputs of `sync` to `sync_inputs`, which has those of the earlier ones.
    fn sync_trigger(&mut self, sync: Decl, sync_inputs: &mut Vec<usize>) -> Option<Trigger> {
        let names = required(sync, "inputs", self.report)?;
        if !(2..=MAX_SYNC_INPUTS).contains(&names.items().len()) {
            let message = format!("a `sync` takes 2 to {MAX_SYNC_INPUTS} subscriptions");
            return self.report.invalid(names.span, message);
        }

        let inputs = self.resolve_ports(names.items(), Role::Subscription);
        for &input in &inputs {
            if sync_inputs.contains(&input) {
                let message = format!("`{}` is synchronised twice", self.node.ports[input].id);
                return self.report.invalid(names.span, message);
            }
            sync_inputs.push(input);
        }

        let slop = self.report.read_duration(sync.get("slop"));
        let queue = self
            .report
            .read_count(sync.get("queue"), 1..=MAX_SYNC_QUEUE);
        Some(Trigger::Sync {
            inputs,
            slop: slop.unwrap_or_default(),
            queue: queue.unwrap_or(DEFAULT_SYNC_QUEUE),
        })
    }

    fn add_driver(&mut self, driver: Decl) {
        let mut channels = Vec::new();
        for member in driver.declarations() {
            if let Some(channel) = self.lower_channel(member, channels.len()) {
                channels.push(channel);
            }
        }
        report_duplicates(driver.declarations(), self.report);

        let period = self.report.read_period(driver.get("period"));
        self.node.drivers.push(Driver {
            id: name_of(driver).into(),
            doc: driver.doc.clone(),
            span: driver.head,
            period: period.unwrap_or(DEFAULT_DRIVER_PERIOD),
            channels,
        });
    }

    /// Lowers channel number `index` of the driver that is about to be added, with its callback.
    fn lower_channel(&mut self, member: Decl, index: usize) -> Option<DeviceChannel> {
        let data_type = self
            .types
            .data_type(member.annotation.first()?, self.report)?;

        let to_device = member.keyword == "to_device";
        if !to_device {
            let trigger = Trigger::Device {
                driver: self.node.drivers.len(),
                channel: index,
            };
            self.add_callback(member, trigger);
        }

        let default_depth = if to_device {
            DEFAULT_TO_DEVICE_DEPTH
        } else {
            DEFAULT_FROM_DEVICE_DEPTH
        };
        let depth = self
            .report
            .read_count(member.get("depth"), 1..=MAX_CHANNEL_DEPTH);
        Some(DeviceChannel {
            id: name_of(member).into(),
            span: member.head,
            to_device,
            data_type,
            depth: depth.unwrap_or(default_depth),
        })
    }
}
