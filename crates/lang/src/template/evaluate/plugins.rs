//! Loads the plugin class that a parameter names into the node.

use super::state::in_group;
use super::{Evaluator, FoundPlugin, Mode, PluginRequest};
use crate::template::releases::{UnloadablePlugin, closest};
use crate::template::steps::Term;
use crate::template::{Entry, NameKind};
use roswright_model::node_type::NodeType;
use roswright_model::origin::{Incomplete, Origin};
use roswright_model::parameter::Parameter;
use roswright_model::source::Span;
use std::sync::Arc;

impl Evaluator<'_> {
    /// A node with any fact from the catalogue holds only for the release that is being evaluated.
    pub(super) fn note_origin(&mut self, entry: &Entry) {
        let assumed = &mut self.node.definition.assumed_distros;
        if entry.origin == Origin::Catalogue && assumed.is_empty() {
            assumed.push(self.distro);
        }
    }

    pub(super) fn load(&mut self, class: &Term, base: Option<&str>) {
        self.node.definition.loads_plugins = true;

        let known = self.evaluate(class);
        let cause = known.as_ref().and_then(|known| known.main_cause());
        let span = cause.map_or(class.span, |cause| cause.span);
        let Some(class) = known.and_then(|known| known.as_text()) else {
            return self.leave_open(span, "it loads a plugin whose class is not known");
        };

        let request = PluginRequest {
            class: &class,
            base,
            span,
            instance: self.scope.prefix(),
            host: &self.node.node_name(),
            values: &self.node.given,
        };
        let is_loadable = match self.provider.plugin(&request) {
            FoundPlugin::Read(plugin) => {
                self.add_read_plugin(*plugin);
                true
            }
            FoundPlugin::Described(entries) if !entries.is_empty() => {
                self.add_described_plugin(&entries, &class, base)
            }
            other => {
                let reason = format!("it loads the plugin `{class}`, which nothing describes");
                self.leave_open(span, &reason);
                !matches!(other, FoundPlugin::Misspelt)
            }
        };

        if !is_loadable && self.mode == Mode::Certain {
            self.result.tally.failures += 1;
            self.result.unloadable.push(UnloadablePlugin {
                class,
                base: base.map(String::from),
                span,
            });
        }
    }

    /// Returns whether pluginlib would find the class in this release. It is added even if not, so that
    /// one fault gives one finding.
    fn add_described_plugin(
        &mut self,
        entries: &[Arc<Entry>],
        class: &str,
        base: Option<&str>,
    ) -> bool {
        let mut of_base = entries.to_vec();
        if entries.iter().any(|entry| entry.has_base(base)) {
            of_base.retain(|entry| entry.has_base(base));
        }

        let releases = closest(&of_base, self.distro);
        let loadable = releases.iter().find(|release| {
            let entry = release.entry;
            entry.has_base(base) && entry.has_name(NameKind::Class, class, Some(release.distro))
        });
        let Some(release) = loadable.or(releases.first()) else {
            return true;
        };

        // A plugin of the same kind as a controller would make its host a lifecycle node.
        let was_managed = self.node.definition.managed;
        self.note_origin(release.entry);

        let host_distro = std::mem::replace(&mut self.distro, release.distro);
        self.run_apart(&release.entry.steps, Mode::Certain);
        self.distro = host_distro;
        self.node.definition.managed = was_managed;

        loadable.is_some()
    }

    fn add_read_plugin(&mut self, mut plugin: NodeType) {
        for parameter in plugin.parameters {
            self.add_parameter(parameter);
        }
        if self.mode == Mode::Dormant {
            return;
        }

        let certain = self.mode == Mode::Certain;
        let host = &mut self.node.definition;
        for mut port in plugin.ports {
            port.certain &= certain;
            host.ports.push(port);
        }
        for mut frame_use in plugin.frame_uses {
            frame_use.certain &= certain;
            host.frame_uses.push(frame_use);
        }

        host.parameter_reads.append(&mut plugin.parameter_reads);
        host.dormant_names.append(&mut plugin.dormant_names);
        host.unknown_endpoints = host.unknown_endpoints.take().or(plugin.unknown_endpoints);
        host.unknown_parameters = host.unknown_parameters.take().or(plugin.unknown_parameters);
    }

    /// An unknown plugin may add any endpoint, and any parameter under its own prefix.
    fn leave_open(&mut self, span: Span, reason: &str) {
        if self.mode == Mode::Dormant {
            return;
        }
        let gap = Incomplete::new(span, reason);
        self.node.definition.unknown_endpoints.get_or_insert(gap);

        // If the class is simply not given, a name such as `plugn` must still be found.
        let node = &self.node;
        let prefix = self.scope.prefix();
        let lacks_class = node
            .definition
            .parameters
            .iter()
            .any(|parameter| parameter.name.starts_with(prefix) && node.lacks_value(parameter));
        if !lacks_class {
            self.add_parameter(Parameter {
                origin: node.definition.origin,
                ..Parameter::new(in_group(prefix, "**"), span, None)
            });
        }
    }
}
