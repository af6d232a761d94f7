//! Callback groups, callbacks, and the replies that each callback waits for.

use super::MAX_ENDPOINTS;
use super::names::identifier;
use crate::record::nodes::NodeRecord;
use crate::record::{CallbackRef, Group, NodeRef, Phase, PortRef, Recorder, Site};
use roswright_model::node_type::{Callback, CallbackGroup, Trigger};
use roswright_model::source::Span;
use std::time::Duration;

impl NodeRecord {
    /// Whether the node's executor certainly serves this group.
    fn serves(&self, node: NodeRef, group: Group) -> bool {
        match group.index_in(node) {
            Some(index) => self.served_groups[index],
            None => group == Group::Default,
        }
    }
}

impl Recorder<'_> {
    /// Records a callback group. `is_served` is `automatically_add_to_executor_with_node`.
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
        Group::Created(node, groups.len() - 1)
    }

    /// Records the callback of a subscription or a server. Returns the phase to follow it in.
    pub fn add_port_callback(&mut self, port: PortRef) -> Phase {
        let record = &self.nodes[port.node.0];
        let group = record.port_uses[port.index].group;
        let endpoint = &record.read.definition.ports[port.index];
        let id = endpoint.id.clone();
        let span = endpoint.span;

        self.add_callback(port.node, id, Trigger::Port(port.index), group, span)
    }

    /// Records a timer. Returns the phase to follow its callback in.
    ///
    /// `name` is that of the callback's function, if it has one.
    pub fn add_timer(
        &mut self,
        node: NodeRef,
        name: &str,
        seconds: Option<f64>,
        group: Group,
        site: Site,
    ) -> Phase {
        // A timer that a callback creates is mostly cancelled again, so it gives no rate.
        let period = seconds
            .filter(|_| self.always_runs(site))
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let trigger = period
            .filter(|period| !period.is_zero())
            .map_or(Trigger::Unknown, Trigger::Timer);
        self.add_callback(node, identifier(name, "timer"), trigger, group, site.span)
    }

    /// Returns `Phase::Background` unless the node's executor is known to run the callback.
    fn add_callback(
        &mut self,
        node: NodeRef,
        id: String,
        trigger: Trigger,
        group: Group,
        span: Span,
    ) -> Phase {
        self.count_set_up_effect();
        let record = &mut self.nodes[node.0];
        if !record.serves(node, group) || record.read.definition.callbacks.len() >= MAX_ENDPOINTS {
            return Phase::Background;
        }

        // During set-up, a loop creates a new timer each time. Elsewhere, the same code is merely
        // followed again, and a port has only one callback.
        let may_be_repeat = self.phase != Phase::SetUp || matches!(trigger, Trigger::Port(_));
        let callbacks = &mut record.read.definition.callbacks;
        let is_same = |known: &Callback| known.span == span && known.trigger == trigger;
        if may_be_repeat && let Some(index) = callbacks.iter().position(is_same) {
            return Phase::Callback(CallbackRef { node, index });
        }

        self.effects += 1;
        let index = callbacks.len();
        callbacks.push(Callback {
            id,
            doc: String::new(),
            span,
            trigger,
            publishes: Vec::new(),
            calls: Vec::new(),
            blocks_on: Vec::new(),
            reads: None,
            cost: None,
            group: group.index_in(node),
        });
        Phase::Callback(CallbackRef { node, index })
    }

    /// Records that the running callback blocks its thread until this client has a reply.
    pub fn wait_for(&mut self, client: PortRef) {
        let Phase::Callback(callback) = self.phase else {
            return;
        };

        // Another executor may deliver the reply, and then the wait cannot be judged.
        let record = &mut self.nodes[client.node.0];
        let client_group = record.port_uses[client.index].group;
        if callback.node != client.node || !record.serves(client.node, client_group) {
            return;
        }

        let blocks_on = &mut record.read.definition.callbacks[callback.index].blocks_on;
        if !blocks_on.contains(&client.index) {
            blocks_on.push(client.index);
        }
    }

    /// Like `wait_for`, for a coroutine. It frees its thread, so it blocks only a reply in its own group.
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

    /// Records that the code hands a group to a separate executor.
    pub fn detach_group(&mut self, group: Group) {
        if let Group::Created(node, index) = group {
            self.nodes[node.0].served_groups[index] = false;
        }
    }
}
