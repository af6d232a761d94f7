//! Which paths `load` takes, and as what.

use crate::fixtures::{Folder, TALKER, system_names};
use crate::inputs::Inputs;
use crate::{Options, load};
use roswright_model::distro::Distro;

fn error_of(name: &str, text: &str, options: &Options) -> String {
    let folder = Folder::with(&[(name, text)]);
    load(&[folder.path(name)], options).err().unwrap().cause
}

#[test]
fn python_and_yaml_files_are_sorted_by_their_text() {
    let files = [
        ("a.py", TALKER),
        (
            "b.py",
            "import rclpy\ndef generate_launch_description(): ...",
        ),
        ("c.yaml", "launch:\n"),
        ("d.yaml", "talker: {rate: {type: int}}"),
    ];
    let folder = Folder::with(&files);

    let inputs = Inputs::sort(&files.map(|(name, _)| folder.path(name))).unwrap();

    assert_eq!(inputs.node_sources, [folder.path("a.py")]);
    assert_eq!(
        inputs.launch_files,
        [folder.path("b.py"), folder.path("c.yaml")]
    );
    assert_eq!(inputs.descriptions, [folder.path("d.yaml")]);
}

#[test]
fn model_that_is_also_named_through_its_folder_is_read_once() {
    let folder = Folder::with(&[("a.rw", ""), (".hidden/b.rw", "")]);
    let inputs = Inputs::sort(&[folder.path(""), folder.path("a.rw")]).unwrap();
    assert_eq!(inputs.models, [folder.path("a.rw")]);
}

#[test]
fn parameter_file_alone_is_refused() {
    let cause = error_of("a.yaml", "a: {ros__parameters: {}}", &Options::default());
    assert!(cause.starts_with("a parameter file is checked through"));
}

#[test]
fn source_file_without_a_node_is_refused() {
    let cause = error_of("a.py", "def main(): pass", &Options::default());
    assert!(cause.starts_with("no node was found in it"));
}

#[test]
fn only_launch_files_take_arguments() {
    let options = Options {
        arguments: vec![("robot".into(), "arm".into())],
        ..Options::default()
    };
    assert!(error_of("a.rw", "", &options).starts_with("it is no launch file"));
}

#[test]
fn two_words_name_a_package_and_its_launch_file() {
    let folder = Folder::with_demo_package(&[("demo/deep/robot.launch.xml", "<launch/>")]);
    let options = Options {
        current_folder: Some(folder.path("")),
        ..Options::default()
    };

    let loaded = load(&["demo".into(), "robot.launch.xml".into()], &options).unwrap();
    assert_eq!(system_names(&loaded), ["Robot"]);

    let error = load(&["demo".into(), "b.xml".into()], &options)
        .err()
        .unwrap();
    assert_eq!(error.cause, "the package `demo` has no such file");
}

#[test]
fn configured_distribution_wins_over_the_environment() {
    let folder = Folder::with(&[
        ("a.xml", "<launch/>"),
        ("roswright.toml", "distro = 'humble'"),
    ]);
    let options = Options {
        distro: Distro::named("jazzy"),
        ..Options::default()
    };

    let loaded = load(&[folder.path("a.xml")], &options).unwrap();

    let (distro, _) = loaded.model.systems[0].distro.unwrap();
    assert_eq!(Some(distro), Distro::named("humble"));
}
