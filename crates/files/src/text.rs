//! Reads a file as text.

use crate::encoding::{decode, decode_western};
use std::io::Read;
use std::path::{Path, PathBuf};

pub const MAX_TEXT_FILE_BYTES: u64 = 64 << 20;

#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", path.display())]
pub struct ReadError {
    pub path: PathBuf,
    pub cause: String,
}

impl ReadError {
    pub fn new(path: &Path, cause: impl ToString) -> Self {
        ReadError {
            path: path.into(),
            cause: cause.to_string(),
        }
    }
}

/// Reads UTF-8 or UTF-16.
pub fn read_text(path: &Path) -> Result<String, ReadError> {
    decode(&read_bytes(path)?).map_err(|cause| ReadError::new(path, cause))
}

/// For languages whose tools take any bytes in a comment. Those that are not UTF-8 become U+FFFD.
pub fn read_lossy(path: &Path) -> Result<String, ReadError> {
    let bytes = read_bytes(path)?;
    decode(&bytes)
        .or_else(|_| decode(String::from_utf8_lossy(&bytes).as_bytes()))
        .map_err(|cause| ReadError::new(path, cause))
}

/// Also reads Windows-1252, in which spreadsheets save CSV in western countries.
pub fn read_western_text(path: &Path) -> Result<String, ReadError> {
    decode_western(&read_bytes(path)?).map_err(|cause| ReadError::new(path, cause))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let failed = |cause: std::io::Error| ReadError::new(path, cause);

    // Opening a pipe or a device could wait for ever.
    if !std::fs::metadata(path).map_err(failed)?.is_file() {
        return Err(ReadError::new(path, "it is not a regular file"));
    }

    let file = std::fs::File::open(path).map_err(failed)?;
    let mut bytes = Vec::new();
    file.take(MAX_TEXT_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(failed)?;

    if bytes.len() as u64 > MAX_TEXT_FILE_BYTES {
        let cause = format!("it is larger than {} MiB", MAX_TEXT_FILE_BYTES >> 20);
        return Err(ReadError::new(path, cause));
    }
    Ok(bytes)
}
