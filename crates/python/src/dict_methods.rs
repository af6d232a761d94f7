//! The methods of `dict`.

use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Dict, Value};
use crate::{Host, Interpreter, unknown_value};

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn dict_method(
        &mut self,
        dict: &Dict,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let container = Value::Dict(dict.clone());
        if !matches!(name, "get" | "setdefault" | "update") {
            self.spend(dict.len())?;
        }
        if matches!(name, "pop" | "setdefault" | "clear") {
            self.before_change(&container);
        }

        // What is made of all the entries of a fuzzy dict is fuzzy too.
        if let Some(view) = view_of(dict, name) {
            if self.is_fuzzy(&container) {
                self.make_fuzzy(&view);
            }
            return Ok(view);
        }

        let default = || arguments.get(1, "default").cloned().unwrap_or(Value::None);
        match name {
            "get" if self.is_fuzzy(&container) => Ok(unknown_value()),
            "get" => {
                let found = self.look_up(dict, arguments.need(0)?)?;
                Ok(found.map_or_else(default, |item| item.value))
            }
            "pop" => match dict.remove(arguments.need(0)?)? {
                Some(item) => Ok(item.value),
                None if arguments.positional.len() > 1 => Ok(default()),
                None => raise("KeyError", self.repr(arguments.need(0)?)?),
            },
            "setdefault" => {
                let found = dict.find(arguments.need(0)?)?;
                let item = found.unwrap_or_else(|| default().at(self.here));
                dict.insert(arguments.item(0)?.clone(), item.clone())?;
                Ok(item.value)
            }

            "update" => {
                for pairs in arguments.values() {
                    self.update(dict, pairs)?;
                }
                for (name, item) in &arguments.named {
                    dict.set(name, item.clone());
                }
                Ok(Value::None)
            }
            "clear" => {
                dict.0.borrow_mut().clear();
                Ok(Value::None)
            }
            _ => unsupported(format!("`dict.{name}`")),
        }
    }
}

/// The result of a method that only lists or copies the entries.
fn view_of(dict: &Dict, method: &str) -> Option<Value> {
    let entries = || dict.entries().into_iter();

    Some(match method {
        "items" => Value::list(entries().map(|(key, value)| Value::pair(key, value))),
        "keys" => Value::list(dict.keys()),
        "values" => Value::list(entries().map(|(_, value)| value)),
        "copy" => Value::Dict(dict.copy()),
        _ => return None,
    })
}
