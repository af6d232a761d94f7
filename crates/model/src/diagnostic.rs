//! Rules, and what they report.

use crate::channel::EndpointId;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

/// A rule and its documentation, which serves both `explain` and the rule reference.
#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub severity: Severity,
    pub summary: &'static str,
    /// Markdown. A test checks that the `rw` example in it fires the rule.
    pub explanation: &'static str,
}

impl Rule {
    pub fn at(&'static self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            rule: self,
            severity: self.severity,
            message: message.into(),
            labels: vec![Label { span, text: String::new() }],
            notes: Vec::new(),
            help: None,
            nodes: Vec::new(),
            endpoints: Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub message: String,
    /// Never empty. The first is the primary place.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// The nodes and endpoints of the graph that have the fault.
    pub nodes: Vec<usize>,
    pub endpoints: Vec<EndpointId>,
}

impl Diagnostic {
    pub fn span(&self) -> Span {
        self.labels[0].span
    }

    /// With its places in what the user wrote.
    pub fn traced(mut self, sources: &crate::source::Sources) -> Self {
        self.labels.iter_mut().for_each(|label| label.span = sources.origin(label.span));
        self
    }

    /// Sets the text under the primary place.
    pub fn here(mut self, text: impl Into<String>) -> Self {
        self.labels[0].text = text.into();
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        let label = Label { span, text: text.into() };
        if !self.labels.iter().any(|other| other.span == span && other.text == label.text) {
            self.labels.push(label);
        }
        self
    }

    pub fn maybe_label(self, span: Option<Span>, text: impl Into<String>) -> Self {
        match span {
            Some(span) => self.label(span, text),
            None => self,
        }
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// Suggests the nearest of `candidates`, if one is near `name`.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match crate::words::nearest(name, candidates) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    pub fn on_nodes(mut self, nodes: impl IntoIterator<Item = usize>) -> Self {
        self.nodes.extend(nodes);
        self
    }

    pub fn on_endpoints(mut self, endpoints: impl IntoIterator<Item = EndpointId>) -> Self {
        self.endpoints.extend(endpoints);
        self
    }

    /// Every node that has the fault, itself or on one of its endpoints.
    pub fn affected_nodes(&self) -> impl Iterator<Item = usize> + '_ {
        self.nodes.iter().copied().chain(self.endpoints.iter().map(|id| id.node))
    }
}

/// An `allow:` setting: `rule` stays silent about the declaration that covers `scope`.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub rule: String,
    pub written_at: Span,
    pub scope: Span,
}
