//! Resolves a type as it is written, through namespaces, aliases, templates and base classes.

use super::Evaluator;
use super::program::{Declared, nearest};
use super::types::{Class, NamedType, Scope, Type, standard_type};
use roswright_cpp::ast;
use std::cell::OnceCell;
use std::rc::Rc;

// Without the preprocessor, aliases and bases can seem to form a circle.
const MAX_ALIAS_DEPTH: usize = 32;

const MAX_ANCESTORS: usize = 64;

/// The aliases that ROS gives to every message and to most classes, as in `Node::SharedPtr`.
fn is_pointer_alias(name: &str) -> bool {
    matches!(
        name.strip_prefix("Const").unwrap_or(name),
        "SharedPtr" | "UniquePtr" | "WeakPtr" | "Ptr"
    )
}

impl Evaluator<'_, '_, '_> {
    /// Resolves a type in the scope of the running code.
    pub fn resolve_here(&mut self, written: &ast::Type) -> Type {
        self.resolve(written, &self.frame.scope.clone())
    }

    /// Resolves a name that stands in no tree, such as the class that CMake registers.
    pub fn resolve_name(&mut self, name: &str) -> Type {
        self.resolve_here(&roswright_cpp::parse_type(name.to_string().leak()))
    }

    pub fn resolve(&mut self, written: &ast::Type, scope: &Scope) -> Type {
        // `char *` is a string, and `char *argv[]` a list of them.
        if written.path.last_name() == "char" && (written.is_pointer || written.is_array) {
            let is_list = written.is_pointer && written.is_array;
            return if is_list {
                Type::List(Rc::new(Type::Text))
            } else {
                Type::Text
            };
        }

        let mut resolved = self.resolve_path(&written.path.0, scope);
        if written.is_pointer {
            resolved = Type::Pointer(Rc::new(resolved));
        }
        if written.is_array {
            resolved = Type::List(Rc::new(resolved));
        }
        resolved
    }

    pub fn resolve_all(&mut self, written: &[ast::Type], scope: &Scope) -> Vec<Type> {
        written
            .iter()
            .map(|argument| self.resolve(argument, scope))
            .collect()
    }

    pub fn resolve_path(&mut self, path: &[ast::PathSegment], scope: &Scope) -> Type {
        let Some((last, qualifiers)) = path.split_last() else {
            return Type::Unknown;
        };
        if self.alias_stack.len() > MAX_ALIAS_DEPTH || self.spend_steps(1).is_err() {
            return Type::Unknown;
        }

        // The parser keeps the expression inside `decltype` as the name of a template argument.
        if last.name == "decltype" {
            return last.arguments.first().map_or(Type::Unknown, |inside| {
                self.type_of_text(inside.path.last_name())
            });
        }

        let arguments = self.resolve_all(&last.arguments, scope);
        if qualifiers.is_empty() {
            let bound = scope.bound_type(last.name).cloned();
            let member =
                bound.or_else(|| self.member_type(scope.class.as_ref()?, last.name, &arguments));
            return member.unwrap_or_else(|| self.find_type(last.name, arguments, scope));
        }

        match self.resolve_path(qualifiers, scope) {
            Type::Class(class)
                if let Some(member) = self.member_type(&class, last.name, &arguments) =>
            {
                member
            }
            Type::Pointer(inner) if last.name == "element_type" => (*inner).clone(),
            outer if is_pointer_alias(last.name) => Type::Pointer(Rc::new(outer)),
            // A namespace is no known type, so it arrives here as an external one.
            Type::External(outer) => {
                self.find_type(&format!("{}::{}", outer.name, last.name), arguments, scope)
            }
            _ => Type::Unknown,
        }
    }

    /// The user's class or alias of this qualified name, or else a type of a library.
    fn find_type(&mut self, name: &str, arguments: Vec<Type>, scope: &Scope) -> Type {
        let path: Vec<&str> = name.split("::").collect();
        let classes = self
            .program
            .visible(&self.program.classes, &path, &scope.names);
        if let Some(class) = nearest(classes, &scope.file) {
            return Type::Class(self.class_instance(&class, &arguments, &[]));
        }

        // An alias that is being resolved is hidden, so that `using Pose = msg::Pose` cannot find itself.
        let mut aliases = self
            .program
            .visible(&self.program.aliases, &path, &scope.names);
        aliases.retain(|alias| !self.is_resolving(alias));
        match nearest(aliases, &scope.file) {
            Some(alias) => self.resolve_alias(&alias, alias.inner_scope(), &arguments),
            None => {
                standard_type(name, &arguments).unwrap_or_else(|| Type::external(name, arguments))
            }
        }
    }

    fn is_resolving(&self, alias: &Declared<ast::Alias>) -> bool {
        self.alias_stack.contains(&std::ptr::from_ref(alias.item))
    }

    fn resolve_alias(
        &mut self,
        alias: &Declared<ast::Alias>,
        mut scope: Scope,
        arguments: &[Type],
    ) -> Type {
        self.alias_stack.push(alias.item);
        self.bind_template(&alias.item.template, arguments, &mut scope);
        let mut target = self.resolve(&alias.item.target, &scope);
        self.alias_stack.pop();

        // `using std::vector;` passes on the arguments that its uses give.
        if alias.item.template.is_empty() && !arguments.is_empty() {
            target = match target {
                Type::Class(class) => {
                    Type::Class(self.class_instance(&declaration_of(&class), arguments, &[]))
                }
                _ => {
                    let name = qualified_name(&alias.item.target.path);
                    standard_type(&name, arguments)
                        .unwrap_or_else(|| Type::external(name, arguments.to_vec()))
                }
            };
        }
        target
    }

    /// A class or an alias inside a class, or the name of the class or of one of its bases.
    fn member_type(&mut self, class: &Rc<Class>, name: &str, arguments: &[Type]) -> Option<Type> {
        for owner in self.lineage(class) {
            if owner.definition.name == name && arguments.is_empty() {
                return Some(Type::Class(owner));
            }

            let inner_classes = self.program.classes.members(&owner.scope.names, name);
            if let Some(inner) = inner_classes.first() {
                return Some(Type::Class(self.class_instance(
                    inner,
                    arguments,
                    &owner.scope.types,
                )));
            }

            let aliases = self.program.aliases.members(&owner.scope.names, name);
            if let Some(alias) = aliases.iter().find(|alias| !self.is_resolving(alias)) {
                return Some(self.resolve_alias(alias, owner.inner_scope(), arguments));
            }
        }
        None
    }

    /// A class with the arguments of its template. `outer` has those of the class that it is nested in.
    pub fn class_instance(
        &mut self,
        found: &Declared<ast::Class>,
        arguments: &[Type],
        outer: &[NamedType],
    ) -> Rc<Class> {
        let is_plain = found.item.template.is_empty() && outer.is_empty();
        if is_plain && let Some(known) = self.class_cache.get(&std::ptr::from_ref(found.item)) {
            return known.clone();
        }

        let mut scope = found.inner_scope();
        scope.names = found
            .scope
            .iter()
            .copied()
            .chain([found.item.name])
            .collect();
        scope.types = outer.to_vec();
        self.bind_template(&found.item.template, arguments, &mut scope);

        let class = Rc::new(Class {
            definition: found.item,
            scope,
            bases: OnceCell::new(),
        });
        if is_plain {
            self.class_cache.insert(found.item, class.clone());
        }
        class
    }

    fn bind_template(
        &mut self,
        parameters: &[ast::TemplateParameter],
        arguments: &[Type],
        scope: &mut Scope,
    ) {
        for (index, parameter) in parameters.iter().enumerate() {
            // A default may name the template itself.
            self.alias_stack.push(std::ptr::null());
            let default = || Some(self.resolve(parameter.default.as_ref()?, scope));
            let bound = arguments.get(index).cloned().or_else(default);
            self.alias_stack.pop();

            scope.bind_type(parameter.name, bound.unwrap_or_default());
        }
    }

    pub fn bases(&mut self, class: &Rc<Class>) -> Vec<Type> {
        if let Some(bases) = class.bases.get() {
            return bases.clone();
        }

        // The class's own name is not yet that of a member, so that `Node : rclcpp::Node` finds the other.
        let mut outside = class.scope.clone();
        outside.names = class.definition.scope.as_slice().into();

        self.alias_stack.push(std::ptr::null());
        let bases = self.resolve_all(&class.definition.bases, &outside);
        self.alias_stack.pop();
        class.bases.get_or_init(|| bases).clone()
    }

    /// A class, and then those of its bases whose source is at hand.
    pub fn lineage(&mut self, class: &Rc<Class>) -> Vec<Rc<Class>> {
        let mut lineage = vec![class.clone()];
        let mut next = 0;
        while let Some(current) = lineage
            .get(next)
            .cloned()
            .filter(|_| lineage.len() < MAX_ANCESTORS)
        {
            next += 1;
            for base in self.bases(&current) {
                if let Type::Class(base) = base {
                    lineage.push(base);
                }
            }
        }
        lineage
    }

    /// The type of the expression in `decltype(…)`.
    fn type_of_text(&mut self, text: &str) -> Type {
        // The expression must not run, and only one that ROS cannot see is safe to follow.
        if text.contains("create") || text.contains("declare") || text.contains("make_") {
            return Type::Unknown;
        }
        self.run_snippet(&format!("return {text}"))
            .ok()
            .flatten()
            .map_or(Type::Unknown, |place| place.static_type())
    }
}

/// The names of a path without the arguments of templates, as in `std::chrono::seconds`.
pub fn qualified_name(path: &ast::Path) -> String {
    path.names().collect::<Vec<_>>().join("::")
}

fn declaration_of(class: &Class) -> Declared<ast::Class> {
    Declared {
        item: class.definition,
        scope: &class.definition.scope,
        file: class.scope.file.clone(),
    }
}
