//! A node's parameters and state.

use super::NodeLowering;
use crate::declarations::{Decl, Members, Named, name_of, name_span};
use crate::interfaces::typed_value;
use roswright_model::interface::{Arity, Element, FieldType};
use roswright_model::node_type::StateField;
use roswright_model::origin::Origin;
use roswright_model::parameter::{Assignment, Parameter, Scalar, Value};
use roswright_syntax::ast::{Expr, ExprKind};

impl NodeLowering<'_, '_> {
    /// A `param` without a type is a group, whose name is the prefix of those in it.
    pub(super) fn parameters(&mut self, parent: Decl, prefix: &str) {
        for declaration in parent.all("param") {
            let name = format!("{prefix}{}", name_of(declaration));
            let is_group = declaration.all("param").next().is_some();
            match declaration.annotation.first() {
                None if is_group && declaration.value.is_none() => {
                    self.parameters(declaration, &format!("{name}."))
                }
                Some(type_expr) if !is_group => match self.node.parameter(&name) {
                    Some(first) => self.report.duplicate(&name, declaration.head, first.span),
                    None => {
                        let parameter = self.parameter(declaration, name, type_expr);
                        self.node.parameters.extend(parameter);
                    }
                },
                _ => {
                    self.report.invalid::<()>(
                        declaration.head,
                        "a `param` has either a type or parameters inside it",
                    );
                }
            }
        }
    }

    fn parameter(
        &mut self,
        declaration: Decl,
        name: String,
        type_expr: &Expr,
    ) -> Option<Parameter> {
        if self.node.external && type_expr.text == "unknown" {
            return Some(self.untyped_parameter(declaration, name));
        }

        let field_type = self.types.of_field(type_expr, self.report)?;
        let bounded = matches!(field_type.arity, Arity::Fixed(_) | Arity::AtMost(_))
            || matches!(field_type.element, Element::Text { bound: Some(_), .. });
        let Some(value_type) = field_type.value_type().filter(|_| !bounded) else {
            let message =
                "a parameter is a bool, a number or a string, or a list such as `float64[]`";
            return self.report.invalid(type_expr.span, message);
        };
        let item_type = FieldType {
            arity: Arity::One,
            ..field_type
        };
        let range = match (declaration.get("range"), &item_type.element) {
            (Some(expr), _) => self.range(expr, &item_type),
            // ROS has only 64-bit integers, so a smaller type is a range.
            (None, Element::Primitive(primitive)) if primitive.name != "int64" => primitive
                .integer_range()
                .map(|(low, high)| (Value::Integer(low), Value::Integer(high))),
            (None, _) => None,
        };
        let default = self.default_of(declaration, &name);
        if !self.node.external {
            super::refuse_unless_external(declaration, &["length", "required"], self.report);
        }
        let required =
            !self.node.external || self.report.boolean(declaration.get("required")) == Some(true);
        Some(Parameter {
            required: required && default.is_none(),
            length: declaration.get("length").and_then(|expr| self.length(expr)),
            name,
            doc: declaration.doc.clone(),
            span: declaration.head,
            value_type: Some(value_type),
            origin: Origin::Model,
            default,
            range,
            choices: declaration
                .list("choices")
                .iter()
                .filter_map(|item| typed_value(item, &item_type, self.report))
                .collect(),
            dynamic: self.report.boolean(declaration.get("dynamic")) == Some(true),
        })
    }

    /// Its type is not known, or it takes values of any type.
    fn untyped_parameter(&mut self, declaration: Decl, name: String) -> Parameter {
        let default = self.default_of(declaration, &name);
        let is_required = self.report.boolean(declaration.get("required")) == Some(true);
        Parameter {
            doc: declaration.doc.clone(),
            origin: Origin::Model,
            required: is_required && default.is_none(),
            default,
            ..Parameter::new(name, declaration.head, None)
        }
    }

    fn default_of(&mut self, declaration: Decl, name: &str) -> Option<Assignment> {
        let expr = declaration.value.as_ref()?;
        Some(Assignment {
            name: name.into(),
            name_span: name_span(declaration),
            value: self.report.value(Some(expr))?,
            span: expr.span,
        })
    }

    fn range(&mut self, expr: &Expr, item_type: &FieldType) -> Option<(Value, Value)> {
        if !item_type
            .value_type()
            .is_some_and(|item| matches!(item.scalar, Scalar::Integer | Scalar::Double))
        {
            return self.report.invalid(expr.span, "only a number has a range");
        }
        let ExprKind::Binary(low, "..", high) = &expr.kind else {
            return self
                .report
                .invalid(expr.span, "expected a range, such as `0.1 .. 2.0`");
        };
        let (low, high) = (
            typed_value(low, item_type, self.report)?,
            typed_value(high, item_type, self.report)?,
        );
        match low.compare(&high) {
            Some(order) if order.is_le() => Some((low, high)),
            _ => self.report.invalid(expr.span, "this range is empty"),
        }
    }

    fn length(&mut self, expr: &Expr) -> Option<(u32, u32)> {
        let ends = if let ExprKind::Binary(low, "..", high) = &expr.kind {
            [&**low, high]
        } else {
            [expr, expr]
        };
        let fewest = self.report.count(Some(ends[0]), 0..=u32::MAX)?;
        Some((fewest, self.report.count(Some(ends[1]), fewest..=u32::MAX)?))
    }

    pub(super) fn state(&mut self) {
        for declaration in Named::new(self.declaration.all("state"), self.report).ordered {
            let Some(type_expr) = declaration.annotation.first() else {
                continue;
            };
            let Some(data_type) = self.types.of_data(type_expr, self.report) else {
                continue;
            };
            let initial = declaration.value.as_ref().and_then(|expr| {
                let field_type = self.types.of_field(type_expr, self.report)?;
                typed_value(expr, &field_type, self.report)
            });
            let (name, doc) = (name_of(declaration).into(), declaration.doc.clone());
            self.node.state.push(StateField {
                name,
                doc,
                span: declaration.head,
                data_type,
                initial,
            });
        }
    }
}
