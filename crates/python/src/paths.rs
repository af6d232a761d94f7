//! `os.path` and `pathlib`.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Value};
use crate::{Host, Interpreter};
use roswright_files::{absolute, normalised};
use std::path::{Component, Path, PathBuf};

/// Linux's `PATH_MAX`.
const MAX_PATH_BYTES: usize = 4096;

/// As `os.path.join`: an absolute part starts anew.
pub fn joined(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut path = String::new();
    for part in parts {
        let part = part.as_ref();
        if part.starts_with('/') {
            path.clear();
        } else if !path.is_empty() && !path.ends_with('/') {
            path.push('/');
        }
        path += part;
    }
    path
}

/// A `pathlib.Path`, which drops `.` and repeated slashes, and keeps `..`.
fn path_value(path: impl AsRef<Path>) -> Value {
    let components = path.as_ref().components();
    let tidy: PathBuf = components
        .filter(|part| *part != Component::CurDir)
        .collect();

    if tidy.as_os_str().is_empty() {
        Value::Path(".".into())
    } else {
        Value::Path(tidy.to_string_lossy().into())
    }
}

fn basename(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn dirname(path: &str) -> &str {
    let folder = &path[..path.len() - basename(path).len()];

    // The root keeps its slashes.
    match folder.trim_end_matches('/') {
        "" => folder,
        trimmed => trimmed,
    }
}

/// With its dot. The dots that start a name begin no extension.
fn extension(path: &str) -> &str {
    let name = basename(path).trim_start_matches('.');
    name.rfind('.').map_or("", |dot| &name[dot..])
}

fn without_extension(path: &str) -> &str {
    &path[..path.len() - extension(path).len()]
}

pub(crate) fn path_attribute(path: &str, name: &str) -> Option<Value> {
    Some(match name {
        "parent" => path_value(dirname(path)),
        "parents" => Value::list(Path::new(path).ancestors().skip(1).map(path_value)),
        "name" => basename(path).into(),
        "stem" => without_extension(basename(path)).into(),
        "suffix" => extension(path).into(),
        _ => return None,
    })
}

impl<H: Host> Interpreter<'_, H> {
    fn join<'v>(&mut self, parts: impl Iterator<Item = &'v Value>) -> Outcome<String> {
        let parts = parts.map(Value::text).collect::<Outcome<Vec<_>>>()?;
        self.spend_on_text(parts.iter().map(|part| part.len()).sum())?;
        Ok(joined(parts))
    }

    pub(crate) fn path_of<'v>(&mut self, parts: impl Iterator<Item = &'v Value>) -> Outcome {
        let path = self.join(parts)?;
        if path.len() > MAX_PATH_BYTES {
            raise("OSError", "the path is too long")
        } else {
            Ok(path_value(path))
        }
    }

    pub(crate) fn os_path(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        for value in arguments.values() {
            H::check_as_text(value)?;
        }

        let text = arguments.text(0)?;
        let path = Path::new(&*text);
        let as_text = |path: PathBuf| Value::from(&*path.to_string_lossy());
        let pair = |first: &str, second: &str| Value::pair(Value::from(first), Value::from(second));

        // Some of these ask the file system, which costs more than a step.
        self.spend(10 + text.len() / 16)?;
        if matches!(name, "exists" | "isfile" | "isdir") {
            H::check_path(self, path)?;
        }

        Ok(match name {
            "join" => self.join(arguments.values())?.into(),
            "dirname" => dirname(&text).into(),
            "basename" => basename(&text).into(),
            "split" => pair(dirname(&text), basename(&text)),
            "splitext" => pair(without_extension(&text), extension(&text)),

            "normpath" => as_text(normalised(path)),
            "abspath" => as_text(normalised(&absolute(path))),
            "realpath" => as_text(
                path.canonicalize()
                    .unwrap_or_else(|_| normalised(&absolute(path))),
            ),
            "expanduser" => match text.strip_prefix('~') {
                Some(rest) if rest.is_empty() || rest.starts_with('/') => {
                    let home = self.variable_or_gap("HOME")?.text()?;
                    format!("{home}{rest}").into()
                }
                _ => Value::Str(text),
            },

            "isabs" => Value::Bool(path.is_absolute()),
            "exists" => Value::Bool(self.files.holds(&text) || H::source_of(self, path).exists()),
            "isfile" => Value::Bool(self.files.holds(&text) || H::source_of(self, path).is_file()),
            "isdir" => Value::Bool(H::source_of(self, path).is_dir()),
            _ => return unsupported(format!("`os.path.{name}`")),
        })
    }

    pub(crate) fn path_method(&mut self, path: &str, name: &str, arguments: &Arguments) -> Outcome {
        let mut os_path = |function| self.os_path(function, &Arguments::of([path.into()]));

        Ok(match name {
            "resolve" => path_value(&*os_path("realpath")?.text()?),
            "absolute" => path_value(absolute(Path::new(path))),
            "expanduser" => path_value(&*os_path("expanduser")?.text()?),
            "exists" => os_path("exists")?,
            "is_file" => os_path("isfile")?,
            "is_dir" => os_path("isdir")?,
            "is_absolute" => os_path("isabs")?,

            "as_posix" | "__str__" => path.into(),
            "joinpath" => {
                self.path_of(std::iter::once(&Value::from(path)).chain(arguments.values()))?
            }
            "with_name" => path_value(joined([dirname(path), &arguments.text(0)?])),
            "with_suffix" => {
                path_value(format!("{}{}", without_extension(path), arguments.text(0)?))
            }

            "open" => self.open(path, arguments.get(0, "mode"))?,
            "read_text" => {
                let (_, text) = self.read_text(path)?;
                Value::from(&*text)
            }
            "write_text" => {
                let file = self.open(path, Some(&"w".into()))?;
                self.call_method(&file, "write", arguments.clone())?
            }
            "iterdir" => {
                let names = self.folder_entries(path)?;
                Value::list(names.iter().map(|name| path_value(joined([path, name]))))
            }
            "mkdir" | "unlink" => Value::None,
            _ => return unsupported(format!("`Path.{name}`")),
        })
    }

    /// `glob.glob`, with one `*` in the last part.
    pub(crate) fn glob(&mut self, pattern: &str) -> Outcome {
        H::check_path(self, Path::new(pattern))?;
        let (folder, last) = pattern.rsplit_once('/').unwrap_or(("", pattern));
        if folder.contains('*') || pattern.contains(['?', '[']) || last.matches('*').count() > 1 {
            return unsupported(format!("the pattern `{pattern}`"));
        }

        let matches = |name: &&String| match last.split_once('*') {
            Some((start, end)) => {
                !name.starts_with('.') && name.starts_with(start) && name.ends_with(end)
            }
            None => *name == last,
        };

        let names = self
            .folder_entries(if folder.is_empty() { "." } else { folder })
            .unwrap_or_default();
        let paths = names
            .iter()
            .filter(matches)
            .map(|name| Value::from(joined([folder, name])));
        Ok(Value::list(paths))
    }

    /// The names in a folder, sorted.
    pub fn folder_entries(&mut self, folder: &str) -> Outcome<Vec<String>> {
        H::check_path(self, Path::new(folder))?;
        let entries = std::fs::read_dir(H::source_of(self, Path::new(folder)))
            .or_else(|cause| raise("FileNotFoundError", format!("`{folder}`: {cause}")))?;
        let mut names: Vec<String> = entries
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into())
            .collect();

        self.spend(100 + 10 * names.len())?;
        names.sort();
        Ok(names)
    }
}
