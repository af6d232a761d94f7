//! The methods of lists, tuples and sets.

use crate::containers::{ITEMS_PER_STEP, from_start, position, set_of};
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Item, Sequence, Value};
use crate::{Host, Interpreter};
use std::cell::RefCell;
use std::rc::Rc;

/// The methods that add or remove items.
const RESIZING_METHODS: [&str; 7] = [
    "append", "add", "extend", "insert", "pop", "remove", "clear",
];

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn list_method(
        &mut self,
        kind: Sequence,
        items: &Rc<RefCell<Vec<Item>>>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let list = Value::List(kind, items.clone());
        let length = items.borrow().len();
        if RESIZING_METHODS.contains(&name) {
            self.before_change(&list);
        }
        if !matches!(name, "append" | "extend") {
            self.spend(length / ITEMS_PER_STEP)?;
        }

        match name {
            "copy" => Ok(Value::sequence(kind, self.iterate(&list)?)),
            "index" => Ok(Value::Int(
                self.require_index(&list, arguments.need(0)?)? as i64
            )),
            "count" => {
                let wanted = Value::list([arguments.item(0)?.clone()]);
                Ok(Value::Int(self.select(&list, &wanted, true)?.len() as i64))
            }
            "pop" => {
                let index = position(arguments.get(0, "").unwrap_or(&Value::Int(-1)), length)?;
                Ok(items.borrow_mut().remove(index).value)
            }

            "union" => set_of([self.iterate(&list)?, self.iterate(arguments.need(0)?)?].concat()),
            "intersection" => set_of(self.select(&list, arguments.need(0)?, true)?),
            "difference" => set_of(self.select(&list, arguments.need(0)?, false)?),
            "issubset" => {
                let shared = self.select(&list, arguments.need(0)?, true)?;
                Ok(Value::Bool(shared.len() == length))
            }

            _ => {
                self.change_list(&list, items, name, arguments)?;
                Ok(Value::None)
            }
        }
    }

    /// The methods that return `None`. `items` are those of `list`.
    fn change_list(
        &mut self,
        list: &Value,
        items: &RefCell<Vec<Item>>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome<()> {
        match name {
            "add" if self.contains(list, arguments.need(0)?)? => {}
            "append" | "add" => items.borrow_mut().push(arguments.item(0)?.clone()),

            // One unknown item stands for all that are not known, so that the known ones are kept.
            "extend" if matches!(arguments.need(0)?, Value::Unknown(_)) => {
                self.make_fuzzy(list);
                items.borrow_mut().push(arguments.item(0)?.clone());
            }
            "extend" => {
                let added = self.iterate(arguments.need(0)?)?;
                items.borrow_mut().extend(added);
            }
            "insert" => {
                let length = items.borrow().len() as i64;
                let index = from_start(arguments.need(0)?.integer()?, length).clamp(0, length);
                items
                    .borrow_mut()
                    .insert(index as usize, arguments.item(1)?.clone());
            }

            "remove" => {
                let index = self.require_index(list, arguments.need(0)?)?;
                items.borrow_mut().remove(index);
            }
            "clear" => items.borrow_mut().clear(),
            "reverse" => items.borrow_mut().reverse(),
            "sort" => {
                let unsorted = self.iterate(list)?;
                let sorted = self.sorted(unsorted, arguments)?;
                *items.borrow_mut() = sorted;
            }
            _ => return unsupported(format!("`{}.{name}`", list.type_name())),
        }
        Ok(())
    }

    fn require_index(&mut self, list: &Value, wanted: &Value) -> Outcome<usize> {
        match self.index_of(list, wanted)? {
            Some(index) => Ok(index),
            None => raise("ValueError", "the item is not in the list"),
        }
    }

    /// The items of `list` that are in `others`, or those that are not.
    fn select(&mut self, list: &Value, others: &Value, is_in_others: bool) -> Outcome<Vec<Item>> {
        let mut selected = Vec::new();
        for item in self.iterate(list)? {
            if self.contains(others, &item.value)? == is_in_others {
                selected.push(item);
            }
        }
        Ok(selected)
    }
}
