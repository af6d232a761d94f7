//! The controller and the queue, with a simulated robot.

use super::EventKind::*;
use super::{Controller, EventKind, Limits, Simulation, TaskQueue, Unfinished};
use crate::fixtures::ward;
use crate::planner::Ferroplan;
use crate::{Domain, Request};
use std::time::Duration;

fn controller<'a>(
    domain: &'a Domain,
    scene_name: &str,
    queue: &'a TaskQueue,
) -> Controller<'a, Simulation<'a>> {
    let scene = domain.scenes.iter().find(|scene| scene.name == scene_name);

    Controller {
        domain,
        planner: &Ferroplan,
        robot: Simulation::new(domain, scene.unwrap()).unwrap(),
        desk: queue,
        limits: Limits {
            pause: Duration::ZERO,
            ..Limits::default()
        },
    }
}

fn submit(queue: &TaskQueue, task: &str) -> Result<u64, String> {
    queue.submit(Request::parse(task, &ward()).unwrap(), 0)
}

/// The kinds of the events from running one task in a scene.
fn run(scene: &str, task: &str) -> Vec<EventKind> {
    let queue = TaskQueue::default();
    submit(&queue, task).unwrap();

    let events = queue.listen();
    controller(&ward(), scene, &queue).run_all().unwrap();
    events.try_iter().map(|event| event.event).collect()
}

fn count(events: &[EventKind], wanted: EventKind) -> usize {
    events.iter().filter(|&&kind| kind == wanted).count()
}

#[test]
fn a_task_reports_each_stage() {
    let expected = [
        TaskStarted,
        GoalStarted,
        Planned,
        ActionStarted,
        ActionSucceeded,
        GoalReached,
        TaskSucceeded,
    ];

    assert_eq!(run("Morning", "IsAt(hall)"), expected);
}

#[test]
fn a_failed_action_leads_to_a_new_plan() {
    let events = run("Slippery", "Holds(tray)");

    assert_eq!(count(&events, ActionFailed), 2);
    assert_eq!(count(&events, Planned), 3);
    assert_eq!(count(&events, GoalStarted), 1);
    assert_eq!(events.last(), Some(&TaskSucceeded));
}

#[test]
fn four_failures_in_a_row_call_an_operator() {
    let events = run("Jammed", "Holds(tray)");

    assert_eq!(count(&events, Failure), 4);
    assert!(events.ends_with(&[RemoteOperation, TaskDropped]));
}

#[test]
fn a_task_for_an_unknown_object_is_dropped_at_once() {
    assert_eq!(run("Morning", "IsAt(moon)"), [TaskStarted, TaskDropped]);
}

#[test]
fn cancelling_one_waiting_task_leaves_the_others() {
    let queue = TaskQueue::default();
    let first = submit(&queue, "IsAt(hall)").unwrap();
    let second = submit(&queue, "IsAt(office)").unwrap();
    let events = queue.listen();

    queue.cancel(Some(first));

    let event = events.try_recv().unwrap();
    assert_eq!((event.id, event.event), (first, TaskCancelled));
    assert_eq!(queue.next().unwrap().id, second);
}

#[test]
fn the_queue_has_a_limit() {
    let queue = TaskQueue::default();
    let request = Request::parse("IsAt(hall)", &ward()).unwrap();
    for _ in 0..1000 {
        queue.submit(request.clone(), 0).unwrap();
    }

    assert_eq!(
        queue.submit(request, 0).unwrap_err(),
        "1000 tasks are waiting already"
    );
}

#[test]
fn a_resumed_task_skips_the_goals_that_were_reached() {
    let domain = ward();
    let queue = TaskQueue::default();
    queue
        .submit(Request::parse("Fetch(linen, hall)", &domain).unwrap(), 1)
        .unwrap();
    let unfinished = Unfinished {
        last: queue.next().unwrap().event(Planned, ""),
        action: None,
    };
    let events = queue.listen();

    let mut controller = controller(&domain, "Morning", &queue);
    controller.recover(vec![unfinished], true).unwrap();
    assert!(controller.run_all().unwrap());

    let started = events.try_iter().filter(|event| event.event == GoalStarted);
    assert_eq!(
        Vec::from_iter(started.map(|event| event.message)),
        ["IsAt(hall)"]
    );
}
