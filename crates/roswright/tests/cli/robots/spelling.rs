//! Misspelt names, each reported once.

use crate::project::{Project, assert_contains, items};
use crate::rule_fixtures::Fixture;

const MANIFEST: (&str, &str) = (
    "package.xml",
    "<package format='3'><name>boat</name><exec_depend>sonar_driver</exec_depend></package>",
);
const BUILD_FILE: (&str, &str) = (
    "CMakeLists.txt",
    "project(boat)\ninstall(FILES a.launch.xml DESTINATION share/boat)\nament_package()\n",
);

pub const FIXTURES: &[Fixture] = &[Fixture {
    rule: "name-misspelt",
    command: "check a.launch.xml",
    files: &[(
        "a.launch.xml",
        "<launch>
  <node pkg='vendor' exec='sonar' name='sonar'><remap from='out' to='echo_sounder'/></node>
  <node pkg='vendor' exec='chart' name='chart'><remap from='in' to='echo_sounder'/></node>
  <node pkg='vendor' exec='alarm' name='alarm'><remap from='in' to='echo_suonder'/></node>
</launch>",
    )],
}];

/// The rule and the help of each error and warning.
fn faults(project: &Project, sources: &str) -> Vec<String> {
    let report = project.json(&format!("check {sources}"));
    items(&report["diagnostics"])
        .iter()
        .filter(|found| found["severity"] != "note")
        .map(|found| {
            format!(
                "{}: {}",
                found["rule"].as_str().unwrap(),
                found["help"].as_str().unwrap()
            )
        })
        .collect()
}

fn boat(model: &str, nodes: &str) -> Project {
    let project = Project::new(model).with("a.launch.xml", format!("<launch>{nodes}</launch>"));
    project.write_all(&[MANIFEST, BUILD_FILE]);
    project
}

#[test]
fn a_misspelt_package_is_no_missing_dependency() {
    let project = boat("", "<node pkg='sonar_drvier' exec='sonar'/>");

    let expected = "name-misspelt: did you mean `sonar_driver`?";
    assert_eq!(faults(&project, "a.launch.xml"), [expected]);
}

#[test]
fn a_rule_that_knows_the_node_reports_alone() {
    let model = r#"external node Sonar { executable: "sonar", param ping_period: float64 = 1.0 }"#;
    let node =
        "<node pkg='sonar_driver' exec='sonar'><param name='ping_peirod' value='2.0'/></node>";

    let expected = "parameter-unknown: did you mean `ping_period`?";
    assert_eq!(faults(&boat(model, node), "m.rw a.launch.xml"), [expected]);
}

#[test]
fn a_misspelt_group_is_one_finding() {
    let project = Project::new(
        "node Helm { param rudder { param gain: float64 = 1.0, param limit: float64 = 1.0 } }
         system Boat { instance helm: Helm { params: { ruder: { gain: 2.0, limit: 2.0 } } } }",
    );

    assert_eq!(project.faults("m.rw"), "parameter-unknown");
    assert_contains(&project.run("check m.rw").out, "1 more value in this group");
}

#[test]
fn a_comment_allows_a_name() {
    let [(name, text)] = FIXTURES[0].files else {
        unreachable!()
    };
    let comment = "suonder'/></node> <!-- roswright: allow(name-misspelt) -->";

    let project = Project::new("").with(name, text);
    assert_eq!(faults(&project, name).len(), 1);

    project.write(name, text.replace("suonder'/></node>", comment));
    assert!(faults(&project, name).is_empty());
}
