//! Statements, and the flow of control between them.

use crate::effects::Effects;
use crate::explore::Slot;
use crate::stop::{Gap, Outcome, Stop, deferred, raise, unsupported};
use crate::value::{Object, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

/// Where execution goes after a statement.
pub enum Flow {
    Next,
    Break,
    Continue,
    Return(Value),
}

/// An `if`, `elif` or `else` clause.
pub(crate) struct Clause {
    /// `None` for `else`.
    pub condition: Option<&'static Expr>,
    pub body: &'static [Stmt],
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn run_block(
        &mut self,
        statements: &'static [Stmt],
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        for statement in statements {
            let flow = self.at(scope.span(statement), |this| {
                if H::EXPLORES {
                    return this
                        .with_separate_tags(|this| this.explore_statement(statement, scope));
                }
                match this.run_statement(statement, scope) {
                    Err(Stop::Gap(gap)) => Ok(this.skip(statement, &gap, scope)),
                    other => other,
                }
            })?;

            if !matches!(flow, Flow::Next) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    /// Leaves out a statement that depends on a gap. Whatever it might have changed becomes unknown.
    fn skip(&mut self, statement: &'static Stmt, gap: &Gap, scope: &Rc<Scope>) -> Flow {
        self.here = self.sources.first_line(self.here);
        gap.span.set(gap.span.get().or(Some(self.here)));
        H::statement_skipped(self, gap);

        // A bare expression defines no name.
        if !statement.is_expr_stmt() {
            self.modules.with_skips.insert(self.here.file);
        }

        let effects = Effects::of(statement);
        for target in &effects.targets {
            target.make_unknown(gap, scope);
        }

        if effects.may_return {
            Flow::Return(Value::Unknown(gap.clone()))
        } else if effects.may_jump {
            Flow::Break
        } else {
            Flow::Next
        }
    }

    pub(crate) fn run_statement(
        &mut self,
        statement: &'static Stmt,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        match statement {
            Stmt::Break(_) => Ok(Flow::Break),
            Stmt::Continue(_) => Ok(Flow::Continue),
            Stmt::Return(statement) => match &statement.value {
                Some(value) => Ok(Flow::Return(self.eval(value, scope)?)),
                None => Ok(Flow::Return(Value::None)),
            },
            Stmt::Raise(statement) => self.run_raise(statement, scope),

            Stmt::If(statement) => self.run_if(statement, scope),
            Stmt::For(statement) => self.run_for(statement, scope),
            Stmt::While(statement) => {
                self.run_loop(&statement.body, &statement.orelse, scope, |this| {
                    this.holds(&statement.test, scope)
                })
            }
            Stmt::With(statement) => self.run_with(statement, scope),
            Stmt::Match(statement) => self.run_match(statement, scope),
            Stmt::Try(statement) => {
                let outcome = self.run_block(&statement.body, scope);
                self.after_try_body(outcome, statement, scope)
            }

            _ => {
                self.run_simple_statement(statement, scope)?;
                Ok(Flow::Next)
            }
        }
    }

    /// The statements after which execution simply goes on.
    fn run_simple_statement(&mut self, statement: &'static Stmt, scope: &Rc<Scope>) -> Outcome<()> {
        match statement {
            // An unknown call may have had effects, so it counts as left out.
            Stmt::Expr(statement) => {
                if let Value::Unknown(gap) = self.eval(&statement.value, scope)? {
                    return Err(Stop::Gap(gap));
                }
            }
            Stmt::Assert(statement) => {
                if let Ok(false) = self.eval(&statement.test, scope)?.truth() {
                    return raise("AssertionError", "the condition is false");
                }
            }

            Stmt::Assign(statement) => {
                self.run_assignment(&statement.targets, &statement.value, scope)?
            }
            Stmt::AnnAssign(ast::StmtAnnAssign {
                target,
                value: Some(value),
                ..
            }) => self.run_assignment(std::slice::from_ref(target), value, scope)?,
            Stmt::AugAssign(statement) => self.run_augmented_assignment(statement, scope)?,
            Stmt::Delete(statement) => self.run_delete(statement, scope)?,
            Stmt::Global(ast::StmtGlobal { names, .. })
            | Stmt::Nonlocal(ast::StmtNonlocal { names, .. }) => {
                let names = names.iter().map(|name| name.as_str());
                scope.outer_names.borrow_mut().extend(names);
            }

            // A setter has the name of its property, which must keep the getter.
            Stmt::FunctionDef(definition) if !is_setter(definition) => {
                let function = self.define_function(definition, scope)?;
                self.write(
                    Slot::Name(scope.clone(), definition.name.as_str()),
                    function,
                );
            }
            Stmt::ClassDef(definition) => {
                let class = deferred(self.define_class(definition, scope))?;
                scope.set(definition.name.as_str(), class);
            }
            Stmt::Import(statement) => self.import(statement, scope)?,
            Stmt::ImportFrom(statement) => self.import_from(statement, scope)?,
            _ => {}
        }
        Ok(())
    }

    /// Whether a condition is true. One that is not known is a gap.
    pub(crate) fn holds(&mut self, condition: &'static Expr, scope: &Rc<Scope>) -> Outcome<bool> {
        self.eval(condition, scope)?.truth()
    }

    fn run_if(&mut self, statement: &'static ast::StmtIf, scope: &Rc<Scope>) -> Outcome<Flow> {
        for clause in clauses_of(statement) {
            let is_taken = match clause.condition {
                Some(condition) => self.holds(condition, scope)?,
                None => true,
            };
            if is_taken {
                return self.run_block(clause.body, scope);
            }
        }
        Ok(Flow::Next)
    }

    fn run_for(&mut self, statement: &'static ast::StmtFor, scope: &Rc<Scope>) -> Outcome<Flow> {
        let iterable = self.eval(&statement.iter, scope)?;
        let mut items = self.iterate(&iterable)?.into_iter();

        self.run_loop(&statement.body, &statement.orelse, scope, |this| {
            let Some(item) = items.next() else {
                return Ok(false);
            };
            this.assign(&statement.target, item, scope)?;
            Ok(true)
        })
    }

    /// `advance` prepares a round, and says whether there is one.
    fn run_loop(
        &mut self,
        body: &'static [Stmt],
        else_block: &'static [Stmt],
        scope: &Rc<Scope>,
        mut advance: impl FnMut(&mut Self) -> Outcome<bool>,
    ) -> Outcome<Flow> {
        while advance(self)? {
            match self.run_block(body, scope)? {
                Flow::Break => return Ok(Flow::Next),
                returned @ Flow::Return(_) => return Ok(returned),
                Flow::Next | Flow::Continue => {}
            }
        }
        self.run_block(else_block, scope)
    }

    /// `__enter__` and `__exit__` are not called. For a file, which is the usual case, that is exact.
    fn run_with(&mut self, statement: &'static ast::StmtWith, scope: &Rc<Scope>) -> Outcome<Flow> {
        for entered in &statement.items {
            let item = self.eval_item(&entered.context_expr, scope)?;
            if let Some(target) = &entered.optional_vars {
                self.assign(target, item, scope)?;
            }
        }
        self.run_block(&statement.body, scope)
    }

    fn run_match(
        &mut self,
        statement: &'static ast::StmtMatch,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let subject = self.eval(&statement.subject, scope)?;

        for case in &statement.cases {
            if !self.matches_pattern(&case.pattern, &subject, scope)? {
                continue;
            }
            if let Some(guard) = &case.guard
                && !self.holds(guard, scope)?
            {
                continue;
            }
            return self.run_block(&case.body, scope);
        }
        Ok(Flow::Next)
    }

    pub(crate) fn matches_pattern(
        &mut self,
        pattern: &'static ast::Pattern,
        subject: &Value,
        scope: &Rc<Scope>,
    ) -> Outcome<bool> {
        match pattern {
            ast::Pattern::MatchValue(pattern) => {
                let wanted = self.eval(&pattern.value, scope)?;
                self.equal(subject, &wanted)
            }
            ast::Pattern::MatchOr(alternatives) => {
                for pattern in &alternatives.patterns {
                    if self.deeper(|this| this.matches_pattern(pattern, subject, scope))? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }

            // `case name:` and `case _:`.
            ast::Pattern::MatchAs(capture) if capture.pattern.is_none() => {
                if let Some(name) = &capture.name {
                    scope.set(name.as_str(), subject.clone());
                }
                Ok(true)
            }
            _ => unsupported("this kind of pattern"),
        }
    }

    /// An exception is only its class's name and its message.
    fn run_raise(
        &mut self,
        statement: &'static ast::StmtRaise,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let (class, argument) = match statement.exc.as_deref() {
            Some(Expr::Call(call)) => (last_name(&call.func), call.arguments.args.first()),
            Some(exception) => (last_name(exception), None),
            None => ("Exception", None),
        };

        let mut message = None;
        if let Some(argument) = argument {
            let value = self.eval(argument, scope)?;
            message = self.str(&value).ok();
        }
        raise(class, message.as_deref().unwrap_or("no message"))
    }

    /// Runs the `except`, `else` and `finally` clauses.
    pub(crate) fn after_try_body(
        &mut self,
        outcome: Outcome<Flow>,
        statement: &'static ast::StmtTry,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let outcome = match outcome {
            Ok(Flow::Next) => self.run_block(&statement.orelse, scope),
            Err(Stop::Raise(class, cause))
                if let Some(handler) = handler_for(statement, &class) =>
            {
                if let Some(name) = &handler.name {
                    let message = Value::from(&*cause.message);
                    let exception = Object::new("Exception", self.here).with("message", message);
                    scope.set(name.as_str(), exception.into());
                }
                self.run_block(&handler.body, scope)
            }
            other => other,
        };

        // A jump in `finally` replaces whatever came before.
        match self.run_block(&statement.finalbody, scope)? {
            Flow::Next => outcome,
            jump => Ok(jump),
        }
    }
}

pub(crate) fn clauses_of(statement: &'static ast::StmtIf) -> impl Iterator<Item = Clause> {
    let first = Clause {
        condition: Some(&statement.test),
        body: &statement.body,
    };
    let others = statement.elif_else_clauses.iter().map(|clause| Clause {
        condition: clause.test.as_ref(),
        body: &clause.body,
    });

    std::iter::once(first).chain(others)
}

/// `c` for `a.b.c`. Empty for what is no name.
pub(crate) fn last_name(expr: &Expr) -> &str {
    match expr {
        Expr::Name(name) => name.id.as_str(),
        Expr::Attribute(attribute) => attribute.attr.as_str(),
        _ => "",
    }
}

fn is_setter(definition: &ast::StmtFunctionDef) -> bool {
    let mut decorators = definition.decorator_list.iter();
    decorators.any(|decorator| last_name(&decorator.expression) == "setter")
}

fn handler_for(
    statement: &'static ast::StmtTry,
    class: &str,
) -> Option<&'static ast::ExceptHandlerExceptHandler> {
    statement
        .handlers
        .iter()
        .map(|ast::ExceptHandler::ExceptHandler(handler)| handler)
        .find(|handler| {
            handler
                .type_
                .as_ref()
                .is_none_or(|caught| catches(caught, class))
        })
}

/// Knows the base classes of the exceptions that this evaluator raises.
fn catches(caught: &Expr, class: &str) -> bool {
    if let Expr::Tuple(tuple) = caught {
        return tuple.elts.iter().any(|one| catches(one, class));
    }

    match last_name(caught) {
        "Exception" | "BaseException" => true,
        "OSError" | "IOError" | "EnvironmentError" => class == "FileNotFoundError",
        "LookupError" => matches!(class, "KeyError" | "IndexError"),
        name => name == class,
    }
}
