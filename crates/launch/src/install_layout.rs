//! A source tree stands in for an install, so a file that the build moves is looked up where it comes from.

use crate::machine::Machine;
use roswright_files::{cmake, package_around};
use roswright_python::stop::Outcome;
use roswright_python::value::{Arguments, Value};
use std::path::{Path, PathBuf};

/// A folder of the install, and the files or folders that go into it. The last part may hold `*`.
pub type Move = (String, String);

fn matches(pattern: &str, name: &str) -> bool {
    match pattern.split_once('*').zip(pattern.rsplit_once('*')) {
        Some(((start, _), (_, end))) => {
            name.starts_with(start) && (name.ends_with(end) || end.contains('['))
        }
        None => pattern == name,
    }
}

fn cmake_moves(package: &str, folder: &Path) -> Vec<Move> {
    let moves = |(command, words): (String, Vec<String>)| {
        let at = words
            .iter()
            .position(|word| word == "DESTINATION")
            .filter(|_| command == "install")?;
        let destination = words.get(at + 1)?;
        let whole = |source: &String| {
            if source.ends_with('/') {
                format!("{source}*")
            } else {
                source.clone()
            }
        };
        Some(
            words
                .get(1..at)?
                .iter()
                .map(|source| (destination.clone(), whole(source)))
                .collect::<Vec<_>>(),
        )
    };
    cmake::commands(package, folder)
        .into_iter()
        .filter_map(moves)
        .flatten()
        .collect()
}

impl Machine<'_, '_> {
    /// The path itself, unless only the build puts a file there.
    pub fn source_of(&mut self, path: &Path) -> PathBuf {
        let moved = |this: &mut Self| {
            let existing = path
                .ancestors()
                .find(|above| above.exists())
                .filter(|existing| *existing != path)?;
            let (package, folder) = package_around(&existing.join("file"))?;
            let inside = existing
                .canonicalize()
                .ok()?
                .strip_prefix(&folder)
                .ok()?
                .join(path.strip_prefix(existing).ok()?);
            let installed = Path::new("share").join(&package).join(inside);
            if !this.host.layouts.moves.contains_key(&folder) {
                this.host.layouts.moves.insert(folder.clone(), Vec::new());
                let moves = [cmake_moves(&package, &folder), this.setup_moves(&folder)].concat();
                this.host.layouts.moves.insert(folder.clone(), moves);
            }
            this.host.layouts.moves[&folder]
                .iter()
                .find_map(|(destination, source)| {
                    let (rest, source) =
                        (installed.strip_prefix(destination).ok()?, Path::new(source));
                    let fits =
                        matches(source.file_name()?.to_str()?, rest.iter().next()?.to_str()?);
                    Some(folder.join(source.parent()?).join(rest))
                        .filter(|found| fits && found.exists())
                })
        };
        moved(self).unwrap_or_else(|| path.into())
    }

    /// What `setup.py` cannot tell is of no concern to the launch, and gets no note.
    fn setup_moves(&mut self, folder: &Path) -> Vec<Move> {
        let launched = std::mem::take(&mut self.host.launched);
        let outer = self.host.layouts.data_files.replace(Value::None);
        let moves = self
            .run_file(&folder.join("setup.py").to_string_lossy())
            .and_then(|_| self.listed_moves());
        (self.host.launched, self.host.layouts.data_files) = (launched, outer);
        moves.unwrap_or_default()
    }

    fn listed_moves(&mut self) -> Outcome<Vec<Move>> {
        let mut moves = Vec::new();
        let data_files = self.host.layouts.data_files.clone().unwrap_or(Value::None);
        for (destination, sources) in self.pairs(&data_files)? {
            for source in self.iterate(&sources.value).unwrap_or_default() {
                moves.push((
                    destination.value.text()?.to_string(),
                    source.value.text()?.to_string(),
                ));
            }
        }
        Ok(moves)
    }

    /// While a `setup.py` is read, its call of `setup` counts, and a pattern stands for itself.
    pub fn call_setup(&mut self, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
        self.host.layouts.data_files.as_ref()?;
        match dotted {
            "glob.glob" => Some(
                arguments
                    .need(0)
                    .map(|pattern| Value::list([pattern.clone()])),
            ),
            "setuptools.setup" => {
                self.host.layouts.data_files = arguments.named("data_files").cloned();
                Some(Ok(Value::None))
            }
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Layouts {
    moves: rustc_hash::FxHashMap<PathBuf, Vec<Move>>,
    data_files: Option<Value>,
}
