use super::*;
use crate::start::{GivenValues, ParameterLibrary};
use roswright_model::distro::Distro;
use roswright_model::node_type::{Language, Rate, Role};
use roswright_model::parameter::{Assignment, Parameter, Value};
use roswright_model::qos::{Kind, Policy, Profile, Qos, Setting};

/// A site that always runs.
fn site() -> Site {
    Site {
        span: Span::whole(Sources::default().add_binary("node")),
        is_certain: true,
        try_depth: 0,
    }
}

fn conditional_site() -> Site {
    Site {
        is_certain: false,
        ..site()
    }
}

/// Records a program whose source is `text`.
fn record(start: &Start, text: &str, program: impl FnOnce(&mut Recorder)) -> Reading {
    let mut sources = Sources::default();
    let file = sources.add_text("node", text);
    let mut recorder = Recorder::new(start, Span::whole(file));
    recorder.files.push(file);

    program(&mut recorder);
    recorder.finish(&sources)
}

/// Creates the node `talker`, with these local arguments.
fn add_node(recorder: &mut Recorder, arguments: &[&str]) -> NodeRef {
    let new = NewNode {
        name: Some("talker".into()),
        namespace: Some(String::new()),
        options: NodeOptions {
            arguments: arguments.iter().map(|&word| Some(word.into())).collect(),
            ..NodeOptions::default()
        },
        is_managed: false,
        language: Language::Cpp,
    };
    recorder.create_node(new, site()).unwrap()
}

fn add_publisher(recorder: &mut Recorder, node: NodeRef, topic: &str, site: Site) -> PortRef {
    let type_name = Some("std_msgs/msg/Empty".into());
    let profile = Profile::new(None, Qos::default());
    let endpoint = Endpoint::new(
        Role::Publisher,
        type_name,
        Some(Name::fixed(topic)),
        profile,
    );
    recorder.add_endpoint(node, endpoint, site).unwrap()
}

/// Declares the integer `rate`, and returns its value if that is known.
fn declare_rate(recorder: &mut Recorder, node: NodeRef, default: i64, site: Site) -> Option<Value> {
    let default = DefaultValue::Known(Value::Integer(default));
    let declaration = Declaration::new(Some("rate".into()), None, default);
    match recorder.declare(node, declaration, site) {
        Lookup::Value(value) => Some(value),
        _ => None,
    }
}

fn given(name: &str, value: Value) -> GivenValues {
    let span = site().span;
    GivenValues {
        assignments: vec![Assignment {
            name: name.into(),
            name_span: span,
            value,
            span,
        }],
        ..GivenValues::default()
    }
}

fn node_names(reading: &Reading) -> Vec<&str> {
    let names = reading.nodes.iter().map(|node| node.name.as_deref());
    names.map(Option::unwrap).collect()
}

fn rule_names(reading: &Reading) -> Vec<&str> {
    let findings = reading.findings.iter();
    findings.map(|finding| finding.rule.name).collect()
}

#[test]
fn a_local_name_wins_over_launch_and_launch_over_the_code() {
    let start = Start {
        name: Some("launched"),
        ..Start::plain()
    };
    let reading = record(&start, "", |recorder| {
        add_node(recorder, &[]);
        add_node(recorder, &["-r", "__node:=local", "-r", "__node:=second"]);
        add_node(recorder, &["-r", "other:__node:=local"]);
    });
    assert_eq!(node_names(&reading), ["launched", "local", "launched"]);
}

#[test]
fn launch_does_not_rename_the_helper_node_of_a_component() {
    let start = Start {
        name: Some("launched"),
        is_component: true,
        ..Start::plain()
    };
    let reading = record(&start, "", |recorder| {
        add_node(recorder, &[]);
        add_node(recorder, &[]);
    });
    assert_eq!(node_names(&reading), ["launched", "talker"]);
}

#[test]
fn a_local_value_wins_over_launch_and_launch_over_the_default() {
    let start = Start {
        values: &|_| given("rate", Value::Integer(2)),
        ..Start::plain()
    };
    record(&start, "", |recorder| {
        let launched = add_node(recorder, &[]);
        let value = declare_rate(recorder, launched, 1, site());
        assert_eq!(value, Some(Value::Integer(2)));

        let overridden = add_node(recorder, &["-p", "rate:=3"]);
        let value = declare_rate(recorder, overridden, 1, site());
        assert_eq!(value, Some(Value::Integer(3)));
    });
}

#[test]
fn a_value_of_another_type_is_taken_only_before_galactic() {
    let cases = [
        (Distro::Foxy, Value::Double(2.5)),
        (Distro::Galactic, Value::Integer(1)),
    ];
    for (distro, expected) in cases {
        let start = Start {
            values: &|_| given("rate", Value::Double(2.5)),
            distro: Some(distro),
            ..Start::plain()
        };
        record(&start, "", |recorder| {
            let node = add_node(recorder, &[]);
            assert_eq!(declare_rate(recorder, node, 1, site()), Some(expected));
        });
    }
}

#[test]
fn a_second_declaration_is_reported_only_if_both_always_run() {
    let declare_twice = |first_site| {
        record(&Start::plain(), "", |recorder| {
            let node = add_node(recorder, &[]);
            declare_rate(recorder, node, 1, first_site);
            declare_rate(recorder, node, 2, site());
        })
    };
    assert_eq!(rule_names(&declare_twice(site())), ["parameter-redeclared"]);

    let reading = declare_twice(conditional_site());
    assert!(reading.findings.is_empty());
    assert_eq!(reading.nodes[0].definition.parameters[0].default, None);
}

#[test]
fn a_conditional_read_is_excused_by_another_mention_of_its_name() {
    let read_rate = |text| {
        record(&Start::plain(), text, |recorder| {
            let node = add_node(recorder, &[]);
            recorder.lookup(node, Some("rate"), true, conditional_site());
        })
    };
    let reading = read_rate("get('rate'); log('bitrate')");
    assert_eq!(rule_names(&reading), ["parameter-undeclared"]);

    let reading = read_rate("if off: declare('rate'); get('rate')");
    assert!(reading.findings.is_empty());
}

#[test]
fn a_parameter_library_is_declared_under_its_prefix() {
    let libraries = [ParameterLibrary {
        mapped_lists: Default::default(),
        name: "controller".into(),
        parameters: vec![Parameter::new("gain".into(), site().span, None)],
    }];
    let start = Start {
        libraries: &libraries,
        ..Start::plain()
    };
    record(&start, "", |recorder| {
        let node = add_node(recorder, &[]);
        recorder.declare_library(node, "controller", "left", site());
        assert_eq!(recorder.has_parameter(node, Some("left.gain")), Some(true));
        assert_eq!(recorder.has_parameter(node, Some("gain")), Some(false));
    });
}

#[test]
fn a_reading_is_reused_unless_a_value_that_it_read_differs() {
    let reading = record(&Start::plain(), "", |recorder| {
        let node = add_node(recorder, &[]);
        declare_rate(recorder, node, 1, site());
    });

    let nothing = GivenValues::default();
    assert!(reading.is_same_for(&nothing, &given("unread", Value::Integer(2))));
    assert!(!reading.is_same_for(&nothing, &given("rate", Value::Integer(2))));
}

#[test]
fn conditional_code_that_is_followed_twice_creates_one_endpoint() {
    record(&Start::plain(), "", |recorder| {
        let node = add_node(recorder, &[]);
        let first = add_publisher(recorder, node, "a", conditional_site());
        assert_eq!(
            add_publisher(recorder, node, "a", conditional_site()),
            first
        );
        assert_ne!(add_publisher(recorder, node, "a", site()), first);
    });
}

#[test]
fn a_rate_needs_a_single_unconditional_publish() {
    let rate_after = |calls: &[bool]| {
        let reading = record(&Start::plain(), "", |recorder| {
            let node = add_node(recorder, &[]);
            let port = add_publisher(recorder, node, "map", site());
            for &is_certain in calls {
                recorder.publish(port, is_certain);
            }
        });
        reading.nodes[0].definition.ports[0].rate
    };
    assert_eq!(rate_after(&[true]), Some(Rate::Once));
    assert_eq!(rate_after(&[false]), None);
    assert_eq!(rate_after(&[true, true]), None);
}

#[test]
fn a_gap_in_the_program_also_marks_later_nodes() {
    let reading = record(&Start::plain(), "", |recorder| {
        recorder.mark_all_incomplete(site().span, "first");
        add_node(recorder, &[]);
        recorder.mark_node_list_incomplete(site().span, "second");
    });

    let gap = reading.nodes[0].definition.unknown_endpoints.as_ref();
    assert_eq!(gap.unwrap().reason, "first");
    assert_eq!(reading.unknown_nodes.unwrap().reason, "first");
}

#[test]
fn qos_names_are_read_in_every_spelling() {
    let sensor_data = Qos::built_in("sensor_data").unwrap();
    for name in [
        "SensorDataQoS",
        "rmw_qos_profile_sensor_data",
        "SENSOR_DATA",
    ] {
        assert_eq!(qos::preset(name), Some(sensor_data));
    }

    for name in ["RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT", "BestEffort"] {
        let setting = qos::setting(Policy::Reliability, name);
        assert_eq!(setting, Setting::Kind(Kind::BestEffort));
    }
}

#[test]
fn the_special_durations_of_rmw_are_told_apart() {
    assert_eq!(qos::exact_duration(0, 0), Setting::Infinite);
    assert_eq!(qos::exact_duration(0, i64::MAX), Setting::Infinite);
    assert_eq!(qos::exact_duration(0, i64::MAX - 1), Setting::BestAvailable);
    assert_eq!(qos::duration(-1.0), Setting::Unknown);
}
