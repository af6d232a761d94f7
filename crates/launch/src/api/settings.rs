//! The actions that change what later actions see: configurations, the environment, and the
//! namespace, remappings and parameters that nodes inherit.

use super::context::ENTRIES_PER_STEP;
use super::nodes::prefix_namespace;
use super::processes::REPLACED_ENVIRONMENT;
use crate::evaluator::{Evaluator, or_unknown};
use roswright_python::stop::{GapKind, Outcome, invalid, unsupported};
use roswright_python::value::{Dict, Object, Sequence, Value};

impl Evaluator<'_, '_> {
    pub(super) fn change_setting(&mut self, action: &Object) -> Outcome<()> {
        // These are handles: a change through them reaches the context.
        let configurations = self.host.context.configurations.clone();
        let environment = self.environment.clone();
        let context = &mut self.python.host.context;

        match action.kind {
            "SetLaunchConfiguration" => {
                self.assign(&configurations, action)?;

                let name = self.text_of(action, "name")?;
                self.host
                    .context
                    .defined
                    .entry(name.into())
                    .or_insert(action.span);
            }
            "UnsetLaunchConfiguration" => {
                configurations.remove(&self.text_of(action, "name")?.into())?;
            }
            "ResetLaunchConfigurations" => self.reset_configurations(action)?,
            "PushLaunchConfigurations" => context.saved_configurations.push(configurations.copy()),
            "PopLaunchConfigurations" => {
                context.configurations = pop(&mut context.saved_configurations)?
            }

            "SetEnvironmentVariable" => self.assign(&environment, action)?,
            "UnsetEnvironmentVariable" => {
                environment.set(&self.text_of(action, "name")?, Value::None)
            }
            "AppendEnvironmentVariable" => self.append_to_variable(action)?,
            "ResetEnvironment" => environment.0.borrow_mut().clear(),
            "ReplaceEnvironmentVariables" => {
                let variables = action.get("environment").or(action.get("additional_env"));
                self.replace_environment(&variables.unwrap_or(Value::Dict(Dict::default())))?;
            }
            "PushEnvironment" => context.saved_environments.push(environment.copy()),
            "PopEnvironment" => self.environment = pop(&mut context.saved_environments)?,

            "PushROSNamespace" => self.push_namespace(action)?,
            "SetRemap" => self.set_remap(action)?,
            "SetParameter" => self.set_parameter(action)?,
            "SetParametersFromFile" => {
                let path = Value::from(self.text_of(action, "filename")?).at(self.here);
                self.host.context.add_to("global_params", path);
            }
            kind => return unsupported(format!("a `{kind}` as an action")),
        }

        self.spend(configurations.len() / ENTRIES_PER_STEP)
    }

    /// Sets the action's `name` to its `value`.
    fn assign(&mut self, target: &Dict, action: &Object) -> Outcome<()> {
        let value = action.need("value")?;
        let value = action.item("value").unwrap_or(value.into());

        let pair = Value::pair(action.need("name")?, value);
        self.assign_all(target, &Value::list([pair]))
    }

    /// Sets each name in turn. A value that is not known matters only where it is used.
    pub(super) fn assign_all(&mut self, target: &Dict, pairs: &Value) -> Outcome<()> {
        for (name, value) in self.pairs(pairs)? {
            let name = self.perform(&name.value)?;
            let text = self.at(self.span_of(&value), |this| this.perform(&value.value));
            let span = self.span_of(&value);
            target.set(&name, self.text_or_unknown(text)?.at(span));
        }
        Ok(())
    }

    /// Keeps a gap as a value. What launch would refuse is reported at once, even if nothing uses it.
    pub fn text_or_unknown(&mut self, text: Outcome<String>) -> Outcome {
        let value = or_unknown(text.map_err(|stop| stop.located_at(self.here)))?;
        self.report_if_invalid(&value);
        Ok(value)
    }

    pub fn report_if_invalid(&mut self, value: &Value) {
        if let Value::Unknown(gap) = value
            && gap.kind == GapKind::Invalid
        {
            self.report_gap(gap, "");
        }
    }

    /// Drops all configurations but those that the action lists.
    pub(super) fn reset_configurations(&mut self, action: &Object) -> Outcome<()> {
        let kept = Dict::default();
        if let Some(pairs) = action.get("launch_configurations") {
            self.assign_all(&kept, &pairs)?;
        }

        self.host.context.configurations = kept;
        Ok(())
    }

    /// Drops every variable but these.
    pub(super) fn replace_environment(&mut self, variables: &Value) -> Outcome<()> {
        let environment = Dict::default();
        environment.set(REPLACED_ENVIRONMENT, Value::None);
        self.assign_all(&environment, variables)?;

        self.environment = environment;
        Ok(())
    }

    fn append_to_variable(&mut self, action: &Object) -> Outcome<()> {
        let name = self.text_of(action, "name")?;

        let mut parts = Vec::new();
        if let Some(old_value) = self.variable(&name) {
            parts.push(old_value);
            parts.push(action.get("separator").unwrap_or(":".into()));
        }
        parts.push(action.need("value")?);
        if self.flag_of(action, "prepend", false)? {
            parts.reverse();
        }

        let value = or_unknown(self.perform(&Value::list(parts)))?;
        self.environment.set(&name, value);
        Ok(())
    }

    fn push_namespace(&mut self, action: &Object) -> Outcome<()> {
        let inner = self.text_of(action, "namespace")?;
        let configurations = &self.host.context.configurations;

        let namespace = prefix_namespace(configurations.get("ros_namespace"), Some(inner))?;
        configurations.set("ros_namespace", Value::from(namespace.unwrap_or_default()));
        Ok(())
    }

    fn set_remap(&mut self, action: &Object) -> Outcome<()> {
        let from = Value::from(self.text_of(action, "src")?);
        let to = Value::from(self.text_of(action, "dst")?);

        let rule = Value::sequence(Sequence::Tuple, [from, to]);
        self.host.context.add_to("ros_remaps", rule.at(self.here));
        Ok(())
    }

    fn set_parameter(&mut self, action: &Object) -> Outcome<()> {
        let Some(entry) = action.item("name").zip(action.item("value")) else {
            // `need` has the message for whichever is missing.
            return action.need("name").and(action.need("value")).map(drop);
        };

        let is_typed = entry.1.value.object("ParameterValue").is_some();
        for (name, mut value) in self.evaluate_entries(vec![entry])? {
            // `launch_ros` makes a tuple of a list, which shows on the command line.
            if let Value::List(kind, _) = &mut value.value
                && !is_typed
            {
                *kind = Sequence::Tuple;
            }

            let parameter = Value::pair(name, value).at(self.here);
            self.host.context.add_to("global_params", parameter);
        }
        Ok(())
    }
}

fn pop(stack: &mut Vec<Dict>) -> Outcome<Dict> {
    match stack.pop() {
        Some(saved) => Ok(saved),
        None => invalid("nothing was pushed"),
    }
}
