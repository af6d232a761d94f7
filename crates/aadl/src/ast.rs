//! The syntax tree of AADL: the declarative model, as it is written.

use roswright_model::source::Span;
use std::ops::RangeInclusive;

/// The content of one file.
#[derive(Default)]
pub struct Specification {
    pub packages: Vec<Package>,
    pub constants: Vec<PropertyConstant>,
}

/// A constant of a property set, or the default value of a property.
pub struct PropertyConstant {
    /// `set::name`.
    pub name: String,
    pub value: Value,
}

pub struct Package {
    pub name: String,
    pub span: Span,
    pub doc: String,
    /// The packages and property sets that its `with` clauses name.
    pub imports: Vec<String>,
    pub aliases: Vec<Alias>,
    pub classifiers: Vec<Classifier>,
    pub properties: Vec<PropertyAssociation>,
}

/// A `renames` declaration.
pub struct Alias {
    /// `None` for `renames p::all`, which makes every classifier of `p` visible.
    pub name: Option<String>,
    pub target: Path,
}

/// A component type, a component implementation or a feature group type.
pub struct Classifier {
    pub category: Kind,
    /// `type`, or `type.implementation`.
    pub name: String,
    pub span: Span,
    pub doc: String,
    pub extends: Option<ClassifierReference>,
    pub inverse_of: Option<Path>,
    pub members: Vec<Member>,
    pub properties: Vec<PropertyAssociation>,
}

impl Classifier {
    pub fn is_implementation(&self) -> bool {
        self.name.contains('.')
    }
}

/// A section of a classifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Prototypes,
    Features,
    Subcomponents,
    Calls,
    Connections,
    Flows,
    Modes,
}

/// An item of any [`Section`]: a feature, a subcomponent, a connection, a flow or a mode.
pub struct Member {
    pub section: Section,
    /// Empty for an unnamed connection or mode transition.
    pub name: String,
    pub span: Span,
    pub doc: String,
    /// Whether it is declared with `refined to`.
    pub is_refinement: bool,
    pub direction: Direction,
    pub kind: Kind,
    pub classifier: Option<ClassifierReference>,
    /// Whether it is a feature group declared with `inverse of`.
    pub is_inverse: bool,
    /// The sizes of an array. `[]` gives none.
    pub dimensions: Vec<Option<Value>>,
    /// What its arrows join. A mode transition has its source, its triggers and its target.
    pub ends: Vec<Path>,
    pub properties: Vec<PropertyAssociation>,
    /// Whether it has an `in modes` clause.
    pub is_modal: bool,
}

/// What a classifier or a member is declared as. Features and connections share some kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    // Component categories.
    Abstract,
    Bus,
    Data,
    Device,
    Memory,
    Process,
    Processor,
    Subprogram,
    SubprogramGroup,
    System,
    Thread,
    ThreadGroup,
    VirtualBus,
    VirtualProcessor,

    // Features.
    DataPort,
    EventPort,
    EventDataPort,
    InternalEvent,
    InternalEventData,
    PortProxy,
    SubprogramProxy,

    // Features, and the connections between them.
    AbstractFeature,
    FeatureGroup,
    Parameter,
    BusAccess,
    DataAccess,
    SubprogramAccess,
    SubprogramGroupAccess,
    VirtualBusAccess,

    // Connections.
    Port,
    Access,

    /// A flow source, sink or path.
    Flow,
    EndToEndFlow,
    CallSequence,
    InitialMode,
    Mode,
    ModeTransition,
}

impl Kind {
    pub fn is_port(self) -> bool {
        matches!(
            self,
            Kind::Port | Kind::DataPort | Kind::EventPort | Kind::EventDataPort
        )
    }

    pub fn is_access(self) -> bool {
        matches!(
            self,
            Kind::Access
                | Kind::BusAccess
                | Kind::DataAccess
                | Kind::SubprogramAccess
                | Kind::SubprogramGroupAccess
                | Kind::VirtualBusAccess
        )
    }
}

/// The direction of a feature. A bidirectional connection (`<->`) is `InOut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Unspecified,
    In,
    Out,
    InOut,
    Provides,
    Requires,
}

impl Direction {
    /// The direction that a feature has in the inverse of its feature group.
    pub fn inverse(self) -> Self {
        match self {
            Direction::In => Direction::Out,
            Direction::Out => Direction::In,
            Direction::Provides => Direction::Requires,
            Direction::Requires => Direction::Provides,
            Direction::InOut | Direction::Unspecified => self,
        }
    }
}

/// The name of a classifier, with the actuals of its prototypes.
pub struct ClassifierReference {
    pub path: Path,
    pub bindings: Vec<PrototypeBinding>,
}

/// `prototype => data p::T`.
pub struct PrototypeBinding {
    pub prototype: String,
    pub actual: ClassifierReference,
}

/// A name such as `a::b::c.d[1].e`.
#[derive(Clone)]
pub struct Path {
    /// What comes before the last `::`.
    pub package: Option<String>,
    pub segments: Vec<Segment>,
    pub span: Span,
}

impl Path {
    /// The path without its package: `c.d.e`.
    pub fn unqualified(&self) -> String {
        let names: Vec<&str> = self.segments.iter().map(|segment| &*segment.name).collect();
        names.join(".")
    }

    /// The path with its package: `a::b::c.d.e`.
    pub fn qualified(&self) -> String {
        match &self.package {
            Some(package) => format!("{package}::{}", self.unqualified()),
            None => self.unqualified(),
        }
    }
}

/// One of the names that dots separate in a [`Path`].
#[derive(Clone)]
pub struct Segment {
    pub name: String,
    /// The selected items of an array, counted from 1.
    pub indices: Option<RangeInclusive<u64>>,
}

impl Segment {
    pub fn new(name: &str) -> Self {
        Segment {
            name: name.into(),
            indices: None,
        }
    }
}

/// `Name => value applies to a.b;`, or a field of a record.
#[derive(Clone)]
pub struct PropertyAssociation {
    pub name: Path,
    pub value: Value,
    /// Whether it is written with `+=>`, which appends to an inherited list.
    pub appends: bool,
    pub applies_to: Vec<Path>,
    /// Whether it has other values in other modes or bindings.
    pub is_conditional: bool,
}

/// A property expression.
#[derive(Clone)]
pub struct Value {
    pub kind: ValueKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum ValueKind {
    Bool(bool),
    Number {
        number: f64,
        /// In lower case. Empty if there is none.
        unit: String,
    },
    Text(String),
    /// An enumeration literal or a property constant.
    Name(Path),
    Range {
        min: Box<Value>,
        max: Box<Value>,
    },
    List(Vec<Value>),
    Record(Vec<PropertyAssociation>),
    Reference(Path),
    /// A boolean expression, a `classifier (…)` or a `compute (…)`.
    Unsupported,
}
