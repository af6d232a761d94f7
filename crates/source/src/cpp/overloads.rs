//! The choice between overloads, and the arguments of a template that a call implies.
//!
//! C++'s own ranking needs exact types, which are often not known here. So each argument gets a rough score
//! against its parameter, and the overload with the highest sum wins.

use super::program::{Declared, Overloads};
use super::types::{Class, External, Scope, Type};
use super::value::{Frame, Object, ObjectKind, Place, Value};
use super::{Evaluator, Outcome};
use roswright_cpp::ast::{self, Initializer};
use std::rc::Rc;

/// How well an argument suits a parameter. The numbers are the scores.
#[derive(Clone, Copy)]
enum Fit {
    Exact = 2,
    /// A depth, where a `QoS` is wanted.
    ImplicitConstructor = 1,
    Unknown = 0,
    /// Such as an `int`, where a `double` is wanted.
    NumericConversion = -1,
    Unlikely = -2,
    Impossible = -4,
}

/// Makes the least difference in fit outweigh both tie-breakers together.
const FIT_WEIGHT: i32 = 4;
/// The caller's file may have a private function of the same name as another file's.
const SAME_FILE_BONUS: i32 = 1;
/// An overload mostly calls another, and not itself.
const RECURSION_PENALTY: i32 = 2;

impl Evaluator<'_, '_, '_> {
    /// Arguments that are missing are unknown, as those of `main` and of a callback are.
    pub fn call_overloads(
        &mut self,
        overloads: &Overloads,
        this: Option<Rc<Object>>,
        types: &[Type],
        mut arguments: Vec<Place>,
    ) -> Outcome {
        let functions = &overloads.functions;
        let counts = || {
            functions
                .iter()
                .map(|function| function.item.parameters.len())
        };
        if !counts().any(|count| count == arguments.len())
            && let Some(fewest) = counts().min()
        {
            arguments.resize_with(fewest, Place::default);
        }

        let result = self.try_overloads(overloads, this, types, &arguments)?;
        if result.is_none() {
            self.escape(
                functions.first().map_or("", |function| function.item.name),
                &arguments,
            );
        }
        Ok(result.unwrap_or_default())
    }

    /// `None` where no overload with a body takes these arguments.
    pub fn try_overloads(
        &mut self,
        overloads: &Overloads,
        this: Option<Rc<Object>>,
        types: &[Type],
        arguments: &[Place],
    ) -> Outcome<Option<Place>> {
        let Overloads { functions, class } = overloads;
        let Some(chosen) = self.choose_overload(functions, class.as_ref(), arguments) else {
            return Ok(None);
        };
        let mut scope = scope_of(&chosen, class.as_ref());
        self.deduce_template(chosen.item, types, arguments, &mut scope);

        let declaration = declaration_of(functions, chosen.item);
        let mut arguments = arguments.to_vec();
        if !std::ptr::eq(declaration.item, chosen.item) {
            // The defaults stand in another file.
            let at_declaration = Frame::new(
                Scope {
                    file: declaration.file.clone(),
                    ..scope.clone()
                },
                None,
            );
            arguments = self.in_frame(at_declaration, |this| {
                this.with_defaults(declaration.item, arguments)
            })?;
        }

        self.run_function(chosen.item, Frame::new(scope, this), arguments)
            .map(Some)
    }

    fn choose_overload(
        &mut self,
        functions: &[Declared<ast::Function>],
        class: Option<&Rc<Class>>,
        arguments: &[Place],
    ) -> Option<Declared<ast::Function>> {
        let candidates: Vec<_> = functions
            .iter()
            .filter(|function| function.item.body.is_some())
            .filter(|function| accepts_count(functions, function.item, arguments.len()))
            .collect();
        if candidates.len() <= 1 {
            return candidates.first().copied().cloned();
        }

        // Of those with the highest score, the first wins.
        candidates
            .into_iter()
            .min_by_key(|candidate| std::cmp::Reverse(self.score(candidate, class, arguments)))
            .cloned()
    }

    fn score(
        &mut self,
        candidate: &Declared<ast::Function>,
        class: Option<&Rc<Class>>,
        arguments: &[Place],
    ) -> i32 {
        // A parameter of the function's template takes anything.
        let mut scope = scope_of(candidate, class);
        for parameter in &candidate.item.template {
            scope.bind_type(parameter.name, Type::Unknown);
        }

        let mut score = 0;
        if Rc::ptr_eq(&candidate.file, &self.frame.scope.file) {
            score += SAME_FILE_BONUS;
        }
        if self.calls.is_running(candidate.item) {
            score -= RECURSION_PENALTY;
        }

        for (parameter, argument) in candidate.item.parameters.iter().zip(arguments) {
            let wanted = self.resolve(&parameter.declared, &scope);
            score += FIT_WEIGHT * self.argument_fit(&wanted, argument) as i32;
        }
        score
    }

    fn argument_fit(&mut self, wanted: &Type, argument: &Place) -> Fit {
        let given = argument.static_type();
        let is_same_plain_type =
            wanted.value_type().is_some() && wanted.value_type() == given.value_type();
        let is_plain = given.value_type().is_some()
            || matches!(given, Type::List(_) | Type::Map(_) | Type::Function);

        match (wanted, &given, argument.get().pointee()) {
            (Type::Unknown, ..) => Fit::Unknown,

            // Helpers often come in two forms, one for a node and one for its interfaces.
            (Type::Pointer(inner), _, Value::Interface { .. }) => match &**inner {
                Type::External(of) if of.name.ends_with("Interface") => Fit::Exact,
                _ => Fit::Unlikely,
            },

            (Type::Function, _, Value::Function(_)) => Fit::Exact,
            (Type::List(_) | Type::Map(_), Type::Unknown, Value::List(_)) => Fit::Exact,
            _ if is_same_plain_type => Fit::Exact,
            _ if wanted.is_arithmetic() && given.is_arithmetic() => Fit::NumericConversion,

            (Type::External(wanted), Type::External(given), _)
                if wanted.last_name() == given.last_name() =>
            {
                Fit::Exact
            }
            (Type::Pointer(inner), _, Value::Object(object)) => self.object_fit(inner, &object),
            (_, _, Value::Object(object)) => self.object_fit(wanted, &object),

            (Type::External(external), Type::Integer, _) if external.last_name() == "QoS" => {
                Fit::ImplicitConstructor
            }

            (_, _, Value::Function(_)) => Fit::Impossible,
            _ if is_plain => Fit::Impossible,
            _ => Fit::Unknown,
        }
    }

    fn object_fit(&mut self, wanted: &Type, object: &Object) -> Fit {
        match (wanted, &object.class) {
            (Type::Class(wanted), Some(class)) => {
                let is_derived = self
                    .lineage(class)
                    .iter()
                    .any(|base| std::ptr::eq(base.definition, wanted.definition));
                if is_derived {
                    Fit::Exact
                } else {
                    Fit::Impossible
                }
            }
            (Type::External(external), _) => self.library_fit(external, object),
            (Type::Unknown, _) => Fit::Unknown,
            _ => Fit::Impossible,
        }
    }

    /// How well an object suits a parameter whose type is from a library.
    fn library_fit(&self, wanted: &External, object: &Object) -> Fit {
        let name = wanted.last_name();
        let fits = match (object.kind, object.node.get()) {
            (_, Some(node)) if matches!(name, "Node" | "LifecycleNode") => {
                (name == "LifecycleNode") == self.recorder.is_managed(node)
            }
            (ObjectKind::Qos, _) => name.contains("QoS") || name.contains("qos"),
            (ObjectKind::NodeOptions, _) => name == "NodeOptions",
            (ObjectKind::Parameter, _) => matches!(name, "Parameter" | "ParameterValue"),
            _ if matches!(name, "ParameterType" | "NodeOptions") => return Fit::Impossible,
            _ => return Fit::Unknown,
        };
        if fits { Fit::Exact } else { Fit::Unlikely }
    }

    /// Binds the parameters of a function template, from the written types and then from the arguments.
    fn deduce_template(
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
            let is_of_class = scope.bound_type(parameter.name).is_some();
            if !is_of_class {
                let default = || Some(self.resolve(parameter.default.as_ref()?, scope));
                let bound = bound.or_else(default).unwrap_or_default();
                scope.bind_type(parameter.name, bound);
            }
        }
    }
}

/// Whether a definition can be called with this many arguments.
fn accepts_count(
    functions: &[Declared<ast::Function>],
    definition: &ast::Function,
    count: usize,
) -> bool {
    let parameters = &declaration_of(functions, definition).item.parameters;
    let required = parameters
        .iter()
        .filter(|parameter| matches!(parameter.initializer, Initializer::None))
        .count();

    if definition.is_variadic {
        // The pack is one of the parameters, and may be empty.
        count + 1 >= required
    } else {
        (required..=parameters.len()).contains(&count)
    }
}

/// What `name` must be for `pattern` to match `given`, as `T` is `int` for `vector<T>` and `vector<int>`.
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

/// A method sees its class, but is located in the file of its definition.
fn scope_of(function: &Declared<ast::Function>, class: Option<&Rc<Class>>) -> Scope {
    match class {
        Some(class) => Scope {
            file: function.file.clone(),
            ..class.inner_scope()
        },
        None => function.inner_scope(),
    }
}

/// The declaration that holds a definition's default arguments, which may be the definition itself.
fn declaration_of<'f>(
    functions: &'f [Declared<ast::Function>],
    definition: &ast::Function,
) -> &'f Declared<ast::Function> {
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
    // One declaration and one definition belong together, however they spell their types.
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
