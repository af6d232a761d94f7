//! `goal` and `task` declarations.

use super::scope::Scope;
use super::{DomainLowering, ParameterTypes};
use crate::declarations::{NameTable, report_duplicates, unique};
use crate::members::{Decl, Members, name_of};
use crate::rules::GOAL_UNREACHABLE;
use roswright_model::source::Span;
use roswright_model::task::{Domain, Goal, Operator, Parameter, Task, Term};
use roswright_syntax::ast::{Expr, ExprKind, Member};

/// The goals that a task can refer to.
struct Goals<'a> {
    /// In the order of `Domain::goals`.
    declarations: NameTable<'a>,
    /// The parameters of each goal. `None` if they have an error, so that uses cause no more
    /// errors.
    parameters: Vec<Option<Vec<Parameter>>>,
}

impl<'a> DomainLowering<'a, '_> {
    pub(super) fn lower_goals_and_tasks(&mut self, members: &'a [Member<'a>]) {
        // A goal can be run as a task, so they share a scope.
        report_duplicates(members.all_named(&["goal", "task"]), self.report);

        let declarations = NameTable::new(members.all_named(&["goal"]), self.report);
        let parameters = declarations
            .iter()
            .map(|goal| self.add_goal(goal))
            .collect();
        let goals = Goals {
            declarations,
            parameters,
        };

        for declaration in unique(members.all_named(&["task"]), self.report) {
            if let Some(task) = self.task(declaration, &goals) {
                self.domain.tasks.push(task);
            }
        }
    }

    /// Adds the goal even if it has errors. Returns its parameters if those are valid.
    fn add_goal(&mut self, declaration: Decl) -> Option<Vec<Parameter>> {
        let errors_before = self.report.len();
        let parameters = self.parameters(declaration, ParameterTypes::Any);
        let conditions = match &parameters {
            Some(parameters) => self.conditions(
                declaration.statements(),
                &mut Scope::with_parameters(parameters),
            ),
            None => Vec::new(),
        };
        if self.report.len() == errors_before {
            self.check_reachable(&conditions, declaration.head);
        }

        self.domain.goals.push(Goal {
            name: name_of(declaration).into(),
            parameters: parameters.clone().unwrap_or_default(),
            conditions,
        });
        parameters
    }

    fn check_reachable(&mut self, conditions: &[Term], span: Span) {
        let can_be_achieved = |condition| can_become(condition, true, &self.domain);
        if !conditions.iter().any(can_be_achieved) {
            self.report.add(
                GOAL_UNREACHABLE
                    .at(span, "no action can bring this goal about")
                    .help("let the `post` of an action set a property that the goal reads"),
            );
        }
    }

    fn task(&mut self, declaration: Decl, goals: &Goals) -> Option<Task> {
        let parameters = self.parameters(declaration, ParameterTypes::Any)?;
        let mut scope = Scope::with_parameters(&parameters);
        let steps = declaration
            .statements()
            .filter_map(|step| self.task_step(step, goals, &mut scope))
            .collect();

        Some(Task {
            name: name_of(declaration).into(),
            parameters,
            goals: steps,
        })
    }

    /// Lowers `Goal(arguments)` or `Goal` to the goal's index and its arguments.
    fn task_step(
        &mut self,
        step: &Expr,
        goals: &Goals,
        scope: &mut Scope,
    ) -> Option<(usize, Vec<Term>)> {
        let (name, arguments) = match &step.kind {
            ExprKind::Call(name, arguments) => (&**name, arguments.as_slice()),
            _ => (step, [].as_slice()),
        };
        let goal = goals.declarations.resolve(name, "goal", self.report)?;
        let parameters = goals.parameters[goal].as_ref()?;
        let terms = self.arguments(step, arguments, parameters, scope)?;

        // The arguments are fixed when the task starts, so they cannot depend on the state.
        for (argument, term) in arguments.iter().zip(&terms) {
            if !term.parts().is_empty() || matches!(term, Term::Property { .. }) {
                let message = "a task passes on its own parameters and plain values";
                return self.report.invalid(argument.span, message);
            }
        }
        Some((goal, terms))
    }
}

/// Whether some effect may move `condition` towards the truth value `wanted`.
///
/// This errs towards yes. For a comparison, it is enough that something in it changes.
fn can_become(condition: &Term, wanted: bool, domain: &Domain) -> bool {
    match condition {
        Term::Not(inner) => can_become(inner, !wanted, domain),
        Term::Binary(Operator::And | Operator::Or, _) | Term::Quantifier { .. } => {
            let parts = condition.parts();
            parts.iter().any(|part| can_become(part, wanted, domain))
        }
        Term::Property {
            property,
            arguments,
            ..
        } => {
            let mut effects = domain.actions.iter().flat_map(|action| &action.effects);
            let is_set = effects
                .any(|effect| effect.property == *property && effect.value != Term::Bool(!wanted));
            is_set
                || arguments
                    .iter()
                    .any(|argument| can_change(argument, domain))
        }
        _ => can_change(condition, domain),
    }
}

/// Whether `term` reads a property that some action changes.
fn can_change(term: &Term, domain: &Domain) -> bool {
    term.any(&|part| match part {
        Term::Property { property, .. } => domain.properties[*property].is_changed,
        _ => false,
    })
}
