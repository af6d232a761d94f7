//! The tokens of AADL and of ASN.1, which differ little, and a cursor over them.

use roswright_lang::rules::{SYNTAX, TOO_LARGE};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Span};

const DEEPEST_NESTING: usize = 64;
const MARKS: [&str; 14] = [
    "]->", "<->", "+=>", "::=", "->>", "...", "::", "->", "=>", "..", "-[", "**", "[[", "]]",
];

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Aadl,
    Asn1,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Word,
    Number,
    Text,
    /// `{** … **}`.
    Annex,
    Mark,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub span: Span,
    /// The spaces and comments before it.
    before: &'t str,
}

impl Token<'_> {
    /// The comment lines right above it.
    pub fn doc(&self) -> String {
        let lines = self
            .before
            .split('\n')
            .skip(usize::from(self.before.len() < self.span.start as usize))
            .collect::<Vec<_>>();
        let above = lines
            .iter()
            .rev()
            .skip(1)
            .map_while(|line| line.trim().strip_prefix("--"));
        let mut above: Vec<&str> = above
            .filter(|line| !line.starts_with("--"))
            .map(|line| line.strip_prefix(' ').unwrap_or(line))
            .collect();
        above.reverse();
        above.join("\n")
    }

    /// Of a string, in which `""` stands for a quote.
    pub fn unquoted(&self) -> String {
        self.text[1..self.text.len() - 1].replace("\"\"", "\"")
    }
}

fn trivia_length(text: &str, dialect: Dialect) -> usize {
    let mut rest = text.trim_start();
    loop {
        let length = match (rest.strip_prefix("--"), dialect) {
            (Some(comment), _) => {
                let line = comment.split('\n').next().unwrap_or_default();
                let closed = line
                    .find("--")
                    .filter(|_| dialect == Dialect::Asn1 && !line.starts_with('-'));
                2 + closed.map_or(line.len(), |end| end + 2)
            }
            (None, Dialect::Asn1)
                if rest.starts_with("/*")
                    && let Some(end) = rest.find("*/") =>
            {
                end + 2
            }
            _ => return text.len() - rest.len(),
        };
        rest = rest[length..].trim_start();
    }
}

fn token_length(rest: &str, dialect: Dialect) -> Result<(Kind, usize), &'static str> {
    let bytes = rest.as_bytes();
    let run = |is_part: &dyn Fn(usize) -> bool| {
        (1..bytes.len())
            .find(|&at| !is_part(at))
            .unwrap_or(bytes.len())
    };
    let is_letter = |at: usize| {
        bytes
            .get(at)
            .is_some_and(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
    };
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    Ok(match rest.chars().next() {
        None => (Kind::End, 0),
        Some('a'..='z' | 'A'..='Z') => (
            Kind::Word,
            run(&|at| {
                is_letter(at)
                    || (dialect == Dialect::Asn1 && bytes[at] == b'-' && is_letter(at + 1))
            }),
        ),
        Some('0'..='9') => {
            let plain = run(&|at| match bytes[at] {
                b'.' => is_digit(at + 1) && is_digit(at - 1),
                b'e' | b'E' => {
                    is_digit(at + 1)
                        || (matches!(bytes.get(at + 1), Some(b'+' | b'-')) && is_digit(at + 2))
                }
                b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E'),
                _ => is_digit(at) || bytes[at] == b'_',
            });
            // `16#FF#`, or `2#1#e32`.
            let digits = rest[plain..].strip_prefix('#').and_then(|based| {
                based
                    .find('#')
                    .filter(|&end| (plain + 1..plain + 1 + end).all(is_letter))
            });
            let end = digits.map_or(plain, |digits| plain + digits + 2);
            let has_power = digits.is_some()
                && matches!(bytes.get(end), Some(b'e' | b'E'))
                && is_digit(end + 1);
            (
                Kind::Number,
                if has_power {
                    (end + 1..).find(|&at| !is_digit(at)).unwrap_or(end)
                } else {
                    end
                },
            )
        }
        Some('"') => {
            let mut end = 0;
            while bytes.get(end) == Some(&b'"') {
                end += 2 + rest[end + 1..].find('"').ok_or("this string has no end")?;
            }
            (Kind::Text, end)
        }
        Some('{') if rest.starts_with("{**") => (
            Kind::Annex,
            6 + rest[3..].find("**}").ok_or("this annex has no `**}`")?,
        ),
        Some(other) => {
            let mark = MARKS.iter().find(|mark| {
                rest.starts_with(**mark)
                    && (dialect == Dialect::Asn1 || !["[[", "]]"].contains(mark))
            });
            (Kind::Mark, mark.map_or(other.len_utf8(), |mark| mark.len()))
        }
    })
}

pub struct Cursor<'t> {
    tokens: Vec<Token<'t>>,
    at: usize,
    depth: usize,
    dialect: Dialect,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, file: FileId, dialect: Dialect) -> Parsed<Self> {
        let (mut tokens, mut end) = (Vec::<Token>::new(), 0);
        while tokens.last().is_none_or(|last| last.kind != Kind::End) {
            let start = end + trivia_length(&text[end..], dialect);
            let (kind, length) = token_length(&text[start..], dialect)
                .map_err(|cause| SYNTAX.at(Span::new(file, start..start + 1), cause))?;
            tokens.push(Token {
                kind,
                text: &text[start..start + length],
                span: Span::new(file, start..start + length),
                before: &text[end..start],
            });
            end = start + length;
        }
        Ok(Cursor {
            tokens,
            at: 0,
            depth: 0,
            dialect,
        })
    }

    pub fn ahead(&self, count: usize) -> Token<'t> {
        self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'t> {
        self.ahead(0)
    }

    pub fn advance(&mut self) -> Token<'t> {
        let token = self.peek();
        self.at += 1;
        token
    }

    /// From the start of `first` to the end of the last token that was taken.
    pub fn since(&self, first: Span) -> Span {
        first.to(self.tokens[self.at.clamp(1, self.tokens.len()) - 1].span)
    }

    /// Whether these tokens, with spaces between them, come next.
    pub fn is(&self, wanted: &str) -> bool {
        wanted
            .split(' ')
            .enumerate()
            .all(|(count, word)| match self.dialect {
                Dialect::Aadl => self.ahead(count).text.eq_ignore_ascii_case(word),
                Dialect::Asn1 => self.ahead(count).text == word,
            })
    }

    pub fn eat(&mut self, wanted: &str) -> bool {
        let found = self.is(wanted);
        self.at += if found { wanted.split(' ').count() } else { 0 };
        found
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".into(),
            Kind::Annex => "an annex".into(),
            _ => format!(
                "`{}`",
                token
                    .text
                    .chars()
                    .take(40)
                    .collect::<String>()
                    .escape_debug()
            ),
        };
        Err(SYNTAX
            .at(token.span, format!("expected {what}, and found {found}"))
            .into())
    }

    pub fn expect(&mut self, wanted: &str) -> Parsed<()> {
        if self.eat(wanted) {
            Ok(())
        } else {
            self.expected(&format!("`{wanted}`"))
        }
    }

    pub fn take(&mut self, kind: Kind, what: &str) -> Parsed<Token<'t>> {
        if self.peek().kind == kind {
            Ok(self.advance())
        } else {
            self.expected(what)
        }
    }

    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= DEEPEST_NESTING {
            return Err(TOO_LARGE
                .at(
                    self.peek().span,
                    format!("this is nested more than {DEEPEST_NESTING} levels deep"),
                )
                .into());
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    /// One or more.
    pub fn separated<T>(
        &mut self,
        mark: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(mark) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Up to one of `ends` that is in no bracket.
    pub fn skip_to(&mut self, ends: &[&str]) -> Parsed<()> {
        while !ends.iter().any(|end| self.is(end)) {
            let token = self.peek();
            if token.kind == Kind::End || [")", "]", "}"].contains(&token.text) {
                return self.expected(&format!("`{}`", ends[0]));
            }
            self.at += 1;
            if let Some(close) = ["(", "[", "{"]
                .iter()
                .position(|open| *open == token.text)
                .map(|index| [")", "]", "}"][index])
            {
                self.nested(|this| this.skip_to(&[close]))?;
                self.at += 1;
            }
        }
        Ok(())
    }
}
