//! Parameters: their values, their declarations, and the files that set them.

mod declaration;
mod file;
mod value;

pub use declaration::{Parameter, Refusal};
pub use file::{ParameterFile, Section, UnservedNode};
pub use value::{Assignment, Scalar, Value, ValueType};
