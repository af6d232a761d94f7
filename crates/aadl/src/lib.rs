//! AADL v2 as a source, and as an export.
//!
//! A model is parsed, instantiated, and then translated to the text of a `.rw` model, so that names,
//! connections and values get their meaning in one place. Each line of that text knows where it came from.

mod asn1;
mod ast;
mod export;
mod instance;
mod library;
mod parser;
mod tokens;
mod translate;
mod vocabulary;

pub use export::export;

use roswright_files::ReadError;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::source::{FileId, Sources};
use std::path::PathBuf;

pub static LEFT_OUT: Rule = Rule {
    name: "aadl-left-out",
    severity: Severity::Note,
    summary: "Part of an AADL model is not in the graph as it is written",
    explanation: "\
A component whose package is not among the sources is known only by its connections. What exists only in
some modes is taken to exist in all, because a ROS 2 graph has no modes.",
};

/// The `.rw` files that the model stands for. After an error there are none.
pub fn translate(
    paths: &[PathBuf],
    sources: &mut Sources,
) -> Result<(Vec<FileId>, Vec<Diagnostic>), ReadError> {
    let (library, mut diagnostics) = library::Library::read(paths, sources)?;
    if !diagnostics.is_empty() {
        return Ok((Vec::new(), diagnostics));
    }
    let model = instance::Model::instantiate(&library, &mut diagnostics);
    let is_sound = |diagnostics: &[Diagnostic]| {
        diagnostics
            .iter()
            .all(|found| found.severity != Severity::Error)
    };
    let files = if is_sound(&diagnostics) {
        translate::files(&model, sources, &mut diagnostics)
    } else {
        Vec::new()
    };
    let mut seen = rustc_hash::FxHashSet::default();
    diagnostics.retain(|found| seen.insert((found.span(), found.message.clone())));
    Ok((
        if is_sound(&diagnostics) {
            files
        } else {
            Vec::new()
        },
        diagnostics,
    ))
}
