//! The state of a launch, on top of Python's, and how its gaps are reported.

use crate::api::Context;
use crate::rules::{self, ARGUMENT};
use crate::{Launched, Session};
use roswright_files::{ReadError, read_python, read_text};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::distro::Distro;
use roswright_model::source::Span;
use roswright_packages::Builds;
use roswright_python::Interpreter;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop};
use roswright_python::value::{Item, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use tracing::debug;

pub struct LaunchState {
    /// The `name:=value` pairs of the command line.
    pub arguments: Vec<(String, String)>,
    pub launched: Launched,
    pub context: Context,
    pub builds: Rc<Builds>,
    pub session: Session,
    /// The gaps that marks in texts stand for, by their numbers.
    pub marked_gaps: Vec<Gap>,
    /// The share folders that have been asked for, each with its package.
    pub shares: FxHashMap<PathBuf, String>,
    /// Why nothing is known of a package, with the latest location that has asked for it.
    pub absent_packages: FxHashMap<String, Gap>,
    /// The files that have been reported as not installed.
    pub uninstalled: FxHashSet<PathBuf>,
    /// The paths that launch only hands on, and that have been reported as missing.
    pub missing: FxHashSet<PathBuf>,
    /// For each missing file as a message quotes it, the name that may be meant.
    pub near_names: FxHashMap<String, String>,
    /// For each missing file as a message quotes it, why it may be there on the robot.
    pub excuses: FxHashMap<String, String>,
    /// The release that is assumed for an absent `nav2_bringup`.
    pub nav2_release: Option<Distro>,
    /// An earlier include was taken to be of an earlier release than `nav2_release`.
    pub has_revised_nav2: bool,
    /// The location and the message of each diagnostic so far, because a file may be included often.
    reported: FxHashSet<(Option<Span>, String)>,
}

impl LaunchState {
    pub fn new(arguments: &[(String, String)], builds: &Rc<Builds>, session: &Session) -> Self {
        LaunchState {
            arguments: arguments.to_vec(),
            launched: Launched::default(),
            context: Context::new(arguments),
            builds: builds.clone(),
            session: session.clone(),
            marked_gaps: Vec::new(),
            shares: FxHashMap::default(),
            absent_packages: FxHashMap::default(),
            uninstalled: FxHashSet::default(),
            missing: FxHashSet::default(),
            near_names: FxHashMap::default(),
            excuses: FxHashMap::default(),
            nav2_release: None,
            has_revised_nav2: false,
            reported: FxHashSet::default(),
        }
    }
}

/// The interpreter, with the methods that carry out launch's actions.
pub struct Evaluator<'p, 'a> {
    pub python: &'p mut Interpreter<'a, LaunchState>,
}

impl<'a> std::ops::Deref for Evaluator<'_, 'a> {
    type Target = Interpreter<'a, LaunchState>;

    fn deref(&self) -> &Self::Target {
        self.python
    }
}

impl std::ops::DerefMut for Evaluator<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.python
    }
}

impl<'p, 'a> Evaluator<'p, 'a> {
    pub fn new(python: &'p mut Interpreter<'a, LaunchState>) -> Self {
        Evaluator { python }
    }

    /// Evaluates one top-level launch file.
    pub fn launch(&mut self, path: &Path) -> Result<(), ReadError> {
        debug!(?path, arguments = ?self.host.arguments, "evaluating a launch file");
        let text = if path.extension() == Some("py".as_ref()) {
            read_python(path)?
        } else {
            read_text(path)?
        };
        let whole_file = Span::whole(self.python.files.add(path, &text, self.python.sources));

        // Nothing of an earlier file may reach this one.
        self.here = whole_file;
        self.restart();
        self.host.context = Context::new(&self.host.arguments);

        let outcome = self.start(&path.to_string_lossy());
        if let Err(Stop::Fatal(limit)) = self.or_report(outcome, "nothing in this file is read") {
            self.host.launched.miss_actions();
            self.report(Diagnostic::clone(&limit));
        }

        self.report_undeclared();
        self.report_unread_arguments(whole_file);
        Ok(())
    }

    fn report_unread_arguments(&mut self, whole_file: Span) {
        let launch = &mut self.python.host;
        for (name, _) in &launch.arguments {
            if launch.context.read.contains(name.as_str()) {
                continue;
            }

            let message = format!("nothing that was read uses the argument `{name}`");
            let known_names = launch.context.read.iter().map(|name| &**name);
            let diagnostic = ARGUMENT.at(whole_file, message).suggest(name, known_names);
            launch.launched.diagnostics.push(diagnostic);
        }
    }

    /// Runs `inner` one level deeper, within the limit on nesting. The interpreter's method of this
    /// name would hand `inner` no evaluator.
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

    /// Whether the distribution is known, and is this one or later.
    pub fn is_at_least(&self, distro: Distro) -> bool {
        self.host
            .session
            .distro
            .is_some_and(|known| known >= distro)
    }

    /// Whether the distribution is known, and is earlier than this one.
    pub fn is_before(&self, distro: Distro) -> bool {
        self.host.session.distro.is_some_and(|known| known < distro)
    }

    /// Where an item was written, or else the current location.
    pub fn span_of(&self, item: &Item) -> Span {
        item.span.unwrap_or(self.here)
    }

    /// The current location as `path:line:column`, for the log.
    pub fn location(&self) -> String {
        self.sources.describe(self.here)
    }

    pub fn first_line(&self, span: Span) -> Span {
        self.sources.first_line(span)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        let key = (Some(diagnostic.span()), diagnostic.message.clone());
        if self.host.reported.insert(key) {
            self.host.launched.diagnostics.push(diagnostic);
        }
    }

    /// Reports a gap once. `effect` says what is lost through it.
    pub fn report_gap(&mut self, gap: &Gap, effect: &str) {
        // A gap without a message has been reported already.
        if gap.message.is_empty() {
            return;
        }
        debug!(
            at = self.location(),
            cause = gap.message,
            effect,
            "a value is not known"
        );

        // An absent package is reported once, however many lines use it.
        let here = self.here;
        let span = gap.span.get().unwrap_or(here);
        let location = (gap.kind != GapKind::PackageAbsent).then_some(span);
        if !self.host.reported.insert((location, gap.message.clone())) {
            return;
        }

        let mut diagnostic = rules::for_gap(gap.kind).at(span, gap.message.clone());
        if gap.kind == GapKind::FileMissing {
            let mut near_names = self.host.near_names.iter();
            let near = near_names.find(|(path, _)| gap.message.contains(*path));
            diagnostic.help = near.map(|(_, near)| format!("did you mean `{near}`?"));

            let mut excuses = self.host.excuses.iter();
            if let Some((_, excuse)) = excuses.find(|(path, _)| gap.message.contains(*path)) {
                diagnostic = diagnostic.note(excuse.clone());
                diagnostic.severity = Severity::Note;
            }
        }

        let diagnostic = if here.contains(span) || here.range().is_empty() {
            diagnostic.primary_label(effect)
        } else {
            diagnostic.label(here, effect)
        };
        self.host.launched.diagnostics.push(diagnostic);
    }

    /// The value, or `None` after its gap is reported. The graph then counts as partial.
    pub fn or_report<T>(&mut self, outcome: Outcome<T>, effect: &str) -> Outcome<Option<T>> {
        let value = self.or_report_parameter(outcome, effect)?;
        if value.is_none() {
            self.host.launched.miss_actions();
        }
        Ok(value)
    }

    /// Like `or_report`, for a gap that hides no node and so leaves the graph whole.
    pub fn or_report_parameter<T>(
        &mut self,
        outcome: Outcome<T>,
        effect: &str,
    ) -> Outcome<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Gap(gap) | Stop::Raise(_, gap)) => {
                self.report_gap(&gap, effect);
                Ok(None)
            }
            Err(fatal) => Err(fatal),
        }
    }
}

/// Keeps a gap as a value, so that it matters only where the value is used. An exception counts as a
/// gap too, because no Python is left to catch it.
pub fn or_unknown(outcome: Outcome<impl Into<Value>>) -> Outcome {
    match outcome {
        Err(Stop::Gap(gap) | Stop::Raise(_, gap)) => Ok(Value::Unknown(gap)),
        other => other.map(Into::into),
    }
}
