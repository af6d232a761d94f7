//! What a system requires of its topics and its paths. An end-to-end flow is a path.

use super::properties::PropertyName::{Ros, Standard};
use super::properties::{Properties, PropertyName, Record};
use super::text::ModelText;
use super::translator::Translator;
use crate::ast::{Kind, Section};
use crate::instance::ElementId;
use crate::predeclared::PropertyType;
use roswright_model::names::join;
use roswright_model::node_type::Role;
use roswright_model::words::quoted;

/// How many flows an end-to-end flow may pass through. This also ends a cycle.
const MAX_NESTED_FLOWS: usize = 1000;

impl Translator<'_> {
    /// Writes the `topic` and `path` declarations of a system.
    pub fn write_contracts(&self, system: ElementId, body: &mut ModelText) {
        let properties = self.properties(system);
        for topic in properties.records(Ros("Topics")) {
            self.write_topic_record(system, &topic, body);
        }
        for path in properties.records(Ros("Paths")) {
            self.write_path_record(system, &path, body);
        }

        for flow in self.model.members(system, Section::Flows) {
            if self.model[flow].kind == Kind::EndToEndFlow {
                self.write_flow(system, flow, body);
            }
        }
    }

    /// The `writers`, `through` and `require` settings of a topic that is declared in `system`.
    ///
    /// `qualify` is `Ros` for the properties of a connection, and `Standard` for a record's fields.
    pub fn topic_contract(
        &self,
        properties: &Properties,
        qualify: fn(&'static str) -> PropertyName<'static>,
        system: ElementId,
    ) -> ModelText {
        let mut settings = ModelText::default();
        let writers = properties.converted(qualify("Writers"), PropertyType::Enumeration("single"));
        settings.optional_setting("writers", writers);

        if let Some(through) = properties.value(qualify("Through")) {
            let nodes = self.paths_from(system, properties.references(qualify("Through")));
            settings.list_setting("through", &nodes, through.span);
        }

        let required = properties.items(qualify("Require"));
        if let Some(first) = required.first() {
            let conditions: Vec<String> = required
                .iter()
                .filter_map(|item| properties.expect_expression(item.value, "condition"))
                .map(|condition| format!("{{ {} }}", condition.text))
                .collect();
            settings.list_setting("require", &conditions, first.value.span);
        }
        settings
    }

    fn write_topic_record(&self, system: ElementId, topic: &Record, body: &mut ModelText) {
        let Some(name) = topic.fields.string(Standard("Name")) else {
            return self.diagnostics.invalid(topic.span, "a topic has a `Name`");
        };

        let name = join(&self.namespace(system), &name.text);
        let contract = self.topic_contract(&topic.fields, Standard, system);
        body.block(format!("topic {}", quoted(&name)), topic.span, contract);
    }

    fn write_path_record(&self, system: ElementId, path: &Record, body: &mut ModelText) {
        let mut settings = ModelText::default();
        for (key, field) in [("from", "Sources"), ("to", "Sinks")] {
            let ports = self.paths_from(system, path.fields.references(Standard(field)));
            settings.list_setting(key, &ports, path.span);
        }
        if let Some(bound) = path.fields.expression(Standard("Bound"), "bound") {
            settings.line(bound.text, bound.span);
        }

        let name = path.fields.identifier(Standard("Name"));
        let name = name.as_deref().unwrap_or("unnamed");
        body.block(format!("path {name}"), path.span, settings);
    }

    /// Writes a flow as the path from its first publisher to its last subscription.
    fn write_flow(&self, system: ElementId, flow: ElementId, body: &mut ModelText) {
        let span = self.model[flow].span;
        let mut flows_left = MAX_NESTED_FLOWS;
        let mut ports = self.features_along(flow, &mut flows_left);
        ports.retain(|&port| self.model[self.model.component_of(port)].kind == Kind::Process);

        let first = ports
            .iter()
            .position(|&port| self.has_role(port, Role::Publisher));
        let last = ports
            .iter()
            .rposition(|&port| self.has_role(port, Role::Subscription));
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first < last) else {
            let message = "this flow passes no topic between processes, so it becomes no path";
            return self.diagnostics.left_out(span, message);
        };

        let mut settings = ModelText::default();
        settings.list_setting("from", &[self.path_from(system, ports[first])], span);
        settings.list_setting("to", &[self.path_from(system, ports[last])], span);
        if let Some(latency) = self.properties(flow).time_range(Standard("Latency")) {
            settings.line(format!("delay <= {}", latency.max), latency.span);
        }
        body.block(format!("path {}", self.name(flow)), span, settings);
    }

    /// The features that a flow passes, in order, including those of the flows in it.
    fn features_along(&self, flow: ElementId, flows_left: &mut usize) -> Vec<ElementId> {
        let element = &self.model[flow];
        let mut features = Vec::new();
        let Some(component) = element.parent else {
            return features;
        };

        let ends = element.ends.iter();
        for step in ends.flat_map(|end| self.model.resolve(component, end)) {
            match self.model[step].section {
                Section::Flows if *flows_left > 0 => {
                    *flows_left -= 1;
                    features.extend(self.features_along(step, flows_left));
                }
                Section::Connections => {
                    for pair in self.connected_pairs(step) {
                        features.extend([pair.source, pair.destination]);
                    }
                }
                _ => features.push(step),
            }
        }
        features
    }
}
