//! Reads back what the recorder has written.

use crate::FORMAT_VERSION;
use crate::arrival::Arrival;
use crate::recorder::{ARRIVALS_TOPIC, ARRIVALS_TYPE, GRAPH_TOPIC, METRICS_TOPIC};
use crate::report::Report;
use crate::snapshot::Snapshot;
use crate::types::TypeCache;
use roswright_bag::{Message, Summary};
use roswright_files::ReadError;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::path::Path;

/// One message of a recording.
pub enum Entry {
    /// The graph from this time on.
    Graph(Snapshot, i64),
    Arrivals(Vec<Arrival>),
    /// The report that has ended a window.
    Window(Report),
    /// A message of the system, or of one of our topics that needs no decoding here.
    Other(Message),
}

#[derive(Debug, thiserror::Error)]
enum EntryError {
    #[error("its format has the version {0}, which needs a newer Roswright")]
    NewerVersion(u32),
    #[error("a message on `{0}` is damaged")]
    Damaged(String),
}

/// Whether Roswright's monitor has made this bag.
pub fn is_recording(bag: &Summary) -> bool {
    bag.topics
        .iter()
        .any(|topic| topic.name == METRICS_TOPIC || topic.name == GRAPH_TOPIC)
}

/// The entries of a recording, in the order in which the monitor saw them.
pub fn entries<'c>(
    path: &Path,
    types: &TypeCache<'c>,
) -> impl Iterator<Item = Result<Entry, ReadError>> + use<'c> {
    let mut types = types.clone();
    let path = path.to_path_buf();

    roswright_bag::messages(&path).map(move |message| {
        parse_entry(message, &mut types).map_err(|error| ReadError::new(&path, error.to_string()))
    })
}

fn parse_entry(message: Message, types: &mut TypeCache) -> Result<Entry, EntryError> {
    Ok(match &*message.topic {
        GRAPH_TOPIC => Entry::Graph(parse_versioned(&message, types)?, message.received),
        METRICS_TOPIC => Entry::Window(parse_versioned(&message, types)?),
        ARRIVALS_TOPIC => {
            let array = types
                .decode(ARRIVALS_TYPE, &message.bytes)
                .ok_or_else(|| damaged(&message))?;
            Entry::Arrivals(Arrival::parse_all(array.items("data")))
        }
        _ => Entry::Other(message),
    })
}

/// Looks at the version first, so that a newer format is not reported as damage.
fn parse_versioned<T: DeserializeOwned>(
    message: &Message,
    types: &mut TypeCache,
) -> Result<T, EntryError> {
    let json: Value = types
        .decode_json(&message.bytes)
        .ok_or_else(|| damaged(message))?;

    let version = json["version"].as_u64().unwrap_or(0) as u32;
    if version > FORMAT_VERSION {
        return Err(EntryError::NewerVersion(version));
    }
    serde_json::from_value(json).map_err(|_| damaged(message))
}

fn damaged(message: &Message) -> EntryError {
    EntryError::Damaged(message.topic.to_string())
}
