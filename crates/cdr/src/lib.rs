//! Reads and writes CDR, the encoding of ROS 2 messages, for types that are known only at run time.
//!
//! [`Layout::of`] resolves a type's name against the known interface definitions. The layout then
//! decodes bytes into a [`Data`] tree, and encodes such a tree into bytes. [`type_hash`] and
//! [`definition_text`] describe the type to other programs.
//!
//! This crate does no I/O. Messages come from the network and from damaged files, so decoding must
//! never panic, or trust a length that the message's own size does not bear out.

mod data;
mod decode;
mod describe;
mod encode;
mod fields;
mod layout;
#[cfg(test)]
mod tests;

pub use data::Data;
pub use describe::{definition_text, type_hash};
pub use encode::EncodeError;
pub use layout::{Layout, LayoutError};
