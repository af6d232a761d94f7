//! Turns a model into ROS 2 packages that need nothing of Roswright.
//!
//! `plan` decides every file and touches no output; `workspace` then brings a folder in line with it.
//! Every name and text from the model passes through `dialect` before it reaches code.

mod actors;
mod dialect;
mod identifiers;
mod interfaces;
mod node;
mod package;
mod support;
mod system;
mod templates;
pub mod workspace;

use package::Packages;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::{Graph, Library};
use roswright_model::source::Span;
use std::collections::BTreeMap;

pub static RULES: &[&Rule] = &[&CANNOT_GENERATE, &NOT_GENERATED];

static CANNOT_GENERATE: Rule = Rule {
    name: "cannot-generate",
    severity: Severity::Error,
    summary: "A model is valid, and cannot become code",
    explanation: "\
Only `generate` reports this, and it then writes nothing. The usual causes are a missing `package`, a
message field whose name ROS or a language refuses, and two members that would get one name in code.",
};

static NOT_GENERATED: Rule = Rule {
    name: "not-generated",
    severity: Severity::Note,
    summary: "A part of the model has no counterpart in the generated packages",
    explanation: "\
Only `generate` reports this. An external node needs `package` and `executable` to be launched, and a
requirement is measured only at a generated subscriber.",
};

#[derive(Default)]
pub struct Plan {
    /// By path from the output folder, with `/` between its parts.
    pub files: BTreeMap<String, File>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct File {
    pub text: String,
    /// `None` for a generated file. A user's file is written once.
    pub hooks: Option<Vec<Hook>>,
    /// The declaration that it comes from.
    origin: Span,
}

/// A function that the user's file may define.
pub struct Hook {
    pub name: String,
    pub signature: String,
    /// `None` where the base class's own will do.
    pub code_to_add: Option<String>,
}

impl Plan {
    fn refuse(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.report(CANNOT_GENERATE.at(span, message).help(help));
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        let mut recent = self.diagnostics.iter().rev().take(100);
        if !recent.any(|earlier| {
            earlier.span() == diagnostic.span() && earlier.rule.name == diagnostic.rule.name
        }) {
            self.diagnostics.push(diagnostic);
        }
    }

    fn add(&mut self, path: String, text: &str, origin: Span) {
        let text = templates::marked(&path, text);
        self.insert(
            path,
            File {
                text,
                hooks: None,
                origin,
            },
        );
    }

    fn insert(&mut self, path: String, file: File) {
        match self.files.get(&path) {
            None => drop(self.files.insert(path, file)),
            Some(first) => {
                let clash = CANNOT_GENERATE.at(
                    file.origin,
                    format!("two declarations would both write `{path}`"),
                );
                self.report(
                    clash
                        .label(first.origin, "this is the other")
                        .help("rename one of them"),
                )
            }
        }
    }
}

pub fn is_package_name(name: &str) -> bool {
    roswright_model::names::is_package_name(name) && identifiers::reserved_in(name).is_none()
}

/// The files are complete only if no diagnostic is an error.
pub fn plan(library: &Library, systems: &[Graph]) -> Plan {
    let mut plan = Plan::default();
    let mut packages = Packages::new(library);
    interfaces::generate(library, &mut packages, &mut plan);
    let duties = system::Duties::of(systems);
    // By name, so that the order of the model's files changes nothing.
    let mut definitions: Vec<_> = library
        .node_types
        .iter()
        .filter(|definition| !definition.external)
        .collect();
    definitions.sort_by_key(|definition| &definition.name);
    for definition in definitions {
        node::generate(definition, library, &duties, &mut packages, &mut plan);
    }
    for graph in systems {
        system::generate(graph, &mut packages, &mut plan);
    }
    actors::generate(&library.domain, &mut plan);
    packages.generate(&mut plan);
    plan
}
