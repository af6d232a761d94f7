//! Classes and enums.

use crate::ast::*;
use crate::lowering::{Lowering, children_of_kind, named_children, range_of};
use crate::types::{parse_path, parse_type};
use tree_sitter::Node;

impl Lowering {
    pub(crate) fn class(&mut self, node: Node, template: Vec<TemplateParameter>) {
        self.class_named(node, self.field_text(node, "name"), template);
    }

    /// Records a class under `written_name`, which a `typedef` may have given it.
    pub(crate) fn class_named(
        &mut self,
        node: Node,
        written_name: &'static str,
        template: Vec<TemplateParameter>,
    ) {
        let path = parse_path(written_name);
        let is_specialisation = path.0.last().is_some_and(|part| !part.arguments.is_empty());
        if is_specialisation {
            return;
        }
        let Some(body) = node.child_by_field_name("body") else {
            return;
        };

        let bases = self.base_classes(node);

        let outer = self.scope.len();
        self.scope.extend(path.names());
        let mut fields = Vec::new();
        self.item(body, Vec::new(), &mut fields);

        let mut scope = self.scope.clone();
        scope.pop();
        self.scope.truncate(outer);
        let range = range_of(node.child_by_field_name("name").unwrap_or(node));
        self.file.classes.push(Class {
            scope,
            name: path.last_name(),
            template,
            bases,
            fields,
            range,
        });
    }

    fn base_classes(&self, class: Node) -> Vec<Type> {
        let Some(&clause) = children_of_kind(class, "base_class_clause").first() else {
            return Vec::new();
        };
        named_children(clause)
            .into_iter()
            .filter(|base| base.kind() != "access_specifier")
            .map(|base| parse_type(self.text_of(base)))
            .collect()
    }

    /// Records an enum as an alias of `int`, and its enumerators as global constants.
    pub(crate) fn enumeration(&mut self, node: Node) {
        let Some(body) = node.child_by_field_name("body") else {
            return;
        };
        let name = parse_path(self.field_text(node, "name"));
        let mut scope = self.scope.clone();
        scope.extend(name.names());
        self.enumerators(body, scope);

        // A variable of this type holds a number, as its constants do.
        if name.0.len() == 1 {
            self.file.aliases.push(Alias {
                scope: self.scope.clone(),
                name: name.last_name(),
                template: Vec::new(),
                target: parse_type("int"),
            });
        }

        // Without `class`, its constants are also names of the scope around it.
        let second_word = self.text_of(node).split_whitespace().nth(1);
        if !matches!(second_word, Some("class" | "struct")) {
            self.enumerators(body, self.scope.clone());
        }
    }

    /// Adds each enumerator to `scope`. Without an initializer, it is the previous one plus 1.
    fn enumerators(&mut self, body: Node, scope: Scope) {
        let mut next = Some(0);
        for enumerator in children_of_kind(body, "enumerator") {
            let range = range_of(enumerator);
            let value = match enumerator.child_by_field_name("value") {
                Some(value) => self.expr(value),
                None => Expr {
                    kind: next.map_or(ExprKind::Opaque, ExprKind::Integer),
                    range,
                },
            };
            next = if let ExprKind::Integer(number) = value.kind {
                number.checked_add(1)
            } else {
                None
            };

            let variable = Variable {
                names: vec![self.field_text(enumerator, "name")],
                declared: parse_type("const int"),
                initializer: Initializer::Value(value),
                range,
            };
            self.file.variables.push(Global {
                scope: scope.clone(),
                variable,
            });
        }
    }
}
