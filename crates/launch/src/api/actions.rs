//! Visits actions in launch's order.

use super::classes::{is_declaration, is_instance};
use crate::evaluator::Evaluator;
use roswright_python::stop::{Gap, Outcome, Stop};
use roswright_python::value::{Dict, Object, Value};
use std::rc::Rc;
use tracing::{debug, trace};

impl Evaluator<'_, '_> {
    /// Visits an action, a description, or a list of them. A gap costs only the action that has it.
    pub(super) fn visit(&mut self, entity: &Value) -> Outcome<()> {
        match entity {
            Value::None => {}
            Value::List(..) => {
                for item in self.iterate(entity)? {
                    self.at(self.span_of(&item), |this| this.visit(&item.value))?;
                }
            }
            Value::Object(action) => {
                self.at(self.first_line(action.span), |this| {
                    // Later actions may inherit the gap, and must not be taken for its cause.
                    let here = this.here;
                    let outcome = this
                        .visit_action(action)
                        .map_err(|stop| stop.located_at(here));
                    if let Err(Stop::Gap(gap) | Stop::Raise(_, gap)) = &outcome {
                        this.make_effects_unknown(action, gap)?;
                    }
                    this.or_report(outcome, "this is left out")
                })?;
            }
            other => {
                self.host.context.has_lost_declarations = true;
                self.or_report::<()>(other.mistyped("an action"), "this is left out")?;
            }
        }
        Ok(())
    }

    fn visit_action(&mut self, action: &Rc<Object>) -> Outcome<()> {
        if action.kind == "Inert" {
            return Ok(());
        }
        if matches!(action.kind, "EmitEvent" | "LifecycleTransition") && action.class.is_none() {
            return self.request_transitions(action);
        }
        if !self.is_enabled(action)? {
            debug!(
                at = self.location(),
                action = action.kind,
                "the condition is false"
            );
            return Ok(());
        }

        // Event handlers fire only for actions that have run.
        trace!(
            at = self.location(),
            action = action.kind,
            "visiting an action"
        );
        action.set("visited", Value::Bool(true));

        // A user's class may override either method, and return further actions.
        let overridden = self
            .call_override(action, "visit")
            .or_else(|| self.call_override(action, "execute"));
        match overridden {
            Some(further_actions) => self.visit(&further_actions?),
            None => self.execute_built_in(action),
        }
    }

    pub(super) fn execute_built_in(&mut self, action: &Rc<Object>) -> Outcome<()> {
        match action.kind {
            "LaunchDescription" => self.visit(&action.need("entities")?),
            "GroupAction" => self.visit_group(action),
            "IncludeLaunchDescription" => self.include(action),
            kind if is_declaration(kind) => self.declare_argument(action),
            "Node" | "LifecycleNode" | "ComposableNodeContainer" => self.start_node(action),
            "LoadComposableNodes" => self.load_into_container(action),
            "ExecuteProcess" => self.start_process(action),
            "TimerAction" | "RegisterEventHandler" => self.postpone(action),
            "OpaqueFunction" => self.call_opaque_function(action),
            "ForEach" | "ForLoop" => self.visit_loop(action),
            "EmitEvent" | "LifecycleTransition" => self.request_transitions(action),
            "RosGzBridge" | "GzServer" | "GzSpawnModel" => self.start_gazebo_node(action),
            "Action" | "LaunchDescriptionEntity" | "Inert" => Ok(()),
            _ => self.change_setting(action),
        }
    }

    /// Whatever an action that is left out might have set becomes unknown.
    fn make_effects_unknown(&mut self, action: &Object, gap: &Gap) -> Outcome<()> {
        let unknown = Value::Unknown(gap.clone());
        let name = self.text_of(action, "name").unwrap_or_default();
        let starts_only_nodes = is_instance(action.kind, "launch.ExecuteProcess").unwrap_or(false);
        self.host.context.has_lost_declarations |= !starts_only_nodes;
        let context = &self.host.context;

        match action.kind {
            // A declaration does not change a value that is given already.
            kind if is_declaration(kind) && context.configurations.get(&name).is_some() => {}
            "DeclareLaunchArgument"
            | "DeclareBooleanLaunchArgument"
            | "SetLaunchConfiguration"
            | "UnsetLaunchConfiguration" => {
                context.configurations.set(&name, unknown);
            }
            "SetEnvironmentVariable" | "AppendEnvironmentVariable" | "UnsetEnvironmentVariable" => {
                self.environment.set(&name, unknown);
            }

            "PushROSNamespace" => context.configurations.set("ros_namespace", unknown),
            "SetRemap" => context.add_to("ros_remaps", unknown.into()),
            "SetParameter" if !name.is_empty() => {
                let parameter = Value::pair(Value::from(name), unknown);
                context.add_to("global_params", parameter.at(action.span));
            }
            "SetParameter"
            | "SetParametersFromFile"
            | "IncludeLaunchDescription"
            | "OpaqueFunction" => context.add_to("global_params", unknown.into()),

            // The effects of a scoped group end with it.
            "GroupAction" if !self.flag_of(action, "scoped", true).unwrap_or(false) => {
                for member in self.items_of(action, "actions").unwrap_or_default() {
                    if let Value::Object(member) = &member.value {
                        self.deeper(|this| this.make_effects_unknown(member, gap))?;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn call_opaque_function(&mut self, action: &Object) -> Outcome<()> {
        let mut arguments = self.context_argument();
        arguments.positional.extend(self.items_of(action, "args")?);
        if let Some(keywords) = action.get("kwargs") {
            self.spread_named(&keywords, &mut arguments)?;
        }

        let further_actions = self.call(&action.need("function")?, arguments)?;
        self.visit(further_actions.known()?)
    }

    fn visit_group(&mut self, group: &Object) -> Outcome<()> {
        let is_scoped = self.flag_of(group, "scoped", true)?;
        let is_forwarding = self.flag_of(group, "forwarding", true)?;

        let visit_members = |this: &mut Self| {
            if is_scoped && !is_forwarding {
                this.reset_configurations(group)?;
                this.environment = Dict::default();
            } else if let Some(pairs) = group.get("launch_configurations") {
                this.assign_all(&this.host.context.configurations.clone(), &pairs)?;
            }
            this.visit(&group.need("actions")?)
        };

        if is_scoped {
            self.scoped(visit_members)
        } else {
            visit_members(self)
        }
    }
}
