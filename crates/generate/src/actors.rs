//! The actors as Rust traits, for an executor in the same process.

use crate::{Plan, templates};
use heck::{ToSnakeCase, ToUpperCamelCase};
use roswright_model::task::{Action, Actor, Domain, Property, Type};
use serde_json::{Value, json};

const KEYWORDS: &str = "as async await box break const continue crate do dyn else enum extern false final fn for gen if impl in let loop \
    macro match mod move mut override priv pub ref return self static struct super trait true try type typeof unsafe unsized use virtual where while yield watch";

fn word(name: &str) -> String {
    let word = name.to_snake_case();
    if KEYWORDS.split_whitespace().any(|own| own == word) {
        word + "_"
    } else {
        word
    }
}

fn property(domain: &Domain, (index, own): (usize, &Property)) -> Value {
    let (result, literal) = match own.result {
        Type::Bool => ("bool", "Bool(value)"),
        Type::Int => ("i64", "Number(value as f64)"),
        Type::Float => ("f64", "Number(value)"),
        Type::Object(_) | Type::Nothing => ("Option<String>", "Name(value.unwrap_or_default())"),
    };
    json!({"index": index, "name": word(&domain.field(own)), "doc": own.doc.lines().collect::<Value>(), "count": own.parameters.len(), "result": result, "literal": literal})
}

pub fn generate(domain: &Domain, plan: &mut Plan) {
    let Some((package, first)) = domain.package.as_ref().zip(domain.actors.first()) else {
        return;
    };
    let action = |(index, own): (usize, &Action)| json!({"index": index, "name": word(&own.name), "doc": own.doc.lines().collect::<Value>(), "parameters": own.parameters.iter().map(|own| word(&own.name)).collect::<Value>()});
    let actor = |(index, own): (usize, &Actor)| {
        json!({
            "name": own.name.to_upper_camel_case(), "field": word(&own.name), "doc": own.doc.lines().collect::<Value>(),
            "classes": domain.kept_by(index).map(|(index, class)| json!({"index": index, "name": class.field()})).collect::<Value>(),
            "properties": domain.told_by(index).map(|own| property(domain, own)).collect::<Value>(),
            "actions": domain.actions.iter().enumerate().filter(|(_, own)| own.actor == index).map(action).collect::<Value>(),
        })
    };
    let text = templates::render(
        "actors.rs",
        &json!({"actors": domain.actors.iter().enumerate().map(actor).collect::<Value>()}),
    );
    plan.add(format!("{package}/rust/actors.rs"), &text, first.span);
}
