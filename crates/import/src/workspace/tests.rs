use super::root_around;
use crate::fixtures::{Folder, messages, system_names};
use crate::{Options, load};

const EMPTY: &str = "<launch></launch>";
const STARTS_TALKER: &str = r#"<launch><node pkg="demo" exec="talker.py"/></launch>"#;

#[test]
fn root_is_the_parent_of_src_only_with_a_sign_of_colcon() {
    let folder = Folder::with(&[
        ("built/src/a/package.xml", ""),
        ("built/install/setup.sh", ""),
        ("home/src/a/package.xml", ""),
    ]);

    assert_eq!(
        root_around(&folder.path("built/src/a/src")),
        folder.path("built")
    );
    assert_eq!(
        root_around(&folder.path("home/src/a")),
        folder.path("home/src")
    );
}

#[test]
fn included_launch_file_is_no_system() {
    let top = r#"<launch><include file="$(dirname)/a.launch.xml"/></launch>"#;
    let folder = Folder::with(&[("a.launch.xml", EMPTY), ("top.launch.xml", top)]);
    assert_eq!(system_names(&folder.load("")), ["Top"]);
}

#[test]
fn tests_and_ignored_or_excluded_folders_are_skipped() {
    let folder = Folder::with(&[
        ("kept.launch.xml", EMPTY),
        ("test/a.launch.xml", EMPTY),
        ("off/b.launch.xml", EMPTY),
        ("off/COLCON_IGNORE", ""),
        ("old/c.launch.xml", EMPTY),
        ("roswright.toml", "exclude = ['old']"),
    ]);
    assert_eq!(system_names(&folder.load("")), ["Kept"]);
}

#[test]
fn listed_launch_files_replace_those_that_are_found() {
    let folder = Folder::with(&[
        ("a.launch.xml", EMPTY),
        ("b.launch.xml", EMPTY),
        ("roswright.toml", "[[launch]]\nfile = 'b.launch.xml'"),
    ]);
    assert_eq!(system_names(&folder.load("")), ["B"]);
}

#[test]
fn launch_file_of_ros_1_gets_a_note_and_no_system() {
    let old = r#"<launch><node pkg="a" type="b" name="c"/></launch>"#;
    let loaded = Folder::with(&[("old.launch", old), ("new.launch", EMPTY)]).load("");

    assert_eq!(system_names(&loaded), ["New"]);
    assert_eq!(
        messages(&loaded, "file-unread"),
        ["this is a launch file of ROS 1"]
    );
}

#[test]
fn program_is_a_system_only_if_nothing_launches_it() {
    let alone = Folder::with_demo_package(&[]).load("");
    assert_eq!(system_names(&alone), ["Talker"]);
    assert!(alone.model.systems[0].is_partial);

    let launched = Folder::with_demo_package(&[("robot.launch.xml", STARTS_TALKER)]).load("");
    assert_eq!(system_names(&launched), ["Robot"]);
}

#[test]
fn selecting_a_system_keeps_the_names_of_all() {
    let folder = Folder::with_demo_package(&[("robot.launch.xml", EMPTY)]);
    let options = Options {
        system: Some("Talker".into()),
        ..Options::default()
    };

    let loaded = load(&[folder.path("")], &options).unwrap();

    assert_eq!(system_names(&loaded), ["Talker"]);
    assert_eq!(loaded.model.system_names, ["Robot", "Talker"]);
}

#[test]
fn launch_folder_that_is_not_installed_is_reported_once() {
    let files = [("demo/launch/a.xml", EMPTY), ("demo/launch/b.xml", EMPTY)];
    let loaded = Folder::with_demo_package(&files).load("");

    assert_eq!(
        messages(&loaded, roswright_launch::rules::NOT_INSTALLED.name),
        ["`demo` does not install `a.xml`, so `ros2 launch` will not find it there"]
    );
}
