//! Reads AADL v2 models, with their parameters in ASN.1, and exports a graph as AADL.
//!
//! Reading takes four steps:
//!
//! 1. `lexer` and `parser` turn each file into the `ast`.
//! 2. `library` collects the packages, and resolves the names of classifiers.
//! 3. `instance` builds the instance model: a tree of subcomponents, features and connections.
//! 4. `translate` writes that tree as the text of a `.rw` model. Each line keeps the location that
//!    it came from, so that later diagnostics point into the AADL or the ASN.1.
//!
//! `export` goes the other way, from a graph to files that read back as the same graph. Both
//! directions take their property names from `predeclared`.
//!
//! This crate must not build a graph or check ROS rules. It leaves both to the `.rw` front end, so
//! that names, connections and values get their meaning in one place. It writes no files.

mod asn1;
mod ast;
mod cursor;
mod export;
mod instance;
mod lexer;
mod library;
mod parser;
mod predeclared;
mod translate;

pub use export::export;

use library::Library;
use roswright_files::ReadError;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::source::{FileId, Sources};
use rustc_hash::FxHashSet;
use std::path::PathBuf;

pub static LEFT_OUT: Rule = Rule {
    name: "aadl-left-out",
    severity: Severity::Note,
    summary: "Part of an AADL model is not in the graph as it is written",
    explanation: "\
A component whose package is not among the sources is known only by its connections. What exists only in
some modes is taken to exist in all, because a ROS 2 graph has no modes.",
};

/// Translates the AADL files at `paths` into `.rw` files, which are added to `sources`.
///
/// Returns no files if any diagnostic is an error.
pub fn translate(
    paths: &[PathBuf],
    sources: &mut Sources,
) -> Result<(Vec<FileId>, Vec<Diagnostic>), ReadError> {
    let mut diagnostics = Vec::new();
    let library = Library::read(paths, sources, &mut diagnostics)?;
    if !diagnostics.is_empty() {
        return Ok((Vec::new(), diagnostics));
    }

    let model = instance::instantiate(&library, &mut diagnostics);
    let mut files = Vec::new();
    if !has_errors(&diagnostics) {
        files = translate::to_model_files(&model, sources, &mut diagnostics);
    }

    // A fault in a classifier is found once for each of its instances.
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span(), diagnostic.message.clone())));

    if has_errors(&diagnostics) {
        files.clear();
    }
    Ok((files, diagnostics))
}

fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics
        .iter()
        .any(|diagnostic| diagnostic.severity == Severity::Error)
}
