//! Plans small models, and checks the files and diagnostics.

use crate::Plan;
use roswright_files::Catalog;
use roswright_lang::Options;
use roswright_model::diagnostic::Severity;
use roswright_model::source::Sources;

/// Plans `declarations` in the package `p`. The model itself must be free of errors.
#[track_caller]
fn plan(declarations: &str) -> Plan {
    let mut sources = Sources::default();
    let file = sources.add_text("m.rw", format!("package p\n{declarations}"));
    let model = roswright_lang::lower(
        &mut sources,
        &[file],
        &Catalog::default(),
        Options::default(),
    );
    for diagnostic in &model.diagnostics {
        assert!(
            diagnostic.severity != Severity::Error,
            "{}",
            diagnostic.message
        );
    }

    crate::plan(&model.library, &model.systems)
}

#[track_caller]
fn assert_contains(plan: &Plan, path: &str, expected: &str) {
    let text = &plan.files[path].text;
    assert!(
        text.contains(expected),
        "{path} lacks {expected:?}:\n{text}"
    );
}

fn messages(plan: &Plan) -> Vec<&str> {
    plan.diagnostics
        .iter()
        .map(|diagnostic| diagnostic.message.as_str())
        .collect()
}

#[test]
fn only_the_logic_belongs_to_the_user() {
    let plan = plan("node Talker\nnode LaserFilter { language: cpp }");
    let user_files: Vec<&String> = plan
        .files
        .iter()
        .filter(|(_, file)| file.belongs_to_user())
        .map(|(path, _)| path)
        .collect();

    assert_eq!(
        user_files,
        [
            "p/include/p/laser_filter.hpp",
            "p/p/talker.py",
            "p/src/laser_filter.cpp"
        ]
    );
}

#[test]
fn the_order_of_declarations_changes_nothing() {
    let forward = plan("node A\nnode B");
    let backward = plan("node B\nnode A");
    for (path, file) in &forward.files {
        assert_eq!(file.text, backward.files[path].text, "{path}");
    }
}

#[test]
fn a_package_gets_only_the_support_code_that_it_uses() {
    let actions = "p/p/generated/actions.py";
    assert!(!plan("node A").files.contains_key(actions));
    assert!(
        plan("action Go\nnode A { serve go: Go }")
            .files
            .contains_key(actions)
    );
}

#[test]
fn a_service_file_has_constants_defaults_and_a_separator() {
    let plan = plan(
        "service Set { request { const MAX: uint8 = 3, level: uint8 = 1 }, response { ok: bool } }",
    );
    assert_contains(
        &plan,
        "p_interfaces/srv/Set.srv",
        "uint8 MAX=3\nuint8 level 1\n---\nbool ok\n",
    );
}

#[test]
fn dotted_parameters_become_nested_structs() {
    let plan = plan("node A { param limits { param speed: float64 = 1.0 } }");
    let base = "p/p/generated/a_base.py";
    assert_contains(&plan, base, "class LimitsGroup:\n    speed: float\n");
    assert_contains(&plan, base, "class Parameters:\n    limits: LimitsGroup\n");
}

#[test]
fn a_new_hook_forwards_a_message_of_the_same_type() {
    let plan = plan(
        "message M
         node A { subscribe input: M { publishes: output }, publish output: M }",
    );
    assert_contains(&plan, "p/p/a.py", "self.publish_output(message)");
}

#[test]
fn equal_qos_profiles_are_written_once() {
    let plan =
        plan("message M\nnode A { publish a: M, publish b: M, publish c: M { qos: latched } }");
    let base = &plan.files["p/p/generated/a_base.py"].text;
    assert_eq!(base.matches("QoSProfile(").count(), 2);
}

#[test]
fn a_parameter_file_has_defaults_and_given_values() {
    let plan = plan(
        r#"node A { param gain: float64 = 1.0, param mode: string = "a" }
           system S { instance a: A { params: { mode: "yes" } } }"#,
    );
    let expected = "/a:\n  ros__parameters:\n    \"gain\": 1.0\n    \"mode\": \"yes\"\n";
    assert_contains(&plan, "p/config/s/a.yaml", expected);
}

#[test]
fn remapping_an_action_remaps_its_parts() {
    let plan = plan(
        r#"action Go
           node A { serve go: Go }
           node B { call go: Go }
           system S { instance a: A, instance b: B, connect "/other": b.go -> a.go }"#,
    );
    let rule = r#"("/go/_action/send_goal", "/other/_action/send_goal")"#;
    assert_contains(&plan, "p/launch/s.launch.py", rule);
}

#[test]
fn a_node_in_two_systems_suits_both_overseers() {
    let plan = plan(
        "node A
         system Fast { instance a: A, overseer { heartbeat: 100 ms } }
         system Slow { instance a: A, overseer { heartbeat: 2 s } }",
    );
    // The shorter heartbeat, and three times the longer one.
    assert_contains(&plan, "p/p/generated/a_base.py", "0.1, 6.0)");
}

#[test]
fn two_systems_share_the_script_that_activates_managed_nodes() {
    let plan = plan(
        "node A { lifecycle: managed }
         system One { instance a: A }
         system Two { instance b: A }",
    );
    assert!(plan.diagnostics.is_empty());
    assert_contains(&plan, "p/launch/two.launch.py", r#"arguments=["/b"]"#);
}

#[test]
fn an_external_node_without_an_executable_is_not_launched() {
    let plan = plan("external node A\nsystem S { instance a: A }");
    assert_eq!(
        messages(&plan),
        ["`A` is not launched, because the model does not say how"]
    );
}

#[test]
fn a_node_cannot_declare_use_sim_time() {
    let plan = plan("node A { param use_sim_time: bool = true }");
    assert_eq!(
        messages(&plan),
        ["ROS does not let a node declare `use_sim_time`"]
    );
}

#[test]
fn a_synchronised_message_needs_a_header() {
    let plan =
        plan("message M\nnode A { subscribe a: M, subscribe b: M, sync both { inputs: [a, b] } }");
    let message = "`p_interfaces/msg/M` has no header, so it cannot be synchronised";
    assert_eq!(messages(&plan), [message, message]);
}
