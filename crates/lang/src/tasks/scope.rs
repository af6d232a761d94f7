//! The names that an expression can use, depending on where it stands.

use roswright_model::source::Span;
use roswright_model::task::Parameter;
use rustc_hash::FxHashMap;

/// A value of an enumeration, or an object of a scene.
#[derive(Clone, Copy)]
pub struct Object {
    /// Its position among the objects of a state, which start with the values of enumerations.
    pub index: usize,
    pub class: usize,
    pub span: Span,
}

/// The state that an expression reads.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Time {
    /// There is only one, as in a precondition or a goal.
    #[default]
    Present,
    /// In a postcondition.
    AfterAction,
    /// Inside `old(…)` in a postcondition.
    BeforeAction,
}

#[derive(Default)]
pub struct Scope {
    /// The actor whose action the expression is in.
    pub actor: Option<usize>,
    /// The parameters, followed by the variables of the enclosing quantifiers.
    pub variables: Vec<Parameter>,
    /// The objects of the scene that the expression is in.
    pub objects: FxHashMap<String, Object>,
    pub time: Time,
}

impl Scope {
    pub fn with_parameters(parameters: &[Parameter]) -> Scope {
        Scope {
            variables: parameters.into(),
            ..Scope::default()
        }
    }
}
