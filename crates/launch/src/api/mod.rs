//! The classes of `launch` and `launch_ros`, as Jazzy has them.

mod actions;
mod arguments;
mod catalogue;
mod context;
mod events;
mod includes;
mod nav2;
mod nodes;
mod parameter_files;
mod parameters;
mod substitutions;

pub use catalogue::{class_named, class_names, is_instance, is_launch_module};
pub use context::Context;
pub use includes::short_name;

use crate::machine::Machine;
use roswright_python::stop::{Outcome, Stop, raise, unsupported};
use roswright_python::value::{Arguments, Dict, Object, Value};
use std::rc::Rc;

fn path_text(path: std::path::PathBuf) -> Value {
    Value::from(&*path.to_string_lossy())
}

impl Machine<'_, '_> {
    /// `None` where the name is nothing of launch's.
    pub fn call_api(&mut self, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
        if let Some(kind) = class_named(dotted) {
            let object = Object::new(kind, self.here);
            return Some(self.construct(&object, arguments).map(|()| object.into()));
        }
        let name = dotted
            .rsplit('.')
            .next()
            .filter(|_| is_launch_module(dotted))?;
        Some(self.api_function(name, arguments))
    }

    fn api_function(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        Ok(match name {
            "get_package_share_directory" => path_text(self.share_of(&arguments.text(0)?)?),
            "get_package_share_path" => {
                Value::Path(path_text(self.share_of(&arguments.text(0)?)?).text()?)
            }
            "get_package_prefix" => path_text(self.package_prefix(&arguments.text(0)?)?),
            "perform_substitutions" => {
                let parts = arguments.need(1)?;
                self.in_context(arguments.get(0, "context"), |this| this.perform(parts))?
                    .into()
            }
            "normalize_to_list_of_substitutions" => match arguments.need(0)? {
                list @ Value::List(..) => list.clone(),
                single => Value::list([single.clone()]),
            },
            "evaluate_condition_expression" => Value::Bool(self.is_true(arguments.need(1)?)?),
            "get_logger" => Object::new("logger", self.here).into(),
            _ => return unsupported(format!("`{name}`")),
        })
    }

    fn construct(&mut self, object: &Object, arguments: &Arguments) -> Outcome<()> {
        let mut names = catalogue::positional_names(object.kind);
        for item in &arguments.positional {
            match names.next() {
                Some("*") => {
                    object.set("*", Value::list(arguments.positional.clone()));
                    break;
                }
                Some(name) => object.set(name, item.clone()),
                None => {
                    return raise(
                        "TypeError",
                        format!("`{}` takes its arguments by name", object.kind),
                    );
                }
            }
        }
        arguments
            .named
            .iter()
            .for_each(|(name, item)| object.set(name, item.clone()));
        match object.kind {
            // It copies the list, and adds to the copy.
            "LaunchDescription" => object.set(
                "entities",
                Value::list(self.items_of(object, "initial_entities")?),
            ),
            "LaunchContext" => object.set("configurations", Value::Dict(Dict::default())),
            _ => {}
        }
        Ok(())
    }

    pub fn api_attribute(&mut self, object: &Object, name: &str) -> Option<Value> {
        match (object.kind, name) {
            ("LaunchContext", "launch_configurations") => object
                .get("configurations")
                .or_else(|| Some(Value::Dict(self.host.context.configurations.clone()))),
            ("LaunchContext", "environment") => Some(Object::new("environ", self.here).into()),
            ("LaunchDescription", "entities") | ("file" | "DeclareLaunchArgument", "name") => {
                object.get(name)
            }
            ("DeclareLaunchArgument", "default_value") => Some(
                object
                    .get(name)
                    .map_or(Value::None, |value| Value::list([value])),
            ),
            _ => None,
        }
    }

    pub fn api_method(&mut self, object: &Rc<Object>, name: &str, arguments: Arguments) -> Outcome {
        let context = arguments.get(0, "context");
        Ok(match (object.kind, name) {
            (_, "__init__") => self.construct(object, &arguments).map(|()| Value::None)?,
            ("LaunchDescription", "add_action" | "add_entity") => {
                if let Some(Value::List(_, entities)) = object.get("entities") {
                    entities
                        .borrow_mut()
                        .push(arguments.need(0)?.clone().into());
                }
                Value::None
            }
            ("LaunchService", "include_launch_description") => {
                self.host.context.served.push(arguments.need(0)?.clone());
                Value::None
            }
            ("LaunchTestService", "add_test_action" | "add_fixture_action") => {
                let added = Arguments::of([arguments.need(1)?.clone()]);
                arguments
                    .need(0)?
                    .object("LaunchDescription")
                    .map_or(Ok(Value::None), |description| {
                        self.api_method(description, "add_action", added)
                    })?
            }
            ("LaunchService" | "LaunchTestService", "run") => {
                return raise("SystemExit", "the launch starts here");
            }
            ("LaunchContext", "perform_substitution") => {
                let parts = arguments.need(0)?;
                self.in_context(Some(&Value::Object(object.clone())), |this| {
                    this.perform(parts)
                })?
                .into()
            }
            ("LaunchContext", "extend_globals" | "extend_locals") => {
                let locals = self.host.context.locals.clone();
                self.update(&locals, arguments.need(0)?)?;
                Value::None
            }
            ("LaunchContext", "get_locals_as_dict") => Value::Dict(self.host.context.locals.copy()),
            ("FindPackageShare", "find") => path_text(self.share_of(&arguments.text(0)?)?),
            ("FindPackagePrefix", "find") => path_text(self.package_prefix(&arguments.text(0)?)?),
            ("ParameterFile", "evaluate") => {
                Value::Path(self.parameter_file_path(&Value::Object(object.clone()))?)
            }
            ("ParameterValue", "evaluate") => self.typed_value(object)?,
            (_, "evaluate") => {
                Value::Bool(self.in_context(context, |this| this.own_condition(object))?)
            }
            (_, "perform") => self
                .in_context(context, |this| this.substitute(object))?
                .into(),
            (_, "execute") => self.own_action(object).map(|()| Value::None)?,
            (_, "visit") => self
                .visit(&Value::Object(object.clone()))
                .map(|()| Value::None)?,
            (kind, _) => return unsupported(format!("`{kind}.{name}`")),
        })
    }

    /// A `LaunchContext()` that the file makes itself has configurations of its own.
    fn in_context<T>(
        &mut self,
        context: Option<&Value>,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let Some(Value::Dict(own)) =
            context.and_then(|context| context.object("LaunchContext")?.get("configurations"))
        else {
            return inner(self);
        };
        let real = std::mem::replace(&mut self.host.context.configurations, own);
        let outcome = inner(self);
        self.host.context.configurations = real;
        outcome
    }

    /// Calls a method with the context, if the user's class has it.
    fn call_override(&mut self, object: &Rc<Object>, name: &str) -> Option<Outcome> {
        let context = self.context_argument();
        self.overridden(object, name, context)
    }

    fn context_argument(&self) -> Arguments {
        Arguments::of([Object::new("LaunchContext", self.here).into()])
    }
}

/// As `deferred`, where no Python is left to catch an exception.
fn or_unknown(outcome: Outcome<impl Into<Value>>) -> Outcome {
    match outcome {
        Err(Stop::Gap(gap) | Stop::Raise(_, gap)) => Ok(Value::Unknown(gap)),
        other => other.map(Into::into),
    }
}
