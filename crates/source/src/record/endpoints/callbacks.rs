//! Callback groups, callbacks, and what each callback publishes or waits for.

use super::{CallbackRef, Group, MAX_ENDPOINTS, PortRef, identifier};
use crate::record::{NodeRef, Phase, Recorder, Site};
use roswright_model::node_type::{Callback, CallbackGroup, Trigger};
use std::time::Duration;

impl Recorder<'_> {
    pub fn add_group(
        &mut self,
        node: NodeRef,
        reentrant: bool,
        is_served: bool,
        site: Site,
    ) -> Group {
        let record = &mut self.nodes[node.0];
        let groups = &mut record.read.definition.groups;
        if groups.len() >= MAX_ENDPOINTS {
            return Group::Unknown;
        }
        groups.push(CallbackGroup {
            id: format!("group_{}", groups.len() + 1),
            span: site.span,
            reentrant,
        });
        record.served_groups.push(is_served);
        Group::Own(node, groups.len() - 1)
    }

    /// The phase in which the callback of a subscription or a service runs.
    pub fn add_port_callback(&mut self, port: PortRef) -> Phase {
        let record = &self.nodes[port.node.0];
        let made = &record.read.definition.ports[port.index];
        let site = Site {
            span: made.span,
            is_certain: true,
            try_depth: 0,
        };
        self.add_callback(
            port.node,
            made.id.clone(),
            Trigger::Port(port.index),
            record.uses[port.index].group,
            site,
        )
    }

    /// `name` is that of its function, where it has one.
    pub fn add_timer(
        &mut self,
        node: NodeRef,
        name: &str,
        seconds: Option<f64>,
        group: Group,
        site: Site,
    ) -> Phase {
        // A timer that a callback makes is mostly cancelled again, so it gives no rate.
        let period = seconds
            .filter(|_| self.always(site))
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let trigger = period
            .filter(|period| !period.is_zero())
            .map_or(Trigger::Unknown, Trigger::Timer);
        self.add_callback(node, identifier(name, "timer"), trigger, group, site)
    }

    fn add_callback(
        &mut self,
        node: NodeRef,
        id: String,
        trigger: Trigger,
        group: Group,
        site: Site,
    ) -> Phase {
        self.count_set_up_effect();
        let is_repeated = self.phase != Phase::SetUp || matches!(trigger, Trigger::Port(_));
        let record = &mut self.nodes[node.0];
        if !record.serves(node, group) || record.read.definition.callbacks.len() >= MAX_ENDPOINTS {
            return Phase::Background;
        }

        let group = record.group_index(node, group);
        let callbacks = &mut record.read.definition.callbacks;
        let is_same =
            |known: &Callback| is_repeated && known.span == site.span && known.trigger == trigger;
        let index = callbacks
            .iter()
            .position(is_same)
            .unwrap_or(callbacks.len());
        if index == callbacks.len() {
            self.effects += 1;
            callbacks.push(Callback {
                id,
                doc: String::new(),
                span: site.span,
                trigger,
                publishes: Vec::new(),
                calls: Vec::new(),
                blocks_on: Vec::new(),
                reads: None,
                cost: None,
                group,
            });
        }
        Phase::Callback(CallbackRef { node, index })
    }

    pub fn publish(&mut self, port: PortRef, is_certain: bool) {
        let publishes = &mut self.nodes[port.node.0].uses[port.index].publishes;
        // Two places are enough to know that there is not just one.
        if publishes.len() < 2 {
            publishes.push((self.phase, is_certain));
        }
    }

    /// The running callback waits for a reply to this client.
    pub fn wait_for(&mut self, client: PortRef) {
        let Phase::Callback(callback) = self.phase else {
            return;
        };
        let record = &mut self.nodes[client.node.0];
        if callback.node != client.node
            || !record.serves(client.node, record.uses[client.index].group)
        {
            return;
        }

        let blocks_on = &mut record.read.definition.callbacks[callback.index].blocks_on;
        if !blocks_on.contains(&client.index) {
            blocks_on.push(client.index);
        }
    }

    /// As `wait_for`, where the callback frees its thread and keeps only its group.
    pub fn await_reply(&mut self, client: PortRef) {
        let Phase::Callback(callback) = self.phase else {
            return;
        };
        let definition = &self.nodes[callback.node.0].read.definition;
        let group = definition.callbacks[callback.index].group;
        let is_exclusive = group.is_none_or(|group| !definition.groups[group].reentrant);
        if callback.node == client.node
            && is_exclusive
            && definition.ports[client.index].group == group
        {
            self.wait_for(client);
        }
    }

    /// The code hands a group to an executor of its own.
    pub fn detach_group(&mut self, group: Group) {
        if let Group::Own(node, index) = group {
            self.nodes[node.0].served_groups[index] = false;
        }
    }
}
