//! XML, without document types and with a limit on nesting.

pub use roxmltree::{Attribute, Document, Node};

const MAX_NESTING_DEPTH: usize = 128;

/// The start and the end of each kind of markup that is no element.
const OTHER_MARKUP: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];

#[derive(Debug)]
pub struct XmlError {
    pub offset: usize,
    pub message: String,
}

pub fn parse(text: &str) -> Result<Document<'_>, XmlError> {
    check_nesting(text)?;
    Document::parse(text).map_err(|error| locate_error(&error, text))
}

fn locate_error(error: &roxmltree::Error, text: &str) -> XmlError {
    if let roxmltree::Error::DtdDetected = error {
        let message = "a document type is refused, because its entities can grow without bound \
                       or read other files";
        return XmlError {
            offset: text.find("<!DOCTYPE").unwrap_or(0),
            message: message.into(),
        };
    }

    // The parser gives a line and a column in characters, both from 1.
    let position = error.pos();
    let lines_before = text.split_inclusive('\n').take(position.row as usize - 1);
    let line_start: usize = lines_before.map(str::len).sum();
    let characters_before = text[line_start..].chars().take(position.col as usize - 1);
    let column_bytes: usize = characters_before.map(char::len_utf8).sum();

    XmlError {
        offset: line_start + column_bytes,
        message: describe(error),
    }
}

/// The parser's own words do not say what to mend in the commonest faults.
fn describe(error: &roxmltree::Error) -> String {
    use roxmltree::Error;

    match error {
        Error::UnknownNamespace(prefix, _) => {
            format!("the prefix `{prefix}` is not declared; add `xmlns:{prefix}=\"…\"` to the root")
        }
        Error::UnknownToken(_) => "this is no XML, or stands outside the root element".into(),
        Error::InvalidComment(_) => "a comment cannot hold `--`, or end in `-`".into(),
        Error::MalformedEntityReference(_) => "a bare `&` must be written `&amp;`".into(),
        Error::UnexpectedDeclaration(_) => {
            "nothing may come before `<?xml`, not even a blank line".into()
        }
        _ => error
            .to_string()
            .replace(&format!(" at {}", error.pos()), ""),
    }
}

/// The parser recurses, so a deep document must be refused before it is parsed.
fn check_nesting(text: &str) -> Result<(), XmlError> {
    let mut depth: usize = 0;
    let mut rest = text;

    while let Some(start) = rest.find('<') {
        rest = &rest[start..];

        // Markup that never ends is left for the parser to report.
        if let Some((open, close)) = OTHER_MARKUP.iter().find(|(open, _)| rest.starts_with(open)) {
            let Some((_, after)) = rest[open.len()..].split_once(close) else {
                break;
            };
            rest = after;
            continue;
        }
        let Some(end) = end_of_tag(rest) else { break };

        let tag = &rest[..end];
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with('/') {
            depth += 1;
        }

        if depth > MAX_NESTING_DEPTH {
            return Err(XmlError {
                offset: text.len() - rest.len(),
                message: format!("this is nested more than {MAX_NESTING_DEPTH} levels deep"),
            });
        }
        rest = &rest[end..];
    }
    Ok(())
}

/// The offset of the first `>` outside an attribute's quotes.
fn end_of_tag(text: &str) -> Option<usize> {
    let mut quote = None;
    for (offset, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return Some(offset),
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nested(depth: usize, inside: &str) -> String {
        format!("{}{inside}{}", "<a>".repeat(depth), "</a>".repeat(depth))
    }

    #[test]
    fn only_open_elements_count_as_nesting() {
        let inside = "<!-- <a> --><![CDATA[<a>]]><b c='>'/>";

        assert!(parse(&nested(MAX_NESTING_DEPTH, inside)).is_ok());
        assert!(parse(&nested(MAX_NESTING_DEPTH + 1, "")).is_err());
    }

    #[test]
    fn an_error_has_its_byte_offset() {
        let text = "<a>\nää</b>";

        assert_eq!(&text[parse(text).unwrap_err().offset..], "</b>");
    }

    #[test]
    fn a_document_type_is_refused() {
        let error = parse("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>").unwrap_err();

        assert!(error.message.starts_with("a document type is refused"));
    }
}
