//! Models for tests.

use roswright_check::{Allowances, Analysis};
use roswright_lang::Model;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Graph;
use roswright_model::source::Sources;

pub const TALKER_AND_LISTENER: &str = "
    node Talker { publish chatter: std_msgs/String { rate: 10 Hz } }
    node Listener { subscribe chatter: std_msgs/String }
    system Robot { instance talker: Talker, instance listener: Listener }";

/// A valid model with one system.
pub struct Fixture {
    pub sources: Sources,
    model: Model,
}

impl Fixture {
    pub fn new(text: &str) -> Self {
        let mut sources = Sources::default();
        let file = sources.add_text("model.rw", text);
        let model = roswright_lang::lower(
            &mut sources,
            &[file],
            &Default::default(),
            Default::default(),
        );
        assert!(model.diagnostics.is_empty(), "{:#?}", model.diagnostics);
        Fixture { sources, model }
    }

    pub fn graph(&self) -> &Graph {
        &self.model.systems[0]
    }

    pub fn analysis(&self) -> Analysis<'_> {
        Analysis::new(self.graph(), &self.model.library)
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        roswright_check::check(&self.analysis(), &Allowances::default())
    }
}
