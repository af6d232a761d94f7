//! Adds the files that a package's programs share: support code, the `Mode` enum and the script launcher.

use super::contents::Package;
use super::support;
use crate::identifiers;
use crate::plan::Plan;
use roswright_model::node_type::Language::{self, Cpp, Python};
use serde::Serialize;

/// The context of `modes.py.j2` and `modes.hpp.j2`.
#[derive(Serialize)]
struct ModesContext<'a> {
    package: &'a str,
    modes: Vec<Mode<'a>>,
}

#[derive(Serialize)]
struct Mode<'a> {
    /// The name in the model, which is also what the overseer publishes.
    name: &'a str,
    /// The enum member in Python.
    python: String,
    /// The enumerator in C++.
    cpp: String,
}

/// The context of a template without variables.
#[derive(Serialize)]
struct EmptyContext {}

pub fn generate(package: &Package, plan: &mut Plan) {
    copy_support(package, Python, plan);
    copy_support(package, Cpp, plan);

    if !package.scripts.is_empty() {
        let name = &package.name;
        plan.add_generated(format!("{name}/{name}/__init__.py"), "", package.origin);

        let launcher = format!("{name}/cmake/script.in");
        plan.add_rendered(launcher, "script.in", &EmptyContext {}, package.origin);
    }
}

fn copy_support(package: &Package, language: Language, plan: &mut Plan) {
    let name = &package.name;
    let used = package.support(language);
    let (folder, extension) = match language {
        Python => (format!("{name}/{name}/generated"), "py"),
        Cpp => (format!("{name}/include/{name}/generated"), "hpp"),
    };

    for file in support::files(language) {
        if !used.contains(file.name) {
            continue;
        }
        let text = match language {
            Python => file.text.into(),
            Cpp => file.text.replace("PACKAGE", name),
        };
        let path = format!("{folder}/{}.{extension}", file.name);
        plan.add_generated(path, &text, package.origin);
    }

    // The link to the overseer imports `Mode`.
    if used.contains("overseer_link") {
        let file = format!("modes.{extension}");
        let path = format!("{folder}/{file}");
        plan.add_rendered(path, &file, &modes_context(package), package.origin);
    }
}

fn modes_context<'a>(package: &'a Package) -> ModesContext<'a> {
    let modes = package.modes.iter().map(|name| Mode {
        name,
        python: identifiers::sanitize(Python, &name.to_uppercase()),
        cpp: identifiers::sanitize(Cpp, name),
    });

    ModesContext {
        package: &package.name,
        modes: modes.collect(),
    }
}
