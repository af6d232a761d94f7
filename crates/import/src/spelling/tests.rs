use super::dictionary::{parts_of, words_in};
use crate::fixtures::Folder;

/// Each misspelt word with the one that is meant, for a node that nothing describes. `elsewhere` is a
/// file of the package that launch does not read.
fn slips(inside_node: &str, elsewhere: &str) -> Vec<String> {
    let launch = format!("<launch><node pkg='vendor' exec='driver'>{inside_node}</node></launch>");
    let folder =
        Folder::with_demo_package(&[("demo/a.launch.xml", &launch), ("demo/notes.md", elsewhere)]);

    let loaded = folder.load("");
    let fixes = loaded.misspellings.iter().flat_map(|found| &found.fix);
    fixes
        .map(|fix| format!("{} {}", fix.old, fix.new))
        .collect()
}

#[test]
fn a_slip_of_a_word_in_an_unread_file_is_found() {
    let parameter = "<param name='gripper_stroek' value='2'/>";

    assert_eq!(
        slips(parameter, "gripper_stroke"),
        ["gripper_stroek gripper_stroke"]
    );
    assert!(slips(parameter, "").is_empty());
}

#[test]
fn values_and_both_sides_of_a_remap_count() {
    let node = "<param name='frame' value='mast_lnk'/><remap from='sonr_in' to='/deck/sonar_rwa'/>";

    let found = slips(node, "mast_link sonar_in sonar_raw");
    assert_eq!(
        found,
        [
            "mast_lnk mast_link",
            "sonar_rwa sonar_raw",
            "sonr_in sonar_in"
        ]
    );
}

#[test]
fn a_word_that_is_written_twice_is_meant() {
    let parameter = "<param name='gripper_stroek' value='2'/>";

    assert!(slips(parameter, "gripper_stroke gripper_stroek").is_empty());
}

#[test]
fn names_that_people_choose_alike_are_no_slips() {
    let pairs = [
        ("winch_2_motor", "winch_1_motor"),
        ("winch_fl_motor", "winch_fr_motor"),
        ("winch_motors", "winch_motor"),
        ("winchmotor", "winch_motor"),
        ("BKPIECE_planner", "KPIECE_planner"),
        ("winch_aft_motor", "winch_art_motor aft_deck"),
    ];

    for (name, elsewhere) in pairs {
        let parameter = format!("<param name='frame' value='{name}'/>");
        assert!(slips(&parameter, elsewhere).is_empty(), "{name}");
    }
}

#[test]
fn a_short_word_is_compared_with_names_alone() {
    assert!(slips("<param name='frame' value='keel'/>", "keep").is_empty());
    assert_eq!(
        slips("<param name='frame' value='odmo'/>", ""),
        ["odmo odom"]
    );
}

#[test]
fn words_keep_their_offsets() {
    let words: Vec<_> = words_in("é a_1/B 2d").collect();

    assert_eq!(words, [(3, "a_1"), (7, "B")]);
}

#[test]
fn a_word_falls_into_parts() {
    assert_eq!(parts_of("ObstacleLayer2_max"), ["obstacle", "layer", "max"]);
}
