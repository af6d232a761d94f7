//! The nodes and interfaces that stand for the actors in ROS, as model text that knows where each line comes from.

use crate::declarations::{Members, name_of};
use heck::ToSnakeCase;
use roswright_model::source::{Sources, Span};
use roswright_model::task::{
    Domain, EXECUTOR, Parameter, TASK_ACTION, TASK_STATUS, TASK_TYPE, Type,
};
use roswright_syntax::ast::Member;

#[derive(Default)]
pub struct Text {
    pub text: String,
    pub origins: Vec<Span>,
}

impl Text {
    fn add(&mut self, span: Span, doc: &str, text: impl AsRef<str>) {
        for line in doc
            .lines()
            .map(|line| format!("/// {line}"))
            .chain(text.as_ref().split('\n').map(String::from))
        {
            self.text += &(line + "\n");
            self.origins.push(span);
        }
    }
}

fn field_type(kind: Type) -> &'static str {
    match kind {
        Type::Bool => "bool",
        Type::Int => "int64",
        Type::Float => "float64",
        Type::Object(_) | Type::Nothing => "string",
    }
}

fn fields(parameters: &[Parameter]) -> String {
    parameters
        .iter()
        .map(|own| format!("{}: string, ", own.field()))
        .collect()
}

/// `None` for a model without actors. Sets the domain's package.
pub fn derive(domain: &mut Domain, members: &[Member], sources: &Sources) -> Option<Text> {
    let (first, mut out, mut calls) = (domain.actors.first()?.span, Text::default(), Vec::new());
    let package = members
        .all("package")
        .find(|own| own.head.file == first.file)
        .or(members.all("package").next());
    domain.package = package.map(|own| name_of(own).into());
    domain
        .package
        .iter()
        .for_each(|name| out.add(first, "", format!("package {name}")));
    for (index, actor) in domain.actors.iter().enumerate() {
        let (state, state_name, stem) = (
            actor.state_type(),
            actor.state_service(),
            actor.name.to_snake_case(),
        );
        out.add(actor.span, "", format!("service {state} {{ response {{"));
        for (_, class) in domain.kept_by(index) {
            out.add(actor.span, "", format!("{}: string[]", class.field()));
        }
        for (_, own) in domain.told_by(index) {
            let kind = if own.parameters.is_empty() {
                field_type(own.result).into()
            } else {
                domain.row_type(own) + "[]"
            };
            out.add(own.span, &own.doc, format!("{}: {kind}", domain.field(own)));
        }
        out.add(actor.span, "", "} }");
        for (_, own) in domain
            .told_by(index)
            .filter(|(_, own)| !own.parameters.is_empty())
        {
            let default = if own.result == Type::Bool {
                " = true"
            } else {
                ""
            };
            out.add(
                own.span,
                &own.doc,
                format!(
                    "message {} {{ {}value: {}{default} }}",
                    domain.row_type(own),
                    fields(&own.parameters),
                    field_type(own.result)
                ),
            );
        }
        let actions = || domain.actions.iter().filter(|own| own.actor == index);
        for own in actions() {
            out.add(
                own.span,
                &own.doc,
                format!(
                    "action {} {{ goal {{ {} }}, result {{ message: string }} }}",
                    domain.action_type(own),
                    fields(&own.parameters)
                ),
            );
        }
        out.add(actor.span, &actor.doc, format!("node {} {{", actor.name));
        let doc = "Tells what holds now. What is left out is false, 0 or none.";
        out.add(
            actor.span,
            doc,
            format!("serve read_state: {state} {{ name: \"{state_name}\" }}"),
        );
        calls.push((
            actor.span,
            format!("call {stem}_read_state: {state} {{ name: \"{state_name}\" }}"),
        ));
        for own in actions() {
            let rest = format!(
                "{}: {} {{ name: \"{}\" }}",
                own.name.to_snake_case(),
                domain.action_type(own),
                domain.action_name(own)
            );
            out.add(own.span, &own.doc, format!("serve {rest}"));
            calls.push((own.span, format!("call {stem}_{rest}")));
        }
        // Whatever else an actor holds is a member of its node.
        let source = sources.text(actor.span.file)?;
        for member in &members
            .declarations()
            .find(|own| own.head == actor.span)?
            .members
        {
            match member {
                Member::Declaration(own) if ["property", "action"].contains(&own.keyword) => {}
                Member::Declaration(own) => out.add(own.span, &own.doc, &source[own.span.range()]),
                other => out.add(other.span(), "", &source[other.span().range()]),
            }
        }
        out.add(actor.span, "", "}");
    }
    let parts = "goal { task: string }, result { outcome: string, message: string }, feedback { event: string, message: string }";
    out.add(
        first,
        "A task as a model writes it, such as `GoTo(storage, room_1)`.",
        format!("action {TASK_TYPE} {{ {parts} }}"),
    );
    out.add(
        first,
        "`roswright execute`.",
        format!("external node {EXECUTOR} {{\nserve {TASK_ACTION}: {TASK_TYPE}"),
    );
    out.add(
        first,
        "",
        format!("publish {TASK_STATUS}: std_msgs/String {{ allow: no-subscriber }}"),
    );
    calls
        .into_iter()
        .for_each(|(span, text)| out.add(span, "", text));
    out.add(first, "", "}");
    if members.all("system").next().is_none() {
        out.add(
            first,
            "",
            format!("system Tasks {{\ninstance task_executor: {EXECUTOR}"),
        );
        domain.actors.iter().for_each(|own| {
            out.add(
                own.span,
                "",
                format!("instance {}: {}", own.name.to_snake_case(), own.name),
            )
        });
        out.add(first, "", "}");
    }
    Some(out)
}
