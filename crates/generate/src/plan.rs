//! The files that a model generates, held in memory.

use crate::rules::CANNOT_GENERATE;
use crate::templates;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use serde::Serialize;
use std::collections::BTreeMap;

/// How many earlier diagnostics are searched for a duplicate. The limit keeps reporting linear.
const MAX_DUPLICATE_LOOKBACK: usize = 100;

/// Every file to generate, and the problems found on the way.
#[derive(Default)]
pub struct Plan {
    /// Keyed by the path relative to the output folder, with `/` as the separator.
    pub files: BTreeMap<String, File>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct File {
    pub text: String,
    pub owner: Owner,
    /// The declaration that the file comes from.
    origin: Span,
}

/// Who may change a file once it exists.
pub enum Owner {
    /// The file is rewritten whenever the model changes.
    Generator,
    /// The file is written once. Later runs only compare its functions with `hooks`.
    User { hooks: Vec<Hook> },
}

/// A method that the user's file may define.
pub struct Hook {
    pub name: String,
    pub signature: String,
    /// The code to suggest if the file lacks the hook. `None` if the hook is optional.
    pub code_to_add: Option<String>,
}

impl File {
    pub fn belongs_to_user(&self) -> bool {
        matches!(self.owner, Owner::User { .. })
    }
}

impl Plan {
    /// Reports a `cannot-generate` error.
    pub(crate) fn error(&mut self, span: Span, message: impl Into<String>, help: &str) {
        self.report(CANNOT_GENERATE.at(span, message).help(help));
    }

    /// Adds a diagnostic, unless the same rule was just reported at the same location.
    pub(crate) fn report(&mut self, diagnostic: Diagnostic) {
        let mut recent = self.diagnostics.iter().rev().take(MAX_DUPLICATE_LOOKBACK);
        let is_duplicate = recent.any(|earlier| {
            earlier.span() == diagnostic.span() && earlier.rule.name == diagnostic.rule.name
        });
        if !is_duplicate {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Renders a template. A failure is a bug in the template, and is reported at `origin`.
    pub(crate) fn render(
        &mut self,
        template: &str,
        context: &impl Serialize,
        origin: Span,
    ) -> String {
        templates::render(template, context).unwrap_or_else(|error| {
            self.error(origin, error.to_string(), "this is a bug in Roswright");
            String::new()
        })
    }

    /// Adds a generated file from a template.
    pub(crate) fn add_rendered(
        &mut self,
        path: String,
        template: &str,
        context: &impl Serialize,
        origin: Span,
    ) {
        let text = self.render(template, context, origin);
        self.add_generated(path, &text, origin);
    }

    /// Adds a generated file, with a "do not edit" notice.
    pub(crate) fn add_generated(&mut self, path: String, text: &str, origin: Span) {
        let file = File {
            text: templates::with_notice(&path, text),
            owner: Owner::Generator,
            origin,
        };
        self.insert(path, file);
    }

    /// Adds the first version of a file that the user then edits.
    pub(crate) fn add_user_file(
        &mut self,
        path: String,
        text: String,
        hooks: Vec<Hook>,
        origin: Span,
    ) {
        let file = File {
            text,
            owner: Owner::User { hooks },
            origin,
        };
        self.insert(path, file);
    }

    /// Whether any file is planned in `folder` or below it.
    pub(crate) fn has_folder(&self, folder: &str) -> bool {
        let prefix = format!("{folder}/");
        let mut later_files = self.files.range(prefix.clone()..);
        later_files
            .next()
            .is_some_and(|(path, _)| path.starts_with(&prefix))
    }

    fn insert(&mut self, path: String, file: File) {
        if let Some(existing) = self.files.get(&path) {
            let message = format!("two declarations would both write `{path}`");
            let clash = CANNOT_GENERATE
                .at(file.origin, message)
                .label(existing.origin, "this is the other")
                .help("rename one of them");
            self.report(clash);
        } else {
            self.files.insert(path, file);
        }
    }
}
