//! Lists, maps, smart pointers and optionals.

use super::calls::LibraryCall;
use super::operators::{are_equal, dereference};
use super::types::Type;
use super::value::{Kind, List, Place, Value};
use super::{Machine, Outcome};
use std::rc::Rc;

/// What looking up a key of a map gives.
enum Entry {
    Found(Place),
    Absent,
    Unknown,
}

fn entry(map: &List, key: &Value) -> Entry {
    let mut result = if map.is_fuzzy || key.truth().is_none() && key.as_str().is_none() {
        Entry::Unknown
    } else {
        Entry::Absent
    };
    for pair in &map.items {
        let known_key = pair
            .get()
            .object(Kind::Record)
            .map(|pair| pair.value_of("first"))
            .unwrap_or_default();
        match are_equal(&known_key, key) {
            Some(true) => return Entry::Found(pair.clone()),
            Some(false) => {}
            None => result = Entry::Unknown,
        }
    }
    result
}

fn second_of(pair: &Place) -> Place {
    pair.get()
        .object(Kind::Record)
        .and_then(|pair| pair.field("second"))
        .unwrap_or_else(Place::detached)
}

impl Machine<'_, '_, '_> {
    /// `container[index]`, which adds a key that a map lacks.
    pub(super) fn item_at(&mut self, container: &Place, index: &Value) -> Outcome {
        let container = &if let Value::Address(place) = container.get() {
            place
        } else {
            container.clone()
        };
        let list = match self.read(container) {
            Value::List(list) => list,
            Value::Text(_) => {
                let call = LibraryCall {
                    name: "at",
                    types: Vec::new(),
                    arguments: vec![index.clone().into()],
                };
                return self.string_method(container, &call);
            }
            _ => return Ok(Place::detached()),
        };

        let Type::Map(both) = container.0.declared.clone() else {
            let position = index.whole().and_then(|index| usize::try_from(index).ok());
            let item = position.and_then(|position| list.items.get(position));
            return Ok(item.cloned().unwrap_or_else(Place::detached));
        };

        self.spend(list.items.len() / 4)?;
        let value = match entry(&list, index) {
            Entry::Found(pair) => return Ok(second_of(&pair)),
            Entry::Absent => self.construct(&both[1], Vec::new())?,
            Entry::Unknown => Value::Unknown,
        };
        let place = self.keep(Place::new(value, both[1].clone()));
        self.push(
            container,
            Value::pair(Place::new(index.clone(), both[0].clone()), place.clone()).into(),
        )?;
        Ok(place)
    }

    fn push(&mut self, container: &Place, item: Place) -> Outcome<()> {
        let Value::List(list) = container.get() else {
            self.escape_value("", &item.get());
            return Ok(());
        };
        self.spend(list.items.len() / 4)?;

        // What callbacks add comes on top of what others may have added.
        let mut longer = List::clone(&list);
        longer.is_fuzzy |= container.0.epoch.get() != self.doubts.epoch;
        longer.items.push(item);
        self.write(container, Value::List(Rc::new(longer)));
        Ok(())
    }

    pub(super) fn container_method(&mut self, receiver: &Place, call: &LibraryCall) -> Outcome {
        let item_type = receiver.0.declared.item_type();
        let is_map = matches!(receiver.0.declared, Type::Map(_));
        let list = if let Value::List(list) = self.read(receiver) {
            Some(list)
        } else {
            None
        };
        let exact = list.as_ref().filter(|list| !list.is_fuzzy);
        let first = call
            .arguments
            .first()
            .map(|first| self.read(first))
            .unwrap_or_default();
        let found = || {
            exact
                .filter(|_| is_map)
                .map_or(Entry::Unknown, |map| entry(map, &first))
        };

        let value = match (call.name, &call.arguments[..]) {
            ("size", []) => exact.map_or(Value::Unknown, |list| {
                Value::Integer(list.items.len() as i64)
            }),
            ("empty", []) => exact.map(|list| list.items.is_empty()).into(),
            ("front", []) => {
                return Ok(exact
                    .and_then(|list| list.items.first())
                    .cloned()
                    .unwrap_or_else(Place::detached));
            }
            ("back", []) => {
                return Ok(list
                    .and_then(|list| list.items.last().cloned())
                    .unwrap_or_else(Place::detached));
            }
            ("at", [_]) => return self.item_at(receiver, &first),
            ("end" | "cend", []) => Value::Null,
            ("find" | "count" | "contains", [_]) => match found() {
                Entry::Found(pair) if call.name == "find" => Value::Address(pair),
                Entry::Absent if call.name == "find" => Value::Null,
                Entry::Found(_) => Value::Integer(1),
                Entry::Absent => Value::Integer(0),
                Entry::Unknown => Value::Unknown,
            },
            ("push_back", [item]) | ("insert", [item]) => {
                let item = self.new_item(item, &item_type)?;
                return self.push(receiver, item).map(|()| Place::default());
            }
            ("emplace_back" | "emplace" | "try_emplace", _) => {
                let value = self.construct(&item_type, call.arguments.clone())?;
                let item = self.keep(Place::new(value, item_type));
                return self.push(receiver, item.clone()).map(|()| item);
            }
            ("clear", []) => {
                self.write(receiver, Value::list([]));
                Value::Unknown
            }
            ("resize", [count, fill @ ..]) if exact.is_some_and(|list| list.items.is_empty()) => {
                let filled = self.filled(&item_type, count, fill.first())?;
                self.write(receiver, filled);
                Value::Unknown
            }
            (
                "begin" | "cbegin" | "rbegin" | "rend" | "data" | "reserve" | "capacity"
                | "shrink_to_fit",
                _,
            ) => Value::Unknown,
            _ => {
                self.escape(call.name, &call.arguments);
                self.forget(receiver);
                Value::Unknown
            }
        };
        Ok(value.into())
    }

    /// A method of a smart pointer, an optional or an atomic. `None` where it is none of theirs.
    pub(super) fn pointer_method(
        &mut self,
        receiver: &Place,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        let value = match (call.name, &call.arguments[..]) {
            ("get" | "lock" | "load" | "release", []) => {
                return Ok(Some(Place::new(
                    self.read(receiver),
                    receiver.0.declared.clone(),
                )));
            }
            ("value", []) => return Ok(Some(dereference(receiver))),
            ("has_value", []) => self.truth_of(receiver).into(),
            ("expired", []) => self.truth_of(receiver).map(|is_alive| !is_alive).into(),
            ("value_or", [fallback]) => match self.truth_of(receiver) {
                Some(true) => receiver.get(),
                Some(false) => fallback.get(),
                None => Value::Unknown,
            },
            ("reset", []) => {
                // What a callback tears down is still there for the other callbacks.
                if self.doubts.epoch == 0 {
                    self.write(receiver, Value::Null);
                }
                Value::Unknown
            }
            ("reset" | "store" | "exchange", [new]) => {
                self.assign(receiver, new)?;
                Value::Unknown
            }
            ("emplace", _) if let Type::Optional(inner) = &receiver.0.declared => {
                let made = self.construct(inner, call.arguments.clone())?;
                self.write(receiver, made.clone());
                made
            }
            _ => return Ok(None),
        };
        Ok(Some(value.into()))
    }
}
