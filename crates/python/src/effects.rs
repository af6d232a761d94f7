//! What a statement that is left out might have done, judged from its text alone.

use crate::Scope;
use crate::stop::Gap;
use crate::value::Value;
use ruff_python_ast::{self as ast, Expr, Stmt};

/// Methods after which the old value of a container is wrong. `append` is not one: an item that is
/// not added is only an omission, which the note about the statement covers.
const CHANGING_METHODS: [&str; 8] = [
    "update",
    "pop",
    "remove",
    "clear",
    "setdefault",
    "insert",
    "sort",
    "reverse",
];

/// What is assigned to, such as `self.config.name`.
pub struct Target {
    name: &'static str,
    /// Those that follow the name, up to the first subscript.
    attributes: Vec<&'static str>,
}

impl Target {
    /// Others may refer to an object of the user's too, so it is the attribute that becomes unknown,
    /// and not only the local name.
    pub fn make_unknown(&self, gap: &Gap, scope: &Scope) {
        let mut innermost = None;
        let mut value = scope.get(self.name);
        for &attribute in &self.attributes {
            let Some(Value::Object(object)) = value else {
                break;
            };
            if object.class.is_none() {
                break;
            }

            value = object.attributes.borrow().get(attribute).cloned();
            innermost = Some((object, attribute));
        }

        let unknown = Value::Unknown(gap.clone());
        match innermost {
            Some((object, attribute)) => {
                object
                    .attributes
                    .borrow_mut()
                    .insert(attribute.into(), unknown);
            }
            None => scope.set(self.name, unknown),
        }
    }
}

#[derive(Default)]
pub struct Effects {
    pub targets: Vec<Target>,
    pub may_return: bool,
    /// It may `break` or `continue` the loop around it.
    pub may_jump: bool,
}

impl Effects {
    pub fn of(statement: &'static Stmt) -> Effects {
        let mut effects = Effects::default();
        effects.add_statement(statement);
        effects
    }

    fn add_statement(&mut self, statement: &'static Stmt) {
        match statement {
            Stmt::Assign(ast::StmtAssign { targets, .. })
            | Stmt::Delete(ast::StmtDelete { targets, .. }) => self.add_targets(targets),
            Stmt::AugAssign(ast::StmtAugAssign { target, .. })
            | Stmt::AnnAssign(ast::StmtAnnAssign { target, .. }) => self.add_target(target),
            Stmt::FunctionDef(function) => self.targets.push(Target {
                name: function.name.as_str(),
                attributes: Vec::new(),
            }),
            Stmt::Expr(statement) => self.add_method_call(&statement.value),

            Stmt::Return(_) => self.may_return = true,
            Stmt::Break(_) | Stmt::Continue(_) => self.may_jump = true,

            Stmt::If(statement) => {
                self.add_block(&statement.body);
                for clause in &statement.elif_else_clauses {
                    self.add_block(&clause.body);
                }
            }
            Stmt::For(statement) => {
                self.add_target(&statement.target);
                self.add_loop_body(&statement.body);
            }
            Stmt::While(statement) => self.add_loop_body(&statement.body),
            Stmt::With(statement) => self.add_block(&statement.body),
            Stmt::Match(statement) => {
                for case in &statement.cases {
                    self.add_block(&case.body);
                }
            }
            Stmt::Try(statement) => {
                self.add_block(&statement.body);
                self.add_block(&statement.orelse);
                self.add_block(&statement.finalbody);
                for ast::ExceptHandler::ExceptHandler(handler) in &statement.handlers {
                    self.add_block(&handler.body);
                }
            }
            _ => {}
        }
    }

    fn add_block(&mut self, block: &'static [Stmt]) {
        for statement in block {
            self.add_statement(statement);
        }
    }

    /// A jump in an inner loop does not leave that loop.
    fn add_loop_body(&mut self, body: &'static [Stmt]) {
        let may_jump = self.may_jump;
        self.add_block(body);
        self.may_jump = may_jump;
    }

    fn add_method_call(&mut self, expr: &'static Expr) {
        if let Expr::Call(call) = expr
            && let Expr::Attribute(method) = &*call.func
            && CHANGING_METHODS.contains(&method.attr.as_str())
        {
            self.add_target(&method.value);
        }
    }

    fn add_targets(&mut self, targets: &'static [Expr]) {
        for target in targets {
            self.add_target(target);
        }
    }

    fn add_target(&mut self, mut target: &'static Expr) {
        // `a.b[0].c = …` changes `a.b`.
        let mut attributes = Vec::new();
        loop {
            target = match target {
                Expr::Attribute(attribute) => {
                    attributes.push(attribute.attr.as_str());
                    &attribute.value
                }
                Expr::Subscript(subscript) => {
                    attributes.clear();
                    &subscript.value
                }
                Expr::Starred(starred) => &starred.value,
                _ => break,
            };
        }
        attributes.reverse();

        match target {
            Expr::Name(name) => self.targets.push(Target {
                name: name.id.as_str(),
                attributes,
            }),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                self.add_targets(elts)
            }
            _ => {}
        }
    }
}
