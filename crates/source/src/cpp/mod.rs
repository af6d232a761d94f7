//! Follows a C++ program, with `rclcpp` built in.
//!
//! Every expression gives a [`Place`], so that references and assignments need nothing special. Pointers are
//! transparent: a smart pointer's value is the object itself. Exceptions are not followed.

mod calls;
mod containers;
mod doubt;
mod escape;
mod expressions;
mod files;
mod names;
mod objects;
mod operators;
mod overloads;
mod program;
mod ros;
mod standard;
mod statements;
mod strings;
mod types;
mod value;

pub use files::{Files, Registration};

use crate::Context;
use crate::record::{Recorder, Site};
use files::SourceFile;
use program::{Found, Program};
use roswright_cpp::ast;
use roswright_model::source::{FileId, Span};
use roswright_packages::{Code, Package};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::rc::Rc;
use types::{Class, Type};
use value::{Object, Place};

/// A step is an expression, a statement or an item that is copied.
const MAX_STEPS: usize = 3_000_000;
const MAX_NESTING_DEPTH: usize = 1_000;

const COMPONENT_MACRO: &str = "RCLCPP_COMPONENTS_REGISTER_NODE";

enum Stop {
    /// `spin` has been reached. What follows only tears the program down.
    Spinning,
    Limit(Span, String),
}

type Outcome<T = Place> = Result<T, Stop>;

/// What a piece of code sees, apart from variables.
#[derive(Clone)]
pub struct Scope {
    file: Rc<SourceFile>,
    /// Its namespaces and classes.
    names: Rc<[&'static str]>,
    class: Option<Rc<Class>>,
    /// The parameters of templates, and local aliases.
    types: Vec<(&'static str, Type)>,
}

impl Scope {
    fn of<T>(found: &Found<T>) -> Scope {
        Scope {
            file: found.file.clone(),
            names: found.scope.into(),
            class: None,
            types: Vec::new(),
        }
    }
}

/// One call of a function.
#[derive(Clone)]
pub struct Frame {
    scope: Scope,
    this: Option<Rc<Object>>,
    locals: Vec<(&'static str, Place)>,
    /// Set while a macro's expansion runs: its text, and the place of its call.
    expansion: Option<(&'static str, Span)>,
}

impl Frame {
    fn new(scope: Scope, this: Option<Rc<Object>>) -> Self {
        Frame {
            scope,
            this,
            locals: Vec::new(),
            expansion: None,
        }
    }
}

struct Machine<'m, 'c, 'r> {
    files: &'m mut Files,
    context: &'m mut Context<'c>,
    recorder: &'m mut Recorder<'r>,
    program: Program,
    loaded: FxHashSet<FileId>,
    /// The sources of the program's target and of what that links.
    linked: Vec<Rc<SourceFile>>,
    /// Its `-D` definitions.
    definitions: Vec<String>,
    /// The declarations whose definitions have been looked for.
    searched: FxHashSet<*const ()>,
    plain_classes: FxHashMap<*const ast::Class, Rc<Class>>,
    alias_stack: Vec<*const ast::Alias>,
    globals: FxHashMap<*const ast::Global, Place>,
    frame: Frame,
    calls: calls::Stack,
    doubts: doubt::Doubts,
    callbacks: escape::Queue,
    nodes: Vec<ros::MadeNode>,
    /// The call that is being evaluated.
    here: Span,
    try_depth: usize,
    steps: usize,
    depth: usize,
}

pub fn read(
    files: &mut Files,
    package: &Rc<Package>,
    code: &Code,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let (Code::Main { target } | Code::Component { target, .. }) = code else {
        return;
    };
    let roots = files.roots(package, code, context.sources);
    let linked = files.sources_of(package, target, context.sources);
    let reason = match (linked.first(), code) {
        (None, _) => "its source is not at hand",
        (Some(_), Code::Main { .. }) => "none of its source files has a `main`",
        (Some(_), _) => "none of its source files names its class",
    };
    let Some(mut machine) = Machine::new(files, roots, linked, recorder, context) else {
        return recorder.doubt_nodes(recorder.span, reason);
    };
    machine.definitions = package
        .target(target)
        .map(|target| target.definitions.clone())
        .unwrap_or_default();

    let outcome = match code {
        Code::Component { class, threads, .. } => machine.load_component(class, *threads),
        _ => machine.run_main(),
    };
    machine.finish(outcome);
}

/// Follows the file's `main`, or else the classes that it registers, or else the nodes that it defines.
pub fn read_loose(
    files: &mut Files,
    package: Option<&Rc<Package>>,
    path: &Path,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let Some(file) = files.open(&path, package, context.sources) else {
        return recorder.doubt_nodes(recorder.span, "its source cannot be read");
    };

    let neighbours = path
        .parent()
        .and_then(|folder| folder.read_dir().ok())
        .into_iter()
        .flatten()
        .flatten();
    let mut neighbours: Vec<_> = neighbours.map(|entry| entry.path()).collect();
    neighbours.retain(|path| path.extension() == Some("cpp".as_ref()));
    neighbours.sort();
    let linked = neighbours
        .iter()
        .filter_map(|path| files.open(path, package, context.sources))
        .collect();

    if let Some(mut machine) = Machine::new(files, vec![file.clone()], linked, recorder, context) {
        let outcome = machine.run_loose(&file);
        machine.finish(outcome);
    }
}

impl<'m, 'c, 'r> Machine<'m, 'c, 'r> {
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
        let mut machine = Machine {
            here: recorder.span,
            files,
            context,
            recorder,
            program: Program::default(),
            loaded: FxHashSet::default(),
            linked,
            definitions: Vec::new(),
            searched: FxHashSet::default(),
            plain_classes: FxHashMap::default(),
            alias_stack: Vec::new(),
            globals: FxHashMap::default(),
            frame: Frame::new(scope, None),
            calls: calls::Stack::default(),
            doubts: doubt::Doubts::default(),
            callbacks: escape::Queue::default(),
            nodes: Vec::new(),
            try_depth: 0,
            steps: 0,
            depth: 0,
        };
        machine.load(roots);
        Some(machine)
    }

    /// Adds files to the program, with their headers.
    fn load(&mut self, roots: Vec<Rc<SourceFile>>) {
        let files = self
            .files
            .with_headers(roots, &mut self.loaded, self.context);
        files::parse_all(&files);
        for file in files {
            self.recorder.files.push(file.id);
            match file.tree() {
                Some(tree) => self.program.add(file, tree),
                None => {
                    let limit = roswright_cpp::MAX_FILE_BYTES >> 20;
                    let reason = format!("this file is over {limit} MiB, or too tangled to parse");
                    self.recorder.doubt_all(Span::whole(file.id), &reason);
                }
            }
        }
    }

    fn run_main(&mut self) -> Outcome<()> {
        let mut mains = self
            .program
            .visible(&self.program.functions, &["main"], &[]);
        mains.retain(|main| main.item.body.is_some());
        if mains.is_empty() {
            self.recorder
                .doubt_nodes(self.here, "its `main` is not at hand");
            return Ok(());
        }
        self.call_overloads(&mains, None, None, &[], Vec::new())
            .map(drop)
    }

    fn run_loose(&mut self, file: &Rc<SourceFile>) -> Outcome<()> {
        let Some(tree) = file.tree() else {
            return Ok(());
        };
        if tree
            .functions
            .iter()
            .any(|function| function.name == "main")
        {
            return self.run_main();
        }

        let registered = roswright_cpp::first_arguments(&file.text, COMPONENT_MACRO);
        let mut classes: Vec<String> = registered
            .iter()
            .map(|(class, _)| class.to_string())
            .collect();
        if classes.is_empty() {
            let constructors = tree
                .functions
                .iter()
                .filter(|function| function.scope.last() == Some(&function.name));
            classes = constructors
                .filter(|function| function.body.is_some())
                .map(|function| function.scope.join("::"))
                .collect();
            classes.dedup();
            classes.retain(|class| self.is_node_class(class));
        }
        classes
            .iter()
            .try_for_each(|class| self.load_component(class, None))
    }

    fn finish(mut self, set_up: Outcome<()>) {
        let outcome = match set_up {
            Ok(()) | Err(Stop::Spinning) => {
                self.calls.is_spinning = true;
                self.bring_up().and_then(|()| self.run_callbacks())
            }
            limit => limit,
        };
        if let Err(Stop::Limit(span, reason)) = outcome {
            self.recorder.doubt_all(span, &reason);
        }
    }

    fn span(&self, range: ast::Range) -> Span {
        match self.frame.expansion {
            Some((_, call)) => call,
            None => Span {
                file: self.frame.scope.file.id,
                start: range.start,
                end: range.end,
            },
        }
    }

    /// The code at a range, without its comments.
    fn text_at(&self, range: ast::Range) -> &'static str {
        let expanded = self.frame.expansion.map(|(text, _)| text);
        let text = expanded.or_else(|| Some(self.frame.scope.file.tree()?.text));
        text.and_then(|text| text.get(range.start as usize..range.end as usize))
            .unwrap_or_default()
    }

    /// Where the current call stands, or that of the helper to which `name` is handed.
    fn site(&self, name: Option<&str>) -> Site {
        let span = self.calls.place_of(name).unwrap_or(self.here);
        Site {
            span: self.context.sources.first_line(span),
            is_certain: self.is_certain(),
            try_depth: self.try_depth,
        }
    }

    fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            return Err(Stop::Limit(
                self.site(None).span,
                format!("following it takes more than {MAX_STEPS} steps"),
            ));
        }
        Ok(())
    }

    /// Every recursion over what the user wrote goes through here.
    fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.spend(1)?;
        if self.depth >= MAX_NESTING_DEPTH {
            let reason = format!(
                "this is nested, or calls itself, more than {MAX_NESTING_DEPTH} levels deep"
            );
            return Err(Stop::Limit(self.site(None).span, reason));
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
        let outcome = self.deeper(inner);
        self.frame = outer;
        outcome
    }
}
