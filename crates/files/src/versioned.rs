//! JSON files that Roswright has written, each with the version of its format.

use crate::{ReadError, read_text};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::path::Path;

#[derive(Deserialize)]
struct Header {
    version: u32,
}

/// Refuses a file whose version is above `newest`. `what` names such a file, for messages.
pub fn read_versioned<T: DeserializeOwned>(
    path: &Path,
    what: &str,
    newest: u32,
) -> Result<T, ReadError> {
    let text = read_text(path)?;
    let malformed =
        |cause: serde_json::Error| ReadError::new(path, format!("it is not {what}: {cause}"));

    // The version is read first, because a newer file may have another shape.
    let Header { version } = serde_json::from_str(&text).map_err(malformed)?;
    if version > newest {
        let cause = format!("its format has the version {version}, which needs a newer Roswright");
        return Err(ReadError::new(path, cause));
    }

    serde_json::from_str(&text).map_err(malformed)
}
