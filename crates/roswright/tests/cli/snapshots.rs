//! Whole diagnostics and JSON, for every rule and example.
//!
//! After a change that is meant, run the tests with `INSTA_UPDATE=always` and read the diff.

use crate::cases::models_in;
use crate::project::{Project, repository};

/// A rule whose explanation holds no model, with files and a command that fire it.
struct Fixture {
    rule: &'static str,
    command: &'static str,
    files: &'static [(&'static str, &'static str)],
}

const FIXTURES: &[Fixture] = &[
    Fixture {
        rule: "bad-interface",
        command: "check m.rw --path .",
        files: &[
            (
                "m.rw",
                "node A { publish a: geo/Point }\nsystem S { instance a: A }",
            ),
            ("geo/msg/Point.msg", "int33 x\n"),
        ],
    },
    Fixture {
        rule: "type-version-skew",
        command: "check m.rw --path one --path two",
        files: &[
            (
                "m.rw",
                "node A { publish a: geo/Point }\nsystem S { instance a: A }",
            ),
            ("one/geo/msg/Point.msg", "int32 x\n"),
            ("two/geo/msg/Point.msg", "int64 x\n"),
        ],
    },
    Fixture {
        rule: "recording",
        command: "check cut.mcap",
        files: &[],
    },
    Fixture {
        rule: "model-drift",
        command: "check m.rw @/tests/stored/recording-1",
        files: &[(
            "m.rw",
            "node A { publish chatter: std_msgs/Int32 }\nsystem S { instance a: A }",
        )],
    },
    Fixture {
        rule: "node-undescribed",
        command: "check a.launch.xml",
        files: &[("a.launch.xml", "<launch><node pkg='p' exec='e'/></launch>")],
    },
    Fixture {
        rule: "bad-description",
        command: "check a.nodl.yaml",
        files: &[(
            "a.nodl.yaml",
            "nodl_version: 2\nparameters:\n  speed: {type: quick}\n",
        )],
    },
    Fixture {
        rule: "aadl-left-out",
        command: "check a.aadl",
        files: &[(
            "a.aadl",
            "package P public\nsystem S end S;\nsystem implementation S.i\n\
             subcomponents\n  a: process Other::A.i;\nend S.i;\nend P;\n",
        )],
    },
    Fixture {
        rule: "launch-invalid",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><node pkg='p' exec='e' if='maybe'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-file-missing",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><include file='absent.launch.xml'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-package-absent",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><include file='$(find-pkg-share p)/b.xml'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-argument",
        command: "check a.launch.xml",
        files: &[("a.launch.xml", "<launch><arg name='robot'/></launch>")],
    },
    Fixture {
        rule: "launch-unresolved",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><node pkg='p' exec='$(command whoami)'/></launch>",
        )],
    },
    Fixture {
        rule: "launch-process",
        command: "check a.launch.xml",
        files: &[(
            "a.launch.xml",
            "<launch><executable cmd='gz sim'/></launch>",
        )],
    },
    Fixture {
        rule: "parameter-file-unmatched",
        command: "check a.launch.xml",
        files: &[
            (
                "a.launch.xml",
                "<launch><node pkg='p' exec='e' name='fusion' namespace='front'>\n\
                 <param from='p.yaml'/>\n</node></launch>",
            ),
            ("p.yaml", "fusion:\n  ros__parameters:\n    rate: 5\n"),
        ],
    },
    Fixture {
        rule: "cannot-generate",
        command: "generate m.rw -o out",
        files: &[("m.rw", "node A { }\nsystem S { instance a: A }")],
    },
    Fixture {
        rule: "not-generated",
        command: "generate m.rw -o out",
        files: &[(
            "m.rw",
            "package p\nexternal node A { }\nsystem S { instance a: A }",
        )],
    },
];

/// What a command prints, with nothing in it that depends on this machine.
pub fn transcript(project: &Project, command: &str) -> String {
    let run = project.run(command);
    let text = format!(
        "$ roswright {command}\n{}{}[exit {}]\n",
        run.err, run.out, run.status
    );

    let repository_path = repository();
    let project_path = project.path("");
    text.replace(repository_path.to_str().unwrap(), "@")
        .replace(project_path.to_str().unwrap(), "")
}

/// `check` is shown as text and as JSON.
fn in_both_formats(project: &Project, command: &str) -> String {
    let mut text = transcript(project, command);
    if command.starts_with("check") {
        text += &transcript(project, &format!("{command} --format json"));
    }
    text
}

fn fixture_transcript(rule: &str) -> String {
    let Some(fixture) = FIXTURES.iter().find(|fixture| fixture.rule == rule) else {
        panic!("`{rule}` needs an example in its explanation, or a fixture here");
    };

    let recording = repository().join("tests/stored/recording-1/recording_0.mcap");
    let recording = std::fs::read(recording).unwrap();
    let project = Project::new("").with("cut.mcap", &recording[..recording.len() / 2]);
    for (name, content) in fixture.files {
        project.write(name, content);
    }

    in_both_formats(&project, fixture.command)
}

#[test]
fn every_rule() {
    let reference = Project::new("").run("explain --all").out;

    for entry in reference.split("\n## ").skip(1) {
        let rule = entry.lines().next().unwrap();
        let mut text: String = models_in(entry)
            .map(|model| in_both_formats(&Project::new(model), "check m.rw"))
            .collect();
        if text.is_empty() {
            text = fixture_transcript(rule);
        }

        assert!(text.contains(&format!("[{rule}]")), "{text}");
        insta::assert_snapshot!(format!("rule-{rule}"), text);
    }
}

#[test]
fn every_example() {
    let examples = [
        "behaviours",
        "fleet",
        "hospital",
        "load",
        "tutorial/robot.launch.xml",
        "warehouse",
        "warehouse-fault",
        "wheelchair",
        "wheelchair-aadl",
        "wheelchair-legacy",
    ];

    for example in examples {
        let project = Project::new("");
        let mut text = in_both_formats(&project, &format!("check @/examples/{example} --budgets"));
        text += &transcript(&project, &format!("graph @/examples/{example}"));

        // One line for each node, topic, service and action keeps the file readable.
        let printed = project
            .run(&format!("graph @/examples/{example} --format json"))
            .out;
        let graph: serde_json::Value = serde_json::from_str(&printed).unwrap_or_default();
        for (key, value) in graph.as_object().into_iter().flatten() {
            let rows = value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice);
            for row in rows {
                text += &format!("{key}: {row}\n");
            }
        }

        let name = example.split('/').next().unwrap();
        let text = text.replace(repository().to_str().unwrap(), "@");
        insta::assert_snapshot!(format!("example-{name}"), text);
    }
}
