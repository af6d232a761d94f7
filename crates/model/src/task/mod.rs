//! Domains, actors, goals, tasks and scenes. Each kind is referred to by its index.
//!
//! `roswright_tasks` offers these types to users' programs, so their names and fields must stay.

mod interface;
mod print;
mod term;

pub use interface::{EXECUTOR, TASK_ACTION, TASK_STATUS, TASK_TYPE};
pub use term::{Operator, Term};

use crate::source::Span;
use std::time::Duration;

pub const MAX_PARAMETERS: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub classes: Vec<Class>,
    /// The values of all enumerations, each with its class. They are the first objects of every state.
    pub constants: Vec<(String, usize)>,
    pub actors: Vec<Actor>,
    pub properties: Vec<Property>,
    pub actions: Vec<Action>,
    pub goals: Vec<Goal>,
    pub tasks: Vec<Task>,
    pub scenes: Vec<Scene>,
    /// The package of the nodes that stand for its actors.
    pub package: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    pub parent: Option<usize>,
    pub is_enumeration: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Bool,
    Int,
    Float,
    Object(usize),
    /// The type of `none`.
    Nothing,
}

#[derive(Clone, Debug)]
pub struct Actor {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub is_robot: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub kind: Type,
}

/// An attribute is a property of one object, which `Domain::keeper` reports.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub doc: String,
    pub span: Span,
    /// `None` for an attribute.
    pub actor: Option<usize>,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    /// Some action has an effect on it.
    pub is_changed: bool,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub actor: usize,
    pub parameters: Vec<Parameter>,
    /// Each must hold.
    pub preconditions: Vec<Term>,
    pub effects: Vec<Effect>,
    pub timeout: Option<Duration>,
}

/// All its terms read the state before the action.
#[derive(Clone, Debug)]
pub struct Effect {
    /// It happens for all objects of these classes, which follow the action's parameters as variables.
    pub for_all: Vec<usize>,
    pub conditions: Vec<Term>,
    pub property: usize,
    pub arguments: Vec<Term>,
    pub value: Term,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub conditions: Vec<Term>,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// The index and the arguments of each goal. An argument is a variable or a constant.
    pub goals: Vec<(usize, Vec<Term>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Number(f64),
    /// The name of an object. The empty name is `none`.
    Name(String),
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub property: usize,
    pub arguments: Vec<String>,
    pub value: Literal,
}

/// What is not listed is false, 0 or `none`.
#[derive(Clone, Debug, Default)]
pub struct Observation {
    /// The name and the class of each object.
    pub objects: Vec<(String, usize)>,
    pub facts: Vec<Fact>,
}

/// A starting state, and what a simulation of it should make go wrong.
#[derive(Clone, Debug)]
pub struct Scene {
    pub name: String,
    pub start: Observation,
    /// What changes by itself after so many actions.
    pub changes: Vec<(u32, Vec<Fact>)>,
    pub failures: Vec<Failure>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub action: usize,
    /// How many times it fails. `None` for always.
    pub times: Option<u32>,
    /// The action never ends, instead of failing.
    pub hangs: bool,
}

impl Type {
    pub fn class(self) -> Option<usize> {
        if let Type::Object(class) = self {
            Some(class)
        } else {
            None
        }
    }
}

impl Domain {
    /// The class itself, and those that it inherits from.
    pub fn ancestors(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&child| self.classes[child].parent)
    }

    /// Whether a value of the type `given` may stand where `wanted` is expected.
    pub fn fits(&self, given: Type, wanted: Type) -> bool {
        match (given, wanted) {
            (Type::Object(given), Type::Object(wanted)) => {
                self.ancestors(given).any(|class| class == wanted)
            }
            _ => given == wanted || (given, wanted) == (Type::Int, Type::Float),
        }
    }

    pub fn type_name(&self, kind: Type) -> &str {
        match kind {
            Type::Bool => "bool",
            Type::Int => "int",
            Type::Float => "float",
            Type::Object(class) => &self.classes[class].name,
            Type::Nothing => "none",
        }
    }

    /// The name of its actor, or for an attribute of its class.
    pub fn owner(&self, property: &Property) -> &str {
        property.actor.map_or_else(
            || self.type_name(property.parameters[0].kind),
            |actor| &self.actors[actor].name,
        )
    }
}
