//! Finds the name that an endpoint without a partner was probably meant to have.

use crate::Analysis;
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::last_segment;
use roswright_model::words::{nearest, quoted};
use rustc_hash::FxHashMap;

const MOST_CANDIDATES: usize = 32;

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

    /// Of the same type: the same name in another namespace, or else a misspelling, or else the only one nobody uses.
    pub fn find(&self, lonely: &Channel<'g>) -> Option<&'a Channel<'g>> {
        let graph = self.analysis.graph;
        let user = lonely.users[0];
        let type_name = graph.port(user).type_or_unknown();
        let candidates = |index: &Index<'a, 'g>, key| -> Vec<&'a Channel<'g>> {
            let all = index
                .get(&(lonely.kind, lonely.domain, key))
                .map_or(&[][..], Vec::as_slice);
            // Channels are sorted by name, so those around this name share the most of its namespace.
            let middle = all.partition_point(|channel| channel.name < lonely.name);
            let around = all
                .iter()
                .skip(middle.saturating_sub(MOST_CANDIDATES / 2))
                .take(MOST_CANDIDATES)
                .copied();
            let fits = |id: EndpointId| {
                id.node != user.node && graph.port(id).type_or_unknown() == type_name
            };
            around
                .filter(|channel| fits(channel.providers[0]) && !is_sibling(channel, lonely))
                .collect()
        };
        let shared_start = |channel: &&Channel| {
            channel
                .name
                .bytes()
                .zip(lonely.name.bytes())
                .take_while(|(a, b)| a == b)
                .count()
        };
        let (same_end, same_type) = (
            candidates(&self.by_last_segment, last_segment(lonely.name)),
            candidates(&self.by_type, type_name),
        );
        let misspelt = || {
            let name = nearest(lonely.name, same_type.iter().map(|channel| channel.name))?;
            same_type
                .iter()
                .copied()
                .find(|channel| channel.name == name)
        };
        let only_unused = || {
            let mut unused = same_type
                .iter()
                .copied()
                .filter(|channel| channel.users.is_empty());
            unused.next().filter(|_| unused.next().is_none())
        };
        same_end
            .into_iter()
            .rev()
            .max_by_key(shared_start)
            .or_else(misspelt)
            .or_else(only_unused)
    }
}

/// A name in use in a namespace beside this one, such as another robot's, is not what was meant.
fn is_sibling(other: &Channel, lonely: &Channel) -> bool {
    let namespace = |name: &str| name.len() - last_segment(name).len();
    let (a, b) = (
        &other.name[..namespace(other.name)],
        &lonely.name[..namespace(lonely.name)],
    );
    !other.users.is_empty() && !a.starts_with(b) && !b.starts_with(a)
}

/// Points at the near name, and gives the remap that leads to it.
pub fn suggest(
    diagnostic: Diagnostic,
    analysis: &Analysis,
    user: EndpointId,
    near: &Channel,
) -> Diagnostic {
    let (graph, node, provider) = (analysis.graph, analysis.node(user), near.providers[0]);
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
