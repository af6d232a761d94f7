//! One step in updating an output folder.

pub struct Change {
    /// Relative to the output folder.
    pub path: String,
    pub action: Action,
    /// Where the current file is moved to, if it was generated and then edited by hand.
    pub backup: Option<String>,
}

pub enum Action {
    /// Writes a new file with this text.
    Create(String),
    /// Replaces the file's text.
    Update(String),
    Remove,
}

impl Action {
    /// The file's text after the action, unless the file is removed.
    pub(super) fn new_text(&self) -> Option<&str> {
        match self {
            Action::Create(text) | Action::Update(text) => Some(text),
            Action::Remove => None,
        }
    }
}
