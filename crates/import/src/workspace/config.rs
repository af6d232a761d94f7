//! `roswright.toml`.

use roswright_files::{ReadError, read_text, shown_path};
use roswright_model::distro::Distro;
use roswright_model::source::{Sources, Span};
use roswright_model::words::one_of;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Spanned;

pub const FILE_NAME: &str = "roswright.toml";

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Allow,
    Note,
    Warning,
    Error,
}

#[derive(Clone, Default)]
pub struct Config {
    /// `None` where there is no such file.
    pub path: Option<PathBuf>,
    pub distro: Option<(Distro, Span)>,
    /// Where there are any, only these launch files are systems.
    pub entries: Vec<Entry>,
    pub levels: BTreeMap<String, Level>,
    pub baseline: Option<PathBuf>,
    excluded: Vec<glob::Pattern>,
    folder: PathBuf,
}

#[derive(Clone)]
pub struct Entry {
    pub file: PathBuf,
    pub arguments: Vec<(String, String)>,
}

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

#[derive(Deserialize)]
#[serde(untagged, expecting = "an argument is a string, a number or a truth")]
enum Argument {
    Text(String),
    Truth(bool),
    Whole(i64),
    Double(f64),
}

impl Argument {
    fn into_text(self) -> String {
        match self {
            Argument::Text(text) => text,
            Argument::Truth(truth) => truth.to_string(),
            Argument::Whole(whole) => whole.to_string(),
            Argument::Double(double) => format!("{double:?}"),
        }
    }
}

impl Config {
    /// That of the nearest folder at or above `folder` that has one.
    pub fn find(folder: &Path, sources: &mut Sources) -> Result<Config, ReadError> {
        match folder
            .ancestors()
            .find(|above| above.join(FILE_NAME).is_file())
        {
            Some(above) => Config::read(above, sources),
            None => Ok(Config::default()),
        }
    }

    fn read(folder: &Path, sources: &mut Sources) -> Result<Config, ReadError> {
        let path = shown_path(&folder.join(FILE_NAME));
        let text = read_text(&path)?;
        let file = sources.add_file(path.clone(), &text);
        let refuse = |offset: usize, cause: &str| {
            let line = sources
                .position(file, offset as u32)
                .map_or(1, |position| position.line);
            ReadError::new(&path, format!("line {line}: {cause}"))
        };

        let written: Written = toml::from_str(&text)
            .map_err(|error| refuse(error.span().map_or(0, |span| span.start), error.message()))?;
        let mut config = Config {
            path: Some(path.clone()),
            levels: written.rules,
            baseline: written.baseline.map(|baseline| folder.join(baseline)),
            folder: folder.into(),
            ..Config::default()
        };

        if let Some(name) = written.distro {
            let cause = format!(
                "there is no distribution `{}`; use {}",
                name.get_ref(),
                one_of(Distro::WORDS.map(|(word, _)| word))
            );
            let distro =
                Distro::named(name.get_ref()).ok_or_else(|| refuse(name.span().start, &cause))?;
            config.distro = Some((distro, Span::new(file, name.span())));
        }
        for pattern in written.exclude {
            let plain = pattern
                .get_ref()
                .trim_start_matches("./")
                .trim_end_matches('/');
            config.excluded.push(
                glob::Pattern::new(plain)
                    .map_err(|error| refuse(pattern.span().start, error.msg))?,
            );
        }
        for entry in written.launch {
            let cause = format!("there is no file `{}`", entry.file.get_ref().display());
            let file = folder
                .join(entry.file.get_ref())
                .canonicalize()
                .map_err(|_| refuse(entry.file.span().start, &cause))?;
            let arguments = entry
                .arguments
                .into_iter()
                .map(|(name, value)| (name, value.into_text()))
                .collect();
            config.entries.push(Entry { file, arguments });
        }
        Ok(config)
    }

    /// Whether a pattern matches this path, or a folder above it.
    pub fn excludes(&self, path: &Path) -> bool {
        if self.excluded.is_empty() {
            return false;
        }
        let options = glob::MatchOptions {
            require_literal_separator: true,
            ..Default::default()
        };
        let path = roswright_files::normalised(&roswright_files::absolute(path));
        let mut parts = path
            .strip_prefix(&self.folder)
            .into_iter()
            .flat_map(Path::ancestors);
        parts.any(|part| {
            self.excluded
                .iter()
                .any(|pattern| pattern.matches_path_with(part, options))
        })
    }
}
