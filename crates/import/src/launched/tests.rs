use crate::Loaded;
use crate::fixtures::{Folder, messages};
use roswright_model::graph::Node;
use roswright_model::parameter::Value;
use roswright_model::qos::{Policy, Setting};

/// Launches the talker with these children in its `<node>`. They may refer to `values.yaml`.
fn launch_talker(children: &str, values: &str) -> Loaded {
    let launch = format!(
        r#"<launch><node pkg="demo" exec="talker.py" namespace="robot">{children}</node></launch>"#
    );
    Folder::with_demo_package(&[("demo/a.xml", &launch), ("demo/values.yaml", values)])
        .load("demo/a.xml")
}

const READS_FILE: &str = r#"<param from="$(dirname)/values.yaml"/>"#;

fn talker(loaded: &Loaded) -> &Node {
    &loaded.model.systems[0].nodes[0]
}

#[test]
fn endpoint_is_resolved_in_the_namespace_and_remapped() {
    let plain = launch_talker("", "");
    assert_eq!(talker(&plain).full_name(), Some("/robot/talker"));
    assert_eq!(talker(&plain).endpoints[0].name(), Some("/robot/chatter"));

    let remapped = launch_talker(r#"<remap from="chatter" to="/news"/>"#, "");
    assert_eq!(talker(&remapped).endpoints[0].name(), Some("/news"));
}

#[test]
fn remap_for_another_node_does_not_apply() {
    let loaded = launch_talker(r#"<remap from="other:chatter" to="/news"/>"#, "");
    assert_eq!(talker(&loaded).endpoints[0].name(), Some("/robot/chatter"));
}

#[test]
fn later_wildcard_value_loses_to_a_named_section_between() {
    let values = "
/**: {ros__parameters: {rate: 2}}
/robot/talker: {ros__parameters: {rate: 3}}
";
    let loaded = launch_talker(
        &format!(r#"{READS_FILE}<param name="rate" value="4"/>"#),
        values,
    );

    let given: Vec<&Value> = talker(&loaded)
        .assignments
        .iter()
        .map(|given| &given.value)
        .collect();
    assert_eq!(given, [2, 4, 3].map(Value::Integer).each_ref());
}

#[test]
fn section_in_the_wrong_namespace_is_lost_and_one_for_another_node_is_not() {
    let values = "
/**: {ros__parameters: {use_sim_time: true}}
talker: {ros__parameters: {rate: 2}}
camera: {ros__parameters: {width: 640}}
";
    let loaded = launch_talker(READS_FILE, values);

    let lost = &loaded.model.systems[0].parameter_files[0].sections;
    let patterns: Vec<&str> = lost.iter().map(|section| &*section.pattern).collect();
    assert_eq!(patterns, ["/talker"]);
}

/// Gives the talker one parameter `qos_overrides.NAME`.
fn launch_with_override(name: &str, value: &str) -> Loaded {
    let values = format!("/robot/talker: {{ros__parameters: {{qos_overrides.{name}: {value}}}}}");
    launch_talker(READS_FILE, &values)
}

#[test]
fn override_changes_a_policy_that_the_endpoint_allows() {
    let loaded = launch_with_override("/robot/chatter.publisher.depth", "3");
    let qos = &talker(&loaded).definition.ports[0].profile.qos;
    assert_eq!(qos[Policy::Depth], Setting::Count(3));
}

#[test]
fn override_without_effect_says_why() {
    let assert_cause = |name: &str, value: &str, cause: &str| {
        let loaded = launch_with_override(name, value);
        let expected = format!(
            "`qos_overrides.{name}` has no effect on {}: {cause}",
            talker(&loaded)
        );
        assert_eq!(messages(&loaded, "qos-override"), [expected]);
    };

    assert_cause(
        "/chatter.publisher.depth",
        "3",
        "it has no publisher on `/chatter`",
    );
    assert_cause(
        "/robot/chatter.publisher.size",
        "3",
        "there is no policy `size`",
    );
    assert_cause(
        "/robot/chatter.publisher.depth",
        "-1",
        "-1 is no value of `depth`",
    );
    assert_cause(
        "/robot/chatter.depth",
        "3",
        "the form is `qos_overrides.TOPIC.publisher.POLICY`",
    );
    assert_cause(
        "/robot/chatter.publisher.durability",
        "volatile",
        "its publisher does not allow `durability` in its `qos_overriding_options`",
    );
}

#[test]
fn undeclared_package_is_reported_and_makes_the_graph_partial() {
    let launch = r#"<launch>
        <node pkg="vendor" exec="driver"/>
        <node pkg="tf2_ros" exec="static_transform_publisher"/>
    </launch>"#;
    let loaded = Folder::with_demo_package(&[("demo/a.xml", launch)]).load("demo/a.xml");

    assert_eq!(
        messages(&loaded, "dependency-undeclared"),
        ["this uses `vendor`, on which the `package.xml` of `demo` does not depend"]
    );
    assert!(loaded.model.systems[0].is_partial);
}
