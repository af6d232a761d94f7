//! Text to a [`Document`].
//!
//! The parser of `roswright_files` merges CDATA into text and resolves prefixes, and xacro needs both
//! as they are written. It also refuses much that TinyXML takes, with which ROS reads URDF and SDF.

use super::references::decoded;
use super::{Attribute, Document, Element, MAX_NESTING_DEPTH, Node, Text};
use roswright_files::xml::{self, XmlError};
use roswright_model::source::{FileId, Span};
use std::ops::Range;
use std::rc::Rc;

/// Finding one that is repeated takes quadratic time.
const MAX_ATTRIBUTES: usize = 1_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// Well-formed XML with declared prefixes, as Python demands it.
    Expat,
    /// Takes an undeclared prefix, a bare `&`, `--` in a comment, and anything around the root.
    TinyXml,
}

pub fn parse(text: &str, file: FileId, dialect: Dialect) -> Result<Document, XmlError> {
    let mut parser = Parser {
        text,
        file,
        dialect,
        offset: 0,
        open: Vec::new(),
        top_level: Vec::new(),
        document_type: 0..0,
    };
    while parser.offset < text.len() {
        parser.take_next()?;
    }

    let document_type = parser.document_type.clone();
    let document = parser.finish()?;
    if dialect == Dialect::Expat {
        check_well_formed(text, document_type)?;
    }
    Ok(document)
}

fn check_well_formed(text: &str, document_type: Range<usize>) -> Result<(), XmlError> {
    // A document type does no harm unless it defines entities.
    let mut checked = text.to_string();
    if !text[document_type.clone()].contains("<!ENTITY") {
        checked.replace_range(document_type.clone(), &" ".repeat(document_type.len()));
    }
    xml::parse(&checked).map(drop)
}

struct Parser<'a> {
    text: &'a str,
    file: FileId,
    dialect: Dialect,
    offset: usize,
    /// The elements whose end tag is yet to come. The innermost is last.
    open: Vec<Element>,
    top_level: Vec<Node>,
    document_type: Range<usize>,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn take_next(&mut self) -> Result<(), XmlError> {
        let rest = self.rest();

        if !rest.starts_with('<') {
            self.take_text();
        } else if rest.starts_with("<!--") {
            let comment = self.take_between("<!--", "-->")?;
            self.add(Node::Comment(comment));
        } else if rest.starts_with("<![CDATA[") {
            let data = self.take_between("<![CDATA[", "]]>")?;
            self.add(Node::CData(data));
        } else if rest.starts_with("<?") {
            self.take_instruction()?;
        } else if rest.starts_with("<!") {
            self.take_document_type()?;
        } else if rest.starts_with("</") {
            self.take_end_tag()?;
        } else {
            self.take_start_tag()?;
        }
        Ok(())
    }

    fn add(&mut self, node: Node) {
        match self.open.last_mut() {
            Some(parent) => parent.children.push(node),
            None => self.top_level.push(node),
        }
    }

    fn take_text(&mut self) {
        let start = self.offset;
        let written = self.take_while(|character| character != '<');
        if self.open.is_empty() {
            return;
        }

        // The location leaves out the white space around the text.
        let start = start + written.len() - written.trim_start().len();
        let span = Span::new(self.file, start..start + written.trim().len());
        self.add(Node::Text(Text::new(decoded(written), span)));
    }

    fn take_between(&mut self, open: &str, close: &str) -> Result<Text, XmlError> {
        let start = self.offset + open.len();
        let Some(length) = self.text[start..].find(close) else {
            return error(self.offset, format!("this `{open}` has no `{close}`"));
        };

        let range = start..start + length;
        self.offset = range.end + close.len();
        Ok(Text::new(
            &self.text[range.clone()],
            Span::new(self.file, range),
        ))
    }

    fn take_instruction(&mut self) -> Result<(), XmlError> {
        let inside = self.take_between("<?", "?>")?.text;
        let (target, data) = inside.split_once(is_space).unwrap_or((&inside, ""));

        if target != "xml" {
            let printed = format!("<?{target} {}?>", data.trim_start());
            self.add(Node::Markup(printed.into()));
        }
        Ok(())
    }

    fn take_document_type(&mut self) -> Result<(), XmlError> {
        let start = self.offset;
        let head = self.rest().split('>').next().unwrap_or_default();

        // The declarations in brackets hold `>` themselves.
        if head.contains('[') {
            self.take_between("<!", "]")?;
        }
        self.take_while(|character| character != '>');
        if !self.take(">") {
            return error(start, "this `<!` has no `>`".into());
        }

        let written = &self.text[start..self.offset];
        if written.starts_with("<!DOCTYPE") && self.open.is_empty() {
            self.document_type = start..self.offset;
            self.add(Node::Markup(written.into()));
        }
        Ok(())
    }

    fn take_start_tag(&mut self) -> Result<(), XmlError> {
        let start = self.offset;
        self.take("<");
        self.take_while(is_space);
        let name = self.take_name()?;

        let mut attributes: Vec<Attribute> = Vec::new();
        let is_empty = loop {
            self.take_while(is_space);
            if self.take("/>") {
                break true;
            }
            if self.take(">") {
                break false;
            }
            attributes.push(self.take_attribute(&attributes)?);
        };

        let element = Element {
            name: name.into(),
            span: Span::new(self.file, start..self.offset),
            attributes,
            children: Vec::new(),
            call: None,
        };
        if is_empty {
            self.add(Node::Element(Rc::new(element)));
        } else if self.open.len() < MAX_NESTING_DEPTH {
            self.open.push(element);
        } else {
            return error(
                start,
                format!("this is nested more than {MAX_NESTING_DEPTH} levels deep"),
            );
        }
        Ok(())
    }

    fn take_attribute(&mut self, earlier: &[Attribute]) -> Result<Attribute, XmlError> {
        let start = self.offset;
        let name = self.take_name()?;
        let name_span = Span::new(self.file, start..self.offset);

        if earlier.len() >= MAX_ATTRIBUTES {
            return error(
                start,
                format!("this tag has more than {MAX_ATTRIBUTES} attributes"),
            );
        }
        if earlier.iter().any(|attribute| *attribute.name == *name) {
            return error(start, format!("this tag has `{name}` twice"));
        }

        self.take_while(is_space);
        let has_value = self.take("=");
        self.take_while(is_space);
        let quote = ["\"", "'"]
            .into_iter()
            .find(|quote| self.rest().starts_with(quote));
        let Some(quote) = quote.filter(|_| has_value) else {
            return error(start, format!("`{name}` needs `=` and a value in quotes"));
        };

        let written = self.take_between(quote, quote)?;
        let value = match self.dialect {
            Dialect::Expat => decoded(&written.text.replace(is_space, " ")),
            Dialect::TinyXml => decoded(&written.text),
        };
        Ok(Attribute {
            name: name.into(),
            name_span,
            value: Text::new(value, written.span),
        })
    }

    fn take_end_tag(&mut self) -> Result<(), XmlError> {
        let start = self.offset;
        self.take("</");
        let name = self.take_name()?;
        self.take_while(is_space);
        if !self.take(">") {
            return error(start, format!("`</{name}` has no `>`"));
        }

        match self.open.pop() {
            Some(element) if *element.name == *name => self.add(Node::Element(Rc::new(element))),
            Some(element) => {
                let line = self.text[..element.span.start as usize].split('\n').count();
                let open = element.name;
                return error(
                    start,
                    format!("`</{name}>` comes while `<{open}>` of line {line} is open"),
                );
            }

            // TinyXML takes a stray end tag for the end of the document.
            None if self.dialect == Dialect::TinyXml => self.offset = self.text.len(),
            None => return error(start, format!("`</{name}>` closes nothing")),
        }
        Ok(())
    }

    fn take_name(&mut self) -> Result<&'a str, XmlError> {
        let is_in_name = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || "_:.-".contains(c);
        match (self.take_while(is_in_name), self.rest().chars().next()) {
            ("", Some(found)) => {
                error(self.offset, format!("expected a name, and found `{found}`"))
            }
            ("", None) => error(self.offset, "the file ends within a tag".into()),
            (name, _) => Ok(name),
        }
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest
            .find(|character| !test(character))
            .unwrap_or(rest.len());
        self.offset += length;
        &rest[..length]
    }

    fn take(&mut self, expected: &str) -> bool {
        let is_there = self.rest().starts_with(expected);
        if is_there {
            self.offset += expected.len();
        }
        is_there
    }

    fn finish(self) -> Result<Document, XmlError> {
        if let Some(element) = self.open.last() {
            let message = format!("`<{}>` is never closed", element.name);
            return error(element.span.start as usize, message);
        }

        let mut prologue = Vec::new();
        let mut nodes = self.top_level.into_iter();
        while let Some(node) = nodes.next() {
            if let Node::Element(root) = node {
                let epilogue = nodes.collect();
                return Ok(Document {
                    prologue,
                    root,
                    epilogue,
                });
            }
            prologue.push(node);
        }
        error(0, "there is no element".into())
    }
}

fn error<T>(offset: usize, message: String) -> Result<T, XmlError> {
    Err(XmlError { offset, message })
}

fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n' | '\r')
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::source::Sources;

    fn fault(text: &str, dialect: Dialect) -> Option<String> {
        let file = Sources::default().add_text("a.xml", text);
        parse(text, file, dialect).err().map(|error| error.message)
    }

    #[test]
    fn tinyxml_takes_what_python_refuses() {
        for text in [
            "<a><gz:b/></a>",
            "<a b='x & y'/>",
            "<a><!-- -- --></a>",
            "\n<?xml version='1.0'?><a/>",
        ] {
            assert_eq!(fault(text, Dialect::TinyXml), None, "{text}");
            assert!(fault(text, Dialect::Expat).is_some(), "{text}");
        }
    }

    #[test]
    fn a_wrong_end_tag_names_the_open_one() {
        let message = fault("<a>\n<b>\n</a>", Dialect::TinyXml).unwrap();

        assert_eq!(message, "`</a>` comes while `<b>` of line 2 is open");
    }

    #[test]
    fn a_document_type_is_fine_without_entities() {
        assert_eq!(fault("<!DOCTYPE a><a/>", Dialect::Expat), None);
        assert!(fault("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", Dialect::Expat).is_some());
    }

    #[test]
    fn deep_nesting_is_refused() {
        let message = fault(&"<a>".repeat(100_000), Dialect::TinyXml).unwrap();

        assert_eq!(message, "this is nested more than 128 levels deep");
    }
}
