//! Evaluates the user's Python without running it.
//!
//! Text goes through Ruff's parser, and an [`Interpreter`] walks the tree. It can read files, and has no
//! way to write one, start a process or open a socket. What cannot be known is a gap, which spreads
//! through every result that depends on it.
//!
//! A launch file is evaluated exactly, and a statement that depends on a gap is left out. A node's
//! source is *explored*: an unknown condition takes both branches (see `explore`).
//!
//! Nothing here knows ROS. A [`Host`] supplies the libraries of one kind of file, such as `launch` or `rclpy`.

mod absent_path;
mod arguments;
mod assignment;
mod builtins;
mod calls;
mod classes;
mod comprehensions;
mod containers;
mod dict;
mod dict_methods;
mod effects;
mod explore;
mod expressions;
pub mod files;
mod format_spec;
mod formatting;
mod host;
mod imports;
mod interpreter;
mod json;
mod library;
mod list_methods;
mod math;
mod modules;
mod numbers;
mod object;
mod operators;
mod paths;
mod plain_scalar;
mod re;
mod scope;
mod statements;
pub mod stop;
mod strings;
#[cfg(test)]
mod tests;
pub mod value;
mod yaml_data;

pub use absent_path::AbsentPath;
pub use calls::Function;
pub use classes::Class;
pub use explore::unknown_value;
pub use host::Host;
pub use interpreter::{Interpreter, with_large_stack};
pub use modules::Trees;
pub use numbers::{parse_float, parse_integer};
pub use paths::joined;
pub use plain_scalar::plain_scalar;
pub use scope::Scope;
pub use yaml_data::from_parameter;
