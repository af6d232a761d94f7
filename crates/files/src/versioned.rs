//! JSON files that Roswright has written, each with the version of its format.

use crate::{ReadError, read_text};
use std::path::Path;

/// `what` names such a file, for messages.
pub fn read_versioned<T: serde::de::DeserializeOwned>(
    path: &Path,
    what: &str,
    newest: u32,
) -> Result<T, ReadError> {
    #[derive(serde::Deserialize)]
    struct Head {
        version: u32,
    }
    let (text, other) = (read_text(path)?, |cause: serde_json::Error| {
        ReadError::new(path, format!("it is not {what}: {cause}"))
    });
    match serde_json::from_str::<Head>(&text).map_err(other)?.version {
        version if version > newest => Err(ReadError::new(
            path,
            format!("its format has the version {version}, which needs a newer Roswright"),
        )),
        _ => serde_json::from_str(&text).map_err(other),
    }
}
