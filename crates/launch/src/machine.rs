//! The state of an evaluation, its limits, and its notes.

use crate::Launched;
use crate::api::Context;
use crate::files::Files;
use crate::python::Modules;
use crate::rules::{ARGUMENT, PACKAGE_ABSENT};
use crate::stop::{Gap, Outcome, Stop};
use crate::value::{Item, Object, Value};
use roswright_files::{Packages, ReadError};
use roswright_lang::rules::TOO_LARGE;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{Sources, Span};
use rustc_hash::FxHashSet;
use std::path::Path;
use std::rc::Rc;

/// A step is an expression, an action, an item that is copied, or 16 bytes of text.
const MOST_STEPS: usize = 5_000_000;
const DEEPEST_NESTING: usize = 1_000;

pub struct Machine<'a> {
    pub sources: &'a mut Sources,
    pub packages: &'a Packages,
    pub arguments: &'a [(String, String)],
    pub launched: Launched,
    pub files: Files,
    pub modules: Modules,
    pub context: Context,
    /// The call or action that is being evaluated.
    pub here: Span,
    steps_left: usize,
    depth: usize,
    reported: FxHashSet<(Option<Span>, String)>,
}

impl<'a> Machine<'a> {
    pub fn new(
        sources: &'a mut Sources,
        packages: &'a Packages,
        arguments: &'a [(String, String)],
    ) -> Self {
        Machine {
            here: Span::whole(sources.add_binary("launch")),
            sources,
            packages,
            arguments,
            launched: Launched::default(),
            files: Files::default(),
            modules: Modules::default(),
            context: Context::new(arguments),
            steps_left: 0,
            depth: 0,
            reported: FxHashSet::default(),
        }
    }

    pub fn launch(&mut self, path: &Path) -> Result<(), ReadError> {
        let text = roswright_files::read_text(path)?;
        self.here = Span::whole(self.files.add(path, &text, self.sources));
        (self.steps_left, self.depth, self.context) = (MOST_STEPS, 0, Context::new(self.arguments));
        let whole_file = self.here;
        let outcome = self.start(&path.to_string_lossy());
        if let Err(Stop::Fatal(limit)) = self.or_note(outcome, "nothing in this file is read") {
            self.launched.partial = true;
            self.report(Diagnostic::clone(&limit));
        }
        for (name, _) in self
            .arguments
            .iter()
            .filter(|(name, _)| !self.context.read.contains(&**name))
        {
            let unread = ARGUMENT.at(
                whole_file,
                format!("nothing that was read uses the argument `{name}`"),
            );
            let declared = self.context.read.iter().map(|name| &**name);
            self.launched
                .diagnostics
                .push(unread.suggest(name, declared));
        }
        Ok(())
    }

    pub fn refuse<T>(&self, message: String) -> Outcome<T> {
        Err(Stop::Fatal(Rc::new(TOO_LARGE.at(self.here, message))))
    }

    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        match self.steps_left {
            0 => self.refuse(format!(
                "this takes more than {MOST_STEPS} steps; it may be an endless loop"
            )),
            _ => Ok(()),
        }
    }

    pub fn spend_on_text(&mut self, bytes: usize) -> Outcome<()> {
        self.spend(bytes / 16)
    }

    /// Every recursion over what the user wrote goes through here.
    pub fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.spend(1)?;
        if self.depth >= DEEPEST_NESTING {
            return self.refuse(format!(
                "this is nested, or calls itself, more than {DEEPEST_NESTING} levels deep"
            ));
        }
        self.depth += 1;
        let outcome = inner(self);
        self.depth -= 1;
        outcome
    }

    pub fn at<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = std::mem::replace(&mut self.here, span);
        let outcome = self.deeper(inner).map_err(|stop| stop.placed(span));
        self.here = outer;
        outcome
    }

    /// A diagnostic shows all the lines of its place, and a group can have hundreds.
    pub fn first_line(&self, span: Span) -> Span {
        let text = self
            .sources
            .text(span.file)
            .and_then(|text| text.get(span.range()));
        let length = text.map_or(0, |text| {
            text.bytes()
                .take(400)
                .position(|byte| byte == b'\n')
                .unwrap_or(text.len())
        });
        Span {
            end: span.start + length as u32,
            ..span
        }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        if self
            .reported
            .insert((Some(diagnostic.span()), diagnostic.message.clone()))
        {
            self.launched.diagnostics.push(diagnostic);
        }
    }

    /// Reports a gap once, with the first thing that it costs.
    pub fn note(&mut self, gap: &Gap, effect: &str) {
        let span = gap.span.get().unwrap_or(self.here);
        let is_per_place = gap.rule.name != PACKAGE_ABSENT.name;
        if !gap.message.is_empty()
            && self
                .reported
                .insert((is_per_place.then_some(span), gap.message.clone()))
        {
            let diagnostic = gap.rule.at(span, gap.message.clone());
            self.launched.diagnostics.push(
                match self.here.contains(span) || self.here.range().is_empty() {
                    true => diagnostic.here(effect),
                    false => diagnostic.label(self.here, effect),
                },
            );
        }
    }

    /// The value, or else a note that says what is missing, and why.
    pub fn or_note<T>(&mut self, outcome: Outcome<T>, effect: &str) -> Outcome<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Gap(gap) | Stop::Raise(_, gap)) => {
                self.launched.partial = true;
                self.note(&gap, effect);
                Ok(None)
            }
            Err(fatal) => Err(fatal),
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
        let both = <[Item; 2]>::try_from(self.iterate(pair)?);
        both.map_or_else(
            |_| crate::stop::raise("ValueError", "expected a pair"),
            |both| Ok(both.into()),
        )
    }
}
