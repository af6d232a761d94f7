//! Elements as the [`Tag`]s of the model.

use super::{Dialect, Element, Node, Text, parse};
use roswright_files::xml::XmlError;
use roswright_model::origin::Incomplete;
use roswright_model::robot::{Tag, TagAttribute, TagGap, TagPart};
use roswright_model::source::{FileId, Span};
use roswright_python::stop::Gap;

/// Reads plain XML as leniently as TinyXML, with which ROS reads URDF, SDF, SRDF and the profiles of
/// Fast DDS. `text` is the text of `file`. Names keep their prefixes.
pub fn parse_xml(text: &str, file: FileId) -> Result<Tag, XmlError> {
    Ok(tag_of(&parse(text, file, Dialect::TinyXml)?.root))
}

/// `used_at` stands in where the cause has no location.
pub fn incomplete(gap: &Gap, used_at: Span) -> Incomplete {
    Incomplete::new(gap.span.get().unwrap_or(used_at), &gap.message)
}

pub fn tag_of(element: &Element) -> Tag {
    let mut tag = Tag {
        name: element.name.to_string(),
        span: element.span,
        attributes: Vec::new(),
        text: String::new(),
        text_span: element.span,
        children: Vec::new(),
        gaps: Vec::new(),
        call: element.call.clone(),
    };

    for attribute in &element.attributes {
        let name = attribute.name.to_string();
        let Text { text, span, gap } = &attribute.value;
        match gap {
            Some(gap) => add_gap(&mut tag, TagPart::Attribute(name), gap, *span),
            None => tag.attributes.push(TagAttribute {
                name,
                value: text.to_string(),
                span: *span,
            }),
        }
    }

    let mut texts = Vec::new();
    for child in &element.children {
        match child {
            Node::Element(child) => tag.children.push(tag_of(child)),
            Node::Text(text) | Node::CData(text) => texts.push(text),
            Node::Unknown(span, gap) => add_gap(&mut tag, TagPart::Content, gap, *span),
            Node::Comment(_) | Node::Markup(_) | Node::Separator(_) => {}
        }
    }

    set_text(&mut tag, &texts);
    tag
}

fn set_text(tag: &mut Tag, texts: &[&Text]) {
    if let Some(first) = texts.iter().find(|text| !text.is_blank()) {
        tag.text_span = first.span;
    }

    match texts.iter().find_map(|text| text.gap.as_ref()) {
        Some(gap) => add_gap(tag, TagPart::Text, gap, tag.text_span),
        None => {
            let joined: String = texts.iter().map(|text| &*text.text).collect();
            tag.text = joined.trim().into();
        }
    }
}

fn add_gap(tag: &mut Tag, part: TagPart, gap: &Gap, span: Span) {
    // One reason for the content is enough, and a search for it stays short.
    if part == TagPart::Content && tag.gap_in(&part).is_some() {
        return;
    }

    let cause = incomplete(gap, span);
    tag.gaps.push(TagGap { part, cause });
}
