//! A copy of a recording, with data from outside on its clock.

use roswright_bag::{NewTopic, Writer};
use roswright_files::Catalog;
use roswright_model::qos::Qos;
use roswright_observe::Types;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::path::Path;

const TEXT: &str = "std_msgs/msg/String";

/// Each addition is a topic, a time in seconds from the start, and its JSON. One from before the start is stored
/// at the start, which must not move, and keeps its own time in its JSON.
pub fn merge(
    source: &Path,
    target: &Path,
    mut additions: Vec<(String, f64, Value)>,
) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let (summary, catalog) = (roswright_bag::summarise(source)?, Catalog::default());
    let mut types = Types::new(&Default::default(), &catalog);
    let (mut writer, mut channels) = (
        Writer::create(
            target,
            [(
                "format_version".into(),
                roswright_observe::FORMAT_VERSION.to_string(),
            )]
            .into(),
        )?,
        FxHashMap::default(),
    );
    for own in &summary.topics {
        let definition = summary
            .definitions
            .iter()
            .find(|known| known.0 == own.type_name)
            .map(|known| known.1.clone())
            .or_else(|| types.definition(&own.type_name));
        let topic = NewTopic {
            name: &own.name,
            type_name: &own.type_name,
            definition: definition.as_deref(),
            type_hash: own.type_hashes.first().map(String::as_str),
            offered: &own.offered,
        };
        if channels
            .insert(own.name.clone(), writer.add_topic(topic)?)
            .is_some()
        {
            return Err(format!(
                "`{}` has two types in {}, so it cannot be copied",
                own.name,
                source.display()
            )
            .into());
        }
    }
    for (name, ..) in &additions {
        if !channels.contains_key(name) {
            channels.insert(
                name.clone(),
                writer.add_topic(NewTopic {
                    name,
                    type_name: TEXT,
                    definition: types.definition(TEXT).as_deref(),
                    type_hash: None,
                    offered: &[Qos::default()],
                })?,
            );
        }
    }
    additions.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut messages = roswright_bag::messages(source).peekable();
    let start = messages.peek().map_or(0, |first| first.received);
    for addition in additions.iter().map(Some).chain([None]) {
        let time = addition.map_or(i64::MAX, |own| {
            start.saturating_add((own.1.max(0.0) * 1e9) as i64)
        });
        while let Some(own) = messages.next_if(|own| own.received <= time) {
            channels
                .get(&*own.topic)
                .map(|&channel| {
                    writer.write(
                        channel,
                        own.received,
                        own.sent.unwrap_or(own.received),
                        0,
                        &own.bytes,
                    )
                })
                .transpose()?;
        }
        addition
            .map(|own| writer.write(channels[&own.0], time, time, 0, &types.encode_json(&own.2)))
            .transpose()?;
    }
    Ok(writer.finish()?)
}
