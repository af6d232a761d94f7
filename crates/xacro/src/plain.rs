//! XML as it is written, for URDF, SDF, SRDF and the profiles of Fast DDS.

use roswright_files::xml::{self, Node, XmlError};
use roswright_model::robot::{Tag, TagAttribute};
use roswright_model::source::{FileId, Span};

/// The root element of `text`, which is the text of `file`. Names keep their prefixes.
pub fn parse_xml(text: &str, file: FileId) -> Result<Tag, XmlError> {
    let document = xml::parse(text)?;
    Ok(tag_of(document.root_element(), text, file))
}

fn tag_of(node: Node, text: &str, file: FileId) -> Tag {
    let start = node.range().start;
    let length = text[start..].find('>').map_or(0, |end| end + 1);
    let span = Span::new(file, start..start + length);

    let attributes = node.attributes().map(|attribute| TagAttribute {
        name: text[attribute.range_qname()].into(),
        value: attribute.value().into(),
        span: Span::new(file, attribute.range_value()),
    });
    let texts: Vec<Node> = node.children().filter(Node::is_text).collect();
    let joined: String = texts.iter().filter_map(Node::text).collect();
    let children = node.children().filter(Node::is_element);

    Tag {
        name: node.tag_name().name().into(),
        span,
        attributes: attributes.collect(),
        text: joined.trim().into(),
        text_span: texts
            .first()
            .map_or(span, |text| Span::new(file, text.range())),
        children: children.map(|child| tag_of(child, text, file)).collect(),
        gaps: Vec::new(),
    }
}
