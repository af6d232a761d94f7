//! Lists, tuples, sets and dicts.

use crate::stop::{Outcome, Stop, raise, unsupported};
use crate::value::{Arguments, Dict, Item, Sequence, Value};
use crate::{Host, Interpreter};
use std::cell::RefCell;
use std::rc::Rc;

/// Python leaves the order of a set open; here it is the order of insertion.
pub(crate) fn set_of(items: Vec<Item>) -> Outcome {
    let distinct = Dict::default();
    items
        .into_iter()
        .try_for_each(|item| distinct.insert(item, Value::None.into()))?;
    Ok(Value::sequence(
        Sequence::Set,
        distinct.entries().into_iter().map(|(key, _)| key),
    ))
}

fn position(index: &Value, length: usize) -> Outcome<usize> {
    let index = index.integer()?;
    let from_start = usize::try_from(if index < 0 {
        index + length as i64
    } else {
        index
    })
    .ok();
    from_start.filter(|&index| index < length).map_or_else(
        || raise("IndexError", format!("there is no item {index}")),
        Ok,
    )
}

impl<H: Host> Interpreter<'_, H> {
    pub fn iterate(&mut self, value: &Value) -> Outcome<Vec<Item>> {
        self.exact(value)?;
        self.possible_items(value)
    }

    /// As `iterate`, and also of a fuzzy container.
    pub fn possible_items(&mut self, value: &Value) -> Outcome<Vec<Item>> {
        let items: Vec<Item> = match value {
            Value::Class(class) if let Some(members) = class.enum_members() => members,
            Value::List(_, items) => items.borrow().clone(),
            Value::Dict(dict) => dict.entries().into_iter().map(|(key, _)| key).collect(),
            Value::Str(text) => {
                self.spend(text.len())?;
                text.chars()
                    .map(|letter| Value::from(letter.to_string()).into())
                    .collect()
            }
            Value::Object(file) if file.kind == "file" => {
                let lines = self.file_method(file, "readlines", &Arguments::default())?;
                self.iterate(&lines)?
            }
            other => return other.mistyped("a list"),
        };
        self.spend(items.len())?;
        Ok(items)
    }

    pub(crate) fn contains(&mut self, container: &Value, wanted: &Value) -> Outcome<bool> {
        self.exact(container)?;
        match container {
            Value::Str(text) => self
                .spend_on_text(text.len())
                .and_then(|()| Ok(text.contains(&*wanted.text()?))),
            Value::Dict(dict) => Ok(dict.find(wanted)?.is_some()),
            Value::Object(object) if object.kind == "environ" => {
                Ok(self.variable(&wanted.text()?).is_some())
            }
            _ => Ok(self.index_of(container, wanted)?.is_some()),
        }
    }

    fn index_of(&mut self, list: &Value, wanted: &Value) -> Outcome<Option<usize>> {
        for (index, item) in self.iterate(list)?.iter().enumerate() {
            if self.equal(&item.value, wanted)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    pub(crate) fn get_item(&mut self, container: &Value, key: &Value) -> Outcome {
        match container {
            Value::Dict(dict) => match (self.look_up(dict, key)?, key) {
                (Some(item), _) => Ok(item.value),
                (None, Value::Str(name)) if let Some(outcome) = H::look_up(self, dict, name) => {
                    outcome
                }
                (None, _) => self
                    .exact(container)
                    .and(raise("KeyError", self.repr(key)?)),
            },
            Value::Native(name)
                if H::EXPLORES
                    && let Value::Str(key) = key =>
            {
                self.native(&format!("{name}.{key}"))
            }
            // The arguments of a generic type.
            Value::Native(_) | Value::Class(_) if H::EXPLORES => Ok(container.clone()),
            Value::List(..) if self.is_fuzzy(container) => Ok(crate::unknown_value()),
            Value::List(_, items) => Ok(items.borrow()[position(key, items.borrow().len())?]
                .value
                .clone()),
            Value::Object(object) if object.kind == "environ" => self.variable_or_gap(&key.text()?),
            Value::Native(name)
                if let ("list" | "typing.List", Value::Native(item)) = (&**name, key) =>
            {
                Ok(Value::Native(format!("list[{item}]").into()))
            }
            _ => {
                let letters = self.iterate(container)?;
                Ok(letters[position(key, letters.len())?].value.clone())
            }
        }
    }

    fn look_up(&mut self, dict: &Dict, key: &Value) -> Outcome<Option<Item>> {
        if let Value::Str(name) = key {
            self.spend_on_text(name.len())?;
            H::look_up(self, dict, name);
        }
        dict.find(key)
    }

    pub(crate) fn set_item(&mut self, container: &Value, key: Item, item: Item) -> Outcome<()> {
        match container {
            Value::Dict(dict) if H::EXPLORES => self.explore_insert(dict, key, item)?,
            Value::Dict(dict) => dict.insert(key, item)?,
            Value::List(Sequence::List, items) => {
                if key.value.known().is_err() {
                    self.add_unknown_item(container);
                }
                self.changing(container);
                let index = position(&key.value, items.borrow().len())?;
                items.borrow_mut()[index] = item;
            }
            Value::Object(object) if object.kind == "environ" => {
                self.environment.insert(key, item)?
            }
            other => return other.mistyped("a list or a dict"),
        }
        Ok(())
    }

    pub(crate) fn slice(
        &mut self,
        container: &Value,
        [start, end, step]: [Option<i64>; 3],
    ) -> Outcome {
        let items = self.iterate(container)?;
        let (length, step) = (items.len() as i64, step.unwrap_or(1));
        if step == 0 {
            return raise("ValueError", "the step is zero");
        }
        let (lowest, highest) = if step > 0 {
            (0, length)
        } else {
            (-1, length - 1)
        };
        let clamped =
            |index: i64| (if index < 0 { index + length } else { index }).clamp(lowest, highest);
        let (first, last) = if step > 0 {
            (lowest, highest)
        } else {
            (highest, lowest)
        };
        let end = end.map_or(last, clamped);
        let indices = std::iter::successors(Some(start.map_or(first, clamped)), |index| {
            index.checked_add(step)
        });
        let taken = indices
            .take_while(|&index| if step > 0 { index < end } else { index > end })
            .map(|index| &items[index as usize]);
        match container {
            Value::List(kind, _) => Ok(Value::sequence(*kind, taken.cloned())),
            _ => Ok(taken
                .map(|letter| letter.value.text())
                .collect::<Outcome<Vec<_>>>()?
                .concat()
                .into()),
        }
    }

    pub fn update(&mut self, dict: &Dict, pairs: &Value) -> Outcome<()> {
        self.pairs(pairs)?
            .into_iter()
            .try_for_each(|(key, value)| self.set_item(&Value::Dict(dict.clone()), key, value))
    }

    pub(crate) fn sorted(&mut self, items: Vec<Item>, arguments: &Arguments) -> Outcome<Vec<Item>> {
        let key = arguments.named("key").filter(|key| !key.is_none());
        let after = match arguments.named("reverse").map_or(Ok(false), Value::truth)? {
            true => std::cmp::Ordering::Greater,
            false => std::cmp::Ordering::Less,
        };
        // By insertion, because the standard sort may panic on an order that is not total.
        let mut sorted: Vec<(Value, Item)> = Vec::new();
        for item in items {
            let rank = key.map_or(Ok(item.value.clone()), |key| {
                self.call(key, Arguments::of([item.value.clone()]))
            })?;
            let mut failure: Option<Stop> = None;
            let at = sorted.partition_point(|(other, _)| {
                self.order(&rank, other)
                    .map_err(|stop| failure = Some(stop))
                    != Ok(Some(after))
            });
            failure.map_or_else(|| self.spend((sorted.len() - at) / 16), Err)?;
            sorted.insert(at, (rank, item));
        }
        Ok(sorted.into_iter().map(|(_, item)| item).collect())
    }

    pub(crate) fn list_method(
        &mut self,
        kind: Sequence,
        items: &Rc<RefCell<Vec<Item>>>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let (list, length) = (Value::List(kind, items.clone()), items.borrow().len());
        if matches!(
            name,
            "append" | "add" | "extend" | "insert" | "pop" | "remove" | "clear"
        ) {
            self.changing(&list);
        }
        if !matches!(name, "append" | "extend") {
            self.spend(length / 16)?;
        }
        match name {
            "add" if self.contains(&list, arguments.need(0)?)? => {}
            "append" | "add" => items.borrow_mut().push(arguments.item(0)?.clone()),
            "extend" => {
                // The unknown items stand as one, so that the known ones are not lost with them.
                let more = match arguments.need(0)? {
                    Value::Unknown(_) => {
                        self.make_fuzzy(&list);
                        vec![arguments.item(0)?.clone()]
                    }
                    more => self.iterate(more)?,
                };
                items.borrow_mut().extend(more);
            }
            "insert" => {
                let index = arguments.need(0)?.integer()?;
                let index = (if index < 0 {
                    index + length as i64
                } else {
                    index
                })
                .clamp(0, length as i64);
                items
                    .borrow_mut()
                    .insert(index as usize, arguments.item(1)?.clone());
            }
            "pop" => {
                return Ok(items
                    .borrow_mut()
                    .remove(position(
                        arguments.get(0, "").unwrap_or(&Value::Int(-1)),
                        length,
                    )?)
                    .value);
            }
            "index" | "remove" => match self.index_of(&list, arguments.need(0)?)? {
                Some(index) if name == "index" => return Ok(Value::Int(index as i64)),
                Some(index) => drop(items.borrow_mut().remove(index)),
                None => return raise("ValueError", "the item is not in the list"),
            },
            "union" => {
                return set_of([self.iterate(&list)?, self.iterate(arguments.need(0)?)?].concat());
            }
            "intersection" | "difference" | "issubset" | "count" => {
                let others = if name == "count" {
                    Value::list([arguments.item(0)?.clone()])
                } else {
                    arguments.need(0)?.clone()
                };
                let mut kept = Vec::new();
                for item in self.iterate(&list)? {
                    kept.extend(
                        (self.contains(&others, &item.value)? != (name == "difference"))
                            .then_some(item),
                    );
                }
                return match name {
                    "count" => Ok(Value::Int(kept.len() as i64)),
                    "issubset" => Ok(Value::Bool(kept.len() == length)),
                    _ => set_of(kept),
                };
            }
            "copy" => return Ok(Value::sequence(kind, self.iterate(&list)?)),
            "clear" => items.borrow_mut().clear(),
            "reverse" => items.borrow_mut().reverse(),
            "sort" => {
                let unsorted = self.iterate(&list)?;
                let sorted = self.sorted(unsorted, arguments)?;
                *items.borrow_mut() = sorted;
            }
            _ => return unsupported(format!("`{}.{name}`", list.type_name())),
        }
        Ok(Value::None)
    }

    pub(crate) fn dict_method(
        &mut self,
        dict: &Dict,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let default = || arguments.get(1, "default").cloned().unwrap_or(Value::None);
        if !matches!(name, "get" | "setdefault" | "update") {
            self.spend(dict.len())?;
        }
        let container = Value::Dict(dict.clone());
        if matches!(name, "pop" | "setdefault" | "clear") {
            self.changing(&container);
        }

        let result = match name {
            "get" if self.is_fuzzy(&container) => crate::unknown_value(),
            "get" => self
                .look_up(dict, arguments.need(0)?)?
                .map_or_else(default, |item| item.value),
            "items" => Value::list(
                dict.entries()
                    .into_iter()
                    .map(|(key, value)| Value::pair(key, value)),
            ),
            "keys" => Value::list(dict.entries().into_iter().map(|(key, _)| key)),
            "values" => Value::list(dict.entries().into_iter().map(|(_, value)| value)),
            "copy" => Value::Dict(dict.copy()),
            "pop" => match dict.remove(arguments.need(0)?)? {
                Some(item) => item.value,
                None if arguments.positional.len() > 1 => default(),
                None => return raise("KeyError", self.repr(arguments.need(0)?)?),
            },
            "setdefault" => {
                let item = dict
                    .find(arguments.need(0)?)?
                    .unwrap_or_else(|| default().at(self.here));
                dict.insert(arguments.item(0)?.clone(), item.clone())?;
                item.value
            }
            "update" => {
                arguments
                    .values()
                    .try_for_each(|pairs| self.update(dict, pairs))?;
                arguments
                    .named
                    .iter()
                    .for_each(|(name, item)| dict.set(name, item.clone()));
                Value::None
            }
            "clear" => {
                dict.0.borrow_mut().clear();
                Value::None
            }
            _ => return unsupported(format!("`dict.{name}`")),
        };
        if self.is_fuzzy(&container) && matches!(name, "items" | "keys" | "values" | "copy") {
            self.make_fuzzy(&result);
        }
        Ok(result)
    }
}
