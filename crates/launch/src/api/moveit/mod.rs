//! `moveit_configs_utils`: the `builder` of a robot's parameters, and the `launches` that use them.

mod builder;
mod launches;
mod pipelines;

use super::building::dict;
use crate::evaluator::Evaluator;
use roswright_python::stop::Outcome;
use roswright_python::value::{Dict, Object, Value};

/// The attributes of `MoveItConfigs` that make up `to_dict`, in its order.
const PARAMETER_GROUPS: [&str; 9] = [
    "robot_description",
    "robot_description_semantic",
    "robot_description_kinematics",
    "planning_pipelines",
    "trajectory_execution",
    "planning_scene_monitor",
    "sensors_3d",
    "joint_limits",
    "moveit_cpp",
];

const PILZ_LIMITS: &str = "pilz_cartesian_limits";
const PLANNING: &str = "robot_description_planning";

/// An attribute of `MoveItConfigs`. A launch file may have assigned to it.
fn part_of(configs: &Object, name: &str) -> Value {
    let attributes = configs.attributes.borrow();
    attributes.get(name).cloned().unwrap_or(Value::None)
}

fn set_part(configs: &Object, name: &str, value: Value) {
    configs.attributes.borrow_mut().insert(name.into(), value);
}

/// Gives a `MoveItConfigs` its attributes: those that it is constructed with, and empty ones.
pub(super) fn start_configs(configs: &Object) {
    for name in PARAMETER_GROUPS.into_iter().chain([PILZ_LIMITS]) {
        set_part(configs, name, Value::Dict(Dict::default()));
    }

    let capabilities = ["capabilities", "disable_capabilities"].map(|name| (name, "".into()));
    set_part(configs, "move_group_capabilities", dict(capabilities));
    set_part(configs, "package_path", Value::None);

    for (name, item) in configs.arguments.borrow().iter() {
        set_part(configs, name, item.value.clone());
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn moveit_configs_to_dict(&mut self, configs: &Object) -> Outcome {
        let parameters = Dict::default();
        for name in PARAMETER_GROUPS {
            let group = self.or_unknown_parameters(part_of(configs, name).known().cloned())?;
            self.update(&parameters, &group)?;
        }

        if let Value::Dict(pilz) = part_of(configs, PILZ_LIMITS)
            && let Some(limits) = pilz.get(PLANNING)
            && let Some(Value::Dict(planning)) = parameters.get(PLANNING)
        {
            self.update(&planning, &limits)?;
        }
        Ok(Value::Dict(parameters))
    }

    /// The substitution `Xacro`, for mappings that are substitutions themselves.
    pub(super) fn xacro_substitution(&mut self, object: &Object) -> Outcome<String> {
        let path = self.text_of(object, "file_path")?;
        let given = object.get("mappings");

        let mappings = Dict::default();
        for (name, value) in given.map_or(Ok(Vec::new()), |given| self.pairs(&given))? {
            let name = self.perform(&name.value)?;
            let text = Value::from(self.perform_partly(&value.value)?);
            mappings.set(&name, text.at(self.span_of(&value)));
        }

        let text = self.load_xacro(&path, Some(&Value::Dict(mappings)))?;
        Ok(text.text()?.to_string())
    }
}
