//! The endpoints of `ros_gz_bridge` and `ros_gz_image`, which their arguments and parameters decide.

mod arguments;
mod config;
mod entry;
mod settings;
mod types;

pub use entry::{BridgedTopic, Direction, Entries};
pub use types::message_name;

use super::ports::{add_port, catalogue_type};
use crate::descriptions::Descriptions;
use config::{BRIDGE_NAMES, CONFIG_FILE};
use roswright_launch::{Launched, LaunchedNode};
use roswright_model::command::Word;
use roswright_model::graph::Node;
use roswright_model::node_type::{NodeType, Role};
use roswright_model::parameter::Value;
use roswright_model::qos::{Policy, Qos};

/// What `with_default_policies` allows, which is all that a subscription of the bridge does.
const DEFAULT_OVERRIDABLE: [Policy; 3] = [Policy::History, Policy::Depth, Policy::Reliability];

/// The topics that `image_transport` may add below an image's, by the plugins that are installed.
pub const IMAGE_TRANSPORTS: [&str; 4] = ["compressed", "compressedDepth", "theora", "zstd"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BridgeKind {
    /// `parameter_bridge`, which also reads its command line.
    CommandLine,
    /// `bridge_node`, and the component.
    Parameters,
    Image,
}

impl BridgeKind {
    pub fn of(started: &LaunchedNode) -> Option<BridgeKind> {
        let package = started.package.as_deref()?.replace("_ign_", "_gz_");
        match (package.as_str(), started.program.text()) {
            ("ros_gz_bridge", "parameter_bridge") => Some(BridgeKind::CommandLine),
            ("ros_gz_bridge", "bridge_node" | "ros_gz_bridge::RosGzBridge") => {
                Some(BridgeKind::Parameters)
            }
            ("ros_gz_image", "image_bridge") => Some(BridgeKind::Image),
            _ => None,
        }
    }
}

pub fn read_entries(
    kind: BridgeKind,
    started: &LaunchedNode,
    node: &Node,
    launched: &Launched,
    descriptions: &mut Descriptions,
) -> Entries {
    let mut entries = Entries {
        distro: descriptions.distro(),
        ..Entries::default()
    };
    let words = words_of(started);

    match kind {
        BridgeKind::Image => {
            arguments::read_image_topics(&words, image_qos(node, &entries), &mut entries);
            return entries;
        }
        BridgeKind::CommandLine => arguments::read_topics_and_services(&words, &mut entries),
        BridgeKind::Parameters => report_unread_words(&words, &mut entries),
    }

    // The bridge turns to its parameters only while it has no topic.
    if !entries.topics.is_empty() {
        report_unread_parameters(node, &mut entries);
        return entries;
    }

    config::read(node, launched, descriptions.sources, &mut entries);
    expand_gazebo_names(node, &mut entries);
    entries
}

/// The programs of `ros_ign` pass their arguments on through a shell, which splits them again.
fn words_of(started: &LaunchedNode) -> Vec<Word> {
    let is_shim = started
        .package
        .as_ref()
        .is_some_and(|package| package.starts_with("ros_ign_"));

    let mut words = Vec::new();
    for word in &started.arguments {
        match &word.text {
            Some(text) if is_shim => words.extend(text.split_whitespace().map(|part| Word {
                text: Some(part.into()),
                span: word.span,
            })),
            _ => words.push(word.clone()),
        }
    }
    words
}

fn image_qos(node: &Node, entries: &Entries) -> Qos {
    let name = node.assignment("qos").and_then(|given| given.value.text());
    match name {
        _ if entries.is_before_jazzy() => Qos::default(),
        Some(name @ ("sensor_data" | "system_default")) => Qos::built_in(name).unwrap_or_default(),
        None if node.unknown_values.may_set("qos") => Qos::UNKNOWN,
        _ => Qos::default(),
    }
}

fn report_unread_words(words: &[Word], entries: &mut Entries) {
    let is_entry = |word: &&Word| word.text.as_ref().is_some_and(|text| text.contains('@'));
    if let Some(word) = words.iter().find(is_entry) {
        let message = "`bridge_node` ignores its command line".into();
        entries.warn(word.span, message, "start `parameter_bridge` instead");
        entries.miss(word.span, "this is not read");
    }
}

fn report_unread_parameters(node: &Node, entries: &mut Entries) {
    for name in [CONFIG_FILE, BRIDGE_NAMES] {
        if let Some(given) = config::given(node, name) {
            let message =
                format!("{node} never reads `{name}`, because its command line has topics too");
            let help = "put all topics in one of the two places, or start a second bridge";
            entries.warn(given.span, message, help);
            entries.miss(given.span, "this is not read");
        }
    }
}

/// With `expand_gz_topic_names`, a relative name in Gazebo gets the node's namespace too.
fn expand_gazebo_names(node: &Node, entries: &mut Entries) {
    let switch = node.assignment("expand_gz_topic_names");
    let is_on = switch.is_some_and(|given| given.value == Value::Bool(true));
    let Some(node_name) = node.name.as_ref().filter(|_| is_on) else {
        return;
    };

    for topic in &mut entries.topics {
        if let Ok(expanded) = node_name.expand(&topic.gazebo_name.name) {
            topic.gazebo_name.name = expanded;
        }
    }
}

/// The node's type with the ports of its entries, in their order. Its parameters are kept.
pub fn definition(kind: BridgeKind, described: &NodeType, entries: &Entries) -> NodeType {
    let mut definition = NodeType {
        package: described.package.clone(),
        executable: described.executable.clone(),
        plugin: described.plugin.clone(),
        default_name: described.default_name.clone(),
        assumed_distros: described.assumed_distros.clone(),
        parameters: described.parameters.clone(),
        unknown_parameters: described.unknown_parameters.clone(),
        unknown_endpoints: entries.incomplete.clone(),
        ..catalogue_type("GazeboBridge", described.span)
    };

    for topic in &entries.topics {
        add_topic_ports(kind, topic, entries, &mut definition);
    }
    for service in &entries.services {
        let type_name = &service.ros_type.name;
        add_port(
            &mut definition,
            Role::Server,
            &service.name,
            type_name,
            Qos::default(),
        );
    }

    if kind == BridgeKind::Image {
        definition.dormant_names = IMAGE_TRANSPORTS.map(String::from).into();
    }
    definition
}

fn add_topic_ports(
    kind: BridgeKind,
    topic: &BridgedTopic,
    entries: &Entries,
    definition: &mut NodeType,
) {
    let name = &topic.ros_name;
    let type_name = &topic.ros_type.name;

    if topic.direction.reaches_ros() {
        let mut overridable = Vec::from(DEFAULT_OVERRIDABLE);
        overridable.push(Policy::Durability);
        if !entries.is_before_jazzy() {
            overridable.extend([Policy::Deadline, Policy::Liveliness]);
        }

        let port = add_port(
            definition,
            Role::Publisher,
            name,
            type_name,
            topic.publisher_qos,
        );
        port.overridable = (kind != BridgeKind::Image).then_some(overridable);
    }

    if topic.direction.reaches_gazebo() {
        let port = add_port(
            definition,
            Role::Subscription,
            name,
            type_name,
            topic.subscription_qos,
        );
        port.overridable = Some(DEFAULT_OVERRIDABLE.into());
    }
}
