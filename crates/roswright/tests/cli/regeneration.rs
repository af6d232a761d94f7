//! What `generate` does to a folder that it has written before.

use crate::project::{Project, assert_contains};
use std::time::SystemTime;

const MODEL: &str = "\
package p
node Talker { timer tick { period: 1 s } }
node Old { language: cpp }
system S { instance talker: Talker }";

const GENERATE: &str = "generate m.rw -o out";
const CHECK: &str = "generate m.rw -o out --check";

const BASE: &str = "out/p/p/generated/talker_base.py";
const LOGIC: &str = "out/p/p/talker.py";
const CMAKE_LISTS: &str = "out/p/CMakeLists.txt";
const MANIFEST: &str = "out/.roswright-manifest.json";

/// A project in which `MODEL` has been generated once.
fn generated_project() -> Project {
    let project = Project::new(MODEL);
    assert_eq!(project.run(GENERATE).status, 0);
    project
}

/// `MODEL` with a change that affects only `BASE`.
fn with_slower_timer() -> String {
    MODEL.replace("1 s", "2 s")
}

/// `MODEL` with `member` in place of the talker's timer.
fn with_member(member: &str) -> String {
    MODEL.replace("timer tick { period: 1 s }", member)
}

fn modified_at(project: &Project, path: &str) -> SystemTime {
    project.path(path).metadata().unwrap().modified().unwrap()
}

#[test]
fn it_is_deterministic_and_leaves_unchanged_files_alone() {
    let project = generated_project();
    let base_time = modified_at(&project, BASE);
    let cmake_time = modified_at(&project, CMAKE_LISTS);
    assert_eq!(project.run(GENERATE).out, "");

    project.write("m.rw", with_slower_timer());
    assert_eq!(
        project.run(GENERATE).out,
        "updated p/p/generated/talker_base.py\n"
    );
    assert_ne!(modified_at(&project, BASE), base_time);
    assert_eq!(modified_at(&project, CMAKE_LISTS), cmake_time);

    // The manifest has a hash of every generated file.
    project.run("generate m.rw -o again");
    assert_eq!(
        project.read("again/.roswright-manifest.json"),
        project.read(MANIFEST)
    );
}

#[test]
fn check_writes_nothing_and_fails_when_out_of_date() {
    let project = generated_project();
    let base = project.read(BASE);
    assert_eq!(project.run(CHECK).status, 0);

    project.write("m.rw", with_slower_timer());
    assert_eq!(project.run(CHECK).status, 1);
    assert_eq!(project.read(BASE), base);
}

#[test]
fn stale_generated_files_are_removed_and_user_files_stay() {
    let project = generated_project();
    project.write("m.rw", MODEL.replace("node Old { language: cpp }", ""));

    let advice = project.run(GENERATE).err;

    assert_contains(&advice, "p/src/old.cpp belongs to no node any more");
    assert!(project.path("out/p/src/old.cpp").exists());
    assert!(!project.path("out/p/src/generated").exists());
}

#[test]
fn added_changed_and_removed_hooks_are_reported() {
    let project = generated_project();
    let logic = project.read(LOGIC);

    // A service replaces the timer.
    project.write("m.rw", with_member("serve reset: std_srvs/Trigger"));
    let advice = project.run(GENERATE).err;
    assert_contains(
        &advice,
        "    def on_reset(self, request: Trigger.Request) -> Trigger.Response:",
    );
    assert_contains(&advice, "from std_srvs.srv import Trigger");
    assert_contains(&advice, "no longer calls `on_tick`");
    assert_eq!(project.read(LOGIC), logic);

    // The user follows the advice.
    project.write(LOGIC, logic.replace("on_tick", "on_reset"));
    let run = project.run(GENERATE);
    assert_eq!(run.status, 0, "{}", run.err);
    assert!(!run.err.contains("warning"));

    // The service changes its type.
    project.write("m.rw", with_member("serve reset: std_srvs/SetBool"));
    assert_contains(&project.run(GENERATE).err, "has a new signature");
}

#[test]
fn an_edited_generated_file_is_backed_up() {
    let project = generated_project();
    let original = project.read(BASE);
    let edited = format!("{original}# mine\n");
    project.write(BASE, &edited);

    project.run(GENERATE);

    assert_eq!(project.read(BASE), original);
    assert_eq!(project.read(&format!("{BASE}.edited-1")), edited);
}

#[test]
fn a_foreign_file_in_the_way_stops_everything() {
    let project = Project::new(MODEL).with(CMAKE_LISTS, "mine");

    assert_eq!(project.run(GENERATE).status, 2);
    assert_eq!(project.read(CMAKE_LISTS), "mine");
    assert!(!project.path("out/p/package.xml").exists());
}

#[test]
fn a_failure_half_way_undoes_every_step() {
    let project = generated_project();
    let base = project.read(BASE);
    project.write("m.rw", with_slower_timer() + "\nnode New\nmessage M");

    // A broken link blocks the last package, after the first one has been changed.
    std::os::unix::fs::symlink("nowhere", project.path("out/p_interfaces")).unwrap();

    assert_eq!(project.run(GENERATE).status, 2);
    assert_eq!(project.read(BASE), base);
    assert!(!project.path("out/p/p/new.py").exists());
}

#[test]
fn a_manifest_that_cannot_be_trusted_is_refused() {
    let later_format = r#"{"format": 2}"#;
    let path_outside = r#"{"format": 1, "generated": {"../m.rw": ""}, "hooks": {}}"#;
    let merge_conflict = "<<<<<<<";

    for manifest in [later_format, path_outside, merge_conflict] {
        let project = generated_project().with(MANIFEST, manifest);
        assert_eq!(project.run(GENERATE).status, 2, "{manifest}");
        assert_eq!(project.read("m.rw"), MODEL);
    }
}

#[test]
fn what_cannot_become_code_is_a_clear_error() {
    let cases = [
        ("node A", "is in no package"),
        (
            "package p\nmessage M { class: bool }",
            "`class` of `M` is reserved in Python",
        ),
        (
            "package p\nmessage M { namespace: bool }",
            "is reserved in C++",
        ),
        (
            "package p\nmessage M { camelCase: bool }",
            "has a name that ROS refuses",
        ),
        (
            "package p\nmessage M { s: string = \"a # b\" }",
            "does not read back",
        ),
        (
            "package p\nnode A { timer error { period: 1 s } }",
            "would both be `on_error`",
        ),
        (
            "package p\nnode A { param a: bool = true, param \"a.b\": bool = true }",
            "would both be `params.a`",
        ),
        ("package p\nnode FooBar\nnode foo_bar", "would both write"),
        (
            "package p\nnode A { executable: \"a b)\" }",
            "cannot name an executable",
        ),
        ("package class\nnode A", "cannot name a package"),
    ];

    for (model, expected_error) in cases {
        let project = Project::new(model);
        let run = project.run(GENERATE);

        assert_eq!(run.status, 1, "{model}: {}", run.err);
        assert_contains(&run.err, expected_error);
        assert!(!project.path("out").exists());
    }
}
