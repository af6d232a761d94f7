//! `copy.copy` and `copy.deepcopy`, of objects as well as of containers.

use super::state::Python;
use super::transforms::MESSAGE;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Item, Object, Value};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// Data that is nested deeper stays shared.
const MAX_COPY_DEPTH: usize = 32;

/// The objects that are plain data. Any other stands for something of ROS, which a copy would not duplicate.
const DATA_KINDS: [&str; 6] = [
    "object",
    MESSAGE,
    "Parameter",
    "ParameterDescriptor",
    "QoSProfile",
    "Range",
];

pub fn shallow_copy(object: &Object) -> Rc<Object> {
    let copy = Object {
        class: object.class.clone(),
        ..Object::new(object.kind, object.span)
    };
    copy.arguments.replace(object.arguments.borrow().clone());
    copy.attributes.replace(object.attributes.borrow().clone());
    Rc::new(copy)
}

pub fn deep_copy(python: &mut Python, value: &Value) -> Outcome {
    Copier::default().copy(python, value, 0)
}

#[derive(Default)]
struct Copier {
    /// By the address of the original, so that shared parts stay shared and cycles end.
    copies: FxHashMap<*const (), Value>,
}

impl Copier {
    fn copy(&mut self, python: &mut Python, value: &Value, depth: usize) -> Outcome {
        let address: *const () = match value {
            Value::Object(object) if DATA_KINDS.contains(&object.kind) => Rc::as_ptr(object).cast(),
            Value::List(_, items) => Rc::as_ptr(items).cast(),
            Value::Dict(dict) => Rc::as_ptr(&dict.0).cast(),
            _ => return Ok(value.clone()),
        };
        if let Some(copy) = self.copies.get(&address) {
            return Ok(copy.clone());
        }

        // A copy would forget that the items of a fuzzy container may not be there.
        let is_container = !matches!(value, Value::Object(_));
        let stays_shared = is_container && python.is_fuzzy(value) || depth > MAX_COPY_DEPTH;
        if stays_shared {
            return Ok(value.clone());
        }

        match value {
            Value::Object(object) => {
                let copy = shallow_copy(object);
                self.copies.insert(address, Value::Object(copy.clone()));

                let attributes = object.attributes.borrow().clone();
                python.spend(attributes.len())?;
                for (name, attribute) in attributes {
                    let attribute = self.copy(python, &attribute, depth + 1)?;
                    copy.attributes.borrow_mut().insert(name, attribute);
                }
            }
            Value::List(kind, _) => {
                let copy = Rc::new(RefCell::new(Vec::new()));
                self.copies
                    .insert(address, Value::List(*kind, copy.clone()));

                let items = python.iterate(value)?;
                python.spend(items.len())?;
                for item in items {
                    let item = self.copy_item(python, item, depth)?;
                    copy.borrow_mut().push(item);
                }
            }
            Value::Dict(dict) => {
                let copy = Dict::default();
                self.copies.insert(address, Value::Dict(copy.clone()));

                python.spend(dict.len())?;
                for (key, item) in dict.entries() {
                    copy.insert(key, self.copy_item(python, item, depth)?)?;
                }
            }
            _ => {}
        }
        Ok(self.copies.get(&address).unwrap_or(value).clone())
    }

    fn copy_item(&mut self, python: &mut Python, item: Item, depth: usize) -> Outcome<Item> {
        let value = self.copy(python, &item.value, depth + 1)?;
        Ok(Item { value, ..item })
    }
}
