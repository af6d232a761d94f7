//! What the processes and includes that are not read may have to do with the other nodes.

use roswright_model::command::Command;
use roswright_model::graph::Graph;
use roswright_model::names::last_segment;

/// Programs that neither hold a lifecycle node nor request a transition.
const BYSTANDERS: [&str; 8] = [
    "gazebo", "gz", "gzclient", "gzserver", "ign", "rqt", "rviz2", "zenohd",
];

/// The verbs of `ros2` that start no node, and touch none but those on their command line.
const PLAIN_VERBS: [&str; 8] = [
    "action",
    "bag",
    "control",
    "daemon",
    "lifecycle",
    "param",
    "service",
    "topic",
];

/// The packages whose launch files start only a simulator, its bridge and its spawners.
const SIMULATOR_PACKAGES: [&str; 4] = [
    "gazebo_ros",
    "ros_gz_bridge",
    "ros_gz_sim",
    "ros_ign_gazebo",
];

/// Whether a part of the launch is not read that may start any node.
pub fn has_unread_launch(graph: &Graph) -> bool {
    let is_simulator = |include: &String| {
        let package = include.split('/').next().unwrap_or_default();
        SIMULATOR_PACKAGES.contains(&package)
    };
    graph.has_unknown_actions || !graph.absent_includes.iter().all(is_simulator)
}

/// Whether it may start or configure nodes that its words do not name, as a script may.
pub fn may_do_anything(command: &Command) -> bool {
    // A command for a shell may be one text.
    let texts = command.words.iter().map_while(|word| word.text.as_deref());
    let mut words = texts.flat_map(str::split_whitespace).map(last_segment);
    let has_unknown_word = command.words.iter().any(|word| word.text.is_none());

    match (words.next(), words.next()) {
        (Some("ros2"), Some("lifecycle" | "service")) if has_unknown_word => true,
        (Some("ros2"), Some(verb)) => !PLAIN_VERBS.contains(&verb),
        (Some("ruby"), Some(program)) | (Some(program), _) => !BYSTANDERS.contains(&program),
        (None, _) => true,
    }
}
