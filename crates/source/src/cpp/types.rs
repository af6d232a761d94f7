//! Types, with aliases and the parameters of templates resolved.

use super::files::SourceFile;
use super::program::Found;
use super::{Machine, Scope};
use heck::ToSnakeCase;
use roswright_cpp::ast;
use roswright_model::parameter::{Scalar, ValueType};
use std::cell::OnceCell;
use std::rc::Rc;

const MAX_ALIAS_DEPTH: usize = 32;
const MAX_ANCESTORS: usize = 64;

#[derive(Clone, Default)]
pub enum Type {
    #[default]
    Unknown,
    Bool,
    Integer,
    Double,
    Text,
    /// Of `std::chrono`, with the seconds in one of its units.
    Duration(f64),
    List(Rc<Type>),
    Map(Rc<[Type; 2]>),
    Pair(Rc<[Type; 2]>),
    /// Raw or smart. Its value is the object itself.
    Pointer(Rc<Type>),
    Optional(Rc<Type>),
    Function,
    Class(Rc<Class>),
    /// Its source is not at hand.
    External(Rc<External>),
}

pub struct External {
    pub name: String,
    pub arguments: Vec<Type>,
}

/// A class, or one instance of a class template.
pub struct Class {
    pub definition: &'static ast::Class,
    /// What its members see.
    pub scope: Scope,
    bases: OnceCell<Vec<Type>>,
}

impl External {
    /// Whether it is `library::…::name`, or that name without its namespace.
    pub fn is(&self, library: &str, name: &str) -> bool {
        self.last_name() == name && self.may_be_in(library)
    }

    pub fn may_be_in(&self, library: &str) -> bool {
        self.name
            .split_once("::")
            .is_none_or(|(root, _)| root.starts_with(library))
    }

    pub fn last_name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or(&self.name)
    }
}

impl Type {
    pub fn external(name: impl Into<String>, arguments: Vec<Type>) -> Type {
        Type::External(Rc::new(External {
            name: name.into(),
            arguments,
        }))
    }

    pub fn is_known(&self) -> bool {
        !matches!(self, Type::Unknown)
    }

    /// As the type of a parameter.
    pub fn value_type(&self) -> Option<ValueType> {
        let scalar = |of: &Type| match of {
            Type::Bool => Some(Scalar::Bool),
            Type::Integer => Some(Scalar::Integer),
            Type::Double => Some(Scalar::Double),
            Type::Text => Some(Scalar::Text),
            _ => None,
        };
        match self {
            Type::List(item) => scalar(item).map(ValueType::list_of),
            other => scalar(other).map(ValueType::one),
        }
    }

    pub fn arguments(&self) -> Vec<Type> {
        match self {
            Type::List(inner) | Type::Pointer(inner) | Type::Optional(inner) => {
                vec![(**inner).clone()]
            }
            Type::Map(both) | Type::Pair(both) => both.to_vec(),
            Type::Class(class) => class
                .scope
                .types
                .iter()
                .map(|(_, bound)| bound.clone())
                .collect(),
            Type::External(external) => external.arguments.clone(),
            _ => Vec::new(),
        }
    }
}

/// The types of the language and of its standard library.
fn standard(name: &str, arguments: &[Type]) -> Option<Type> {
    let first = || Rc::new(arguments.first().cloned().unwrap_or_default());
    let both = || Rc::new([0, 1].map(|index| arguments.get(index).cloned().unwrap_or_default()));
    let name = name.strip_prefix("std::").unwrap_or(name);
    let name = name.strip_prefix("chrono::").unwrap_or(name);

    Some(match name {
        "auto" | "void" => Type::Unknown,
        "bool" | "atomic_bool" => Type::Bool,
        "int" | "long" | "short" | "unsigned" | "char" | "size_t" | "ssize_t" | "uint"
        | "atomic_int" => Type::Integer,
        _ if name.trim_start_matches('u').starts_with("int") && name.ends_with("_t") => {
            Type::Integer
        }
        "double" | "float" | "double_t" | "float_t" => Type::Double,
        "string" | "string_view" => Type::Text,
        "vector" | "list" | "deque" | "set" | "unordered_set" | "array" | "initializer_list"
            if !arguments.is_empty() =>
        {
            Type::List(first())
        }
        "map" | "unordered_map" => Type::Map(both()),
        "pair" => Type::Pair(both()),
        "shared_ptr" | "unique_ptr" | "weak_ptr" | "reference_wrapper" => Type::Pointer(first()),
        "optional" => Type::Optional(first()),
        "function" => Type::Function,
        "atomic" | "decay_t" | "remove_cvref_t" | "remove_reference_t" | "remove_cv_t" => {
            (*first()).clone()
        }
        "hours" => Type::Duration(3600.0),
        "minutes" => Type::Duration(60.0),
        "seconds" => Type::Duration(1.0),
        "milliseconds" => Type::Duration(1e-3),
        "microseconds" => Type::Duration(1e-6),
        "nanoseconds" => Type::Duration(1e-9),
        "duration" => match arguments.get(1) {
            None => Type::Duration(1.0),
            Some(Type::External(ratio)) if ratio.last_name() == "milli" => Type::Duration(1e-3),
            Some(_) => return None,
        },
        _ => return None,
    })
}

fn is_pointer_alias(name: &str) -> bool {
    matches!(
        name.strip_prefix("Const").unwrap_or(name),
        "SharedPtr" | "UniquePtr" | "WeakPtr" | "Ptr"
    )
}

impl Machine<'_, '_, '_> {
    pub(super) fn resolve(&mut self, written: &ast::Type, scope: &Scope) -> Type {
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

    pub(super) fn resolve_all(&mut self, written: &[ast::Type], scope: &Scope) -> Vec<Type> {
        written
            .iter()
            .map(|argument| self.resolve(argument, scope))
            .collect()
    }

    pub(super) fn resolve_path(&mut self, path: &[ast::Part], scope: &Scope) -> Type {
        let Some((last, qualifiers)) = path.split_last() else {
            return Type::Unknown;
        };
        if self.alias_stack.len() > MAX_ALIAS_DEPTH || self.spend(1).is_err() {
            return Type::Unknown;
        }
        if last.name == "decltype" {
            return last.arguments.first().map_or(Type::Unknown, |inside| {
                self.type_of_text(inside.path.last_name())
            });
        }

        let arguments = self.resolve_all(&last.arguments, scope);
        if qualifiers.is_empty() {
            let bound = scope
                .types
                .iter()
                .rfind(|(name, _)| *name == last.name)
                .map(|(_, bound)| bound.clone());
            let member =
                bound.or_else(|| self.member_type(scope.class.as_ref()?, last.name, &arguments));
            return member.unwrap_or_else(|| self.named_type(last.name, arguments, scope));
        }

        match self.resolve_path(qualifiers, scope) {
            Type::Class(class)
                if let Some(member) = self.member_type(&class, last.name, &arguments) =>
            {
                member
            }
            outer if is_pointer_alias(last.name) => Type::Pointer(Rc::new(outer)),
            Type::External(outer) => {
                self.named_type(&format!("{}::{}", outer.name, last.name), arguments, scope)
            }
            _ => Type::Unknown,
        }
    }

    fn named_type(&mut self, name: &str, arguments: Vec<Type>, scope: &Scope) -> Type {
        let path: Vec<&str> = name.split("::").collect();
        let classes = self
            .program
            .visible(&self.program.classes, &path, &scope.names);
        if let Some(class) = nearest(classes, &scope.file) {
            return Type::Class(self.class_instance(&class, &arguments, &[]));
        }

        let mut aliases = self
            .program
            .visible(&self.program.aliases, &path, &scope.names);
        aliases.retain(|alias| !self.alias_stack.contains(&std::ptr::from_ref(alias.item)));
        match nearest(aliases, &scope.file) {
            Some(alias) => self.aliased(&alias, Scope::of(&alias), &arguments),
            None => standard(name, &arguments).unwrap_or_else(|| Type::external(name, arguments)),
        }
    }

    fn aliased(&mut self, alias: &Found<ast::Alias>, mut scope: Scope, arguments: &[Type]) -> Type {
        self.alias_stack.push(alias.item);
        self.bind_template(&alias.item.template, arguments, &mut scope);
        let mut target = self.resolve(&alias.item.target, &scope);
        self.alias_stack.pop();

        // `using std::vector;` passes on the arguments that its uses give.
        if alias.item.template.is_empty() && !arguments.is_empty() {
            target = match target {
                Type::Class(class) => {
                    Type::Class(self.class_instance(&class.found(), arguments, &[]))
                }
                _ => {
                    let name = alias
                        .item
                        .target
                        .path
                        .names()
                        .collect::<Vec<_>>()
                        .join("::");
                    standard(&name, arguments)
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
            if let Some(inner) = self
                .program
                .classes
                .members(&owner.scope.names, name)
                .first()
            {
                return Some(Type::Class(self.class_instance(
                    inner,
                    arguments,
                    &owner.scope.types,
                )));
            }

            let aliases = self.program.aliases.members(&owner.scope.names, name);
            if let Some(alias) = aliases
                .iter()
                .find(|alias| !self.alias_stack.contains(&std::ptr::from_ref(alias.item)))
            {
                return Some(self.aliased(alias, owner.inner_scope(), arguments));
            }
        }
        None
    }

    pub(super) fn class_instance(
        &mut self,
        found: &Found<ast::Class>,
        arguments: &[Type],
        outer: &[(&'static str, Type)],
    ) -> Rc<Class> {
        let is_plain = found.item.template.is_empty() && outer.is_empty();
        if let Some(known) = self
            .plain_classes
            .get(&std::ptr::from_ref(found.item))
            .filter(|_| is_plain)
        {
            return known.clone();
        }

        let mut scope = Scope::of(found);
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
            self.plain_classes.insert(found.item, class.clone());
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
            scope
                .types
                .push((parameter.name, bound.unwrap_or_default()));
        }
    }

    pub(super) fn bases(&mut self, class: &Rc<Class>) -> Vec<Type> {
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
    pub(super) fn lineage(&mut self, class: &Rc<Class>) -> Vec<Rc<Class>> {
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

    /// `pkg/msg/Type`. Where a `using namespace` hides the package, an include has to tell it.
    pub(super) fn interface_name(&self, of: &Type) -> Option<String> {
        let Type::External(external) = of else {
            return None;
        };
        let name = external.last_name().trim_end_matches('_');
        let qualifiers: Vec<&str> = external.name.rsplit("::").skip(1).collect();
        let is_kind = |part: &str| matches!(part, "msg" | "srv" | "action");

        match qualifiers[..] {
            [kind, package] if is_kind(kind) => return Some(format!("{package}/{kind}/{name}")),
            [kind] if is_kind(kind) => {}
            [] => {}
            _ => return None,
        }

        let file_name = format!("{}.hpp", name.to_snake_case());
        let includes = self.program.files.iter().flat_map(|file| &file.includes);
        let mut found =
            includes.filter_map(|include| match include.split('/').collect::<Vec<_>>()[..] {
                [package, kind, file] if is_kind(kind) && file == file_name => {
                    Some(format!("{package}/{kind}/{name}"))
                }
                _ => None,
            });
        let first = found.next()?;
        found.all(|other| other == first).then_some(first)
    }
}

impl Class {
    /// Its scope, in which its own members and those of its bases are visible.
    pub fn inner_scope(self: &Rc<Self>) -> Scope {
        Scope {
            class: Some(self.clone()),
            ..self.scope.clone()
        }
    }

    fn found(&self) -> Found<ast::Class> {
        Found {
            item: self.definition,
            scope: &self.definition.scope,
            file: self.scope.file.clone(),
        }
    }
}

/// Two files may each have a private declaration of one name.
pub fn nearest<T>(mut candidates: Vec<Found<T>>, file: &Rc<SourceFile>) -> Option<Found<T>> {
    let position = candidates
        .iter()
        .position(|found| Rc::ptr_eq(&found.file, file));
    (!candidates.is_empty()).then(|| candidates.swap_remove(position.unwrap_or(0)))
}
