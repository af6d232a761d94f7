//! What one package holds and depends on.

use super::support;
use crate::plan::Plan;
use crate::rules::CANNOT_GENERATE;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::source::Span;
use roswright_model::system;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// The packages that CMake links as `NAME::NAME`. Any other is linked through `${NAME_TARGETS}`.
const LIBRARY_PACKAGES: [&str; 5] = [
    "message_filters",
    "rclcpp",
    "rclcpp_action",
    "rclcpp_lifecycle",
    "tf2",
];

pub struct Package<'m> {
    pub name: String,
    /// The model's `package` declaration.
    pub declaration: Option<&'m system::Package>,
    /// Paths within the package, such as `msg/Task.msg`.
    pub interface_files: Vec<String>,
    /// The packages whose types its interfaces contain.
    pub interface_dependencies: BTreeSet<String>,
    /// The packages that it needs at run time.
    pub exec_dependencies: BTreeSet<String>,
    /// The packages that its C++ is compiled against.
    pub(super) build_dependencies: BTreeSet<String>,
    /// Where errors about the whole package are reported.
    pub(super) origin: Span,
    /// The modes of the systems that use the package, in the order of first use.
    pub(super) modes: Vec<String>,
    pub(super) scripts: Vec<Script>,
    pub(super) cpp_targets: Vec<CppTarget>,
    /// The declaration behind each executable's name.
    pub(super) executables: BTreeMap<String, Span>,
    python_support: BTreeSet<&'static str>,
    cpp_support: BTreeSet<&'static str>,
}

/// A node or helper process to build and install.
pub struct Program<'a> {
    pub language: Language,
    pub executable: &'a str,
    /// In Python, the generated module that has `main`. In C++, the stem of the source files' names.
    pub module: &'a str,
    /// The class to register as a component. Only C++ has components.
    pub component_class: Option<&'a str>,
    /// The support files that it imports or includes directly.
    pub support: &'a [&'static str],
    /// The ROS packages that it uses, besides those of its support files.
    pub dependencies: BTreeSet<String>,
    pub origin: Span,
}

/// A Python program, as `CMakeLists.txt.j2` sees it.
#[derive(Serialize)]
pub struct Script {
    executable: String,
    module: String,
}

/// A C++ program, as `CMakeLists.txt.j2` sees it.
#[derive(Serialize)]
pub struct CppTarget {
    executable: String,
    module: String,
    /// The component's class. A program that has one is also built as a shared library.
    class: Option<String>,
    /// The arguments of `target_link_libraries`.
    links: Vec<String>,
}

impl<'m> Package<'m> {
    pub(super) fn new(
        name: &str,
        declaration: Option<&'m system::Package>,
        first_use: Span,
    ) -> Self {
        Package {
            name: name.into(),
            declaration,
            interface_files: Vec::new(),
            interface_dependencies: BTreeSet::new(),
            exec_dependencies: BTreeSet::new(),
            build_dependencies: BTreeSet::new(),
            origin: declaration.map_or(first_use, |declaration| declaration.span),
            modes: Vec::new(),
            scripts: Vec::new(),
            cpp_targets: Vec::new(),
            executables: BTreeMap::new(),
            python_support: BTreeSet::new(),
            cpp_support: BTreeSet::new(),
        }
    }

    /// Registers a program, with the support files and ROS packages that it needs.
    pub fn add_program(&mut self, mut program: Program, plan: &mut Plan) {
        self.reserve_executable(program.executable, program.origin, plan);

        let used_support = match program.language {
            Python => &mut self.python_support,
            Cpp => &mut self.cpp_support,
        };
        for file in support::with_imports(program.language, program.support) {
            used_support.insert(file.name);
            let dependencies = file.dependencies.iter().map(ToString::to_string);
            program.dependencies.extend(dependencies);
        }

        match program.language {
            Python => self.add_script(program),
            Cpp => self.add_cpp_target(program),
        }
    }

    /// Whether `name` is installed as a script that runs the module of the same name.
    pub fn has_script(&self, name: &str) -> bool {
        self.scripts
            .iter()
            .any(|script| script.executable == name && script.module == name)
    }

    /// Adds the modes that the package's `Mode` enum does not have yet.
    pub fn add_modes(&mut self, modes: &[String]) {
        for mode in modes {
            if !self.modes.contains(mode) {
                self.modes.push(mode.clone());
            }
        }
    }

    /// The names of the support files that its programs in `language` need.
    pub(super) fn support(&self, language: Language) -> &BTreeSet<&'static str> {
        match language {
            Python => &self.python_support,
            Cpp => &self.cpp_support,
        }
    }

    /// Every package that the generated code depends on. A name may repeat.
    pub(super) fn dependencies(&self) -> impl Iterator<Item = &String> {
        self.build_dependencies
            .iter()
            .chain(&self.interface_dependencies)
            .chain(&self.exec_dependencies)
    }

    fn reserve_executable(&mut self, name: &str, origin: Span, plan: &mut Plan) {
        if !is_executable_name(name) {
            let message = format!("`{}` cannot name an executable", name.escape_debug());
            plan.error(origin, message, "use letters, digits, `_`, `-` and `.`");
        }

        if let Some(other) = self.executables.insert(name.into(), origin) {
            let message = format!("`{}` would have two executables `{name}`", self.name);
            let clash = CANNOT_GENERATE
                .at(origin, message)
                .label(other, "this is the other")
                .help("give one of them another name, or an `executable`");
            plan.report(clash);
        }
    }

    fn add_script(&mut self, program: Program) {
        self.exec_dependencies.extend(program.dependencies);
        self.scripts.push(Script {
            executable: program.executable.into(),
            module: program.module.into(),
        });
    }

    fn add_cpp_target(&mut self, program: Program) {
        let mut links: Vec<String> = program
            .dependencies
            .iter()
            .map(|package| link_target(package))
            .collect();
        self.build_dependencies.extend(program.dependencies);

        if program.component_class.is_some() {
            links.push("rclcpp_components::component".into());
            self.build_dependencies.insert("rclcpp_components".into());
        }

        self.cpp_targets.push(CppTarget {
            executable: program.executable.into(),
            module: program.module.into(),
            class: program.component_class.map(String::from),
            links,
        });
    }
}

/// Whether `name` is a file name that needs no quotes in CMake.
fn is_executable_name(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.');
    name.starts_with(|c: char| c.is_ascii_alphanumeric()) && name.chars().all(is_allowed)
}

fn link_target(package: &str) -> String {
    if LIBRARY_PACKAGES.contains(&package) {
        format!("{package}::{package}")
    } else {
        format!("${{{package}_TARGETS}}")
    }
}
