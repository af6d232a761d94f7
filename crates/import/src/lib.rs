//! Reads the sources that a command is given, and merges them into system graphs.
//!
//! [`load`] goes through these steps:
//!
//! 1. `inputs` sorts the paths by their kind, and `workspace` finds the packages and launch files in folders.
//! 2. `models` lowers `.rw` and AADL files to systems.
//! 3. `systems` evaluates the launch files. `descriptions` works out which nodes each started program
//!    has, from a model, NoDL, a parameter library or source code, and `launched` adds them to a graph.
//!    `robots` reads the URDF and xacro files among the paths.
//! 4. `spelling` looks for misspelt names in what launch files give.
//! 5. `recording` adds the publishers in bags, and `interfaces` loads the types that are in use.
//!
//! A fault that leaves a hole in a graph goes to `model.diagnostics`, which every command shows. One
//! that leaves the graph whole is a *finding*, which only `check` shows.
//!
//! This crate never builds a package, runs a program or writes a file. The rules on a finished graph
//! are in `roswright-check`.

mod allowances;
mod config;
mod descriptions;
#[cfg(test)]
mod fixtures;
mod inputs;
mod interfaces;
mod launched;
mod load;
mod models;
mod named_files;
mod recording;
mod robots;
mod rules;
mod spelling;
mod systems;
#[cfg(test)]
mod tests;
mod urdf_export;
mod workspace;

pub use config::{Config, Level};
pub use launched::control::NOT_LOADED;
pub use load::load;
pub use models::models_under;
pub use recording::name_recorded_nodes;
pub use robots::RobotText;
pub use urdf_export::{UrdfError, urdf_of_files, urdf_of_nodes};

use roswright_files::Catalog;
use roswright_lang::Model;
use roswright_model::diagnostic::{Diagnostic, Rule};
use roswright_model::distro::Distro;
use roswright_model::graph::Graph;
use roswright_model::source::Sources;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// The rules that fire while sources other than models are read.
pub fn rules() -> impl Iterator<Item = &'static Rule> + Clone {
    static ON_AADL: &[&Rule] = &[&roswright_aadl::LEFT_OUT];
    let lists = [
        rules::ON_DESCRIPTIONS,
        ON_AADL,
        roswright_launch::rules::ALL,
        rules::ON_PACKAGES,
        roswright_source::rules::ALL,
        roswright_catalogue::RULES,
        roswright_xacro::RULES,
        launched::control::RULES,
        launched::gazebo::RULES,
        launched::profiles::RULES,
    ];
    lists.into_iter().flatten().copied()
}

/// What the command line and the environment add to the paths.
#[derive(Clone, Default)]
pub struct Options {
    /// For launch files, each `name:=value`.
    pub arguments: Vec<(String, String)>,
    /// The name of the only system to read.
    pub system: Option<String>,
    /// Searched in depth for packages.
    pub paths: Vec<PathBuf>,
    /// Installs, as in `AMENT_PREFIX_PATH`.
    pub prefixes: Vec<PathBuf>,
    /// With no path at all, the workspace around this folder is read.
    pub current_folder: Option<PathBuf>,
    /// A workspace gives a system for each program that nothing launches too.
    pub wants_all_systems: bool,
    /// The value of `ROS_DISTRO`. It counts if no model or `roswright.toml` names a distribution.
    pub distro: Option<Distro>,
    /// Models that are open in an editor. They count beside the paths, and in place of their files.
    pub texts: BTreeMap<PathBuf, Arc<str>>,
}

/// All that [`load`] has read.
pub struct Loaded {
    /// The files that the spans point into.
    pub sources: Sources,
    pub model: Model,
    /// For types that turn up later.
    pub catalog: Catalog,
    /// The running system, where it is given beside a model.
    pub live: Option<Graph>,
    /// Faults of packages and of source code, which leave the graph whole.
    pub findings: Vec<Diagnostic>,
    /// Names that are most likely misspelt. A rule that knows more may report the same word.
    pub misspellings: Vec<Diagnostic>,
    /// The URDF and xacro files among the paths, expanded.
    pub robot_texts: Vec<RobotText>,
    /// How many such files there are, with those that `xacro` refuses.
    pub robot_files: usize,
    /// The `roswright.toml` of the workspace, launch file or source file that is read.
    pub config: Config,
    /// Set where a workspace is read.
    pub workspace: Option<WorkspaceFacts>,
}

/// What the summary of `check` says about the workspaces.
pub struct WorkspaceFacts {
    /// How many packages they hold.
    pub packages: usize,
}
