//! Functions, and calls of everything that can be called.

use crate::Scope;
use crate::statements::{Flow, last_name};
use crate::stop::{Outcome, deferred, raise};
use crate::value::{Arguments, Dict, Item, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast::{self as ast, Expr, Stmt};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binding {
    Instance,
    Static,
    Class,
    Property,
}

enum Body {
    Block(&'static [Stmt]),
    Lambda(&'static Expr),
}

pub struct Function {
    pub name: &'static str,
    parameters: Option<&'static ast::Parameters>,
    /// One for each parameter that is not variadic.
    defaults: Vec<Option<Value>>,
    body: Body,
    closure: Rc<Scope>,
    pub(crate) binding: Binding,
}

impl Function {
    /// The same for all functions that one `def` or `lambda` makes.
    pub fn code_id(&self) -> usize {
        match self.body {
            Body::Block(block) => block.as_ptr() as usize,
            Body::Lambda(expr) => std::ptr::from_ref(expr) as usize,
        }
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn define(
        &mut self,
        definition: &'static ast::StmtFunctionDef,
        scope: &Rc<Scope>,
    ) -> Outcome {
        let mut function = self.function(
            Some(&definition.parameters),
            Body::Block(&definition.body),
            scope,
        )?;
        function.name = definition.name.as_str();
        let mut wrappers = Vec::new();
        for decorator in definition.decorator_list.iter().rev() {
            match last_name(&decorator.expression) {
                "staticmethod" => function.binding = Binding::Static,
                "classmethod" => function.binding = Binding::Class,
                "property" | "cached_property" => function.binding = Binding::Property,
                "cache" | "lru_cache" | "override" | "abstractmethod" => {}
                "launch_test" | "rostest" | "keep_alive" => {}
                _ => wrappers.push(self.eval(&decorator.expression, scope)?),
            }
        }
        // A decorator of a library mostly leaves what the function does as it is.
        wrappers.retain(|wrapper| {
            !H::EXPLORES
                || matches!(
                    wrapper,
                    Value::Function(_) | Value::Method(_) | Value::Class(_)
                )
        });
        let wrap =
            |function, wrapper: &Value| deferred(self.call(wrapper, Arguments::of([function])));
        wrappers
            .iter()
            .try_fold(Value::Function(Rc::new(function)), wrap)
    }

    pub(crate) fn lambda(
        &mut self,
        lambda: &'static ast::ExprLambda,
        scope: &Rc<Scope>,
    ) -> Outcome {
        Ok(Value::Function(Rc::new(self.function(
            lambda.parameters.as_deref(),
            Body::Lambda(&lambda.body),
            scope,
        )?)))
    }

    fn function(
        &mut self,
        parameters: Option<&'static ast::Parameters>,
        body: Body,
        scope: &Rc<Scope>,
    ) -> Outcome<Function> {
        let defaults = parameters
            .into_iter()
            .flat_map(ast::Parameters::iter_non_variadic_params);
        let defaults = defaults.map(|parameter| {
            parameter
                .default()
                .map(|default| self.eval(default, scope))
                .transpose()
        });
        Ok(Function {
            name: "",
            parameters,
            defaults: defaults.collect::<Outcome<_>>()?,
            body,
            closure: scope.clone(),
            binding: Binding::Instance,
        })
    }

    pub fn call(&mut self, function: &Value, mut arguments: Arguments) -> Outcome {
        self.deeper(|this| match function {
            Value::Function(function) if H::EXPLORES => this.explore_call(function, arguments),
            Value::Function(function) => this.run(function, arguments),
            Value::Class(class) => this.instantiate(class, arguments),
            Value::Native(name) => this.call_native(name, arguments),
            Value::Method(method) => match &**method {
                (receiver, Value::Str(name)) => this.call_method(receiver, name, arguments),
                (receiver, function) => {
                    arguments.positional.insert(0, receiver.clone().into());
                    this.call(function, arguments)
                }
            },
            other => match other.object("partial") {
                Some(partial) => {
                    let mut all = Arguments {
                        positional: this.items_of(partial, "args")?,
                        named: Vec::new(),
                    };
                    this.spread_named(&partial.need("keywords")?, &mut all)?;
                    all.positional.append(&mut arguments.positional);
                    all.named.splice(0..0, arguments.named);
                    this.call(&partial.need("func")?, all)
                }
                None => other.mistyped("a function"),
            },
        })
    }

    pub(crate) fn run(&mut self, function: &Function, arguments: Arguments) -> Outcome {
        let scope = function.closure.child();
        if let Some(first) = arguments
            .positional
            .first()
            .filter(|_| function.closure.own("__class__").is_some())
        {
            scope.set("__self__", first.value.clone());
        }
        function
            .parameters
            .map(|parameters| {
                bind(
                    parameters,
                    &function.defaults,
                    arguments,
                    &scope,
                    H::EXPLORES,
                )
            })
            .transpose()?;
        let result = match function.body {
            Body::Lambda(body) => self.eval(body, &scope)?,
            Body::Block(body) => match self.block(body, &scope)? {
                Flow::Return(value) => value,
                _ => Value::None,
            },
        };
        let yielded = scope.yielded.take();
        Ok(if yielded.is_empty() {
            result
        } else {
            Value::list(yielded)
        })
    }

    /// A method of a built-in type.
    pub(crate) fn call_method(
        &mut self,
        receiver: &Value,
        name: &str,
        arguments: Arguments,
    ) -> Outcome {
        match receiver.known()? {
            Value::Str(text) => self.string_method(text, name, &arguments),
            Value::Path(path) => self.path_method(path, name, &arguments),
            Value::List(kind, items) => self.list_method(*kind, items, name, &arguments),
            Value::Dict(dict) => self.dict_method(dict, name, &arguments),
            Value::Object(object) => match object.kind {
                "file" => self.file_method(object, name, &arguments),
                "environ" => self.environment_method(name, &arguments),
                "logger" => Ok(Value::None),
                "object" if name == "__init__" => Ok(Value::None),
                _ => H::call_method(self, object, name, arguments),
            },
            Value::None => raise("AttributeError", format!("`None` has no `{name}`")),
            other => crate::stop::unsupported(format!("`{}.{name}`", other.type_name())),
        }
    }
}

/// With `is_lenient`, what is missing is unknown, and what is too much is dropped.
fn bind(
    parameters: &'static ast::Parameters,
    defaults: &[Option<Value>],
    arguments: Arguments,
    scope: &Scope,
    is_lenient: bool,
) -> Outcome<()> {
    let may_be_given = arguments.named(crate::value::UNKNOWN_KEYWORDS).is_some();
    let Arguments {
        positional,
        mut named,
    } = arguments;
    let mut positional = positional.into_iter();
    let by_position = parameters.posonlyargs.len() + parameters.args.len();
    for (index, (parameter, default)) in parameters
        .iter_non_variadic_params()
        .zip(defaults)
        .enumerate()
    {
        let name = parameter.name().as_str();
        let by_name = named
            .iter()
            .find(|(given, _)| **given == *name)
            .map(|(_, item)| item.clone());
        named.retain(|(given, _)| **given != *name);
        let given = (index < by_position)
            .then(|| positional.next())
            .flatten()
            .or(by_name);
        match given
            .map(|item| item.value)
            .or_else(|| default.clone().filter(|_| !may_be_given))
        {
            Some(value) => scope.set(name, value),
            None if is_lenient => scope.set(name, crate::unknown_value()),
            None => return raise("TypeError", format!("the argument `{name}` is missing")),
        }
    }
    match &parameters.vararg {
        Some(rest) => scope.set(
            rest.name.as_str(),
            Value::sequence(Sequence::Tuple, positional),
        ),
        None if positional.len() > 0 && !is_lenient => {
            return raise("TypeError", "there are too many arguments");
        }
        None => {}
    }
    match (&parameters.kwarg, named.first()) {
        (Some(rest), _) => scope.set(rest.name.as_str(), Value::Dict(dict_of(named))),
        (None, Some((name, _))) if !is_lenient => {
            return raise("TypeError", format!("there is no argument `{name}`"));
        }
        (None, _) => {}
    }
    Ok(())
}

pub(crate) fn dict_of(named: Vec<(Rc<str>, Item)>) -> Dict {
    let dict = Dict::default();
    named
        .into_iter()
        .for_each(|(name, item)| dict.set(&name, item));
    dict
}
