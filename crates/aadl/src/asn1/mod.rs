//! The part of ASN.1 that describes parameters and state.

mod parser;

pub use parser::parse;

use roswright_model::source::Span;

#[derive(Default)]
pub struct Module {
    pub types: Vec<(String, Type)>,
    /// Each with its name and its type.
    pub values: Vec<(String, Type, Value)>,
}

#[derive(Clone)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
    pub range: Option<[Value; 2]>,
    pub choices: Vec<Value>,
    pub size: Option<[Value; 2]>,
}

#[derive(Clone)]
pub enum TypeKind {
    /// `bool`, `int64`, `float64` or `string`.
    Scalar(&'static str),
    List(Box<Type>),
    Sequence(Vec<Field<(Type, Option<Value>)>>),
    /// With its module, where it names one.
    Named(Option<String>, String),
    /// Such as `CHOICE`.
    Other(String),
}

#[derive(Clone)]
pub struct Field<T> {
    /// With `_` for `-`, or as a comment `@name "…"` gives it.
    pub name: String,
    pub span: Span,
    pub doc: String,
    /// The other words after `@` in its comment.
    pub marks: Vec<String>,
    pub body: T,
}

#[derive(Clone)]
pub struct Value {
    pub kind: ValueKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum ValueKind {
    Plain(roswright_model::parameter::Value),
    /// An enumeration item, another value, `MIN` or `MAX`.
    Name(String),
    /// A bound that is not in its range.
    Open(Box<Value>),
    List(Vec<Value>),
    Record(Vec<Field<Value>>),
}
