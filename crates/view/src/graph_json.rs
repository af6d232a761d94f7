//! The format of `graph --format json`. What is unknown is `null`.

use crate::frames::{self, JsonTransform};
use crate::listing::{self, ListedChannel};
use roswright_check::Analysis;
use roswright_model::channel::{ChannelKind, EndpointId};
use roswright_model::graph::{Graph, Node};
use roswright_model::node_type::Role;
use roswright_model::origin::Origin;
use roswright_model::parameter::Value as ParameterValue;
use roswright_model::qos::{Qos, Setting};
use roswright_model::source::Sources;
use serde::Serialize;
use serde_json::{Map, Value};
use std::borrow::Cow;
use std::collections::BTreeSet;

#[derive(Serialize)]
pub struct JsonGraph<'a> {
    /// `None` for a graph that no file declares, such as that of a bag.
    system: Option<&'a str>,
    distro: Option<&'static str>,
    /// Some endpoints may be missing.
    partial: bool,
    nodes: Vec<JsonNode<'a>>,
    topics: Vec<JsonTopic<'a>>,
    services: Vec<JsonService<'a>>,
    actions: Vec<JsonService<'a>>,
    frames: Vec<JsonTransform<'a>>,
}

#[derive(Serialize)]
struct JsonNode<'a> {
    name: Option<&'a str>,
    package: Option<&'a str>,
    executable: Option<&'a str>,
    plugin: Option<&'a str>,
    container: Option<&'a str>,
    name_assumed: bool,
    instance: &'a str,
    r#type: &'a str,
    external: bool,
    managed: bool,
    subsystem: Option<&'a str>,
    host: Option<&'a str>,
    domain: Option<u32>,
    /// Values by name.
    parameters: Map<String, Value>,
    remaps: Vec<JsonRemap<'a>>,
    /// Types by name. `None` if nothing describes the node.
    declared_parameters: Option<Map<String, Value>>,
    complete: bool,
    /// The least trusted of the descriptions that it is made from. `None` if nothing describes it.
    origin: Option<&'static str>,
    /// The releases that its facts from the catalogue hold for.
    assumed_distros: Vec<&'static str>,
}

#[derive(Serialize)]
struct JsonRemap<'a> {
    from: &'a str,
    to: &'a str,
}

#[derive(Serialize)]
struct JsonTopic<'a> {
    name: &'a str,
    types: BTreeSet<&'a str>,
    /// How many were recorded.
    messages: Option<u64>,
    publishers: Vec<JsonEndpoint<'a>>,
    subscriptions: Vec<JsonEndpoint<'a>>,
}

/// A service or an action.
#[derive(Serialize)]
struct JsonService<'a> {
    name: &'a str,
    types: BTreeSet<&'a str>,
    servers: Vec<JsonEndpoint<'a>>,
    clients: Vec<JsonEndpoint<'a>>,
}

#[derive(Serialize)]
struct JsonEndpoint<'a> {
    node: Option<&'a str>,
    r#type: Option<&'a str>,
    /// Settings by the name of their policy.
    qos: Map<String, Value>,
    rate_hz: Option<f64>,
    /// Only a publisher has this key.
    #[serde(skip_serializing_if = "Option::is_none")]
    size_bytes: Option<Option<u64>>,
    certain: bool,
    file: Cow<'a, str>,
    line: Option<usize>,
}

impl<'a> JsonGraph<'a> {
    pub fn new(analysis: &Analysis<'a>, sources: &'a Sources) -> Self {
        let graph = analysis.graph;
        let nodes = listing::named_nodes(graph)
            .into_iter()
            .map(|index| JsonNode::new(graph, &graph.nodes[index]));

        let mut json = JsonGraph {
            system: graph.span.is_some().then_some(&graph.name),
            distro: graph.distro.map(|(distro, _)| distro.word()),
            partial: graph.is_partial,
            nodes: nodes.collect(),
            topics: Vec::new(),
            services: Vec::new(),
            actions: Vec::new(),
            frames: frames::json_transforms(graph),
        };
        for channel in listing::channels(graph, &analysis.channels) {
            json.add_channel(channel, analysis, sources);
        }
        json
    }

    fn add_channel(
        &mut self,
        channel: ListedChannel<'a>,
        analysis: &Analysis<'a>,
        sources: &'a Sources,
    ) {
        let to_json = |&id: &EndpointId| JsonEndpoint::new(analysis, id, sources);
        let providers = channel.providers.iter().map(to_json).collect();
        let users = channel.users.iter().map(to_json).collect();

        let services_or_actions = match channel.kind {
            ChannelKind::Service => &mut self.services,
            ChannelKind::Action => &mut self.actions,
            ChannelKind::Topic => {
                self.topics.push(JsonTopic {
                    name: channel.name,
                    types: channel.types,
                    messages: channel.recorded_messages,
                    publishers: providers,
                    subscriptions: users,
                });
                return;
            }
        };
        services_or_actions.push(JsonService {
            name: channel.name,
            types: channel.types,
            servers: providers,
            clients: users,
        });
    }
}

impl<'a> JsonNode<'a> {
    fn new(graph: &'a Graph, node: &'a Node) -> Self {
        let definition = &node.definition;
        let remaps = node.remaps.iter().map(|remap| JsonRemap {
            from: &remap.from,
            to: &remap.to,
        });
        let assumed_distros = definition.assumed_distros.iter();

        JsonNode {
            name: node.full_name(),
            package: definition.package.as_deref(),
            executable: definition.executable.as_deref(),
            plugin: definition.plugin.as_deref(),
            container: node.container.as_deref(),
            name_assumed: node.is_name_assumed,
            instance: &node.path,
            r#type: &definition.name,
            external: definition.external,
            managed: definition.managed,
            subsystem: node
                .subsystem
                .map(|index| graph.subsystems[index].path.as_str()),
            host: node.host.map(|index| graph.hosts[index].name.as_str()),
            domain: node.domain,
            parameters: parameter_values(node),
            remaps: remaps.collect(),
            declared_parameters: parameter_types(node),
            complete: node.is_complete(),
            origin: origin_of(node),
            assumed_distros: assumed_distros.map(|distro| distro.word()).collect(),
        }
    }
}

impl<'a> JsonEndpoint<'a> {
    fn new(analysis: &Analysis<'a>, id: EndpointId, sources: &'a Sources) -> Self {
        let graph = analysis.graph;
        let port = graph.port(id);
        let size_bytes = analysis.size(id).known().map(|bytes| bytes as u64);
        let location = sources.origin(port.span);
        let position = sources.position(location.file, location.start);

        JsonEndpoint {
            node: graph.nodes[id.node].full_name(),
            r#type: port.type_name(),
            qos: qos_settings(graph.qos(id)),
            rate_hz: analysis.rate(id).known(),
            size_bytes: (port.role == Role::Publisher).then_some(size_bytes),
            certain: port.certain,
            file: sources.path(location.file).to_string_lossy(),
            line: position.map(|position| position.line),
        }
    }
}

fn origin_of(node: &Node) -> Option<&'static str> {
    let definition = &node.definition;
    let is_undescribed = definition.ports.is_empty()
        && definition.parameters.is_empty()
        && definition.unknown_endpoints.is_some();

    match definition.origin {
        Origin::Model if is_undescribed && node.process.is_some() => None,
        Origin::Model => Some("model"),
        Origin::Description => Some("description"),
        Origin::Source => Some("source"),
        Origin::Catalogue => Some("catalogue"),
    }
}

fn parameter_values(node: &Node) -> Map<String, Value> {
    let mut values = Map::new();
    for (name, value) in node.values() {
        values.insert(name.into(), parameter_value(value));
    }
    for name in &node.unknown_values.names {
        values.insert(name.clone(), Value::Null);
    }
    values
}

fn parameter_value(value: &ParameterValue) -> Value {
    match value {
        ParameterValue::Bool(boolean) => (*boolean).into(),
        ParameterValue::Integer(integer) => (*integer).into(),
        ParameterValue::Double(double) if double.is_finite() => (*double).into(),
        // JSON has no number for infinity or NaN.
        ParameterValue::Double(_) => value.to_string().into(),
        ParameterValue::Text(text) => text.as_str().into(),
        ParameterValue::List(items) => items.iter().map(parameter_value).collect(),
    }
}

fn parameter_types(node: &Node) -> Option<Map<String, Value>> {
    let definition = &node.definition;
    let is_undescribed = definition.parameters.is_empty()
        && definition.unknown_parameters.is_some()
        && !node.is_from_source();
    if is_undescribed {
        return None;
    }

    let mut types = Map::new();
    for parameter in &definition.parameters {
        let type_name = parameter
            .value_type
            .map(|value_type| value_type.to_string());
        types.insert(parameter.name.clone(), type_name.into());
    }
    Some(types)
}

/// A duration is written as in a model. A finite one is also a number, under `<policy>_ms`.
fn qos_settings(qos: &Qos) -> Map<String, Value> {
    let mut settings = Map::new();
    for (policy, setting) in qos.settings() {
        let value = match setting {
            Setting::Unknown => Value::Null,
            Setting::Count(count) => count.into(),
            other => other.to_string().into(),
        };
        settings.insert(policy.name().into(), value);

        if let Some(duration) = qos.duration(policy) {
            let milliseconds = duration.as_nanos() as f64 / 1e6;
            settings.insert(format!("{}_ms", policy.name()), milliseconds.into());
        }
    }
    settings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Fixture, TALKER_AND_LISTENER};
    use roswright_model::qos::Policy;
    use std::time::Duration;

    #[test]
    fn only_a_publisher_has_a_size() {
        let fixture = Fixture::new(TALKER_AND_LISTENER);
        let json = JsonGraph::new(&fixture.analysis(), &fixture.sources);
        let topic = &serde_json::to_value(json).unwrap()["topics"][0];

        assert_eq!(topic["publishers"][0].get("size_bytes"), Some(&Value::Null));
        assert_eq!(topic["subscriptions"][0].get("size_bytes"), None);
        assert_eq!(topic["subscriptions"][0]["rate_hz"], 10.0);
    }

    #[test]
    fn a_finite_duration_is_also_a_number() {
        let deadline = Setting::Duration(Duration::from_micros(1500));
        let settings = qos_settings(&Qos::default().with(Policy::Deadline, deadline));

        assert_eq!(settings["deadline"], "1.5 ms");
        assert_eq!(settings["deadline_ms"], 1.5);
        assert!(!settings.contains_key("lifespan_ms"));
    }

    #[test]
    fn an_infinite_parameter_is_not_mistaken_for_unknown() {
        assert!(parameter_value(&ParameterValue::Double(f64::INFINITY)).is_string());
    }
}
