//! The actions of `ros_gz_bridge` and `ros_gz_sim`. Each stands for one node or component.

use crate::evaluator::Evaluator;
use roswright_python::stop::{Outcome, raise};
use roswright_python::value::{Dict, Item, Object, Value};
use std::rc::Rc;

const DEFAULT_CONTAINER: &str = "ros_gz_container";

/// An argument of an action, and the parameter that it becomes.
struct Forwarded {
    argument: &'static str,
    parameter: &'static str,
    /// Read as YAML, as the text of a substitution is.
    default: &'static str,
}

const fn forwarded(
    argument: &'static str,
    parameter: &'static str,
    default: &'static str,
) -> Forwarded {
    Forwarded {
        argument,
        parameter,
        default,
    }
}

const OF_BRIDGE: &[Forwarded] = &[forwarded("config_file", "config_file", "")];

const OF_SERVER: &[Forwarded] = &[
    forwarded("world_sdf_file", "world_sdf_file", ""),
    forwarded("world_sdf_string", "world_sdf_string", ""),
    forwarded("initial_sim_time", "initial_sim_time", "0.0"),
    forwarded("verbosity_level", "verbosity_level", "4"),
];

const OF_SPAWNER: &[Forwarded] = &[
    forwarded("world", "world", ""),
    forwarded("file", "file", ""),
    forwarded("model_string", "string", ""),
    forwarded("topic", "topic", ""),
    forwarded("entity_name", "name", ""),
    forwarded("allow_renaming", "allow_renaming", "False"),
    forwarded("x", "x", "0.0"),
    forwarded("y", "y", "0.0"),
    forwarded("z", "z", "0.0"),
    forwarded("roll", "R", "0.0"),
    forwarded("pitch", "P", "0.0"),
    forwarded("yaw", "Y", "0.0"),
];

impl Evaluator<'_, '_> {
    pub(super) fn start_gazebo_node(&mut self, action: &Object) -> Outcome<()> {
        let is_composed = self.flag_of(action, "use_composition", false)?;
        let kind = if is_composed {
            "ComposableNode"
        } else {
            "Node"
        };
        let node = Object::new(kind, action.span);

        match action.kind {
            "RosGzBridge" => self.describe_bridge(action, &node)?,
            "GzServer" => {
                node.set("package", Value::from("ros_gz_sim"));
                node.set("executable", Value::from("gzserver"));
                node.set("plugin", Value::from("ros_gz_sim::GzServer"));
                node.set("parameters", Value::list([forward(action, OF_SERVER)]));
                if is_composed {
                    node.set("name", Value::from("gz_server"));
                }
            }
            _ => {
                node.set("package", Value::from("ros_gz_sim"));
                node.set("executable", Value::from("create"));
                node.set("parameters", Value::list([forward(action, OF_SPAWNER)]));
            }
        }

        if is_composed {
            self.load_gazebo_component(action, node)
        } else {
            self.start_node(&Rc::new(node))
        }
    }

    fn describe_bridge(&mut self, action: &Object, node: &Object) -> Outcome<()> {
        let argument =
            |name, default: &str| action.item(name).unwrap_or(Value::from(default).into());
        action.need("bridge_name")?;

        node.set("package", Value::from("ros_gz_bridge"));
        node.set("executable", Value::from("bridge_node"));
        node.set("plugin", Value::from("ros_gz_bridge::RosGzBridge"));
        node.set("name", argument("bridge_name", ""));
        node.set("namespace", argument("namespace", ""));

        let log_level = argument("log_level", "info");
        let flags = ["--ros-args", "--log-level"].map(|flag| Item::from(Value::from(flag)));
        node.set(
            "arguments",
            Value::list(flags.into_iter().chain([log_level])),
        );

        let mut parameters = vec![Item::from(forward(action, OF_BRIDGE))];
        parameters.extend(self.bridge_parameters(action)?);
        parameters.extend(action.item("extra_bridge_params"));
        parameters.extend(self.items_of(action, "parameters")?);
        parameters.extend(self.listed_bridges(action)?);
        node.set("parameters", Value::list(parameters));
        Ok(())
    }

    /// `bridge_params` is a text such as `{'a': 1, 'b': 2}`, and since Lyrical a list as for a node.
    fn bridge_parameters(&mut self, action: &Object) -> Outcome<Vec<Item>> {
        let Some(given) = action.item("bridge_params") else {
            return Ok(Vec::new());
        };

        let text = match &given.value {
            Value::Dict(_) => self.str(&given.value)?,
            Value::List(..) => match self.perform(&given.value) {
                Ok(text) if text.is_empty() || text.contains(':') => text,
                _ => return self.iterate(&given.value),
            },
            other => self.perform(other)?,
        };

        let values = Dict::default();
        let bare = text.replace(['{', '}', ' ', '"', '\''], "");
        for pair in bare.split(',').filter(|_| !bare.is_empty()) {
            let [name, value] = pair.split(':').collect::<Vec<_>>()[..] else {
                return raise("ValueError", format!("`{pair}` is no `name: value`"));
            };
            values.set(name, Value::from(value).at(self.span_of(&given)));
        }
        Ok(Vec::from_iter(
            (!values.is_empty()).then(|| Value::Dict(values).into()),
        ))
    }

    /// The `topic` and `service` elements, as the parameters that the bridge reads.
    fn listed_bridges(&mut self, action: &Object) -> Outcome<Option<Item>> {
        let bridges = Dict::default();
        let mut names = Vec::new();

        for list in ["topics", "services"] {
            for entry in self.items_of(action, list)? {
                let Value::Object(element) = &entry.value else {
                    continue;
                };

                let mut attributes = Vec::from_iter(element.arguments.borrow().clone());
                attributes.sort_by(|(left, _), (right, _)| left.cmp(right));
                let bridge = Dict::default();
                for (name, item) in attributes {
                    bridge.set(&name, as_substitution(item, element));
                }

                let name = format!("bridge_{}", names.len());
                bridges.set(&name, Value::Dict(bridge).at(element.span));
                names.push(name);
            }
        }
        if names.is_empty() {
            return Ok(None);
        }

        names.sort();
        let parameters = Dict::default();
        parameters.set("bridges", Value::Dict(bridges));
        parameters.set(
            "bridge_names",
            Value::list(names.into_iter().map(Value::from)),
        );
        Ok(Some(Value::Dict(parameters).into()))
    }

    fn load_gazebo_component(&mut self, action: &Object, component: Object) -> Outcome<()> {
        let options = Dict::default();
        options.set("use_intra_process_comms", Value::Bool(true));
        component.set("extra_arguments", Value::list([Value::Dict(options)]));

        let components = Value::list([Value::from(component)]);
        let name = action.get("container_name");
        let name = name.unwrap_or(DEFAULT_CONTAINER.into());

        if !self.flag_of(action, "create_own_container", false)? {
            let load = Object::new("LoadComposableNodes", action.span)
                .with("target_container", name)
                .with("composable_node_descriptions", components);
            return self.load_into_container(&load);
        }

        let container = Object::new("ComposableNodeContainer", action.span)
            .with("package", Value::from("rclcpp_components"))
            .with("executable", Value::from("component_container"))
            .with("name", name)
            .with("namespace", Value::from(""))
            .with("composable_node_descriptions", components);
        self.start_node(&Rc::new(container))
    }
}

/// The dict of parameters that an action makes of its arguments.
fn forward(action: &Object, table: &[Forwarded]) -> Value {
    let parameters = Dict::default();
    for row in table {
        let given = action.item(row.argument);
        let item = given.unwrap_or(Value::from(row.default).into());

        // A text stays a text, unless the parameter is a number or a truth value.
        let item = match item.value {
            Value::Str(_) if !row.default.is_empty() => as_substitution(item, action),
            _ => item,
        };
        parameters.set(row.parameter, item);
    }
    Value::Dict(parameters)
}

/// Makes `launch_ros` read a text as YAML.
fn as_substitution(item: Item, owner: &Object) -> Item {
    let span = item.span.unwrap_or(owner.span);
    Value::from(Object::new("TextSubstitution", span).with("text", item)).at(span)
}
