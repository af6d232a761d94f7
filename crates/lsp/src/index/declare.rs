//! The first pass: adds a symbol for each declared name.

use super::{Index, Namespace, Scope, Symbol, SymbolId, setting_keys};
use roswright_syntax::ast::{Declaration, Expr, ExprKind, Member, Name, Setting};

impl Index {
    pub(super) fn declare_members(&mut self, members: &[Member], parent: Option<SymbolId>) {
        for member in members {
            match (member, parent) {
                (Member::Declaration(declaration), _) => self.declare(declaration, parent),
                (Member::Setting(field), Some(parent))
                    if self[parent].is(&["class", "message"]) =>
                {
                    let type_name = without_brackets(&field.value).text;
                    self.add(typed_symbol("field", field, type_name, parent));
                }
                (Member::Statement(value), Some(parent)) if self[parent].is(&["enum"]) => {
                    self.add(Symbol {
                        scope: Scope::Global(Namespace::EnumValue),
                        ..Symbol::plain("value", value.text, value.span, parent)
                    });
                }
                _ => {}
            }
        }
    }

    fn declare(&mut self, declaration: &Declaration, parent: Option<SymbolId>) {
        let parent_keyword = parent.map(|parent| self[parent].keyword.as_str());
        let scope = match global_namespace(declaration.keyword, parent_keyword) {
            Some(namespace) => Some(Scope::Global(namespace)),
            None => parent.map(Scope::Members),
        };

        // A quoted name is one of ROS. `fail move` and a set's `vary rate` use a name that is declared elsewhere.
        let is_reference = matches!(declaration.keyword, "fail" | "include")
            || (declaration.keyword == "vary" && parent_keyword == Some("set"));
        let name = declaration
            .name
            .as_ref()
            .filter(|name| !name.quoted && !is_reference);

        match (declaration.keyword, name.zip(scope), parent) {
            ("objects", Some((class, scope)), Some(scene)) => {
                self.declare_objects(declaration, class, scope, scene)
            }
            ("row", _, Some(parent)) => self.declare_row_variables(declaration, parent),
            (_, Some((name, scope)), _) => self.declare_named(declaration, name, scope, parent),
            // A block without a name, such as `modes`, lends its members to the one around it.
            (keyword, None, Some(_)) if declaration.name.is_none() || keyword == "under" => {
                self.declare_members(&declaration.members, parent)
            }
            _ => {}
        }
    }

    fn declare_named(
        &mut self,
        declaration: &Declaration,
        name: &Name,
        scope: Scope,
        parent: Option<SymbolId>,
    ) {
        let annotation = declaration.annotation.first();
        let type_name = annotation.map_or("", |annotation| without_brackets(annotation).text);

        let id = self.add(Symbol {
            name: name.text.to_string(),
            keyword: declaration.keyword.into(),
            scope,
            parent,
            type_name: type_name.into(),
            doc: declaration.doc.clone(),
            name_span: name.span,
            head_span: declaration.head,
            full_span: declaration.span,
        });

        for parameter in declaration.parameters.iter().flatten() {
            self.add(typed_symbol(
                "parameter",
                parameter,
                parameter.value.text,
                id,
            ));
        }
        self.declare_members(&declaration.members, Some(id));
    }

    /// `objects Room: [storage, office]` declares the items of its list.
    fn declare_objects(
        &mut self,
        declaration: &Declaration,
        class: &Name,
        scope: Scope,
        scene: SymbolId,
    ) {
        for object in declaration.annotation.iter().flat_map(Expr::items) {
            self.add(Symbol {
                scope,
                type_name: class.text.to_string(),
                ..Symbol::plain("object", object.text, object.span, scene)
            });
        }
    }

    /// In a bench, the first `row` that gives a variable a value declares it.
    fn declare_row_variables(&mut self, row: &Declaration, parent: SymbolId) {
        if !self[parent].is(&["bench"]) {
            return;
        }

        for key in setting_keys(&row.members) {
            if self
                .find(Scope::Members(parent), &key.text, &["vary"])
                .is_none()
            {
                self.add(Symbol::plain("vary", &key.text, key.span, parent));
            }
        }
    }
}

/// The symbol for `name: Type`.
fn typed_symbol(keyword: &str, setting: &Setting, type_name: &str, parent: SymbolId) -> Symbol {
    Symbol {
        type_name: type_name.into(),
        head_span: setting.span,
        full_span: setting.span,
        ..Symbol::plain(keyword, &setting.key.text, setting.key.span, parent)
    }
}

/// The namespace of a declaration, if its name is visible in the whole model.
fn global_namespace(keyword: &str, parent_keyword: Option<&str>) -> Option<Namespace> {
    Some(match (parent_keyword, keyword) {
        (None, "node" | "system" | "robot" | "world") => Namespace::Type,
        (None, "message" | "service" | "action") => Namespace::Interface,
        (None, "goal" | "task") => Namespace::Goal,
        (None, "part") => Namespace::Part,
        (None, "plugin") => Namespace::Plugin,
        (None, "qos") => Namespace::Qos,
        (None, "requirement") => Namespace::Requirement,
        (None, "scene") => Namespace::Scene,
        (None, "domain") => Namespace::Domain,
        (None, "bench") => Namespace::Bench,
        (Some("domain"), _) => Namespace::Class,
        _ => return None,
    })
}

/// `Point` for `Point[3]`.
fn without_brackets<'a>(expr: &'a Expr<'a>) -> &'a Expr<'a> {
    match &expr.kind {
        ExprKind::Index(element, _) => without_brackets(element),
        _ => expr,
    }
}
