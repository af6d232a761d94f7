//! Python's built-in functions.

use crate::operators::number;
use crate::stop::{Outcome, Stop, raise, unsupported};
use crate::value::{Arguments, Dict, Item, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::Operator;

/// Also those that are not evaluated, so that they give a gap and no `NameError`.
const NAMES: &str = "abs all any bin bool bytes callable chr compile dict dir divmod enumerate eval exec exit \
    filter float format frozenset getattr globals hasattr hash hex id input int isinstance issubclass iter len list \
    locals map max min next object oct open ord pow print quit range repr reversed round set setattr slice sorted \
    str sum tuple type vars zip __import__ Exception BaseException KeyboardInterrupt StopIteration SystemExit Warning UserWarning DeprecationWarning \
    NotImplemented Ellipsis ascii breakpoint bytearray classmethod complex delattr help memoryview property staticmethod super \
    __builtins__ __doc__ __package__ __spec__";

/// A longer range in a node counts samples, and not endpoints.
const MAX_EXPLORED_RANGE: i128 = 10_000;

fn whole(float: f64) -> Outcome {
    if float.abs() < 9e18 {
        Ok(Value::Int(float as i64))
    } else {
        unsupported("an integer of more than 64 bits")
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn built_in_name(&mut self, name: &str) -> Outcome {
        match NAMES.split(' ').any(|known| known == name) || name.ends_with("Error") {
            true => Ok(Value::Native(name.into())),
            false => raise("NameError", format!("`{name}` is not defined")),
        }
    }

    pub(crate) fn built_in(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        let first = arguments.get(0, "");
        Ok(match (name, first) {
            ("print", _) => Value::None,
            ("exit" | "quit", _) => return raise("SystemExit", "the file ends the launch"),
            ("open", _) => self.open(&arguments.text(0)?, arguments.get(1, "mode"))?,
            ("dict", _) => {
                let dict = Dict::default();
                self.dict_method(&dict, "update", arguments)?;
                Value::Dict(dict)
            }
            ("list" | "tuple" | "set" | "frozenset", _) => {
                let items = first.map_or(Ok(Vec::new()), |items| self.iterate(items))?;
                match name {
                    "list" => Value::list(items),
                    "tuple" => Value::sequence(Sequence::Tuple, items),
                    _ => crate::containers::set_of(items)?,
                }
            }
            ("str", None) => "".into(),
            ("range", Some(_)) => self.range(
                &arguments
                    .values()
                    .map(Value::integer)
                    .collect::<Outcome<Vec<_>>>()?,
            )?,
            (_, Some(first)) => self.of_value(name, first, arguments)?,
            (_, None) => return unsupported(format!("`{name}`")),
        })
    }

    fn of_value(&mut self, name: &str, first: &Value, arguments: &Arguments) -> Outcome {
        let unreadable = |text: &str| raise("ValueError", format!("`{text}` is no `{name}`"));
        if matches!(name, "len" | "bool") {
            self.exact(first)?;
        }
        Ok(match (name, first) {
            ("str", _) => self.str(first)?.into(),
            ("repr", _) => self.repr(first)?.into(),
            ("format", _) => self.formatted(first, &arguments.text(1)?)?.into(),
            ("bool", _) => Value::Bool(first.truth()?),
            ("int", _) if arguments.get(1, "base").is_some() => {
                return unsupported("`int` with a base");
            }
            ("int", Value::Str(text)) => text
                .trim()
                .parse()
                .map(Value::Int)
                .or_else(|_| unreadable(text))?,
            ("int" | "round", Value::Int(_)) => first.clone(),
            ("int", _) => whole(number(first)?)?,
            ("float", Value::Str(text)) => text
                .trim()
                .parse()
                .map(Value::Float)
                .or_else(|_| unreadable(text))?,
            ("float", _) => Value::Float(number(first)?),
            ("abs", Value::Int(signed)) => Value::Int(signed.saturating_abs()),
            ("abs", _) => Value::Float(number(first)?.abs()),
            ("round", _) => match arguments
                .get(1, "ndigits")
                .map(Value::integer)
                .transpose()?
            {
                Some(digits @ 0..=300) => Value::Float(
                    format!("{:.*}", digits as usize, number(first)?)
                        .parse()
                        .unwrap_or(f64::NAN),
                ),
                Some(_) => return unsupported("`round` to tens"),
                None => whole(number(first)?.round_ties_even())?,
            },
            ("pow", _) => self.binary(Operator::Pow, first, arguments.need(1)?)?,
            ("len", Value::Str(text)) => self
                .spend_on_text(text.len())
                .map(|()| Value::Int(text.chars().count() as i64))?,
            ("len", Value::List(_, items)) => Value::Int(items.borrow().len() as i64),
            ("len", Value::Dict(dict)) => Value::Int(dict.len() as i64),
            ("len", _) => first.mistyped("a list")?,
            ("eval", _) => self.evaluate_text(&first.text()?, &[])?,
            ("type", _) => Value::Native(first.known()?.type_name()),
            ("isinstance", _) => Value::Bool(self.is_instance(first, arguments.need(1)?)?),
            ("getattr" | "hasattr", Value::Object(object)) if object.kind == "object" => {
                match (
                    self.attribute(first, &arguments.text(1)?),
                    arguments.get(2, ""),
                ) {
                    (Err(Stop::Raise(..)), _) if name == "hasattr" => Value::Bool(false),
                    (Err(Stop::Raise(..)), Some(default)) => default.clone(),
                    (found, _) if name == "hasattr" => found.map(|_| Value::Bool(true))?,
                    (found, _) => found?,
                }
            }
            ("map" | "filter", _) if arguments.positional.len() == 2 => {
                let mut results = Vec::new();
                for item in self.iterate(arguments.need(1)?)? {
                    let result = if first.is_none() {
                        item.value.clone()
                    } else {
                        self.call(first, Arguments::of([item.value.clone()]))?
                    };
                    results.extend(if name == "map" {
                        Some(Item {
                            value: result,
                            ..item
                        })
                    } else {
                        result.truth()?.then_some(item)
                    });
                }
                Value::list(results)
            }
            ("min" | "max", _) if arguments.positional.len() > 1 => {
                self.of_items(name, arguments.positional.clone(), arguments)?
            }
            (
                "sorted" | "reversed" | "enumerate" | "zip" | "any" | "all" | "sum" | "min" | "max"
                | "iter",
                _,
            ) => {
                let items = self.iterate(first)?;
                self.of_items(name, items, arguments)?
            }
            ("next", Value::List(_, items)) if !items.borrow().is_empty() => {
                self.call_method(first, "pop", Arguments::of([Value::Int(0)]))?
            }
            ("next", Value::List(..)) => arguments
                .get(1, "")
                .cloned()
                .map_or_else(|| raise("StopIteration", "no item is left"), Ok)?,
            _ => first
                .known()
                .and_then(|_| unsupported(format!("`{name}`")))?,
        })
    }

    fn of_items(&mut self, name: &str, items: Vec<Item>, arguments: &Arguments) -> Outcome {
        Ok(match name {
            "iter" => Value::list(items),
            "sorted" => Value::list(self.sorted(items, arguments)?),
            "reversed" => Value::list(items.into_iter().rev()),
            "enumerate" => {
                let start = arguments.get(1, "start").map_or(Ok(0), Value::integer)?;
                Value::list(items.into_iter().zip(0..).map(|(item, index)| {
                    Value::pair(Value::Int(start.saturating_add(index)), item)
                }))
            }
            "zip" => {
                let columns = arguments
                    .values()
                    .map(|column| self.iterate(column))
                    .collect::<Outcome<Vec<_>>>()?;
                let row = |index: usize| {
                    Value::sequence(
                        Sequence::Tuple,
                        columns.iter().map(|column| column[index].clone()),
                    )
                };
                Value::list((0..columns.iter().map(Vec::len).min().unwrap_or(0)).map(row))
            }
            "any" => Value::Bool(
                items
                    .iter()
                    .try_fold(false, |any, item| Outcome::Ok(any || item.value.truth()?))?,
            ),
            "all" => Value::Bool(
                items
                    .iter()
                    .try_fold(true, |all, item| Outcome::Ok(all && item.value.truth()?))?,
            ),
            "sum" => {
                let start = arguments.get(1, "start").cloned().unwrap_or(Value::Int(0));
                items.iter().try_fold(start, |sum, item| {
                    self.binary(Operator::Add, &sum, &item.value)
                })?
            }
            _ => {
                let mut ranking = arguments.clone();
                ranking
                    .named
                    .push(("reverse".into(), Value::Bool(name == "max").into()));
                let best = self
                    .sorted(items, &ranking)?
                    .first()
                    .map(|item| item.value.clone());
                best.or(arguments.named("default").cloned())
                    .map_or_else(|| raise("ValueError", "there are no items"), Ok)?
            }
        })
    }

    fn range(&mut self, bounds: &[i64]) -> Outcome {
        let (start, end, step) = match *bounds {
            [end] => (0, end, 1),
            [start, end] => (start, end, 1),
            [start, end, step] if step != 0 => (start, end, step),
            _ => {
                return raise(
                    "ValueError",
                    "`range` takes a start, an end and a step that is not zero",
                );
            }
        };
        let (start, end, step) = (i128::from(start), i128::from(end), i128::from(step));
        let length = ((end - start + step - step.signum()) / step).max(0);
        if H::EXPLORES && length > MAX_EXPLORED_RANGE {
            return unsupported("so long a range");
        }
        self.spend(length.try_into().unwrap_or(usize::MAX))?;
        Ok(Value::list(
            (0..length).map(|index| Value::Int((start + index * step) as i64)),
        ))
    }

    fn is_instance(&mut self, value: &Value, class: &Value) -> Outcome<bool> {
        if let Value::Unknown(_) = value {
            value.known()?;
        }
        match (class.known()?, value) {
            (Value::List(..), _) => self.iterate(class)?.iter().try_fold(false, |is, class| {
                Ok(is || self.deeper(|this| this.is_instance(value, &class.value))?)
            }),
            (Value::Class(class), Value::Object(object)) => Ok(object
                .class
                .as_ref()
                .is_some_and(|own| own.descends_from(class))),
            // A member of `Parameter.Type` is of no built-in class.
            (Value::Native(name), Value::Native(member))
                if member.contains(".Parameter.Type.") && !name.contains('.') =>
            {
                Ok(false)
            }
            (Value::Native(name), Value::Native(_)) if H::EXPLORES => {
                unsupported(format!("`{name}`"))
            }
            (Value::Native(name), Value::Object(object)) if name.contains('.') => {
                H::is_instance(object.kind, name)
            }
            (Value::Native(name), _)
                if name.contains('.')
                    && H::class_kind(name).is_none()
                    && !name.ends_with(".Path") =>
            {
                unsupported(format!("`{name}`"))
            }
            (Value::Native(name), _) => Ok(name.rsplit('.').next() == Some(&value.type_name())
                || (&**name == "int" && value.whole().is_some())),
            _ => Ok(false),
        }
    }
}
