//! Parses C++ into a small tree that can be evaluated.
//!
//! A file is parsed on its own, without its includes. [`prepare`] blanks what would confuse a parser that knows
//! no macros, tree-sitter parses the rest, and the other modules lower its tree to [`ast`]. What cannot be parsed
//! becomes a `Broken` node, and never a guess. Nothing here knows ROS, beyond the names of a few macros.
//!
//! Texts and trees are leaked, because values point into them for as long as the process lives.

pub mod ast;
mod declarations;
mod expressions;
mod macros;
mod prepare;
mod statements;
mod types;

pub use macros::expand_call;
pub use prepare::{first_arguments, includes};
pub use statements::ends_program;
pub use types::parse_type;

use ast::{File, Range, Statement};
use std::cell::RefCell;
use tree_sitter::{Node, ParseOptions, Parser, Tree};

/// Code that is nested deeper is `Broken`.
pub const MAX_NESTING_DEPTH: usize = 256;
/// A larger file is not parsed.
pub const MAX_FILE_BYTES: usize = 2 << 20;
/// The parser reports every 100 operations. Ordinary code takes about one report for 100 bytes.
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

fn parse_tree(text: &str) -> Option<Tree> {
    if text.len() > MAX_FILE_BYTES {
        return None;
    }

    let mut reports = 0;
    let mut on_progress = |_: &tree_sitter::ParseState| {
        reports += 1;
        if reports > MAX_PARSER_REPORTS {
            return std::ops::ControlFlow::Break(());
        }
        std::ops::ControlFlow::Continue(())
    };

    PARSER.with_borrow_mut(|parser| {
        parser.reset();
        let options = ParseOptions::new().progress_callback(&mut on_progress);
        let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
        parser.parse_with_options(&mut read, None, Some(options))
    })
}

/// `None` where the file is past a limit.
pub fn parse_file(source: &str) -> Option<&'static File> {
    let text: &'static str = prepare::blanked(source).leak();
    let tree = parse_tree(text)?;

    let mut lowering = Lowering::new(text);
    lowering.items(tree.root_node());
    Some(Box::leak(Box::new(lowering.file)))
}

/// Statements that stand in no file, such as the expansion of a macro. Their ranges count in the returned text.
pub fn parse_snippet(source: &str) -> Option<(&'static str, &'static [Statement])> {
    let text: &'static str = prepare::blanked(&format!("void f() {{\n{source}\n;}}")).leak();
    let tree = parse_tree(text).filter(|tree| !tree.root_node().has_error())?;

    let body = tree
        .root_node()
        .named_child(0)?
        .child_by_field_name("body")?;
    Some((text, Lowering::new(text).block(body).leak()))
}

/// The state of lowering one tree.
struct Lowering {
    text: &'static str,
    file: File,
    /// The namespaces and classes around what is being lowered.
    scope: Vec<&'static str>,
    depth: usize,
}

impl Lowering {
    fn new(text: &'static str) -> Self {
        Lowering {
            text,
            file: File {
                text,
                ..File::default()
            },
            scope: Vec::new(),
            depth: 0,
        }
    }

    fn text_of(&self, node: Node) -> &'static str {
        self.text.get(node.byte_range()).unwrap_or_default()
    }

    fn field_text(&self, node: Node, field: &str) -> &'static str {
        node.child_by_field_name(field)
            .map_or("", |child| self.text_of(child))
    }

    /// `None` past the limit on nesting.
    fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth >= MAX_NESTING_DEPTH {
            return None;
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        Some(result)
    }
}

fn range_of(node: Node) -> Range {
    Range {
        start: node.start_byte() as u32,
        end: node.end_byte() as u32,
    }
}

fn named_children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).collect()
}

fn children_in_field<'t>(node: Node<'t>, field: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(field, &mut node.walk())
        .collect()
}
