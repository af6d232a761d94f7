//! The syntax tree. It keeps what decides values, and drops what only a compiler needs.

/// A byte range in the text of a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Range {
    pub start: u32,
    pub end: u32,
}

/// Names from the outermost namespace inwards.
pub type Scope = Vec<&'static str>;

/// All that a file declares, whatever namespace or class it stands in.
#[derive(Default)]
pub struct File {
    /// With comments blanked. Offsets are those of the original.
    pub text: &'static str,
    pub classes: Vec<Class>,
    pub functions: Vec<Function>,
    /// Globals, static members and the constants of enums.
    pub variables: Vec<Global>,
    pub aliases: Vec<Alias>,
    pub used_namespaces: Vec<Scope>,
    pub macros: Vec<Macro>,
}

/// A qualified name, such as `std::vector<int>::iterator`.
#[derive(Clone, Debug, Default)]
pub struct Path(pub Vec<PathSegment>);

/// One segment of a [`Path`], with its template arguments.
#[derive(Clone, Debug)]
pub struct PathSegment {
    pub name: &'static str,
    pub arguments: Vec<Type>,
}

impl Path {
    #[inline]
    pub fn last_name(&self) -> &'static str {
        self.0.last().map_or("", |part| part.name)
    }

    pub fn names(&self) -> impl DoubleEndedIterator<Item = &'static str> + ExactSizeIterator {
        self.0.iter().map(|part| part.name)
    }
}

/// A type as it is written. Aliases are not resolved.
#[derive(Clone, Debug, Default)]
pub struct Type {
    pub path: Path,
    pub is_const: bool,
    pub is_reference: bool,
    pub is_pointer: bool,
    pub is_array: bool,
}

/// A class, a struct or a union. Its methods are among the functions of the [`File`].
pub struct Class {
    pub scope: Scope,
    pub name: &'static str,
    pub template: Vec<TemplateParameter>,
    pub bases: Vec<Type>,
    pub fields: Vec<Variable>,
    pub range: Range,
}

#[derive(Clone)]
pub struct TemplateParameter {
    pub name: &'static str,
    pub default: Option<Type>,
}

/// A function, a method or a constructor.
#[derive(Default)]
pub struct Function {
    /// With the qualifiers that the definition writes before its name.
    pub scope: Scope,
    pub name: &'static str,
    pub template: Vec<TemplateParameter>,
    pub result: Type,
    pub parameters: Vec<Variable>,
    /// Its last parameter takes any number of arguments.
    pub is_variadic: bool,
    pub is_virtual: bool,
    /// A constructor's initializer list. Each base or member is a variable with its arguments.
    pub initializers: Vec<Variable>,
    /// `None` for a declaration.
    pub body: Option<Vec<Statement>>,
    pub range: Range,
}

/// A variable, a field or a function parameter.
pub struct Variable {
    /// Several for a structured binding.
    pub names: Vec<&'static str>,
    pub declared: Type,
    pub initializer: Initializer,
    pub range: Range,
}

impl Variable {
    pub fn name(&self) -> &'static str {
        self.names.first().copied().unwrap_or_default()
    }
}

pub enum Initializer {
    None,
    /// `= value`.
    Value(Expr),
    /// `(a, b)`.
    Arguments(Vec<Expr>),
}

/// A variable at namespace scope, a static member or an enumerator.
pub struct Global {
    pub scope: Scope,
    pub variable: Variable,
}

/// `using A = B`, `typedef`, `using a::B` or a namespace's alias.
pub struct Alias {
    pub scope: Scope,
    pub name: &'static str,
    pub template: Vec<TemplateParameter>,
    pub target: Type,
}

/// A `#define`.
pub struct Macro {
    pub name: &'static str,
    /// `None` for an object-like macro.
    pub parameters: Option<Vec<&'static str>>,
    pub body: &'static str,
}

pub enum Statement {
    Expr(Expr),
    Declare(Variable),
    Alias(Alias),
    Block(Vec<Statement>),
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    /// `#if`, whose branches declare into the block around them.
    PreprocessorIf {
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    /// `for`, `while` or `do`.
    Loop {
        condition: Option<Expr>,
        step: Option<Expr>,
        body: Vec<Statement>,
        /// `do … while`.
        tests_last: bool,
    },
    ForEach {
        variable: Variable,
        items: Expr,
        body: Vec<Statement>,
    },
    Switch {
        value: Expr,
        cases: Vec<Case>,
    },
    Try {
        body: Vec<Statement>,
        handlers: Vec<Handler>,
    },
    Return(Option<Expr>),
    Break,
    Continue,
    Throw,
    /// Code that cannot be parsed or is not supported, such as `goto`.
    Broken(Range),
}

/// One `catch` of a `try`.
pub struct Handler {
    /// What stands in its parentheses, as written.
    pub caught: &'static str,
    pub body: Vec<Statement>,
}

/// One label of a `switch`, with the statements up to the next label.
pub struct Case {
    /// `None` for `default`.
    pub label: Option<Expr>,
    pub body: Vec<Statement>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub range: Range,
}

pub enum ExprKind {
    Null,
    Bool(bool),
    Integer(i64),
    Double(f64),
    Text(String),
    /// A literal of `std::chrono`.
    Seconds(f64),
    This,
    Name(Path),
    Member {
        object: Box<Expr>,
        member: Path,
        is_arrow: bool,
    },
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
    },
    /// `T{…}`, `new T(…)` or a cast.
    Construct {
        of: Type,
        arguments: Vec<Expr>,
        is_new: bool,
    },
    /// `{a, b}`.
    Braces(Vec<Expr>),
    /// `.field = value`, inside braces.
    Designated(&'static str, Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    /// `=`, `+=` and the like.
    Assign(&'static str, Box<Expr>, Box<Expr>),
    /// `++` or `--`.
    Increment {
        target: Box<Expr>,
        by: i64,
        /// True for the postfix form.
        is_postfix: bool,
    },
    /// `condition ? then : otherwise`.
    Ternary(Box<[Expr; 3]>),
    Lambda(Box<Lambda>),
    /// `arguments...`.
    Pack(Box<Expr>),
    /// Its value is of no interest, as that of `sizeof`.
    Opaque,
    /// Code that cannot be parsed or is not supported.
    Broken,
}

pub struct Lambda {
    pub function: Function,
    /// The captures that have an initializer, as in `[node = this]`.
    pub captures: Vec<Variable>,
    /// It captures nothing by reference.
    pub copies_all: bool,
}
