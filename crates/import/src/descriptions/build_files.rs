//! Which description belongs to which program, as far as a package's build files say.

use roswright_files::{cmake, read_text};
use roswright_launch::Program;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Build {
    pub nodl: FxHashMap<String, PathBuf>,
    pub nodl_xml: Vec<PathBuf>,
    /// Each program, and the target that holds it.
    programs: Vec<(Program, String)>,
    /// Plugins, and the executables that are generated for them.
    twins: Vec<(Program, Program)>,
    links: FxHashMap<String, Vec<String>>,
    parameter_targets: FxHashMap<String, PathBuf>,
    /// Files that no target is known for, with the name at their root.
    loose_parameters: Vec<(String, PathBuf)>,
}

impl Build {
    pub fn read(package: &str, folder: &Path) -> Build {
        let mut build = Build::default();
        build.read_cmake(package, folder);
        let index = folder
            .parent()
            .unwrap_or(folder)
            .join("ament_index/resource_index/nodl");
        for entry in index.read_dir().into_iter().flatten().flatten() {
            let name = entry
                .file_name()
                .to_string_lossy()
                .strip_prefix(&format!("{package}__"))
                .map(String::from);
            build.nodl.extend(name.map(|name| (name, entry.path())));
        }
        let walk = walkdir::WalkDir::new(folder)
            .max_depth(4)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter();
        let is_own = |entry: &walkdir::DirEntry| {
            entry.depth() == 0
                || !["test", "tests", ".git"]
                    .iter()
                    .any(|name| entry.file_name() == *name)
        };
        for path in walk
            .filter_entry(is_own)
            .flatten()
            .take(20_000)
            .map(walkdir::DirEntry::into_path)
        {
            build.consider(path);
        }
        build
    }

    fn consider(&mut self, path: PathBuf) {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        match name.split_once(".nodl") {
            Some((_, ".xml")) => self.nodl_xml.push(path),
            Some((program, "" | ".yaml" | ".yml" | ".json")) => {
                self.nodl.entry(program.into()).or_insert(path);
            }
            _ if name.ends_with(".yaml")
                && !self.parameter_targets.values().any(|known| *known == path) =>
            {
                let is_small = path.metadata().is_ok_and(|file| file.len() < 1 << 20);
                let root = is_small
                    .then(|| super::parameter_library::root_name(&read_text(&path).ok()?))
                    .flatten();
                self.loose_parameters.extend(root.map(|root| (root, path)));
            }
            _ => {}
        }
    }

    fn read_cmake(&mut self, package: &str, folder: &Path) {
        for (command, words) in cmake::commands(package, folder) {
            let Some((target, rest)) = words.split_first() else {
                continue;
            };
            let after = |key: &str| rest.iter().skip_while(|word| *word != key).nth(1).cloned();
            match &*command {
                "add_executable" | "ament_auto_add_executable" => self
                    .programs
                    .push((Program::Executable(target.clone()), target.clone())),
                "target_link_libraries" => self
                    .links
                    .entry(target.clone())
                    .or_default()
                    .extend_from_slice(rest),
                "generate_parameter_library" => self.parameter_targets.extend(
                    rest.first()
                        .map(|path| (target.clone(), folder.join(path).components().collect())),
                ),
                "ament_nodl_register" => self
                    .nodl
                    .extend(after("FILE").map(|path| (target.clone(), folder.join(path)))),
                "rclcpp_components_register_nodes" => self.programs.extend(
                    rest.iter()
                        .map(|plugin| (Program::Plugin(plugin.clone()), target.clone())),
                ),
                _ if command.ends_with("components_register_node") => {
                    let Some(plugin) = after("PLUGIN").map(Program::Plugin) else {
                        continue;
                    };
                    self.twins.extend(
                        after("EXECUTABLE").map(|name| (plugin.clone(), Program::Executable(name))),
                    );
                    self.programs.push((plugin, target.clone()));
                }
                _ => {}
            }
        }
    }

    /// The executable of a plugin, or the plugin of an executable.
    pub fn twin_of(&self, program: &Program) -> Option<Program> {
        let (plugin, executable) = self
            .twins
            .iter()
            .find(|(plugin, executable)| plugin == program || executable == program)?;
        Some(
            if plugin == program {
                executable
            } else {
                plugin
            }
            .clone(),
        )
    }

    fn linked_by<'a>(&'a self, target: &'a str) -> FxHashSet<&'a str> {
        let (mut reached, mut pending) = (FxHashSet::from_iter([target]), vec![target]);
        while let Some(next) = pending.pop() {
            pending.extend(
                self.links
                    .get(next)
                    .into_iter()
                    .flatten()
                    .map(String::as_str)
                    .filter(|name| reached.insert(name)),
            );
        }
        reached
    }

    /// Each with whether it is surely this program's: a library can hold several nodes.
    pub fn parameter_files(&self, program: &Program) -> Vec<(PathBuf, bool)> {
        let twin = self.twin_of(program);
        let is_named = |root: &str| {
            root == program.base_name()
                || twin.as_ref().is_some_and(|twin| root == twin.base_name())
        };
        let mut files: Vec<_> = self
            .loose_parameters
            .iter()
            .filter(|(root, _)| is_named(root))
            .map(|(_, path)| (path.clone(), true))
            .collect();
        let own = self
            .programs
            .iter()
            .find(|(listed, _)| listed == program || Some(listed) == twin.as_ref());
        for (library, path) in own
            .iter()
            .flat_map(|(_, target)| self.linked_by(target))
            .filter_map(|name| self.parameter_targets.get_key_value(name))
        {
            let users = self
                .programs
                .iter()
                .take(200)
                .filter(|(_, target)| self.linked_by(target).contains(&**library));
            files.push((path.clone(), users.count() == 1));
        }
        files.sort();
        files
    }
}
