//! Updates an output folder to match a plan, without losing anything that the user wrote.
//!
//! [`compare`] only reads, and lists the differences. [`Changes::apply`] then writes them all, or none.

mod change;
mod error;
mod hooks;
mod manifest;
mod transaction;

pub use change::{Action, Change};
pub use error::Error;
pub use manifest::ManifestError;

use crate::plan::{Hook, Owner, Plan};
use crate::templates::GENERATED_NOTICE;
use manifest::Manifest;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// The differences between a plan and an output folder.
pub struct Changes {
    folder: PathBuf,
    pub files: Vec<Change>,
    /// What the user should do in their own files.
    pub advice: Vec<String>,
    /// The update of the manifest, if it needs one.
    manifest: Option<Change>,
}

impl Changes {
    /// Applies every change, or none if one fails.
    pub fn apply(&self) -> Result<(), Error> {
        let changes: Vec<&Change> = self.files.iter().chain(&self.manifest).collect();
        if changes.is_empty() {
            return Ok(());
        }
        transaction::apply(&self.folder, &changes)
    }
}

/// Finds what must change in `folder` for it to match `plan`. Writes nothing.
pub fn compare(plan: &Plan, folder: &Path) -> Result<Changes, Error> {
    let manifest_path = folder.join(manifest::FILE_NAME);
    let old_json = read_if_exists(&manifest_path)?;
    let old_manifest = match &old_json {
        Some(json) => Manifest::parse(json).map_err(|cause| Error::Manifest {
            path: manifest_path.clone(),
            cause,
        })?,
        None => Manifest::empty(),
    };

    let mut comparison = Comparison {
        folder,
        old_manifest,
        new_manifest: Manifest::empty(),
        changes: Vec::new(),
        advice: Vec::new(),
    };
    for (path, file) in &plan.files {
        match &file.owner {
            Owner::Generator => comparison.compare_generated_file(path, &file.text)?,
            Owner::User { hooks } => comparison.compare_user_file(path, &file.text, hooks)?,
        }
    }
    comparison.find_stale_files(plan)?;

    let new_json = comparison
        .new_manifest
        .to_json()
        .map_err(|cause| Error::io(&manifest_path)(cause.into()))?;
    let manifest_differs = old_json.as_ref() != Some(&new_json);

    Ok(Changes {
        folder: folder.into(),
        files: comparison.changes,
        advice: comparison.advice,
        manifest: manifest_differs.then(|| Change {
            path: manifest::FILE_NAME.into(),
            action: Action::Update(new_json),
            backup: None,
        }),
    })
}

/// The state of [`compare`]. Paths are relative to `folder`.
struct Comparison<'a> {
    folder: &'a Path,
    old_manifest: Manifest,
    new_manifest: Manifest,
    changes: Vec<Change>,
    advice: Vec<String>,
}

impl Comparison<'_> {
    fn compare_generated_file(&mut self, path: &str, planned: &str) -> Result<(), Error> {
        self.new_manifest.record(path, planned);

        let full_path = self.folder.join(path);
        let Some(current) = read_if_exists(&full_path)? else {
            self.create(path, planned);
            return Ok(());
        };
        if current == planned {
            return Ok(());
        }

        let was_generated =
            self.old_manifest.generated.contains_key(path) || current.contains(GENERATED_NOTICE);
        if !was_generated {
            return Err(Error::NotGenerated { path: full_path });
        }

        self.changes.push(Change {
            path: path.into(),
            action: Action::Update(planned.into()),
            backup: self.backup_if_edited(path, &current),
        });
        Ok(())
    }

    /// A user's file is created if it is missing, and otherwise only reviewed.
    fn compare_user_file(
        &mut self,
        path: &str,
        initial: &str,
        hooks: &[Hook],
    ) -> Result<(), Error> {
        let current = read_if_exists(&self.folder.join(path))?;
        if current.is_none() {
            self.create(path, initial);
        }

        let source = current.as_deref().unwrap_or(initial);
        let previous = self
            .old_manifest
            .hooks
            .get(path)
            .cloned()
            .unwrap_or_default();
        let review = hooks::review(path, source, hooks, previous);
        self.advice.extend(review.advice);
        self.new_manifest
            .hooks
            .insert(path.into(), review.signatures);
        Ok(())
    }

    /// Handles the files of the last run that `plan` no longer has.
    fn find_stale_files(&mut self, plan: &Plan) -> Result<(), Error> {
        for path in self.old_manifest.generated.keys() {
            if !plan.files.contains_key(path)
                && let Some(current) = read_if_exists(&self.folder.join(path))?
            {
                self.changes.push(Change {
                    path: path.clone(),
                    action: Action::Remove,
                    backup: self.backup_if_edited(path, &current),
                });
            }
        }

        for path in self.old_manifest.hooks.keys() {
            if !plan.files.contains_key(path) && self.folder.join(path).exists() {
                let advice = format!("{path} belongs to no node any more; it is yours, and stays");
                self.advice.push(advice);
            }
        }
        Ok(())
    }

    fn create(&mut self, path: &str, text: &str) {
        self.changes.push(Change {
            path: path.into(),
            action: Action::Create(text.into()),
            backup: None,
        });
    }

    /// An unused path at which to keep a generated file, if it was edited by hand.
    fn backup_if_edited(&self, path: &str, current: &str) -> Option<String> {
        if self.old_manifest.is_unedited(path, current) {
            return None;
        }
        (1..)
            .map(|number| format!("{path}.edited-{number}"))
            .find(|backup| self.folder.join(backup).symlink_metadata().is_err())
    }
}

/// Reads a text file. Line endings are normalised, because git may have changed them.
fn read_if_exists(path: &Path) -> Result<Option<String>, Error> {
    match path.symlink_metadata() {
        Ok(_) if path.is_file() => {}
        Ok(_) => return Err(Error::NotAFile { path: path.into() }),
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(Error::io(path)(cause)),
    }

    let bytes = fs::read(path).map_err(Error::io(path))?;
    let text =
        roswright_files::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into());
    Ok(Some(text))
}
