//! Local variables, and the statements that the grammar misreads as other declarations.
//!
//! Without a symbol table, the grammar cannot tell the name of a type from that of a value.

use crate::ast::*;
use crate::lowering::{Lowering, children_in_field, named_children, range_of};
use crate::types::parse_path;
use tree_sitter::Node;

impl Lowering {
    /// Appends one statement for each declarator of a declaration.
    pub(crate) fn locals(&mut self, node: Node, statements: &mut Vec<Statement>) {
        for written in children_in_field(node, "declarator") {
            if written.kind() == "parenthesized_declarator" {
                statements.extend(self.misread_call(node, written));
                continue;
            }

            let declarator = self.declarator(node, Some(written));
            let signature = declarator.function;
            let mut variable = self.variable(node, declarator);

            // The grammar takes `Helper helper(node);` for the declaration of a function.
            if let Some(signature) = signature
                && let Some(list) = signature.child_by_field_name("parameters")
            {
                variable.initializer = Initializer::Arguments(self.reparsed_arguments(list));
            }
            statements.push(Statement::Declare(variable));
        }
    }

    /// The call `declare<int>(name);`, which the grammar takes for a declaration of `name`.
    fn misread_call(&self, declaration: Node, parentheses: Node) -> Option<Statement> {
        let callee = self.name_or_broken(declaration.child_by_field_name("type")?);
        let arguments = named_children(parentheses)
            .into_iter()
            .map(|name| self.name_or_broken(name))
            .collect();

        Some(Statement::Expr(Expr {
            kind: ExprKind::Call {
                callee: Box::new(callee),
                arguments,
            },
            range: range_of(declaration),
        }))
    }

    /// Reads what the grammar took for a list of parameters as a list of arguments.
    fn reparsed_arguments(&mut self, list: Node) -> Vec<Expr> {
        named_children(list)
            .into_iter()
            .filter_map(|parameter| self.reparsed_argument(parameter))
            .collect()
    }

    /// The parameter's "type" is a name. With a declarator, as in `options()`, that name is called.
    fn reparsed_argument(&mut self, parameter: Node) -> Option<Expr> {
        let name = self.name_or_broken(parameter.child_by_field_name("type")?);
        let range = range_of(parameter);
        let Some(declarator) = parameter.child_by_field_name("declarator") else {
            return Some(Expr { range, ..name });
        };

        let arguments = declarator
            .child_by_field_name("parameters")
            .and_then(|list| self.deeper(|this| this.reparsed_arguments(list)));
        let kind = match arguments {
            Some(arguments) => ExprKind::Call {
                callee: Box::new(name),
                arguments,
            },
            None => ExprKind::Broken,
        };
        Some(Expr { kind, range })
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
