//! A diagnostic with the source lines that it points at, laid out as by rustc.

use crate::printable;
use annotate_snippets::{
    Annotation, AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet,
};
use roswright_model::diagnostic::{Diagnostic, Label, Severity};
use roswright_model::source::{FileId, Sources, Span};
use std::ops::Range;

/// Labels further apart than this get an excerpt each, so that the work does not grow with the file.
const MAX_EXCERPT_BYTES: usize = 6000;
/// A longer line is not shown.
const MAX_LINE_BYTES: usize = 1000;

/// Whether to write a terminal's colour codes.
#[derive(Clone, Copy)]
pub enum Styling {
    Plain,
    Coloured,
}

/// Whole lines of one file, and the labels in them.
struct Excerpt<'d> {
    file: FileId,
    first_line: usize,
    bytes: Range<usize>,
    labels: Vec<&'d Label>,
}

pub fn text(diagnostic: &Diagnostic, sources: &Sources, styling: Styling) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let title = level
        .primary_title(printable(&diagnostic.message))
        .id(diagnostic.rule.name);
    let group = Group::with_title(title).elements(elements(diagnostic, sources));

    let renderer = match styling {
        Styling::Plain => Renderer::plain(),
        Styling::Coloured => Renderer::styled(),
    };
    renderer.render(&[group]) + "\n"
}

/// Everything below the title: excerpts, notes and help.
fn elements<'a>(diagnostic: &'a Diagnostic, sources: &'a Sources) -> Vec<Element<'a>> {
    let mut elements = Vec::new();
    let mut excerpts = Vec::new();
    let mut notes = diagnostic.notes.clone();

    for label in &diagnostic.labels {
        if let Some(excerpt) = Excerpt::around(label, sources) {
            excerpt.merge_into(&mut excerpts);
            continue;
        }

        // With no line to show, the location is only named.
        let location = printable(&sources.describe(label.span));
        if is_primary(label, diagnostic) {
            elements.push(Origin::path(location).into());
        } else if !label.text.is_empty() {
            notes.insert(0, format!("{location}: {}", label.text));
        }
    }

    for excerpt in &excerpts {
        elements.push(excerpt.snippet(diagnostic, sources).into());
    }
    for note in &notes {
        elements.push(Level::NOTE.message(printable(note)).into());
    }
    if let Some(help) = &diagnostic.help {
        elements.push(Level::HELP.message(printable(help)).into());
    }
    elements
}

fn is_primary(label: &Label, diagnostic: &Diagnostic) -> bool {
    std::ptr::eq(label, &diagnostic.labels[0])
}

impl<'d> Excerpt<'d> {
    /// The line on which a label starts, if it can be shown.
    fn around(label: &'d Label, sources: &Sources) -> Option<Self> {
        let file = label.span.file;
        if label.span == Span::whole(file) {
            return None;
        }

        let line = sources.position(file, label.span.start)?.line;
        let bytes = sources.line_range(file, line);
        (bytes.len() <= MAX_LINE_BYTES).then(|| Excerpt {
            file,
            first_line: line,
            bytes,
            labels: vec![label],
        })
    }

    /// Widens the first excerpt that is near enough, or else adds this one.
    fn merge_into(self, excerpts: &mut Vec<Excerpt<'d>>) {
        for other in excerpts.iter_mut() {
            let start = other.bytes.start.min(self.bytes.start);
            let end = other.bytes.end.max(self.bytes.end);

            if other.file == self.file && end - start <= MAX_EXCERPT_BYTES {
                other.bytes = start..end;
                other.first_line = other.first_line.min(self.first_line);
                other.labels.extend(self.labels);
                return;
            }
        }
        excerpts.push(self);
    }

    fn snippet<'a>(
        &self,
        diagnostic: &Diagnostic,
        sources: &'a Sources,
    ) -> Snippet<'a, Annotation<'a>> {
        let text = sources
            .text(self.file)
            .map_or("", |text| &text[self.bytes.clone()]);
        let mut snippet = Snippet::source(text)
            .line_start(self.first_line)
            .path(printable(&sources.path(self.file).to_string_lossy()));

        for label in &self.labels {
            let kind = if is_primary(label, diagnostic) {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            let caption = (!label.text.is_empty()).then(|| printable(&label.text));
            snippet = snippet.annotation(kind.span(self.underlined(label, text)).label(caption));
        }
        snippet
    }

    /// The part of a label that is on its first line, as offsets in the excerpt's `text`.
    fn underlined(&self, label: &Label, text: &str) -> Range<usize> {
        let start = label.span.range().start - self.bytes.start;
        let end = label.span.range().end - self.bytes.start;
        let line_end = text[start..]
            .find('\n')
            .map_or(text.len(), |length| start + length);
        start..end.min(line_end)
    }
}
