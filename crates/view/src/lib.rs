//! Turns graphs and diagnostics into text, JSON, pictures and HTML pages.
//!
//! The input is a `roswright_check::Analysis` and the diagnostics that were found in it:
//!
//! - [`check_report`] is the output of `check`. It is made of [`diagnostics`], [`budgets`] and a line
//!   on coverage. [`page`] is the same as HTML, with a picture.
//! - [`graph_text`], [`graph_json`] and [`picture`] show a graph, and [`diff`] compares two.
//!   [`frames`] shows its TF trees.
//! - [`document`] and [`plot`] lay out the reports of other commands.
//!
//! Names and messages are users' text, so each format escapes them where it writes them.
//!
//! This crate must not open files or sockets, or decide what is a fault.

pub mod budgets;
pub mod check_report;
mod coverage;
pub mod diagnostics;
pub mod diff;
pub mod document;
mod facts;
#[cfg(test)]
mod fixture;
pub mod focus;
pub mod frames;
pub mod graph_json;
pub mod graph_text;
mod listing;
pub mod page;
pub mod picture;
pub mod plot;

/// Escapes control characters other than line breaks, so that the text cannot move the cursor or
/// colour a terminal.
pub fn printable(text: &str) -> String {
    let needs_escape = |character: char| character.is_control() && character != '\n';
    if !text.contains(needs_escape) {
        return text.into();
    }

    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if needs_escape(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::printable;

    #[test]
    fn only_control_characters_are_escaped() {
        assert_eq!(printable("größe\n\x1b[2J\r"), "größe\n\\u{1b}[2J\\r");
    }
}
