//! How a value gets into a variable: initialisation, binding of references, implicit conversion and copying.

use super::types::Type;
use super::value::{List, MAX_DATA_DEPTH, Object, Place, Value};
use super::{Evaluator, Outcome};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    /// The place of a new variable, in the current frame.
    pub fn initialise(&mut self, variable: &'static ast::Variable) -> Outcome {
        self.located_at(variable.range, |this| {
            let arguments = match &variable.initializer {
                Initializer::Value(value) => {
                    let source = this.eval(value)?;
                    return this.bind(&variable.declared, source);
                }
                Initializer::Arguments(arguments) => this.eval_all(arguments)?,
                Initializer::None => Vec::new(),
            };
            this.bind_arguments(&variable.declared, arguments)
        })
    }

    /// The place of a variable that is written as `T name(a, b)`, or as `T name`.
    pub fn bind_arguments(
        &mut self,
        written: &'static ast::Type,
        mut arguments: Vec<Place>,
    ) -> Outcome {
        if written.is_reference && arguments.len() == 1 {
            return self.bind(written, arguments.remove(0));
        }

        let declared = self.resolve_here(written);

        // `int count;` holds whatever was in memory.
        let is_unset = arguments.is_empty() && (written.is_array || declared.is_arithmetic());
        let value = if is_unset {
            Value::Unknown
        } else {
            self.construct(&declared, arguments)?
        };

        let place = self.persist(Place::new(value, declared));
        place.is_const.set(is_constant(written));
        Ok(place)
    }

    /// The place of a variable, a parameter or a result that is given `source`.
    pub fn bind(&mut self, written: &'static ast::Type, source: Place) -> Outcome {
        let is_inferred = matches!(written.path.last_name(), "auto" | "void" | "");
        let declared = if is_inferred {
            Type::Unknown
        } else {
            self.resolve_here(written)
        };

        // A constant reference may be to a converted copy.
        let is_alias = written.is_reference && (!written.is_const || !declared.is_known());
        if is_alias && !source.is_temporary.get() {
            return Ok(source);
        }

        // A reference to an object never copies it.
        let is_object = matches!(source.get(), Value::Object(_));
        let value = if written.is_reference && is_object && !source.is_temporary.get() {
            source.get()
        } else {
            self.convert(&source, &declared)?
        };
        let declared = if declared.is_known() {
            declared
        } else {
            source.declared.clone()
        };
        let place = self.persist(Place::new(value, declared));

        // A copy of a string or a list from another epoch can be trusted no more than the original.
        if matches!(place.get(), Value::Text(_) | Value::List(_))
            && !source.is_temporary.get()
            && !source.is_const.get()
        {
            place.epoch.set(source.epoch.get());
        } else {
            place.is_const.set(is_constant(written));
        }
        Ok(place)
    }

    /// The value that a place of this type gets from `source`.
    pub fn convert(&mut self, source: &Place, to: &Type) -> Outcome<Value> {
        let value = self.read(source);

        Ok(match (to, &value) {
            (Type::List(_) | Type::Map(_), Value::List(list)) => {
                self.nested(|this| this.convert_items(list, &to.item_type()))?
            }
            (Type::Optional(_), Value::List(list)) if list.is_braces && list.items.is_empty() => {
                Value::Null
            }
            (Type::Optional(_), Value::Null) => Value::Null,
            (Type::Optional(inner), _) => self.nested(|this| this.convert(source, inner))?,
            // `T value = {a, b}` calls a constructor.
            (_, Value::List(list)) if list.is_braces && to.is_known() => {
                self.construct(to, list.items.clone())?
            }
            (Type::Bool, _) => self.truth_of(source).into(),
            (Type::Integer, Value::Double(double)) => Value::Integer(*double as i64),
            (Type::Integer, _) if let Some(integer) = value.as_integer() => Value::Integer(integer),
            (Type::Double, _) if let Some(number) = value.as_number() => Value::Double(number),
            (Type::Pointer(_), Value::Integer(0)) => Value::Null,
            // A copy of a pointer shares its object.
            (Type::Pointer(_), _) => value,
            (Type::External(external), _)
                if let Some(converted) = self.convert_for_ros(external, &value) =>
            {
                converted
            }
            _ if source.is_temporary.get() => value,
            _ => self.deep_copy(&value, 0)?,
        })
    }

    fn convert_items(&mut self, list: &List, item_type: &Type) -> Outcome<Value> {
        self.spend_steps(list.items.len())?;

        let mut items = Vec::new();
        for item in &list.items {
            items.push(self.new_item(item, item_type)?);
        }

        Ok(Value::List(Rc::new(List {
            items,
            is_inexact: list.is_inexact,
            is_braces: false,
        })))
    }

    /// The place of an item that a container or a pair takes from `source`.
    pub fn new_item(&mut self, source: &Place, item_type: &Type) -> Outcome {
        let value = self.convert(source, item_type)?;
        Ok(self.persist(Place::new(value, item_type.clone())))
    }

    /// Copies lists and plain data, as C++ does. Any other object stays shared.
    pub fn deep_copy(&mut self, value: &Value, depth: usize) -> Outcome<Value> {
        Ok(match value {
            Value::List(list) if depth < MAX_DATA_DEPTH => {
                let items = list
                    .items
                    .iter()
                    .map(|item| self.copy_place(item, depth + 1))
                    .collect::<Outcome<_>>()?;
                Value::List(Rc::new(List { items, ..**list }))
            }

            Value::Object(object) if object.is_plain_data() && depth < MAX_DATA_DEPTH => {
                let copy = Object {
                    class: object.class.clone(),
                    node: object.node.clone(),
                    ..Object::new(object.kind)
                };
                let fields = object.fields.borrow().clone();
                for (name, field) in fields {
                    copy.fields
                        .borrow_mut()
                        .insert(name, self.copy_place(&field, depth + 1)?);
                }
                copy.into()
            }
            other => other.clone(),
        })
    }

    /// The copy remembers when and where the original was written.
    fn copy_place(&mut self, original: &Place, depth: usize) -> Outcome {
        self.spend_steps(1)?;

        let value = self.deep_copy(&original.get(), depth)?;
        let copy = Place::new(value, original.declared.clone());
        copy.is_temporary.set(false);
        copy.epoch.set(original.epoch.get());
        copy.written_at.set(original.written_at.get());
        Ok(copy)
    }

    /// A field of a library's data, which is unknown until it is written.
    pub fn record_field(&mut self, record: &Object, name: &'static str) -> Place {
        let place = record.fields.borrow_mut().entry(name).or_default().clone();
        place.is_temporary.set(false);
        place
    }
}

/// In `const T *pointer`, it is not the variable that is constant.
fn is_constant(written: &ast::Type) -> bool {
    written.is_const && !written.is_pointer
}

/// What `new` and `std::make_shared` give.
pub fn shared_pointer(value: Value, made: Type) -> Place {
    let pointer = match value {
        Value::Object(ref object) => {
            object.is_shared.set(true);
            value
        }
        Value::Unknown => value,
        // A number or a string has no identity, so it needs a place for all copies of the pointer to share.
        other => Value::Address(Place::new(other, made.clone())),
    };
    Place::new(pointer, Type::Pointer(Rc::new(made)))
}
