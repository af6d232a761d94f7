//! The one place where users' text files are read, so that encodings and limits are handled once.

mod catalog;
pub mod cmake;
mod packages;
mod paths;
mod text;
mod versioned;
mod write;
pub mod xml;
pub mod yaml;

pub use catalog::{BAD_INTERFACE, Catalog};
pub use packages::{Packages, package_around};
pub use paths::{absolute, normalised, shown_path};
pub use text::{LARGEST_TEXT_FILE, ReadError, decode, read_text, read_western_text};
pub use versioned::read_versioned;
pub use write::{rewrite, write_new};
