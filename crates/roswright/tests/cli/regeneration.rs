//! What `generate` does to a folder that it has written before.

use crate::project::Project;

const MODEL: &str = "package p\nnode Talker { timer tick { period: 1 s } }\nnode Old { language: cpp }\nsystem S { instance talker: Talker }";
const BASE: &str = "out/p/p/generated/talker_base.py";
const LOGIC: &str = "out/p/p/talker.py";

fn generated() -> Project {
    let project = Project::new(MODEL);
    assert_eq!(project.run("generate m.rw -o out").status, 0);
    project
}

#[test]
fn it_is_deterministic_and_leaves_unchanged_files_alone() {
    let project = generated();
    let modified = |name| project.path(name).metadata().unwrap().modified().unwrap();
    let before = [modified(BASE), modified("out/p/CMakeLists.txt")];
    assert_eq!(project.run("generate m.rw -o out").out, "");
    project.write("m.rw", MODEL.replace("1 s", "2 s"));
    assert_eq!(
        project.run("generate m.rw -o out").out,
        "updated p/p/generated/talker_base.py\n"
    );
    assert_eq!(
        [
            modified(BASE) == before[0],
            modified("out/p/CMakeLists.txt") == before[1]
        ],
        [false, true]
    );
    project.run("generate m.rw -o again");
    assert_eq!(
        project.read("again/.roswright-manifest.json"),
        project.read("out/.roswright-manifest.json")
    );
}

#[test]
fn check_writes_nothing_and_fails_when_out_of_date() {
    let project = generated();
    assert_eq!(project.run("generate m.rw -o out --check").status, 0);
    let before = project.read(BASE);
    project.write("m.rw", MODEL.replace("1 s", "2 s"));
    assert_eq!(project.run("generate m.rw -o out --check").status, 1);
    assert_eq!(project.read(BASE), before);
}

#[test]
fn stale_generated_files_go_and_the_users_stay() {
    let project = generated().with("m.rw", MODEL.replace("node Old { language: cpp }", ""));
    assert!(
        project
            .run("generate m.rw -o out")
            .err
            .contains("p/src/old.cpp belongs to no node any more")
    );
    assert!(
        project.path("out/p/src/old.cpp").exists() && !project.path("out/p/src/generated").exists()
    );
}

#[test]
fn hooks_that_come_change_and_go_are_reported() {
    let project = generated().with(
        "m.rw",
        MODEL.replace(
            "timer tick { period: 1 s }",
            "serve reset: std_srvs/Trigger",
        ),
    );
    let logic = project.read(LOGIC);
    let advice = project.run("generate m.rw -o out").err;
    assert!(
        advice.contains("    def on_reset(self, request: Trigger.Request) -> Trigger.Response:"),
        "{advice}"
    );
    assert!(
        advice.contains("from std_srvs.srv import Trigger"),
        "{advice}"
    );
    assert!(advice.contains("no longer calls `on_tick`"));
    assert_eq!(project.read(LOGIC), logic);

    project.write(LOGIC, logic.replace("on_tick", "on_reset"));
    assert!(!project.run("generate m.rw -o out").err.contains("warning"));
    project.write(
        "m.rw",
        MODEL.replace(
            "timer tick { period: 1 s }",
            "serve reset: std_srvs/SetBool",
        ),
    );
    assert!(
        project
            .run("generate m.rw -o out")
            .err
            .contains("has a new signature")
    );
}

#[test]
fn an_edit_to_a_generated_file_is_kept_aside() {
    let project = generated();
    let original = project.read(BASE);
    project.write(BASE, format!("{original}# mine\n"));
    project.run("generate m.rw -o out");
    assert_eq!(project.read(BASE), original);
    assert!(
        project
            .read(&format!("{BASE}.edited-1"))
            .ends_with("# mine\n")
    );
}

#[test]
fn a_foreign_file_in_the_way_stops_everything() {
    let project = Project::new(MODEL).with("out/p/CMakeLists.txt", "mine");
    assert_eq!(project.run("generate m.rw -o out").status, 2);
    assert_eq!(project.read("out/p/CMakeLists.txt"), "mine");
    assert!(!project.path("out/p/package.xml").exists());
}

#[test]
fn a_failure_half_way_undoes_every_step() {
    let project = generated().with(
        "m.rw",
        format!("{}\nnode New\nmessage M", MODEL.replace("1 s", "2 s")),
    );
    let before = project.read(BASE);
    // The last package cannot be made, after the first one has changed.
    std::os::unix::fs::symlink("nowhere", project.path("out/p_interfaces")).unwrap();
    assert_eq!(project.run("generate m.rw -o out").status, 2);
    assert_eq!(project.read(BASE), before);
    assert!(!project.path("out/p/p/new.py").exists());
}

#[test]
fn a_manifest_that_cannot_be_trusted_is_refused() {
    for manifest in [
        r#"{"format": 2}"#,
        r#"{"format": 1, "generated": {"../m.rw": ""}, "hooks": {}}"#,
        "<<<<<<<",
    ] {
        let project = generated().with("out/.roswright-manifest.json", manifest);
        assert_eq!(project.run("generate m.rw -o out").status, 2);
        assert_eq!(project.read("m.rw"), MODEL);
    }
}

#[test]
fn what_cannot_become_code_is_a_clear_error() {
    for (model, cause) in [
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
    ] {
        let project = Project::new(model);
        let run = project.run("generate m.rw -o out");
        assert!(
            run.status == 1 && run.err.contains(cause),
            "{model}: {}",
            run.err
        );
        assert!(!project.path("out").exists());
    }
}
