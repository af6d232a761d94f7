//! Builds a model: modules with variables and guarded commands, and the properties to compute.
//!
//! Modules synchronize on actions. An action can happen only if every module that mentions it has
//! an enabled command for it, and then all of those modules move at once.

use super::expr::{Expr, Update, Var};

/// The action in which one step of time passes.
pub const TICK: &str = "tick";
/// The label of the states in which standing still is no deadlock.
pub const FINISHED: &str = "finished";

#[derive(Default)]
pub struct Model {
    /// Heads the model's PRISM file.
    pub comment: String,
    pub(super) modules: Vec<&'static str>,
    pub(super) variables: Vec<Variable>,
    pub(super) commands: Vec<Command>,
    pub(super) labels: Vec<Label>,
    pub(super) properties: Vec<Property>,
}

/// An integer in `0..=max`, which starts at 0.
pub(super) struct Variable {
    pub name: &'static str,
    pub module: usize,
    pub max: i32,
    /// Empty unless the variable is a location.
    pub value_names: &'static [&'static str],
}

/// Where `guard` holds, `action` may happen, and takes one of the branches at random.
pub(super) struct Command {
    pub module: usize,
    pub action: &'static str,
    pub guard: Expr,
    pub branches: Vec<Branch>,
}

/// One random outcome of a command.
pub struct Branch {
    pub(super) probability: f64,
    pub(super) updates: Vec<Update>,
}

impl Branch {
    pub fn new(probability: f64, updates: impl Into<Vec<Update>>) -> Branch {
        Branch {
            probability,
            updates: updates.into(),
        }
    }
}

/// A named set of states.
pub(super) struct Label {
    pub name: &'static str,
    pub condition: Expr,
}

pub(super) struct Property {
    pub name: &'static str,
    pub query: Query,
}

/// What to compute. A `goal` is the name of a label. To count [`TICK`] is to measure time.
#[derive(Clone, Copy, Debug)]
pub enum Query {
    /// The probability of ever reaching `goal`.
    Reach { goal: &'static str },
    /// The probability of reaching `goal` within so many steps of time.
    ReachWithin { goal: &'static str, steps: u32 },
    /// How often `action` is expected to happen until `goal`. Infinite if that may never be reached.
    CountUntil {
        action: &'static str,
        goal: &'static str,
    },
    /// How often `action` is expected to happen within so many steps of time.
    CountWithin { action: &'static str, steps: u32 },
}

/// Whether the scheduler minimizes a value or maximizes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Optimum {
    Min,
    Max,
}

impl Optimum {
    pub(super) const BOTH: [Optimum; 2] = [Optimum::Min, Optimum::Max];

    /// The value of a state, given those of its choices. A state without choices has the value 0.
    pub(super) fn select(self, values: impl Iterator<Item = f64>) -> f64 {
        let best = match self {
            Optimum::Min => values.reduce(f64::min),
            Optimum::Max => values.reduce(f64::max),
        };
        best.unwrap_or(0.0)
    }
}

impl Model {
    /// The module of this name, which is added if it is new.
    pub fn module(&mut self, name: &'static str) -> Module<'_> {
        let existing = self.modules.iter().position(|&module| module == name);
        let index = existing.unwrap_or_else(|| {
            self.modules.push(name);
            self.modules.len() - 1
        });
        Module { model: self, index }
    }

    pub fn add_label(&mut self, name: &'static str, condition: Expr) {
        self.labels.push(Label { name, condition });
    }

    pub fn add_property(&mut self, name: &'static str, query: Query) {
        self.properties.push(Property { name, query });
    }

    pub(super) fn commands_of(&self, module: usize) -> impl Iterator<Item = &Command> {
        self.commands
            .iter()
            .filter(move |command| command.module == module)
    }
}

/// Adds variables and commands to one module of a model.
pub struct Module<'m> {
    model: &'m mut Model,
    index: usize,
}

impl Module<'_> {
    /// Adds a variable that is 0 or 1.
    pub fn bit(&mut self, name: &'static str) -> Var {
        self.counter(name, 1)
    }

    /// Adds a variable in `0..=max`.
    pub fn counter(&mut self, name: &'static str, max: i32) -> Var {
        self.model.variables.push(Variable {
            name,
            module: self.index,
            max: max.max(1),
            value_names: &[],
        });
        Var(self.model.variables.len() - 1)
    }

    /// Adds a variable for the state of an automaton, whose values have names.
    pub fn location(&mut self, name: &'static str, value_names: &'static [&'static str]) -> Var {
        let var = self.counter(name, value_names.len() as i32 - 1);
        self.model.variables[var.0].value_names = value_names;
        var
    }

    /// Adds a command with one outcome.
    pub fn on(&mut self, action: &'static str, guard: Expr, updates: impl Into<Vec<Update>>) {
        self.on_random(action, guard, [Branch::new(1.0, updates)]);
    }

    /// Adds a command whose outcome is random. The probabilities must add up to 1.
    pub fn on_random(
        &mut self,
        action: &'static str,
        guard: Expr,
        branches: impl Into<Vec<Branch>>,
    ) {
        // An impossible branch must not make its target reachable.
        let mut branches = branches.into();
        branches.retain(|branch| branch.probability > 0.0);

        self.model.commands.push(Command {
            module: self.index,
            action,
            guard,
            branches,
        });
    }

    /// Like [`Module::on`], and also resets the module's other variables to 0, which merges states.
    pub fn reset_on(&mut self, action: &'static str, guard: Expr, updates: impl Into<Vec<Update>>) {
        let mut updates = updates.into();
        for (index, variable) in self.model.variables.iter().enumerate() {
            let var = Var(index);
            if variable.module == self.index && updates.iter().all(|update| update.var != var) {
                updates.push(var.to(0));
            }
        }

        self.on(action, guard, updates);
    }

    /// Lets time pass where `running` holds, until `clock` shows `limit`, and freely where `idle`
    /// holds. Anywhere else, the module must act before time can pass.
    pub fn pass_time(&mut self, clock: Var, running: Expr, limit: i32, idle: Expr) {
        self.on(
            TICK,
            running & clock.below(limit),
            [clock.to(clock.plus(1))],
        );
        self.on(TICK, idle, []);
    }
}
