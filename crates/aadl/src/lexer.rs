//! Splits AADL or ASN.1 into tokens. The two differ little, and share one lexer.

use roswright_lang::rules::SYNTAX;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::{FileId, Span};

/// Symbols of several characters. Each comes before the shorter ones that it starts with.
const LONG_SYMBOLS: [&str; 12] = [
    "]->", "<->", "+=>", "::=", "->>", "...", "::", "->", "=>", "..", "-[", "**",
];
/// Symbols of ASN.1 only. In AADL, `]]` closes two brackets.
const VERSION_BRACKETS: [&str; 2] = ["[[", "]]"];

const ANNEX_START: &str = "{**";
const ANNEX_END: &str = "**}";

/// Parsing stops at the first syntax error of a file.
pub type ParseResult<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Aadl,
    Asn1,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    /// An identifier or a reserved word.
    Word,
    Number,
    String,
    /// The whole of `{** … **}`.
    Annex,
    Symbol,
    EndOfFile,
}

#[derive(Clone, Copy)]
pub struct Token<'t> {
    pub kind: TokenKind,
    pub text: &'t str,
    pub span: Span,
    /// The white space and comments before it.
    trivia: &'t str,
}

impl Token<'_> {
    /// The comment lines right above the token, without their `--`.
    pub fn doc(&self) -> String {
        let mut lines = self.trivia.split('\n');

        // A comment on the line of the previous token is about that token.
        let follows_token = self.trivia.len() < self.span.start as usize;
        if follows_token {
            lines.next();
        }
        // The last line is the token's indentation.
        lines.next_back();

        let mut comments: Vec<&str> = lines
            .rev()
            .map_while(|line| line.trim().strip_prefix("--"))
            // Leave out separators, such as `--------`.
            .filter(|comment| !comment.starts_with("--"))
            .map(|comment| comment.strip_prefix(' ').unwrap_or(comment))
            .collect();
        comments.reverse();
        comments.join("\n")
    }

    /// The value of a string literal, in which `""` stands for a quote.
    pub fn string_value(&self) -> String {
        self.text[1..self.text.len() - 1].replace("\"\"", "\"")
    }
}

#[derive(Debug, thiserror::Error)]
enum LexError {
    #[error("this string has no end")]
    UnterminatedString,
    #[error("this annex has no `**}}`")]
    UnterminatedAnnex,
}

/// The tokens of `text`. The last one is always [`TokenKind::EndOfFile`].
pub fn tokenize(text: &str, file: FileId, dialect: Dialect) -> ParseResult<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut previous_end = 0;

    loop {
        let start = previous_end + trivia_length(&text[previous_end..], dialect);
        let (kind, length) = scan_token(&text[start..], dialect)
            .map_err(|error| SYNTAX.at(Span::new(file, start..start + 1), error.to_string()))?;
        let end = start + length;

        tokens.push(Token {
            kind,
            text: &text[start..end],
            span: Span::new(file, start..end),
            trivia: &text[previous_end..start],
        });
        if kind == TokenKind::EndOfFile {
            return Ok(tokens);
        }
        previous_end = end;
    }
}

/// The length of the white space and comments that `text` starts with.
fn trivia_length(text: &str, dialect: Dialect) -> usize {
    let mut rest = text.trim_start();
    while let Some(length) = comment_length(rest, dialect) {
        rest = rest[length..].trim_start();
    }
    text.len() - rest.len()
}

fn comment_length(text: &str, dialect: Dialect) -> Option<usize> {
    if dialect == Dialect::Asn1 && text.starts_with("/*") {
        return Some(text.find("*/")? + "*/".len());
    }

    let comment = text.strip_prefix("--")?;
    let line = comment.split('\n').next().unwrap_or_default();

    // In ASN.1 a second `--` ends the comment, but a row of dashes is taken whole.
    let can_end_early = dialect == Dialect::Asn1 && !line.starts_with('-');
    let length = match line.find("--") {
        Some(end) if can_end_early => end + "--".len(),
        _ => line.len(),
    };
    Some("--".len() + length)
}

/// The kind and the length of the token that `text` starts with.
fn scan_token(text: &str, dialect: Dialect) -> Result<(TokenKind, usize), LexError> {
    let Some(first) = text.chars().next() else {
        return Ok((TokenKind::EndOfFile, 0));
    };

    Ok(match first {
        'a'..='z' | 'A'..='Z' => (TokenKind::Word, word_length(text, dialect)),
        '0'..='9' => (TokenKind::Number, number_length(text)),
        '"' => (TokenKind::String, string_length(text)?),
        '{' if text.starts_with(ANNEX_START) => (TokenKind::Annex, annex_length(text)?),
        _ => {
            let length = long_symbol(text, dialect).map_or(first.len_utf8(), str::len);
            (TokenKind::Symbol, length)
        }
    })
}

fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

fn word_length(text: &str, dialect: Dialect) -> usize {
    let bytes = text.as_bytes();
    let continues_word = |offset: usize| match bytes[offset] {
        // ASN.1 joins words with single hyphens.
        b'-' => dialect == Dialect::Asn1 && bytes.get(offset + 1).is_some_and(is_word_byte),
        byte => is_word_byte(&byte),
    };

    (1..bytes.len())
        .find(|&offset| !continues_word(offset))
        .unwrap_or(bytes.len())
}

/// The length of a decimal literal, or of a based one such as `16#FF#` or `2#1#e32`.
fn number_length(text: &str) -> usize {
    let decimal_end = decimal_length(text);
    let based_digits = text[decimal_end..]
        .strip_prefix('#')
        .and_then(|rest| rest.split_once('#'))
        .filter(|(digits, _)| digits.as_bytes().iter().all(is_word_byte));
    let Some((_, rest)) = based_digits else {
        return decimal_end;
    };

    let based_end = text.len() - rest.len();
    let exponent = rest.strip_prefix(['e', 'E']).unwrap_or_default();
    match exponent.bytes().take_while(u8::is_ascii_digit).count() {
        0 => based_end,
        digits => based_end + 1 + digits,
    }
}

fn decimal_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_digit = |offset: usize| bytes.get(offset).is_some_and(u8::is_ascii_digit);
    let is_sign = |offset: usize| matches!(bytes.get(offset), Some(b'+' | b'-'));

    let continues_number = |offset: usize| match bytes[offset] {
        // The points of the range `1..2` belong to neither number.
        b'.' => is_digit(offset - 1) && is_digit(offset + 1),
        b'e' | b'E' => is_digit(offset + 1) || (is_sign(offset + 1) && is_digit(offset + 2)),
        b'+' | b'-' => matches!(bytes[offset - 1], b'e' | b'E'),
        byte => byte.is_ascii_digit() || byte == b'_',
    };

    (1..bytes.len())
        .find(|&offset| !continues_number(offset))
        .unwrap_or(bytes.len())
}

fn string_length(text: &str) -> Result<usize, LexError> {
    // An escaped quote, `""`, looks like the end of one string and the start of the next.
    let mut rest = text;
    while let Some(content) = rest.strip_prefix('"') {
        let end = content.find('"').ok_or(LexError::UnterminatedString)?;
        rest = &content[end + 1..];
    }
    Ok(text.len() - rest.len())
}

fn annex_length(text: &str) -> Result<usize, LexError> {
    let content_length = text[ANNEX_START.len()..]
        .find(ANNEX_END)
        .ok_or(LexError::UnterminatedAnnex)?;
    Ok(ANNEX_START.len() + content_length + ANNEX_END.len())
}

fn long_symbol(text: &str, dialect: Dialect) -> Option<&'static str> {
    let of_dialect: &[&str] = match dialect {
        Dialect::Aadl => &[],
        Dialect::Asn1 => &VERSION_BRACKETS,
    };
    let mut symbols = LONG_SYMBOLS.iter().chain(of_dialect).copied();
    symbols.find(|symbol| text.starts_with(symbol))
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::source::Sources;

    fn lex(text: &str, dialect: Dialect) -> ParseResult<Vec<Token<'_>>> {
        tokenize(text, Sources::default().add_text("test", text), dialect)
    }

    /// The tokens, with a space between each two.
    fn spaced(text: &str, dialect: Dialect) -> String {
        let tokens = lex(text, dialect).unwrap();
        let texts: Vec<&str> = tokens.iter().map(|token| token.text).collect();
        texts.join(" ").trim_end().into()
    }

    #[test]
    fn numbers_end_before_ranges_and_units() {
        assert_eq!(
            spaced("1..2.5e-3ms 1_000 16#FF#x 2#1#e32 3#", Dialect::Aadl),
            "1 .. 2.5e-3 ms 1_000 16#FF# x 2#1#e32 3 #"
        );
    }

    #[test]
    fn hyphens_and_double_brackets_depend_on_the_dialect() {
        assert_eq!(spaced("max-gain]]", Dialect::Aadl), "max - gain ] ]");
        assert_eq!(spaced("max-gain]]", Dialect::Asn1), "max-gain ]]");
    }

    #[test]
    fn only_asn1_comments_end_before_the_line_does() {
        assert_eq!(spaced("a -- b -- c\nd", Dialect::Aadl), "a d");
        assert_eq!(spaced("a -- b -- c /* d */ e", Dialect::Asn1), "a c e");
    }

    #[test]
    fn a_doubled_quote_stays_in_its_string() {
        let tokens = lex(r#""say ""hi""" x"#, Dialect::Aadl).unwrap();
        assert_eq!(tokens[0].string_value(), r#"say "hi""#);
        assert_eq!(tokens[1].text, "x");
    }

    #[test]
    fn unterminated_tokens_are_errors() {
        let message = |text| lex(text, Dialect::Aadl).err().unwrap().message;
        assert_eq!(message("\"abc"), "this string has no end");
        assert_eq!(message("{** abc }"), "this annex has no `**}`");
    }

    #[test]
    fn the_doc_is_the_comment_block_right_above() {
        let text = "-- first\na -- of a\nb\n-- far\n\n------\n-- one\n-- two\n  c";
        let tokens = lex(text, Dialect::Aadl).unwrap();
        assert_eq!(tokens[0].doc(), "first");
        assert_eq!(tokens[1].doc(), "");
        assert_eq!(tokens[2].doc(), "one\ntwo");
    }
}
