//! What the host remembers while a program is followed, and how Python objects map to the recorder.

use crate::record::{Group, NodeRef, Phase, PortRef, Recorder, Site};
use roswright_packages::{Builds, Package};
use roswright_python::Interpreter;
use roswright_python::value::{Object, Value};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;

pub type Python<'i, 'r, 'a> = Interpreter<'i, Rclpy<'r, 'a>>;

/// The interpreter's host for one program.
pub struct Rclpy<'r, 'a> {
    pub recorder: &'r mut Recorder<'a>,
    pub builds: &'r Builds,
    pub module_roots: &'r mut ModuleRoots,
    /// The package that holds the program.
    pub package: Option<Rc<Package>>,
    /// The folder of the script, which Python puts first in `sys.path`.
    pub script_folder: Option<PathBuf>,
    /// A Python value cannot hold a Rust handle, so objects hold an index into `nodes` or `ports`.
    pub nodes: Vec<NodeObject>,
    pub ports: Vec<PortRef>,
    pub groups: Vec<GroupObject>,
    pub pending_callbacks: VecDeque<PendingCallback>,
    /// How often each function has been queued after set-up, by the id of its code.
    pub late_queue_counts: FxHashMap<usize, usize>,
    /// The last value of `enum.auto()`. Members need only differ, so one counter serves all enums.
    pub last_auto_value: i64,
    /// `spin` has been reached, so set-up is over.
    pub is_spinning: bool,
}

impl<'r, 'a> Rclpy<'r, 'a> {
    pub fn new(
        recorder: &'r mut Recorder<'a>,
        builds: &'r Builds,
        module_roots: &'r mut ModuleRoots,
        package: Option<&Rc<Package>>,
    ) -> Self {
        Rclpy {
            recorder,
            builds,
            module_roots,
            package: package.cloned(),
            script_folder: None,
            nodes: Vec::new(),
            ports: Vec::new(),
            groups: Vec::new(),
            pending_callbacks: VecDeque::new(),
            late_queue_counts: FxHashMap::default(),
            last_auto_value: 0,
            is_spinning: false,
        }
    }
}

/// Caches the folder that holds each imported module, across programs.
pub type ModuleRoots = FxHashMap<Import, Option<PathBuf>>;

/// A top-level module, as one package sees it.
#[derive(PartialEq, Eq, Hash)]
pub struct Import {
    pub package_folder: Option<PathBuf>,
    pub module: String,
}

/// An instance of `rclpy`'s `Node`.
pub struct NodeObject {
    pub object: Rc<Object>,
    pub node: NodeRef,
    /// The lifecycle callbacks that have run.
    pub transitions: Vec<&'static str>,
}

/// A callback group, as one node uses it.
pub struct GroupObject {
    pub object: Rc<Object>,
    pub node: NodeRef,
    pub group: Group,
}

/// A function that is to be followed after set-up.
pub struct PendingCallback {
    pub callable: Value,
    pub phase: Phase,
}

/// The site of the current call.
///
/// If `name` was passed down through helpers, it is located at the call that wrote the name.
pub fn current_site(python: &Python, name: Option<&str>) -> Site {
    Site {
        span: python.sources.first_line(python.span_of_name(name)),
        is_certain: python.is_certain(),
        // The recorder asks only about exceptions such as `ParameterNotDeclaredException`.
        try_depth: python.try_depth("Parameter"),
    }
}

/// The node that a value is, once its `__init__` has run.
pub fn node_of(python: &Python, value: &Value) -> Option<NodeRef> {
    let Value::Object(object) = value else {
        return None;
    };
    let mut nodes = python.host.nodes.iter();
    let known = nodes.find(|known| Rc::ptr_eq(&known.object, object))?;
    Some(known.node)
}

/// Makes an object stand for an endpoint, so that `port_of` finds it.
pub fn attach_port(python: &mut Python, object: &Object, port: Option<PortRef>) {
    if let Some(port) = port {
        object.set("port", Value::Int(python.host.ports.len() as i64));
        python.host.ports.push(port);
    }
}

/// The endpoint of a publisher, a client or the future of a request.
pub fn port_of(python: &Python, object: &Object) -> Option<PortRef> {
    let index = object.get("port")?.as_integer()?;
    python.host.ports.get(index as usize).copied()
}
