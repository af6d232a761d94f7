//! What an entry is made of: steps, and the terms that they evaluate.

use roswright_model::distro::Distro;
use roswright_model::frames::FrameUseKind;
use roswright_model::node_type::Port;
use roswright_model::parameter::{Parameter, Value};
use roswright_model::qos::Policy;
use roswright_model::source::Span;

#[derive(Debug)]
pub struct Step {
    pub kind: StepKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StepKind {
    Parameter(Box<ParameterStep>),
    Endpoint(Box<EndpointStep>),
    Frames(Box<FramesStep>),
    /// `command_interface` or `state_interface`
    Hardware {
        name: Term,
        is_command: bool,
        certain: bool,
    },
    Partial {
        endpoints: bool,
        parameters: bool,
    },
    Managed(bool),
    ConfiguresItself,
    /// What `qos_overrides` may change of the topics that follow, unless they say otherwise.
    Overridable(Vec<Policy>),
    Let {
        name: String,
        value: Term,
    },
    Only {
        distros: Vec<Distro>,
        body: Vec<Step>,
    },
    When {
        condition: Term,
        body: Vec<Step>,
        otherwise: Vec<Step>,
    },
    Each {
        variable: String,
        items: Items,
        body: Vec<Step>,
    },
    Under {
        prefix: Term,
        body: Vec<Step>,
    },
    Include {
        /// `None` for a part of the user's model.
        package: Option<String>,
        name: String,
    },
    Load {
        class: Term,
        base: Option<String>,
    },
    Child(Box<ChildStep>),
}

#[derive(Debug)]
pub struct ParameterStep {
    pub name: Term,
    pub default: Option<Term>,
    /// All but the name and the default.
    pub prototype: Parameter,
}

#[derive(Debug)]
pub struct EndpointStep {
    /// All that the terms do not replace.
    pub prototype: Port,
    pub name: Option<Term>,
    pub type_name: Option<Term>,
    /// The name of a built-in profile.
    pub profile: Option<Term>,
    pub depth: Option<Term>,
    pub rate: Option<Term>,
}

#[derive(Debug)]
pub struct FramesStep {
    pub kind: FrameUseKind,
    pub parent: Option<Term>,
    pub child: Term,
    pub certain: bool,
    /// The node also gets the publisher or the subscriptions of `tf2_ros`.
    pub has_endpoints: bool,
    /// Where a broadcast goes, if not to the usual topic.
    pub topic: Option<Term>,
    pub may_be_intra_process: bool,
}

/// Another node in the same process.
#[derive(Debug)]
pub struct ChildStep {
    pub id: String,
    pub name: Term,
    pub namespace: Option<Term>,
    /// The parameters whose values its parent hands down.
    pub inherits: Vec<String>,
    pub body: Vec<Step>,
}

/// What `each` repeats over.
#[derive(Debug)]
pub enum Items {
    List(Term),
    Words(Term),
    /// The groups of given parameters below a prefix.
    Groups(Term),
    /// `odom0`, `odom1` and so on, while they are given.
    Numbered {
        stem: Term,
        first: u32,
    },
}

#[derive(Debug)]
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TermKind {
    Unknown,
    Literal(Value),
    /// The variable or the parameter whose name the term gives.
    Reference(Box<Term>),
    /// The terms as text, one after the other.
    Join(Vec<Term>),
    List(Vec<Term>),
    Index(Box<Term>, Box<Term>),
    Not(Box<Term>),
    Binary(Box<Term>, Operator, Box<Term>),
    Call(Function, Vec<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    pub const SYMBOLS: [(&str, Operator); 8] = [
        ("&&", Operator::And),
        ("||", Operator::Or),
        ("==", Operator::Equal),
        ("!=", Operator::Unequal),
        ("<", Operator::Less),
        ("<=", Operator::AtMost),
        (">", Operator::Greater),
        (">=", Operator::AtLeast),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Given,
    Contains,
    StartsWith,
    EndsWith,
    Trim,
    Lower,
    Length,
    Resolved,
    Parent,
}

impl Function {
    pub const WORDS: [(&str, Function); 9] = [
        ("given", Function::Given),
        ("contains", Function::Contains),
        ("starts_with", Function::StartsWith),
        ("ends_with", Function::EndsWith),
        ("trim", Function::Trim),
        ("lower", Function::Lower),
        ("length", Function::Length),
        ("resolved", Function::Resolved),
        ("parent", Function::Parent),
    ];

    pub fn argument_count(self) -> usize {
        match self {
            Function::Contains | Function::StartsWith | Function::EndsWith | Function::Trim => 2,
            _ => 1,
        }
    }
}
