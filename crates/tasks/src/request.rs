//! A task with its arguments, as a user writes it.

use crate::State;
use roswright_model::task::{Domain, Parameter, Term, Type};
use roswright_model::words::{count, nearest, one_of};

const LONGEST: usize = 4096;

#[derive(Clone, Debug)]
pub struct Request {
    pub text: String,
    parameters: Vec<Parameter>,
    arguments: Vec<String>,
    goals: Vec<(usize, Vec<Term>)>,
}

/// A goal with the objects of one state.
pub struct GoalInstance {
    pub text: String,
    pub conditions: Vec<Term>,
}

impl Request {
    /// `GoTo(storage, room_1)`. A goal can stand for a task.
    pub fn parse(text: &str, domain: &Domain) -> Result<Request, String> {
        if text.len() > LONGEST {
            return Err(format!("a task has at most {LONGEST} bytes"));
        }
        let (name, rest) = text
            .trim()
            .split_once('(')
            .map_or((text.trim(), ")"), |(name, rest)| (name.trim(), rest));
        let list = rest
            .strip_suffix(')')
            .ok_or_else(|| format!("`{text}` lacks its `)`"))?;
        let arguments: Vec<String> = list
            .split(',')
            .filter(|_| !list.trim().is_empty())
            .map(|own| own.trim().trim_matches('"').into())
            .collect();
        let task = domain
            .tasks
            .iter()
            .find(|own| own.name == name)
            .map(|own| (own.parameters.clone(), own.goals.clone()));
        let goal = || {
            let (index, own) = domain
                .goals
                .iter()
                .enumerate()
                .find(|(_, own)| own.name == name)?;
            Some((
                own.parameters.clone(),
                vec![(
                    index,
                    (0..own.parameters.len()).map(Term::Variable).collect(),
                )],
            ))
        };
        let (parameters, goals) = task.or_else(goal).ok_or_else(|| {
            let known: Vec<&str> = domain
                .tasks
                .iter()
                .map(|own| &*own.name)
                .chain(domain.goals.iter().map(|own| &*own.name))
                .collect();
            let help = nearest(name, known.iter().copied()).map_or_else(
                || format!("use {}", one_of(&known)),
                |near| format!("did you mean `{near}`?"),
            );
            if known.is_empty() {
                "the model has no task and no goal".into()
            } else {
                format!("there is no task `{name}`; {help}")
            }
        })?;
        if parameters.len() != arguments.len() {
            return Err(format!(
                "`{name}` takes {}, and has {}",
                count(parameters.len(), "argument"),
                arguments.len()
            ));
        }
        Ok(Request {
            text: format!("{name}({})", arguments.join(", ")),
            parameters,
            arguments,
            goals,
        })
    }

    pub fn goal_count(&self) -> usize {
        self.goals.len()
    }

    /// An error if an argument is no value of its type in this state.
    pub fn goal(&self, index: usize, state: &State) -> Result<GoalInstance, String> {
        let value = |(text, own): (&String, &Parameter)| match own.kind {
            Type::Object(_) => state.place_of(text, own.kind).map(Term::Object),
            kind => {
                let number = text.parse().ok().filter(|number: &f64| {
                    number.is_finite() && (kind == Type::Float || number.fract() == 0.0)
                });
                let term = if kind == Type::Bool {
                    text.parse().ok().map(Term::Bool)
                } else {
                    number.map(Term::Number)
                };
                term.ok_or_else(|| format!("`{text}` is no `{}`", state.domain.type_name(kind)))
            }
        };
        let values: Vec<Term> = self
            .arguments
            .iter()
            .zip(&self.parameters)
            .map(value)
            .collect::<Result<_, _>>()?;
        let (goal, written) = &self.goals[index];
        let (goal, arguments) = (
            &state.domain.goals[*goal],
            written
                .iter()
                .map(|own| own.with_arguments(&values))
                .collect::<Vec<_>>(),
        );
        let text = format!(
            "{}({})",
            goal.name,
            arguments
                .iter()
                .map(|own| state.text(own, &[]))
                .collect::<Vec<_>>()
                .join(", ")
        );
        Ok(GoalInstance {
            text,
            conditions: goal
                .conditions
                .iter()
                .map(|own| own.with_arguments(&arguments))
                .collect(),
        })
    }
}
