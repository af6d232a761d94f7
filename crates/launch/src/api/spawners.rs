//! `controller_manager.launch_utils`, whose functions each describe one spawner.

use super::parameter_builder::{optional, required};
use crate::evaluator::Evaluator;
use roswright_model::distro::Distro;
use roswright_python::stop::{Outcome, unsupported};
use roswright_python::value::{Arguments, Item, Object, Value};

fn word(text: &str) -> Item {
    Value::from(text).into()
}

impl Evaluator<'_, '_> {
    pub(super) fn spawner_function(&mut self, name: &str, arguments: &Arguments) -> Outcome {
        // Until Iron, the type of the controller came second. It was not passed on.
        let shift = usize::from(self.takes_controller_type(arguments));
        let mut names = Vec::new();
        let mut files = Vec::new();

        let extra_position = match name {
            "generate_load_controller_launch_description" => {
                let name = required(arguments, 0, "controller_name")?;
                names.push(
                    arguments
                        .positional
                        .first()
                        .cloned()
                        .unwrap_or(name.clone().into()),
                );
                files =
                    self.one_or_more(optional(arguments, 1 + shift, "controller_params_file"))?;
                2 + shift
            }
            "generate_controllers_spawner_launch_description" => {
                names = self.iterate(required(arguments, 0, "controller_names")?)?;
                files =
                    self.one_or_more(optional(arguments, 1 + shift, "controller_params_files"))?;
                2 + shift
            }
            "generate_controllers_spawner_launch_description_from_dict" => {
                for (name, given) in self.pairs(required(arguments, 0, "controller_info_dict")?)? {
                    names.push(name);
                    files.extend(self.one_or_more(Some(&given.value))?);
                }
                1
            }
            "generate_spawner_launch_description" => return self.spawner_with_options(arguments),
            _ => return unsupported(format!("`controller_manager.{name}`")),
        };

        let mut words = names;
        words.push(word("--controller-manager"));
        words.push(self.configuration_named("controller_manager_name").into());
        for file in files {
            words.extend([word("--param-file"), file]);
        }

        let unloads = Value::list([
            r#""--unload-on-kill" if "true" == ""#.into(),
            self.configuration_named("unload_on_kill"),
            r#"" else """#.into(),
        ]);
        words.push(
            Value::from(Object::new("PythonExpression", self.here).with("expression", unloads))
                .into(),
        );
        words.extend(self.one_or_more(optional(
            arguments,
            extra_position,
            "extra_spawner_args",
        ))?);

        Ok(self.new_description([
            self.declaration("controller_manager_name", "controller_manager"),
            self.declaration("unload_on_kill", "false"),
            self.spawner(words),
        ]))
    }

    /// Without a distribution, a second argument such as `pkg/Class` shows the older form.
    fn takes_controller_type(&self, arguments: &Arguments) -> bool {
        let is_class = |text: &str| !text.starts_with('/') && !text.contains('.');
        let second = arguments.positional.get(1).map(|item| &item.value);

        self.is_before(Distro::Jazzy) || matches!(second, Some(Value::Str(text)) if is_class(text))
    }

    /// The items of a list, or the value itself, without those that are empty or `None`.
    fn one_or_more(&mut self, given: Option<&Value>) -> Outcome<Vec<Item>> {
        let mut items = match given {
            Some(list @ Value::List(..)) => self.iterate(list)?,
            other => Vec::from_iter(other.cloned().map(Item::from)),
        };

        items.retain(|item| item.value.truth().unwrap_or(true));
        Ok(items)
    }

    /// Since Lyrical, each controller can have options of its own.
    fn spawner_with_options(&mut self, arguments: &Arguments) -> Outcome {
        let mut words = Vec::new();

        for (name, options) in self.pairs(required(arguments, 0, "controller_info_dict")?)? {
            let Value::Dict(options) = &options.value else {
                return options.value.mistyped("a dict");
            };

            words.extend([word("--controller"), name]);
            for file in self.one_or_more(options.get("param_file").as_ref())? {
                words.extend([word("--param-file"), file]);
            }
            for (option, flag) in [("load_only", "--load-only"), ("inactive", "--inactive")] {
                if options
                    .get(option)
                    .map_or(Ok(false), |value| value.truth())?
                {
                    words.push(word(flag));
                }
            }
            if let Some(text) = options.get("ros_args") {
                words.extend([word("--controller-ros-args"), text.into()]);
            }
        }

        words.extend(self.one_or_more(optional(arguments, 1, "extra_spawner_args"))?);
        Ok(self.new_description([self.spawner(words)]))
    }

    fn spawner(&self, words: Vec<Item>) -> Object {
        self.node_action("controller_manager", "spawner")
            .with("arguments", Value::list(words))
            .with("shell", Value::Bool(true))
    }
}
