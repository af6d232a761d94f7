//! The tree without its spaces and comments, for readers of meaning. A member that is too broken to
//! have its parts is left out.

use crate::{Kind, Parse, Rw, lexer::unquote};
use roswright_model::source::{FileId, Span};
use rowan::{GreenNodeData, Language, NodeOrToken};
use std::borrow::Cow;

#[derive(Debug)]
pub enum Member<'a> {
    Declaration(Box<Declaration<'a>>),
    Setting(Setting<'a>),
    Statement(Expr<'a>),
}

#[derive(Debug)]
pub struct Name<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
    pub quoted: bool,
}

#[derive(Debug)]
pub struct Declaration<'a> {
    pub doc: String,
    pub external: bool,
    pub keyword: &'a str,
    pub keyword_span: Span,
    pub name: Option<Name<'a>>,
    pub parameters: Option<Vec<Setting<'a>>>,
    pub count: Option<Expr<'a>>,
    /// After `:`, and after `->`.
    pub annotation: Vec<Expr<'a>>,
    pub targets: Vec<Expr<'a>>,
    pub value: Option<Expr<'a>>,
    pub members: Vec<Member<'a>>,
    /// Without the block, and with it.
    pub head: Span,
    pub span: Span,
}

#[derive(Debug)]
pub struct Setting<'a> {
    pub doc: String,
    pub key: Name<'a>,
    pub value: Expr<'a>,
    /// What follows the value: `= default`, or a block that refines it.
    pub tail: Option<Box<Expr<'a>>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind<'a> {
    /// A word, or words joined by `/`.
    Path,
    Text(String),
    Number {
        digits: &'a str,
        unit: &'a str,
    },
    List(Vec<Expr<'a>>),
    Block(Vec<Member<'a>>),
    Unary(&'a str, Box<Expr<'a>>),
    Binary(Box<Expr<'a>>, &'a str, Box<Expr<'a>>),
    Field(Box<Expr<'a>>, &'a str),
    Index(Box<Expr<'a>>, Option<Box<Expr<'a>>>),
    Call(Box<Expr<'a>>, Vec<Expr<'a>>),
    /// `[item; count]`.
    Repeat(Box<Expr<'a>>, Box<Expr<'a>>),
    Quantifier(Box<Quantifier<'a>>),
}

#[derive(Debug)]
pub struct Quantifier<'a> {
    pub word: &'a str,
    pub variable: &'a str,
    pub class: Expr<'a>,
    pub body: Vec<Member<'a>>,
}

impl Member<'_> {
    pub fn span(&self) -> Span {
        match self {
            Member::Declaration(declaration) => declaration.head,
            Member::Setting(setting) => setting.span,
            Member::Statement(expr) => expr.span,
        }
    }
}

impl<'a> Expr<'a> {
    pub fn word(&self) -> Option<&'a str> {
        matches!(self.kind, ExprKind::Path).then_some(self.text)
    }

    /// The items of a list, or the value itself.
    pub fn items(&self) -> &[Expr<'a>] {
        if let ExprKind::List(items) = &self.kind {
            items
        } else {
            std::slice::from_ref(self)
        }
    }
}

impl Parse {
    /// `text` is the text that was parsed.
    pub fn members<'a>(&self, text: &'a str, file: FileId) -> Vec<Member<'a>> {
        let span = Span::new(file, 0..text.len());
        Piece {
            kind: Kind::File,
            green: Some(&self.green),
            text,
            span,
        }
        .members()
    }
}

/// A token or a node, with its place.
#[derive(Clone, Copy)]
struct Piece<'a, 'g> {
    kind: Kind,
    green: Option<&'g GreenNodeData>,
    text: &'a str,
    span: Span,
}

impl<'a, 'g> Piece<'a, 'g> {
    fn children(self) -> impl Iterator<Item = Piece<'a, 'g>> {
        let mut offset = 0;
        self.green
            .into_iter()
            .flat_map(GreenNodeData::children)
            .map(move |child| {
                let start = offset;
                offset += usize::from(child.text_len());
                let base = self.span.start as usize;
                Piece {
                    kind: Rw::kind_from_raw(child.kind()),
                    green: if let NodeOrToken::Node(node) = child {
                        Some(node)
                    } else {
                        None
                    },
                    text: &self.text[start..offset],
                    span: Span::new(self.span.file, base + start..base + offset),
                }
            })
    }

    fn parts(self) -> impl Iterator<Item = Piece<'a, 'g>> {
        self.children()
            .filter(|child| !matches!(child.kind, Kind::Space | Kind::Comment | Kind::Newline))
    }

    fn values(self) -> impl Iterator<Item = Expr<'a>> {
        self.children().filter_map(Piece::expr)
    }

    fn members(self) -> Vec<Member<'a>> {
        let mut members = Vec::new();
        let mut doc_lines: Vec<&str> = Vec::new();
        for child in self.children() {
            let mut doc = || std::mem::take(&mut doc_lines).join("\n");
            match child.kind {
                Kind::Declaration => members.extend(
                    child
                        .declaration(doc())
                        .map(|d| Member::Declaration(Box::new(d))),
                ),
                Kind::Setting => members.extend(child.setting(doc()).map(Member::Setting)),
                Kind::Statement => members.extend(child.values().map(Member::Statement)),
                Kind::Comment => {
                    let line = child
                        .text
                        .strip_prefix("///")
                        .filter(|line| !line.starts_with('/'));
                    doc_lines
                        .extend(line.map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end()));
                }
                _ => {}
            }
        }
        members.shrink_to_fit();
        members
    }

    fn name(self) -> Option<Name<'a>> {
        let quoted = self.text.starts_with('"');
        let text = match quoted {
            true => Cow::Owned(unquote(self.text).ok()?),
            false if self.text.contains(char::is_whitespace) => {
                Cow::Owned(self.text.split_whitespace().collect())
            }
            false => Cow::Borrowed(self.text),
        };
        Some(Name {
            text,
            span: self.span,
            quoted,
        })
    }

    fn declaration(self, doc: String) -> Option<Declaration<'a>> {
        let first = self.parts().next()?;
        let mut declaration = Declaration {
            doc,
            external: false,
            keyword: first.text,
            keyword_span: first.span,
            name: None,
            parameters: None,
            count: None,
            annotation: Vec::new(),
            targets: Vec::new(),
            value: None,
            members: Vec::new(),
            head: first.span,
            span: self.span,
        };
        for part in self.parts().skip(1) {
            match part.kind {
                Kind::Word => {
                    (
                        declaration.external,
                        declaration.keyword,
                        declaration.keyword_span,
                    ) = (true, part.text, part.span)
                }
                Kind::Name => declaration.name = part.name(),
                Kind::Parameters => {
                    declaration.parameters = Some(
                        part.parts()
                            .filter(|own| own.kind == Kind::Setting)
                            .filter_map(|own| own.setting(String::new()))
                            .collect(),
                    )
                }
                Kind::Count => declaration.count = part.values().next(),
                Kind::Annotation => {
                    declaration.annotation = part.values().collect::<Box<[_]>>().into()
                }
                Kind::Targets => declaration.targets = part.values().collect(),
                Kind::Initializer => declaration.value = part.values().next(),
                Kind::Block => declaration.members = part.members(),
                _ => {}
            }
            if part.kind != Kind::Block {
                declaration.head = declaration.head.to(part.span);
            }
        }
        Some(declaration)
    }

    fn setting(self, doc: String) -> Option<Setting<'a>> {
        let key = self.parts().next()?.name()?;
        let mut values = self.values();
        Some(Setting {
            doc,
            key,
            value: values.next()?,
            tail: values.next().map(Box::new),
            span: self.span,
        })
    }

    fn expr(self) -> Option<Expr<'a>> {
        let operand = |n| {
            self.parts()
                .filter(|part| part.green.is_some())
                .nth(n)?
                .expr()
                .map(Box::new)
        };
        let token = |n| {
            self.parts()
                .filter(|part| part.green.is_none())
                .nth(n)
                .map(|part| part.text)
        };
        let kind = match self.kind {
            Kind::Parenthesized | Kind::Initializer => return self.values().next(),
            Kind::Path => ExprKind::Path,
            Kind::Literal => ExprKind::Text(unquote(self.text).ok()?),
            Kind::Quantity => {
                let digits = token(0)?;
                ExprKind::Number {
                    digits,
                    unit: self.text[digits.len()..].trim(),
                }
            }
            Kind::Call => ExprKind::Call(
                operand(0)?,
                self.parts()
                    .filter(|part| part.green.is_some())
                    .skip(1)
                    .filter_map(Piece::expr)
                    .collect(),
            ),
            Kind::Quantifier => ExprKind::Quantifier(Box::new(Quantifier {
                word: token(0)?,
                variable: token(1)?,
                class: *operand(0)?,
                body: self
                    .parts()
                    .find(|part| part.kind == Kind::Block)?
                    .members(),
            })),
            Kind::List if token(1) == Some(";") => ExprKind::Repeat(operand(0)?, operand(1)?),
            Kind::List => ExprKind::List(self.values().collect()),
            Kind::Block => ExprKind::Block(self.members()),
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
}
