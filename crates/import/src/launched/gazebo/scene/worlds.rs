//! Finds the simulators that launch starts, and the world that each loads.

use super::{Model, SceneReader, Start, attribute, text_parameter};
use roswright_launch::AbsentInclude;
use roswright_model::command::{Command, Word};
use roswright_model::graph::Node;
use roswright_model::names::last_segment;
use roswright_model::robot::{Named, Tag};
use std::rc::Rc;

/// The launch files that start only Gazebo, each with the arguments that may hold the world.
const LAUNCH_FILES: [(&str, &str, &[&str]); 6] = [
    ("ros_gz_sim", "gz_sim", &["gz_args", "ign_args"]),
    ("ros_gz_sim", "gz_server", &["world_sdf_file"]),
    ("ros_ign_gazebo", "ign_gazebo", &["ign_args", "gz_args"]),
    ("gazebo_ros", "gazebo", &["world"]),
    ("gazebo_ros", "gzserver", &["world"]),
    ("gazebo_ros", "gzclient", &[]),
];

/// Gazebo finds this world on its own. It has a floor and a light, and is called `empty`.
const EMPTY_WORLD: &str = "empty.sdf";

/// Whether an include starts nothing but Gazebo.
pub fn is_simulator_include(include: &AbsentInclude) -> bool {
    world_arguments(include).is_some()
}

/// `gz_sim` for `launch/gz_sim.launch.py`.
pub(super) fn stem_of(include: &AbsentInclude) -> &str {
    let name = last_segment(&include.path);
    name.split('.').next().unwrap_or(name)
}

fn world_arguments(include: &AbsentInclude) -> Option<&'static [&'static str]> {
    let mut files = LAUNCH_FILES.iter();
    let found =
        files.find(|(package, stem, _)| *package == include.package && *stem == stem_of(include));
    found.map(|(_, _, arguments)| *arguments)
}

pub(super) fn argument_of<'i>(include: &'i AbsentInclude, name: &str) -> Option<&'i Word> {
    let passed = include.arguments.get(name);
    passed.or_else(|| include.inherited.get(name))
}

impl SceneReader<'_, '_> {
    pub(super) fn read_worlds(&mut self) {
        for command in &self.launched.commands {
            self.read_command(command);
        }
        for include in &self.launched.absent_includes {
            self.read_include(include);
        }
        for node in self.nodes {
            self.read_server_node(node);
        }

        if self.world_count > 1 {
            self.scene.world_name = None;
        }
    }

    fn read_command(&mut self, command: &Command) {
        let words = split_words(&command.words);
        let programs: Vec<&str> = words.iter().map(|word| last_segment(&word.name)).collect();

        let is_classic = match programs.strip_prefix(&["ruby"]).unwrap_or(&programs) {
            ["gz", "sim", ..] | ["ign", "gazebo", ..] => false,
            ["gazebo" | "gzserver", ..] => true,
            _ => return,
        };
        let start = Start {
            span: command.span,
            subsystem: None,
            domain: None,
            is_classic,
        };

        if is_classic && programs.iter().any(|word| word.contains("gazebo_ros_init")) {
            self.scene.classic_server = Some(start);
        }
        self.load_world_among(&words, start);
    }

    fn read_include(&mut self, include: &AbsentInclude) {
        let Some(names) = world_arguments(include).filter(|names| !names.is_empty()) else {
            return;
        };
        let start = start_of_include(include);
        if start.is_classic {
            self.scene.classic_server = Some(start);
        }

        let given = names.iter().filter_map(|name| argument_of(include, name));
        self.load_world_among(&split_words(given), start);
    }

    fn read_server_node(&mut self, node: &Node) {
        let definition = &node.definition;
        let is_server = definition.package.as_deref() == Some("ros_gz_sim")
            && (definition.executable.as_deref() == Some("gzserver")
                || definition.plugin.as_deref() == Some("ros_gz_sim::GzServer"));
        if !is_server {
            return;
        }

        let root = match text_parameter(node, "world_sdf_file") {
            Some(path) => self.read_file(&path),
            None => text_parameter(node, "world_sdf_string").and_then(|xml| self.read_string(&xml)),
        };
        self.load_world(root, start_of_node(node, false));
    }

    /// Loads the world file among the words of a simulator's command line.
    fn load_world_among(&mut self, words: &[Named], start: Start) {
        // `-g` starts only the window, beside a server that something else starts.
        if !start.is_classic && words.iter().any(|word| word.name == "-g") {
            return;
        }

        let is_world = |word: &&Named| word.name.ends_with(".sdf") || word.name.ends_with(".world");
        match words.iter().find(is_world) {
            Some(path) if path.name == EMPTY_WORLD => {
                self.world_count += 1;
                self.scene.world_name = Some("empty".into());
            }
            Some(path) => {
                let root = self.read_file(path);
                self.load_world(root, start);
            }
            None => self.load_world(None, start),
        }
    }

    fn load_world(&mut self, root: Option<Tag>, start: Start) {
        self.world_count += 1;
        let Some(world) = root.as_ref().and_then(|root| root.child("world")) else {
            self.scene.has_unknown_scenery = true;
            return;
        };

        self.scene.world_name = attribute(world, "name").map(String::from);
        let model = Model {
            name: None,
            start,
            namespace: None,
            canonical_link: None,
            robot: None,
        };
        self.add_children(world, &Rc::new(model), None, 0);
    }
}

/// The known words, split as a shell would split a plain line.
fn split_words<'w>(words: impl IntoIterator<Item = &'w Word>) -> Vec<Named> {
    let mut parts = Vec::new();
    for word in words {
        let text = word.text.as_deref().unwrap_or_default();
        let split = shlex::split(text).unwrap_or_default();
        parts.extend(split.into_iter().map(|name| Named {
            name,
            span: word.span,
        }));
    }
    parts
}

pub(super) fn start_of_node(node: &Node, is_classic: bool) -> Start {
    Start {
        span: node.span,
        subsystem: node.subsystem,
        domain: node.domain,
        is_classic,
    }
}

pub(super) fn start_of_include(include: &AbsentInclude) -> Start {
    let domain = include.environment.get("ROS_DOMAIN_ID");
    Start {
        span: include.span,
        subsystem: None,
        domain: domain.and_then(|word| word.text.as_ref()?.trim().parse().ok()),
        is_classic: include.package == "gazebo_ros",
    }
}
