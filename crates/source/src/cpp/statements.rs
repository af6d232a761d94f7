//! Blocks, declarations and branches.

use super::operators::are_equal;
use super::value::{Local, Place, Value};
use super::{Evaluator, Flow, Outcome};
use roswright_cpp::ast::{self, Expr, Statement};

/// How a `switch`, or one of its cases, has ended.
struct SwitchEnd {
    flow: Flow,
    /// An uncertain `continue` in it may skip the rest of the loop around the `switch`.
    may_continue: bool,
}

impl Evaluator<'_, '_, '_> {
    /// What these statements declare goes out of scope after them.
    pub fn run_block(&mut self, statements: &'static [Statement]) -> Outcome<Flow> {
        let locals = self.frame.locals.len();
        let types = self.frame.scope.types.len();

        let flow = self.run_statements(statements);

        self.frame.locals.truncate(locals);
        self.frame.scope.types.truncate(types);
        flow
    }

    /// What these statements declare stays visible.
    pub fn run_statements(&mut self, statements: &'static [Statement]) -> Outcome<Flow> {
        for statement in statements {
            let flow = self.nested(|this| this.run_statement(statement))?;
            if !matches!(flow, Flow::Next) {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn run_statement(&mut self, statement: &'static Statement) -> Outcome<Flow> {
        match statement {
            Statement::Expr(expr) => _ = self.eval(expr)?,
            Statement::Declare(variable) => {
                let place = self.initialise(variable)?;
                self.declare(variable, place);
            }
            Statement::Alias(alias) => {
                let target = self.resolve_here(&alias.target);
                self.frame.scope.bind_type(alias.name, target);
            }

            Statement::Block(inner) => return self.run_block(inner),
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                return self.run_if(condition, then, otherwise);
            }
            Statement::PreprocessorIf { then, otherwise } => {
                return self.run_preprocessor_if(then, otherwise);
            }

            Statement::Loop {
                condition,
                step,
                body,
                tests_last,
            } => {
                return self.run_breakable(|this| {
                    this.run_loop(condition.as_ref(), step.as_ref(), body, *tests_last)
                });
            }
            Statement::ForEach {
                variable,
                items,
                body,
            } => return self.run_breakable(|this| this.run_range_for(variable, items, body)),
            Statement::Switch { value, cases } => {
                return self.run_switch(value, cases);
            }

            Statement::Try { body, handlers } => return self.run_try(body, handlers),
            Statement::Return(value) => {
                let result = value.as_ref().map(|value| self.eval(value)).transpose()?;
                return Ok(Flow::Return(result.unwrap_or_default()));
            }
            Statement::Break => return Ok(Flow::Break),
            Statement::Continue => return Ok(Flow::Continue),
            // The rest of a program that would stop here is still worth reading.
            Statement::Throw => {}
            Statement::Broken(range) => _ = self.eval_unparsed(*range)?,
        }
        Ok(Flow::Next)
    }

    /// Adds a local, or one for each name of a structured binding.
    pub fn declare(&mut self, variable: &'static ast::Variable, place: Place) {
        if let [name] = variable.names[..] {
            return self.frame.add_local(name, place);
        }

        let parts = self.parts_of(&place.get());
        for (index, name) in variable.names.iter().enumerate() {
            self.frame
                .add_local(name, parts.get(index).cloned().unwrap_or_default());
        }
    }

    /// The parts that a structured binding names.
    pub fn parts_of(&self, value: &Value) -> Vec<Place> {
        let object = match value.pointee() {
            Value::List(list) => return list.items.clone(),
            Value::Object(object) => object,
            _ => return Vec::new(),
        };

        let names = match &object.class {
            Some(class) => class
                .definition
                .fields
                .iter()
                .map(ast::Variable::name)
                .collect(),
            None => vec!["first", "second"],
        };
        names
            .into_iter()
            .map(|name| object.field(name).unwrap_or_default())
            .collect()
    }

    /// `None` where it is not known.
    pub fn eval_condition(&mut self, condition: &'static Expr) -> Outcome<Option<bool>> {
        let stale_reads = self.uncertainty.stale_reads;
        let place = self.eval(condition)?;
        let truth = self.truth_of(&place);

        // A test of a string or a list from another epoch has a result, but one that cannot be trusted.
        Ok(truth.filter(|_| self.uncertainty.stale_reads == stale_reads))
    }

    fn run_if(
        &mut self,
        condition: &'static Expr,
        then: &'static [Statement],
        otherwise: &'static [Statement],
    ) -> Outcome<Flow> {
        self.note_checked_call(condition, then);
        self.unset_parameter = None;
        let block = match self.eval_condition(condition)? {
            Some(true) => then,
            Some(false) => otherwise,
            None => return self.run_one_of(vec![then, otherwise], Self::run_block),
        };

        // `if (!get_parameter(name, value)) throw …` demands a value.
        if let Some((node, name)) = self.unset_parameter.take()
            && self.gives_up(block)
        {
            self.recorder.require(node, &name, self.site(Some(&name)));
        }
        self.run_block(block)
    }

    /// Exactly one of these blocks runs, and it is not known which.
    fn run_one_of(
        &mut self,
        mut blocks: Vec<&'static [Statement]>,
        run: fn(&mut Self, &'static [Statement]) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        // Only a program that comes up is of interest, so an error check leaves the code after it certain.
        blocks.retain(|block| !self.gives_up(block));
        if let [only] = blocks[..] {
            return run(self, only);
        }

        let mut flows = Vec::new();
        for block in blocks {
            flows.push(self.run_uncertain(|this| {
                // A result is taken before the branch's writes are merged.
                Ok(match run(this, block)? {
                    Flow::Return(result) => {
                        Flow::Return(Place::new(this.read(&result), result.declared.clone()))
                    }
                    other => other,
                })
            })?);
        }

        // If every block returns, so does the statement. The other results are merged in at the function's end.
        let all_return = flows.iter().all(|flow| matches!(flow, Flow::Return(_)));
        let last = if all_return { flows.pop() } else { None };
        for flow in flows {
            self.may_jump(flow);
        }
        Ok(last.unwrap_or(Flow::Next))
    }

    /// Both branches of `#if` may declare one name, which then has what they agree on.
    fn run_preprocessor_if(
        &mut self,
        then: &'static [Statement],
        otherwise: &'static [Statement],
    ) -> Outcome<Flow> {
        let first_new = self.frame.locals.len();
        let flow = self.run_one_of(vec![then, otherwise], Self::run_statements)?;

        for later in first_new..self.frame.locals.len() {
            let Local { name, place } = self.frame.locals[later].clone();
            let earlier = self.frame.locals[first_new..later]
                .iter()
                .find(|other| other.name == name);
            if let Some(earlier) = earlier.cloned() {
                self.frame.locals[later].place = self.merge_places(&earlier.place, &place);
            }
        }
        Ok(flow)
    }

    fn run_switch(&mut self, value: &'static Expr, cases: &'static [ast::Case]) -> Outcome<Flow> {
        let end = self.run_until_break(|this| this.run_matching_cases(value, cases))?;
        if end.may_continue {
            self.may_jump(Flow::Continue);
        }
        Ok(end.flow)
    }

    /// Runs a `switch`, or one of its cases.
    fn run_until_break(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Outcome<Flow>,
    ) -> Outcome<SwitchEnd> {
        let mut may_continue = false;
        let flow = self.run_breakable(|this| {
            let flow = inner(this);
            may_continue = this.uncertainty.loop_exit.may_continue;
            flow
        })?;
        Ok(SwitchEnd { flow, may_continue })
    }

    fn run_matching_cases(
        &mut self,
        value: &'static Expr,
        cases: &'static [ast::Case],
    ) -> Outcome<Flow> {
        let stale_reads = self.uncertainty.stale_reads;
        let subject = self.eval_value(value)?;
        let mut is_known = self.uncertainty.stale_reads == stale_reads;

        // Without a label that matches, it starts at `default`.
        let mut start = cases.iter().position(|case| case.label.is_none());
        for (index, case) in cases.iter().enumerate() {
            let Some(label) = &case.label else {
                continue;
            };
            match are_equal(&subject, &self.eval_value(label)?) {
                Some(true) => start = Some(index),
                Some(false) => {}
                None => is_known = false,
            }
        }

        if !is_known {
            return self.run_any_case(cases);
        }

        // A case without `break` falls through to the next.
        for case in &cases[start.unwrap_or(cases.len())..] {
            match self.run_block(&case.body)? {
                Flow::Next => {}
                Flow::Break => break,
                other => return Ok(other),
            }
        }
        Ok(Flow::Next)
    }

    fn run_any_case(&mut self, cases: &'static [ast::Case]) -> Outcome<Flow> {
        for case in cases {
            if roswright_cpp::ends_program(&case.body) {
                continue;
            }

            // Each case has its own `break`, which says nothing of the others.
            let run_case = |this: &mut Self| this.run_block(&case.body);
            let SwitchEnd { flow, may_continue } =
                self.run_uncertain(|this| this.run_until_break(run_case))?;
            if !matches!(flow, Flow::Break) {
                self.may_jump(flow);
            }
            if may_continue {
                self.may_jump(Flow::Continue);
            }
        }
        Ok(Flow::Next)
    }
}
