//! Runs `setup.py` in the Python evaluator, and reads the arguments of its call of `setup`.

mod config;
mod host;

use crate::{Code, Executable, Package, Placement};
use config::SetupConfig;
use host::{Python, SetupHost};
use roswright_files::{Packages, read_lossy, shown_path};
use roswright_model::source::{Sources, Span};
use roswright_python::stop::Outcome;
use roswright_python::value::{Arguments, Item, Value};
use roswright_python::{Interpreter, Trees};
use std::path::PathBuf;

/// Adds to `package` what its `setup.py` and `setup.cfg` install.
pub(crate) fn read(package: &mut Package, trees: &Trees, sources: &mut Sources) {
    let config = SetupConfig::read(&package.folder, sources);
    let script = package.folder.join("setup.py");
    let whole_file = Span::whole(sources.add_binary(shown_path(&script)));

    let host = SetupHost {
        folder: package.folder.clone(),
        call: None,
        first_skipped: None,
    };
    let no_packages = Packages::default();
    let mut python = Interpreter::new(host, sources, &no_packages, trees, whole_file);
    let outcome = python.run_script(&script.to_string_lossy());

    let Some(call) = python.host.call.take().filter(|_| outcome.is_ok()) else {
        return package.mark_unknown(whole_file, "its `setup.py` cannot be followed");
    };
    if let Some(span) = python.host.first_skipped {
        let reason = "a statement of its `setup.py` cannot be followed";
        package.mark_files_unknown(span, reason);
    }
    if call.named("cmdclass").is_some() {
        package.mark_unknown(whole_file, "its `setup.py` has build commands of its own");
    }

    let placement = package.placement(&config.script_folder);
    if add_programs(package, &mut python, &call, &placement).is_err() {
        let reason = "the programs in its `setup.py` are not known";
        package.mark_programs_unknown(whole_file, reason);
    }
    if add_data_files(package, &mut python, &call).is_err() {
        let reason = "the `data_files` of its `setup.py` are not known";
        package.mark_files_unknown(whole_file, reason);
    }
    add_python_roots(package, &call);

    for script in &config.console_scripts {
        package
            .executables
            .extend(entry_point(&script.text, script.span, &placement));
    }

    // These can install anything, and are not followed.
    if config.has_data_files {
        package.mark_unknown(whole_file, "its `setup.cfg` installs files");
    }
    let project = read_lossy(&package.folder.join("pyproject.toml")).unwrap_or_default();
    if project.contains("[project") || project.contains("[tool.setuptools") {
        package.mark_unknown(whole_file, "its `pyproject.toml` takes part in the build");
    }
}

/// Adds the `console_scripts` of `entry_points`, and the `scripts`.
fn add_programs(
    package: &mut Package,
    python: &mut Python,
    call: &Arguments,
    placement: &Placement,
) -> Outcome<()> {
    let entries = match call.named("entry_points") {
        Some(Value::Dict(groups)) => groups.get("console_scripts"),
        Some(other) => other.mistyped("a dict")?,
        None => None,
    };
    let entries = entries.unwrap_or(Value::list(Vec::<Value>::new()));
    for item in python.iterate(&entries)? {
        let span = item.span.unwrap_or(python.here);
        let executable = entry_point(&item.value.text()?, span, placement);
        package.executables.extend(executable);
    }

    if let Some(scripts) = call.named("scripts") {
        for item in python.iterate(scripts)? {
            let path = package.folder.join(&*item.value.text()?);
            package.executables.push(Executable::script(
                path,
                item.span.unwrap_or(python.here),
                placement.clone(),
            ));
        }
    }
    Ok(())
}

fn add_data_files(package: &mut Package, python: &mut Python, call: &Arguments) -> Outcome<()> {
    let Some(data_files) = call.named("data_files") else {
        return Ok(());
    };

    // One entry that is not known does not hide the others.
    let mut outcome = Ok(());
    for entry in python.iterate(data_files)? {
        outcome = add_data_entry(package, python, &entry).and(outcome);
    }
    outcome
}

/// Adds one `(destination, files)` pair of `data_files`.
fn add_data_entry(package: &mut Package, python: &mut Python, entry: &Item) -> Outcome<()> {
    let (destination, files) = python.pair(&entry.value)?;
    let destination = destination.value.text()?;

    for file in python.iterate(&files.value)? {
        let path = package.folder.join(&*file.value.text()?);
        if package.placement(&destination) == Placement::Found {
            let span = entry.span.unwrap_or(python.here);
            package
                .executables
                .push(Executable::script(path.clone(), span, Placement::Found));
        }
        package.install_into(path, &destination);
    }
    Ok(())
}

/// Adds the folders from which `package_dir` makes modules importable.
fn add_python_roots(package: &mut Package, call: &Arguments) {
    let Some(Value::Dict(folders)) = call.named("package_dir") else {
        return;
    };
    for (name, folder) in folders.entries() {
        let (Ok(name), Ok(folder)) = (name.value.text(), folder.value.text()) else {
            continue;
        };
        let folder = package.folder.join(&*folder);
        let root = if name.is_empty() {
            Some(folder.as_path())
        } else {
            folder.parent()
        };
        package.python_roots.extend(root.map(PathBuf::from));
    }
}

/// Parses an entry such as `talker = demo.talker:main`.
fn entry_point(entry: &str, span: Span, placement: &Placement) -> Option<Executable> {
    let (name, reference) = entry.split_once('=')?;
    let (module, function) = reference.split_once(':')?;
    Some(Executable {
        name: name.trim().into(),
        span,
        code: Code::EntryPoint {
            module: module.trim().into(),
            function: function.trim().into(),
        },
        placement: placement.clone(),
        is_test: false,
    })
}
