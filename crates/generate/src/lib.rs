//! Turns a model into ROS 2 packages.
//!
//! Generation has two steps:
//!
//! 1. [`plan()`] decides the path and text of every file, in memory. `interfaces`, `node`, `system` and
//!    `actors` each turn their part of the model into a context struct, and render a file of `templates/`
//!    with it. They register programs and dependencies with `package`, which runs last. It adds the build
//!    files, and copies the Python and C++ in `support/` that the programs use.
//! 2. [`workspace`] compares the [`Plan`] with an output folder, and applies the difference.
//!
//! What this crate must not do:
//!
//! - Make a generated package depend on Roswright.
//! - Overwrite or delete anything that the user wrote.
//! - Write to disk while planning, or let the order of the model's files change the output.
//! - Put free text from the model into code unescaped. See `identifiers`, `literals` and `comments`.

mod actors;
mod comments;
mod identifiers;
mod interfaces;
mod literals;
mod node;
mod package;
mod plan;
mod rules;
mod system;
mod templates;
#[cfg(test)]
mod tests;
pub mod workspace;

pub use plan::{File, Hook, Owner, Plan};
pub use rules::RULES;

use package::Packages;
use roswright_model::graph::{Graph, Library};
use roswright_model::names;
use system::NeedsByNodeType;

/// Whether ROS accepts `name` for a package, and both Python and C++ can refer to it.
pub fn is_package_name(name: &str) -> bool {
    names::is_package_name(name) && identifiers::reserved_in(name).is_none()
}

/// Decides every file to generate. The files are complete only if no diagnostic is an error.
pub fn plan(library: &Library, systems: &[Graph]) -> Plan {
    let mut plan = Plan::default();
    let mut packages = Packages::new(library);

    interfaces::generate(library, &mut packages, &mut plan);

    // Sorted, so that the order of the model's files changes nothing.
    let mut node_types: Vec<_> = library
        .node_types
        .iter()
        .filter(|node_type| !node_type.external)
        .collect();
    node_types.sort_by_key(|node_type| &node_type.name);

    let needs_by_type = NeedsByNodeType::collect(systems);
    for node_type in node_types {
        let needs = needs_by_type.get(node_type);
        node::generate(node_type, library, needs, &mut packages, &mut plan);
    }

    for graph in systems {
        system::generate(graph, &mut packages, &mut plan);
    }
    actors::generate(&library.domain, &mut plan);

    packages.generate(&mut plan);
    plan
}
