//! The nodes in Gazebo Classic: one for the server, and one for each plugin that talks ROS.

mod plugins;
mod qos;

use super::super::Merger;
use super::ports::{add_port, catalogue_type};
use super::scene::{Field, Part, Scene, Start, attribute};
use crate::descriptions::{Described, Descriptions};
use heck::ToUpperCamelCase;
use plugins::PluginReader;
use roswright_lang::rules::INVALID_NAME;
use roswright_launch::{LaunchedNode, Program};
use roswright_model::graph::ProcessId;
use roswright_model::names::{WrittenRemap, last_segment, validate_namespace, validate_node_name};
use roswright_model::node_type::{NodeType, Role};
use roswright_model::origin::Incomplete;
use roswright_model::parameter::{Assignment, Value};
use roswright_model::qos::{Policy, Qos, Setting};
use roswright_model::robot::{Named, Tag};
use roswright_model::source::Span;

/// The services of `libgazebo_ros_init.so` and `libgazebo_ros_factory.so`.
const SERVER_SERVICES: [(&str, &str); 7] = [
    ("delete_entity", "gazebo_msgs/srv/DeleteEntity"),
    ("get_model_list", "gazebo_msgs/srv/GetModelList"),
    ("pause_physics", "std_srvs/srv/Empty"),
    ("reset_simulation", "std_srvs/srv/Empty"),
    ("reset_world", "std_srvs/srv/Empty"),
    ("spawn_entity", "gazebo_msgs/srv/SpawnEntity"),
    ("unpause_physics", "std_srvs/srv/Empty"),
];

impl Merger<'_> {
    pub(super) fn add_classic_nodes(&mut self, scene: &Scene, descriptions: &mut Descriptions) {
        self.graph.is_partial |= scene.has_unknown_nodes;

        if let Some(start) = scene.classic_server {
            let started = self.started_in_gazebo("gazebo_ros", "gzserver", "gazebo", start);
            self.add_gazebo_node(&started, server_definition(start.span), descriptions);
        }

        for part in scene
            .parts
            .iter()
            .filter(|part| part.model.start.is_classic)
        {
            if part.tag.name == "plugin" {
                self.add_plugin(part, None, descriptions);
            }

            for tag in part.tag.children_named("plugin") {
                let plugin = Part {
                    tag: tag.clone(),
                    model: part.model.clone(),
                    link: part.link.clone(),
                };
                self.add_plugin(&plugin, Some(part), descriptions);
            }
        }
    }

    fn add_plugin(
        &mut self,
        plugin: &Part,
        sensor: Option<&Part>,
        descriptions: &mut Descriptions,
    ) {
        let tag = &plugin.tag;
        let file = last_segment(attribute(tag, "filename").unwrap_or_default());
        let library = file.strip_prefix("libgazebo_ros_");
        let library = library.map(|name| name.trim_end_matches(".so"));

        // The plugin of `ros2_control` holds a controller manager, which is added with its controllers.
        let talks_ros = library.is_some() || tag.child("ros").is_some();
        if !talks_ros || file.contains("ros2_control") || library == Some("control") {
            return;
        }
        let Some(started) = self.started_plugin(plugin, file) else {
            self.graph.is_partial = true;
            return;
        };

        let type_name = format!(
            "Gazebo{}",
            library.unwrap_or("Plugin").to_upper_camel_case()
        );
        let mut definition = catalogue_type(&type_name, tag.span);
        let mut reader = PluginReader {
            plugin,
            sensor,
            definition: &mut definition,
        };
        if library.and_then(|name| reader.read(name)).is_none() {
            definition.mark_partial(tag.span, "the endpoints of this plugin are not known");
        }
        self.add_gazebo_node(&started, definition, descriptions);

        if let Some(policies) = tag.child("ros").and_then(|ros| ros.child("qos"))
            && let Some(node) = self.graph.nodes.last_mut()
        {
            qos::apply(policies, node);
        }
    }

    /// `None` where its name or its namespace is not known, or is one that ROS refuses.
    fn started_plugin(&mut self, plugin: &Part, file: &str) -> Option<LaunchedNode> {
        let tag = &plugin.tag;
        let name = tag.attribute("name")?.to_named();

        // Without a `<ros>`, its children may stand in the plugin itself.
        let ros = tag.child("ros").unwrap_or(tag);
        let namespace = match (&plugin.model.namespace, Field::of(ros, "namespace")) {
            (Some(namespace), _) => namespace.clone(),
            (None, Field::Given(namespace)) => namespace,
            (None, Field::Absent) => plugin.at_tag("/"),
            (None, Field::Unknown) => return None,
        };
        let absolute = format!("/{}", namespace.name.trim_start_matches('/'));

        let faults = [
            (&name, validate_node_name(&name.name)),
            (&namespace, validate_namespace(&absolute)),
        ];
        for (Named { name, span }, outcome) in faults {
            if let Err(cause) = outcome {
                let message =
                    format!("`{name}` is not a valid name for this plugin's node: {cause}");
                self.findings.push(INVALID_NAME.at(*span, message));
                return None;
            }
        }

        let start = Start {
            span: tag.span,
            ..plugin.model.start
        };
        let mut started = self.started_in_gazebo("gazebo_plugins", file, &name.name, start);
        started.namespace = Some(absolute);
        started.remaps = remaps_in(ros);
        started.unknown_remaps = ros.name == "ros" && ros.first_gap().is_some();
        Some(started)
    }

    fn started_in_gazebo(
        &self,
        package: &str,
        program: &str,
        name: &str,
        start: Start,
    ) -> LaunchedNode {
        let program = Program::Executable(program.into());
        LaunchedNode {
            name: Some(name.into()),
            subsystem: start.subsystem.map(|index| index - self.first_subsystem),
            domain: start.domain,
            ..LaunchedNode::new(start.span, Some(package.into()), program)
        }
    }

    fn add_gazebo_node(
        &mut self,
        started: &LaunchedNode,
        mut definition: NodeType,
        descriptions: &mut Descriptions,
    ) {
        definition.package = started.package.clone();
        definition.executable = Some(started.program.text().into());
        definition
            .unknown_parameters
            .get_or_insert_with(|| Incomplete::new(started.span, "Gazebo configures it"));

        // `gazebo_ros` puts each of its nodes on the simulation's clock.
        let mut described = Described::without_source(started, descriptions.register(definition));
        described.values_in_code.assignments.push(Assignment {
            name: "use_sim_time".into(),
            name_span: started.span,
            value: Value::Bool(true),
            span: started.span,
        });

        // They all share the simulator's process, whose id comes after those of the launched programs.
        let process = ProcessId(self.first_node + self.launched.nodes.len());
        self.add_node(started, &described, process, true);
    }
}

/// The rules in `<remapping>` tags, and those in `<argument>` tags, where they were before Eloquent.
fn remaps_in(ros: &Tag) -> Vec<WrittenRemap> {
    let mut remaps = Vec::new();
    let mut previous = "";
    for tag in ros
        .children_named("argument")
        .chain(ros.children_named("remapping"))
    {
        let is_parameter = matches!(previous, "-p" | "--param");
        previous = &tag.text;

        if let Some((from, to)) = tag.text.split_once(":=")
            && !is_parameter
            && !from.starts_with("__")
            && !from.contains(' ')
        {
            remaps.push(WrittenRemap {
                from: from.into(),
                to: to.into(),
                span: tag.text_span,
            });
        }
    }
    remaps
}

fn server_definition(span: Span) -> NodeType {
    let mut definition = catalogue_type("GazeboServer", span);
    let named = |name: &str| Named {
        name: name.into(),
        span,
    };

    let sensor_data = Qos::built_in("sensor_data").unwrap_or_default();
    let clock_qos = sensor_data.with(Policy::Depth, Setting::Count(1));
    add_port(
        &mut definition,
        Role::Publisher,
        &named("/clock"),
        "rosgraph_msgs/msg/Clock",
        clock_qos,
    );

    for (name, type_name) in SERVER_SERVICES {
        add_port(
            &mut definition,
            Role::Server,
            &named(name),
            type_name,
            Qos::default(),
        );
    }
    definition
}
