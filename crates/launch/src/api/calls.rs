//! What a Python launch file can call: launch's functions, constructors and methods.

use super::classes::{class_named, is_launch_module, positional_names};
use super::moveit::start_configs;
use crate::evaluator::Evaluator;
use roswright_python::stop::{Outcome, raise, unsupported};
use roswright_python::value::{Arguments, Dict, Object, Value};
use std::path::{Path, PathBuf};
use std::rc::Rc;

fn path_text(path: PathBuf) -> Value {
    Value::from(&*path.to_string_lossy())
}

impl Evaluator<'_, '_> {
    /// Calls a class or a function by its dotted name. `None` where the name is not launch's.
    pub fn call_api(&mut self, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
        if let Some(kind) = class_named(dotted) {
            let object = Object::new(kind, self.here);

            // MoveIt's class is false unless told otherwise, where launch's is required.
            if dotted.ends_with(".DeclareBooleanLaunchArg") {
                object.set("default_value", Value::Bool(false));
            }
            return Some(self.construct(&object, arguments).map(|()| object.into()));
        }

        if !is_launch_module(dotted) {
            return self.call_program(dotted, arguments);
        }

        let name = dotted.rsplit('.').next()?;
        Some(match dotted.split('.').next()? {
            "xacro" => self.xacro_function(name, arguments),
            "moveit_configs_utils" => self.moveit_function(name, arguments),
            "launch_param_builder" => self.parameter_builder_function(name, arguments),
            "controller_manager" => self.spawner_function(name, arguments),
            _ => self.api_function(name, arguments),
        })
    }

    fn api_function(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        let value = match name {
            "get_package_share_directory" => path_text(self.share_of(&arguments.text(0)?)?),
            "get_package_share_path" => {
                let share = self.share_of(&arguments.text(0)?)?;
                Value::Path(share.to_string_lossy().into())
            }
            "get_package_prefix" => path_text(self.package_prefix(&arguments.text(0)?)?),

            // A package that is not at hand may well be installed on the robot.
            "has_resource" if &*arguments.text(0)? == "packages" => {
                self.package_share(&arguments.text(1)?)?;
                Value::Bool(true)
            }

            "load_python_launch_file_as_module" => {
                Value::Module(self.run_file(&arguments.text(0)?)?)
            }
            "get_launch_description_from_python_launch_file"
            | "get_launch_description_from_frontend_launch_file"
            | "get_launch_description_from_any_launch_file" => {
                let path = arguments.text(0)?;
                let source = self.source_of(Path::new(&*path));
                self.host.launched.included.extend(source.canonicalize());
                self.load_description(&path)?
            }

            "perform_substitutions" => {
                let context = arguments.get(0, "context");
                let parts = arguments.need(1)?;
                self.in_context(context, |this| this.perform(parts))?.into()
            }
            "perform_typed_substitution" => {
                let description = Object::new("ParameterValue", self.here)
                    .with("value", arguments.need(1)?.clone())
                    .with("value_type", arguments.need(2)?.clone());
                self.in_context(arguments.get(0, "context"), |this| {
                    this.typed_value(&description)
                })?
            }
            "normalize_typed_substitution" => arguments.need(0)?.clone(),
            "normalize_to_list_of_substitutions" => match arguments.need(0)? {
                list @ Value::List(..) => list.clone(),
                single => Value::list([single.clone()]),
            },
            "evaluate_condition_expression" => Value::Bool(self.is_true(arguments.need(1)?)?),
            "get_logger" => Object::new("logger", self.here).into(),
            _ => return unsupported(format!("`{name}`")),
        };
        Ok(value)
    }

    /// Stores each argument under its name. Launch does the real work later, when it visits the object.
    fn construct(&mut self, object: &Object, arguments: &Arguments) -> Outcome<()> {
        let mut names = positional_names(object.kind);
        for item in &arguments.positional {
            match names.next() {
                Some("*") => {
                    object.set("*", Value::list(arguments.positional.clone()));
                    break;
                }
                Some(name) => object.set(name, item.clone()),
                None => {
                    let detail = format!("`{}` takes its arguments by name", object.kind);
                    return raise("TypeError", detail);
                }
            }
        }

        for (name, item) in &arguments.named {
            object.set(name, item.clone());
        }

        match object.kind {
            // `add_action` adds to a copy, and not to the caller's list.
            "LaunchDescription" => {
                let entities = self.items_of(object, "initial_entities")?;
                object.set("entities", Value::list(entities));
            }
            "MoveItConfigs" => start_configs(object),
            "MoveItConfigsBuilder" => self.start_moveit_builder(object)?,
            "ParameterBuilder" => {
                self.start_builder(object, &object.need("package_name")?.text()?)?
            }
            "LaunchContext" => object.set("configurations", Value::Dict(Dict::default())),
            _ => {}
        }
        Ok(())
    }

    /// `None` where the name is no attribute, and so may be a method.
    pub fn api_attribute(&mut self, object: &Object, name: &str) -> Option<Value> {
        match (object.kind, name) {
            ("LaunchContext", "launch_configurations") => {
                let current = || Value::Dict(self.host.context.configurations.clone());
                Some(object.get("configurations").unwrap_or_else(current))
            }
            ("LaunchContext", "environment") => Some(Object::new("environ", self.here).into()),
            ("LaunchDescription", "entities") | ("file" | "DeclareLaunchArgument", "name") => {
                object.get(name)
            }
            ("ParameterValue", "value" | "value_type") => {
                Some(object.get(name).unwrap_or(Value::None))
            }
            ("Document", "documentElement") => Some(Self::root_of_document(object)),
            ("DeclareLaunchArgument", "default_value") => match object.get(name) {
                Some(default) => Some(Value::list([default])),
                None => Some(Value::None),
            },
            _ => None,
        }
    }

    pub fn api_method(&mut self, object: &Rc<Object>, name: &str, arguments: Arguments) -> Outcome {
        let context = arguments.get(0, "context");
        let receiver = Value::Object(object.clone());

        let value = match (object.kind, name) {
            ("LaunchContext", "perform_substitution") => {
                let parts = arguments.need(0)?;
                self.in_context(Some(&receiver), |this| this.perform(parts))?
                    .into()
            }
            ("LaunchContext", "get_locals_as_dict") => Value::Dict(self.host.context.locals.copy()),
            ("FindPackageShare", "find") => path_text(self.share_of(&arguments.text(0)?)?),
            ("FindPackagePrefix", "find") => path_text(self.package_prefix(&arguments.text(0)?)?),
            ("ParameterFile", "evaluate") => Value::Path(self.parameter_file_path(&receiver)?),
            ("ParameterValue", "evaluate") => self.typed_value(object)?,

            ("Document", _) => self.document_method(object, name, &arguments)?,
            ("Popen", _) => Self::process_method(object, name)?,
            ("MoveItConfigs", "to_dict") => self.moveit_configs_to_dict(object)?,
            ("MoveItConfigsBuilder", _) if name != "__init__" => {
                self.moveit_builder_method(object, name, &arguments)?
            }
            ("ParameterBuilder", _) if name != "__init__" => {
                self.parameter_builder_method(object, name, &arguments)?
            }

            // Launch files call the private name too.
            (_, "evaluate" | "_predicate_func") => {
                Value::Bool(self.in_context(context, |this| this.evaluate_built_in(object))?)
            }
            (_, "perform") => self
                .in_context(context, |this| this.substitute(object))?
                .into(),
            _ => {
                self.api_procedure(object, name, &arguments)?;
                Value::None
            }
        };
        Ok(value)
    }

    /// The methods that return `None`.
    fn api_procedure(
        &mut self,
        object: &Rc<Object>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome<()> {
        match (object.kind, name) {
            (_, "__init__") => self.construct(object, arguments)?,
            (_, "execute") => self.execute_built_in(object)?,
            (_, "visit") => self.visit(&Value::Object(object.clone()))?,

            ("LaunchDescription", "add_action" | "add_entity") => {
                add_entity(object, arguments.need(0)?)
            }
            ("LaunchTestService", "add_test_action" | "add_fixture_action") => {
                let action = arguments.need(1)?;
                if let Some(description) = arguments.need(0)?.object("LaunchDescription") {
                    add_entity(description, action);
                }
            }
            ("LaunchContext", "extend_globals" | "extend_locals") => {
                let locals = self.host.context.locals.clone();
                self.update(&locals, arguments.need(0)?)?;
            }

            ("LaunchService", "include_launch_description") => {
                self.host.context.served.push(arguments.need(0)?.clone());
            }
            // The real one blocks until the launch ends, so the rest of the script does not matter.
            ("LaunchService" | "LaunchTestService", "run") => {
                return raise("SystemExit", "the launch starts here");
            }
            (kind, _) => return unsupported(format!("`{kind}.{name}`")),
        }
        Ok(())
    }

    /// A `LaunchContext()` that the file makes itself has separate configurations.
    fn in_context<T>(
        &mut self,
        context: Option<&Value>,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let context = context.and_then(|context| context.object("LaunchContext"));
        let Some(Value::Dict(separate)) = context.and_then(|context| context.get("configurations"))
        else {
            return inner(self);
        };

        let real = std::mem::replace(&mut self.host.context.configurations, separate);
        let outcome = inner(self);
        self.host.context.configurations = real;
        outcome
    }

    /// Calls a method with the context, if the user's class overrides it.
    pub(super) fn call_override(&mut self, object: &Rc<Object>, name: &str) -> Option<Outcome> {
        let context = self.context_argument();
        self.overridden(object, name, context)
    }

    pub(super) fn context_argument(&self) -> Arguments {
        Arguments::of([Object::new("LaunchContext", self.here).into()])
    }
}

fn add_entity(description: &Object, entity: &Value) {
    if let Some(Value::List(_, entities)) = description.get("entities") {
        entities.borrow_mut().push(entity.clone().into());
    }
}
