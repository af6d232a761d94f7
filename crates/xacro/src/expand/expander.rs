//! The state of one expansion, and how the Python evaluator reaches it.

use super::FileUse;
use super::faults::Frame;
use super::names::{DEPRECATED_PREFIX, Names};
use super::scope::{Located, Symbols};
use super::substitutions::given_argument;
use crate::Invocation;
use crate::dom::Document;
use roswright_model::robot::{MacroCall, Named};
use roswright_model::source::{FileId, Span};
use roswright_packages::Builds;
use roswright_python::stop::{Gap, Outcome, Stop};
use roswright_python::value::{Arguments, Dict, Value};
use roswright_python::{Host, Interpreter};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// What xacro adds to the Python evaluator.
pub struct Xacro<'a> {
    pub invocation: &'a Invocation,
    pub builds: &'a Builds,
    /// Those that are given, and those that have taken their default.
    pub arguments: FxHashMap<Rc<str>, Located>,
    /// Those that the files declare or read.
    pub named_arguments: BTreeMap<String, Named>,
    /// Those that are given as empty, and so give way to a default.
    pub ignored_arguments: FxHashSet<&'a str>,
    /// What the names in the current expression mean.
    pub names: Names,
    /// Those of `<xacro:include ns="…">`. An expression refers to one by its index.
    pub namespaces: Vec<Rc<Symbols>>,
    /// Set once something is left out that may define properties, macros or arguments.
    pub unknown_definitions: Option<Gap>,

    /// The files that are being expanded. The innermost is last.
    pub open_files: Vec<Rc<str>>,
    pub documents: FxHashMap<FileId, Rc<Document>>,
    pub packages: Vec<Named>,
    /// Each with the place that has last asked for it.
    pub absent_packages: FxHashMap<String, Span>,
    pub files: Vec<FileUse>,
    /// The places that are in `packages` or `files`, each with the name or the path.
    pub recorded_uses: FxHashSet<(Span, Rc<str>)>,

    /// Where each string is written, by its address. Keeping the string keeps the address unique.
    pub origins: FxHashMap<*const u8, Located>,
    /// The dicts whose keys are also attributes, by their address.
    pub dotted_dicts: FxHashMap<usize, Dict>,

    pub call: Option<Arc<MacroCall>>,
    pub call_depth: usize,
    /// How deep the element that is being expanded will be in the result.
    pub nesting_depth: usize,
    pub node_count: usize,
    pub byte_count: usize,
    pub latest_separator: Rc<Cell<bool>>,

    pub warnings: Vec<Named>,
    /// The way to the fault, from the inside out.
    pub trace: Vec<Frame>,
    /// The fault is a missing file, which an optional include ignores.
    pub lacks_file: bool,
    pub is_in_optional_include: bool,
}

impl<'a> Xacro<'a> {
    pub fn new(invocation: &'a Invocation, builds: &'a Builds) -> Self {
        let given = invocation.arguments.iter();
        let arguments = given
            .clone()
            .map(|(name, word)| (name.as_str().into(), given_argument(name, word)));
        let ignored = given.filter(|(_, word)| {
            invocation.ignores_empty_arguments && word.text.as_deref() == Some("")
        });

        Xacro {
            invocation,
            builds,
            arguments: arguments.collect(),
            ignored_arguments: ignored.map(|(name, _)| name.as_str()).collect(),
            named_arguments: BTreeMap::new(),
            names: Names::Properties(Rc::default()),
            namespaces: Vec::new(),
            unknown_definitions: None,
            open_files: Vec::new(),
            documents: FxHashMap::default(),
            packages: Vec::new(),
            absent_packages: FxHashMap::default(),
            files: Vec::new(),
            recorded_uses: FxHashSet::default(),
            origins: FxHashMap::default(),
            dotted_dicts: FxHashMap::default(),
            call: None,
            call_depth: 0,
            nesting_depth: 0,
            node_count: 0,
            byte_count: 0,
            latest_separator: Rc::default(),
            warnings: Vec::new(),
            trace: Vec::new(),
            lacks_file: false,
            is_in_optional_include: false,
        }
    }

    /// What `--deps` prints: each file but the first, once.
    pub fn dependencies(&self) -> String {
        let mut seen = FxHashSet::default();
        let included = self
            .files
            .iter()
            .skip(1)
            .filter(|file| seen.insert(&file.path));
        let paths: Vec<_> = included.map(|file| file.path.to_string_lossy()).collect();
        paths.join(" ")
    }
}

pub struct Expander<'p, 'a, 'x> {
    pub python: &'p mut Interpreter<'a, Xacro<'x>>,
}

impl<'p, 'a, 'x> Expander<'p, 'a, 'x> {
    pub fn new(python: &'p mut Interpreter<'a, Xacro<'x>>) -> Self {
        Expander { python }
    }

    /// Runs `inner` one level deeper, with `span` as the location of what goes wrong in it.
    pub fn at<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.descend()?;
        let outer = std::mem::replace(&mut self.here, span);
        let outcome = inner(self).map_err(|stop| stop.located_at(span));
        self.here = outer;
        self.ascend();
        outcome
    }
}

impl<'a, 'x> Deref for Expander<'_, 'a, 'x> {
    type Target = Interpreter<'a, Xacro<'x>>;

    fn deref(&self) -> &Self::Target {
        self.python
    }
}

impl DerefMut for Expander<'_, '_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.python
    }
}

impl Host for Xacro<'_> {
    fn provides(_module: &str) -> bool {
        false
    }

    fn call(python: &mut Interpreter<Self>, name: &str, arguments: &Arguments) -> Option<Outcome> {
        if let Some(name) = name.strip_prefix(DEPRECATED_PREFIX) {
            return Some(Expander::new(python).call_deprecated(name, arguments));
        }
        let name = name.strip_prefix("xacro.")?;
        Some(Expander::new(python).call_function(name, arguments))
    }

    fn free_name(python: &mut Interpreter<Self>, name: &str) -> Option<Outcome> {
        Some(Expander::new(python).value_of_name(name))
    }

    fn member(python: &mut Interpreter<Self>, owner: &Value, name: &str) -> Option<Outcome> {
        Expander::new(python).member_of(owner, name)
    }

    fn look_up(python: &mut Interpreter<Self>, dict: &Dict, key: &Rc<str>) -> Option<Outcome> {
        Expander::new(python).missing_key(dict, key).map(Err)
    }

    fn tagged_scalar(python: &mut Interpreter<Self>, tag: &str, text: &str) -> Option<Outcome> {
        Expander::new(python).tagged_scalar(tag, text)
    }

    fn source_of(python: &mut Interpreter<Self>, path: &Path) -> PathBuf {
        python.host.builds.source_of(path, python.sources)
    }

    fn check_path(python: &mut Interpreter<Self>, path: &Path) -> Outcome<()> {
        match python.host.absent_package_in(&path.to_string_lossy()) {
            Some(gap) => Err(Stop::Gap(gap)),
            None => Ok(()),
        }
    }
}
