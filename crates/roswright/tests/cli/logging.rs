//! `-v` and `RUST_LOG`.

use crate::project::Project;
use std::process::Command;

const MODEL: &str = "node A {}\nsystem Robot { instance a: A }";
const EVENT: &str = "checked a system";

/// The standard error of a `check` that succeeds, and whose result is not disturbed.
fn log_of(arguments: &[&str], rust_log: &str) -> String {
    let project = Project::new(MODEL);
    let output = Command::new(env!("CARGO_BIN_EXE_roswright"))
        .args(arguments)
        .arg(project.path("m.rw"))
        .env("RUST_LOG", rust_log)
        .output()
        .unwrap();

    assert!(output.status.success());
    assert_eq!(output.stdout, project.run("check m.rw").out.as_bytes());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn nothing_is_logged_by_default() {
    assert_eq!(log_of(&["check"], ""), "");
}

#[test]
fn verbose_goes_before_or_after_the_command() {
    assert!(log_of(&["-v", "check"], "").contains(EVENT));
    assert!(log_of(&["check", "-vv"], "").contains(EVENT));
}

#[test]
fn rust_log_picks_crates() {
    assert!(log_of(&["check"], "roswright_pipeline=debug").contains(EVENT));
    assert_eq!(log_of(&["check"], "roswright_dds=trace"), "");
}

#[test]
fn a_bad_rust_log_only_gives_a_warning() {
    let log = log_of(&["check", "-v"], "roswright=loud");
    assert!(log.starts_with("warning: RUST_LOG=`roswright=loud` is ignored"));
    assert!(log.contains(EVENT));
}

#[test]
fn control_characters_are_escaped() {
    // The name of a launch file is the name of its system.
    let project = Project::new(MODEL).with("a\x1bb.launch.xml", "<launch/>");
    let log = project.run("check -v a\x1bb.launch.xml").err;

    assert!(log.contains(EVENT), "{log}");
    assert!(!log.contains('\x1b'));
}
