//! Paths that launch only hands on, such as that of a map, and that name no file.
//!
//! What a program does with a path is not known, so a finding needs a kind of file that is read, and is
//! at most a warning.

use crate::evaluator::Evaluator;
use crate::rules::FILE_MISSING;
use crate::{LaunchedNode, ParameterSource};
use roswright_files::{absolute, normalised, package_around, shown_path};
use roswright_model::command::Word;
use roswright_model::diagnostic::Severity;
use roswright_model::source::Span;
use roswright_model::words::nearest;
use roswright_packages::is_missing_and_ignored;
use std::path::Path;

const EXTENSIONS_OF_INPUTS: [&str; 21] = [
    "cfg",
    "config",
    "dae",
    "geojson",
    "ini",
    "json",
    "lua",
    "mvc",
    "osm",
    "perspective",
    "pgm",
    "png",
    "rviz",
    "sdf",
    "srdf",
    "urdf",
    "world",
    "xacro",
    "xml",
    "yaml",
    "yml",
];

/// A name of a parameter or an option with one of these words in it may be that of a result.
const WORDS_OF_OUTPUTS: [&str; 12] = [
    "cache", "dest", "dump", "export", "log", "o", "out", "output", "record", "result", "save",
    "write",
];

struct NamedPath {
    path: String,
    span: Span,
}

impl NamedPath {
    /// `name` is that of the parameter, the option or the argument that has the text.
    fn of(name: &str, text: &str, span: Span) -> Option<NamedPath> {
        let path = text.strip_prefix("file://").unwrap_or(text);
        let extension = Path::new(path).extension()?.to_str()?;
        if !path.starts_with('/')
            || path.contains(['*', '%', '$', '{', ':'])
            || !EXTENSIONS_OF_INPUTS.contains(&extension)
        {
            return None;
        }

        let name = name.to_lowercase();
        let mut words = name.split(|letter: char| !letter.is_alphabetic());
        let is_output = words.any(|word| WORDS_OF_OUTPUTS.contains(&word));
        (!is_output).then(|| NamedPath {
            path: path.into(),
            span,
        })
    }
}

/// A path as the message about a missing file has it.
pub fn quoted_path(path: &Path) -> String {
    format!("`{}`", shown_path(path).display())
}

/// A word may be a whole command line, as `gz_args` is.
fn paths_in_words(words: &[Word]) -> Vec<NamedPath> {
    let mut paths = Vec::new();
    let mut option = "";

    for word in words {
        for part in word.text.iter().flat_map(|text| text.split_whitespace()) {
            let (name, text) = part.split_once('=').unwrap_or((option, part));
            paths.extend(NamedPath::of(name, text, word.span));
            option = if part.starts_with('-') { part } else { "" };
        }
    }
    paths
}

impl Evaluator<'_, '_> {
    pub fn check_paths_of_node(&mut self, node: &LaunchedNode) {
        let mut paths = paths_in_words(&node.arguments);

        // The latest value of a name is the one that counts. A file's sections may be for other nodes.
        let mut seen = Vec::new();
        for source in node.parameters.iter().rev() {
            let blocks = match source {
                ParameterSource::Values(block) => std::slice::from_ref(block),
                ParameterSource::File(index) => &self.host.launched.parameter_files[*index][..],
                ParameterSource::ComponentFile(_) | ParameterSource::Unknown => &[],
            };

            for given in blocks.iter().flat_map(|block| &block.section.values) {
                let texts = given.value.items().iter().filter_map(|item| item.text());
                let mut named = texts
                    .filter_map(|text| NamedPath::of(&given.name, text, given.span))
                    .peekable();
                if named.peek().is_some() && !seen.contains(&&given.name) {
                    seen.push(&given.name);
                    paths.extend(named);
                }
            }
        }

        for named in paths {
            self.check_named_path(&named);
        }
    }

    pub fn check_paths_in_words(&mut self, words: &[Word]) {
        for named in paths_in_words(words) {
            self.check_named_path(&named);
        }
    }

    fn check_named_path(&mut self, named: &NamedPath) {
        let path = Path::new(&named.path);
        if self.files.holds(&named.path) || self.host.launched.named_files.contains_key(&named.path)
        {
            return;
        }
        let Some(shared) = self.split_share_path(path) else {
            return;
        };

        if self.source_of(path).exists() {
            let earlier = self.host.launched.findings.len();
            self.check_installed_at(path, named.span, "the program will not find it");
            for finding in &mut self.host.launched.findings[earlier..] {
                finding.severity = Severity::Warning;
            }
            return;
        }

        // A build that is not fully understood may make the file.
        let near = self.near_path(path);
        if shared.package.unknown_files.is_some() && near.is_none() {
            return;
        }

        if self.host.missing.insert(normalised(path)) {
            let message = format!(
                "`{}` has no file `{}`",
                shared.package.name,
                shared.relative.display()
            );
            let mut finding = FILE_MISSING
                .at(named.span, message)
                .primary_label("the program will not find it");
            if near.is_none()
                && let Some(excuse) = self.excuse_for_missing(path)
            {
                finding = finding.note(excuse);
                finding.severity = Severity::Note;
            }

            finding.help = near.map(|near| format!("did you mean `{near}`?"));
            self.host.launched.findings.push(finding);
        }
    }

    /// Notes a did-you-mean, or else an excuse, for a file that launch is about to miss.
    pub fn prepare_suggestion(&mut self, path: &Path) {
        if self.files.holds(&path.to_string_lossy()) || self.source_of(path).exists() {
            return;
        }

        let shown = quoted_path(path);
        if let Some(near) = self.near_path(path) {
            self.host.near_names.insert(shown, near);
        } else if let Some(excuse) = self.excuse_for_missing(path) {
            self.host.excuses.insert(shown, excuse);
        }
    }

    /// Why a file that is missing here may well be there on the robot.
    fn excuse_for_missing(&self, path: &Path) -> Option<String> {
        if let Some(excuse) = self.host.excuses.get(&quoted_path(path)) {
            return Some(excuse.clone());
        }

        let path = normalised(&absolute(path));
        if is_missing_and_ignored(&path) {
            return Some(
                "a `.gitignore` lists it, so a tool or the user is meant to make it".into(),
            );
        }

        let home = self.variable("HOME")?.text().ok()?;
        let home = Path::new(&*home);
        if home.parent().is_none() || !path.starts_with(home) {
            return None;
        }

        // The workspace may be in the home folder too. Without a package, it is what holds `launch/`.
        let launch_file = absolute(self.sources.path(self.here.file));
        let project = launch_file.ancestors().nth(2)?;
        let is_in_project = path.starts_with(project) && !home.starts_with(project);
        let existing = path.ancestors().find(|above| above.exists())?;
        let is_in_package = package_around(&existing.join("file")).is_some();

        (!is_in_project && !is_in_package)
            .then(|| "it is in the home folder, which differs from machine to machine".into())
    }

    /// The name that is near to the first part of a path that does not exist.
    fn near_path(&mut self, path: &Path) -> Option<String> {
        let path = normalised(path);
        let mut ancestors = path.ancestors();
        let missing = ancestors.find(|above| {
            above
                .parent()
                .is_some_and(|folder| self.source_of(folder).is_dir())
        })?;

        let names = self
            .folder_entries(&missing.parent()?.to_string_lossy())
            .ok()?;
        let wanted = missing.file_name()?.to_string_lossy();
        let near = nearest(
            &wanted,
            names
                .iter()
                .map(String::as_str)
                .filter(|name| *name != wanted),
        )?;
        Some(near.into())
    }
}
