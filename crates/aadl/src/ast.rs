//! AADL as it is written. Features, subcomponents, connections, flows and modes share one form.

use roswright_model::source::Span;

#[derive(Default)]
pub struct Unit {
    pub packages: Vec<Package>,
    /// The constants and the default values of property sets, each as `set::name`.
    pub constants: Vec<(String, Value)>,
}

pub struct Package {
    pub name: String,
    pub span: Span,
    pub doc: String,
    pub withs: Vec<String>,
    /// Another name, and what it stands for. `renames p::all` has the empty name.
    pub renames: Vec<(String, Path)>,
    pub classifiers: Vec<Classifier>,
    pub properties: Vec<Association>,
}

pub struct Classifier {
    pub category: &'static str,
    /// `type`, or `type.implementation`.
    pub name: String,
    pub span: Span,
    pub doc: String,
    pub extends: Option<Reference>,
    pub inverse_of: Option<Path>,
    pub members: Vec<Member>,
    pub properties: Vec<Association>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Section {
    Prototypes,
    Features,
    Subcomponents,
    Calls,
    Connections,
    Flows,
    Modes,
}

pub struct Member {
    pub section: Section,
    /// Empty for a connection or a transition without one.
    pub name: String,
    pub span: Span,
    pub doc: String,
    pub refined: bool,
    /// `in`, `out`, `in out`, `provides`, `requires`, or empty.
    pub direction: &'static str,
    /// Such as `event data port`, `thread` or `flow source`.
    pub kind: &'static str,
    pub classifier: Option<Reference>,
    pub inverse: bool,
    pub dimensions: Vec<Option<Value>>,
    /// What its arrows join. A transition has its source, its triggers and its target.
    pub ends: Vec<Path>,
    pub properties: Vec<Association>,
    pub in_modes: bool,
}

/// A classifier, with what its prototypes are bound to.
pub struct Reference {
    pub path: Path,
    pub bindings: Vec<(String, Reference)>,
}

#[derive(Clone)]
pub struct Path {
    /// What comes before the last `::`.
    pub package: Option<String>,
    pub steps: Vec<Step>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Step {
    pub name: String,
    /// Items of an array, counted from 1.
    pub range: Option<(u64, u64)>,
}

impl Path {
    pub fn dotted(&self) -> String {
        self.steps
            .iter()
            .map(|step| &*step.name)
            .collect::<Vec<_>>()
            .join(".")
    }

    pub fn qualified(&self) -> String {
        self.package.as_ref().map_or(self.dotted(), |package| {
            format!("{package}::{}", self.dotted())
        })
    }
}

#[derive(Clone)]
pub struct Association {
    pub name: Path,
    pub value: Value,
    pub appends: bool,
    pub applies_to: Vec<Path>,
    /// It has other values in other modes or bindings.
    pub varies: bool,
}

#[derive(Clone)]
pub struct Value {
    pub kind: ValueKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum ValueKind {
    Bool(bool),
    /// With its unit, in lower case.
    Number(f64, String),
    Text(String),
    /// An enumeration literal or a constant.
    Name(Path),
    Range(Box<[Value; 2]>),
    List(Vec<Value>),
    Record(Vec<Association>),
    Reference(Path),
    /// An expression, a classifier or a `compute`.
    Other,
}
