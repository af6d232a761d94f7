//! Namespaces, classes, functions and variables.

use crate::ast::*;
use crate::types::{parse_path, parse_type};
use crate::{Lowering, children_in_field, named_children, range_of};
use tree_sitter::Node;

/// What is left of a declarator without its pointers, references and initializer.
pub(crate) struct Declarator<'t> {
    pub declared: Type,
    pub name: Option<Node<'t>>,
    /// The `function_declarator`, where it declares a function.
    pub function: Option<Node<'t>>,
    pub value: Option<Node<'t>>,
}

impl Lowering {
    pub(crate) fn items(&mut self, parent: Node) {
        for node in named_children(parent) {
            self.deeper(|this| this.item(node, Vec::new(), &mut Vec::new()));
        }
    }

    /// Inside a class, its data members go to `fields`.
    fn item(&mut self, node: Node, template: Vec<TemplateParameter>, fields: &mut Vec<Variable>) {
        match node.kind() {
            "namespace_definition" => {
                let outer = self.scope.len();
                self.scope
                    .extend(parse_path(self.field_text(node, "name")).names());
                node.child_by_field_name("body")
                    .inspect(|&body| self.items(body));
                self.scope.truncate(outer);
            }
            "template_declaration" => {
                let parameters = self.template_parameters(node);
                for inner in named_children(node).into_iter().skip(1) {
                    self.deeper(|this| this.item(inner, parameters.clone(), fields));
                }
            }
            "preproc_if" if self.field_text(node, "condition") == "0" => {
                node.child_by_field_name("alternative")
                    .inspect(|&other| self.item(other, template, fields));
            }
            "preproc_if"
            | "preproc_ifdef"
            | "preproc_else"
            | "preproc_elif"
            | "linkage_specification"
            | "declaration_list"
            | "field_declaration_list"
            | "ERROR" => {
                for inner in named_children(node) {
                    self.deeper(|this| this.item(inner, Vec::new(), fields));
                }
            }
            "class_specifier" | "struct_specifier" | "union_specifier" => {
                self.class(node, template)
            }
            "enum_specifier" => self.enumeration(node),
            "function_definition" | "declaration" | "field_declaration" => {
                self.declaration(node, template, fields)
            }
            "preproc_def" | "preproc_function_def" => self.define(node),
            _ => {
                let alias = self.alias(node, template);
                self.file.aliases.extend(alias);
            }
        }
    }

    pub(crate) fn define(&mut self, node: Node) {
        let parameters = node.child_by_field_name("parameters").map(|list| {
            let inside = self.text_of(list).trim_matches(['(', ')']);
            inside
                .split(',')
                .map(|name| name.trim_matches([' ', '\t', '\n', '\\']))
                .collect()
        });
        self.file.macros.push(Macro {
            name: self.field_text(node, "name"),
            parameters,
            body: self.field_text(node, "value"),
        });
    }

    /// `using namespace` goes to the file, and gives no alias.
    pub(crate) fn alias(&mut self, node: Node, template: Vec<TemplateParameter>) -> Option<Alias> {
        let last_child = || Some(self.text_of(*named_children(node).last()?));
        let (name, target) = match node.kind() {
            "alias_declaration" => (
                self.field_text(node, "name"),
                parse_type(self.field_text(node, "type")),
            ),
            "namespace_alias_definition" => {
                (self.field_text(node, "name"), parse_type(last_child()?))
            }
            "type_definition" => {
                let declarator = self.declarator(node, node.child_by_field_name("declarator"));
                let name = self.text_of(declarator.name?);
                let specifier = node.child_by_field_name("type")?;
                if specifier.kind() == "struct_specifier"
                    && specifier.child_by_field_name("body").is_some()
                {
                    self.class_named(specifier, name, Vec::new());
                    return None;
                }
                (name, declarator.declared)
            }
            "using_declaration" => {
                let target = parse_type(last_child()?);
                if self.text_of(node).split_whitespace().nth(1) == Some("namespace") {
                    self.file
                        .used_namespaces
                        .push(target.path.names().collect());
                    return None;
                }
                (target.path.last_name(), target)
            }
            _ => return None,
        };
        Some(Alias {
            scope: self.scope.clone(),
            name,
            template,
            target,
        })
    }

    fn template_parameters(&self, node: Node) -> Vec<TemplateParameter> {
        let list = node.child_by_field_name("parameters");
        let parameter = |parameter: Node| {
            let text = self.text_of(parameter);
            let (head, default) = text
                .split_once('=')
                .map_or((text, None), |(head, default)| (head, Some(default)));
            TemplateParameter {
                name: parse_type(head).path.last_name(),
                default: default.map(parse_type),
            }
        };
        list.into_iter()
            .flat_map(named_children)
            .map(parameter)
            .collect()
    }

    pub(crate) fn class(&mut self, node: Node, template: Vec<TemplateParameter>) {
        self.class_named(node, self.field_text(node, "name"), template);
    }

    fn class_named(
        &mut self,
        node: Node,
        written_name: &'static str,
        template: Vec<TemplateParameter>,
    ) {
        let path = parse_path(written_name);
        let is_specialisation = path.0.last().is_some_and(|part| !part.arguments.is_empty());
        let Some(body) = node
            .child_by_field_name("body")
            .filter(|_| !is_specialisation)
        else {
            return;
        };

        let clause = named_children(node)
            .into_iter()
            .find(|child| child.kind() == "base_class_clause");
        let bases = clause
            .into_iter()
            .flat_map(named_children)
            .filter(|base| base.kind() != "access_specifier");
        let bases = bases.map(|base| parse_type(self.text_of(base))).collect();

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
        if !matches!(
            self.text_of(node).split_whitespace().nth(1),
            Some("class" | "struct")
        ) {
            self.enumerators(body, self.scope.clone());
        }
    }

    /// Each becomes a global: the last value that is written, plus the steps since.
    fn enumerators(&mut self, body: Node, scope: Scope) {
        let mut next = Some(0);
        for enumerator in named_children(body)
            .into_iter()
            .filter(|child| child.kind() == "enumerator")
        {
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

    fn declaration(
        &mut self,
        node: Node,
        template: Vec<TemplateParameter>,
        fields: &mut Vec<Variable>,
    ) {
        let specifier = node.child_by_field_name("type");
        if let Some(specifier) =
            specifier.filter(|specifier| specifier.child_by_field_name("body").is_some())
        {
            self.item(specifier, template.clone(), fields);
        }

        for written in children_in_field(node, "declarator") {
            let mut declarator = self.declarator(node, Some(written));
            let path = parse_path(declarator.name.map_or("", |name| self.text_of(name)));
            let mut scope = self.scope.clone();
            scope.extend(path.names().take(path.0.len().saturating_sub(1)));

            if let Some(signature) = declarator.function {
                let function = Function {
                    scope,
                    name: path.last_name(),
                    template: template.clone(),
                    result: declarator.declared,
                    ..self.function(node, Some(signature))
                };
                self.file.functions.push(function);
                continue;
            }

            let following = written.next_named_sibling();
            let defaults = children_in_field(node, "default_value");
            declarator.value = declarator
                .value
                .or(following.filter(|value| defaults.contains(value)));

            let variable = self.variable(node, declarator);
            if node.kind() == "field_declaration" && !self.has_specifier(node, &["static"]) {
                fields.push(variable);
            } else {
                self.file.variables.push(Global { scope, variable });
            }
        }
    }

    /// Whether one of these words stands before the declarator.
    fn has_specifier(&self, node: Node, words: &[&str]) -> bool {
        let end = node
            .child_by_field_name("declarator")
            .map_or(node.end_byte(), |declarator| declarator.start_byte());
        let head = self.text.get(node.start_byte()..end).unwrap_or_default();
        head.split_whitespace()
            .take(8)
            .any(|word| words.contains(&word))
    }

    pub(crate) fn declarator<'t>(
        &self,
        owner: Node<'t>,
        mut next: Option<Node<'t>>,
    ) -> Declarator<'t> {
        let specifier = owner.child_by_field_name("type");
        let has_body =
            specifier.is_some_and(|specifier| specifier.child_by_field_name("body").is_some());
        let written = match specifier {
            Some(specifier) if has_body => self.field_text(specifier, "name"),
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

        let mut parts = named_children(node);
        if let Some(attempt) = parts
            .iter()
            .copied()
            .find(|part| part.kind() == "try_statement")
        {
            parts = named_children(attempt);
        }
        for part in parts {
            match part.kind() {
                "field_initializer_list" => function.initializers = self.initializers(part),
                "compound_statement" => function
                    .body
                    .get_or_insert_default()
                    .extend(self.block(part)),
                "default_method_clause" => function.body = Some(Vec::new()),
                "ERROR" => function
                    .body
                    .get_or_insert_default()
                    .push(Statement::Broken(range_of(part))),
                _ => {}
            }
        }
        function
    }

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
