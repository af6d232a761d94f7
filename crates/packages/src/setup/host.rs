//! The modules that a `setup.py` may use: `setuptools`, `glob` and `os.walk`.

use crate::globbing::matching_paths;
use roswright_model::source::Span;
use roswright_python::stop::{Gap, Outcome};
use roswright_python::value::{Arguments, Value};
use roswright_python::{Host, Interpreter};
use std::path::{Path, PathBuf};

/// `os.walk` stops after this many folders.
const MAX_WALKED_FOLDERS: usize = 50_000;

/// The environment in which `setup.py` runs.
pub struct SetupHost {
    /// The folder of the package, which is the working directory.
    pub folder: PathBuf,
    /// The arguments of the call of `setup`.
    pub call: Option<Arguments>,
    /// The first statement that could not be evaluated.
    pub first_skipped: Option<Span>,
}

pub type Python<'a> = Interpreter<'a, SetupHost>;

impl Host for SetupHost {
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
        python.host.first_skipped.get_or_insert(python.here);
    }
}

/// `glob.glob(pattern, recursive=False)`
fn glob(python: &mut Python, arguments: &Arguments) -> Outcome {
    let pattern = arguments.text(0)?;
    let is_recursive = arguments
        .named("recursive")
        .map_or(Ok(false), Value::truth)?;

    // In Python a final `**` matches files too, and without `recursive` it is just `*`.
    let pattern = match pattern.strip_suffix("**") {
        _ if !is_recursive => pattern.replace("**", "*"),
        Some(start) => format!("{start}**/*"),
        None => pattern.to_string(),
    };

    let folder = python.host.folder.clone();
    let paths = matching_paths(&folder, &pattern);
    python.spend(10 * paths.len())?;

    let relative = paths
        .iter()
        .map(|path| path.strip_prefix(&folder).unwrap_or(path));
    Ok(Value::list(
        relative.map(|path| Value::from(&*path.to_string_lossy())),
    ))
}

/// `os.walk(top)`, which gives `[folder, subfolders, files]` for each folder and follows no links.
fn walk(python: &mut Python, arguments: &Arguments) -> Outcome {
    let mut pending = vec![arguments.text(0)?.to_string()];
    let mut rows = Vec::new();

    while let Some(folder) = pending.pop().filter(|_| rows.len() < MAX_WALKED_FOLDERS) {
        let real_folder = python.host.folder.join(&folder);
        let names = python.folder_entries(&folder).unwrap_or_default();
        let (folders, files): (Vec<_>, Vec<_>) = names
            .into_iter()
            .partition(|name| real_folder.join(name).is_dir());

        let subfolders = folders
            .iter()
            .filter(|name| !real_folder.join(name).is_symlink());
        pending.extend(subfolders.map(|name| roswright_python::joined([&folder, name])));

        let to_list = |names: Vec<String>| Value::list(names.into_iter().map(Value::from));
        rows.push(Value::list([
            folder.into(),
            to_list(folders),
            to_list(files),
        ]));
    }
    Ok(Value::list(rows))
}
