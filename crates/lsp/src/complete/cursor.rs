//! Works out from the tokens before the cursor which blocks are open, and how the current member starts.

use crate::index::{Index, SymbolId};
use roswright_model::source::Span;
use roswright_syntax::{Kind, tokenize};
use std::mem;

pub struct Cursor<'t> {
    /// From the outermost to the innermost.
    pub open_blocks: Vec<OpenBlock<'t>>,
    /// The tokens of the current member before the word at the cursor, without brackets and commas.
    pub member: Vec<&'t str>,
    /// The word at the cursor, so far.
    pub typed: &'t str,
}

pub struct OpenBlock<'t> {
    /// The tokens before the brace, such as `publish image : Image`.
    pub head: Vec<&'t str>,
    brace: Span,
}

impl<'t> Cursor<'t> {
    /// Returns `None` inside a comment or a string.
    pub fn read(text: &'t str, typed: Span) -> Option<Cursor<'t>> {
        let before = &text[..typed.start as usize];
        let mut open_blocks = Vec::new();
        let mut member = Vec::new();
        let mut bracket_depth = 0_usize;
        let mut is_in_prose = false;

        for token in tokenize(before) {
            let token_text = &before[token.range()];
            if token.kind != Kind::End {
                is_in_prose = token.kind == Kind::Comment
                    || (token.kind == Kind::Text && !is_closed(token_text));
            }

            match token.kind {
                Kind::Space | Kind::Comment | Kind::End => {}
                Kind::OpenBrace => open_blocks.push(OpenBlock {
                    head: mem::take(&mut member),
                    brace: Span::new(typed.file, token.range()),
                }),
                Kind::CloseBrace => {
                    member = open_blocks
                        .pop()
                        .map(|block| block.head)
                        .unwrap_or_default()
                }
                Kind::OpenBracket | Kind::OpenParen => bracket_depth += 1,
                Kind::CloseBracket | Kind::CloseParen => {
                    bracket_depth = bracket_depth.saturating_sub(1)
                }
                // These commas are in a list, or between the endpoints of a `connect`. Others end a member.
                Kind::Comma if bracket_depth > 0 || member.first() == Some(&"connect") => {}
                Kind::Newline | Kind::Comma => {
                    member.clear();
                    bracket_depth = 0;
                }
                _ => member.push(token_text),
            }
        }

        // A slash is part of a word, so the start of a comment can be in `typed`.
        let typed = &text[typed.range()];
        if is_in_prose || typed.starts_with("//") {
            return None;
        }
        Some(Cursor {
            open_blocks,
            member,
            typed,
        })
    }

    /// The keyword of each open block, from the outermost.
    pub fn block_keywords(&self) -> Vec<&'t str> {
        self.open_blocks
            .iter()
            .filter_map(|block| block.head.iter().copied().find(|&word| word != "external"))
            .collect()
    }

    /// The innermost symbol whose block is open.
    pub fn enclosing_symbol(&self, index: &Index) -> Option<SymbolId> {
        // A block that is not closed yet may end before the cursor, but it does hold its own brace.
        let brace = self.open_blocks.last()?.brace;
        let (id, _) = index
            .symbols()
            .rfind(|(_, symbol)| symbol.has_block() && symbol.full_span.contains(brace))?;
        Some(id)
    }
}

/// Whether a string token has its closing quote.
fn is_closed(string: &str) -> bool {
    string.len() >= 2 && string.ends_with('"')
}
