//! `import`, and where modules are looked for.

use crate::library::MODULES;
use crate::scope::{Origin, Scope};
use crate::stop::{Outcome, deferred, unsupported};
use crate::value::Value;
use crate::{Host, Interpreter};
use ruff_python_ast as ast;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// What looking for a module on disk counts towards the limit on steps.
const STEPS_PER_SEARCH: usize = 100;

/// These are built in for some hosts, or are a thin layer on compiled code.
const ROS_MODULES: [&str; 12] = [
    "ament_index_python",
    "cv_bridge",
    "launch",
    "launch_ros",
    "message_filters",
    "nav2_common",
    "rclpy",
    "rosbag2_py",
    "rpyutils",
    "tf2_py",
    "tf2_ros",
    "xacro",
];

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn import(
        &mut self,
        statement: &'static ast::StmtImport,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        for alias in &statement.names {
            if let Some(name) = &alias.asname {
                scope.set(name.as_str(), self.module(&alias.name, 0, scope)?);
            } else {
                // `import a.b` defines `a`. Its member `b` is loaded when it is used.
                let root = root_of(alias.name.as_str());
                scope.set(root, self.module(root, 0, scope)?);
            }
        }
        Ok(())
    }

    pub(crate) fn import_from(
        &mut self,
        statement: &'static ast::StmtImportFrom,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        let from = statement
            .module
            .as_ref()
            .map_or("", |module| module.as_str());

        for alias in &statement.names {
            // A class that the host has built in wins over its source in the workspace.
            let name = alias.name.as_str();
            let module = match H::class_kind(&format!("{from}.{name}")) {
                Some(_) => Value::Native(from.into()),
                None => self.module(from, statement.level, scope)?,
            };

            if name == "*" {
                Self::import_all(from, module, scope)?;
                continue;
            }

            let member = self.attribute(&module, name);
            let member = self
                .unknown_unless_caught(member)
                .map_err(|stop| stop.located_at(scope.span(alias)));
            let local_name = alias.asname.as_ref().map_or(name, |name| name.as_str());
            scope.set(local_name, deferred(member)?);
        }
        Ok(())
    }

    /// `from dotted import *`.
    fn import_all(dotted: &str, module: Value, scope: &Scope) -> Outcome<()> {
        if let Value::Module(module) = &module {
            let names = module.names.borrow().clone();
            for (name, value) in names {
                if !name.starts_with('_') {
                    scope.set(name, value);
                }
            }
        } else if H::EXPLORES {
            // A name that nothing defines is then taken from that module, if there is only one.
            let is_second = scope.local("*").is_some();
            scope.set("*", if is_second { Value::None } else { module });
        } else if H::provides(dotted) {
            for (name, full_name) in H::star_names(dotted) {
                scope.set(name, Value::Native(full_name.into()));
            }
        } else {
            return unsupported(format!("`import *` from `{dotted}`"));
        }
        Ok(())
    }

    /// Imports a module as the user's code would.
    pub fn import_module(&mut self, dotted: &str) -> Outcome {
        let scope = Scope::new(Origin::Evaluated(self.here), None);
        self.module(dotted, 0, &scope)
    }

    /// `level` counts the dots of a relative import. A module whose source is not at hand is
    /// native, and gives a gap when it is used.
    pub(crate) fn module(&mut self, dotted: &str, level: u32, scope: &Scope) -> Outcome {
        let root = root_of(dotted);
        let folders = match scope.get("__file__") {
            Some(Value::Str(file)) if level > 0 => {
                let package = Path::new(&*file).ancestors().nth(level as usize);
                Vec::from_iter(package.map(PathBuf::from))
            }
            _ if H::provides(root) || MODULES.contains(&root) => Vec::new(),
            _ => self.search_folders(root)?,
        };

        for folder in folders {
            if let Some(module) = self.module_at(&folder.join(dotted.replace('.', "/")), dotted)? {
                return Ok(module);
            }
        }
        Ok(Value::Native(dotted.into()))
    }

    /// What the code has put on `sys.path`, and then the folders of the ROS package of this name.
    fn search_folders(&mut self, package: &str) -> Outcome<Vec<PathBuf>> {
        self.spend(STEPS_PER_SEARCH)?;

        let mut folders = Vec::new();
        for entry in self.iterate(&self.modules.search_path.clone())? {
            if let Ok(folder) = entry.value.text() {
                folders.push(PathBuf::from(&*folder));
            }
        }

        if let Some(roots) = H::module_roots(self, package) {
            folders.extend(roots);
        } else if let Ok(share) = self.package_share(package) {
            folders.extend([share.join("src"), share]);
            folders.extend(site_packages(&self.package_prefix(package)?));
        }
        Ok(folders)
    }

    /// Runs `stem/__init__.py` or `stem.py`, unless it has been imported before.
    fn module_at(&mut self, stem: &Path, dotted: &str) -> Outcome<Option<Value>> {
        let candidates = [stem.join("__init__.py"), stem.with_extension("py")];
        let Some(path) = candidates.into_iter().find(|path| path.is_file()) else {
            return Ok(self.namespace_package(stem, dotted));
        };

        if is_installed(&path) && is_known_by_name(dotted) {
            return Ok(Some(Value::Native(dotted.into())));
        }

        let path = path.canonicalize().unwrap_or(path);
        if let Some(module) = self.modules.imported.get(&path) {
            return Ok(Some(Value::Module(module.clone())));
        }

        // It is registered before it runs, so that circular imports end.
        let (module, body) = self.new_module(&path.to_string_lossy())?;
        module.set("__name__", dotted.into());
        self.modules.imported.insert(path, module.clone());
        self.run_block(body, &module)?;
        Ok(Some(Value::Module(module)))
    }

    /// A folder of modules without `__init__.py`.
    fn namespace_package(&self, folder: &Path, dotted: &str) -> Option<Value> {
        if !H::EXPLORES {
            return None;
        }
        let mut entries = folder.read_dir().ok()?.flatten();
        entries.find(|entry| entry.path().extension() == Some("py".as_ref()))?;

        let module = Scope::new(Origin::Evaluated(self.here), None);
        let init_file = folder.join("__init__.py");
        module.set("__file__", Value::from(&*init_file.to_string_lossy()));
        module.set("__name__", dotted.into());
        Some(Value::Module(module))
    }

    /// A name in the module, or else a module in its package.
    pub(crate) fn module_member(&mut self, module: &Scope, name: &str) -> Outcome<Option<Value>> {
        if let Some(member) = module.local(name) {
            return Ok(Some(member));
        }

        let (Some(Value::Str(file)), Some(Value::Str(package))) =
            (module.local("__file__"), module.local("__name__"))
        else {
            return Ok(None);
        };
        if !file.ends_with("/__init__.py") {
            return Ok(None);
        }

        let dotted = format!("{package}.{name}");
        match self.module_at(&Path::new(&*file).with_file_name(name), &dotted)? {
            // The build may add modules, such as `msg`.
            None if H::EXPLORES => Ok(Some(Value::Native(dotted.into()))),
            submodule => Ok(submodule),
        }
    }
}

fn root_of(dotted: &str) -> &str {
    dotted.split('.').next().unwrap_or_default()
}

fn is_installed(file: &Path) -> bool {
    file.iter()
        .any(|folder| folder == "site-packages" || folder == "dist-packages")
}

/// Whether an installed module says less through its source than through its name.
///
/// That of messages is generated, and rests on metaclasses and compiled code.
fn is_known_by_name(dotted: &str) -> bool {
    let root = root_of(dotted);
    let is_generated = matches!(dotted.split('.').nth(1), Some("msg" | "srv" | "action"));
    is_generated || root.starts_with("rosidl_") || ROS_MODULES.contains(&root)
}

/// The folders in which an install keeps its Python modules.
fn site_packages(prefix: &Path) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for lib in ["lib", "local/lib"] {
        let Ok(entries) = prefix.join(lib).read_dir() else {
            continue;
        };

        for entry in entries.flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(b"python3") {
                folders.push(entry.path().join("site-packages"));
                folders.push(entry.path().join("dist-packages"));
            }
        }
    }
    folders
}
