//! The classes of `launch` and `launch_ros`, as Jazzy has them.

mod actions;
mod arguments;
mod calls;
mod classes;
mod command_line;
mod components;
mod conditions;
mod context;
mod control;
mod events;
mod gazebo;
mod includes;
mod lifecycle;
mod nav2;
mod nodes;
mod parameter_files;
mod parameter_values;
mod parameters;
mod settings;
mod static_transform;
mod substitutions;

pub use classes::{class_named, class_names, is_instance, is_launch_module};
pub use context::Context;
pub use includes::short_name;
pub use parameter_values::item_type_of;
