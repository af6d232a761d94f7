//! What holds at one moment: the objects, and the value of each property for them.
//!
//! Inside this crate, an object is its index in [`State::objects`]. `evaluate` gives terms their meaning in a state,
//! and `actions` leads from one state to the next.

mod actions;
mod evaluate;
pub(crate) mod fluent;
mod objects;
#[cfg(test)]
mod tests;

pub use actions::Step;
pub(crate) use evaluate::{Bindings, apply_operator};

use fluent::{DEFAULT_VALUE, Fluent, decode_object, encode_bool, encode_object};
use objects::Objects;
use roswright_model::task::{Domain, Fact, Literal, Observation, Property, Type};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The values that actions can change, as bits, so that states can be compared and hashed.
pub(crate) type DynamicValues = BTreeMap<Fluent, u64>;

/// The objects and the values of all properties, at one moment.
#[derive(Clone)]
pub struct State<'d> {
    pub domain: &'d Domain,
    statics: Arc<Statics>,
    pub(crate) dynamic_values: DynamicValues,
}

/// What no action changes. All states of a search share it.
#[derive(Clone)]
struct Statics {
    objects: Objects,
    values: FxHashMap<Fluent, f64>,
}

impl<'d> State<'d> {
    /// Fails if the observation contradicts the domain, such as by naming an object that it does not list.
    pub fn new(domain: &'d Domain, observation: &Observation) -> Result<State<'d>, String> {
        let statics = Statics {
            objects: Objects::new(domain, &observation.objects)?,
            values: FxHashMap::default(),
        };
        let mut state = State {
            domain,
            statics: Arc::new(statics),
            dynamic_values: DynamicValues::new(),
        };

        for fact in &observation.facts {
            state.learn(fact)?;
        }
        Ok(state)
    }

    /// The name and the class of each object. The domain's enumeration values come first.
    pub fn objects(&self) -> &[(String, usize)] {
        &self.statics.objects.all
    }

    pub(crate) fn object_name(&self, object: usize) -> &str {
        let (name, _) = &self.objects()[object];
        name
    }

    /// The index of the object of this name, which must be of the `expected` type.
    pub(crate) fn find_object(&self, name: &str, expected: Type) -> Result<usize, String> {
        self.statics.objects.find(self.domain, name, expected)
    }

    pub(crate) fn property_of(&self, fluent: &Fluent) -> &'d Property {
        &self.domain.properties[fluent.property()]
    }

    /// Gives a property the value that a fact states.
    pub fn learn(&mut self, fact: &Fact) -> Result<(), String> {
        let property = &self.domain.properties[fact.property];
        let find_object = |name: &str, expected| {
            self.find_object(name, expected)
                .map_err(|cause| format!("in `{}`: {cause}", property.name))
        };

        let arguments: Vec<usize> = fact
            .arguments
            .iter()
            .zip(&property.parameters)
            .map(|(name, parameter)| find_object(name, parameter.kind))
            .collect::<Result<_, _>>()?;
        let value = match &fact.value {
            Literal::Bool(holds) => encode_bool(*holds),
            Literal::Number(number) if number.is_finite() => *number,
            Literal::Number(number) => return Err(format!("`{}` is {number}", property.name)),
            Literal::Name(name) if name.is_empty() => DEFAULT_VALUE,
            Literal::Name(name) => encode_object(find_object(name, property.result)?),
        };

        self.set(Fluent::new(fact.property, arguments), value);
        Ok(())
    }

    pub(crate) fn get(&self, fluent: &Fluent) -> f64 {
        let stored = if self.property_of(fluent).is_changed {
            self.dynamic_values.get(fluent).copied().map(f64::from_bits)
        } else {
            self.statics.values.get(fluent).copied()
        };
        stored.unwrap_or(DEFAULT_VALUE)
    }

    /// The default value is never stored, so that equal states have equal maps.
    fn set(&mut self, fluent: Fluent, value: f64) {
        if self.property_of(&fluent).is_changed {
            if value == DEFAULT_VALUE {
                self.dynamic_values.remove(&fluent);
            } else {
                self.dynamic_values.insert(fluent, value.to_bits());
            }
        } else {
            let static_values = &mut Arc::make_mut(&mut self.statics).values;
            if value == DEFAULT_VALUE {
                static_values.remove(&fluent);
            } else {
                static_values.insert(fluent, value);
            }
        }
    }

    /// The fluents whose value is not the default, sorted.
    pub(crate) fn stored_values(&self) -> Vec<(&Fluent, f64)> {
        let static_values = self.statics.values.iter();
        let dynamic_values = self.dynamic_values.iter();

        let mut values: Vec<_> = static_values
            .map(|(fluent, &value)| (fluent, value))
            .chain(dynamic_values.map(|(fluent, &bits)| (fluent, f64::from_bits(bits))))
            .collect();
        values.sort_unstable_by_key(|&(fluent, _)| fluent);
        values
    }

    /// The object that is the value of a fluent. `None` if the value is `none`, a Boolean or a number.
    pub(crate) fn object_value(&self, fluent: &Fluent, value: f64) -> Option<usize> {
        let class = self.property_of(fluent).result.class();
        class.and(decode_object(value))
    }

    /// What a robot in this state would report.
    pub fn observation(&self) -> Observation {
        let facts = self
            .stored_values()
            .into_iter()
            .map(|(fluent, value)| self.fact(fluent, value));

        Observation {
            objects: self.objects()[self.domain.constants.len()..].into(),
            facts: facts.collect(),
        }
    }

    fn fact(&self, fluent: &Fluent, value: f64) -> Fact {
        let name = |object| self.object_name(object).to_string();

        Fact {
            property: fluent.property(),
            arguments: fluent.arguments().map(name).collect(),
            value: match self.property_of(fluent).result {
                Type::Bool => Literal::Bool(value != DEFAULT_VALUE),
                Type::Int | Type::Float => Literal::Number(value),
                Type::Object(_) | Type::Nothing => {
                    Literal::Name(decode_object(value).map(name).unwrap_or_default())
                }
            },
        }
    }
}
