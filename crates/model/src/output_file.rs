//! A file that a command is about to write.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputFile {
    /// Its path, relative to the output folder.
    pub name: String,
    pub text: String,
}

impl OutputFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> OutputFile {
        OutputFile {
            name: name.into(),
            text: text.into(),
        }
    }
}
