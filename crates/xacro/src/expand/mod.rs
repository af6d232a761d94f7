//! Expands a xacro file.
//!
//! `elements` walks the document in order, and hands each directive to `properties`, `macros` or
//! `includes`. `text` evaluates the `${…}` and `$(…)` in a string, with the Python evaluator, whose
//! names come from `names`. The first fault ends the expansion, as it ends `xacro`.

mod comments;
mod elements;
mod expander;
mod faults;
mod files;
mod functions;
mod includes;
mod macro_parameters;
mod macros;
mod names;
mod properties;
mod scope;
mod skipped;
mod substitutions;
#[cfg(test)]
mod tests;
mod text;
mod warnings;

use crate::Invocation;
use crate::dom::{self, Attribute, Document, Element, Layout, Node};
use expander::{Expander, Xacro};
use roswright_files::Packages;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::origin::Incomplete;
use roswright_model::robot::{Named, Tag};
use roswright_model::source::{Sources, Span};
use roswright_packages::Builds;
use roswright_python::Interpreter;
use roswright_python::files::Files;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop};
use scope::Scope;
use std::path::PathBuf;
use std::rc::Rc;
use tracing::debug;

/// Where files and packages are found.
pub struct Workspace<'a> {
    pub sources: &'a mut Sources,
    pub packages: &'a Packages,
    /// Says which source file a package installs under a path in its share folder.
    pub builds: &'a Builds,
    /// The files that a launch file has written, which exist only in memory.
    pub written: Option<&'a Files>,
}

/// What one run of `xacro` gives.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    /// What `xacro` prints. It lacks what is not known, and is empty without a `root`.
    pub text: String,
    /// `None` where `xacro` refuses the file, a limit is passed, or the file itself is not at hand.
    pub root: Option<Tag>,
    /// The first thing that is not known. The text is then not what `xacro` prints.
    pub incomplete: Option<Incomplete>,
    /// The first thing of each kind that is not known.
    pub unknowns: Vec<Unknown>,
    /// What `xacro` prints to stderr before it goes on, each as a `name` with the place that causes it.
    pub stderr: Vec<Named>,
    /// What `xacro` refuses, or the limit that is passed.
    pub findings: Vec<Diagnostic>,
    /// Each argument that is declared or read, with the first place that does so.
    pub arguments: Vec<Named>,
    /// Each package that `$(find …)` names, whether or not it is at hand.
    pub packages: Vec<Named>,
    /// Each file that is read, the first one too.
    pub files: Vec<FileUse>,
    layout: Layout,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub kind: UnknownKind,
    pub cause: Incomplete,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnknownKind {
    /// A package that is not at hand.
    Package,
    /// An argument whose value the caller does not know.
    Argument,
    /// An environment variable that is not set.
    Variable,
    Other,
}

/// A file, by the path that `xacro` opens, and the place that asks for it.
#[derive(Clone, Debug)]
pub struct FileUse {
    pub path: PathBuf,
    pub span: Span,
}

/// Call it within [`roswright_python::with_large_stack`].
pub fn expand(invocation: &Invocation, workspace: Workspace) -> Expansion {
    debug!(file = ?invocation.file, "expanding xacro");
    let mut python = Interpreter::new(
        Xacro::new(invocation, workspace.builds),
        workspace.sources,
        workspace.packages,
        &workspace.builds.trees,
        invocation.span,
    );
    python.files = workspace.written.cloned().unwrap_or_default();
    let mut expander = Expander::new(&mut python);

    let mut expansion = Expansion::default();
    let input = invocation.file.to_string_lossy();
    match expander.expand_document(&input) {
        Ok(document) => expansion.take_document(&document, &input),
        Err(Stop::Gap(gap)) => expansion.take_gap(&gap, invocation.span),
        Err(fault) => expansion.findings.push(expander.diagnostic_of(fault)),
    }

    if invocation.lists_dependencies && expansion.root.is_some() {
        expansion.text = python.host.dependencies();
    }
    expansion.arguments = python.host.named_arguments.into_values().collect();
    expansion.stderr = python.host.warnings;
    expansion.packages = python.host.packages;
    expansion.files = python.host.files;
    expansion
}

impl Expansion {
    /// What `toprettyxml(indent, newline)` gives in Python. With both empty, it is `toxml()`.
    pub fn to_xml(&self, indent: &str, newline: &str) -> String {
        self.layout.to_xml(indent, newline)
    }

    fn take_document(&mut self, document: &Document, input: &str) {
        self.layout = Layout::of(document, input);
        self.text = self.to_xml("  ", "\n");
        self.root = Some(dom::tag_of(&document.root));
        self.take_gaps_in(&document.root);
    }

    fn take_gaps_in(&mut self, element: &Element) {
        let values = element.attributes.iter().map(|attribute| &attribute.value);
        for gap in values.filter_map(|value| value.gap.as_ref()) {
            self.take_gap(gap, element.span);
        }

        for child in &element.children {
            match child {
                Node::Element(child) => self.take_gaps_in(child),
                Node::Text(text) | Node::Comment(text) if let Some(gap) = &text.gap => {
                    self.take_gap(gap, text.span)
                }
                Node::Unknown(span, gap) => self.take_gap(gap, *span),
                _ => {}
            }
        }
    }

    fn take_gap(&mut self, gap: &Gap, used_at: Span) {
        let kind = match gap.kind {
            _ if substitutions::is_unknown_argument(gap) => UnknownKind::Argument,
            GapKind::PackageAbsent => UnknownKind::Package,
            GapKind::NoValue => UnknownKind::Variable,
            _ => UnknownKind::Other,
        };
        if self.unknowns.iter().any(|known| known.kind == kind) {
            return;
        }

        let cause = dom::incomplete(gap, used_at);
        self.incomplete.get_or_insert_with(|| cause.clone());
        self.unknowns.push(Unknown { kind, cause });
    }
}

impl Expander<'_, '_, '_> {
    fn expand_document(&mut self, path: &str) -> Outcome<Document> {
        if let Some(flag) = self.host.invocation.in_order_flag {
            self.warn(
                flag,
                "in-order processing is the default, and `--inorder` can be dropped",
            );
        }

        self.host.open_files.push(path.into());
        if self.host.invocation.may_be_plain
            && let Some(document) = self.load_plain_document(path)?
        {
            return Ok(document);
        }
        let document = self.load_document(path)?;

        let mut root = Element::clone(&document.root);
        if let Some(namespace) = root.attribute("xacro:targetNamespace").cloned()
            && !namespace.text.is_empty()
        {
            root.set_attribute(Attribute {
                name: "xmlns".into(),
                name_span: namespace.span,
                value: namespace,
            });
        }

        Ok(Document {
            prologue: document.prologue.clone(),
            root: Rc::new(self.expand_element(&root, &Scope::default())?),
            epilogue: document.epilogue.clone(),
        })
    }
}
