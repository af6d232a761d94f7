//! The processes that launch starts, with the command lines that it builds for them.

use crate::graph::ProcessId;
use crate::source::Span;
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Process {
    pub span: Span,
    /// What `ros2 launch` calls it in its output, without the number.
    pub name: String,
    /// That of its nodes, if it is known to have any.
    pub id: Option<ProcessId>,
    /// The program, and then its arguments.
    pub words: Vec<Text>,
    /// The words are joined with spaces, and given to `sh -c`.
    pub uses_shell: bool,
    pub directory: Option<Text>,
    /// What launch changes of the user's environment. `None` unsets a variable.
    pub environment: BTreeMap<String, Option<Text>>,
    /// It gets nothing of the user's environment.
    pub replaces_environment: bool,
    pub start: Start,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Start {
    #[default]
    AtOnce,
    /// After so many seconds, where that is known.
    Timer(Option<f64>),
    /// By an event handler, such as at the exit of another process.
    Event,
}

/// A word or a value, of which some parts may be known only at the start.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Literal(String),
    /// The install prefix of a package that is not installed here.
    Prefix(String),
    /// The share folder of a package that is not at hand.
    Share(String),
    /// The path of a file that launch writes at each start.
    TemporaryFile,
    Unknown,
}

impl Text {
    /// `None` unless all of it is known.
    pub fn literal(&self) -> Option<&str> {
        match &self.pieces[..] {
            [] => Some(""),
            [Piece::Literal(text)] => Some(text),
            _ => None,
        }
    }
}
