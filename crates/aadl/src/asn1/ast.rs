//! The syntax tree of ASN.1.

use roswright_model::parameter::Value as Literal;
use roswright_model::source::Span;

/// The assignments of all the modules in one file.
#[derive(Default)]
pub struct Module {
    pub types: Vec<TypeAssignment>,
    pub values: Vec<ValueAssignment>,
}

/// `Name ::= Type`.
pub struct TypeAssignment {
    pub name: String,
    pub definition: Type,
}

/// `name Type ::= value`.
pub struct ValueAssignment {
    /// With `_` for `-`.
    pub name: String,
    pub value_type: Type,
    pub value: Value,
}

#[derive(Clone)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
    pub constraints: Constraints,
}

#[derive(Clone)]
pub enum TypeKind {
    Scalar(Scalar),
    /// `SEQUENCE OF` or `SET OF`.
    SequenceOf(Box<Type>),
    /// `SEQUENCE` or `SET`.
    Sequence(Vec<Field<ComponentType>>),
    /// `Name` or `Module.Name`.
    Reference {
        module: Option<String>,
        name: String,
    },
    /// A type that ROS has no match for, such as `CHOICE`.
    Unsupported(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Boolean,
    Integer,
    Real,
    /// Any string type, or an enumeration.
    String,
}

#[derive(Clone, Default)]
pub struct Constraints {
    /// `(0 .. 10)`.
    pub range: Option<Range>,
    /// `(1 | 2)`, or the items of an enumeration.
    pub choices: Vec<Value>,
    /// `(SIZE (0 .. 10))`.
    pub size: Option<Range>,
}

#[derive(Clone)]
pub struct Range {
    pub lower: Value,
    pub upper: Value,
}

/// A named component of a `SEQUENCE` type or of its value.
#[derive(Clone)]
pub struct Field<T> {
    /// With `_` for `-`, unless an annotation `@name "…"` gives it exactly.
    pub name: String,
    pub span: Span,
    pub doc: String,
    /// The lines of its comment that start with `@`, without the `@`.
    pub annotations: Vec<String>,
    pub content: T,
}

/// What follows the name of a component in a `SEQUENCE` type.
#[derive(Clone)]
pub struct ComponentType {
    pub value_type: Type,
    pub default: Option<Value>,
}

#[derive(Clone)]
pub struct Value {
    pub kind: ValueKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum ValueKind {
    Literal(Literal),
    /// An enumeration item, the name of another value, `MIN` or `MAX`.
    Name(String),
    /// A bound that its range excludes, as the 0 in `0 <.. 1`.
    ExclusiveBound(Box<Value>),
    List(Vec<Value>),
    Sequence(Vec<Field<Value>>),
}
