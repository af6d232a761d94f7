//! The functions behind `xacro.`, and the units that its YAML knows.

use super::expander::Expander;
use super::faults::refuse;
use super::names::Names;
use super::scope::Located;
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::value::{Arguments, Value};
use std::f64::consts::PI;
use std::rc::Rc;

/// Each YAML tag, with its size in radians or metres.
const UNITS: [(&str, f64); 6] = [
    ("!radians", 1.0),
    ("!degrees", PI / 180.0),
    ("!meters", 1.0),
    ("!millimeters", 0.001),
    ("!foot", 0.3048),
    ("!inches", 0.0254),
];

const DEFAULT_SEPARATORS: &str = ",; ";

impl Expander<'_, '_, '_> {
    /// `name` is without `xacro.`. The last few are for `$(eval …)`.
    pub fn call_function(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        match name {
            "load_yaml" => {
                let path = self.beside_open_file(&arguments.text(0)?);
                let data = self.load_data(&path)?;
                self.adopt(&data)?;
                Ok(data)
            }
            "dotify" => {
                let copy = self
                    .python
                    .call(&Value::Native("dict".into()), arguments.clone())?;
                self.adopt(&copy)?;
                Ok(copy)
            }
            "abs_filename" => Ok(self.beside_open_file(&arguments.text(0)?).into()),
            "arg" => self.argument(&arguments.text(0)?),
            "tokenize" => self.tokenize(arguments),

            "message" | "warning" | "error" | "print_location" => {
                let message = self.message_of(arguments);
                self.warn(self.here, message);
                Ok("".into())
            }
            "fatal" => {
                let message = self.message_of(arguments);
                refuse(self.here, format!("the file gives up: {message}"))
            }

            _ => self.call_in_eval(name, arguments),
        }
    }

    /// `dotted` is the name by which xacro wants the function to be called.
    pub fn call_deprecated(&mut self, dotted: &str, arguments: &Arguments) -> Outcome {
        let name = dotted.rsplit('.').next().unwrap_or(dotted);
        self.warn(
            self.here,
            format!("`{name}()` is deprecated; write `{dotted}()`"),
        );

        let function = Value::Native(dotted.trim_start_matches("python.").into());
        self.python.call(&function, arguments.clone())
    }

    fn message_of(&mut self, arguments: &Arguments) -> String {
        let words = arguments
            .values()
            .map(|value| self.str(value).unwrap_or("…".into()));
        words.collect::<Vec<_>>().join(" ")
    }

    /// Gives every dict in the data dotted access, and every string its location.
    fn adopt(&mut self, data: &Value) -> Outcome<()> {
        let items = match data {
            Value::List(..) => self.iterate(data)?,
            Value::Dict(dict) => {
                self.host.make_dotted(dict);
                self.pairs(data)?
                    .into_iter()
                    .flat_map(<[_; 2]>::from)
                    .collect()
            }
            _ => return Ok(()),
        };

        for item in items {
            self.at(self.here, |this| this.adopt(&item.value))?;
            if let Some(span) = item.span.filter(|span| *span != self.here) {
                self.host.with_origin(Located::new(item.value, span));
            }
        }
        Ok(())
    }

    fn tokenize(&mut self, arguments: &Arguments) -> Outcome {
        let text = arguments.text(0)?;
        let separators = arguments
            .get(1, "sep")
            .map_or(Ok(DEFAULT_SEPARATORS.into()), Value::text)?;
        let skips_empty = arguments
            .get(2, "skip_empty")
            .map_or(Ok(true), Value::truth)?;

        // xacro makes a character class of them, in which these have a meaning.
        let has_range = separators.trim_matches('-').contains('-');
        if has_range || separators.contains(['\\', ']']) || separators.starts_with('^') {
            return unsupported(format!("`tokenize` at `{separators}`"));
        }

        self.spend(text.len().saturating_mul(1 + separators.len() / 16))?;
        let tokens = text.split(|character| separators.contains(character));
        let kept = tokens.filter(|token| !skips_empty || !token.is_empty());
        Ok(Value::list(kept.map(Value::from)))
    }

    pub fn tagged_scalar(&mut self, tag: &str, text: &str) -> Option<Outcome> {
        match UNITS.iter().find(|(name, _)| *name == tag) {
            Some(&(_, size)) => Some(self.quantity(text, size)),
            None if tag == "!" || tag.starts_with("!!") => None,
            None => Some(refuse(
                self.here,
                format!("xacro knows no YAML tag `{tag}`"),
            )),
        }
    }

    /// The text is an expression, which sees `pi` and the like, but no properties.
    fn quantity(&mut self, text: &str, unit_size: f64) -> Outcome {
        let amount = self.evaluate_with(text, Names::Properties(Rc::default()))?;
        match amount.number() {
            Some(amount) => Ok(Value::Float(amount * unit_size)),
            None => amount.mistyped("a number"),
        }
    }
}
