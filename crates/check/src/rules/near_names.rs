//! Finds the name that an endpoint without a partner was probably meant to have.

use crate::Analysis;
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::last_segment;
use roswright_model::words::{nearest, quoted};
use rustc_hash::FxHashMap;

const MAX_CANDIDATES: usize = 32;

/// Channels that have a provider, by their kind, their domain and a further key.
type Index<'a, 'g> = FxHashMap<(ChannelKind, u32, &'g str), Vec<&'a Channel<'g>>>;

pub struct NearNames<'a, 'g> {
    analysis: &'a Analysis<'g>,
    by_last_segment: Index<'a, 'g>,
    by_type: Index<'a, 'g>,
}

impl<'a, 'g> NearNames<'a, 'g> {
    pub fn new(analysis: &'a Analysis<'g>) -> Self {
        let mut near = NearNames {
            analysis,
            by_last_segment: Index::default(),
            by_type: Index::default(),
        };

        for channel in analysis
            .channels
            .checked()
            .filter(|channel| !channel.providers.is_empty())
        {
            let type_name = analysis.graph.port(channel.providers[0]).type_or_unknown();
            near.by_last_segment
                .entry((channel.kind, channel.domain, last_segment(channel.name)))
                .or_default()
                .push(channel);
            near.by_type
                .entry((channel.kind, channel.domain, type_name))
                .or_default()
                .push(channel);
        }
        near
    }

    /// Among channels of the same type: the same name in another namespace, or else a misspelling, or
    /// else the only one that nobody uses.
    pub fn find(&self, unserved: &Channel<'g>) -> Option<&'a Channel<'g>> {
        // Of equally near namespaces, the first wins.
        let same_end =
            self.candidates(&self.by_last_segment, last_segment(unserved.name), unserved);
        let shared_start = |channel: &&Channel| common_prefix_length(channel.name, unserved.name);
        if let Some(channel) = same_end.into_iter().rev().max_by_key(shared_start) {
            return Some(channel);
        }

        let type_name = self
            .analysis
            .graph
            .port(unserved.users[0])
            .type_or_unknown();
        let same_type = self.candidates(&self.by_type, type_name, unserved);
        if let Some(name) = nearest(unserved.name, same_type.iter().map(|channel| channel.name)) {
            return same_type.into_iter().find(|channel| channel.name == name);
        }

        let mut unused = same_type
            .into_iter()
            .filter(|channel| channel.users.is_empty());
        let first = unused.next()?;
        unused.next().is_none().then_some(first)
    }

    /// The channels under `key` that another node provides with the right type.
    fn candidates(
        &self,
        index: &Index<'a, 'g>,
        key: &'g str,
        unserved: &Channel,
    ) -> Vec<&'a Channel<'g>> {
        let Some(channels) = index.get(&(unserved.kind, unserved.domain, key)) else {
            return Vec::new();
        };
        let user = unserved.users[0];
        let type_of = |id| self.analysis.graph.port(id).type_or_unknown();
        let fits =
            |provider: EndpointId| provider.node != user.node && type_of(provider) == type_of(user);

        // Channels are sorted by name, so those around this name share the most of its namespace.
        let middle = channels.partition_point(|channel| channel.name < unserved.name);
        channels[middle.saturating_sub(MAX_CANDIDATES / 2)..]
            .iter()
            .take(MAX_CANDIDATES)
            .copied()
            .filter(|channel| fits(channel.providers[0]) && !is_used_by_sibling(channel, unserved))
            .collect()
    }
}

fn common_prefix_length(a: &str, b: &str) -> usize {
    a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
}

/// A name in use in a namespace beside this one, such as another robot's, is not what was meant.
fn is_used_by_sibling(other: &Channel, unserved: &Channel) -> bool {
    let a = namespace(other.name);
    let b = namespace(unserved.name);
    !other.users.is_empty() && !a.starts_with(b) && !b.starts_with(a)
}

/// With its final slash.
fn namespace(name: &str) -> &str {
    &name[..name.len() - last_segment(name).len()]
}

/// Points at the near name, and gives the remap that leads to it.
pub fn suggest(
    diagnostic: Diagnostic,
    analysis: &Analysis,
    user: EndpointId,
    near: &Channel,
) -> Diagnostic {
    let graph = analysis.graph;
    let node = analysis.node(user);
    let provider = near.providers[0];

    let written = node
        .written_name(graph.port(user))
        .map_or(analysis.name(user).into(), |written| written.text);
    let verb = if near.kind == ChannelKind::Topic {
        "publishes"
    } else {
        "serves"
    };
    let remap = format!("`remap: {{ {}: {} }}`", quoted(&written), quoted(near.name));

    diagnostic
        .label(
            graph.port(provider).span,
            format!("{} {verb} `{}`", analysis.node(provider), near.name),
        )
        .help(format!("did you mean `{}`? Give {node} {remap}", near.name))
}
