//! Reads the files that xacro opens, and tells one that is missing from one that is not at hand.

use super::FileUse;
use super::expander::{Expander, Xacro};
use super::faults::{fault, refuse};
use crate::dom::{self, Dialect, Document};
use crate::rules::{INVALID, suggest};
use roswright_files::{absolute, normalised, read_lossy, shown_path};
use roswright_model::source::Span;
use roswright_model::words::typo_of;
use roswright_packages::Package;
use roswright_python::stop::{GapKind, Outcome, Stop, gap, unsupported};
use roswright_python::value::Value;
use roswright_python::{Host, joined};
use std::path::Path;
use std::rc::Rc;

impl Expander<'_, '_, '_> {
    /// A relative path starts at the file that is being expanded, even in a macro of another file.
    pub fn beside_open_file(&self, path: &str) -> String {
        let open_file = self.host.open_files.last().map_or("", |file| &**file);
        let folder = open_file
            .rfind('/')
            .map_or("", |slash| &open_file[..=slash]);
        joined([folder, path])
    }

    pub fn load_document(&mut self, path: &str) -> Outcome<Rc<Document>> {
        let path = self.open_file(path)?;
        let (file, text) = self.read_text(&path)?;
        if let Some(document) = self.host.documents.get(&file) {
            return Ok(document.clone());
        }

        let document = match dom::parse(&text, file, Dialect::Expat) {
            Ok(document) => Rc::new(document),

            // Python would expand them, so the file may well be right.
            Err(error) if text[error.offset..].starts_with("<!DOCTYPE") => {
                return unsupported("a document type that defines entities");
            }
            Err(error) => {
                return refuse(Span::new(file, error.offset..error.offset), error.message);
            }
        };
        self.host.documents.insert(file, document.clone());
        Ok(document)
    }

    /// `None` for a file that is written for xacro.
    pub fn load_plain_document(&mut self, path: &str) -> Outcome<Option<Document>> {
        let path = self.open_file(path)?;
        let (file, text) = self.read_text(&path)?;
        if text.contains("<xacro:") || text.contains("${") {
            return Ok(None);
        }

        match dom::parse(&text, file, Dialect::TinyXml) {
            Ok(document) => Ok(Some(document)),
            Err(error) => refuse(Span::new(file, error.offset..error.offset), error.message),
        }
    }

    pub fn load_data(&mut self, path: &str) -> Outcome<Value> {
        let path = self.open_file(path)?;
        let label = || "the file is loaded here".into();
        self.traced(self.here, label, |this| this.load_yaml_file(&path))
    }

    /// Reads a file once, records its use, and gives the path under which it is kept.
    fn open_file(&mut self, path: &str) -> Outcome<String> {
        let root = self
            .host
            .invocation
            .root_dir
            .as_deref()
            .unwrap_or(Path::new(""));
        let mut opened = root.join(path);

        // A diagnostic names the file without `..`, unless a link makes that another file.
        let normal = normalised(&opened);
        if normal.canonicalize().ok() == opened.canonicalize().ok() {
            opened = normal;
        }

        let name = opened.to_string_lossy().into_owned();
        match self.read(&name) {
            Ok(_) => {}
            Err(Stop::Raise(class, cause)) if &*class == "FileNotFoundError" => {
                return Err(self.missing_file(&opened, &cause.message));
            }
            Err(stop) => return Err(stop),
        }

        let span = self.here;
        if self.host.recorded_uses.insert((span, name.as_str().into())) {
            self.host.files.push(FileUse { path: opened, span });
        }
        Ok(name)
    }

    fn missing_file(&mut self, path: &Path, message: &str) -> Stop {
        let whole = normalised(&absolute(path));
        let existing = whole
            .ancestors()
            .find(|above| above.is_dir())
            .unwrap_or(&whole);

        // The first part of the path that is not there, and what is there in its place.
        let missing = whole
            .strip_prefix(existing)
            .ok()
            .and_then(|rest| rest.iter().next());
        let missing = missing.unwrap_or_default().to_string_lossy();
        let entries = self
            .folder_entries(&existing.to_string_lossy())
            .unwrap_or_default();

        let is_typo = typo_of(&missing, entries.iter().map(String::as_str)).is_some();
        let is_folder_missing = whole.parent() != Some(existing);
        let package = self
            .host
            .builds
            .around(&existing.join("file"), self.python.sources);
        let doubt = match package {
            _ if self.host.is_in_optional_include => None,
            Some(package) if package.unknown_files.is_none() || is_typo => None,
            Some(package) => (is_folder_missing || may_be_generated(&missing, &entries, &package))
                .then_some("the build may make it"),
            None => (!self.is_near_input(existing)).then_some("the robot may have it"),
        };

        if let Some(doubt) = doubt {
            let message = format!(
                "`{}` is not here, though {doubt}",
                shown_path(path).display()
            );
            return Stop::Gap(gap(GapKind::Unresolved, message));
        }

        self.host.lacks_file = true;
        fault(suggest(INVALID.at(self.here, message), &missing, &entries))
    }

    /// Whether a folder is near the file that `xacro` is given, and not one of the machine, as `/etc` is.
    fn is_near_input(&self, folder: &Path) -> bool {
        let invocation = self.host.invocation;
        let root = invocation.root_dir.clone().unwrap_or_default();
        let input = normalised(&absolute(&root.join(&invocation.file)));

        // `../common/wheel.xacro` is near too, unless `..` is as wide as `/home`.
        let mut around = input.ancestors().skip(1);
        let is_below = around
            .next()
            .is_some_and(|beside| folder.starts_with(beside));
        is_below
            || around
                .next()
                .is_some_and(|above| above.iter().count() > 2 && folder.starts_with(above))
    }

    /// The files that match a pattern, in order. As in Python, `*` stays within one folder.
    pub fn matching_files(&mut self, pattern: &str) -> Outcome<Vec<String>> {
        Xacro::check_path(self.python, Path::new(pattern))?;

        let mut paths = vec![if pattern.starts_with('/') { "/" } else { "" }.to_string()];
        for part in pattern.split('/').filter(|part| !part.is_empty()) {
            let mut longer = Vec::new();
            for folder in &paths {
                let names = self.matching_names(folder, part)?;
                longer.extend(names.iter().map(|name| joined([folder, name])));
            }
            paths = longer;
        }

        paths.retain(|path| {
            self.python
                .host
                .builds
                .source_of(Path::new(path), self.python.sources)
                .exists()
        });
        paths.sort();
        Ok(paths)
    }

    fn matching_names(&mut self, folder: &str, part: &str) -> Outcome<Vec<String>> {
        self.spend(1)?;
        let pattern = glob::Pattern::new(&part.replace("**", "*"));
        let Some(pattern) = pattern.ok().filter(|_| is_pattern(part)) else {
            return Ok(vec![part.into()]);
        };

        let mut names = match self.folder_entries(&joined([".", folder])) {
            Err(Stop::Raise(..)) => Vec::new(),
            outcome => outcome?,
        };
        names.retain(|name| {
            pattern.matches(name) && (part.starts_with('.') || !name.starts_with('.'))
        });
        Ok(names)
    }
}

/// Whether there is a template for a file, such as `NAME.in`, or the build speaks of it.
fn may_be_generated(name: &str, siblings: &[String], package: &Package) -> bool {
    let stem = name.split('.').next().unwrap_or(name);
    let has_template = siblings.iter().any(|sibling| sibling.starts_with(name));

    has_template || read_lossy(&package.build_file()).is_ok_and(|text| text.contains(stem))
}

pub fn is_pattern(path: &str) -> bool {
    path.contains(['*', '?', '['])
}
