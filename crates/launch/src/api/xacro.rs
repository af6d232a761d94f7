//! Runs of `xacro`.

use crate::XmlDocument;
use crate::evaluator::{Evaluator, or_unknown};
use crate::rules::{ARGUMENT, INVALID};
use roswright_model::command::Word;
use roswright_model::origin::Incomplete;
use roswright_model::source::Span;
use roswright_model::words::slip_of;
use roswright_python::files::Content;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop, gap, reported_gap};
use roswright_python::value::Value;
use roswright_xacro::{Expansion, Invocation, UnknownKind, Workspace};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use tracing::debug;

/// What an expansion counts towards the limit on steps. It has limits of its own.
const STEPS_PER_EXPANSION: usize = 5_000;

/// The expansions that have succeeded, by a text of their invocations.
#[derive(Default)]
pub struct ExpansionCache(RefCell<FxHashMap<String, CachedExpansion>>);

struct CachedExpansion {
    expansion: Rc<Expansion>,
    /// Where its packages were found. That depends on the launch file where two have one name.
    folders: Vec<Vec<PathBuf>>,
}

/// One run of `xacro` that has succeeded.
pub(super) struct Expanded {
    expansion: Rc<Expansion>,
    pub document: Rc<XmlDocument>,
    /// Follows the text if that lacks a part. Otherwise it is empty.
    suffix: String,
}

impl Expanded {
    /// What the program prints.
    pub fn text(&self) -> &str {
        &self.document.text
    }
}

impl Evaluator<'_, '_> {
    /// `words` follow `xacro`, and may hold marks. With `-o`, the result goes to that file, in memory.
    pub(super) fn run_xacro(&mut self, words: &[String], fails_on_stderr: bool) -> Outcome<String> {
        let cause = words.iter().find_map(|word| self.marked_gap(word));

        let mut known_words = Vec::new();
        let mut unknown_values = Vec::new();
        for word in words {
            let span = self.place_of_word(word);
            let text = self.marked_gap(word).is_none().then(|| word.clone());
            match word.split_once(":=") {
                Some((name, _)) if text.is_none() && self.marked_gap(name).is_none() => {
                    unknown_values.push((name.to_string(), Word { text, span }));
                }
                _ => known_words.push(Word { text, span }),
            }
        }

        let mut invocation = match Invocation::from_command_line(&known_words, self.here) {
            Ok(Some(invocation)) => invocation,
            Ok(None) => return Err(Stop::Gap(cause.unwrap_or_else(reported_gap))),
            // A word that is not known may have spaces and quotes in it.
            Err(_) if let Some(cause) = cause => return Err(Stop::Gap(cause)),
            Err(refusal) => {
                self.report(*refusal);
                return Err(Stop::Gap(reported_gap()));
            }
        };
        invocation.arguments.extend(unknown_values);
        invocation.ignores_empty_arguments = true;

        let output = invocation.output.clone();
        let expanded = self.expand(invocation, cause);
        if fails_on_stderr && let Ok(expanded) = &expanded {
            self.report_stderr(&expanded.expansion);
        }

        let text = expanded.map(|expanded| expanded.text().to_string());
        match output {
            Some(path) => self.write_output(&path.to_string_lossy(), text),
            None => text,
        }
    }

    /// Where the `NAME:=` of a word is written within the current command, or else the command.
    fn place_of_word(&self, word: &str) -> Span {
        let command = self.here;
        let place = word.split_once(":=").and_then(|(name, _)| {
            let written = self.sources.text(command.file)?.get(command.range())?;
            let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';

            let pattern = format!("{name}:=");
            let mut starts = written.match_indices(&pattern).map(|(start, _)| start);
            let start = starts.find(|&start| !written[..start].ends_with(is_in_name))?
                + command.range().start;
            Some(Span::new(command.file, start..start + name.len()))
        });
        place.unwrap_or(command)
    }

    /// Writes what a program prints to a file in memory. Nothing is printed then.
    pub(super) fn write_output(&mut self, path: &str, text: Outcome<String>) -> Outcome<String> {
        if let Err(Stop::Raise(_, cause)) = &text {
            self.report_gap(cause, "the command fails without it");
        }

        let content = match or_unknown(text)? {
            Value::Str(text) => Content::Text(self.sources.add_text(path, &*text)),
            unknown => Content::Data(unknown),
        };

        self.files.write(path, content);
        Ok(String::new())
    }

    fn report_stderr(&mut self, expansion: &Expansion) {
        let Some(first) = expansion.stderr.first() else {
            return;
        };

        let message = "`xacro` prints to standard error, which launch takes for a failure";
        let finding = INVALID
            .at(self.first_line(self.here), message)
            .label(first.span, format!("it prints `{}`", first.name.trim()))
            .help("remove the cause, or give the command `on_stderr='warn'`");
        self.host.launched.findings.push(finding);
    }

    /// `xacro.process_file`, whose `mappings` are a dict of texts.
    pub(super) fn expand_file(
        &mut self,
        path: &str,
        mappings: Option<&Value>,
    ) -> Outcome<Expanded> {
        let mut invocation = Invocation::new(path, self.here);
        let mut cause = None;

        let mappings = match mappings {
            None | Some(Value::None) => Vec::new(),
            Some(Value::Unknown(gap)) => {
                invocation.has_unknown_arguments = true;
                cause = Some(gap.clone());
                Vec::new()
            }
            Some(mappings) => self.pairs(mappings)?,
        };

        for (name, value) in mappings {
            let text = value.value.text().map(|text| text.to_string());
            let text = self.or_mark(text)?;
            let unknown = self.marked_gap(&text);

            let word = Word {
                text: unknown.is_none().then_some(text),
                span: self.span_of(&value),
            };
            invocation
                .arguments
                .insert(name.value.text()?.to_string(), word);
            cause = cause.or(unknown);
        }
        self.expand(invocation, cause)
    }

    /// `cause` is the gap of the first argument that is not known.
    fn expand(&mut self, mut invocation: Invocation, cause: Option<Gap>) -> Outcome<Expanded> {
        // A file that is missing may be one that the build makes, as for any other that launch reads.
        if invocation.root_dir.is_none() {
            self.read(&invocation.file.to_string_lossy())?;
        }

        invocation.environment = self.launch_environment();
        let expansion = self.cached_expansion(&invocation)?;
        self.spend_on_text(expansion.text.len())?;

        for finding in &expansion.findings {
            self.report(finding.clone());
        }
        for package in &expansion.packages {
            self.at(package.span, |this| this.share_of(&package.name))?;
        }
        self.check_parts_installed(&expansion.files);
        self.check_xacro_arguments(&invocation, &expansion);

        let Some(root) = expansion.root.clone() else {
            let is_refused = !expansion.findings.is_empty();
            let cause = Self::gap_of(&expansion, cause).filter(|_| !is_refused);
            return Err(Stop::Gap(cause.unwrap_or_else(reported_gap)));
        };

        let suffix = match Self::gap_of(&expansion, cause) {
            Some(cause) => format!("<!--{}-->\n", self.mark(cause)),
            None => String::new(),
        };
        let text = format!("{}{suffix}", expansion.text);

        let known = self.host.launched.document_with_text(&text).cloned();
        let document = known.unwrap_or_else(|| {
            Rc::new(XmlDocument {
                span: self.here,
                root,
                incomplete: expansion.incomplete.clone(),
                text: text.as_str().into(),
                files: expansion
                    .files
                    .iter()
                    .map(|used| used.path.clone())
                    .collect(),
            })
        });
        self.keep_document(&text, document.clone());

        Ok(Expanded {
            expansion,
            document,
            suffix,
        })
    }

    /// `xacro` ignores an argument that it does not know, and takes the default of the one that is meant.
    fn check_xacro_arguments(&mut self, invocation: &Invocation, expansion: &Expansion) {
        if expansion.root.is_none() || expansion.incomplete.is_some() {
            return;
        }

        let taken = &expansion.arguments;
        for (name, word) in &invocation.arguments {
            let names = taken.iter().map(|argument| argument.name.as_str());
            let not_given = names
                .clone()
                .filter(|name| !invocation.arguments.contains_key(*name));

            if !names.clone().any(|taken| taken == name)
                && let Some(near) = slip_of(name, not_given)
            {
                let declared = taken.iter().find(|argument| argument.name == near);
                let finding = ARGUMENT
                    .at(
                        word.span,
                        format!("the xacro file has no argument `{name}`"),
                    )
                    .maybe_label(
                        declared.map(|argument| argument.span),
                        "this keeps its default",
                    )
                    .help(format!("did you mean `{near}`?"));
                self.warn(finding);
            }
        }
    }

    fn cached_expansion(&mut self, invocation: &Invocation) -> Outcome<Rc<Expansion>> {
        // Where `xacro` is called shows only in a refusal, and those are not kept.
        let key = Invocation {
            span: Span::whole(invocation.span.file),
            output: None,
            ..invocation.clone()
        };
        let key = format!("{key:?}");

        let cache = self.host.session.expansions.clone();
        if let Some(cached) = cache.0.borrow().get(&key)
            && cached.folders == self.folders_of(&cached.expansion)
        {
            return Ok(cached.expansion.clone());
        }

        debug!(at = self.location(), file = ?invocation.file, "expanding xacro");
        self.spend(STEPS_PER_EXPANSION)?;
        let python = &mut *self.python;
        let workspace = Workspace {
            sources: python.sources,
            packages: python.packages,
            builds: &python.host.builds,
            written: Some(&python.files),
        };
        let expansion = Rc::new(roswright_xacro::expand(invocation, workspace));

        // A file in memory may be another one in the next launch.
        let mut files = expansion.files.iter();
        if expansion.root.is_some() && files.all(|used| self.source_of(&used.path).is_file()) {
            let cached = CachedExpansion {
                folders: self.folders_of(&expansion),
                expansion: expansion.clone(),
            };
            cache.0.borrow_mut().insert(key, cached);
        }
        Ok(expansion)
    }

    fn folders_of(&self, expansion: &Expansion) -> Vec<Vec<PathBuf>> {
        let packages = expansion.packages.iter();
        packages
            .map(|package| self.packages.folders(&package.name))
            .collect()
    }

    /// Why an expansion lacks a part.
    fn gap_of(expansion: &Expansion, of_argument: Option<Gap>) -> Option<Gap> {
        let of_kind = |kind| {
            expansion
                .unknowns
                .iter()
                .find(|unknown| unknown.kind == kind)
        };

        // What no `--path` or argument would mend comes first, so that it is not hidden.
        let unknown = of_kind(UnknownKind::Other).or(expansion.unknowns.first())?;
        let Incomplete { span, reason } = &unknown.cause;
        let kind = match unknown.kind {
            UnknownKind::Argument if of_argument.is_some() => return of_argument,
            UnknownKind::Package => GapKind::PackageAbsent,
            UnknownKind::Variable => GapKind::NoValue,
            UnknownKind::Argument | UnknownKind::Other => GapKind::Unresolved,
        };

        let cause = match kind {
            GapKind::Unresolved => gap(kind, format!("xacro is expanded only in part: {reason}")),
            _ => gap(kind, reason),
        };
        cause.span.set(Some(*span));
        Some(cause)
    }

    /// `doc.toprettyxml(indent, newline)`, of which `doc.toxml()` is the case without either.
    pub(super) fn print_expanded(
        &mut self,
        expanded: &Expanded,
        indent: &str,
        newline: &str,
    ) -> String {
        let text = expanded.expansion.to_xml(indent, newline) + &expanded.suffix;
        self.keep_document(&text, expanded.document.clone());
        text
    }
}
