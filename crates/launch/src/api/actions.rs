//! Visits actions in launch's order.

use super::nodes::within;
use super::or_unknown;
use crate::machine::Machine;
use crate::rules::INVALID;
use roswright_model::words::one_of;
use roswright_python::stop::GapKind;
use roswright_python::stop::{Gap, Outcome, Stop, invalid, unsupported};
use roswright_python::value::{Arguments, Dict, Object, Value};
use std::rc::Rc;

impl Machine<'_, '_> {
    /// An action, a description, or a list of them. A gap costs only the action that has it.
    pub(super) fn visit(&mut self, entity: &Value) -> Outcome<()> {
        match entity {
            Value::None => Ok(()),
            Value::List(..) => self.iterate(entity)?.iter().try_for_each(|item| {
                self.at(item.span.unwrap_or(self.here), |this| {
                    this.visit(&item.value)
                })
            }),
            Value::Object(action) => self.at(self.first_line(action.span), |this| {
                let outcome = this.action(action);
                if let Err(Stop::Gap(gap) | Stop::Raise(_, gap)) = &outcome {
                    this.cast_doubt(action, gap)?;
                }
                this.or_note(outcome, "this is left out").map(drop)
            }),
            other => self
                .or_note::<()>(other.mistyped("an action"), "this is left out")
                .map(drop),
        }
    }

    fn action(&mut self, action: &Rc<Object>) -> Outcome<()> {
        if action.kind == "Inert" || !self.is_enabled(action)? {
            return Ok(());
        }
        action.set("visited", Value::Bool(true));
        let own = self.call_override(action, "visit");
        match own.or_else(|| self.call_override(action, "execute")) {
            Some(more) => self.visit(&more?),
            None => self.own_action(action),
        }
    }

    /// What an action that is left out might have set becomes unknown.
    fn cast_doubt(&mut self, action: &Object, gap: &Gap) -> Outcome<()> {
        let unknown = Value::Unknown(gap.clone());
        let name = action
            .get("name")
            .and_then(|name| self.perform(&name).ok())
            .unwrap_or_default();
        let context = &self.host.context;
        match action.kind {
            "DeclareLaunchArgument" if context.configurations.get(&name).is_some() => {}
            "DeclareLaunchArgument" | "SetLaunchConfiguration" | "UnsetLaunchConfiguration" => {
                context.configurations.set(&name, unknown)
            }
            "SetEnvironmentVariable" | "AppendEnvironmentVariable" | "UnsetEnvironmentVariable" => {
                self.environment.set(&name, unknown)
            }
            "PushROSNamespace" => context.configurations.set("ros_namespace", unknown),
            "SetParameter" if !name.is_empty() => context.add_to(
                "global_params",
                Value::pair(Value::from(name), unknown).at(action.span),
            ),
            "SetParameter"
            | "SetParametersFromFile"
            | "IncludeLaunchDescription"
            | "OpaqueFunction" => context.add_to("global_params", unknown.into()),
            "SetRemap" => context.add_to("ros_remaps", unknown.into()),
            "GroupAction" if !self.flag_of(action, "scoped", true).unwrap_or(false) => {
                for inner in self.items_of(action, "actions").unwrap_or_default() {
                    if let Value::Object(inner) = &inner.value {
                        self.deeper(|this| this.cast_doubt(inner, gap))?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn own_action(&mut self, action: &Rc<Object>) -> Outcome<()> {
        match action.kind {
            "LaunchDescription" => self.visit(&action.need("entities")?),
            "GroupAction" => self.group(action),
            "IncludeLaunchDescription" => self.include(action),
            "DeclareLaunchArgument" => self.declare(action),
            "Node" | "LifecycleNode" | "ComposableNodeContainer" => self.node(action),
            "LoadComposableNodes" => self.load_into_container(action),
            "ExecuteProcess" => self.process(action),
            "TimerAction" | "RegisterEventHandler" => self.postpone(action),
            "OpaqueFunction" => {
                let mut arguments = self.context_argument();
                arguments.positional.extend(self.items_of(action, "args")?);
                action
                    .get("kwargs")
                    .map(|named| self.spread_named(&named, &mut arguments))
                    .transpose()?;
                let more = self.call(&action.need("function")?, arguments)?;
                self.visit(more.known()?)
            }
            "ForEach" | "ForLoop" => self.repeat_for_each(action),
            "Action" | "LaunchDescriptionEntity" | "Inert" => Ok(()),
            _ => self.set_something(action),
        }
    }

    fn set_something(&mut self, action: &Object) -> Outcome<()> {
        let (configurations, environment) = (
            self.host.context.configurations.clone(),
            self.environment.clone(),
        );
        match action.kind {
            "SetLaunchConfiguration" => self.assign_all(
                &configurations,
                &Value::list([Value::pair(action.need("name")?, action.need("value")?)]),
            )?,
            "SetEnvironmentVariable" => self.assign_all(
                &environment,
                &Value::list([Value::pair(action.need("name")?, action.need("value")?)]),
            )?,
            "UnsetLaunchConfiguration" => {
                drop(configurations.remove(&self.text_of(action, "name")?.into())?)
            }
            "UnsetEnvironmentVariable" => {
                environment.set(&self.text_of(action, "name")?, Value::None)
            }
            "AppendEnvironmentVariable" => {
                let name = self.text_of(action, "name")?;
                let separator = action.get("separator").unwrap_or(":".into());
                let mut parts = Vec::from_iter(
                    self.variable(&name)
                        .into_iter()
                        .flat_map(|old| [old, separator.clone()]),
                );
                parts.push(action.need("value")?);
                if self.flag_of(action, "prepend", false)? {
                    parts.reverse();
                }
                environment.set(&name, or_unknown(self.perform(&Value::list(parts)))?);
            }
            "ResetEnvironment" => environment.0.borrow_mut().clear(),
            "ResetLaunchConfigurations" => self.reset_configurations(action)?,
            "PushLaunchConfigurations" => self
                .host
                .context
                .saved_configurations
                .push(configurations.copy()),
            "PushEnvironment" => self
                .host
                .context
                .saved_environments
                .push(environment.copy()),
            "PopLaunchConfigurations" => {
                self.host.context.configurations = self
                    .host
                    .context
                    .saved_configurations
                    .pop()
                    .map_or_else(|| invalid("nothing was pushed"), Ok)?
            }
            "PopEnvironment" => {
                self.environment = self
                    .host
                    .context
                    .saved_environments
                    .pop()
                    .map_or_else(|| invalid("nothing was pushed"), Ok)?
            }
            "PushROSNamespace" => {
                let pushed = self.text_of(action, "namespace")?;
                let namespace =
                    within(configurations.get("ros_namespace"), Some(pushed))?.unwrap_or_default();
                configurations.set("ros_namespace", Value::from(namespace));
            }
            "SetRemap" => {
                let sides =
                    [self.text_of(action, "src")?, self.text_of(action, "dst")?].map(Value::from);
                self.host.context.add_to(
                    "ros_remaps",
                    Value::sequence(roswright_python::value::Sequence::Tuple, sides).at(self.here),
                );
            }
            "SetParametersFromFile" => {
                let path = self.text_of(action, "filename")?;
                self.host
                    .context
                    .add_to("global_params", Value::from(path).at(self.here));
            }
            "SetParameter" => {
                let given = action.item("name").zip(action.item("value"));
                let Some(given) = given else {
                    return action.need("name").and(action.need("value")).map(drop);
                };
                for (name, value) in self.evaluate_entries(vec![given])? {
                    self.host
                        .context
                        .add_to("global_params", Value::pair(name, value).at(self.here));
                }
            }
            kind => return unsupported(format!("a `{kind}` as an action")),
        }
        self.spend(configurations.len() / 16)
    }

    /// Sets each in turn. A value that is not known matters only where it is used.
    pub(super) fn assign_all(&mut self, target: &Dict, pairs: &Value) -> Outcome<()> {
        for (name, value) in self.pairs(pairs)? {
            let name = self.perform(&name.value)?;
            let text = self.at(value.span.unwrap_or(self.here), |this| {
                this.perform(&value.value)
            });
            target.set(&name, self.kept_unless_invalid(text)?);
        }
        Ok(())
    }

    /// What launch would refuse is reported even if nothing uses it.
    pub(super) fn kept_unless_invalid(&mut self, text: Outcome<String>) -> Outcome {
        let value = or_unknown(text.map_err(|stop| stop.placed(self.here)))?;
        self.note_if_invalid(&value);
        Ok(value)
    }

    pub fn note_if_invalid(&mut self, value: &Value) {
        if let Value::Unknown(gap) = value
            && gap.kind == GapKind::Invalid
        {
            self.note(gap, "");
        }
    }

    fn reset_configurations(&mut self, action: &Object) -> Outcome<()> {
        let kept = Dict::default();
        action
            .get("launch_configurations")
            .map(|pairs| self.assign_all(&kept, &pairs))
            .transpose()?;
        self.host.context.configurations = kept;
        Ok(())
    }

    fn group(&mut self, group: &Object) -> Outcome<()> {
        let body = |this: &mut Self, forwarding: bool| {
            match group.get("launch_configurations") {
                _ if !forwarding => {
                    this.reset_configurations(group)?;
                    this.environment = Dict::default();
                }
                Some(pairs) => {
                    this.assign_all(&this.host.context.configurations.clone(), &pairs)?
                }
                None => {}
            }
            this.visit(&group.need("actions")?)
        };
        match (
            self.flag_of(group, "scoped", true)?,
            self.flag_of(group, "forwarding", true)?,
        ) {
            (true, forwarding) => self.scoped(|this| body(this, forwarding)),
            (false, _) => body(self, true),
        }
    }

    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let entries = self.host.context.configurations.len() + self.environment.len();
        self.spend(entries / 16)?;
        let saved = (
            self.host.context.configurations.copy(),
            self.environment.copy(),
        );
        let outcome = inner(self);
        (self.host.context.configurations, self.environment) = saved;
        outcome
    }

    fn declare(&mut self, argument: &Object) -> Outcome<()> {
        let name = self.text_of(argument, "name")?;
        self.host.context.declared.push(name.as_str().into());
        let value = match (
            self.find_configuration(&name),
            argument.get("default_value"),
        ) {
            (Some(given), _) => {
                self.check_inherited(&name, &given, argument);
                given
            }
            (None, Some(default)) => {
                let text = self.perform(&default);
                let value = self.kept_unless_invalid(text)?;
                self.note_default(&value);
                value
            }
            (None, None) => return self.configuration(&name).map(drop),
        };
        self.host.context.configurations.set(&name, value.clone());
        let choices = self
            .items_of(argument, "choices")?
            .iter()
            .map(|choice| self.perform(&choice.value))
            .collect::<Outcome<Vec<_>>>()?;
        match value {
            Value::Str(text)
                if !choices.is_empty() && !choices.iter().any(|choice| **choice == *text) =>
            {
                self.report(INVALID.at(
                    self.here,
                    format!(
                        "the argument `{name}` is `{text}`, and must be {}",
                        one_of(&choices)
                    ),
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn repeat_for_each(&mut self, action: &Object) -> Outcome<()> {
        let mut rounds = Vec::new();
        if let Some(length) = self.optional_text(action, "length")? {
            let Ok(length) = length.trim().parse::<usize>() else {
                return invalid(format!("`{length}` is no count"));
            };
            self.spend(length)?;
            rounds.extend((0..length).map(|index| Arguments::of([Value::Int(index as i64)])));
        } else {
            for values in self
                .text_of(action, "input_values")?
                .split(';')
                .filter(|values| !values.trim().is_empty())
            {
                let (values, mut arguments) = (self.load_yaml(values, None)?, Arguments::default());
                self.spread_named(&values, &mut arguments)?;
                rounds.push(arguments);
            }
        }
        rounds.into_iter().try_for_each(|arguments| {
            self.call(&action.need("function")?, arguments)
                .and_then(|more| self.visit(&more))
        })
    }
}
