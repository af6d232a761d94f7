//! Plugins that are read without the program that loads them.

use super::{gap, names, only_node, with_start};
use crate::{Context, Host, Reader};
use roswright_files::Packages;
use roswright_model::node_type::NodeType;
use roswright_model::parameter::Value;

const CMAKE: &str = "project(demo)\nadd_library(demo plugin.cpp)\npluginlib_export_plugin_description_file(base plugins.xml)";
const MANIFEST: &str = r#"<library path="demo"><class name="demo/Plugin" type="demo::Plugin" base_class_type="Base"/></library>"#;

/// Reads `demo::Plugin`, which derives from `base`.
fn read(
    includes: &str,
    base: &str,
    members: &str,
    host: Host,
    values: &[(&str, Value)],
) -> NodeType {
    let folder = tempfile::tempdir().unwrap();
    let source = format!(
        "#include <{includes}>\nusing Text = std_msgs::msg::String;\n\
         namespace demo {{ class Plugin : public {base} {{ public: {members} }}; }}"
    );
    for (name, text) in [
        ("package.xml", "<package><name>demo</name></package>"),
        ("CMakeLists.txt", CMAKE),
        ("plugins.xml", MANIFEST),
        ("plugin.cpp", &source),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }

    let packages = Packages::new(&[folder.path().into()], Vec::new()).unwrap();
    only_node(with_start(values, |_, start, outer| {
        let mut context = Context {
            sources: outer.sources,
            packages: &packages,
            builds: outer.builds,
        };
        let exported = context.find_plugin("demo/Plugin", None).unwrap();
        Reader::default().read_plugin(&exported, host, start, &mut context)
    }))
}

fn controller(base: &str, members: &str, values: &[(&str, Value)]) -> NodeType {
    let header = "controller_interface/controller_interface.hpp";
    read(header, base, members, Host::ControllerManager, values)
}

fn parameter_names(node: &NodeType) -> Vec<&str> {
    node.parameters
        .iter()
        .map(|parameter| parameter.name.as_str())
        .collect()
}

#[test]
fn a_controller_claims_what_its_parameters_name() {
    let members = r#"
        std::vector<std::string> joints_;
        CallbackReturn on_init() override { joints_ = auto_declare<std::vector<std::string>>("joints", {}); }
        CallbackReturn on_configure(const State &) override { get_node()->create_publisher<Text>("~/state", 1); }
        return_type update(const Time &, const Duration &) override { get_node()->create_publisher<Text>("late", 1); }
        controller_interface::InterfaceConfiguration command_interface_configuration() const override {
          std::vector<std::string> names;
          for (const auto & joint : joints_) { names.push_back(joint + "/" + hardware_interface::HW_IF_EFFORT); }
          return {controller_interface::interface_configuration_type::INDIVIDUAL, names};
        }
        controller_interface::InterfaceConfiguration state_interface_configuration() const override {
          return {controller_interface::interface_configuration_type::ALL, {"ignored"}};
        }"#;
    let joints = Value::List(vec![Value::Text("hip".into()), Value::Text("knee".into())]);

    let node = controller(
        "controller_interface::ControllerInterface",
        members,
        &[("joints", joints)],
    );

    let needs: Vec<&str> = node
        .hardware_needs
        .iter()
        .map(|need| need.name.as_str())
        .collect();
    assert_eq!(needs, ["hip/effort", "knee/effort"]);
    assert!(
        node.hardware_needs
            .iter()
            .all(|need| need.is_command && need.certain)
    );
    assert_eq!(names(&node), ["~/state", "late?"]);
    assert_eq!(gap(&node), None);
}

#[test]
fn a_controller_on_an_absent_base_is_incomplete() {
    let members = r#"CallbackReturn on_init() override { auto_declare<double>("gain", 1.0); }"#;

    let node = controller("vendor::ArmController", members, &[]);

    assert_eq!(parameter_names(&node), ["gain"]);
    assert_eq!(
        gap(&node),
        Some("its base class `vendor::ArmController` is not at hand")
    );
}

#[test]
fn a_costmap_layer_declares_under_its_name() {
    let members = r#"void onInitialize() override {
        auto node = node_.lock();
        declareParameter("topic", rclcpp::ParameterValue("people"));
        node->get_parameter("transform_tolerance").as_double();
        node->create_subscription<Text>(node->get_parameter(name_ + ".topic").as_string(), 1, nullptr);
    }"#;
    let host = Host::Node { instance: "social" };

    let node = read(
        "nav2_costmap_2d/layer.hpp",
        "nav2_costmap_2d::Layer",
        members,
        host,
        &[],
    );

    assert_eq!(parameter_names(&node), ["social.topic"]);
    assert_eq!(node.ports.len(), 1);
    assert!(!node.is_partial());
}

#[test]
fn a_planner_is_configured_with_the_node_and_its_name() {
    let members = r#"void configure(const rclcpp_lifecycle::LifecycleNode::WeakPtr & parent, std::string name,
        std::shared_ptr<tf2_ros::Buffer> tf, std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap) override {
        nav2_util::declare_parameter_if_not_declared(parent.lock(), name + ".step", rclcpp::ParameterValue(0.1));
    }"#;
    let host = Host::Node {
        instance: "GridBased",
    };

    let node = read(
        "nav2_core/global_planner.hpp",
        "nav2_core::GlobalPlanner",
        members,
        host,
        &[],
    );

    assert_eq!(parameter_names(&node), ["GridBased.step"]);
    assert!(!node.is_partial());
}

#[test]
fn a_controller_that_fails_to_configure_claims_nothing() {
    let members = r#"
        CallbackReturn on_configure(const State &) override { return CallbackReturn::ERROR; }
        controller_interface::InterfaceConfiguration command_interface_configuration() const override {
          return {controller_interface::interface_configuration_type::INDIVIDUAL, {"hip/effort"}};
        }"#;

    let node = controller("controller_interface::ControllerInterface", members, &[]);

    assert!(node.hardware_needs.is_empty());
    assert!(node.is_partial());
}

#[test]
fn a_step_of_set_up_that_is_only_declared_leaves_a_gap() {
    let members = "CallbackReturn on_configure(const State &) override;";

    let node = controller("controller_interface::ControllerInterface", members, &[]);

    assert_eq!(
        gap(&node),
        Some("the definition of `on_configure` is not at hand")
    );
}
