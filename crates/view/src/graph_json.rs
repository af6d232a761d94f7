//! The graph as JSON. What is unknown is `null`.

use crate::topics::{self, Listed};
use roswright_check::Analysis;
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::graph::{Graph, Node};
use roswright_model::parameter::Value as Parameter;
use roswright_model::qos::{Qos, Setting};
use roswright_model::source::Sources;
use serde_json::{Map, Value, json};

pub fn graph(analysis: &Analysis, sources: &Sources) -> Value {
    let graph = analysis.graph;
    let listed = topics::list(graph, &analysis.channels);
    let of_kind = |kind| {
        listed
            .iter()
            .filter(|entry| entry.kind == kind)
            .map(|entry| channel(analysis, entry, sources))
            .collect::<Value>()
    };
    let mut value = json!({"system": graph.span.map(|_| &graph.name), "distro": graph.distro.map(|(distro, _)| distro.word())});
    value["partial"] = graph.partial.into();
    value["nodes"] = topics::named_nodes(graph)
        .into_iter()
        .map(|index| node(graph, &graph.nodes[index]))
        .collect();
    value["topics"] = of_kind(ChannelKind::Topic);
    value["services"] = of_kind(ChannelKind::Service);
    value["actions"] = of_kind(ChannelKind::Action);
    value
}

fn node(graph: &Graph, node: &Node) -> Value {
    let remaps = node
        .remaps
        .iter()
        .map(|remap| json!({"from": remap.from, "to": remap.to}));
    let known = node
        .values()
        .into_iter()
        .map(|(name, value)| (name.to_string(), parameter(value)));
    let unknown = node
        .unknown_values
        .names
        .iter()
        .map(|name| (name.clone(), Value::Null));
    json!({
        "name": node.full_name(),
        "package": node.definition.package,
        "executable": node.definition.executable,
        "plugin": node.definition.plugin,
        "container": node.container,
        "name_assumed": node.name_assumed,
        "instance": node.path,
        "type": node.definition.name,
        "external": node.definition.external,
        "managed": node.definition.managed,
        "subsystem": node.subsystem.map(|subsystem| &graph.subsystems[subsystem].path),
        "host": node.host.map(|host| &graph.hosts[host].name),
        "domain": node.domain,
        "parameters": known.chain(unknown).collect::<Map<_, _>>(),
        "remaps": remaps.collect::<Value>(),
        "declared_parameters": declared_parameters(node),
        "complete": node.is_complete(),
    })
}

/// Each name with its type. `null` where nothing describes the node.
fn declared_parameters(node: &Node) -> Value {
    let definition = &node.definition;
    if definition.parameters.is_empty()
        && definition.unknown_parameters.is_some()
        && !node.is_from_source()
    {
        return Value::Null;
    }

    let entry = |declared: &roswright_model::parameter::Parameter| {
        (
            declared.name.clone(),
            Value::from(declared.value_type.map(|value_type| value_type.to_string())),
        )
    };
    definition
        .parameters
        .iter()
        .map(entry)
        .collect::<Map<_, _>>()
        .into()
}

fn parameter(value: &Parameter) -> Value {
    match value {
        Parameter::Bool(truth) => (*truth).into(),
        Parameter::Integer(integer) => (*integer).into(),
        Parameter::Double(double) if double.is_finite() => (*double).into(),
        // JSON has no number for these.
        Parameter::Double(_) => value.to_string().into(),
        Parameter::Text(text) => text.as_str().into(),
        Parameter::List(items) => items.iter().map(parameter).collect(),
    }
}

fn channel(analysis: &Analysis, entry: &Listed, sources: &Sources) -> Value {
    let mut value = json!({"name": entry.name, "types": entry.types});
    let [providers, users] = match entry.kind {
        ChannelKind::Topic => {
            value["messages"] = entry.messages.into();
            ["publishers", "subscriptions"]
        }
        ChannelKind::Service | ChannelKind::Action => ["servers", "clients"],
    };
    value[providers] = entry
        .providers
        .iter()
        .map(|&id| endpoint(analysis, id, sources))
        .collect();
    value[users] = entry
        .users
        .iter()
        .map(|&id| endpoint(analysis, id, sources))
        .collect();
    value
}

fn endpoint(analysis: &Analysis, id: EndpointId, sources: &Sources) -> Value {
    let (graph, port) = (analysis.graph, analysis.graph.port(id));
    let mut value = json!({"node": graph.nodes[id.node].full_name(), "type": port.type_name()});
    value["qos"] = qos(graph.qos(id));
    value["rate_hz"] = analysis.rate(id).known().into();
    if port.role == roswright_model::node_type::Role::Publisher {
        value["size_bytes"] = analysis.size(id).known().map(|bytes| bytes as u64).into();
    }

    let place = sources.origin(port.span);
    value["certain"] = port.certain.into();
    value["file"] = sources.path(place.file).to_string_lossy().into();
    value["line"] = sources
        .position(place.file, place.start)
        .map(|position| position.line)
        .into();
    value
}

/// A duration is written as in a model, and where it is finite also as a number.
fn qos(qos: &Qos) -> Value {
    let mut policies = Map::new();
    for (policy, setting) in qos.settings() {
        let value = match setting {
            Setting::Unknown => Value::Null,
            Setting::Count(count) => count.into(),
            other => other.to_string().into(),
        };
        policies.insert(policy.name().into(), value);
        policies.extend(qos.duration(policy).map(|span| {
            (
                format!("{}_ms", policy.name()),
                (span.as_nanos() as f64 / 1e6).into(),
            )
        }));
    }
    policies.into()
}
