//! `os.path` and `pathlib`.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Value};
use crate::{Host, Interpreter};
use roswright_files::{absolute, normalised};
use std::path::{Component, Path, PathBuf};

/// As `os.path.join`: an absolute part starts anew.
pub fn joined(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    parts.into_iter().fold(String::new(), |mut path, part| {
        match part.as_ref() {
            absolute if absolute.starts_with('/') => path.clear(),
            _ if path.is_empty() || path.ends_with('/') => {}
            _ => path.push('/'),
        }
        path + part.as_ref()
    })
}

fn path_value(path: impl AsRef<Path>) -> Value {
    let tidy: PathBuf = path
        .as_ref()
        .components()
        .filter(|part| *part != Component::CurDir)
        .collect();
    Value::Path(if tidy.as_os_str().is_empty() {
        ".".into()
    } else {
        tidy.to_string_lossy().into()
    })
}

fn split(path: &str) -> (&str, &str) {
    let (folder, name) = path.split_at(path.rfind('/').map_or(0, |at| at + 1));
    (
        if folder.trim_matches('/').is_empty() {
            folder
        } else {
            folder.trim_end_matches('/')
        },
        name,
    )
}

fn split_extension(path: &str) -> (&str, &str) {
    let name = split(path).1.trim_start_matches('.');
    path.split_at(path.len() - name.rfind('.').map_or(0, |at| name.len() - at))
}

pub(crate) fn path_attribute(path: &str, name: &str) -> Option<Value> {
    Some(match name {
        "parent" => path_value(split(path).0),
        "parents" => Value::list(Path::new(path).ancestors().skip(1).map(path_value)),
        "name" => split(path).1.into(),
        "stem" => split_extension(split(path).1).0.into(),
        "suffix" => split_extension(path).1.into(),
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
        if path.len() > 4096 {
            raise("OSError", "the path is too long")
        } else {
            Ok(path_value(path))
        }
    }

    pub(crate) fn os_path(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        let text = arguments.text(0)?;
        let path = Path::new(&*text);
        let shown = |path: PathBuf| Value::from(&*path.to_string_lossy());
        self.spend(10 + text.len() / 16)?;
        Ok(match name {
            "join" => self.join(arguments.values())?.into(),
            "dirname" => split(&text).0.into(),
            "basename" => split(&text).1.into(),
            "split" | "splitext" => {
                let (first, second) = if name == "split" {
                    split(&text)
                } else {
                    split_extension(&text)
                };
                Value::pair(Value::from(first), Value::from(second))
            }
            "normpath" => shown(normalised(path)),
            "abspath" => shown(normalised(&absolute(path))),
            "realpath" => shown(
                path.canonicalize()
                    .unwrap_or_else(|_| normalised(&absolute(path))),
            ),
            "expanduser" => {
                match text
                    .strip_prefix('~')
                    .filter(|rest| rest.is_empty() || rest.starts_with('/'))
                {
                    Some(rest) => format!("{}{rest}", self.variable_or_gap("HOME")?.text()?).into(),
                    None => Value::Str(text),
                }
            }
            "isabs" => Value::Bool(path.is_absolute()),
            "exists" => Value::Bool(self.files.holds(&text) || H::source_of(self, path).exists()),
            "isfile" => Value::Bool(self.files.holds(&text) || H::source_of(self, path).is_file()),
            "isdir" => Value::Bool(H::source_of(self, path).is_dir()),
            _ => return unsupported(format!("`os.path.{name}`")),
        })
    }

    pub(crate) fn path_method(&mut self, path: &str, name: &str, arguments: &Arguments) -> Outcome {
        let mut like = |function| self.os_path(function, &Arguments::of([path.into()]));
        Ok(match name {
            "resolve" => path_value(&*like("realpath")?.text()?),
            "absolute" => path_value(absolute(Path::new(path))),
            "expanduser" => path_value(&*like("expanduser")?.text()?),
            "exists" => like("exists")?,
            "is_file" => like("isfile")?,
            "is_dir" => like("isdir")?,
            "is_absolute" => like("isabs")?,
            "as_posix" | "__str__" => path.into(),
            "joinpath" => {
                self.path_of([&Value::from(path)].into_iter().chain(arguments.values()))?
            }
            "with_name" => path_value(joined([split(path).0, &arguments.text(0)?])),
            "with_suffix" => {
                path_value(format!("{}{}", split_extension(path).0, arguments.text(0)?))
            }
            "read_text" => (*self.read_text(path)?.1).into(),
            "open" => self.open(path, arguments.get(0, "mode"))?,
            "write_text" => {
                let file = self.open(path, Some(&"w".into()))?;
                self.call_method(&file, "write", arguments.clone())?
            }
            "iterdir" => Value::list(
                self.folder_entries(path)?
                    .iter()
                    .map(|name| path_value(joined([path, name]))),
            ),
            "mkdir" | "unlink" => Value::None,
            _ => return unsupported(format!("`Path.{name}`")),
        })
    }

    /// `glob.glob`, with one `*` in the last part.
    pub(crate) fn glob(&mut self, pattern: &str) -> Outcome {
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

    pub fn folder_entries(&mut self, folder: &str) -> Outcome<Vec<String>> {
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
