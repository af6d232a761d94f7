//! Generates `actors.rs`: one Rust trait for each actor, for a task executor in the same process.

use crate::identifiers;
use crate::plan::Plan;
use heck::{ToSnakeCase, ToUpperCamelCase};
use roswright_model::task::{Action, Actor, Domain, Property, Type};
use serde::Serialize;

/// Rust's keywords, and `watch`, which is the last argument of every generated action.
const RESERVED_NAMES: &str = "as async await box break const continue crate do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static \
    struct super trait true try type typeof unsafe unsized use virtual where while yield watch";

/// The context of `actors.rs.j2`.
#[derive(Serialize)]
struct ActorsContext<'a> {
    actors: Vec<ActorTrait<'a>>,
}

#[derive(Serialize)]
struct ActorTrait<'a> {
    name: String,
    /// The actor's field in the `Actors` struct.
    field: String,
    /// The lines of the doc comment.
    doc: Vec<&'a str>,
    classes: Vec<ClassMethod>,
    properties: Vec<PropertyMethod<'a>>,
    actions: Vec<ActionMethod<'a>>,
}

/// A method that lists the objects of a class.
#[derive(Serialize)]
struct ClassMethod {
    /// The index in `Domain::classes`.
    index: usize,
    name: String,
}

/// A method that reads a property.
#[derive(Serialize)]
struct PropertyMethod<'a> {
    /// The index in `Domain::properties`.
    index: usize,
    name: String,
    doc: Vec<&'a str>,
    parameter_count: usize,
    /// The Rust type of the property's value.
    result: &'static str,
    /// The variant of `Literal` that wraps a variable named `value`.
    literal: &'static str,
}

/// A method that performs an action.
#[derive(Serialize)]
struct ActionMethod<'a> {
    /// The index in `Domain::actions`.
    index: usize,
    name: String,
    doc: Vec<&'a str>,
    parameters: Vec<String>,
}

pub fn generate(domain: &Domain, plan: &mut Plan) {
    let (Some(package), Some(first_actor)) = (&domain.package, domain.actors.first()) else {
        return;
    };

    let actors = domain
        .actors
        .iter()
        .enumerate()
        .map(|(index, actor)| actor_trait(domain, index, actor))
        .collect();

    let path = format!("{package}/rust/actors.rs");
    plan.add_rendered(
        path,
        "actors.rs",
        &ActorsContext { actors },
        first_actor.span,
    );
}

fn actor_trait<'a>(domain: &'a Domain, actor_index: usize, actor: &'a Actor) -> ActorTrait<'a> {
    let classes = domain
        .kept_by(actor_index)
        .map(|(index, class)| ClassMethod {
            index,
            name: class.field(),
        });
    let properties = domain
        .told_by(actor_index)
        .map(|(index, property)| property_method(domain, index, property));
    let actions = domain
        .actions
        .iter()
        .enumerate()
        .filter(|(_, action)| action.actor == actor_index)
        .map(|(index, action)| action_method(index, action));

    ActorTrait {
        name: actor.name.to_upper_camel_case(),
        field: rust_identifier(&actor.name),
        doc: actor.doc.lines().collect(),
        classes: classes.collect(),
        properties: properties.collect(),
        actions: actions.collect(),
    }
}

fn property_method<'a>(
    domain: &Domain,
    index: usize,
    property: &'a Property,
) -> PropertyMethod<'a> {
    let (result, literal) = match property.result {
        Type::Bool => ("bool", "Bool(value)"),
        Type::Int => ("i64", "Number(value as f64)"),
        Type::Float => ("f64", "Number(value)"),
        Type::Object(_) | Type::Nothing => ("Option<String>", "Name(value.unwrap_or_default())"),
    };

    PropertyMethod {
        index,
        name: rust_identifier(&domain.field(property)),
        doc: property.doc.lines().collect(),
        parameter_count: property.parameters.len(),
        result,
        literal,
    }
}

fn action_method(index: usize, action: &Action) -> ActionMethod<'_> {
    let parameters = action
        .parameters
        .iter()
        .map(|parameter| rust_identifier(&parameter.name));

    ActionMethod {
        index,
        name: rust_identifier(&action.name),
        doc: action.doc.lines().collect(),
        parameters: parameters.collect(),
    }
}

/// `name` in snake case, with `_` appended if it is reserved.
fn rust_identifier(name: &str) -> String {
    let mut identifier = name.to_snake_case();
    if identifiers::is_listed(&identifier, RESERVED_NAMES) {
        identifier.push('_');
    }
    identifier
}
