//! Follows a Python program, with `rclpy` built in.
//!
//! `roswright-python` evaluates the language, and passes each use of a library to `host`, which
//! hands it to the module for that part of `rclpy`. A program is followed in three steps: from its
//! start up to `spin`, through the transitions of its lifecycle nodes, and through each callback.

mod callbacks;
mod copies;
mod endpoints;
mod entry;
mod escape;
mod executors;
mod host;
mod imports;
mod libraries;
mod node;
mod parameters;
mod qos;
mod standard;
mod state;
#[cfg(test)]
mod tests;
mod threads;
mod transforms;
mod values;

pub use state::ModuleRoots;

use crate::Context;
use crate::record::Recorder;
use crate::rules::SOURCE_INVALID;
use roswright_packages::{Code, Package};
use roswright_python::Interpreter;
use roswright_python::stop::{GapKind, Outcome, Stop};
use state::{Python, Rclpy};
use std::path::Path;
use std::rc::Rc;

/// Reads a script or an entry point.
pub fn read(
    module_roots: &mut ModuleRoots,
    package: Option<&Rc<Package>>,
    code: &Code,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let host = Rclpy::new(recorder, context.builds, module_roots, package);
    follow(host, context, |python| entry::run_program(python, code));
}

/// Reads a file that is named on its own, and need not be a whole program.
pub fn read_standalone(
    module_roots: &mut ModuleRoots,
    package: Option<&Rc<Package>>,
    path: &Path,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let host = Rclpy::new(recorder, context.builds, module_roots, package);
    follow(host, context, |python| entry::run_loose_file(python, path));
}

/// Runs `set_up`, and then all that ROS would call later.
fn follow(host: Rclpy, context: &mut Context, set_up: impl FnOnce(&mut Python) -> Outcome<()>) {
    let span = host.recorder.span;
    let trees = &context.builds.trees;
    let mut python = Interpreter::new(host, context.sources, context.packages, trees, span);

    // `spin` ends set-up with an error, so that nothing after it is evaluated.
    let mut outcome = set_up(&mut python);
    if outcome.is_ok() || python.host.is_spinning {
        python.host.is_spinning = true;
        outcome = node::bring_up(&mut python).and_then(|()| callbacks::run_all(&mut python));
    }

    if let Err(stop) = outcome {
        report_stop(python.host.recorder, stop);
    }
    python.host.recorder.files = python.module_files().to_vec();
}

/// Marks all nodes incomplete, because the evaluation ended early.
fn report_stop(recorder: &mut Recorder, stop: Stop) {
    match stop {
        Stop::Fatal(limit) => recorder.mark_all_incomplete(limit.span(), &limit.message),
        Stop::Gap(gap) | Stop::Raise(_, gap) => {
            let span = gap.span.get().unwrap_or(recorder.span);
            if gap.kind == GapKind::Syntax {
                let message = format!("Python refuses this file: {}", gap.message);
                recorder.report(SOURCE_INVALID.at(span, message));
            }
            recorder.mark_all_incomplete(span, &gap.message);
        }
    }
}
