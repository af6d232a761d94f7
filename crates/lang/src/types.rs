//! Resolves references to ROS types, and checks values against them.

use crate::declarations::{Declarations, NameTable};
use crate::members::{Decl, name_of};
use crate::package::Packages;
use crate::report::Report;
use crate::rules::UNRESOLVED;
use roswright_files::Catalog;
use roswright_model::interface::{
    Arity, Element, FieldType, InterfaceKind, Interfaces, PRIMITIVES, split_type,
};
use roswright_model::node_type::DataType;
use roswright_model::parameter::{Scalar, Value};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind};
use std::sync::Arc;

/// The package of the types in a model that names no package.
const DEFAULT_INTERFACE_PACKAGE: &str = "model_interfaces";

/// What a type name must refer to, given where it is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Expected {
    Message,
    ServiceOrAction,
}

impl Expected {
    fn noun(self) -> &'static str {
        match self {
            Expected::Message => "message",
            Expected::ServiceOrAction => "service or action",
        }
    }
}

/// Turns type names as a model writes them into full names, such as `sensor_msgs/msg/Image`.
pub struct TypeResolver<'a> {
    declarations: &'a Declarations<'a>,
    packages: &'a Packages,
    catalog: &'a Catalog,
}

impl<'a> TypeResolver<'a> {
    pub fn new(
        declarations: &'a Declarations<'a>,
        packages: &'a Packages,
        catalog: &'a Catalog,
    ) -> Self {
        TypeResolver {
            declarations,
            packages,
            catalog,
        }
    }

    /// The full name of a `message`, `service` or `action` that the model declares.
    pub fn full_name(&self, declaration: Decl) -> String {
        let package = match self.packages.containing(declaration) {
            Some(package) => &package.interfaces,
            None => DEFAULT_INTERFACE_PACKAGE,
        };
        let folder = interface_kind(declaration).folder();
        format!("{package}/{folder}/{}", name_of(declaration))
    }

    /// The type of an endpoint. A string is a name outside ROS's conventions, and is taken as it
    /// is.
    pub fn endpoint_type(
        &self,
        expr: &Expr,
        expected: Expected,
        report: &mut Report,
    ) -> Option<Arc<str>> {
        match &expr.kind {
            ExprKind::Text(name) => Some(name.as_str().into()),
            ExprKind::Path => self
                .resolve(expr.text, expr.span, expected, report)
                .map(Arc::from),
            _ => report.invalid(
                expr.span,
                "expected a type, such as `sensor_msgs/LaserScan`",
            ),
        }
    }

    /// The type of a message field or a parameter, such as `float64[3]`.
    pub fn field_type(&self, expr: &Expr, report: &mut Report) -> Option<FieldType> {
        let text: String = expr.text.split_whitespace().collect();
        let mut field_type = report.ok_or_invalid(FieldType::parse(&text), expr.span)?;
        let Element::Message(name) = &mut field_type.element else {
            return Some(field_type);
        };

        // A word such as `double` is more likely meant as a primitive than as a message.
        let looks_primitive = name.starts_with(char::is_lowercase) && !name.contains('/');
        if looks_primitive && self.declarations.messages.get(name).is_none() {
            let primitives = PRIMITIVES.iter().map(|primitive| primitive.name);
            let help = "the plain types are `bool`, `int8` to `int64`, `uint8` to `uint64`, \
                        `float32`, `float64` and `string`";
            return report.fail(
                UNRESOLVED
                    .at(expr.span, format!("there is no type `{name}`"))
                    .help(help)
                    .suggest(name, primitives.chain(["string"])),
            );
        }

        *name = self.resolve(name, expr.span, Expected::Message, report)?;
        Some(field_type)
    }

    /// The type of a node's state or of a device channel: that of a parameter, or one message.
    pub fn data_type(&self, expr: &Expr, report: &mut Report) -> Option<DataType> {
        let field_type = self.field_type(expr, report)?;
        if let Some(value_type) = field_type.value_type() {
            return Some(DataType::Value(value_type));
        }

        match field_type.element {
            Element::Message(name) if field_type.arity == Arity::One => {
                Some(DataType::Message(name.into()))
            }
            _ => report.invalid(
                expr.span,
                "a list of messages cannot stand here; declare a message that holds it",
            ),
        }
    }

    fn declared(&self, expected: Expected) -> &NameTable<'a> {
        match expected {
            Expected::Message => &self.declarations.messages,
            Expected::ServiceOrAction => &self.declarations.services_and_actions,
        }
    }

    /// Resolves `Type`, `package/Type` or `package/msg/Type`.
    fn resolve(
        &self,
        name: &str,
        span: Span,
        expected: Expected,
        report: &mut Report,
    ) -> Option<String> {
        match name.split_once('/') {
            None => self.resolve_declared(name, span, expected, report),
            Some((package, base)) if !base.contains('/') => {
                Some(self.resolve_in_package(package, base, expected))
            }
            Some(_) if is_full_name_of(name, expected) => Some(name.into()),
            Some(_) => {
                let noun = expected.noun();
                report.invalid(span, format!("`{name}` is not the name of a {noun}"))
            }
        }
    }

    fn resolve_declared(
        &self,
        name: &str,
        span: Span,
        expected: Expected,
        report: &mut Report,
    ) -> Option<String> {
        let declared = self.declared(expected);
        match declared.get(name) {
            Some(declaration) => Some(self.full_name(declaration)),
            None => report.fail(
                UNRESOLVED
                    .at(span, format!("there is no {} `{name}`", expected.noun()))
                    .help("declare it, or write a type of another package as `package/Type`")
                    .suggest(name, declared.names()),
            ),
        }
    }

    /// Adds the `msg`, `srv` or `action` that `package/base` leaves out.
    fn resolve_in_package(&self, package: &str, base: &str, expected: Expected) -> String {
        // A type of the model may be qualified by its package or by that one's interface package.
        if let Some(declaration) = self.declared(expected).get(base)
            && let Some(owner) = self.packages.containing(declaration)
            && (owner.name == package || owner.interfaces == package)
        {
            return self.full_name(declaration);
        }
        if expected == Expected::Message {
            return format!("{package}/msg/{base}");
        }

        // It is a service, unless only an action of that name has a definition.
        let action = format!("{package}/action/{base}");
        let service = format!("{package}/srv/{base}");
        if self.has_definition(&action) && !self.has_definition(&service) {
            action
        } else {
            service
        }
    }

    fn has_definition(&self, full_name: &str) -> bool {
        let is_built_in = Interfaces::default().get(full_name).is_some();
        is_built_in || self.catalog.has(full_name)
    }
}

fn is_full_name_of(name: &str, expected: Expected) -> bool {
    let Some((_, kind, base)) = split_type(name) else {
        return false;
    };
    match expected {
        // The parts of a service or an action, such as `Dock_FeedbackMessage`, are messages too.
        Expected::Message => kind == InterfaceKind::Message || base.contains('_'),
        Expected::ServiceOrAction => kind != InterfaceKind::Message,
    }
}

/// The kind of a `message`, `service` or `action` declaration.
pub fn interface_kind(declaration: Decl) -> InterfaceKind {
    InterfaceKind::ALL
        .into_iter()
        .find(|kind| kind.keyword() == declaration.keyword)
        .unwrap_or(InterfaceKind::Message)
}

/// Reads a value of `field_type`. Unlike in a ROS parameter, an integer may stand for a double.
pub fn read_typed_value(expr: &Expr, field_type: &FieldType, report: &mut Report) -> Option<Value> {
    let Some(value_type) = field_type.value_type() else {
        return report.invalid(expr.span, "a message cannot be given a value");
    };

    let widen = |value| match value {
        Value::Integer(integer) if value_type.scalar == Scalar::Double => {
            Value::Double(integer as f64)
        }
        other => other,
    };
    let value = match report.read_value(Some(expr))? {
        Value::List(items) => Value::List(items.into_iter().map(widen).collect()),
        scalar => widen(scalar),
    };

    let items = value.items();
    let fits = value_type.accepts(&value)
        && length_fits(items.len(), field_type)
        && items
            .iter()
            .all(|item| item_fits(item, &field_type.element));
    if !fits {
        let message = format!("`{}` does not fit the type `{field_type}`", expr.text);
        return report.invalid(expr.span, message);
    }
    Some(value)
}

fn length_fits(length: usize, field_type: &FieldType) -> bool {
    match field_type.arity {
        Arity::Fixed(fixed) => length == fixed as usize,
        Arity::AtMost(bound) => length <= bound as usize,
        Arity::One | Arity::Unbounded => true,
    }
}

/// Whether an integer is in the range of its type, or a string within its bound.
fn item_fits(item: &Value, element: &Element) -> bool {
    match (item, element) {
        (Value::Integer(integer), Element::Primitive(primitive)) => primitive
            .integer_range()
            .is_some_and(|(low, high)| (low..=high).contains(integer)),
        (Value::Text(text), Element::Text { bound, .. }) => {
            bound.is_none_or(|bound| text.len() <= bound as usize)
        }
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use crate::test_support::{lower_valid, messages};

    #[test]
    fn short_type_names_are_completed() {
        let model = lower_valid(
            "package rover
             action Dock
             node N {
               publish a: std_msgs/String
               call b: std_srvs/Trigger
               call c: Dock
               call d: rover/Dock
               subscribe e: nav/action/Go_FeedbackMessage
             }",
        );
        let ports = model.library.node_types[0].ports.iter();
        let types: Vec<&str> = ports.filter_map(|port| port.type_name()).collect();
        assert_eq!(
            types,
            [
                "std_msgs/msg/String",
                "std_srvs/srv/Trigger",
                "rover_interfaces/action/Dock",
                "rover_interfaces/action/Dock",
                "nav/action/Go_FeedbackMessage",
            ]
        );
    }

    #[test]
    fn a_service_cannot_be_published() {
        assert_eq!(
            messages("node N { publish a: std_srvs/srv/Trigger }"),
            ["`std_srvs/srv/Trigger` is not the name of a message"]
        );
    }

    #[test]
    fn a_value_must_fit_its_type() {
        lower_valid("message M { a: uint8 = 255, b: float64[2] = [1, 2], c: string<=2 = \"ab\" }");
        for (field_type, value) in [
            ("uint8", "256"),
            ("int32", "1.0"),
            ("float64[2]", "[1]"),
            ("string<=2", "\"abc\""),
        ] {
            assert_eq!(
                messages(&format!("message M {{ a: {field_type} = {value} }}")),
                [format!("`{value}` does not fit the type `{field_type}`")]
            );
        }
    }
}
