//! Rules, and what they report.

use crate::channel::EndpointId;
use crate::source::Span;
use crate::words::{MOST_CANDIDATES, is_slip_of, nearest};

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
            labels: vec![Label {
                span,
                text: String::new(),
            }],
            notes: Vec::new(),
            help: None,
            fix: None,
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

/// One word of the primary place, and what should stand there.
#[derive(Clone, Debug)]
pub struct Fix {
    pub old: String,
    pub new: String,
    /// Nothing else can have been meant.
    pub is_safe: bool,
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
    pub fix: Option<Box<Fix>>,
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
        self.labels
            .iter_mut()
            .for_each(|label| label.span = sources.origin(label.span));
        self
    }

    /// Sets the text under the primary place.
    pub fn here(mut self, text: impl Into<String>) -> Self {
        self.labels[0].text = text.into();
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        let label = Label {
            span,
            text: text.into(),
        };
        if !self
            .labels
            .iter()
            .any(|other| other.span == span && other.text == label.text)
        {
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
        let candidates: Vec<&str> = candidates.into_iter().take(MOST_CANDIDATES + 1).collect();
        let Some(near) = nearest(name, candidates.iter().copied()) else {
            return self;
        };
        // `robot_3` is no slip for `robot_2`, and a short name is near to many.
        let digits = |word: &str| {
            word.matches(|letter: char| letter.is_ascii_digit())
                .collect::<String>()
        };
        let is_slip =
            name.len() >= 5 && digits(name) == digits(near) && is_slip_of(name, [near]).is_some();
        let is_alone = candidates.len() <= MOST_CANDIDATES
            && nearest(name, candidates.iter().copied().filter(|own| *own != near)).is_none();
        self.help(format!("did you mean `{near}`?"))
            .fix(name, near, is_slip && is_alone)
    }

    pub fn fix(self, old: impl ToString, new: impl ToString, is_safe: bool) -> Self {
        Diagnostic {
            fix: Some(Box::new(Fix {
                old: old.to_string(),
                new: new.to_string(),
                is_safe,
            })),
            ..self
        }
    }

    /// Where its fix goes. `None` unless the word stands exactly once in the place.
    pub fn edit(&self, sources: &crate::source::Sources) -> Option<(Span, &Fix)> {
        let (fix, span) = (self.fix.as_deref()?, self.span());
        let (text, is_letter) = (
            sources.text(span.file)?.get(span.range())?,
            |letter: char| letter.is_alphanumeric() || letter == '_',
        );
        let mut places = text.match_indices(&fix.old).map(|own| own.0).filter(|&at| {
            !text[..at].ends_with(is_letter) && !text[at + fix.old.len()..].starts_with(is_letter)
        });
        let start = span.start as usize + places.next().filter(|_| places.next().is_none())?;
        Some((Span::new(span.file, start..start + fix.old.len()), fix))
    }

    /// With its notes and its help.
    pub fn whole_message(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        self.message.clone()
            + &notes
                .chain(self.help.iter().map(|help| format!("\nhelp: {help}")))
                .collect::<String>()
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
        self.nodes
            .iter()
            .copied()
            .chain(self.endpoints.iter().map(|id| id.node))
    }
}

/// An `allow:` setting: `rule` stays silent about the declaration that covers `scope`.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub rule: String,
    pub written_at: Span,
    pub scope: Span,
}
