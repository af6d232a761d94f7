//! Follows a Python program, with `rclpy` built in.

mod callbacks;
mod endpoints;
mod host;
mod node;
mod parameters;
mod qos;

use crate::Context;
use crate::record::{Group, NodeRef, PortRef, Recorder, Site};
use crate::rules::SOURCE_INVALID;
use roswright_files::{read_python, shown_path, undeclared_encoding_line};
use roswright_model::source::Span;
use roswright_packages::{Builds, Code, Package};
use roswright_python::files::Content;
use roswright_python::stop::{GapKind, Outcome, Stop};
use roswright_python::value::{Arguments, Object, Value};
use roswright_python::{Host, Interpreter, Scope};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// For each top-level module that a package imports, the folder that holds it.
#[derive(Default)]
pub struct ModuleRoots(FxHashMap<(Option<PathBuf>, String), Option<PathBuf>>);

struct MadeNode {
    object: Rc<Object>,
    node: NodeRef,
    /// The lifecycle callbacks that have run.
    transitions: Vec<&'static str>,
}

/// Objects refer to what is recorded by their index in these lists.
struct Rclpy<'r, 'a> {
    recorder: &'r mut Recorder<'a>,
    builds: &'r Builds,
    module_roots: &'r mut ModuleRoots,
    package: Option<Rc<Package>>,
    script_folder: Option<PathBuf>,
    nodes: Vec<MadeNode>,
    ports: Vec<PortRef>,
    groups: Vec<(Rc<Object>, NodeRef, Group)>,
    callbacks: callbacks::Queue,
    enum_count: i64,
    /// The file is named on its own, and need not be a whole program.
    is_loose: bool,
    /// `spin` has been reached, so that set-up is over.
    is_spinning: bool,
}

type Python<'i, 'r, 'a> = Interpreter<'i, Rclpy<'r, 'a>>;

/// Where the current call stands, or that of the helper to which `name` is handed.
fn site(python: &Python, name: Option<&str>) -> Site {
    Site {
        span: python.sources.first_line(python.span_of_name(name)),
        is_certain: python.is_certain(),
        try_depth: python.try_depth("Parameter"),
    }
}

pub fn read(
    module_roots: &mut ModuleRoots,
    package: Option<&Rc<Package>>,
    code: &Code,
    is_loose: bool,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let span = recorder.span;
    let host = Rclpy {
        recorder,
        builds: context.builds,
        module_roots,
        package: package.cloned(),
        script_folder: None,
        nodes: Vec::new(),
        ports: Vec::new(),
        groups: Vec::new(),
        callbacks: callbacks::Queue::default(),
        enum_count: 0,
        is_loose,
        is_spinning: false,
    };
    let mut python = Interpreter::new(
        host,
        context.sources,
        context.packages,
        &context.builds.trees,
        span,
    );

    let mut outcome = match code {
        Code::Script(path) => run_script(&mut python, path),
        Code::Configured(template, text) => {
            let file = python.sources.add_file(shown_path(template), text);
            let path = template.to_string_lossy();
            python.files.write(&path, Content::Text(file));
            if is_python(template, text) {
                python.run_script(&path).map(drop)
            } else {
                Ok(())
            }
        }
        Code::EntryPoint { module, function } => run_entry_point(&mut python, module, function),
        Code::Main { .. } | Code::Component { .. } => Ok(()),
    };
    if outcome.is_ok() || python.host.is_spinning {
        python.host.is_spinning = true;
        outcome = node::bring_up(&mut python).and_then(|()| callbacks::run_all(&mut python));
    }

    if let Err(stop) = outcome {
        report_stop(python.host.recorder, stop);
    }
    let files = python.module_files().to_vec();
    python.host.recorder.files = files;
}

fn report_stop(recorder: &mut Recorder, stop: Stop) {
    match stop {
        Stop::Fatal(limit) => recorder.doubt_all(limit.span(), &limit.message),
        Stop::Gap(gap) | Stop::Raise(_, gap) => {
            let span = gap.span.get().unwrap_or(recorder.span);
            if gap.kind == GapKind::Syntax {
                recorder.report(
                    SOURCE_INVALID.at(span, format!("Python refuses this file: {}", gap.message)),
                );
            }
            recorder.doubt_all(span, &gap.message);
        }
    }
}

fn is_python(path: &Path, text: &str) -> bool {
    let first_line = text.lines().next().unwrap_or_default().to_lowercase();
    path.extension() == Some("py".as_ref())
        || first_line.starts_with("#!") && first_line.contains("python")
}

fn run_script(python: &mut Python, path: &Path) -> Outcome<()> {
    let text = read_python(path).unwrap_or_default();
    if !is_python(path, &text) {
        let span = python.here;
        python
            .host
            .recorder
            .doubt_nodes(span, "it is neither Python nor C++");
        return Ok(());
    }

    if let Some(line) = undeclared_encoding_line(path) {
        let file = python.sources.add_file(shown_path(path), &text);
        let span = Span::new(
            file,
            python
                .sources
                .line_range(file, line.min(text.lines().count())),
        );
        let finding = SOURCE_INVALID.at(
            span,
            "Python refuses to start this script, because this line is not UTF-8",
        );
        python.host.recorder.report(
            finding.help("save it as UTF-8, or start it with a line such as `# coding: latin-1`"),
        );
    }

    python.host.script_folder = path.parent().map(PathBuf::from);
    let module = python.run_script(&path.to_string_lossy())?;
    if python.host.is_loose && python.host.nodes.is_empty() {
        return start_module(python, &module);
    }
    Ok(())
}

/// A file that is named on its own may be a module: its `main` counts, or else each class of a node.
fn start_module(python: &mut Python, module: &Scope) -> Outcome<()> {
    let is_node_class =
        |value: &Value| matches!(value, Value::Class(class) if class.kind().ends_with("Node"));
    let starts = module.local("main").map_or_else(
        || module.values().into_iter().filter(is_node_class).collect(),
        |main| vec![main],
    );
    starts
        .iter()
        .try_for_each(|start| python.call(start, Arguments::default()).map(drop))
}

fn run_entry_point(python: &mut Python, module_name: &str, function_name: &str) -> Outcome<()> {
    let span = python.here;
    let module = python.import_module(module_name)?;
    let (outer_name, inner_name) = function_name.split_once('.').unzip();
    let outer_name = outer_name.unwrap_or(function_name);

    let fault = match &module {
        Value::Module(scope) if scope.local(outer_name).is_some() || scope.local("*").is_some() => {
            None
        }
        Value::Module(_) => Some(format!(
            "the module `{module_name}` has no function `{function_name}`"
        )),
        _ => Some(format!("there is no module `{module_name}`")),
    };
    if let Some(fault) = fault {
        // With `package_dir`, a module may have another name than its folder.
        let has_plain_layout = python
            .host
            .package
            .as_ref()
            .is_some_and(|package| package.python_roots.len() <= 2);
        if has_plain_layout {
            python
                .host
                .recorder
                .report(SOURCE_INVALID.at(span, format!("this program cannot start: {fault}")));
        }
        python.host.recorder.doubt_nodes(span, &fault);
        return Ok(());
    }

    let mut function = python.explore_attribute(&module, outer_name)?;
    if let Some(inner_name) = inner_name {
        function = python.explore_attribute(&function, inner_name)?;
    }
    python.call(&function, Arguments::default()).map(drop)
}

/// The program's own package comes first, then what it depends on, then any other.
fn module_root(python: &mut Python, module: &str) -> Option<PathBuf> {
    let holds = |root: &&PathBuf| {
        let folder = root.join(module);
        let has_python = || {
            folder
                .read_dir()
                .into_iter()
                .flatten()
                .flatten()
                .any(|entry| entry.path().extension() == Some("py".as_ref()))
        };
        folder.with_extension("py").is_file() || has_python()
    };
    if let Some(folder) = python.host.script_folder.iter().find(holds) {
        return Some(folder.clone());
    }

    let own = python.host.package.clone();
    let key = (
        own.as_ref().map(|package| package.folder.clone()),
        module.to_string(),
    );
    if let Some(known) = python.host.module_roots.0.get(&key) {
        return known.clone();
    }

    let builds = python.host.builds;
    let mut candidates = Vec::new();
    if let Some(own) = &own {
        candidates = builds.with_dependencies(own, python.packages, python.sources);
    }
    candidates.extend(builds.named(module, python.packages, python.sources));

    let root = candidates
        .iter()
        .flat_map(|package| &package.python_roots)
        .find(holds)
        .cloned();
    let root = root.filter(|_| !Rclpy::provides(module));
    python.host.module_roots.0.insert(key, root.clone());
    root
}
