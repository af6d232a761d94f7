//! What `external node`, NoDL and `generate_parameter_library` add to a launch file.

use crate::launch::xml;
use crate::project::{Project, assert_contains};

/// The parameters of a node, for `generate_parameter_library`.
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

/// The package `p` has the program `lidar`, and the component `p::Mapper`, which is also the program `map_node`.
const CMAKE_LISTS: &str = r#"rclcpp_components_register_node(lib PLUGIN "p::Mapper" EXECUTABLE map_node)
ament_nodl_register(map_node FILE doc/m.yaml)
add_executable(lidar lidar.cpp)
install(TARGETS lidar DESTINATION lib/p)"#;

// Each of these describes a best-effort lidar and a reliable mapper.
const EXTERNAL_NODES: &str = r#"external node Lidar { package: "p", executable: "lidar", publish scan: sensor_msgs/LaserScan { qos: sensor_data } }
    external node Mapper { package: "p", plugin: "p::Mapper", subscribe scan: sensor_msgs/LaserScan }"#;
const NODL_1: &str = r#"<interface version="1">
    <node name="l" executable="lidar"><topic name="scan" type="sensor_msgs/msg/LaserScan" role="publisher"><qos reliability="best_effort"/></topic></node>
    <node name="m" executable="map_node"><topic name="scan" type="sensor_msgs/msg/LaserScan" role="subscription"><qos depth="1"/></topic></node></interface>"#;

/// A node with one endpoint, `scan`, in version 2 of NoDL.
fn nodl_2(section: &str, reliability: &str) -> String {
    let qos = format!("history: KEEP_LAST, depth: 5, reliability: {reliability}");
    format!(
        "nodl_version: 2\n{section}:\n- {{ name: scan, type: sensor_msgs/LaserScan, qos: {{ {qos} }} }}"
    )
}

fn with_package(project: Project, cmake: &str) -> Project {
    project
        .with("p/package.xml", "<package><name>p</name></package>")
        .with("p/CMakeLists.txt", cmake)
}

/// Launches both nodes, with the mapper's topic `from` remapped to that of the lidar.
fn lidar_and_mapper(from: &str) -> Project {
    let launch = format!(
        r#"<node pkg="p" exec="lidar" name="lidar" namespace="front"/>
        <load_composable_node target="box"><composable_node pkg="p" plugin="p::Mapper" name="mapper">
        <remap from="{from}" to="/front/scan"/></composable_node></load_composable_node>"#
    );
    with_package(xml(&launch), CMAKE_LISTS)
}

#[test]
fn every_kind_of_description_lets_remaps_be_checked() {
    let lidar = nodl_2("publishers", "BEST_EFFORT");
    let mapper = nodl_2("subscriptions", "RELIABLE");
    let including = "nodl_version: 2\ninclude: [{ ref: 'local://inputs.yaml' }]";

    for (sources, files) in [
        ("m.rw", vec![("m.rw", EXTERNAL_NODES)]),
        // These are found in the package: one in its folder `nodl`, and one through CMake.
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
        ("p.nodl.xml", vec![("p.nodl.xml", NODL_1)]),
    ] {
        for (from, expected) in [
            ("scan", "qos-incompatible"),
            ("scna", "no-publisher remap-unused"),
        ] {
            let project = lidar_and_mapper(from);
            project.write_all(&files);

            let faults = project.faults(&format!("a.launch.xml {sources} --path p"));
            assert_eq!(faults, expected, "{files:?}");
        }
    }
}

/// Launches a program that has `LIBRARY`, with these values in the parameter file `v.yaml`.
fn library_project(values: &str) -> Project {
    let cmake = "generate_parameter_library(values src/values.yaml)\nadd_executable(e main.cpp)\n\
        target_link_libraries(e PRIVATE values)\ninstall(TARGETS e DESTINATION lib/p)";
    let launch = xml(r#"<node pkg="p" exec="e" name="n"><param from="v.yaml"/></node>"#);

    with_package(launch, cmake)
        .with("p/src/values.yaml", LIBRARY)
        .with("v.yaml", format!("n:\n  ros__parameters: {{ {values} }}"))
}

#[track_caller]
fn assert_first_diagnostic(project: &Project, rule: &str, file: &str, words: &str) {
    let first = &project.json("check a.launch.xml --path p")["diagnostics"][0];

    assert_eq!(first["rule"], rule, "{first}");
    assert_eq!(first["file"], file, "{first}");
    assert_contains(first["message"].as_str().unwrap(), words);
}

/// The faults of the model that `import` writes.
#[track_caller]
fn imported_faults(project: &Project) -> String {
    let run = project.run("import a.launch.xml --path p -o model");
    assert_eq!(run.status, 0, "{}", run.err);
    project.faults("model")
}

#[test]
fn a_parameter_library_accepts_mapped_names_and_parameters_from_elsewhere() {
    let project = library_project("frame: map, pid: { knee: { p: 2.0 } }, declared_elsewhere: 1");

    // The library says nothing of the node's endpoints.
    assert_first_diagnostic(&project, "node-undescribed", "a.launch.xml", "");
    assert_eq!(imported_faults(&project), "");
}

#[test]
fn a_parameter_without_a_default_is_missed_at_the_node() {
    let project = library_project("gain: 2.0");

    assert_first_diagnostic(&project, "parameter-missing", "a.launch.xml", "`frame`");
    assert_eq!(imported_faults(&project), "parameter-missing");
}

#[test]
fn a_parameter_library_checks_values_where_they_are_written() {
    for (values, rule, words) in [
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
    ] {
        let project = library_project(values);

        assert_first_diagnostic(&project, rule, "v.yaml", words);
        assert_eq!(imported_faults(&project), rule, "{values}");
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
        let project = Project::new("").with("e.nodl.yaml", text);
        let first = &project.json("check e.nodl.yaml")["diagnostics"][0];

        assert_eq!(first["rule"], "bad-description", "{text}");
        assert_eq!(first["line"], line, "{text}");
    }
}
