//! Connections as topics and services. All the ports that connections join, at any level, share one name.

use super::Translator;
use super::text::Text;
use crate::ast::Section;
use roswright_model::names::{self, NodeName};
use roswright_model::node_type::Role;
use roswright_model::words::quoted;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Net {
    /// Outermost first.
    pub connections: Vec<usize>,
    /// Of processes.
    pub ports: Vec<usize>,
    pub devices: Vec<usize>,
}

impl Net {
    /// It joins a device and its driver, and is nothing of ROS.
    pub fn is_to_device(&self, translator: &Translator) -> bool {
        let first = self
            .ports
            .first()
            .map(|&port| translator.component_of(port));
        let is_one_sided = [Role::Publisher, Role::Subscription].iter().any(|role| {
            self.ports
                .iter()
                .all(|&port| translator.roles(port) == [*role])
        });
        !self.devices.is_empty()
            && (is_one_sided
                || self
                    .ports
                    .iter()
                    .all(|&port| Some(translator.component_of(port)) == first))
    }
}

impl<'l> Translator<'l, '_> {
    pub fn component_of(&self, feature: usize) -> usize {
        self.model
            .ancestors(feature)
            .find(|&above| self.element(above).section == Section::Subcomponents)
            .unwrap_or(feature)
    }

    /// Arrays of one size are joined item by item, and feature groups feature by feature.
    pub fn joined_by(&self, connection: usize) -> Vec<(usize, usize)> {
        let element = self.element(connection);
        let (Some(parent), [from, to]) = (element.parent, element.ends) else {
            return Vec::new();
        };
        let (from, to) = (
            self.model.resolve(parent, &from.steps),
            self.model.resolve(parent, &to.steps),
        );
        let is_all_to_all =
            self.all(self.of(connection), "Connection_Pattern")
                .iter()
                .any(|(pattern, _)| {
                    let span = pattern.value.span;
                    self.sources.borrow().text(span.file).is_some_and(|text| {
                        !text[span.range()].to_lowercase().contains("one_to_one")
                    })
                });
        let pairs: Vec<(usize, usize)> = match (from.first(), to.first()) {
            _ if from.len() == to.len() && !is_all_to_all => from.into_iter().zip(to).collect(),
            // A topic joins all of them, so that a star is enough.
            (Some(&source), Some(&target)) => to
                .iter()
                .map(|&to| (source, to))
                .chain(from[1..].iter().map(|&from| (from, target)))
                .collect(),
            _ => Vec::new(),
        };
        let expanded = |(from, to): (usize, usize)| match self.element(from).kind == "feature group"
            && self.element(to).kind == "feature group"
        {
            true => {
                let (ours, theirs) = (self.features(from), self.features(to));
                let partner = |(position, own): (usize, &usize)| {
                    let by_name = theirs.iter().find(|&&other| {
                        self.element(other)
                            .name
                            .eq_ignore_ascii_case(self.element(*own).name)
                    });
                    Some((*own, *by_name.or(theirs.get(position))?))
                };
                ours.iter()
                    .enumerate()
                    .filter_map(partner)
                    .flat_map(|(own, other)| [(own, other), (other, own)])
                    .collect()
            }
            false => vec![(from, to)],
        };
        pairs.into_iter().flat_map(expanded).collect()
    }

    pub fn is_system(&self, id: usize) -> bool {
        self.element(id).section == Section::Subcomponents
            && matches!(self.element(id).kind, "system" | "abstract")
    }

    pub fn nets(&self, root: usize) -> Vec<Net> {
        let mut leaders: BTreeMap<usize, usize> = BTreeMap::new();
        let leader = |leaders: &mut BTreeMap<usize, usize>, mut own: usize| {
            while let Some(above) =
                Some(*leaders.entry(own).or_insert(own)).filter(|&above| above != own)
            {
                leaders.insert(own, leaders[&above]);
                own = above;
            }
            own
        };
        let is_between_processes = |&own: &usize| {
            self.element(own).section == Section::Connections
                && self
                    .element(own)
                    .parent
                    .is_some_and(|parent| self.is_system(parent))
        };
        let mut joins = Vec::new();
        for connection in self
            .model
            .below(root)
            .into_iter()
            .filter(is_between_processes)
        {
            for (from, to) in self.joined_by(connection) {
                let (first, second) = (leader(&mut leaders, from), leader(&mut leaders, to));
                leaders.insert(first.max(second), first.min(second));
                joins.push((connection, from));
            }
        }
        let mut nets: BTreeMap<usize, Net> = BTreeMap::new();
        for end in leaders.keys().copied().collect::<Vec<_>>() {
            let (net, component) = (
                nets.entry(leader(&mut leaders, end)).or_default(),
                self.component_of(end),
            );
            match self.element(component).kind {
                "process" if !self.roles(end).is_empty() => net.ports.push(end),
                "device" | "processor" | "bus" => net.devices.push(component),
                _ => {}
            }
        }
        joins.sort_by_cached_key(|&(connection, _)| {
            (self.model.ancestors(connection).count(), connection)
        });
        for (connection, end) in joins {
            nets.entry(leader(&mut leaders, end))
                .or_default()
                .connections
                .push(connection);
        }
        let mut nets: Vec<Net> = nets.into_values().collect();
        nets.iter_mut().for_each(|net| net.connections.dedup());
        nets.sort_by_key(|net| net.connections.first().copied());
        nets
    }

    /// The name that a port has without its connections, where that can be told.
    fn unconnected_name(&self, port: usize) -> Option<String> {
        let process = self.component_of(port);
        let node = NodeName::new(&self.namespace(process), &self.node_name(process));
        let written = match self.text(self.of(port), "topic_properties::Default_Name") {
            _ if self.value(self.of(port), "::Name_Parameter").is_some() => return None,
            _ if self.value(self.of(port), "::Parent").is_some() => {
                if self.flag(self.of(port), "::Static") {
                    "/tf_static"
                } else {
                    "/tf"
                }
                .into()
            }
            given => given.map_or_else(|| self.id(port), |(name, _)| name),
        };
        let name = node.expand(&written).ok()?;
        let remap = self
            .remaps(process)
            .into_iter()
            .find(|(from, ..)| node.expand(from).is_ok_and(|from| from == name));
        remap.map_or(Some(name), |(_, to, _)| node.expand(&to).ok())
    }

    /// The `connect`, and the system that it stands in. Without a `Name`, the provider's name holds.
    pub fn connect(&self, net: &Net) -> Option<(usize, Text)> {
        let outermost = *net.connections.first()?;
        let (scope, span) = (
            self.element(outermost).parent?,
            self.element(outermost).span,
        );
        let name_of = |&connection: &usize| {
            let ((name, span), parent) = (
                self.text(self.of(connection), "topic_properties::Name")?,
                self.element(connection).parent?,
            );
            Some((
                names::join(
                    &self.namespace(parent),
                    &self.with_index(*net.ports.first()?, &name),
                ),
                span,
                parent,
            ))
        };
        let mut named = net.connections.iter().filter_map(name_of);
        let provides = |port: &&usize| self.roles(**port).iter().any(|role| role.provides());
        let name = match named.next() {
            Some((name, first, parent)) => {
                if let Some((other, span, _)) =
                    named.find(|(other, _, own)| *own == parent && *other != name)
                {
                    let message = format!(
                        "these connections share a port, so they are one topic, and it is named both `{name}` and `{other}`"
                    );
                    self.diagnostics.borrow_mut().push(
                        roswright_lang::rules::INVALID_VALUE
                            .at(span, message)
                            .label(first, "the other name"),
                    );
                }
                name
            }
            None => {
                let first = net.ports.iter().find(provides).or(net.ports.first())?;
                self.unconnected_name(*first)
                    .unwrap_or_else(|| names::join(&self.namespace(scope), &self.id(*first)))
            }
        };
        let moved: Vec<usize> = net
            .ports
            .iter()
            .copied()
            .filter(|&port| self.unconnected_name(port).is_none_or(|own| own != name))
            .collect();
        let side = |provides: bool| {
            self.paths_from(
                scope,
                moved.iter().copied().filter(|&port| {
                    self.roles(port)
                        .iter()
                        .any(|role| role.provides() == provides)
                }),
                ".",
            )
            .join(", ")
        };
        let (mut promises, mut text) = (Text::default(), Text::default());
        net.connections
            .iter()
            .map(|&connection| self.promises(self.of(connection), "::", scope))
            .find(|own| !own.is_empty())
            .into_iter()
            .for_each(|own| promises.append(own));
        text.block(
            "",
            format!(
                "connect {}: [{}] -> [{}]",
                quoted(&name),
                side(true),
                side(false)
            ),
            span,
            promises,
        );
        Some((scope, text))
    }
}
