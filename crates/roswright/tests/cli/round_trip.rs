//! A generated workspace, read without its model, gives the model's graph.

use crate::project::{Project, items, repository};
use serde_json::Value;
use std::collections::BTreeSet;

const MODELS: [&str; 4] = [
    "examples/warehouse",
    "examples/wheelchair",
    "tests/models/members",
    "tests/models/awkward",
];

/// Generation adds these nodes, which no model declares.
fn is_support_node(name: &str) -> bool {
    ["bring_up", "overseer", "qos_monitor"]
        .iter()
        .any(|support| name.ends_with(support))
}

/// One line for each node, parameter and endpoint.
fn facts(graph: &Value) -> BTreeSet<String> {
    let mut facts = BTreeSet::new();

    for node in items(&graph["nodes"]) {
        if is_support_node(node["name"].as_str().unwrap()) {
            continue;
        }
        for key in ["managed", "complete"] {
            facts.insert(format!("{} {key}: {}", node["name"], node[key]));
        }
        for (name, kind) in node["declared_parameters"].as_object().unwrap() {
            // Generated Python declares a list that starts empty by its type alone.
            let value = Some(&node["parameters"][name])
                .filter(|value| !value.is_null() && **value != Value::Array(Vec::new()));
            facts.insert(format!("{} {name}: {kind} = {value:?}", node["name"]));
        }
    }

    let channels = ["topics", "services", "actions"].map(|kind| items(&graph[kind]));
    for channel in channels.into_iter().flatten() {
        let name = channel["name"].as_str().unwrap();
        for role in ["publishers", "subscriptions", "servers", "clients"] {
            for end in channel[role].as_array().into_iter().flatten() {
                let node = end["node"].as_str().unwrap();
                if is_support_node(node)
                    || name.contains("/statistics/")
                    || name.contains("overseer")
                {
                    continue;
                }
                let [kind, qos, certain] = ["type", "qos", "certain"].map(|key| &end[key]);
                facts.insert(format!("{node} {role} {name}: {kind} {qos} {certain}"));
            }
        }
    }
    facts
}

/// The text of a model, with every node in one language and no logic of its own.
fn in_language(text: &str, language: &str) -> String {
    let mut changed = String::new();
    for line in text.replace("starter: \"logic\"", "").lines() {
        if line.trim_start().starts_with("language:") {
            continue;
        }

        if line.starts_with("node ") {
            changed += &line.replacen('{', &format!("{{ language: {language}\n"), 1);
        } else {
            changed += line;
        }
        changed.push('\n');
    }
    changed
}

#[test]
fn generated_code_gives_the_graph_of_its_model() {
    for model in MODELS {
        for language in ["python", "cpp"] {
            let project = Project::new("");
            for entry in repository().join(model).read_dir().unwrap() {
                let path = entry.unwrap().path();
                if path.extension() == Some("rw".as_ref()) {
                    let text = std::fs::read_to_string(&path).unwrap();
                    let name = path.file_name().unwrap().display();
                    project.write(&format!("model/{name}"), in_language(&text, language));
                }
            }

            let run = project.run("generate model -o generated");
            assert_eq!(run.status, 0, "{model}: {}", run.err);

            let modelled = facts(&project.json("graph model"));
            let read = facts(&project.json("graph generated"));
            let differences: Vec<_> = modelled.symmetric_difference(&read).collect();
            assert!(modelled.len() > 10, "{model}");
            assert!(
                differences.is_empty(),
                "{model} in {language}: {differences:#?}"
            );
        }
    }
}
