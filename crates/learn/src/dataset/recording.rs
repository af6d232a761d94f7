//! Reads a recording as tables and annotations.

use super::{
    ANNOTATIONS_TOPIC, Annotation, DATA_TOPIC_PREFIX, FAULTS_TIER, Point, STRING_TYPE, TimedRow,
    safe_file_stem,
};
use roswright_bag::Message;
use roswright_files::{Catalog, ReadError};
use roswright_observe::TypeCache;
use roswright_observe::offline::{self, Entry};
use roswright_observe::recorder::FAULTS_TOPIC;
use roswright_observe::report::Report;
use std::collections::BTreeMap;
use std::path::Path;

/// The start of the name of each table that was merged in from a sheet.
pub(super) const SHEET_TABLE_PREFIX: &str = "data-";
const ALARMS_TIER: &str = "alarms";

/// The measurements and annotations of a recording. Their times are seconds from `start_ns`.
#[derive(Default)]
pub struct Recording {
    /// The time of the first message, since 1970.
    pub start_ns: i64,
    /// `nodes`, `topics`, `hosts`, and each sheet that was merged in.
    pub(super) tables: BTreeMap<String, Vec<TimedRow>>,
    pub(super) annotations: Vec<Annotation>,
}

impl Recording {
    pub fn read(path: &Path) -> Result<Recording, ReadError> {
        // Unlike the iterator over messages, this says why a path is no bag.
        roswright_bag::summarise(path)?;

        let catalog = Catalog::default();
        let mut types = TypeCache::new(&Default::default(), &catalog);
        let mut builder = Builder::default();
        builder.recording.start_ns = roswright_bag::messages(path)
            .next()
            .map_or(0, |first| first.received);

        for entry in offline::entries(path, &types) {
            match entry? {
                Entry::Window(report) => builder.add_window(report),
                Entry::Other(message) => builder.add_message(&message, &mut types),
                _ => {}
            }
        }

        let recording = builder.recording;
        if recording.tables.is_empty() && recording.annotations.is_empty() {
            let cause = "it holds no metrics; record with `roswright monitor --record`";
            return Err(ReadError::new(path, cause));
        }
        Ok(recording)
    }

    /// A metric of the node, topic or host called `name`.
    pub fn series(&self, name: &str, metric: &str) -> Vec<Point> {
        let at_window_ends: Vec<Point> = self
            .tables
            .values()
            .flatten()
            .filter(|row| row.values.get("name").is_some_and(|value| value == name))
            .filter_map(|row| row.point(metric))
            .collect();

        // A value is the mean over its window, so it belongs in the window's middle.
        at_window_ends
            .windows(2)
            .map(|pair| Point {
                time_s: pair[0].time_s.midpoint(pair[1].time_s),
                value: pair[1].value,
            })
            .collect()
    }
}

#[derive(Default)]
struct Builder {
    recording: Recording,
    /// By tier, the indices of the annotations that have not ended.
    ongoing: BTreeMap<&'static str, Vec<usize>>,
}

impl Builder {
    /// Seconds from the start, in whole microseconds.
    fn seconds(&self, time_ns: i64) -> f64 {
        (time_ns.saturating_sub(self.recording.start_ns) / 1000) as f64 / 1e6
    }

    fn table(&mut self, name: String) -> &mut Vec<TimedRow> {
        self.recording.tables.entry(name).or_default()
    }

    fn add_window(&mut self, report: Report) {
        let time_s = self.seconds(report.time_ns);

        for (name, rows) in [
            ("nodes", report.nodes),
            ("topics", report.topics),
            ("hosts", report.hosts),
        ] {
            let table = self.table(name.into());
            for mut row in rows {
                // A cell has no room for nested rows.
                row.parts.clear();
                table.push(TimedRow {
                    time_s,
                    values: row.into(),
                });
            }
        }

        let violations = report
            .violations
            .into_iter()
            .map(|violation| violation.message);
        let errors = report
            .findings
            .into_iter()
            .filter(|finding| finding.is_error())
            .map(|finding| finding.message);
        self.update_tier(ALARMS_TIER, violations.chain(errors).collect(), time_s);
    }

    fn add_message(&mut self, message: &Message, types: &mut TypeCache) {
        let topic = &*message.topic;

        if topic == FAULTS_TOPIC {
            let fault = fault_name(message, types);
            self.update_tier(
                FAULTS_TIER,
                fault.into_iter().collect(),
                self.seconds(message.received),
            );
        } else if topic == ANNOTATIONS_TOPIC {
            let annotation = types.decode_json::<Annotation>(&message.bytes);
            self.recording.annotations.extend(annotation);
        } else if let Some(sheet) = topic.strip_prefix(DATA_TOPIC_PREFIX) {
            let row = types.decode_json::<TimedRow>(&message.bytes);
            self.table(format!("{SHEET_TABLE_PREFIX}{}", safe_file_stem(sheet)))
                .extend(row);
        }
    }

    /// Notes that exactly `texts` hold in `tier` from `time_s` on, which ends all its others.
    fn update_tier(&mut self, tier: &'static str, texts: Vec<String>, time_s: f64) {
        let annotations = &mut self.recording.annotations;
        let ongoing = self.ongoing.entry(tier).or_default();

        for &index in ongoing.iter() {
            annotations[index].end_s = time_s;
        }
        ongoing.retain(|&index| texts.contains(&annotations[index].text));

        for text in texts {
            if ongoing.iter().all(|&index| annotations[index].text != text) {
                ongoing.push(annotations.len());
                annotations.push(Annotation {
                    tier: tier.into(),
                    start_s: time_s,
                    end_s: time_s,
                    text,
                });
            }
        }
    }
}

/// The fault that a message switches on. An empty string switches all off.
fn fault_name(message: &Message, types: &mut TypeCache) -> Option<String> {
    let decoded = types.decode(STRING_TYPE, &message.bytes)?;
    decoded
        .text("data")
        .filter(|name| !name.is_empty())
        .map(String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn annotation_lasts_until_the_first_update_without_it() {
        let mut builder = Builder::default();
        builder.update_tier(FAULTS_TIER, vec!["leak".into()], 1.0);
        builder.update_tier(ALARMS_TIER, Vec::new(), 1.5);
        builder.update_tier(FAULTS_TIER, vec!["leak".into()], 2.0);
        builder.update_tier(FAULTS_TIER, Vec::new(), 3.0);
        builder.update_tier(FAULTS_TIER, vec!["leak".into()], 4.0);

        let annotations = builder.recording.annotations;
        let spans: Vec<_> = annotations
            .iter()
            .map(|span| span.start_s..span.end_s)
            .collect();
        assert_eq!(spans, [1.0..3.0, 4.0..4.0]);
    }
}
