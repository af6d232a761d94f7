//! One tree for XML and YAML.

use crate::evaluator::Evaluator;
use roswright_files::xml;
use roswright_model::source::{FileId, Span};
use roswright_python::stop::{GapKind, Outcome, Stop, gap, invalid};
use roswright_python::value::{Item, Value};

pub struct Element {
    pub tag: String,
    pub span: Span,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Element>,
    /// Its values have their types already, where those of XML are all text.
    pub is_yaml: bool,
}

pub struct Attribute {
    pub name: String,
    pub name_span: Span,
    pub value: Item,
}

impl Element {
    /// The value of an attribute.
    pub fn get(&self, name: &str) -> Option<&Item> {
        let attribute = self
            .attributes
            .iter()
            .find(|attribute| attribute.name == name)?;
        Some(&attribute.value)
    }

    pub fn children_named<'e>(&'e self, tag: &'e str) -> impl Iterator<Item = &'e Element> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    pub fn from_xml(text: &str, file: FileId) -> Outcome<Element> {
        match xml::parse(text) {
            Ok(document) => Ok(Element::from_xml_node(document.root_element(), file)),
            Err(error) => {
                let span = Span::new(file, error.offset..error.offset);
                Err(Stop::Gap(gap(GapKind::Syntax, error.message)).located_at(span))
            }
        }
    }

    fn from_xml_node(node: xml::Node, file: FileId) -> Element {
        // Attributes such as `xsi:schemaLocation` are for editors.
        let attributes = node
            .attributes()
            .filter(|attribute| attribute.namespace().is_none())
            .map(|attribute| Attribute {
                name: attribute.name().into(),
                name_span: Span::new(file, attribute.range_qname()),
                value: Value::from(attribute.value()).at(Span::new(file, attribute.range_value())),
            });
        let children = node
            .children()
            .filter(xml::Node::is_element)
            .map(|child| Element::from_xml_node(child, file));

        Element {
            tag: node.tag_name().name().into(),
            span: Span::new(file, node.range()),
            attributes: attributes.collect(),
            children: children.collect(),
            is_yaml: false,
        }
    }
}

impl Evaluator<'_, '_> {
    /// Reads a mapping with one key, which is the tag.
    pub(super) fn element_from_yaml(&mut self, item: &Item) -> Outcome<Element> {
        self.at(self.span_of(item), |this| match &item.value {
            Value::Dict(dict) if let [(tag, body)] = &dict.entries()[..] => {
                let name = this.str(&tag.value)?;
                this.element_with_body(name, this.span_of(tag), &body.value)
            }
            _ => invalid("expected a mapping with one key, such as `launch:` or `node:`"),
        })
    }

    fn element_with_body(&mut self, tag: String, span: Span, body: &Value) -> Outcome<Element> {
        let entries = match body {
            Value::Dict(dict) => dict.entries(),
            Value::None => Vec::new(),
            // A list directly under the tag is short for `children:`.
            _ => vec![(Value::from("children").into(), body.clone().into())],
        };

        let mut attributes = Vec::new();
        let mut children = Vec::new();
        for (key, item) in entries {
            let name = self.str(&key.value)?;
            let is_list = matches!(item.value, Value::List(..));
            let items = if is_list {
                self.iterate(&item.value)?
            } else {
                Vec::new()
            };
            let lists_mappings = items
                .first()
                .is_some_and(|first| matches!(first.value, Value::Dict(_)));

            if is_list && name == "children" {
                for child in &items {
                    children.push(self.element_from_yaml(child)?);
                }
            } else if lists_mappings {
                // `param: [a, b]` is two children with the tag `param`.
                for child in items {
                    let child_span = child.span.unwrap_or(span);
                    children.push(self.element_with_body(
                        name.clone(),
                        child_span,
                        &child.value,
                    )?);
                }
            } else {
                attributes.push(Attribute {
                    name,
                    name_span: key.span.unwrap_or(span),
                    value: item,
                });
            }
        }

        Ok(Element {
            tag,
            span,
            attributes,
            children,
            is_yaml: true,
        })
    }
}
