//! The `${…}` and `$(…)` in a string.

use super::expander::Expander;
use super::faults::refuse;
use super::names::Names;
use super::scope::{Located, Symbols};
use crate::dom::Text;
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, Stop, deferred};
use roswright_python::value::Value;
use roswright_python::{parse_float, parse_integer};
use std::ops::Range;
use std::rc::Rc;

/// A diagnostic quotes no more of an expression that never ends.
const MAX_QUOTED_CHARACTERS: usize = 40;

/// Past more white space than this, an expression gets the location of its whole text.
const MAX_INDENT_BYTES: usize = 200;

#[derive(Debug, PartialEq)]
enum Token<'t> {
    Literal(&'t str),
    Expression(&'t str),
    Substitution(&'t str),
}

/// The first token of a text that is not empty, and its length. `None` where a bracket is not closed.
fn first_token(text: &str) -> Option<(Token<'_>, usize)> {
    let after_dollars = text.trim_start_matches('$');
    let dollar_count = text.len() - after_dollars.len();

    let closing = match (dollar_count, after_dollars.chars().next()) {
        (1, Some('{')) => '}',
        (1, Some('(')) => ')',

        // `$${` stands for `${`.
        (2.., Some('{' | '(')) => {
            return Some((Token::Literal(&text[1..=dollar_count]), dollar_count + 1));
        }
        _ => {
            let length = dollar_count + after_dollars.find('$').unwrap_or(after_dollars.len());
            return Some((Token::Literal(&text[..length]), length));
        }
    };

    // Brackets do not nest: the first closing one ends the token.
    let end = text.find(closing)?;
    let token = match closing {
        '}' => Token::Expression(&text[2..end]),
        _ => Token::Substitution(&text[2..end]),
    };
    Some((token, end + 1))
}

/// What a string becomes when it is given to a property or a parameter.
pub fn literal(located: Located) -> Located {
    let Value::Str(text) = &located.value else {
        return located;
    };

    let unquoted = text
        .strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''));
    let value = match unquoted {
        Some(inside) => inside.into(),

        // Python would read `1_2` as a number, and it is meant as a name.
        None if text.contains('_') => return located,
        None => match parse_integer(text, 10) {
            Ok(integer) => Value::Int(integer),

            // A serial number beyond 64 bits prints as it is written.
            Err(Stop::Gap(_)) => return located,
            Err(_) if let Some(float) = parse_float(text) => Value::Float(float),
            Err(_) if let Some(truth) = boolean_word(text) => Value::Bool(truth),
            Err(_) => return located,
        },
    };
    Located::new(value, located.span)
}

fn boolean_word(text: &str) -> Option<bool> {
    match text {
        "true" | "True" => Some(true),
        "false" | "False" => Some(false),
        _ => None,
    }
}

/// A value as a condition. `written` is the attribute that gives it.
pub fn boolean(value: &Value, written: &Text) -> Outcome<bool> {
    let Value::Str(text) = value.known()? else {
        return value.truth();
    };

    match boolean_word(text).or_else(|| Some(parse_float(text)? != 0.0)) {
        Some(truth) => Ok(truth),
        None if text.is_empty() => refuse(written.span, "this is empty, and must be true or false"),
        None => refuse(
            written.span,
            format!("this is `{text}`, and must be true, false or a number"),
        ),
    }
}

impl Expander<'_, '_, '_> {
    /// A text that is one expression keeps the type of its value. A gap becomes the value.
    pub fn evaluate(&mut self, text: &Text, symbols: &Rc<Symbols>) -> Outcome<Located> {
        self.spend_on_text(text.text.len())?;
        if let Some(gap) = &text.gap {
            return Ok(Located::unknown(gap.clone(), text.span));
        }
        if !text.text.contains('$') {
            return Ok(Located::new(Value::Str(text.text.clone()), text.span));
        }

        let mut pieces = Vec::new();
        let mut offset = 0;
        while offset < text.text.len() {
            let rest = &text.text[offset..];
            let Some((token, length)) = first_token(rest) else {
                return unclosed(rest, text.span);
            };

            let span = self.span_within(text, offset..offset + length);
            pieces.push(self.at(span, |this| this.evaluate_token(token, symbols))?);
            offset += length;
        }

        match <[Located; 1]>::try_from(pieces) {
            Ok([only]) => Ok(only),
            Err(pieces) => self.at(text.span, |this| this.concatenate(&pieces)),
        }
    }

    /// The value as a string, and where that is written.
    pub fn evaluate_to_string(&mut self, text: &Text, symbols: &Rc<Symbols>) -> Outcome<Text> {
        let Located { value, span } = self.evaluate(text, symbols)?;
        match value {
            Value::Str(string) => Ok(Text::new(string, span)),
            other => Ok(Text::new(
                self.at(text.span, |this| this.str(&other))?,
                span,
            )),
        }
    }

    /// A text of the result. One that is not known stays as it is written, with its gap.
    pub fn expand_text(&mut self, text: &Text, symbols: &Rc<Symbols>) -> Outcome<Text> {
        let expanded = match self.evaluate_to_string(text, symbols) {
            Ok(expanded) => Text {
                gap: self.host.absent_package_in(&expanded.text),
                ..expanded
            },
            Err(Stop::Gap(gap)) => Text {
                gap: Some(gap),
                ..text.clone()
            },
            Err(fault) => return Err(fault),
        };

        self.count_node(expanded.text.len())?;
        Ok(expanded)
    }

    /// The location of a part of a text, or of the whole where the file does not hold it as it is.
    pub fn span_within(&self, text: &Text, part: Range<usize>) -> Span {
        let source = self.sources.text(text.span.file);
        let written = source.and_then(|source| source.get(text.span.range()));

        // The location of an element's text starts after its white space.
        let indent = text.text.bytes().take(MAX_INDENT_BYTES);
        let indent = indent.take_while(u8::is_ascii_whitespace).count();
        let start_with = |skipped: usize| {
            let start = part.start.checked_sub(skipped)?;
            let candidate = written?.get(start..start + part.len())?;
            (*candidate == text.text[part.clone()]).then_some(text.span.start as usize + start)
        };

        match start_with(0).or_else(|| start_with(indent)) {
            Some(start) => Span::new(text.span.file, start..start + part.len()),
            None => text.span,
        }
    }

    fn evaluate_token(&mut self, token: Token, symbols: &Rc<Symbols>) -> Outcome<Located> {
        let span = self.here;
        let outcome = match token {
            Token::Literal(literal) => return Ok(Located::new(literal, span)),
            Token::Expression(inside) => self
                .evaluate_to_string(&Text::new(inside, span), symbols)
                .and_then(|code| {
                    self.evaluate_with(&code.text, Names::Properties(symbols.clone()))
                }),
            Token::Substitution(inside) => self
                .evaluate_to_string(&Text::new(inside, span), symbols)
                .and_then(|words| self.substitute(&words.text)),
        };

        let value = deferred(outcome.map_err(|stop| stop.located_at(span)))?;
        let span = self.host.origin_of(&value).unwrap_or(span);
        Ok(Located { value, span })
    }

    fn concatenate(&mut self, pieces: &[Located]) -> Outcome<Located> {
        let mut joined = String::new();
        let mut origins = Vec::new();

        for piece in pieces {
            let text = match self.str(&piece.value) {
                Err(Stop::Gap(gap)) => return Ok(Located::unknown(gap, self.here)),
                outcome => outcome?,
            };
            if !text.trim().is_empty() {
                origins.push(piece.span);
            }
            joined += &text;
        }

        // With an empty prefix, `${prefix}${name}` is written where the name is.
        let span = match origins[..] {
            [only] => only,
            _ => self.here,
        };
        Ok(Located::new(joined, span))
    }
}

fn unclosed<T>(rest: &str, span: Span) -> Outcome<T> {
    let first_line = rest.lines().next().unwrap_or_default();
    let start: String = first_line.chars().take(MAX_QUOTED_CHARACTERS).collect();
    refuse(
        span,
        format!("`{start}` is not closed, or stands within a bracket of its own kind"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doubled_dollar_escapes_only_a_bracket() {
        assert_eq!(first_token("$$${a}"), Some((Token::Literal("$${"), 4)));
        assert_eq!(first_token("$$a${b}"), Some((Token::Literal("$$a"), 3)));
        assert_eq!(first_token("${a}}"), Some((Token::Expression("a"), 4)));
        assert_eq!(first_token("$(arg a"), None);
    }
}
