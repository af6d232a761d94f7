//! The arguments of a call, in the form that the built-in libraries take.

use super::types::Type;
use super::value::{Place, Value};

/// A call of something whose source is not at hand.
pub struct LibraryCall<'a> {
    /// Qualified, for a free function.
    pub name: &'a str,
    /// The template arguments that the call writes, as in `create_publisher<String>`.
    pub types: Vec<Type>,
    pub arguments: Vec<Place>,
}

impl<'a> LibraryCall<'a> {
    /// A call without template arguments.
    pub fn new(name: &'a str, arguments: Vec<Place>) -> Self {
        LibraryCall {
            name,
            types: Vec::new(),
            arguments,
        }
    }

    /// Unknown where the call has no such argument.
    pub fn value(&self, position: usize) -> Value {
        self.arguments
            .get(position)
            .map(Place::get)
            .unwrap_or_default()
    }

    /// Whether an argument is a string, even one whose content is not known.
    pub fn has_text_at(&self, position: usize) -> bool {
        self.arguments
            .get(position)
            .is_some_and(|argument| matches!(argument.static_type(), Type::Text))
    }

    pub fn last_name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or(self.name)
    }
}
