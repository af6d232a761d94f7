//! A node's timers, message synchronisers and callback groups.

use super::builder::ClassBuilder;
use roswright_model::node_type::{Port, Trigger};
use serde::Serialize;

#[derive(Serialize)]
pub struct CallbackGroup {
    /// The member that holds the group.
    variable: String,
    reentrant: bool,
}

#[derive(Serialize)]
pub struct Timer<'a> {
    id: &'a str,
    period: String,
    /// An expression for the callback group.
    group: String,
}

/// A synchroniser of `message_filters`.
#[derive(Serialize)]
pub struct Synchronizer<'a> {
    id: &'a str,
    /// The message type of each input.
    inputs: Vec<String>,
    /// How far apart the stamps of one set may be.
    slop: String,
    /// Whether the stamps must be equal, which selects the `ExactTime` policy.
    is_exact: bool,
    /// The queue size.
    queue: u32,
}

pub fn callback_groups(builder: &ClassBuilder) -> Vec<CallbackGroup> {
    let groups = builder.node.groups.iter().enumerate();
    groups
        .map(|(index, group)| CallbackGroup {
            variable: builder.callback_group(Some(index)),
            reentrant: group.reentrant,
        })
        .collect()
}

pub fn timers<'a>(builder: &ClassBuilder<'a, '_>) -> Vec<Timer<'a>> {
    let mut timers = Vec::new();
    for callback in &builder.node.callbacks {
        if let Trigger::Timer(period) = callback.trigger {
            timers.push(Timer {
                id: &callback.id,
                period: builder.duration(period),
                group: builder.callback_group(callback.group),
            });
        }
    }
    timers
}

pub fn synchronizers<'a>(builder: &mut ClassBuilder<'a, '_>) -> Vec<Synchronizer<'a>> {
    let node = builder.node;
    let mut synchronizers = Vec::new();

    for callback in &node.callbacks {
        let Trigger::Sync {
            inputs,
            slop,
            queue,
        } = &callback.trigger
        else {
            continue;
        };

        let mut input_types = Vec::new();
        for &index in inputs {
            let port = &node.ports[index];
            require_header(builder, port);
            input_types.push(builder.port_type(port));
        }

        synchronizers.push(Synchronizer {
            id: &callback.id,
            inputs: input_types,
            slop: builder.duration(*slop),
            is_exact: slop.is_zero(),
            queue: *queue,
        });
    }
    synchronizers
}

/// Messages are matched by `header.stamp`. A type whose definition is not known is assumed to have it.
fn require_header(builder: &mut ClassBuilder, port: &Port) {
    let type_name = port.type_or_unknown();
    let Some(definition) = builder.library.interfaces.get(type_name) else {
        return;
    };

    let has_header = definition
        .wire_fields()
        .any(|(_, field)| field.name == "header");
    if !has_header {
        let message = format!("`{type_name}` has no header, so it cannot be synchronised");
        builder.plan.error(port.span, message, "use a stamped type");
    }
}
