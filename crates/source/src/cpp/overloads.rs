//! The choice between overloads, and the arguments of a template that a call implies.

use super::program::Found;
use super::types::{Class, Type};
use super::value::{Object, Place, Value};
use super::{Machine, Scope};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

impl Machine<'_, '_, '_> {
    pub(super) fn choose(
        &mut self,
        functions: &[Found<ast::Function>],
        class: Option<&Rc<Class>>,
        arguments: &[Place],
    ) -> Option<Found<ast::Function>> {
        let takes_count = |function: &&Found<ast::Function>| {
            let parameters = &declaration_of(functions, function.item).item.parameters;
            let required = parameters
                .iter()
                .filter(|parameter| matches!(parameter.initializer, Initializer::None))
                .count();
            let is_variadic = function.item.is_variadic;
            arguments.len() + usize::from(is_variadic) >= required
                && (is_variadic || arguments.len() <= parameters.len())
        };
        let candidates: Vec<_> = functions
            .iter()
            .filter(|function| function.item.body.is_some())
            .filter(takes_count)
            .collect();
        if candidates.len() <= 1 {
            return candidates.first().copied().cloned();
        }

        let mut best: Option<(i32, &Found<ast::Function>)> = None;
        for candidate in candidates {
            let mut scope = scope_of(candidate, class);
            scope.types.extend(
                candidate
                    .item
                    .template
                    .iter()
                    .map(|parameter| (parameter.name, Type::Unknown)),
            );

            // On a tie, a function that is running gives way, since an overload mostly calls another.
            let is_running = self.calls.is_running(candidate.item);
            let mut score = i32::from(Rc::ptr_eq(&candidate.file, &self.frame.scope.file))
                - 2 * i32::from(is_running);
            for (parameter, argument) in candidate.item.parameters.iter().zip(arguments) {
                let wanted = self.resolve(&parameter.declared, &scope);
                score += 4 * self.fit(&wanted, argument);
            }
            if best.is_none_or(|(best_score, _)| score > best_score) {
                best = Some((score, candidate));
            }
        }
        best.map(|(_, function)| function.clone())
    }

    /// Above zero where an argument suits a parameter, and below where it cannot.
    fn fit(&mut self, wanted: &Type, argument: &Place) -> i32 {
        let is_plain = |of: &Type| {
            of.value_type().is_some() || matches!(of, Type::List(_) | Type::Map(_) | Type::Function)
        };
        match (wanted, argument.static_type(), argument.get().pointee()) {
            (Type::Unknown, ..) => 0,
            (Type::Pointer(inner), _, Value::Interface { .. }) => {
                if matches!(&**inner, Type::External(of) if of.name.ends_with("Interface")) {
                    2
                } else {
                    -2
                }
            }
            (Type::Function, _, Value::Function(_))
            | (Type::List(_) | Type::Map(_), Type::Unknown, Value::List(_)) => 2,
            (_, given, _)
                if wanted.value_type().is_some() && wanted.value_type() == given.value_type() =>
            {
                2
            }
            (
                Type::Bool | Type::Integer | Type::Double,
                Type::Bool | Type::Integer | Type::Double,
                _,
            ) => -1,
            (Type::Pointer(inner), _, Value::Object(object)) => self.object_fit(inner, &object),
            (_, _, Value::Object(object)) => self.object_fit(wanted, &object),
            (Type::External(external), Type::Integer, _) if external.last_name() == "QoS" => 1,
            (Type::External(wanted), Type::External(given), _)
                if wanted.last_name() == given.last_name() =>
            {
                2
            }
            (_, given, value) if is_plain(&given) || matches!(value, Value::Function(_)) => -4,
            _ => 0,
        }
    }

    fn object_fit(&mut self, wanted: &Type, object: &Object) -> i32 {
        match (wanted, &object.class) {
            (Type::Class(wanted), Some(class)) => {
                let is_derived = self
                    .lineage(class)
                    .iter()
                    .any(|base| std::ptr::eq(base.definition, wanted.definition));
                if is_derived { 2 } else { -4 }
            }
            (Type::External(external), _) => self.library_fit(external, object),
            (Type::Unknown, _) => 0,
            _ => -4,
        }
    }

    /// Binds the parameters of a function template, from the written types and then from the arguments.
    pub(super) fn deduce(
        &mut self,
        function: &ast::Function,
        written: &[Type],
        arguments: &[Place],
        scope: &mut Scope,
    ) {
        for (index, parameter) in function.template.iter().enumerate() {
            let mut pairs = function.parameters.iter().zip(arguments);
            let deduced = || {
                pairs.find_map(|(declared, given)| {
                    deduced_from(parameter.name, &declared.declared, given.static_type())
                })
            };
            let bound = written.get(index).cloned().or_else(deduced);

            // A definition outside its class repeats the parameters of the class.
            let is_of_class = scope.types.iter().any(|(name, _)| *name == parameter.name);
            if !is_of_class {
                let default = || Some(self.resolve(parameter.default.as_ref()?, scope));
                let bound = bound.or_else(default).unwrap_or_default();
                scope.types.push((parameter.name, bound));
            }
        }
    }
}

fn deduced_from(name: &str, pattern: &ast::Type, given: Type) -> Option<Type> {
    let part = pattern.path.0.last()?;
    if pattern.path.0.len() == 1 && part.name == name {
        return match given {
            Type::Pointer(inner) if pattern.is_pointer => Some((*inner).clone()),
            other => other.is_known().then_some(other),
        };
    }
    part.arguments
        .iter()
        .zip(given.arguments())
        .find_map(|(inner, given)| deduced_from(name, inner, given))
}

pub(super) fn scope_of(function: &Found<ast::Function>, class: Option<&Rc<Class>>) -> Scope {
    match class {
        Some(class) => Scope {
            file: function.file.clone(),
            ..class.inner_scope()
        },
        None => Scope::of(function),
    }
}

/// The declaration that holds a definition's default arguments, which may be the definition itself.
pub(super) fn declaration_of<'f>(
    functions: &'f [Found<ast::Function>],
    definition: &ast::Function,
) -> &'f Found<ast::Function> {
    let type_names = |function: &ast::Function| {
        function
            .parameters
            .iter()
            .map(|parameter| parameter.declared.path.last_name())
            .collect::<Vec<_>>()
    };
    let declarations = || {
        functions.iter().filter(|other| {
            other.item.body.is_none() && other.item.parameters.len() == definition.parameters.len()
        })
    };

    let same_types = declarations().find(|other| type_names(other.item) == type_names(definition));
    let only = || declarations().next().filter(|_| functions.len() == 2);
    let itself = || {
        functions
            .iter()
            .find(|other| std::ptr::eq(other.item, definition))
    };
    same_types
        .or_else(only)
        .or_else(itself)
        .unwrap_or(&functions[0])
}
