//! The commands that install programs and files.

use super::targets::Configured;
use super::variables::is_known;
use super::{Reader, after};
use crate::{Code, Placement, setup};
use roswright_model::origin::Incomplete;
use std::path::{Path, PathBuf};

/// Stands for the folder in which CMake builds. No file is ever found there.
pub const BUILD_FOLDER: &str = "/<build>";

const MAX_SCRIPTS_IN_FOLDER: usize = 1_000;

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

/// The words before the first keyword.
fn operands(words: &[String]) -> impl Iterator<Item = &String> {
    words
        .iter()
        .take_while(|word| !KEYWORDS.contains(&word.as_str()))
}

/// Where `install(TARGETS …)` puts an executable.
fn runtime_destination(words: &[String]) -> &str {
    let mut destination = "bin";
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

impl Reader<'_> {
    /// False where the command is none that installs something.
    pub(super) fn install(&mut self, command: &str, words: &[String]) -> bool {
        match (command, words.split_first()) {
            ("install", Some((mode, rest))) => match mode.as_str() {
                "TARGETS" => self.install_targets(rest),
                "FILES" | "PROGRAMS" | "DIRECTORY" => self.install_paths(rest, mode == "DIRECTORY"),
                "EXPORT" => {}
                _ => self.give_up("its CMake installs with a script"),
            },
            ("configure_file", Some((template, [output, ..]))) => {
                let template = self.current_folder().join(template);
                let text = self
                    .variables
                    .configured(&roswright_files::read_lossy(&template).unwrap_or_default());
                self.spend(text.len() / 64);
                self.built.configured.push(Configured {
                    output: Path::new(BUILD_FOLDER).join(output),
                    template,
                    text,
                });
            }
            ("file", Some((mode, _)))
                if matches!(mode.as_str(), "INSTALL" | "COPY" | "CREATE_LINK") =>
            {
                self.give_up("its CMake copies files itself");
            }
            ("file" | "configure_file", _) => {}
            ("ament_python_install_package", Some((name, rest))) => self.install_python(name, rest),
            _ if command.ends_with("ament_auto_package") => self.auto_package(words),
            _ => return false,
        }
        true
    }

    fn doubt_files(&mut self) {
        let gap = Incomplete::new(
            self.command_span(),
            "its CMake installs files that are not known",
        );
        self.package.unknown_files.get_or_insert(gap);
    }

    fn install_targets(&mut self, words: &[String]) {
        let destination = runtime_destination(words);
        for target in operands(words) {
            if !is_known(target) || !is_known(destination) {
                self.doubt_programs();
            }
            self.built
                .destinations
                .entry(target.clone())
                .or_default()
                .push(destination.into());
        }
    }

    fn install_paths(&mut self, words: &[String], are_folders: bool) {
        let Some(destination) = after(words, "DESTINATION").filter(|folder| is_known(folder))
        else {
            return self.give_up("its CMake installs into a folder that is not known");
        };
        let holds_programs = self.package.placement(destination) == Placement::Found;

        for written in operands(words) {
            let path = self.current_folder().join(written);
            let configured = self
                .built
                .configured
                .iter()
                .rfind(|configured| configured.output == path);
            let source = configured.map_or(path.clone(), |configured| configured.template.clone());
            let code = configured
                .map(|configured| Code::Configured(source.clone(), configured.text.clone()));

            let is_made_by_build = path.starts_with(BUILD_FOLDER) || !path.exists();
            if is_made_by_build && destination.starts_with("share") {
                self.doubt_files();
            }
            if holds_programs && (!is_known(written) || is_made_by_build && are_folders) {
                self.doubt_programs();
            }

            // A folder with a slash at its end gives what is in it.
            let name = match after(words, "RENAME") {
                Some(renamed) => renamed.as_ref(),
                None if are_folders && (written.ends_with('/') || written.ends_with("/.")) => {
                    "".as_ref()
                }
                None => path.file_name().unwrap_or_default(),
            };
            self.package
                .install(source.clone(), &Path::new(destination).join(name));

            if are_folders && holds_programs {
                self.add_scripts_in(&source);
            } else if holds_programs || destination == "bin" || destination == "lib" {
                let mut script = setup::script(
                    source,
                    self.command_span(),
                    self.package.placement(destination),
                );
                script.name = name.to_string_lossy().into();
                script.is_test = self.in_tests;
                script.code = code.unwrap_or(script.code);
                self.package.executables.push(script);
            }
        }
    }

    fn add_scripts_in(&mut self, folder: &Path) {
        let entries = walkdir::WalkDir::new(folder)
            .sort_by_file_name()
            .into_iter()
            .flatten();
        let files = entries
            .map(walkdir::DirEntry::into_path)
            .filter(|path| path.is_file());
        for path in files.take(MAX_SCRIPTS_IN_FOLDER) {
            let script = setup::script(path, self.command_span(), Placement::Found);
            self.package.executables.push(script);
        }
    }

    fn install_python(&mut self, name: &str, rest: &[String]) {
        let folder = self
            .current_folder()
            .join(after(rest, "PACKAGE_DIR").unwrap_or(name));
        self.package
            .python_roots
            .extend(folder.parent().map(PathBuf::from));

        if after(rest, "SCRIPTS_DESTINATION").is_some() {
            self.doubt_programs();
        }
    }

    fn auto_package(&mut self, words: &[String]) {
        let name = self.package.name.clone();
        let is_on_path = words.iter().any(|word| word == "INSTALL_TO_PATH");
        let destination = if is_on_path {
            "bin".into()
        } else {
            format!("lib/{name}")
        };
        for target in &self.built.auto_executables {
            self.built
                .destinations
                .entry(target.clone())
                .or_default()
                .push(destination.clone());
        }

        let shared = words
            .iter()
            .skip_while(|word| *word != "INSTALL_TO_SHARE")
            .skip(1);
        for folder in shared {
            if !is_known(folder) {
                self.doubt_files();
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
