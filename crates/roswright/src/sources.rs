//! The arguments that say what to read, which most commands share.
//!
//! What is loaded is leaked. It is needed until the process ends, and freeing a large model takes time.

use crate::live::Participation;
use crate::{live, output};
use anyhow::{Result, bail};
use roswright_import::{Loaded, Options};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use roswright_model::words::one_of;
use roswright_observe::snapshot::Snapshot;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Sources {
    /// A workspace or a package, a launch file (also as PACKAGE FILE), a node's source file, a model (.rw, .aadl
    /// or a folder of them), a URDF or xacro file, a NoDL file or a bag. Several merge into one graph.
    /// NAME:=VALUE is an argument for the launch and xacro files [default: the workspace around the current folder]
    #[arg(value_name = "SOURCE")]
    paths: Vec<PathBuf>,
    /// Look at the system that runs in ROS_DOMAIN_ID. Beside a model, `check` compares the two
    #[arg(long)]
    live: bool,
    #[command(flatten)]
    search: Search,
}

// Where to look, for commands that take their paths in another way.
#[derive(clap::Args)]
pub struct Search {
    /// The system to use, where there are several
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
    /// A place to look for ROS packages, beside AMENT_PREFIX_PATH
    #[arg(long = "path", value_name = "DIR")]
    package_paths: Vec<PathBuf>,
}

/// Ends a command with the exit status for faults. The diagnostics have been shown already.
#[derive(Debug)]
pub struct ModelHasErrors;

impl std::fmt::Display for ModelHasErrors {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the model has errors")
    }
}

impl std::error::Error for ModelHasErrors {}

impl Sources {
    /// With `--live` alone, no files are read.
    fn options(&self) -> Options {
        let mut options = self.search.options();
        if !self.live || !self.paths.is_empty() {
            options.current_folder = std::env::current_dir().ok();
        }
        options
    }

    /// With every system of a workspace, for `check`.
    pub fn load_all(&self) -> Result<&'static mut Loaded> {
        self.load_with(Options {
            wants_all_systems: true,
            ..self.options()
        })
    }

    /// Leaves it to the caller to show what reading has found.
    pub fn load_unchecked(&self) -> Result<&'static mut Loaded> {
        self.load_with(self.options())
    }

    /// For commands that need a whole graph: shows what reading has found, and stops on an error.
    pub fn load_valid(&self) -> Result<&'static mut Loaded> {
        let loaded = self.search.load_with(&self.paths, self.options())?;
        ensure_valid(loaded)?;
        if self.live {
            add_live_system(loaded)?;
        }

        // Only `check` has a use for both a model and the running system.
        if let Some(live) = loaded.live.take() {
            loaded.model.systems = vec![live];
        }
        Ok(loaded)
    }

    fn load_with(&self, options: Options) -> Result<&'static mut Loaded> {
        let loaded = self.search.load_with(&self.paths, options)?;
        if self.live {
            add_live_system(loaded)?;
        }
        Ok(loaded)
    }
}

impl Search {
    /// The flags, with what a sourced ROS installation has put in the environment.
    pub fn options(&self) -> Options {
        let installs = std::env::var_os("AMENT_PREFIX_PATH").unwrap_or_default();
        let prefixes = std::env::split_paths(&installs).filter(|prefix| prefix.is_dir());
        let distro = std::env::var("ROS_DISTRO").ok();

        Options {
            system: self.system.clone(),
            paths: self.package_paths.clone(),
            prefixes: prefixes.collect(),
            distro: distro.and_then(|name| Distro::named(&name)),
            ..Default::default()
        }
    }

    /// Leaves it to the caller to show what reading has found.
    pub fn load(&self, paths: &[PathBuf]) -> Result<&'static mut Loaded> {
        self.load_with(paths, self.options())
    }

    /// For commands that need a whole graph: shows what reading has found, and stops on an error.
    pub fn load_valid(&self, paths: &[PathBuf]) -> Result<&'static mut Loaded> {
        let loaded = self.load(paths)?;
        ensure_valid(loaded)?;
        Ok(loaded)
    }

    /// `words` are paths and launch arguments, in any order.
    fn load_with(&self, words: &[PathBuf], mut options: Options) -> Result<&'static mut Loaded> {
        let mut paths = Vec::new();
        for word in words {
            match as_launch_argument(word) {
                Some((name, value)) => options.arguments.push((name.into(), value.into())),
                None => paths.push(word.clone()),
            }
        }
        if paths.is_empty() && !options.arguments.is_empty() && options.current_folder.is_none() {
            bail!("there are only arguments; name the launch file too");
        }

        let loaded = roswright_import::load(&paths, &options)?;
        if let Some(wanted) = &self.system {
            ensure_system_exists(&loaded, wanted)?;
        }
        Ok(Box::leak(Box::new(loaded)))
    }
}

/// Splits `NAME:=VALUE`, unless a file has that name.
fn as_launch_argument(word: &Path) -> Option<(&str, &str)> {
    if word.exists() {
        return None;
    }
    word.to_str()?.split_once(":=")
}

fn ensure_system_exists(loaded: &Loaded, wanted: &String) -> Result<()> {
    let model = &loaded.model;
    // A syntax error hides the systems, and is the better thing to report.
    if model
        .diagnostics
        .iter()
        .any(|diagnostic| diagnostic.rule.name == "syntax")
    {
        return Ok(());
    }

    let names = &model.system_names;
    if !names.is_empty() && !names.contains(wanted) {
        bail!("there is no system `{wanted}`; use {}", one_of(names));
    }
    if model.systems.is_empty() {
        bail!("there is no system `{wanted}`");
    }
    Ok(())
}

/// Discovers the running system. It goes beside the model, or is the only system if there is none.
pub fn add_live_system(loaded: &mut Loaded) -> Result<()> {
    let mut participant = live::join(live::settings(Participation::Observer)?)?;
    let is_settled = participant.settle();
    let domain = participant.settings().domain;
    let snapshot = Snapshot::discover(&participant, &mut Default::default());

    // Diagnostics name this in place of a file.
    let source = loaded
        .sources
        .add_binary(format!("the running system (domain {domain})"));
    let mut graph = snapshot.to_graph(Span::whole(source));
    graph.is_partial = !is_settled;

    if !is_settled {
        output::progress(
            "note: discovery has not settled, so the graph may lack nodes and endpoints",
        );
    } else if graph.nodes.is_empty() {
        output::progress(format!(
            "note: no node was found in domain {domain}; `roswright doctor` looks for causes"
        ));
    }

    if loaded.model.systems.is_empty() {
        loaded.model.systems.push(graph);
    } else {
        loaded.live = Some(graph);
    }
    Ok(())
}

pub fn ensure_valid(loaded: &Loaded) -> Result<()> {
    show_and_stop_on_errors(&roswright_pipeline::load_diagnostics(loaded), loaded)
}

pub fn show_and_stop_on_errors(diagnostics: &[Diagnostic], loaded: &Loaded) -> Result<()> {
    output::diagnostics_to_stderr(diagnostics, &loaded.sources);
    if roswright_pipeline::has_errors(diagnostics) {
        return Err(ModelHasErrors.into());
    }
    Ok(())
}

/// The system, for commands that work on exactly one.
pub fn only_system(loaded: &Loaded) -> Result<&Graph> {
    match &loaded.model.systems[..] {
        [] => bail!("the sources declare no `system`"),
        [only] => Ok(only),
        several => bail!(
            "there are several systems; pick one with `--system`: {}",
            one_of(several.iter().map(|graph| &graph.name))
        ),
    }
}
