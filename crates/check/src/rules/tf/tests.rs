use super::*;
use crate::fixture::{example, messages};
use roswright_model::diagnostic::Rule;

/// A system with one node for each line, such as `odom > base_link`. `>>` is static, and `?` is a lookup.
fn system(lines: &[&str]) -> String {
    let mut model = String::new();
    let mut instances = Vec::new();

    for (index, line) in lines.iter().enumerate() {
        let (line, settings) = line.split_once(" with ").unwrap_or((line, ""));
        let [parent, kind, child] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let frames = format!("parent: \"{parent}\", child: \"{child}\"");
        let member = match kind {
            ">" => format!("broadcast x {{ {frames} }}"),
            ">>" => format!("broadcast x {{ {frames}, static: true }}"),
            _ => format!("lookup x {{ {frames} }}"),
        };
        model += &format!("node N{index} {{ {member} }}\n");
        instances.push(format!("instance n{index}: N{index} {{ {settings} }}"));
    }
    model + &format!("system S {{ {} }}", instances.join(", "))
}

/// The messages of all four rules.
fn faults(lines: &[&str]) -> Vec<String> {
    let rules: [&Rule; 4] = [&MULTIPLE_PARENTS, &CYCLE, &DISCONNECTED, &FRAME_UNKNOWN];
    let model = system(lines);
    rules
        .iter()
        .flat_map(|rule| messages(rule, &model))
        .collect()
}

#[test]
fn each_example_is_reported_once() {
    for rule in [&MULTIPLE_PARENTS, &CYCLE, &DISCONNECTED, &FRAME_UNKNOWN] {
        assert_eq!(messages(rule, example(rule)).len(), 1, "{}", rule.name);
    }
}

#[test]
fn a_sound_tree_has_no_faults() {
    let lines = [
        "map > odom",
        "odom > base_link",
        "base_link >> camera_1",
        "base_link >> camera_2",
        "camera_1 ? camera_2",
        "map ? camera_1",
    ];
    assert_eq!(faults(&lines), [""; 0]);
}

#[test]
fn both_parents_and_their_publishers_are_named() {
    assert_eq!(
        faults(&["odom > base_link", "base_footprint >> base_link"]),
        ["`base_link` has two parents: `odom` from `/n0`, and `base_footprint` from `/n1`"]
    );
}

#[test]
fn another_domain_is_another_tree() {
    assert_eq!(faults(&["odom > base_link", "odom > base_link"]).len(), 1);
    assert_eq!(
        faults(&["odom > base_link", "odom > base_link with domain: 2"]),
        [""; 0]
    );
}

#[test]
fn a_transform_the_wrong_way_round_is_only_a_cycle() {
    assert_eq!(
        faults(&[
            "odom > base_link",
            "base_link > laser",
            "laser >> base_link"
        ]),
        ["the frames form a loop: `laser` -> `base_link` -> `laser`"]
    );
}

#[test]
fn a_frame_cannot_be_its_own_parent() {
    assert_eq!(
        faults(&["laser >> laser"]),
        ["`/n0` has a transform from `laser` to itself"]
    );
}

#[test]
fn a_misspelt_transform_is_blamed_and_not_the_lookup_across_it() {
    assert_eq!(
        faults(&["map > odom", "odmo > base_link", "map ? base_link"]),
        ["`odmo` is no frame of this system"]
    );
}

#[test]
fn lookups_across_one_gap_share_a_diagnostic() {
    let lines = [
        "map > odom",
        "base_link >> laser",
        "map ? laser",
        "base_link ? odom",
    ];
    assert_eq!(
        faults(&lines),
        ["`/n2` needs the transform between `map` and `laser`, which are in different trees"]
    );
}

#[test]
fn a_publisher_of_unknown_frames_may_close_the_gap() {
    let model = example(&DISCONNECTED).replace(
        "system Robot {",
        "node Base { publish tf: tf2_msgs/TFMessage }\nsystem Robot { instance base: Base,",
    );
    assert!(messages(&DISCONNECTED, &model).is_empty());
}

#[test]
fn a_spelling_that_all_nodes_share_is_their_own() {
    assert_eq!(faults(&["odom > baselink", "odom ? baselink"]), [""; 0]);
}

#[test]
fn a_leading_slash_is_reported_once_and_does_not_split_the_tree() {
    assert_eq!(
        faults(&["odom > base_link", "/odom ? base_link"]),
        ["`/odom` starts with a slash, which tf2 refuses in a lookup"]
    );
}
