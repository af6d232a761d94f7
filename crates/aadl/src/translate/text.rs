//! Model text in which each line knows its place in the AADL or the ASN.1.

use roswright_model::source::{FileId, Sources, Span};

#[derive(Clone, Default)]
pub struct Text(Vec<(String, Span)>);

impl Text {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn line(&mut self, text: impl Into<String>, span: Span) {
        self.0.push((text.into(), span));
    }

    pub fn setting(&mut self, key: &str, value: Option<(impl std::fmt::Display, Span)>) {
        self.0
            .extend(value.map(|(value, span)| (format!("{key}: {value}"), span)));
    }

    pub fn list(&mut self, key: &str, items: Vec<String>, span: Span) {
        self.setting(
            key,
            (!items.is_empty()).then(|| (format!("[{}]", items.join(", ")), span)),
        );
    }

    pub fn append(&mut self, mut more: Text) {
        self.0.append(&mut more.0);
    }

    pub fn block(&mut self, doc: &str, head: impl std::fmt::Display, span: Span, inner: Text) {
        self.doc(doc, span);
        self.line(format!("{head} {{"), span);
        self.append(inner);
        self.line("}", span);
    }

    pub fn doc(&mut self, doc: &str, span: Span) {
        doc.lines()
            .for_each(|line| self.line(format!("/// {line}"), span));
    }

    pub fn joined(&self) -> String {
        self.0.iter().flat_map(|(line, _)| [line, "\n"]).collect()
    }

    pub fn into_file(self, beside: FileId, sources: &mut Sources) -> FileId {
        sources.add_derived(
            beside,
            self.joined(),
            self.0.into_iter().map(|(_, span)| span).collect(),
        )
    }
}
