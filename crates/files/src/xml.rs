//! XML, without document types and with a limit on nesting.

pub use roxmltree::{Attribute, Document, Node};

const DEEPEST_NESTING: usize = 128;

#[derive(Debug)]
pub struct XmlError {
    pub offset: usize,
    pub message: String,
}

pub fn parse(text: &str) -> Result<Document<'_>, XmlError> {
    check_nesting(text)?;
    Document::parse(text).map_err(|error| {
        let place = error.pos();
        let line_start: usize = text.split_inclusive('\n').take(place.row as usize - 1).map(str::len).sum();
        let column: usize = text[line_start..].chars().take(place.col as usize - 1).map(char::len_utf8).sum();
        match error {
            roxmltree::Error::DtdDetected => XmlError {
                offset: text.find("<!DOCTYPE").unwrap_or(0),
                message: "a document type is refused, because its entities can grow without bound or read other files".into(),
            },
            _ => XmlError { offset: line_start + column, message: error.to_string().replace(&format!(" at {place}"), "") },
        }
    })
}

/// The parser recurses, so this comes first.
fn check_nesting(text: &str) -> Result<(), XmlError> {
    let (mut depth, mut rest) = (0_usize, text);
    while let Some(start) = rest.find('<') {
        let tag = &rest[start..];
        let end = match [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")]
            .iter()
            .find(|(open, _)| tag.starts_with(open))
        {
            Some((open, close)) => tag[open.len()..].find(close).map(|end| open.len() + end),
            None => end_of_tag(tag).inspect(|&end| match tag.starts_with("</") {
                true => depth = depth.saturating_sub(1),
                false => depth += usize::from(!tag[..end].ends_with('/')),
            }),
        };
        if depth > DEEPEST_NESTING {
            let message = format!("this is nested more than {DEEPEST_NESTING} levels deep");
            return Err(XmlError {
                offset: text.len() - tag.len(),
                message,
            });
        }
        rest = &tag[end.unwrap_or(tag.len())..];
    }
    Ok(())
}

fn end_of_tag(tag: &str) -> Option<usize> {
    let mut quote = None;
    tag.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    })
}
