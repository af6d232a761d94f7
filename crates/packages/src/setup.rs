//! `setup.py` and `setup.cfg`.

use crate::{Code, Executable, Package, Placement};
use roswright_files::{Packages, read_lossy, shown_path};
use roswright_model::origin::Incomplete;
use roswright_model::source::{Sources, Span};
use roswright_python::stop::{Gap, Outcome};
use roswright_python::value::{Arguments, Item, Value};
use roswright_python::{Host, Interpreter, Trees};
use std::path::{Path, PathBuf};

/// A pattern or a walk gives no more paths than this.
const MAX_PATHS: usize = 50_000;

/// What `setup.py` sees: its own folder as the current one, and `setuptools`.
struct Setup {
    folder: PathBuf,
    /// The arguments of the call of `setup`.
    call: Option<Arguments>,
    skipped: Option<Span>,
}

type Python<'a> = Interpreter<'a, Setup>;

impl Host for Setup {
    fn provides(module: &str) -> bool {
        matches!(module, "setuptools" | "distutils" | "glob")
    }

    fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
        Some(match dotted {
            "setuptools.setup" | "distutils.core.setup" => {
                python.host.call = Some(arguments.clone());
                Ok(Value::None)
            }
            "glob.glob" | "glob.iglob" => glob(python, arguments),
            "os.walk" => walk(python, arguments),
            _ => return None,
        })
    }

    fn source_of(python: &mut Python, path: &Path) -> PathBuf {
        python.host.folder.join(path)
    }

    fn statement_skipped(python: &mut Python, _gap: &Gap) {
        python.host.skipped.get_or_insert(python.here);
    }
}

fn glob(python: &mut Python, arguments: &Arguments) -> Outcome {
    let pattern = arguments.text(0)?;
    let is_recursive = arguments
        .named("recursive")
        .map_or(Ok(false), Value::truth)?;
    let pattern = match pattern.strip_suffix("**") {
        _ if !is_recursive => pattern.replace("**", "*"),
        Some(start) => format!("{start}**/*"),
        None => pattern.to_string(),
    };

    let folder = python.host.folder.clone();
    let paths = crate::cmake::matching_paths(&folder, &pattern);
    python.spend(10 * paths.len())?;

    let relative = paths
        .iter()
        .map(|path| path.strip_prefix(&folder).unwrap_or(path));
    Ok(Value::list(
        relative.map(|path| Value::from(&*path.to_string_lossy())),
    ))
}

fn walk(python: &mut Python, arguments: &Arguments) -> Outcome {
    let mut pending = vec![arguments.text(0)?.to_string()];
    let mut rows = Vec::new();

    while let Some(folder) = pending.pop().filter(|_| rows.len() < MAX_PATHS) {
        let real_folder = python.host.folder.join(&folder);
        let names = python.folder_entries(&folder).unwrap_or_default();
        let (folders, files): (Vec<_>, Vec<_>) = names
            .into_iter()
            .partition(|name| real_folder.join(name).is_dir());

        let unlinked = folders
            .iter()
            .filter(|name| !real_folder.join(name).is_symlink());
        pending.extend(unlinked.map(|name| roswright_python::joined([&folder, name])));

        let listed = |names: Vec<String>| Value::list(names.into_iter().map(Value::from));
        rows.push(Value::list([folder.into(), listed(folders), listed(files)]));
    }
    Ok(Value::list(rows))
}

pub(crate) fn read(package: &mut Package, trees: &Trees, sources: &mut Sources) {
    let config = Config::read(&package.folder, sources);
    let script = package.folder.join("setup.py");
    let whole_file = Span::whole(sources.add_binary(shown_path(&script)));

    let host = Setup {
        folder: package.folder.clone(),
        call: None,
        skipped: None,
    };
    let no_packages = Packages::default();
    let mut python = Interpreter::new(host, sources, &no_packages, trees, whole_file);
    let outcome = python.run_script(&script.to_string_lossy());

    let Some(call) = python.host.call.take().filter(|_| outcome.is_ok()) else {
        return package.mark_unknown(whole_file, "its `setup.py` cannot be followed");
    };
    if let Some(span) = python.host.skipped {
        let reason = "a statement of its `setup.py` cannot be followed";
        package.unknown_files = Some(Incomplete::new(span, reason));
    }
    if call.named("cmdclass").is_some() {
        package.mark_unknown(whole_file, "its `setup.py` has build commands of its own");
    }

    let placement = package.placement(&config.script_folder);
    if add_programs(package, &mut python, &call, &placement).is_err() {
        let reason = "the programs in its `setup.py` are not known";
        package
            .unknown_programs
            .get_or_insert(Incomplete::new(whole_file, reason));
    }
    if add_data_files(package, &mut python, &call).is_err() {
        let reason = "the `data_files` of its `setup.py` are not known";
        package
            .unknown_files
            .get_or_insert(Incomplete::new(whole_file, reason));
    }
    add_python_roots(package, &call);

    for (entry, span) in &config.console_scripts {
        package
            .executables
            .extend(entry_point(entry, *span, &placement));
    }
    if config.has_data_files {
        package.mark_unknown(whole_file, "its `setup.cfg` installs files");
    }
    let project = read_lossy(&package.folder.join("pyproject.toml")).unwrap_or_default();
    if project.contains("[project") || project.contains("[tool.setuptools") {
        package.mark_unknown(whole_file, "its `pyproject.toml` takes part in the build");
    }
}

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
    for Item { value, span } in
        python.iterate(&entries.unwrap_or(Value::list(Vec::<Value>::new())))?
    {
        package.executables.extend(entry_point(
            &value.text()?,
            span.unwrap_or(python.here),
            placement,
        ));
    }

    if let Some(scripts) = call.named("scripts") {
        for item in python.iterate(scripts)? {
            let path = package.folder.join(&*item.value.text()?);
            package.executables.push(script(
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

fn add_data_entry(package: &mut Package, python: &mut Python, entry: &Item) -> Outcome<()> {
    let (destination, files) = python.pair(&entry.value)?;
    let destination = destination.value.text()?;

    for file in python.iterate(&files.value)? {
        let path = package.folder.join(&*file.value.text()?);
        if package.placement(&destination) == Placement::Found {
            let span = entry.span.unwrap_or(python.here);
            package
                .executables
                .push(script(path.clone(), span, Placement::Found));
        }
        package.install_into(path, &destination);
    }
    Ok(())
}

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

/// `talker = demo.talker:main`.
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

pub(crate) fn script(path: PathBuf, span: Span, placement: Placement) -> Executable {
    Executable {
        name: path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        span,
        code: Code::Script(path),
        placement,
        is_test: false,
    }
}

/// What `setup.cfg` adds.
struct Config {
    script_folder: String,
    console_scripts: Vec<(String, Span)>,
    has_data_files: bool,
}

impl Config {
    fn read(folder: &Path, sources: &mut Sources) -> Config {
        let path = folder.join("setup.cfg");
        let text = read_lossy(&path).unwrap_or_default();
        let file = sources.add_file(shown_path(&path), &text);
        let mut config = Config {
            script_folder: "bin".into(),
            console_scripts: Vec::new(),
            has_data_files: text.contains("[options.data_files]"),
        };

        let mut section = "";
        let mut key = String::new();
        let mut offset = 0;
        for line in text.split_inclusive('\n') {
            let span = Span::new(file, offset..offset + line.trim_end().len());
            offset += line.len();
            if line.starts_with('[') {
                section = line.trim();
                continue;
            }

            // An indented line goes on with the key above it.
            let mut value = line.trim();
            if let Some((name, rest)) = line.split_once(['=', ':'])
                && (!line.starts_with([' ', '\t']) || section == "[install]")
            {
                key = name.trim().replace('-', "_");
                value = rest.trim();
            }

            match (section, key.as_str()) {
                _ if value.is_empty() || value.starts_with(['#', ';']) => {}
                ("[install]", "install_scripts") => {
                    config.script_folder = value.trim_start_matches("$base/").into()
                }
                ("[options.entry_points]", "console_scripts") => {
                    config.console_scripts.push((value.into(), span))
                }
                _ => {}
            }
        }
        config
    }
}
