//! A workspace as a set of systems: one for each launch file that no other includes, and one for each
//! program that nothing launches.

pub mod config;
mod discovery;

pub use discovery::root_around;

use crate::descriptions::{Descriptions, code_of, twin_of};
use crate::rules::UNREAD;
use crate::{Options, launched};
use config::Config;
use discovery::LaunchFile;
use heck::ToUpperCamelCase;
use roswright_files::{Packages, ReadError, find_packages, shown_path};
use roswright_launch::{Launched, Program};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Graph;
use roswright_model::names::claim_unique;
use roswright_model::source::Span;
use roswright_packages::{BuildType, Code, Package};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub struct Workspace {
    pub config: Config,
    /// The packages that are checked, each with its name.
    packages: Vec<(String, PathBuf)>,
    launch_files: Vec<LaunchFile>,
    root: PathBuf,
}

/// A launch file that is started, or a program.
struct Entry {
    name: String,
    path: PathBuf,
    launched: Launched,
    is_lone_program: bool,
}

impl Workspace {
    /// The packages around `root` are added to `packages` too, so that its own can use them.
    pub fn open(root: &Path, config: Config, packages: &mut Packages) -> Workspace {
        let own = find_packages(root, &|path| config.excludes(path));
        packages.add_workspace(&own);

        let mut around = find_packages(&root_around(root), &|_| false);
        around.retain(|(name, _)| own.iter().all(|(own_name, _)| own_name != name));
        packages.add_workspace(&around);

        let mut launch_files = discovery::launch_files(root, &config);
        for (_, linked) in own.iter().filter(|(_, folder)| !folder.starts_with(root)) {
            launch_files.extend(discovery::launch_files(linked, &config));
        }
        let mut seen = FxHashSet::default();
        launch_files.retain(|file| seen.insert(file.path.clone()));
        Workspace {
            config,
            packages: own,
            launch_files,
            root: root.into(),
        }
    }

    pub fn leaves_out(&self, path: &Path) -> bool {
        let mut folders = path
            .ancestors()
            .skip(1)
            .take_while(|folder| *folder != self.root);
        self.config.excludes(path) || folders.any(roswright_files::is_ignored)
    }

    pub fn is_empty(&self) -> bool {
        self.packages.is_empty() && self.launch_files.is_empty()
    }

    pub fn package_count(&self) -> usize {
        self.packages.len()
    }

    /// Gives the systems, and the names of all that could be asked for.
    pub fn read(
        &self,
        options: &Options,
        descriptions: &mut Descriptions,
    ) -> Result<(Vec<Graph>, Vec<String>), ReadError> {
        let packages = self.read_packages(descriptions);
        let mut entries = self.launch_entries(options, descriptions)?;
        let lone = lone_programs(&packages, &entries, descriptions);
        entries.extend(lone);

        let mut taken = FxHashSet::default();
        entries
            .iter_mut()
            .for_each(|entry| entry.name = claim_unique(&entry.name, &mut taken));
        let names = entries.iter().map(|entry| entry.name.clone()).collect();

        let entries = select(entries, options, &self.root);
        let mut programs = Vec::new();
        for entry in &entries {
            descriptions.look_from(&entry.path);
            programs.extend(descriptions.code_of_all(&entry.launched));
        }
        for of_one_folder in programs
            .chunk_by(|(left, _), (right, _)| !self.has_namesakes() || Rc::ptr_eq(left, right))
        {
            descriptions.look_from(&of_one_folder[0].0.folder);
            descriptions.prepare(of_one_folder);
        }

        let mut systems = Vec::new();
        let is_single = entries.len() == 1;
        for entry in entries {
            systems.extend(self.system(entry, is_single, descriptions));
        }
        for package in packages.iter().filter(|_| options.system.is_none()) {
            descriptions.look_from(&package.folder);
            descriptions.check_registrations(package);
        }
        Ok((systems, names))
    }

    fn has_namesakes(&self) -> bool {
        let mut names = FxHashSet::default();
        !self.packages.iter().all(|(name, _)| names.insert(name))
    }

    /// `None` for a program that makes no node.
    fn system(
        &self,
        mut entry: Entry,
        is_single: bool,
        descriptions: &mut Descriptions,
    ) -> Option<Graph> {
        descriptions.look_from(&entry.path);
        let mut graph = Graph {
            name: entry.name,
            span: Some(Span::whole(
                descriptions.sources.add_binary(shown_path(&entry.path)),
            )),
            launch_file: (!entry.is_lone_program).then(|| shown_path(&entry.path)),
            is_lone_program: entry.is_lone_program,
            is_partial: entry.is_lone_program,
            ..Graph::default()
        };

        let mut holes = launched::merge(&entry.launched, descriptions, &mut graph);
        if entry.is_lone_program {
            holes.clear();
            forget_requirements(&mut graph);
        }
        holes.append(&mut entry.launched.diagnostics);
        descriptions.findings.append(&mut entry.launched.findings);

        // A hole in one system does not keep a command from working on another.
        let list = if is_single {
            &mut descriptions.diagnostics
        } else {
            &mut descriptions.findings
        };
        list.append(&mut holes);
        Some(graph).filter(|graph| !graph.is_lone_program || !graph.nodes.is_empty())
    }

    fn read_packages(&self, descriptions: &mut Descriptions) -> Vec<Rc<Package>> {
        let mut packages = Vec::new();
        for (name, folder) in &self.packages {
            let package = descriptions.builds.at(name, folder, descriptions.sources);
            let manifest = &package.manifest;
            if let Some((span, cause)) = &manifest.fault {
                descriptions.findings.push(as_error(UNREAD.at(
                    *span,
                    format!("colcon cannot read this `package.xml`: {cause}"),
                )));
            } else if manifest.build_type == BuildType::Catkin {
                descriptions
                    .findings
                    .push(UNREAD.at(manifest.span, format!("`{name}` is a package of ROS 1")));
                continue;
            } else if let Some(gap) = package
                .unknown_programs
                .as_ref()
                .or(package.unknown_files.as_ref())
            {
                descriptions.findings.push(UNREAD.at(
                    gap.span,
                    format!("what `{name}` installs is not fully known: {}", gap.reason),
                ));
            }
            packages.push(package);
        }
        packages
    }

    fn launch_entries(
        &self,
        options: &Options,
        descriptions: &mut Descriptions,
    ) -> Result<Vec<Entry>, ReadError> {
        if !self.config.entries.is_empty() {
            let inside = self
                .config
                .entries
                .iter()
                .filter(|entry| entry.file.starts_with(&self.root));
            let configured = inside.map(|entry| {
                launch(
                    &entry.file,
                    &[entry.arguments.clone(), options.arguments.clone()].concat(),
                    descriptions,
                )
            });
            return configured.collect();
        }

        // Files that others mention come last, and mostly need no run of their own.
        let is_mentioned = |file: &LaunchFile| {
            let name = file.path.file_name().unwrap_or_default().to_string_lossy();
            self.launch_files
                .iter()
                .any(|other| other.path != file.path && other.text.contains(&*name))
        };
        let mut order: Vec<&LaunchFile> = self.launch_files.iter().collect();
        order.sort_by_cached_key(|file| is_mentioned(file));

        let mut entries: Vec<Entry> = Vec::new();
        let mut included = FxHashSet::default();
        for file in order {
            let whole_file = |descriptions: &mut Descriptions| {
                Span::whole(descriptions.sources.add_binary(shown_path(&file.path)))
            };
            if included.contains(&file.path) {
                continue;
            }
            if file.is_of_ros_1() {
                let note = UNREAD.at(whole_file(descriptions), "this is a launch file of ROS 1");
                descriptions.findings.push(note);
                continue;
            }

            match launch(&file.path, &options.arguments, descriptions) {
                Ok(entry) => {
                    entries.retain(|earlier| !entry.launched.included.contains(&earlier.path));
                    included.extend(entry.launched.included.iter().cloned());
                    entries.push(entry);
                }
                Err(error) => {
                    let finding = UNREAD.at(
                        whole_file(descriptions),
                        format!("launch cannot read this file: {}", error.cause),
                    );
                    descriptions.findings.push(as_error(finding));
                }
            }
        }

        entries.sort_by(|left, right| left.path.cmp(&right.path));
        entries
            .iter()
            .for_each(|entry| check_installed(&entry.path, descriptions));
        Ok(entries)
    }
}

fn as_error(diagnostic: Diagnostic) -> Diagnostic {
    Diagnostic {
        severity: Severity::Error,
        ..diagnostic
    }
}

fn system_name(text: &str) -> String {
    let name = text.to_upper_camel_case();
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        name
    } else {
        format!("Launch{name}")
    }
}

fn launch(
    path: &Path,
    arguments: &[(String, String)],
    descriptions: &mut Descriptions,
) -> Result<Entry, ReadError> {
    descriptions.look_from(path);
    let launched = roswright_launch::evaluate(
        &[path.into()],
        arguments,
        &descriptions.packages,
        &descriptions.builds,
        descriptions.sources,
    )?;
    Ok(Entry {
        name: system_name(&roswright_launch::short_name(path)),
        path: path.into(),
        launched,
        is_lone_program: false,
    })
}

/// A launch file in a `launch` folder is meant for `ros2 launch PACKAGE FILE`.
fn check_installed(path: &Path, descriptions: &mut Descriptions) {
    let Some(package) = descriptions.builds.around(path, descriptions.sources) else {
        return;
    };
    let is_in_launch_folder = path
        .strip_prefix(&package.folder)
        .is_ok_and(|inside| inside.starts_with("launch"));
    if !is_in_launch_folder
        || package.unknown_files.is_some()
        || package.destination_of(path).is_some()
    {
        return;
    }

    if descriptions
        .checked_uses
        .insert((package.manifest.span.file, "launch/".into()))
    {
        let span = Span::whole(descriptions.sources.add_binary(shown_path(path)));
        let name = path.file_name().unwrap_or_default().display();
        let finding = roswright_launch::rules::NOT_INSTALLED
            .at(
                span,
                format!(
                    "`{}` does not install `{name}`, so `ros2 launch` will not find it there",
                    package.name
                ),
            )
            .help(format!(
                "install it in `{}`",
                shown_path(&package.build_file()).display()
            ));
        descriptions.findings.push(Diagnostic {
            severity: Severity::Warning,
            ..finding
        });
    }
}

fn lone_programs(
    packages: &[Rc<Package>],
    entries: &[Entry],
    descriptions: &mut Descriptions,
) -> Vec<Entry> {
    let mut started = FxHashSet::default();
    for entry in entries {
        descriptions.look_from(&entry.path);
        for node in &entry.launched.nodes {
            if let Some(package) = descriptions.package_of(node) {
                started.extend(
                    twin_of(&package, &node.program).map(|twin| (package.folder.clone(), twin)),
                );
                started.insert((package.folder.clone(), node.program.clone()));
            }
        }
    }

    let mut lone = Vec::new();
    for package in packages {
        let executables = package
            .executables
            .iter()
            .filter(|executable| !executable.is_test);
        let components = package
            .components
            .iter()
            .filter(|component| !component.is_test);
        let programs = executables.map(|executable| Program::Executable(executable.name.clone()));

        for program in
            programs.chain(components.map(|component| Program::Plugin(component.class.clone())))
        {
            let Some((code, span)) = code_of(package, &program)
                .filter(|_| started.insert((package.folder.clone(), program.clone())))
            else {
                continue;
            };
            started.extend(twin_of(package, &program).map(|twin| (package.folder.clone(), twin)));
            let is_no_node = |path: &Path| {
                path.ends_with("__init__.py")
                    || path.extension().is_some_and(|extension| extension != "py")
            };
            if matches!(&code, Code::Script(path) if is_no_node(path)) {
                continue;
            }

            let name = system_name(&program.base_name());
            let launched = launched::each_once(vec![(Some(package.name.clone()), program, span)]);
            lone.push(Entry {
                name,
                path: package.folder.clone(),
                launched,
                is_lone_program: true,
            });
        }
    }
    lone
}

/// A command that works on one system takes the launch files, or else all programs together.
fn select(mut entries: Vec<Entry>, options: &Options, root: &Path) -> Vec<Entry> {
    if let Some(wanted) = &options.system {
        entries.retain(|entry| entry.name == *wanted);
    } else if !options.wants_all_systems && entries.iter().any(|entry| !entry.is_lone_program) {
        entries.retain(|entry| !entry.is_lone_program);
    } else if !options.wants_all_systems {
        let nodes = entries
            .into_iter()
            .flat_map(|entry| entry.launched.nodes)
            .collect();
        let launched = Launched {
            nodes,
            ..Launched::default()
        };
        return vec![Entry {
            name: "Programs".into(),
            path: root.into(),
            launched,
            is_lone_program: true,
        }];
    }
    entries
}

/// Whoever starts a program that nothing launches gives it the values that it needs. What makes no node is no
/// part of a system.
pub fn forget_requirements(graph: &mut Graph) {
    graph.nodes.retain(|node| {
        node.is_from_source()
            || !node.definition.ports.is_empty()
            || !node.definition.parameters.is_empty()
    });
    for node in &mut graph.nodes {
        node.is_launch_unknown = true;
    }
}
