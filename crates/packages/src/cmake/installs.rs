//! The commands that install programs and files.

use super::targets::Configured;
use super::variables::is_known;
use super::{Interpreter, after};
use crate::{Code, Executable, Placement};
use roswright_files::read_lossy;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Stands for the folder in which CMake builds. No file is ever found there.
pub const BUILD_FOLDER: &str = "/<build>";

const MAX_SCRIPTS_IN_FOLDER: usize = 1_000;

/// The keywords of `install`, which end its list of operands.
const KEYWORDS: &[&str] = &[
    "ARCHIVE",
    "COMPONENT",
    "CONFIGURATIONS",
    "DESTINATION",
    "DIRECTORY_PERMISSIONS",
    "EXPORT",
    "FILES_MATCHING",
    "FILE_PERMISSIONS",
    "INCLUDES",
    "LIBRARY",
    "OPTIONAL",
    "PATTERN",
    "PERMISSIONS",
    "PUBLIC_HEADER",
    "REGEX",
    "RENAME",
    "RUNTIME",
    "TYPE",
    "USE_SOURCE_PERMISSIONS",
];

/// What the operands of an `install` command name.
#[derive(Clone, Copy, PartialEq)]
enum PathKind {
    File,
    Folder,
}

/// The name under which `install` puts `path` into its destination.
fn installed_name<'a>(
    path: &'a Path,
    written: &str,
    kind: PathKind,
    renamed: Option<&'a str>,
) -> &'a OsStr {
    // A folder with a slash at its end stands for what is in it.
    let is_contents =
        kind == PathKind::Folder && (written.ends_with('/') || written.ends_with("/."));
    match renamed {
        Some(renamed) => renamed.as_ref(),
        None if is_contents => "".as_ref(),
        None => path.file_name().unwrap_or_default(),
    }
}

/// The words before the first keyword.
fn operands(words: &[String]) -> impl Iterator<Item = &String> {
    words
        .iter()
        .take_while(|word| !KEYWORDS.contains(&word.as_str()))
}

/// Where `install(TARGETS …)` puts an executable.
fn runtime_destination(words: &[String]) -> &str {
    let mut destination = "bin";
    // The kind of artifact that the next `DESTINATION` is for. Empty means all kinds.
    let mut artifact = "";
    for (index, word) in words.iter().enumerate() {
        match (word.as_str(), words.get(index + 1)) {
            ("ARCHIVE" | "LIBRARY" | "RUNTIME" | "INCLUDES" | "PUBLIC_HEADER" | "FILE_SET", _) => {
                artifact = word
            }
            ("DESTINATION", Some(folder)) if matches!(artifact, "" | "RUNTIME") => {
                destination = folder
            }
            _ => {}
        }
    }
    destination
}

impl Interpreter<'_> {
    /// Runs a command that installs something. Returns false for any other command.
    pub(super) fn run_install_command(&mut self, command: &str, words: &[String]) -> bool {
        match (command, words.split_first()) {
            ("install", Some((mode, rest))) => match mode.as_str() {
                "TARGETS" => self.install_targets(rest),
                "FILES" | "PROGRAMS" => self.install_paths(rest, PathKind::File),
                "DIRECTORY" => self.install_paths(rest, PathKind::Folder),
                "EXPORT" => {}
                _ => self.mark_unknown("its CMake installs with a script"),
            },
            ("configure_file", Some((template, [output, ..]))) => {
                self.configure_file(template, output)
            }
            ("file", Some((mode, _)))
                if matches!(mode.as_str(), "INSTALL" | "COPY" | "CREATE_LINK") =>
            {
                self.mark_unknown("its CMake copies files itself");
            }
            ("file" | "configure_file", _) => {}
            ("ament_python_install_package", Some((name, rest))) => self.install_python(name, rest),
            _ if command.ends_with("ament_auto_package") => self.auto_package(words),
            _ => return false,
        }
        true
    }

    fn install_targets(&mut self, words: &[String]) {
        let destination = runtime_destination(words);
        for target in operands(words) {
            if !is_known(target) || !is_known(destination) {
                self.mark_programs_unknown();
            }
            self.pending.add_destination(target, destination);
        }
    }

    /// `configure_file(TEMPLATE OUTPUT)`, whose output may later be installed as a script.
    fn configure_file(&mut self, template: &str, output: &str) {
        let template = self.current_folder().join(template);
        let template_text = read_lossy(&template).unwrap_or_default();
        let text = self.variables.configured(&template_text);
        self.spend(text.len() / 64);

        self.pending.configured.push(Configured {
            output: Path::new(BUILD_FOLDER).join(output),
            template,
            text,
        });
    }

    /// `install(FILES …)`, `install(PROGRAMS …)` and `install(DIRECTORY …)`.
    fn install_paths(&mut self, words: &[String], kind: PathKind) {
        let Some(destination) = after(words, "DESTINATION").filter(|folder| is_known(folder))
        else {
            return self.mark_unknown("its CMake installs into a folder that is not known");
        };

        let renamed = after(words, "RENAME");
        for written in operands(words) {
            self.install_path(written, kind, destination, renamed);
        }
    }

    fn install_path(
        &mut self,
        written: &str,
        kind: PathKind,
        destination: &str,
        renamed: Option<&str>,
    ) {
        let path = self.current_folder().join(written);
        let placement = self.package.placement(destination);
        let holds_programs = placement == Placement::Found;
        let is_folder = kind == PathKind::Folder;

        // What the build generates cannot be seen in the source tree.
        let is_generated = path.starts_with(BUILD_FOLDER) || !path.exists();
        if is_generated && destination.starts_with("share") {
            self.mark_files_unknown();
        }
        if holds_programs && (!is_known(written) || is_generated && is_folder) {
            self.mark_programs_unknown();
        }

        // The template stands in for the output of `configure_file`.
        let configured = self
            .pending
            .configured
            .iter()
            .rfind(|file| file.output == path);
        let source = configured.map_or(&path, |file| &file.template).clone();
        let name = installed_name(&path, written, kind, renamed);
        self.package
            .install(source.clone(), &Path::new(destination).join(name));

        if is_folder && holds_programs {
            self.add_scripts_in(&source);
        } else if holds_programs || destination == "bin" || destination == "lib" {
            let mut script = Executable::script(source, self.command_span(), placement);
            script.name = name.to_string_lossy().into();
            script.is_test = self.in_tests;
            if let Some(file) = configured {
                script.code = Code::Configured(file.template.clone(), file.text.clone());
            }
            self.package.executables.push(script);
        }
    }

    /// Adds each file below `folder` as an executable.
    fn add_scripts_in(&mut self, folder: &Path) {
        let entries = WalkDir::new(folder)
            .sort_by_file_name()
            .into_iter()
            .flatten();
        let files = entries
            .map(DirEntry::into_path)
            .filter(|path| path.is_file());
        for path in files.take(MAX_SCRIPTS_IN_FOLDER) {
            let script = Executable::script(path, self.command_span(), Placement::Found);
            self.package.executables.push(script);
        }
    }

    /// `ament_python_install_package(NAME [PACKAGE_DIR FOLDER] [SCRIPTS_DESTINATION FOLDER])`
    fn install_python(&mut self, name: &str, rest: &[String]) {
        let folder = self
            .current_folder()
            .join(after(rest, "PACKAGE_DIR").unwrap_or(name));
        self.package
            .python_roots
            .extend(folder.parent().map(PathBuf::from));

        if after(rest, "SCRIPTS_DESTINATION").is_some() {
            self.mark_programs_unknown();
        }
    }

    /// `ament_auto_package([INSTALL_TO_PATH] [INSTALL_TO_SHARE FOLDERS…])`
    fn auto_package(&mut self, words: &[String]) {
        let name = self.package.name.clone();
        let is_on_path = words.iter().any(|word| word == "INSTALL_TO_PATH");
        let destination = if is_on_path {
            "bin".into()
        } else {
            format!("lib/{name}")
        };
        for target in self.pending.auto_executables.clone() {
            self.pending.add_destination(&target, &destination);
        }

        let shared = words
            .iter()
            .skip_while(|word| *word != "INSTALL_TO_SHARE")
            .skip(1);
        for folder in shared {
            if !is_known(folder) {
                self.mark_files_unknown();
            }
            let source = self.current_folder().join(folder);
            if folder.ends_with('/') {
                self.package
                    .install(source, &Path::new("share").join(&name));
            } else {
                self.package.install_into(source, &format!("share/{name}"));
            }
        }
    }
}
