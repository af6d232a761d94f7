//! The commands that make libraries, executables and components.

use super::variables::is_known;
use super::{Interpreter, after};
use crate::globbing::matching_paths;
use crate::{Code, Component, Executable, Placement, Target, plugins};
use roswright_files::normalised;
use rustc_hash::FxHashMap;
use std::path::PathBuf;

const SOURCE_EXTENSIONS: [&str; 5] = ["cpp", "cc", "cxx", "c", "C"];

/// Commands with these prefixes neither make a program nor install into `share`.
const HARMLESS_PREFIXES: &[&str] = &[
    "add_compile",
    "add_dependencies",
    "add_launch_test",
    "add_link",
    "add_ros_",
    "add_rostest",
    "add_test",
    "add_custom",
    "ament_add_",
    "ament_auto_add_g",
    "ament_auto_find",
    "ament_clang",
    "ament_copyright",
    "ament_cpp",
    "ament_environment",
    "ament_export",
    "ament_find",
    "ament_flake8",
    "ament_generate_version",
    "ament_get_",
    "ament_index",
    "ament_lint",
    "ament_mypy",
    "ament_package",
    "ament_pep257",
    "ament_python_install_module",
    "ament_target",
    "ament_uncrustify",
    "ament_xmllint",
    "check_",
    "class_loader_",
    "cmake_",
    "enable_",
    "execute_process",
    "export",
    "fetchcontent_declare",
    "find_",
    "generate_export",
    "get_",
    "gtest_",
    "include_directories",
    "link_",
    "mark_as",
    "message",
    "pkg_",
    "qt",
    "remove_definitions",
    "rosidl_",
    "set_",
    "source_group",
    "target_",
    "try_",
    "unset",
    "write_basic",
];

/// What is settled only when all commands have run.
#[derive(Default)]
pub struct Pending {
    /// The `OUTPUT_NAME` of each target that has one.
    output_names: FxHashMap<String, String>,
    /// The folders into which each target is installed.
    destinations: FxHashMap<String, Vec<String>>,
    /// The targets of `ament_auto_add_library` and `ament_auto_add_executable`.
    auto_libraries: Vec<String>,
    pub auto_executables: Vec<String>,
    /// The `-D` definitions that apply to all targets.
    definitions: Vec<String>,
    pub configured: Vec<Configured>,
}

impl Pending {
    pub fn add_destination(&mut self, target: &str, folder: &str) {
        let folders = self.destinations.entry(target.into()).or_default();
        folders.push(folder.into());
    }
}

/// What `configure_file` writes.
pub struct Configured {
    pub output: PathBuf,
    pub template: PathBuf,
    pub text: String,
}

impl Interpreter<'_> {
    /// Runs a command that declares or changes a target. Returns false for any other command.
    pub(super) fn run_target_command(&mut self, command: &str, words: &[String]) -> bool {
        let Some((name, rest)) = words.split_first() else {
            return false;
        };

        match command {
            "add_library"
            | "add_executable"
            | "ament_auto_add_library"
            | "ament_auto_add_executable" => {
                self.add_target(command, name, rest);
            }
            "target_sources" => self.add_sources(name, rest),
            "target_link_libraries" => {
                self.change_target(name, |target| target.links.extend_from_slice(rest))
            }
            "target_compile_definitions" => {
                self.change_target(name, |target| target.definitions.extend_from_slice(rest))
            }
            "add_definitions" | "add_compile_definitions" => {
                self.pending.definitions.extend_from_slice(words)
            }
            "set_target_properties" | "set_property" => self.set_output_name(words),
            "generate_parameter_library" => {
                let file = rest
                    .first()
                    .map(|path| normalised(&self.current_folder().join(path)));
                self.add_target("add_library", name, &[]);
                self.change_target(name, |target| target.parameter_library = file);
            }
            "ament_nodl_register" => {
                let file = after(rest, "FILE")
                    .map(|path| (name.clone(), self.current_folder().join(path)));
                self.package.nodl_files.extend(file);
            }
            "pluginlib_export_plugin_description_file" => {
                for file in rest {
                    let path = self.current_folder().join(file);
                    match plugins::read(&path, self.sources) {
                        Some(plugins) => self.package.plugins.extend(plugins),
                        None => self.package.has_unread_manifest = true,
                    }
                }
            }
            "rclcpp_components_register_nodes" => {
                for class in rest.iter().take_while(|word| *word != "RESOURCE_INDEX") {
                    self.add_component(name, class);
                }
            }
            // Projects wrap the macro of `rclcpp_components`, and keep its arguments.
            _ if command.ends_with("register_node") && after(rest, "PLUGIN").is_some() => {
                self.register_node(name, rest)
            }
            _ => return false,
        }
        true
    }

    /// Handles a command whose definition is not available, and which may therefore build anything.
    pub(super) fn unknown_command(&mut self, command: &str, words: &[String]) {
        if HARMLESS_PREFIXES
            .iter()
            .any(|start| command.starts_with(start))
        {
            return;
        }

        // Without arguments, a macro sets flags and finds packages, as `nav2_package()` does.
        if !words.is_empty() && !self.in_tests {
            self.mark_unknown(&format!(
                "its CMake calls `{command}`, which is not at hand"
            ));
        }
    }

    fn change_target(&mut self, name: &str, change: impl FnOnce(&mut Target)) {
        if let Some(target) = self
            .package
            .targets
            .iter_mut()
            .find(|target| target.name == name)
        {
            change(target);
        }
    }

    /// `add_library`, `add_executable` and their `ament_auto_` forms.
    fn add_target(&mut self, command: &str, name: &str, rest: &[String]) {
        let is_library = command.ends_with("library");
        if !is_known(name) && !is_library {
            return self.mark_programs_unknown();
        }
        if rest.iter().any(|word| word == "IMPORTED") {
            return;
        }

        // Two branches may each make the target.
        if self.package.target(name).is_none() {
            self.package.targets.push(Target {
                name: name.into(),
                is_library,
                sources: Vec::new(),
                has_all_sources: true,
                links: Vec::from_iter(after(rest, "ALIAS").map(String::from)),
                definitions: Vec::new(),
                parameter_library: None,
            });
            if !is_library {
                self.add_executable(
                    name,
                    Code::Main {
                        target: name.into(),
                    },
                    Placement::NotInstalled,
                );
            }
        }
        self.add_sources(name, rest);

        // `ament_auto` links each target to the libraries that it has made before.
        if command.starts_with("ament_auto") {
            let libraries = self.pending.auto_libraries.clone();
            self.change_target(name, |target| target.links.extend(libraries));

            let list = if is_library {
                &mut self.pending.auto_libraries
            } else {
                &mut self.pending.auto_executables
            };
            list.push(name.into());
        }
    }

    /// Adds the C and C++ files among `words` to a target.
    fn add_sources(&mut self, name: &str, words: &[String]) {
        let folder = self.current_folder();
        let mut paths: Vec<_> = words
            .iter()
            .map(|word| with_source_extension(folder.join(word)))
            .collect();
        if let Some(directory) = after(words, "DIRECTORY") {
            paths.extend(matching_paths(&folder, &format!("{directory}/**/*.c*")));
        }
        paths.retain(|path| {
            SOURCE_EXTENSIONS
                .iter()
                .any(|extension| path.extension() == Some(extension.as_ref()))
        });

        let all_known = words.iter().all(|word| is_known(word));
        self.change_target(name, |target| {
            target.has_all_sources &= all_known && paths.iter().all(|path| path.is_file());
            target
                .sources
                .extend(paths.iter().filter_map(|path| path.canonicalize().ok()));
        });
    }

    fn add_executable(&mut self, name: &str, code: Code, placement: Placement) {
        let executable = Executable {
            name: name.into(),
            span: self.command_span(),
            code,
            placement,
            is_test: self.in_tests,
        };
        self.package.executables.push(executable);
    }

    fn add_component(&mut self, target: &str, class: &str) {
        if !is_known(class) {
            return self.mark_programs_unknown();
        }
        let component = Component {
            class: class.into(),
            target: target.into(),
            span: self.command_span(),
            is_test: self.in_tests,
        };
        self.package.components.push(component);
    }

    /// `rclcpp_components_register_node(TARGET PLUGIN CLASS [EXECUTABLE NAME] [EXECUTOR TYPE])`
    fn register_node(&mut self, target: &str, rest: &[String]) {
        let class = after(rest, "PLUGIN").unwrap_or_default();
        self.add_component(target, class);

        match after(rest, "EXECUTABLE") {
            Some(name) if is_known(name) => {
                let is_multithreaded = rest.iter().any(|word| word.contains("MultiThreaded"));
                let code = Code::Component {
                    class: class.into(),
                    target: target.into(),
                    threads: (!is_multithreaded).then_some(1),
                };
                self.add_executable(name, code, Placement::Found);
            }
            Some(_) => self.mark_programs_unknown(),
            None => {}
        }
    }

    /// Records the `OUTPUT_NAME` property, which renames the file of an executable.
    fn set_output_name(&mut self, words: &[String]) {
        let Some(output) = after(words, "OUTPUT_NAME").or(after(words, "RUNTIME_OUTPUT_NAME"))
        else {
            return;
        };
        if !is_known(output) {
            return self.mark_programs_unknown();
        }

        for target in words.iter().take_while(|word| !word.starts_with("PROPERT")) {
            self.pending
                .output_names
                .insert(target.clone(), output.into());
        }
    }

    /// Gives each executable the name of its file, and the folder into which it is installed.
    pub(super) fn finish_targets(&mut self) {
        let mut executables = std::mem::take(&mut self.package.executables);
        for executable in &mut executables {
            // Of several destinations, the one that launch searches wins.
            let destinations = self.pending.destinations.get(&executable.name);
            for destination in destinations.into_iter().flatten() {
                if executable.placement != Placement::Found {
                    executable.placement = self.package.placement(destination);
                }
            }

            if let Some(output) = self.pending.output_names.get(&executable.name) {
                executable.name = output.clone();
            }
        }
        self.package.executables = executables;

        for target in &mut self.package.targets {
            target
                .definitions
                .extend_from_slice(&self.pending.definitions);
        }
    }
}

/// CMake tries the usual extensions on a file name that has none.
fn with_source_extension(path: PathBuf) -> PathBuf {
    if path.extension().is_some() {
        return path;
    }

    let existing = SOURCE_EXTENSIONS
        .iter()
        .map(|extension| path.with_added_extension(extension))
        .find(|candidate| candidate.is_file());
    existing.unwrap_or(path)
}
