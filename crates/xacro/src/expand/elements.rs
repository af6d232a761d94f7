//! Walks elements in document order, and replaces each directive with what it gives.

use super::comments::Output;
use super::expander::Expander;
use super::faults::{refuse, required};
use super::scope::Scope;
use super::text::boolean;
use crate::dom::{Attribute, Element, MAX_NESTING_DEPTH, Node, Text};
use roswright_python::stop::{Outcome, Stop};
use std::rc::Rc;

/// Elements, attributes, texts and comments.
const MAX_NODES: usize = 1_000_000;
const MAX_TEXT_BYTES: usize = 32 << 20;

/// Moving so many nodes up to the parent counts as one step.
const NODES_PER_STEP: usize = 16;

const EVAL_COMMENTS: &str = "xacro:eval-comments";
const EVAL_COMMENTS_OFF: &str = "xacro:eval-comments:off";

impl Expander<'_, '_, '_> {
    /// Expands the attributes and the content. The name is not looked at.
    pub fn expand_element(&mut self, element: &Element, scope: &Scope) -> Outcome<Element> {
        let mut expanded = element.emptied();
        expanded.call = expanded.call.or_else(|| self.host.call.clone());

        for attribute in &element.attributes {
            if !attribute.name.starts_with("xacro:") && &*attribute.name != "xmlns:xacro" {
                self.count_node(attribute.name.len())?;
                expanded.attributes.push(Attribute {
                    value: self.expand_text(&attribute.value, &scope.symbols)?,
                    ..attribute.clone()
                });
            }
        }

        self.expand_children(&element.children, &mut expanded, scope)?;
        Ok(expanded)
    }

    pub fn expand_children(
        &mut self,
        nodes: &[Node],
        parent: &mut Element,
        scope: &Scope,
    ) -> Outcome<()> {
        // A comment turns this on, until the next element or text.
        let mut evaluates_comments = false;

        for (index, node) in nodes.iter().enumerate() {
            self.spend(1)?;
            let expanded = match node {
                Node::Element(element) => {
                    evaluates_comments = false;
                    let has_next = index + 1 < nodes.len();
                    self.expand_child(element, parent, has_next, scope)?;
                    continue;
                }
                Node::Text(text) => {
                    let text = self.expand_text(text, &scope.symbols)?;
                    evaluates_comments &= text.is_blank();
                    Node::Text(text)
                }

                Node::Comment(comment) if comment.text.contains(EVAL_COMMENTS) => {
                    evaluates_comments = !comment.text.contains(EVAL_COMMENTS_OFF);
                    continue;
                }
                Node::Comment(comment) if evaluates_comments => {
                    self.expand_comment(comment, scope)?
                }

                // In a copy of a block, a separator is text like any other.
                Node::Separator(is_latest) if is_latest.get() => {
                    Node::Text(Text::new("\n\n", parent.span))
                }
                Node::Separator(_) => continue,
                unchanged => self.keep(unchanged)?,
            };
            parent.children.push(expanded);
        }
        Ok(())
    }

    fn keep(&mut self, node: &Node) -> Outcome<Node> {
        self.count_node(match node {
            Node::Comment(text) | Node::CData(text) => text.text.len(),
            Node::Markup(markup) => markup.len(),
            Node::Unknown(_, gap) => gap.message.len(),
            _ => 0,
        })?;
        Ok(node.clone())
    }

    fn expand_comment(&mut self, comment: &Text, scope: &Scope) -> Outcome<Node> {
        let expanded = self.expand_text(comment, &scope.symbols)?;
        if expanded.text.contains("--") {
            return refuse(
                comment.span,
                "this comment expands to a text with `--`, which XML forbids",
            );
        }
        Ok(Node::Comment(expanded))
    }

    /// Counts a part of the result towards the limits.
    pub fn count_node(&mut self, bytes: usize) -> Outcome<()> {
        self.host.node_count += 1;
        self.host.byte_count += bytes + 2 * self.host.nesting_depth;

        if self.host.node_count > MAX_NODES {
            self.refuse(format!(
                "this expands to more than {MAX_NODES} elements, attributes and texts"
            ))
        } else if self.host.byte_count > MAX_TEXT_BYTES {
            self.refuse(format!(
                "this expands to more than {} MiB",
                MAX_TEXT_BYTES >> 20
            ))
        } else {
            Ok(())
        }
    }

    fn expand_child(
        &mut self,
        element: &Rc<Element>,
        parent: &mut Element,
        has_next: bool,
        scope: &Scope,
    ) -> Outcome<()> {
        let mut output = Output {
            parent,
            has_next,
            separator: None,
        };
        let outcome = self.at(element.span, |this| {
            match element.name.strip_prefix("xacro:") {
                Some(directive) => this.run_directive(directive, element, &mut output, scope),
                None => this.add_element(element, output.parent, scope),
            }
        });

        match outcome {
            Err(Stop::Gap(gap)) => {
                if self.skip(element, &gap, scope)? {
                    let unknown = self.keep(&Node::Unknown(element.span, gap))?;
                    output.parent.children.push(unknown);
                }
            }
            outcome => outcome?,
        }

        output.parent.children.extend(output.separator);
        Ok(())
    }

    fn add_element(
        &mut self,
        element: &Element,
        parent: &mut Element,
        scope: &Scope,
    ) -> Outcome<()> {
        if self.host.nesting_depth >= MAX_NESTING_DEPTH {
            return self.refuse(format!(
                "this expands to more than {MAX_NESTING_DEPTH} levels of elements"
            ));
        }
        self.count_node(2 * element.name.len())?;

        self.host.nesting_depth += 1;
        let outcome = self.expand_element(element, scope);
        self.host.nesting_depth -= 1;

        parent.children.push(Node::Element(Rc::new(outcome?)));
        Ok(())
    }

    fn run_directive(
        &mut self,
        directive: &str,
        element: &Rc<Element>,
        output: &mut Output,
        scope: &Scope,
    ) -> Outcome<()> {
        self.warn_of_directive(directive, element);

        match directive {
            "property" => {
                self.drop_comments(output);
                self.define_property(element, &scope.symbols)
            }
            "macro" => {
                self.drop_comments(output);
                self.define_macro(element, scope)
            }
            "arg" => {
                self.drop_comments(output);
                self.declare_argument(element, &scope.symbols)
            }
            "if" | "unless" => {
                self.drop_comments(output);
                self.add_if(directive == "if", element, output.parent, scope)
            }

            "insert_block" => self.insert_block(element, output.parent, scope),
            "attribute" => self.add_attribute(element, output.parent, scope),
            "element" => self.add_named_element(element, output, scope),

            "include" => {
                let roots = self.include(element, scope)?;
                self.add_contents(roots, output)
            }
            name => {
                let body = self.call_macro(element, name, scope)?;
                self.add_contents(vec![body], output)
            }
        }
    }

    fn add_if(
        &mut self,
        wanted: bool,
        element: &Element,
        parent: &mut Element,
        scope: &Scope,
    ) -> Outcome<()> {
        let condition = required(element, "value")?;
        let value = self.evaluate(condition, &scope.symbols)?;

        let label = || "the value comes from here".into();
        let holds = self.traced(value.span, label, |_| boolean(&value.value, condition))?;
        if holds == wanted {
            // As in xacro, this evaluates the condition again, and any `pop()` in it.
            let expanded = self.expand_element(element, scope)?;
            self.move_children(expanded, parent)?;
        }
        Ok(())
    }

    fn insert_block(
        &mut self,
        element: &Element,
        parent: &mut Element,
        scope: &Scope,
    ) -> Outcome<()> {
        let block = self.find_block(element, &scope.symbols)?;

        self.traced(
            element.span,
            || "inserted here".into(),
            |this| {
                if block.is_unwrapped {
                    let expanded = this.expand_element(&block.element, scope)?;
                    this.move_children(expanded, parent)
                } else {
                    this.add_element(&block.element, parent, scope)
                }
            },
        )
    }

    fn add_attribute(
        &mut self,
        element: &Element,
        parent: &mut Element,
        scope: &Scope,
    ) -> Outcome<()> {
        let value = required(element, "value")?;
        let name = self.xml_name(required(element, "name")?, scope)?;
        let value = self.expand_text(value, &scope.symbols)?;

        self.spend(parent.attributes.len())?;
        parent.set_attribute(Attribute {
            name: name.text,
            name_span: name.span,
            value,
        });
        Ok(())
    }

    /// `<xacro:element>`, whose name may be that of a directive again.
    fn add_named_element(
        &mut self,
        element: &Element,
        output: &mut Output,
        scope: &Scope,
    ) -> Outcome<()> {
        let mut named = element.clone();
        named.name = self.xml_name(required(element, "xacro:name")?, scope)?.text;
        named
            .attributes
            .retain(|attribute| &*attribute.name != "xacro:name");

        self.expand_child(&Rc::new(named), output.parent, output.has_next, scope)
    }

    fn xml_name(&mut self, written: &Text, scope: &Scope) -> Outcome<Text> {
        let name = self.evaluate_to_string(written, &scope.symbols)?;
        self.count_node(name.text.len())?;

        let starts_well = name
            .text
            .starts_with(|c: char| c.is_alphabetic() || "_:".contains(c));
        if starts_well
            && name
                .text
                .chars()
                .all(|c| c.is_alphanumeric() || "_:.-".contains(c))
        {
            Ok(name)
        } else {
            refuse(
                name.span,
                format!("`{}` is no name of an element or an attribute", name.text),
            )
        }
    }

    /// Adds the content of macro bodies or included files, and hands on the prefixes that they declare.
    fn add_contents(&mut self, wrappers: Vec<Element>, output: &mut Output) -> Outcome<()> {
        self.drop_comments(output);

        for wrapper in wrappers {
            for attribute in wrapper
                .attributes
                .iter()
                .filter(|it| it.name.starts_with("xmlns:"))
            {
                self.spend(output.parent.attributes.len())?;
                match output.parent.attribute(&attribute.name) {
                    None => output.parent.attributes.push(attribute.clone()),
                    Some(earlier) if earlier.text == attribute.value.text => {}
                    Some(_) => {
                        let message = format!("`{}` is redefined inconsistently", attribute.name);
                        self.warn(attribute.value.span, message);
                    }
                }
            }
            self.move_children(wrapper, output.parent)?;
        }
        Ok(())
    }

    fn move_children(&mut self, wrapper: Element, parent: &mut Element) -> Outcome<()> {
        self.spend(wrapper.children.len() / NODES_PER_STEP)?;
        parent.children.extend(wrapper.children);
        Ok(())
    }
}
