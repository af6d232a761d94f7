//! Sequences and maps. A map is a list of pairs, in the order in which they were added.
//!
//! Iterators are not modelled, except that `find` gives the address of a pair and `end` gives null. That is
//! enough for `map.find(key) != map.end()`.

use crate::cpp::library_call::LibraryCall;
use crate::cpp::operators::are_equal;
use crate::cpp::types::Type;
use crate::cpp::value::{List, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, ITEMS_PER_STEP, Outcome};
use std::rc::Rc;

/// What looking up a key of a map gives.
enum Entry {
    Present(Place),
    Absent,
    Unknown,
}

/// The key of an item of a map. The item of a set is its own key.
fn key_of(item: &Place, is_map: bool) -> Value {
    if !is_map {
        return item.get();
    }
    let pair = item.get().object(ObjectKind::Record);
    pair.map(|pair| pair.value_of("first")).unwrap_or_default()
}

fn find_entry(map: &List, key: &Value, is_map: bool) -> Entry {
    // A key is absent only if it, and every key of the map, is known.
    let is_key_known = key.truth().is_some() || key.as_str().is_some();
    let mut result = if map.is_inexact || !is_key_known {
        Entry::Unknown
    } else {
        Entry::Absent
    };

    for pair in &map.items {
        match are_equal(&key_of(pair, is_map), key) {
            Some(true) => return Entry::Present(pair.clone()),
            Some(false) => {}
            None => result = Entry::Unknown,
        }
    }
    result
}

fn second_of(pair: &Place) -> Place {
    pair.get()
        .object(ObjectKind::Record)
        .and_then(|pair| pair.field("second"))
        .unwrap_or_else(Place::detached)
}

impl Evaluator<'_, '_, '_> {
    /// `container[index]`, which adds a key that a map lacks.
    pub fn item_at(&mut self, container: &Place, index: &Value) -> Outcome {
        let container = &container.follow_address();
        let list = match self.read(container) {
            Value::List(list) => list,
            words if words.is_command_line() => return Ok(Place::new(words, Type::Text)),
            Value::Text(_) => {
                let call = LibraryCall::new("at", vec![index.clone().into()]);
                return self.call_string_method(container, &call);
            }
            _ => return Ok(Place::detached()),
        };

        let Type::Map(types) = container.declared.clone() else {
            let position = index
                .as_integer()
                .and_then(|index| usize::try_from(index).ok());
            let item = position.and_then(|position| list.items.get(position));
            return Ok(item_or_detached(item));
        };

        self.spend_steps(list.items.len() / ITEMS_PER_STEP)?;
        let value = match find_entry(&list, index, true) {
            Entry::Present(pair) => return Ok(second_of(&pair)),
            Entry::Absent => self.construct(&types.second, Vec::new())?,
            Entry::Unknown => Value::Unknown,
        };

        let key = Place::new(index.clone(), types.first.clone());
        let place = self.persist(Place::new(value, types.second.clone()));
        self.push(container, Value::pair(key, place.clone()).into())?;
        Ok(place)
    }

    fn push(&mut self, container: &Place, item: Place) -> Outcome<()> {
        let Value::List(list) = container.get() else {
            self.escape_value("", &item.get());
            return Ok(());
        };
        self.spend_steps(list.items.len() / ITEMS_PER_STEP)?;

        // The list is replaced and not changed, so that the journal keeps the old one.
        let mut longer = List::clone(&list);
        // What callbacks add comes on top of what others may have added.
        longer.is_inexact |= container.epoch.get() != self.uncertainty.epoch;
        longer.items.push(item);
        self.write(container, Value::List(Rc::new(longer)));
        Ok(())
    }

    /// Adds an item to a set or a map, unless that has its key already.
    fn insert(&mut self, container: &Place, item: Place, is_map: bool) -> Outcome<()> {
        if let Value::List(list) = container.get()
            && let Entry::Present(_) = find_entry(&list, &key_of(&item, is_map), is_map)
        {
            return self.spend_steps(list.items.len() / ITEMS_PER_STEP);
        }
        self.push(container, item)
    }

    pub fn call_container_method(&mut self, receiver: &Place, call: &LibraryCall) -> Outcome {
        let is_map = matches!(receiver.declared, Type::Map(_));
        let list = match self.read(receiver) {
            Value::List(list) => Some(list),
            _ => None,
        };
        let exact = list.as_ref().filter(|list| !list.is_inexact);
        let first = self.read_first_argument(call);
        let found = || exact.map_or(Entry::Unknown, |map| find_entry(map, &first, is_map));

        let value = match (call.name, &call.arguments[..]) {
            ("size", []) => exact.map_or(Value::Unknown, |list| {
                Value::Integer(list.items.len() as i64)
            }),
            ("empty", []) => exact.map(|list| list.items.is_empty()).into(),
            ("front", []) => {
                return Ok(item_or_detached(exact.and_then(|list| list.items.first())));
            }
            // Even in a list that is not exact, code mostly wants the item that it has just added.
            ("back", []) => {
                return Ok(item_or_detached(
                    list.as_ref().and_then(|list| list.items.last()),
                ));
            }

            ("at", [_]) => return self.item_at(receiver, &first),
            ("end" | "cend", []) => Value::Null,
            ("find" | "count" | "contains", [_]) => match found() {
                Entry::Present(pair) if call.name == "find" => Value::Address(pair),
                Entry::Absent if call.name == "find" => Value::Null,
                Entry::Present(_) => Value::Integer(1),
                Entry::Absent => Value::Integer(0),
                Entry::Unknown => Value::Unknown,
            },

            (
                "begin" | "cbegin" | "rbegin" | "rend" | "data" | "reserve" | "capacity"
                | "shrink_to_fit",
                _,
            ) => Value::Unknown,
            _ => return self.change_container(receiver, call),
        };
        Ok(value.into())
    }

    /// A method that changes a container, or one that is not known and may do so.
    fn change_container(&mut self, receiver: &Place, call: &LibraryCall) -> Outcome {
        let item_type = receiver.declared.item_type();
        let is_map = matches!(receiver.declared, Type::Map(_));
        let is_empty = self.read(receiver).items().is_some_and(<[_]>::is_empty);

        let value = match (call.name, &call.arguments[..]) {
            // Only sets and maps have these forms.
            ("insert", [item]) => {
                let item = self.new_item(item, &item_type)?;
                return self
                    .insert(receiver, item, is_map)
                    .map(|()| Place::default());
            }
            ("emplace" | "try_emplace", _) => {
                let value = self.construct(&item_type, call.arguments.clone())?;
                let item = self.persist(Place::new(value, item_type));
                return self.insert(receiver, item.clone(), is_map).map(|()| item);
            }
            ("assign", [count, fill]) if matches!(count.static_type(), Type::Integer) => {
                let filled = self.filled_list(&item_type, count, Some(fill))?;
                self.write(receiver, filled);
                Value::Unknown
            }
            ("push_back", [item]) => {
                let item = self.new_item(item, &item_type)?;
                return self.push(receiver, item).map(|()| Place::default());
            }
            ("emplace_back", _) => {
                let value = self.construct(&item_type, call.arguments.clone())?;
                let item = self.persist(Place::new(value, item_type));
                return self.push(receiver, item.clone()).map(|()| item);
            }
            ("clear", []) => {
                self.write(receiver, Value::list([]));
                Value::Unknown
            }
            ("resize", [count, fill @ ..]) if is_empty => {
                let filled = self.filled_list(&item_type, count, fill.first())?;
                self.write(receiver, filled);
                Value::Unknown
            }

            ("resize", [count, ..]) if !is_map => {
                // The size is known, and which items stay is not.
                self.escape_value("", &receiver.get());
                let resized = self.filled_list(&Type::Unknown, count, None)?;
                self.write(receiver, resized);
                Value::Unknown
            }
            _ => {
                self.escape(call.name, &call.arguments);
                self.invalidate(receiver);
                Value::Unknown
            }
        };
        Ok(value.into())
    }
}

fn item_or_detached(item: Option<&Place>) -> Place {
    item.cloned().unwrap_or_else(Place::detached)
}
