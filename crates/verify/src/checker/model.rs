//! Modules, which move together on the actions that they share, and what is asked of them.

use super::expr::{Expr, Var};

/// One step of time passes, in every module that has this action.
pub const TICK: &str = "tick";

pub type Update = (Var, Expr);

/// It starts at 0.
pub(super) struct Variable {
    pub name: &'static str,
    pub module: usize,
    pub most: i32,
    /// The names of its values, where it is a location.
    pub words: &'static [&'static str],
}

pub(super) struct Command {
    pub module: usize,
    pub action: &'static str,
    pub guard: Expr,
    pub branches: Vec<(f64, Vec<Update>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Optimum {
    Min,
    Max,
}

/// A reward counts the times that an action is taken. Time is the reward of `TICK`.
#[derive(Clone, Copy, Debug)]
pub enum Query {
    Reach(&'static str),
    ReachWithin(&'static str, u32),
    /// The action, and the label until which it counts.
    Expect(&'static str, &'static str),
    Accumulate(&'static str, u32),
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub optimum: Optimum,
    pub query: Query,
}

#[derive(Default)]
pub struct Model {
    pub comment: String,
    pub(super) modules: Vec<&'static str>,
    pub(super) variables: Vec<Variable>,
    pub(super) commands: Vec<Command>,
    /// Where the label `finished` holds, standing still is no deadlock.
    pub labels: Vec<(&'static str, Expr)>,
    pub properties: Vec<Property>,
}

pub struct Module<'m> {
    model: &'m mut Model,
    index: usize,
}

impl Model {
    /// The module of this name, which is made if it is new.
    pub fn module(&mut self, name: &'static str) -> Module<'_> {
        let index = self
            .modules
            .iter()
            .position(|own| *own == name)
            .unwrap_or(self.modules.len());
        self.modules
            .extend((index == self.modules.len()).then_some(name));
        Module { model: self, index }
    }

    /// Adds the properties `NAME_min` and `NAME_max`.
    pub fn ask(&mut self, name: &str, query: Query) {
        let both = [(Optimum::Min, "min"), (Optimum::Max, "max")];
        self.properties.extend(both.map(|(optimum, word)| Property {
            name: format!("{name}_{word}"),
            optimum,
            query,
        }));
    }

    pub(super) fn label(&self, name: &str) -> Option<&Expr> {
        self.labels
            .iter()
            .find(|(own, _)| *own == name)
            .map(|(_, expr)| expr)
    }
}

impl Module<'_> {
    pub fn counter(&mut self, name: &'static str, most: i32) -> Var {
        self.model.variables.push(Variable {
            name,
            module: self.index,
            most: most.max(1),
            words: &[],
        });
        Var(self.model.variables.len() - 1)
    }

    pub fn location(&mut self, name: &'static str, words: &'static [&'static str]) -> Var {
        let var = self.counter(name, words.len() as i32 - 1);
        self.model.variables[var.0].words = words;
        var
    }

    pub fn on(
        &mut self,
        action: &'static str,
        guard: Expr,
        updates: impl Into<Vec<Update>>,
    ) -> &mut Self {
        self.draw(action, guard, [(1.0, updates.into())])
    }

    pub fn draw(
        &mut self,
        action: &'static str,
        guard: Expr,
        branches: impl IntoIterator<Item = (f64, Vec<Update>)>,
    ) -> &mut Self {
        let branches = branches
            .into_iter()
            .filter(|(probability, _)| *probability > 0.0)
            .collect();
        self.model.commands.push(Command {
            module: self.index,
            action,
            guard,
            branches,
        });
        self
    }

    /// Time may pass where `runs` holds, until `clock` shows `limit`, and where `rests` holds. Elsewhere it may not.
    pub fn clock(&mut self, clock: Var, runs: Expr, limit: i32, rests: Expr) -> &mut Self {
        self.on(TICK, runs & clock.below(limit), [clock.to(clock.plus(1))])
            .on(TICK, rests, [])
    }

    /// Puts each of its variables back to 0, except as `updates` says.
    pub fn reset(
        &mut self,
        action: &'static str,
        guard: Expr,
        updates: impl Into<Vec<Update>>,
    ) -> &mut Self {
        let mut updates = updates.into();
        let own = (0..self.model.variables.len())
            .filter(|&index| self.model.variables[index].module == self.index)
            .map(Var);
        let others: Vec<Update> = own
            .filter(|var| updates.iter().all(|(set, _)| set != var))
            .map(|var| var.to(0))
            .collect();
        updates.extend(others);
        self.on(action, guard, updates)
    }
}
