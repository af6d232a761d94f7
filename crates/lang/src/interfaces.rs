//! `message`, `service` and `action` declarations, and references to types.

use crate::declarations::{Decl, Declarations, Members, Named, name_of};
use crate::package::Packages;
use crate::report::Report;
use crate::rules::UNRESOLVED;
use roswright_files::Catalog;
use roswright_model::interface::{
    Arity, Definition, Element, Field, FieldType, InterfaceKind, Interfaces, Origin, PRIMITIVES,
    split_type,
};
use roswright_model::node_type::DataType;
use roswright_model::parameter::{Scalar, Value};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind, Member};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The package of the types in a model that names no package.
const UNNAMED_PACKAGE: &str = "model_interfaces";

pub struct Types<'a> {
    declarations: &'a Declarations<'a>,
    packages: &'a Packages,
    catalog: &'a Catalog,
}

fn kind_of(declaration: Decl) -> InterfaceKind {
    InterfaceKind::ALL
        .into_iter()
        .find(|kind| kind.keyword() == declaration.keyword)
        .unwrap_or(InterfaceKind::Message)
}

impl<'a> Types<'a> {
    pub fn new(
        declarations: &'a Declarations<'a>,
        packages: &'a Packages,
        catalog: &'a Catalog,
    ) -> Self {
        Types {
            declarations,
            packages,
            catalog,
        }
    }

    fn full_name(&self, declaration: Decl) -> String {
        let package = self
            .packages
            .of(declaration)
            .map_or(UNNAMED_PACKAGE, |package| &package.interfaces);
        format!(
            "{package}/{}/{}",
            kind_of(declaration).folder(),
            name_of(declaration)
        )
    }

    /// The type of an endpoint. A string is a name outside ROS's conventions, taken as it is.
    pub fn of_endpoint(
        &self,
        expr: &Expr,
        is_topic: bool,
        report: &mut Report,
    ) -> Option<Arc<str>> {
        match &expr.kind {
            ExprKind::Text(name) => Some(name.as_str().into()),
            ExprKind::Path => self
                .resolve(expr.text, expr.span, is_topic, report)
                .map(Arc::from),
            _ => report.invalid(
                expr.span,
                "expected a type, such as `sensor_msgs/LaserScan`",
            ),
        }
    }

    fn resolve(
        &self,
        name: &str,
        span: Span,
        is_message: bool,
        report: &mut Report,
    ) -> Option<String> {
        let declared = if is_message {
            &self.declarations.messages
        } else {
            &self.declarations.callables
        };
        let what = if is_message {
            "message"
        } else {
            "service or action"
        };
        match name.split('/').collect::<Vec<_>>()[..] {
            [base] => declared
                .find(base)
                .map(|found| self.full_name(found))
                .or_else(|| {
                    let help = "declare it, or write a type of another package as `package/Type`";
                    report.fail(
                        UNRESOLVED
                            .at(span, format!("there is no {what} `{base}`"))
                            .help(help)
                            .suggest(base, declared.names()),
                    )
                }),
            [package, base] => Some(self.complete(package, base, declared, is_message)),
            _ => match split_type(name) {
                Some((_, kind, _)) if (kind == InterfaceKind::Message) == is_message => {
                    Some(name.into())
                }
                // The messages inside a service or an action, such as `Dock_FeedbackMessage`.
                Some((_, _, base)) if is_message && base.contains('_') => Some(name.into()),
                _ => report.invalid(span, format!("`{name}` is not the name of a {what}")),
            },
        }
    }

    /// `package/Type` says neither `srv` nor `action`: it is a service unless only an action is at hand.
    fn complete(&self, package: &str, base: &str, declared: &Named, is_message: bool) -> String {
        let in_package = |found: &Decl| {
            self.packages
                .of(found)
                .is_some_and(|own| own.name == package || own.interfaces == package)
        };
        if let Some(found) = declared.find(base).filter(in_package) {
            return self.full_name(found);
        }
        let named = |folder| format!("{package}/{folder}/{base}");
        let at_hand =
            |name: &str| Interfaces::default().get(name).is_some() || self.catalog.has(name);
        match is_message {
            true => named("msg"),
            false if at_hand(&named("action")) && !at_hand(&named("srv")) => named("action"),
            false => named("srv"),
        }
    }

    pub fn of_field(&self, expr: &Expr, report: &mut Report) -> Option<FieldType> {
        let text: String = expr.text.split_whitespace().collect();
        let mut field_type =
            FieldType::parse(&text).map_or_else(|cause| report.invalid(expr.span, cause), Some)?;
        if let Element::Message(name) = &mut field_type.element {
            if name.starts_with(char::is_lowercase)
                && !name.contains('/')
                && self.declarations.messages.find(name).is_none()
            {
                let unknown = UNRESOLVED.at(expr.span, format!("there is no type `{name}`"));
                let help = "the plain types are `bool`, `int8` to `int64`, `uint8` to `uint64`, `float32`, `float64` and `string`";
                return report.fail(
                    unknown
                        .help(help)
                        .suggest(name, PRIMITIVES.iter().map(|p| p.name).chain(["string"])),
                );
            }
            *name = self.resolve(name, expr.span, true, report)?;
        }
        Some(field_type)
    }

    pub fn of_data(&self, expr: &Expr, report: &mut Report) -> Option<DataType> {
        let field_type = self.of_field(expr, report)?;
        match (field_type.value_type(), field_type.element) {
            (Some(value_type), _) => Some(DataType::Value(value_type)),
            (None, Element::Message(name)) if field_type.arity == Arity::One => {
                Some(DataType::Message(name.into()))
            }
            _ => report.invalid(
                expr.span,
                "a list of messages cannot stand here; declare a message that holds it",
            ),
        }
    }

    pub fn lower(&self, report: &mut Report) -> Interfaces {
        let mut interfaces = Interfaces::default();
        for &declaration in self
            .declarations
            .messages
            .ordered
            .iter()
            .chain(&self.declarations.callables.ordered)
        {
            let part = |&name: &&'static str| match name {
                "" => self.lower_fields(declaration, report),
                _ => {
                    let block = Named::new(declaration.all(name), report)
                        .ordered
                        .first()
                        .copied();
                    block
                        .map(|block| self.lower_fields(block, report))
                        .unwrap_or_default()
                }
            };
            interfaces.add(Definition {
                parts: kind_of(declaration).part_names().iter().map(part).collect(),
                name: self.full_name(declaration),
                doc: declaration.doc.clone(),
                origin: Origin::Model(declaration.head),
            });
        }
        report_cycles(&interfaces, report);
        interfaces
    }

    fn lower_fields(&self, block: Decl, report: &mut Report) -> Vec<Field> {
        let mut seen: FxHashMap<&str, Span> = FxHashMap::default();
        let mut fields = Vec::new();
        for member in &block.members {
            let (name, type_expr, value, doc) = match member {
                Member::Setting(field) => (
                    Some(&field.key),
                    Some(&field.value),
                    field.tail.as_deref(),
                    &field.doc,
                ),
                Member::Declaration(c) => (
                    c.name.as_ref(),
                    c.annotation.first(),
                    c.value.as_ref(),
                    &c.doc,
                ),
                Member::Statement(_) => continue,
            };
            let (Some(name), Some(type_expr)) = (name, type_expr) else {
                continue;
            };
            if let Some(first) = seen.insert(&name.text, name.span) {
                report.duplicate(&name.text, name.span, first);
            }
            let Some(field_type) = self.of_field(type_expr, report) else {
                continue;
            };
            let value = value.and_then(|expr| typed_value(expr, &field_type, report));
            let constant = matches!(member, Member::Declaration(_));
            fields.push(Field {
                name: name.text.to_string(),
                field_type,
                doc: doc.clone(),
                value,
                constant,
            });
        }
        fields
    }
}

/// A value for a field or for state. Here, unlike in a parameter, an integer may stand for a double.
pub fn typed_value(expr: &Expr, field_type: &FieldType, report: &mut Report) -> Option<Value> {
    let Some(value_type) = field_type.value_type() else {
        return report.invalid(expr.span, "a message cannot be given a value");
    };
    let widen = |value: &Value| match value {
        Value::Integer(integer) if value_type.scalar == Scalar::Double => {
            Value::Double(*integer as f64)
        }
        other => other.clone(),
    };
    let value = match report.value(Some(expr))? {
        Value::List(items) => Value::List(items.iter().map(widen).collect()),
        scalar => widen(&scalar),
    };
    let item_fits = |item: &Value| match (item, &field_type.element) {
        (Value::Integer(n), Element::Primitive(p)) => p
            .integer_range()
            .is_some_and(|(low, high)| (low..=high).contains(n)),
        (
            Value::Text(text),
            Element::Text {
                bound: Some(bound), ..
            },
        ) => text.len() <= *bound as usize,
        _ => true,
    };
    let length_fits = match field_type.arity {
        Arity::Fixed(length) => value.items().len() == length as usize,
        Arity::AtMost(length) => value.items().len() <= length as usize,
        Arity::One | Arity::Unbounded => true,
    };
    if value_type.accepts(&value) && length_fits && value.items().iter().all(item_fits) {
        return Some(value);
    }
    report.invalid(
        expr.span,
        format!("`{}` does not fit the type `{field_type}`", expr.text),
    )
}

/// ROS cannot build a message that holds itself.
fn report_cycles(interfaces: &Interfaces, report: &mut Report) {
    let mut is_open: FxHashMap<&str, bool> = FxHashMap::default();
    let mut pending: Vec<(&Definition, bool)> = interfaces
        .declared_in_model()
        .map(|found| (found, true))
        .collect();
    while let Some((definition, entering)) = pending.pop() {
        match (
            entering,
            is_open.get(definition.name.as_str()),
            definition.origin,
        ) {
            (true, None, _) => {
                is_open.insert(&definition.name, true);
                pending.push((definition, false));
                pending.extend(
                    definition
                        .nested_types()
                        .flat_map(|name| interfaces.versions(name))
                        .map(|inner| (inner, true)),
                );
            }
            (true, Some(true), Origin::Model(span)) => {
                report.invalid::<()>(
                    span,
                    format!("the message `{}` holds itself", definition.name),
                );
            }
            (true, ..) => {}
            (false, ..) => drop(is_open.insert(&definition.name, false)),
        }
    }
}
