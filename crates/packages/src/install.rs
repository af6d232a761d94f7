//! Which file of the source tree goes where in the install.

use crate::Package;
use roswright_files::normalised;
use std::path::{Path, PathBuf};

/// A file, or a folder with all that is in it.
pub struct Install {
    pub source: PathBuf,
    /// What `source` becomes, from the root of the install.
    pub destination: PathBuf,
}

impl Package {
    /// Records that `source` is installed as `destination`.
    pub(crate) fn install(&mut self, source: PathBuf, destination: &Path) {
        self.installs.push(Install {
            source: normalised(&source),
            destination: normalised(destination),
        });
    }

    /// Installs `source` into `folder`, under the same name.
    pub(crate) fn install_into(&mut self, source: PathBuf, folder: &str) {
        let destination = Path::new(folder).join(source.file_name().unwrap_or_default());
        self.install(source, &destination);
    }

    /// The file of the source tree that is installed at this path below `share/PACKAGE`.
    pub fn source_of_shared(&self, below_share: &Path) -> Option<PathBuf> {
        let installed = normalised(&Path::new("share").join(&self.name).join(below_share));
        self.installs.iter().find_map(|install| {
            let rest = installed.strip_prefix(&install.destination).ok()?;
            let source = normalised(&install.source.join(rest));
            source.exists().then_some(source)
        })
    }

    /// Where a file of the source tree is installed.
    pub fn destination_of(&self, file: &Path) -> Option<PathBuf> {
        self.installs.iter().find_map(|install| {
            let rest = file.strip_prefix(&install.source).ok()?;
            Some(normalised(&install.destination.join(rest)))
        })
    }
}
