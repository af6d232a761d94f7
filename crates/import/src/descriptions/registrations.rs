//! Checks that launch files, build files and source code agree on which programs and plugins exist.

use super::Descriptions;
use crate::rules::{EXECUTABLE_MISSING, PLUGIN_MISSING};
use roswright_launch::{LaunchedNode, Program};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Span;
use roswright_model::words::{nearest, some_of};
use roswright_packages::{Code, Component, Executable, Package, Placement};
use roswright_source::{ExportedPlugin, MissingPlugin};
use std::rc::Rc;

const COMPONENT_MACRO: &str = "RCLCPP_COMPONENTS_REGISTER_NODE";
const PLUGIN_MACRO: &str = "PLUGINLIB_EXPORT_CLASS";

/// How many of the classes that a library does register a finding points at.
const MAX_SHOWN_REGISTRATIONS: usize = 4;

impl Descriptions<'_> {
    /// The package whose source is at hand, and that exports a pluginlib class of this name.
    pub fn package_of_plugin(&mut self, name: &str) -> Option<Rc<Package>> {
        let exported = self.with_reader(|_, context| context.find_plugin(name, None))?;
        Some(exported.package)
    }

    /// The pluginlib classes at hand that have this `base_class_type`.
    pub fn exported_plugins(&mut self, base: &str) -> Vec<ExportedPlugin> {
        self.with_reader(|_, context| context.exported_plugins(Some(base)))
    }

    /// The finding for a pluginlib class that the workspace shows to be a slip. `span` is where it is named.
    pub fn missing_plugin(&mut self, name: &str, span: Span) -> Option<Diagnostic> {
        let missing = self.with_reader(|_, context| context.missing_plugin(name, None, span));
        missing.map(missing_plugin_finding)
    }

    /// Reports a program that launch will not find.
    pub(super) fn check_program(&mut self, package: &Rc<Package>, started: &LaunchedNode) {
        // If the build files are not fully understood, absence proves nothing.
        if package.unknown_programs.is_some() {
            return;
        }

        let finding = match &started.program {
            Program::Executable(name) => match package.executable(name) {
                // The `main` that CMake generates for a component loads the class by its name.
                Some(executable) if let Code::Component { class, .. } = &executable.code => package
                    .component(class)
                    .and_then(|component| self.unregistered_component(package, component)),
                Some(executable) => misplaced_executable(package, executable, started.span),
                None => Some(missing_executable(package, name, started.span)),
            },
            Program::Plugin(class) => match package.component(class) {
                Some(component) => self.unregistered_component(package, component),
                // A controller is no component, and no container loads it.
                None if started.container.is_none() && is_pluginlib_name(package, class) => None,
                None => Some(missing_component(package, class, started.span)),
            },
        };
        self.findings.extend(finding);
    }

    /// Compares all that a package's build files register with its source.
    pub fn check_registrations(&mut self, package: &Rc<Package>) {
        for component in &package.components {
            if !component.is_test {
                let finding = self.unregistered_component(package, component);
                self.findings.extend(finding);
            }
        }

        if !package.plugins.is_empty() {
            self.check_plugins(package);
        }
    }

    /// Reports the classes in plugin manifests that no source exports.
    fn check_plugins(&mut self, package: &Rc<Package>) {
        let Some(exported) = self.exported_classes(package) else {
            return;
        };
        // A package that seems to export nothing most likely does it in a way that is not understood.
        if exported.is_empty() || package.unknown_programs.is_some() {
            return;
        }

        for plugin in &package.plugins {
            if exported.contains(&plugin.class) || package.target_of_plugin(plugin).is_none() {
                continue;
            }

            let message = format!(
                "the plugin `{}` cannot be loaded, because no source of `{}` exports it",
                plugin.class, package.name
            );
            let finding = PLUGIN_MISSING
                .at(plugin.span, message)
                .help(format!("add `{PLUGIN_MACRO}` for it, or remove it here"))
                .suggest(&plugin.class, exported.iter().map(String::as_str));
            self.findings.push(finding);
        }
    }

    /// The classes that the libraries of a package export. `None` if those of one are not known.
    fn exported_classes(&mut self, package: &Rc<Package>) -> Option<Vec<String>> {
        let mut classes = Vec::new();
        for target in package.targets.iter().filter(|target| target.is_library) {
            let registrations = self.with_reader(|reader, context| {
                reader.registrations(package, &target.name, PLUGIN_MACRO, context)
            })?;
            classes.extend(
                registrations
                    .into_iter()
                    .map(|registration| registration.class),
            );
        }
        Some(classes)
    }

    /// CMake names a class, and the library must register one of exactly that name.
    fn unregistered_component(
        &mut self,
        package: &Rc<Package>,
        component: &Component,
    ) -> Option<Diagnostic> {
        let registrations = self.with_reader(|reader, context| {
            reader.registrations(package, &component.target, COMPONENT_MACRO, context)
        })?;
        let is_registered = registrations
            .iter()
            .any(|registration| registration.class == component.class);
        if is_registered || package.unknown_programs.is_some() {
            return None;
        }

        let message = format!(
            "CMake registers the component `{}`, and the source of `{}` does not",
            component.class, component.target
        );
        let mut finding = PLUGIN_MISSING
            .at(component.span, message)
            .help(format!("`{COMPONENT_MACRO}` must name exactly this class"));
        for registration in registrations.iter().take(MAX_SHOWN_REGISTRATIONS) {
            let label = format!("this registers `{}`", registration.class);
            finding = finding.label(registration.span, label);
        }
        Some(finding)
    }
}

pub(super) fn missing_plugin_finding(missing: MissingPlugin) -> Diagnostic {
    let mut finding = PLUGIN_MISSING.at(missing.span, missing.message);
    finding.help = missing.help;
    if !missing.is_certain {
        finding.severity = Severity::Warning;
    }
    finding
}

fn is_pluginlib_name(package: &Package, name: &str) -> bool {
    name.contains('/') || package.plugins.iter().any(|plugin| plugin.name == name)
}

fn missing_executable(package: &Package, name: &str, span: Span) -> Diagnostic {
    let installed: Vec<&str> = package
        .executables
        .iter()
        .filter(|executable| executable.placement == Placement::Found)
        .map(|executable| executable.name.as_str())
        .collect();

    let message = format!("the package `{}` has no executable `{name}`", package.name);
    with_choices(EXECUTABLE_MISSING.at(span, message), name, &installed)
}

/// `None` if the executable is installed where launch looks.
fn misplaced_executable(
    package: &Package,
    executable: &Executable,
    span: Span,
) -> Option<Diagnostic> {
    let searched = format!("lib/{}", package.name);
    let fault = match &executable.placement {
        Placement::Found => return None,
        Placement::NotInstalled => "does not install it".into(),
        Placement::Elsewhere(folder) => format!("puts it into `{folder}`"),
    };

    let help = if executable.placement == Placement::NotInstalled {
        format!("add `install(TARGETS … DESTINATION {searched})`")
    } else if matches!(executable.code, Code::EntryPoint { .. }) {
        format!("put `install_scripts=$base/{searched}` under `[install]` in `setup.cfg`")
    } else {
        format!("install it into `{searched}`")
    };

    let name = &executable.name;
    let message = format!("launch looks for `{name}` in `{searched}`, and the package {fault}");
    let finding = EXECUTABLE_MISSING
        .at(span, message)
        .label(executable.span, "it is declared here")
        .help(help);
    Some(finding)
}

fn missing_component(package: &Package, class: &str, span: Span) -> Diagnostic {
    let classes: Vec<&str> = package
        .components
        .iter()
        .map(|component| component.class.as_str())
        .collect();
    let message = format!(
        "the package `{}` registers no component `{class}`",
        package.name
    );
    with_choices(PLUGIN_MISSING.at(span, message), class, &classes)
}

/// Suggests the choice that `name` was meant to be, or else lists them.
fn with_choices(finding: Diagnostic, name: &str, choices: &[&str]) -> Diagnostic {
    // A missing namespace or suffix, as in `Talker` for `demo::Talker`, is too far off for a typo.
    let shortest_containing = || {
        choices
            .iter()
            .copied()
            .filter(|choice| choice.contains(name))
            .min_by_key(|choice| choice.len())
    };

    match nearest(name, choices.iter().copied()).or_else(shortest_containing) {
        Some(near) => finding.help(format!("did you mean `{near}`?")),
        None if choices.is_empty() => finding.note("it has none at all"),
        None => {
            let quoted = choices.iter().map(|choice| format!("`{choice}`"));
            finding.note(format!("it has {}", some_of(quoted)))
        }
    }
}
