//! A node's parameters, as nested read-only structs, and its state.

use super::Builder;
use crate::{dialect, identifiers};
use heck::ToUpperCamelCase;
use roswright_model::node_type::Language::{Cpp, Python};
use roswright_model::node_type::{DataType, StateField};
use roswright_model::parameter::{Parameter, Value as Literal};
use roswright_model::parameter::{Scalar, ValueType};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

const DEEPEST_GROUP: usize = 16;

#[derive(Default)]
struct Groups {
    /// Each after those that it holds.
    all: Vec<Value>,
    names: FxHashSet<String>,
}

impl<'a> Builder<'a> {
    pub(super) fn data(&mut self, context: &mut Value) {
        let node = self.node;
        let mut groups = Groups::default();
        let members: Vec<_> = node
            .parameters
            .iter()
            .map(|parameter| (parameter.name.as_str(), parameter))
            .collect();
        self.group("", &members, &mut groups);
        context["parameter_groups"] = groups.all.into();
        context["parameters"] = node
            .parameters
            .iter()
            .map(|parameter| self.declaration(parameter))
            .collect();
        context["has_dynamic"] = node
            .parameters
            .iter()
            .any(|parameter| parameter.dynamic)
            .into();
        context["state"] = node
            .state
            .iter()
            .map(|field| self.state_field(field))
            .collect();

        let of_parameters = node.parameters.iter().flat_map(|p| {
            let limits = p.range.iter().flat_map(|(low, high)| [low, high]);
            p.default
                .iter()
                .map(|default| &default.value)
                .chain(limits)
                .chain(&p.choices)
                .map(|value| (value, p.span))
        });
        let values = of_parameters.chain(
            node.state
                .iter()
                .filter_map(|field| Some((field.initial.as_ref()?, field.span))),
        );
        for (item, span) in
            values.flat_map(|(value, span)| value.items().iter().map(move |item| (item, span)))
        {
            match item {
                Literal::Double(double) if !double.is_finite() => {
                    context["infinite_values"] = true.into()
                }
                Literal::Text(text) if text.contains('\0') => {
                    self.plan
                        .refuse(span, "ROS ends a string at `\\u{0}`", "remove it")
                }
                _ => {}
            }
        }
    }

    /// `members` are parameters with the rest of their names. Gives the position of the group.
    fn group(
        &mut self,
        path: &str,
        members: &[(&'a str, &'a Parameter)],
        groups: &mut Groups,
    ) -> usize {
        let mut fields = Vec::new();
        let mut seen = FxHashSet::default();
        for &(rest, parameter) in members {
            let (head, is_group) = rest
                .split_once('.')
                .map_or((rest, false), |(head, _)| (head, true));
            if !seen.insert((head, is_group)) {
                continue;
            }
            let id = identifiers::safe(self.language, head);
            self.claim(&format!("params.{path}{id}"), parameter.span);
            if !is_group {
                self.parameter_paths
                    .insert(&parameter.name, format!("{path}{id}"));
                let value_type =
                    dialect::value_type(self.language, declared_type(parameter), false);
                let (name, default) = (self.string(&parameter.name), self.default_of(parameter));
                fields.push(json!({"id": id, "type": value_type, "doc": parameter.doc, "name": name, "default": default}));
            } else if path.matches('.').count() >= DEEPEST_GROUP {
                self.plan.refuse(
                    parameter.span,
                    format!("this is nested in more than {DEEPEST_GROUP} groups"),
                    "shorten its name",
                );
            } else {
                let inner: Vec<_> = members
                    .iter()
                    .filter_map(|&(rest, p)| Some((rest.strip_prefix(head)?.strip_prefix('.')?, p)))
                    .collect();
                let position = self.group(&format!("{path}{id}."), &inner, groups);
                fields.push(
                    json!({"id": id, "type": groups.all[position]["type"], "doc": "", "group": position}),
                );
            }
        }
        let name = if path.is_empty() {
            "Parameters".into()
        } else {
            format!("{}Group", path.to_upper_camel_case())
        };
        groups.all.push(
            json!({"type": roswright_model::names::unused(&name, &mut groups.names), "fields": fields}),
        );
        groups.all.len() - 1
    }

    fn default_of(&self, parameter: &Parameter) -> Option<String> {
        Some(dialect::literal(
            self.language,
            &parameter.default.as_ref()?.value,
        ))
    }

    fn declaration(&mut self, parameter: &Parameter) -> Value {
        if parameter.name == "use_sim_time" || parameter.name.is_empty() {
            self.plan.refuse(
                parameter.span,
                format!("ROS does not let a node declare `{}`", parameter.name),
                "remove the declaration; an instance can still set it",
            );
        }
        let literal = |value| dialect::literal(self.language, value);
        let scalar =
            ["BOOL", "INTEGER", "DOUBLE", "STRING"][declared_type(parameter).scalar as usize];
        json!({
            "name": self.string(&parameter.name),
            "path": self.parameter_paths.get(parameter.name.as_str()),
            "kind": format!("{scalar}{}", if declared_type(parameter).list { "_ARRAY" } else { "" }),
            "item_type": dialect::scalar_type(self.language, declared_type(parameter).scalar),
            "default": self.default_of(parameter),
            "has_doc": !parameter.doc.is_empty(),
            "description": self.string(&parameter.doc),
            "limits": parameter.range.as_ref().map(|(low, high)| [literal(low), literal(high)]),
            "choices": parameter.choices.iter().map(literal).collect::<Vec<_>>(),
            "dynamic": parameter.dynamic,
        })
    }

    fn state_field(&mut self, field: &StateField) -> Value {
        let (id, type_name) = (
            identifiers::safe(self.language, &field.name),
            self.data_type(&field.data_type, field.span),
        );
        self.claim(&format!("state.{id}"), field.span);
        let value = if let DataType::Value(value_type) = field.data_type {
            Some(field.initial.clone().unwrap_or(value_type.zero()))
        } else {
            None
        };
        let initial = match (self.language, value) {
            (Cpp, None) => format!("{type_name}()"),
            (Python, None) => format!("dataclasses.field(default_factory={type_name})"),
            (Python, Some(Literal::List(items))) if items.is_empty() => {
                "dataclasses.field(default_factory=list)".into()
            }
            (Python, Some(Literal::List(items))) => {
                let items: Vec<String> = items
                    .iter()
                    .map(|item| dialect::literal(Python, item))
                    .collect();
                format!(
                    "dataclasses.field(default_factory=lambda: [{}])",
                    items.join(", ")
                )
            }
            (language, Some(value)) => dialect::literal(language, &value),
        };
        json!({"id": id, "type": type_name, "doc": field.doc, "initial": initial})
    }
}

/// Only an external node, which is never generated, can have a parameter without a type.
fn declared_type(parameter: &Parameter) -> ValueType {
    parameter.value_type.unwrap_or(ValueType::one(Scalar::Text))
}
