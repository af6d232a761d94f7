//! The variables of one call.

use super::{Object, Place};
use crate::cpp::types::Scope;
use roswright_model::source::Span;
use std::rc::Rc;

/// One call of a function.
#[derive(Clone)]
pub struct Frame {
    pub scope: Scope,
    pub this: Option<Rc<Object>>,
    /// In the order of their declarations, so that a later one hides an earlier one of its name.
    pub locals: Vec<Local>,
    /// Set while the expansion of a macro runs.
    pub expansion: Option<Expansion>,
}

#[derive(Clone)]
pub struct Local {
    pub name: &'static str,
    pub place: Place,
}

#[derive(Clone, Copy)]
pub struct Expansion {
    /// The ranges of the running code count in this text, and not in the file.
    pub text: &'static str,
    pub call: Span,
}

impl Frame {
    pub fn new(scope: Scope, this: Option<Rc<Object>>) -> Self {
        Frame {
            scope,
            this,
            locals: Vec::new(),
            expansion: None,
        }
    }

    pub fn add_local(&mut self, name: &'static str, place: Place) {
        self.locals.push(Local { name, place });
    }

    pub fn local(&self, name: &str) -> Option<Place> {
        let local = self.locals.iter().rfind(|local| local.name == name)?;
        Some(local.place.clone())
    }
}
