//! Domains, `plan`, and `execute` in a scene.

use crate::project::{Project, assert_contains, assert_faults, items, repository};
use roswright_tasks::Request;
use roswright_tasks::execute::{Controller, Desk, Kind};
use roswright_tasks::planner::Ferroplan;
use serde_json::{Value, json};

/// Roads lead from `a` to `b` to `x`, and none to `c`. Tests insert more declarations at the `$`.
const MODEL: &str =
    "domain D { class Place, class Room : Place { floor: int }, enum Mood { calm, busy } }
world W { property road(a: Place, b: Place): bool, property mood(): Mood }
robot R {
  property at(): Place, property fuel(): int
  action go(from: Place, to: Place) {
    pre: at() == from && W.road(from, to)
      && fuel() >= 1
    post: at() == to && fuel() == old(fuel()) - 1
    timeout: 50 ms
  }
}
goal At(place: Place) { R.at() == place }
task Tour(room: Room) { At(room), At(room) }
scene S {
  objects Place: [a, b, c], objects Room: [x]
  road(a, b) = true, road(b, x) = true, at() = a, fuel() = 2, x.floor = 1
}
$";

#[test]
fn faults_of_a_domain() {
    assert_faults(
        MODEL,
        &[
            ("", ""),
            (
                "goal G(r: Room) { R.at() == r && r.floor > 1.5 && exists p: Place { !W.road(p, r) } }",
                "",
            ),
            ("goal G(p: Place) { p.floor == 1 }", "unresolved"),
            ("goal G() { R.at() == calm }", "type-error"),
            ("goal G() { R.fuel() == old(R.fuel()) }", "invalid-value"),
            ("goal G() { W.mood() == Mood.calm }", "goal-unreachable"),
            ("task T(p: Place) { At(p, p) }", "type-error"),
            ("task T(p: Place) { Att(p) }", "unresolved"),
            ("domain E { class A : B, class B : A }", "invalid-value"),
            (
                "robot Q { property n(): int, action a(by: int) { post: n() == by } }",
                "invalid-value scene-incomplete",
            ),
            (
                "robot Q { property p(): bool, property q(): bool, action a() { post: p() || q() } }",
                "post-undetermined",
            ),
            (
                "robot Q { property p(): bool, action a() { post: p() == !p() } }",
                "post-undetermined",
            ),
            (
                "robot Q { property p(): bool, action a() { post: p() && !p() } }",
                "post-undetermined",
            ),
            (
                "robot Q { action a() { post: R.fuel() == old(R.fuel()) / 2 } }",
                "type-error",
            ),
            ("robot Q { colour: red }", "unresolved"),
            ("scene T : S { at() = x, road(a, 1) = true }", "type-error"),
            ("scene T : T { }", "invalid-value scene-incomplete"),
            (
                "system Lone { instance executor: TaskExecutor, instance r: R }",
                "no-server",
            ),
        ],
    );
}

#[test]
fn a_plan_or_why_there_is_none() {
    let project = Project::new(&MODEL.replace('$', "scene Empty : S { fuel() = 1 }"));
    let plan =
        |scene: &str, task: &str| project.json(&format!("plan m.rw --scene {scene} --task {task}"));

    let tour = plan("S", "Tour(x)");
    let second_step =
        json!({"goal": "At(x)", "actor": "R", "action": "go", "arguments": ["b", "x"]});
    assert_eq!(tour["steps"][1], second_step);
    assert_eq!(tour["goals"][1]["status"], "already_satisfied");
    assert_eq!(plan("S", "At(a)")["status"], "already_satisfied");

    let no_road = &plan("S", "At(c)")["goals"][0];
    assert_eq!(no_road["status"], "impossible");
    assert_eq!(no_road["condition"], "R.at() == c");
    assert_contains(no_road["message"].as_str().unwrap(), "needs `W.road(");

    let no_fuel = &plan("Empty", "At(x)")["goals"][0];
    assert_contains(no_fuel["message"].as_str().unwrap(), "each of the 2 states");

    for (task, words) in [
        ("Tour(a)", "no `Room`"),
        ("Tuor(x)", "did you mean `Tour`"),
        ("At(z)", "no object `z`"),
        ("At()", "takes 1 argument"),
    ] {
        let run = project.run(&format!("plan m.rw --scene S --task {task}"));
        assert_eq!(run.status, 2, "{}", run.err);
        assert_contains(&run.err, words);
    }
}

/// Events that only say that something has begun, or that another event follows from.
const ROUTINE_EVENTS: [&str; 6] = [
    "task_queued",
    "task_started",
    "goal_started",
    "planned",
    "action_started",
    "action_failed",
];

/// The events of a simulated `execute` but the routine ones, and then its exit status.
fn events(project: &Project, options: &str) -> String {
    let run = project.run(&format!("execute m.rw --simulate --format json {options}"));

    let mut names = Vec::new();
    for line in run.out.lines() {
        let event: Value = serde_json::from_str(line).unwrap();
        let name = event["event"].as_str().unwrap();
        if !ROUTINE_EVENTS.contains(&name) {
            names.push(name.to_string());
        }
    }
    format!("{} {}", names.join(" "), run.status)
}

#[test]
fn failures_count_in_a_row() {
    for (script, expected) in [
        (
            "fail go { times: 3, hangs: true }",
            "failure failure failure action_succeeded goal_reached task_succeeded 0",
        ),
        (
            "fail go { times: 4 }",
            "failure failure failure failure remote_operation task_dropped 1",
        ),
        (
            "after 1 { at() = a }",
            "action_succeeded failure action_succeeded goal_reached task_succeeded 0",
        ),
    ] {
        let project = Project::new(&MODEL.replace('$', &format!("scene T : S {{ {script} }}")));
        assert_eq!(events(&project, "--scene T --task At(b)"), expected);
    }
}

#[test]
fn a_journal_of_the_first_format_is_resumed_from_its_goal() {
    let stored = std::fs::read(repository().join("tests/stored/journal-1.jsonl")).unwrap();
    // The executor was killed in the middle of a line.
    let journal = [&stored[..], b"{\"event\":\"acti"].concat();
    let project = Project::new(&MODEL.replace('$', "")).with("journal", journal);

    let resumed = "task_interrupted action_succeeded action_succeeded goal_reached task_succeeded goal_reached task_succeeded 0";
    assert_eq!(
        events(&project, "--journal journal --resume --task At(x)"),
        resumed
    );

    // Now nothing is left to resume.
    assert_eq!(
        events(&project, "--journal journal --resume --task At(a)"),
        "goal_reached task_succeeded 0"
    );

    // A file that is no journal is refused, and left alone.
    assert_eq!(events(&project, "--journal m.rw --task At(a)"), " 2");
    assert_eq!(project.read("m.rw"), MODEL.replace('$', ""));
}

mod generated {
    include!("../../../../tests/models/lamp/actors.rs");
}

struct Lamp {
    is_on: bool,
}

impl generated::Lamp for Lamp {
    fn is_on(&self) -> bool {
        self.is_on
    }

    fn turn_on(&mut self, _: &roswright_tasks::Watch) -> Result<(), String> {
        self.is_on = true;
        Ok(())
    }
}

#[test]
fn the_generated_traits_run_in_process() {
    let folder = repository().join("tests/models/lamp");
    let project = Project::new("");

    // The file that is compiled into this test is what `generate` writes today.
    project.run("generate @/tests/models/lamp -o out");
    let compiled = std::fs::read_to_string(folder.join("actors.rs")).unwrap();
    assert_eq!(project.read("out/lamp/rust/actors.rs"), compiled);
    assert_eq!(
        items(&project.json("graph @/tests/models/lamp")["nodes"]).len(),
        2
    );

    let loaded = roswright_import::load(&[folder], &Default::default()).unwrap();
    let domain = &loaded.model.library.domain;
    let desk = Desk::default();
    desk.submit(Request::parse("Lit", domain).unwrap(), 0)
        .unwrap();

    let mut lamp = Lamp { is_on: false };
    let outcome = Controller {
        domain,
        planner: &Ferroplan,
        robot: generated::Actors { lamp: &mut lamp },
        desk: &desk,
        limits: Default::default(),
    }
    .run_next();

    assert_eq!(outcome, Ok(Some(Kind::TaskSucceeded)));
    assert!(lamp.is_on);
}
