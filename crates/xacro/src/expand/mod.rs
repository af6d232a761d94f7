//! Expands a xacro file.

use crate::Invocation;
use roswright_files::Packages;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::origin::Incomplete;
use roswright_model::robot::{Named, Tag};
use roswright_model::source::{Sources, Span};
use roswright_packages::Builds;
use roswright_python::files::Files;
use std::path::PathBuf;

/// Where files and packages are found.
pub struct Workspace<'a> {
    pub sources: &'a mut Sources,
    pub packages: &'a Packages,
    /// Says which source file a package installs under a path in its share folder.
    pub builds: &'a Builds,
    /// The files that a launch file has written, which exist only in memory.
    pub written: Option<&'a Files>,
}

/// What one run of `xacro` gives.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    /// What `xacro` prints. It lacks what is not known, and is empty without a `root`.
    pub text: String,
    /// `None` where `xacro` refuses the file, or a limit is passed.
    pub root: Option<Tag>,
    /// The first thing that is not known. The text is then not what `xacro` prints.
    pub incomplete: Option<Incomplete>,
    /// Why there is no `root`.
    pub findings: Vec<Diagnostic>,
    /// Each package that `$(find …)` names, whether or not it is at hand.
    pub packages: Vec<Named>,
    /// Each file that is read, the first one too.
    pub files: Vec<FileUse>,
}

/// A file, by the path that `xacro` opens, and the place that asks for it.
#[derive(Clone, Debug)]
pub struct FileUse {
    pub path: PathBuf,
    pub span: Span,
}

/// Call it within [`roswright_python::with_large_stack`].
pub fn expand(invocation: &Invocation, _workspace: Workspace) -> Expansion {
    Expansion {
        incomplete: Some(Incomplete::new(invocation.span, "xacro is not expanded")),
        ..Expansion::default()
    }
}
