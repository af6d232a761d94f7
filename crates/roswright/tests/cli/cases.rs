//! Whole models: the examples, and those in the documentation.

use crate::markdown::{explained_rules, models_in};
use crate::project::{Project, items, repository};

#[test]
fn the_examples_have_the_faults_that_they_are_meant_to_have() {
    for (example, faults) in [
        ("warehouse", ""),
        ("warehouse-fault", "qos-incompatible"),
        ("wheelchair", ""),
        (
            "wheelchair-legacy",
            "detached-node multiple-writers startup-cycle",
        ),
        ("fleet", "link-overload qos-incompatible"),
    ] {
        assert_eq!(
            Project::new("").faults(&format!("@/examples/{example}")),
            faults
        );
    }
}

#[test]
fn the_example_of_each_rule_fires_that_rule_and_no_other_fault() {
    let rules = explained_rules();
    assert!(rules.iter().any(|rule| !rule.models.is_empty()));

    for rule in &rules {
        for model in &rule.models {
            let report = Project::new(model).json("check m.rw");
            let (of_rule, others): (Vec<_>, Vec<_>) = items(&report["diagnostics"])
                .iter()
                .partition(|finding| finding["rule"] == rule.name);

            assert!(!of_rule.is_empty(), "{model}");
            assert!(
                others.iter().all(|other| other["severity"] == "note"),
                "{model}"
            );
        }
    }
}

#[test]
fn the_generated_documentation_is_current() {
    for (file, command) in [
        ("docs/rules.md", "explain --all"),
        ("docs/fleet.svg", "graph @/examples/fleet --format svg"),
    ] {
        let stored = std::fs::read_to_string(repository().join(file)).unwrap();
        assert!(
            stored == Project::new("").run(command).out,
            "write {file} again with `roswright {command}`"
        );
    }
}

#[test]
fn the_models_in_the_language_guide_form_one_valid_model() {
    let guide = std::fs::read_to_string(repository().join("docs/language.md")).unwrap();
    let model: String = models_in(&guide).collect();
    assert!(!model.is_empty());

    let project = Project::new(&model);
    let run = project.run("check m.rw");
    assert_eq!(run.status, 0, "{}", run.out);
    assert_eq!(project.run("generate m.rw -o out").status, 0);
}

#[test]
fn an_imported_model_gives_the_same_graph() {
    for source in [
        "examples/warehouse",
        "examples/wheelchair",
        "examples/wheelchair-legacy",
        "examples/fleet",
        "tests/models/members",
        "tests/models/awkward",
    ] {
        let project = Project::new("");
        assert_eq!(project.run(&format!("import @/{source} -o out")).status, 0);

        let before = project.graph(&format!("@/{source}"));
        let after = project.graph("out");
        for key in ["topics", "services", "actions"] {
            assert_eq!(before[key], after[key], "{source}");
        }

        let changes = project.json(&format!("diff @/{source} out"));
        // Flattening turns the host `robot_0.onboard` into `robot_0_onboard`.
        assert!(
            items(&changes["changes"])
                .iter()
                .all(|change| source.ends_with("fleet") && change["kind"] == "node"),
            "{changes}"
        );
    }
}
