//! Follows `CMakeLists.txt` through its conditions, loops, functions and subfolders.
//!
//! A condition that is not known takes every branch, so the result holds all that some build could have.

mod conditions;
mod control_flow;
mod installs;
mod syntax;
mod targets;
mod variable_commands;
mod variables;

#[cfg(test)]
mod tests;

use crate::Package;
use control_flow::{Block, Definition, Flow};
use roswright_files::{read_lossy, shown_path};
use roswright_model::source::{Sources, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use syntax::Command;
use variables::{Variables, is_known};

/// The branch number of commands that run unconditionally.
const NO_BRANCH: usize = 0;

/// The variables that CMake and ament define, with their values on Linux.
const PREDEFINED_VARIABLES: [(&str, &str); 14] = [
    ("CMAKE_BINARY_DIR", installs::BUILD_FOLDER),
    ("CMAKE_CURRENT_BINARY_DIR", installs::BUILD_FOLDER),
    ("PROJECT_BINARY_DIR", installs::BUILD_FOLDER),
    ("CMAKE_INSTALL_PREFIX", "."),
    ("CMAKE_INSTALL_BINDIR", "bin"),
    ("CMAKE_INSTALL_LIBDIR", "lib"),
    ("CMAKE_INSTALL_INCLUDEDIR", "include"),
    ("CMAKE_INSTALL_DATADIR", "share"),
    ("CMAKE_INSTALL_DATAROOTDIR", "share"),
    ("PYTHON_INSTALL_DIR", "lib/python3/site-packages"),
    ("UNIX", "1"),
    ("WIN32", "0"),
    ("MSVC", "0"),
    ("APPLE", "0"),
];

/// Runs the CMake files of one package, and records in it what they build and install.
struct Interpreter<'a> {
    package: &'a mut Package,
    sources: &'a mut Sources,
    variables: Variables,
    /// What `set(… PARENT_SCOPE)` assigns when the current scope ends.
    parent_scope_values: Vec<(String, String)>,
    /// Functions and macros, by their lower-case names.
    definitions: FxHashMap<String, Definition>,
    /// The open branches whose conditions are not known, innermost last. They are numbered from 1.
    branches: Vec<usize>,
    branch_count: usize,
    /// The branch in which each variable was last set.
    set_in_branch: FxHashMap<String, usize>,
    /// True inside `if(BUILD_TESTING)`.
    in_tests: bool,
    pending: targets::Pending,
    current_command: Span,
    steps: usize,
    depth: usize,
}

/// Adds to `package` what its `CMakeLists.txt` builds and installs.
pub(crate) fn read(package: &mut Package, sources: &mut Sources) {
    let folder = package.folder.clone();
    let variables = initial_variables(package);

    let mut interpreter = Interpreter {
        current_command: package.manifest.span,
        package,
        sources,
        variables,
        parent_scope_values: Vec::new(),
        definitions: FxHashMap::default(),
        branches: Vec::new(),
        branch_count: 0,
        set_in_branch: FxHashMap::default(),
        in_tests: false,
        pending: targets::Pending::default(),
        steps: 0,
        depth: 0,
    };
    interpreter.run_folder(&folder);
    interpreter.finish_targets();
}

fn initial_variables(package: &Package) -> Variables {
    let mut variables = Variables::default();
    for name in ["CMAKE_SOURCE_DIR", "PROJECT_SOURCE_DIR"] {
        variables.set(name, package.folder.to_string_lossy());
    }
    for name in ["PROJECT_NAME", "CMAKE_PROJECT_NAME"] {
        variables.set(name, &package.name);
    }
    for (name, value) in PREDEFINED_VARIABLES {
        variables.set(name, value);
    }
    variables
}

/// The word that follows `keyword`, as `lib` in `DESTINATION lib`.
fn after<'w>(words: &'w [impl AsRef<str>], keyword: &str) -> Option<&'w str> {
    let mut rest = words
        .iter()
        .map(AsRef::as_ref)
        .skip_while(|word| *word != keyword);
    rest.nth(1)
}

impl Interpreter<'_> {
    fn current_folder(&self) -> PathBuf {
        self.variables
            .get("CMAKE_CURRENT_SOURCE_DIR")
            .unwrap_or_default()
            .into()
    }

    /// Records that the package may hold more than was found, because of the current command.
    fn mark_unknown(&mut self, reason: &str) {
        self.package.mark_unknown(self.command_span(), reason);
    }

    /// Records that the package may have more executables or components than were found.
    fn mark_programs_unknown(&mut self) {
        let reason = "its CMake names a program with a variable that is not known";
        self.package
            .mark_programs_unknown(self.command_span(), reason);
    }

    /// Records that the package may install more files than were found.
    fn mark_files_unknown(&mut self) {
        let reason = "its CMake installs files that are not known";
        self.package.mark_files_unknown(self.command_span(), reason);
    }

    /// The first line of the current command.
    fn command_span(&self) -> Span {
        self.sources.first_line(self.current_command)
    }

    /// Counts work against [`MAX_STEPS`].
    fn spend(&mut self, steps: usize) {
        self.steps += steps;
    }

    fn run_folder(&mut self, folder: &Path) {
        self.variables
            .set("CMAKE_CURRENT_SOURCE_DIR", folder.to_string_lossy());
        self.run_file(&folder.join("CMakeLists.txt"));
    }

    fn run_file(&mut self, path: &Path) {
        let Ok(text) = read_lossy(path) else {
            return self.mark_unknown("a CMake file cannot be read");
        };
        self.spend(100 + text.len() / 16);

        let file = self.sources.add_file(shown_path(path), &text);
        let commands: Rc<[Command]> = match syntax::parse(&text, file) {
            Ok(commands) => commands.into(),
            Err(span) => {
                return self
                    .package
                    .mark_unknown(span, "a CMake file cannot be parsed");
            }
        };

        let outer_folder = self.variables.items("CMAKE_CURRENT_LIST_DIR").concat();
        let folder = path.parent().unwrap_or(path);
        self.variables
            .set("CMAKE_CURRENT_LIST_DIR", folder.to_string_lossy());
        self.run(&Block::whole(commands));
        self.variables.set("CMAKE_CURRENT_LIST_DIR", outer_folder);
    }

    /// Runs a command that opens no block.
    fn command(&mut self, name: &str, words: &[String]) -> Flow {
        if let Some(definition) = self.definitions.get(name).cloned() {
            self.call(&definition, words);
            return Flow::Next;
        }

        match (name, words.first()) {
            ("return", _) => return Flow::Return,
            ("break", _) => return Flow::Break,
            ("continue", _) => return Flow::Continue,
            ("project", Some(project)) => self.variables.set("PROJECT_NAME", project),
            ("add_subdirectory", Some(folder)) => {
                let folder = self.current_folder().join(folder);
                self.in_new_scope(|interpreter| interpreter.run_folder(&folder));
            }
            ("include", Some(file)) => {
                self.include(file, words.iter().any(|word| word == "OPTIONAL"))
            }
            _ => {
                let is_handled = self.run_variable_command(name, words)
                    || self.run_target_command(name, words)
                    || self.run_install_command(name, words);
                if !is_handled {
                    self.unknown_command(name, words);
                }
            }
        }
        Flow::Next
    }

    fn include(&mut self, file: &str, is_optional: bool) {
        let folder = self.current_folder();
        let candidates = [
            folder.join(file),
            self.package.folder.join(format!("cmake/{file}.cmake")),
        ];
        match candidates.iter().find(|path| path.is_file()) {
            Some(path) => self.run_file(path),
            // A module of CMake itself, such as `GNUInstallDirs`.
            None if is_known(file) && (is_optional || !file.contains(['/', '.'])) => {}
            None => self.mark_unknown("its CMake includes a file that is not at hand"),
        }
    }
}
