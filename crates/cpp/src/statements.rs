//! Blocks and control flow.

use crate::ast::*;
use crate::lowering::{Lowering, children_of_field, children_of_kind, named_children, range_of};
use crate::types::parse_path;
use tree_sitter::Node;

impl Lowering {
    /// The statements of a block, or a single statement.
    pub(crate) fn block(&mut self, node: Node) -> Vec<Statement> {
        match node.kind() {
            "compound_statement" | "else_clause" | "preproc_else" | "init_statement" => {
                self.statements(named_children(node))
            }
            _ => self.statements([node]),
        }
    }

    fn statements<'t>(&mut self, nodes: impl IntoIterator<Item = Node<'t>>) -> Vec<Statement> {
        let mut statements = Vec::new();
        for node in nodes {
            let lowered = self.deeper(|this| this.statement(node, &mut statements));
            if lowered.is_none() {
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

    /// Appends what one node lowers to, which may be no statement or several.
    fn statement(&mut self, node: Node, statements: &mut Vec<Statement>) {
        let statement = match node.kind() {
            "ERROR" | "goto_statement" => Statement::Broken(range_of(node)),
            "expression_statement" | "declaration" | "return_statement"
                if has_error_outside_blocks(node) =>
            {
                Statement::Broken(range_of(node))
            }
            "expression_statement" => match node.named_child(0) {
                Some(expr) => Statement::Expr(self.expr(expr)),
                None => return,
            },
            "declaration" => return self.locals(node, statements),
            "compound_statement" => Statement::Block(self.block(node)),
            "labeled_statement" | "attributed_statement" => {
                Statement::Block(self.statements(named_children(node).pop()))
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
            "try_statement" => self.try_statement(node),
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
            | "namespace_alias_definition" => match self.alias(node, Vec::new()) {
                Some(alias) => Statement::Alias(alias),
                None => return,
            },
            "preproc_call" | "preproc_include" | "static_assert_declaration" => return,
            // The initializer of a `for` loop.
            kind if kind.ends_with("expression") => Statement::Expr(self.expr(node)),
            _ => Statement::Broken(range_of(node)),
        };
        statements.push(statement);
    }

    fn try_statement(&mut self, node: Node) -> Statement {
        let mut handlers = Vec::new();
        let mut body = self.field_block(node, "body");

        for handler in children_of_kind(node, "catch_clause") {
            handlers.push(Handler {
                caught: self.field_text(handler, "parameters"),
                body: self.field_block(handler, "body"),
            });

            // Handlers are rarely evaluated, so an endpoint or a parameter made in one would be missed.
            let text = self.text_of(handler);
            if text.contains("create_") || text.contains("declare_") {
                body.insert(0, Statement::Broken(range_of(handler)));
            }
        }
        Statement::Try { body, handlers }
    }

    /// Lowers `#if`, `#ifdef` or `#elif`. Only `#if 0` is decided here.
    fn directive(&mut self, node: Node, statements: &mut Vec<Statement>) {
        let otherwise = self.field_block(node, "alternative");
        if self.field_text(node, "condition") == "0" {
            statements.extend(otherwise);
            return;
        }

        let alternative = node.child_by_field_name("alternative");
        let inner = named_children(node)
            .into_iter()
            .skip(1)
            .filter(|child| Some(*child) != alternative);
        statements.push(Statement::PreprocessorIf {
            then: self.statements(inner),
            otherwise,
        });
    }

    /// `if`, `switch` and `while`, whose parentheses may declare a variable.
    fn conditional(&mut self, node: Node) -> Statement {
        let clause = node
            .child_by_field_name("condition")
            .filter(|clause| !has_error_outside_blocks(*clause));
        let mut block = clause
            .map(|clause| self.field_block(clause, "initializer"))
            .unwrap_or_default();

        let condition = match clause.and_then(|clause| clause.child_by_field_name("value")) {
            Some(declaration) if declaration.kind() == "declaration" => {
                self.declaring_condition(declaration, &mut block)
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

    /// Lowers the condition of `if (auto x = f())`: adds the declaration to `block`, and returns `x`.
    fn declaring_condition(&mut self, declaration: Node, block: &mut Vec<Statement>) -> Expr {
        let written = declaration.child_by_field_name("declarator");
        let mut declarator = self.declarator(declaration, written);
        if declarator.value.is_none() {
            declarator.value = declaration.child_by_field_name("value");
        }

        let variable = self.variable(declaration, declarator);
        let kind = ExprKind::Name(parse_path(variable.name()));
        block.push(Statement::Declare(variable));
        Expr {
            kind,
            range: range_of(declaration),
        }
    }

    fn cases(&mut self, switch: Node) -> Vec<Case> {
        children_of_field(switch, "body")
            .into_iter()
            .map(|case| self.case(case))
            .collect()
    }

    fn case(&mut self, node: Node) -> Case {
        if node.kind() != "case_statement" {
            return Case {
                label: None,
                body: vec![Statement::Broken(range_of(node))],
            };
        }

        // The label, if there is one, is the first child.
        let label = self.field_expr(node, "value");
        let children = named_children(node).into_iter();
        let body = self.statements(children.skip(usize::from(label.is_some())));
        Case { label, body }
    }
}

/// Whether a node has a syntax error. One in a lambda's body breaks only its statement there.
fn has_error_outside_blocks(node: Node) -> bool {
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
            let ExprKind::Name(function) = &callee.kind else {
                return false;
            };
            matches!(function.last_name(), "exit" | "abort" | "terminate")
        }
        _ => false,
    }
}
