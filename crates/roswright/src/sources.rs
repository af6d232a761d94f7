//! The arguments that say what to read, which most commands share.

use crate::{live, output};
use anyhow::{Result, bail};
use roswright_import::{Loaded, Options};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use roswright_model::words::one_of;
use roswright_observe::snapshot::Snapshot;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Sources {
    /// A workspace or a package, a launch file (also as PACKAGE FILE), a node's source file, a model (.rw, .aadl
    /// or a folder of them), a NoDL file or a bag. Several merge into one graph. NAME:=VALUE is an argument for
    /// the launch files [default: the workspace around the current folder]
    #[arg(value_name = "SOURCE")]
    paths: Vec<PathBuf>,
    /// Look at the system that runs in ROS_DOMAIN_ID. Beside a model, `check` compares the two
    #[arg(long)]
    live: bool,
    #[command(flatten)]
    search: Search,
}

#[derive(clap::Args)]
pub struct Search {
    /// The system to use, where there are several
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
    /// A place to look for ROS packages, beside AMENT_PREFIX_PATH
    #[arg(long = "path", value_name = "DIR")]
    package_paths: Vec<PathBuf>,
}

/// The diagnostics have been shown.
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

    pub fn load_unchecked(&self) -> Result<&'static mut Loaded> {
        self.load_with(self.options())
    }

    fn load_with(&self, options: Options) -> Result<&'static mut Loaded> {
        let loaded = self.search.load_with(&self.paths, options)?;
        if self.live {
            with_live(loaded)
        } else {
            Ok(loaded)
        }
    }

    pub fn load_valid(&self) -> Result<&'static mut Loaded> {
        let loaded = self.search.load_with(&self.paths, self.options())?;
        show_and_stop_on_errors(&roswright_pipeline::load_diagnostics(loaded), loaded)?;
        let loaded = if self.live {
            with_live(loaded)?
        } else {
            loaded
        };
        // Only `check` has a use for both.
        loaded
            .live
            .take()
            .into_iter()
            .for_each(|live| loaded.model.systems = vec![live]);
        Ok(loaded)
    }
}

pub fn with_live(loaded: &mut Loaded) -> Result<&mut Loaded> {
    let mut participant = live::join(live::settings(true)?)?;
    let (is_settled, domain) = (participant.settle(), participant.settings().domain);
    let snapshot = Snapshot::of(&participant, &mut Default::default());
    let mut graph = snapshot.graph(Span::whole(
        loaded
            .sources
            .add_binary(format!("the running system (domain {domain})")),
    ));
    graph.partial = !is_settled;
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
        loaded.model.systems.push(graph)
    } else {
        loaded.live = Some(graph)
    }
    Ok(loaded)
}

impl Search {
    pub fn options(&self) -> Options {
        let installs = std::env::var_os("AMENT_PREFIX_PATH").unwrap_or_default();
        let prefixes = std::env::split_paths(&installs)
            .filter(|prefix| prefix.is_dir())
            .collect();
        Options {
            system: self.system.clone(),
            paths: self.package_paths.clone(),
            prefixes,
            distro: std::env::var("ROS_DISTRO")
                .ok()
                .and_then(|name| Distro::named(&name)),
            ..Default::default()
        }
    }

    /// It lives as long as the process, which saves freeing a large model piece by piece.
    pub fn load(&self, paths: &[PathBuf]) -> Result<&'static mut Loaded> {
        self.load_with(paths, self.options())
    }

    fn load_with(&self, paths: &[PathBuf], options: Options) -> Result<&'static mut Loaded> {
        let argument = |path: &PathBuf| {
            let (name, value) = path.to_str().filter(|_| !path.exists())?.split_once(":=")?;
            Some((name.to_string(), value.to_string()))
        };
        let arguments: Vec<_> = paths.iter().filter_map(argument).collect();
        let paths: &Vec<PathBuf> = &paths
            .iter()
            .filter(|path| argument(path).is_none())
            .cloned()
            .collect();
        if paths.is_empty() && !arguments.is_empty() && options.current_folder.is_none() {
            bail!("there are only arguments; name the launch file too");
        }
        let options = Options {
            arguments,
            ..options
        };
        let loaded = roswright_import::load(paths, &options)?;
        let (names, parses) = (
            &loaded.model.system_names,
            loaded
                .model
                .diagnostics
                .iter()
                .all(|found| found.rule.name != "syntax"),
        );
        match &self.system {
            Some(wanted) if parses && !names.is_empty() && !names.contains(wanted) => {
                bail!("there is no system `{wanted}`; use {}", one_of(names))
            }
            Some(wanted) if parses && loaded.model.systems.is_empty() => {
                bail!("there is no system `{wanted}`")
            }
            _ => Ok(Box::leak(Box::new(loaded))),
        }
    }

    /// For commands that need the whole graph: shows what reading found, and stops on an error.
    pub fn load_valid(&self, paths: &[PathBuf]) -> Result<&'static mut Loaded> {
        let loaded = self.load(paths)?;
        show_and_stop_on_errors(&roswright_pipeline::load_diagnostics(loaded), loaded)?;
        Ok(loaded)
    }
}

pub fn show_and_stop_on_errors(diagnostics: &[Diagnostic], loaded: &Loaded) -> Result<()> {
    output::diagnostics_aside(diagnostics, &loaded.sources);
    match roswright_pipeline::has_errors(diagnostics) {
        true => Err(ModelHasErrors.into()),
        false => Ok(()),
    }
}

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
