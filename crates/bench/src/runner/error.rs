//! What can end a run early.

use crate::message::MessageError;
use roswright_files::ReadError;
use roswright_model::bench::{Datum, Verb};
use std::fmt::Display;
use std::io;
use std::time::Duration;

pub type Result<T> = std::result::Result<T, RunError>;

/// Its text becomes one of the problems of an invalid run.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error("the run was interrupted")]
    Interrupted,
    #[error("after {} s, {obstacle}", timeout.as_secs_f64())]
    NotReady {
        timeout: Duration,
        obstacle: Obstacle,
    },

    #[error(
        "`lib/{package}/{executable}` is not under AMENT_PREFIX_PATH; build it, and source its workspace"
    )]
    ExecutableNotFound { package: String, executable: String },
    #[error("cannot start `{name}`: {cause}")]
    Spawn { name: String, cause: io::Error },
    #[error("`{name}` has ended with status {code}{}", after_colon(last_line))]
    ProcessEnded {
        name: String,
        code: i32,
        last_line: Option<String>,
    },

    #[error("the monitor has failed")]
    MonitorPanicked,
    #[error("the monitor has stopped")]
    MonitorStopped,

    #[error("`{name}` has the type `{found}`, and not `{expected}`")]
    TypeMismatch {
        name: String,
        found: String,
        expected: String,
    },
    #[error("its message cannot be read back")]
    UndecodablePattern,
    #[error("its goal was rejected, or has failed")]
    GoalFailed,
    #[error("nothing has come in {} s", .0.as_secs())]
    ResponseTimeout(Duration),
    #[error("a block has not ended within {0}")]
    BlockTimeout(Datum),
    #[error("more than {0} steps are waiting")]
    TooManyInFlight(usize),
    #[error("a replay is over a second behind")]
    ReplayBehind,

    #[error("in {title}: {cause}")]
    InSegment { title: String, cause: Box<RunError> },
    #[error("`{name}`: {cause}")]
    InExchange { name: String, cause: Box<RunError> },

    /// A formula, a message type or a bag of the bench cannot be used.
    #[error("{0}")]
    InvalidBench(String),
    #[error(transparent)]
    Message(#[from] MessageError),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl RunError {
    pub fn invalid_bench(cause: impl Display) -> Self {
        RunError::InvalidBench(cause.to_string())
    }
}

fn after_colon(text: &Option<String>) -> String {
    text.as_ref()
        .map(|text| format!(": {text}"))
        .unwrap_or_default()
}

/// What the runner is still waiting for.
#[derive(Debug, thiserror::Error)]
pub enum Obstacle {
    #[error("no node {} `{name}`", peer_verb(*verb))]
    NoPeer { verb: Verb, name: String },
    #[error("no ROS node has appeared and settled")]
    Discovery,
    #[error("`{name}` has not matched")]
    Unmatched { name: String },
    #[error("the monitor has not started")]
    Monitor,
    #[error("the monitor's subscriptions have not had time to match")]
    MonitorMatching,
    #[error("a reliable subscriber has still not taken all messages")]
    Delivery,
}

/// What the node under test does at the other end of an exchange.
fn peer_verb(verb: Verb) -> &'static str {
    match verb {
        Verb::Send => "subscribes to",
        Verb::Call => "serves",
        Verb::Await => "publishes",
    }
}
