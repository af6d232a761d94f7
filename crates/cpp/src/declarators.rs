//! Declarators, and the variables and functions that they declare.

use crate::ast::*;
use crate::lowering::{Lowering, children_of_kind, has_body, named_children, range_of};
use crate::types::{parse_path, parse_type};
use tree_sitter::Node;

/// Specifiers come first. Later words may belong to the body of a class that is defined in place.
const MAX_SPECIFIER_WORDS: usize = 8;

/// What is left of a declarator without its pointers, references and initializer.
pub(crate) struct Declarator<'t> {
    pub declared: Type,
    pub name: Option<Node<'t>>,
    /// The `function_declarator`, where it declares a function.
    pub function: Option<Node<'t>>,
    pub value: Option<Node<'t>>,
}

impl Lowering {
    /// Unwraps a declarator from the outside in. `owner` is the declaration, which holds the base type.
    pub(crate) fn declarator<'t>(
        &self,
        owner: Node<'t>,
        mut next: Option<Node<'t>>,
    ) -> Declarator<'t> {
        let specifier = owner.child_by_field_name("type");
        let written = match specifier {
            Some(specifier) if has_body(specifier) => self.field_text(specifier, "name"),
            _ => self.field_text(owner, "type"),
        };
        let mut declarator = Declarator {
            declared: parse_type(written),
            name: None,
            function: None,
            value: None,
        };
        declarator.declared.is_const |= self.has_specifier(owner, &["const", "constexpr"]);

        while let Some(node) = next {
            match node.kind() {
                "init_declarator" => declarator.value = node.child_by_field_name("value"),
                "pointer_declarator" => declarator.declared.is_pointer = true,
                "reference_declarator" | "abstract_reference_declarator" => {
                    declarator.declared.is_reference = true
                }
                "array_declarator" => declarator.declared.is_array = true,
                "function_declarator" | "abstract_function_declarator" => {
                    declarator.function = Some(node)
                }
                // `void (*callback)()` is a variable.
                "parenthesized_declarator" => declarator.function = None,
                "variadic_declarator" | "attributed_declarator" => {}
                _ => {
                    declarator.name = Some(node);
                    break;
                }
            }
            next = node
                .child_by_field_name("declarator")
                .or_else(|| node.named_child(0));
        }
        declarator
    }

    /// Whether one of these words stands before the declarator.
    pub(crate) fn has_specifier(&self, node: Node, words: &[&str]) -> bool {
        let end = node
            .child_by_field_name("declarator")
            .map_or(node.end_byte(), |declarator| declarator.start_byte());
        let head = self.text.get(node.start_byte()..end).unwrap_or_default();
        head.split_whitespace()
            .take(MAX_SPECIFIER_WORDS)
            .any(|word| words.contains(&word))
    }

    /// Builds the variable that a declarator declares.
    pub(crate) fn variable(&mut self, owner: Node, declarator: Declarator) -> Variable {
        let names = match declarator.name {
            Some(binding) if binding.kind() == "structured_binding_declarator" => {
                named_children(binding)
                    .into_iter()
                    .map(|name| self.text_of(name))
                    .collect()
            }
            Some(name) => vec![parse_path(self.text_of(name)).last_name()],
            None => Vec::new(),
        };

        let initializer = match declarator.value {
            Some(list) if list.kind() == "argument_list" => {
                Initializer::Arguments(self.exprs(list))
            }
            Some(value) => Initializer::Value(self.expr(value)),
            None => Initializer::None,
        };

        Variable {
            names,
            declared: declarator.declared,
            initializer,
            range: range_of(owner),
        }
    }

    /// The parameters and the body of a definition, a declaration or a lambda.
    pub(crate) fn function(&mut self, node: Node, signature: Option<Node>) -> Function {
        let mut function = Function {
            range: range_of(signature.unwrap_or(node)),
            ..Function::default()
        };
        let overrides = signature
            .into_iter()
            .flat_map(named_children)
            .any(|child| child.kind() == "virtual_specifier");
        function.is_virtual = overrides || self.has_specifier(node, &["virtual"]);

        let list = signature.and_then(|signature| signature.child_by_field_name("parameters"));
        for parameter in list.into_iter().flat_map(named_children) {
            function.is_variadic |= parameter.kind() == "variadic_parameter_declaration";
            let mut declarator =
                self.declarator(parameter, parameter.child_by_field_name("declarator"));
            declarator.value = parameter.child_by_field_name("default_value");
            if self.text_of(parameter) != "void" {
                function
                    .parameters
                    .push(self.variable(parameter, declarator));
            }
        }

        // In `Node() try : base() {…} catch …`, the initializers and the body are inside the `try`.
        let try_block = children_of_kind(node, "try_statement").first().copied();
        for part in named_children(try_block.unwrap_or(node)) {
            match part.kind() {
                "field_initializer_list" => function.initializers = self.initializers(part),
                "compound_statement" => {
                    let statements = self.block(part);
                    function.body.get_or_insert_default().extend(statements);
                }
                "default_method_clause" => function.body = Some(Vec::new()),
                "ERROR" => {
                    let broken = Statement::Broken(range_of(part));
                    function.body.get_or_insert_default().push(broken);
                }
                _ => {}
            }
        }
        function
    }

    /// Lowers a constructor's initializer list.
    fn initializers(&mut self, list: Node) -> Vec<Variable> {
        let mut initializers = Vec::new();
        for entry in named_children(list) {
            let [name, .., value] = named_children(entry)[..] else {
                continue;
            };
            let declarator = Declarator {
                declared: parse_type(self.text_of(name)),
                name: Some(name),
                function: None,
                value: Some(value),
            };
            initializers.push(self.variable(entry, declarator));
        }
        initializers
    }
}
