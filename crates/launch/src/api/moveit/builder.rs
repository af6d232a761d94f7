//! `MoveItConfigsBuilder`, which finds most of its files by convention.

use super::{PARAMETER_GROUPS, PILZ_LIMITS, part_of, set_part, start_configs};
use crate::api::building::dict;
use crate::api::parameter_builder::{optional, parameters_of, path_in_package};
use crate::evaluator::{Evaluator, or_unknown};
use roswright_model::words::one_of;
use roswright_python::joined;
use roswright_python::stop::{GapKind, Outcome, Stop, invalid};
use roswright_python::value::{Arguments, Dict, Item, Object, Value};
use std::rc::Rc;

/// What `to_moveit_configs` loads unless the launch file has, in its order.
const LOADED_BY_DEFAULT: [&str; 8] = [
    "robot_description",
    "robot_description_semantic",
    "robot_description_kinematics",
    "planning_pipelines",
    "trajectory_execution",
    "planning_scene_monitor",
    "sensors_3d",
    "joint_limits",
];

/// The arguments of `planning_scene_monitor`, in their order. The first four are true by default.
const MONITOR_SWITCHES: [&str; 6] = [
    "publish_planning_scene",
    "publish_geometry_updates",
    "publish_state_updates",
    "publish_transforms_updates",
    "publish_robot_description",
    "publish_robot_description_semantic",
];
const SWITCHES_ON_BY_DEFAULT: usize = 4;

const CONTROLLERS_SUFFIX: &str = "_controllers.yaml";

/// The entry under a key of `.setup_assistant`, which older assistants wrote in capitals.
fn setting(settings: &Value, key: &str) -> Option<Value> {
    let Value::Dict(settings) = settings else {
        return None;
    };
    let value = settings.get(key).or(settings.get(&key.to_uppercase()));
    value.filter(|value| value.truth().unwrap_or(false))
}

fn configs_of(builder: &Object) -> Outcome<Rc<Object>> {
    match builder.need("configs")? {
        Value::Object(configs) => Ok(configs),
        other => other.mistyped("`MoveItConfigs`"),
    }
}

impl Evaluator<'_, '_> {
    pub(in crate::api) fn start_moveit_builder(&mut self, builder: &Object) -> Outcome<()> {
        let robot = builder.need("robot_name")?.text()?;
        let package = match builder.get("package_name") {
            Some(package) => package.text()?.to_string(),
            None => format!("{robot}_moveit_config"),
        };
        self.start_builder(builder, &package)?;

        let configs = Object::new("MoveItConfigs", self.here);
        configs.set("package_path", builder.need("package_path")?);
        start_configs(&configs);
        builder.set("configs", Value::from(configs));

        // Without them, only the default files are not known.
        if let Value::Unknown(cause) = or_unknown(self.find_descriptions(builder, &robot))? {
            builder.set("urdf", Value::Unknown(cause.clone()));
            builder.set("srdf", Value::Unknown(cause));
        }
        Ok(())
    }

    /// Sets the builder's `urdf`, `srdf` and `xacro_arguments`.
    fn find_descriptions(&mut self, builder: &Object, robot: &str) -> Outcome {
        let in_package = |path: String| path_in_package(builder, &path.into());
        builder.set(
            "urdf",
            Value::from(in_package(format!("config/{robot}.urdf"))?),
        );
        builder.set(
            "srdf",
            Value::from(in_package(format!("config/{robot}.srdf"))?),
        );

        let assistant_file = in_package(".setup_assistant".into())?;
        let mut settings = Value::None;
        if self.will_be_found(&assistant_file)? {
            let data = self.load_yaml_file(&assistant_file)?;
            settings = setting(&data, "moveit_setup_assistant_config").unwrap_or(Value::None);
        }

        if let Some(path) =
            setting(&settings, "srdf").and_then(|srdf| setting(&srdf, "relative_path"))
        {
            builder.set("srdf", Value::from(path_in_package(builder, &path)?));
        }

        let urdf = setting(&settings, "urdf").unwrap_or(Value::None);
        if let Some(words) = setting(&urdf, "xacro_args") {
            let mappings = Dict::default();
            for (name, value) in words
                .text()?
                .split(' ')
                .filter_map(|word| word.split_once(":="))
            {
                mappings.set(name, Value::from(value));
            }
            builder.set("xacro_arguments", Value::Dict(mappings));
        }

        // The assistant writes this file, which wraps the robot's own.
        let wrapper = in_package(format!("config/{robot}.urdf.xacro"))?;
        if self.will_be_found(&wrapper)? {
            builder.set("urdf", Value::from(wrapper));
        } else if let Some(package) = setting(&urdf, "package")
            && let Some(path) = setting(&urdf, "relative_path")
        {
            let share = self.share_of(&package.text()?)?;
            builder.set(
                "urdf",
                Value::from(joined([&*share.to_string_lossy(), &path.text()?])),
            );
        }
        Ok(Value::None)
    }

    pub(in crate::api) fn moveit_builder_method(
        &mut self,
        builder: &Rc<Object>,
        name: &str,
        arguments: &Arguments,
    ) -> Outcome {
        match name {
            "to_moveit_configs" => Ok(Value::Object(self.complete_configs(builder)?)),
            "to_dict" => {
                let parameters = parameters_of(builder)?;
                if arguments
                    .get(0, "include_moveit_configs")
                    .map_or(Ok(true), Value::truth)?
                {
                    let configs = self.complete_configs(builder)?;
                    let of_moveit = self.moveit_configs_to_dict(&configs)?;
                    self.update(&parameters, &of_moveit)?;
                }
                Ok(Value::Dict(parameters))
            }
            _ if name == PILZ_LIMITS || PARAMETER_GROUPS.contains(&name) => {
                // A chain of calls starts at the builder, so only an argument tells which call is meant.
                let first = arguments.positional.first();
                let first = first.or(arguments.named.first().map(|(_, item)| item));
                let span = first.map_or(builder.span, |item| self.span_of(item));

                self.at(self.first_line(span), |this| {
                    this.load_part(builder, name, arguments)
                })?;
                Ok(Value::Object(builder.clone()))
            }
            _ => self.parameter_builder_method(builder, name, arguments),
        }
    }

    fn complete_configs(&mut self, builder: &Object) -> Outcome<Rc<Object>> {
        let configs = configs_of(builder)?;
        let is_loaded = |name| part_of(&configs, name).truth().unwrap_or(true);

        self.at(self.first_line(builder.span), |this| {
            for name in LOADED_BY_DEFAULT {
                if !is_loaded(name) {
                    this.load_part(builder, name, &Arguments::default())?;
                }
            }

            if let Value::Dict(pipelines) = part_of(&configs, "planning_pipelines")
                && pipelines.get("pilz_industrial_motion_planner").is_some()
                && !is_loaded(PILZ_LIMITS)
            {
                this.load_part(builder, PILZ_LIMITS, &Arguments::default())?;
            }
            Ok(())
        })?;
        Ok(configs)
    }

    /// Each of these methods sets the attribute of its own name.
    fn load_part(&mut self, builder: &Object, name: &str, arguments: &Arguments) -> Outcome<()> {
        let file = |default: &str| match optional(arguments, 0, "file_path") {
            Some(path) => path_in_package(builder, path),
            None => path_in_package(builder, &format!("config/{default}.yaml").into()),
        };

        let part = match name {
            "robot_description" | "robot_description_semantic" => {
                self.load_xml_part(builder, name, arguments)
            }
            "robot_description_kinematics" => {
                self.load_under(builder, "_kinematics", file("kinematics"))
            }
            "joint_limits" | PILZ_LIMITS => self.load_under(builder, "_planning", file(name)),
            "moveit_cpp" => self.load_parameters(file(name)),
            "sensors_3d" => file(name).and_then(|path| self.load_sensors(&path)),
            "trajectory_execution" => self.load_trajectory_execution(builder, arguments),
            "planning_pipelines" => self.load_pipelines(builder, arguments),
            _ => Ok(monitor_switches(arguments)),
        };

        let part = self.or_unknown_parameters(part)?;
        set_part(&*configs_of(builder)?, name, part);
        Ok(())
    }

    /// A dict with one entry, whose name is that of the description with `suffix`.
    fn entry_of_description(&self, builder: &Object, suffix: &str, value: Value) -> Outcome {
        let prefix = builder
            .get("robot_description")
            .unwrap_or("robot_description".into());
        let name = Value::from(format!("{}{suffix}", prefix.text()?));

        let part = Dict::default();
        part.insert(name.at(self.here), Item::from(value))?;
        Ok(Value::Dict(part))
    }

    fn load_under(&mut self, builder: &Object, suffix: &str, path: Outcome<String>) -> Outcome {
        let data = self.load_parameters(path)?;
        self.entry_of_description(builder, suffix, data)
    }

    /// The URDF or the SRDF.
    fn load_xml_part(&mut self, builder: &Object, name: &str, arguments: &Arguments) -> Outcome {
        let suffix = name.trim_start_matches("robot_description");
        let is_urdf = suffix.is_empty();
        let given_path = optional(arguments, 0, "file_path");
        let path = match given_path {
            Some(path) => or_unknown(path_in_package(builder, path))?,
            None => builder.need(if is_urdf { "urdf" } else { "srdf" })?,
        };

        let mappings = optional(arguments, 1, "mappings").cloned();
        if let Some(Value::Dict(mappings)) = &mappings
            && mappings.entries().iter().any(is_deferred)
        {
            let xacro = Object::new("Xacro", self.here)
                .with("file_path", path)
                .with("mappings", Value::Dict(mappings.clone()));
            return self.entry_of_description(builder, suffix, self.as_string(Value::from(xacro)));
        }

        let mappings = mappings
            .filter(|mappings| mappings.truth().unwrap_or(true))
            .or(builder.get("xacro_arguments").filter(|_| is_urdf));
        let text = path
            .text()
            .and_then(|path| self.load_xacro(&path, mappings.as_ref()));

        // Without its URDF, MoveIt waits for one on a topic. That is often meant.
        if let Err(Stop::Raise(_, cause)) = &text
            && cause.kind == GapKind::FileMissing
            && is_urdf
        {
            if given_path.is_some() {
                self.report_gap(
                    cause,
                    "MoveIt waits for the topic `robot_description` instead",
                );
            }
            return Ok(Value::Dict(Dict::default()));
        }

        let text = or_unknown(text.map_err(|stop| stop.located_at(self.here)))?;
        self.entry_of_description(builder, suffix, text)
    }

    fn load_sensors(&mut self, path: &str) -> Outcome {
        if self.will_be_found(path)? {
            let data = self.load_yaml_file(path)?;
            let sensors = setting(&data, "sensors").map(|sensors| self.iterate(&sensors));
            if let Some(first) = sensors.transpose()?.unwrap_or_default().first()
                && first.value.truth()?
            {
                return Ok(data);
            }
        }
        Ok(Value::Dict(Dict::default()))
    }

    fn load_trajectory_execution(&mut self, builder: &Object, arguments: &Arguments) -> Outcome {
        let manages = arguments.get(1, "moveit_manage_controllers");
        let part = Dict::default();
        part.set(
            "moveit_manage_controllers",
            manages.cloned().unwrap_or(Value::Bool(true)),
        );

        let path = match optional(arguments, 0, "file_path") {
            Some(path) => path_in_package(builder, path).map(Some),
            None => self.guess_controllers_file(builder),
        };
        if let Some(path) = path.transpose() {
            let data = self.load_parameters(path)?;
            self.update(&part, &data)?;
        }
        Ok(Value::Dict(part))
    }

    fn guess_controllers_file(&mut self, builder: &Object) -> Outcome<Option<String>> {
        let folder = path_in_package(builder, &"config".into())?;
        let names = self.names_before(&folder, CONTROLLERS_SUFFIX)?;
        let robot = builder.need("robot_name")?.text()?;

        let preferred = ["moveit", "moveit2", &robot];
        let preferred = preferred
            .into_iter()
            .find(|&name| names.iter().any(|found| found == name));
        let name = match (&names[..], preferred) {
            ([], _) => return Ok(None),
            ([only], _) => only,
            (_, Some(name)) => name,
            (_, None) => {
                let files: Vec<String> = names
                    .iter()
                    .map(|name| format!("{name}{CONTROLLERS_SUFFIX}"))
                    .collect();
                return invalid(format!(
                    "MoveIt cannot tell whether to load {}; name one in `trajectory_execution`",
                    one_of(&files)
                ));
            }
        };
        Ok(Some(format!("{folder}/{name}{CONTROLLERS_SUFFIX}")))
    }

    /// The names of a folder's files with this suffix, without it.
    pub(super) fn names_before(&mut self, folder: &str, suffix: &str) -> Outcome<Vec<String>> {
        let entries = match self.folder_entries(folder) {
            Err(Stop::Raise(..)) => Vec::new(),
            entries => entries?,
        };

        let names = entries.iter().filter_map(|name| name.strip_suffix(suffix));
        Ok(names.map(String::from).collect())
    }
}

/// Whether a mapping has a substitution, so that `xacro` runs only when a node is started.
fn is_deferred((name, value): &(Item, Item)) -> bool {
    let is_substitution = |item: &Item| matches!(item.value, Value::Object(_) | Value::List(..));
    is_substitution(name) || is_substitution(value)
}

fn monitor_switches(arguments: &Arguments) -> Value {
    dict(
        MONITOR_SWITCHES
            .into_iter()
            .enumerate()
            .map(|(position, name)| {
                let default = Value::Bool(position < SWITCHES_ON_BY_DEFAULT);
                (
                    name,
                    arguments.get(position, name).cloned().unwrap_or(default),
                )
            }),
    )
}
