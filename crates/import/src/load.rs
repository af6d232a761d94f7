//! The steps of [`load`], in their order.

use crate::inputs::{self, Inputs};
use crate::workspace::{self, Workspace};
use crate::{Config, Loaded, Options, WorkspaceFacts};
use crate::{allowances, interfaces, models, recording, spelling, systems};
use roswright_files::{
    Catalog, Packages, ReadError, absolute, find_packages, normalised, shown_path,
};
use roswright_model::source::Sources;
use std::path::{Path, PathBuf};
use tracing::debug;

/// Reads models, workspaces, launch files, nodes' source, NoDL files and bags into one model.
///
/// It fails only if a path cannot be used at all. Faults inside the files become diagnostics.
pub fn load(paths: &[PathBuf], options: &Options) -> Result<Loaded, ReadError> {
    let mut sources = Sources::default();
    let mut packages = Packages::new(&options.paths, options.prefixes.clone())?;
    let (inputs, workspaces) = find_inputs(paths, options, &mut packages, &mut sources)?;
    let config = find_config(&inputs, &workspaces, &mut sources)?;
    for file in inputs.program_files().chain(&inputs.robots) {
        packages.add_around(file);
    }

    // An error that is about no file in particular names the first path.
    let first_path = paths.first().map_or(Path::new("."), PathBuf::as_path);
    let has_launch_files = !inputs.launch_files.is_empty() || !workspaces.is_empty();
    let takes_arguments = has_launch_files || !inputs.robots.is_empty();
    if !takes_arguments && let Some((name, _)) = options.arguments.first() {
        let cause =
            format!("it is no launch file, and only those take an argument such as `{name}`");
        return Err(ReadError::new(first_path, cause));
    }

    let catalog = Catalog { packages };
    let model = models::read(
        &inputs.models,
        !inputs.launch_files.is_empty(),
        options,
        &catalog,
        &mut sources,
    )?;
    let mut loaded = Loaded {
        sources,
        model,
        catalog,
        live: None,
        findings: Vec::new(),
        misspellings: Vec::new(),
        robot_texts: Vec::new(),
        robot_files: inputs.robots.len(),
        config,
        workspace: None,
    };

    // A model that does not parse may lack the declarations that describe the programs.
    let diagnostics = &loaded.model.diagnostics;
    let has_syntax_error = diagnostics.iter().any(|fault| fault.rule.name == "syntax");
    if !has_syntax_error {
        let mut add_programs = || systems::add_programs(&inputs, &workspaces, options, &mut loaded);

        // The large stack counts against a limit on memory, which a model alone need not pay for.
        if takes_arguments || inputs.program_files().next().is_some() {
            roswright_python::with_large_stack(add_programs)
                .map_err(|cause| ReadError::new(first_path, cause))??;
        } else {
            add_programs()?;
        }
    }

    if !workspaces.is_empty() {
        let packages = workspaces.iter().map(Workspace::package_count).sum();
        loaded.workspace = Some(WorkspaceFacts { packages });
    }

    // Only `check` asks for all systems, and only it shows these.
    if options.wants_all_systems {
        let packages = &loaded.catalog.packages;
        loaded.misspellings = spelling::check(&loaded.model.systems, packages, &mut loaded.sources);
    }

    let recordings = recording::add_bags(&inputs.bags, &mut loaded.sources, &mut loaded.model)?;
    interfaces::load_used(
        &recordings,
        &loaded.catalog,
        &mut loaded.sources,
        &mut loaded.model,
    );

    // This comes last, because it searches every file that has been read.
    let allowances = allowances::in_comments(&loaded.sources);
    loaded.model.library.allowances.extend(allowances);
    Ok(loaded)
}

/// Sorts the paths, and opens the workspaces among them.
fn find_inputs(
    paths: &[PathBuf],
    options: &Options,
    packages: &mut Packages,
    sources: &mut Sources,
) -> Result<(Inputs, Vec<Workspace>), ReadError> {
    let current_root = options
        .current_folder
        .as_deref()
        .map(workspace::root_around);
    let launch_file = match &current_root {
        Some(root) => resolve_package_and_file(paths, root, packages)?,
        None => None,
    };
    let mut inputs = match launch_file {
        Some(file) => Inputs::sort(&[file])?,
        None => Inputs::sort(paths)?,
    };

    let implicit_root = current_root.filter(|_| paths.is_empty());
    let is_implicit = implicit_root.is_some();
    inputs.workspaces.extend(implicit_root);

    let mut workspaces = Vec::new();
    for folder in &inputs.workspaces {
        let root = folder
            .canonicalize()
            .map_err(|cause| ReadError::new(folder, cause))?;
        let workspace = Workspace::open(&root, Config::find(&root, sources)?, packages);

        // A folder that the user names is either models or a workspace. The implicit one is both.
        if is_implicit {
            for model in models::models_under(&root)? {
                if workspace.is_skipped(&model) {
                    debug!(path = ?model, "skipping a model that is excluded or in an ignored folder");
                } else {
                    inputs.models.push(shown_path(&model));
                }
            }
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

    // A model in an editor may not have been saved yet.
    for path in options.texts.keys() {
        if !inputs.models.contains(path) {
            inputs.models.push(path.clone());
        }
    }
    Ok((inputs, workspaces))
}

/// Reads two words as `ros2 launch PACKAGE FILE` does. If they name a launch file, the packages of
/// the workspace at `root` are added to `packages`.
fn resolve_package_and_file(
    words: &[PathBuf],
    root: &Path,
    packages: &mut Packages,
) -> Result<Option<PathBuf>, ReadError> {
    // Searching the workspace takes time, so two real paths are ruled out first.
    let [package, file] = words else {
        return Ok(None);
    };
    if package.exists() && file.exists() {
        return Ok(None);
    }

    let mut with_workspace = packages.clone();
    with_workspace.add_workspace(&find_packages(root, &|_| false));

    let launch_file = inputs::find_in_package(package, file, &with_workspace)?;
    if launch_file.is_some() {
        *packages = with_workspace;
    }
    Ok(launch_file)
}

/// The `roswright.toml` of the first workspace, or else the one above the first launch or source file.
fn find_config(
    inputs: &Inputs,
    workspaces: &[Workspace],
    sources: &mut Sources,
) -> Result<Config, ReadError> {
    if let Some(workspace) = workspaces.first() {
        return Ok(workspace.config.clone());
    }

    let files = [&inputs.launch_files, &inputs.node_sources, &inputs.robots];
    match files.into_iter().flatten().next() {
        Some(file) => Config::find(&normalised(&absolute(file)), sources),
        None => Ok(Config::default()),
    }
}
