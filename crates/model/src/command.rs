//! What launch passes to a process: the words of its command line, and its environment.

use crate::source::Span;
use std::collections::BTreeMap;

/// One word of a command line, or the value of an environment variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    /// `None` where it cannot be known without running something.
    pub text: Option<String>,
    pub span: Span,
}

/// The variables that launch files set. Those of the user's shell are not known.
pub type Environment = BTreeMap<String, Word>;

/// A process that launch starts with `ExecuteProcess`, other than through `ros2 run`.
#[derive(Clone, Debug)]
pub struct Command {
    pub span: Span,
    pub words: Vec<Word>,
}
