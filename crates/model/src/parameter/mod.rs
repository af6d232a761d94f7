//! Parameters: their values, their declarations, and the files that set them.

mod declaration;
mod file;
mod value;

pub use declaration::Parameter;
pub use file::{ParameterFile, Section};
pub use value::{Assignment, Scalar, Value, ValueType};
