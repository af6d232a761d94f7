//! Parsing, and imports of the user's own modules.

use crate::scope::{Origin, Scope};
use crate::stop::GapKind;
use crate::stop::{Outcome, Stop, deferred, gap, raise, unsupported};
use crate::value::Value;
use crate::{Host, Interpreter};
use roswright_files::absolute;
use roswright_model::source::{FileId, Span};
use ruff_python_ast::{self as ast, Mod};
use ruff_python_parser::{Mode, ParseError, parse_unchecked};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const LARGEST_PROGRAM: usize = 1 << 20;

/// The syntax trees of the files that have been parsed, which several evaluations can share.
#[derive(Clone, Default)]
pub struct Trees(Rc<RefCell<FxHashMap<FileId, &'static Mod>>>);

pub(crate) struct Modules {
    trees: Trees,
    imported: FxHashMap<PathBuf, Rc<Scope>>,
    /// All that have been run.
    pub files: Vec<FileId>,
    /// Those of which a statement has been left out.
    pub with_skips: rustc_hash::FxHashSet<FileId>,
    /// `sys.path`.
    pub search_path: Value,
}

impl Modules {
    pub fn new(trees: &Trees) -> Self {
        Modules {
            trees: trees.clone(),
            imported: FxHashMap::default(),
            files: Vec::new(),
            with_skips: Default::default(),
            search_path: Value::list(Vec::<Value>::new()),
        }
    }
}

impl<H: Host> Interpreter<'_, H> {
    /// The tree is leaked: functions point into it, and dropping a deep one would overflow the stack.
    fn parse(&mut self, text: &str, mode: Mode) -> Outcome<Result<&'static Mod, ParseError>> {
        if text.len() > LARGEST_PROGRAM {
            return self.refuse(format!(
                "this Python is larger than {} MiB",
                LARGEST_PROGRAM >> 20
            ));
        }
        // A node may import far more than it runs.
        self.spend(if H::EXPLORES {
            text.len() / 16
        } else {
            text.len()
        })?;
        let parsed = Box::leak(Box::new(parse_unchecked(text, mode.into())));
        Ok(parsed
            .errors()
            .first()
            .cloned()
            .map_or(Ok(parsed.syntax()), Err))
    }

    fn new_module(&mut self, path: &str) -> Outcome<(Rc<Scope>, &'static [ast::Stmt])> {
        let (file, text) = self.read_text(path)?;
        self.modules.files.push(file);
        if text.contains(char::REPLACEMENT_CHARACTER)
            && let Some(line) = roswright_files::undecodable_code_line(self.sources.path(file))
        {
            let line = self
                .sources
                .line_range(file, line.min(text.lines().count()));
            let cause = "this line is not UTF-8, and no coding line names another encoding";
            return Err(Stop::Gap(gap(GapKind::Syntax, cause)).placed(Span::new(file, line)));
        }

        let parsed = self.modules.trees.0.borrow().get(&file).copied();
        let tree = match parsed {
            Some(tree) => tree,
            None => self.parse(&text, Mode::Module)?.map_err(|error| {
                Stop::Gap(gap(GapKind::Syntax, error.error.to_string()))
                    .placed(Span::new(file, error.location.into()))
            })?,
        };
        self.modules.trees.0.borrow_mut().insert(file, tree);
        let scope = Scope::new(Origin::File(Span::whole(file)), None);
        scope.set(
            "__file__",
            (*absolute(Path::new(path)).to_string_lossy()).into(),
        );
        scope.set("__name__", "launch_file".into());
        Ok((scope, tree.as_module().map_or(&[], |module| &module.body)))
    }

    /// The Python files that have been run or imported.
    pub fn module_files(&self) -> &[FileId] {
        &self.modules.files
    }

    /// As in launch, each include runs the file anew.
    pub fn run_file(&mut self, path: &str) -> Outcome<Rc<Scope>> {
        let (scope, body) = self.new_module(path)?;
        self.block(body, &scope)?;
        Ok(scope)
    }

    /// Runs a file as Python does when it is started with it.
    pub fn run_script(&mut self, path: &str) -> Outcome<Rc<Scope>> {
        let (scope, body) = self.new_module(path)?;
        scope.set("__name__", "__main__".into());
        self.block(body, &scope)?;
        Ok(scope)
    }

    /// `eval`, with the names of `math` and these modules.
    pub fn evaluate_text(&mut self, text: &str, modules: &[Rc<str>]) -> Outcome {
        let scope = Scope::new(Origin::Evaluated(self.here), None);
        for name in crate::library::MATH.iter().copied().chain(["math"]) {
            scope.set(
                name,
                self.native(&if name == "math" {
                    name.into()
                } else {
                    format!("math.{name}")
                })?,
            );
        }
        for module in modules {
            self.spend(module.len())?;
            scope.set(module.to_string().leak(), self.module(module, 0, &scope)?);
        }
        self.evaluate_in(text, scope)
    }

    /// Python's own `eval`, which sees the names around it.
    pub(crate) fn evaluate_within(&mut self, text: &str, outer: &Rc<Scope>) -> Outcome {
        self.evaluate_in(
            text,
            Scope::new(Origin::Evaluated(self.here), Some(outer.clone())),
        )
    }

    fn evaluate_in(&mut self, text: &str, scope: Rc<Scope>) -> Outcome {
        match self
            .parse(text.trim(), Mode::Expression)?
            .map(Mod::as_expression)
        {
            Ok(Some(expression)) => self.eval(&expression.body, &scope),
            _ => raise(
                "SyntaxError",
                format!("`{}` is no Python expression", text.trim()),
            ),
        }
    }

    pub(crate) fn import(
        &mut self,
        import: &'static ast::StmtImport,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        for alias in &import.names {
            let root = alias.name.split('.').next().unwrap_or_default();
            let (name, module) = alias
                .asname
                .as_ref()
                .map_or((root, root), |name| (name.as_str(), alias.name.as_str()));
            scope.set(name, self.module(module, 0, scope)?);
        }
        Ok(())
    }

    pub(crate) fn import_from(
        &mut self,
        import: &'static ast::StmtImportFrom,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        let from = import.module.as_ref().map_or("", |module| module.as_str());
        for alias in &import.names {
            let dotted = format!("{from}.{}", alias.name);
            let module = match H::class_kind(&dotted) {
                Some(_) => Value::Native(from.into()),
                None => self.module(from, import.level, scope)?,
            };
            match (alias.name.as_str(), &module) {
                ("*", Value::Module(module)) => {
                    let names = module.names.borrow().clone();
                    names
                        .into_iter()
                        .filter(|(name, _)| !name.starts_with('_'))
                        .for_each(|(name, value)| scope.set(name, value));
                }
                ("*", _) if H::provides(from) && !H::EXPLORES => {
                    for (name, dotted) in H::star_names(from) {
                        scope.set(name, Value::Native(dotted.into()));
                    }
                }
                // A name that nothing defines is then taken from that module, if there is only one.
                ("*", _) if H::EXPLORES => scope.set(
                    "*",
                    if scope.own("*").is_some() {
                        Value::None
                    } else {
                        module.clone()
                    },
                ),
                ("*", _) => return unsupported(format!("`import *` from `{from}`")),
                (name, _) => {
                    let value = deferred({
                        let member = self.attribute(&module, name);
                        self.softened(member)
                            .map_err(|stop| stop.placed(scope.span(alias)))
                    })?;
                    scope.set(
                        alias.asname.as_ref().map_or(name, |name| name.as_str()),
                        value,
                    );
                }
            }
        }
        Ok(())
    }

    /// A module whose source is not at hand is native, and gives a gap when it is used.
    pub(crate) fn module(&mut self, dotted: &str, level: u32, scope: &Scope) -> Outcome {
        let root = dotted.split('.').next().unwrap_or_default();
        let roots = match scope.get("__file__") {
            Some(Value::Str(file)) if level > 0 => Vec::from_iter(
                Path::new(&*file)
                    .ancestors()
                    .nth(level as usize)
                    .map(PathBuf::from),
            ),
            _ if H::provides(root) || crate::library::MODULES.contains(&root) => Vec::new(),
            _ => self.module_roots(root)?,
        };
        for folder in roots {
            if let Some(module) = self.module_at(&folder.join(dotted.replace('.', "/")), dotted)? {
                return Ok(module);
            }
        }
        Ok(Value::Native(dotted.into()))
    }

    fn module_roots(&mut self, package: &str) -> Outcome<Vec<PathBuf>> {
        self.spend(100)?;
        let search_path = self.modules.search_path.clone();
        let added = self.iterate(&search_path)?;
        let mut roots: Vec<PathBuf> = added
            .iter()
            .filter_map(|folder| Some((*folder.value.text().ok()?).into()))
            .collect();
        if let Some(known) = H::module_roots(self, package) {
            roots.extend(known);
        } else if let (Ok(share), Ok(prefix)) =
            (self.package_share(package), self.package_prefix(package))
        {
            roots.extend([share.join("src"), share]);
            let versions = ["lib", "local/lib"]
                .into_iter()
                .filter_map(|lib| prefix.join(lib).read_dir().ok())
                .flatten()
                .flatten();
            let versions = versions
                .filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"python3"));
            roots.extend(versions.flat_map(|python| {
                ["site-packages", "dist-packages"].map(|site| python.path().join(site))
            }));
        }
        Ok(roots)
    }

    fn module_at(&mut self, stem: &Path, dotted: &str) -> Outcome<Option<Value>> {
        let candidates = [stem.join("__init__.py"), stem.with_extension("py")];
        let Some(path) = candidates.into_iter().find(|path| path.is_file()) else {
            return Ok(self.namespace_package(stem, dotted));
        };
        let path = path.canonicalize().unwrap_or(path);
        if let Some(module) = self.modules.imported.get(&path) {
            return Ok(Some(Value::Module(module.clone())));
        }
        let (module, body) = self.new_module(&path.to_string_lossy())?;
        module.set("__name__", dotted.into());
        self.modules.imported.insert(path, module.clone());
        self.block(body, &module)?;
        Ok(Some(Value::Module(module)))
    }

    /// A folder of modules without `__init__.py`.
    fn namespace_package(&self, folder: &Path, dotted: &str) -> Option<Value> {
        let mut entries = folder.read_dir().ok().filter(|_| H::EXPLORES)?.flatten();
        entries.find(|entry| entry.path().extension() == Some("py".as_ref()))?;

        let module = Scope::new(Origin::Evaluated(self.here), None);
        module.set(
            "__file__",
            (*folder.join("__init__.py").to_string_lossy()).into(),
        );
        module.set("__name__", dotted.into());
        Some(Value::Module(module))
    }

    /// A name in the module, or else a module in its package.
    pub(crate) fn module_member(&mut self, module: &Scope, name: &str) -> Outcome<Option<Value>> {
        match (
            module.own(name),
            module.own("__file__"),
            module.own("__name__"),
        ) {
            (None, Some(Value::Str(file)), Some(Value::Str(package)))
                if file.ends_with("/__init__.py") =>
            {
                let dotted = format!("{package}.{name}");
                let found = self.module_at(&Path::new(&*file).with_file_name(name), &dotted)?;
                // The build may add modules, such as `msg`.
                Ok(found.or(H::EXPLORES.then(|| Value::Native(dotted.into()))))
            }
            (member, ..) => Ok(member),
        }
    }

    /// Imports a module as the user's code would.
    pub fn import_module(&mut self, dotted: &str) -> Outcome {
        let scope = Scope::new(Origin::Evaluated(self.here), None);
        self.module(dotted, 0, &scope)
    }
}
