//! Turns graphs and diagnostics into text, JSON, pictures and pages. Nothing here does I/O.
//!
//! Names and messages are users' text: each format escapes them where it writes them.

pub mod budgets;
pub mod coverage;
pub mod diagnostics;
pub mod diff;
pub mod document;
pub mod graph_json;
pub mod graph_text;
pub mod page;
pub mod picture;
pub mod plot;
mod topics;

/// Text that cannot move the cursor or colour a terminal.
pub fn printable(text: &str) -> String {
    let escape = |c: char| {
        if c.is_control() && c != '\n' {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    if text.contains(|c: char| c.is_control() && c != '\n') {
        text.chars().map(escape).collect()
    } else {
        text.into()
    }
}
