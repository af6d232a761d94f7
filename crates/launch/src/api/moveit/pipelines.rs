//! The planning pipelines of `MoveItConfigsBuilder`. What a robot's package lacks comes from MoveIt's own.

use crate::api::parameter_builder::{optional, path_in_package};
use crate::evaluator::Evaluator;
use roswright_model::distro::Distro;
use roswright_model::words::one_of;
use roswright_python::stop::{Outcome, Stop, invalid};
use roswright_python::value::{Arguments, Dict, Object, Value};

const UTILS_PACKAGE: &str = "moveit_configs_utils";
const PIPELINE_SUFFIX: &str = "_planning.yaml";

/// Those for which MoveIt has a default file. Humble lacks the last.
const DEFAULT_PIPELINES: [&str; 4] = ["chomp", "ompl", "pilz_industrial_motion_planner", "stomp"];

impl Evaluator<'_, '_> {
    pub(super) fn load_pipelines(&mut self, builder: &Object, arguments: &Arguments) -> Outcome {
        let folder = path_in_package(builder, &"config".into())?;
        let names = match optional(arguments, 1, "pipelines") {
            Some(listed) => {
                let items = self.iterate(listed)?;
                let names = items.iter().map(|item| Ok(item.value.text()?.to_string()));
                names.collect::<Outcome<_>>()?
            }
            None => {
                let loads_all = arguments
                    .get(2, "load_all")
                    .map_or(Ok(true), Value::truth)?;
                self.find_pipelines(&folder, loads_all)?
            }
        };

        let chosen = optional(arguments, 0, "default_planning_pipeline");
        let chosen = chosen.map(Value::text).transpose()?;
        let default = default_pipeline(chosen.as_deref(), &names)?;

        let part = Dict::default();
        let listed = names.iter().map(|name| Value::from(name.as_str()));
        part.set("planning_pipelines", Value::list(listed).at(self.here));
        part.set(
            "default_planning_pipeline",
            Value::from(default).at(self.here),
        );

        for name in &names {
            let path = self.pipeline_file(&folder, name);
            let data = self.load_parameters(path)?;

            if let Value::Dict(ompl) = &data
                && name == "ompl"
                && ompl.get("planner_configs").is_none()
            {
                let path = self.default_folder() + "/ompl_defaults.yaml";
                let planners = self.load_parameters(Ok(path))?;
                self.update(ompl, &planners)?;
            }
            part.set(name, data);
        }
        Ok(Value::Dict(part))
    }

    fn find_pipelines(&mut self, folder: &str, loads_all: bool) -> Outcome<Vec<String>> {
        let mut names = self.names_before(folder, PIPELINE_SUFFIX)?;
        if !loads_all {
            return Ok(names);
        }

        let default_folder = self.default_folder();
        let defaults = match self.names_before(&default_folder, PIPELINE_SUFFIX) {
            Err(Stop::Gap(_)) => {
                let count = DEFAULT_PIPELINES.len() - usize::from(self.is_before(Distro::Iron));
                DEFAULT_PIPELINES[..count]
                    .iter()
                    .map(|&name| name.into())
                    .collect()
            }
            found => found?,
        };

        for name in defaults {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names)
    }

    fn pipeline_file(&mut self, folder: &str, name: &str) -> Outcome<String> {
        let in_package = format!("{folder}/{name}{PIPELINE_SUFFIX}");
        if self.will_be_found(&in_package)? {
            return Ok(in_package);
        }

        // Where neither has it, the file that is missing is the robot's.
        let of_moveit = format!("{}/{name}{PIPELINE_SUFFIX}", self.default_folder());
        let is_of_moveit = self
            .will_be_found(&of_moveit)
            .unwrap_or(DEFAULT_PIPELINES.contains(&name));
        Ok(if is_of_moveit { of_moveit } else { in_package })
    }

    /// The launch file does not name this package's folder, so it counts as no use of the package.
    fn default_folder(&mut self) -> String {
        let share = self.find_share(UTILS_PACKAGE);
        format!("{}/default_configs", share.display())
    }
}

fn default_pipeline<'n>(chosen: Option<&'n str>, names: &'n [String]) -> Outcome<&'n str> {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);

    match (chosen.filter(|name| !name.is_empty()), names.first()) {
        (_, None) => invalid("MoveIt finds no planning pipeline"),
        (Some(name), _) if has(name) => Ok(name),
        (Some(name), _) => invalid(format!(
            "the default planning pipeline is `{name}`, and must be {}",
            one_of(names)
        )),
        (None, _) if has("ompl") => Ok("ompl"),
        (None, Some(first)) => Ok(first),
    }
}
