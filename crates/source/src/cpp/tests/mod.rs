//! Small C++ programs go in, and what was recorded of their nodes comes out.

mod failures;
mod language;
mod plugins;
mod ros;
mod standard;
mod uncertainty;
mod workspace;

use crate::{Context, GivenValues, Reader, Reading, Start};
use roswright_files::Packages;
use roswright_model::node_type::{NodeType, Port};
use roswright_model::parameter::{Assignment, Value};
use roswright_model::source::{Sources, Span};
use roswright_packages::Builds;

/// Runs `read` with a start that gives every node these parameter values.
fn with_start<T>(
    values: &[(&str, Value)],
    read: impl FnOnce(Span, &Start, &mut Context) -> T,
) -> T {
    let mut sources = Sources::default();
    let span = Span::whole(sources.add_text("launch.xml", ""));

    let assignments = values.iter().map(|(name, value)| Assignment {
        name: name.to_string(),
        name_span: span,
        value: value.clone(),
        span,
    });
    let given = GivenValues {
        assignments: assignments.collect(),
        ..GivenValues::default()
    };
    let start = Start {
        name: None,
        has_unknown_name: false,
        namespace: None,
        is_component: false,
        values: &|_| given.clone(),
        remapped: Vec::new(),
        libraries: &[],
        distro: None,
    };

    let mut context = Context {
        sources: &mut sources,
        packages: &Packages::default(),
        builds: &Builds::default(),
    };
    read(span, &start, &mut context)
}

fn read_with(code: &str, values: &[(&str, Value)]) -> Reading {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("node.cpp");
    std::fs::write(
        &path,
        format!("using Text = std_msgs::msg::String;\n{code}\n"),
    )
    .unwrap();

    with_start(values, |span, start, context| {
        Reader::default().read_standalone(&path, span, start, context)
    })
}

/// Reads a whole file, in which `Text` is a message type.
fn read(code: &str) -> Reading {
    read_with(code, &[])
}

/// A node class with this body of its constructor. Its method `advertise(topic)` makes a publisher.
fn class_with(constructor: &str, members: &str) -> String {
    format!(
        r#"class Talker : public rclcpp::Node {{
         public:
          Talker() : Node("talker") {{
            {constructor}
          }}
          void advertise(const std::string & topic) {{ create_publisher<Text>(topic, 10); }}
          {members}
        }};"#
    )
}

fn only_node(mut reading: Reading) -> NodeType {
    assert_eq!(reading.nodes.len(), 1, "the number of nodes");
    reading.nodes.remove(0).definition
}

fn node_with_members(constructor: &str, members: &str) -> NodeType {
    only_node(read(&class_with(constructor, members)))
}

fn node(constructor: &str) -> NodeType {
    node_with_members(constructor, "")
}

/// The names of a node's endpoints. Those that are made only under a condition end with `?`.
fn names(node: &NodeType) -> Vec<String> {
    let describe = |port: &Port| {
        let name = port.name.to_string().replace('"', "");
        if port.certain {
            name
        } else {
            format!("{name}?")
        }
    };
    node.ports.iter().map(describe).collect()
}

/// Why the node may have more endpoints than were found.
fn gap(node: &NodeType) -> Option<&str> {
    node.unknown_endpoints
        .as_ref()
        .map(|gap| gap.reason.as_str())
}
