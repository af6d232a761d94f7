//! Reading and exporting AADL and ASN.1.

use crate::project::{Project, items};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// A model that uses the templates of the package `ros`, which is not among its files.
///
/// Tests insert more declarations at the `$`.
const DEMO: &str = r#"
package demo
public
  with ros, topic_properties, std_msgs, std_srvs, joy;

  process talker extends ros::node
  features
    words: out event data port std_msgs::String { topic_properties::Default_Name => "/out"; };
    reset: requires subprogram access std_srvs::Trigger;
  end talker;

  process implementation talker.impl extends ros::node.impl
  subcomponents
    main_thread: thread ros::main_loop.impl;
    speak: thread ros::publisher.impl (message => data std_msgs::String);
    tick: thread ros::timer.impl { Period => 2 sec; };
  connections
    c1: port speak.msg -> words;
    c2: subprogram access tick.srv -> reset;
  properties
    Period => 10 ms applies to speak;
    Source_Text => ("talker.asn") applies to internal_state;
  end talker.impl;

  process echo
  features
    heard: in event data port std_msgs::String;
    said: out event data port std_msgs::String;
    reset: provides subprogram access std_srvs::Trigger;
  end echo;

  process implementation echo.impl
  subcomponents
    relay: thread ros::call_pub.impl { Compute_Execution_Time => 1 ms .. 2 ms; };
    serve: thread ros::service_provider.impl;
  connections
    c1: port heard -> relay.msg_in;
    c2: port relay.msg_out -> said;
    c3: subprogram access reset <-> serve.srv;
  properties
    Queue_Size => 3 applies to relay.msg_in;
  end echo.impl;

  process logger_node
  features
    text: in event data port std_msgs::String;
  end logger_node;

  system base end base;
  system implementation base.impl
  subcomponents
    cpu: processor;
    talker: process talker.impl { Source_Text => ("tuned.asn"); };
    echo: process echo;
    logger: process logger_node;
  connections
    chatter: port talker.words -> echo.heard { topic_properties::Name => "/chatter"; };
    log: port echo.said -> logger.text;
    resets: subprogram access echo.reset -> talker.reset;
  annex EMV2 {** anything { at all **};
  end base.impl;

  system implementation base.full extends base.impl
  subcomponents
    echo: refined to process echo.impl;
    $
  properties
    Actual_Processor_Binding => (reference (cpu));
  end base.full;
end demo;
"#;

/// The parameters of the process `talker`.
const TALKER_PARAMETERS: &str = "\
T DEFINITIONS ::= BEGIN
Gain ::= REAL (0 <.. 10)
Parameters ::= SEQUENCE {
  max-gain Gain DEFAULT 1,
  tone ENUMERATED { low(0), high(1) } DEFAULT low,
  pid SEQUENCE { steps SEQUENCE OF INTEGER (0 .. MAX) DEFAULT { 1, 2 } }
}
END";

/// Uses arrays, feature groups, prototypes, a property constant and an end-to-end flow.
const FLEET: &str = "
property set sizes is
  Robots: constant aadlinteger => 2;
end sizes;

package fleet
public
  with sizes, geometry_msgs;
  renames geometry_msgs::all;

  feature group plug
  features
    pose: out data port Pose;
    goal: in data port Point;
  end plug;

  feature group socket inverse of plug end socket;

  process drive
  features link: feature group plug;
  flows reports: flow source link.pose;
  end drive;

  process board
  features link: feature group socket;
  flows shows: flow sink link.pose;
  end board;

  system robot
  prototypes brain: process;
  features link: feature group plug;
  end robot;

  system implementation robot.impl
  subcomponents main: process brain;
  connections c: feature group main.link <-> link;
  end robot.impl;

  system yard end yard;
  system implementation yard.impl
  subcomponents
    robot: system robot.impl (brain => process drive) [sizes::Robots];
    solo: process drive;
    board: process board [2];
    desk: process board;
  connections
    each: feature group robot.link <-> board.link;
    last: feature group solo.link <-> desk.link;
  flows
    seen: end to end flow solo.reports -> last -> desk.shows { Latency => 1 ms .. 5 ms; };
  end yard.impl;
end fleet;
";

/// The demo model with `declarations` inserted, and with `values` for the talker's parameters.
fn demo_project(declarations: &str, values: &str) -> Project {
    Project::new("")
        .with("m.aadl", DEMO.replace('$', declarations))
        .with("talker.asn", TALKER_PARAMETERS)
        .with("tuned.asn", format!("tuned Parameters ::= {{ {values} }}"))
}

/// The number of the first line of the demo model that has `text`.
fn demo_line(text: &str) -> usize {
    1 + DEMO.lines().position(|line| line.contains(text)).unwrap()
}

fn item_named<'v>(list: &'v Value, name: &str) -> &'v Value {
    items(list)
        .iter()
        .find(|item| item["name"] == name)
        .unwrap_or_else(|| panic!("no {name} in {list}"))
}

/// Checks the model, asserts the rule and the file of the first diagnostic, and returns it.
#[track_caller]
fn first_diagnostic(project: &Project, rule: &str, file: &str) -> Value {
    let diagnostic = project.json("check m.aadl")["diagnostics"][0].clone();
    assert_eq!(diagnostic["rule"], rule, "{diagnostic}");
    assert_eq!(diagnostic["file"], file, "{diagnostic}");
    diagnostic
}

/// Generates code from `source`, and returns the text of each file by its path.
fn generated_files(project: &Project, source: &str) -> BTreeMap<String, String> {
    let _ = std::fs::remove_dir_all(project.path("src"));
    let run = project.run(&format!("generate {source} -o src"));
    assert_eq!(run.status, 0, "{}", run.err);

    let mut files = BTreeMap::new();
    for line in run.out.lines() {
        let path = line.split_whitespace().nth(1).unwrap();
        files.insert(path.to_string(), project.read(&format!("src/{path}")));
    }

    assert!(!files.is_empty(), "{source} generates nothing");
    files
}

#[test]
fn the_ros_templates_give_nodes_topics_and_parameters() {
    let project = demo_project("", "max-gain 5, tone high");
    assert_eq!(project.faults("m.aadl"), "");
    let graph = project.json("graph m.aadl");

    let talker = item_named(&graph["nodes"], "/talker");
    assert_eq!(
        talker["parameters"],
        json!({"max_gain": 5.0, "pid.steps": [1, 2], "tone": "high"})
    );
    assert_eq!(talker["external"], false);
    assert_eq!(talker["host"], "cpu");

    let logger = item_named(&graph["nodes"], "/logger");
    assert_eq!(logger["external"], true);
    assert_eq!(logger["package"], "demo");
    assert_eq!(logger["executable"], "logger_node");

    let chatter = item_named(&graph["topics"], "/chatter");
    assert_eq!(chatter["types"], json!(["std_msgs/msg/String"]));
    assert_eq!(chatter["subscriptions"][0]["qos"]["depth"], json!(3));

    let said = item_named(&graph["topics"], "/said");
    assert_eq!(said["subscriptions"][0]["rate_hz"], 100.0);

    let reset = item_named(&graph["services"], "/reset");
    assert_eq!(reset["clients"][0]["node"], "/talker");

    assert_eq!(project.run("generate m.aadl -o src").status, 0);
    assert!(project.path("src/demo/demo/talker.py").exists());
}

#[test]
fn faulty_values_are_reported_in_the_asn1() {
    for (values, rule, line) in [
        ("max-gain 0", "parameter-range", 1),
        ("\ntone loud", "parameter-range", 2),
        ("\n\nmax-gian 1", "parameter-unknown", 3),
        ("tone low low", "syntax", 1),
    ] {
        let diagnostic = first_diagnostic(&demo_project("", values), rule, "tuned.asn");
        assert_eq!(diagnostic["line"], line, "{values}: {diagnostic}");
    }
}

#[test]
fn faulty_declarations_are_reported_at_their_line() {
    for (declarations, rule) in [
        ("x: process taker;", "unresolved"),
        ("x: proces talker;", "syntax"),
        ("cpu: processor;", "duplicate-declaration"),
        ("x: system base.full;", "invalid-value"),
        (
            r#"x: process echo { ros_properties::Namespce => "a"; };"#,
            "unresolved",
        ),
        (
            r#"x: process logger_node { ros_properties::Namespace => "a"" }"; };"#,
            "invalid-name",
        ),
        ("connections c: port echo.sad -> logger.text;", "unresolved"),
        (
            r#"properties ros_properties::Require => ("rate > 1 Hz }, x: {") applies to log;"#,
            "invalid-value",
        ),
    ] {
        let diagnostic = first_diagnostic(&demo_project(declarations, ""), rule, "m.aadl");

        assert_eq!(
            diagnostic["line"],
            demo_line("$"),
            "{declarations}: {diagnostic}"
        );
    }
}

#[test]
fn incompatible_qos_is_reported_in_the_aadl() {
    let best_effort =
        "properties ros_properties::Reliability => best_effort applies to talker.words;";
    first_diagnostic(&demo_project(best_effort, ""), "qos-incompatible", "m.aadl");
}

#[test]
fn an_overloaded_host_is_reported_at_the_process_that_loads_it() {
    let project = demo_project("properties Period => 1 ms applies to talker.speak;", "");
    let diagnostic = first_diagnostic(&project, "host-overload", "m.aadl");
    assert_eq!(
        diagnostic["line"],
        demo_line("echo: refined"),
        "{diagnostic}"
    );
}

#[test]
fn a_huge_array_is_refused() {
    let project = demo_project("x: process talker [99999][99999];", "");
    first_diagnostic(&project, "too-large", "m.aadl");
}

#[test]
fn arrays_feature_groups_prototypes_and_flows_are_instantiated() {
    let project = Project::new("").with("m.aadl", FLEET);

    let graph = project.json("graph m.aadl");
    let pose = item_named(&graph["topics"], "/robot_1/link_pose");
    assert_eq!(pose["types"], json!(["geometry_msgs/msg/Pose"]));
    assert_eq!(pose["subscriptions"][0]["node"], "/board_1");
    assert_eq!(items(&pose["subscriptions"]).len(), 1);

    assert_eq!(project.run("import m.aadl -o model").status, 0);
    let path = "path seen { from: solo.link_pose, to: desk.link_pose, delay <= 5 ms }";
    assert!(project.read("model/yard.rw").contains(path));
}

#[test]
fn the_wheelchair_in_aadl_equals_the_wheelchair_in_rw() {
    let project = Project::new("");

    let expected = project.graph("@/examples/wheelchair");
    assert_eq!(project.graph("@/examples/wheelchair-aadl"), expected);
    // The other files are found through its `with` clauses.
    assert_eq!(
        project.graph("@/examples/wheelchair-aadl/wheelchair.aadl"),
        expected
    );

    assert_eq!(
        generated_files(&project, "@/examples/wheelchair-aadl"),
        generated_files(&project, "@/examples/wheelchair")
    );
}

#[test]
fn an_export_has_the_graph_and_the_faults_of_its_model() {
    for source in [
        "@/examples/warehouse",
        "@/examples/warehouse-fault",
        "@/examples/wheelchair",
        "@/examples/wheelchair-legacy",
        "@/examples/fleet",
        "@/tests/models/members",
        "@/tests/models/awkward",
    ] {
        let project = Project::new("");
        let export = project.run(&format!("export {source} --to aadl -o out"));
        assert_eq!(export.status, 0, "{source}: {}", export.err);

        assert_eq!(project.graph("out"), project.graph(source), "{source}");
        assert_eq!(project.faults("out"), project.faults(source), "{source}");
    }
}

#[test]
fn an_export_generates_the_same_code_as_its_model() {
    let project = Project::new("");
    project.run("export @/examples/wheelchair --to aadl -o out");

    assert_eq!(
        generated_files(&project, "out"),
        generated_files(&project, "@/examples/wheelchair")
    );
}
