//! XML as xacro sees it: with prefixes, comments and white space, and with a location for each part.
//!
//! The same types hold a file and its expansion, because a block is expanded twice.

mod parse;
mod print;
mod references;
mod tags;

pub use parse::{Dialect, parse};
pub use print::Layout;
pub use tags::{incomplete, parse_xml, tag_of};

use roswright_model::robot::MacroCall;
use roswright_model::source::Span;
use roswright_python::stop::Gap;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

/// How deep elements may be nested, in a file and in an expansion.
pub const MAX_NESTING_DEPTH: usize = 128;

pub struct Document {
    /// Comments and the like, before the root.
    pub prologue: Vec<Node>,
    pub root: Rc<Element>,
    pub epilogue: Vec<Node>,
}

#[derive(Clone)]
pub enum Node {
    Element(Rc<Element>),
    Text(Text),
    Comment(Text),
    CData(Text),
    /// A processing instruction or a document type, as it is printed.
    Markup(Rc<str>),
    /// The blank line that xacro leaves after its latest directive. False once there is a later one.
    Separator(Rc<Cell<bool>>),
    /// Stands for a directive whose result is not known.
    Unknown(Span, Gap),
}

#[derive(Clone)]
pub struct Element {
    pub name: Rc<str>,
    /// The start tag.
    pub span: Span,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Node>,
    pub call: Option<Arc<MacroCall>>,
}

#[derive(Clone)]
pub struct Attribute {
    pub name: Rc<str>,
    pub name_span: Span,
    pub value: Text,
}

#[derive(Clone)]
pub struct Text {
    /// With a `gap`, it still holds its expressions.
    pub text: Rc<str>,
    pub span: Span,
    pub gap: Option<Gap>,
}

impl Text {
    pub fn new(text: impl Into<Rc<str>>, span: Span) -> Self {
        Text {
            text: text.into(),
            span,
            gap: None,
        }
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&Text> {
        let found = self.attributes.iter().find(|known| *known.name == *name);
        found.map(|attribute| &attribute.value)
    }

    pub fn set_attribute(&mut self, attribute: Attribute) {
        self.attributes.retain(|known| known.name != attribute.name);
        self.attributes.push(attribute);
    }

    /// The same start tag, with no attributes and no content.
    pub fn emptied(&self) -> Element {
        Element {
            name: self.name.clone(),
            span: self.span,
            attributes: Vec::new(),
            children: Vec::new(),
            call: self.call.clone(),
        }
    }
}
