//! Parses and runs whole files, and the text that `eval` is given.

use crate::library::MATH;
use crate::scope::{Origin, Scope};
use crate::stop::{GapKind, Outcome, Stop, gap, raise};
use crate::value::Value;
use crate::{Host, Interpreter};
use roswright_files::absolute;
use roswright_model::source::{FileId, Span};
use ruff_python_ast::{self as ast, Mod};
use ruff_python_parser::{Mode, ParseError, parse_unchecked};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use tracing::trace;

const MAX_PROGRAM_BYTES: usize = 1 << 20;

/// The syntax trees that have been parsed, which several evaluations can share.
#[derive(Clone, Default)]
pub struct Trees {
    files: Rc<RefCell<FxHashMap<FileId, &'static Mod>>>,
    /// By their text. A macro evaluates the same few expressions many times.
    expressions: Rc<RefCell<FxHashMap<Box<str>, &'static ast::Expr>>>,
}

pub(crate) struct Modules {
    trees: Trees,
    /// By their real paths.
    pub imported: FxHashMap<PathBuf, Rc<Scope>>,
    /// All that have been run.
    pub files: Vec<FileId>,
    /// Those of which a statement has been left out.
    pub with_skips: FxHashSet<FileId>,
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
        if text.len() > MAX_PROGRAM_BYTES {
            let mebibytes = MAX_PROGRAM_BYTES >> 20;
            return self.refuse(format!("this Python is larger than {mebibytes} MiB"));
        }

        // A node may import far more than it runs, so its text counts for less.
        if H::EXPLORES {
            self.spend_on_text(text.len())?;
        } else {
            self.spend(text.len())?;
        }

        let parsed = Box::leak(Box::new(parse_unchecked(text, mode.into())));
        Ok(match parsed.errors().first() {
            Some(error) => Err(error.clone()),
            None => Ok(parsed.syntax()),
        })
    }

    /// The empty scope of a file, and the statements to run in it.
    pub(crate) fn new_module(&mut self, path: &str) -> Outcome<(Rc<Scope>, &'static [ast::Stmt])> {
        trace!(path, "loading Python");
        let (file, text) = self.read_text(path)?;
        self.modules.files.push(file);
        self.check_encoding(file, &text)?;
        let tree = self.tree_of(file, &text)?;

        let scope = Scope::new(Origin::File(Span::whole(file)), None);
        let absolute_path = absolute(Path::new(path));
        scope.set("__file__", Value::from(&*absolute_path.to_string_lossy()));
        scope.set("__name__", "launch_file".into());

        Ok((scope, tree.as_module().map_or(&[], |module| &module.body)))
    }

    /// Bytes that could not be decoded are fine in a comment, and a syntax error anywhere else.
    fn check_encoding(&self, file: FileId, text: &str) -> Outcome<()> {
        if !text.contains(char::REPLACEMENT_CHARACTER) {
            return Ok(());
        }
        let Some(line) = roswright_files::undecodable_code_line(self.sources.path(file)) else {
            return Ok(());
        };

        let range = self
            .sources
            .line_range(file, line.min(text.lines().count()));
        let message = "this line is not UTF-8, and no coding line names another encoding";
        Err(syntax_error(message, Span::new(file, range)))
    }

    fn tree_of(&mut self, file: FileId, text: &str) -> Outcome<&'static Mod> {
        if let Some(&tree) = self.modules.trees.files.borrow().get(&file) {
            return Ok(tree);
        }

        let tree = self
            .parse(text, Mode::Module)?
            .map_err(|error| syntax_error(error.error, Span::new(file, error.location.into())))?;
        self.modules.trees.files.borrow_mut().insert(file, tree);
        Ok(tree)
    }

    /// The Python files that have been run or imported.
    pub fn module_files(&self) -> &[FileId] {
        &self.modules.files
    }

    /// As in launch, each include runs the file anew.
    pub fn run_file(&mut self, path: &str) -> Outcome<Rc<Scope>> {
        let (scope, body) = self.new_module(path)?;
        self.run_block(body, &scope)?;
        Ok(scope)
    }

    /// Runs a file as Python does when it is started with it.
    pub fn run_script(&mut self, path: &str) -> Outcome<Rc<Scope>> {
        let (scope, body) = self.new_module(path)?;
        scope.set("__name__", "__main__".into());
        self.run_block(body, &scope)?;
        Ok(scope)
    }

    /// `eval`, with the names of `math` and these modules.
    pub fn evaluate_text(&mut self, text: &str, modules: &[Rc<str>]) -> Outcome {
        let scope = Scope::new(Origin::Evaluated(self.here), None);
        for name in MATH {
            scope.set(name, self.native(&format!("math.{name}"))?);
        }
        scope.set("math", self.native("math")?);

        for module in modules {
            self.spend(module.len())?;
            scope.set(module.to_string().leak(), self.module(module, 0, &scope)?);
        }
        self.evaluate_in(text, scope)
    }

    /// `eval`, with no names but those that the host gives.
    pub fn evaluate_expression(&mut self, text: &str) -> Outcome {
        self.evaluate_in(text, Scope::new(Origin::Evaluated(self.here), None))
    }

    /// Python's own `eval`, which sees the names around it.
    pub(crate) fn evaluate_within(&mut self, text: &str, outer: &Rc<Scope>) -> Outcome {
        self.evaluate_in(
            text,
            Scope::new(Origin::Evaluated(self.here), Some(outer.clone())),
        )
    }

    fn evaluate_in(&mut self, text: &str, scope: Rc<Scope>) -> Outcome {
        let expression = self.expression_tree(text.trim())?;
        self.eval(expression, &scope)
    }

    fn expression_tree(&mut self, text: &str) -> Outcome<&'static ast::Expr> {
        self.spend_on_text(text.len())?;
        if let Some(&tree) = self.modules.trees.expressions.borrow().get(text) {
            return Ok(tree);
        }

        let Ok(Mod::Expression(parsed)) = self.parse(text, Mode::Expression)? else {
            return raise("SyntaxError", format!("`{text}` is no Python expression"));
        };
        let mut trees = self.modules.trees.expressions.borrow_mut();
        trees.insert(text.into(), &parsed.body);
        Ok(&parsed.body)
    }
}

fn syntax_error(message: impl ToString, span: Span) -> Stop {
    Stop::Gap(gap(GapKind::Syntax, message.to_string())).located_at(span)
}
