//! `std::string`.

use crate::cpp::library_call::LibraryCall;
use crate::cpp::operators::arithmetic;
use crate::cpp::types::Type;
use crate::cpp::value::{Place, Value};
use crate::cpp::{Evaluator, Outcome, TEXT_BYTES_PER_STEP};
use crate::record::Name;
use std::rc::Rc;

/// A longer text is unknown, so that doubling one in a loop stays small.
const MAX_TEXT_BYTES: usize = 64 << 10;

/// `std::string::npos`.
pub const NPOS: i64 = -1;

/// Among the parameters of a text, this says that the text stands for what a remap makes of it.
/// It serves as the name of an endpoint, and nothing can be built from it.
pub const REMAPPED: &str = "<remapped>";

fn is_remapped(name: &Name) -> bool {
    name.parameters
        .iter()
        .any(|parameter| &**parameter == REMAPPED)
}

/// The result remembers the parameters that went into either part.
pub fn concatenate(left: &Name, right: &Name) -> Value {
    if left.text.len() + right.text.len() > MAX_TEXT_BYTES
        || is_remapped(left)
        || is_remapped(right)
    {
        return Value::Unknown;
    }

    let mut parameters = left.parameters.clone();
    parameters.extend(
        right
            .parameters
            .iter()
            .filter(|name| !left.parameters.contains(name))
            .cloned(),
    );

    Value::Text(Rc::new(Name {
        text: format!("{}{}", left.text, right.text),
        parameters,
    }))
}

/// As `<<` and `std::to_string` write it. The two differ on a `double`, which is left unknown.
pub fn to_text(value: &Value) -> Value {
    match value {
        Value::Text(_) => value.clone(),
        Value::Integer(integer) => Value::text(integer.to_string()),
        _ => Value::Unknown,
    }
}

/// `fmt::format`, with plain `{}` only.
pub fn formatted(template: &str, arguments: &[Place]) -> Value {
    let mut literals = template.split("{}");
    let mut result = Value::text(literals.next().unwrap_or_default());
    for (index, literal) in literals.enumerate() {
        let argument = arguments
            .get(index)
            .map(|argument| to_text(&argument.get()))
            .unwrap_or_default();
        result = arithmetic("+", &result, &argument);
        result = arithmetic("+", &result, &Value::text(literal));
    }

    // A brace that is left belongs to a field with a format, such as `{:02}`.
    if result.as_str().is_some_and(|text| text.contains('{')) {
        Value::Unknown
    } else {
        result
    }
}

/// As `printf` writes it, with plain `%s` and integers only.
pub fn printed(template: &str, arguments: &[Place]) -> Value {
    let mut pieces = template.split('%');
    let mut result = Value::text(pieces.next().unwrap_or_default());

    for (index, piece) in pieces.enumerate() {
        let conversion = piece.trim_start_matches(['l', 'z']);
        let (Some(literal), Some(argument)) = (
            conversion.strip_prefix(['s', 'd', 'i', 'u']),
            arguments.get(index),
        ) else {
            return Value::Unknown;
        };
        result = arithmetic("+", &result, &to_text(&argument.get()));
        result = arithmetic("+", &result, &Value::text(literal));
    }
    result
}

/// `fnmatch`, for patterns whose only wildcard is `*`. It gives 0 for a match.
pub fn match_pattern(pattern: &Value, text: &Value) -> Option<Value> {
    let pattern = pattern
        .as_str()
        .filter(|pattern| !pattern.contains(['?', '[', '\\']))?;
    let text = text.as_str()?;

    // The flags are not known, so the case of letters must not matter.
    let matches = matches_stars(pattern, text);
    let is_decided = matches == matches_stars(&pattern.to_lowercase(), &text.to_lowercase());
    is_decided.then(|| Value::Integer(i64::from(!matches)))
}

fn matches_stars(pattern: &str, text: &str) -> bool {
    let Some((front, last)) = pattern.rsplit_once('*') else {
        return pattern == text;
    };

    let mut parts = front.split('*');
    let first = parts.next().unwrap_or_default();
    let rest = parts.fold(text.strip_prefix(first), |rest, part| {
        Some(rest?.split_once(part)?.1)
    });
    rest.is_some_and(|rest| rest.ends_with(last))
}

/// The methods that leave a string as it is. `None` where the result is not known.
fn call_const_method(name: &Rc<Name>, call: &LibraryCall) -> Option<Value> {
    let text = name.text.as_str();
    let first = call.value(0);
    let position = |found: Option<usize>| Value::Integer(found.map_or(NPOS, |index| index as i64));
    let part = |part: &str| {
        Value::Text(Rc::new(Name {
            text: part.into(),
            parameters: name.parameters.clone(),
        }))
    };

    Some(match (call.name, call.arguments.len()) {
        ("c_str" | "data" | "str" | "string", 0) => Value::Text(name.clone()),
        ("empty", 0) => Value::Bool(text.is_empty()),
        _ if is_remapped(name) => return None,
        ("size" | "length", 0) => Value::Integer(text.len() as i64),
        ("front", 0) => Value::text(text.chars().next()?),
        ("back", 0) => Value::text(text.chars().next_back()?),
        ("at", 1) => Value::text(
            text.get(usize::try_from(first.as_integer()?).ok()?..)?
                .chars()
                .next()?,
        ),
        ("compare", 1) => Value::Integer(text.cmp(first.as_str()?) as i64),
        ("starts_with", 1) => Value::Bool(text.starts_with(first.as_str()?)),
        ("ends_with", 1) => Value::Bool(text.ends_with(first.as_str()?)),
        ("find", 1) => position(text.find(first.as_str()?)),
        ("find", 2) => {
            let start = usize::try_from(call.value(1).as_integer()?).ok()?;
            let found = text.get(start..).unwrap_or_default().find(first.as_str()?);
            position(found.map(|index| start + index))
        }
        ("rfind", 1) => position(text.rfind(first.as_str()?)),
        ("find_last_of", 1) => {
            position(text.rfind(&first.as_str()?.chars().collect::<Vec<_>>()[..]))
        }
        ("substr", count) => {
            let rest = text.get(usize::try_from(first.as_integer()?).ok()?..)?;
            let length = if count > 1 {
                call.value(1).as_integer()?
            } else {
                NPOS
            };

            // `npos`, like any length past the end, takes the rest.
            let length = usize::try_from(length).ok();
            part(length.and_then(|length| rest.get(..length)).unwrap_or(rest))
        }
        _ => return None,
    })
}

impl Evaluator<'_, '_, '_> {
    pub fn call_string_method(&mut self, receiver: &Place, call: &LibraryCall) -> Outcome {
        let value = self.read(receiver);
        let first = self.read_first_argument(call);
        self.spend_steps(
            value
                .as_str()
                .map_or(0, |text| text.len() / TEXT_BYTES_PER_STEP),
        )?;

        let changed = match (call.name, call.arguments.len()) {
            ("append" | "push_back", 1) => arithmetic("+", &value, &first),
            ("assign", 1) => first,
            ("clear", 0) => Value::text(""),
            ("erase", 2)
                if first.as_integer() == Some(0)
                    && let Value::Text(name) = &value =>
            {
                let rest = LibraryCall::new("substr", call.arguments[1..].to_vec());
                call_const_method(name, &rest).unwrap_or_default()
            }
            ("insert", 2) if first.as_integer() == Some(0) => {
                arithmetic("+", &call.value(1), &value)
            }
            (
                "append" | "assign" | "insert" | "erase" | "replace" | "resize" | "pop_back"
                | "swap",
                _,
            ) => Value::Unknown,
            // An algorithm may write through the iterator.
            ("begin", 0) => {
                self.invalidate(receiver);
                return Ok(Place::default());
            }
            _ => {
                let known = if let Value::Text(name) = &value {
                    call_const_method(name, call)
                } else {
                    None
                };
                let is_text = matches!(call.name, "c_str" | "data" | "substr");
                return Ok(Place::new(
                    known.unwrap_or_default(),
                    if is_text { Type::Text } else { Type::Unknown },
                ));
            }
        };

        self.write(receiver, changed);
        Ok(receiver.clone())
    }
}
