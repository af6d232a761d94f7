//! Decides what a call refers to.
//!
//! The user's code comes first, and then the built-in libraries. Where neither has the callee, its arguments escape.

use super::conversions::shared_pointer;
use super::library_call::LibraryCall;
use super::program::Overloads;
use super::standard::strings;
use super::types::Type;
use super::value::{Callable, Object, ObjectKind, Place, Value};
use super::{Evaluator, Outcome};
use roswright_cpp::ast::{self, Expr, ExprKind};
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    pub fn eval_call(
        &mut self,
        callee: &'static Expr,
        arguments: &'static [Expr],
        range: ast::Range,
    ) -> Outcome {
        if let Some(result) = self.call_algorithm(callee, arguments)? {
            return Ok(result);
        }

        match &callee.kind {
            // Asking whether one parameter is given does not use the values of the others.
            ExprKind::Member { object, member, .. }
                if matches!(member.last_name(), "find" | "count" | "contains" | "end")
                    && is_call_of(object, "get_parameter_overrides") =>
            {
                Ok(Place::default())
            }
            ExprKind::Name(path) => self.call_named(path, arguments, range),
            ExprKind::Member {
                object,
                member,
                is_arrow,
            } => {
                let receiver = self.eval(object)?;
                let arguments = self.eval_all(arguments)?;
                self.call_member(&receiver, member, *is_arrow, arguments)
            }
            _ => {
                let function = self.eval(callee)?.get();
                let arguments = self.eval_all(arguments)?;
                self.call_value(&function, arguments)
            }
        }
    }

    fn template_arguments(&mut self, path: &ast::Path) -> Vec<Type> {
        match path.0.last() {
            Some(part) if !part.arguments.is_empty() => {
                self.resolve_all(&part.arguments, &self.frame.scope.clone())
            }
            _ => Vec::new(),
        }
    }

    /// `name(…)`: a macro, a variable that holds a function, a function, a method of `this`, or a type.
    fn call_named(
        &mut self,
        path: &'static ast::Path,
        arguments: &'static [Expr],
        range: ast::Range,
    ) -> Outcome {
        let is_macro = self
            .find_macro(path.last_name())
            .is_some_and(|defined| defined.parameters.is_some());
        if is_macro {
            return self.eval_unparsed(range);
        }

        let arguments = self.eval_all(arguments)?;
        if let Some(variable) = self.find_variable(path)? {
            return self.call_value(&variable.get(), arguments);
        }

        // Many projects wrap `snprintf` in a function of such a name, with buffers that cannot be followed.
        if ["format", "Format"]
            .iter()
            .any(|end| path.last_name().ends_with(end))
            && let Some((template, rest)) = arguments.split_first()
            && let Some(text) = template.get().as_str().filter(|text| text.contains('%'))
        {
            return Ok(Place::new(strings::printed(text, rest), Type::Text));
        }

        let types = self.template_arguments(path);
        if let Some(result) = self.call_user_function(path, &types, &arguments)? {
            return Ok(result);
        }

        let name = self.library_name(path);
        let call = LibraryCall {
            name: &name,
            types,
            arguments,
        };
        self.call_library(path, call)
    }

    /// `None` where the user's source has no such function that takes these arguments.
    fn call_user_function(
        &mut self,
        path: &ast::Path,
        types: &[Type],
        arguments: &[Place],
    ) -> Outcome<Option<Place>> {
        let found = self.find_functions(path);
        let Some(mut overloads) = found.or_else(|| self.find_by_arguments(path, arguments)) else {
            return Ok(None);
        };
        let this = self.frame.this.clone();

        // `method()` goes to the override of the object's class, and `Base::method()` does not.
        let is_virtual = path.0.len() == 1
            && overloads
                .functions
                .iter()
                .any(|function| function.item.is_virtual);
        if is_virtual && let Some(class) = this.as_ref().and_then(|this| this.class.as_ref()) {
            overloads = self
                .find_methods(class, path.last_name())
                .unwrap_or(overloads);
        }

        let this = this.filter(|_| overloads.class.is_some());
        self.try_overloads(&overloads, this, types, arguments)
    }

    fn call_library(&mut self, path: &ast::Path, call: LibraryCall) -> Outcome {
        // By convention a class starts with a capital, so `Node::get_name()` may be a method, and `tf2::get()` not.
        let qualifier = path.names().rev().nth(1);
        let may_be_inherited = qualifier.is_none_or(|owner| owner.starts_with(char::is_uppercase));
        if may_be_inherited
            && let Some(this) = self.frame.this.clone()
            && let Some(result) = self.call_inherited(&this, &call)?
        {
            return Ok(result);
        }
        // `call_ros` has only the name, and so not the arguments in `Wrapper<Message>::make_shared(…)`.
        if let [owner @ .., last] = &path.0[..]
            && matches!(last.name, "make_shared" | "make_unique")
            && owner
                .last()
                .is_some_and(|class| !class.arguments.is_empty())
        {
            let made = self.resolve_path(owner, &self.frame.scope.clone());
            let value = self.construct(&made, call.arguments)?;
            return Ok(shared_pointer(value, made));
        }
        if let Some(result) = self.call_ros(&call)? {
            return Ok(result);
        }
        if let Some(result) = self.call_standard(&call)? {
            return Ok(result);
        }

        // An unknown function looks just like the constructor of an unknown type. Either way, the arguments escape.
        let made = self.resolve_path(&path.0, &self.frame.scope.clone());
        let value = self.construct(&made, call.arguments)?;
        let is_function = matches!((&made, &value), (Type::External(_), Value::Unknown));
        Ok(if is_function {
            Place::detached()
        } else {
            Place::new(value, made)
        })
    }

    fn call_member(
        &mut self,
        receiver: &Place,
        member: &'static ast::Path,
        is_arrow: bool,
        arguments: Vec<Place>,
    ) -> Outcome {
        let call = LibraryCall {
            name: member.last_name(),
            types: self.template_arguments(member),
            arguments,
        };

        // Pointers are transparent, so only the dot tells `pointer.reset()` from `pointer->reset()`.
        let is_pointer = matches!(receiver.declared, Type::Pointer(_) | Type::Optional(_));
        if !is_arrow
            && is_pointer
            && let Some(result) = self.call_pointer_method(receiver, &call)?
        {
            return Ok(result);
        }

        let target = receiver.follow_address();
        if let Value::Object(object) = target.get()
            && let Some(result) = self.call_on_object(&object, member, &call)?
        {
            return Ok(result);
        }
        if let Some(result) = self.call_library_method(&target, &call)? {
            return Ok(result);
        }

        // An atomic, or a smart pointer whose declared type is not known.
        if !is_arrow && let Some(result) = self.call_pointer_method(receiver, &call)? {
            return Ok(result);
        }

        self.escape(call.name, &call.arguments);
        Ok(Place::detached())
    }

    fn call_on_object(
        &mut self,
        object: &Rc<Object>,
        member: &ast::Path,
        call: &LibraryCall,
    ) -> Outcome<Option<Place>> {
        if let Some(class) = &object.class {
            // `object->Base::method()` names its class.
            let overloads = if member.0.len() > 1 {
                self.find_functions(member)
            } else {
                self.find_methods(class, call.name)
            };
            if let Some(overloads) = overloads
                && let Some(result) = self.try_overloads(
                    &overloads,
                    Some(object.clone()),
                    &call.types,
                    &call.arguments,
                )?
            {
                return Ok(Some(result));
            }
        }

        // A field that holds a function.
        if let Some(field) = object
            .field(call.name)
            .filter(|_| object.class.is_some() && object.kind != ObjectKind::Qos)
        {
            return self
                .call_value(&field.get(), call.arguments.clone())
                .map(Some);
        }

        self.call_inherited(object, call)
    }

    /// Calls a method by its name, if the user's class has it.
    pub fn call_method(
        &mut self,
        object: &Rc<Object>,
        name: &str,
        arguments: Vec<Place>,
    ) -> Outcome<Option<Place>> {
        let class = object.class.as_ref();
        let Some(overloads) = class.and_then(|class| self.find_methods(class, name)) else {
            return Ok(None);
        };
        self.try_overloads(&overloads, Some(object.clone()), &[], &arguments)
    }

    /// Calls a method by which an object sets itself up. If it is only declared, what it adds is not known.
    pub fn call_set_up_method(
        &mut self,
        object: &Rc<Object>,
        name: &str,
        arguments: Vec<Place>,
    ) -> Outcome<Option<Place>> {
        let result = self.call_method(object, name, arguments)?;

        let class = object.class.as_ref().filter(|_| result.is_none());
        if class.is_some_and(|class| self.find_methods(class, name).is_some()) {
            let reason = format!("the definition of `{name}` is not at hand");
            self.recorder
                .mark_all_incomplete(self.current_line(), &reason);
        }
        Ok(result)
    }

    /// Calls a lambda, a pointer to a function, a result of `std::bind`, or an object with `operator()`.
    pub fn call_value(&mut self, function: &Value, arguments: Vec<Place>) -> Outcome {
        let callable = match function.pointee() {
            Value::Function(callable) => callable,
            Value::Object(functor)
                if let Some(result) =
                    self.call_method(&functor, "operator()", arguments.clone())? =>
            {
                return Ok(result);
            }
            // A call of an empty `std::function` is mostly behind a test that could not be decided.
            Value::Null => return Ok(Place::default()),
            _ => {
                self.escape("", &arguments);
                return Ok(Place::default());
            }
        };

        match &*callable {
            Callable::Lambda { lambda, captured } => {
                self.run_function(&lambda.function, captured.clone(), arguments)
            }
            Callable::Named(overloads) => self.call_function_pointer(overloads, arguments),
            Callable::Bound {
                function,
                arguments: bound,
            } => {
                let filled = bound.iter().map(|given| match placeholder(&given.get()) {
                    Some(position) => arguments.get(position).cloned().unwrap_or_default(),
                    None => given.clone(),
                });
                let filled = filled.collect();
                self.nested(|this| this.call_value(function, filled))
            }
        }
    }

    /// A pointer to a method takes its object as the first argument.
    fn call_function_pointer(
        &mut self,
        overloads: &Overloads,
        mut arguments: Vec<Place>,
    ) -> Outcome {
        let receiver = match arguments.first().map(|first| first.get().pointee()) {
            Some(Value::Object(receiver)) if overloads.class.is_some() => receiver,
            _ => return self.call_overloads(overloads, None, &[], arguments),
        };
        arguments.remove(0);

        // The object's class may override the method.
        let name = overloads.functions[0].item.name;
        match self.call_method(&receiver, name, arguments.clone())? {
            Some(result) => Ok(result),
            None => self.call_overloads(overloads, Some(receiver), &[], arguments),
        }
    }
}

/// 0 for `std::placeholders::_1`.
fn placeholder(value: &Value) -> Option<usize> {
    value
        .symbol()?
        .strip_prefix('_')?
        .parse::<usize>()
        .ok()?
        .checked_sub(1)
}

fn is_call_of(expr: &Expr, method: &str) -> bool {
    let ExprKind::Call { callee, .. } = &expr.kind else {
        return false;
    };
    matches!(&callee.kind, ExprKind::Member { member, .. } if member.last_name() == method)
}
