//! Reads and writes users' files, so that encodings and limits are handled in one place.
//!
//! [`read_text`] and its relatives turn a file into text with `\n` line ends. [`yaml`] and [`xml`]
//! turn that text into trees with locations. [`Packages`] finds ROS packages on disk, and
//! [`Catalog`] loads their interface files.
//!
//! This crate does not know what a model, a launch file or a parameter file means. It never guesses
//! an encoding that could be wrong, and never replaces a file unless [`rewrite`] is called.

mod catalog;
mod encoding;
mod packages;
mod paths;
mod python_text;
mod text;
mod versioned;
mod write;
pub mod xml;
pub mod yaml;
mod yaml_padding;

pub use catalog::{BAD_INTERFACE, Catalog};
pub use encoding::{DecodeError, decode};
pub use packages::{Packages, find_packages, is_ignored, package_around};
pub use paths::{absolute, normalised, shown_path};
pub use python_text::{read_python, undeclared_encoding_line, undecodable_code_line};
pub use text::{MAX_TEXT_FILE_BYTES, ReadError, read_lossy, read_text, read_western_text};
pub use versioned::read_versioned;
pub use write::{rewrite, write_new};
