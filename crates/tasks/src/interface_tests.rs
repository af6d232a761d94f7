//! Pins the public interface of version 0.1, under its names of that time. Users' programs are built against it.
//!
//! The test is that this compiles. If it does not, add an alias to the crate, and leave this file as it is.
//! Types and names of other crates appear only where the interface exposes them.

#![allow(dead_code, clippy::type_complexity)]

use crate::execute::ros::Bridge;
use crate::execute::{
    ActionExecutor, Controller, Desk, Event, JOURNAL_VERSION, Journal, Kind, Limits, MOST_FAILURES,
    Order, Simulation, StateProvider, Unfinished,
};
use crate::pddl::Translation;
use crate::planner::{Ferroplan, Planner, Program};
use crate::{
    Domain, Fact, GoalInstance, Literal, NoPlan, Observation, Request, State, Step, Watch, plan,
    validate,
};
use roswright_dds::Participant;
use roswright_model::graph::Node;
use roswright_model::interface::Interfaces;
use roswright_model::task::{Scene, Term};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// What `roswright generate` wrote in version 0.1. It names this crate as users do.
mod generated {
    use crate as roswright_tasks;

    include!("../../../tests/models/lamp/actors.rs");
}

struct UsersType;

impl Planner for UsersType {
    fn solve(&self, _: &str, _: &str, _: &Watch) -> Result<Option<Vec<String>>, String> {
        Ok(None)
    }
}

impl ActionExecutor for UsersType {
    fn perform(&mut self, _: &Step, _: &Watch) -> Result<(), String> {
        Ok(())
    }

    fn abandon(&mut self, _action: usize) {}
}

fn watches(cancel: Arc<AtomicBool>, deadline: Instant) {
    let _ = Watch::new(&cancel, Duration::ZERO).clone();
    let watch = Watch { cancel, deadline };
    let _: [bool; 2] = [watch.is_cancelled(), watch.should_stop()];
    let _: Option<u8> = watch.wait_for(|| Some(1));
}

fn states<'d>(domain: &'d Domain, conditions: &[Term]) -> Result<State<'d>, String> {
    let values = [
        Literal::Bool(true),
        Literal::Number(1.0),
        Literal::Name(String::new()),
    ];
    let facts = values.map(|value| Fact {
        property: 0_usize,
        arguments: vec![String::new()],
        value,
    });
    let observation = Observation {
        objects: vec![(String::new(), 0_usize)],
        facts: facts.to_vec(),
    };
    let step = Step {
        action: 0_usize,
        arguments: vec![String::new()],
    };

    let mut state = State::new(domain, &observation)?;
    state.learn(&facts[0])?;
    let _: &[(String, usize)] = state.objects();
    let _: Observation = state.observation();
    let _: Option<String> = state.unmet(conditions, &[0_usize]);
    let _: String = step.text(state.domain);
    state.clone().after(&step)
}

fn planning(state: &State, watch: &Watch) -> Result<(), String> {
    let request = Request::parse("Lit", state.domain)?;
    let _: (&String, usize) = (&request.text, request.goal_count());
    let GoalInstance { text, conditions } = request.goal(0, state)?;
    let goal = GoalInstance { text, conditions };

    let Program {
        words,
        memory_bytes,
        is_embedded,
    } = Program::parse("planner", 0_u64)?;
    let _: (Vec<String>, u64, bool) = (words, memory_bytes, is_embedded);
    let _: [&dyn Planner; 3] = [&Ferroplan, &UsersType, &Program::parse("planner", 0)?];
    let _: bool = Ferroplan.may_be_replaced();

    match plan(state, &goal, &Ferroplan, watch) {
        Ok(steps) => validate(state, &steps, &goal).map(|_: State| ()),
        Err(NoPlan::Impossible { condition, reason }) => Err(condition + &reason),
        Err(NoPlan::Unknown(cause)) => Err(cause),
        Err(cause @ NoPlan::OutOfTime) => Err(cause.to_string()),
    }
}

fn translations(state: &State, goal: &GoalInstance) -> Result<[String; 3], String> {
    let mut translation = Translation::new(state);
    translation.kept = vec![true];
    let steps = [translation.step("on")?];

    Ok([
        translation.domain(),
        translation.problem(goal),
        translation.plan(&steps),
    ])
}

fn events(desk: &Desk, request: Request) -> Result<(), String> {
    let _: mpsc::Receiver<Event> = desk.listen();
    let order = Order {
        id: desk.submit(request.clone(), 0_usize)?,
        request,
        reached: 0_usize,
        cancel: Arc::new(AtomicBool::new(false)),
    };
    let _: Option<Order> = desk.next();
    desk.cancel(Some(order.id));
    desk.tell(order.event(Kind::Planned, ""))?;

    desk.tell(Event {
        event: Kind::Planned,
        time_ns: 0_i64,
        id: 0_u64,
        task: String::new(),
        reached: 0_usize,
        message: String::new(),
    })
}

/// A new kind would break a user's exhaustive `match`.
fn kinds(kind: Kind) -> Option<String> {
    use Kind::*;

    match kind {
        TaskQueued | TaskStarted | GoalStarted | Planned | Failure | GoalReached => None,
        ActionStarted | ActionSucceeded | ActionFailed | RemoteOperation => None,
        TaskSucceeded | TaskCancelled | TaskDropped | TaskInterrupted => {
            kind.ends_task().then(|| kind.word())
        }
    }
}

fn controllers(domain: &Domain, scene: &Scene, path: &Path) -> Result<Option<Kind>, String> {
    let _: (u64, u32) = (JOURNAL_VERSION, MOST_FAILURES);
    let (journal, mut unfinished) = Journal::open(path)?;
    if let Some(Unfinished { last, action }) = unfinished.pop() {
        let _: (Event, Option<String>) = (last, action);
    }

    let mut controller = Controller {
        domain,
        planner: &Ferroplan,
        robot: Simulation::new(domain, scene)?,
        desk: &Desk::with_journal(journal),
        limits: Limits {
            planning: Duration::ZERO,
            action: Duration::ZERO,
            observation: Duration::ZERO,
            pause: Limits::default().pause,
        },
    };
    let _: &State = &controller.robot.state;
    controller.recover(unfinished, true)?;
    controller.run_next()
}

fn bridges(
    participant: Participant,
    node: &Node,
    domain: &Domain,
    interfaces: &Interfaces,
) -> Result<bool, String> {
    fn is_robot(_: impl StateProvider + ActionExecutor + Send) {}

    let desk = Desk::default();
    let bridge = Bridge::new(participant, node, domain, interfaces, &desk)?;
    is_robot(&bridge);
    Ok(bridge.serve())
}

/// The types of `roswright_model::task` that can be reached from `Domain`.
#[rustfmt::skip]
mod model {
    use crate::Domain;
    use roswright_model::task::{
        Action, Actor, Class, Effect, Failure, Goal, Operator, Parameter, Property, Scene, Task, Term, Type,
    };

    fn fields(domain: &Domain) {
        let Domain {
            classes, constants: _, actors, properties, actions, goals, tasks, scenes, package: _,
        } = domain;
        let Class { name: _, parent: _, is_enumeration: _ } = classes[0];
        let Actor { name: _, doc: _, span: _, is_robot: _ } = actors[0];
        let Property { name: _, doc: _, span: _, actor: _, parameters: _, result: _, is_changed: _ } = properties[0];
        let Action {
            name: _, doc: _, span: _, actor: _, parameters, preconditions: _, effects, timeout: _,
        } = &actions[0];
        let Parameter { name: _, kind: _ } = parameters[0];
        let Effect { for_all: _, conditions: _, property: _, arguments: _, value: _ } = effects[0];
        let Goal { name: _, parameters: _, conditions: _ } = goals[0];
        let Task { name: _, parameters: _, goals: _ } = tasks[0];
        let Scene { name: _, start: _, changes: _, failures } = &scenes[0];
        let Failure { action: _, times: _, hangs: _ } = failures[0];

        let _: &[(String, usize)] = &domain.constants;
        let _: &[(usize, Vec<Term>)] = &tasks[0].goals;
        let _: &[(u32, Vec<crate::Fact>)] = &scenes[0].changes;
    }

    fn variants(kind: Type, operator: Operator, term: Term) {
        use Operator::*;

        let (Type::Bool | Type::Int | Type::Float | Type::Object(_) | Type::Nothing) = kind;
        let (Or | And | Equal | Less | AtMost | AtLeast | Greater | Add | Subtract | Multiply | Divide) = operator;
        match term {
            Term::Bool(_) | Term::Number(_) | Term::Object(_) | Term::None | Term::Variable(_) => {}
            Term::Not(_) | Term::Binary(_, _) | Term::Property { property: _, arguments: _, is_old: _ } => {}
            Term::Quantifier { is_universal: _, name: _, variable: _, class: _, body: _ } => {}
        }
    }

    fn methods() {
        let _ = (Domain::ancestors, Domain::fits, Domain::type_name, Domain::owner, Domain::field);
        let _ = (Domain::keeper, Domain::told_by, Domain::kept_by);
        let _ = (Domain::row_type, Domain::action_name, Domain::action_type);
        let _ = (Actor::state_service, Actor::state_type, Class::field, Parameter::field, Type::class);
        let _ = (Operator::symbol, Operator::is_arithmetic);
        let _ = (Term::binary, Term::parts, Term::any, Term::replaced, Term::with_arguments, Term::split, Term::text);
    }
}
