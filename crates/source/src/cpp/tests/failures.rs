//! Code that gives up, and code that catches.

use super::{names, node, node_with_members};

#[test]
fn a_parameter_without_a_value_leads_to_the_handler() {
    let node = node(
        r#"std::string topic = "before";
        try {
          declare_parameter("topic", rclcpp::PARAMETER_STRING);
          topic = get_parameter("topic").as_string();
          advertise("never");
        } catch (const rclcpp::exceptions::ParameterUninitializedException &) { topic = "fallback"; }
        advertise(topic);"#,
    );

    assert_eq!(names(&node), ["fallback"]);
    assert!(!node.parameters[0].required);
}

#[test]
fn code_that_throws_without_a_value_requires_one() {
    let is_required = |otherwise: &str| {
        let constructor = format!(
            r#"std::string port; declare_parameter("port", rclcpp::PARAMETER_STRING);
            if (!get_parameter("port", port)) {{ {otherwise} }}"#
        );
        node(&constructor).parameters[0].required
    };

    assert!(is_required(r#"throw std::runtime_error("no port");"#));
    assert!(!is_required(r#"port = "/dev/null";"#));
}

#[test]
fn false_gives_up_only_where_the_caller_does() {
    let members =
        r#"bool open() { if (is_busy()) { return false; } advertise("a"); return true; }"#;
    let after = |constructor: &str| names(&node_with_members(constructor, members));

    assert_eq!(after("if (!open()) { throw 1; }"), ["a"]);
    assert_eq!(after("if (!open()) { retry(); }"), ["a?"]);
}

#[test]
fn a_handler_for_pluginlib_does_not_excuse_a_wrong_type() {
    let is_typed = |caught: &str| {
        let constructor = format!(
            r#"try {{ declare_parameter<double>("rate", unknown()); }} catch (const {caught} &) {{}}"#
        );
        node(&constructor).parameters[0].value_type.is_some()
    };

    assert!(is_typed("pluginlib::PluginlibException"));
    assert!(!is_typed("std::exception"));
}

#[test]
fn a_later_change_of_a_parameter_keeps_the_name_at_the_start() {
    let node = node_with_members(
        r#"topic_ = declare_parameter("topic", "scan");
        add_on_set_parameters_callback([this](auto changed) { topic_ = changed.as_string(); advertise(topic_); });"#,
        "std::string topic_;",
    );
    assert_eq!(names(&node), ["topic?"]);
}
