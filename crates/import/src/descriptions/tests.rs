use crate::Loaded;
use crate::fixtures::{Folder, messages};
use roswright_model::node_type::{NodeType, Role};
use roswright_model::parameter::Value;
use roswright_model::qos::{Policy, Setting};

/// Loads the first of the files.
fn load_first(files: &[(&str, &str)]) -> Loaded {
    let (name, _) = files[0];
    Folder::with(files).load(name)
}

fn first_node(loaded: &Loaded) -> &NodeType {
    &loaded.model.systems[0].nodes[0].definition
}

#[test]
fn nodl_gives_endpoints_with_full_types_and_only_the_qos_that_is_written() {
    let nodl = "
nodl_version: 2
publishers: [{name: ~/a, type: std_msgs/String, qos: {depth: 5}}]
subscriptions: [{name: b, type: std_msgs/msg/Bool}]
";
    let loaded = load_first(&[("talker.nodl.yaml", nodl)]);

    let ports = &first_node(&loaded).ports;
    assert_eq!(ports[0].type_name(), Some("std_msgs/msg/String"));
    assert_eq!(ports[0].profile.qos[Policy::Depth], Setting::Count(5));
    assert_eq!(ports[1].profile.qos[Policy::Depth], Setting::Unknown);
    assert!(!first_node(&loaded).is_partial());
}

#[test]
fn faulty_part_of_nodl_is_left_out() {
    let nodl = "
nodl_version: 2
publishers: [{name: a}, {name: b, type: std_msgs/Bool}]
subscription: []
";
    let loaded = load_first(&[("talker.nodl.yaml", nodl)]);

    assert_eq!(
        messages(&loaded, "bad-description"),
        [
            "an endpoint needs `name` and `type`",
            "NoDL has no key `subscription`; did you mean `subscriptions`?"
        ]
    );
    assert_eq!(first_node(&loaded).ports.len(), 1);
    assert!(first_node(&loaded).is_partial());
}

#[test]
fn nodl_value_in_place_of_a_list_is_reported() {
    let nodl = "
nodl_version: 2
publishers: chatter
subscriptions:
include: {ref: local://other.yaml}
";
    let loaded = load_first(&[("talker.nodl.yaml", nodl)]);

    assert_eq!(
        messages(&loaded, "bad-description"),
        ["`publishers` takes a list", "`include` takes a list"]
    );
    assert!(first_node(&loaded).is_partial());
}

#[test]
fn cycle_of_includes_is_cut() {
    let loaded = load_first(&[
        (
            "a.nodl.yaml",
            "nodl_version: 2\ninclude: [{ref: 'local://b.nodl.yaml'}]",
        ),
        (
            "b.nodl.yaml",
            "nodl_version: 2\ninclude: [{ref: 'local://a.nodl.yaml'}]",
        ),
    ]);
    assert_eq!(
        messages(&loaded, "bad-description"),
        ["this include leads back to itself"]
    );
}

#[test]
fn xml_role_both_gives_two_ports() {
    let nodl = r#"<interface><node executable="relay">
        <topic name="a" type="std_msgs/Bool" role="both"/>
        <parameter name="rate" type="int"/>
    </node></interface>"#;
    let loaded = load_first(&[("demo.nodl.xml", nodl)]);

    let node = first_node(&loaded);
    let roles: Vec<Role> = node.ports.iter().map(|port| port.role).collect();
    assert_eq!(roles, [Role::Publisher, Role::Subscription]);
    assert_eq!(node.parameters[0].name, "rate");
}

#[test]
fn validators_narrow_a_parameter_and_a_refused_default_makes_it_required() {
    let library = "
arm:
  gains:
    __map_joints:
      p: {type: int, default_value: 1, validation: {gt<>: [0], lt_eq<>: [9]}}
  frame: {type: string, default_value: '', validation: {not_empty<>: []}}
";
    let loaded = load_first(&[("arm.yaml", library)]);

    let [gain, frame] = &first_node(&loaded).parameters[..] else {
        panic!("expected two parameters");
    };
    assert_eq!(gain.name, "gains.*.p");
    assert_eq!(gain.range, Some((Value::Integer(1), Value::Integer(9))));
    assert!(!gain.required);
    assert!(frame.required);
}

#[test]
fn nodl_in_the_package_wins_over_the_source_and_drift_is_reported() {
    let nodl = "
nodl_version: 2
publishers: [{name: chatter, type: std_msgs/Bool}, {name: gone, type: std_msgs/Bool}]
";
    let loaded = Folder::with_demo_package(&[("demo/talker.nodl.yaml", nodl)]).load("");

    assert_eq!(
        first_node(&loaded).ports[0].type_name(),
        Some("std_msgs/msg/Bool")
    );
    assert_eq!(
        messages(&loaded, "description-drift"),
        [
            "the publisher `gone` is described, and the source makes none",
            "`chatter` is described with `std_msgs/msg/Bool`, and the source has `std_msgs/msg/String`"
        ]
    );
}

#[test]
fn missing_executable_is_reported_only_if_the_build_is_understood() {
    let launch = (
        "demo/a.xml",
        r#"<launch><node pkg="demo" exec="talker"/></launch>"#,
    );
    let understood = Folder::with_demo_package(&[launch]).load("demo/a.xml");
    assert_eq!(
        messages(&understood, "executable-missing"),
        ["the package `demo` has no executable `talker`"]
    );

    let cmake = ("demo/CMakeLists.txt", "add_robot(talker)");
    let unknown = Folder::with_demo_package(&[launch, cmake]).load("demo/a.xml");
    assert!(messages(&unknown, "executable-missing").is_empty());
}

#[test]
fn executable_outside_the_folder_that_launch_searches_is_reported() {
    let loaded = Folder::with_demo_package(&[
        (
            "demo/a.xml",
            r#"<launch><node pkg="demo" exec="talker.py"/></launch>"#,
        ),
        (
            "demo/CMakeLists.txt",
            "install(PROGRAMS talker.py DESTINATION bin)",
        ),
    ])
    .load("demo/a.xml");

    assert_eq!(
        messages(&loaded, "executable-missing"),
        ["launch looks for `talker.py` in `lib/demo`, and the package puts it into `bin`"]
    );
}
