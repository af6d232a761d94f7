//! A diagnostic with the source lines that it points at.

use crate::printable;
use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use roswright_model::diagnostic::{Diagnostic, Label, Severity};
use roswright_model::source::{Sources, Span};
use std::ops::Range;

/// Places further apart than this get an excerpt each, so that the work does not grow with the file.
const LONGEST_EXCERPT: usize = 6000;
const LONGEST_LINE: usize = 1000;

struct Excerpt<'d> {
    first_line: usize,
    bytes: Range<usize>,
    labels: Vec<&'d Label>,
}

pub fn text(diagnostic: &Diagnostic, sources: &Sources, styled: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut excerpts: Vec<Excerpt> = Vec::new();
    let mut without_lines = Vec::new();
    for label in &diagnostic.labels {
        let Some((line, bytes)) = line_of(label.span, sources) else {
            without_lines.push(label);
            continue;
        };
        let joined = |excerpt: &Excerpt| {
            excerpt.bytes.start.min(bytes.start)..excerpt.bytes.end.max(bytes.end)
        };
        let is_near = |excerpt: &&mut Excerpt| {
            excerpt.labels[0].span.file == label.span.file
                && joined(excerpt).len() <= LONGEST_EXCERPT
        };
        match excerpts.iter_mut().find(is_near) {
            Some(excerpt) => {
                (excerpt.bytes, excerpt.first_line) =
                    (joined(excerpt), excerpt.first_line.min(line));
                excerpt.labels.push(label);
            }
            None => excerpts.push(Excerpt {
                first_line: line,
                bytes,
                labels: vec![label],
            }),
        }
    }

    let mut elements: Vec<Element> = excerpts
        .iter()
        .map(|excerpt| snippet(excerpt, diagnostic, sources).into())
        .collect();
    let mut notes = diagnostic.notes.clone();
    for label in without_lines {
        let place = printable(&sources.describe(label.span));
        if std::ptr::eq(label, &diagnostic.labels[0]) {
            elements.insert(0, Origin::path(place).into());
        } else if !label.text.is_empty() {
            notes.insert(0, format!("{place}: {}", label.text));
        }
    }
    elements.extend(
        notes
            .iter()
            .map(|note| Level::NOTE.message(printable(note)).into()),
    );
    elements.extend(
        diagnostic
            .help
            .iter()
            .map(|help| Level::HELP.message(printable(help)).into()),
    );
    let title = level
        .primary_title(printable(&diagnostic.message))
        .id(diagnostic.rule.name);
    let renderer = if styled {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    renderer.render(&[Group::with_title(title).elements(elements)]) + "\n"
}

/// The number and the bytes of the line on which a span starts, if that line can be shown.
fn line_of(span: Span, sources: &Sources) -> Option<(usize, Range<usize>)> {
    let line = sources
        .position(span.file, span.start)
        .filter(|_| span != Span::whole(span.file))?
        .line;
    Some((line, sources.line_range(span.file, line)))
        .filter(|(_, bytes)| bytes.len() <= LONGEST_LINE)
}

fn snippet<'a>(
    excerpt: &Excerpt<'a>,
    diagnostic: &Diagnostic,
    sources: &'a Sources,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let file = excerpt.labels[0].span.file;
    let text = sources
        .text(file)
        .map_or("", |text| &text[excerpt.bytes.clone()]);
    let annotation = |label: &&Label| {
        let start = label.span.range().start - excerpt.bytes.start;
        let line_end = text[start..]
            .find('\n')
            .map_or(text.len(), |length| start + length);
        let kind = if std::ptr::eq(*label, &diagnostic.labels[0]) {
            AnnotationKind::Primary
        } else {
            AnnotationKind::Context
        };
        let range = start..line_end.min(label.span.range().end - excerpt.bytes.start);
        kind.span(range)
            .label((!label.text.is_empty()).then(|| printable(&label.text)))
    };
    let path = printable(&sources.path(file).to_string_lossy());
    Snippet::source(text)
        .line_start(excerpt.first_line)
        .path(path)
        .annotations(excerpt.labels.iter().map(annotation))
}
