//! Evaluates a C++ node without building it, with `rclcpp` built in.
//!
//! `entry` starts an [`Evaluator`] at `main` or at a component's constructor. That walks the tree from
//! `roswright_cpp`, and `ros` reports each use of ROS to the [`Recorder`]. A run has two stages:
//!
//! 1. *Set-up*: all that happens before `spin`, and then the transitions that activate each lifecycle node.
//! 2. *Callbacks*: each function that was handed to ROS or to a thread runs once, with unknown arguments.
//!
//! Every expression gives a [`Place`], so that references and assignments need nothing special. Pointers are
//! transparent: a smart pointer's value is the object itself. Exceptions are hardly followed, as `failures` tells.
//!
//! Two modules keep the result honest. `uncertainty` handles code that may or may not run, and `escape` handles
//! values that are passed to code whose source is not available.

// What is evaluated, and the data that it works on.
mod entry;
mod files;
mod hosts;
mod linking;
mod program;
mod types;
mod value;

// The language.
mod calls;
mod constructors;
mod conversions;
mod expressions;
mod functions;
mod loops;
mod macros;
mod names;
mod operators;
mod overloads;
mod statements;
mod type_lookup;

// What cannot be known exactly.
mod callbacks;
mod escape;
mod failures;
mod uncertainty;

// The libraries that are built in.
mod library_call;
mod ros;
mod standard;

#[cfg(test)]
mod tests;

pub use entry::{read, read_standalone};
pub use files::{Files, Registration};
pub use hosts::{Host, read_plugin};

use crate::Context;
use crate::record::{NodeRef, Recorder, Site};
use files::SourceFile;
use program::Program;
use roswright_cpp::ast;
use roswright_model::source::{FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use types::{Class, Scope};
use value::{Frame, Place};

/// A step is an expression, a statement or an item that is copied.
const MAX_STEPS: usize = 3_000_000;

/// Keeps endless recursion in the user's code from overflowing the stack.
const MAX_NESTING_DEPTH: usize = 1_000;
/// Work on a long text or a long list counts as several steps, so that `MAX_STEPS` bounds the time.
const TEXT_BYTES_PER_STEP: usize = 16;
const ITEMS_PER_STEP: usize = 4;

/// Why evaluation ends before the code does.
enum Stop {
    /// `spin` has been reached. What follows only tears the program down.
    Spinning,
    /// A parameter without a value is read. Only the innermost `try` ever gets this.
    UnsetParameter,
    Limit {
        span: Span,
        reason: String,
    },
}

type Outcome<T = Place> = Result<T, Stop>;

/// How a statement ends.
enum Flow {
    Next,
    Break,
    Continue,
    Return(Place),
}

/// The state of one run of one program.
struct Evaluator<'m, 'c, 'r> {
    files: &'m mut Files,
    context: &'m mut Context<'c>,
    recorder: &'m mut Recorder<'r>,

    program: Program,
    /// The files whose declarations are in `program`.
    loaded: FxHashSet<FileId>,
    /// The sources of the program's target and of what that links. Each is loaded only when it is needed.
    linked: Vec<Rc<SourceFile>>,
    /// The target's `-D` definitions.
    definitions: Vec<String>,
    /// The declarations whose definitions have been looked for.
    searched: FxHashSet<*const ()>,

    /// The classes that are no templates, so that their bases are resolved once.
    class_cache: FxHashMap<*const ast::Class, Rc<Class>>,
    /// The aliases that are being resolved. A null entry only counts towards the limit on depth.
    alias_stack: Vec<*const ast::Alias>,

    globals: FxHashMap<*const ast::Global, Place>,
    frame: Frame,
    calls: functions::CallStack,
    uncertainty: uncertainty::Uncertainty,
    callbacks: callbacks::CallbackQueue,
    nodes: Vec<ros::NodeState>,

    /// The parameter that the current condition has found to have no value.
    unset_parameter: Option<(NodeRef, String)>,
    /// The call, assignment or declaration that is being evaluated.
    current_span: Span,
    /// How many `try` blocks around the current code would let the program go on.
    try_depth: usize,
    active_tries: Vec<failures::ActiveTry>,
    steps: usize,
    depth: usize,
}

impl<'m, 'c, 'r> Evaluator<'m, 'c, 'r> {
    /// Loads `roots`, the files that the program starts from. `None` where there are none.
    fn new(
        files: &'m mut Files,
        roots: Vec<Rc<SourceFile>>,
        linked: Vec<Rc<SourceFile>>,
        recorder: &'m mut Recorder<'r>,
        context: &'m mut Context<'c>,
    ) -> Option<Self> {
        let scope = Scope {
            file: roots.first()?.clone(),
            names: Rc::new([]),
            class: None,
            types: Vec::new(),
        };

        let mut evaluator = Evaluator {
            current_span: recorder.span,
            files,
            context,
            recorder,
            program: Program::default(),
            loaded: FxHashSet::default(),
            linked,
            definitions: Vec::new(),
            searched: FxHashSet::default(),
            class_cache: FxHashMap::default(),
            alias_stack: Vec::new(),
            globals: FxHashMap::default(),
            frame: Frame::new(scope, None),
            calls: functions::CallStack::default(),
            uncertainty: uncertainty::Uncertainty::default(),
            callbacks: callbacks::CallbackQueue::default(),
            nodes: Vec::new(),
            unset_parameter: None,
            try_depth: 0,
            active_tries: Vec::new(),
            steps: 0,
            depth: 0,
        };

        evaluator.load(roots);
        Some(evaluator)
    }

    /// The location of a range in the current file. All code inside a macro is located at the macro's call.
    fn span(&self, range: ast::Range) -> Span {
        match self.frame.expansion {
            Some(expansion) => expansion.call,
            // A stand-in is no file that the user could open.
            None if self.frame.scope.file.is_stand_in => self.current_span,
            None => Span {
                file: self.frame.scope.file.id,
                start: range.start,
                end: range.end,
            },
        }
    }

    /// The code at a range, without its comments.
    fn text_at(&self, range: ast::Range) -> &'static str {
        let expanded = self.frame.expansion.map(|expansion| expansion.text);
        let text = expanded.or_else(|| Some(self.frame.scope.file.tree()?.text));
        text.and_then(|text| text.get(range.start as usize..range.end as usize))
            .unwrap_or_default()
    }

    /// Sets the location that findings point at, while `inner` runs.
    fn located_at<T>(
        &mut self,
        range: ast::Range,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let span = self.span(range);
        let outer = std::mem::replace(&mut self.current_span, span);
        let outcome = inner(self);
        self.current_span = outer;
        outcome
    }

    /// Where the current call stands, or that of the helper to which `name` is handed.
    fn site(&self, name: Option<&str>) -> Site {
        let span = self.calls.origin_of(name).unwrap_or(self.current_span);
        Site {
            span: self.context.sources.first_line(span),
            is_certain: self.is_certain(),
            try_depth: self.try_depth,
        }
    }

    fn current_line(&self) -> Span {
        self.site(None).span
    }

    fn spend_steps(&mut self, steps: usize) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            return Err(Stop::Limit {
                span: self.current_line(),
                reason: format!("following it takes more than {MAX_STEPS} steps"),
            });
        }
        Ok(())
    }

    /// Every recursion over what the user wrote goes through here.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.spend_steps(1)?;
        if self.depth >= MAX_NESTING_DEPTH {
            let reason = format!(
                "this is nested, or calls itself, more than {MAX_NESTING_DEPTH} levels deep"
            );
            return Err(Stop::Limit {
                span: self.current_line(),
                reason,
            });
        }

        self.depth += 1;
        let outcome = inner(self);
        self.depth -= 1;
        outcome
    }

    fn in_frame<T>(
        &mut self,
        frame: Frame,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.frame, frame);
        let outcome = self.nested(inner);
        self.frame = outer;
        outcome
    }
}
