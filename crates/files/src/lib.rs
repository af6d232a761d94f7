//! The one place where users' text files are read, so that encodings and limits are handled once.

mod catalog;
pub mod cmake;
mod packages;
mod text;
mod write;
pub mod xml;
pub mod yaml;

pub use catalog::{BAD_INTERFACE, Catalog};
pub use packages::{Packages, package_around};
pub use text::{LARGEST_TEXT_FILE, ReadError, decode, read_text};
pub use write::write_new;
