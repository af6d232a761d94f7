//! Finds the code of a launched program, and reads it once for each way in which it is started.

use super::Descriptions;
use crate::rules::{EXECUTABLE_MISSING, PLUGIN_MISSING};
use roswright_launch::{LaunchedNode, Program};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use roswright_model::words::{nearest, some_of};
use roswright_packages::{Code, Component, Package, Placement};
use roswright_source::{Context, GivenValues, ParameterLibrary, Reading, Start};
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

const COMPONENT_MACRO: &str = "RCLCPP_COMPONENTS_REGISTER_NODE";
const PLUGIN_MACRO: &str = "PLUGINLIB_EXPORT_CLASS";
/// Only so many earlier readings of a program are compared with a new start.
const MAX_COMPARED_READINGS: usize = 16;

/// All that a reading depends on, but for the values.
#[derive(PartialEq, Eq, Hash)]
pub struct StartKey {
    folder: PathBuf,
    program: Program,
    name: Option<String>,
    has_unknown_name: bool,
    namespace: Option<String>,
    remapped: Vec<String>,
}

pub struct KnownReading {
    /// The values that the program asked for, by the name of the node.
    values: Vec<(Option<String>, GivenValues)>,
    reading: Rc<Reading>,
}

/// The code of a program, and where its package declares it.
pub fn code_of(package: &Package, program: &Program) -> Option<(Code, Span)> {
    match program {
        Program::Executable(name) => package
            .executable(name)
            .map(|executable| (executable.code.clone(), executable.span)),
        Program::Plugin(class) => package.component(class).map(|component| {
            (
                Code::Component {
                    class: class.clone(),
                    target: component.target.clone(),
                    threads: None,
                },
                component.span,
            )
        }),
    }
}

impl Descriptions<'_> {
    /// Parses on all cores what these programs need.
    pub fn prepare(&mut self, programs: &[(Rc<Package>, Code)]) {
        let mut context = Context {
            sources: self.sources,
            packages: &self.packages,
            builds: &self.builds,
        };
        self.reader.prepare(programs, &mut context);
    }

    pub(super) fn read_code(
        &mut self,
        package: &Rc<Package>,
        started: &LaunchedNode,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Option<Rc<Reading>> {
        let (code, span) = code_of(package, &started.program)?;
        let key = StartKey {
            folder: package.folder.clone(),
            program: started.program.clone(),
            name: started.name.clone(),
            has_unknown_name: started.unknown_name,
            namespace: started.namespace.clone(),
            remapped: started
                .remaps
                .iter()
                .map(|(from, ..)| from.clone())
                .collect(),
        };

        let earlier = self
            .readings
            .get(&key)
            .into_iter()
            .flatten()
            .rev()
            .take(MAX_COMPARED_READINGS);
        let has_same_values = |known: &&KnownReading| {
            known
                .values
                .iter()
                .all(|(name, given)| known.reading.is_same_for(&values(name.as_deref()), given))
        };
        if let Some(known) = earlier.into_iter().find(has_same_values) {
            return Some(known.reading.clone());
        }

        let asked = RefCell::new(Vec::new());
        let recording_values = |name: Option<&str>| {
            let given = values(name);
            asked
                .borrow_mut()
                .push((name.map(String::from), given.clone()));
            given
        };
        let libraries = self.libraries(package);
        let start = Start {
            name: started.name.as_deref(),
            has_unknown_name: started.unknown_name,
            namespace: started.namespace.as_deref(),
            is_component: matches!(started.program, Program::Plugin(_)),
            values: &recording_values,
            remapped: key.remapped.iter().map(String::as_str).collect(),
            libraries: &libraries,
            distro: self.distro,
        };

        let mut context = Context {
            sources: self.sources,
            packages: &self.packages,
            builds: &self.builds,
        };
        let mut reading = self.reader.read(package, &code, span, &start, &mut context);
        self.findings.append(&mut reading.findings);

        let reading = Rc::new(reading);
        self.readings.entry(key).or_default().push(KnownReading {
            values: asked.take(),
            reading: reading.clone(),
        });
        Some(reading)
    }

    /// Reads a source file that no build file is known to use.
    pub(super) fn read_loose(&mut self, path: &std::path::Path, span: Span) -> Rc<Reading> {
        let package = self.builds.around(path, self.sources);
        let libraries = package
            .map(|package| self.libraries(&package))
            .unwrap_or_default();
        let start = Start {
            name: None,
            has_unknown_name: false,
            namespace: None,
            is_component: false,
            values: &|_| GivenValues::default(),
            remapped: Vec::new(),
            libraries: &libraries,
            distro: self.distro,
        };

        let mut context = Context {
            sources: self.sources,
            packages: &self.packages,
            builds: &self.builds,
        };
        let mut reading = self.reader.read_loose(path, span, &start, &mut context);
        self.findings.append(&mut reading.findings);
        Rc::new(reading)
    }

    fn libraries(&mut self, package: &Package) -> Rc<[ParameterLibrary]> {
        if let Some(known) = self.libraries.get(&package.folder) {
            return known.clone();
        }

        // A file that cannot be read is reported where a program links it.
        let reported = self.diagnostics.len();
        let paths = self.files_of(package).all_libraries(package);
        let nodes = paths.iter().filter_map(|path| self.parameter_library(path));
        let libraries: Rc<[_]> = nodes
            .map(|node| ParameterLibrary {
                name: node.name,
                parameters: node.parameters,
            })
            .collect();
        self.diagnostics.truncate(reported);

        self.libraries
            .insert(package.folder.clone(), libraries.clone());
        libraries
    }

    /// Reports a program that launch will not find.
    pub(super) fn check_program(&mut self, package: &Rc<Package>, started: &LaunchedNode) {
        let finding = match &started.program {
            _ if package.unknown_programs.is_some() => None,
            Program::Executable(name) => match package.executable(name) {
                Some(executable) if let Code::Component { class, .. } = &executable.code => package
                    .component(class)
                    .and_then(|component| self.unregistered(package, component)),
                _ => missing_executable(package, name, started.span),
            },
            Program::Plugin(class) => match package.component(class) {
                Some(component) => self.unregistered(package, component),
                None => Some(missing_component(package, class, started.span)),
            },
        };
        self.findings.extend(finding);
    }

    /// Compares all that a package's build files register with its source.
    pub fn check_registrations(&mut self, package: &Rc<Package>) {
        for component in package
            .components
            .iter()
            .filter(|component| !component.is_test)
        {
            let finding = self.unregistered(package, component);
            self.findings.extend(finding);
        }

        let mut exported = Vec::new();
        let mut context = Context {
            sources: self.sources,
            packages: &self.packages,
            builds: &self.builds,
        };
        for target in package
            .targets
            .iter()
            .filter(|target| target.is_library && !package.plugins.is_empty())
        {
            match self
                .reader
                .registrations(package, &target.name, PLUGIN_MACRO, &mut context)
            {
                Some(found) => {
                    exported.extend(found.into_iter().map(|registration| registration.class))
                }
                None => return,
            }
        }

        for plugin in package
            .plugins
            .iter()
            .filter(|plugin| !exported.contains(&plugin.class))
        {
            let library = plugin.library.rsplit('/').next().unwrap_or_default();
            let is_built_here = [library, library.trim_start_matches("lib")]
                .iter()
                .any(|name| package.target(name).is_some());
            if is_built_here && package.unknown_programs.is_none() && !exported.is_empty() {
                let finding = PLUGIN_MISSING
                    .at(plugin.span, format!("the plugin `{}` cannot be loaded, because no source of `{}` exports it", plugin.class, package.name))
                    .help(format!("add `{PLUGIN_MACRO}` for it, or remove it here"));
                self.findings
                    .push(finding.suggest(&plugin.class, exported.iter().map(String::as_str)));
            }
        }
    }

    /// CMake names a class, and the library must register one of exactly that name.
    fn unregistered(&mut self, package: &Rc<Package>, component: &Component) -> Option<Diagnostic> {
        let mut context = Context {
            sources: self.sources,
            packages: &self.packages,
            builds: &self.builds,
        };
        let registered =
            self.reader
                .registrations(package, &component.target, COMPONENT_MACRO, &mut context)?;
        if package.unknown_programs.is_some()
            || registered
                .iter()
                .any(|registration| registration.class == component.class)
        {
            return None;
        }

        let message = format!(
            "CMake registers the component `{}`, and the source of `{}` does not",
            component.class, component.target
        );
        let mut finding = PLUGIN_MISSING
            .at(component.span, message)
            .help(format!("`{COMPONENT_MACRO}` must name exactly this class"));
        for registration in registered.iter().take(4) {
            finding = finding.label(
                registration.span,
                format!("this registers `{}`", registration.class),
            );
        }
        Some(finding)
    }
}

fn missing_executable(package: &Package, name: &str, span: Span) -> Option<Diagnostic> {
    let package_name = &package.name;
    let Some(executable) = package.executable(name) else {
        let finding = EXECUTABLE_MISSING.at(
            span,
            format!("the package `{package_name}` has no executable `{name}`"),
        );
        let installed = package
            .executables
            .iter()
            .filter(|executable| executable.placement == Placement::Found);
        return Some(with_choices(
            finding,
            name,
            installed
                .map(|executable| executable.name.as_str())
                .collect(),
        ));
    };

    let (fault, help) = match &executable.placement {
        Placement::Found => return None,
        Placement::NotInstalled => (
            "does not install it".into(),
            format!("add `install(TARGETS … DESTINATION lib/{package_name})`"),
        ),
        Placement::Elsewhere(folder) if matches!(executable.code, Code::EntryPoint { .. }) => (
            format!("puts it into `{folder}`"),
            format!(
                "put `install_scripts=$base/lib/{package_name}` under `[install]` in `setup.cfg`"
            ),
        ),
        Placement::Elsewhere(folder) => (
            format!("puts it into `{folder}`"),
            format!("install it into `lib/{package_name}`"),
        ),
    };
    let message =
        format!("launch looks for `{name}` in `lib/{package_name}`, and the package {fault}");
    Some(
        EXECUTABLE_MISSING
            .at(span, message)
            .label(executable.span, "it is declared here")
            .help(help),
    )
}

fn missing_component(package: &Package, class: &str, span: Span) -> Diagnostic {
    let finding = PLUGIN_MISSING.at(
        span,
        format!(
            "the package `{}` registers no component `{class}`",
            package.name
        ),
    );
    with_choices(
        finding,
        class,
        package
            .components
            .iter()
            .map(|component| component.class.as_str())
            .collect(),
    )
}

fn with_choices(finding: Diagnostic, name: &str, choices: Vec<&str>) -> Diagnostic {
    let holds_name = || {
        choices
            .iter()
            .copied()
            .filter(|choice| choice.contains(name))
            .min_by_key(|choice| choice.len())
    };
    match nearest(name, choices.iter().copied()).or_else(holds_name) {
        Some(near) => finding.help(format!("did you mean `{near}`?")),
        None if choices.is_empty() => finding.note("it has none at all"),
        None => finding.note(format!(
            "it has {}",
            some_of(choices.iter().map(|choice| format!("`{choice}`")))
        )),
    }
}
