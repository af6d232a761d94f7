//! Statements.

use crate::Scope;
use crate::explore::Slot;
use crate::stop::GapKind;
use crate::stop::{Gap, Outcome, Stop, deferred, gap, raise, unsupported};
use crate::value::{Item, Object, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

pub enum Flow {
    Next,
    Break,
    Continue,
    Return(Value),
}

/// What code that is skipped might have done.
#[derive(Default)]
struct Effects {
    changed: Vec<&'static str>,
    returns: bool,
    jumps: bool,
}

impl Effects {
    fn of(&mut self, statement: &'static Stmt) {
        let mut blocks: Vec<&[Stmt]> = Vec::new();
        match statement {
            Stmt::Assign(assign) => assign.targets.iter().for_each(|target| self.change(target)),
            Stmt::AugAssign(ast::StmtAugAssign { target, .. })
            | Stmt::AnnAssign(ast::StmtAnnAssign { target, .. }) => self.change(target),
            Stmt::Delete(delete) => delete.targets.iter().for_each(|target| self.change(target)),
            Stmt::FunctionDef(function) => self.changed.push(function.name.as_str()),
            // Items that are not added are an omission, which the note covers. Other methods make values wrong.
            Stmt::Expr(statement) => {
                let method = statement
                    .value
                    .as_call_expr()
                    .and_then(|call| call.func.as_attribute_expr());
                let changes = [
                    "update",
                    "pop",
                    "remove",
                    "clear",
                    "setdefault",
                    "insert",
                    "sort",
                    "reverse",
                ];
                method
                    .filter(|method| changes.contains(&method.attr.as_str()))
                    .inspect(|method| self.change(&method.value));
            }
            Stmt::Return(_) => self.returns = true,
            Stmt::Break(_) | Stmt::Continue(_) => self.jumps = true,
            Stmt::If(branch) => {
                blocks.push(&branch.body);
                blocks.extend(
                    branch
                        .elif_else_clauses
                        .iter()
                        .map(|clause| &clause.body[..]),
                );
            }
            Stmt::For(each) => {
                self.change(&each.target);
                self.in_loop(&each.body);
            }
            Stmt::While(repeat) => self.in_loop(&repeat.body),
            Stmt::With(with) => blocks.push(&with.body),
            Stmt::Match(choice) => blocks.extend(choice.cases.iter().map(|case| &case.body[..])),
            Stmt::Try(attempt) => {
                blocks.extend([&attempt.body[..], &attempt.orelse, &attempt.finalbody]);
                blocks.extend(
                    attempt
                        .handlers
                        .iter()
                        .map(|ast::ExceptHandler::ExceptHandler(handler)| &handler.body[..]),
                );
            }
            _ => {}
        }
        blocks
            .into_iter()
            .flatten()
            .for_each(|inner| self.of(inner));
    }

    fn in_loop(&mut self, body: &'static [Stmt]) {
        let jumps = self.jumps;
        body.iter().for_each(|inner| self.of(inner));
        self.jumps = jumps;
    }

    fn change(&mut self, mut target: &'static Expr) {
        while let Expr::Subscript(ast::ExprSubscript { value, .. })
        | Expr::Attribute(ast::ExprAttribute { value, .. })
        | Expr::Starred(ast::ExprStarred { value, .. }) = target
        {
            target = value;
        }
        match target {
            Expr::Name(name) => self.changed.push(name.id.as_str()),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                elts.iter().for_each(|inner| self.change(inner))
            }
            _ => {}
        }
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn block(
        &mut self,
        statements: &'static [Stmt],
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        for statement in statements {
            let flow = self.at(scope.span(statement), |this| {
                if H::EXPLORES {
                    return this.with_own_operands(|this| this.explore_statement(statement, scope));
                }
                match this.statement(statement, scope) {
                    Err(Stop::Gap(gap)) => this.skip(statement, &gap, scope),
                    other => other,
                }
            })?;
            if !matches!(flow, Flow::Next) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    /// Whatever the statement might have changed becomes unknown.
    fn skip(&mut self, statement: &'static Stmt, gap: &Gap, scope: &Rc<Scope>) -> Outcome<Flow> {
        self.here = self.sources.first_line(self.here);
        gap.span.set(gap.span.get().or(Some(self.here)));
        H::statement_skipped(self, gap);
        if !statement.is_expr_stmt() {
            self.modules.with_skips.insert(self.here.file);
        }
        let mut effects = Effects::default();
        effects.of(statement);
        effects
            .changed
            .into_iter()
            .for_each(|name| scope.set(name, Value::Unknown(gap.clone())));
        Ok(match effects {
            Effects { returns: true, .. } => Flow::Return(Value::Unknown(gap.clone())),
            Effects { jumps: true, .. } => Flow::Break,
            _ => Flow::Next,
        })
    }

    pub(crate) fn statement(
        &mut self,
        statement: &'static Stmt,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        match statement {
            Stmt::Expr(statement) => {
                if let Value::Unknown(gap) = self.eval(&statement.value, scope)? {
                    return Err(Stop::Gap(gap));
                }
            }
            Stmt::Assign(assign) => {
                let item = self.item(&assign.value, scope)?;
                assign
                    .targets
                    .iter()
                    .try_for_each(|target| self.assign(target, item.clone(), scope))?;
            }
            Stmt::AnnAssign(assign) => {
                if let Some(value) = &assign.value {
                    let item = self.item(value, scope)?;
                    self.assign(&assign.target, item, scope)?;
                }
            }
            Stmt::AugAssign(assign) => {
                let (left, right) = (
                    self.eval(&assign.target, scope)?,
                    self.item(&assign.value, scope)?,
                );
                let value = deferred(self.in_place(assign.op, &left, &right.value))?;
                self.assign(&assign.target, Item { value, ..right }, scope)?;
            }
            Stmt::Return(statement) => {
                return Ok(Flow::Return(
                    statement
                        .value
                        .as_ref()
                        .map_or(Ok(Value::None), |value| self.eval(value, scope))?,
                ));
            }
            Stmt::Break(_) => return Ok(Flow::Break),
            Stmt::Continue(_) => return Ok(Flow::Continue),
            Stmt::If(branch) => {
                let others = branch
                    .elif_else_clauses
                    .iter()
                    .map(|clause| (clause.test.as_ref(), &clause.body));
                for (test, body) in [(Some(&*branch.test), &branch.body)]
                    .into_iter()
                    .chain(others)
                {
                    if test.map_or(Ok(true), |test| self.eval(test, scope)?.truth())? {
                        return self.block(body, scope);
                    }
                }
            }
            Stmt::For(each) => {
                let items = self.eval(&each.iter, scope)?;
                let mut items = self.iterate(&items)?.into_iter();
                return self.repeat(&each.body, &each.orelse, scope, |this| {
                    Ok(items
                        .next()
                        .map(|item| this.assign(&each.target, item, scope))
                        .transpose()?
                        .is_some())
                });
            }
            Stmt::While(repeat) => {
                return self.repeat(&repeat.body, &repeat.orelse, scope, |this| {
                    this.eval(&repeat.test, scope)?.truth()
                });
            }
            Stmt::With(with) => {
                for entered in &with.items {
                    let item = self.item(&entered.context_expr, scope)?;
                    entered
                        .optional_vars
                        .as_ref()
                        .map(|target| self.assign(target, item, scope))
                        .transpose()?;
                }
                return self.block(&with.body, scope);
            }
            Stmt::Try(attempt) => return self.attempt(attempt, scope),
            Stmt::Match(choice) => return self.choose(choice, scope),
            Stmt::Raise(statement) => return self.throw(statement, scope),
            Stmt::Assert(assert) => {
                if let Ok(false) = self.eval(&assert.test, scope)?.truth() {
                    return raise("AssertionError", "the condition is false");
                }
            }
            // A property keeps its getter.
            Stmt::FunctionDef(function)
                if function
                    .decorator_list
                    .iter()
                    .any(|decorator| last_name(&decorator.expression) == "setter") => {}
            Stmt::FunctionDef(function) => {
                let defined = self.define(function, scope)?;
                self.write(Slot::Name(scope.clone(), function.name.as_str()), defined)
            }
            Stmt::ClassDef(class) => scope.set(
                class.name.as_str(),
                deferred(self.define_class(class, scope))?,
            ),
            Stmt::Import(import) => self.import(import, scope)?,
            Stmt::ImportFrom(import) => self.import_from(import, scope)?,
            Stmt::Global(ast::StmtGlobal { names, .. })
            | Stmt::Nonlocal(ast::StmtNonlocal { names, .. }) => {
                scope
                    .outer_names
                    .borrow_mut()
                    .extend(names.iter().map(|name| name.as_str()));
            }
            Stmt::Delete(delete) => {
                for target in delete.targets.iter().filter_map(Expr::as_subscript_expr) {
                    let (container, key) = (
                        self.eval(&target.value, scope)?,
                        self.eval(&target.slice, scope)?,
                    );
                    self.call_method(&container, "pop", crate::value::Arguments::of([key]))?;
                }
            }
            Stmt::Pass(_) | Stmt::TypeAlias(_) | Stmt::IpyEscapeCommand(_) => {}
        }
        Ok(Flow::Next)
    }

    fn repeat(
        &mut self,
        body: &'static [Stmt],
        otherwise: &'static [Stmt],
        scope: &Rc<Scope>,
        mut advance: impl FnMut(&mut Self) -> Outcome<bool>,
    ) -> Outcome<Flow> {
        while advance(self)? {
            match self.block(body, scope)? {
                Flow::Break => return Ok(Flow::Next),
                done @ Flow::Return(_) => return Ok(done),
                Flow::Next | Flow::Continue => {}
            }
        }
        self.block(otherwise, scope)
    }

    fn choose(&mut self, choice: &'static ast::StmtMatch, scope: &Rc<Scope>) -> Outcome<Flow> {
        let subject = self.eval(&choice.subject, scope)?;
        for case in &choice.cases {
            if self.fits(&case.pattern, &subject, scope)?
                && case
                    .guard
                    .as_ref()
                    .map_or(Ok(true), |guard| self.eval(guard, scope)?.truth())?
            {
                return self.block(&case.body, scope);
            }
        }
        Ok(Flow::Next)
    }

    pub(crate) fn fits(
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
            ast::Pattern::MatchOr(any) => any.patterns.iter().try_fold(false, |fits, pattern| {
                Ok(fits || self.deeper(|this| this.fits(pattern, subject, scope))?)
            }),
            ast::Pattern::MatchAs(ast::PatternMatchAs {
                pattern: None,
                name,
                ..
            }) => {
                name.iter()
                    .for_each(|name| scope.set(name.as_str(), subject.clone()));
                Ok(true)
            }
            _ => unsupported("this kind of pattern"),
        }
    }

    fn throw(&mut self, statement: &'static ast::StmtRaise, scope: &Rc<Scope>) -> Outcome<Flow> {
        let exception = statement.exc.as_deref();
        let call = exception.and_then(Expr::as_call_expr);
        let class = call
            .map(|call| &*call.func)
            .or(exception)
            .map_or("Exception", last_name);
        let detail = call
            .and_then(|call| call.arguments.args.first())
            .map(|detail| self.eval(detail, scope));
        let detail = detail
            .transpose()?
            .and_then(|detail| self.str(&detail).ok());
        raise(class, detail.as_deref().unwrap_or("no message"))
    }

    fn attempt(&mut self, attempt: &'static ast::StmtTry, scope: &Rc<Scope>) -> Outcome<Flow> {
        let outcome = self.block(&attempt.body, scope);
        self.after_try_body(outcome, attempt, scope)
    }

    /// Runs the `except`, `else` and `finally` clauses.
    pub(crate) fn after_try_body(
        &mut self,
        outcome: Outcome<Flow>,
        attempt: &'static ast::StmtTry,
        scope: &Rc<Scope>,
    ) -> Outcome<Flow> {
        let outcome = match outcome {
            Ok(Flow::Next) => self.block(&attempt.orelse, scope),
            Err(Stop::Raise(class, cause)) => {
                let mut handlers = attempt
                    .handlers
                    .iter()
                    .map(|ast::ExceptHandler::ExceptHandler(handler)| handler);
                match handlers.find(|handler| {
                    handler
                        .type_
                        .as_ref()
                        .is_none_or(|caught| catches(caught, &class))
                }) {
                    Some(handler) => {
                        let exception = Object::new("Exception", self.here)
                            .with("message", Value::from(&*cause.message));
                        if let Some(name) = &handler.name {
                            scope.set(name.as_str(), exception.into());
                        }
                        self.block(&handler.body, scope)
                    }
                    None => Err(Stop::Raise(class, cause)),
                }
            }
            other => other,
        };
        match self.block(&attempt.finalbody, scope)? {
            Flow::Next => outcome,
            jump => Ok(jump),
        }
    }

    pub(crate) fn assign(
        &mut self,
        target: &'static Expr,
        item: Item,
        scope: &Rc<Scope>,
    ) -> Outcome<()> {
        match target {
            Expr::Name(name) => self.write(Slot::Name(scope.clone(), name.id.as_str()), item.value),
            Expr::Starred(starred) => self.assign(&starred.value, item, scope)?,
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                let mut items = match item.value.known() {
                    Ok(value) => self.iterate(value)?,
                    Err(_) => vec![item; elts.len()],
                };
                if let Some(star) = elts
                    .iter()
                    .position(Expr::is_starred_expr)
                    .filter(|_| items.len() + 1 >= elts.len())
                {
                    let rest = Value::list(items.drain(star..star + items.len() + 1 - elts.len()));
                    items.insert(star, rest.into());
                }
                if items.len() != elts.len() {
                    return raise(
                        "ValueError",
                        format!("expected {} values, and found {}", elts.len(), items.len()),
                    );
                }
                elts.iter().zip(items).try_for_each(|(target, item)| {
                    self.deeper(|this| this.assign(target, item, scope))
                })?;
            }
            Expr::Attribute(attribute) => match self.eval(&attribute.value, scope)? {
                Value::Object(object) => self.set_attribute(&object, &attribute.attr, item.value),
                Value::Class(class) => class.scope.set(attribute.attr.as_str(), item.value),
                other => {
                    // What holds a function may call it.
                    H::escape(self, "", &crate::value::Arguments::of([item.value]));
                    other.mistyped("an object")?
                }
            },
            Expr::Subscript(subscript) => {
                let (container, key) = (
                    self.eval(&subscript.value, scope)?,
                    self.item(&subscript.slice, scope)?,
                );
                self.set_item(&container, key, item)?;
            }
            _ => {
                return Err(Stop::Gap(gap(
                    GapKind::Unresolved,
                    "this cannot be assigned to",
                )));
            }
        }
        Ok(())
    }
}

pub(crate) fn last_name(expr: &Expr) -> &str {
    match expr {
        Expr::Name(name) => name.id.as_str(),
        Expr::Attribute(attribute) => attribute.attr.as_str(),
        _ => "",
    }
}

fn catches(caught: &Expr, class: &str) -> bool {
    match caught {
        Expr::Tuple(several) => several.elts.iter().any(|one| catches(one, class)),
        one => match last_name(one) {
            "Exception" | "BaseException" => true,
            "OSError" | "IOError" | "EnvironmentError" => class == "FileNotFoundError",
            "LookupError" => matches!(class, "KeyError" | "IndexError"),
            name => name == class,
        },
    }
}
