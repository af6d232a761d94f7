//! The parameter libraries that stand in for the code which the build generates from them.

use crate::descriptions::Descriptions;
use crate::descriptions::documents::span_of;
use roswright_files::yaml::Yaml;
use roswright_model::source::{FileId, Span};
use roswright_packages::Package;
use roswright_source::ParameterLibrary;
use rustc_hash::FxHashMap;
use std::path::Path;
use std::rc::Rc;

impl Descriptions<'_> {
    pub(super) fn parameter_libraries(&mut self, package: &Package) -> Rc<[ParameterLibrary]> {
        if let Some(cached) = self.libraries.get(&package.folder) {
            return cached.clone();
        }

        // The faults of a file are dropped here, and reported only where a program links it.
        let reported = self.diagnostics.len();
        let paths = self.files_of(package).all_libraries(package);
        let libraries: Rc<[_]> = paths
            .iter()
            .filter_map(|path| self.parameter_library(path))
            .collect();
        self.diagnostics.truncate(reported);

        self.libraries
            .insert(package.folder.clone(), libraries.clone());
        libraries
    }

    /// Adds the libraries of these packages. False if that adds none.
    pub(super) fn add_libraries(
        &mut self,
        packages: &[Rc<Package>],
        libraries: &mut Vec<ParameterLibrary>,
    ) -> bool {
        let count = libraries.len();
        for package in packages {
            for library in self.parameter_libraries(package).iter() {
                if libraries.iter().all(|known| known.name != library.name) {
                    libraries.push(library.clone());
                }
            }
        }
        libraries.len() > count
    }

    fn parameter_library(&mut self, path: &Path) -> Option<ParameterLibrary> {
        let node = self.read_parameter_library(path)?;

        let mut mapped_lists = FxHashMap::default();
        if let Some(mapped) = node
            .parameters
            .iter()
            .find(|parameter| parameter.name.contains('*'))
        {
            let (_, root) = self.open_yaml(path)?;
            find_mapped_lists(&root, &[], mapped.span.file, &mut mapped_lists);
        }

        Some(ParameterLibrary {
            name: node.name,
            parameters: node.parameters,
            mapped_lists,
        })
    }
}

/// Notes for each key the lists of the `__map_` groups down to it. `around` are those above this group.
fn find_mapped_lists(
    group: &Yaml,
    around: &[String],
    file: FileId,
    found: &mut FxHashMap<Span, Vec<String>>,
) {
    for (key, body) in group.entries() {
        let mut lists = around.to_vec();
        let mapped = key.text().and_then(|key| key.strip_prefix("__map_"));
        lists.extend(mapped.map(String::from));

        find_mapped_lists(body, &lists, file, found);
        found.insert(span_of(key, file), lists);
    }
}
