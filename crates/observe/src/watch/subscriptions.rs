//! Decides which topics to read, and with which QoS, so that the system does not feel it.

use super::options::WatchOptions;
use crate::arrival::Arrival;
use crate::monitor::is_introspection_topic;
use crate::recorder::{self, Recorder, TopicKey};
use crate::report::Finding;
use crate::snapshot::is_user_topic;
use crate::types::TypeCache;
use roswright_cdr::{Layout, type_hash};
use roswright_dds::{Channel, Endpoint, Participant, ReaderId, RosNames, Sample, Topic, now};
use roswright_model::names::matches_pattern;
use roswright_model::qos::{Kind, Policy, Qos, Setting};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::io::Result;
use std::sync::Arc;
use std::time::Duration;
use tracing::debug;

/// A topic is heavy if it has one of these types, from whichever package, or this data rate.
const HEAVY_TYPES: [&str; 9] = [
    "Image",
    "CompressedImage",
    "PointCloud",
    "PointCloud2",
    "CompressedPointCloud2",
    "DisparityImage",
    "OccupancyGrid",
    "Costmap",
    "Octomap",
];
const HEAVY_BYTES_PER_SECOND: f64 = 250_000.0;
const MAX_FINDINGS: usize = 100;

pub struct Subscription {
    pub topic: TopicKey,
    /// Its channel in the recording, if its messages are recorded.
    pub channel: Option<u16>,
    /// The bytes that other hosts have sent in the open window.
    pub remote_bytes: usize,
    /// `None` unless it is surely the layout of every publisher.
    layout: Option<Arc<Layout>>,
    qos: Qos,
    subscribed_at: i64,
}

impl Subscription {
    pub fn arrival(&self, publisher: u32, sample: &Sample) -> Arrival {
        // A message from the publisher's history was not on its way all that time.
        let is_from_history = |sent| sent < self.subscribed_at && self.qos.is(Kind::TransientLocal);

        Arrival {
            publisher,
            received: sample.received,
            sent: sample.sent.filter(|&sent| !is_from_history(sent)),
            sequence: Some(sample.sequence),
            size: sample.bytes.len() as u32,
            is_malformed: self.layout.as_ref().map(|it| !it.fits(&sample.bytes)),
        }
    }
}

/// How a topic should be read, given its current publishers.
struct SubscriptionRequest {
    topic: Topic,
    qos: Qos,
    offered: Vec<Qos>,
    type_hashes: Vec<Option<String>>,
}

impl SubscriptionRequest {
    /// There must be at least one writer.
    fn new(writers: &[&Endpoint], options: &WatchOptions) -> SubscriptionRequest {
        let offered: Vec<Qos> = writers.iter().map(|writer| writer.qos).collect();
        SubscriptionRequest {
            topic: writers[0].topic(),
            qos: reader_qos(&offered, options),
            offered,
            type_hashes: writers.iter().map(|it| it.type_hash.clone()).collect(),
        }
    }

    /// Whether every publisher has announced the hash of this layout.
    fn is_served_with(&self, layout: &Layout) -> bool {
        let expected = Some(type_hash(layout));
        self.type_hashes.iter().all(|hash| *hash == expected)
    }
}

#[derive(Default)]
pub struct Subscriptions {
    by_reader: FxHashMap<ReaderId, Subscription>,
    /// Topics of other hosts that have turned out to be heavy.
    measured_as_heavy: FxHashSet<String>,
    /// The topics that are recorded without their definition.
    pub findings: Vec<Finding>,
}

impl Subscriptions {
    pub fn get_mut(&mut self, reader: ReaderId) -> Option<&mut Subscription> {
        self.by_reader.get_mut(&reader)
    }

    /// Subscribes and unsubscribes to fit the current publishers. Returns the topics that are not
    /// read, each with the reason.
    pub fn update(
        &mut self,
        participant: &mut Participant,
        options: &WatchOptions,
        types: &mut TypeCache,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<BTreeMap<String, String>> {
        let mut requests = BTreeMap::new();
        let mut skipped = BTreeMap::new();
        for (topic, writers) in published_topics(participant, options) {
            let is_remote = writers.iter().any(|writer| is_remote(writer, participant));
            if let Some(reason) = self.reason_to_skip(&topic, is_remote, options) {
                debug!(topic = topic.name, "not reading a topic: {reason}");
                skipped.insert(topic.name, reason.into());
            } else {
                requests.insert(topic, SubscriptionRequest::new(&writers, options));
            }
        }

        // A reader stays if its topic is still wanted, and with the same QoS.
        self.by_reader.retain(|&reader, subscription| {
            let topic = &subscription.topic;
            let stays = requests
                .get(topic)
                .is_some_and(|it| it.qos == subscription.qos);
            if !stays {
                participant.unsubscribe(reader);
            } else if let Some(request) = requests.remove(topic) {
                subscription.layout = verified_layout(topic, &request, types);
            }
            stays
        });

        for (topic, request) in requests {
            let mut channel = None;
            if let Some(recorder) = &mut recorder
                && (options.records_messages() || is_always_read(&topic))
            {
                let hash = request.topic.type_hash.as_deref();
                channel = Some(recorder.channel(&topic, hash, &request.offered, types)?);
            }
            if options.records_messages() && types.layout(&topic.type_name).is_none() {
                self.warn_of_unknown_type(&topic.type_name);
            }

            let subscription = Subscription {
                layout: verified_layout(&topic, &request, types),
                topic,
                channel,
                remote_bytes: 0,
                qos: request.qos,
                subscribed_at: now(),
            };
            let reader = participant.subscribe(&request.topic, request.qos);
            self.by_reader.insert(reader, subscription);
        }
        Ok(skipped)
    }

    fn reason_to_skip(
        &self,
        topic: &TopicKey,
        is_remote: bool,
        options: &WatchOptions,
    ) -> Option<&'static str> {
        let mut patterns = options.topics.iter();
        if patterns.any(|pattern| matches_pattern(pattern, &topic.name)) || is_always_read(topic) {
            return None;
        }
        if !options.topics.is_empty() {
            return Some("`--topic` does not name it");
        }

        let base_type = topic.type_name.rsplit('/').next().unwrap_or_default();
        let is_heavy =
            HEAVY_TYPES.contains(&base_type) || self.measured_as_heavy.contains(&topic.name);
        if is_remote && is_heavy && !options.heavy {
            return Some("it is heavy and on another host; ask for it with `--topic` or `--heavy`");
        }
        None
    }

    fn warn_of_unknown_type(&mut self, type_name: &str) {
        if self.findings.len() < MAX_FINDINGS {
            let message = format!(
                "`{type_name}` is recorded without its definition; add its package with `--path`"
            );
            self.findings
                .push(Finding::warning("unknown-type", message));
        }
    }

    /// Ends a window of this length. Returns whether it has shown a further topic to be heavy, which
    /// its type alone does not always tell.
    pub fn detect_heavy_topics(&mut self, period: Duration) -> bool {
        // In a short window, one large message would be enough.
        let limit = HEAVY_BYTES_PER_SECOND * period.as_secs_f64().max(1.0);

        let mut has_found_new = false;
        for subscription in self.by_reader.values_mut() {
            if std::mem::take(&mut subscription.remote_bytes) as f64 > limit {
                let name = subscription.topic.name.clone();
                has_found_new |= self.measured_as_heavy.insert(name);
            }
        }
        has_found_new
    }
}

/// The writers of each topic that is worth measuring or recording.
fn published_topics<'p>(
    participant: &'p Participant,
    options: &WatchOptions,
) -> BTreeMap<TopicKey, Vec<&'p Endpoint>> {
    let mut topics: BTreeMap<TopicKey, Vec<&Endpoint>> = BTreeMap::new();

    for writer in participant.endpoints().filter(|it| it.is_writer) {
        let peer = participant.peer(&writer.guid.prefix);
        if peer.is_none_or(|peer| peer.is_observer) {
            continue;
        }
        let Some(RosNames {
            channel: Channel::Topic,
            name,
            type_name,
        }) = writer.ros_names()
        else {
            continue;
        };

        let topic = TopicKey::new(name, &type_name);
        if is_user_topic(name, &type_name)
            || is_always_read(&topic)
            || (name == "/rosout" && options.records_messages())
        {
            topics.entry(topic).or_default().push(writer);
        }
    }
    topics
}

fn is_remote(writer: &Endpoint, participant: &Participant) -> bool {
    let peer = participant.peer(&writer.guid.prefix);
    peer.is_some_and(|peer| !peer.is_local)
}

/// Such a topic describes others. Its messages are recorded even if only times are asked for.
fn is_always_read(topic: &TopicKey) -> bool {
    topic.name == recorder::FAULTS_TOPIC || is_introspection_topic(&topic.name, &topic.type_name)
}

/// Best effort by default: such a reader acknowledges nothing, so no writer ever waits for it.
fn reader_qos(offered: &[Qos], options: &WatchOptions) -> Qos {
    // A recording without `/tf_static` is of little use, and only a reliable reader gets history.
    let wants_history =
        options.records_messages() && offered.iter().all(|qos| qos.is(Kind::TransientLocal));
    let can_be_reliable = !offered.iter().any(|qos| qos.is(Kind::BestEffort));

    let reliability = if can_be_reliable && (options.reliable || wants_history) {
        Kind::Reliable
    } else {
        Kind::BestEffort
    };
    let durability = if wants_history {
        Kind::TransientLocal
    } else {
        Kind::Volatile
    };

    Qos::default()
        .with(Policy::Reliability, Setting::Kind(reliability))
        .with(Policy::Durability, Setting::Kind(durability))
}

fn verified_layout(
    topic: &TopicKey,
    request: &SubscriptionRequest,
    types: &mut TypeCache,
) -> Option<Arc<Layout>> {
    let layout = types.layout(&topic.type_name)?;
    request.is_served_with(&layout).then_some(layout)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::watch::{RecordingContents, RecordingOptions};
    use std::time::Duration;

    fn default_options() -> WatchOptions {
        WatchOptions::new(Duration::ZERO, |_, _| Vec::new())
    }

    fn is_read(name: &str, type_name: &str, is_remote: bool, options: &WatchOptions) -> bool {
        let topic = TopicKey::new(name, type_name);
        let reason = Subscriptions::default().reason_to_skip(&topic, is_remote, options);
        reason.is_none()
    }

    #[test]
    fn images_of_other_hosts_are_read_only_on_request() {
        let image = "sensor_msgs/msg/Image";
        let heavy = WatchOptions {
            heavy: true,
            ..default_options()
        };

        assert!(is_read("/camera", image, false, &default_options()));
        assert!(!is_read("/camera", image, true, &default_options()));
        assert!(is_read("/camera", image, true, &heavy));
    }

    #[test]
    fn a_list_of_topics_does_not_exclude_service_events() {
        let options = WatchOptions {
            topics: vec!["/cam*".into()],
            ..default_options()
        };

        assert!(is_read("/camera", "sensor_msgs/msg/Image", true, &options));
        assert!(!is_read("/scan", "p/msg/T", false, &options));
        assert!(is_read(
            "/add/_service_event",
            "p/srv/Add_Event",
            false,
            &options
        ));
    }

    #[test]
    fn history_is_requested_only_to_record_it_and_if_all_offer_it() {
        let latched = Qos::default().with(Policy::Durability, Setting::Kind(Kind::TransientLocal));
        let recording = WatchOptions {
            record: Some(RecordingOptions {
                folder: "bag".into(),
                contents: RecordingContents::Messages,
            }),
            ..default_options()
        };

        let with_history = reader_qos(&[latched], &recording);
        assert!(with_history.is(Kind::Reliable) && with_history.is(Kind::TransientLocal));

        for qos in [
            reader_qos(&[latched], &default_options()),
            reader_qos(&[latched, Qos::default()], &recording),
        ] {
            assert!(qos.is(Kind::BestEffort) && qos.is(Kind::Volatile));
        }
    }
}
