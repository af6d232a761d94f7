//! What lists, tuples, sets, dicts and strings have in common: items, indices and slices.

use crate::stop::{Outcome, raise};
use crate::value::{Arguments, Dict, Item, Sequence, Value};
use crate::{Host, Interpreter, re, unknown_value};
use std::cmp::Ordering;

/// Moving so many items of a list counts as one step towards the limit.
pub(crate) const ITEMS_PER_STEP: usize = 16;

/// `[start:end:step]`.
pub(crate) struct Slice {
    pub start: Option<i64>,
    pub end: Option<i64>,
    pub step: i64,
}

impl Slice {
    fn indices(&self, length: usize) -> impl Iterator<Item = usize> {
        let step = self.step;
        let length = length as i64;

        // Going backwards, -1 is the position before the first item.
        let (first, last) = if step > 0 {
            (0, length)
        } else {
            (length - 1, -1)
        };
        let clamp = |index| from_start(index, length).clamp(first.min(last), first.max(last));
        let start = self.start.map_or(first, clamp);
        let end = self.end.map_or(last, clamp);

        std::iter::successors(Some(start), move |index| index.checked_add(step))
            .take_while(move |&index| if step > 0 { index < end } else { index > end })
            .map(|index| index as usize)
    }
}

/// Python leaves the order of a set open; here it is the order of insertion.
pub(crate) fn set_of(items: Vec<Item>) -> Outcome {
    let distinct = Dict::default();
    for item in items {
        distinct.insert(item, Value::None.into())?;
    }

    Ok(Value::sequence(Sequence::Set, distinct.keys()))
}

/// A negative index counts from the end.
pub(crate) fn from_start(index: i64, length: i64) -> i64 {
    if index < 0 { index + length } else { index }
}

/// The position of an item that must exist.
pub(crate) fn position(index: &Value, length: usize) -> Outcome<usize> {
    let index = index.integer()?;
    match usize::try_from(from_start(index, length as i64)) {
        Ok(position) if position < length => Ok(position),
        _ => raise("IndexError", format!("there is no item {index}")),
    }
}

impl<H: Host> Interpreter<'_, H> {
    /// The items of anything that `for` can go through.
    pub fn iterate(&mut self, value: &Value) -> Outcome<Vec<Item>> {
        self.require_exact(value)?;
        self.possible_items(value)
    }

    /// As `iterate`, and also of a fuzzy container.
    pub fn possible_items(&mut self, value: &Value) -> Outcome<Vec<Item>> {
        let items: Vec<Item> = match value {
            Value::Class(class) if let Some(members) = class.enum_members() => members,
            Value::List(_, items) => items.borrow().clone(),
            Value::Dict(dict) => dict.keys(),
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
        self.require_exact(container)?;
        match container {
            Value::Str(text) => {
                self.spend_on_text(text.len())?;
                Ok(text.contains(&*wanted.text()?))
            }
            Value::Dict(dict) => Ok(dict.find(wanted)?.is_some()),
            Value::Object(object) if object.kind == "environ" => {
                Ok(self.variable(&wanted.text()?).is_some())
            }
            _ => Ok(self.index_of(container, wanted)?.is_some()),
        }
    }

    pub(crate) fn index_of(&mut self, list: &Value, wanted: &Value) -> Outcome<Option<usize>> {
        for (index, item) in self.iterate(list)?.iter().enumerate() {
            if self.equal(&item.value, wanted)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// `container[key]`.
    pub(crate) fn get_item(&mut self, container: &Value, key: &Value) -> Outcome {
        match container {
            Value::Dict(dict) => self.get_dict_item(dict, key),
            Value::List(..) if self.is_fuzzy(container) => Ok(unknown_value()),
            Value::List(_, items) => {
                let items = items.borrow();
                Ok(items[position(key, items.len())?].value.clone())
            }
            Value::Object(object) if object.kind == "environ" => self.variable_or_gap(&key.text()?),
            Value::Object(object) if object.kind == re::MATCH => re::group(object, key),

            // `Enum["MEMBER"]` is `Enum.MEMBER`.
            Value::Native(name)
                if H::EXPLORES
                    && let Value::Str(member) = key =>
            {
                self.native(&format!("{name}.{member}"))
            }
            // The arguments of a generic type matter only to `ParameterValue`, as in `List[int]`.
            Value::Native(_) | Value::Class(_) if H::EXPLORES => Ok(container.clone()),
            Value::Native(name)
                if let ("list" | "typing.List", Value::Native(item)) = (&**name, key) =>
            {
                Ok(Value::Native(format!("list[{item}]").into()))
            }

            _ => {
                let characters = self.iterate(container)?;
                Ok(characters[position(key, characters.len())?].value.clone())
            }
        }
    }

    fn get_dict_item(&mut self, dict: &Dict, key: &Value) -> Outcome {
        if let Some(item) = self.look_up(dict, key)? {
            return Ok(item.value);
        }
        if let Value::Str(name) = key
            && let Some(outcome) = H::look_up(self, dict, name)
        {
            return outcome;
        }

        // A fuzzy dict may have the key after all.
        let shown_key = self.repr(key)?;
        self.require_exact(&Value::Dict(dict.clone()))?;
        raise("KeyError", shown_key)
    }

    /// Lets the host see the lookup, so that launch learns which arguments are read.
    pub(crate) fn look_up(&mut self, dict: &Dict, key: &Value) -> Outcome<Option<Item>> {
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
                self.before_change(container);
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

    pub(crate) fn slice(&mut self, container: &Value, slice: Slice) -> Outcome {
        let items = self.iterate(container)?;
        if slice.step == 0 {
            return raise("ValueError", "the step is zero");
        }

        let taken = slice.indices(items.len()).map(|index| &items[index]);
        if let Value::List(kind, _) = container {
            return Ok(Value::sequence(*kind, taken.cloned()));
        }

        let mut text = String::new();
        for character in taken {
            text += &character.value.text()?;
        }
        Ok(text.into())
    }

    /// `dict.update(pairs)`.
    pub fn update(&mut self, dict: &Dict, pairs: &Value) -> Outcome<()> {
        let container = Value::Dict(dict.clone());
        for (key, value) in self.pairs(pairs)? {
            self.set_item(&container, key, value)?;
        }
        Ok(())
    }

    /// A stable sort, with the `key` and `reverse` of `arguments`.
    pub(crate) fn sorted(&mut self, items: Vec<Item>, arguments: &Arguments) -> Outcome<Vec<Item>> {
        let key = arguments.named("key").unwrap_or(&Value::None);
        let is_reversed = arguments.named("reverse").map_or(Ok(false), Value::truth)?;
        let comes_first = if is_reversed {
            Ordering::Greater
        } else {
            Ordering::Less
        };

        // By binary insertion, because the standard sort may panic on an order that is not total.
        let mut ranks: Vec<Value> = Vec::new();
        let mut sorted = Vec::new();
        for item in items {
            let rank = self.call_unless_none(key, &item.value)?;

            let mut failure = None;
            let index = ranks.partition_point(|other| match self.order(&rank, other) {
                Ok(order) => order != Some(comes_first),
                Err(stop) => {
                    failure = Some(stop);
                    true
                }
            });
            if let Some(stop) = failure {
                return Err(stop);
            }

            self.spend((sorted.len() - index) / ITEMS_PER_STEP)?;
            ranks.insert(index, rank);
            sorted.insert(index, item);
        }
        Ok(sorted)
    }
}
