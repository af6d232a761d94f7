//! A task with its arguments, as a user writes it.

use crate::State;
use roswright_model::task::{Domain, Parameter, Term, Type};
use roswright_model::words::{count, nearest, one_of};

const MAX_REQUEST_BYTES: usize = 4096;

/// A task that exists and has the right number of arguments.
///
/// The arguments stay text, because a robot's objects are known only once its state has been read.
#[derive(Clone, Debug)]
pub struct Request {
    /// In its normal form, such as `GoTo(storage, room_1)`.
    pub text: String,
    parameters: Vec<Parameter>,
    arguments: Vec<String>,
    /// The index of each goal, and its arguments in terms of the task's parameters.
    goals: Vec<(usize, Vec<Term>)>,
}

/// A goal with the objects of one state for its parameters.
pub struct GoalInstance {
    /// Such as `IsAt(storage)`.
    pub text: String,
    pub conditions: Vec<Term>,
}

impl Request {
    /// Parses `GoTo(storage, room_1)`. A goal can stand for a task with that one goal.
    pub fn parse(text: &str, domain: &Domain) -> Result<Request, String> {
        if text.len() > MAX_REQUEST_BYTES {
            return Err(format!("a task has at most {MAX_REQUEST_BYTES} bytes"));
        }
        let (name, arguments) =
            split_call(text).ok_or_else(|| format!("`{text}` lacks its `)`"))?;

        let task = domain.tasks.iter().find(|task| task.name == name);
        let goal = domain.goals.iter().position(|goal| goal.name == name);
        let (parameters, goals) = match (task, goal) {
            (Some(task), _) => (&task.parameters, task.goals.clone()),
            (None, Some(goal)) => {
                let parameters = &domain.goals[goal].parameters;
                let variables = (0..parameters.len()).map(Term::Variable).collect();
                (parameters, vec![(goal, variables)])
            }
            (None, None) => return Err(unknown_task_message(name, domain)),
        };

        if parameters.len() != arguments.len() {
            return Err(format!(
                "`{name}` takes {}, and has {}",
                count(parameters.len(), "argument"),
                arguments.len()
            ));
        }
        Ok(Request {
            text: format!("{name}({})", arguments.join(", ")),
            parameters: parameters.clone(),
            arguments,
            goals,
        })
    }

    pub fn goal_count(&self) -> usize {
        self.goals.len()
    }

    /// The task's goal with this index. Fails if an argument of the task is no value of its type in this state.
    pub fn goal(&self, index: usize, state: &State) -> Result<GoalInstance, String> {
        let task_arguments: Vec<Term> = self
            .arguments
            .iter()
            .zip(&self.parameters)
            .map(|(text, parameter)| parse_argument(text, parameter.kind, state))
            .collect::<Result<_, _>>()?;

        let (goal, written_arguments) = &self.goals[index];
        let goal = &state.domain.goals[*goal];
        let arguments = substitute(written_arguments, &task_arguments);
        let argument_texts: Vec<String> = arguments
            .iter()
            .map(|argument| state.term_text(argument, &[]))
            .collect();

        Ok(GoalInstance {
            text: format!("{}({})", goal.name, argument_texts.join(", ")),
            conditions: substitute(&goal.conditions, &arguments),
        })
    }
}

/// Splits `Name(a, "b")` or a bare `Name` into the name and the arguments. Returns `None` if the `)` is missing.
fn split_call(text: &str) -> Option<(&str, Vec<String>)> {
    let text = text.trim();
    let Some((name, rest)) = text.split_once('(') else {
        return Some((text, Vec::new()));
    };

    let list = rest.strip_suffix(')')?;
    let arguments = if list.trim().is_empty() {
        Vec::new()
    } else {
        list.split(',')
            .map(|argument| argument.trim().trim_matches('"').to_string())
            .collect()
    };
    Some((name.trim(), arguments))
}

fn unknown_task_message(name: &str, domain: &Domain) -> String {
    let tasks = domain.tasks.iter().map(|task| task.name.as_str());
    let goals = domain.goals.iter().map(|goal| goal.name.as_str());
    let known: Vec<&str> = tasks.chain(goals).collect();
    if known.is_empty() {
        return "the model has no task and no goal".into();
    }

    match nearest(name, known.iter().copied()) {
        Some(near) => format!("there is no task `{name}`; did you mean `{near}`?"),
        None => format!("there is no task `{name}`; use {}", one_of(&known)),
    }
}

fn parse_argument(text: &str, kind: Type, state: &State) -> Result<Term, String> {
    let is_valid_number =
        |number: &f64| number.is_finite() && (kind == Type::Float || number.fract() == 0.0);

    let value = match kind {
        Type::Object(_) => return state.find_object(text, kind).map(Term::Object),
        Type::Bool => text.parse().ok().map(Term::Bool),
        _ => text.parse().ok().filter(is_valid_number).map(Term::Number),
    };
    value.ok_or_else(|| format!("`{text}` is no `{}`", state.domain.type_name(kind)))
}

/// The terms, with `arguments` in place of their parameters.
fn substitute(terms: &[Term], arguments: &[Term]) -> Vec<Term> {
    terms
        .iter()
        .map(|term| term.with_arguments(arguments))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{start, ward};

    /// The goals of a task as text, or the first error.
    fn goals(task: &str) -> Result<Vec<String>, String> {
        let domain = ward();
        let request = Request::parse(task, &domain)?;

        (0..request.goal_count())
            .map(|index| Ok(request.goal(index, &start(&domain))?.text))
            .collect()
    }

    #[test]
    fn a_task_passes_its_arguments_to_its_goals() {
        assert_eq!(
            goals("Fetch(tray, office)").unwrap(),
            ["Holds(tray)", "IsAt(office)"]
        );
    }

    #[test]
    fn spaces_and_quotes_are_dropped() {
        let request = Request::parse(" Fetch ( \"tray\" ,office) ", &ward()).unwrap();

        assert_eq!(request.text, "Fetch(tray, office)");
    }

    #[test]
    fn a_faulty_request_is_explained() {
        let cases = [
            ("IsAt(hall", "`IsAt(hall` lacks its `)`"),
            ("IsAt", "`IsAt` takes 1 argument, and has 0"),
            ("Fetsh()", "there is no task `Fetsh`; did you mean `Fetch`?"),
            ("IsAt(tray)", "`tray` is a `Item`, and no `Place`"),
            ("Charged(1.5)", "`1.5` is no `int`"),
            ("Charged(inf)", "`inf` is no `int`"),
        ];

        for (task, message) in cases {
            assert_eq!(goals(task).unwrap_err(), message);
        }
    }

    #[test]
    fn a_request_has_a_size_limit() {
        let error = goals(&"x".repeat(4097)).unwrap_err();

        assert_eq!(error, "a task has at most 4096 bytes");
    }
}
