//! A node type as text.

use super::{Profiles, Settings, bare_or_quoted, documented, list, long_block};
use roswright_model::graph::Library;
use roswright_model::interface::split_type;
use roswright_model::node_type::{
    Callback, Frames, Language, NodeType, Port, PortName, Purpose, Rate, Trigger,
};
use roswright_model::parameter::{Parameter, Value};
use roswright_model::units::{Dimension, duration_text};
use roswright_model::words::quoted;

pub fn print(node: &NodeType, name: &str, profiles: &Profiles, library: &Library) -> String {
    let mut settings = Settings::default();
    settings
        .set("package", node.package.as_deref().map(quoted))
        .set("executable", node.executable.as_deref().map(quoted))
        .set("plugin", node.plugin.as_deref().map(quoted))
        .set("default_name", node.default_name.as_deref().map(quoted))
        .set("partial", node.is_partial().then_some(true))
        .set(
            "language",
            (node.language != Language::Python).then(|| node.language.word()),
        )
        .set("lifecycle", node.managed.then_some("managed"))
        .set("critical", node.critical.then_some(true))
        .set("intra_process", node.intra_process.then_some(true))
        .set("threads", node.threads)
        .allow(library.allowed_at([node.span].into_iter()))
        .list(
            "waits_for",
            node.waits_for
                .iter()
                .map(|&(port, _)| node.ports[port].id.clone()),
        );
    let mut members = settings.0;
    members.extend(
        node.parameters
            .iter()
            .map(|declared| parameter(declared, node.external)),
    );
    members.extend(node.state.iter().map(|field| {
        documented(
            &field.doc,
            format!(
                "state {}: {}{}",
                field.name,
                field.data_type,
                initializer(field.initial.as_ref())
            ),
        )
    }));
    members.extend(node.groups.iter().map(|group| {
        Settings::default()
            .set("kind", group.reentrant.then_some("reentrant"))
            .on(format!("group {}", group.id))
    }));
    members.extend((0..node.ports.len()).filter_map(|index| port(node, index, profiles, library)));
    members.extend(
        node.lookups
            .iter()
            .map(|l| documented(&l.doc, frames(&l.frames).on(format!("lookup {}", l.id)))),
    );
    members.extend(
        node.callbacks
            .iter()
            .filter_map(|callback| own_callback(node, callback)),
    );
    members.extend((0..node.drivers.len()).map(|index| driver(node, index)));
    let head = format!(
        "{}node {name}",
        if node.external { "external " } else { "" }
    );
    documented(
        &node.doc,
        if members.is_empty() {
            head
        } else {
            long_block(&head, &members)
        },
    )
}

fn initializer(value: Option<&Value>) -> String {
    value.map(|value| format!(" = {value}")).unwrap_or_default()
}

fn parameter(parameter: &Parameter, external: bool) -> String {
    let default = initializer(parameter.default.as_ref().map(|default| &default.value));
    let text = Settings::default()
        .set(
            "range",
            parameter
                .range
                .as_ref()
                .map(|(low, high)| format!("{low} .. {high}")),
        )
        .list("choices", parameter.choices.iter().map(Value::to_string))
        .set(
            "length",
            parameter
                .length
                .map(|(fewest, most)| format!("{fewest} .. {most}")),
        )
        .set("required", (external && parameter.required).then_some(true))
        .set("dynamic", parameter.dynamic.then_some(true))
        .on(format!(
            "param {}: {}{default}",
            bare_or_quoted(&parameter.name, '.'),
            parameter
                .value_type
                .map_or("unknown".into(), |known| known.to_string())
        ));
    documented(&parameter.doc, text)
}

fn frames(frames: &Frames) -> Settings {
    Settings(vec![
        format!("parent: {}", quoted(&frames.parent)),
        format!("child: {}", quoted(&frames.child)),
    ])
}

fn type_text(port: &Port) -> String {
    let Some(name) = port.type_name() else {
        return quoted("");
    };
    match split_type(name) {
        Some((_, _, base))
            if name.contains("/msg/") || !port.role.is_topic() || base.contains('_') =>
        {
            bare_or_quoted(name, '/')
        }
        _ => quoted(name),
    }
}

fn port(node: &NodeType, index: usize, profiles: &Profiles, library: &Library) -> Option<String> {
    let port = &node.ports[index];
    let (head, mut settings) = match &port.purpose {
        Purpose::TransformListener { .. } => return None,
        Purpose::Broadcast {
            frames: pair,
            is_static,
        } => {
            let mut settings = frames(pair);
            settings.set("static", is_static.then_some(true));
            (format!("broadcast {}", port.id), settings)
        }
        Purpose::Data => {
            let name = match &port.name {
                PortName::Fixed(name) => (*name != port.id).then(|| quoted(name)),
                computed => Some(computed.to_string()),
            };
            let mut settings = Settings::default();
            settings
                .set("name", name)
                .set("certain", (!port.certain).then_some(false))
                .set("qos", profiles.name(&port.profile.qos));
            (
                format!("{} {}: {}", port.role.keyword(), port.id, type_text(port)),
                settings,
            )
        }
    };
    let rate = port.rate.map(|rate| {
        if let Rate::Hertz(hertz) = rate {
            Dimension::Frequency.exact(hertz)
        } else {
            "once".into()
        }
    });
    settings.allow(library.allowed_at([port.span].into_iter()));
    settings.set("rate", rate).set(
        "size",
        port.size.map(|bytes| Dimension::Size.exact(bytes as f64)),
    );
    match node
        .callbacks
        .iter()
        .find(|callback| callback.trigger == Trigger::Port(index))
    {
        Some(callback) => effects(node, callback, &mut settings),
        None if port.role.is_topic() => {}
        None => drop(settings.set("group", port.group.map(|group| &node.groups[group].id))),
    }
    Some(documented(&port.doc, settings.on(head)))
}

fn effects(node: &NodeType, callback: &Callback, settings: &mut Settings) {
    let ids = |ports: &[usize]| {
        ports
            .iter()
            .map(|&port| node.ports[port].id.clone())
            .collect::<Vec<_>>()
    };
    let cost = callback.cost.map(|cost| match cost.best == cost.worst {
        true => duration_text(cost.worst),
        false => format!(
            "{} .. {}",
            duration_text(cost.best),
            duration_text(cost.worst)
        ),
    });
    settings
        .list("publishes", ids(&callback.publishes))
        .list("calls", ids(&callback.calls))
        .list("blocks_on", ids(&callback.blocks_on))
        .set(
            "reads",
            callback.reads.as_deref().map(|ports| list(ids(ports))),
        )
        .set("cost", cost)
        .set("group", callback.group.map(|group| &node.groups[group].id));
}

/// A timer or a `sync`. Other callbacks are written with their endpoint or channel.
fn own_callback(node: &NodeType, callback: &Callback) -> Option<String> {
    let mut settings = Settings::default();
    let keyword = match &callback.trigger {
        Trigger::Timer(period) => {
            settings.set("period", Some(duration_text(*period)));
            "timer"
        }
        Trigger::Sync {
            inputs,
            slop,
            queue,
        } => {
            settings.list(
                "inputs",
                inputs.iter().map(|&port| node.ports[port].id.clone()),
            );
            settings
                .set("slop", Some(duration_text(*slop)))
                .set("queue", Some(queue));
            "sync"
        }
        Trigger::Port(_) | Trigger::Device { .. } | Trigger::Unknown => return None,
    };
    effects(node, callback, &mut settings);
    Some(documented(
        &callback.doc,
        settings.on(format!("{keyword} {}", callback.id)),
    ))
}

fn driver(node: &NodeType, index: usize) -> String {
    let driver = &node.drivers[index];
    let mut members = vec![format!("period: {}", duration_text(driver.period))];
    for (position, channel) in driver.channels.iter().enumerate() {
        let mut settings = Settings(vec![format!("depth: {}", channel.depth)]);
        let trigger = Trigger::Device {
            driver: index,
            channel: position,
        };
        node.callbacks
            .iter()
            .filter(|callback| callback.trigger == trigger)
            .for_each(|c| effects(node, c, &mut settings));
        let keyword = if channel.to_device {
            "to_device"
        } else {
            "from_device"
        };
        members.push(settings.on(format!("{keyword} {}: {}", channel.id, channel.data_type)));
    }
    documented(
        &driver.doc,
        long_block(&format!("driver {}", driver.id), &members),
    )
}
