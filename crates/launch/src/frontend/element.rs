//! One tree for XML and YAML.

use crate::machine::Machine;
use roswright_files::xml;
use roswright_model::source::{FileId, Span};
use roswright_python::stop::GapKind;
use roswright_python::stop::{Outcome, Stop, gap, invalid};
use roswright_python::value::{Item, Value};

pub struct Element {
    pub tag: String,
    /// Of the tag.
    pub span: Span,
    pub attributes: Vec<(String, Span, Item)>,
    pub children: Vec<Element>,
    /// Its values have their types already, where those of XML are all text.
    pub is_yaml: bool,
}

impl Element {
    pub fn get(&self, name: &str) -> Option<&Item> {
        self.attributes
            .iter()
            .find(|(given, ..)| given == name)
            .map(|(.., item)| item)
    }

    pub fn all<'e>(&'e self, tag: &'e str) -> impl Iterator<Item = &'e Element> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    pub fn from_xml(text: &str, file: FileId) -> Outcome<Element> {
        let document = xml::parse(text).map_err(|error| {
            Stop::Gap(gap(GapKind::Syntax, error.message))
                .placed(Span::new(file, error.offset..error.offset))
        })?;
        Ok(Element::of_node(document.root_element(), file))
    }

    fn of_node(node: xml::Node, file: FileId) -> Element {
        let attribute = |attribute: xml::Attribute| {
            let value = Value::from(attribute.value()).at(Span::new(file, attribute.range_value()));
            (
                attribute.name().into(),
                Span::new(file, attribute.range_qname()),
                value,
            )
        };
        Element {
            tag: node.tag_name().name().into(),
            span: Span::new(file, node.range()),
            attributes: node
                .attributes()
                .filter(|attribute| attribute.namespace().is_none())
                .map(attribute)
                .collect(),
            children: node
                .children()
                .filter(xml::Node::is_element)
                .map(|child| Element::of_node(child, file))
                .collect(),
            is_yaml: false,
        }
    }
}

impl Machine<'_, '_> {
    /// A mapping with one key, which is the tag.
    pub(super) fn tagged(&mut self, item: &Item) -> Outcome<Element> {
        self.at(item.span.unwrap_or(self.here), |this| match &item.value {
            Value::Dict(dict) if let [(tag, body)] = &dict.entries()[..] => {
                let name = this.str(&tag.value)?;
                this.element(name, tag.span.unwrap_or(this.here), &body.value)
            }
            _ => invalid("expected a mapping with one key, such as `launch:` or `node:`"),
        })
    }

    fn element(&mut self, tag: String, span: Span, body: &Value) -> Outcome<Element> {
        let mut element = Element {
            tag,
            span,
            attributes: Vec::new(),
            children: Vec::new(),
            is_yaml: true,
        };
        let entries = match body {
            Value::Dict(dict) => dict.entries(),
            Value::None => Vec::new(),
            _ => vec![(Value::from("children").into(), body.clone().into())],
        };
        for (key, item) in entries {
            let name = self.str(&key.value)?;
            let items = if let Value::List(..) = item.value {
                self.iterate(&item.value)?
            } else {
                Vec::new()
            };
            match items.first().map(|first| &first.value) {
                _ if name == "children" && matches!(item.value, Value::List(..)) => {
                    element.children.extend(
                        items
                            .iter()
                            .map(|child| self.tagged(child))
                            .collect::<Outcome<Vec<_>>>()?,
                    );
                }
                Some(Value::Dict(_)) => {
                    for child in items {
                        element.children.push(self.element(
                            name.clone(),
                            child.span.unwrap_or(span),
                            &child.value,
                        )?);
                    }
                }
                _ => element
                    .attributes
                    .push((name, key.span.unwrap_or(span), item)),
            }
        }
        Ok(element)
    }
}
