//! A baseline holds the findings that a project has accepted for now, so that only new ones fail.
//!
//! A finding is known by its rule, its file and the code on its line, so that it may move within the file.

use anyhow::{Context, Result, bail};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Sources;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Baseline {
    roswright_baseline: u32,
    findings: Vec<Accepted>,
}

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Accepted {
    /// From the folder of the baseline.
    file: String,
    rule: String,
    code: String,
}

fn accepted(found: &Diagnostic, baseline: &Path, sources: &Sources) -> Accepted {
    let real = |path: &Path| {
        path.canonicalize()
            .unwrap_or_else(|_| roswright_files::absolute(path))
    };
    let folder = real(
        roswright_files::absolute(baseline)
            .parent()
            .unwrap_or(Path::new("/")),
    );
    let span = found.span();
    let file = real(sources.path(span.file));

    let shared = folder
        .iter()
        .zip(&file)
        .take_while(|(left, right)| left == right)
        .count();
    let up = folder.iter().skip(shared).map(|_| "..".as_ref());
    let relative: std::path::PathBuf = up.chain(file.iter().skip(shared)).collect();

    let line = sources
        .position(span.file, span.start)
        .map(|position| sources.line_range(span.file, position.line));
    let code = sources
        .text(span.file)
        .zip(line)
        .and_then(|(text, line)| text.get(line));
    Accepted {
        file: relative.to_string_lossy().into(),
        rule: found.rule.name.into(),
        code: code
            .unwrap_or_default()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" "),
    }
}

fn read(path: &Path) -> Result<Baseline> {
    let text = roswright_files::read_text(path)?;
    let baseline: Baseline = serde_json::from_str(&text)
        .with_context(|| format!("{} is no baseline", path.display()))?;
    if baseline.roswright_baseline > VERSION {
        bail!(
            "{} has format version {}, which needs a later Roswright",
            path.display(),
            baseline.roswright_baseline
        );
    }
    Ok(baseline)
}

/// Takes the accepted findings out, and gives how many those were. Each entry accepts one.
pub fn apply(path: &Path, found: &mut Vec<Diagnostic>, sources: &Sources) -> Result<usize> {
    let mut left: BTreeMap<Accepted, usize> = BTreeMap::new();
    for entry in read(path)?.findings {
        *left.entry(entry).or_default() += 1;
    }

    let before = found.len();
    found.retain(
        |found| match left.get_mut(&accepted(found, path, sources)) {
            Some(count @ 1..) => {
                *count -= 1;
                false
            }
            _ => true,
        },
    );
    Ok(before - found.len())
}

/// Only another baseline is replaced.
pub fn write(path: &Path, found: &[Diagnostic], sources: &Sources) -> Result<()> {
    let faults = found
        .iter()
        .filter(|found| found.severity != Severity::Note);
    let mut findings: Vec<Accepted> = faults.map(|found| accepted(found, path, sources)).collect();
    findings.sort();
    let text = serde_json::to_string_pretty(&Baseline {
        roswright_baseline: VERSION,
        findings,
    })? + "\n";

    if path.exists() {
        read(path).context("the file is left as it is")?;
    }
    std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}
