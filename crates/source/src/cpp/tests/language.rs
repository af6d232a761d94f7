//! The rules of C++ that decide what an endpoint is called.

use super::{class_with, gap, names, node, node_with_members, only_node, read};

#[test]
fn strings_are_joined_cut_and_streamed() {
    let node = node(
        r#"
        std::string side = "left_wheel";
        advertise(side.substr(0, side.find("_")) + "/" + std::to_string(7 / 2));
        std::stringstream stream;
        stream << "camera" << 2;
        advertise(stream.str());
        advertise(fmt::format("{}/scan{}", "front", 1));"#,
    );

    assert_eq!(names(&node), ["left/3", "camera2", "front/scan1"]);
    assert_eq!(gap(&node), None);
}

#[test]
fn a_reference_shares_its_place_and_a_copy_does_not() {
    let node = node(
        r#"
        std::string topic = "a";
        std::string copy = topic;
        std::string & alias = topic;
        alias += "b";
        advertise(topic);
        advertise(copy);"#,
    );

    assert_eq!(names(&node), ["ab", "a"]);
}

#[test]
fn a_plain_struct_is_copied_field_by_field() {
    let node = node_with_members(
        r#"
        Topics first{.input = "scan"};
        Topics second = first;
        second.output = "changed";
        auto [input, output] = first;
        advertise(input);
        advertise(output);
        advertise(second.output);"#,
        r#"struct Topics { std::string input; std::string output = "out"; };"#,
    );

    assert_eq!(names(&node), ["scan", "out", "changed"]);
}

#[test]
fn loops_of_known_length_are_unrolled() {
    let node = node(
        r#"
        for (int i = 0; i < 9; ++i) {
          if (i == 1) continue;
          if (i == 3) break;
          advertise("joint" + std::to_string(i));
        }
        std::vector<std::string> sides = {"left"};
        sides.push_back("right");
        for (const auto & side : sides) advertise(side);"#,
    );

    assert_eq!(names(&node), ["joint0", "joint2", "left", "right"]);
}

#[test]
fn a_map_knows_its_keys() {
    let node = node(
        r#"
        std::map<std::string, std::string> topics = {{"lidar", "scan"}};
        topics["camera"] = "image";
        if (topics.find("sonar") != topics.end()) advertise("range");
        for (const auto & [sensor, topic] : topics) advertise(sensor + "/" + topic);"#,
    );

    assert_eq!(names(&node), ["lidar/scan", "camera/image"]);
}

#[test]
fn an_optional_that_holds_zero_is_true() {
    let node = node(
        r#"
        std::optional<int> index = 0;
        std::optional<std::string> topic;
        if (index) advertise(topic.value_or("fallback"));"#,
    );

    assert_eq!(names(&node), ["fallback"]);
}

#[test]
fn a_switch_falls_through_until_break() {
    let node = node(
        r#"
        switch (2) {
          case 1: advertise("one");
          case 2: advertise("two");
          case 3: advertise("three"); break;
          default: advertise("other");
        }"#,
    );

    assert_eq!(names(&node), ["two", "three"]);
}

#[test]
fn lambdas_capture_by_value_or_by_reference() {
    let node = node(
        r#"
        std::string topic = "before";
        auto by_value = [=]() { advertise(topic); };
        auto by_reference = [&]() { advertise(topic); };
        topic = "after";
        by_value();
        by_reference();"#,
    );

    assert_eq!(names(&node), ["before", "after"]);
}

#[test]
fn bind_fills_its_placeholders() {
    let node = node_with_members(
        r#"
        auto make = std::bind(&Talker::join, this, "arm", std::placeholders::_1);
        make("state");"#,
        r#"void join(std::string a, std::string b) { advertise(a + "/" + b); }"#,
    );

    assert_eq!(names(&node), ["arm/state"]);
}

#[test]
fn overloads_are_chosen_by_the_types_and_the_number_of_arguments() {
    let node = node_with_members(
        r#"add(1.5); add("x"); add(1); add(1, 2);"#,
        r#"void add(int) { advertise("int"); }
        void add(double) { advertise("double"); }
        void add(const std::string &) { advertise("string"); }
        void add(int, int, std::string topic = "default") { advertise(topic); }"#,
    );

    assert_eq!(names(&node), ["double", "string", "int", "default"]);
}

#[test]
fn a_template_argument_is_deduced_from_the_call() {
    let node = node_with_members(
        "std::vector<sensor_msgs::msg::Imu> samples; offer(samples);",
        r#"template <class T> void offer(const std::vector<T> &) { create_publisher<T>("imu", 1); }"#,
    );

    assert_eq!(
        node.ports[0].type_name.as_deref(),
        Some("sensor_msgs/msg/Imu")
    );
}

#[test]
fn a_virtual_call_reaches_the_override() {
    let node = only_node(read(
        r#"
        struct Base : rclcpp::Node {
          Base(std::string name) : Node(name) {}
          virtual std::string topic() { return "base"; }
          void start() {
            create_publisher<Text>(topic(), 1);
            create_publisher<Text>(Base::topic(), 1);
          }
        };
        struct Derived : Base {
          Derived() : Derived("derived") {}
          Derived(std::string topic) : Base("talker"), topic_(topic) {}
          std::string topic() override { return topic_; }
          std::string topic_;
        };
        int main() { std::make_shared<Derived>()->start(); }"#,
    ));

    assert_eq!(node.default_name.as_deref(), Some("talker"));
    assert_eq!(names(&node), ["derived", "base"]);
}

#[test]
fn macros_and_globals_are_followed() {
    let class = class_with("advertise(TOPIC); ADVERTISE_STATE(robot::kArm);", "");
    let node = only_node(read(&format!(
        r#"
#define TOPIC "scan"
#define ADVERTISE_STATE(part) advertise(part + "/state")
namespace robot {{ const std::string kArm = "arm"; }}
{class}"#
    )));

    assert_eq!(names(&node), ["scan", "arm/state"]);
}
