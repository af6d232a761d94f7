//! What a statement that is left out might have done, judged from its text alone.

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

#[derive(Default)]
pub struct Effects {
    pub changed_names: Vec<&'static str>,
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
            Stmt::FunctionDef(function) => self.changed_names.push(function.name.as_str()),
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
        // `a.b[0] = …` changes `a`.
        while let Expr::Subscript(ast::ExprSubscript { value, .. })
        | Expr::Attribute(ast::ExprAttribute { value, .. })
        | Expr::Starred(ast::ExprStarred { value, .. }) = target
        {
            target = value;
        }

        match target {
            Expr::Name(name) => self.changed_names.push(name.id.as_str()),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                self.add_targets(elts)
            }
            _ => {}
        }
    }
}
