use crate::test_support::{self, lower_valid, messages};
use roswright_model::graph::Graph;
use roswright_model::parameter::Value;

const NODES: &str = "
    node Talker { publish out: p/T, serve reset: p/S }
    node Listener { subscribe input: p/T }
";

#[track_caller]
fn graph(systems: &str) -> Graph {
    test_support::graph(&format!("{NODES}{systems}"))
}

#[track_caller]
fn check_error(members: &str, expected: &str) {
    let text =
        format!("{NODES} system S {{ instance a: Talker, instance b: Listener, {members} }}");
    assert_eq!(messages(&text), [expected]);
}

/// The name of each node's first endpoint.
fn topics(graph: &Graph) -> Vec<&str> {
    let nodes = graph.nodes.iter();
    nodes.filter_map(|node| node.endpoints[0].name()).collect()
}

#[test]
fn only_systems_that_no_other_contains_are_roots() {
    let model = lower_valid("system Inner\nsystem A { instance i: Inner }\nsystem B");
    let roots: Vec<&str> = model.systems.iter().map(|graph| &*graph.name).collect();
    assert_eq!(roots, ["A", "B"]);
}

#[test]
fn a_subsystem_hands_its_settings_and_index_down() {
    let graph = graph(
        r#"system Robot {
             instance t: Talker {
               namespace: "arm", domain: 2, params: { id: { frame: "r{index}" } }
             }
           }
           system Fleet {
             host pc
             instance robot[2]: Robot { namespace: "/r{index}", on: pc, domain: 1 }
           }"#,
    );
    let node = &graph.nodes[1];
    assert_eq!(node.full_name(), Some("/r1/arm/t"));
    assert_eq!(node.path, "robot_1.t");
    assert_eq!(node.host, Some(0));
    assert_eq!(node.domain, Some(2));
    assert_eq!(
        node.assignment("id.frame").unwrap().value,
        Value::Text("r1".into())
    );
}

#[test]
fn a_connection_remaps_all_its_endpoints() {
    let graph = graph(
        r#"system S {
             instance a: Talker
             instance b[2]: Listener { name: "b{index}" }
             connect "x": a.out -> b[1].input
           }"#,
    );
    assert_eq!(topics(&graph), ["/x", "/input", "/x"]);
}

#[test]
fn an_outer_connection_renames_an_inner_one_and_its_contract() {
    let graph = graph(
        r#"system Inner {
             instance a: Talker, instance b: Listener
             connect "inner": a.out -> b.input { writers: single }
             export data = a.out
           }
           system Outer {
             instance i: Inner, instance c: Listener
             connect "outer": i.data -> c.input
           }"#,
    );
    assert_eq!(topics(&graph), ["/outer"; 3]);
    assert_eq!(graph.contracts[0].name, "/outer");
}

#[test]
fn wrong_connections_are_reported() {
    check_error(r#"connect "x": a.out -> a.out"#, "`a.out` is a publisher");
    check_error(
        r#"connect "x": a.reset -> b.input"#,
        "one `connect` cannot join a topic and a service or action",
    );
    check_error(
        r#"connect "x": a.out -> b.input, connect "y": a.out -> []"#,
        "`/out` of `/a` is sent to both `/x` and `/y`",
    );
}

#[test]
fn a_topic_that_nothing_uses_is_reported() {
    check_error(r#"topic "oot""#, "there is no endpoint on the topic `/oot`");
}

#[test]
fn an_error_in_an_array_is_reported_once() {
    check_error(
        "instance c[50]: Talker { domain: 233 }",
        "expected a whole number from 0 to 232",
    );
}

#[test]
fn references_to_an_instance_of_an_unknown_type_are_silent() {
    check_error(
        r#"instance c: Nope, connect "x": c.out -> b.input"#,
        "there is no node or system `Nope`",
    );
}

#[test]
fn huge_and_circular_systems_are_refused() {
    check_error(
        "instance c[4000000000]: Talker",
        "this takes the system past 200000 instances",
    );
    check_error("instance c: S", "the system `S` holds itself");
}

#[test]
fn a_link_can_join_the_hosts_of_an_array() {
    let graph = graph(
        "system Robot { host onboard }
         system Fleet {
           host base, instance r[2]: Robot
           link wifi { between: [base, r.onboard] }
         }",
    );
    assert_eq!(graph.links[0].hosts, [0, 1, 2]);
    assert_eq!(graph.hosts[2].name, "r_1.onboard");
}

#[test]
fn a_driver_must_be_on_the_host_of_its_bus() {
    check_error(
        "host x, host y, instance c: Talker { on: x }
         bus usb { on: y }, device d { bus: usb, driver: c }",
        "`/c` drives `d`, and is not on `y`, where its bus is",
    );
}

#[test]
fn a_path_bounds_only_its_delay() {
    check_error(
        "path p { from: a.out, to: b.input, rate > 1 Hz }",
        "a path takes one bound, such as `delay < 50 ms`",
    );
}

#[test]
fn a_node_that_triggers_a_transition_becomes_critical() {
    let graph = graph(
        "system S {
           instance a: Talker
           modes { mode run, mode safe, transition fail: any -> safe { on_failure: a } }
         }",
    );
    assert!(graph.nodes[0].critical);
    assert_eq!(graph.overseer.unwrap().transitions[0].from, [0, 1]);
}
