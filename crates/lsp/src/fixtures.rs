//! An editor with one unsaved document, for the tests of this crate. In a fixture's text, `$` marks the cursor.

use crate::workspace::{ModelScope, Workspace};
use roswright_import::Options;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub struct Editor {
    pub workspace: Workspace,
    cursor: Value,
}

impl Editor {
    pub const URI: &str = "untitled:model.rw";

    pub fn open(marked_text: &str) -> Editor {
        let mut editor = Editor {
            workspace: Workspace::new(Options::default(), ModelScope::File),
            cursor: Value::Null,
        };
        editor.set_text(marked_text);
        editor
    }

    pub fn set_text(&mut self, marked_text: &str) {
        let (before, after) = marked_text.split_once('$').unwrap();
        let last_line = before.rsplit('\n').next().unwrap();

        self.cursor = json!({"line": before.matches('\n').count(), "character": last_line.len()});
        self.workspace
            .set_text(Editor::URI.into(), &format!("{before}{after}"));
    }

    /// Calls a handler for the cursor. `extra` has the parameters beside the document and the position.
    pub fn request<P: DeserializeOwned, R>(
        &mut self,
        handler: fn(&mut Workspace, P) -> R,
        mut extra: Value,
    ) -> R {
        extra["textDocument"] = json!({"uri": Editor::URI});
        extra["position"] = self.cursor.clone();
        handler(&mut self.workspace, serde_json::from_value(extra).unwrap())
    }
}
