//! The result of evaluating launch files.

use crate::{LaunchFiles, XmlDocument};
use heck::ToSnakeCase;
use roswright_model::command::{Command, Environment, Word};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{ProcessId, Subsystem};
use roswright_model::names::WrittenRemap;
use roswright_model::names::join;
use roswright_model::parameter::Section;
use roswright_model::process::Process;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

/// Leaves room for a suffix within ROS's limit on node names.
const MAX_BASE_NAME_LENGTH: usize = 200;

/// What one or more launch files start.
#[derive(Default)]
pub struct Launched {
    pub nodes: Vec<LaunchedNode>,
    /// The processes of `ExecuteProcess` that are not known to be a node.
    pub commands: Vec<Command>,
    /// Every process, in the order of its start. Its `id` is the index of its entry in `nodes`.
    pub processes: Vec<Process>,
    /// The XML that `xacro` has given or that nodes are given, by its text.
    pub documents: FxHashMap<Rc<str>, Rc<XmlDocument>>,
    /// One for each include.
    pub subsystems: Vec<Subsystem>,
    pub parameter_files: Vec<Vec<ParameterBlock>>,
    pub diagnostics: Vec<Diagnostic>,
    /// Faults that leave the graph whole, so that only `check` shows them.
    pub findings: Vec<Diagnostic>,
    pub package_uses: Vec<PackageUse>,
    /// The launch files that are included, by their real paths.
    pub included: Vec<PathBuf>,
    /// There may be more nodes than these.
    pub is_partial: bool,
    /// Something is left out that neither `commands` nor `absent_includes` lists.
    pub has_unknown_actions: bool,
    pub absent_includes: Vec<AbsentInclude>,
    /// The parameter files that `ros2_control`'s tools are given, by their paths. Each is a `File`, or `Unknown`.
    pub named_files: FxHashMap<String, ParameterSource>,
    /// What is needed to read a file later as launch would have read it.
    pub files: LaunchFiles,
}

impl Launched {
    /// `processes`, for a graph in which the id of the first entry of `nodes` is `first_id`.
    pub fn processes_from(&self, first_id: usize) -> impl Iterator<Item = Process> {
        self.processes.iter().map(move |process| Process {
            id: process
                .id
                .map(|ProcessId(index)| ProcessId(first_id + index)),
            ..process.clone()
        })
    }

    /// Notes that an action or a part of one is left out.
    pub(crate) fn miss_actions(&mut self) {
        self.is_partial = true;
        self.has_unknown_actions = true;
    }
}

/// An include of a launch file whose package is not at hand.
pub struct AbsentInclude {
    pub package: String,
    /// Within the package's share folder, such as `launch/gz_sim.launch.py`.
    pub path: String,
    pub span: Span,
    /// What the include passes.
    pub arguments: BTreeMap<String, Word>,
    /// The other launch configurations, which the included file sees too.
    pub inherited: BTreeMap<String, Word>,
    /// The namespace that is pushed around it.
    pub namespace: Option<String>,
    pub subsystem: Option<usize>,
    pub environment: Environment,
}

/// The transitions that launch asks of a lifecycle node. Each is true also where it may be asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Transitions {
    pub configure: bool,
    pub activate: bool,
}

/// A location that starts a package's program, or looks into its share folder.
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
        let last_part = self.text().rsplit([':', '/']).next().unwrap_or_default();
        let stem = last_part.trim_end_matches(".py");
        let stem = match self {
            Program::Plugin(_) => stem.to_snake_case(),
            Program::Executable(_) => stem.into(),
        };

        let name: String = stem
            .chars()
            .take(MAX_BASE_NAME_LENGTH)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect();

        if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) {
            format!("node_{name}")
        } else {
            name
        }
    }
}

/// A node that launch starts, as a process or as a component.
#[derive(Clone)]
pub struct LaunchedNode {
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
    pub transitions: Transitions,
    /// False where it only stands for a program that is looked at alone.
    pub is_launched: bool,
    pub intra_process: bool,
    /// As written, in the order in which ROS tries them.
    pub remaps: Vec<WrittenRemap>,
    pub unknown_remaps: bool,
    pub parameters: Vec<ParameterSource>,
    /// The words of its command line that are for the program, and not for `rcl`.
    pub arguments: Vec<Word>,
    pub environment: Environment,
}

impl LaunchedNode {
    /// `None` where launch gives it no name.
    pub fn full_name(&self) -> Option<String> {
        let namespace = self.namespace.as_deref().unwrap_or("/");
        Some(join(namespace, self.name.as_ref()?))
    }

    pub fn new(span: Span, package: Option<String>, program: Program) -> Self {
        LaunchedNode {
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
            transitions: Transitions::default(),
            is_launched: true,
            intra_process: false,
            remaps: Vec::new(),
            unknown_remaps: false,
            parameters: Vec::new(),
            arguments: Vec::new(),
            environment: Environment::new(),
        }
    }
}

/// One entry of the parameters that a node is given. A later one overrides an earlier one.
#[derive(Clone)]
pub enum ParameterSource {
    /// An index into `Launched::parameter_files`. The node reads that file itself.
    File(usize),
    /// Launch has read this file for a component, and has passed on what applies as `Values`.
    ComponentFile(usize),
    Values(ParameterBlock),
    /// Any number of values, whose names are not known either.
    Unknown,
}

/// A `ros__parameters` block.
#[derive(Clone)]
pub struct ParameterBlock {
    pub section: Section,
    /// The parameters in it whose values are not known.
    pub unknown: Vec<String>,
    /// It may set any other parameter too.
    pub has_unknown_names: bool,
    /// What it gives as `robot_description`, even if only a part of that is known.
    pub robot: Option<Rc<XmlDocument>>,
}

impl ParameterBlock {
    /// An empty section under this key of a parameter file.
    pub fn new(key: &str, span: Span) -> ParameterBlock {
        let segments: Vec<&str> = key
            .split('/')
            .filter(|segment| !segment.is_empty())
            .collect();
        let section = Section {
            key: key.into(),
            pattern: format!("/{}", segments.join("/")),
            span,
            values: Vec::new(),
        };

        ParameterBlock {
            section,
            unknown: Vec::new(),
            has_unknown_names: false,
            robot: None,
        }
    }
}
