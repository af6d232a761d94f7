//! What a name in an expression means: a property, or one of the few names that xacro offers.

use super::expander::{Expander, Xacro};
use super::faults::{fault, refuse};
use super::scope::{Located, Symbol, Symbols};
use super::text::literal;
use crate::dom::Text;
use crate::rules::{INVALID, suggest};
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, Stop};
use roswright_python::value::{Dict, Value};
use std::rc::Rc;

const MODULES: &str = "math python xacro";

/// Of Python's built-in names, only these can be used bare. The others are behind `python.`.
const BARE_BUILT_INS: &str = "bool dict float int len list map max min range round sorted str";
const PREFIXED_BUILT_INS: &str = "abs all any complex divmod enumerate filter frozenset hash isinstance \
    issubclass ord repr reversed set slice sum tuple type vars zip";

const BARE_FUNCTIONS: &str = "abs_filename dotify load_yaml";
const PREFIXED_FUNCTIONS: &str = "arg error fatal message print_location tokenize warning";

/// All of `math` in Python 3.10, which Humble has. These can be used bare too.
const MATH: &str = "acos acosh asin asinh atan atan2 atanh ceil comb copysign cos cosh degrees dist e \
    erf erfc exp expm1 fabs factorial floor fmod frexp fsum gamma gcd hypot inf isclose isfinite isinf \
    isnan isqrt lcm ldexp lgamma log log10 log1p log2 modf nan nextafter perm pi pow prod radians remainder sin \
    sinh sqrt tan tanh tau trunc ulp";
const NEWER_MATH: &str = "cbrt exp2 fma sumprod";

/// A dict's own attributes win over its keys.
const DICT_METHODS: &str =
    "clear copy fromkeys get items keys pop popitem setdefault update values";

/// Marks a function that is called by its bare name, at which xacro warns.
pub const DEPRECATED_PREFIX: &str = "deprecated.";

/// With its index, it is the name of the native value that stands for a namespace.
const NAMESPACE_PREFIX: &str = "the namespace number ";

/// Looking through so many tables counts as one step.
const TABLES_PER_STEP: usize = 8;
const STEPS_PER_CANDIDATE: usize = 4;

#[derive(Clone)]
pub enum Names {
    /// In `${…}`.
    Properties(Rc<Symbols>),
    /// In `$(eval …)`.
    Arguments,
}

fn lists(words: &str, name: &str) -> bool {
    words.split(' ').any(|word| word == name)
}

pub fn is_built_in(name: &str) -> bool {
    lists(BARE_BUILT_INS, name) || lists(PREFIXED_BUILT_INS, name)
}

pub fn is_math_name(name: &str) -> bool {
    lists(MATH, name) || lists(NEWER_MATH, name)
}

/// Whether xacro offers the name with every version of Python.
pub fn is_always_global(name: &str) -> bool {
    let all = [MODULES, BARE_BUILT_INS, BARE_FUNCTIONS, MATH];
    all.iter().any(|words| lists(words, name))
}

/// The evaluator's name for what xacro offers under a bare name.
pub fn global_name(name: &str) -> Option<String> {
    if lists(BARE_FUNCTIONS, name) {
        Some(format!("{DEPRECATED_PREFIX}xacro.{name}"))
    } else if matches!(name, "range" | "sorted") {
        Some(format!("{DEPRECATED_PREFIX}python.{name}"))
    } else if lists(MODULES, name) || lists(BARE_BUILT_INS, name) {
        Some(name.into())
    } else {
        is_math_name(name).then(|| format!("math.{name}"))
    }
}

impl Xacro<'_> {
    /// Hands out a value, and remembers where it is written if it is a string.
    ///
    /// An expression passes a string on without copying it, so `${a if b else c['d']}` keeps its place.
    pub fn with_origin(&mut self, located: Located) -> Value {
        if let Value::Str(text) = &located.value {
            self.origins.insert(text.as_ptr(), located.clone());
        }
        located.value
    }

    pub fn origin_of(&self, value: &Value) -> Option<Span> {
        let Value::Str(text) = value else { return None };
        Some(self.origins.get(&text.as_ptr())?.span)
    }

    /// Registers the properties of a namespace, and gives the value that stands for them.
    pub fn add_namespace(&mut self, symbols: Rc<Symbols>) -> Value {
        self.namespaces.push(symbols);
        Value::Native(format!("{NAMESPACE_PREFIX}{}", self.namespaces.len() - 1).into())
    }

    pub fn namespace(&self, value: &Value) -> Option<Rc<Symbols>> {
        let Value::Native(name) = value else {
            return None;
        };
        let index: usize = name.strip_prefix(NAMESPACE_PREFIX)?.parse().ok()?;
        self.namespaces.get(index).cloned()
    }

    pub fn make_dotted(&mut self, dict: &Dict) {
        self.dotted_dicts
            .insert(Rc::as_ptr(&dict.0) as usize, dict.clone());
    }

    fn is_dotted(&self, dict: &Dict) -> bool {
        self.dotted_dicts
            .contains_key(&(Rc::as_ptr(&dict.0) as usize))
    }
}

impl Expander<'_, '_, '_> {
    pub fn evaluate_with(&mut self, expression: &str, names: Names) -> Outcome {
        let outer = std::mem::replace(&mut self.host.names, names);
        let outcome = self.evaluate_expression(expression);
        self.host.names = outer;
        outcome
    }

    pub fn value_of_name(&mut self, name: &str) -> Outcome {
        match self.host.names.clone() {
            Names::Properties(symbols) => self.defined_value(name, &symbols),
            Names::Arguments => self.value_in_eval(name),
        }
    }

    fn defined_value(&mut self, name: &str, symbols: &Rc<Symbols>) -> Outcome {
        if let Some(found) = self.find_value(name, symbols)? {
            return Ok(self.host.with_origin(found));
        }

        Err(self.undefined(|| {
            let diagnostic = INVALID.at(self.here, format!("`{name}` is not defined"));
            if self.host.arguments.contains_key(name) {
                diagnostic.help(format!("it is an argument, which `$(arg {name})` gives"))
            } else if lists(PREFIXED_BUILT_INS, name) {
                diagnostic.help(format!("xacro offers it as `python.{name}`"))
            } else if matches!(name, "true" | "false") {
                diagnostic.help("Python writes `True` and `False`")
            } else {
                let mut candidates = symbols.names();
                candidates.extend(MATH.split(' ').map(Rc::from));
                suggest(diagnostic, name, &candidates)
            }
        }))
    }

    /// A property or a parameter, or else one of xacro's own names.
    pub fn find_value(&mut self, name: &str, symbols: &Rc<Symbols>) -> Outcome<Option<Located>> {
        self.spend(symbols.depth / TABLES_PER_STEP)?;

        let Some(owner) = symbols.owner_of(name) else {
            let value = global_name(name)
                .map(|dotted| self.native(&dotted))
                .transpose()?;
            return Ok(value.map(|value| Located::new(value, self.here)));
        };

        match owner.get(name) {
            Some(Symbol::Value(located)) => Ok(Some(located)),
            Some(Symbol::Lazy(text)) => self.evaluate_lazy(name, text, owner).map(Some),
            Some(Symbol::Pending(span)) => Err(fault(
                INVALID
                    .at(
                        span,
                        format!("the property `{name}` is defined in terms of itself"),
                    )
                    .help("to use its earlier value, add `lazy_eval=\"false\"`"),
            )),
            Some(Symbol::Block(_)) | None => Ok(None),
        }
    }

    /// It sees the table that holds it, as that is now, and keeps the value that it gets.
    fn evaluate_lazy(&mut self, name: &str, text: Text, owner: &Rc<Symbols>) -> Outcome<Located> {
        owner.set(name, Symbol::Pending(text.span));
        let label = || format!("`{name}` is evaluated here");
        let outcome = self
            .traced(self.here, label, |this| this.evaluate(&text, owner))
            .map(literal);

        match &outcome {
            Ok(located) => owner.set(name, Symbol::Value(located.clone())),
            Err(_) => owner.set(name, Symbol::Lazy(text)),
        }
        outcome
    }

    /// `owner.name`, where xacro gives that a meaning.
    pub fn member_of(&mut self, owner: &Value, name: &str) -> Option<Outcome> {
        if name.starts_with("__") {
            return Some(refuse(
                self.here,
                format!("xacro forbids names such as `{name}`"),
            ));
        }
        if let Some(symbols) = self.host.namespace(owner) {
            return Some(self.defined_value(name, &symbols));
        }

        match owner {
            Value::Native(module) if lists(MODULES, module) => Some(self.module_item(module, name)),
            Value::Dict(dict) if !lists(DICT_METHODS, name) => Some(self.dotted_item(dict, name)),
            _ => None,
        }
    }

    fn module_item(&mut self, module: &str, name: &str) -> Outcome {
        let (members, dotted) = match module {
            "python" => ([BARE_BUILT_INS, PREFIXED_BUILT_INS], name.into()),
            "xacro" => (
                [BARE_FUNCTIONS, PREFIXED_FUNCTIONS],
                format!("xacro.{name}"),
            ),
            _ => ([MATH, NEWER_MATH], format!("math.{name}")),
        };
        if members.iter().any(|words| lists(words, name)) {
            return self.native(&dotted);
        }

        let candidates = members.iter().flat_map(|words| words.split(' '));
        let diagnostic = INVALID.at(self.here, format!("`{module}` has no `{name}` in xacro"));
        Err(fault(diagnostic.suggest(name, candidates)))
    }

    fn dotted_item(&mut self, dict: &Dict, name: &str) -> Outcome {
        if !self.host.is_dotted(dict) {
            let message = format!("a plain dict has no attribute `{name}`");
            let help = format!("write `['{name}']`, or pass the dict through `xacro.dotify`");
            return Err(fault(INVALID.at(self.here, message).help(help)));
        }

        dict.get(name).ok_or_else(|| self.key_fault(dict, name))
    }

    /// The fault of `dict[key]`, if it has one. `dict.get(key)` comes here too, and ignores it.
    pub fn missing_key(&mut self, dict: &Dict, key: &str) -> Option<Stop> {
        if dict.get(key).is_some() {
            return None;
        }

        // Looking for a near name takes far longer than the lookup.
        Some(
            match self.spend(dict.len().saturating_mul(STEPS_PER_CANDIDATE)) {
                Ok(()) => self.key_fault(dict, key),
                Err(limit) => limit,
            },
        )
    }

    fn key_fault(&self, dict: &Dict, key: &str) -> Stop {
        let entries = dict.entries();
        let keys: Vec<Rc<str>> = entries
            .iter()
            .filter_map(|(key, _)| key.value.text().ok())
            .collect();
        let first_key = entries.first().and_then(|(key, _)| key.span);
        let in_yaml = first_key.filter(|span| span.file != self.here.file);

        let diagnostic = INVALID
            .at(self.here, format!("this dictionary has no key `{key}`"))
            .maybe_label(in_yaml, "its keys start here");
        fault(suggest(diagnostic, key, &keys))
    }
}
