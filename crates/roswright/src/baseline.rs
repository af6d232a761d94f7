//! A baseline holds the findings that a project has accepted for now, so that only new ones fail.
//!
//! A finding is known by its rule, its file and the code on its line, so that it may move within the file.

use anyhow::{Context, Result, bail};
use roswright_files::absolute;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::{Sources, Span};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Baseline {
    /// The version of the format.
    roswright_baseline: u32,
    findings: Vec<Accepted>,
}

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Accepted {
    /// Relative to the folder of the baseline.
    file: String,
    rule: String,
    /// The finding's line, with its whitespace collapsed.
    code: String,
}

impl Accepted {
    fn new(diagnostic: &Diagnostic, baseline_folder: &Path, sources: &Sources) -> Self {
        let span = diagnostic.span();
        let file = relative_to(baseline_folder, &resolved(sources.path(span.file)));
        let line = line_at(span, sources).unwrap_or_default();

        Accepted {
            file: file.to_string_lossy().into(),
            rule: diagnostic.rule.name.into(),
            code: Vec::from_iter(line.split_whitespace()).join(" "),
        }
    }
}

/// Removes the accepted findings, and returns how many those were. Each entry accepts one.
pub fn apply(path: &Path, diagnostics: &mut Vec<Diagnostic>, sources: &Sources) -> Result<usize> {
    let mut unused_entries: BTreeMap<Accepted, usize> = BTreeMap::new();
    for entry in read(path)?.findings {
        *unused_entries.entry(entry).or_default() += 1;
    }

    let folder = folder_of(path);
    let count_before = diagnostics.len();
    diagnostics.retain(|diagnostic| {
        let entry = Accepted::new(diagnostic, &folder, sources);
        let Some(count @ 1..) = unused_entries.get_mut(&entry) else {
            return true;
        };
        *count -= 1;
        false
    });
    Ok(count_before - diagnostics.len())
}

/// Accepts all errors and warnings. An existing file is replaced only if it is a baseline.
pub fn write(path: &Path, diagnostics: &[Diagnostic], sources: &Sources) -> Result<()> {
    if path.exists() {
        read(path).context("the file is left as it is")?;
    }

    let folder = folder_of(path);
    let mut findings: Vec<Accepted> = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.severity != Severity::Note)
        .map(|diagnostic| Accepted::new(diagnostic, &folder, sources))
        .collect();
    findings.sort();

    let baseline = Baseline {
        roswright_baseline: FORMAT_VERSION,
        findings,
    };
    let text = serde_json::to_string_pretty(&baseline)? + "\n";
    std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

fn read(path: &Path) -> Result<Baseline> {
    let text = roswright_files::read_text(path)?;
    let baseline: Baseline = serde_json::from_str(&text)
        .with_context(|| format!("{} is no baseline", path.display()))?;

    let version = baseline.roswright_baseline;
    if version > FORMAT_VERSION {
        bail!(
            "{} has format version {version}, which needs a later Roswright",
            path.display()
        );
    }
    Ok(baseline)
}

fn line_at(span: Span, sources: &Sources) -> Option<&str> {
    let line = sources.position(span.file, span.start)?.line;
    sources
        .text(span.file)?
        .get(sources.line_range(span.file, line))
}

fn folder_of(file: &Path) -> PathBuf {
    resolved(absolute(file).parent().unwrap_or(Path::new("/")))
}

/// Absolute, and without symbolic links if it exists.
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| absolute(path))
}

/// The way from `folder` to `file`. Both must be absolute.
fn relative_to(folder: &Path, file: &Path) -> PathBuf {
    let shared = folder.iter().zip(file).take_while(|(a, b)| a == b).count();
    let mut path: PathBuf = folder.iter().skip(shared).map(|_| "..").collect();
    path.extend(file.iter().skip(shared));
    path
}
