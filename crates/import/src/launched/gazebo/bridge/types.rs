//! The pairs of types that `ros_gz_bridge` converts, as in its `mappings.py` from Humble to Lyrical.

use super::super::MISMATCH;
use super::entry::{BridgedService, BridgedTopic};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::names::last_segment;
use roswright_model::robot::Named;
use roswright_model::words::{nearest, one_of};

/// Each line has a ROS type, a message of `gz.msgs`, and the first distribution that has the pair if Humble lacks it.
const MESSAGE_PAIRS: &str = include_str!("message_pairs.txt");

/// Each ROS service with its request in `gz.msgs`.
const SERVICES: [(&str, &str); 4] = [
    ("ros_gz_interfaces/srv/ControlWorld", "WorldControl"),
    ("ros_gz_interfaces/srv/DeleteEntity", "Entity"),
    ("ros_gz_interfaces/srv/SetEntityPose", "Pose"),
    ("ros_gz_interfaces/srv/SpawnEntity", "EntityFactory"),
];
const SERVICE_RESPONSE: &str = "Boolean";

const OUTCOME: &str = "the bridge logs a warning, and passes nothing on this name";

struct Pair {
    ros: &'static str,
    gazebo: &'static str,
    since: Option<Distro>,
}

fn pairs() -> impl Iterator<Item = Pair> + Clone {
    MESSAGE_PAIRS.lines().filter_map(|line| {
        let mut words = line.split(' ');
        Some(Pair {
            ros: words.next()?,
            gazebo: words.next()?,
            since: words.next().and_then(Distro::named),
        })
    })
}

/// `Twist` for `gz.msgs.Twist`. The bridge of every release takes both prefixes.
pub fn message_name(gazebo_type: &str) -> Option<&str> {
    let name = gazebo_type.strip_prefix("gz.msgs.");
    name.or_else(|| gazebo_type.strip_prefix("ignition.msgs."))
}

/// Before Humble, the interfaces had Ignition's name.
fn current_name(ros_type: &str) -> String {
    ros_type.replacen("ros_ign_interfaces/", "ros_gz_interfaces/", 1)
}

/// A diagnostic if the bridge has no conversion between the types of this topic.
pub fn check_topic(topic: &BridgedTopic, distro: Option<Distro>) -> Option<Diagnostic> {
    let ros_type = current_name(&topic.ros_type.name);
    let written = &topic.gazebo_type.name;

    let of_ros_type = pairs().filter(|pair| pair.ros == ros_type);
    let mut same_pair = of_ros_type.clone();
    if let Some(pair) = same_pair.find(|pair| Some(pair.gazebo) == message_name(written)) {
        let distro = distro.filter(|&distro| Some(distro) < pair.since)?;
        let message = format!("the bridge of {distro} cannot convert `{ros_type}` yet");
        return Some(MISMATCH.at(topic.ros_type.span, message).note(OUTCOME));
    }

    let partners: Vec<String> = of_ros_type
        .map(|pair| format!("gz.msgs.{}", pair.gazebo))
        .collect();
    if partners.is_empty() {
        return Some(unknown_ros_type(topic));
    }

    let message = format!("the bridge cannot convert between `{ros_type}` and `{written}`");
    let help = format!("`{ros_type}` goes with {}", one_of(&partners));
    let diagnostic = MISMATCH.at(topic.gazebo_type.span, message);
    Some(diagnostic.note(OUTCOME).help(help))
}

fn unknown_ros_type(topic: &BridgedTopic) -> Diagnostic {
    let Named { name, span } = &topic.ros_type;
    let message = format!("the bridge has no conversion for the ROS type `{name}`");
    let diagnostic = MISMATCH.at(*span, message).note(OUTCOME);

    // `std_msgs/String` lacks its `msg`, which is too far for an edit distance.
    let known = pairs().map(|pair| pair.ros);
    let mut same_message = known.clone();
    let meant = same_message
        .find(|ros| last_segment(ros) == last_segment(name))
        .or_else(|| nearest(name, known));
    if let Some(meant) = meant {
        return diagnostic
            .help(format!("did you mean `{meant}`?"))
            .fix(name, meant, false);
    }

    let gazebo_type = &topic.gazebo_type.name;
    let partners: Vec<&str> = pairs()
        .filter(|pair| Some(pair.gazebo) == message_name(gazebo_type))
        .map(|pair| pair.ros)
        .collect();
    if partners.is_empty() {
        return diagnostic;
    }
    diagnostic.help(format!("`{gazebo_type}` goes with {}", one_of(partners)))
}

/// A diagnostic if the bridge has no such service.
pub fn check_service(service: &BridgedService) -> Option<Diagnostic> {
    let ros_type = current_name(&service.ros_type.name);
    let Some((_, request)) = SERVICES.iter().find(|(ros, _)| *ros == ros_type) else {
        let message = format!("the bridge has no service of the type `{ros_type}`");
        let known = SERVICES.iter().map(|(ros, _)| *ros);
        let diagnostic = MISMATCH
            .at(service.ros_type.span, message)
            .help(format!("it has {}", one_of(known.clone())))
            .suggest(&ros_type, known);
        return Some(diagnostic);
    };

    let written = service.gazebo_types.as_ref()?;
    let mut comparisons = written.iter().zip([*request, SERVICE_RESPONSE]);
    let (wrong, _) =
        comparisons.find(|(given, needed)| message_name(&given.name) != Some(needed))?;

    let message = format!(
        "the bridge cannot convert between `{ros_type}` and `{}`",
        wrong.name
    );
    let help = format!(
        "its request is `gz.msgs.{request}`, and its response `gz.msgs.{SERVICE_RESPONSE}`"
    );
    Some(MISMATCH.at(wrong.span, message).note(OUTCOME).help(help))
}
