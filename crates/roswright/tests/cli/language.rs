//! What models mean, and how broken ones are reported.

use crate::project::{Project, assert_faults, items};
use serde_json::{Value, json};

fn names(array: &Value, key: &str) -> Vec<String> {
    items(array)
        .iter()
        .map(|item| item[key].as_str().unwrap().into())
        .collect()
}

#[test]
fn names_namespaces_and_remaps_follow_ros() {
    let graph = Project::new(
        "node A {
           param topic: string = \"unused\"
           publish relative: std_msgs/Empty, publish absolute: std_msgs/Empty { name: \"/absolute\" }
           publish private: std_msgs/Empty { name: \"~/private\" }, publish chosen: std_msgs/Empty { name: topic }
           publish first: std_msgs/Empty
         }
         system Inner { instance a: A { namespace: \"inner\", name: \"n\", params: { topic: \"given\" }, remap: { first: \"~/moved\", \"~/moved\": \"twice\" } } }
         system Outer { instance robot[1]: Inner { namespace: \"/r{index}\" } }",
    )
    .json("graph m.rw");
    assert_eq!(names(&graph["nodes"], "name"), ["/r0/inner/n"]);

    let topics = [
        "/absolute",
        "/r0/inner/given",
        "/r0/inner/n/moved",
        "/r0/inner/n/private",
        "/r0/inner/relative",
    ];
    assert_eq!(names(&graph["topics"], "name"), topics);
}

#[test]
fn connect_joins_many_to_many_through_exports() {
    let graph = Project::new(
        "node A { publish o: std_msgs/Empty, subscribe i: std_msgs/Empty }
         system Inner { instance a: A, export o = a.o }
         system Outer {
           instance inner[2]: Inner { namespace: \"n{index}\" }, instance x: A, instance y: A
           connect \"/all\": [inner.o, x.o] -> [x.i, y.i]
         }",
    )
    .json("graph m.rw");
    assert_eq!(
        names(&graph["topics"][0]["publishers"], "node"),
        ["/n0/a", "/n1/a", "/x"]
    );
    assert_eq!(
        names(&graph["topics"][0]["subscriptions"], "node"),
        ["/x", "/y"]
    );
}

#[test]
fn profiles_inherit_from_their_base_and_from_a_redefined_default() {
    let graph = Project::new(
        "qos default { depth: 3 }\nqos slow : sensor_data { lifespan: 2 s }
         node A { publish a: std_msgs/Empty, publish b: std_msgs/Empty { qos: slow } }\nsystem S { instance a: A }",
    )
    .json("graph m.rw");

    let default = &graph["topics"][0]["publishers"][0]["qos"];
    assert_eq!(default["depth"], json!(3));
    assert_eq!(default["reliability"], "reliable");
    assert_eq!(default["lifespan"], "infinite");

    let slow = &graph["topics"][1]["publishers"][0]["qos"];
    assert_eq!(slow["depth"], json!(5));
    assert_eq!(slow["reliability"], "best_effort");
    assert_eq!(slow["lifespan_ms"], json!(2000.0));
}

#[test]
fn keywords_can_be_names() {
    let model = "node node { publish from: std_msgs/Empty, subscribe action: std_msgs/Empty { name: \"from\" }, param domain: bool = true }
        system system { instance instance: node }";
    assert_faults(model, &[("", "")]);
}

#[test]
fn every_error_is_reported_with_its_location() {
    let report =
        Project::new("qos a { depth 1 }\nqos b { depth: 1 }\nnode C { publish x: }\nsystem {{\n")
            .json("check m.rw");
    let mut lines: Vec<u64> = items(&report["diagnostics"])
        .iter()
        .map(|finding| finding["line"].as_u64().unwrap())
        .collect();
    lines.dedup();
    assert_eq!(lines[..3], [1, 3, 4]);

    assert_faults(
        "node A { publish x: Missing { qos: nothing } }\nsystem S { instance a: B { on: nowhere } }",
        &[("", "unresolved unresolved unresolved unresolved")],
    );
}

#[test]
fn cycles_and_huge_models_are_refused() {
    assert_faults(
        "$",
        &[
            ("system A { instance a: A }", "invalid-value"),
            ("qos a : b {}\nqos b : a {}", "invalid-value"),
            ("message A { a: A }", "invalid-value"),
            (
                "node N\nsystem A { instance n[1000]: N }\nsystem B { instance a[1000]: A }",
                "too-large",
            ),
        ],
    );

    for opening in ["(", "[", "!", "{ a: "] {
        let model = format!("requirement r {{ {} }}", opening.repeat(100_000));
        assert!(Project::new(&model).faults("m.rw").starts_with("syntax"));
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let model = "/// é\nnode A {\n  subscribe t: std_msgs/Empty\n}\nsystem S { instance a: A }\n";
    let windows = format!("\u{feff}{}", model.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();

    for saved in [windows.as_bytes(), &utf16] {
        assert_eq!(
            Project::new("").with("m.rw", saved).run("check m.rw").out,
            Project::new(model).run("check m.rw").out
        );
    }
}
