//! The files that Python reads. What it writes stays in memory.

use crate::stop::{GapKind, Outcome, Stop, gap, unknown};
use crate::value::Value;
use crate::{Host, Interpreter};
use roswright_files::{ReadError, absolute, normalised, read_python, read_text, shown_path};
use roswright_model::source::{FileId, Sources};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// What reading a file from disk counts towards the limit on steps, besides its text.
const STEPS_PER_READ: usize = 100;

#[derive(Clone)]
pub enum Content {
    Text(FileId),
    /// Dumped as YAML. It is kept as data, so that its values keep their locations.
    Data(Value),
}

/// Every file that has been read or written, by its absolute path.
#[derive(Clone, Default)]
pub struct Files {
    contents: FxHashMap<PathBuf, Content>,
    temporary_count: usize,
}

impl Files {
    pub fn add(&mut self, path: &Path, text: &str, sources: &mut Sources) -> FileId {
        let whole = absolute(path);
        let shown = shown_path(path);
        let file = sources.add_file(shown, text);
        self.contents.insert(whole, Content::Text(file));
        file
    }

    pub fn temporary_name(&mut self) -> Rc<str> {
        self.temporary_count += 1;
        format!("/tmp/launch_temporary_{}", self.temporary_count).into()
    }

    pub fn write(&mut self, path: &str, content: Content) {
        self.contents.insert(absolute(Path::new(path)), content);
    }

    pub fn write_temporary(&mut self, content: Content) -> Rc<str> {
        let name = self.temporary_name();
        self.write(&name, content);
        name
    }

    pub fn holds(&self, path: &str) -> bool {
        self.contents.contains_key(&absolute(Path::new(path)))
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub fn read(&mut self, path: &str) -> Outcome<Content> {
        H::check_path(self, Path::new(path))?;
        let source = if self.files.holds(path) {
            path.into()
        } else {
            H::source_of(self, Path::new(path))
        };
        H::file_read(self, Path::new(path));

        if let Some(content) = self.files.contents.get(&absolute(&source)) {
            return Ok(content.clone());
        }

        self.spend(STEPS_PER_READ)?;
        let is_python = source.extension().is_none_or(|extension| extension == "py");
        let text = if is_python {
            read_python(&source)
        } else {
            read_text(&source)
        };
        let text = text.map_err(|error| exception_for(path, &error))?;

        self.spend_on_text(text.len())?;
        Ok(Content::Text(self.files.add(&source, &text, self.sources)))
    }

    pub fn read_text(&mut self, path: &str) -> Outcome<(FileId, Arc<str>)> {
        let file = match self.read(path)? {
            Content::Text(file) => file,
            Content::Data(data) => {
                let text = self.dump(&data)?;
                self.sources.add_text(path, text)
            }
        };
        let text = self.sources.text(file).cloned().unwrap_or_default();
        self.spend_on_text(text.len())?;
        Ok((file, text))
    }

    /// A changed text goes by the name of its original, whose lines it keeps.
    pub fn variant_of(&mut self, file: FileId, text: String) -> Outcome<Content> {
        self.spend_on_text(text.len())?;
        if self
            .sources
            .text(file)
            .is_some_and(|original| **original == text)
        {
            return Ok(Content::Text(file));
        }
        let path = self.sources.path(file).to_path_buf();
        Ok(Content::Text(self.sources.add_file(path, &text)))
    }

    pub fn package_share(&self, name: &str) -> Outcome<PathBuf> {
        match self.packages.folders(name).first() {
            Some(folder) => Ok(normalised(&absolute(folder))),
            None => unknown(
                GapKind::PackageAbsent,
                format!("the package `{name}` was not found; add it with `--path`"),
            ),
        }
    }

    /// In a source tree, the package's own folder stands for its prefix.
    pub fn package_prefix(&self, name: &str) -> Outcome<PathBuf> {
        let share = self.package_share(name)?;
        let installed = share
            .parent()
            .filter(|parent| parent.ends_with("share"))
            .and_then(Path::parent);
        Ok(installed.unwrap_or(&share).into())
    }
}

/// What Python raises when it cannot read `path`.
fn exception_for(path: &str, error: &ReadError) -> Stop {
    let shown = shown_path(Path::new(path));
    let message = format!("cannot read `{}`: {}", shown.display(), error.cause);
    if error.path.is_file() {
        return Stop::Raise(
            "UnicodeDecodeError".into(),
            gap(GapKind::Unreadable, message),
        );
    }

    // A path that climbs out of a share folder and its install depends on where that is built.
    let kind = if path.contains("/../../../") {
        GapKind::Unresolved
    } else {
        GapKind::FileMissing
    };
    Stop::Raise("FileNotFoundError".into(), gap(kind, message))
}
