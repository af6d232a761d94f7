//! Calls of the user's functions.

use super::names::Overloads;
use super::overloads::{declaration_of, scope_of};
use super::program::Found;
use super::statements::Flow;
use super::types::{Class, Type};
use super::value::{Callable, Object, Place, Value};
use super::{Frame, Machine, Outcome, Scope};
use crate::record::Name;
use roswright_cpp::ast::{self, Expr, ExprKind, Initializer};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A call that takes more steps than this without any effect is costly.
const COSTLY_CALL_STEPS: usize = 150;
/// After this many such calls under a condition that is not known, the function is passed over.
const MAX_COSTLY_CALLS: usize = 2;
/// A text may name an endpoint, so a call that is given one is passed over only in a callback, and later.
const MAX_COSTLY_CALLS_WITH_TEXT: usize = 8;

struct ActiveCall {
    function: &'static ast::Function,
    span: Span,
    /// The texts among its arguments.
    texts: Vec<Rc<Name>>,
}

#[derive(Default)]
pub struct Stack {
    active: Vec<ActiveCall>,
    costly: FxHashMap<*const ast::Function, usize>,
    /// Set-up has reached `spin`, or its end.
    pub is_spinning: bool,
}

impl Stack {
    /// Where a name is written: the outermost of the calls that hand it down to the current code.
    pub fn place_of(&self, name: Option<&str>) -> Option<Span> {
        let hands_down = |call: &&ActiveCall| {
            call.texts
                .iter()
                .any(|text| Some(text.text.as_str()) == name)
        };
        self.active
            .iter()
            .rev()
            .take_while(hands_down)
            .last()
            .map(|call| call.span)
    }

    /// Whether this is the function whose code is being followed.
    pub fn is_running(&self, function: &ast::Function) -> bool {
        self.active
            .last()
            .is_some_and(|call| std::ptr::eq(call.function, function))
    }

    pub fn is_in_main(&self) -> bool {
        self.active
            .last()
            .is_some_and(|call| call.function.name == "main")
    }
}

/// A call of something whose source is not at hand.
pub struct LibraryCall<'a> {
    /// Qualified, for a free function.
    pub name: &'a str,
    pub types: Vec<Type>,
    pub arguments: Vec<Place>,
}

impl LibraryCall<'_> {
    pub fn value(&self, position: usize) -> Value {
        self.arguments
            .get(position)
            .map(Place::get)
            .unwrap_or_default()
    }

    pub fn last_name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or(self.name)
    }
}

impl Machine<'_, '_, '_> {
    pub(super) fn call(
        &mut self,
        callee: &'static Expr,
        arguments: &'static [Expr],
        range: ast::Range,
    ) -> Outcome {
        match &callee.kind {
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

    fn call_named(
        &mut self,
        path: &'static ast::Path,
        arguments: &'static [Expr],
        range: ast::Range,
    ) -> Outcome {
        let is_macro = self
            .only_macro(path.last_name())
            .is_some_and(|defined| defined.parameters.is_some());
        if is_macro {
            return self.broken(range);
        }

        let arguments = self.eval_all(arguments)?;
        if let Some(variable) = self.variable(path)? {
            return self.call_value(&variable.get(), arguments);
        }

        let types = self.template_arguments(path);
        let this = self.frame.this.clone();
        if let Some(mut overloads) = self.functions(path) {
            let is_virtual = path.0.len() == 1
                && overloads
                    .functions
                    .iter()
                    .any(|function| function.item.is_virtual);
            if let Some(class) = this
                .as_ref()
                .and_then(|this| this.class.as_ref())
                .filter(|_| is_virtual)
            {
                overloads = self.methods(class, path.last_name()).unwrap_or(overloads);
            }
            let this = this.clone().filter(|_| overloads.class.is_some());
            if let Some(result) = self.try_overloads(
                &overloads.functions,
                overloads.class,
                this,
                &types,
                &arguments,
            )? {
                return Ok(result);
            }
        }

        let name = self.library_name(path);
        let call = LibraryCall {
            name: &name,
            types,
            arguments,
        };
        let may_be_inherited = path
            .names()
            .rev()
            .nth(1)
            .is_none_or(|owner| owner.starts_with(char::is_uppercase));
        if may_be_inherited
            && let Some(this) = &this
            && let Some(result) = self.call_inherited(this, &call)?
        {
            return Ok(result);
        }
        if let Some(result) = self.call_ros(&call)? {
            return Ok(result);
        }
        if let Some(result) = self.call_standard(&call)? {
            return Ok(result);
        }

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
        let is_pointer = matches!(receiver.0.declared, Type::Pointer(_) | Type::Optional(_));
        if !is_arrow
            && is_pointer
            && let Some(result) = self.pointer_method(receiver, &call)?
        {
            return Ok(result);
        }

        let target = if let Value::Address(place) = receiver.get() {
            place
        } else {
            receiver.clone()
        };
        if let Value::Object(object) = target.get()
            && let Some(result) = self.call_on_object(&object, member, &call)?
        {
            return Ok(result);
        }
        if let Some(result) = self.library_method(&target, &call)? {
            return Ok(result);
        }
        if !is_arrow && let Some(result) = self.pointer_method(receiver, &call)? {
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
                self.functions(member)
            } else {
                self.methods(class, call.name)
            };
            if let Some(Overloads { functions, class }) = overloads
                && let Some(result) = self.try_overloads(
                    &functions,
                    class,
                    Some(object.clone()),
                    &call.types,
                    &call.arguments,
                )?
            {
                return Ok(Some(result));
            }
        }
        if let Some(field) = object.field(call.name).filter(|_| object.class.is_some()) {
            return self
                .call_value(&field.get(), call.arguments.clone())
                .map(Some);
        }
        self.call_inherited(object, call)
    }

    /// Calls a method by its name, if the user's class has it.
    pub(super) fn call_method(
        &mut self,
        object: &Rc<Object>,
        name: &str,
        arguments: Vec<Place>,
    ) -> Outcome<Option<Place>> {
        match object
            .class
            .as_ref()
            .and_then(|class| self.methods(class, name))
        {
            Some(Overloads { functions, class }) => {
                self.try_overloads(&functions, class, Some(object.clone()), &[], &arguments)
            }
            None => Ok(None),
        }
    }

    pub(super) fn call_value(&mut self, function: &Value, mut arguments: Vec<Place>) -> Outcome {
        let callable = match function.pointee() {
            Value::Function(callable) => callable,
            Value::Object(functor)
                if let Some(result) =
                    self.call_method(&functor, "operator()", arguments.clone())? =>
            {
                return Ok(result);
            }
            // An empty `std::function` of set-up is mostly guarded by a test, which cannot be decided here.
            Value::Null => return Ok(Place::default()),
            _ => {
                self.escape("", &arguments);
                return Ok(Place::default());
            }
        };

        match &*callable {
            Callable::Lambda(lambda, frame) => self.run(&lambda.function, frame.clone(), arguments),
            Callable::Named(functions, Some(class))
                if let Some(Value::Object(receiver)) =
                    arguments.first().map(|first| first.get().pointee()) =>
            {
                arguments.remove(0);
                match self.call_method(&receiver, functions[0].item.name, arguments.clone())? {
                    Some(result) => Ok(result),
                    None => self.call_overloads(
                        functions,
                        Some(class.clone()),
                        Some(receiver),
                        &[],
                        arguments,
                    ),
                }
            }
            Callable::Named(functions, class) => {
                self.call_overloads(functions, class.clone(), None, &[], arguments)
            }
            Callable::Bound(inner, bound) => {
                let filled = bound.iter().map(|given| match placeholder(&given.get()) {
                    Some(position) => arguments.get(position).cloned().unwrap_or_default(),
                    None => given.clone(),
                });
                let filled = filled.collect();
                self.deeper(|this| this.call_value(inner, filled))
            }
        }
    }

    /// Arguments that are missing are unknown, as those of `main` and of a callback are.
    pub(super) fn call_overloads(
        &mut self,
        functions: &[Found<ast::Function>],
        class: Option<Rc<Class>>,
        this: Option<Rc<Object>>,
        types: &[Type],
        mut arguments: Vec<Place>,
    ) -> Outcome {
        let mut counts = functions
            .iter()
            .map(|function| function.item.parameters.len());
        if let Some(wanted) = counts
            .clone()
            .min()
            .filter(|_| !counts.any(|count| count == arguments.len()))
        {
            arguments.resize_with(wanted, Place::default);
        }
        let result = self.try_overloads(functions, class, this, types, &arguments)?;
        if result.is_none() {
            self.escape(
                functions.first().map_or("", |function| function.item.name),
                &arguments,
            );
        }
        Ok(result.unwrap_or_default())
    }

    /// `None` where no overload with a body takes these arguments.
    pub(super) fn try_overloads(
        &mut self,
        functions: &[Found<ast::Function>],
        class: Option<Rc<Class>>,
        this: Option<Rc<Object>>,
        types: &[Type],
        arguments: &[Place],
    ) -> Outcome<Option<Place>> {
        let Some(chosen) = self.choose(functions, class.as_ref(), arguments) else {
            return Ok(None);
        };
        let mut scope = scope_of(&chosen, class.as_ref());
        self.deduce(chosen.item, types, arguments, &mut scope);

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
        self.run(chosen.item, Frame::new(scope, this), arguments)
            .map(Some)
    }

    fn with_defaults(
        &mut self,
        function: &'static ast::Function,
        mut arguments: Vec<Place>,
    ) -> Outcome<Vec<Place>> {
        for parameter in function.parameters.iter().skip(arguments.len()) {
            match &parameter.initializer {
                Initializer::Value(default) => arguments.push(self.eval(default)?),
                _ => break,
            }
        }
        Ok(arguments)
    }

    /// Runs a function, unless that could only repeat what is known.
    fn run(
        &mut self,
        function: &'static ast::Function,
        frame: Frame,
        arguments: Vec<Place>,
    ) -> Outcome {
        let key = std::ptr::from_ref(function);
        let texts: Vec<_> = arguments
            .iter()
            .filter_map(|argument| {
                if let Value::Text(text) = argument.get() {
                    Some(text)
                } else {
                    None
                }
            })
            .collect();
        let has_function = arguments
            .iter()
            .any(|argument| matches!(argument.get(), Value::Function(_)));

        let recursions = self
            .calls
            .active
            .iter()
            .filter(|call| std::ptr::eq(call.function, function))
            .count();
        let costly_calls = self.calls.costly.get(&key).copied().unwrap_or_default();
        let has_had_enough = if texts.is_empty() {
            costly_calls >= MAX_COSTLY_CALLS
        } else {
            costly_calls >= MAX_COSTLY_CALLS_WITH_TEXT && self.doubts.epoch > 0
        };
        let is_idle = has_had_enough && !has_function;
        if self.doubts.count > 0 && (recursions >= 2 || is_idle) {
            let outputs = function
                .parameters
                .iter()
                .zip(&arguments)
                .filter(|(parameter, _)| {
                    parameter.declared.is_reference && !parameter.declared.is_const
                });
            outputs.for_each(|(_, argument)| self.forget(argument));
            return Ok(Place::default());
        }

        self.calls.active.push(ActiveCall {
            function,
            span: self.here,
            texts,
        });
        let outer_exit = std::mem::take(&mut self.doubts.function_exit);
        let effects = self.recorder.effects;
        let steps = self.steps;

        let outcome = self.in_frame(frame, |this| this.run_body(function, arguments));

        let exit = std::mem::replace(&mut self.doubts.function_exit, outer_exit);
        exit.since.inspect(|&since| self.end_doubt(since));
        self.calls.active.pop();
        if self.recorder.effects != effects {
            self.calls.costly.remove(&key);
        } else if self.steps - steps > COSTLY_CALL_STEPS {
            *self.calls.costly.entry(key).or_default() += 1;
        }
        outcome
    }

    fn run_body(&mut self, function: &'static ast::Function, arguments: Vec<Place>) -> Outcome {
        let mut arguments = self.with_defaults(function, arguments)?.into_iter();
        for (index, parameter) in function.parameters.iter().enumerate() {
            let is_pack = function.is_variadic && index + 1 == function.parameters.len();
            let place = if is_pack {
                Value::list(arguments.by_ref()).into()
            } else {
                self.bind(&parameter.declared, arguments.next().unwrap_or_default())?
            };
            self.declare(parameter, place);
        }

        let is_constructor = self
            .frame
            .scope
            .class
            .as_ref()
            .is_some_and(|class| class.definition.name == function.name);
        if is_constructor {
            self.initialise_parts(&function.initializers)?;
        }

        let mut result = match self.block(function.body.as_deref().unwrap_or_default())? {
            Flow::Return(result) => Some(result),
            _ => None,
        };
        if let Some(early) = self.doubts.function_exit.returned.take() {
            // A function that gives something never falls off its end.
            result = Some(result.map_or(early.clone(), |last| self.either_place(&early, &last)));
        }
        self.bind(&function.result, result.unwrap_or_default())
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
