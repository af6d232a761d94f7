//! Changes many files as one.
//!
//! All new text is first written to a staging folder. After that, every step is a rename, so a failure
//! is undone by renaming back.

use super::change::{Action, Change};
use super::error::Error;
use std::path::{Path, PathBuf};
use std::{fs, io};
use tempfile::TempDir;

/// Applies all of `changes` to `folder`, or none of them.
pub fn apply(folder: &Path, changes: &[&Change]) -> Result<(), Error> {
    let mut transaction = Transaction::begin(folder).map_err(Error::io(folder))?;
    transaction.stage(changes)?;

    let result = transaction.commit(changes);
    if result.is_err() {
        transaction.roll_back();
    }

    // Removing a file, or rolling back its creation, may leave its folders empty.
    for change in changes {
        if result.is_err() || matches!(change.action, Action::Remove) {
            remove_empty_parents(folder, Path::new(&change.path));
        }
    }
    result
}

struct Transaction<'a> {
    folder: &'a Path,
    /// Holds new files until the commit, and old ones after it. It is inside `folder`, because a rename
    /// cannot cross file systems.
    staging: TempDir,
    /// The renames so far, oldest first.
    journal: Vec<Rename>,
}

struct Rename {
    from: PathBuf,
    to: PathBuf,
}

impl<'a> Transaction<'a> {
    fn begin(folder: &'a Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let staging = tempfile::Builder::new()
            .prefix(".roswright-")
            .tempdir_in(folder)?;

        Ok(Transaction {
            folder,
            staging,
            journal: Vec::new(),
        })
    }

    fn stage(&self, changes: &[&Change]) -> Result<(), Error> {
        for (index, change) in changes.iter().enumerate() {
            if let Some(text) = change.action.new_text() {
                let target = self.folder.join(&change.path);
                fs::write(self.new_file(index), text).map_err(Error::io(&target))?;
            }
        }
        Ok(())
    }

    fn commit(&mut self, changes: &[&Change]) -> Result<(), Error> {
        for (index, change) in changes.iter().enumerate() {
            let target = self.folder.join(&change.path);

            let replaces_file = !matches!(change.action, Action::Create(_));
            if replaces_file && target.symlink_metadata().is_ok() {
                let destination = match &change.backup {
                    Some(backup) => self.folder.join(backup),
                    None => self.old_file(index),
                };
                self.rename(&target, &destination)
                    .map_err(Error::io(&target))?;
            }

            if change.action.new_text().is_some() {
                self.rename(&self.new_file(index), &target)
                    .map_err(Error::io(&target))?;
            }
        }
        Ok(())
    }

    fn roll_back(&mut self) {
        while let Some(Rename { from, to }) = self.journal.pop() {
            // The error that caused the rollback is the one to report.
            let _ = fs::rename(to, from);
        }
    }

    fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        fs::create_dir_all(to.parent().unwrap_or(self.folder))?;
        fs::rename(from, to)?;

        self.journal.push(Rename {
            from: from.into(),
            to: to.into(),
        });
        Ok(())
    }

    /// Where the new text of the change at `index` is staged.
    fn new_file(&self, index: usize) -> PathBuf {
        self.staging.path().join(format!("new-{index}"))
    }

    /// Where the file that the change at `index` replaces is kept, in case of a rollback.
    fn old_file(&self, index: usize) -> PathBuf {
        self.staging.path().join(format!("old-{index}"))
    }
}

/// Removes the folders on the relative `path`, innermost first, until one is not empty.
fn remove_empty_parents(folder: &Path, path: &Path) {
    for parent in path.ancestors().skip(1) {
        let is_output_folder = parent.as_os_str().is_empty();
        if is_output_folder || fs::remove_dir(folder.join(parent)).is_err() {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(path: &str, action: Action) -> Change {
        Change {
            path: path.into(),
            action,
            backup: None,
        }
    }

    #[test]
    fn a_failure_restores_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("a"), "old").unwrap();

        let update = change("a", Action::Update("new".into()));
        let create = change("deep/er/b", Action::Create("new".into()));
        let impossible = change("a/is_no_folder", Action::Create("new".into()));
        apply(folder.path(), &[&update, &create, &impossible]).unwrap_err();

        assert_eq!(fs::read_to_string(folder.path().join("a")).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_removal_takes_only_empty_folders_with_it() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("p/generated")).unwrap();
        fs::write(folder.path().join("p/generated/stale"), "").unwrap();
        fs::write(folder.path().join("p/logic"), "").unwrap();

        apply(
            folder.path(),
            &[&change("p/generated/stale", Action::Remove)],
        )
        .unwrap();

        assert!(!folder.path().join("p/generated").exists());
        assert!(folder.path().join("p/logic").exists());
    }
}
