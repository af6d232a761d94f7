//! The layouts of messages, services and actions.

mod built_in;
mod definition;
mod field_type;
mod parse;
mod registry;
mod size;

pub use definition::{Definition, Field, InterfaceKind, Origin, full_message_name, split_type};
pub use field_type::{Arity, Element, FieldType, FieldTypeError, PRIMITIVES, Primitive};
pub use parse::{DefinitionError, parse_bundle, parse_definition};
pub use registry::Interfaces;
pub use size::{SizeRange, Sizer};
