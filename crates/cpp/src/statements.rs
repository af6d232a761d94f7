//! Statements.

use crate::ast::*;
use crate::types::parse_path;
use crate::{Lowering, children_in_field, named_children, range_of};
use tree_sitter::Node;

impl Lowering {
    /// The statements of a block, or a single statement.
    pub(crate) fn block(&mut self, node: Node) -> Vec<Statement> {
        match node.kind() {
            "compound_statement" | "else_clause" | "preproc_else" | "init_statement" => {
                self.each(named_children(node))
            }
            _ => self.each([node]),
        }
    }

    fn each<'t>(&mut self, nodes: impl IntoIterator<Item = Node<'t>>) -> Vec<Statement> {
        let mut statements = Vec::new();
        for node in nodes {
            if self
                .deeper(|this| this.statement(node, &mut statements))
                .is_none()
            {
                statements.push(Statement::Broken(range_of(node)));
            }
        }
        statements
    }

    fn field_block(&mut self, node: Node, field: &str) -> Vec<Statement> {
        node.child_by_field_name(field)
            .map(|body| self.block(body))
            .unwrap_or_default()
    }

    fn field_expr(&mut self, node: Node, field: &str) -> Option<Expr> {
        node.child_by_field_name(field).map(|expr| self.expr(expr))
    }

    fn statement(&mut self, node: Node, statements: &mut Vec<Statement>) {
        let statement = match node.kind() {
            "ERROR" | "goto_statement" => Statement::Broken(range_of(node)),
            "expression_statement" | "declaration" | "return_statement" if has_own_error(node) => {
                Statement::Broken(range_of(node))
            }
            "expression_statement" => match node.named_child(0) {
                Some(expr) => Statement::Expr(self.expr(expr)),
                None => return,
            },
            "declaration" => return self.locals(node, statements),
            "compound_statement" => Statement::Block(self.block(node)),
            "labeled_statement" | "attributed_statement" => {
                Statement::Block(self.each(named_children(node).pop()))
            }
            "if_statement" | "switch_statement" | "while_statement" => self.conditional(node),
            "for_statement" | "do_statement" => {
                let mut block = self.field_block(node, "initializer");
                block.push(Statement::Loop {
                    condition: self.field_expr(node, "condition"),
                    step: self.field_expr(node, "update"),
                    body: self.field_block(node, "body"),
                    tests_last: node.kind() == "do_statement",
                });
                Statement::Block(block)
            }
            "for_range_loop" if let Some(items) = self.field_expr(node, "right") => {
                let declarator = self.declarator(node, node.child_by_field_name("declarator"));
                let variable = self.variable(node, declarator);
                Statement::ForEach {
                    variable,
                    items,
                    body: self.field_block(node, "body"),
                }
            }
            "try_statement" => {
                let mut handlers = named_children(node)
                    .into_iter()
                    .filter(|child| child.kind() == "catch_clause");
                let recovers =
                    handlers.any(|handler| !ends_program(&self.field_block(handler, "body")));
                let mut body = self.field_block(node, "body");

                // Exceptions are not followed, so what a handler makes would be missed.
                for handler in named_children(node)
                    .into_iter()
                    .filter(|child| child.kind() == "catch_clause")
                {
                    if ["create_", "declare_"]
                        .iter()
                        .any(|word| self.text_of(handler).contains(word))
                    {
                        body.insert(0, Statement::Broken(range_of(handler)));
                    }
                }
                Statement::Try { body, recovers }
            }
            "return_statement" => {
                Statement::Return(node.named_child(0).map(|value| self.expr(value)))
            }
            "break_statement" => Statement::Break,
            "continue_statement" => Statement::Continue,
            "throw_statement" => Statement::Throw,
            "preproc_if" | "preproc_ifdef" | "preproc_elif" => {
                return self.directive(node, statements);
            }
            "preproc_def" | "preproc_function_def" => return self.define(node),
            "class_specifier" | "struct_specifier" => return self.class(node, Vec::new()),
            "enum_specifier" => return self.enumeration(node),
            "alias_declaration"
            | "using_declaration"
            | "type_definition"
            | "namespace_alias_definition" => {
                return statements.extend(self.alias(node, Vec::new()).map(Statement::Alias));
            }
            "preproc_call" | "preproc_include" | "static_assert_declaration" => return,
            // The initializer of a `for` loop.
            kind if kind.ends_with("expression") => Statement::Expr(self.expr(node)),
            _ => Statement::Broken(range_of(node)),
        };
        statements.push(statement);
    }

    fn directive(&mut self, node: Node, statements: &mut Vec<Statement>) {
        let otherwise = self.field_block(node, "alternative");
        if self.field_text(node, "condition") == "0" {
            return statements.extend(otherwise);
        }

        let alternative = node.child_by_field_name("alternative");
        let inner = named_children(node)
            .into_iter()
            .skip(1)
            .filter(|child| Some(*child) != alternative);
        statements.push(Statement::Conditional {
            then: self.each(inner),
            otherwise,
        });
    }

    /// `if`, `switch` and `while`, whose parentheses may declare a variable.
    fn conditional(&mut self, node: Node) -> Statement {
        let clause = node
            .child_by_field_name("condition")
            .filter(|clause| !has_own_error(*clause));
        let mut block = clause
            .map(|clause| self.field_block(clause, "initializer"))
            .unwrap_or_default();

        let condition = match clause.and_then(|clause| clause.child_by_field_name("value")) {
            Some(declaration) if declaration.kind() == "declaration" => {
                let mut declarator =
                    self.declarator(declaration, declaration.child_by_field_name("declarator"));
                declarator.value = declarator
                    .value
                    .or(declaration.child_by_field_name("value"));
                let variable = self.variable(declaration, declarator);
                let kind = ExprKind::Name(parse_path(variable.name()));
                block.push(Statement::Declare(variable));
                Expr {
                    kind,
                    range: range_of(declaration),
                }
            }
            Some(value) => self.expr(value),
            None => Expr {
                kind: ExprKind::Broken,
                range: range_of(node.child_by_field_name("condition").unwrap_or(node)),
            },
        };

        block.push(match node.kind() {
            "if_statement" => Statement::If {
                condition,
                then: self.field_block(node, "consequence"),
                otherwise: self.field_block(node, "alternative"),
            },
            "while_statement" => Statement::Loop {
                condition: Some(condition),
                step: None,
                body: self.field_block(node, "body"),
                tests_last: false,
            },
            _ => Statement::Switch {
                value: condition,
                cases: self.cases(node),
            },
        });
        if block.len() == 1 {
            block.remove(0)
        } else {
            Statement::Block(block)
        }
    }

    fn cases(&mut self, switch: Node) -> Vec<Case> {
        let mut cases = Vec::new();
        for case in switch
            .child_by_field_name("body")
            .into_iter()
            .flat_map(named_children)
        {
            if case.kind() != "case_statement" {
                cases.push(Case {
                    label: None,
                    body: vec![Statement::Broken(range_of(case))],
                });
                continue;
            }
            let label = self.field_expr(case, "value");
            let body = self.each(
                named_children(case)
                    .into_iter()
                    .skip(usize::from(label.is_some())),
            );
            cases.push(Case { label, body });
        }
        cases
    }

    fn locals(&mut self, node: Node, statements: &mut Vec<Statement>) {
        for written in children_in_field(node, "declarator") {
            // The grammar takes `declare<int>(name);` for the declaration of `name`.
            if written.kind() == "parenthesized_declarator" {
                let callee = node
                    .child_by_field_name("type")
                    .map(|callee| self.name_or_broken(callee));
                let arguments = named_children(written)
                    .into_iter()
                    .map(|name| self.name_or_broken(name))
                    .collect();
                let call = callee.map(|callee| ExprKind::Call {
                    callee: Box::new(callee),
                    arguments,
                });
                statements.extend(call.map(|kind| {
                    Statement::Expr(Expr {
                        kind,
                        range: range_of(node),
                    })
                }));
                continue;
            }

            let declarator = self.declarator(node, Some(written));
            let signature = declarator.function;
            let mut variable = self.variable(node, declarator);

            // It also takes `Helper helper(node);` for the declaration of a function.
            if let Some(list) =
                signature.and_then(|signature| signature.child_by_field_name("parameters"))
            {
                variable.initializer = Initializer::Arguments(self.reparsed_arguments(list));
            }
            statements.push(Statement::Declare(variable));
        }
    }

    /// A list of parameters, read again as the arguments that it is.
    fn reparsed_arguments(&mut self, list: Node) -> Vec<Expr> {
        let mut arguments = Vec::new();
        for parameter in named_children(list) {
            let Some(name) = parameter.child_by_field_name("type") else {
                continue;
            };
            let callee = self.name_or_broken(name);
            let inner = parameter
                .child_by_field_name("declarator")
                .map(|call| call.child_by_field_name("parameters"));
            let kind = match inner {
                None => callee.kind,
                Some(Some(list))
                    if let Some(arguments) = self.deeper(|this| this.reparsed_arguments(list)) =>
                {
                    ExprKind::Call {
                        callee: Box::new(callee),
                        arguments,
                    }
                }
                Some(_) => ExprKind::Broken,
            };
            arguments.push(Expr {
                kind,
                range: range_of(parameter),
            });
        }
        arguments
    }

    fn name_or_broken(&self, node: Node) -> Expr {
        let kind = match node.kind() {
            "identifier"
            | "type_identifier"
            | "qualified_identifier"
            | "template_type"
            | "template_function" => match self.text_of(node) {
                "this" => ExprKind::This,
                name => ExprKind::Name(parse_path(name)),
            },
            _ => ExprKind::Broken,
        };
        Expr {
            kind,
            range: range_of(node),
        }
    }
}

/// An error inside the body of a lambda is that body's own.
fn has_own_error(node: Node) -> bool {
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        if node.is_error() || node.is_missing() {
            return true;
        }
        if node.has_error() && node.kind() != "compound_statement" {
            pending.extend(node.children(&mut node.walk()));
        }
    }
    false
}

/// Whether a block ends by throwing or by leaving the process.
pub fn ends_program(block: &[Statement]) -> bool {
    match block.last() {
        Some(Statement::Throw) => true,
        Some(Statement::Block(inner)) => ends_program(inner),
        Some(Statement::Expr(Expr {
            kind: ExprKind::Call { callee, .. },
            ..
        })) => {
            matches!(&callee.kind, ExprKind::Name(path) if matches!(path.last_name(), "exit" | "abort" | "terminate"))
        }
        _ => false,
    }
}
