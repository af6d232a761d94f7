use crate::test_support::{lower_valid, messages};
use roswright_model::node_type::{NodeType, PortName, Rate, Trigger};
use roswright_model::parameter::Value;
use roswright_model::qos::{Kind, Policy, Setting};
use std::sync::Arc;
use std::time::Duration;

#[track_caller]
fn node(members: &str) -> Arc<NodeType> {
    let mut model = lower_valid(&format!("node LaserFilter {{ {members} }}"));
    model.library.node_types.remove(0)
}

#[track_caller]
fn check_error(members: &str, expected: &str) {
    assert_eq!(messages(&format!("node N {{ {members} }}")), [expected]);
}

#[test]
fn the_executable_is_named_after_the_node() {
    assert_eq!(node("").executable.as_deref(), Some("laser_filter"));
}

#[test]
fn some_settings_are_only_for_external_nodes() {
    lower_valid("external node N { plugin: \"a::B\" }");
    check_error(
        "plugin: \"a::B\"",
        "`plugin` is only for an `external node`",
    );
}

#[test]
fn a_parameter_group_prefixes_its_parameters() {
    let node = node("param pid { param kp: float64 = 1.0, param ki: float64 }");
    assert!(!node.parameter("pid.kp").unwrap().required);
    assert!(node.parameter("pid.ki").unwrap().required);

    check_error(
        "param a.b: bool, param a { param b: bool }",
        "`a.b` is given twice",
    );
}

#[test]
fn a_small_integer_type_becomes_a_range() {
    let node = node("param a: int8, param b: int64");
    let int8_range = (Value::Integer(-128), Value::Integer(127));
    assert_eq!(node.parameters[0].range, Some(int8_range));
    assert_eq!(node.parameters[1].range, None);
}

#[test]
fn a_range_must_not_be_empty() {
    check_error("param a: float64 { range: 2 .. 1 }", "this range is empty");
    check_error(
        "timer t { rate: 1 Hz, cost: 2 ms .. 1 ms }",
        "this range is empty",
    );
}

#[test]
fn ports_share_a_name_only_in_different_roles() {
    assert_eq!(node("publish a: p/T, subscribe a: p/T").ports.len(), 2);
    check_error("publish a: p/T, publish a: p/U", "`a` is given twice");
}

#[test]
fn only_a_fixed_string_parameter_names_a_port() {
    let node = node("param topic: string, publish a: p/T { name: topic }");
    assert_eq!(node.ports[0].name, PortName::Parameter("topic".into()));

    check_error(
        "param topic: string { dynamic: true }, publish a: p/T { name: topic }",
        "only a string parameter that is not dynamic can name an endpoint",
    );
}

#[test]
fn the_rate_of_a_timer_becomes_its_period() {
    let node = node("timer t { rate: 3 Hz }");
    let period = Duration::from_nanos(333_333_333);
    assert_eq!(node.callbacks[0].trigger, Trigger::Timer(period));
}

#[test]
fn a_sync_takes_over_the_callbacks_of_its_inputs() {
    let node =
        node("group g, subscribe a: p/T, subscribe b: p/T, sync s { inputs: [a, b], group: g }");
    assert_eq!(node.callbacks.len(), 1);
    assert_eq!(node.callbacks[0].id, "s");
    assert_eq!(node.ports[1].group, Some(0));
}

#[test]
fn a_callback_can_only_publish_on_a_publisher() {
    check_error(
        "subscribe a: p/T { publishes: a }",
        "there is no publisher `a`",
    );
}

#[test]
fn only_a_channel_from_a_device_has_a_callback() {
    let node = node("driver d { to_device a: bool, from_device b: bool }");
    let trigger = Trigger::Device {
        driver: 0,
        channel: 1,
    };
    assert_eq!(node.callbacks.len(), 1);
    assert_eq!(node.callbacks[0].trigger, trigger);
}

#[test]
fn a_static_broadcast_is_latched_on_tf_static() {
    let node = node("broadcast b { parent: \"a\", child: \"b\", static: true }");
    let port = &node.ports[0];
    assert_eq!(port.name, PortName::Fixed("/tf_static".into()));
    assert_eq!(port.rate, Some(Rate::Once));
    assert_eq!(
        port.profile.qos[Policy::Durability],
        Setting::Kind(Kind::TransientLocal)
    );
}

#[test]
fn all_lookups_share_one_listener() {
    let node = node(
        r#"lookup a { parent: "map", child: "odom" }
           lookup b { parent: "odom", child: "base" }"#,
    );
    let ids: Vec<&str> = node.ports.iter().map(|port| &*port.id).collect();
    assert_eq!(ids, ["tf", "tf_static"]);
}
