//! A node's `param` declarations.

use super::{NodeLowering, reject_external_settings};
use crate::members::{Decl, Members, name_of, name_span, range_ends};
use crate::report::Report;
use crate::types::{TypeResolver, read_typed_value};
use roswright_model::interface::{Arity, Element, FieldType};
use roswright_model::origin::Origin;
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value, ValueType};
use roswright_syntax::ast::{Expr, ExprKind};

impl NodeLowering<'_, '_> {
    /// Lowers the parameters in `parent`, which is the node or a group of parameters.
    ///
    /// A group is a `param` without a type. `param pid { param kp: float64 }` declares `pid.kp`.
    pub(super) fn lower_parameters(&mut self, parent: Decl, prefix: &str) {
        for declaration in parent.all("param") {
            let name = format!("{prefix}{}", name_of(declaration));
            let is_group = declaration.all("param").next().is_some();

            match declaration.annotation.first() {
                None if is_group && declaration.value.is_none() => {
                    self.lower_parameters(declaration, &format!("{name}."));
                }
                Some(type_expr) if !is_group => self.add_parameter(declaration, name, type_expr),
                _ => {
                    let message = "a `param` has either a type or parameters inside it";
                    self.report.add_invalid(declaration.head, message);
                }
            }
        }
    }

    fn add_parameter(&mut self, declaration: Decl, name: String, type_expr: &Expr) {
        if let Some(first) = self.node.parameter(&name) {
            self.report
                .add_duplicate(&name, declaration.head, first.span);
            return;
        }

        let mut reader = ParameterReader {
            is_external: self.node.external,
            types: self.types,
            report: self.report,
        };
        let Some(mut parameter) = reader.without_default(declaration, type_expr) else {
            return;
        };

        parameter.default = self.read_default(declaration, &name);
        parameter.name = name;

        // With `nonempty`, an empty default only says that a value must be given.
        if declaration.get("nonempty").is_some() {
            let is_refused = |default: &Assignment| parameter.refusal(&default.value).is_some();
            if parameter.default.as_ref().is_some_and(is_refused) {
                parameter.default = None;
            }
        }
        parameter.required &= parameter.default.is_none();
        self.node.parameters.push(parameter);
    }

    /// The default is not checked against the type here. The parameter rules do that, as for any
    /// other value.
    fn read_default(&mut self, declaration: Decl, name: &str) -> Option<Assignment> {
        let expr = declaration.value.as_ref()?;
        Some(Assignment {
            name: name.into(),
            name_span: name_span(declaration),
            value: self.report.read_value(Some(expr))?,
            span: expr.span,
        })
    }
}

/// Reads the type and the limits of a `param`.
pub struct ParameterReader<'r> {
    pub is_external: bool,
    pub types: &'r TypeResolver<'r>,
    pub report: &'r mut Report,
}

impl ParameterReader<'_> {
    /// The parameter without its name and its default. It is `required` if it would be with no default.
    pub fn without_default(&mut self, declaration: Decl, type_expr: &Expr) -> Option<Parameter> {
        let mut parameter = Parameter {
            doc: declaration.doc.clone(),
            origin: Origin::Model,
            required: true,
            ..Parameter::new(String::new(), declaration.head, None)
        };

        if self.is_external {
            let is_nonempty = self.report.read_flag(declaration.get("nonempty"));
            parameter.required = is_nonempty || self.report.read_flag(declaration.get("required"));
            parameter.length = is_nonempty.then_some((1, u32::MAX));
        } else {
            let keys = ["length", "required", "nonempty"];
            reject_external_settings(declaration, &keys, self.report);
        }

        // Its type is not known, or it takes values of any type.
        if self.is_external && type_expr.text == "unknown" {
            return Some(parameter);
        }

        let field_type = self.types.field_type(type_expr, self.report)?;
        let Some(value_type) = parameter_type(&field_type) else {
            let message =
                "a parameter is a bool, a number or a string, or a list such as `float64[]`";
            return self.report.invalid(type_expr.span, message);
        };
        parameter.value_type = Some(value_type);
        parameter.dynamic = self.report.read_flag(declaration.get("dynamic"));

        self.read_limits(declaration, field_type, &mut parameter);
        Some(parameter)
    }

    fn read_limits(&mut self, declaration: Decl, field_type: FieldType, parameter: &mut Parameter) {
        // The range and the choices of a list apply to each of its items.
        let item_type = FieldType {
            arity: Arity::One,
            ..field_type
        };
        parameter.range = match declaration.get("range") {
            Some(expr) => self.read_range(expr, &item_type),
            None => implied_range(&item_type),
        };

        if let Some(expr) = declaration.get("length") {
            parameter.length = self.read_length(expr);
        }
        parameter.choices = declaration
            .get_list("choices")
            .iter()
            .filter_map(|choice| read_typed_value(choice, &item_type, self.report))
            .collect();
    }

    /// `range: 0.1 .. 2.0`
    fn read_range(&mut self, expr: &Expr, item_type: &FieldType) -> Option<(Value, Value)> {
        let scalar = item_type.value_type().map(|value_type| value_type.scalar);
        if !matches!(scalar, Some(Scalar::Integer | Scalar::Double)) {
            return self.report.invalid(expr.span, "only a number has a range");
        }
        let ExprKind::Binary(low, "..", high) = &expr.kind else {
            return self
                .report
                .invalid(expr.span, "expected a range, such as `0.1 .. 2.0`");
        };

        let low = read_typed_value(low, item_type, self.report)?;
        let high = read_typed_value(high, item_type, self.report)?;
        match low.compare(&high) {
            Some(order) if order.is_le() => Some((low, high)),
            _ => self.report.invalid(expr.span, "this range is empty"),
        }
    }

    /// `length: 3` or `length: 1 .. 4`
    fn read_length(&mut self, expr: &Expr) -> Option<(u32, u32)> {
        let (min, max) = range_ends(expr);
        let min = self.report.read_count(Some(min), 0..=u32::MAX)?;
        let max = self.report.read_count(Some(max), min..=u32::MAX)?;
        Some((min, max))
    }
}

/// Returns `None` for a message or a bounded type, which ROS parameters cannot have.
fn parameter_type(field_type: &FieldType) -> Option<ValueType> {
    let is_bounded = matches!(field_type.arity, Arity::Fixed(_) | Arity::AtMost(_))
        || matches!(field_type.element, Element::Text { bound: Some(_), .. });
    if is_bounded {
        None
    } else {
        field_type.value_type()
    }
}

/// ROS has only 64-bit integer parameters, so a type such as `uint8` becomes a range.
fn implied_range(item_type: &FieldType) -> Option<(Value, Value)> {
    match &item_type.element {
        Element::Primitive(primitive) if primitive.name != "int64" => {
            let (low, high) = primitive.integer_range()?;
            Some((Value::Integer(low), Value::Integer(high)))
        }
        _ => None,
    }
}
