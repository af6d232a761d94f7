//! Parses C++ into a small tree that can be evaluated.
//!
//! A file is parsed on its own, without its includes. `prepare` blanks what would confuse a parser that knows
//! no macros, tree-sitter parses the rest, and the other modules lower its tree to [`ast`]. What cannot be parsed
//! becomes a `Broken` node, and never a guess. Nothing here knows ROS, beyond the names of a few macros.
//!
//! Texts and trees are leaked, because values point into them for as long as the process lives.

pub mod ast;
mod classes;
mod declarations;
mod declarators;
mod directives;
mod expressions;
mod literals;
mod locals;
mod lowering;
mod macros;
mod prepare;
mod statements;
#[cfg(test)]
mod tests;
mod types;

pub use macros::expand_call;
pub use prepare::{first_arguments, includes};
pub use statements::ends_program;
pub use types::parse_type;

use ast::{File, Statement};
use lowering::Lowering;
use std::cell::RefCell;
use std::ops::ControlFlow;
use tree_sitter::{ParseOptions, ParseState, Parser, Tree};

/// Code that is nested deeper is `Broken`.
pub const MAX_NESTING_DEPTH: usize = 256;
/// A larger file is not parsed.
pub const MAX_FILE_BYTES: usize = 2 << 20;
/// Bounds the work on one file. The parser reports progress every 100 operations.
/// Ordinary code takes about one report for 100 bytes.
const MAX_PARSER_REPORTS: usize = 100_000;

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new(new_parser());
}

fn new_parser() -> Parser {
    let mut parser = Parser::new();
    // It fails only for a grammar of another version, and then nothing parses.
    let _ = parser.set_language(&tree_sitter_cpp::LANGUAGE.into());
    parser
}

/// Runs tree-sitter. Returns `None` if the text is too large, or takes too much work.
fn parse_tree(text: &str) -> Option<Tree> {
    if text.len() > MAX_FILE_BYTES {
        return None;
    }

    let mut reports = 0;
    let mut on_progress = |_: &ParseState| {
        reports += 1;
        if reports > MAX_PARSER_REPORTS {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    };

    PARSER.with_borrow_mut(|parser| {
        parser.reset();
        let options = ParseOptions::new().progress_callback(&mut on_progress);
        let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
        parser.parse_with_options(&mut read, None, Some(options))
    })
}

/// Parses a source file or a header. Returns `None` if it exceeds a limit.
pub fn parse_file(source: &str) -> Option<&'static File> {
    let text: &'static str = prepare::blanked(source).leak();
    let tree = parse_tree(text)?;

    let mut lowering = Lowering::new(text);
    lowering.items(tree.root_node());
    Some(Box::leak(Box::new(lowering.file)))
}

/// Parses statements that are in no file, such as the expansion of a macro.
///
/// Their ranges refer to the returned text. Returns `None` on any syntax error.
pub fn parse_snippet(source: &str) -> Option<(&'static str, &'static [Statement])> {
    let text: &'static str = prepare::blanked(&format!("void f() {{\n{source}\n;}}")).leak();
    let tree = parse_tree(text).filter(|tree| !tree.root_node().has_error())?;

    let body = tree
        .root_node()
        .named_child(0)?
        .child_by_field_name("body")?;
    Some((text, Lowering::new(text).block(body).leak()))
}
