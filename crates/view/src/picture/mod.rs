//! Pictures of a graph.
//!
//! [`Picture::new`] decides what is shown. [`dot()`] and [`mermaid()`] leave the layout to their
//! reader, while [`svg()`] lays the picture out itself.

mod build;
mod dot;
mod layout;
mod mermaid;
mod parts;
mod svg;
#[cfg(test)]
mod tests;

pub use build::{Grouping, Options};
pub use dot::dot;
pub use layout::TooLarge;
pub use mermaid::mermaid;
pub use parts::{Edge, Group, Picture, Shape, Subject, Vertex};
pub use svg::svg;
