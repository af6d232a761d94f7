//! A net of connections as a topic, service or action: its name, and the ports to remap to it.

use super::connections::Net;
use super::properties::PropertyName::{Ros, Topic};
use super::text::{ModelText, list};
use super::translator::Translator;
use crate::instance::ElementId;
use roswright_lang::rules::INVALID_VALUE;
use roswright_model::names::{NodeName, join};
use roswright_model::source::Span;
use roswright_model::words::quoted;
use rustc_hash::FxHashMap;

/// The `topic_properties::Name` of a connection.
struct GivenName {
    absolute: String,
    span: Span,
    /// The system that has the connection.
    system: ElementId,
}

impl Translator<'_> {
    /// Adds the `connect` of a net to the `declarations` of the outermost system that it is in.
    pub fn declare_topic(&self, net: &Net, declarations: &mut FxHashMap<ElementId, ModelText>) {
        let Some(outermost) = net.connections.first().map(|&id| &self.model[id]) else {
            return;
        };
        let Some(system) = outermost.parent else {
            return;
        };
        let Some(name) = self
            .given_name(net)
            .or_else(|| self.default_name(net, system))
        else {
            return;
        };

        // A port that has the name anyway needs no remap.
        let mut remapped = net.ports.clone();
        remapped.retain(|&port| self.unconnected_name(port).as_ref() != Some(&name));
        let providers = remapped
            .iter()
            .copied()
            .filter(|&port| self.is_provider(port));
        let providers = list(&self.paths_from(system, providers));
        let users = remapped.iter().copied().filter(|&port| self.is_user(port));
        let users = list(&self.paths_from(system, users));

        // The outermost connection with a contract gives that of the topic.
        let contract = net
            .connections
            .iter()
            .map(|&connection| self.topic_contract(&self.properties(connection), Ros, system))
            .find(|contract| !contract.is_empty());

        let head = format!("connect {}: {providers} -> {users}", quoted(&name));
        let text = declarations.entry(system).or_default();
        text.block(head, outermost.span, contract.unwrap_or_default());
    }

    fn is_provider(&self, port: ElementId) -> bool {
        self.roles(port).iter().any(|role| role.provides())
    }

    fn is_user(&self, port: ElementId) -> bool {
        self.roles(port).iter().any(|role| !role.provides())
    }

    /// The name from the outermost connection that has one.
    fn given_name(&self, net: &Net) -> Option<String> {
        let connections = net.connections.iter();
        let mut names = connections.filter_map(|&connection| self.connection_name(connection, net));
        let first = names.next()?;

        // An outer system may rename a topic of an inner one, but one system must not disagree.
        let conflicting =
            names.find(|other| other.system == first.system && other.absolute != first.absolute);
        if let Some(other) = conflicting {
            let message = format!(
                "these connections share a port, so they are one topic, \
                 and it is named both `{}` and `{}`",
                first.absolute, other.absolute
            );
            let diagnostic = INVALID_VALUE.at(other.span, message);
            self.diagnostics
                .push(diagnostic.label(first.span, "the other name"));
        }
        Some(first.absolute)
    }

    fn connection_name(&self, connection: ElementId, net: &Net) -> Option<GivenName> {
        let name = self.properties(connection).string(Topic("Name"))?;
        let system = self.model[connection].parent?;
        let namespace = self.namespace(system);
        let relative = self.substitute_index(*net.ports.first()?, &name.text);

        Some(GivenName {
            absolute: join(&namespace, &relative),
            span: name.span,
            system,
        })
    }

    /// Without a given name, a net has that of its first publisher or server.
    fn default_name(&self, net: &Net, system: ElementId) -> Option<String> {
        let provider = net.ports.iter().find(|&&port| self.is_provider(port));
        let port = *provider.or(net.ports.first())?;

        let name = self
            .unconnected_name(port)
            .unwrap_or_else(|| join(&self.namespace(system), &self.name(port)));
        Some(name)
    }

    /// The absolute name that a port would have without its connections, if that can be told.
    fn unconnected_name(&self, port: ElementId) -> Option<String> {
        let process = self.model.component_of(port);
        let node = NodeName::new(&self.namespace(process), &self.node_name(process));
        let name = node.expand(&self.written_name(port)?).ok()?;

        for remap in self.remaps(process) {
            if node.expand(&remap.from).is_ok_and(|from| from == name) {
                return node.expand(&remap.to).ok();
            }
        }
        Some(name)
    }

    /// The name that the node's code gives a port. `None` if it depends on a parameter.
    fn written_name(&self, port: ElementId) -> Option<String> {
        let properties = self.properties(port);
        let default_name = properties.string(Topic("Default_Name"));

        if properties.has(Ros("Name_Parameter")) {
            None
        } else if !self.is_transform(port) {
            Some(default_name.map_or_else(|| self.name(port), |name| name.text))
        } else if properties.is_true(Ros("Static")) {
            Some("/tf_static".into())
        } else {
            Some("/tf".into())
        }
    }
}
