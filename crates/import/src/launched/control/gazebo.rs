//! The controller manager that a Gazebo plugin in the URDF starts.

use super::inputs::{block_of, read_file};
use super::managers::{Host, Manager};
use super::programs::as_stock_manager;
use super::requests::Requests;
use super::{DEFAULT_MANAGER, Merger};
use crate::descriptions::Descriptions;
use crate::launched::parameters::given_values;
use roswright_launch::{LaunchedNode, ParameterSource, Program};
use roswright_model::command::Word;
use roswright_model::graph::ProcessId;
use roswright_model::names::{WrittenRemap, join, validate_namespace, validate_node_name};
use roswright_model::parameter::Value;
use roswright_model::robot::{Robot, Tag};
use std::sync::Arc;

/// What the file names of the plugins hold.
const PLUGIN_LIBRARIES: [&str; 3] = ["gz_ros2_control", "ign_ros2_control", CLASSIC_LIBRARY];
const CLASSIC_LIBRARY: &str = "gazebo_ros2_control";

const SIMULATOR_PACKAGES: [&str; 3] = ["ros_gz_sim", "ros_ign_gazebo", "gazebo_ros"];

/// The programs of those packages that put a robot into the world.
const SPAWN_PROGRAMS: [&str; 2] = ["create", "spawn_entity.py"];

/// A robot whose URDF has the plugin.
struct Simulated {
    robot: Arc<Robot>,
    /// The node that holds the URDF, by its index in the graph.
    holder: usize,
}

fn library_of(plugin: &Tag) -> &str {
    plugin.attribute("filename").map_or("", |name| &name.value)
}

fn control_plugin(robot: &Robot) -> Option<&Tag> {
    let mut plugins = robot
        .gazebo
        .iter()
        .flat_map(|tag| tag.children_named("plugin"));
    plugins.find(|plugin| {
        let library = library_of(plugin);
        PLUGIN_LIBRARIES.iter().any(|name| library.contains(name))
    })
}

fn spawns_robot(started: &LaunchedNode) -> bool {
    let package = started.package.as_deref().unwrap_or_default();
    SIMULATOR_PACKAGES.contains(&package) && SPAWN_PROGRAMS.contains(&started.program.text())
}

impl Merger<'_> {
    pub(super) fn add_simulated_managers(
        &mut self,
        managers: &mut Vec<Manager>,
        requests: &Requests,
        descriptions: &mut Descriptions,
    ) {
        // A URDF often has the plugin on real hardware too, where nothing loads it.
        let launched = self.launched;
        let mut packages = launched.package_uses.iter().map(|used| used.name.as_str());
        let uses_simulator = packages.any(|name| SIMULATOR_PACKAGES.contains(&name));
        let awaits_manager = managers.is_empty() && !requests.loads.is_empty();
        if !(launched.nodes.iter().any(spawns_robot) || (uses_simulator && awaits_manager)) {
            return;
        }

        for simulated in self.simulated_robots() {
            let Some(plugin) = control_plugin(&simulated.robot) else {
                continue;
            };
            let Some(mut started) = self.start_of(plugin, &simulated) else {
                self.graph.is_partial = true;
                continue;
            };

            let namespace = started.namespace.as_deref().unwrap_or("/");
            let name = join(namespace, started.name.as_deref().unwrap_or_default());
            let has_name =
                |other: &Manager| self.graph.nodes[other.node].full_name() == Some(&name);
            if managers.iter().any(has_name) {
                continue;
            }

            started.parameters = self.parameters_of(plugin, &name, descriptions);
            let values = |name: Option<&str>| given_values(launched, &started, name);
            let Some(described) = descriptions.describe(&started, &values).into_iter().next()
            else {
                continue;
            };

            // No launched program has this number, so it stands for the simulator.
            let process = ProcessId(self.first_node + launched.nodes.len());
            let node = self.graph.nodes.len();
            self.add_node(&started, &described, process, false);
            self.share_wildcard_names(node, &started);

            managers.push(Manager {
                node,
                started,
                host: Host::Gazebo,
                robot: Some(simulated.robot),
            });
        }
    }

    /// Gazebo is given what `robot_state_publisher` holds.
    fn simulated_robots(&self) -> Vec<Simulated> {
        let nodes = self.graph.nodes.iter().enumerate().skip(self.first_node);
        nodes
            .filter(|(_, node)| node.definition.package.as_deref() == Some("robot_state_publisher"))
            .filter_map(|(holder, node)| {
                let robot = node.robot.clone()?;
                Some(Simulated { robot, holder })
            })
            .collect()
    }

    /// The manager with its name and remaps. `None` where its name is not known.
    fn start_of(&self, plugin: &Tag, simulated: &Simulated) -> Option<LaunchedNode> {
        let ros = plugin.child("ros");
        let name_tag = plugin.child("controller_manager_name");
        let namespace_tag = ros.and_then(|ros| ros.child("namespace"));
        if [name_tag, namespace_tag]
            .iter()
            .flatten()
            .any(|tag| tag.first_gap().is_some())
        {
            return None;
        }

        let holder = &self.graph.nodes[simulated.holder];
        let name = name_tag.map_or(DEFAULT_MANAGER, |tag| &tag.text);
        let spawned = self
            .spawned_namespace(&holder.name.as_ref()?.namespace)
            .filter(|_| library_of(plugin).contains(CLASSIC_LIBRARY));
        let in_urdf = namespace_tag.map(|tag| tag.text.as_str());
        let written = spawned.or(in_urdf).unwrap_or_default();
        let namespace = join("/", written.trim_matches('/'));
        validate_node_name(name).ok()?;
        validate_namespace(&namespace).ok()?;

        let remap_tags = ros.iter().flat_map(|ros| ros.children_named("remapping"));
        let remaps = remap_tags.filter_map(|tag| {
            let (from, to) = tag.text.split_once(":=")?;
            Some(WrittenRemap {
                from: from.into(),
                to: to.into(),
                span: tag.text_span,
            })
        });

        let program = Program::Executable(String::new());
        Some(as_stock_manager(LaunchedNode {
            name: Some(name.into()),
            namespace: Some(namespace),
            domain: holder.domain,
            remaps: remaps.collect(),
            unknown_remaps: ros.is_some_and(|ros| ros.first_gap().is_some()),
            ..LaunchedNode::new(plugin.span, None, program)
        }))
    }

    /// Gazebo Classic puts the plugins of a robot into the namespace of `spawn_entity.py -robot_namespace`,
    /// whatever their own tags say.
    fn spawned_namespace(&self, preferred: &str) -> Option<&str> {
        let spawners = self.launched.nodes.iter().filter(|node| spawns_robot(node));
        let given: Vec<&str> = spawners
            .flat_map(|node| node.arguments.windows(2))
            .filter(|pair| pair[0].text.as_deref() == Some("-robot_namespace"))
            .filter_map(|pair| pair[1].text.as_deref())
            .filter(|name| !name.is_empty())
            .collect();

        // With several robots, each goes with the description in its namespace.
        let is_preferred = |name: &&str| name.trim_matches('/') == preferred.trim_matches('/');
        match given[..] {
            [only] => Some(only),
            _ => given.into_iter().find(is_preferred),
        }
    }

    fn parameters_of(
        &mut self,
        plugin: &Tag,
        manager: &str,
        descriptions: &mut Descriptions,
    ) -> Vec<ParameterSource> {
        let mut parameters = Vec::new();
        if !plugin.gaps.is_empty() {
            parameters.push(ParameterSource::Unknown);
        }

        for tag in plugin.children_named("parameters") {
            let path = Word {
                text: tag.first_gap().is_none().then(|| tag.text.clone()),
                span: tag.text_span,
            };
            parameters.extend(read_file(&path, self.launched, descriptions));
        }

        // The plugin sets the clock, and fetches the description itself.
        let mut forced = block_of(manager, "use_sim_time", Value::Bool(true), plugin.span);
        forced.unknown.push("robot_description".into());
        parameters.push(ParameterSource::Values(forced));
        parameters
    }
}
