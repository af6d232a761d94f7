//! Works out what a launch file starts, without running it.
//!
//! A Python file goes to `roswright-python`, with the classes of `launch` and `launch_ros` built in
//! (`api`). XML and YAML files are turned into the objects that Python would build (`frontend`), so
//! that launch's rules exist once. The actions are then visited in launch's order, and the result is
//! a [`Launched`].
//!
//! What cannot be known is a *gap*. It spreads through every result that depends on it, and is
//! reported where it reaches a node. This crate never guesses a value, runs a command or writes a
//! file, and it does not read the nodes' source.

mod absent;
mod api;
mod documents;
mod evaluator;
mod frontend;
mod host;
mod install_layout;
mod later_reading;
mod launched;
mod marks;
mod named_paths;
mod placeholders;
pub mod rules;
#[cfg(test)]
mod tests;

pub use api::short_name;
pub use documents::XmlDocument;
pub use later_reading::{FileRead, LaunchFiles};
pub use launched::{
    AbsentInclude, Launched, LaunchedNode, PackageUse, ParameterBlock, ParameterSource, Program,
    Transitions,
};
pub use roswright_python::plain_scalar;

use evaluator::{Evaluator, LaunchState};
use roswright_files::{Packages, ReadError};
use roswright_model::distro::Distro;
use roswright_model::source::{Sources, Span};
use roswright_packages::Builds;
use roswright_python::Interpreter;
use std::path::PathBuf;
use std::rc::Rc;

/// What the launches of one workspace share. A clone shares it too.
#[derive(Clone, Default)]
pub struct Session {
    /// Without one, launch behaves as in Jazzy, and has the features of later releases too.
    distro: Option<Distro>,
    expansions: Rc<api::ExpansionCache>,
}

impl Session {
    pub fn new(distro: Option<Distro>) -> Self {
        Session {
            distro,
            expansions: Rc::default(),
        }
    }

    /// Each file starts from the same `arguments`, as if it were launched on its own.
    ///
    /// It needs the stack of `roswright_python::with_large_stack`.
    pub fn evaluate(
        &self,
        paths: &[PathBuf],
        arguments: &[(String, String)],
        packages: &Packages,
        builds: &Rc<Builds>,
        sources: &mut Sources,
    ) -> Result<Launched, ReadError> {
        let nowhere = Span::whole(sources.add_binary("launch"));
        let mut nav2_release = None;

        // A later include may show a later release of Nav2. That only ever rises, so this ends.
        loop {
            let mut state = LaunchState::new(arguments, builds, self);
            state.nav2_release = nav2_release;
            let mut python = Interpreter::new(state, sources, packages, &builds.trees, nowhere);

            for path in paths {
                Evaluator::new(&mut python).launch(path)?;
            }
            if python.host.has_revised_nav2 {
                nav2_release = python.host.nav2_release;
                continue;
            }

            let files = LaunchFiles::take_from(&mut python);
            return Ok(Launched {
                files,
                ..python.host.launched
            });
        }
    }
}

/// [`Session::evaluate`], for one launch of no particular distribution.
pub fn evaluate(
    paths: &[PathBuf],
    arguments: &[(String, String)],
    packages: &Packages,
    builds: &Rc<Builds>,
    sources: &mut Sources,
) -> Result<Launched, ReadError> {
    Session::default().evaluate(paths, arguments, packages, builds, sources)
}
