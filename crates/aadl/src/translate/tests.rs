//! Translates small models, and looks at the `.rw` text or the diagnostics.

use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Sources;

/// Two node types for the tests to connect.
const PROCESSES: &str = "
    process talker features words: out event data port std_msgs::String; end talker;
    process listener features heard: in event data port std_msgs::String; end listener;";

struct Translation {
    /// The `.rw` text on one line.
    text: String,
    diagnostics: Vec<Diagnostic>,
}

impl Translation {
    /// Translates the first of `files`, which are all written to one folder.
    fn of_files(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }

        let mut sources = Sources::default();
        let paths = [folder.path().join(files[0].0)];
        let (ids, diagnostics) = crate::translate(&paths, &mut sources).unwrap();
        let text = ids
            .iter()
            .map(|&id| sources.text(id).unwrap().replace('\n', " "))
            .collect();
        Translation { text, diagnostics }
    }

    fn of_package(classifiers: &str) -> Self {
        Self::of_files(&[("p.aadl", &format!("package p public {classifiers} end p;"))])
    }

    fn of_system(sections: &str) -> Self {
        Self::of_package(&format!(
            "{PROCESSES} system s features go: in event port; end s;
             system implementation s.impl {sections} end s.impl;"
        ))
    }

    fn of_process(sections: &str) -> Self {
        Self::of_package(&format!(
            "process n features
               scan: in event data port sensor_msgs::LaserScan;
               speed: out event data port Base_Types::Unsigned_8;
             end n;
             process implementation n.impl {sections} end n.impl;"
        ))
    }

    fn of_asn1(module: &str) -> Self {
        let model = r#"package p public
            process n properties Source_Text => ("n.asn"); end n;
            system s end s;
            system implementation s.impl subcomponents left: process n; end s.impl;
            end p;"#;
        Self::of_files(&[("p.aadl", model), ("n.asn", module)])
    }

    #[track_caller]
    fn assert_contains(&self, expected: &str) {
        assert!(
            self.text.contains(expected),
            "{}\n{:?}",
            self.text,
            self.messages()
        );
    }

    #[track_caller]
    fn assert_fails_with(&self, message: &str) {
        assert_eq!(self.messages(), [message]);
        assert_eq!(self.text, "");
    }

    fn messages(&self) -> Vec<&str> {
        self.diagnostics
            .iter()
            .map(|diagnostic| &*diagnostic.message)
            .collect()
    }
}

#[test]
fn a_process_without_an_implementation_is_an_external_node() {
    Translation::of_package("process LaserFilter end LaserFilter;").assert_contains(
        r#"external node LaserFilter { package: "p" executable: "laser_filter" }"#,
    );
}

#[test]
fn a_port_of_a_base_type_carries_a_standard_message() {
    Translation::of_process("").assert_contains(r#"publish speed: "std_msgs/msg/UInt8""#);
}

#[test]
fn a_periodic_thread_is_a_timer_that_samples_its_inputs() {
    Translation::of_process(
        "subcomponents control: thread { Period => 20 ms; };
         connections port scan -> control.i; port control.o -> speed;",
    )
    .assert_contains("timer control { period: 20000000 ns publishes: [speed] reads: [scan] }");
}

#[test]
fn a_chain_of_threads_is_one_callback() {
    Translation::of_process(
        "subcomponents a: thread { Compute_Execution_Time => 1 us .. 2 us; }; b: thread;
         connections port scan -> a.i; port a.o -> b.i; port b.o -> speed;",
    )
    .assert_contains(r#"LaserScan" { publishes: [speed] cost: 1000 ns .. 2000 ns }"#);
}

#[test]
fn a_contained_association_overrides_the_subcomponents() {
    Translation::of_process(
        "subcomponents t: thread { Period => 1 us; }; properties Period => 2 us applies to t;",
    )
    .assert_contains("timer t { period: 2000 ns }");
}

#[test]
fn a_time_needs_a_unit_of_time() {
    let translation = Translation::of_process("subcomponents t: thread { Period => 5 Hz; };");
    assert!(translation.messages()[0].starts_with("expected a number of `ps`, `ns`"));
}

#[test]
fn a_topic_has_the_name_of_its_publisher() {
    Translation::of_system(
        "subcomponents t: process talker; l: process listener;
         connections port t.words -> l.heard;",
    )
    .assert_contains(r#"connect "/words": [] -> [l.heard]"#);
}

#[test]
fn arrays_of_one_size_are_connected_item_by_item() {
    Translation::of_system(
        r#"subcomponents t: process talker [2]; l: process listener [2];
           connections port t.words -> l.heard { topic_properties::Name => "line{index}"; };"#,
    )
    .assert_contains(r#"connect "/line1": [t_1.words] -> [l_1.heard]"#);
}

#[test]
fn connections_that_share_a_port_cannot_have_two_names() {
    Translation::of_system(
        r#"subcomponents t: process talker; a: process listener; b: process listener;
           connections
             port t.words -> a.heard { topic_properties::Name => "x"; };
             port t.words -> b.heard { topic_properties::Name => "y"; };"#,
    )
    .assert_fails_with(
        "these connections share a port, so they are one topic, and it is named both `/x` and `/y`",
    );
}

#[test]
fn a_complete_classifier_has_no_implicit_features() {
    Translation::of_system(
        "subcomponents t: process talker; l: process listener; connections port t.word -> l.heard;",
    )
    .assert_fails_with("`t` has no `word`");
}

#[test]
fn a_bus_between_processors_is_a_link() {
    let translation = Translation::of_system(
        "subcomponents a: processor; b: processor; wifi: bus; t: process talker;
         connections bus access wifi <-> a.net; bus access wifi <-> b.net;
         properties Actual_Processor_Binding => (reference (b)) applies to t;",
    );
    translation.assert_contains("link wifi { between: [a, b] }");
    translation.assert_contains(r#"name: "t" namespace: "/" on: b"#);
}

#[test]
fn transitions_with_one_trigger_and_target_are_merged() {
    Translation::of_system("modes a: initial mode; b: mode; c: mode; a -[go]-> c; b -[go]-> c;")
        .assert_contains("initial: a mode a mode b mode c transition go: [a, b] -> c { }");
}

#[test]
fn cycles_are_reported() {
    Translation::of_system("subcomponents inner: system s.impl;")
        .assert_fails_with("this holds itself, or is nested more than 32 levels deep");
    Translation::of_package("process a extends a end a;")
        .assert_fails_with("`a` extends itself, or more than 32 others");
    Translation::of_asn1("Parameters ::= A  A ::= Parameters")
        .assert_fails_with("this refers to itself, or stands for more than 200000 values");
}

#[test]
fn an_imported_package_is_found_beside_the_model() {
    Translation::of_files(&[
        (
            "p.aadl",
            "package p public with q; renames q::all;
             process n features here: out data port Point; end n; end p;",
        ),
        (
            "other.aadl",
            "package q public data Point end Point; data implementation Point.impl
             subcomponents xy: data Base_Types::Float_64 [2]; end Point.impl; end q;",
        ),
        ("faulty.aadl", "package unrelated ???"),
    ])
    .assert_contains("message Point { xy: float64[2] }");
}

#[test]
fn an_exclusive_bound_becomes_the_next_value() {
    Translation::of_asn1("Count ::= INTEGER (0 <..< 10)  Parameters ::= SEQUENCE { n Count }")
        .assert_contains(r#"param "n": int64 { range: 1 .. 9 }"#);
}

#[test]
fn nested_sequences_give_names_with_dots() {
    Translation::of_asn1(
        "Parameters ::= SEQUENCE {
           pid SEQUENCE { max-gain REAL DEFAULT { mantissa 25, base 10, exponent -1 } } }",
    )
    .assert_contains(r#"param "pid.max_gain": float64 = 2.5"#);
}

#[test]
fn an_instance_takes_the_value_with_its_name() {
    Translation::of_asn1(
        "Parameters ::= SEQUENCE { gain REAL }
         right Parameters ::= { gain 1 }
         left Parameters ::= { gain 2 }",
    )
    .assert_contains(r#"params: { "gain": 2.0 }"#);
}

#[test]
fn a_choice_is_no_parameter() {
    Translation::of_asn1("Parameters ::= SEQUENCE { x CHOICE { a INTEGER } }")
        .assert_fails_with("ROS has no type for a `CHOICE`");
}
