//! Python's built-in functions.

use crate::containers::set_of;
use crate::numbers::{absolute_value, round, to_float, to_int, to_int_with_base};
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

pub(crate) fn built_in_name(name: &str) -> Outcome {
    if NAMES.split(' ').any(|known| known == name) || name.ends_with("Error") {
        Ok(Value::Native(name.into()))
    } else {
        raise("NameError", format!("`{name}` is not defined"))
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn built_in(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        match (name, arguments.get(0, "")) {
            ("print", _) => Ok(Value::None),
            ("exit" | "quit", _) => raise("SystemExit", "the file ends the launch"),
            ("open", _) => self.open(&arguments.text(0)?, arguments.get(1, "mode")),

            ("str", None) => Ok("".into()),
            ("int", None) => Ok(Value::Int(0)),
            ("float", None) => Ok(Value::Float(0.0)),
            ("bool", None) => Ok(Value::Bool(false)),
            ("list", iterable) => Ok(Value::list(self.items_or_none(iterable)?)),
            ("tuple", iterable) => Ok(Value::sequence(
                Sequence::Tuple,
                self.items_or_none(iterable)?,
            )),
            ("set" | "frozenset", iterable) => set_of(self.items_or_none(iterable)?),
            ("dict", _) => {
                let dict = Dict::default();
                self.dict_method(&dict, "update", arguments)?;
                Ok(Value::Dict(dict))
            }

            (_, Some(first)) => self.built_in_with_argument(name, first, arguments),
            (_, None) => unsupported(format!("`{name}`")),
        }
    }

    fn items_or_none(&mut self, iterable: Option<&Value>) -> Outcome<Vec<Item>> {
        match iterable {
            Some(iterable) => self.iterate(iterable),
            None => Ok(Vec::new()),
        }
    }

    fn built_in_with_argument(
        &mut self,
        name: &str,
        first: &Value,
        arguments: &Arguments,
    ) -> Outcome {
        match name {
            "str" => Ok(self.str(first)?.into()),
            "repr" => Ok(self.repr(first)?.into()),
            "format" => Ok(self.format_value(first, &arguments.text(1)?)?.into()),
            "eval" => self.evaluate_text(&first.text()?, &[]),
            "bool" => {
                self.require_exact(first)?;
                Ok(Value::Bool(first.truth()?))
            }

            "int" if let Some(base) = arguments.get(1, "base") => to_int_with_base(first, base),
            "int" => to_int(first),
            "float" => to_float(first),
            "abs" => absolute_value(first),
            "round" => round(first, arguments.get(1, "ndigits")),
            "pow" => self.binary(Operator::Pow, first, arguments.need(1)?),
            "divmod" => {
                let quotient = self.binary(Operator::FloorDiv, first, arguments.need(1)?)?;
                let remainder = self.binary(Operator::Mod, first, arguments.need(1)?)?;
                Ok(Value::pair(quotient, remainder))
            }
            "ord" => code_point(&first.text()?),

            "type" => Ok(Value::Native(first.known()?.type_name())),
            "isinstance" => self.is_instance(first, arguments.need(1)?).map(Value::Bool),
            "getattr" => self.get_attribute(first, &arguments.text(1)?, arguments.get(2, "")),
            "hasattr" if has_known_attributes(first) => {
                match self.attribute(first, &arguments.text(1)?) {
                    Err(Stop::Raise(..)) => Ok(Value::Bool(false)),
                    outcome => outcome.map(|_| Value::Bool(true)),
                }
            }
            "setattr" if let Some(object) = first.object("object") => {
                self.set_attribute(object, &arguments.text(1)?, arguments.need(2)?.clone());
                Ok(Value::None)
            }

            _ => self.built_in_on_iterable(name, first, arguments),
        }
    }

    fn get_attribute(&mut self, owner: &Value, name: &str, default: Option<&Value>) -> Outcome {
        let Some(default) = default else {
            return self.attribute(owner, name);
        };
        if !has_known_attributes(owner.known()?) {
            return unsupported("`getattr` with a default");
        }

        match self.attribute(owner, name) {
            Err(Stop::Raise(..)) => Ok(default.clone()),
            outcome => outcome,
        }
    }

    /// An iterator is a list here, which `next` takes its items from.
    fn built_in_on_iterable(
        &mut self,
        name: &str,
        first: &Value,
        arguments: &Arguments,
    ) -> Outcome {
        let positional_count = arguments.positional.len();

        match name {
            "len" => Ok(Value::Int(self.length(first)? as i64)),
            "range" => self.range(arguments),
            "iter" => Ok(Value::list(self.iterate(first)?)),
            "next" if let Value::List(_, items) = first => {
                let is_exhausted = items.borrow().is_empty();
                match arguments.get(1, "") {
                    _ if !is_exhausted => {
                        self.call_method(first, "pop", Arguments::of([Value::Int(0)]))
                    }
                    Some(default) => Ok(default.clone()),
                    None => raise("StopIteration", "no item is left"),
                }
            }

            "map" if positional_count == 2 => self.map(first, arguments.need(1)?),
            "filter" if positional_count == 2 => self.filter(first, arguments.need(1)?),
            "reversed" => Ok(Value::list(self.iterate(first)?.into_iter().rev())),
            "enumerate" => self.enumerate(first, arguments),
            "zip" => self.zip(arguments),
            "sorted" => {
                let items = self.iterate(first)?;
                Ok(Value::list(self.sorted(items, arguments)?))
            }

            "any" => Ok(Value::Bool(self.has_item_with_truth(first, true)?)),
            "all" => Ok(Value::Bool(!self.has_item_with_truth(first, false)?)),
            "sum" => self.sum(first, arguments),
            "min" | "max" => {
                let items = if positional_count > 1 {
                    arguments.positional.clone()
                } else {
                    self.iterate(first)?
                };
                self.min_or_max(name, items, arguments)
            }

            _ => {
                first.known()?;
                unsupported(format!("`{name}`"))
            }
        }
    }

    fn length(&mut self, value: &Value) -> Outcome<usize> {
        self.require_exact(value)?;
        match value {
            Value::Str(text) => {
                self.spend_on_text(text.len())?;
                Ok(text.chars().count())
            }
            Value::List(_, items) => Ok(items.borrow().len()),
            Value::Dict(dict) => Ok(dict.len()),
            other => other.mistyped("a list"),
        }
    }

    fn map(&mut self, function: &Value, iterable: &Value) -> Outcome {
        let mut items = self.iterate(iterable)?;
        for item in &mut items {
            item.value = self.call_unless_none(function, &item.value)?;
        }
        Ok(Value::list(items))
    }

    fn filter(&mut self, predicate: &Value, iterable: &Value) -> Outcome {
        let mut kept = Vec::new();
        for item in self.iterate(iterable)? {
            if self.call_unless_none(predicate, &item.value)?.truth()? {
                kept.push(item);
            }
        }
        Ok(Value::list(kept))
    }

    /// `None` in place of a function leaves the value as it is.
    pub(crate) fn call_unless_none(&mut self, function: &Value, value: &Value) -> Outcome {
        if function.is_none() {
            Ok(value.clone())
        } else {
            self.call(function, Arguments::of([value.clone()]))
        }
    }

    fn enumerate(&mut self, iterable: &Value, arguments: &Arguments) -> Outcome {
        let items = self.iterate(iterable)?;
        let start = arguments.get(1, "start").map_or(Ok(0), Value::integer)?;

        let numbered = |(offset, item)| Value::pair(Value::Int(start.saturating_add(offset)), item);
        Ok(Value::list((0..).zip(items).map(numbered)))
    }

    fn zip(&mut self, arguments: &Arguments) -> Outcome {
        let mut columns = Vec::new();
        for iterable in arguments.values() {
            columns.push(self.iterate(iterable)?);
        }

        let row_count = columns.iter().map(Vec::len).min().unwrap_or(0);
        let row = |index: usize| {
            let cells = columns.iter().map(|column| column[index].clone());
            Value::sequence(Sequence::Tuple, cells)
        };
        Ok(Value::list((0..row_count).map(row)))
    }

    /// Stops at the first such item, so that a gap after it does not matter.
    fn has_item_with_truth(&mut self, iterable: &Value, truth: bool) -> Outcome<bool> {
        for item in self.iterate(iterable)? {
            if item.value.truth()? == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn sum(&mut self, iterable: &Value, arguments: &Arguments) -> Outcome {
        let mut sum = arguments.get(1, "start").cloned().unwrap_or(Value::Int(0));
        for item in self.iterate(iterable)? {
            sum = self.binary(Operator::Add, &sum, &item.value)?;
        }
        Ok(sum)
    }

    fn min_or_max(&mut self, name: &str, items: Vec<Item>, arguments: &Arguments) -> Outcome {
        let mut sort_arguments = arguments.clone();
        let reverse = Value::Bool(name == "max");
        sort_arguments
            .named
            .push(("reverse".into(), reverse.into()));
        let sorted = self.sorted(items, &sort_arguments)?;

        let best = sorted.first().map(|item| &item.value);
        match best.or(arguments.named("default")) {
            Some(value) => Ok(value.clone()),
            None => raise("ValueError", "there are no items"),
        }
    }

    fn range(&mut self, arguments: &Arguments) -> Outcome {
        // In 128 bits, nothing below can overflow.
        let bounds = arguments
            .values()
            .map(|bound| bound.integer().map(i128::from))
            .collect::<Outcome<Vec<_>>>()?;
        let (start, end, step) = match bounds[..] {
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

        // The distance over the step, rounded away from zero.
        let length = ((end - start + step - step.signum()) / step).max(0);
        if H::EXPLORES && length > MAX_EXPLORED_RANGE {
            return unsupported("so long a range");
        }
        self.spend(length.try_into().unwrap_or(usize::MAX))?;

        let numbers = (0..length).map(|index| Value::Int((start + index * step) as i64));
        Ok(Value::list(numbers))
    }

    fn is_instance(&mut self, value: &Value, class: &Value) -> Outcome<bool> {
        if let Value::Unknown(gap) = value {
            return Err(Stop::Gap(gap.clone()));
        }

        match (class.known()?, value) {
            (Value::List(..), _) => {
                for class in self.iterate(class)? {
                    if self.deeper(|this| this.is_instance(value, &class.value))? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Value::Class(class), Value::Object(object)) => Ok(object
                .class
                .as_ref()
                .is_some_and(|actual| actual.descends_from(class))),
            (Value::Native(class), _) => Self::is_instance_of_native(value, class),
            _ => Ok(false),
        }
    }

    /// `class` is one of Python's, such as `str`, or the dotted name of a library's.
    fn is_instance_of_native(value: &Value, class: &str) -> Outcome<bool> {
        let is_of_library = class.contains('.');
        let is_known_class =
            !is_of_library || H::class_kind(class).is_some() || class.ends_with(".Path");

        match value {
            // A member of `Parameter.Type` is of no built-in class.
            Value::Native(member) if member.contains(".Parameter.Type.") && !is_of_library => {
                Ok(false)
            }
            Value::Native(_) if H::EXPLORES => unsupported(format!("`{class}`")),
            Value::Object(object) if is_of_library => H::is_instance(object.kind, class),
            _ if !is_known_class => unsupported(format!("`{class}`")),

            // `bool` is a subclass of `int`.
            Value::Bool(_) if class == "int" => Ok(true),
            _ => Ok(class.rsplit('.').next() == Some(&value.type_name())),
        }
    }
}

fn code_point(text: &str) -> Outcome {
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(Value::Int(u32::from(only).into())),
        _ => raise("TypeError", "`ord` takes one character"),
    }
}

/// Whether it is known which attributes a value lacks. Any name passes for a method of a built-in type.
fn has_known_attributes(value: &Value) -> bool {
    matches!(value, Value::Module(_)) || value.object("object").is_some()
}
