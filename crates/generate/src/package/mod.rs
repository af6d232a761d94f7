//! The generated ROS packages.
//!
//! While nodes, systems and interfaces are generated, a [`Package`] collects what it holds and depends on.
//! [`Packages::generate`] then adds each one's support code and build files.

mod build_files;
mod contents;
mod support;
mod support_files;
mod validate;

pub use contents::{Package, Program};

use crate::plan::Plan;
use roswright_model::graph::Library;
use roswright_model::source::Span;
use std::collections::BTreeMap;

pub struct Packages<'m> {
    library: &'m Library,
    by_name: BTreeMap<String, Package<'m>>,
}

impl<'m> Packages<'m> {
    pub fn new(library: &'m Library) -> Self {
        Packages {
            library,
            by_name: BTreeMap::new(),
        }
    }

    /// The package for the declaration at `origin`. Reports an error if the declaration names none.
    pub fn get_or_create(
        &mut self,
        name: Option<&str>,
        origin: Span,
        plan: &mut Plan,
    ) -> Option<&mut Package<'m>> {
        let Some(name) = name else {
            let help = "write `package NAME` at the top of its file";
            plan.error(origin, "this is in no package", help);
            return None;
        };

        // One declaration describes both a package and its interface package.
        let declaration = self
            .library
            .packages
            .iter()
            .find(|package| package.name == name || package.interfaces == name);
        let entry = self.by_name.entry(name.into());
        Some(entry.or_insert_with(|| Package::new(name, declaration, origin)))
    }

    /// Completes every package. This must run last, because build files list what else is planned.
    pub fn generate(self, plan: &mut Plan) {
        for package in self.by_name.values() {
            validate::validate(package, plan);
            support_files::generate(package, plan);
            build_files::generate(package, plan);
            self.report_mutual_dependency(package, plan);
        }
    }

    fn report_mutual_dependency(&self, package: &Package, plan: &mut Plan) {
        let mutual = package
            .dependencies()
            .filter(|name| **name != package.name)
            .filter_map(|name| self.by_name.get(name))
            .find(|other| other.dependencies().any(|name| *name == package.name));

        if let Some(other) = mutual {
            let message = format!(
                "`{}` and `{}` need each other, so neither can be built first",
                package.name, other.name
            );
            let help = "move what they share to a third package";
            plan.error(package.origin, message, help);
        }
    }
}
