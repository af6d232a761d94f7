//! Gazebo, lifecycle managers, DDS profiles and Zenoh.

mod bridges;
mod classic;
mod lifecycle;
mod profiles;

use crate::project::{Project, items};
use crate::rule_fixtures::Fixture;
use serde_json::Value;

const LAUNCH_FILE: &str = "a.launch.xml";

const ZENOH: &str = "<launch>
  <set_env name='RMW_IMPLEMENTATION' value='rmw_zenoh_cpp'/>
  <node pkg='p' exec='talker' name='talker'/>
</launch>";

pub const FIXTURES: &[Fixture] = &[
    Fixture {
        rule: "bridge-mismatch",
        command: "check a.launch.xml",
        files: &[(
            LAUNCH_FILE,
            "<launch><node pkg='ros_gz_bridge' exec='parameter_bridge'\n  \
             args='/clock@rosgraph_msgs/msg/Clock]gz.msgs.Clock'/></launch>",
        )],
    },
    Fixture {
        rule: "lifecycle-unmanaged",
        command: "check a.launch.xml",
        files: &[(LAUNCH_FILE, lifecycle::ONE_LEFT_OUT)],
    },
    Fixture {
        rule: "dds-profile",
        command: "check a.launch.xml",
        files: &[(
            LAUNCH_FILE,
            "<launch><set_env name='FASTRTPS_DEFAULT_PROFILE_FILE' value='/etc/dds.xml'/>\n\
             <node pkg='p' exec='talker' name='talker'/></launch>",
        )],
    },
    Fixture {
        rule: "zenoh-router-missing",
        command: "check a.launch.xml",
        files: &[(LAUNCH_FILE, ZENOH)],
    },
];

/// A project whose launch file has these actions.
fn launching(actions: &str) -> Project {
    Project::new("").with(LAUNCH_FILE, format!("<launch>{actions}</launch>"))
}

/// Each finding of these rules, as `severity: message` with its help on the same line.
fn findings_in(project: &Project, sources: &str, rules: &[&str]) -> Vec<String> {
    let report = project.json(&format!("check {sources}"));
    let describe = |finding: &Value| {
        let text = |key: &str| finding[key].as_str().unwrap_or_default();
        format!(
            "{}: {}; {}",
            text("severity"),
            text("message"),
            text("help")
        )
    };

    items(&report["diagnostics"])
        .iter()
        .filter(|finding| rules.iter().any(|rule| finding["rule"] == *rule))
        .map(describe)
        .collect()
}

/// Expects one finding that holds the text, or none if the text is empty.
#[track_caller]
fn assert_finding(findings: &[String], expected: &str) {
    let is_expected = match findings {
        [] => expected.is_empty(),
        [only] => !expected.is_empty() && only.contains(expected),
        _ => false,
    };
    assert!(is_expected, "expected {expected:?}, found {findings:#?}");
}

/// The endpoints of a node in the graph of the launch file, each with its `name` and its `role`.
fn endpoints_of(project: &Project, node: &str) -> Vec<Value> {
    let graph = project.json(&format!("graph {LAUNCH_FILE}"));
    let channels = items(&graph["topics"])
        .iter()
        .chain(items(&graph["services"]));

    let mut found = Vec::new();
    for channel in channels {
        for role in ["publisher", "subscription", "server"] {
            let endpoints = channel[format!("{role}s")].as_array().into_iter().flatten();
            for mut endpoint in endpoints
                .filter(|endpoint| endpoint["node"] == node)
                .cloned()
            {
                endpoint["name"] = channel["name"].clone();
                endpoint["role"] = role.into();
                found.push(endpoint);
            }
        }
    }
    found
}

#[test]
fn zenoh_needs_a_router_or_a_session_of_its_own() {
    for (action, expected) in [
        (
            "",
            "note: `RMW_IMPLEMENTATION` is `rmw_zenoh_cpp` for `/talker`",
        ),
        ("<node pkg='rmw_zenoh_cpp' exec='rmw_zenohd'/>", ""),
        ("<executable cmd='ros2 run rmw_zenoh_cpp rmw_zenohd'/>", ""),
        ("<executable cmd='zenohd -c router.json5'/>", ""),
        (
            "<set_env name='ZENOH_SESSION_CONFIG_URI' value='/etc/s.json5'/>",
            "",
        ),
        (
            "<include file='$(find-pkg-share absent)/base.launch.py'/>",
            "",
        ),
        (
            "<set_env name='RMW_IMPLEMENTATION' value='rmw_cyclonedds_cpp'/>",
            "",
        ),
    ] {
        let text = ZENOH.replace("<node", &format!("{action}<node"));
        let project = Project::new("").with(LAUNCH_FILE, text);
        assert_finding(
            &findings_in(&project, LAUNCH_FILE, &["zenoh-router-missing"]),
            expected,
        );
    }
}
