//! Which topics to read, and how, so that the system does not feel it.

use super::{Contents, Watch};
use crate::report::Finding;
use crate::{services, statistics};
use roswright_cdr::{Layout, type_hash};
use roswright_dds::{Channel, Endpoint, Topic, now};
use roswright_model::names::{is_plumbing, matches_pattern};
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};
use std::collections::BTreeMap;
use std::io::Result;
use std::sync::Arc;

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

pub struct Subscription {
    pub name: String,
    pub type_name: String,
    /// Where it is surely that of every publisher.
    pub layout: Option<Arc<Layout>>,
    pub channel: Option<u16>,
    pub is_latched: bool,
    pub since: i64,
    pub remote_bytes: usize,
    qos: Qos,
}

struct Wish {
    topic: Topic,
    qos: Qos,
    offered: Vec<Qos>,
    hashes: Vec<Option<String>>,
}

/// Such a topic is always read, and recorded whole even where only times are kept.
fn tells_of_others(name: &str, type_name: &str) -> bool {
    name == crate::recorder::FAULTS
        || name.ends_with(services::SUFFIX)
        || type_name == statistics::TYPE
}

impl Watch<'_> {
    /// A best-effort reader acknowledges nothing, so no writer ever waits for it.
    fn wish(&self, writers: &[&Endpoint]) -> Wish {
        let all = |holds: fn(&Endpoint) -> bool| writers.iter().all(|writer| holds(writer));
        // A recording without `/tf_static` is of little use, and only a reliable reader is sent history.
        let wants_history = self
            .options
            .record
            .as_ref()
            .is_some_and(|(_, contents)| *contents == Contents::Messages)
            && all(Endpoint::is_latched);
        let is_reliable = all(Endpoint::is_reliable) && (self.options.reliable || wants_history);
        let qos = Qos::default()
            .with(
                Policy::Reliability,
                Setting::Kind(if is_reliable {
                    Kind::Reliable
                } else {
                    Kind::BestEffort
                }),
            )
            .with(
                Policy::Durability,
                Setting::Kind(if wants_history {
                    Kind::TransientLocal
                } else {
                    Kind::Volatile
                }),
            );
        Wish {
            topic: writers[0].topic(),
            qos,
            offered: writers.iter().map(|writer| writer.qos).collect(),
            hashes: writers
                .iter()
                .map(|writer| writer.type_hash.clone())
                .collect(),
        }
    }

    fn refusal(&self, name: &str, type_name: &str, writers: &[&Endpoint]) -> Option<&'static str> {
        let is_named = self
            .options
            .topics
            .iter()
            .any(|pattern| matches_pattern(pattern, name));
        let is_remote = writers.iter().any(|writer| {
            self.participant
                .peer(&writer.guid.prefix)
                .is_some_and(|peer| !peer.is_local)
        });
        let is_heavy = HEAVY_TYPES.contains(&type_name.rsplit('/').next().unwrap_or_default())
            || self.too_heavy.contains(name);
        match () {
            _ if is_named || tells_of_others(name, type_name) => None,
            _ if !self.options.topics.is_empty() => Some("`--topic` does not name it"),
            _ if is_remote && is_heavy && !self.options.heavy => {
                Some("it is heavy and on another host; ask for it with `--topic` or `--heavy`")
            }
            _ => None,
        }
    }

    pub(super) fn subscribe(&mut self) -> Result<()> {
        let records_messages = self
            .options
            .record
            .as_ref()
            .is_some_and(|(_, contents)| *contents == Contents::Messages);
        let mut published: BTreeMap<(String, String), Vec<&Endpoint>> = BTreeMap::new();
        for writer in self.participant.endpoints().filter(|own| {
            own.is_writer
                && self
                    .participant
                    .peer(&own.guid.prefix)
                    .is_some_and(|peer| !peer.is_observer)
        }) {
            if let Some((Channel::Topic, name, type_name)) = writer.in_ros() {
                let is_wanted = tells_of_others(name, &type_name)
                    || !(is_plumbing(name, &type_name) || name.contains("/_action/"))
                    || (records_messages && name == "/rosout");
                is_wanted.then(|| {
                    published
                        .entry((name.into(), type_name))
                        .or_default()
                        .push(writer)
                });
            }
        }
        let (mut wishes, mut refused) = (BTreeMap::new(), BTreeMap::new());
        for (key, writers) in published {
            match self.refusal(&key.0, &key.1, &writers) {
                Some(reason) => _ = refused.insert(key.0, reason.to_string()),
                None => _ = wishes.insert(key, self.wish(&writers)),
            }
        }
        self.monitor.not_measured = refused;
        let is_stale = |own: &Subscription| {
            wishes
                .get(&(own.name.clone(), own.type_name.clone()))
                .is_none_or(|wish| wish.qos != own.qos)
        };
        self.subscriptions
            .extract_if(|_, own| is_stale(own))
            .for_each(|(reader, _)| self.participant.unsubscribe(reader));
        let mut present: BTreeMap<_, _> = self
            .subscriptions
            .iter()
            .map(|(reader, own)| ((own.name.clone(), own.type_name.clone()), *reader))
            .collect();
        for (key, wish) in wishes {
            let is_theirs = |layout: &Arc<Layout>| {
                wish.hashes
                    .iter()
                    .all(|hash| hash.as_ref() == Some(&type_hash(layout)))
            };
            let layout = self.types.layout(&key.1).filter(is_theirs);
            if let Some(own) = present
                .remove(&key)
                .and_then(|reader| self.subscriptions.get_mut(&reader))
            {
                own.layout = layout;
                continue;
            }
            let is_kept = records_messages || tells_of_others(&key.0, &key.1);
            let recorder = self.recorder.as_mut().filter(|_| is_kept);
            let channel = recorder
                .map(|own| {
                    own.channel(
                        (&key.0, &key.1),
                        wish.topic.type_hash.as_deref(),
                        &wish.offered,
                        &mut self.types,
                    )
                })
                .transpose()?;
            if records_messages && self.types.layout(&key.1).is_none() && self.findings.len() < 100
            {
                self.findings.push(Finding::warning(
                    "unknown-type",
                    format!(
                        "`{}` is recorded without its definition; add its package with `--path`",
                        key.1
                    ),
                ));
            }
            let is_latched = wish.qos.is(Kind::TransientLocal);
            let subscription = Subscription {
                name: key.0,
                type_name: key.1,
                layout,
                channel,
                is_latched,
                since: now(),
                remote_bytes: 0,
                qos: wish.qos,
            };
            self.subscriptions.insert(
                self.participant.subscribe(&wish.topic, wish.qos),
                subscription,
            );
        }
        Ok(())
    }

    /// A type does not always tell that a topic is heavy, and one window does.
    pub(super) fn drop_heavy(&mut self) -> Result<()> {
        let (limit, before) = (
            HEAVY_BYTES_PER_SECOND * self.options.period.as_secs_f64().max(1.0),
            self.too_heavy.len(),
        );
        let heavy = self.subscriptions.values_mut().filter_map(|own| {
            (std::mem::take(&mut own.remote_bytes) as f64 > limit).then(|| own.name.clone())
        });
        self.too_heavy.extend(heavy);
        if self.too_heavy.len() > before {
            self.subscribe()
        } else {
            Ok(())
        }
    }
}
