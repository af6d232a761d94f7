//! Compares only what two graphs publish.

use super::change::{Diff, Kind};
use super::pairing::pair_by_key;
use crate::listing;
use roswright_model::channel::{ChannelKind, Channels};
use roswright_model::graph::Graph;
use roswright_model::qos::{Policy, Qos, Setting};
use std::collections::{BTreeMap, BTreeSet};

/// What the publishers of one topic offer together.
struct Published {
    /// Separated by commas.
    types: String,
    offers: BTreeSet<Qos>,
}

impl Published {
    /// The distinct settings of a policy, separated by commas. `None` if one is unknown.
    fn offered(&self, policy: Policy) -> Option<String> {
        let settings: BTreeSet<Setting> = self.offers.iter().map(|qos| qos[policy]).collect();
        if settings.contains(&Setting::Unknown) {
            return None;
        }

        let words: Vec<String> = settings.iter().map(Setting::to_string).collect();
        Some(words.join(", "))
    }
}

pub fn compare(before: &Graph, after: &Graph, diff: &mut Diff) {
    for (name, topic) in pair_by_key(published_topics(before), published_topics(after)) {
        let old_types = topic.before.as_ref().map(|published| &published.types);
        let new_types = topic.after.as_ref().map(|published| &published.types);
        let (Some(old), Some(new)) = (&topic.before, &topic.after) else {
            diff.compare(Kind::Topic, name, old_types, new_types);
            continue;
        };

        diff.compare(Kind::Type, name, old_types, new_types);
        for &policy in Policy::ALL {
            if let (Some(old), Some(new)) = (old.offered(policy), new.offered(policy)) {
                let subject = format!("{} of {name}", policy.name());
                diff.compare(Kind::Qos, &subject, Some(old), Some(new));
            }
        }
    }
}

fn published_topics(graph: &Graph) -> BTreeMap<&str, Published> {
    let mut topics = BTreeMap::new();
    for channel in listing::channels(graph, &Channels::new(graph)) {
        let publishers = &channel.providers;
        if channel.kind != ChannelKind::Topic || channel.is_built_in || publishers.is_empty() {
            continue;
        }

        let published = Published {
            types: Vec::from_iter(listing::type_names(graph, publishers)).join(", "),
            offers: publishers.iter().map(|&id| *graph.qos(id)).collect(),
        };
        topics.insert(channel.name, published);
    }
    topics
}
