//! Reads the source of a program, once for each distinct way in which it is started.

mod libraries;

use super::Descriptions;
use super::program::{DeclaredCode, code_of};
use super::registrations::missing_plugin_finding;
use roswright_launch::{Launched, LaunchedNode, Program};
use roswright_model::names::NodeName;
use roswright_model::node_type::NodeType;
use roswright_model::source::Span;
use roswright_packages::{Code, Package};
use roswright_source::{
    Context, ExportedPlugin, GivenValues, Host, ParameterLibrary, Reader, Reading, Start,
};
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
    /// For a plugin that is read without its host: the name that the host gives it.
    instance: Option<String>,
}

/// Where the reading of a start begins.
enum Entry {
    Program(DeclaredCode),
    Plugin(ExportedPlugin),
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

    /// Evaluates a program as launch starts it, or a controller. `None` if its package does not declare it.
    pub(super) fn read_code(
        &mut self,
        package: &Rc<Package>,
        started: &LaunchedNode,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Option<Rc<Reading>> {
        let entry = match code_of(package, &started.program) {
            Some(declared) => Entry::Program(declared),
            None => Entry::Plugin(controller_of(package, started)?),
        };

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
            instance: None,
        };
        Some(self.read_once(key, package, &entry, values))
    }

    /// What a plugin adds to a node whose own source is not at hand. `None` if no source exports the class.
    pub fn read_hosted_plugin(
        &mut self,
        class: &str,
        instance: &str,
        node: &NodeName,
        values: &GivenValues,
    ) -> Option<NodeType> {
        let exported = self.with_reader(|_, context| context.find_plugin(class, None))?;
        let package = exported.package.clone();
        let key = StartKey {
            folder: package.folder.clone(),
            program: Program::Plugin(class.into()),
            name: Some(node.base.clone()),
            has_unknown_name: false,
            namespace: Some(node.namespace.clone()),
            remapped: Vec::new(),
            instance: Some(instance.into()),
        };
        let reading = self.read_once(key, &package, &Entry::Plugin(exported), &|_| values.clone());

        let host = reading
            .nodes
            .iter()
            .find(|read| read.name.as_ref() == Some(&node.base))?;
        Some(share_of_plugin(host.definition.clone(), instance, values))
    }

    fn read_once(
        &mut self,
        key: StartKey,
        package: &Rc<Package>,
        entry: &Entry,
        values: &dyn Fn(Option<&str>) -> GivenValues,
    ) -> Rc<Reading> {
        let earlier = self.readings.get(&key).into_iter().flatten();
        let mut recent = earlier.rev().take(MAX_COMPARED_READINGS);
        if let Some(cached) = recent.find(|cached| cached.holds_for(values)) {
            return cached.reading.clone();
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

        // Likewise, only evaluation shows whose parameter libraries its plugins and base classes use.
        let mut libraries = self.parameter_libraries(package).to_vec();
        let mut reading = loop {
            requested.borrow_mut().clear();
            let reading = self.evaluate(&key, package, entry, &noting_values, &libraries);
            if !self.add_libraries(&reading.wanted_libraries, &mut libraries) {
                break reading;
            }
        };
        self.take_findings(&mut reading);

        let reading = Rc::new(reading);
        self.readings.entry(key).or_default().push(CachedReading {
            reading: reading.clone(),
            values: requested.take(),
        });
        reading
    }

    fn evaluate(
        &mut self,
        key: &StartKey,
        package: &Rc<Package>,
        entry: &Entry,
        values: &dyn Fn(Option<&str>) -> GivenValues,
        libraries: &[ParameterLibrary],
    ) -> Reading {
        let start = Start {
            name: key.name.as_deref(),
            has_unknown_name: key.has_unknown_name,
            namespace: key.namespace.as_deref(),
            is_component: matches!(key.program, Program::Plugin(_)),
            values,
            remapped: key.remapped.iter().map(String::as_str).collect(),
            libraries,
            distro: self.distro,
        };
        let host = match &key.instance {
            Some(instance) => Host::Node { instance },
            None => Host::ControllerManager,
        };

        self.with_reader(|reader, context| match entry {
            Entry::Program(declared) => {
                reader.read(package, &declared.code, declared.span, &start, context)
            }
            Entry::Plugin(exported) => reader.read_plugin(exported, host, &start, context),
        })
    }

    fn take_findings(&mut self, reading: &mut Reading) {
        self.findings.append(&mut reading.findings);
        self.findings.extend(
            reading
                .missing_plugins
                .drain(..)
                .map(missing_plugin_finding),
        );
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
        self.take_findings(&mut reading);
        Rc::new(reading)
    }
}

/// The controller of ros2_control that a start names.
fn controller_of(package: &Rc<Package>, started: &LaunchedNode) -> Option<ExportedPlugin> {
    let (Program::Plugin(name), None) = (&started.program, &started.container) else {
        return None;
    };

    let plugin = package.plugins.iter().find(|plugin| plugin.name == *name)?;
    plugin
        .base_class
        .contains("ControllerInterface")
        .then(|| ExportedPlugin {
            package: package.clone(),
            plugin: plugin.clone(),
        })
}

/// Keeps what a plugin has added to the node that stood for its host.
fn share_of_plugin(mut node: NodeType, instance: &str, values: &GivenValues) -> NodeType {
    // The executor is the host's, and so are the parameters outside the plugin's group.
    node.callbacks.clear();
    node.groups.clear();
    for port in &mut node.ports {
        port.group = None;
    }

    let group = format!("{instance}.");
    if node.unknown_parameters.take().is_some() {
        let given = values.assignments.iter().map(|given| given.name.clone());
        node.dormant_names.extend(given);
    }
    node.dormant_names.retain(|name| name.starts_with(&group));
    node
}
