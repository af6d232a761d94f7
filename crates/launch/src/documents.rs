//! The XML documents among the values of a launch, above all robot descriptions.
//!
//! Python hands a document around as a text. Its tree, which knows where each part is written, is
//! found again by that text.

use crate::evaluator::Evaluator;
use crate::marks::Mark;
use crate::{Launched, LaunchedNode, ParameterBlock, ParameterSource};
use roswright_model::origin::Incomplete;
use roswright_model::robot::Tag;
use roswright_model::source::{FileId, Span};
use std::path::PathBuf;
use std::rc::Rc;

pub const ROBOT_DESCRIPTION: &str = "robot_description";

pub struct XmlDocument {
    /// Where launch first asks for it.
    pub span: Span,
    pub root: Tag,
    /// Why `root` may lack a part.
    pub incomplete: Option<Incomplete>,
    /// As Python has it, with a mark if it is incomplete.
    pub(crate) text: Rc<str>,
    /// The files that it is made of.
    pub(crate) files: Vec<PathBuf>,
}

impl Launched {
    /// What a node gets as its parameter `robot_description`.
    pub fn robot_of<'a>(&'a self, node: &'a LaunchedNode) -> Option<&'a Rc<XmlDocument>> {
        self.block_that_sets(node, ROBOT_DESCRIPTION)?
            .robot
            .as_ref()
    }

    /// The document of any other value, such as an SRDF, or a world that `xacro -o` has written.
    pub fn document_with_text(&self, text: &str) -> Option<&Rc<XmlDocument>> {
        self.documents.get(text.trim())
    }

    /// The last block among a node's parameters with this name in it, whatever node that is for.
    pub(crate) fn block_that_sets<'a>(
        &'a self,
        node: &'a LaunchedNode,
        name: &str,
    ) -> Option<&'a ParameterBlock> {
        let mut blocks = node.parameters.iter().flat_map(|source| match source {
            ParameterSource::Values(block) => std::slice::from_ref(block),
            ParameterSource::File(index) => &self.parameter_files[*index][..],
            ParameterSource::ComponentFile(_) | ParameterSource::Unknown => &[],
        });

        blocks.rfind(|block| {
            block.unknown.iter().any(|unknown| unknown == name)
                || block.section.values.iter().any(|given| given.name == name)
        })
    }
}

impl Evaluator<'_, '_> {
    pub fn keep_document(&mut self, text: &str, document: Rc<XmlDocument>) {
        let documents = &mut self.host.launched.documents;
        documents.entry(text.trim().into()).or_insert(document);
    }

    /// The document that a text is. XML that is not well formed is reported.
    pub fn document_of(&mut self, text: &str) -> Option<Rc<XmlDocument>> {
        if let Some(known) = self.host.launched.document_with_text(text) {
            return Some(known.clone());
        }

        // The tree of a partial text tells what it lacks, and the text alone does not.
        if !text.trim_start().starts_with('<') || Mark::find(text).is_some() {
            return None;
        }

        let document = Rc::new(self.parse_document(text)?);
        self.keep_document(text, document.clone());
        Some(document)
    }

    /// The file that has been read and has this text.
    pub fn file_with_text(&self, text: &str) -> Option<FileId> {
        let text = text.trim();
        let mut files = self.sources.texts();
        let (file, _) = files.find(|(_, known)| known.trim() == text)?;
        Some(file)
    }

    fn parse_document(&mut self, text: &str) -> Option<XmlDocument> {
        let span = self.here;
        let file = self.file_with_text(text);
        let written = file.and_then(|file| self.sources.text(file).cloned());
        let whole = written.as_deref().unwrap_or(text.trim_start());

        let mut root = match roswright_xacro::parse_xml(whole, file.unwrap_or(span.file)) {
            Ok(root) => root,
            Err(error) => {
                let place = file.map(|file| Span::new(file, error.offset..error.offset));
                let message = format!("this description is no valid XML: {}", error.message);
                let finding = roswright_xacro::INVALID.at(place.unwrap_or(span), message);
                self.host.launched.findings.push(finding);
                return None;
            }
        };

        // Python has built or changed the text, so no file has its lines.
        if file.is_none() {
            move_to(&mut root, span);
        }

        Some(XmlDocument {
            span,
            root,
            incomplete: None,
            text: text.into(),
            files: Vec::from_iter(file.map(|file| self.sources.path(file).into())),
        })
    }
}

/// Its depth is within the limit on nesting in XML.
fn move_to(tag: &mut Tag, span: Span) {
    tag.span = span;
    tag.text_span = span;
    for attribute in &mut tag.attributes {
        attribute.span = span;
    }
    for child in &mut tag.children {
        move_to(child, span);
    }
}
