//! What a namespace or a class contains: declarations, templates, aliases and macros.

use crate::ast::*;
use crate::lowering::{Lowering, children_in_field, children_of_field, has_body, named_children};
use crate::types::{parse_path, parse_type};
use tree_sitter::Node;

impl Lowering {
    /// Adds the declarations in a file or a namespace to the lowered file.
    pub(crate) fn items(&mut self, parent: Node) {
        for node in named_children(parent) {
            self.deeper(|this| this.item(node, Vec::new(), &mut Vec::new()));
        }
    }

    /// Lowers one declaration. Inside a class, data members go to `fields`.
    pub(crate) fn item(
        &mut self,
        node: Node,
        template: Vec<TemplateParameter>,
        fields: &mut Vec<Variable>,
    ) {
        match node.kind() {
            "namespace_definition" => {
                let outer = self.scope.len();
                self.scope
                    .extend(parse_path(self.field_text(node, "name")).names());
                if let Some(body) = node.child_by_field_name("body") {
                    self.items(body);
                }
                self.scope.truncate(outer);
            }
            "template_declaration" => {
                let parameters = self.template_parameters(node);
                for inner in named_children(node).into_iter().skip(1) {
                    self.deeper(|this| this.item(inner, parameters.clone(), fields));
                }
            }
            "preproc_if" if self.field_text(node, "condition") == "0" => {
                if let Some(alternative) = node.child_by_field_name("alternative") {
                    self.item(alternative, template, fields);
                }
            }
            // Any other condition is undecided, so the declarations of all its branches count.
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

    /// Records a `#define`.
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

    /// Lowers `using`, `typedef` or a namespace alias.
    ///
    /// `using namespace` and `typedef struct {…}` are added to the file directly, and return `None`.
    pub(crate) fn alias(&mut self, node: Node, template: Vec<TemplateParameter>) -> Option<Alias> {
        let last_child = || Some(self.text_of(*named_children(node).last()?));
        let written_name = self.field_text(node, "name");

        let (name, target) = match node.kind() {
            "alias_declaration" => (written_name, parse_type(self.field_text(node, "type"))),
            "namespace_alias_definition" => (written_name, parse_type(last_child()?)),
            "type_definition" => {
                let declarator = self.declarator(node, node.child_by_field_name("declarator"));
                let name = self.text_of(declarator.name?);
                let specifier = node.child_by_field_name("type")?;
                if specifier.kind() == "struct_specifier" && has_body(specifier) {
                    self.class_named(specifier, name, Vec::new());
                    return None;
                }
                (name, declarator.declared)
            }
            "using_declaration" => {
                let target = parse_type(last_child()?);
                if self.text_of(node).split_whitespace().nth(1) == Some("namespace") {
                    let namespace = target.path.names().collect();
                    self.file.used_namespaces.push(namespace);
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
        children_of_field(node, "parameters")
            .into_iter()
            .map(|parameter| template_parameter(self.text_of(parameter)))
            .collect()
    }

    /// Lowers a function, or one or more variables.
    fn declaration(
        &mut self,
        node: Node,
        template: Vec<TemplateParameter>,
        fields: &mut Vec<Variable>,
    ) {
        // `struct Limits {…} limits;` also defines a class.
        if let Some(specifier) = node.child_by_field_name("type")
            && has_body(specifier)
        {
            self.item(specifier, template.clone(), fields);
        }

        for written in children_in_field(node, "declarator") {
            let mut declarator = self.declarator(node, Some(written));
            let path = parse_path(declarator.name.map_or("", |name| self.text_of(name)));
            let scope = self.scope_of(&path);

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

            // The grammar puts a field's default value beside its declarator, not inside it.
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

    /// The scope of what a declaration names.
    fn scope_of(&self, name: &Path) -> Scope {
        let qualifiers: Scope = name.names().take(name.0.len().saturating_sub(1)).collect();
        let mut scope = self.scope.clone();

        // Inside `namespace demo`, `demo::Talker::run` repeats the namespace. One qualifier alone is a class.
        if let [first, _, ..] = qualifiers[..]
            && let Some(position) = scope.iter().rposition(|&outer| outer == first)
        {
            scope.truncate(position);
        }
        scope.extend(qualifiers);
        scope
    }
}

/// Parses `typename T`, or `typename T = int`.
fn template_parameter(text: &'static str) -> TemplateParameter {
    let (head, default) = text.split_once('=').unzip();
    TemplateParameter {
        name: parse_type(head.unwrap_or(text)).path.last_name(),
        default: default.map(parse_type),
    }
}
