//! Launch files. `tests/test_launch.py` compares what they resolve to with the real `launch_ros`.

use crate::project::{Project, assert_contains, items, repository};
use serde_json::{Value, json};

const IMPORTS: &str = "import os\nfrom launch import LaunchDescription\nfrom launch.actions import *\n\
    from launch.conditions import *\nfrom launch.substitutions import *\nfrom launch_ros.actions import *\n";

/// A project with `a.launch.xml`, whose body starts on line 2.
pub fn xml(body: &str) -> Project {
    Project::new("").with("a.launch.xml", format!("<launch>\n{body}\n</launch>"))
}

/// A project with `a_launch.py`, which runs `before` and then returns the actions.
fn python(before: &str, actions: &str) -> Project {
    let text = format!(
        "{IMPORTS}{before}\ndef generate_launch_description():\n    return LaunchDescription([{actions}])\n"
    );
    Project::new("").with("a_launch.py", text)
}

fn node_names(graph: &Value) -> Vec<&str> {
    items(&graph["nodes"])
        .iter()
        .map(|node| node["name"].as_str().unwrap())
        .collect()
}

/// The launched programs do not exist, so each also gets the note `node-undescribed`.
fn without_descriptions(faults: String) -> String {
    faults
        .replace("node-undescribed", "")
        .trim()
        .replace("  ", " ")
}

#[test]
fn what_launch_refuses_is_an_error_with_its_location() {
    for (body, rule, words) in [
        (r#"<node pkg="p"/>"#, "launch-invalid", "needs `exec`"),
        (
            r#"<node pkg="p" type="t" name="n"/>"#,
            "launch-invalid",
            "ROS 1",
        ),
        (
            r#"<node pkg="p" exec="e" nmae="n"/>"#,
            "launch-invalid",
            "no attribute `nmae`",
        ),
        (
            r#"<nod pkg="p" exec="e"/>"#,
            "launch-invalid",
            "did you mean `node`",
        ),
        (
            r#"<node pkg="p" exec="e" if="maybe"/>"#,
            "launch-invalid",
            "condition is `maybe`",
        ),
        (
            r#"<node pkg="p" exec="e" name="a-b"/>"#,
            "invalid-name",
            "`a-b`",
        ),
        (
            r#"<node pkg="p" exec="e"><remap from="a" to="b//c"/></node>"#,
            "invalid-name",
            "`b//c`",
        ),
        (
            r#"<arg name="a" default="c"><choice value="b"/></arg>"#,
            "launch-invalid",
            "must be `b`",
        ),
        (
            r#"<let name="a" value="$(var b"/>"#,
            "launch-invalid",
            "lacks its `)`",
        ),
        (
            r#"<let name="a" value="$(arg b)"/>"#,
            "launch-invalid",
            "ROS 1",
        ),
        (
            r#"<include file="$(dirname)/needs.launch.xml"/>"#,
            "launch-invalid",
            "required argument `side`",
        ),
        (r#"<node pkg="p" exec="e" name=n/>"#, "syntax", "quote"),
    ] {
        let report = xml(body)
            .with("needs.launch.xml", r#"<launch><arg name="side"/></launch>"#)
            .json("check a.launch.xml");
        let first = &report["diagnostics"][0];

        assert_eq!(first["rule"], rule, "{body}: {report}");
        assert_eq!(first["line"], 2, "{body}: {report}");
        assert_contains(first["message"].as_str().unwrap(), words);
    }
}

#[test]
fn what_is_not_known_is_a_note_and_costs_only_itself() {
    let node = |inner: &str| {
        format!(r#"<node pkg="p" exec="e" name="n"><param name="known" value="1"/>{inner}</node>"#)
    };

    for (body, rule) in [
        (
            node(r#"<param name="x" value="$(command 'touch ran')"/>"#),
            "launch-unresolved",
        ),
        (
            node(r#"<param name="x" value="$(var missing)"/>"#),
            "launch-argument",
        ),
        (
            node(r#"<param from="$(find-pkg-share absent)/p.yaml"/>"#),
            "launch-package-absent",
        ),
        (
            node(r#"<param from="absent.yaml"/>"#),
            "launch-file-missing",
        ),
        (
            node("") + r#"<executable cmd="touch ran"/><executable cmd="gz sim"/>"#,
            "launch-process",
        ),
        (
            node("") + r#"<node pkg="p" exec="e" name="m" if="$(env NOT_SET_ANYWHERE)"/>"#,
            "launch-argument",
        ),
    ] {
        let project = xml(&body);
        assert_eq!(
            without_descriptions(project.faults("a.launch.xml")),
            rule,
            "{body}"
        );

        let graph = project.json("graph a.launch.xml");
        assert_eq!(node_names(&graph), ["/n"]);
        assert_eq!(graph["nodes"][0]["parameters"]["known"], json!(1));
        assert!(graph["nodes"][0]["parameters"]["x"].is_null());
        assert!(!project.path("ran").exists());
    }
}

#[test]
fn python_is_never_run_and_nothing_is_guessed() {
    let before = "import subprocess\nopen('written', 'w').write('x')\nos.system('touch ran')\n\
        space = 'usual'\nif subprocess.check_output(['hostname']) == 'robot':\n    space = 'robot'";
    let project = python(
        before,
        "Node(package='p', executable='e', name='a', namespace=space), Node(package='p', executable='e', name='b')",
    );

    assert_eq!(node_names(&project.json("graph a_launch.py")), ["/b"]);
    assert!(
        project
            .faults("a_launch.py")
            .starts_with("launch-unresolved")
    );
    assert!(!project.path("written").exists());
    assert!(!project.path("ran").exists());
}

#[test]
fn arguments_and_the_environment_reach_nodes() {
    let project = xml(
        r#"<arg name="robot"/><set_env name="ROS_DOMAIN_ID" value="7"/>
        <lifecycle_node pkg="p" exec="e" name="n" namespace="$(var robot)"/>
        <executable cmd="ros2 run p other --ros-args -r __node:=m -p gain:=2.5"/>"#,
    );

    let graph = project.json("graph a.launch.xml robot:=r1");
    assert_eq!(node_names(&graph), ["/m", "/r1/n"]);
    assert_eq!(graph["nodes"][0]["parameters"], json!({"gain": 2.5}));
    assert_eq!(graph["nodes"][1]["domain"], json!(7));
    assert_eq!(graph["nodes"][1]["managed"], true);

    let misspelt = project.run("check a.launch.xml robto:=r1");
    assert_contains(&misspelt.out, "did you mean `robot`");

    // A model takes no launch arguments.
    assert_eq!(project.run("check m.rw robot:=r1").status, 2);
}

#[test]
fn packages_are_found_in_source_trees_and_installs() {
    let inner = r#"<launch><node pkg="p" exec="e" name="n"/></launch>"#;
    let manifest = "<package><name>p</name></package>";
    let setup = "from setuptools import setup\nfrom glob import glob\nsetup(data_files=[('share/p', glob('launch/*.xml'))])";

    // An install, a Python package and a CMake package.
    for files in [
        vec![
            ("tree/share/ament_index/x", ""),
            ("tree/share/p/package.xml", manifest),
            ("tree/share/p/b.launch.xml", inner),
        ],
        vec![
            ("tree/q/package.xml", manifest),
            ("tree/q/launch/b.launch.xml", inner),
            ("tree/q/setup.py", setup),
        ],
        vec![
            ("tree/q/package.xml", manifest),
            ("tree/q/launch/b.launch.xml", inner),
            (
                "tree/q/CMakeLists.txt",
                "install(DIRECTORY launch/ DESTINATION share/${PROJECT_NAME})",
            ),
        ],
    ] {
        let project = xml(r#"<include file="$(find-pkg-share p)/b.launch.xml"/>"#);
        project.write_all(&files);

        let graph = project.json("graph a.launch.xml --path tree");
        assert_eq!(node_names(&graph), ["/n"], "{files:?}");
        assert_eq!(graph["nodes"][0]["subsystem"], "b", "{files:?}");
    }
}

/// A parameter file often has sections for nodes that this launch file does not start, which is no fault.
#[test]
fn a_section_is_lost_only_where_it_was_meant_for_a_reader() {
    let section = |name: &str| format!("{name}:\n  ros__parameters: {{ a: 1 }}\n");

    for (sections, rule) in [
        (section("/r/map_server") + &section("/r/amcl"), ""),
        (section("/**") + &section("/r/map_saver"), ""),
        (
            section("/**") + &section("map_server"),
            "parameter-file-unmatched",
        ),
        (
            section("/**") + &section("/r/map_sever"),
            "parameter-file-unmatched",
        ),
        (section("amcl"), "parameter-file-unmatched"),
    ] {
        let project =
            xml(r#"<node pkg="p" exec="e" name="map_server" namespace="r"><param from="p.yaml"/></node>"#)
                .with("p.yaml", &sections);
        assert_eq!(
            without_descriptions(project.faults("a.launch.xml")),
            rule,
            "{sections}"
        );
    }
}

#[test]
fn what_would_never_end_is_refused() {
    // Each alias holds three of the one before, so the last one has 3^39 values.
    let levels: String = (1..40)
        .map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1))
        .collect();
    let entities = r#"<!DOCTYPE launch [<!ENTITY a SYSTEM "m.rw">]><launch><let name="a" value="&a;"/></launch>"#;
    let twice = r#"<include file="a.launch.xml"/><include file="a.launch.xml"/>"#;

    for (project, file, words) in [
        (xml(twice), "a.launch.xml", "in a cycle"),
        (
            xml(&"<group>".repeat(100_000)),
            "a.launch.xml",
            "levels deep",
        ),
        (
            xml(&format!(
                r#"<let name="a" value="{}"/>"#,
                "$(var ".repeat(100_000)
            )),
            "a.launch.xml",
            "levels deep",
        ),
        (
            xml("").with("a.launch.xml", entities),
            "a.launch.xml",
            "document type",
        ),
        (
            xml("").with("a.launch.yaml", format!("launch: []\na0: &a0 x\n{levels}")),
            "a.launch.yaml",
            "aliases",
        ),
        (
            python("while True: pass", ""),
            "a_launch.py",
            "endless loop",
        ),
        (
            python("def f(): return f()\nf()", ""),
            "a_launch.py",
            "calls itself",
        ),
        (
            python("a = 'x'\nfor _ in range(99): a += a", ""),
            "a_launch.py",
            "steps",
        ),
        (
            python("a = [1]\na.append(a)\nstr(a)", ""),
            "a_launch.py",
            "levels deep",
        ),
        (
            python(&format!("a = {}", "[".repeat(100_000)), ""),
            "a_launch.py",
            "error",
        ),
    ] {
        let run = project.run(&format!("check {file}"));
        assert!(
            run.status == 1 && run.out.contains(words),
            "{words}: {}",
            &run.out[..run.out.len().min(300)]
        );
    }
}

fn utf8_with_bom_and_crlf(text: String) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes()
}

fn utf16_with_bom(text: String) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let folder = repository().join("tests/models/launched");
    let other_files = [
        "package.xml",
        "config/common.yaml",
        "config/templated.yaml",
        "launch/sensors.launch.xml",
    ];
    let launch_files = [
        "launch/robot.launch.xml",
        "launch/robot.launch.yaml",
        "launch/robot_launch.py",
    ];
    let project = Project::new("");

    let graphs = |encode: fn(String) -> Vec<u8>| {
        for file in other_files.iter().chain(&launch_files) {
            let text = std::fs::read_to_string(folder.join(file)).unwrap();
            project.write(file, encode(text));
        }
        launch_files.map(|file| project.json(&format!("graph {file}")))
    };

    let plain = graphs(String::into_bytes);
    assert!(plain.iter().all(|graph| !node_names(graph).is_empty()));
    assert_eq!(graphs(utf8_with_bom_and_crlf), plain);
    assert_eq!(graphs(utf16_with_bom), plain);
}

#[test]
fn an_imported_launch_file_keeps_its_nodes_and_so_does_the_launch_file_generated_from_it() {
    let project = Project::new("");
    let facts = |source: &str| {
        let graph = project.json(&format!("graph {source}"));
        let keys = [
            "name",
            "package",
            "executable",
            "plugin",
            "container",
            "parameters",
            "remaps",
        ];
        items(&graph["nodes"])
            .iter()
            .map(|node| keys.map(|key| node[key].clone()))
            .collect::<Vec<_>>()
    };

    let source = "@/tests/models/launched/launch/robot.launch.xml robot:=rover";
    let expected = facts(source);
    assert!(!expected.is_empty());

    assert_eq!(project.run(&format!("import {source} -o model")).status, 0);
    assert_eq!(facts("model"), expected);

    // `generate` needs a package to put the launch file in.
    project.write(
        "model/robot.rw",
        format!("package robot\n{}", project.read("model/robot.rw")),
    );
    let generated = project.run("generate model -o src");
    assert_eq!(generated.status, 0, "{}", generated.err);
    assert_eq!(facts("src/robot/launch/robot.launch.py"), expected);
}
