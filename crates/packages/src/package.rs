//! What one package offers once it is built.

use crate::{Install, Manifest, Plugin};
use roswright_model::origin::Incomplete;
use roswright_model::source::Span;
use std::path::{Path, PathBuf};

pub struct Package {
    pub name: String,
    /// Absolute, without links.
    pub folder: PathBuf,
    pub manifest: Manifest,
    pub targets: Vec<Target>,
    pub executables: Vec<Executable>,
    pub components: Vec<Component>,
    pub plugins: Vec<Plugin>,
    pub installs: Vec<Install>,
    /// The folders that hold its importable Python modules.
    pub python_roots: Vec<PathBuf>,
    /// The NoDL files that CMake registers, each with the name of its program.
    pub nodl_files: Vec<(String, PathBuf)>,
    /// Set where it may have more executables or components.
    pub unknown_programs: Option<Incomplete>,
    /// Set where it may install more files.
    pub unknown_files: Option<Incomplete>,
}

/// A library or an executable of CMake.
#[derive(Clone)]
pub struct Target {
    pub name: String,
    pub is_library: bool,
    pub sources: Vec<PathBuf>,
    /// False where a variable that is not known adds to `sources`.
    pub has_all_sources: bool,
    /// What it links, as written.
    pub links: Vec<String>,
    /// Its `-D` definitions, each as `NAME` or `NAME=VALUE`.
    pub definitions: Vec<String>,
    /// Of a target that `generate_parameter_library` makes.
    pub parameter_library: Option<PathBuf>,
}

pub struct Executable {
    pub name: String,
    pub span: Span,
    pub code: Code,
    pub placement: Placement,
    /// It is built only with the tests.
    pub is_test: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// The `main` of this CMake target.
    Main {
        target: String,
    },
    /// A component class, the target that holds it, and the threads of its executor where they are known.
    Component {
        class: String,
        target: String,
        threads: Option<u32>,
    },
    Script(PathBuf),
    /// A script that `configure_file` makes, as its template and its text.
    Configured(PathBuf, String),
    /// `module:function` of `console_scripts`.
    EntryPoint {
        module: String,
        function: String,
    },
}

#[derive(Clone, PartialEq)]
pub enum Placement {
    /// In `lib/PACKAGE`, where `ros2 run` and launch look.
    Found,
    /// In this other folder of the install.
    Elsewhere(String),
    NotInstalled,
}

pub struct Component {
    pub class: String,
    pub target: String,
    pub span: Span,
    pub is_test: bool,
}

impl Package {
    pub(crate) fn new(name: &str, folder: &Path, manifest: Manifest) -> Self {
        Package {
            name: name.into(),
            folder: folder.into(),
            manifest,
            targets: Vec::new(),
            executables: Vec::new(),
            components: Vec::new(),
            plugins: Vec::new(),
            installs: Vec::new(),
            python_roots: vec![folder.into(), folder.join("src")],
            nodl_files: Vec::new(),
            unknown_programs: None,
            unknown_files: None,
        }
    }

    /// Leaves both lists open. The first reason stands.
    pub(crate) fn mark_unknown(&mut self, span: Span, reason: &str) {
        for gap in [&mut self.unknown_programs, &mut self.unknown_files] {
            gap.get_or_insert_with(|| Incomplete::new(span, reason));
        }
    }

    /// Where a folder of the install leaves an executable.
    pub(crate) fn placement(&self, destination: &str) -> Placement {
        // Launch searches the folders below `lib/PACKAGE` too.
        if roswright_files::normalised(Path::new(destination))
            .starts_with(Path::new("lib").join(&self.name))
        {
            Placement::Found
        } else {
            Placement::Elsewhere(destination.into())
        }
    }

    pub fn build_file(&self) -> PathBuf {
        let is_python = self.manifest.build_type == crate::BuildType::Python;
        self.folder.join(if is_python {
            "setup.py"
        } else {
            "CMakeLists.txt"
        })
    }

    /// Of several with one name, the one that launch finds.
    pub fn executable(&self, name: &str) -> Option<&Executable> {
        let named = || {
            self.executables
                .iter()
                .filter(|executable| executable.name == name)
        };
        let installed = named().find(|executable| executable.placement == Placement::Found);
        installed.or_else(|| named().next())
    }

    pub fn component(&self, class: &str) -> Option<&Component> {
        self.components
            .iter()
            .find(|component| component.class == class)
    }

    pub fn target(&self, name: &str) -> Option<&Target> {
        self.targets.iter().find(|target| target.name == name)
    }

    /// A target, and then all of this package's that it links, nearest first.
    pub fn linked_targets(&self, name: &str) -> Vec<&Target> {
        let mut reached = Vec::from_iter(self.target(name));
        let mut next = 0;
        while let Some(&current) = reached.get(next) {
            next += 1;
            for link in &current.links {
                let bare_name = link.rsplit("::").next().unwrap_or(link);
                let is_new = reached.iter().all(|known| known.name != bare_name);
                reached.extend(self.target(bare_name).filter(|_| is_new));
            }
        }
        reached
    }
}
