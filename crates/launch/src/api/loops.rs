//! `ForEach` and `ForLoop`. Python gives them a function, and XML and YAML their children.

use crate::evaluator::Evaluator;
use roswright_python::stop::{Outcome, invalid};
use roswright_python::value::{Arguments, Item, Object, Value};

/// What the name of a loop's variable starts with among the context's locals.
const VARIABLE_PREFIX: &str = "ForEachVar__";

impl Evaluator<'_, '_> {
    pub(super) fn visit_loop(&mut self, action: &Object) -> Outcome<()> {
        let rounds = if action.kind == "ForLoop" {
            self.counted_rounds(action)?
        } else {
            self.listed_rounds(action)?
        };

        for variables in rounds {
            match action.get("function") {
                Some(function) => {
                    let actions = self.call(&function, variables)?;
                    self.visit(&actions)?;
                }
                None => self.visit_children(action, &variables)?,
            }
        }
        Ok(())
    }

    fn counted_rounds(&mut self, action: &Object) -> Outcome<Vec<Arguments>> {
        let length = self.text_of(action, "length")?;
        let Ok(length) = length.trim().parse::<i64>() else {
            return invalid(format!("`{length}` is no count"));
        };
        self.spend(length.max(0) as usize)?;

        let rounds = (0..length).map(|index| Arguments::of([Value::Int(index)]));
        Ok(rounds.collect())
    }

    /// YAML mappings, with `;` between them.
    fn listed_rounds(&mut self, action: &Object) -> Outcome<Vec<Arguments>> {
        let input = self.text_of(action, "input_values")?;
        self.check_known(&input)?;

        let mut rounds = Vec::new();
        for mapping in input.split(';').map(str::trim) {
            let mut variables = Arguments::default();
            match self.load_yaml(mapping, None)? {
                Value::None => continue,
                keywords @ Value::Dict(_) => self.spread_named(&keywords, &mut variables)?,
                _ => {
                    return invalid(format!(
                        "`{mapping}` is no mapping; write the values as `{{id: 1}}; {{id: 2}}`"
                    ));
                }
            }
            rounds.push(variables);
        }
        Ok(rounds)
    }

    fn visit_children(&mut self, action: &Object, variables: &Arguments) -> Outcome<()> {
        let locals = self.host.context.locals.copy();
        self.spend(locals.len())?;

        let index_name = self.optional_text(action, "name")?.unwrap_or_default();
        let index = variables.positional.iter().map(|item| (&*index_name, item));
        let named = variables.named.iter().map(|(name, item)| (&**name, item));
        for (name, item) in index.chain(named) {
            let text = Value::from(self.str(&item.value)?);
            locals.set(&format!("{VARIABLE_PREFIX}{name}"), text);
        }

        let children = self.copy_objects(&action.need("actions")?)?;
        let outer = std::mem::replace(&mut self.host.context.locals, locals);
        let outcome = self.visit(&children);
        self.host.context.locals = outer;
        outcome
    }

    /// An action remembers that it has run, and a parameter file its path, so each round needs its own.
    fn copy_objects(&mut self, value: &Value) -> Outcome {
        self.map_leaves(value, &mut |python, leaf| {
            let Value::Object(object) = &leaf.value else {
                return Ok(leaf.clone());
            };

            let copy = Object::new(object.kind, object.span);
            let arguments = object.arguments.borrow().clone();
            for (name, item) in arguments {
                let value = Evaluator::new(python).copy_objects(&item.value)?;
                copy.set(&name, Item { value, ..item });
            }
            Ok(Item {
                value: copy.into(),
                span: leaf.span,
            })
        })
    }

    /// `$(for-var name)` and `$(index name)`.
    pub(super) fn loop_variable(&mut self, object: &Object) -> Outcome<String> {
        let name = self.text_of(object, "name")?;
        let locals = &self.host.context.locals;

        match (
            locals.get(&format!("{VARIABLE_PREFIX}{name}")),
            object.get("default_value"),
        ) {
            (Some(value), _) => Ok(value.text()?.to_string()),
            (None, Some(default)) => self.perform(&default),
            (None, None) => invalid(format!("no loop around this has the variable `{name}`")),
        }
    }
}
