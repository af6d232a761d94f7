//! Lowers model text for the unit tests.

use crate::{Model, Options, lower};
use roswright_files::Catalog;
use roswright_model::graph::Graph;
use roswright_model::source::Sources;

pub fn lower_files(texts: &[&str]) -> Model {
    let mut sources = Sources::default();
    let files: Vec<_> = texts
        .iter()
        .map(|&text| sources.add_text("test.rw", text))
        .collect();
    lower(
        &mut sources,
        &files,
        &Catalog::default(),
        Options::default(),
    )
}

pub fn lower_text(text: &str) -> Model {
    lower_files(&[text])
}

/// Lowers a model that must have no diagnostics.
#[track_caller]
pub fn lower_valid(text: &str) -> Model {
    let model = lower_text(text);
    assert!(model.diagnostics.is_empty(), "{:#?}", model.diagnostics);
    model
}

/// The first root system of a model that must have no diagnostics.
#[track_caller]
pub fn graph(text: &str) -> Graph {
    lower_valid(text).systems.remove(0)
}

/// The messages of a model's diagnostics, in the order in which they were reported.
pub fn messages(text: &str) -> Vec<String> {
    let diagnostics = lower_text(text).diagnostics.into_iter();
    diagnostics.map(|diagnostic| diagnostic.message).collect()
}
