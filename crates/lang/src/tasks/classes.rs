//! The `class` and `enum` declarations of a `domain`, and references to types.

use super::scope::Object;
use super::{DomainLowering, PropertyKey, is_name_and_type, is_valid_name};
use crate::members::{Decl, Members, name_of};
use roswright_model::task::{Class, Parameter, Property, Type};
use roswright_syntax::ast::{Expr, Setting};

const BUILT_IN_TYPES: [(&str, Type); 3] = [
    ("bool", Type::Bool),
    ("int", Type::Int),
    ("float", Type::Float),
];

const MAX_INHERITANCE_DEPTH: usize = 32;

fn built_in_type(name: &str) -> Option<Type> {
    BUILT_IN_TYPES
        .into_iter()
        .find_map(|(known, built_in)| (known == name).then_some(built_in))
}

impl<'a> DomainLowering<'a, '_> {
    pub(super) fn lower_classes(&mut self) {
        // All classes are added first, because a parent may be declared after its child.
        for declaration in self.classes.iter() {
            self.domain.classes.push(Class {
                name: name_of(declaration).into(),
                parent: None,
                is_enumeration: declaration.keyword == "enum",
            });
        }

        for (class, declaration) in self.classes.iter().enumerate() {
            let name = name_of(declaration);
            if built_in_type(name).is_some() {
                self.report
                    .add_invalid(declaration.head, format!("`{name}` is a built-in type"));
            }

            self.domain.classes[class].parent = self.resolve_parent(class, declaration);
            for value in declaration.statements() {
                self.add_enum_value(class, value);
            }
        }
    }

    fn resolve_parent(&mut self, class: usize, declaration: Decl) -> Option<usize> {
        let name = declaration.annotation.first()?;
        let parent = self.classes.resolve(name, "class", self.report)?;

        let span = declaration.head;
        if self.domain.classes[parent].is_enumeration {
            return self
                .report
                .invalid(span, "a class cannot inherit from an enumeration");
        }
        if self
            .domain
            .ancestors(parent)
            .any(|ancestor| ancestor == class)
        {
            return self.report.invalid(span, "this class inherits from itself");
        }
        if self.domain.ancestors(parent).count() >= MAX_INHERITANCE_DEPTH {
            let message = format!("classes inherit at most {MAX_INHERITANCE_DEPTH} levels deep");
            return self.report.invalid(span, message);
        }
        Some(parent)
    }

    fn add_enum_value(&mut self, class: usize, value: &Expr<'a>) {
        let Some(name) = value.word().filter(|word| is_valid_name(word)) else {
            self.report
                .add_invalid(value.span, "expected the name of a value");
            return;
        };
        if let Some(first) = self.enum_values.get(name) {
            self.report.add_duplicate(name, value.span, first.span);
            return;
        }

        let object = Object {
            index: self.domain.constants.len(),
            class,
            span: value.span,
        };
        self.enum_values.insert(name, object);
        self.domain.constants.push((name.into(), class));
    }

    pub(super) fn lower_attributes(&mut self) {
        for (class, declaration) in self.classes.iter().enumerate() {
            for attribute in declaration
                .settings()
                .filter(|setting| setting.key.text != "allow")
            {
                if let Some(property) = self.attribute(class, attribute) {
                    let key = PropertyKey {
                        owner: name_of(declaration),
                        name: &attribute.key.text,
                    };
                    self.add_property(key, property);
                }
            }
        }
    }

    /// An attribute is a property whose only parameter is the object.
    fn attribute(&mut self, class: usize, attribute: &Setting) -> Option<Property> {
        if !is_name_and_type(attribute) {
            let message = "an attribute is written `name: Type`, and scenes give its values";
            return self.report.invalid(attribute.span, message);
        }

        let object = Parameter {
            name: "object".into(),
            kind: Type::Object(class),
        };
        Some(Property {
            name: attribute.key.text.to_string(),
            doc: attribute.doc.clone(),
            span: attribute.key.span,
            actor: None,
            parameters: vec![object],
            result: self.resolve_type(&attribute.value)?,
            is_changed: false,
        })
    }

    pub(super) fn resolve_type(&mut self, name: &Expr) -> Option<Type> {
        let class = self.classes.index_of(name.text).map(Type::Object);
        class.or_else(|| built_in_type(name.text)).or_else(|| {
            let built_in_names = BUILT_IN_TYPES.map(|(name, _)| name);
            let candidates = self.classes.names().chain(built_in_names);
            self.report
                .unresolved(name.span, "type", name.text, candidates)
        })
    }
}
