//! The state of a launch, on top of Python's, and its notes.

use crate::Launched;
use crate::api::Context;
use crate::rules::{self, ARGUMENT};
use roswright_files::{ReadError, read_python, read_text};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use roswright_packages::Builds;
use roswright_python::Interpreter;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub struct Launch {
    pub arguments: Vec<(String, String)>,
    pub launched: Launched,
    pub context: Context,
    pub builds: Rc<Builds>,
    /// The share folders that have been asked for, each with its package.
    pub shares: FxHashMap<PathBuf, String>,
    /// The files that have been reported as not installed.
    pub uninstalled: FxHashSet<PathBuf>,
    reported: FxHashSet<(Option<Span>, String)>,
}

impl Launch {
    pub fn new(arguments: &[(String, String)], builds: &Rc<Builds>) -> Self {
        Launch {
            arguments: arguments.to_vec(),
            launched: Launched::default(),
            context: Context::new(arguments),
            builds: builds.clone(),
            shares: FxHashMap::default(),
            uninstalled: FxHashSet::default(),
            reported: FxHashSet::default(),
        }
    }
}

/// The interpreter, with the methods that carry out launch's actions.
pub struct Machine<'m, 'a>(pub &'m mut Interpreter<'a, Launch>);

impl<'a> std::ops::Deref for Machine<'_, 'a> {
    type Target = Interpreter<'a, Launch>;

    fn deref(&self) -> &Self::Target {
        self.0
    }
}

impl std::ops::DerefMut for Machine<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.0
    }
}

impl Machine<'_, '_> {
    pub fn launch(&mut self, path: &Path) -> Result<(), ReadError> {
        let is_python = path.extension() == Some("py".as_ref());
        let text = if is_python {
            read_python(path)
        } else {
            read_text(path)
        }?;
        let whole_file = Span::whole(self.0.files.add(path, &text, self.0.sources));
        self.here = whole_file;
        self.restart();
        self.host.context = Context::new(&self.host.arguments);

        let outcome = self.start(&path.to_string_lossy());
        if let Err(Stop::Fatal(limit)) = self.or_note(outcome, "nothing in this file is read") {
            self.host.launched.partial = true;
            self.report(Diagnostic::clone(&limit));
        }

        self.report_unread_arguments(whole_file);
        Ok(())
    }

    fn report_unread_arguments(&mut self, whole_file: Span) {
        let launch = &mut self.0.host;
        for (name, _) in &launch.arguments {
            if launch.context.read.contains(name.as_str()) {
                continue;
            }
            let message = format!("nothing that was read uses the argument `{name}`");
            let declared = launch.context.read.iter().map(|name| &**name);
            launch
                .launched
                .diagnostics
                .push(ARGUMENT.at(whole_file, message).suggest(name, declared));
        }
    }

    /// As the interpreter's, for launch's own recursion.
    pub fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.descend()?;
        let outcome = inner(self);
        self.ascend();
        outcome
    }

    pub fn at<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.here, span);
        let outcome = self.deeper(inner).map_err(|stop| stop.placed(span));
        self.here = outer;
        outcome
    }

    pub fn first_line(&self, span: Span) -> Span {
        self.sources.first_line(span)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        if self
            .host
            .reported
            .insert((Some(diagnostic.span()), diagnostic.message.clone()))
        {
            self.host.launched.diagnostics.push(diagnostic);
        }
    }

    /// Reports a gap once, with the first thing that it costs.
    pub fn note(&mut self, gap: &Gap, effect: &str) {
        let here = self.here;
        let span = gap.span.get().unwrap_or(here);
        let place = (gap.kind != GapKind::PackageAbsent).then_some(span);
        if gap.message.is_empty() || !self.host.reported.insert((place, gap.message.clone())) {
            return;
        }

        let diagnostic = rules::for_gap(gap.kind).at(span, gap.message.clone());
        let diagnostic = if here.contains(span) || here.range().is_empty() {
            diagnostic.here(effect)
        } else {
            diagnostic.label(here, effect)
        };
        self.host.launched.diagnostics.push(diagnostic);
    }

    /// The value, or else a note that says what is missing, and why.
    pub fn or_note<T>(&mut self, outcome: Outcome<T>, effect: &str) -> Outcome<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Gap(gap) | Stop::Raise(_, gap)) => {
                self.host.launched.partial = true;
                self.note(&gap, effect);
                Ok(None)
            }
            Err(fatal) => Err(fatal),
        }
    }
}
