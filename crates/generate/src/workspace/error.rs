//! Why an output folder cannot be compared or updated.

use super::manifest::ManifestError;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },

    /// A folder or a broken link has the path of a planned file.
    #[error("{path}: this is in the way of a file")]
    NotAFile { path: PathBuf },

    /// A file of the user's has the path of a generated file.
    #[error(
        "{path}: this file was not generated, and is in the way; move it, or choose another folder"
    )]
    NotGenerated { path: PathBuf },

    #[error("{path}: {cause}")]
    Manifest { path: PathBuf, cause: ManifestError },
}

impl Error {
    /// A function for `map_err` that adds `path` to an I/O error.
    pub(super) fn io(path: &Path) -> impl Fn(io::Error) -> Error {
        move |cause| Error::Io {
            path: path.into(),
            cause,
        }
    }
}
