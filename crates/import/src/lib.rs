//! Reads the sources that a command is given, and merges them into system graphs.

mod allowances;
mod descriptions;
mod inputs;
mod launched;
mod programs;
mod recording;
mod rules;
mod workspace;

pub use inputs::models_under;
pub use recording::name_recorded_nodes;
pub use workspace::config::{Config, Level};

use descriptions::Descriptions;
use inputs::Inputs;
use roswright_files::{Catalog, Packages, ReadError, find_packages};
use roswright_lang::Model;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::interface::Definition;
use roswright_model::node_type::{DataType, NodeType};
use roswright_model::source::{Sources, Span};
use std::path::{Path, PathBuf};
use workspace::Workspace;

/// The rules that fire while sources other than models are read.
pub fn rules() -> impl Iterator<Item = &'static Rule> + Clone {
    let own = [
        &recording::RECORDING,
        &launched::UNDESCRIBED,
        &descriptions::BAD_DESCRIPTION,
        &descriptions::merge::CONTRADICTION,
        &roswright_aadl::LEFT_OUT,
    ];
    let lists = [
        roswright_launch::rules::ALL,
        rules::ALL,
        roswright_source::rules::ALL,
    ];
    own.into_iter().chain(lists.into_iter().flatten().copied())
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
    /// With no path at all, the workspace around this folder is read.
    pub current_folder: Option<PathBuf>,
    /// A workspace gives a system for each program that nothing launches too.
    pub wants_all_systems: bool,
    /// That of `ROS_DISTRO`, for where nothing else gives one.
    pub distro: Option<Distro>,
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
    /// Faults of packages and of source code, which leave the graph whole.
    pub findings: Vec<Diagnostic>,
    /// The `roswright.toml` of the workspace, launch file or source file that is read.
    pub config: Config,
    /// Set where a workspace is read.
    pub workspace: Option<WorkspaceFacts>,
}

pub struct WorkspaceFacts {
    pub packages: usize,
}

/// Sorts the paths, and opens the workspaces among them.
fn find_inputs(
    paths: &[PathBuf],
    options: &Options,
    packages: &mut Packages,
    sources: &mut Sources,
) -> Result<(Inputs, Vec<Workspace>), ReadError> {
    let around = options
        .current_folder
        .as_deref()
        .map(workspace::root_around);
    let mut paths = paths.to_vec();
    if let Some(root) = around
        .as_ref()
        .filter(|_| paths.len() == 2 && paths.iter().any(|path| !path.exists()))
    {
        let mut with_workspace = packages.clone();
        with_workspace.add_workspace(&find_packages(root, &|_| false));
        if let Some(file) = inputs::launch_file_of(&paths, &with_workspace)? {
            paths = vec![file];
            *packages = with_workspace;
        }
    }

    let mut inputs = Inputs::find(&paths)?;
    let is_implicit = paths.is_empty() && around.is_some();
    inputs.workspaces.extend(around.filter(|_| is_implicit));

    let mut workspaces = Vec::new();
    for folder in &inputs.workspaces {
        let root = folder
            .canonicalize()
            .map_err(|cause| ReadError::new(folder, cause))?;
        let workspace = Workspace::open(&root, Config::find(&root, sources)?, packages);
        if is_implicit {
            let models = models_under(&root)?
                .into_iter()
                .filter(|model| !workspace.leaves_out(model));
            inputs
                .models
                .extend(models.map(|model| roswright_files::shown_path(&model)));
        }

        if !workspace.is_empty() {
            workspaces.push(workspace);
        } else if !is_implicit || inputs.models.is_empty() {
            return Err(ReadError::new(
                folder,
                "this folder holds no package, launch file, `.rw` or `.aadl` file, and is no bag",
            ));
        }
    }
    Ok((inputs, workspaces))
}

pub fn load(paths: &[PathBuf], options: &Options) -> Result<Loaded, ReadError> {
    let mut sources = Sources::default();
    let mut packages = Packages::new(&options.paths, options.prefixes.clone())?;
    let (mut inputs, workspaces) = find_inputs(paths, options, &mut packages, &mut sources)?;
    let config = config_of(&inputs, &workspaces, &mut sources)?;

    let unsaved: Vec<PathBuf> = options
        .texts
        .keys()
        .filter(|path| !inputs.models.contains(path))
        .cloned()
        .collect();
    inputs.models.extend(unsaved);
    for file in inputs
        .launch_files
        .iter()
        .chain(&inputs.descriptions)
        .chain(&inputs.programs)
    {
        packages.add_around(file);
    }

    let has_launch_files = !inputs.launch_files.is_empty() || !workspaces.is_empty();
    if let Some((name, _)) = options.arguments.first().filter(|_| !has_launch_files) {
        let cause =
            format!("it is no launch file, and only those take an argument such as `{name}`");
        return Err(ReadError::new(
            paths.first().map_or(Path::new("."), PathBuf::as_path),
            cause,
        ));
    }

    let catalog = Catalog { packages };
    let model = read_models(&inputs, options, &catalog, &mut sources)?;
    let mut loaded = Loaded {
        sources,
        model,
        catalog,
        live: None,
        findings: Vec::new(),
        config,
        workspace: None,
    };
    let is_fatal = |found: &Diagnostic| found.rule.name == "syntax";

    if !loaded.model.diagnostics.iter().any(is_fatal) {
        let mut add = || add_programs(&inputs, &workspaces, options, &mut loaded);

        // The large stack counts against a limit on memory, which a model alone need not pay for.
        if has_launch_files || !inputs.programs.is_empty() || !inputs.descriptions.is_empty() {
            let first = paths.first().map_or(Path::new("."), PathBuf::as_path);
            roswright_python::with_large_stack(add)
                .map_err(|cause| ReadError::new(first, cause))??;
        } else {
            add()?;
        }
    }

    let packages = workspaces.iter().map(Workspace::package_count).sum();
    loaded.workspace = (!workspaces.is_empty()).then_some(WorkspaceFacts { packages });
    add_recordings_and_types(&inputs, &mut loaded)?;
    loaded
        .model
        .library
        .allowances
        .extend(allowances::in_comments(&loaded.sources));
    Ok(loaded)
}

fn config_of(
    inputs: &Inputs,
    workspaces: &[Workspace],
    sources: &mut Sources,
) -> Result<Config, ReadError> {
    if let Some(workspace) = workspaces.first() {
        return Ok(workspace.config.clone());
    }

    match inputs.launch_files.first().or(inputs.programs.first()) {
        Some(file) => Config::find(
            &roswright_files::normalised(&roswright_files::absolute(file)),
            sources,
        ),
        None => Ok(Config::default()),
    }
}

fn has_errors(diagnostics: &[Diagnostic]) -> bool {
    diagnostics
        .iter()
        .any(|found| found.severity == Severity::Error)
}

fn read_models(
    inputs: &Inputs,
    options: &Options,
    catalog: &Catalog,
    sources: &mut Sources,
) -> Result<Model, ReadError> {
    let (in_aadl, in_own_language): (Vec<_>, Vec<_>) = inputs
        .models
        .iter()
        .cloned()
        .partition(|path| inputs::is_aadl(path));
    let (mut files, mut about_aadl) = roswright_aadl::translate(&in_aadl, sources)?;
    if has_errors(&about_aadl) {
        return Ok(Model {
            diagnostics: about_aadl,
            ..Model::default()
        });
    }

    for path in &in_own_language {
        let text = options
            .texts
            .get(path)
            .cloned()
            .map_or_else(|| inputs::read_model(path).map(Into::into), Ok)?;
        files.push(sources.add_text(path, text));
    }
    let lowering = roswright_lang::Options {
        system: options.system.as_deref(),
        has_other_sources: !inputs.launch_files.is_empty(),
    };
    let mut model = roswright_lang::lower(sources, &files, catalog, lowering);
    model.diagnostics.append(&mut about_aadl);
    Ok(model)
}

/// Adds what launch files start, and the programs of workspaces.
fn add_programs(
    inputs: &Inputs,
    workspaces: &[Workspace],
    options: &Options,
    loaded: &mut Loaded,
) -> Result<(), ReadError> {
    let Loaded {
        sources,
        model,
        catalog,
        ..
    } = loaded;
    let configured = loaded.config.distro;
    let from_environment = options
        .distro
        .map(|distro| (distro, Span::whole(sources.add_binary("ROS_DISTRO"))));
    let fallback = configured.or(from_environment);
    let distro = model
        .systems
        .iter()
        .find_map(|graph| graph.distro)
        .or(fallback)
        .map(|(distro, _)| distro);

    // A model that names no distribution is written out without one.
    let first_changed = if options.wants_all_systems {
        0
    } else {
        model.systems.len()
    };
    let mut descriptions = Descriptions::new(
        &model.library.node_types,
        catalog.packages.clone(),
        distro,
        sources,
    );
    programs::add(inputs, options, &mut descriptions, &mut model.systems)?;
    for workspace in workspaces {
        let (systems, names) = workspace.read(options, &mut descriptions)?;
        model.systems.extend(systems);
        model.system_names.extend(names);
    }
    for graph in &mut model.systems[first_changed..] {
        graph.distro = graph.distro.or(fallback);
    }

    let types = descriptions
        .found
        .iter()
        .flat_map(|node| &node.ports)
        .filter_map(|port| port.type_name()?.split('/').next());
    let is_own = |name: &String| {
        catalog
            .packages
            .folders(name)
            .iter()
            .any(|folder| folder.join("CMakeLists.txt").exists())
    };
    let named: std::collections::BTreeSet<String> = types.map(String::from).collect();
    model.library.workspace_packages = named.into_iter().filter(is_own).collect();

    model.diagnostics.append(&mut descriptions.diagnostics);
    model.library.node_types.append(&mut descriptions.found);
    loaded.findings = descriptions.findings;
    Ok(())
}

fn add_recordings_and_types(inputs: &Inputs, loaded: &mut Loaded) -> Result<(), ReadError> {
    let Loaded {
        sources,
        model,
        catalog,
        ..
    } = loaded;
    let read = |path: &PathBuf| recording::read(path, sources, model);
    let recordings = inputs
        .bags
        .iter()
        .map(read)
        .collect::<Result<Vec<_>, _>>()?;
    if !recordings.is_empty() {
        if model.systems.is_empty() {
            model.systems.push(Graph {
                name: "Recording".into(),
                is_partial: true,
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
        .extend(catalog.load(used, interfaces, sources));
    // The install on this machine says nothing about the system in a bag from another.
    let named = Catalog {
        packages: catalog.packages.clone().without_installs(),
    };
    model
        .diagnostics
        .extend(named.load(carried, interfaces, sources));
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
