//! Types, after aliases and the parameters of templates have been resolved.
//!
//! Only the differences that decide a ROS name or a parameter's type are kept: all integers are one type, and so
//! are all sequences and sets.

use super::files::SourceFile;
use roswright_cpp::ast;
use roswright_model::parameter::{Scalar, ValueType};
use std::cell::OnceCell;
use std::rc::Rc;

#[derive(Clone, Default)]
pub enum Type {
    #[default]
    Unknown,
    Bool,
    Integer,
    Double,
    Text,
    /// Of `std::chrono`.
    Duration {
        seconds_per_tick: f64,
        /// Whether `count()` is an integer, as it is for `std::chrono::seconds` and its like.
        has_whole_ticks: bool,
    },
    List(Rc<Type>),
    Map(Rc<PairType>),
    Pair(Rc<PairType>),
    /// Raw or smart. Its value is the object itself.
    Pointer(Rc<Type>),
    Optional(Rc<Type>),
    Function,
    Class(Rc<Class>),
    /// Its source is not at hand.
    External(Rc<External>),
}

/// The parts of a `std::pair`, or the key and the value of a map.
pub struct PairType {
    pub first: Type,
    pub second: Type,
}

/// A type that is known only by its name, such as `rclcpp::QoS` or a message.
pub struct External {
    /// With the namespaces that the code writes, which a `using namespace` lets it leave out.
    pub name: String,
    /// The arguments of its template.
    pub arguments: Vec<Type>,
}

/// A class, or one instance of a class template.
pub struct Class {
    pub definition: &'static ast::Class,
    /// What its members see.
    pub scope: Scope,
    /// Resolved on first use, by `Evaluator::bases`.
    pub bases: OnceCell<Vec<Type>>,
}

/// What a piece of code sees, apart from variables.
#[derive(Clone)]
pub struct Scope {
    pub file: Rc<SourceFile>,
    /// Its namespaces and classes.
    pub names: Rc<[&'static str]>,
    pub class: Option<Rc<Class>>,
    /// The parameters of templates, and local aliases.
    pub types: Vec<NamedType>,
}

/// What a template's parameter or a local alias stands for.
#[derive(Clone)]
pub struct NamedType {
    pub name: &'static str,
    pub target: Type,
}

impl Scope {
    /// A later binding of a name hides an earlier one.
    pub fn bind_type(&mut self, name: &'static str, target: Type) {
        self.types.push(NamedType { name, target });
    }

    pub fn bound_type(&self, name: &str) -> Option<&Type> {
        let binding = self.types.iter().rfind(|binding| binding.name == name)?;
        Some(&binding.target)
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
}

impl External {
    /// Whether it is `library::…::name`, or that name without its namespace.
    pub fn is(&self, library: &str, name: &str) -> bool {
        self.last_name() == name && self.may_be_in(library)
    }

    /// `library` is a prefix, so that `rclcpp` also covers `rclcpp_action` and `rclcpp_lifecycle`.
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

    /// Whether it is `bool` or a number. C++ converts between those, and leaves a variable of one unset.
    pub fn is_arithmetic(&self) -> bool {
        matches!(self, Type::Bool | Type::Integer | Type::Double)
    }

    /// The type of a ROS parameter that holds it.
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

    /// What iterating over it gives.
    pub fn item_type(&self) -> Type {
        match self {
            Type::List(item) => (**item).clone(),
            Type::Map(pair) => Type::Pair(pair.clone()),
            _ => Type::Unknown,
        }
    }

    /// The arguments of its template.
    pub fn arguments(&self) -> Vec<Type> {
        match self {
            Type::List(inner) | Type::Pointer(inner) | Type::Optional(inner) => {
                vec![(**inner).clone()]
            }
            Type::Map(pair) | Type::Pair(pair) => vec![pair.first.clone(), pair.second.clone()],
            Type::Class(class) => class
                .scope
                .types
                .iter()
                .map(|binding| binding.target.clone())
                .collect(),
            Type::External(external) => external.arguments.clone(),
            _ => Vec::new(),
        }
    }
}

impl From<ValueType> for Type {
    fn from(value_type: ValueType) -> Self {
        let item = match value_type.scalar {
            Scalar::Bool => Type::Bool,
            Scalar::Integer => Type::Integer,
            Scalar::Double => Type::Double,
            Scalar::Text => Type::Text,
        };
        if value_type.is_list {
            Type::List(Rc::new(item))
        } else {
            item
        }
    }
}

/// The types of the language and of its standard library.
pub fn standard_type(name: &str, arguments: &[Type]) -> Option<Type> {
    let argument = |index: usize| arguments.get(index).cloned().unwrap_or_default();
    let first = || Rc::new(argument(0));
    let pair = || {
        Rc::new(PairType {
            first: argument(0),
            second: argument(1),
        })
    };

    let name = name.strip_prefix("std::").unwrap_or(name);
    let name = name.strip_prefix("chrono::").unwrap_or(name);

    Some(match name {
        "auto" | "void" => Type::Unknown,
        "bool" | "atomic_bool" => Type::Bool,
        "int" | "long" | "short" | "unsigned" | "char" | "size_t" | "ssize_t" | "uint"
        | "atomic_int" => Type::Integer,
        // `int32_t`, `uint8_t` and the like.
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
        "map" | "unordered_map" => Type::Map(pair()),
        "pair" => Type::Pair(pair()),
        "shared_ptr" | "unique_ptr" | "weak_ptr" | "reference_wrapper" => Type::Pointer(first()),
        "optional" => Type::Optional(first()),
        "function" => Type::Function,
        // These stand for their argument here.
        "atomic" | "decay_t" | "remove_cvref_t" | "remove_reference_t" | "remove_cv_t" => {
            argument(0)
        }
        "hours" => duration(3600.0, true),
        "minutes" => duration(60.0, true),
        "seconds" => duration(1.0, true),
        "milliseconds" => duration(1e-3, true),
        "microseconds" => duration(1e-6, true),
        "nanoseconds" => duration(1e-9, true),
        // The arguments are the type of the count, and the unit as a `std::ratio` of seconds.
        "duration" => {
            let has_whole_ticks = matches!(argument(0), Type::Integer);
            match arguments.get(1) {
                None => duration(1.0, has_whole_ticks),
                Some(Type::External(ratio)) if ratio.last_name() == "milli" => {
                    duration(1e-3, has_whole_ticks)
                }
                Some(_) => return None,
            }
        }
        _ => return None,
    })
}

fn duration(seconds_per_tick: f64, has_whole_ticks: bool) -> Type {
    Type::Duration {
        seconds_per_tick,
        has_whole_ticks,
    }
}
