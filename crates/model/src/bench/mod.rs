//! Load tests, as a model declares them.

mod formula;

pub use formula::{Datum, Formula, FormulaError, Quantity};

use crate::source::Span;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Bench {
    pub name: String,
    /// The folder of its model, where relative paths start.
    pub folder: PathBuf,
    pub seed: u64,
    pub processes: Vec<Process>,
    pub parameters: Vec<String>,
    /// The first is `full`.
    pub sets: Vec<ParameterSet>,
    pub cases: Vec<Case>,
}

/// The parameter values that one run goes through.
#[derive(Clone, Debug)]
pub struct ParameterSet {
    pub name: String,
    /// Each has a value for every parameter of the bench.
    pub rows: Vec<Vec<Datum>>,
}

#[derive(Clone, Debug)]
pub struct Process {
    pub name: String,
    pub program: Program,
    /// The test needs it, and does not measure it.
    pub is_fixture: bool,
}

#[derive(Clone, Debug)]
pub enum Program {
    Command(String),
    Node { package: String, executable: String },
}

/// The processes start anew for each case. Its phases run in turn, for each row of values.
#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    pub phases: Vec<Phase>,
}

/// A part of a case that is measured by itself.
#[derive(Clone, Debug)]
pub struct Phase {
    pub name: String,
    pub actions: Vec<Action>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Sequence(Vec<Action>),
    Parallel(Vec<Action>),
    /// Runs beside the actions that follow it, until their block ends.
    Background(Vec<Action>),
    Repeat(Formula, Vec<Action>),
    /// Lasts this long, and then interrupts its body.
    During(Formula, Vec<Action>),
    /// Fails if its body lasts longer.
    Within(Formula, Vec<Action>),
    /// Starts its body at this rate, whether or not the last has ended.
    At(Formula, Vec<Action>),
    Exchange(Exchange),
    Replay {
        bag: PathBuf,
        speed: Formula,
        topics: Vec<String>,
    },
    /// A shell command.
    Run(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Send,
    Call,
    Await,
}

/// A message to publish or to wait for, or a call of a service or an action.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub verb: Verb,
    pub name: String,
    pub type_name: String,
    pub message: Formula,
    pub span: Span,
}

impl Exchange {
    /// The type of the message that is sent or awaited.
    pub fn message_type(&self) -> String {
        match self.verb {
            Verb::Call if self.is_action() => format!("{}_Goal", self.type_name),
            Verb::Call => format!("{}_Request", self.type_name),
            _ => self.type_name.clone(),
        }
    }

    pub fn is_action(&self) -> bool {
        self.verb == Verb::Call && self.type_name.contains("/action/")
    }
}

impl Action {
    pub fn body(&self) -> &[Action] {
        match self {
            Action::Sequence(body) | Action::Parallel(body) | Action::Background(body) => body,
            Action::Repeat(_, body)
            | Action::During(_, body)
            | Action::Within(_, body)
            | Action::At(_, body) => body,
            _ => &[],
        }
    }
}

impl Case {
    /// Its actions at any depth, breadth first.
    pub fn actions(&self) -> Vec<&Action> {
        let mut all: Vec<&Action> = self
            .phases
            .iter()
            .flat_map(|phase| &phase.actions)
            .collect();

        let mut next = 0;
        while let Some(&action) = all.get(next) {
            all.extend(action.body());
            next += 1;
        }
        all
    }

    pub fn exchanges(&self) -> impl Iterator<Item = &Exchange> {
        self.actions()
            .into_iter()
            .filter_map(|action| match action {
                Action::Exchange(exchange) => Some(exchange),
                _ => None,
            })
    }
}
