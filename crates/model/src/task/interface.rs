//! The names under which actors and the executor meet, in ROS and in generated code.

use super::{Action, Actor, Class, Domain, Parameter, Property};
use heck::{ToSnakeCase, ToUpperCamelCase};

/// The node type that `execute` is, its action and its topic.
pub const EXECUTOR: &str = "TaskExecutor";
pub const TASK_ACTION: &str = "execute_task";
pub const TASK_TYPE: &str = "ExecuteTask";
pub const TASK_STATUS: &str = "task_status";

impl Actor {
    /// The service that answers with the actor's state.
    pub fn state_service(&self) -> String {
        format!("{}/read_state", self.name.to_snake_case())
    }

    pub fn state_type(&self) -> String {
        format!("{}State", self.name.to_upper_camel_case())
    }
}

impl Class {
    /// The field of the state service that lists the objects of this class.
    pub fn field(&self) -> String {
        format!("{}_names", self.name.to_snake_case())
    }
}

impl Parameter {
    /// The suffix also keeps a name such as `from` clear of Python's and C++'s own.
    pub fn field(&self) -> String {
        format!("{}_name", self.name.to_snake_case())
    }
}

impl Domain {
    /// The actor that reports the objects and their attributes: the first world, or else the first robot.
    pub fn keeper(&self) -> usize {
        self.actors
            .iter()
            .position(|actor| !actor.is_robot)
            .unwrap_or(0)
    }

    /// The properties that an actor reports, each with its index.
    pub fn told_by(&self, actor: usize) -> impl Iterator<Item = (usize, &Property)> {
        let properties = self.properties.iter().enumerate();
        properties.filter(move |(_, property)| property.actor.unwrap_or(self.keeper()) == actor)
    }

    /// The classes whose objects an actor reports, each with its index.
    pub fn kept_by(&self, actor: usize) -> impl Iterator<Item = (usize, &Class)> {
        self.classes
            .iter()
            .enumerate()
            .filter(move |(_, class)| actor == self.keeper() && !class.is_enumeration)
    }

    /// The field of the state service that holds a property.
    pub fn field(&self, property: &Property) -> String {
        if property.actor.is_some() {
            property.name.to_snake_case()
        } else {
            format!("{}_{}", self.owner(property), property.name).to_snake_case()
        }
    }

    /// The message type that holds one fact of a property.
    pub fn row_type(&self, property: &Property) -> String {
        format!("{}_{}_fact", self.owner(property), property.name).to_upper_camel_case()
    }

    /// The name of the ROS action that carries out an action.
    pub fn action_name(&self, action: &Action) -> String {
        format!(
            "{}/{}",
            self.actors[action.actor].name.to_snake_case(),
            action.name.to_snake_case()
        )
    }

    pub fn action_type(&self, action: &Action) -> String {
        self.action_name(action).to_upper_camel_case()
    }
}
