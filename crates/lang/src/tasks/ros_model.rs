//! Generates the nodes and interfaces that stand for the actors in ROS.
//!
//! Each actor becomes a node with a service that returns its state, and with one ROS action for
//! each of its actions. The executor becomes an external node that calls all of these.
//!
//! The result is model text, which is lowered like the user's. Each line records the declaration
//! that it comes from, so that diagnostics point at what the user wrote.

use crate::members::{Decl, Members};
use heck::ToSnakeCase;
use roswright_model::source::{Sources, Span};
use roswright_model::task::{
    Action, Actor, Domain, EXECUTOR, Parameter, TASK_ACTION, TASK_STATUS, TASK_TYPE, Type,
};
use roswright_syntax::ast::Member;

#[derive(Default)]
pub struct GeneratedModel {
    pub text: String,
    /// One for each line of `text`.
    pub line_origins: Vec<Span>,
}

/// `default_origin` is the origin of the lines that belong to no actor.
pub fn generate_ros_model(
    domain: &Domain,
    default_origin: Span,
    members: &[Member],
    sources: &Sources,
) -> GeneratedModel {
    let mut model = GeneratedModel::default();
    if let Some(package) = &domain.package {
        model.write(default_origin, format!("package {package}"));
    }

    for (index, actor) in domain.actors.iter().enumerate() {
        model.write_state_service(domain, index);
        model.write_fact_messages(domain, index);
        for action in actions_of(domain, index) {
            model.write_action_type(domain, action);
        }

        model.write_doc(actor.span, &actor.doc);
        model.write(actor.span, format!("node {} {{", actor.name));
        model.write_servers(domain, index);
        if let Some(declaration) = members
            .declarations()
            .find(|other| other.head == actor.span)
        {
            model.copy_node_members(declaration, sources);
        }
        model.write(actor.span, "}");
    }

    model.write_task_action_type(default_origin);
    model.write_executor(domain, default_origin);
    if members.all("system").next().is_none() {
        model.write_default_system(domain, default_origin);
    }
    model
}

impl GeneratedModel {
    /// Appends one or more lines.
    fn write(&mut self, origin: Span, text: impl AsRef<str>) {
        for line in text.as_ref().split('\n') {
            self.text.push_str(line);
            self.text.push('\n');
            self.line_origins.push(origin);
        }
    }

    fn write_doc(&mut self, origin: Span, doc: &str) {
        for line in doc.lines() {
            self.write(origin, format!("/// {line}"));
        }
    }

    /// The service whose response lists an actor's objects and the values of its properties.
    fn write_state_service(&mut self, domain: &Domain, actor_index: usize) {
        let actor = &domain.actors[actor_index];
        self.write(
            actor.span,
            format!("service {} {{ response {{", actor.state_type()),
        );

        for (_, class) in domain.kept_by(actor_index) {
            self.write(actor.span, format!("{}: string[]", class.field()));
        }
        for (_, property) in domain.told_by(actor_index) {
            let field_type = if property.parameters.is_empty() {
                ros_type(property.result).into()
            } else {
                domain.row_type(property) + "[]"
            };
            self.write_doc(property.span, &property.doc);
            self.write(
                property.span,
                format!("{}: {field_type}", domain.field(property)),
            );
        }

        self.write(actor.span, "} }");
    }

    /// For each property with parameters, the message that holds its arguments and one value.
    fn write_fact_messages(&mut self, domain: &Domain, actor_index: usize) {
        for (_, property) in domain.told_by(actor_index) {
            if property.parameters.is_empty() {
                continue;
            }

            let name = domain.row_type(property);
            let arguments = argument_fields(&property.parameters);
            // A state usually lists only the boolean facts that hold.
            let value = match property.result {
                Type::Bool => "bool = true",
                other => ros_type(other),
            };
            self.write_doc(property.span, &property.doc);
            self.write(
                property.span,
                format!("message {name} {{ {arguments}value: {value} }}"),
            );
        }
    }

    fn write_action_type(&mut self, domain: &Domain, action: &Action) {
        let name = domain.action_type(action);
        let arguments = argument_fields(&action.parameters);
        let parts = format!("goal {{ {arguments} }}, result {{ message: string }}");
        self.write_doc(action.span, &action.doc);
        self.write(action.span, format!("action {name} {{ {parts} }}"));
    }

    fn write_servers(&mut self, domain: &Domain, actor_index: usize) {
        let actor = &domain.actors[actor_index];
        let doc = "Tells what holds now. What is left out is false, 0 or none.";
        self.write_doc(actor.span, doc);
        self.write(actor.span, format!("serve {}", state_port(actor)));

        for action in actions_of(domain, actor_index) {
            self.write_doc(action.span, &action.doc);
            self.write(
                action.span,
                format!("serve {}", action_port(domain, action)),
            );
        }
    }

    /// Copies what an actor has besides properties and actions, such as publishers, into its node.
    fn copy_node_members(&mut self, actor: Decl, sources: &Sources) {
        let Some(source) = sources.text(actor.span.file) else {
            return;
        };
        for member in &actor.members {
            match member {
                Member::Declaration(inner) if matches!(inner.keyword, "property" | "action") => {}
                Member::Declaration(inner) => {
                    self.write_doc(inner.span, &inner.doc);
                    self.write(inner.span, &source[inner.span.range()]);
                }
                _ => self.write(member.span(), &source[member.span().range()]),
            }
        }
    }

    /// The ROS action through which the executor is given a task.
    fn write_task_action_type(&mut self, origin: Span) {
        let parts = "goal { task: string }, result { outcome: string, message: string }, \
                     feedback { event: string, message: string }";
        let doc = "A task as a model writes it, such as `GoTo(storage, room_1)`.";
        self.write_doc(origin, doc);
        self.write(origin, format!("action {TASK_TYPE} {{ {parts} }}"));
    }

    fn write_executor(&mut self, domain: &Domain, origin: Span) {
        let status = format!("publish {TASK_STATUS}: std_msgs/String {{ allow: no-subscriber }}");
        self.write_doc(origin, "`roswright execute`.");
        self.write(origin, format!("external node {EXECUTOR} {{"));
        self.write(origin, format!("serve {TASK_ACTION}: {TASK_TYPE}"));
        self.write(origin, status);

        for (index, actor) in domain.actors.iter().enumerate() {
            let prefix = actor.name.to_snake_case();
            self.write(actor.span, format!("call {prefix}_{}", state_port(actor)));
            for action in actions_of(domain, index) {
                self.write(
                    action.span,
                    format!("call {prefix}_{}", action_port(domain, action)),
                );
            }
        }
        self.write(origin, "}");
    }

    /// A system with the executor and one instance of each actor.
    fn write_default_system(&mut self, domain: &Domain, origin: Span) {
        self.write(origin, "system Tasks {");
        self.write(origin, format!("instance task_executor: {EXECUTOR}"));
        for actor in &domain.actors {
            let instance = actor.name.to_snake_case();
            self.write(actor.span, format!("instance {instance}: {}", actor.name));
        }
        self.write(origin, "}");
    }
}

fn actions_of(domain: &Domain, actor_index: usize) -> impl Iterator<Item = &Action> {
    let actions = domain.actions.iter();
    actions.filter(move |action| action.actor == actor_index)
}

/// What follows `serve` or `call` for an actor's state service.
fn state_port(actor: &Actor) -> String {
    let type_name = actor.state_type();
    let ros_name = actor.state_service();
    format!("read_state: {type_name} {{ name: \"{ros_name}\" }}")
}

/// What follows `serve` or `call` for an action.
fn action_port(domain: &Domain, action: &Action) -> String {
    let id = action.name.to_snake_case();
    let type_name = domain.action_type(action);
    let ros_name = domain.action_name(action);
    format!("{id}: {type_name} {{ name: \"{ros_name}\" }}")
}

/// One field for each parameter, each followed by a comma.
fn argument_fields(parameters: &[Parameter]) -> String {
    parameters
        .iter()
        .map(|parameter| format!("{}: string, ", parameter.field()))
        .collect()
}

/// An object is sent as its name.
fn ros_type(kind: Type) -> &'static str {
    match kind {
        Type::Bool => "bool",
        Type::Int => "int64",
        Type::Float => "float64",
        Type::Object(_) | Type::Nothing => "string",
    }
}
