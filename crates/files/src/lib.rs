//! The one place where users' text files are read, so that encodings and limits are handled once.

mod catalog;
mod packages;
mod paths;
mod text;
mod versioned;
mod write;
pub mod xml;
pub mod yaml;

pub use catalog::{BAD_INTERFACE, Catalog};
pub use packages::{Packages, find_packages, is_ignored, package_around};
pub use paths::{absolute, normalised, shown_path};
pub use text::{
    LARGEST_TEXT_FILE, ReadError, decode, read_lossy, read_python, read_text, read_western_text,
    undeclared_encoding_line, undecodable_code_line,
};
pub use versioned::read_versioned;
pub use write::{rewrite, write_new};
