//! What one package offers once it is built.

use crate::{BuildType, Install, Manifest, Plugin};
use roswright_files::normalised;
use roswright_model::origin::Incomplete;
use roswright_model::source::Span;
use std::path::{Path, PathBuf};
use tracing::debug;

/// What a package would build, register and install.
pub struct Package {
    pub name: String,
    /// Absolute, without links.
    pub folder: PathBuf,
    pub manifest: Manifest,
    pub targets: Vec<Target>,
    pub executables: Vec<Executable>,
    pub components: Vec<Component>,
    pub plugins: Vec<Plugin>,
    /// It names a plugin manifest that cannot be read, so `plugins` may lack some.
    pub has_unread_manifest: bool,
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

/// A program that the package builds or installs.
pub struct Executable {
    pub name: String,
    pub span: Span,
    pub code: Code,
    pub placement: Placement,
    /// It is built only with the tests.
    pub is_test: bool,
}

impl Executable {
    /// A script that is installed under its file name.
    pub(crate) fn script(path: PathBuf, span: Span, placement: Placement) -> Executable {
        let name = path.file_name().unwrap_or_default();
        Executable {
            name: name.to_string_lossy().into(),
            span,
            code: Code::Script(path),
            placement,
            is_test: false,
        }
    }
}

/// Where the code of a program is.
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

/// Where an executable is installed.
#[derive(Clone, Debug, PartialEq)]
pub enum Placement {
    /// In `lib/PACKAGE`, where `ros2 run` and launch look.
    Found,
    /// In this other folder of the install.
    Elsewhere(String),
    NotInstalled,
}

/// A class that CMake registers with `rclcpp_components`.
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
            has_unread_manifest: false,
            installs: Vec::new(),
            python_roots: vec![folder.into(), folder.join("src")],
            nodl_files: Vec::new(),
            unknown_programs: None,
            unknown_files: None,
        }
    }

    /// Records that the package may have more programs and files than were found.
    pub(crate) fn mark_unknown(&mut self, span: Span, reason: &str) {
        self.mark_programs_unknown(span, reason);
        self.mark_files_unknown(span, reason);
    }

    /// The first reason is the one that is reported.
    pub(crate) fn mark_programs_unknown(&mut self, span: Span, reason: &str) {
        if self.unknown_programs.is_none() {
            debug!(package = self.name, reason, "not all programs are known");
            self.unknown_programs = Some(Incomplete::new(span, reason));
        }
    }

    /// The first reason is the one that is reported.
    pub(crate) fn mark_files_unknown(&mut self, span: Span, reason: &str) {
        if self.unknown_files.is_none() {
            debug!(
                package = self.name,
                reason, "not all installed files are known"
            );
            self.unknown_files = Some(Incomplete::new(span, reason));
        }
    }

    /// Whether launch finds an executable that is installed into `destination`.
    pub(crate) fn placement(&self, destination: &str) -> Placement {
        // Launch searches the folders below `lib/PACKAGE` too.
        let searched = Path::new("lib").join(&self.name);
        if normalised(Path::new(destination)).starts_with(searched) {
            Placement::Found
        } else {
            Placement::Elsewhere(destination.into())
        }
    }

    /// The file in which the user declares what is installed.
    pub fn build_file(&self) -> PathBuf {
        match self.manifest.build_type {
            BuildType::Python => self.folder.join("setup.py"),
            BuildType::CMake | BuildType::Catkin => self.folder.join("CMakeLists.txt"),
        }
    }

    /// The executable of this name. If there are several, the one that launch finds.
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

    /// The target that builds a plugin. A manifest names the library of `foo` as `foo`, `libfoo` or `lib/libfoo`.
    pub fn target_of_plugin(&self, plugin: &Plugin) -> Option<&Target> {
        let library = plugin.library.rsplit('/').next().unwrap_or_default();
        let unprefixed = library.strip_prefix("lib").unwrap_or(library);
        self.target(library).or_else(|| self.target(unprefixed))
    }

    /// Whether `plugins` holds every class that it exports.
    pub fn has_all_plugins(&self) -> bool {
        self.unknown_programs.is_none() && !self.has_unread_manifest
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
                // A target may be linked by its exported name, `package::target`.
                let bare_name = link.rsplit("::").next().unwrap_or(link);
                let is_new = reached.iter().all(|known| known.name != bare_name);
                if is_new {
                    reached.extend(self.target(bare_name));
                }
            }
        }
        reached
    }
}
