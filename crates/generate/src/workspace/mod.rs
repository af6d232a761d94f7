//! Brings an output folder in line with a plan, without losing anything that the user wrote.

mod hooks;
mod manifest;
mod transaction;

use crate::Plan;
use crate::templates::MARK;
use manifest::Manifest;
use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

pub enum Action {
    Create(String),
    Update(String),
    Remove,
}

pub struct Change {
    pub path: String,
    pub action: Action,
    /// Where a generated file that was edited by hand is kept.
    pub backup: Option<String>,
}

pub struct Changes {
    folder: PathBuf,
    pub files: Vec<Change>,
    /// What the user should do in their own files.
    pub advice: Vec<String>,
    /// The new manifest, if it differs.
    manifest: Option<String>,
}

fn at(path: &Path) -> impl Fn(Error) -> Error {
    move |cause| Error::new(cause.kind(), format!("{}: {cause}", path.display()))
}

/// Line ends are left out of every comparison, because git may change them.
fn read(path: &Path) -> Result<Option<String>> {
    match path.symlink_metadata() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(at(path)(cause)),
        Ok(_) if !path.is_file() => Err(at(path)(Error::other("this is in the way of a file"))),
        Ok(_) => {
            let bytes = std::fs::read(path).map_err(at(path))?;
            Ok(Some(roswright_files::decode(&bytes).unwrap_or_else(|_| {
                String::from_utf8_lossy(&bytes).into()
            })))
        }
    }
}

/// Reads the folder, and writes nothing.
pub fn compare(plan: &Plan, folder: &Path) -> Result<Changes> {
    let old_text = read(&folder.join(manifest::NAME))?;
    let old = old_text
        .as_deref()
        .map(Manifest::parse)
        .transpose()
        .map_err(at(&folder.join(manifest::NAME)))?
        .unwrap_or_default();
    let (mut new, mut files, mut advice) = (Manifest::default(), Vec::new(), Vec::new());
    let backup = |path: &str, present: &str| {
        let mut names = (1..).map(|number| format!("{path}.edited-{number}"));
        names
            .find(|name| folder.join(name).symlink_metadata().is_err())
            .filter(|_| !old.wrote(path, present))
    };
    for (path, file) in &plan.files {
        let present = read(&folder.join(path))?;
        match &file.hooks {
            Some(wanted) => {
                let known = old.hooks.get(path).cloned().unwrap_or_default();
                new.hooks.insert(
                    path.clone(),
                    hooks::review(
                        path,
                        present.as_ref().unwrap_or(&file.text),
                        wanted,
                        known,
                        &mut advice,
                    ),
                );
            }
            None => new.record(path, &file.text),
        }
        let (action, backup) = match present {
            None => (Action::Create(file.text.clone()), None),
            Some(present) if file.hooks.is_some() || present == file.text => continue,
            Some(present) if old.generated.contains_key(path) || present.contains(MARK) => {
                (Action::Update(file.text.clone()), backup(path, &present))
            }
            Some(_) => {
                let refusal = Error::new(
                    ErrorKind::AlreadyExists,
                    "this file was not generated, and is in the way; move it, or choose another folder",
                );
                return Err(at(&folder.join(path))(refusal));
            }
        };
        files.push(Change {
            path: path.clone(),
            action,
            backup,
        });
    }
    for path in old
        .generated
        .keys()
        .filter(|path| !plan.files.contains_key(*path))
    {
        files.extend(read(&folder.join(path))?.map(|present| Change {
            path: path.clone(),
            action: Action::Remove,
            backup: backup(path, &present),
        }));
    }
    for path in old
        .hooks
        .keys()
        .filter(|path| !plan.files.contains_key(*path) && folder.join(path).exists())
    {
        advice.push(format!(
            "{path} belongs to no node any more; it is yours, and stays"
        ));
    }
    let manifest = Some(new.text()).filter(|text| Some(text) != old_text.as_ref());
    Ok(Changes {
        folder: folder.into(),
        files,
        advice,
        manifest,
    })
}

impl Changes {
    /// All of them, or none.
    pub fn apply(&self) -> Result<()> {
        let manifest = self.manifest.clone().map(|text| Change {
            path: manifest::NAME.into(),
            action: Action::Update(text),
            backup: None,
        });
        let all: Vec<&Change> = self.files.iter().chain(&manifest).collect();
        if all.is_empty() {
            Ok(())
        } else {
            transaction::apply(&self.folder, &all)
        }
    }
}
