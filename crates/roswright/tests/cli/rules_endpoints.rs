//! Each rule about endpoints and parameters, where it fires and where it just does not.

use crate::project::{Project, assert_faults, items};

const PAIR: &str = "system S { instance a: A, instance b: B }";

/// A publisher with this QoS, and a subscription whose QoS is `$`.
fn qos_pair(offer: &str) -> String {
    format!(
        "node A {{ publish t: std_msgs/Empty {{ qos: {offer} }} }}\nnode B {{ subscribe t: std_msgs/Empty {{ qos: $ }} }}\n{PAIR}"
    )
}

#[test]
fn qos_compatibility() {
    assert_faults(
        &qos_pair("{ deadline: 1 s, lease: 1 s }"),
        &[
            ("{ deadline: 1 s, lease: 1000 ms }", ""),
            ("{ deadline: 999 ms }", "qos-incompatible"),
            (
                "{ lease: 999 ms, liveliness: manual_by_topic, durability: transient_local }",
                "qos-incompatible",
            ),
            ("{ durability: system_default }", "qos-maybe-incompatible"),
            ("{ reliability: system_default }", ""),
            ("best_available", ""),
        ],
    );

    assert_faults(&qos_pair("unknown"), &[("latched", "")]);

    let service = format!(
        "node A {{ serve s: std_srvs/Empty }}\nnode B {{ call s: std_srvs/Empty {{ qos: $ }} }}\n{PAIR}"
    );

    assert_faults(
        &service,
        &[("sensor_data", "qos-incompatible"), ("{ depth: 1 }", "")],
    );
}

#[test]
fn qos_validity_and_consistency() {
    assert_faults(
        "qos q { $ }",
        &[
            ("durability: transient", "qos-invalid"),
            ("liveliness: manual_by_participant", "qos-invalid"),
            ("depth: 0", "qos-invalid"),
            ("deadline: 0 s", "qos-invalid"),
            ("lifespan: -1 s", "qos-invalid"),
            ("depth: 1, depth: 1", "qos-invalid"),
            ("depth: 1, deadline: 1 ns", ""),
            ("lifespan: 1 s, deadline: 2 s", "qos-inconsistent"),
            ("lifespan: 2 s, deadline: 2 s", ""),
            (
                "reliability: best_effort, durability: transient_local",
                "qos-inconsistent",
            ),
        ],
    );

    assert_faults(
        "node A { publish t: std_msgs/Empty { qos: { $ } }, timer tick { period: 100 ms, publishes: t } }\nsystem S { instance a: A }",
        &[
            ("deadline: 99 ms", "qos-inconsistent"),
            ("deadline: 100 ms", ""),
            (
                "lease: 99 ms, liveliness: manual_by_topic",
                "qos-inconsistent",
            ),
            ("lease: 99 ms", ""),
        ],
    );
}

#[test]
fn requirements() {
    let unsatisfiable = "requirement-unsatisfiable";
    assert_faults(
        "requirement r { $ }",
        &[
            ("delay < 1 s && delay >= 1 s", unsatisfiable),
            ("delay <= 1 s && delay >= 1000 ms", ""),
            ("availability > 100 %", unsatisfiable),
            ("availability >= 100 %", ""),
            ("jitter < 0 s", unsatisfiable),
            (
                "(rate < 1 Hz || delay < 1 s) && rate > 2 Hz && !(delay < 2 s)",
                unsatisfiable,
            ),
            ("(rate < 1 Hz || delay < 1 s) && rate > 2 Hz", ""),
        ],
    );

    let topic = "node A { publish t: std_msgs/Empty }\nrequirement r { rate > 5 Hz }\nsystem S { instance a: A, topic \"/t\" { require: [r, { $ }] } }";
    assert_faults(
        topic,
        &[("rate < 5 Hz", unsatisfiable), ("rate < 6 Hz", "")],
    );
}

#[test]
fn types() {
    let model =
        format!("node A {{ publish t: std_msgs/String }}\nnode B {{ subscribe t: $ }}\n{PAIR}");
    assert_faults(
        &model,
        &[
            ("std_msgs/Bool { qos: latched }", "type-mismatch"),
            ("std_msgs/msg/String", ""),
        ],
    );

    assert_faults(
        "node A { publish t: $ }\nsystem S { instance a: A }",
        &[("std_msgs/Strng", "unknown-type"), ("my_msgs/Thing", "")],
    );
}

#[test]
fn node_names() {
    assert_faults(
        "node A { serve s: std_srvs/Empty { name: \"~/s\" } }\nsystem S { instance a: A, instance b: A { $ } }",
        &[
            ("name: \"a\"", "duplicate-node"),
            ("name: \"a\", domain: 1", ""),
            ("name: \"a\", namespace: \"n\"", ""),
        ],
    );
}

#[test]
fn partners() {
    let topics = "node A { publish t: std_msgs/Empty }\nnode B { subscribe t: std_msgs/Empty }\nsystem S { instance a: A, instance b: B { $ } }";
    assert_faults(
        topics,
        &[
            ("namespace: \"n\"", "no-publisher"),
            ("namespace: \"n\", remap: { t: \"/t\" }", ""),
            ("domain: 1", "domain-mismatch"),
            ("domain: 0", ""),
            ("remap: { u: \"v\" }", "remap-unused"),
        ],
    );

    // `assert_faults` leaves out `no-subscriber`, so these count it.
    let count_diagnostics =
        |model: &str| items(&Project::new(model).json("check m.rw")["diagnostics"]).len();
    assert_eq!(
        count_diagnostics("node A { publish t: std_msgs/Empty }\nsystem S { instance a: A }"),
        1
    );
    assert_eq!(
        count_diagnostics(
            "node A { publish rosout: rcl_interfaces/Log }\nsystem S { instance a: A }"
        ),
        0
    );
    assert_eq!(count_diagnostics(&topics.replace('$', "")), 0);

    assert_faults(
        "node A { lifecycle: managed, serve s: std_srvs/Empty }\nnode B { $ }\nsystem S { instance a: A, instance b: B }",
        &[
            ("call s: std_srvs/Empty", ""),
            ("call other: std_srvs/Empty", "no-server"),
            ("call s: nav2_msgs/action/Spin", "no-server"),
            (
                "call c: lifecycle_msgs/ChangeState { name: \"a/change_state\" }",
                "",
            ),
            (
                "call p: rcl_interfaces/GetParameters { name: \"a/get_parameters\" }",
                "",
            ),
            ("serve s: std_srvs/Empty", "multiple-servers"),
            ("serve s: std_srvs/Empty { name: \"~/s\" }", ""),
        ],
    );
}

#[test]
fn parameters() {
    assert_faults(
        "node A { param x: float64 = 1.0 { range: 0.0 .. 2.0 }, param k: string[] = [] { choices: [\"a\"] }, param g { param n: uint8 = 1 } }
         system S { instance a: A { params: { $ } } }",
        &[
            ("x: 2.0, k: [\"a\"], g: { n: 255 }, use_sim_time: false", ""),
            ("x: 2", "parameter-type"),
            ("k: \"a\"", "parameter-type"),
            ("use_sim_time: \"false\"", "parameter-type"),
            ("x: 2.1", "parameter-range"),
            ("k: [\"a\", \"b\"]", "parameter-range"),
            ("g.n: 256", "parameter-range"),
            ("n: 1", "parameter-unknown"),
        ],
    );

    assert_faults(
        "node A { param x: float64 = $ { range: 0.0 .. 2.0 } }",
        &[
            ("1", "parameter-type"),
            ("3.0", "parameter-range"),
            ("0.0", ""),
        ],
    );

    assert_faults(
        "$ node A { param x: bool }\nsystem S { instance a: A }",
        &[("", "parameter-missing"), ("external", "")],
    );
}

#[test]
fn parameter_files() {
    let model = "node A { param x: float64 = 1.0 }\nsystem S { instance a: A { namespace: \"n\", param_files: [\"p.yaml\"] } }";
    for (section, value, expected) in [
        ("a", "x: 2.0", "parameter-file-unmatched"),
        ("/*", "x: 2.0", "parameter-file-unmatched"),
        ("/**/a", "x: 2.0", ""),
        ("n/a", "x: 2", "parameter-type"),
        ("/**", "x: '2.0'", "parameter-type"),
        ("/**", "y: 2.0", "parameter-unknown"),
    ] {
        let project = Project::new(model).with(
            "p.yaml",
            format!("{section}:\n  ros__parameters:\n    {value}\n"),
        );
        assert_eq!(project.faults("m.rw"), expected, "{section} {value}");
    }
}

#[test]
fn one_cause_in_an_array_is_one_diagnostic_and_can_be_allowed_for_one_instance() {
    let model =
        "node A { publish t: std_msgs/Empty { qos: sensor_data } }\nnode B { subscribe t: std_msgs/Empty }
        system S { instance a[3]: A { name: \"a{index}\" }, instance b: B { allow: qos-incompatible }, $ }";
    assert_faults(
        model,
        &[
            ("", ""),
            (
                "instance c[3]: B { name: \"c{index}\" }",
                "qos-incompatible",
            ),
        ],
    );
}
