//! What `external node`, NoDL and `generate_parameter_library` add to a launch file.

use crate::launch::xml;
use crate::project::Project;
use serde_json::json;

const QOS: &str = "history: KEEP_LAST, depth: 5, reliability";
const LIBRARY: &str = r#"
mapper:
  gain: { type: double, default_value: 1, validation: { gt<>: [0.0] } }
  frame: { type: string, validation: { not_empty<>: null } }
  mode: { type: string, default_value: fast, validation: { one_of<>: [[fast, slow]] } }
  size: { type: int_array, default_value: [1, 2], validation: { fixed_size<>: 2, element_bounds<>: [1, 9] } }
  pid:
    __map_joints:
      p: { type: double, default_value: 1.0 }
"#;

fn package(project: Project, cmake: &str) -> Project {
    project
        .with("p/package.xml", "<package><name>p</name></package>")
        .with("p/CMakeLists.txt", cmake)
}

#[test]
fn every_kind_of_description_lets_remaps_be_checked() {
    let nodl = |list: &str, reliability: &str| {
        format!(
            "nodl_version: 2\n{list}:\n- {{ name: scan, type: sensor_msgs/LaserScan, qos: {{ {QOS}: {reliability} }} }}"
        )
    };
    let (lidar, mapper) = (
        nodl("publishers", "BEST_EFFORT"),
        nodl("subscriptions", "RELIABLE"),
    );
    let model = r#"external node Lidar { package: "p", executable: "lidar", publish scan: sensor_msgs/LaserScan { qos: sensor_data } }
        external node Mapper { package: "p", plugin: "p::Mapper", subscribe scan: sensor_msgs/LaserScan }"#;
    let old = r#"<interface version="1">
        <node name="l" executable="lidar"><topic name="scan" type="sensor_msgs/msg/LaserScan" role="publisher"><qos reliability="best_effort"/></topic></node>
        <node name="m" executable="map_node"><topic name="scan" type="sensor_msgs/msg/LaserScan" role="subscription"><qos depth="1"/></topic></node></interface>"#;
    let cmake = "rclcpp_components_register_node(lib PLUGIN \"p::Mapper\" EXECUTABLE map_node)\nament_nodl_register(map_node FILE doc/m.yaml)\nadd_executable(lidar lidar.cpp)\ninstall(TARGETS lidar DESTINATION lib/p)";
    let including = "nodl_version: 2\ninclude: [{ ref: 'local://inputs.yaml' }]";
    for (sources, files) in [
        ("m.rw", vec![("m.rw", model)]),
        (
            "",
            vec![
                ("p/nodl/lidar.nodl.yaml", &*lidar),
                ("p/doc/m.yaml", including),
                ("p/doc/inputs.yaml", &mapper),
            ],
        ),
        (
            "lidar.nodl.yaml map_node.nodl.yaml",
            vec![("lidar.nodl.yaml", &lidar), ("map_node.nodl.yaml", &mapper)],
        ),
        ("p.nodl.xml", vec![("p.nodl.xml", old)]),
    ] {
        for (from, expected) in [
            ("scan", "qos-incompatible"),
            ("scna", "no-publisher remap-unused"),
        ] {
            let project = package(
                xml(&format!(
                    r#"<node pkg="p" exec="lidar" name="lidar" namespace="front"/>
                <load_composable_node target="box"><composable_node pkg="p" plugin="p::Mapper" name="mapper">
                <remap from="{from}" to="/front/scan"/></composable_node></load_composable_node>"#
                )),
                cmake,
            );
            files
                .iter()
                .for_each(|(name, text)| project.write(name, text));
            assert_eq!(
                project.faults(&format!("a.launch.xml {sources} --path p")),
                expected,
                "{files:?}"
            );
        }
    }
}

#[test]
fn a_parameter_library_checks_values_where_they_are_written() {
    let cmake = "generate_parameter_library(values src/values.yaml)\nadd_executable(e main.cpp)\ntarget_link_libraries(e PRIVATE values)\ninstall(TARGETS e DESTINATION lib/p)";
    for (values, rule, words) in [
        (
            "frame: map, pid: { knee: { p: 2.0 } }, declared_elsewhere: 1",
            "node-undescribed",
            "",
        ),
        (
            "frame: map, gain: 2",
            "parameter-type",
            "is given an integer",
        ),
        (
            "frame: map, pid: { knee: { p: high } }",
            "parameter-type",
            "is given a string",
        ),
        (
            "frame: map, gain: 0.0",
            "parameter-range",
            "must be above 0.0",
        ),
        ("frame: map, mode: quick", "parameter-range", "\"fast\""),
        (
            "frame: map, size: [1]",
            "parameter-range",
            "must be 2 items long",
        ),
        (
            "frame: map, size: [1, 10]",
            "parameter-range",
            "from 1 to 9",
        ),
        ("frame: ''", "parameter-range", "at least 1 letter"),
        ("frame: map, gian: 2.0", "parameter-unknown", "`gian`"),
        ("gain: 2.0", "parameter-missing", "`frame`"),
    ] {
        let project = package(
            xml(r#"<node pkg="p" exec="e" name="n"><param from="v.yaml"/></node>"#),
            cmake,
        )
        .with("p/src/values.yaml", LIBRARY)
        .with("v.yaml", format!("n:\n  ros__parameters: {{ {values} }}"));
        let first = &project.json("check a.launch.xml --path p")["diagnostics"][0];
        assert!(
            first["rule"] == rule && first["message"].as_str().unwrap().contains(words),
            "{values}: {first}"
        );
        assert_eq!(
            first["file"],
            if words.is_empty() || rule == "parameter-missing" {
                "a.launch.xml"
            } else {
                "v.yaml"
            }
        );
        if project.run("import a.launch.xml --path p -o model").status == 0 {
            assert_eq!(
                project.faults("model"),
                if words.is_empty() { "" } else { rule },
                "{}",
                project.run("check model").out
            );
        }
    }
}

#[test]
fn a_faulty_description_is_named() {
    for (text, line) in [
        ("nodl_version: 3", 1),
        ("nodl_version: 2\npublisher: []", 2),
        (
            "nodl_version: 2\npublishers:\n- { name: a, type: a/srv/B }",
            3,
        ),
        (
            "nodl_version: 2\npublishers:\n- { name: a, type: a/B, qos: { reliability: SURE } }",
            3,
        ),
        (
            "nodl_version: 2\ninclude: [{ ref: 'local://e.nodl.yaml' }]",
            2,
        ),
        (
            "nodl_version: 2\nparameters:\n  a: { type: double, default_value: x }",
            3,
        ),
    ] {
        let first = &Project::new("")
            .with("e.nodl.yaml", text)
            .json("check e.nodl.yaml")["diagnostics"][0];
        assert_eq!(
            (&first["rule"], &first["line"]),
            (&json!("bad-description"), &json!(line)),
            "{text}"
        );
    }
}
