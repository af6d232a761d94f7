//! The ways in which a Python program starts: as a script, or from an entry point.

use super::state::Python;
use crate::rules::SOURCE_INVALID;
use roswright_files::{read_python, shown_path, undeclared_encoding_line};
use roswright_model::source::Span;
use roswright_packages::Code;
use roswright_python::Scope;
use roswright_python::files::Content;
use roswright_python::stop::Outcome;
use roswright_python::value::{Arguments, Value};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Every package has two Python roots, its folder and `src`. Any more come from its build files.
const DEFAULT_PYTHON_ROOTS: usize = 2;

/// Runs a program of a package, up to its `spin`.
pub fn run_program(python: &mut Python, code: &Code) -> Outcome<()> {
    match code {
        Code::Script(path) => run_script(python, path).map(drop),
        Code::Configured(template, text) => run_configured_script(python, template, text),
        Code::EntryPoint { module, function } => run_entry_point(python, module, function),
        Code::Main { .. } | Code::Component { .. } => Ok(()),
    }
}

/// Runs a file as a script. If that creates no node, the file is taken for a module.
pub fn run_loose_file(python: &mut Python, path: &Path) -> Outcome<()> {
    match run_script(python, path)? {
        Some(module) if python.host.nodes.is_empty() => start_module(python, &module),
        _ => Ok(()),
    }
}

/// An installed script often has no extension, and only its shebang tells its language.
fn is_python(path: &Path, text: &str) -> bool {
    let first_line = text.lines().next().unwrap_or_default().to_lowercase();
    let has_shebang = first_line.starts_with("#!") && first_line.contains("python");
    has_shebang || path.extension() == Some("py".as_ref())
}

/// Returns the script's globals, or `None` if it is not Python.
fn run_script(python: &mut Python, path: &Path) -> Outcome<Option<Rc<Scope>>> {
    let text = read_python(path).unwrap_or_default();
    if !is_python(path, &text) {
        let reason = "it is neither Python nor C++";
        python
            .host
            .recorder
            .mark_node_list_incomplete(python.here, reason);
        return Ok(None);
    }
    check_encoding(python, path, &text);

    python.host.script_folder = path.parent().map(PathBuf::from);
    python.run_script(&path.to_string_lossy()).map(Some)
}

/// Reports a script that is not UTF-8 and has no coding line (PEP 263).
fn check_encoding(python: &mut Python, path: &Path, text: &str) {
    let Some(line) = undeclared_encoding_line(path) else {
        return;
    };

    let file = python.sources.add_file(shown_path(path), text);
    let line = line.min(text.lines().count());
    let span = Span::new(file, python.sources.line_range(file, line));

    let message = "Python refuses to start this script, because this line is not UTF-8";
    let finding = SOURCE_INVALID
        .at(span, message)
        .help("save it as UTF-8, or start it with a line such as `# coding: latin-1`");
    python.host.recorder.report(finding);
}

/// Runs the result of CMake's `configure_file`, which exists only in memory, under its template's path.
fn run_configured_script(python: &mut Python, template: &Path, text: &str) -> Outcome<()> {
    let file = python.sources.add_file(shown_path(template), text);
    let path = template.to_string_lossy();
    python.files.write(&path, Content::Text(file));

    if is_python(template, text) {
        python.run_script(&path)?;
    }
    Ok(())
}

/// Calls the `main` of a module, or else creates each of its node classes.
fn start_module(python: &mut Python, module: &Scope) -> Outcome<()> {
    let is_node_class =
        |value: &Value| matches!(value, Value::Class(class) if class.kind().ends_with("Node"));
    let callables = match module.local("main") {
        Some(main) => vec![main],
        None => module.values().into_iter().filter(is_node_class).collect(),
    };

    for callable in &callables {
        python.call(callable, Arguments::default())?;
    }
    Ok(())
}

/// Runs `module:function` or `module:Class.method` of `console_scripts`.
fn run_entry_point(python: &mut Python, module_name: &str, function_name: &str) -> Outcome<()> {
    let span = python.here;
    let module = python.import_module(module_name)?;
    let (global_name, method_name) = function_name.split_once('.').unzip();
    let global_name = global_name.unwrap_or(function_name);

    let Value::Module(scope) = &module else {
        let cause = format!("there is no module `{module_name}`");
        report_broken_entry_point(python, span, &cause);
        return Ok(());
    };
    // A star import that could not be followed may define any name.
    if scope.local(global_name).is_none() && scope.local("*").is_none() {
        let cause = format!("the module `{module_name}` has no function `{function_name}`");
        report_broken_entry_point(python, span, &cause);
        return Ok(());
    }

    let mut function = python.explore_attribute(&module, global_name)?;
    if let Some(method_name) = method_name {
        function = python.explore_attribute(&function, method_name)?;
    }
    python.call(&function, Arguments::default()).map(drop)
}

fn report_broken_entry_point(python: &mut Python, span: Span, cause: &str) {
    // With `package_dir`, a module may have another name than its folder, and exist after all.
    if let Some(package) = &python.host.package
        && package.python_roots.len() <= DEFAULT_PYTHON_ROOTS
    {
        let message = format!("this program cannot start: {cause}");
        let finding = SOURCE_INVALID.at(span, message);
        python.host.recorder.report(finding);
    }
    python.host.recorder.mark_node_list_incomplete(span, cause);
}
