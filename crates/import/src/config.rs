//! `roswright.toml`, which holds the settings of a workspace.

use glob::{MatchOptions, Pattern};
use roswright_files::{ReadError, absolute, normalised, read_text, shown_path};
use roswright_model::distro::Distro;
use roswright_model::source::{Sources, Span};
use roswright_model::words::one_of;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Spanned;
use tracing::debug;

pub const FILE_NAME: &str = "roswright.toml";

/// The level that `[rules]` gives a rule.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Allow,
    Note,
    Warning,
    Error,
}

/// A checked `roswright.toml`, with its paths resolved.
#[derive(Clone, Default)]
pub struct Config {
    /// `None` where there is no such file.
    pub path: Option<PathBuf>,
    pub distro: Option<(Distro, Span)>,
    /// Where there are any, only these launch files are systems.
    pub entries: Vec<LaunchEntry>,
    /// By the names of the rules.
    pub levels: BTreeMap<String, Level>,
    /// The file of known findings, which `check` does not report again.
    pub baseline: Option<PathBuf>,
    excluded: Vec<Pattern>,
    /// The folder of the file, to which its paths and patterns are relative.
    folder: PathBuf,
}

/// A `[[launch]]` table.
#[derive(Clone)]
pub struct LaunchEntry {
    pub file: PathBuf,
    pub arguments: Vec<(String, String)>,
}

/// The file as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    distro: Option<Spanned<String>>,
    baseline: Option<PathBuf>,
    #[serde(default)]
    exclude: Vec<Spanned<String>>,
    #[serde(default)]
    launch: Vec<WrittenEntry>,
    #[serde(default)]
    rules: BTreeMap<String, Level>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenEntry {
    file: Spanned<PathBuf>,
    #[serde(default)]
    arguments: BTreeMap<String, Argument>,
}

/// Launch takes only text, but `use_sim_time = true` is the natural way to write it in TOML.
#[derive(Deserialize)]
#[serde(untagged, expecting = "an argument is a string, a number or a truth")]
enum Argument {
    Text(String),
    Bool(bool),
    Integer(i64),
    Double(f64),
}

impl Argument {
    fn into_text(self) -> String {
        match self {
            Argument::Text(text) => text,
            Argument::Bool(flag) => flag.to_string(),
            Argument::Integer(integer) => integer.to_string(),
            // `{:?}` keeps the point in `1.0`, without which ROS would take it for an integer.
            Argument::Double(double) => format!("{double:?}"),
        }
    }
}

impl Config {
    /// Reads the file of the nearest folder at or above `folder` that has one.
    pub fn find(folder: &Path, sources: &mut Sources) -> Result<Config, ReadError> {
        let mut ancestors = folder.ancestors();
        match ancestors.find(|above| above.join(FILE_NAME).is_file()) {
            Some(above) => Config::read(above, sources),
            None => Ok(Config::default()),
        }
    }

    fn read(folder: &Path, sources: &mut Sources) -> Result<Config, ReadError> {
        let path = shown_path(&folder.join(FILE_NAME));
        debug!(?path, "reading the configuration");
        let text = read_text(&path)?;
        let file = sources.add_file(path.clone(), &text);
        let error_at = |offset: usize, cause: &str| {
            let position = sources.position(file, offset as u32);
            let line = position.map_or(1, |position| position.line);
            ReadError::new(&path, format!("line {line}: {cause}"))
        };

        let written: Written = toml::from_str(&text).map_err(|error| {
            error_at(error.span().map_or(0, |span| span.start), error.message())
        })?;
        let mut config = Config {
            path: Some(path.clone()),
            levels: written.rules,
            baseline: written.baseline.map(|baseline| folder.join(baseline)),
            folder: folder.into(),
            ..Config::default()
        };

        if let Some(name) = written.distro {
            let Some(distro) = Distro::named(name.get_ref()) else {
                let choices = one_of(Distro::WORDS.map(|(word, _)| word));
                let cause = format!(
                    "there is no distribution `{}`; use {choices}",
                    name.get_ref()
                );
                return Err(error_at(name.span().start, &cause));
            };
            config.distro = Some((distro, Span::new(file, name.span())));
        }

        for text in written.exclude {
            // `./old/` means `old`, and paths are compared in that form.
            let plain = text
                .get_ref()
                .trim_start_matches("./")
                .trim_end_matches('/');
            let pattern =
                Pattern::new(plain).map_err(|error| error_at(text.span().start, error.msg))?;
            config.excluded.push(pattern);
        }

        for entry in written.launch {
            let Ok(file) = folder.join(entry.file.get_ref()).canonicalize() else {
                let cause = format!("there is no file `{}`", entry.file.get_ref().display());
                return Err(error_at(entry.file.span().start, &cause));
            };
            let arguments = entry
                .arguments
                .into_iter()
                .map(|(name, value)| (name, value.into_text()))
                .collect();
            config.entries.push(LaunchEntry { file, arguments });
        }
        Ok(config)
    }

    /// Whether a pattern of `exclude` matches this path, or a folder above it.
    pub fn excludes(&self, path: &Path) -> bool {
        if self.excluded.is_empty() {
            return false;
        }

        let path = normalised(&absolute(path));
        let Ok(relative) = path.strip_prefix(&self.folder) else {
            return false;
        };

        // As in a shell, `*` stays within one name, and only `**` crosses folders.
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::default()
        };
        relative.ancestors().any(|part| {
            self.excluded
                .iter()
                .any(|pattern| pattern.matches_path_with(part, options))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::Folder;

    fn read(folder: &Folder) -> Result<Config, ReadError> {
        Config::find(&folder.path("src/deep"), &mut Sources::default())
    }

    #[test]
    fn pattern_excludes_all_below_the_folders_that_it_matches() {
        let folder = Folder::with(&[(FILE_NAME, "exclude = ['./src/old_*/']")]);
        let config = read(&folder).unwrap();

        assert!(config.excludes(&folder.path("src/old_arm/launch/a.py")));
        assert!(!config.excludes(&folder.path("src/arm/old_a.py")));
    }

    #[test]
    fn arguments_become_the_text_that_launch_takes() {
        let text = "[[launch]]\nfile = 'a.xml'\narguments = { a = true, b = 1.0, c = 2 }";
        let folder = Folder::with(&[(FILE_NAME, text), ("a.xml", "")]);
        let config = read(&folder).unwrap();

        let arguments = &config.entries[0].arguments;
        let values: Vec<&str> = arguments.iter().map(|(_, value)| &**value).collect();
        assert_eq!(values, ["true", "1.0", "2"]);
    }

    #[test]
    fn error_names_its_line() {
        let folder = Folder::with(&[(FILE_NAME, "\n[[launch]]\nfile = 'a.xml'")]);
        let error = read(&folder).err().unwrap();
        assert_eq!(error.cause, "line 3: there is no file `a.xml`");
    }
}
