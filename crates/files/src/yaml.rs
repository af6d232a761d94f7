//! YAML as a tree with locations. Scalars stay text, because each consumer types them by its own rules.

use crate::yaml_padding::Padding;
use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Span, Tag};
use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

const MAX_NESTING_DEPTH: usize = 64;
/// Counted with aliases expanded, so that an alias bomb is refused.
const MAX_VALUES: usize = 2_000_000;

/// A text is parsed anew for each line that needs padding, up to this much in all.
const MAX_REPARSED_BYTES: usize = 32 << 20;

/// The parser's anchor id for a value that has no anchor.
const NO_ANCHOR: usize = 0;

#[derive(Clone, Debug)]
pub struct Yaml {
    pub kind: YamlKind,
    pub range: Range<usize>,
    /// It was written as `*name`.
    pub alias: bool,
    /// The tag of a scalar, such as `!!float` or `!degrees`.
    pub tag: Option<Rc<str>>,
    /// The values in it, with itself and with aliases expanded.
    value_count: usize,
    /// The levels of nesting in it. 0 for a scalar.
    height: usize,
}

#[derive(Clone, Debug)]
pub enum YamlKind {
    /// `quoted` also covers the tag `!!str`.
    Scalar {
        text: Rc<str>,
        quoted: bool,
    },
    Sequence(Rc<[Yaml]>),
    Mapping(Rc<[(Yaml, Yaml)]>),
}

#[derive(Clone, Debug)]
pub struct YamlError {
    pub offset: usize,
    pub line: usize,
    pub message: String,
}

impl Yaml {
    pub fn text(&self) -> Option<&str> {
        if let YamlKind::Scalar { text, .. } = &self.kind {
            Some(text)
        } else {
            None
        }
    }

    pub fn items(&self) -> &[Yaml] {
        if let YamlKind::Sequence(items) = &self.kind {
            items
        } else {
            &[]
        }
    }

    pub fn entries(&self) -> &[(Yaml, Yaml)] {
        if let YamlKind::Mapping(entries) = &self.kind {
            entries
        } else {
            &[]
        }
    }

    /// Of equal keys, the last counts.
    pub fn get(&self, key: &str) -> Option<&Yaml> {
        self.entries()
            .iter()
            .rfind(|(name, _)| name.text() == Some(key))
            .map(|(_, value)| value)
    }

    pub fn text_of(&self, key: &str) -> Option<&str> {
        self.get(key)?.text()
    }
}

/// Every document of the text.
pub fn parse(text: &str) -> Result<Vec<Yaml>, YamlError> {
    let mut padding = Padding::default();
    let mut first_error = None;
    let mut parsed_bytes = 0;

    loop {
        let padded = if padding.is_empty() {
            Cow::Borrowed(text)
        } else {
            padding.apply(text).into()
        };
        let mut builder = TreeBuilder::new(text, &padded, &padding);

        let Err(error) = builder.read(&padded) else {
            return match first_error {
                Some(first) if !padding.is_within(builder.enclosed) => Err(first),
                _ => Ok(builder.documents),
            };
        };
        first_error.get_or_insert_with(|| error.clone());

        parsed_bytes += padded.len();
        let is_mended = padding.mend(text, &error.message, error.offset);
        if !is_mended || parsed_bytes + padding.padded_length(text) > MAX_REPARSED_BYTES {
            return Err(error);
        }
    }
}

/// The parser expands `!!` to the prefix of YAML's own types.
fn tag_as_written(tag: &Tag) -> Rc<str> {
    let whole = format!("{}{}", tag.handle, tag.suffix);
    match whole.strip_prefix("tag:yaml.org,2002:") {
        Some(name) => format!("!!{name}").into(),
        None => whole.into(),
    }
}

/// True of a mapping without braces, even if its first key has quotes.
fn starts_with_its_key(value: &Yaml) -> bool {
    let first = value.entries().first();
    first.is_some_and(|(key, _)| key.range.start == value.range.start)
}

/// A sequence or a mapping whose end is yet to come.
struct OpenCollection {
    is_mapping: bool,
    anchor: usize,
    start: usize,
    /// In a mapping, keys and values in turn.
    children: Vec<Yaml>,
}

impl OpenCollection {
    /// `end` is where the parser's end event ends.
    fn close(self, end: usize, text: &str) -> Yaml {
        // A block has no closing bracket, and its end event comes only at the next token.
        let is_flow = text[self.start..].starts_with(['[', '{']);
        let end = match self.children.last() {
            Some(last) if !is_flow => last.range.end,
            _ => end,
        };

        let child_values: usize = self.children.iter().map(|child| child.value_count).sum();
        let child_height = self.children.iter().map(|child| child.height).max();

        let mut children = self.children.into_iter();
        let kind = if self.is_mapping {
            let entries = std::iter::from_fn(|| children.next().zip(children.next()));
            YamlKind::Mapping(entries.collect())
        } else {
            YamlKind::Sequence(children.collect())
        };

        Yaml {
            kind,
            range: self.start..end.max(self.start),
            alias: false,
            tag: None,
            value_count: child_values + 1,
            height: child_height.unwrap_or(0) + 1,
        }
    }
}

/// Turns the parser's events into trees, without recursion.
struct TreeBuilder<'a> {
    text: &'a str,
    padding: &'a Padding,
    /// The strings in quotes and the collections in brackets, if there is any padding.
    enclosed: Vec<Range<usize>>,
    /// The byte offset of each character in the padded text, and of its end, because the parser counts characters. `None` for ASCII.
    character_offsets: Option<Vec<u32>>,
    documents: Vec<Yaml>,
    /// The innermost is last.
    open: Vec<OpenCollection>,
    anchors: FxHashMap<usize, Yaml>,
    value_count: usize,
}

impl<'a> TreeBuilder<'a> {
    fn new(text: &'a str, padded: &str, padding: &'a Padding) -> Self {
        let offsets = || {
            let starts = padded.char_indices().map(|(offset, _)| offset);
            starts
                .chain([padded.len()])
                .map(|offset| offset as u32)
                .collect()
        };

        TreeBuilder {
            text,
            padding,
            enclosed: Vec::new(),
            character_offsets: (!text.is_ascii()).then(offsets),
            documents: Vec::new(),
            open: Vec::new(),
            anchors: FxHashMap::default(),
            value_count: 0,
        }
    }

    fn read(&mut self, padded: &str) -> Result<(), YamlError> {
        for step in Parser::new_from_str(padded) {
            let (event, span) = step.map_err(|error| self.error(error.marker(), error.info()))?;
            self.take(event, span)?;
        }
        Ok(())
    }

    fn take(&mut self, event: Event, span: Span) -> Result<(), YamlError> {
        let range = self.offset(&span.start)..self.offset(&span.end);
        let is_mapping = matches!(event, Event::MappingStart(..));

        let height = match event {
            Event::Scalar(text, style, anchor, tag) => {
                let tag = tag.map(|tag| tag_as_written(&tag));
                let quoted = style != ScalarStyle::Plain || tag.as_deref() == Some("!!str");
                let kind = YamlKind::Scalar {
                    text: text.into(),
                    quoted,
                };
                self.add(
                    Yaml {
                        kind,
                        range,
                        alias: false,
                        tag,
                        value_count: 1,
                        height: 0,
                    },
                    anchor,
                )
            }
            Event::Alias(anchor) => {
                // An anchor is stored only when its value has ended.
                let Some(target) = self.anchors.get(&anchor).cloned() else {
                    return Err(self.error(&span.start, "this alias holds itself"));
                };
                self.value_count += target.value_count;
                self.add(
                    Yaml {
                        range,
                        alias: true,
                        ..target
                    },
                    NO_ANCHOR,
                )
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                self.open.push(OpenCollection {
                    is_mapping,
                    anchor,
                    start: range.start,
                    children: Vec::new(),
                });
                0
            }
            Event::SequenceEnd | Event::MappingEnd => match self.open.pop() {
                Some(collection) => {
                    let anchor = collection.anchor;
                    self.add(collection.close(range.end, self.text), anchor)
                }
                None => 0,
            },
            _ => 0,
        };

        self.value_count += 1;
        self.check_limits(self.open.len() + height, &span.start)
    }

    /// Adds a finished value to the innermost collection, or as a document. Returns its height.
    fn add(&mut self, value: Yaml, anchor: usize) -> usize {
        let height = value.height;
        if !self.padding.is_empty()
            && self.text[value.range.start..].starts_with(['"', '\'', '[', '{'])
            && !starts_with_its_key(&value)
        {
            self.enclosed.push(value.range.clone());
        }

        if anchor != NO_ANCHOR {
            self.anchors.insert(anchor, value.clone());
        }

        match self.open.last_mut() {
            Some(parent) => parent.children.push(value),
            None => self.documents.push(value),
        }
        height
    }

    fn check_limits(&self, depth: usize, marker: &Marker) -> Result<(), YamlError> {
        if self.value_count > MAX_VALUES {
            let message = format!("there are more than {MAX_VALUES} values, with aliases expanded");
            return Err(self.error(marker, &message));
        }
        if depth > MAX_NESTING_DEPTH {
            let message = format!("this is nested more than {MAX_NESTING_DEPTH} levels deep");
            return Err(self.error(marker, &message));
        }
        Ok(())
    }

    fn offset(&self, marker: &Marker) -> usize {
        let padded = match &self.character_offsets {
            Some(offsets) => offsets[marker.index().min(offsets.len() - 1)] as usize,
            None => marker.index(),
        };
        self.padding.original_offset(padded).min(self.text.len())
    }

    fn error(&self, marker: &Marker, message: &str) -> YamlError {
        YamlError {
            offset: self.offset(marker),
            line: marker.line(),
            message: message.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn locations_are_byte_ranges() {
        let text = "é: \"ü\"\nlist: [1, 2]\n";
        let root = &parse(text).unwrap()[0];
        assert_eq!(&text[root.get("é").unwrap().range.clone()], "\"ü\"");
        assert_eq!(&text[root.get("list").unwrap().range.clone()], "[1, 2]");
    }

    #[test]
    fn lines_in_quotes_and_brackets_need_no_indentation() {
        let text = "a:\n  é: \"one\n  two\nthree\"\n  list: [1,\n2,\n  3\n]\n  last: 'it''s\n x'\n";
        let root = &parse(text).unwrap()[0];
        let inner = root.get("a").unwrap();

        assert_eq!(inner.text_of("é"), Some("one two three"));
        assert_eq!(inner.text_of("last"), Some("it's x"));
        let items = inner.get("list").unwrap().items().iter();
        let written: Vec<&str> = items.map(|item| &text[item.range.clone()]).collect();
        assert_eq!(written, ["1", "2", "3"]);
    }

    #[test]
    fn a_block_is_not_mended() {
        assert!(parse("a:\n    b: 1\n  c: 2\n").is_err());
        assert!(parse("a:\n  b: [1,\n  c: 2\n").is_err());
    }

    #[test]
    fn a_scalar_keeps_its_tag() {
        let root = &parse("[!!float 1, !degrees 90, 2]").unwrap()[0];
        let tags: Vec<_> = root
            .items()
            .iter()
            .map(|item| item.tag.as_deref())
            .collect();
        assert_eq!(tags, [Some("!!float"), Some("!degrees"), None]);
    }

    #[test]
    fn an_alias_bomb_is_refused() {
        let levels = (1..40).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1));
        let text = format!("a0: &a0 x\n{}", levels.collect::<String>());
        assert!(
            parse(&text)
                .unwrap_err()
                .message
                .contains("with aliases expanded")
        );
    }
}
