//! Reads the source of a program, once for each distinct way in which it is started.

use super::Descriptions;
use super::program::code_of;
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::names::NodeName;
use roswright_model::node_type::NodeType;
use roswright_model::source::Span;
use roswright_packages::{Code, Package};
use roswright_source::{Context, GivenValues, ParameterLibrary, Reader, Reading, Start};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Only so many earlier readings of a program are compared with a new start.
const MAX_COMPARED_READINGS: usize = 16;

/// All that a reading depends on, except the parameter values.
#[derive(PartialEq, Eq, Hash)]
pub struct StartKey {
    folder: PathBuf,
    program: Program,
    name: Option<String>,
    has_unknown_name: bool,
    namespace: Option<String>,
    /// The left sides of the remapping rules.
    remapped: Vec<String>,
}

pub struct CachedReading {
    reading: Rc<Reading>,
    /// The values that each of its nodes was given.
    values: Vec<NodeValues>,
}

struct NodeValues {
    full_name: Option<String>,
    given: GivenValues,
}

impl CachedReading {
    /// Whether the program would do the same with these values, since it reads none that differ.
    fn holds_for(&self, values: &dyn Fn(Option<&str>) -> GivenValues) -> bool {
        self.values.iter().all(|node| {
            let given = values(node.full_name.as_deref());
            self.reading.is_same_for(&given, &node.given)
        })
    }
}

impl Descriptions<'_> {
    /// Runs `action` with the reader of source code, and what that needs to find files.
    pub(super) fn with_reader<T>(
        &mut self,
        action: impl FnOnce(&mut Reader, &mut Context) -> T,
    ) -> T {
        let mut context = Context {
            sources: self.sources,
            packages: &self.packages,
            builds: &self.builds,
        };
        action(&mut self.reader, &mut context)
    }

    /// The code of each launched program whose source can be found.
    pub fn code_of_all(&mut self, launched: &Launched) -> Vec<(Rc<Package>, Code)> {
        let find_code = |started: &LaunchedNode| {
            let package = self.package_of(started)?;
            let declared = code_of(&package, &started.program)?;
            Some((package, declared.code))
        };
        launched.nodes.iter().filter_map(find_code).collect()
    }

    /// Parses on all cores the files that these programs need.
    pub fn parse_in_parallel(&mut self, programs: &[(Rc<Package>, Code)]) {
        self.with_reader(|reader, context| reader.prepare(programs, context));
    }

    /// Evaluates a program as launch starts it. `None` if its package does not declare it.
    pub(super) fn read_code(
        &mut self,
        package: &Rc<Package>,
        started: &LaunchedNode,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Option<Rc<Reading>> {
        let declared = code_of(package, &started.program)?;
        let key = StartKey {
            folder: package.folder.clone(),
            program: started.program.clone(),
            name: started.name.clone(),
            has_unknown_name: started.unknown_name,
            namespace: started.namespace.clone(),
            remapped: started
                .remaps
                .iter()
                .map(|remap| remap.from.clone())
                .collect(),
        };

        let earlier = self.readings.get(&key).into_iter().flatten();
        let mut recent = earlier.rev().take(MAX_COMPARED_READINGS);
        if let Some(cached) = recent.find(|cached| cached.holds_for(values)) {
            return Some(cached.reading.clone());
        }

        // Only evaluation shows which nodes there are, so their values are noted as it asks for them.
        let requested = RefCell::new(Vec::new());
        let noting_values = |full_name: Option<&str>| {
            let given = values(full_name);
            requested.borrow_mut().push(NodeValues {
                full_name: full_name.map(String::from),
                given: given.clone(),
            });
            given
        };

        let libraries = self.parameter_libraries(package);
        let start = Start {
            name: started.name.as_deref(),
            has_unknown_name: started.unknown_name,
            namespace: started.namespace.as_deref(),
            is_component: matches!(started.program, Program::Plugin(_)),
            values: &noting_values,
            remapped: key.remapped.iter().map(String::as_str).collect(),
            libraries: &libraries,
            distro: self.distro,
        };
        let mut reading = self.with_reader(|reader, context| {
            reader.read(package, &declared.code, declared.span, &start, context)
        });
        self.findings.append(&mut reading.findings);

        let reading = Rc::new(reading);
        self.readings.entry(key).or_default().push(CachedReading {
            reading: reading.clone(),
            values: requested.take(),
        });
        Some(reading)
    }

    /// What a plugin adds to a node whose own source is not at hand. `None` if no source exports the class.
    pub fn read_hosted_plugin(
        &mut self,
        _class: &str,
        _instance: &str,
        _node: &NodeName,
        _values: &GivenValues,
    ) -> Option<NodeType> {
        None
    }

    /// Evaluates a source file on the command line, which no build file is known to use.
    pub(super) fn read_named_source(&mut self, path: &Path, span: Span) -> Rc<Reading> {
        let libraries = match self.builds.around(path, self.sources) {
            Some(package) => self.parameter_libraries(&package),
            None => Rc::default(),
        };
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

        let mut reading =
            self.with_reader(|reader, context| reader.read_standalone(path, span, &start, context));
        self.findings.append(&mut reading.findings);
        Rc::new(reading)
    }

    /// The parameter libraries of a package. They stand in for the code that the build generates from them.
    fn parameter_libraries(&mut self, package: &Package) -> Rc<[ParameterLibrary]> {
        if let Some(cached) = self.libraries.get(&package.folder) {
            return cached.clone();
        }

        // The faults of a file are dropped here, and reported only where a program links it.
        let reported = self.diagnostics.len();
        let paths = self.files_of(package).all_libraries(package);
        let libraries: Rc<[_]> = paths
            .iter()
            .filter_map(|path| self.read_parameter_library(path))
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
}
