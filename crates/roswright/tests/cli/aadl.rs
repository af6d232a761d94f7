//! AADL and ASN.1, read and written.

use crate::project::{Project, items};
use serde_json::{Value, json};

/// In the manner of the paper, whose package `ros` is not among the files.
const PAPER: &str = r#"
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
const TALKER: &str = "T DEFINITIONS ::= BEGIN\nGain ::= REAL (0 <.. 10)\nParameters ::= SEQUENCE {\n\
    max-gain Gain DEFAULT 1, tone ENUMERATED { low(0), high(1) } DEFAULT low,\n\
    pid SEQUENCE { steps SEQUENCE OF INTEGER (0 .. MAX) DEFAULT { 1, 2 } } }\nEND";

fn paper(more: &str, values: &str) -> Project {
    Project::new("")
        .with("m.aadl", PAPER.replace('$', more))
        .with("talker.asn", TALKER)
        .with("tuned.asn", format!("tuned Parameters ::= {{ {values} }}"))
}

fn named<'v>(list: &'v Value, name: &str) -> &'v Value {
    items(list)
        .iter()
        .find(|item| item["name"] == name)
        .unwrap_or_else(|| panic!("no {name} in {list}"))
}

#[test]
fn the_conventions_of_the_paper_give_nodes_topics_and_parameters() {
    let project = paper("", "max-gain 5, tone high");
    assert_eq!(project.faults("m.aadl"), "");
    let graph = project.json("graph m.aadl");
    let (talker, logger) = (
        named(&graph["nodes"], "/talker"),
        named(&graph["nodes"], "/logger"),
    );
    assert_eq!(
        talker["parameters"],
        json!({"max_gain": 5.0, "pid.steps": [1, 2], "tone": "high"})
    );
    assert_eq!(
        (&talker["external"], &talker["host"]),
        (&json!(false), &json!("cpu"))
    );
    assert_eq!(
        [
            &logger["external"],
            &logger["package"],
            &logger["executable"]
        ],
        [&json!(true), &json!("demo"), &json!("logger_node")]
    );
    let chatter = named(&graph["topics"], "/chatter");
    assert_eq!(
        (
            &chatter["types"],
            &chatter["subscriptions"][0]["qos"]["depth"]
        ),
        (&json!(["std_msgs/msg/String"]), &json!(3))
    );
    assert_eq!(
        named(&graph["topics"], "/said")["subscriptions"][0]["rate_hz"],
        100.0
    );
    assert_eq!(
        named(&graph["services"], "/reset")["clients"][0]["node"],
        "/talker"
    );
    assert_eq!(project.run("generate m.aadl -o src").status, 0);
    assert!(project.path("src/demo/demo/talker.py").exists());
}

#[test]
fn faults_point_into_the_aadl_and_the_asn1() {
    let line_of = |text: &str| 1 + PAPER[..PAPER.find(text).unwrap()].matches('\n').count();
    let added = line_of("$");
    for (more, values, rule, file, line) in [
        ("", "max-gain 0", "parameter-range", "tuned.asn", 1),
        ("", "\ntone loud", "parameter-range", "tuned.asn", 2),
        ("", "\n\nmax-gian 1", "parameter-unknown", "tuned.asn", 3),
        ("", "tone low low", "syntax", "tuned.asn", 1),
        ("x: process taker;", "", "unresolved", "m.aadl", added),
        ("x: proces talker;", "", "syntax", "m.aadl", added),
        (
            "cpu: processor;",
            "",
            "duplicate-declaration",
            "m.aadl",
            added,
        ),
        ("x: system base.full;", "", "invalid-value", "m.aadl", added),
        (
            "x: process echo { ros_properties::Namespce => \"a\"; };",
            "",
            "unresolved",
            "m.aadl",
            added,
        ),
        (
            "x: process logger_node { ros_properties::Namespace => \"a\"\" }\"; };",
            "",
            "invalid-name",
            "m.aadl",
            added,
        ),
        (
            "connections c: port echo.sad -> logger.text;",
            "",
            "unresolved",
            "m.aadl",
            added,
        ),
        (
            "properties ros_properties::Reliability => best_effort applies to talker.words;",
            "",
            "qos-incompatible",
            "m.aadl",
            line_of("heard: in"),
        ),
        (
            "properties Period => 1 ms applies to talker.speak;",
            "",
            "host-overload",
            "m.aadl",
            line_of("echo: refined"),
        ),
        (
            "properties ros_properties::Require => (\"rate > 1 Hz }, x: {\") applies to log;",
            "",
            "invalid-value",
            "m.aadl",
            added,
        ),
        (
            "x: process talker [99999][99999];",
            "",
            "too-large",
            "m.aadl",
            line_of("words: out"),
        ),
    ] {
        let first = &paper(more, values).json("check m.aadl")["diagnostics"][0];
        assert_eq!(
            (&first["rule"], &first["file"]),
            (&json!(rule), &json!(file)),
            "{more}{values}: {first}"
        );
        assert!(
            first["line"] == line || matches!(rule, "qos-incompatible" | "too-large"),
            "{more}{values}: {first}"
        );
    }
}

#[test]
fn arrays_feature_groups_prototypes_and_flows_are_instantiated() {
    let model = r#"
        property set sizes is Robots: constant aadlinteger => 2; end sizes;
        package fleet public with sizes, geometry_msgs; renames geometry_msgs::all;
          feature group plug features pose: out data port Pose; goal: in data port Point; end plug;
          feature group socket inverse of plug end socket;
          process drive features link: feature group plug; flows reports: flow source link.pose; end drive;
          process board features link: feature group socket; flows shows: flow sink link.pose; end board;
          system robot prototypes brain: process; features link: feature group plug; end robot;
          system implementation robot.impl subcomponents main: process brain; connections c: feature group main.link <-> link; end robot.impl;
          system yard end yard;
          system implementation yard.impl
          subcomponents
            robot: system robot.impl (brain => process drive) [sizes::Robots];
            own: process drive; board: process board [2]; desk: process board;
          connections
            each: feature group robot.link <-> board.link;
            last: feature group own.link <-> desk.link;
          flows
            seen: end to end flow own.reports -> last -> desk.shows { Latency => 1 ms .. 5 ms; };
          end yard.impl;
        end fleet;"#;
    let project = Project::new("").with("m.aadl", model);
    let graph = project.json("graph m.aadl");
    let pose = named(&graph["topics"], "/robot_1/link_pose");
    assert_eq!(
        (&pose["types"], &pose["subscriptions"][0]["node"]),
        (&json!(["geometry_msgs/msg/Pose"]), &json!("/board_1"))
    );
    assert_eq!(items(&pose["subscriptions"]).len(), 1);
    assert_eq!(project.run("import m.aadl -o model").status, 0);
    assert!(
        project
            .read("model/yard.rw")
            .contains("path seen { from: own.link_pose, to: desk.link_pose, delay <= 5 ms }")
    );
}

/// Every generated file, by its path.
fn packages(project: &Project, source: &str) -> Value {
    let _ = std::fs::remove_dir_all(project.path("src"));
    let run = project.run(&format!("generate {source} -o src"));
    assert_eq!(run.status, 0, "{}", run.err);
    let paths = run
        .out
        .lines()
        .map(|line| line.split_whitespace().nth(1).unwrap());
    paths
        .map(|path| {
            (
                path.to_string(),
                Value::from(project.read(&format!("src/{path}"))),
            )
        })
        .collect::<serde_json::Map<_, _>>()
        .into()
}

#[test]
fn the_wheelchair_in_aadl_is_the_wheelchair() {
    let project = Project::new("");
    assert_eq!(
        project.graph("@/examples/wheelchair-aadl"),
        project.graph("@/examples/wheelchair")
    );
    assert_eq!(
        project.graph("@/examples/wheelchair-aadl/wheelchair.aadl"),
        project.graph("@/examples/wheelchair")
    );
    assert_eq!(
        packages(&project, "@/examples/wheelchair-aadl"),
        packages(&project, "@/examples/wheelchair")
    );
}

#[test]
fn export_and_import_keep_the_graph_and_its_faults() {
    let examples = [
        "warehouse",
        "warehouse-fault",
        "wheelchair",
        "wheelchair-legacy",
        "fleet",
    ]
    .map(|name| format!("@/examples/{name}"));
    for source in examples
        .iter()
        .map(String::as_str)
        .chain(["@/tests/models/members", "@/tests/models/awkward"])
    {
        let project = Project::new("");
        assert_eq!(
            project
                .run(&format!("export {source} --to aadl -o out"))
                .status,
            0
        );
        assert_eq!(project.graph("out"), project.graph(source), "{source}");
        assert_eq!(project.faults("out"), project.faults(source), "{source}");
    }
    let project = Project::new("");
    project.run("export @/examples/wheelchair --to aadl -o out");
    assert_eq!(
        packages(&project, "out"),
        packages(&project, "@/examples/wheelchair")
    );
}
