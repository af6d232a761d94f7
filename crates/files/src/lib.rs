//! The one place where users' text files are read, so that encodings and limits are handled once.

mod catalog;
mod packages;
mod text;
mod write;
pub mod yaml;

pub use catalog::{BAD_INTERFACE, Catalog};
pub use packages::Packages;
pub use text::{LARGEST_TEXT_FILE, ReadError, decode, read_text};
pub use write::write_new;
