//! What each package holds and needs, and its `package.xml` and `CMakeLists.txt`.

use crate::{Plan, identifiers, support, templates};
use roswright_model::graph::Library;
use roswright_model::node_type::Language::{self, Cpp, Python};
use roswright_model::source::Span;
use roswright_model::system;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// The libraries that are linked by name. Any other package is linked through its `_TARGETS`.
const LIBRARIES: [&str; 5] = [
    "message_filters",
    "rclcpp",
    "rclcpp_action",
    "rclcpp_lifecycle",
    "tf2",
];

pub struct Packages<'m> {
    library: &'m Library,
    all: BTreeMap<String, Package<'m>>,
}

pub struct Package<'m> {
    pub name: String,
    pub declared: Option<&'m system::Package>,
    pub interface_files: Vec<String>,
    pub interface_dependencies: BTreeSet<String>,
    /// What it needs only to run.
    pub runs_with: BTreeSet<String>,
    /// In the order in which they were first met.
    pub modes: Vec<String>,
    origin: Span,
    builds_with: BTreeSet<String>,
    support: [BTreeSet<&'static str>; 2],
    executables: BTreeMap<String, Span>,
    scripts: Vec<(String, String)>,
    programs: Vec<Value>,
}

/// Something that can be run.
pub struct Program<'a> {
    pub language: Language,
    pub executable: &'a str,
    /// The stem of its files' names.
    pub module: &'a str,
    /// Of a C++ node that is also a component.
    pub class: Option<&'a str>,
    pub support: &'a [&'static str],
    pub packages: BTreeSet<String>,
    pub origin: Span,
}

impl<'m> Packages<'m> {
    pub fn new(library: &'m Library) -> Self {
        Packages {
            library,
            all: BTreeMap::new(),
        }
    }

    pub fn named(
        &mut self,
        name: Option<&str>,
        origin: Span,
        plan: &mut Plan,
    ) -> Option<&mut Package<'m>> {
        let Some(name) = name else {
            plan.refuse(
                origin,
                "this is in no package",
                "write `package NAME` at the top of its file",
            );
            return None;
        };
        let declared = self
            .library
            .packages
            .iter()
            .find(|package| package.name == name || package.interfaces == name);
        Some(self.all.entry(name.into()).or_insert_with(|| Package {
            name: name.into(),
            declared,
            origin: declared.map_or(origin, |package| package.span),
            interface_files: Vec::new(),
            interface_dependencies: BTreeSet::new(),
            runs_with: BTreeSet::new(),
            modes: Vec::new(),
            builds_with: BTreeSet::new(),
            support: Default::default(),
            executables: BTreeMap::new(),
            scripts: Vec::new(),
            programs: Vec::new(),
        }))
    }

    pub fn generate(self, plan: &mut Plan) {
        for package in self.all.values() {
            package.validate(plan);
            package.support_files(plan);
            package.build_files(plan);
            let needs_back = |other: &&Package| {
                other.name != package.name && other.dependencies().any(|name| *name == package.name)
            };
            if let Some(other) = package
                .dependencies()
                .filter_map(|name| self.all.get(name))
                .find(needs_back)
            {
                let message = format!(
                    "`{}` and `{}` need each other, so neither can be built first",
                    package.name, other.name
                );
                plan.refuse(
                    package.origin,
                    message,
                    "move what they share to a third package",
                );
            }
        }
    }
}

impl Package<'_> {
    pub fn add(&mut self, mut program: Program, plan: &mut Plan) {
        let executable = program.executable;
        if !executable.starts_with(|c: char| c.is_ascii_alphanumeric())
            || !executable
                .bytes()
                .all(|b| b.is_ascii_alphanumeric() || b"_-.".contains(&b))
        {
            plan.refuse(
                program.origin,
                format!("`{}` cannot name an executable", executable.escape_debug()),
                "use letters, digits, `_`, `-` and `.`",
            );
        }
        if let Some(first) = self.executables.insert(executable.into(), program.origin) {
            let clash = crate::CANNOT_GENERATE.at(
                program.origin,
                format!("`{}` would have two executables `{executable}`", self.name),
            );
            plan.report(
                clash
                    .label(first, "this is the other")
                    .help("give one of them another name, or an `executable`"),
            );
        }
        for file in support::closure(program.language, program.support.iter().copied()) {
            self.support[program.language as usize].insert(file.name);
            program
                .packages
                .extend(file.packages.iter().map(|&name| name.into()));
        }
        if program.language == Python {
            self.scripts
                .push((executable.into(), program.module.into()));
            return self.runs_with.extend(program.packages);
        }
        let link = |name: &String| {
            if LIBRARIES.contains(&name.as_str()) {
                format!("{name}::{name}")
            } else {
                format!("${{{name}_TARGETS}}")
            }
        };
        let mut links: Vec<String> = program.packages.iter().map(link).collect();
        links.extend(program.class.map(|_| "rclcpp_components::component".into()));
        self.builds_with.extend(
            program
                .packages
                .into_iter()
                .chain(program.class.map(|_| "rclcpp_components".into())),
        );
        self.programs.push(json!({"executable": executable, "module": program.module, "class": program.class, "links": links}));
    }

    pub fn has_executable(&self, name: &str) -> bool {
        self.scripts
            .iter()
            .any(|(executable, module)| executable == name && module == name)
    }

    pub fn add_modes(&mut self, modes: &[String]) {
        let new: Vec<String> = modes
            .iter()
            .filter(|mode| !self.modes.contains(mode))
            .cloned()
            .collect();
        self.modes.extend(new);
    }

    fn dependencies(&self) -> impl Iterator<Item = &String> {
        self.builds_with
            .iter()
            .chain(&self.interface_dependencies)
            .chain(&self.runs_with)
    }

    fn validate(&self, plan: &mut Plan) {
        let name = &self.name;
        if let Some(language) = identifiers::reserved_in(name) {
            plan.refuse(
                self.origin,
                format!("`{name}` is reserved in {language}, and cannot name a package"),
                "choose another name",
            );
        }
        if !self.interface_files.is_empty() && !self.executables.is_empty() {
            plan.refuse(
                self.origin,
                format!("`{name}` cannot hold both interfaces and nodes"),
                "give `interfaces` another name",
            );
        }
        let Some(declared) = self.declared else {
            return;
        };
        let is_number =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        if declared.version.as_ref().is_some_and(|version| {
            version.split('.').count() != 3 || !version.split('.').all(is_number)
        }) {
            plan.refuse(
                self.origin,
                "ROS refuses this `version`",
                "write three numbers, as in \"1.0.0\"",
            );
        }
        let is_address = |email: &String| {
            email
                .split_once('@')
                .is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
                && !email.contains(' ')
        };
        if !declared.email.as_ref().is_none_or(is_address) {
            plan.refuse(
                self.origin,
                "ROS refuses this `email`",
                "write an address, as in \"name@example.com\"",
            );
        }
    }

    fn support_files(&self, plan: &mut Plan) {
        let name = &self.name;
        let mode = |mode: &String| json!({"name": mode, "python": identifiers::safe(Python, &mode.to_uppercase()), "cpp": identifiers::safe(Cpp, mode)});
        let modes =
            json!({"package": name, "modes": self.modes.iter().map(mode).collect::<Value>()});
        if self
            .modes
            .iter()
            .map(|mode| mode.to_uppercase())
            .collect::<BTreeSet<_>>()
            .len()
            < self.modes.len()
        {
            plan.refuse(
                self.origin,
                "two modes differ only in case",
                "rename one of them",
            );
        }
        for (language, folder, extension) in [
            (Python, format!("{name}/{name}"), "py"),
            (Cpp, format!("{name}/include/{name}"), "hpp"),
        ] {
            let used = &self.support[language as usize];
            for file in support::closure(language, used.iter().copied()) {
                let text = if language == Cpp {
                    file.text.replace("PACKAGE", name)
                } else {
                    file.text.into()
                };
                plan.add(
                    format!("{folder}/generated/{}.{extension}", file.name),
                    &text,
                    self.origin,
                );
            }
            if used.contains("overseer_link") {
                let template = format!("modes.{extension}");
                plan.add(
                    format!("{folder}/generated/{template}"),
                    &templates::render(&template, &modes),
                    self.origin,
                );
            }
        }
        if !self.scripts.is_empty() {
            plan.add(format!("{name}/{name}/__init__.py"), "", self.origin);
            plan.add(
                format!("{name}/cmake/script.in"),
                &templates::render("script.in", &json!({})),
                self.origin,
            );
        }
    }

    fn build_files(&self, plan: &mut Plan) {
        let (name, has_interfaces) = (&self.name, !self.interface_files.is_empty());
        let own_depends = self
            .declared
            .filter(|_| !has_interfaces)
            .map_or(&[][..], |package| &package.depends);
        let mut tools = vec!["ament_cmake"];
        tools.extend((!self.scripts.is_empty()).then_some("ament_cmake_python"));
        tools.extend(has_interfaces.then_some("rosidl_default_generators"));
        let built: BTreeSet<&str> = self
            .builds_with
            .iter()
            .chain(&self.interface_dependencies)
            .map(String::as_str)
            .filter(|other| other != name)
            .collect();
        let depends: BTreeSet<&str> = built
            .iter()
            .copied()
            .chain(own_depends.iter().map(String::as_str))
            .collect();
        let runs_with = self
            .runs_with
            .iter()
            .map(String::as_str)
            .chain(has_interfaces.then_some("rosidl_default_runtime"));
        let dependencies: Vec<(&str, &str)> =
            (tools.iter().map(|&tool| ("buildtool_depend", tool)))
                .chain(depends.iter().map(|&other| ("depend", other)))
                .chain(
                    runs_with
                        .filter(|other| other != name && !depends.contains(other))
                        .map(|other| ("exec_depend", other)),
                )
                .collect();

        let setting = |field: fn(&system::Package) -> Option<&String>, default: &str| {
            self.declared
                .and_then(field)
                .filter(|text| !text.trim().is_empty())
                .map_or(default.to_string(), String::clone)
        };
        let has_folder = |folder: &&str| {
            let prefix = format!("{name}/{folder}/");
            plan.files
                .range(prefix.clone()..)
                .next()
                .is_some_and(|(path, _)| path.starts_with(&prefix))
        };
        let context = json!({
            "name": name,
            "version": setting(|package| package.version.as_ref(), "0.0.0"),
            "description": setting(|package| Some(&package.description), &format!("The {name} package")),
            "maintainer": setting(|package| package.maintainer.as_ref(), "Unspecified"),
            "email": setting(|package| package.email.as_ref(), "unspecified@example.com"),
            "license": setting(|package| package.license.as_ref(), "Unspecified"),
            "dependencies": dependencies,
            "found": tools[1..].iter().chain(&built).collect::<Vec<_>>(),
            "exported": built,
            "own_depends": own_depends.iter().filter(|other| identifiers::is_word(other)).collect::<Vec<_>>(),
            "interface_files": self.interface_files,
            "interface_dependencies": self.interface_dependencies.iter().filter(|other| *other != name).collect::<Vec<_>>(),
            "programs": self.programs,
            "scripts": self.scripts,
            "shared_folders": (["config", "launch"].into_iter().filter(has_folder).collect::<Vec<_>>()),
        });
        for file in ["package.xml", "CMakeLists.txt"] {
            plan.add(
                format!("{name}/{file}"),
                &templates::render(file, &context),
                self.origin,
            );
        }
    }
}
