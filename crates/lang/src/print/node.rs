//! Prints a node type. A setting that has its default value is left out.

use super::profiles::ProfileNames;
use super::text::{Block, initializer, list, quoted_if_needed, with_doc};
use crate::node::FRAME_USE_KINDS;
use roswright_model::frames::{Frame, FrameUse, FrameUseKind};
use roswright_model::graph::Library;
use roswright_model::interface::split_type;
use roswright_model::node_type::{
    Callback, CallbackGroup, Cost, Frames, HardwareNeed, Language, Lookup, NodeType, Port,
    PortName, Purpose, Rate, StateField, Trigger,
};
use roswright_model::origin::Origin;
use roswright_model::parameter::Parameter;
use roswright_model::units::{Dimension, duration_text};
use roswright_model::words::quoted;
use std::iter::once;

/// Prints `node` under the given name.
pub fn print(node: &NodeType, name: &str, profiles: &ProfileNames, library: &Library) -> String {
    let printer = NodePrinter {
        node,
        profiles,
        library,
    };
    let keyword = if node.external {
        "external node"
    } else {
        "node"
    };
    let mut block = Block::new(format!("{keyword} {name}"));
    printer.add_settings(&mut block);
    printer.add_members(&mut block);

    let text = if block.is_empty() {
        block.finish()
    } else {
        block.finish_multiline()
    };
    with_doc(&node.doc, text)
}

struct NodePrinter<'a> {
    node: &'a NodeType,
    profiles: &'a ProfileNames<'a>,
    library: &'a Library,
}

impl NodePrinter<'_> {
    fn add_settings(&self, block: &mut Block) {
        let node = self.node;
        block.set_optional("package", node.package.as_deref().map(quoted));
        block.set_optional("executable", node.executable.as_deref().map(quoted));
        block.set_optional("plugin", node.plugin.as_deref().map(quoted));
        block.set_optional("default_name", node.default_name.as_deref().map(quoted));
        block.set_optional("partial", partial_word(node));

        block.set_if(
            node.language != Language::Python,
            "language",
            node.language.word(),
        );
        block.set_if(node.managed, "lifecycle", "managed");
        block.set_if(node.configures_itself, "configures_itself", true);
        block.set_if(node.critical, "critical", true);
        block.set_if(node.intra_process, "intra_process", true);
        block.set_optional("threads", node.threads);

        let awaited = node.waits_for.iter().map(|wait| &node.ports[wait.port].id);
        block.set_allowed(self.library.allowed_at(once(node.span)));
        block.set_list("waits_for", awaited);
    }

    fn add_members(&self, block: &mut Block) {
        let node = self.node;
        block.extend(
            node.parameters
                .iter()
                .map(|parameter| self.parameter(parameter)),
        );
        block.extend(node.state.iter().map(state_field));
        block.extend(node.groups.iter().map(callback_group));
        block.extend((0..node.ports.len()).filter_map(|index| self.port(index)));
        block.extend(node.lookups.iter().map(lookup));
        block.extend(node.frame_uses.iter().map(frame_use));
        block.extend(node.hardware_needs.iter().map(hardware_need));
        block.extend(
            node.callbacks
                .iter()
                .filter_map(|callback| self.timer_or_sync(callback)),
        );
        block.extend((0..node.drivers.len()).map(|index| self.driver(index)));
    }

    fn parameter(&self, parameter: &Parameter) -> String {
        let name = quoted_if_needed(&parameter.name, '.');
        let type_name = match parameter.value_type {
            Some(value_type) => value_type.to_string(),
            None => "unknown".into(),
        };
        let default = initializer(parameter.default.as_ref().map(|default| &default.value));

        let mut block = Block::new(format!("param {name}: {type_name}{default}"));
        if let Some((low, high)) = &parameter.range {
            block.set("range", format!("{low} .. {high}"));
        }
        block.set_list("choices", &parameter.choices);
        if let Some((min, max)) = parameter.length {
            block.set("length", format!("{min} .. {max}"));
        }

        // In a generated node, a parameter is required exactly if it has no default.
        block.set_if(self.node.external && parameter.required, "required", true);
        block.set_if(parameter.dynamic, "dynamic", true);
        with_doc(&parameter.doc, block.finish())
    }

    /// Returns `None` for the subscriptions of a transform listener, which a `lookup` implies.
    fn port(&self, index: usize) -> Option<String> {
        let port = &self.node.ports[index];
        let mut block = match &port.purpose {
            Purpose::Data => self.data_port_block(port),
            Purpose::Broadcast { frames, is_static } => {
                let mut block = transform_block("broadcast", &port.id, frames);
                block.set_if(*is_static, "static", true);
                block
            }
            Purpose::TransformListener { .. } => return None,
        };

        block.set_allowed(self.library.allowed_at(once(port.span)));
        block.set_optional("rate", port.rate.map(rate_text));
        block.set_optional(
            "size",
            port.size
                .map(|bytes| Dimension::Size.format_exact(bytes as f64)),
        );

        let trigger = Trigger::Port(index);
        if let Some(callback) = self
            .node
            .callbacks
            .iter()
            .find(|callback| callback.trigger == trigger)
        {
            self.add_callback_settings(&mut block, callback);
        } else if !port.role.is_topic() {
            // A client has no callback, but its replies are handled in a group.
            self.add_group(&mut block, port.group);
        }
        Some(with_doc(&port.doc, block.finish()))
    }

    fn data_port_block(&self, port: &Port) -> Block {
        let keyword = port.role.keyword();
        let mut block = Block::new(format!("{keyword} {}: {}", port.id, type_text(port)));

        let is_named_by_id = matches!(&port.name, PortName::Fixed(name) if *name == port.id);
        block.set_if(!is_named_by_id, "name", &port.name);
        block.set_if(!port.certain, "certain", false);
        block.set_if(!port.may_be_intra_process, "intra_process", false);
        block.set_optional("qos", self.profiles.setting_for(&port.profile.qos));
        block
    }

    /// Returns `None` for any other callback, which is printed with its port or its channel.
    fn timer_or_sync(&self, callback: &Callback) -> Option<String> {
        let mut block = match &callback.trigger {
            Trigger::Timer(period) => {
                let mut block = Block::new(format!("timer {}", callback.id));
                block.set("period", duration_text(*period));
                block
            }
            Trigger::Sync {
                inputs,
                slop,
                queue,
            } => {
                let mut block = Block::new(format!("sync {}", callback.id));
                block.set_list("inputs", self.port_ids(inputs));
                block.set("slop", duration_text(*slop));
                block.set("queue", queue);
                block
            }
            Trigger::Port(_) | Trigger::Device { .. } | Trigger::Unknown => return None,
        };

        self.add_callback_settings(&mut block, callback);
        Some(with_doc(&callback.doc, block.finish()))
    }

    fn driver(&self, driver_index: usize) -> String {
        let driver = &self.node.drivers[driver_index];
        let mut block = Block::new(format!("driver {}", driver.id));
        block.set("period", duration_text(driver.period));

        for channel_index in 0..driver.channels.len() {
            block.push(self.channel(driver_index, channel_index));
        }
        with_doc(&driver.doc, block.finish_multiline())
    }

    fn channel(&self, driver_index: usize, channel_index: usize) -> String {
        let channel = &self.node.drivers[driver_index].channels[channel_index];
        let keyword = if channel.to_device {
            "to_device"
        } else {
            "from_device"
        };
        let mut block = Block::new(format!("{keyword} {}: {}", channel.id, channel.data_type));
        block.set("depth", channel.depth);

        let trigger = Trigger::Device {
            driver: driver_index,
            channel: channel_index,
        };
        for callback in &self.node.callbacks {
            if callback.trigger == trigger {
                self.add_callback_settings(&mut block, callback);
            }
        }
        block.finish()
    }

    fn add_callback_settings(&self, block: &mut Block, callback: &Callback) {
        block.set_list("publishes", self.port_ids(&callback.publishes));
        block.set_list("calls", self.port_ids(&callback.calls));
        block.set_list("blocks_on", self.port_ids(&callback.blocks_on));

        // `reads: []` must be printed: without `reads`, a callback may read any subscription.
        if let Some(reads) = &callback.reads {
            block.set("reads", list(self.port_ids(reads)));
        }
        block.set_optional("cost", callback.cost.map(cost_text));
        self.add_group(block, callback.group);
    }

    fn add_group(&self, block: &mut Block, group: Option<usize>) {
        block.set_optional("group", group.map(|group| &self.node.groups[group].id));
    }

    fn port_ids(&self, ports: &[usize]) -> impl Iterator<Item = &String> {
        ports.iter().map(|&port| &self.node.ports[port].id)
    }
}

fn state_field(field: &StateField) -> String {
    let initial = initializer(field.initial.as_ref());
    let text = format!("state {}: {}{initial}", field.name, field.data_type);
    with_doc(&field.doc, text)
}

fn callback_group(group: &CallbackGroup) -> String {
    let mut block = Block::new(format!("group {}", group.id));
    block.set_if(group.reentrant, "kind", "reentrant");
    block.finish()
}

fn lookup(lookup: &Lookup) -> String {
    let block = transform_block("lookup", &lookup.id, &lookup.frames);
    with_doc(&lookup.doc, block.finish())
}

fn partial_word(node: &NodeType) -> Option<&'static str> {
    // The user's version of a stock program may take more parameters than the catalogue's.
    let has_more_parameters = node.unknown_parameters.is_some() || node.origin == Origin::Catalogue;

    match (node.unknown_endpoints.is_some(), has_more_parameters) {
        (true, true) => Some("true"),
        (true, false) => Some("endpoints"),
        (false, true) => Some("parameters"),
        (false, false) => None,
    }
}

/// The endpoints on `/tf` are among the ports, so this is a `frame` and no `broadcast` or `lookup`.
fn frame_use(used: &FrameUse) -> String {
    let name = |frame: &Option<Frame>| match frame {
        Some(frame) => quoted(&frame.name),
        None => "unknown".into(),
    };

    let mut block = Block::new("frame used");
    if used.kind == FrameUseKind::Mention {
        block.set("name", name(&used.child));
    } else {
        let kind = FRAME_USE_KINDS.iter().find(|(_, kind)| *kind == used.kind);
        block.set_optional("kind", kind.map(|(word, _)| word));
        block.set("parent", name(&used.parent));
        block.set("child", name(&used.child));
    }
    block.set_if(!used.certain, "certain", false);
    block.finish()
}

fn hardware_need(need: &HardwareNeed) -> String {
    let keyword = if need.is_command {
        "command_interface"
    } else {
        "state_interface"
    };
    let mut block = Block::new(format!("{keyword} {}", quoted(&need.name)));
    block.set_if(!need.certain, "certain", false);
    block.finish()
}

fn transform_block(keyword: &str, id: &str, frames: &Frames) -> Block {
    let mut block = Block::new(format!("{keyword} {id}"));
    block.set("parent", quoted(&frames.parent));
    block.set("child", quoted(&frames.child));
    block
}

/// A port's type. It is put in quotes if lowering would otherwise refuse it or change it.
fn type_text(port: &Port) -> String {
    // An unknown type is written as the empty string.
    let name = port.type_name().unwrap_or_default();
    let Some((_, _, base)) = split_type(name) else {
        return quoted(name);
    };

    // The parts of a service or an action, such as `Dock_FeedbackMessage`, are messages too.
    let is_message = name.contains("/msg/") || base.contains('_');
    if is_message || !port.role.is_topic() {
        quoted_if_needed(name, '/')
    } else {
        quoted(name)
    }
}

fn rate_text(rate: Rate) -> String {
    match rate {
        Rate::Hertz(hertz) => Dimension::Frequency.format_exact(hertz),
        Rate::Once => "once".into(),
    }
}

fn cost_text(cost: Cost) -> String {
    if cost.best == cost.worst {
        duration_text(cost.worst)
    } else {
        format!(
            "{} .. {}",
            duration_text(cost.best),
            duration_text(cost.worst)
        )
    }
}
