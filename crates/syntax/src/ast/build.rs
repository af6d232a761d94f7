//! Builds the abstract syntax tree from the parse tree.
//!
//! It walks rowan's green tree directly, and tracks offsets itself. That avoids allocating a
//! cursor for each node, and lets the result borrow from the source text.

use super::{Declaration, Expr, ExprKind, Member, Name, Quantifier, Setting};
use crate::string_literal::unquote;
use crate::{Kind, Parse, RwLanguage};
use roswright_model::source::{FileId, Span};
use rowan::{GreenNodeData, Language};
use std::borrow::Cow;

impl Parse {
    /// Returns the top-level members. `text` must be the text that was parsed.
    pub fn members<'a>(&self, text: &'a str, file: FileId) -> Vec<Member<'a>> {
        let root = Element {
            kind: Kind::File,
            node: Some(&self.green),
            text,
            span: Span::new(file, 0..text.len()),
        };
        root.to_members()
    }
}

/// A node or a token of the parse tree, with its text and location.
#[derive(Clone, Copy)]
struct Element<'a, 'tree> {
    kind: Kind,
    /// `None` for a token.
    node: Option<&'tree GreenNodeData>,
    text: &'a str,
    span: Span,
}

impl<'a> Element<'a, '_> {
    fn children(self) -> impl Iterator<Item = Self> {
        let base = self.span.start as usize;
        let mut end = 0;

        let children = self.node.into_iter().flat_map(GreenNodeData::children);
        children.map(move |child| {
            let start = end;
            end += usize::from(child.text_len());
            Element {
                kind: RwLanguage::kind_from_raw(child.kind()),
                node: child.into_node(),
                text: &self.text[start..end],
                span: Span::new(self.span.file, base + start..base + end),
            }
        })
    }

    /// The children other than whitespace and comments.
    fn parts(self) -> impl Iterator<Item = Self> {
        self.children()
            .filter(|child| !matches!(child.kind, Kind::Space | Kind::Comment | Kind::Newline))
    }

    fn child_nodes(self) -> impl Iterator<Item = Self> {
        self.children().filter(|child| child.node.is_some())
    }

    fn child_exprs(self) -> impl Iterator<Item = Expr<'a>> {
        self.children().filter_map(Element::to_expr)
    }

    fn nth_operand(self, n: usize) -> Option<Box<Expr<'a>>> {
        self.child_nodes().nth(n)?.to_expr().map(Box::new)
    }

    fn nth_token(self, n: usize) -> Option<&'a str> {
        let token = self.parts().filter(|part| part.node.is_none()).nth(n)?;
        Some(token.text)
    }

    /// Converts the children of a file or a block.
    fn to_members(self) -> Vec<Member<'a>> {
        let mut members = Vec::new();
        let mut doc_lines: Vec<&str> = Vec::new();

        for child in self.children() {
            match child.kind {
                Kind::Comment => doc_lines.extend(doc_comment_text(child.text)),
                Kind::Declaration => {
                    if let Some(declaration) = child.to_declaration(doc_lines.join("\n")) {
                        members.push(Member::Declaration(Box::new(declaration)));
                    }
                    doc_lines.clear();
                }
                Kind::Setting => {
                    if let Some(setting) = child.to_setting(doc_lines.join("\n")) {
                        members.push(Member::Setting(setting));
                    }
                    doc_lines.clear();
                }
                Kind::Statement => members.extend(child.child_exprs().map(Member::Statement)),
                _ => {}
            }
        }

        // Most blocks have one or two members, so spare capacity would dominate a large model.
        members.shrink_to_fit();
        members
    }

    fn to_name(self) -> Option<Name<'a>> {
        let quoted = self.text.starts_with('"');
        let text = if quoted {
            Cow::Owned(unquote(self.text).ok()?)
        } else if self.text.contains(char::is_whitespace) {
            // `pid . kp` is the same name as `pid.kp`.
            Cow::Owned(self.text.split_whitespace().collect())
        } else {
            Cow::Borrowed(self.text)
        };

        Some(Name {
            text,
            span: self.span,
            quoted,
        })
    }

    fn to_declaration(self, doc: String) -> Option<Declaration<'a>> {
        let mut parts = self.parts();
        let first_word = parts.next()?;
        let mut declaration = Declaration {
            doc,
            external: false,
            keyword: first_word.text,
            keyword_span: first_word.span,
            name: None,
            parameters: None,
            count: None,
            annotation: Vec::new(),
            targets: Vec::new(),
            value: None,
            members: Vec::new(),
            head: first_word.span,
            span: self.span,
        };

        for part in parts {
            match part.kind {
                // The parser admits a second word only after `external`.
                Kind::Word => {
                    declaration.external = true;
                    declaration.keyword = part.text;
                    declaration.keyword_span = part.span;
                }
                Kind::Name => declaration.name = part.to_name(),
                Kind::Parameters => declaration.parameters = Some(part.to_parameters()),
                Kind::Count => declaration.count = part.child_exprs().next(),
                Kind::Annotation => {
                    declaration.annotation = part.child_exprs().collect();
                    declaration.annotation.shrink_to_fit();
                }
                Kind::Targets => declaration.targets = part.child_exprs().collect(),
                Kind::Initializer => declaration.value = part.child_exprs().next(),
                Kind::Block => declaration.members = part.to_members(),
                _ => {}
            }
            if part.kind != Kind::Block {
                declaration.head = declaration.head.to(part.span);
            }
        }
        Some(declaration)
    }

    fn to_parameters(self) -> Vec<Setting<'a>> {
        self.children()
            .filter(|child| child.kind == Kind::Setting)
            .filter_map(|child| child.to_setting(String::new()))
            .collect()
    }

    fn to_setting(self, doc: String) -> Option<Setting<'a>> {
        let key = self.parts().next()?.to_name()?;
        let mut exprs = self.child_exprs();
        Some(Setting {
            doc,
            key,
            value: exprs.next()?,
            tail: exprs.next().map(Box::new),
            span: self.span,
        })
    }

    /// Returns `None` if this is not an expression, or if it lacks an operand.
    fn to_expr(self) -> Option<Expr<'a>> {
        let operand = |n| self.nth_operand(n);
        let token = |n| self.nth_token(n);

        let kind = match self.kind {
            Kind::Parenthesized | Kind::Initializer => return self.child_exprs().next(),
            Kind::Path => ExprKind::Path,
            Kind::StringLiteral => ExprKind::Text(unquote(self.text).ok()?),
            Kind::Quantity => {
                let digits = token(0)?;
                let unit = self.text[digits.len()..].trim();
                ExprKind::Number { digits, unit }
            }
            Kind::Call => {
                let arguments = self.child_nodes().skip(1).filter_map(Element::to_expr);
                ExprKind::Call(operand(0)?, arguments.collect())
            }
            Kind::Quantifier => ExprKind::Quantifier(Box::new(self.to_quantifier()?)),
            Kind::List if token(1) == Some(";") => ExprKind::Repeat(operand(0)?, operand(1)?),
            Kind::List => ExprKind::List(self.child_exprs().collect()),
            Kind::Block => ExprKind::Block(self.to_members()),
            Kind::Unary => ExprKind::Unary(token(0)?, operand(0)?),
            Kind::Binary => ExprKind::Binary(operand(0)?, token(0)?, operand(1)?),
            Kind::Field => ExprKind::Field(operand(0)?, token(1)?),
            Kind::Index => ExprKind::Index(operand(0)?, operand(1)),
            _ => return None,
        };

        Some(Expr {
            kind,
            text: self.text,
            span: self.span,
        })
    }

    fn to_quantifier(self) -> Option<Quantifier<'a>> {
        let block = self.children().find(|child| child.kind == Kind::Block)?;
        Some(Quantifier {
            word: self.nth_token(0)?,
            variable: self.nth_token(1)?,
            class: *self.nth_operand(0)?,
            body: block.to_members(),
        })
    }
}

/// The text of a `///` comment. As in Rust, four or more slashes make a plain comment.
fn doc_comment_text(comment: &str) -> Option<&str> {
    let text = comment.strip_prefix("///")?;
    if text.starts_with('/') {
        return None;
    }
    Some(text.strip_prefix(' ').unwrap_or(text).trim_end())
}
