//! Rules, and what they report.

use crate::endpoint_id::EndpointId;
use crate::source::{Sources, Span};
use crate::words::{MAX_CANDIDATES, nearest, typo_of};

/// A shorter name is near to too many others to be corrected without asking.
const MIN_SAFE_FIX_LENGTH: usize = 5;

/// Sorts with the worst first.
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
    /// Starts a diagnostic of this rule.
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
            frames: Box::default(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// Replaces one word of the primary span.
#[derive(Clone, Debug)]
pub struct Fix {
    pub old: String,
    pub new: String,
    /// Nothing else can have been meant, so `--fix` applies it.
    pub is_safe: bool,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub message: String,
    /// Never empty. The first is the primary location.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fix: Option<Box<Fix>>,
    /// The nodes and endpoints of the graph that have the fault.
    pub nodes: Vec<usize>,
    pub endpoints: Vec<EndpointId>,
    /// The frames of TF that have the fault.
    pub frames: Box<[String]>,
}

impl Diagnostic {
    pub fn span(&self) -> Span {
        self.labels[0].span
    }

    /// Moves its labels out of derived texts, into what the user wrote.
    pub fn with_original_spans(mut self, sources: &Sources) -> Self {
        for label in &mut self.labels {
            label.span = sources.origin(label.span);
        }
        self
    }

    /// Sets the text under the primary location.
    pub fn primary_label(mut self, text: impl Into<String>) -> Self {
        self.labels[0].text = text.into();
        self
    }

    /// Points at a further location, unless the same label is there already.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        let text = text.into();
        let is_repeat = self
            .labels
            .iter()
            .any(|label| label.span == span && label.text == text);
        if !is_repeat {
            self.labels.push(Label { span, text });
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
        // One more than is compared, to see whether any were left out.
        let candidates: Vec<&str> = candidates.into_iter().take(MAX_CANDIDATES + 1).collect();
        let Some(suggestion) = nearest(name, candidates.iter().copied()) else {
            return self;
        };

        // `robot_3` is no typo for `robot_2`.
        let is_typo = name.len() >= MIN_SAFE_FIX_LENGTH
            && digits(name).eq(digits(suggestion))
            && typo_of(name, [suggestion]).is_some();

        let others = candidates
            .iter()
            .copied()
            .filter(|other| *other != suggestion);
        let is_unambiguous = candidates.len() <= MAX_CANDIDATES && nearest(name, others).is_none();

        self.help(format!("did you mean `{suggestion}`?")).fix(
            name,
            suggestion,
            is_typo && is_unambiguous,
        )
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

    /// The text that its fix replaces. `None` unless the word occurs exactly once in the primary span.
    pub fn edit(&self, sources: &Sources) -> Option<(Span, &Fix)> {
        let fix = self.fix.as_deref()?;
        let span = self.span();
        let text = sources.text(span.file)?.get(span.range())?;

        let start = span.start as usize + only_occurrence(text, &fix.old)?;
        Some((Span::new(span.file, start..start + fix.old.len()), fix))
    }

    /// The message, with its notes and its help on further lines.
    pub fn whole_message(&self) -> String {
        let mut text = self.message.clone();
        for note in &self.notes {
            text += &format!("\nnote: {note}");
        }
        if let Some(help) = &self.help {
            text += &format!("\nhelp: {help}");
        }
        text
    }

    pub fn on_nodes(mut self, nodes: impl IntoIterator<Item = usize>) -> Self {
        self.nodes.extend(nodes);
        self
    }

    pub fn on_endpoints(mut self, endpoints: impl IntoIterator<Item = EndpointId>) -> Self {
        self.endpoints.extend(endpoints);
        self
    }

    pub fn on_frames<'a>(mut self, frames: impl IntoIterator<Item = &'a str>) -> Self {
        self.frames = frames.into_iter().map(String::from).collect();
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

fn digits(word: &str) -> impl Iterator<Item = char> {
    word.chars().filter(char::is_ascii_digit)
}

/// The offset of `word` in `text`, if it is there exactly once as a whole word.
fn only_occurrence(text: &str, word: &str) -> Option<usize> {
    let is_word_character = |character: char| character.is_alphanumeric() || character == '_';
    let is_whole_word = |&start: &usize| {
        let before = &text[..start];
        let after = &text[start + word.len()..];
        !before.ends_with(is_word_character) && !after.starts_with(is_word_character)
    };

    let mut offsets = text
        .match_indices(word)
        .map(|(start, _)| start)
        .filter(is_whole_word);
    let first = offsets.next()?;
    offsets.next().is_none().then_some(first)
}

/// An `allow:` setting: `rule` stays silent about the declaration that covers `scope`.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub rule: String,
    pub written_at: Span,
    pub scope: Span,
}

#[cfg(test)]
mod tests {
    use super::*;

    static RULE: Rule = Rule {
        name: "test",
        severity: Severity::Error,
        summary: "",
        explanation: "",
    };

    fn suggested_fix(name: &str, candidates: &[&str]) -> Option<Box<Fix>> {
        let span = Span::whole(Sources::default().add_binary("a"));
        RULE.at(span, "unknown")
            .suggest(name, candidates.iter().copied())
            .fix
    }

    #[test]
    fn only_an_unambiguous_typo_is_safe_to_fix() {
        assert!(
            suggested_fix("camrea", &["camera", "lidar"])
                .unwrap()
                .is_safe
        );
        assert!(
            !suggested_fix("camrea", &["camera", "camreas"])
                .unwrap()
                .is_safe
        );
        assert!(!suggested_fix("robot_3", &["robot_2"]).unwrap().is_safe);
        assert!(suggested_fix("camera", &["lidar"]).is_none());
    }

    #[test]
    fn a_fix_needs_exactly_one_whole_word() {
        assert_eq!(only_occurrence("scanner: scan", "scan"), Some(9));
        assert_eq!(only_occurrence("scan: scan", "scan"), None);
        assert_eq!(only_occurrence("scanner", "scan"), None);
    }
}
