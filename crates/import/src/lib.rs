//! Reads the sources that a command is given, and merges them into system graphs.

mod descriptions;
mod inputs;
mod launched;
mod recording;

pub use inputs::models_under;
pub use recording::name_recorded_nodes;

use descriptions::Descriptions;
use heck::ToUpperCamelCase;
use inputs::Inputs;
use roswright_files::{Catalog, Packages, ReadError, read_text};
use roswright_lang::Model;
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::graph::Graph;
use roswright_model::interface::Definition;
use roswright_model::node_type::{DataType, NodeType};
use roswright_model::source::{Sources, Span};
use std::path::PathBuf;

/// The rules that fire while sources other than models are read.
pub fn rules() -> impl Iterator<Item = &'static Rule> + Clone {
    let own = [
        &recording::RECORDING,
        &launched::UNDESCRIBED,
        &descriptions::BAD_DESCRIPTION,
        &roswright_aadl::LEFT_OUT,
    ];
    own.into_iter()
        .chain(roswright_launch::rules::ALL.iter().copied())
}

#[derive(Clone, Default)]
pub struct Options {
    /// For launch files, each `name:=value`.
    pub arguments: Vec<(String, String)>,
    pub system: Option<String>,
    /// Searched in depth for packages.
    pub paths: Vec<PathBuf>,
    /// Installs, as in `AMENT_PREFIX_PATH`.
    pub prefixes: Vec<PathBuf>,
    /// Models that are open in an editor. They count beside the paths, and in place of their files.
    pub texts: std::collections::BTreeMap<PathBuf, std::sync::Arc<str>>,
}

pub struct Loaded {
    pub sources: Sources,
    pub model: Model,
    /// For types that turn up later.
    pub catalog: Catalog,
    /// The running system, where it is given beside a model.
    pub live: Option<Graph>,
}

pub fn load(paths: &[PathBuf], options: &Options) -> Result<Loaded, ReadError> {
    let mut inputs = Inputs::find(paths)?;
    let unsaved: Vec<PathBuf> = options
        .texts
        .keys()
        .filter(|path| !inputs.models.contains(path))
        .cloned()
        .collect();
    inputs.models.extend(unsaved);
    let mut catalog = Catalog {
        packages: Packages::new(&options.paths, options.prefixes.clone())?,
    };
    inputs
        .launch_files
        .iter()
        .chain(&inputs.descriptions)
        .for_each(|file| catalog.packages.add_around(file));
    if let (Some((name, _)), []) = (options.arguments.first(), &inputs.launch_files[..]) {
        return Err(ReadError::new(
            &paths[0],
            format!("it is no launch file, and only those take an argument such as `{name}`"),
        ));
    }
    let mut sources = Sources::default();
    let (in_aadl, in_own_language): (Vec<_>, Vec<_>) = inputs
        .models
        .iter()
        .cloned()
        .partition(|path| inputs::is_aadl(path));
    let (mut files, mut about_aadl) = roswright_aadl::translate(&in_aadl, &mut sources)?;
    if about_aadl
        .iter()
        .any(|found| found.severity == Severity::Error)
    {
        return Ok(Loaded {
            sources,
            model: Model {
                diagnostics: about_aadl,
                ..Model::default()
            },
            catalog,
            live: None,
        });
    }
    for path in &in_own_language {
        let text = options
            .texts
            .get(path)
            .cloned()
            .map_or_else(|| read_text(path).map(Into::into), Ok)?;
        files.push(sources.add_text(path, text));
    }
    let lowering = roswright_lang::Options {
        system: options.system.as_deref(),
        open: !inputs.launch_files.is_empty(),
    };
    let mut model = roswright_lang::lower(&mut sources, &files, &catalog, lowering);
    model.diagnostics.append(&mut about_aadl);
    if model
        .diagnostics
        .iter()
        .all(|found| found.rule.name != "syntax")
    {
        add_launched(
            &inputs,
            options,
            &catalog.packages,
            &mut sources,
            &mut model,
        )?;
    }

    let read = |path: &PathBuf| recording::read(path, &mut sources, &mut model);
    let recordings = inputs
        .bags
        .iter()
        .map(read)
        .collect::<Result<Vec<_>, _>>()?;
    if !recordings.is_empty() {
        if model.systems.is_empty() {
            model.systems.push(Graph {
                name: "Recording".into(),
                partial: true,
                ..Graph::default()
            });
        }
        model
            .systems
            .iter_mut()
            .for_each(|graph| recording::merge(&recordings, graph));
    }

    let interfaces = &mut model.library.interfaces;
    let declared: Vec<Definition> = interfaces.declared_in_model().cloned().collect();
    let recorded = recordings
        .iter()
        .flat_map(|recording| &recording.topics)
        .map(|topic| topic.type_name.as_str());
    let (carried, named): (Vec<&str>, Vec<&str>) =
        recorded.partition(|name| !interfaces.versions(name).is_empty());
    let used = (model
        .library
        .node_types
        .iter()
        .flat_map(|node| types_of(node)))
    .chain(declared.iter().flat_map(Definition::nested_types))
    .chain(named)
    .chain(
        model
            .library
            .benches
            .iter()
            .flat_map(|bench| &bench.cases)
            .flat_map(|case| case.exchanges())
            .map(|own| &*own.type_name),
    );
    model
        .diagnostics
        .extend(catalog.load(used, interfaces, &mut sources));
    // The install on this machine says nothing about the system in a bag from another.
    let named = Catalog {
        packages: catalog.packages.clone().without_installs(),
    };
    model
        .diagnostics
        .extend(named.load(carried, interfaces, &mut sources));
    Ok(Loaded {
        sources,
        model,
        catalog,
        live: None,
    })
}

fn add_launched(
    inputs: &Inputs,
    options: &Options,
    packages: &Packages,
    sources: &mut Sources,
    model: &mut Model,
) -> Result<(), ReadError> {
    let Some(first) = inputs.launch_files.first().or(inputs.descriptions.first()) else {
        return Ok(());
    };
    let mut launched =
        roswright_launch::evaluate(&inputs.launch_files, &options.arguments, packages, sources)?;
    let span = Span::whole(sources.add_binary(first));
    let mut descriptions = Descriptions::new(&model.library.node_types, packages, sources);
    inputs
        .descriptions
        .iter()
        .try_for_each(|path| descriptions.add_file(path))?;
    if model.systems.is_empty() {
        if inputs.launch_files.is_empty() {
            launched = launched::each_once(descriptions.named_programs());
        }
        let name = Some(roswright_launch::short_name(first).to_upper_camel_case())
            .filter(|name| !name.is_empty());
        model.systems.push(Graph {
            name: name.unwrap_or("Launch".into()),
            span: Some(span),
            ..Graph::default()
        });
    }
    model.diagnostics.append(&mut launched.diagnostics);
    for graph in &mut model.systems {
        model
            .diagnostics
            .extend(launched::merge(&launched, &mut descriptions, graph));
    }
    model.diagnostics.append(&mut descriptions.diagnostics);
    model.library.node_types.append(&mut descriptions.found);
    Ok(())
}

fn types_of(node: &NodeType) -> impl Iterator<Item = &str> {
    let channels = node
        .drivers
        .iter()
        .flat_map(|driver| &driver.channels)
        .map(|channel| &channel.data_type);
    let data = node
        .state
        .iter()
        .map(|field| &field.data_type)
        .chain(channels);
    let messages = data.filter_map(|data| {
        if let DataType::Message(name) = data {
            Some(&**name)
        } else {
            None
        }
    });
    node.ports
        .iter()
        .filter_map(|port| port.type_name())
        .chain(messages)
}
