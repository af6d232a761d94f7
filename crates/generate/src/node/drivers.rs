//! A node's drivers: threads that poll a device, and their channels to and from the callbacks.

use super::builder::ClassBuilder;
use heck::ToUpperCamelCase;
use roswright_model::node_type::{self, Trigger};
use serde::Serialize;

#[derive(Serialize)]
pub struct Driver<'a> {
    id: &'a str,
    /// The struct that holds the channels.
    #[serde(rename = "type")]
    type_name: String,
    /// The time from one poll to the next.
    period: String,
    channels: Vec<Channel>,
}

#[derive(Serialize)]
struct Channel {
    id: String,
    #[serde(rename = "type")]
    item_type: String,
    /// How many items it holds before it drops the oldest.
    depth: u32,
    /// The method that gets the items. `None` for a channel to the device.
    hook: Option<String>,
    /// An expression for the hook's callback group.
    group: String,
}

pub fn build<'a>(builder: &mut ClassBuilder<'a, '_>) -> Vec<Driver<'a>> {
    let drivers = builder.node.drivers.iter().enumerate();
    drivers
        .map(|(index, driver)| build_driver(builder, index, driver))
        .collect()
}

fn build_driver<'a>(
    builder: &mut ClassBuilder,
    driver_index: usize,
    driver: &'a node_type::Driver,
) -> Driver<'a> {
    let member = format!("{}_device", driver.id);
    let type_name = builder.identifier(&driver.id).to_upper_camel_case() + "Channels";
    builder.declare_member(&member, driver.span);
    builder.declare_member(&type_name, driver.span);

    let callbacks = &builder.node.callbacks;
    let mut channels = Vec::new();
    for (channel_index, channel) in driver.channels.iter().enumerate() {
        let id = builder.identifier(&channel.id);
        builder.declare_member(&format!("{member}.{id}"), channel.span);

        let trigger = Trigger::Device {
            driver: driver_index,
            channel: channel_index,
        };
        let callback = callbacks
            .iter()
            .find(|callback| callback.trigger == trigger);

        channels.push(Channel {
            id,
            item_type: builder.data_type(&channel.data_type, channel.span),
            depth: channel.depth,
            hook: callback.map(|callback| format!("on_{}", callback.id)),
            group: builder.callback_group(callback.and_then(|callback| callback.group)),
        });
    }

    Driver {
        id: &driver.id,
        type_name,
        period: builder.duration(driver.period),
        channels,
    }
}
