//! Works out what a launch file starts, without running it.
//!
//! Python goes to `roswright-python`, with the classes of `launch` and `launch_ros` built in. XML and
//! YAML are turned into the objects that Python would build, so that launch's rules exist once. What
//! cannot be known is a gap, which spreads through every result that depends on it, and is reported
//! where it reaches a node.

mod api;
mod frontend;
mod host;
mod install_layout;
mod machine;
pub mod rules;

pub use api::short_name;
pub use roswright_python::plain_scalar;

use heck::ToSnakeCase;
use roswright_files::{Packages, ReadError};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Subsystem;
use roswright_model::parameter::Section;
use roswright_model::source::{Sources, Span};
use roswright_packages::Builds;
use roswright_python::Interpreter;
use std::path::PathBuf;
use std::rc::Rc;

/// What one or more launch files start.
#[derive(Default)]
pub struct Launched {
    pub nodes: Vec<Started>,
    /// One for each include.
    pub subsystems: Vec<Subsystem>,
    pub parameter_files: Vec<Vec<Block>>,
    pub diagnostics: Vec<Diagnostic>,
    /// Faults that leave the graph whole, so that only `check` shows them.
    pub findings: Vec<Diagnostic>,
    pub package_uses: Vec<PackageUse>,
    /// The launch files that are included, by their real paths.
    pub included: Vec<PathBuf>,
    /// There may be more nodes than these.
    pub partial: bool,
}

/// A place that starts a package's program, or looks into its share folder.
pub struct PackageUse {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Program {
    Executable(String),
    Plugin(String),
}

impl Program {
    pub fn text(&self) -> &str {
        let (Program::Executable(text) | Program::Plugin(text)) = self;
        text
    }

    /// A valid node name, such as `map_server` for `nav2_map_server::MapServer`.
    pub fn base_name(&self) -> String {
        let last = self
            .text()
            .rsplit([':', '/'])
            .next()
            .unwrap_or_default()
            .trim_end_matches(".py");
        let name = if let Program::Plugin(_) = self {
            last.to_snake_case()
        } else {
            last.into()
        };
        let name: String = name
            .chars()
            .take(200)
            .map(|letter| {
                if letter.is_ascii_alphanumeric() {
                    letter
                } else {
                    '_'
                }
            })
            .collect();
        if name.starts_with(|letter: char| !letter.is_ascii_digit()) {
            name
        } else {
            format!("node_{name}")
        }
    }
}

pub struct Started {
    pub span: Span,
    pub package: Option<String>,
    pub program: Program,
    /// `None` leaves it to the node's own code.
    pub name: Option<String>,
    /// Launch gives it a name that is not known.
    pub unknown_name: bool,
    pub namespace: Option<String>,
    pub container: Option<String>,
    pub subsystem: Option<usize>,
    pub domain: Option<u32>,
    pub managed: bool,
    /// False where it only stands for a program that is looked at alone.
    pub is_launched: bool,
    pub intra_process: bool,
    /// As written, in the order in which ROS tries them.
    pub remaps: Vec<(String, String, Span)>,
    pub unknown_remaps: bool,
    pub parameters: Vec<Given>,
}

impl Started {
    pub fn new(span: Span, package: Option<String>, program: Program) -> Self {
        Started {
            span,
            package,
            program,
            name: None,
            unknown_name: false,
            namespace: None,
            container: None,
            subsystem: None,
            domain: None,
            managed: false,
            is_launched: true,
            intra_process: false,
            remaps: Vec::new(),
            unknown_remaps: false,
            parameters: Vec::new(),
        }
    }
}

/// Parameters in the order in which a node gets them.
pub enum Given {
    File(usize),
    /// Launch has read this file for a component, and has passed on what applies as `Values`.
    ReadForIt(usize),
    Values(Block),
    /// Any number of values, whose names are not known either.
    Unknown,
}

pub struct Block {
    pub section: Section,
    /// The parameters in it whose values are not known.
    pub unknown: Vec<String>,
}

/// Each file starts from the same `arguments`, as if it were launched on its own.
///
/// It needs the stack of `roswright_python::with_large_stack`.
pub fn evaluate(
    paths: &[PathBuf],
    arguments: &[(String, String)],
    packages: &Packages,
    builds: &Rc<Builds>,
    sources: &mut Sources,
) -> Result<Launched, ReadError> {
    let here = Span::whole(sources.add_binary("launch"));
    let launch = machine::Launch::new(arguments, builds);
    let mut python = Interpreter::new(launch, sources, packages, &builds.trees, here);
    for path in paths {
        machine::Machine(&mut python).launch(path)?;
    }
    Ok(python.host.launched)
}
