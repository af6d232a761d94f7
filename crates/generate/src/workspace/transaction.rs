//! Changes many files as one: all new text is written aside first, and a failure undoes every step.

use super::{Action, Change, at};
use std::fs;
use std::io::Result;
use std::path::{Path, PathBuf};

pub fn apply(folder: &Path, changes: &[&Change]) -> Result<()> {
    fs::create_dir_all(folder).map_err(at(folder))?;
    let staging = tempfile::Builder::new()
        .prefix(".roswright-")
        .tempdir_in(folder)
        .map_err(at(folder))?;
    let staged = |kind: &str, index: usize| staging.path().join(format!("{kind}-{index}"));
    for (index, change) in changes.iter().enumerate() {
        if let Action::Create(text) | Action::Update(text) = &change.action {
            fs::write(staged("new", index), text).map_err(at(&folder.join(&change.path)))?;
        }
    }

    let mut moves: Vec<(PathBuf, PathBuf)> = Vec::new();
    let mut relocate = |from: PathBuf, to: PathBuf| {
        fs::create_dir_all(to.parent().unwrap_or(folder))?;
        fs::rename(&from, &to).map(|()| moves.push((from, to)))
    };
    let outcome = changes.iter().enumerate().try_for_each(|(index, change)| {
        let path = folder.join(&change.path);
        if !matches!(change.action, Action::Create(_)) && path.symlink_metadata().is_ok() {
            let aside = change
                .backup
                .as_ref()
                .map_or(staged("old", index), |backup| folder.join(backup));
            relocate(path.clone(), aside).map_err(at(&path))?;
        }
        if matches!(change.action, Action::Remove) {
            Ok(())
        } else {
            relocate(staged("new", index), path.clone()).map_err(at(&path))
        }
    });
    if outcome.is_err() {
        // The first error is the one to report.
        moves
            .into_iter()
            .rev()
            .for_each(|(from, to)| _ = fs::rename(to, from));
    }
    for change in changes
        .iter()
        .filter(|change| outcome.is_err() || matches!(change.action, Action::Remove))
    {
        // This stops at the first folder that still holds something.
        let _ = Path::new(&change.path)
            .ancestors()
            .skip(1)
            .filter(|inner| *inner != Path::new(""))
            .try_for_each(|inner| fs::remove_dir(folder.join(inner)));
    }
    outcome
}
