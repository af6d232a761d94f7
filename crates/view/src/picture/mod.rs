//! Pictures of a graph.
//!
//! [`Picture::new`] decides what is shown. [`dot()`] and [`mermaid()`] leave the layout to their
//! reader, while [`svg()`] lays the picture out itself.

mod build;
pub(crate) mod dot;
pub(crate) mod layout;
pub(crate) mod mermaid;
pub(crate) mod parts;
pub(crate) mod svg;
#[cfg(test)]
mod tests;

pub use build::{Grouping, Options};
pub use dot::dot;
pub use layout::TooLarge;
pub use mermaid::mermaid;
pub use parts::{Edge, Group, Picture, Shape, Subject, Vertex};
pub use svg::svg;
