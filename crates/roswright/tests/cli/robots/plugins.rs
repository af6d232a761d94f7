//! Classes that nodes load with pluginlib.

use crate::project::{Project, assert_contains, items};
use crate::rule_fixtures::Fixture;

pub const FIXTURES: &[Fixture] = &[];

const MANIFEST: &str =
    "<package format='3'><name>sieve</name><depend>behaviortree_cpp</depend></package>";

const CMAKE_LISTS: &str = "project(sieve)
add_executable(server server.cpp)
add_executable(runner runner.cpp)
add_library(stages stages.cpp)
add_library(dock dock.cpp)
pluginlib_export_plugin_description_file(sieve plugins.xml)
install(TARGETS server runner DESTINATION lib/sieve)
install(DIRECTORY launch trees DESTINATION share/sieve)
ament_package()";

const PLUGINS: &str = r#"<library path="stages">
  <class name="sieve/Median" type="sieve::Median" base_class_type="sieve::Stage"/>
  <class type="sieve::Exporter" base_class_type="sieve::Sink"/>
</library>"#;

const SERVER: &str = r#"#include <rclcpp/rclcpp.hpp>
int main() {
  auto node = std::make_shared<rclcpp::Node>("server");
  node->declare_parameter("limits.range", 5.0);
  pluginlib::ClassLoader<sieve::Stage> loader("sieve", "sieve::Stage");
  for (const auto & name : node->declare_parameter<std::vector<std::string>>("stages")) {
    auto type = node->declare_parameter<std::string>(name + ".plugin");
    loader.createUniqueInstance(type)->configure(node, name);
  }
  rclcpp::spin(node);
}"#;

const STAGES: &str = r#"namespace sieve {
class Median : public Stage {
  void configure(rclcpp::Node::SharedPtr node, std::string name) override {
    node->declare_parameter(name + ".tolerance", 0.5);
    node->create_publisher<std_msgs::msg::String>(name + "/output", 1);
  }
};
class Exporter : public Sink {};
}
PLUGINLIB_EXPORT_CLASS(sieve::Median, sieve::Stage)
PLUGINLIB_EXPORT_CLASS(sieve::Exporter, sieve::Sink)"#;

const PARAMETERS: &str = "server:
  ros__parameters:
    stages: [smoothing]
    limits: { range: 2.0 }
    smoothing:
      plugin: sieve/Median
      tolerance: 0.25
    spare: { plugin: vendor/Spare, depth: 3 }
";

const LAUNCH: &str = "<launch><node pkg='sieve' exec='server'><param from='$(dirname)/values.yaml'/></node></launch>";

const RUNNER: &str = r#"#include <behaviortree_cpp/bt_factory.h>
int main() {
  auto node = std::make_shared<rclcpp::Node>("runner");
  auto blackboard = BT::Blackboard::create();
  blackboard->set("node", node);
  BT::BehaviorTreeFactory factory;
  factory.createTreeFromFile(ament_index_cpp::get_package_share_directory("sieve") + "/trees/main.xml", blackboard);
  rclcpp::spin(node);
}"#;

const DOCK: &str = r#"#include <behaviortree_cpp/bt_factory.h>
class Dock : public BT::SyncActionNode {
public:
  Dock(const std::string & name, const BT::NodeConfig & conf) : BT::SyncActionNode(name, conf) {
    std::string service = "dock";
    getInput("service_name", service);
    config().blackboard->get<rclcpp::Node::SharedPtr>("node")->create_client<std_srvs::srv::Empty>(service);
  }
};
BT_REGISTER_NODES(factory) { factory.registerNodeType<Dock>("Dock"); }"#;

fn project(parameters: &str) -> Project {
    let project = Project::new("");
    project.write_all(&[
        ("sieve/package.xml", MANIFEST),
        ("sieve/CMakeLists.txt", CMAKE_LISTS),
        ("sieve/plugins.xml", PLUGINS),
        ("sieve/server.cpp", SERVER),
        ("sieve/stages.cpp", STAGES),
        ("sieve/runner.cpp", RUNNER),
        ("sieve/dock.cpp", DOCK),
        ("sieve/launch/a.launch.xml", LAUNCH),
        (
            "sieve/launch/tree.launch.xml",
            "<launch><node pkg='sieve' exec='runner'/></launch>",
        ),
        ("sieve/launch/values.yaml", parameters),
    ]);
    project
}

fn with_slip(right: &str, wrong: &str) -> Project {
    assert_contains(PARAMETERS, right);
    project(&PARAMETERS.replace(right, wrong))
}

fn faults(project: &Project) -> String {
    project.faults("sieve/launch/a.launch.xml")
}

#[test]
fn a_plugin_adds_its_endpoints_and_parameters() {
    let project = project(PARAMETERS);
    assert_eq!(faults(&project), "");

    let graph = project.json("graph sieve/launch/a.launch.xml");
    let node = &items(&graph["nodes"])[0];
    assert_eq!(node["complete"], true);
    assert_eq!(
        node["declared_parameters"]["smoothing.tolerance"],
        "float64"
    );
    assert_contains(&graph.to_string(), "/smoothing/output");
}

#[test]
fn each_slip_gives_one_finding() {
    for (right, wrong, expected) in [
        ("tolerance", "tolerence", "parameter-unknown"),
        ("0.25", "1", "parameter-type"),
        (
            "smoothing:",
            "smothing:",
            "node-incomplete parameter-unknown",
        ),
        (
            "sieve/Median",
            "sieve/Average",
            "node-incomplete plugin-missing",
        ),
        (
            "sieve/Median",
            "seive/Median",
            "node-incomplete plugin-missing",
        ),
        (
            "sieve/Median",
            "sieve::Median",
            "node-incomplete plugin-missing",
        ),
        (
            "sieve/Median",
            "sieve::Exporter",
            "node-incomplete plugin-missing",
        ),
    ] {
        assert_eq!(faults(&with_slip(right, wrong)), expected, "{wrong}");
    }
}

#[test]
fn a_missing_class_is_shown_at_its_value() {
    let run = with_slip("sieve/Median", "sieve/Medain").run("check sieve/launch/a.launch.xml");

    let shown = run.out + &run.err;
    assert_contains(&shown, "values.yaml:6:15");
    assert_contains(&shown, "did you mean `sieve/Median`?");
}

#[test]
fn a_class_from_elsewhere_excuses_only_its_own_group() {
    let foreign = PARAMETERS.replace("sieve/Median", "vendor/Kalman");
    assert_eq!(faults(&project(&foreign)), "node-incomplete");

    let with_stray = foreign.replace("range: 2.0", "distance: 2.0");
    assert_eq!(
        faults(&project(&with_stray)),
        "node-incomplete parameter-unknown"
    );
}

#[test]
fn a_behaviour_tree_gives_the_clients_of_its_nodes() {
    let graph_of = |nodes: &str| {
        let tree = format!(
            "<root><BehaviorTree ID='Main'><Sequence>{nodes}</Sequence></BehaviorTree></root>"
        );
        let project = project(PARAMETERS).with("sieve/trees/main.xml", tree);
        project.json("graph sieve/launch/tree.launch.xml")
    };

    let graph = graph_of("<Dock/><Dock service_name='undock'/>");
    assert_contains(&graph.to_string(), "\"/dock\"");
    assert_contains(&graph.to_string(), "\"/undock\"");
    assert_eq!(graph["nodes"][0]["complete"], true);

    assert_eq!(graph_of("<Dock/><Dance/>")["nodes"][0]["complete"], false);
}

const GAINS: &str = "sieve:
  joints: { type: string_array, default_value: [] }
  gains:
    __map_joints:
      topic: { type: string, default_value: unset }
";

const MAPPED_STAGE: &str = r#"namespace sieve {
class Median : public Stage {
  void configure(rclcpp::Node::SharedPtr node, std::string name) override {
    ParamListener listener(node, name);
    node->set_parameter(rclcpp::Parameter(name + ".gains.knee.topic", "from_code"));
    auto params = listener.get_params();
    for (const auto & joint : params.joints) {
      node->create_publisher<std_msgs::msg::String>(params.gains.joints_map.at(joint).topic, 1);
    }
  }
};
}"#;

#[test]
fn a_mapped_parameter_exists_once_for_each_item() {
    let project_with = |joint: &str| {
        let values =
            format!("joints: [shoulder, knee]\n      gains: {{ {joint}: {{ topic: from_file }} }}");
        with_slip("tolerance: 0.25", &values)
            .with("sieve/gains.yaml", GAINS)
            .with("sieve/stages.cpp", MAPPED_STAGE)
    };

    let graph = project_with("shoulder").json("graph sieve/launch/a.launch.xml");
    assert_contains(&graph.to_string(), "\"/from_file\"");
    assert_contains(&graph.to_string(), "\"/from_code\"");

    assert_eq!(faults(&project_with("shoulder")), "");
    assert_eq!(faults(&project_with("sholder")), "parameter-unknown");
}
