//! Each rule about the whole system, where it fires and where it just does not.

use crate::project::{Project, assert_faults};

const PAIR: &str = "system S { instance a: A, instance b: B }";

#[test]
fn latching() {
    let model = |publisher: &str| {
        format!(
            "node A {{ publish t: std_msgs/Empty {{ qos: latched, {publisher} }} }}\nnode B {{ subscribe t: std_msgs/Empty {{ $ }} }}\n{PAIR}"
        )
    };
    assert_faults(
        &model("rate: once"),
        &[("", "latched-missed"), ("qos: latched", "")],
    );

    assert_faults(&model("rate: 1 Hz"), &[("", "")]);

    assert_faults(
        &model("name: \"robot_description\""),
        &[("name: \"robot_description\"", "latched-missed")],
    );

    assert_faults(
        "node A { publish t: std_msgs/Empty { qos: latched } }\nnode B { subscribe t: std_msgs/Empty { qos: latched { depth: $ } } }
         system S { instance a[3]: A { name: \"a{index}\" }, instance b: B }",
        &[("2", "latched-depth"), ("3", "")],
    );
}

#[test]
fn type_versions() {
    for (other, expected) in [
        ("int64 x", "type-version-skew"),
        ("int32 x 5 # a default\nint8 C=1", ""),
        ("int33 x", "bad-interface"),
    ] {
        let project = Project::new("node A { publish t: p/Outer }\nsystem S { instance a: A }")
            .with("one/p/msg/Outer.msg", "Inner inner")
            .with("one/p/msg/Inner.msg", "int32 x")
            .with("two/p/msg/Inner.msg", other);
        assert_eq!(project.faults("m.rw --path one --path two"), expected);
    }
}

#[test]
fn history() {
    let model = "node A { publish t: std_msgs/Empty { qos: { history: keep_all }, $ } }\nsystem S { instance a: A }";
    assert_faults(
        model,
        &[
            ("rate: 1 Hz", "unbounded-history"),
            ("rate: once", ""),
            ("", ""),
        ],
    );
}

#[test]
fn links_and_buses() {
    // One stream is 8 Mbit/s, so a link of 10 Mbit/s cannot carry two.
    assert_faults(
        "node A { publish t: sensor_msgs/Image { rate: 10 Hz, size: 100 kB } }\nnode B { subscribe t: sensor_msgs/Image }
         system S { host x, host y, link l { between: [x, y], bandwidth: 10 Mbit/s }, instance a: A { on: x }, instance b: B { on: y }, $ }",
        &[("", ""), ("instance c: B { on: x }", ""), ("instance c: B { on: y }", "link-overload")],
    );

    assert_faults(
        "node A { publish t: sensor_msgs/Image { name: \"~/t\", rate: 10 Hz, size: 100 kB }, subscribe u: sensor_msgs/Image }
         system S { host x, host y, link l { between: [x, y], bandwidth: 10 Mbit/s, duplex: $ }
           instance a: A { on: x, remap: { u: \"b/t\" } }, instance b: A { on: y, remap: { u: \"a/t\" } } }",
        &[("half", "link-overload"), ("full", "")],
    );

    assert_faults(
        "system S { bus b { bandwidth: 1 Mbit/s }, device d { bus: b, data_rate: $ } }",
        &[("1001 kbit/s", "link-overload"), ("1 Mbit/s", "")],
    );
}

#[test]
fn hosts_and_executors() {
    assert_faults(
        "node A { timer one { period: 10 ms, cost: 6 ms }, $ }\nsystem S { host h { cores: 2 }, instance a: A { on: h } }",
        &[
            ("timer two { period: 10 ms, cost: 4 ms }", ""),
            ("timer two { period: 10 ms, cost: 5 ms }", "host-overload"),
            ("timer two { period: 10 ms, cost: 50 ms }", "host-overload"),
            (
                "group g, timer two { period: 10 ms, cost: 5 ms, group: g }",
                "",
            ),
            (
                "group g, timer two { period: 10 ms, cost: 11 ms, group: g }",
                "host-overload",
            ),
        ],
    );

    assert_faults(
        "node A { timer t { period: 10 ms, cost: 5 ms } }\nsystem S { host h { cores: 2 }, instance a[$]: A { on: h, name: \"a{index}\" } }",
        &[("4", ""), ("5", "host-overload")],
    );
}

#[test]
fn paths() {
    assert_faults(
        "node A { publish t: std_msgs/Empty { rate: 1 Hz } }
         node B { subscribe t: std_msgs/Empty { publishes: u, cost: 20 ms }, publish u: std_msgs/Empty }
         node C { subscribe u: std_msgs/Empty { cost: 30 ms } }
         system S { instance a: A, instance b: B, instance c: C, path p { $ } }",
        &[
            ("from: a.t, to: c.u, delay < 50 ms", "path-latency"),
            ("from: a.t, to: c.u, delay <= 50 ms", ""),
            ("from: c.u, to: a.t", "path-broken"),
        ],
    );
}

#[test]
fn detached_nodes() {
    assert_faults(
        "node A { publish t: std_msgs/Empty }\nnode B { subscribe t: std_msgs/Empty }\nexternal node Tool
         node C { publish u: std_msgs/Bool }\nnode D { subscribe u: std_msgs/Bool }\nsystem S { instance a: A, instance b: B, $ }",
        &[
            ("instance c: C", "detached-node"),
            ("instance c: C, instance d: D", "detached-node"),
            ("instance d: D", "no-publisher"),
            ("instance c: C { domain: 1 }, instance d: D { domain: 1 }", ""),
            ("instance a2: A { namespace: \"n\" }, instance b2: B { namespace: \"n\" }", ""),
            ("instance tool: Tool", ""),
            ("instance launch_ros_123: C, instance roswright_faults: C", ""),
        ],
    );
}

#[test]
fn start_up() {
    let model = format!(
        "node A {{ subscribe x: std_msgs/Empty {{ publishes: y }}, publish y: std_msgs/Empty }}\nnode B {{ $ }}\n{PAIR}"
    );

    let reacts = "subscribe y: std_msgs/Empty { publishes: x }, publish x: std_msgs/Empty";
    let plain = "subscribe y: std_msgs/Empty, publish x: std_msgs/Empty";

    assert_faults(
        &model,
        &[
            (reacts, "startup-cycle"),
            (
                &format!("{reacts}, timer t {{ period: 1 s, publishes: x }}"),
                "",
            ),
            (&format!("{plain} {{ rate: 50 Hz }}"), ""),
            (
                &format!("{plain} {{ rate: 50 Hz }}, waits_for: y"),
                "startup-cycle",
            ),
            (plain, ""),
        ],
    );
}

#[test]
fn writers_and_gates() {
    let model = "node Source { publish c: geometry_msgs/Twist, subscribe odom: nav_msgs/Odometry }
        node Relay { subscribe i: geometry_msgs/Twist, publish c: geometry_msgs/Twist, subscribe odom: nav_msgs/Odometry }
        node Base { subscribe c: geometry_msgs/Twist, publish odom: nav_msgs/Odometry }
        system S {
          instance source: Source { remap: { c: \"raw\" } }
          instance gate: Relay { remap: { i: \"raw\", c: \"safe\" } }
          instance smoother: Relay { remap: { i: \"safe\" } }
          instance base: Base
          topic \"/c\" { writers: single, through: gate }
          $
        }";

    assert_faults(
        model,
        &[
            ("", ""),
            ("instance other: Source { remap: { c: \"raw\" } }", ""),
            (
                "instance other: Source { remap: { c: \"safe\" } }",
                "gate-bypassed",
            ),
            (
                "instance other: Relay { remap: { i: \"safe\" } }",
                "multiple-writers",
            ),
            ("instance other: Source", "gate-bypassed multiple-writers"),
        ],
    );
}

#[test]
fn simulated_time() {
    let model = "external node Sim { publish clock: rosgraph_msgs/Clock, publish u: std_msgs/Empty }
        node A { publish t: std_msgs/Empty }\nnode B { subscribe t: std_msgs/Empty, subscribe u: std_msgs/Empty { allow: no-publisher } }
        system S { instance b: B { params: { use_sim_time: true } }, $ }";
    assert_faults(
        model,
        &[
            (
                "instance sim: Sim, instance a: A { params: { use_sim_time: true } }",
                "",
            ),
            ("instance sim: Sim, instance a: A", "sim-time-mismatch"),
            (
                "instance a: A { params: { use_sim_time: true } }",
                "sim-time-mismatch",
            ),
        ],
    );
}

#[test]
fn deadlocks() {
    let model = format!("node A {{ serve s: std_srvs/Empty }}\nnode B {{ $ }}\n{PAIR}");
    assert_faults(
        &model,
        &[
            (
                "call s: std_srvs/Empty, timer t { period: 1 s, blocks_on: s }",
                "callback-deadlock",
            ),
            (
                "call s: std_srvs/Empty, timer t { period: 1 s, calls: s }",
                "",
            ),
            (
                "group g, call s: std_srvs/Empty { group: g }, timer t { period: 1 s, blocks_on: s }",
                "",
            ),
            (
                "threads: 1, group g, call s: std_srvs/Empty { group: g }, timer t { period: 1 s, blocks_on: s }",
                "callback-deadlock",
            ),
            (
                "group g { kind: reentrant }, call s: std_srvs/Empty { group: g }, timer t { period: 1 s, blocks_on: s, group: g }",
                "",
            ),
        ],
    );

    // B's timer waits for A, which calls B back.
    let chain = format!(
        "node A {{ group g, serve s: std_srvs/Empty {{ blocks_on: back }}, call back: std_srvs/Empty {{ group: g }} }}
         node B {{ group g, call s: std_srvs/Empty {{ group: g }}, timer t {{ period: 1 s, blocks_on: s }}, serve back: std_srvs/Empty $ }}\n{PAIR}"
    );

    assert_faults(&chain, &[("", "callback-deadlock"), ("{ group: g }", "")]);
}

#[test]
fn intra_process() {
    let model = "node A { intra_process: true, publish t: std_msgs/Empty { qos: latched } }\nsystem S { instance a: A, $ }";
    assert_faults(
        model,
        &[
            ("distro: iron", "intra-process-durability"),
            ("distro: jazzy", ""),
            ("", ""),
        ],
    );
}
