//! `launch_param_builder`, on which MoveIt's builder rests too.
//!
//! A file that cannot be read costs only the parameters that it would give.

use crate::evaluator::{Evaluator, or_unknown};
use crate::marks::unknown_parameters;
use roswright_python::joined;
use roswright_python::stop::{Outcome, Stop, invalid, unsupported};
use roswright_python::value::{Arguments, Dict, Item, Object, Value};
use std::rc::Rc;

/// An argument by position or by name. `None` counts as absent.
pub fn optional<'v>(arguments: &'v Arguments, position: usize, name: &str) -> Option<&'v Value> {
    let argument = arguments.get(position, name);
    argument.filter(|value| !matches!(value, Value::None))
}

pub fn required<'v>(arguments: &'v Arguments, position: usize, name: &str) -> Outcome<&'v Value> {
    match arguments.get(position, name) {
        Some(value) => Ok(value),
        None => invalid(format!("this call needs the argument `{name}`")),
    }
}

/// `builder._package_path / path`.
pub fn path_in_package(builder: &Object, path: &Value) -> Outcome<String> {
    Ok(joined([
        builder.need("package_path")?.text()?,
        path.text()?,
    ]))
}

pub fn parameters_of(builder: &Object) -> Outcome<Dict> {
    match builder.need("parameters")? {
        Value::Dict(parameters) => Ok(parameters),
        other => other.mistyped("a dict"),
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn start_builder(&mut self, builder: &Object, package: &str) -> Outcome<()> {
        let share = Value::Path(self.share_of(package)?.to_string_lossy().into());
        let parameters = Value::Dict(Dict::default());
        builder.set("package_path", share.clone());
        builder.set("parameters", parameters.clone());

        let attributes = [
            ("_package_path".into(), share),
            ("_parameters".into(), parameters),
        ];
        builder.attributes.borrow_mut().extend(attributes);
        Ok(())
    }

    pub(super) fn parameter_builder_function(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        match name {
            "load_yaml" => self.load_yaml_file(&arguments.text(0)?),
            "load_file" => self.load_file(&arguments.text(0)?),
            "load_xacro" => self.load_xacro(&arguments.text(0)?, arguments.get(1, "mappings")),
            "get_path" => {
                let share = self.share_of(&required(arguments, 0, "package_name")?.text()?)?;
                let path = required(arguments, 1, "file_path")?.text()?;
                Ok(joined([&*share.to_string_lossy(), &path]).into())
            }
            _ => unsupported(format!("`launch_param_builder.{name}`")),
        }
    }

    pub(super) fn parameter_builder_method(
        &mut self,
        builder: &Rc<Object>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        let parameters = parameters_of(builder)?;
        let path_at =
            |position| path_in_package(builder, required(arguments, position, "file_path")?);

        let value = match name {
            "to_dict" => return Ok(Value::Dict(parameters)),
            "yaml" => {
                let loaded = self.load_parameters(path_at(0))?;
                self.add_under(
                    &parameters,
                    optional(arguments, 1, "parameter_namespace"),
                    loaded,
                )?;
                return Ok(Value::Object(builder.clone()));
            }
            "parameter" => required(arguments, 1, "parameter_value").cloned(),
            "path_parameter" => path_at(1).map(Value::from),
            "file_parameter" => path_at(1).and_then(|path| self.load_file(&path)),
            "xacro_parameter" => {
                path_at(1).and_then(|path| self.load_xacro(&path, arguments.get(2, "mappings")))
            }
            _ => return unsupported(format!("`{}.{name}`", builder.kind)),
        };

        // A chain of calls starts at the builder, so only an argument tells which call is meant.
        let first = arguments
            .positional
            .first()
            .or(arguments.named.first().map(|(_, item)| item));
        let span = first.map_or(self.here, |item| self.span_of(item));
        let name = required(arguments, 0, "parameter_name")?.clone();
        let value = or_unknown(value.map_err(|stop| stop.located_at(span)))?;

        parameters.insert(name.at(span), Item::from(value))?;
        Ok(Value::Object(builder.clone()))
    }

    fn add_under(
        &mut self,
        parameters: &Dict,
        namespace: Option<&Value>,
        loaded: Value,
    ) -> Outcome<()> {
        let namespace = namespace.map(Value::text).transpose()?.unwrap_or_default();
        match parameters.get(&namespace) {
            _ if namespace.is_empty() => self.update(parameters, &loaded),
            Some(Value::Dict(group)) => self.update(&group, &loaded),
            _ => {
                parameters.set(&namespace, loaded);
                Ok(())
            }
        }
    }

    /// The data of a YAML file, or else parameters that are not known.
    pub(super) fn load_parameters(&mut self, path: Outcome<String>) -> Outcome {
        let data = path.and_then(|path| self.load_yaml_file(&path));
        self.or_unknown_parameters(data)
    }

    pub(super) fn or_unknown_parameters(&self, data: Outcome) -> Outcome {
        match data.map_err(|stop| stop.located_at(self.here)) {
            Err(Stop::Gap(cause) | Stop::Raise(_, cause)) => Ok(unknown_parameters(cause)),
            other => other,
        }
    }

    fn load_file(&mut self, path: &str) -> Outcome {
        let (_, text) = self.read_text(path)?;
        Ok(Value::from(&*text))
    }

    pub(super) fn load_xacro(&mut self, path: &str, mappings: Option<&Value>) -> Outcome {
        let expanded = self.expand_file(path, mappings)?;
        Ok(self.print_expanded(&expanded, "", "").into())
    }
}
