//! One function for each request of the protocol. Each answers `None` for a document that the server does not know.

mod completion;
mod edits;
mod hover;
mod navigation;
mod rename;
mod symbols;
#[cfg(test)]
mod tests;

pub use completion::completion;
pub use edits::{code_actions, formatting};
pub use hover::hover;
pub use navigation::{definition, references};
pub use rename::{RenameError, prepare_rename, rename};
pub use symbols::{document_symbols, workspace_symbols};
