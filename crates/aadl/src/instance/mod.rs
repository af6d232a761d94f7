//! The instance model: a tree of components, features, connections, flows and modes.
//!
//! In it, `extends`, `refined to`, prototypes and arrays are resolved, and each property
//! association has reached the element that it applies to. `roots` picks the classifiers to
//! instantiate, and `builder` builds the tree below each.

mod builder;
mod classifiers;
mod implicit;
mod members;
mod model;
mod roots;

pub use model::{AppliedProperty, Element, ElementId, InstanceModel};

use crate::library::Library;
use builder::Builder;
use roswright_model::diagnostic::Diagnostic;

pub fn instantiate<'a>(
    library: &'a Library,
    diagnostics: &mut Vec<Diagnostic>,
) -> InstanceModel<'a> {
    let mut builder = Builder::new(library, diagnostics);
    for root in roots::find(library) {
        builder.add_root(root);
    }
    builder.model
}
