//! YAML as a tree with places. Scalars stay text, because each consumer types them by its own rules.

use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle};
use std::ops::Range;
use std::rc::Rc;

const DEEPEST_NESTING: usize = 64;
/// Counted with aliases expanded, so that an alias bomb is refused.
const MOST_VALUES: usize = 2_000_000;

#[derive(Clone, Debug)]
pub struct Yaml {
    pub kind: YamlKind,
    pub range: Range<usize>,
    /// It was written as `*name`.
    pub alias: bool,
    values: usize,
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

#[derive(Debug)]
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

struct Open {
    is_mapping: bool,
    anchor: usize,
    start: usize,
    children: Vec<Yaml>,
}

impl Open {
    fn close(self, end: usize) -> Yaml {
        let values = 1 + self
            .children
            .iter()
            .map(|child| child.values)
            .sum::<usize>();
        let height = 1 + self
            .children
            .iter()
            .map(|child| child.height)
            .max()
            .unwrap_or(0);
        let mut children = self.children.into_iter();
        let kind = match self.is_mapping {
            true => YamlKind::Mapping(
                std::iter::from_fn(|| children.next().zip(children.next())).collect(),
            ),
            false => YamlKind::Sequence(children.collect()),
        };
        Yaml {
            kind,
            range: self.start..end.max(self.start),
            alias: false,
            values,
            height,
        }
    }
}

/// Every document of the text.
pub fn parse(text: &str) -> Result<Vec<Yaml>, YamlError> {
    // The parser counts characters, and places are in bytes.
    let starts: Option<Vec<u32>> =
        (!text.is_ascii()).then(|| text.char_indices().map(|(at, _)| at as u32).collect());
    let offset = |marker: &Marker| match &starts {
        Some(starts) => starts
            .get(marker.index())
            .map_or(text.len(), |&at| at as usize),
        None => marker.index().min(text.len()),
    };
    let fail = |marker: &Marker, message: String| YamlError {
        offset: offset(marker),
        line: marker.line(),
        message,
    };

    let mut documents = Vec::new();
    let mut open: Vec<Open> = Vec::new();
    let mut anchors: FxHashMap<usize, Yaml> = FxHashMap::default();
    let mut values = 0;
    for step in Parser::new_from_str(text) {
        let (event, span) = step.map_err(|error| fail(error.marker(), error.info().into()))?;
        let range = offset(&span.start)..offset(&span.end);
        let is_mapping = matches!(event, Event::MappingStart(..));
        let finished = match event {
            Event::Scalar(text, style, anchor, tag) => {
                let quoted =
                    style != ScalarStyle::Plain || tag.is_some_and(|tag| tag.suffix == "str");
                let kind = YamlKind::Scalar {
                    text: text.into(),
                    quoted,
                };
                Some((
                    Yaml {
                        kind,
                        range,
                        alias: false,
                        values: 1,
                        height: 0,
                    },
                    anchor,
                ))
            }
            Event::Alias(anchor) => {
                let target = anchors
                    .get(&anchor)
                    .ok_or_else(|| fail(&span.start, "this alias holds itself".into()))?;
                values += target.values;
                Some((
                    Yaml {
                        range,
                        alias: true,
                        ..target.clone()
                    },
                    0,
                ))
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push(Open {
                    is_mapping,
                    anchor,
                    start: range.start,
                    children: Vec::new(),
                });
                None
            }
            Event::SequenceEnd | Event::MappingEnd => open.pop().map(|last| {
                let anchor = last.anchor;
                let is_flow = text[last.start..].starts_with(['[', '{']);
                let end = last
                    .children
                    .last()
                    .filter(|_| !is_flow)
                    .map_or(range.end, |child| child.range.end);
                (last.close(end), anchor)
            }),
            _ => None,
        };
        values += 1;
        if values > MOST_VALUES {
            return Err(fail(
                &span.start,
                format!("there are more than {MOST_VALUES} values, with aliases expanded"),
            ));
        }
        if open.len() + finished.as_ref().map_or(0, |(node, _)| node.height) > DEEPEST_NESTING {
            return Err(fail(
                &span.start,
                format!("this is nested more than {DEEPEST_NESTING} levels deep"),
            ));
        }
        if let Some((node, anchor)) = finished {
            if anchor != 0 {
                anchors.insert(anchor, node.clone());
            }
            open.last_mut()
                .map_or(&mut documents, |parent| &mut parent.children)
                .push(node);
        }
    }
    Ok(documents)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_byte_ranges() {
        let text = "é: \"ü\"\nlist: [1, 2]\n";
        let root = &parse(text).unwrap()[0];
        assert_eq!(&text[root.get("é").unwrap().range.clone()], "\"ü\"");
        assert_eq!(&text[root.get("list").unwrap().range.clone()], "[1, 2]");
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
