//! Domains, `plan`, and `execute` in a scene.

use crate::project::{Project, check, items, repository};
use serde_json::Value;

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
    check(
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
    assert_eq!(
        tour["steps"][1],
        serde_json::json!({"goal": "At(x)", "actor": "R", "action": "go", "arguments": ["b", "x"]})
    );
    assert_eq!(
        [&tour["goals"][1]["status"], &plan("S", "At(a)")["status"]],
        ["already_satisfied"; 2]
    );
    let no_road = &plan("S", "At(c)")["goals"][0];
    assert_eq!(
        [&no_road["status"], &no_road["condition"]],
        ["impossible", "R.at() == c"]
    );
    assert!(
        no_road["message"]
            .as_str()
            .unwrap()
            .contains("needs `W.road(")
    );
    assert!(
        plan("Empty", "At(x)")["goals"][0]["message"]
            .as_str()
            .unwrap()
            .contains("each of the 2 states")
    );
    for (task, words) in [
        ("Tour(a)", "no `Room`"),
        ("Tuor(x)", "did you mean `Tour`"),
        ("At(z)", "no object `z`"),
        ("At()", "takes 1 argument"),
    ] {
        let run = project.run(&format!("plan m.rw --scene S --task {task}"));
        assert!(run.status == 2 && run.err.contains(words), "{}", run.err);
    }
}

fn events(project: &Project, options: &str) -> String {
    let run = project.run(&format!("execute m.rw --simulate --format json {options}"));
    let all = run.out.lines().map(|line| {
        serde_json::from_str::<Value>(line).unwrap()["event"]
            .as_str()
            .unwrap()
            .to_string()
    });
    let told = all.filter(|word| {
        ![
            "task_queued",
            "task_started",
            "goal_started",
            "planned",
            "action_started",
            "action_failed",
        ]
        .contains(&&**word)
    });
    format!("{} {}", told.collect::<Vec<_>>().join(" "), run.status)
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
    let project = Project::new(&MODEL.replace('$', ""))
        .with("journal", [&stored[..], b"{\"event\":\"acti"].concat());
    let resumed = "task_interrupted action_succeeded action_succeeded goal_reached task_succeeded goal_reached task_succeeded 0";
    assert_eq!(
        events(&project, "--journal journal --resume --task At(x)"),
        resumed
    );
    assert_eq!(
        events(&project, "--journal journal --resume --task At(a)"),
        "goal_reached task_succeeded 0"
    );
    assert_eq!(events(&project, "--journal m.rw --task At(a)"), " 2");
    assert_eq!(project.read("m.rw"), MODEL.replace('$', ""));
}

mod generated {
    include!("../../../../tests/models/lamp/actors.rs");
}

struct Lamp(bool);

impl generated::Lamp for Lamp {
    fn is_on(&self) -> bool {
        self.0
    }

    fn turn_on(&mut self, _: &roswright_tasks::Watch) -> Result<(), String> {
        self.0 = true;
        Ok(())
    }
}

#[test]
fn the_generated_traits_run_in_process() {
    use roswright_tasks::execute::{Controller, Desk, Kind};
    let (folder, project) = (repository().join("tests/models/lamp"), Project::new(""));
    project.run("generate @/tests/models/lamp -o out");
    assert_eq!(
        project.read("out/lamp/rust/actors.rs"),
        std::fs::read_to_string(folder.join("actors.rs")).unwrap()
    );
    let domain = &roswright_import::load(&[folder], &Default::default())
        .unwrap()
        .model
        .library
        .domain;
    let (mut lamp, desk) = (Lamp(false), &Desk::default());
    desk.submit(roswright_tasks::Request::parse("Lit", domain).unwrap(), 0)
        .unwrap();
    let (planner, robot) = (
        &roswright_tasks::planner::Ferroplan,
        generated::Actors { lamp: &mut lamp },
    );
    assert_eq!(
        Controller {
            domain,
            planner,
            robot,
            desk,
            limits: Default::default()
        }
        .run_next(),
        Ok(Some(Kind::TaskSucceeded))
    );
    assert!(lamp.0 && items(&project.json("graph @/tests/models/lamp")["nodes"]).len() == 2);
}
