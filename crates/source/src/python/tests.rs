use crate::{Context, GivenValues, Reader, Reading, Start};
use roswright_files::Packages;
use roswright_model::channel::ChannelKind;
use roswright_model::node_type::{NodeType, Role, Trigger};
use roswright_model::parameter::{Assignment, Scalar, Value, ValueType};
use roswright_model::qos::{Kind, Policy, Setting};
use roswright_model::source::{Sources, Span};
use roswright_packages::Builds;
use std::time::Duration;

const IMPORTS: &str = "
import rclpy
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger
import unknown_library
";

/// Reads the first of these files, with values from launch.
fn read_files(files: &[(&str, &str)], given: &[(&str, Value)]) -> Reading {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), format!("{IMPORTS}{text}")).unwrap();
    }

    let mut sources = Sources::default();
    let span = Span::whole(sources.add_binary("launch"));
    let mut values = GivenValues::default();
    for (name, value) in given {
        values.assignments.push(Assignment {
            name: name.to_string(),
            name_span: span,
            value: value.clone(),
            span,
        });
    }

    let start = Start {
        values: &|_| values.clone(),
        ..Start::plain()
    };
    let mut context = Context {
        sources: &mut sources,
        packages: &Packages::default(),
        builds: &Builds::default(),
    };
    let path = folder.path().join(files[0].0);
    Reader::default().read_standalone(&path, span, &start, &mut context)
}

fn read(script: &str) -> Reading {
    read_files(&[("main.py", script)], &[])
}

/// The node that results from statements about a variable `node`.
fn node_after(statements: &str, given: &[(&str, Value)]) -> NodeType {
    let script = format!("node = Node('talker')\n{statements}");
    let mut reading = read_files(&[("main.py", &script)], given);
    assert_eq!(reading.nodes.len(), 1);
    reading.nodes.remove(0).definition
}

/// The names of the endpoints, as the model language writes them.
fn port_names(node: &NodeType) -> Vec<String> {
    let ports = node.ports.iter();
    ports.map(|port| port.name.to_string()).collect()
}

#[test]
fn a_node_class_is_read_without_a_main() {
    let reading = read(
        "
class Talker(Node):
    def __init__(self):
        super().__init__('talker', namespace='robot')
        self.create_timer(0.5, self.tick)
        self.publisher = self.create_publisher(String, 'chatter', 7)

    def tick(self):
        self.publisher.publish(String())
",
    );

    let node = &reading.nodes[0];
    assert_eq!(node.name.as_deref(), Some("talker"));
    assert_eq!(node.namespace, "/robot");
    assert_eq!(node.definition.unknown_endpoints, None);

    let port = &node.definition.ports[0];
    assert_eq!(port.type_name.as_deref(), Some("std_msgs/msg/String"));
    assert_eq!(port.profile.qos[Policy::Depth], Setting::Count(7));

    let timer = &node.definition.callbacks[0];
    assert_eq!(timer.id, "tick");
    assert_eq!(timer.trigger, Trigger::Timer(Duration::from_millis(500)));
    assert_eq!(timer.publishes, [0]);
}

#[test]
fn a_topic_name_refers_to_the_parameter_that_it_is_built_from() {
    let statements = "
side = node.declare_parameter('side', 'left').value
node.create_publisher(String, f'{side}/scan', 1)
";
    let node = node_after(statements, &[]);
    assert_eq!(port_names(&node), [r#"side + "/scan""#]);
}

#[test]
fn a_given_value_decides_a_branch() {
    let statements = "
if node.declare_parameter('debug', False).value:
    node.create_publisher(String, 'debug', 1)
";
    assert!(node_after(statements, &[]).ports.is_empty());

    let node = node_after(statements, &[("debug", Value::Bool(true))]);
    assert!(node.ports[0].certain);
}

#[test]
fn an_unknown_condition_takes_both_branches() {
    let statements = "
if unknown_library.is_ready():
    node.create_publisher(String, 'a', 1)
else:
    node.create_publisher(String, 'b', 1)
";
    let node = node_after(statements, &[]);
    assert_eq!(port_names(&node), [r#""a""#, r#""b""#]);
    assert!(node.ports.iter().all(|port| !port.certain));
}

#[test]
fn only_code_without_source_makes_a_node_incomplete() {
    let node = node_after("unknown_library.attach([node])", &[]);
    assert!(node.unknown_endpoints.unwrap().reason.contains("`attach`"));

    let main = "import helper\nhelper.attach(Node('talker'))";
    let helper = "def attach(node):\n    node.create_client(Trigger, 'reset')";
    let reading = read_files(&[("main.py", main), ("helper.py", helper)], &[]);
    let node = &reading.nodes[0].definition;
    assert_eq!(node.ports[0].role, Role::Client);
    assert_eq!(node.unknown_endpoints, None);
}

#[test]
fn a_changed_copy_of_a_preset_keeps_its_other_policies() {
    let statements = "
import copy
from rclpy.qos import qos_profile_sensor_data
profile = copy.deepcopy(qos_profile_sensor_data)
profile.depth = 2
node.create_subscription(String, 'scan', print, profile)
";
    let qos = node_after(statements, &[]).ports[0].profile.qos;
    assert_eq!(qos[Policy::Depth], Setting::Count(2));
    assert_eq!(qos[Policy::Reliability], Setting::Kind(Kind::BestEffort));
}

#[test]
fn rows_of_declare_parameters_get_their_namespace_type_and_range() {
    let statements = "
from rcl_interfaces.msg import IntegerRange, ParameterDescriptor
limits = ParameterDescriptor(integer_range=[IntegerRange(from_value=1, to_value=9)])
node.declare_parameters('pid', [('steps', 3, limits), ('gain', rclpy.Parameter.Type.DOUBLE)])
";
    let node = node_after(statements, &[]);

    let steps = node.parameter("pid.steps").unwrap();
    assert_eq!(steps.range, Some((Value::Integer(1), Value::Integer(9))));
    let gain = node.parameter("pid.gain").unwrap();
    assert_eq!(gain.value_type, Some(ValueType::one(Scalar::Double)));
}

#[test]
fn an_undeclared_read_is_reported_unless_it_is_caught() {
    let reading = read("Node('a').get_parameter('rate')");
    assert_eq!(reading.findings[0].rule.name, "parameter-undeclared");

    let caught = "
node = Node('a')
try:
    node.get_parameter('rate')
except Exception:
    node.declare_parameter('fallback', 1)
";
    let reading = read(caught);
    assert!(reading.findings.is_empty());
    assert!(reading.nodes[0].definition.parameter("fallback").is_some());
}

#[test]
fn spin_sets_the_threads_and_ends_set_up() {
    let statements = "
rclpy.spin(node, rclpy.executors.MultiThreadedExecutor(4))
node.create_publisher(String, 'too_late', 1)
";
    let node = node_after(statements, &[]);
    assert_eq!(node.threads, Some(4));
    assert!(node.ports.is_empty());
    assert_eq!(node.unknown_endpoints, None);
}

#[test]
fn a_lifecycle_node_is_configured() {
    let reading = read(
        "
from rclpy.lifecycle import LifecycleNode

class Camera(LifecycleNode):
    def on_configure(self, state):
        self.create_lifecycle_publisher(String, 'image', 1)

rclpy.spin(Camera('camera'))
",
    );
    let node = &reading.nodes[0].definition;
    assert!(node.managed);
    assert!(node.ports[0].certain);
}

#[test]
fn only_a_synchronous_call_blocks_its_callback() {
    let statements = "
client = node.create_client(Trigger, 'reset')
node.create_timer(1.0, lambda: client.call(Trigger.Request()))
node.create_timer(1.0, lambda: client.call_async(Trigger.Request()))
";
    let node = node_after(statements, &[]);
    assert_eq!(node.callbacks[0].blocks_on, [0]);
    assert!(node.callbacks[1].blocks_on.is_empty());
}

#[test]
fn what_a_thread_creates_is_conditional() {
    let statements = "
import threading
def work(topic):
    node.create_publisher(String, topic, 1)
threading.Thread(target=work, args=('late',)).start()
";
    let node = node_after(statements, &[]);
    assert_eq!(port_names(&node), [r#""late""#]);
    assert!(!node.ports[0].certain);
}

#[test]
fn libraries_add_their_endpoints() {
    let statements = "
import tf2_ros
from nav2_msgs.action import Spin
tf2_ros.TransformListener(tf2_ros.Buffer(), node)
rclpy.action.ActionClient(node, Spin, 'spin')
";
    let node = node_after(statements, &[]);
    assert_eq!(
        port_names(&node),
        [r#""/tf""#, r#""/tf_static""#, r#""spin""#]
    );

    let durability = node.ports[1].profile.qos[Policy::Durability];
    assert_eq!(durability, Setting::Kind(Kind::TransientLocal));
    assert_eq!(node.ports[2].kind, ChannelKind::Action);
}

#[test]
fn a_syntax_error_is_reported() {
    let reading = read("def main(:");
    assert_eq!(reading.findings[0].rule.name, "source-invalid");
    assert!(reading.unknown_nodes.is_some());
}
