//! A node's endpoints, timers, synchronisers, transforms and drivers.

use super::Builder;
use crate::{dialect, identifiers};
use heck::ToUpperCamelCase;
use roswright_model::node_type::Language::{Cpp, Python};
use roswright_model::node_type::{
    Callback, Driver, Frames, Port, PortName, Purpose, Role, Trigger,
};
use serde_json::{Value, json};

impl Builder<'_> {
    pub(super) fn members(&mut self, context: &mut Value) {
        let node = self.node;
        let group = |index: usize| json!({"variable": self.group_variable(Some(index)), "reentrant": node.groups[index].reentrant});
        context["groups"] = (0..node.groups.len()).map(group).collect();
        for (key, role) in ["publishers", "subscriptions", "servers", "clients"]
            .into_iter()
            .zip(Role::ALL)
        {
            let ports = node
                .ports
                .iter()
                .enumerate()
                .filter(|(_, port)| port.role == role);
            context[key] = ports.map(|(index, port)| self.port(index, port)).collect();
        }
        let timer = |callback: &Callback| {
            let Trigger::Timer(period) = callback.trigger else {
                return None;
            };
            Some(
                json!({"id": callback.id, "period": dialect::duration(self.language, period), "group": self.group_variable(callback.group)}),
            )
        };
        context["timers"] = node.callbacks.iter().filter_map(timer).collect();
        context["syncs"] = node
            .callbacks
            .iter()
            .filter_map(|callback| self.sync(callback))
            .collect();
        context["drivers"] = node
            .drivers
            .iter()
            .enumerate()
            .map(|(index, driver)| self.driver(index, driver))
            .collect();

        let lookup = |lookup: &roswright_model::node_type::Lookup| {
            let summary =
                "At `stamp`, or else the latest. Nothing while the transform is not known.";
            let doc = if lookup.doc.is_empty() {
                summary.into()
            } else {
                format!("{}\n\n{summary}", lookup.doc)
            };
            json!({"id": lookup.id, "doc": doc, "frames": self.frames(&lookup.frames)})
        };
        context["lookups"] = node.lookups.iter().map(lookup).collect();
        node.lookups
            .iter()
            .for_each(|lookup| self.claim(&format!("lookup_{}", lookup.id), lookup.span));
        if node.ports.iter().any(|port| port.purpose != Purpose::Data) {
            context["stamped_type"] = self
                .type_name("geometry_msgs/msg/TransformStamped", node.span)
                .into();
        }
        if node
            .ports
            .iter()
            .any(|port| matches!(port.purpose, Purpose::Broadcast { .. }))
        {
            context["transform_type"] = self
                .type_name("geometry_msgs/msg/Transform", node.span)
                .into();
        }
    }

    fn group_variable(&self, group: Option<usize>) -> String {
        match (
            self.language,
            group.map(|group| &self.node.groups[group].id),
        ) {
            (Python, Some(id)) => format!("self._{id}_group"),
            (Python, None) => "None".into(),
            (Cpp, Some(id)) => format!("{id}_group_"),
            (Cpp, None) => "nullptr".into(),
        }
    }

    fn frames(&self, frames: &Frames) -> Value {
        json!({"parent": self.string(&frames.parent), "child": self.string(&frames.child)})
    }

    fn port(&mut self, index: usize, port: &Port) -> Value {
        let name = match &port.name {
            PortName::Fixed(name) => self.string(name),
            // Only an external node, which is never generated, has such names.
            PortName::Joined(_) | PortName::Unknown => self.string(&port.id),
            PortName::Parameter(parameter) => {
                let path = self
                    .parameter_paths
                    .get(parameter.as_str())
                    .map_or("", String::as_str);
                format!(
                    "{}.{path}",
                    if self.language == Python {
                        "self.params"
                    } else {
                        "params()"
                    }
                )
            }
        };
        let mut value = json!({
            "id": port.id, "doc": port.doc, "name": name, "type": self.type_name(port.type_or_unknown(), port.span), "qos": self.qos(port),
            "group": self.group_variable(port.group), "is_action": port.is_action(), "statistics": self.duty.measured.contains(&index),
        });
        match (&port.purpose, port.role) {
            (Purpose::Broadcast { frames, .. }, _) => {
                self.claim(&format!("broadcast_{}", port.id), port.span);
                value["frames"] = self.frames(frames);
            }
            (Purpose::TransformListener { is_static }, _) => {
                value["listens"] = json!({"is_static": is_static})
            }
            (Purpose::Data, Role::Publisher) => {
                self.claim(&format!("publish_{}", port.id), port.span)
            }
            (Purpose::Data, Role::Client) => self.claim(&format!("{}_client", port.id), port.span),
            (Purpose::Data, Role::Subscription | Role::Server) => {}
        }
        let sync = self.node.callbacks.iter().find_map(|callback| {
            let Trigger::Sync { inputs, .. } = &callback.trigger else { return None };
            Some(json!({"id": callback.id, "position": inputs.iter().position(|&input| input == index)?}))
        });
        value["sync"] = sync.into();
        value
    }

    fn sync(&mut self, callback: &Callback) -> Option<Value> {
        let Trigger::Sync {
            inputs,
            slop,
            queue,
        } = &callback.trigger
        else {
            return None;
        };
        let mut types = Vec::new();
        for port in inputs.iter().map(|&input| &self.node.ports[input]) {
            let layout = self.library.interfaces.get(port.type_or_unknown());
            if layout.is_some_and(|layout| {
                layout
                    .wire_fields()
                    .all(|(_, field)| field.name != "header")
            }) {
                let message = format!(
                    "`{}` has no header, so it cannot be synchronised",
                    port.type_or_unknown()
                );
                self.plan.refuse(port.span, message, "use a stamped type");
            }
            types.push(self.type_name(port.type_or_unknown(), port.span));
        }
        let slop_code = dialect::duration(self.language, *slop);
        Some(
            json!({"id": callback.id, "inputs": types, "slop": slop_code, "is_exact": slop.is_zero(), "queue": queue}),
        )
    }

    fn driver(&mut self, index: usize, driver: &Driver) -> Value {
        let type_name = format!(
            "{}Channels",
            identifiers::safe(self.language, &driver.id).to_upper_camel_case()
        );
        self.claim(&format!("{}_device", driver.id), driver.span);
        self.claim(&type_name, driver.span);
        let mut channels = Vec::new();
        for (position, channel) in driver.channels.iter().enumerate() {
            let trigger = Trigger::Device {
                driver: index,
                channel: position,
            };
            let callback = self
                .node
                .callbacks
                .iter()
                .find(|callback| callback.trigger == trigger);
            let id = identifiers::safe(self.language, &channel.id);
            self.claim(&format!("{}_device.{id}", driver.id), channel.span);
            channels.push(json!({
                "id": id, "type": self.data_type(&channel.data_type, channel.span), "depth": channel.depth,
                "hook": callback.map(|callback| format!("on_{}", callback.id)),
                "group": self.group_variable(callback.and_then(|callback| callback.group)),
            }));
        }
        json!({"id": driver.id, "type": type_name, "period": dialect::duration(self.language, driver.period), "channels": channels})
    }
}
