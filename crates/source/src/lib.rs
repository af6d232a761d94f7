//! Works out what the Python and C++ of a node declares, without running or building it.
//!
//! A program is followed from its `main` or its registered class, with the names and parameter values
//! of one [`Start`]. `python` and `cpp` each evaluate their language, and report every use of ROS to
//! the recorder in `record`, so that the rules of ROS exist once. The result is a [`Reading`].
//!
//! A condition that is not known takes both branches, and what is created there is conditional.
//! Code that is not understood is a *gap*: it makes a node incomplete, with a location and a reason.
//! This crate never guesses a value, runs a command or writes a file.

mod cpp;
mod plugins;
mod python;
mod record;
pub mod rules;
mod start;

pub use cpp::{Host, Registration};
pub use plugins::{ExportedPlugin, MissingPlugin};
pub use start::{GivenValues, ParameterLibrary, ReadNode, Reading, Start};

use record::Recorder;
use roswright_files::Packages;
use roswright_model::source::{Sources, Span};
use roswright_packages::{Builds, Code, Package};
use std::path::Path;
use std::rc::Rc;
use tracing::debug;

/// Where code is looked up.
pub struct Context<'a> {
    pub sources: &'a mut Sources,
    pub packages: &'a Packages,
    pub builds: &'a Builds,
}

/// Parses each file once, however many programs reach it.
#[derive(Default)]
pub struct Reader {
    cpp_files: cpp::Files,
    module_roots: python::ModuleRoots,
}

impl Reader {
    /// Parses on all cores what these programs will most likely need.
    pub fn prepare(&mut self, programs: &[(Rc<Package>, Code)], context: &mut Context) {
        self.cpp_files.prepare(programs, context);
    }

    /// Reads one program of a package. `span` is where the package declares the program.
    pub fn read(
        &mut self,
        package: &Rc<Package>,
        code: &Code,
        span: Span,
        start: &Start,
        context: &mut Context,
    ) -> Reading {
        debug!(
            package = package.name,
            node = start.name,
            "reading {}",
            describe_program(code)
        );

        let mut recorder = Recorder::new(start, span);
        match code {
            Code::Main { .. } | Code::Component { .. } => {
                cpp::read(&mut self.cpp_files, package, code, &mut recorder, context);
            }
            Code::Script(_) | Code::Configured(..) | Code::EntryPoint { .. } => {
                python::read(
                    &mut self.module_roots,
                    Some(package),
                    code,
                    &mut recorder,
                    context,
                );
            }
        }
        recorder.finish(context.sources)
    }

    /// Reads a pluginlib class on its own, where the source of what loads it is not followed.
    pub fn read_plugin(
        &mut self,
        exported: &ExportedPlugin,
        host: Host,
        start: &Start,
        context: &mut Context,
    ) -> Reading {
        debug!(
            package = exported.package.name,
            node = start.name,
            "reading the plugin `{}`",
            exported.plugin.name
        );

        let mut recorder = Recorder::new(start, exported.plugin.span);
        cpp::read_plugin(&mut self.cpp_files, exported, host, &mut recorder, context);
        recorder.finish(context.sources)
    }

    /// Reads a source file that no build file is known to use.
    pub fn read_standalone(
        &mut self,
        path: &Path,
        span: Span,
        start: &Start,
        context: &mut Context,
    ) -> Reading {
        debug!(file = %path.display(), "reading a source file on its own");

        let package = context.builds.around(path, context.sources);
        let mut recorder = Recorder::new(start, span);
        if path.extension() == Some("py".as_ref()) {
            python::read_standalone(
                &mut self.module_roots,
                package.as_ref(),
                path,
                &mut recorder,
                context,
            );
        } else {
            cpp::read_standalone(
                &mut self.cpp_files,
                package.as_ref(),
                path,
                &mut recorder,
                context,
            );
        }
        recorder.finish(context.sources)
    }

    /// The classes that a target's source registers with `macro_name`.
    ///
    /// Returns `None` if the list may be incomplete.
    pub fn registrations(
        &mut self,
        package: &Rc<Package>,
        target: &str,
        macro_name: &str,
        context: &mut Context,
    ) -> Option<Vec<Registration>> {
        self.cpp_files
            .registrations(package, target, macro_name, context)
    }
}

/// Names a program for the log.
fn describe_program(code: &Code) -> String {
    match code {
        Code::Main { target } => format!("the `main` of the C++ target `{target}`"),
        Code::Component { class, .. } => format!("the component `{class}`"),
        Code::Script(path) | Code::Configured(path, _) => format!("the script {}", path.display()),
        Code::EntryPoint { module, function } => format!("the entry point `{module}:{function}`"),
    }
}
