//! Expressions.

use crate::MAX_NESTING_DEPTH;
use crate::ast::*;
use crate::literals::{number, raw_string, seconds_per_unit, unescaped};
use crate::lowering::{Lowering, children_of_field, named_children, range_of};
use crate::types::{parse_path, parse_type};
use tree_sitter::Node;

impl Lowering {
    pub(crate) fn expr(&mut self, node: Node) -> Expr {
        let kind = self.deeper(|this| this.expr_kind(node)).flatten();
        Expr {
            kind: kind.unwrap_or(ExprKind::Broken),
            range: range_of(node),
        }
    }

    pub(crate) fn exprs(&mut self, list: Node) -> Vec<Expr> {
        named_children(list)
            .into_iter()
            .map(|item| self.expr(item))
            .collect()
    }

    fn operand(&mut self, node: Node, field: &str) -> Option<Box<Expr>> {
        Some(Box::new(self.expr(node.child_by_field_name(field)?)))
    }

    /// Returns `None` for an expression that is unsupported or lacks a part.
    fn expr_kind(&mut self, node: Node) -> Option<ExprKind> {
        let text = self.text_of(node);

        Some(match node.kind() {
            "identifier" | "qualified_identifier" | "template_function" | "primitive_type" => {
                ExprKind::Name(parse_path(text))
            }
            "this" => ExprKind::This,
            "null" | "nullptr" => ExprKind::Null,
            "true" | "false" => ExprKind::Bool(text.eq_ignore_ascii_case("true")),
            "number_literal" => number(text),
            "string_literal" | "char_literal" => {
                unescaped(text).map_or(ExprKind::Opaque, ExprKind::Text)
            }
            "raw_string_literal" => ExprKind::Text(raw_string(text)?.into()),
            "concatenated_string" => self.concatenation(node)?,
            "user_defined_literal" => self.suffixed_literal(node)?,
            "parenthesized_expression" => self.expr(node.named_child(0)?).kind,
            "field_expression" => ExprKind::Member {
                object: self.operand(node, "argument")?,
                member: parse_path(self.field_text(node, "field")),
                is_arrow: self.field_text(node, "operator") == "->",
            },
            "call_expression" => ExprKind::Call {
                callee: self.operand(node, "function")?,
                arguments: self.exprs(node.child_by_field_name("arguments")?),
            },
            "new_expression" | "compound_literal_expression" | "cast_expression" => {
                self.construction(node)
            }
            "initializer_list" => ExprKind::Braces(self.exprs(node)),
            "initializer_pair" => {
                let field = self.field_text(node, "designator").trim_start_matches('.');
                ExprKind::Designated(field, self.operand(node, "value")?)
            }
            "subscript_expression" => {
                let index = node.child_by_field_name("indices")?.named_child(0)?;
                ExprKind::Index(self.operand(node, "argument")?, Box::new(self.expr(index)))
            }
            "unary_expression" | "pointer_expression" => ExprKind::Unary(
                self.field_text(node, "operator"),
                self.operand(node, "argument")?,
            ),
            "update_expression" => ExprKind::Increment {
                target: self.operand(node, "argument")?,
                by: if self.field_text(node, "operator") == "++" {
                    1
                } else {
                    -1
                },
                is_postfix: text.ends_with(['+', '-']),
            },
            "binary_expression" => self.binary(node)?,
            "comma_expression" => ExprKind::Binary(
                ",",
                self.operand(node, "left")?,
                self.operand(node, "right")?,
            ),
            "assignment_expression" => {
                let operator = self.field_text(node, "operator");
                ExprKind::Assign(
                    operator,
                    self.operand(node, "left")?,
                    self.operand(node, "right")?,
                )
            }
            "conditional_expression" => {
                let condition = self.operand(node, "condition");
                let then = self.operand(node, "consequence");
                let otherwise = self.operand(node, "alternative");
                ExprKind::Ternary(Box::new([*condition?, *then?, *otherwise?]))
            }
            "lambda_expression" => ExprKind::Lambda(Box::new(self.lambda(node))),
            "parameter_pack_expansion" => ExprKind::Pack(self.operand(node, "pattern")?),
            "sizeof_expression"
            | "alignof_expression"
            | "offsetof_expression"
            | "delete_expression" => ExprKind::Opaque,
            _ => return None,
        })
    }

    /// Lowers `"a" PREFIX "b"` to a sum, because a part may be a macro.
    fn concatenation(&mut self, node: Node) -> Option<ExprKind> {
        let parts = self.exprs(node);
        if parts.len() > MAX_NESTING_DEPTH {
            return Some(ExprKind::Opaque);
        }

        let range = range_of(node);
        let join = |left, right| Expr {
            kind: ExprKind::Binary("+", Box::new(left), Box::new(right)),
            range,
        };
        Some(parts.into_iter().reduce(join)?.kind)
    }

    /// Lowers `500ms` to seconds, and `"text"s` to its text.
    fn suffixed_literal(&mut self, node: Node) -> Option<ExprKind> {
        let value = match self.expr(node.named_child(0)?).kind {
            ExprKind::Integer(whole) => whole as f64,
            ExprKind::Double(double) => double,
            other => return Some(other),
        };

        match seconds_per_unit(self.text_of(node.named_child(1)?)) {
            Some(unit) => Some(ExprKind::Seconds(value * unit)),
            None => Some(ExprKind::Opaque),
        }
    }

    /// Lowers `new T(…)`, `T{…}` or `(T) value`.
    fn construction(&mut self, node: Node) -> ExprKind {
        let given = node
            .child_by_field_name("arguments")
            .or(node.child_by_field_name("value"));
        let arguments = match given {
            Some(list) if list.kind() == "argument_list" => self.exprs(list),
            Some(value) => vec![self.expr(value)],
            None => Vec::new(),
        };
        let of = parse_type(self.field_text(node, "type"));
        ExprKind::Construct {
            of,
            arguments,
            is_new: node.kind() == "new_expression",
        }
    }

    fn binary(&mut self, node: Node) -> Option<ExprKind> {
        if let Some(call) = self.template_call(node) {
            return Some(call);
        }
        let operator = self.field_text(node, "operator");
        Some(ExprKind::Binary(
            operator,
            self.operand(node, "left")?,
            self.operand(node, "right")?,
        ))
    }

    /// Recovers the call `make<Type>(argument)`, which the grammar may take for two comparisons.
    fn template_call(&mut self, node: Node) -> Option<ExprKind> {
        let left = node.child_by_field_name("left")?;
        let right = node.child_by_field_name("right")?;
        let has_brackets =
            self.field_text(node, "operator") == ">" && self.field_text(left, "operator") == "<";
        if !has_brackets || right.kind() != "parenthesized_expression" {
            return None;
        }

        let mut callee = self.operand(left, "left")?;
        let (ExprKind::Name(path) | ExprKind::Member { member: path, .. }) = &mut callee.kind
        else {
            return Some(ExprKind::Broken);
        };
        path.0.last_mut()?.arguments = vec![parse_type(self.field_text(left, "right"))];

        let mut arguments = Vec::new();
        let mut rest = right.named_child(0)?;
        while rest.kind() == "comma_expression" {
            arguments.push(*self.operand(rest, "left")?);
            rest = rest.child_by_field_name("right")?;
        }
        arguments.push(self.expr(rest));
        Some(ExprKind::Call { callee, arguments })
    }

    fn lambda(&mut self, node: Node) -> Lambda {
        let mut captures = Vec::new();
        for capture in children_of_field(node, "captures") {
            if let Some(value) = self.operand(capture, "right") {
                captures.push(Variable {
                    names: vec![self.field_text(capture, "left")],
                    declared: parse_type("auto"),
                    initializer: Initializer::Value(*value),
                    range: range_of(capture),
                });
            }
        }

        let copies_all = !self.field_text(node, "captures").contains('&');
        let signature = node.child_by_field_name("declarator");
        let mut function = self.function(node, signature);

        // Without a trailing return type, the result is deduced.
        let result = signature.and_then(|signature| self.text_of(signature).rsplit_once("->"));
        function.result = parse_type(result.map_or("auto", |(_, result)| result));
        Lambda {
            function,
            captures,
            copies_all,
        }
    }
}
