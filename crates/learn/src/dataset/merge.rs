//! Copies a recording, and adds data from another source on its clock.

use super::sheet::Sheet;
use super::{
    ANNOTATIONS_TOPIC, Annotation, DATA_TOPIC_PREFIX, STRING_TYPE, TimedRow, safe_file_stem,
};
use roswright_bag::{Message, NewTopic, Summary, Writer};
use roswright_files::Catalog;
use roswright_model::qos::Qos;
use roswright_observe::{FORMAT_VERSION, TypeCache};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::error::Error;
use std::path::Path;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// What is added to the times of the other source, to give seconds from the start of the recording.
#[derive(Clone, Copy)]
pub struct ClockOffset {
    /// What alignment has found.
    pub detected_s: f64,
    /// What the user adds to that.
    pub manual_s: f64,
}

impl ClockOffset {
    /// Shifts a time, and rounds it to microseconds.
    pub fn apply(self, time_s: f64) -> f64 {
        ((time_s + self.detected_s + self.manual_s) * 1e6).round() / 1e6
    }
}

/// The messages to add to a recording, all on one topic.
pub struct Additions {
    topic: String,
    messages: Vec<Addition>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Addition {
    Row(TimedRow),
    Annotation(Annotation),
}

impl Addition {
    fn time_s(&self) -> f64 {
        match self {
            Addition::Row(row) => row.time_s,
            Addition::Annotation(annotation) => annotation.start_s,
        }
    }
}

impl Additions {
    /// The rows of a sheet, on a topic that is named after its file.
    pub fn from_sheet(sheet: Sheet, path: &Path, offset: ClockOffset) -> Additions {
        let shifted = sheet.rows.into_iter().map(|row| TimedRow {
            time_s: offset.apply(row.time_s),
            ..row
        });
        Additions {
            topic: sheet_topic(path),
            messages: shifted.map(Addition::Row).collect(),
        }
    }

    pub fn from_annotations(annotations: Vec<Annotation>, offset: ClockOffset) -> Additions {
        let shifted = annotations.into_iter().map(|annotation| Annotation {
            start_s: offset.apply(annotation.start_s),
            end_s: offset.apply(annotation.end_s),
            ..annotation
        });
        Additions {
            topic: ANNOTATIONS_TOPIC.into(),
            messages: shifted.map(Addition::Annotation).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.messages.len()
    }
}

fn sheet_topic(path: &Path) -> String {
    let stem = safe_file_stem(&path.file_stem().unwrap_or_default().to_string_lossy());

    // A segment of a topic's name must not start with a digit.
    let name = stem
        .trim_start_matches(|character: char| !character.is_ascii_alphabetic())
        .trim_end_matches('_');
    let name = if name.is_empty() { "sheet" } else { name };
    format!("{DATA_TOPIC_PREFIX}{name}")
}

/// Writes a new recording at `target`, with all of `source` and the `additions` in order of time.
pub fn merge(source: &Path, target: &Path, mut additions: Additions) -> Result<()> {
    let summary = roswright_bag::summarise(source)?;
    let catalog = Catalog::default();
    let mut types = TypeCache::new(&Default::default(), &catalog);

    let mut output = Output::create(target)?;
    output.copy_topics(source, &summary, &mut types)?;

    let mut messages = roswright_bag::messages(source).peekable();
    let start_ns = messages.peek().map_or(0, |first| first.received);

    additions
        .messages
        .sort_by(|a, b| a.time_s().total_cmp(&b.time_s()));
    for addition in &additions.messages {
        let channel = output.json_channel(&additions.topic, &mut types)?;

        // The start of the recording must not move, so an addition from before it is stored at
        // the start. Its JSON keeps its true time.
        let time_ns = start_ns.saturating_add((addition.time_s().max(0.0) * 1e9) as i64);
        while let Some(message) = messages.next_if(|message| message.received <= time_ns) {
            output.copy_message(&message)?;
        }
        output
            .writer
            .write(channel, time_ns, time_ns, 0, &types.encode_json(addition))?;
    }

    for message in messages {
        output.copy_message(&message)?;
    }
    Ok(output.writer.finish()?)
}

/// The recording that is being written.
struct Output {
    writer: Writer,
    channel_of_topic: FxHashMap<String, u16>,
}

impl Output {
    fn create(path: &Path) -> Result<Output> {
        let metadata = [("format_version".into(), FORMAT_VERSION.to_string())];
        Ok(Output {
            writer: Writer::create(path, metadata.into())?,
            channel_of_topic: FxHashMap::default(),
        })
    }

    fn copy_topics(
        &mut self,
        source: &Path,
        summary: &Summary,
        types: &mut TypeCache,
    ) -> Result<()> {
        for topic in &summary.topics {
            let definition = summary
                .definition_of(&topic.type_name)
                .map(String::from)
                .or_else(|| types.definition(&topic.type_name));

            let channel = self.writer.add_topic(NewTopic {
                name: &topic.name,
                type_name: &topic.type_name,
                definition: definition.as_deref(),
                type_hash: topic.type_hashes.first().map(String::as_str),
                offered: &topic.offered,
            })?;

            // A message only names its topic, so it could not be told which type it has.
            if self
                .channel_of_topic
                .insert(topic.name.clone(), channel)
                .is_some()
            {
                let name = &topic.name;
                let source = source.display();
                return Err(
                    format!("`{name}` has two types in {source}, so it cannot be copied").into(),
                );
            }
        }
        Ok(())
    }

    /// The channel of a topic of JSON strings, which is added unless the recording has it.
    fn json_channel(&mut self, topic: &str, types: &mut TypeCache) -> Result<u16> {
        if let Some(&channel) = self.channel_of_topic.get(topic) {
            return Ok(channel);
        }

        let channel = self.writer.add_topic(NewTopic {
            name: topic,
            type_name: STRING_TYPE,
            definition: types.definition(STRING_TYPE).as_deref(),
            type_hash: None,
            offered: &[Qos::default()],
        })?;
        self.channel_of_topic.insert(topic.into(), channel);
        Ok(channel)
    }

    fn copy_message(&mut self, message: &Message) -> Result<()> {
        if let Some(&channel) = self.channel_of_topic.get(&*message.topic) {
            let sent = message.sent.unwrap_or(message.received);
            self.writer
                .write(channel, message.received, sent, 0, &message.bytes)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn topic_of_a_sheet_is_a_valid_name() {
        assert_eq!(
            sheet_topic(Path::new("in/2026 power (1).csv")),
            "/roswright/data/power__1"
        );
        assert_eq!(sheet_topic(Path::new("42.csv")), "/roswright/data/sheet");
    }

    #[test]
    fn annotations_are_shifted_by_both_offsets() {
        let annotation = Annotation {
            tier: "notes".into(),
            start_s: 0.1,
            end_s: 1.0,
            text: "stop".into(),
        };
        let offset = ClockOffset {
            detected_s: 0.2,
            manual_s: -1.0,
        };
        let additions = Additions::from_annotations(vec![annotation], offset);

        assert_eq!(
            serde_json::to_string(&additions.messages).unwrap(),
            r#"[{"tier":"notes","start_s":-0.7,"end_s":0.2,"text":"stop"}]"#
        );
    }
}
