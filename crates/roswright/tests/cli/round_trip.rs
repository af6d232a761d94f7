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

/// Generation adds these topics and services to the model's nodes.
fn is_support_channel(name: &str) -> bool {
    name.contains("/statistics/") || name.contains("overseer")
}

/// One line for each node, parameter and endpoint of a graph, so that two graphs can be compared.
fn facts(graph: &Value) -> BTreeSet<String> {
    let mut facts = BTreeSet::new();

    for node in items(&graph["nodes"]) {
        if !is_support_node(node["name"].as_str().unwrap()) {
            add_node_facts(node, &mut facts);
        }
    }

    for kind in ["topics", "services", "actions"] {
        for channel in items(&graph[kind]) {
            if !is_support_channel(channel["name"].as_str().unwrap()) {
                add_endpoint_facts(channel, &mut facts);
            }
        }
    }
    facts
}

fn add_node_facts(node: &Value, facts: &mut BTreeSet<String>) {
    let node_name = &node["name"];
    for key in ["managed", "complete"] {
        facts.insert(format!("{node_name} {key}: {}", node[key]));
    }

    for (name, parameter_type) in node["declared_parameters"].as_object().unwrap() {
        // Generated Python declares a list that starts empty by its type alone.
        let mut value = &node["parameters"][name];
        if value.as_array().is_some_and(Vec::is_empty) {
            value = &Value::Null;
        }
        facts.insert(format!("{node_name} {name}: {parameter_type} = {value:?}"));
    }
}

fn add_endpoint_facts(channel: &Value, facts: &mut BTreeSet<String>) {
    let name = &channel["name"];

    for role in ["publishers", "subscriptions", "servers", "clients"] {
        for endpoint in channel[role].as_array().into_iter().flatten() {
            let node = endpoint["node"].as_str().unwrap();
            if !is_support_node(node) {
                let details = ["type", "qos", "certain"].map(|key| endpoint[key].to_string());
                facts.insert(format!("{node} {role} {name}: {}", details.join(" ")));
            }
        }
    }
}

/// The text of a model, with every node in one language and no starter code.
fn with_language(text: &str, language: &str) -> String {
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

/// A project whose folder `model` has a copy of the model at `folder`, in one language.
fn project_with_model(folder: &str, language: &str) -> Project {
    let project = Project::new("");
    for entry in repository().join(folder).read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension() == Some("rw".as_ref()) {
            let text = std::fs::read_to_string(&path).unwrap();
            let name = path.file_name().unwrap().display();
            project.write(&format!("model/{name}"), with_language(&text, language));
        }
    }
    project
}

#[test]
fn generated_code_gives_the_graph_of_its_model() {
    for model in MODELS {
        for language in ["python", "cpp"] {
            let project = project_with_model(model, language);
            let run = project.run("generate model -o generated");
            assert_eq!(run.status, 0, "{model}: {}", run.err);

            let from_model = facts(&project.json("graph model"));
            let from_code = facts(&project.json("graph generated"));
            assert!(from_model.len() > 10, "{model}");

            let differences: Vec<_> = from_model.symmetric_difference(&from_code).collect();
            assert!(
                differences.is_empty(),
                "{model} in {language}: {differences:#?}"
            );
        }
    }
}
