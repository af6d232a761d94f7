//! The state of an evaluation, and its limits.

use crate::Host;
use crate::explore::Exploration;
use crate::files::Files;
use crate::modules::{Modules, Trees};
use crate::stop::{GapKind, Outcome, Stop, raise, unknown};
use crate::value::{Dict, Item, Object, Value};
use roswright_files::Packages;
use roswright_lang::rules::TOO_LARGE;
use roswright_model::source::{Sources, Span};
use std::rc::Rc;

/// A step is an expression, an action, an item that is copied, or 16 bytes of text.
const MAX_STEPS: usize = 5_000_000;
const MAX_NESTING_DEPTH: usize = 1_000;
/// Enough for `MAX_NESTING_DEPTH`. Only the part that is used takes memory.
const STACK_BYTES: usize = 512 << 20;

/// Evaluates Python, with the libraries that the host `H` adds.
pub struct Interpreter<'a, H> {
    pub host: H,
    pub sources: &'a mut Sources,
    pub packages: &'a Packages,
    pub files: Files,
    /// Changes to this process's environment. `None` unsets a variable.
    pub environment: Dict,
    /// The expression or statement that is being evaluated.
    pub here: Span,
    pub(crate) modules: Modules,
    pub(crate) exploration: Exploration,
    pub(crate) steps_left: usize,
    depth: usize,
}

/// Runs `work` on a thread whose stack holds the deepest evaluation that the limits allow.
pub fn with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> std::io::Result<T> {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        let thread = builder.spawn_scoped(scope, work)?;
        Ok(thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

impl<'a, H: Host> Interpreter<'a, H> {
    pub fn new(
        host: H,
        sources: &'a mut Sources,
        packages: &'a Packages,
        trees: &Trees,
        here: Span,
    ) -> Self {
        Interpreter {
            host,
            sources,
            packages,
            files: Files::default(),
            environment: Dict::default(),
            here,
            modules: Modules::new(trees),
            exploration: Exploration::default(),
            steps_left: MAX_STEPS,
            depth: 0,
        }
    }

    /// Gives the next file the whole budget, and a clean environment.
    pub fn restart(&mut self) {
        self.steps_left = MAX_STEPS;
        self.depth = 0;
        self.environment = Dict::default();
    }

    /// Ends the evaluation, because a limit is passed.
    pub fn refuse<T>(&self, message: String) -> Outcome<T> {
        Err(Stop::Fatal(Rc::new(TOO_LARGE.at(self.here, message))))
    }

    /// Counts work towards `MAX_STEPS`. It is called before the work, so that none is too large.
    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left == 0 {
            return self.refuse(format!(
                "this takes more than {MAX_STEPS} steps; it may be an endless loop"
            ));
        }
        Ok(())
    }

    pub fn spend_on_text(&mut self, bytes: usize) -> Outcome<()> {
        self.spend(bytes / 16)
    }

    /// Every recursion over what the user wrote starts here, and ends with `ascend`.
    pub fn descend(&mut self) -> Outcome<()> {
        self.spend(1)?;
        if self.depth >= MAX_NESTING_DEPTH {
            return self.refuse(format!(
                "this is nested, or calls itself, more than {MAX_NESTING_DEPTH} levels deep"
            ));
        }
        self.depth += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Runs `inner` one level deeper, within the limit on nesting.
    pub fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.descend()?;
        let outcome = inner(self);
        self.ascend();
        outcome
    }

    /// Like `deeper`, with `span` as the location of any gap that has none yet.
    pub fn at<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.here, span);
        let outcome = self.deeper(inner).map_err(|stop| stop.located_at(span));
        self.here = outer;
        outcome
    }

    /// An environment variable, as the evaluated code would see it.
    pub fn variable(&self, name: &str) -> Option<Value> {
        match self.environment.get(name) {
            Some(Value::None) => None,
            Some(set) => Some(set),
            None => std::env::var(name).ok().map(Value::from),
        }
    }

    pub fn variable_or_gap(&mut self, name: &str) -> Outcome {
        match self.variable(name) {
            Some(value) => Ok(value),
            None => unknown(
                GapKind::NoValue,
                format!("the environment variable `{name}` is not set"),
            ),
        }
    }

    /// The items of an argument that takes a list, which may be absent.
    pub fn items_of(&mut self, object: &Object, name: &str) -> Outcome<Vec<Item>> {
        object
            .get(name)
            .map_or(Ok(Vec::new()), |list| self.iterate(&list))
    }

    /// Each as a pair, from a dict or from a list of pairs.
    pub fn pairs(&mut self, pairs: &Value) -> Outcome<Vec<(Item, Item)>> {
        if let Value::Dict(dict) = pairs {
            self.spend(dict.len())?;
            return Ok(dict.entries());
        }
        self.iterate(pairs)?
            .iter()
            .map(|pair| self.pair(&pair.value))
            .collect()
    }

    pub fn pair(&mut self, pair: &Value) -> Outcome<(Item, Item)> {
        match <[Item; 2]>::try_from(self.iterate(pair)?) {
            Ok(both) => Ok(both.into()),
            Err(_) => raise("ValueError", "expected a pair"),
        }
    }
}
