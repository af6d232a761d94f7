//! Launch arguments: their declarations, and mistakes in passing them to included files.

use super::context::{TakenDefault, UnsetRead};
use crate::evaluator::Evaluator;
use crate::rules::{ARGUMENT, INVALID};
use roswright_files::shown_path;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::words::{one_of, slip_of, typo_of};
use roswright_python::stop::Outcome;
use roswright_python::value::{Item, Object, Value};
use rustc_hash::FxHashSet;
use std::path::Path;
use std::rc::Rc;
use tracing::debug;

/// Keeps a launch with very many arguments from taking quadratic time.
const MAX_DEFAULTS_SEARCHED: usize = 1_000;

/// Later ones are not checked, for the same reason.
const MAX_UNSET_READS: usize = 1_000;

const TRUTH_VALUES: [&str; 6] = ["true", "false", "True", "False", "TRUE", "FALSE"];

impl Evaluator<'_, '_> {
    /// `DeclareLaunchArgument`.
    pub(super) fn declare_argument(&mut self, argument: &Object) -> Outcome<()> {
        let name = self.text_of(argument, "name")?;
        self.host.context.declared.push(name.as_str().into());
        let span = argument
            .item("name")
            .and_then(|name| name.span)
            .unwrap_or(self.here);
        self.host
            .context
            .defined
            .entry(name.as_str().into())
            .or_insert(span);

        let value = if let Some(given) = self.find_configuration(&name) {
            self.check_inherited(&name, &given, argument);
            given
        } else if let Some(default) = argument.get("default_value") {
            let text = match default {
                Value::Bool(_) if argument.kind == "DeclareBooleanLaunchArgument" => {
                    self.str(&default)
                }
                _ => self.perform(&default),
            };
            let value = self.text_or_unknown(text)?;
            self.remember_default(&value);
            value
        } else {
            // This fails, and says how to give the argument.
            return self.configuration(&name).map(drop);
        };

        debug!(at = self.location(), name, value = ?value.text().ok(), "declaring an argument");
        self.host.context.configurations.set(&name, value.clone());
        self.check_choices(&name, &value, argument)
    }

    fn check_choices(&mut self, name: &str, value: &Value, argument: &Object) -> Outcome<()> {
        let choices = match argument.kind {
            "DeclareBooleanLaunchArgument" => Vec::from(TRUTH_VALUES.map(String::from)),
            _ => self.texts_of(argument, "choices")?,
        };

        if let Value::Str(text) = value
            && !choices.is_empty()
            && !choices.iter().any(|choice| **choice == **text)
        {
            let allowed = one_of(&choices);
            let message = format!("the argument `{name}` is `{text}`, and must be {allowed}");
            self.report(INVALID.at(self.here, message));
        }
        Ok(())
    }

    /// Remembers that an included file has taken its own default for an argument.
    fn remember_default(&mut self, value: &Value) {
        let (Value::Str(value), [_, .., included_file]) = (value, &self.host.context.files[..])
        else {
            return;
        };

        let default = TakenDefault {
            value: value.clone(),
            file: included_file.clone(),
            span: self.here,
            earlier_nodes: self.host.launched.nodes.len(),
        };
        self.host.context.taken_defaults.push(default);
    }

    /// An include has no scope of its own, so a file may get the default of one that was included before it.
    fn check_inherited(&mut self, name: &str, given: &Value, argument: &Object) {
        let Some(earlier) = self.default_of_earlier_include(given) else {
            return;
        };
        let Ok(Some(default)) = self.optional_text(argument, "default_value") else {
            return;
        };
        if default.eq_ignore_ascii_case(&earlier.value) || earlier.span == self.here {
            return;
        }

        let message = format!(
            "the argument `{name}` keeps the value `{}` of an earlier include, \
             and not its default `{}`",
            shown_path(Path::new(&*earlier.value)).display(),
            shown_path(Path::new(&default)).display()
        );
        let finding = ARGUMENT
            .at(self.here, message)
            .primary_label("this default is not used")
            .label(earlier.span, "the value comes from here")
            .help("put each include in a group of its own, or pass the argument");
        self.warn(finding);
    }

    /// If `given` is the default that a sibling of the current file took for itself.
    fn default_of_earlier_include(&self, given: &Value) -> Option<TakenDefault> {
        let context = &self.host.context;
        let Value::Str(given) = given else {
            return None;
        };

        let mut recent = context
            .taken_defaults
            .iter()
            .rev()
            .take(MAX_DEFAULTS_SEARCHED);
        let default = recent.find(|default| Rc::ptr_eq(&default.value, given))?;

        // A file that starts nothing is there to declare arguments for the others.
        let started_nodes = default.earlier_nodes != self.host.launched.nodes.len();
        let is_in_include = context.files.len() >= 2;
        let is_from_parent = context.files.contains(&default.file);
        (started_nodes && is_in_include && !is_from_parent).then(|| default.clone())
    }

    /// Reports a name that an include passes, that nothing reads, and that is a typo of one that the
    /// included files declare or miss. `first_declared` and `first_unset` count those before the include.
    pub(super) fn check_passed(
        &mut self,
        passed: &[Item],
        first_declared: usize,
        first_unset: usize,
    ) {
        let passed_names: Vec<Rc<str>> = passed
            .iter()
            .filter_map(|name| name.value.text().ok())
            .collect();

        for item in passed {
            let context = &self.host.context;
            let Ok(name) = item.value.text() else {
                continue;
            };

            if context.read.contains(&name) {
                continue;
            }

            let declared = &context.declared[first_declared..];
            let is_not_passed = |known: &&Rc<str>| !passed_names.contains(known);
            let declared = declared.iter().filter(is_not_passed).map(|known| &**known);
            let unset = context.unset_reads[first_unset..]
                .iter()
                .map(|read| &read.name);
            let unset = unset.filter(is_not_passed).map(|known| &**known);

            if let Some(intended) = typo_of(&name, declared).or_else(|| slip_of(&name, unset)) {
                let message = format!("the included file has no argument `{name}`");
                let finding = ARGUMENT
                    .at(self.span_of(item), message)
                    .help(format!("did you mean `{intended}`?"));
                self.warn(finding);
            }
        }
    }

    /// Notes that a configuration is asked for, and has no value.
    pub(super) fn note_unset(&mut self, name: &str, has_default: bool) {
        let read = UnsetRead {
            name: name.into(),
            span: self.here,
            has_default,
        };

        let reads = &mut self.host.context.unset_reads;
        if reads.len() < MAX_UNSET_READS {
            reads.push(read);
        }
    }

    /// Reports the configurations that are read, and that nothing in the whole launch declares or sets.
    pub fn report_undeclared(&mut self) {
        let context = &self.python.host.context;
        let launched = &mut self.python.host.launched;
        let mut defined: Vec<&str> = context.defined.keys().map(|name| &**name).collect();
        defined.sort_unstable();

        // What is left out may have declared it.
        let is_whole = launched.absent_includes.is_empty() && !context.has_lost_declarations;

        let mut reported = FxHashSet::default();
        for read in &context.unset_reads {
            let name = &*read.name;
            let near = slip_of(name, defined.iter().copied());

            // A slip is seldom typed twice, so the code that is left out is more likely to declare it.
            let text = self.python.sources.text(read.span.file);
            let is_repeated = |text: &str| {
                let quoted = text.split(['\'', '"']);
                quoted.filter(|word| *word == name).count() > 1
            };
            if context.has_lost_declarations
                && near.is_some()
                && text.is_some_and(|text| is_repeated(text))
            {
                continue;
            }

            // Some files declare nothing, and leave it to their users to know what to pass.
            let declares_others = context
                .defined
                .values()
                .any(|span| span.file == read.span.file);
            let is_evident = near.is_some() || (is_whole && declares_others && !read.has_default);
            if context.defined.contains_key(name) || !is_evident || !reported.insert(name) {
                continue;
            }

            let effect = if read.has_default {
                "so this is always its default"
            } else {
                "so launch fails here unless it is given"
            };
            let mut finding = ARGUMENT
                .at(read.span, format!("nothing declares the argument `{name}`"))
                .primary_label(effect);
            finding = match near {
                Some(near) => finding
                    .maybe_label(context.defined.get(near).copied(), "this name is near")
                    .help(format!("did you mean `{near}`?")),
                None => finding.help(format!("declare it, or give it as `{name}:=…`")),
            };

            let is_certain = near.is_some() && !read.has_default && is_whole;
            finding.severity = if is_certain {
                Severity::Error
            } else {
                Severity::Warning
            };
            if read.has_default {
                launched.findings.push(finding);
                continue;
            }

            // It leaves a hole in the graph, and takes the place of the note on that.
            let quoted = format!("the argument `{name}` has no value");
            launched
                .diagnostics
                .retain(|note| !note.message.starts_with(&quoted));
            launched.diagnostics.push(finding);
        }
    }

    pub(super) fn warn(&mut self, mut finding: Diagnostic) {
        finding.severity = Severity::Warning;
        self.host.launched.findings.push(finding);
    }
}
