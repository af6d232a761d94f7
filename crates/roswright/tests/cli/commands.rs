//! Exit statuses, flags and output formats.

use crate::project::{Project, assert_contains, items};

const FAULTY: &str = "node A { publish t: std_msgs/Empty { qos: sensor_data } }
node B { subscribe t: std_msgs/Empty, publish u: std_msgs/Empty }
node C { subscribe u: std_msgs/Empty, subscribe v: std_msgs/Bool }
system S { host h, instance a: A { on: h }, instance b: B, instance c: C }";

#[test]
fn the_exit_status_says_how_it_went() {
    let project = Project::new(FAULTY)
        .with("two.rw", "system X\nsystem Y")
        .with("broken.rw", "node {")
        .with("notes.txt", "");

    for (line, status) in [
        ("check m.rw", 1),
        ("check m.rw --allow qos-incompatible", 0),
        ("check m.rw --allow qos-incompatible --deny warnings", 1),
        (
            "check m.rw --allow qos-incompatible,no-publisher --deny warnings",
            0,
        ),
        ("check m.rw --allow no-such-rule", 2),
        ("check m.rw --system T", 2),
        ("check missing.rw", 2),
        ("check notes.txt", 2),
        ("check broken.rw --allow syntax", 2),
        ("graph m.rw", 0),
        ("graph broken.rw", 1),
        ("graph two.rw", 2),
        ("graph two.rw --system Y", 0),
        ("generate m.rw -o out", 1),
        ("explain qos-incompatible", 0),
        ("explain qos-incompatibel", 2),
    ] {
        assert_eq!(project.run(line).status, status, "{line}");
    }

    // A model with an error generates nothing.
    assert!(!project.path("out").exists());
}

#[test]
fn a_diagnostic_shows_both_ends_the_values_and_the_fix() {
    let expected = "\
error[qos-incompatible]: `/b` will not receive `/t` from `/a`: `reliability: reliable` is requested, and `reliability: best_effort` is offered
 --> m.rw:2:10
  |
1 | node A { publish t: std_msgs/Empty { qos: sensor_data } }
  |          ------------------------- this publisher offers `reliability: best_effort`
2 | node B { subscribe t: std_msgs/Empty, publish u: std_msgs/Empty }
  |          ^^^^^^^^^^^^^^^^^^^^^^^^^^^ this subscription requests `reliability: reliable`
  |
  = help: give the subscription `reliability: best_effort`, or the publisher `reliability: reliable`

1 error in 3 nodes and 3 topics
";
    assert_eq!(
        Project::new(FAULTY)
            .run("check m.rw --allow no-publisher")
            .out,
        expected
    );
}

#[test]
fn sarif_and_github_name_the_place_and_escape_text() {
    let project = Project::new("").with("a,b%.rw", FAULTY);

    let sarif: serde_json::Value =
        serde_json::from_str(&project.run("check a,b%.rw --format sarif").out).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], "qos-incompatible");
    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "a%2Cb%25.rw"
    );
    assert_eq!(
        result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"],
        1
    );

    let annotations = project.run("check a,b%.rw --format github").out;
    assert!(annotations.starts_with("::error file=a%2Cb%25.rw,line=2,col=10,"));
    assert_eq!(annotations.lines().count(), 2);
}

#[test]
fn pictures_mark_only_the_faulty_edges_and_can_focus() {
    let project = Project::new(FAULTY);

    // Both ends of `/t` are faulty, and so is the subscription to `/v`, which has no publisher.
    let svg = project.run("graph m.rw --format svg").out;
    assert_eq!(svg.matches("class=\"edge fault\"").count(), 3);
    let mermaid = project.run("graph m.rw --format mermaid").out;
    assert_eq!(mermaid.matches("linkStyle").count(), 3);

    let focused = project.run("graph m.rw --format dot --focus a").out;
    assert_contains(&focused, "\"/b\"");
    assert_contains(&focused, "label=\"h\"");
    assert!(!focused.contains("\"/c\""));
    assert!(!focused.contains("\"/u\""));
}

#[test]
fn pictures_show_plumbing_only_on_request() {
    let project =
        Project::new("node A { publish rosout: rcl_interfaces/Log }\nsystem S { instance a: A }");

    let plain = project.run("graph m.rw --format dot").out;
    assert!(!plain.contains("rosout"));
    assert_contains(
        &project.run("graph m.rw --format dot --plumbing").out,
        "rosout",
    );
}

#[test]
fn diff_names_each_kind_of_change() {
    let before = "node A { param p: int64 = 1, publish t: std_msgs/Empty, publish u: std_msgs/Empty }\nnode B\nsystem S { instance a: A, instance b: B }";
    let after = "node A { param p: int64 = 2, publish t: std_msgs/Bool { qos: { depth: 1 } }, publish u: std_msgs/Empty }
        node B\nsystem S { instance a: A { remap: { u: \"v\" } }, instance c: B }";
    let project = Project::new(before).with("n.rw", after);
    let expected = "\
~ type publisher /t of /a: std_msgs/msg/Empty -> std_msgs/msg/Bool
~ qos depth of publisher /t of /a: 10 -> 1
~ connection publisher of /a: /u -> /v
~ parameter p of /a: 1 -> 2
- node /b: B
+ node /c: B
";

    assert_eq!(project.run("diff m.rw n.rw").out, expected);
    assert_eq!(project.run("diff m.rw n.rw --exit-code").status, 1);
    assert!(items(&project.json("diff m.rw m.rw")["changes"]).is_empty());
}

#[test]
fn import_and_init_overwrite_nothing() {
    let project = Project::new(FAULTY)
        .with("out/s.rw", "mine")
        .with("robot/robot.rw", "mine");

    assert_eq!(project.run("import m.rw -o out").status, 2);
    assert_eq!(project.read("out/s.rw"), "mine");

    assert_eq!(project.run("init robot").status, 2);
    assert_eq!(project.read("robot/robot.rw"), "mine");
}
