//! A node's parameters: their declarations to ROS, and the read-only structs that hold their values.
//!
//! The dots in names become nesting. `filter.kind` is the field `kind` of a `FilterGroup`, which is the
//! field `filter` of `Parameters`.

use super::builder::ClassBuilder;
use crate::literals::{self, Access};
use heck::ToUpperCamelCase;
use roswright_model::names;
use roswright_model::node_type::Language;
use roswright_model::parameter::{Parameter, Scalar, ValueType};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

const MAX_GROUP_DEPTH: usize = 16;

#[derive(Default, Serialize)]
pub struct Parameters<'a> {
    /// The structs, each after those that it contains. The last is `Parameters`.
    #[serde(rename = "parameter_groups")]
    groups: Vec<Group<'a>>,
    #[serde(rename = "parameters")]
    declarations: Vec<Declaration>,
    /// Whether any parameter can change while the node runs.
    has_dynamic: bool,

    /// For each parameter's name, the path of its field from `Parameters`.
    #[serde(skip)]
    field_paths: FxHashMap<&'a str, String>,
    #[serde(skip)]
    struct_names: FxHashSet<String>,
}

/// A struct for the parameters that share a prefix.
#[derive(Serialize)]
struct Group<'a> {
    #[serde(rename = "type")]
    type_name: String,
    fields: Vec<Field<'a>>,
}

/// A field that holds either one parameter or a nested group.
#[derive(Serialize)]
struct Field<'a> {
    id: String,
    #[serde(rename = "type")]
    type_name: String,
    doc: &'a str,
    /// The parameter's full name, as a string literal. `None` for a group.
    name: Option<String>,
    default: Option<String>,
    /// The index of the nested group. `None` for a parameter.
    group: Option<usize>,
}

/// The arguments of the support code's `Declaration`.
#[derive(Serialize)]
struct Declaration {
    /// The full name, as a string literal.
    name: String,
    /// The path of the parameter's field from `Parameters`.
    path: Option<String>,
    /// A member of rclpy's `Parameter.Type`, such as `DOUBLE_ARRAY`.
    kind: String,
    /// The type of the value, or of a list's items.
    item_type: &'static str,
    /// `None` if the parameter is required.
    default: Option<String>,
    has_doc: bool,
    /// The documentation, as a string literal.
    description: String,
    /// The minimum and the maximum.
    limits: Option<[String; 2]>,
    choices: Vec<String>,
    dynamic: bool,
}

/// A parameter as one of its enclosing groups sees it.
struct Member<'a> {
    /// The name without the group's prefix.
    relative_name: &'a str,
    parameter: &'a Parameter,
}

pub fn build<'a>(builder: &mut ClassBuilder<'a, '_>) -> Parameters<'a> {
    let node = builder.node;
    let mut parameters = Parameters::default();

    let members: Vec<Member> = node
        .parameters
        .iter()
        .map(|parameter| Member {
            relative_name: &parameter.name,
            parameter,
        })
        .collect();
    parameters.add_group(builder, "", &members);

    for parameter in &node.parameters {
        parameters.add_declaration(builder, parameter);
    }
    parameters
}

impl<'a> Parameters<'a> {
    /// The path from `Parameters` to the field of the parameter `name`.
    pub fn field_path(&self, name: &str) -> Option<&str> {
        self.field_paths.get(name).map(String::as_str)
    }

    /// Adds the struct for `members` after those nested in it, and returns its index.
    ///
    /// `prefix` is the path of fields that leads to it, with a dot after each.
    fn add_group(
        &mut self,
        builder: &mut ClassBuilder,
        prefix: &str,
        members: &[Member<'a>],
    ) -> usize {
        let mut fields = Vec::new();
        let mut seen = FxHashSet::default();

        for member in members {
            let parameter = member.parameter;
            let (segment, is_group) = match member.relative_name.split_once('.') {
                Some((first_segment, _)) => (first_segment, true),
                None => (member.relative_name, false),
            };
            // A nested group is added whole at its first member.
            if !seen.insert((segment, is_group)) {
                continue;
            }

            let id = builder.identifier(segment);
            let path = format!("{prefix}{id}");
            builder.declare_member(&format!("params.{path}"), parameter.span);

            if !is_group {
                fields.push(parameter_field(builder, id, parameter));
                self.field_paths.insert(&parameter.name, path);
            } else if prefix.matches('.').count() < MAX_GROUP_DEPTH {
                let nested = members_of_group(members, segment);
                let index = self.add_group(builder, &format!("{path}."), &nested);
                fields.push(self.group_field(id, index));
            } else {
                let message = format!("this is nested in more than {MAX_GROUP_DEPTH} groups");
                builder
                    .plan
                    .error(parameter.span, message, "shorten its name");
            }
        }

        let preferred_name = if prefix.is_empty() {
            "Parameters".into()
        } else {
            format!("{}Group", prefix.to_upper_camel_case())
        };
        let type_name = names::claim_unique(&preferred_name, &mut self.struct_names);
        self.groups.push(Group { type_name, fields });
        self.groups.len() - 1
    }

    fn group_field(&self, id: String, index: usize) -> Field<'a> {
        Field {
            id,
            type_name: self.groups[index].type_name.clone(),
            doc: "",
            name: None,
            default: None,
            group: Some(index),
        }
    }

    fn add_declaration(&mut self, builder: &mut ClassBuilder, parameter: &Parameter) {
        let name = &parameter.name;
        // Every node declares `use_sim_time` by itself.
        if name == "use_sim_time" || name.is_empty() {
            builder.plan.error(
                parameter.span,
                format!("ROS does not let a node declare `{name}`"),
                "remove the declaration; an instance can still set it",
            );
        }

        let language = builder.language;
        let value_type = declared_type(parameter);
        let limits = parameter
            .range
            .as_ref()
            .map(|(low, high)| [low, high].map(|limit| literals::literal(language, limit)));

        self.has_dynamic |= parameter.dynamic;
        self.declarations.push(Declaration {
            name: builder.string(name),
            path: self.field_path(name).map(String::from),
            kind: rclpy_parameter_type(value_type),
            item_type: literals::scalar_type(language, value_type.scalar),
            default: default_literal(language, parameter),
            has_doc: !parameter.doc.is_empty(),
            description: builder.string(&parameter.doc),
            limits,
            choices: literals::literals(language, &parameter.choices),
            dynamic: parameter.dynamic,
        });
    }
}

/// Those of `members` that are in the nested group `group`.
fn members_of_group<'a>(members: &[Member<'a>], group: &str) -> Vec<Member<'a>> {
    members
        .iter()
        .filter_map(|member| {
            let relative_name = member
                .relative_name
                .strip_prefix(group)?
                .strip_prefix('.')?;
            Some(Member {
                relative_name,
                parameter: member.parameter,
            })
        })
        .collect()
}

fn parameter_field<'a>(builder: &ClassBuilder, id: String, parameter: &'a Parameter) -> Field<'a> {
    let language = builder.language;
    Field {
        id,
        type_name: literals::value_type(language, declared_type(parameter), Access::ReadOnly),
        doc: &parameter.doc,
        name: Some(builder.string(&parameter.name)),
        default: default_literal(language, parameter),
        group: None,
    }
}

fn default_literal(language: Language, parameter: &Parameter) -> Option<String> {
    let default = parameter.default.as_ref()?;
    Some(literals::literal(language, &default.value))
}

fn rclpy_parameter_type(value_type: ValueType) -> String {
    let scalar = match value_type.scalar {
        Scalar::Bool => "BOOL",
        Scalar::Integer => "INTEGER",
        Scalar::Double => "DOUBLE",
        Scalar::Text => "STRING",
    };
    let suffix = if value_type.is_list { "_ARRAY" } else { "" };
    format!("{scalar}{suffix}")
}

/// Only an external node, which is never generated, can have a parameter without a type.
fn declared_type(parameter: &Parameter) -> ValueType {
    parameter.value_type.unwrap_or(ValueType::one(Scalar::Text))
}
