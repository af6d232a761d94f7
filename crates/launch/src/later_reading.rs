//! Reads the files that a node's arguments, parameters or environment name, after the launch.
//!
//! Only whoever knows a program knows which of its words are files. The path may be one in an install,
//! or that of a temporary file which exists only in memory, so it cannot simply be opened.

use crate::evaluator::{Evaluator, LaunchState};
use crate::marks::Mark;
use crate::{ParameterBlock, ParameterSource, Session};
use roswright_files::{Packages, normalised, read_lossy, shown_path};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Sources, Span};
use roswright_packages::Builds;
use roswright_python::Interpreter;
use roswright_python::files::Files;
use roswright_python::stop::{GapKind, Outcome, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::mem::{swap, take};
use std::path::PathBuf;
use std::rc::Rc;

pub enum FileRead<T> {
    Found(T),
    /// It is certainly not there. That has its `launch-file-missing`.
    Missing,
    /// It is in an absent package, depends on the working directory, or cannot be read.
    Unknown,
}

impl<T> FileRead<T> {
    pub fn found(self) -> Option<T> {
        match self {
            FileRead::Found(content) => Some(content),
            FileRead::Missing | FileRead::Unknown => None,
        }
    }
}

/// The files as launch has left them.
#[derive(Default)]
pub struct LaunchFiles {
    builds: Rc<Builds>,
    session: Session,
    state: RefCell<FileState>,
}

#[derive(Default)]
struct FileState {
    files: Files,
    shares: FxHashMap<PathBuf, String>,
    uninstalled: FxHashSet<PathBuf>,
    missing: FxHashSet<PathBuf>,
}

impl FileState {
    fn swap_with(&mut self, python: &mut Interpreter<LaunchState>) {
        swap(&mut self.files, &mut python.files);
        swap(&mut self.shares, &mut python.host.shares);
        swap(&mut self.uninstalled, &mut python.host.uninstalled);
        swap(&mut self.missing, &mut python.host.missing);
    }
}

impl Evaluator<'_, '_> {
    /// yaml-cpp and TinyXML take a comment in any encoding.
    fn read_with_any_bytes(&mut self, path: &str) -> Option<FileId> {
        let source = self.source_of(path.as_ref());
        let text = read_lossy(&source).ok()?;
        Some(self.sources.add_file(shown_path(&source), &text))
    }
}

impl LaunchFiles {
    pub(crate) fn take_from(python: &mut Interpreter<LaunchState>) -> Self {
        let mut state = FileState::default();
        state.swap_with(python);

        LaunchFiles {
            builds: python.host.builds.clone(),
            session: python.host.session.clone(),
            state: RefCell::new(state),
        }
    }

    /// Reads the file at `path`, which is written at `span`. Its text is then in `sources`.
    pub fn read_text(
        &self,
        path: &str,
        span: Span,
        sources: &mut Sources,
        findings: &mut Vec<Diagnostic>,
    ) -> FileRead<FileId> {
        self.read(path, span, sources, findings, |launch| {
            let (file, text) = match launch.read_text(path) {
                Err(Stop::Raise(_, cause)) if cause.kind == GapKind::Unreadable => {
                    return Ok(launch.read_with_any_bytes(path));
                }
                read => read?,
            };
            Ok(Mark::find(&text).is_none().then_some(file))
        })
    }

    /// Reads a parameter file as `rcl` does. What `rcl` would refuse goes to `findings`.
    pub fn read_parameters(
        &self,
        path: &str,
        span: Span,
        sources: &mut Sources,
        findings: &mut Vec<Diagnostic>,
    ) -> FileRead<Vec<ParameterBlock>> {
        self.read(path, span, sources, findings, |launch| {
            // `given_file` would take a missing file for one that is not known.
            if let Err(Stop::Raise(class, cause)) = launch.read(path)
                && cause.kind == GapKind::FileMissing
            {
                return Err(Stop::Raise(class, cause));
            }

            Ok(match launch.given_file(&path.into())? {
                ParameterSource::File(_) => launch.host.launched.parameter_files.pop(),
                _ => None,
            })
        })
    }

    fn read<T>(
        &self,
        path: &str,
        span: Span,
        sources: &mut Sources,
        findings: &mut Vec<Diagnostic>,
        read: impl FnOnce(&mut Evaluator) -> Outcome<Option<T>>,
    ) -> FileRead<T> {
        if !path.starts_with('/') {
            return FileRead::Unknown;
        }

        let packages = Packages::default();
        let host = LaunchState::new(&[], &self.builds, &self.session);
        let mut python = Interpreter::new(host, sources, &packages, &self.builds.trees, span);
        self.state.borrow_mut().swap_with(&mut python);

        let mut launch = Evaluator::new(&mut python);
        let result = match read(&mut launch) {
            Ok(Some(content)) => FileRead::Found(content),
            Err(Stop::Raise(_, cause)) if cause.kind == GapKind::FileMissing => {
                if !launch.host.missing.contains(&normalised(path.as_ref())) {
                    launch.report_gap(&cause, "the program will not find it");
                }
                FileRead::Missing
            }
            Err(Stop::Fatal(limit)) => {
                findings.push(Diagnostic::clone(&limit));
                FileRead::Unknown
            }
            Ok(None) | Err(_) => FileRead::Unknown,
        };

        self.state.borrow_mut().swap_with(&mut python);
        findings.extend(take(&mut python.host.launched.diagnostics));
        findings.extend(take(&mut python.host.launched.findings));
        result
    }
}
