//! Whole diagnostics and JSON, for every rule and example.
//!
//! After a change that is meant, run the tests with `INSTA_UPDATE=always` and read the diff.

use crate::markdown::{ExplainedRule, explained_rules};
use crate::project::{Project, repository};
use crate::robots;
use crate::rule_fixtures::FIXTURES;

/// What a command prints, with nothing in it that depends on this machine.
pub fn transcript(project: &Project, command: &str) -> String {
    let run = project.run(command);
    let text = format!(
        "$ roswright {command}\n{}{}[exit {}]\n",
        run.err, run.out, run.status
    );

    let project_path = project.path("");
    without_repository_path(&text).replace(project_path.to_str().unwrap(), "")
}

/// A path is printed as it is given, or in a workspace as it really is.
fn without_repository_path(text: &str) -> String {
    let given = repository();
    let real = given.canonicalize().unwrap();
    text.replace(given.to_str().unwrap(), "@")
        .replace(real.to_str().unwrap(), "@")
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
    let for_robots = robots::FIXTURES.iter().copied().flatten();
    let mut fixtures = FIXTURES.iter().chain(for_robots);
    let Some(fixture) = fixtures.find(|fixture| fixture.rule == rule) else {
        panic!("`{rule}` needs an example in its explanation, or an entry in `rule_fixtures.rs`");
    };

    let recording = repository().join("tests/stored/recording-1/recording_0.mcap");
    let recording = std::fs::read(recording).unwrap();
    let project = Project::new("").with("cut.mcap", &recording[..recording.len() / 2]);
    project.write_all(fixture.files);

    in_both_formats(&project, fixture.command)
}

#[test]
fn every_rule() {
    for ExplainedRule { name: rule, models } in explained_rules() {
        let mut text: String = models
            .iter()
            .map(|model| in_both_formats(&Project::new(model), "check m.rw"))
            .collect();
        if text.is_empty() {
            text = fixture_transcript(&rule);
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
        "tutorial",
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
        // An example with no system prints no JSON. The transcript above has its error.
        let graph: serde_json::Value = serde_json::from_str(&printed).unwrap_or_default();
        for (key, value) in graph.as_object().into_iter().flatten() {
            let rows = value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice);
            for row in rows {
                text += &format!("{key}: {row}\n");
            }
        }

        let text = without_repository_path(&text);
        insta::assert_snapshot!(format!("example-{example}"), text);
    }
}
