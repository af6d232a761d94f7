//! `rclcpp` and the libraries around it.

use super::{class_with, gap, names, node, node_with_members, only_node, read, read_with};
use roswright_model::channel::ChannelKind;
use roswright_model::node_type::Role;
use roswright_model::parameter::{Scalar, Value, ValueType};
use roswright_model::qos::{Kind, Policy, Setting};

fn rules_broken_by(constructor: &str) -> Vec<&'static str> {
    let reading = read(&class_with(constructor, ""));
    reading
        .findings
        .iter()
        .map(|finding| finding.rule.name)
        .collect()
}

#[test]
fn each_kind_of_endpoint_has_its_role_and_type() {
    let node = node(
        r#"
        create_subscription<Text>("in", 1, [](Text) {});
        create_generic_publisher("out", "std_msgs/msg/Bool", 1);
        create_service<std_srvs::srv::Empty>("reset", []() {});
        rclcpp_action::create_client<nav2_msgs::action::Spin>(this, "spin");"#,
    );

    let found: Vec<_> = node
        .ports
        .iter()
        .map(|port| (port.role, port.kind, port.type_name.as_deref().unwrap()))
        .collect();
    assert_eq!(names(&node), ["in", "out", "reset", "spin"]);
    assert_eq!(
        found,
        [
            (
                Role::Subscription,
                ChannelKind::Topic,
                "std_msgs/msg/String"
            ),
            (Role::Publisher, ChannelKind::Topic, "std_msgs/msg/Bool"),
            (Role::Server, ChannelKind::Service, "std_srvs/srv/Empty"),
            (Role::Client, ChannelKind::Action, "nav2_msgs/action/Spin"),
        ]
    );
}

#[test]
fn an_include_tells_the_package_of_an_unqualified_type() {
    let class = class_with(r#"create_publisher<LaserScan>("scan", 1);"#, "");
    let node = only_node(read(&format!(
        "#include <sensor_msgs/msg/laser_scan.hpp>\n{class}"
    )));

    assert_eq!(
        node.ports[0].type_name.as_deref(),
        Some("sensor_msgs/msg/LaserScan")
    );
}

#[test]
fn qos_comes_from_setters_presets_and_rmw_profiles() {
    let node = node(
        r#"
        create_publisher<Text>("latched", rclcpp::QoS(3).transient_local());
        create_publisher<Text>("sensor", rclcpp::SensorDataQoS());
        rmw_qos_profile_t profile = rmw_qos_profile_default;
        profile.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
        create_publisher<Text>("raw", rclcpp::QoS(rclcpp::KeepLast(7), profile));"#,
    );

    let [latched, sensor, raw] = [0, 1, 2].map(|index| node.ports[index].profile.qos);
    assert!(latched.is(Kind::TransientLocal) && latched.is(Kind::Reliable));
    assert_eq!(latched[Policy::Depth], Setting::Count(3));
    assert!(sensor.is(Kind::BestEffort));
    assert_eq!(sensor[Policy::Depth], Setting::Count(5));
    assert!(raw.is(Kind::BestEffort));
    assert_eq!(raw[Policy::Depth], Setting::Count(7));
}

#[test]
fn a_policy_that_a_branch_may_change_is_unknown() {
    let node = node(
        r#"
        rclcpp::QoS qos(1);
        if (unseen()) qos.best_effort();
        create_publisher<Text>("scan", qos);"#,
    );

    let qos = node.ports[0].profile.qos;
    assert_eq!(qos[Policy::Reliability], Setting::Unknown);
    assert!(qos.is(Kind::Volatile));
}

#[test]
fn a_parameter_has_its_type_default_and_descriptor() {
    let node = node(
        r#"
        rcl_interfaces::msg::FloatingPointRange range;
        range.set__from_value(1).set__to_value(50);
        rcl_interfaces::msg::ParameterDescriptor descriptor;
        descriptor.description = "In Hz";
        descriptor.floating_point_range.push_back(range);
        declare_parameter<double>("rate", 10, descriptor);"#,
    );

    let rate = &node.parameters[0];
    assert_eq!(rate.name, "rate");
    assert_eq!(rate.doc, "In Hz");
    assert_eq!(rate.value_type, Some(ValueType::one(Scalar::Double)));
    assert_eq!(rate.default.as_ref().unwrap().value, Value::Double(10.0));
    assert_eq!(rate.range, Some((Value::Double(1.0), Value::Double(50.0))));
}

#[test]
fn the_count_of_a_duration_has_the_type_of_its_ticks() {
    let node = node(
        r#"
        std::chrono::milliseconds period(300);
        std::chrono::duration<double> timeout(1.5);
        declare_parameter("period", period.count());
        declare_parameter("timeout", timeout.count());"#,
    );

    let default = |index: usize| &node.parameters[index].default.as_ref().unwrap().value;
    assert_eq!(default(0), &Value::Integer(300));
    assert_eq!(default(1), &Value::Double(1.5));
}

#[test]
fn a_given_value_decides_a_branch() {
    let code = class_with(
        r#"if (declare_parameter("debug", false)) advertise("trace");"#,
        "",
    );
    let debugging = read_with(&code, &[("debug", Value::Bool(true))]);

    assert_eq!(names(&only_node(debugging)), ["trace"]);
    assert!(only_node(read(&code)).ports.is_empty());
}

#[test]
fn a_name_remembers_its_parameter() {
    let node = node(
        r#"
        declare_parameter("robot", "r1");
        std::string prefix;
        get_parameter("robot", prefix);
        advertise(prefix + "/odom");"#,
    );

    assert_eq!(node.ports[0].name.to_string(), r#"robot + "/odom""#);
}

#[test]
fn an_undeclared_parameter_is_reported_only_where_it_throws() {
    assert_eq!(
        rules_broken_by(r#"get_parameter("rate");"#),
        ["parameter-undeclared"]
    );
    assert!(rules_broken_by(r#"int rate; get_parameter_or("rate", rate, 1);"#).is_empty());
    assert!(rules_broken_by(r#"try { get_parameter("rate"); } catch (...) {}"#).is_empty());
}

#[test]
fn the_options_of_a_node_override_a_default() {
    let node = only_node(read(
        r#"
        int main() {
          auto options = rclcpp::NodeOptions().append_parameter_override("debug", true);
          rclcpp::Node node("talker", "robot", options);
          if (node.declare_parameter("debug", false)) {
            node.create_publisher<Text>(node.get_fully_qualified_name(), 1);
          }
        }"#,
    ));

    assert_eq!(names(&node), ["/robot/talker"]);
}

#[test]
fn spin_ends_set_up() {
    let node = only_node(read(
        r#"
        int main() {
          auto node = std::make_shared<rclcpp::Node>("talker");
          node->create_publisher<Text>("before", 1);
          rclcpp::executors::MultiThreadedExecutor executor(rclcpp::ExecutorOptions(), 4);
          executor.add_node(node);
          executor.spin();
          node->create_publisher<Text>("after", 1);
        }"#,
    ));

    assert_eq!(names(&node), ["before"]);
    assert_eq!(node.threads, Some(4));
}

#[test]
fn a_lifecycle_node_is_configured_and_activated() {
    let node = only_node(read(
        r#"
        struct Driver : rclcpp_lifecycle::LifecycleNode {
          Driver() : LifecycleNode("driver") {}
          CallbackReturn on_activate(const State &) { create_publisher<Text>("active", 1); }
          CallbackReturn on_configure(const State &) {
            if (unseen()) return CallbackReturn::FAILURE;
            create_publisher<Text>("configured", 1);
          }
        };"#,
    ));

    assert!(node.managed);
    assert_eq!(names(&node), ["configured", "active"]);
}

#[test]
fn a_timer_publishes_through_a_member() {
    let node = node_with_members(
        r#"
        publisher_ = create_publisher<Text>("chatter", 1);
        create_wall_timer(500ms, std::bind(&Talker::tick, this));"#,
        "void tick() { publisher_->publish(Text()); } rclcpp::Publisher<Text>::SharedPtr publisher_;",
    );

    assert_eq!(node.callbacks.len(), 1);
    assert_eq!(node.callbacks[0].id, "tick");
    assert_eq!(node.callbacks[0].publishes, [0]);
}

#[test]
fn libraries_add_their_endpoints() {
    let node = node(
        r#"
        tf2_ros::StaticTransformBroadcaster broadcaster(this);
        diagnostic_updater::Updater updater(this);
        message_filters::Subscriber<sensor_msgs::msg::Imu> imu(this, "imu");
        image_transport::create_camera_publisher(this, "left/image");"#,
    );

    assert_eq!(
        names(&node),
        [
            "/tf_static",
            "/diagnostics",
            "imu",
            "left/camera_info",
            "left/image"
        ]
    );
    assert_eq!(gap(&node), None);
}
