//! Requirements on topics, end-to-end flows as paths, and the modes of the root.

use super::Translator;
use super::hardware::Hardware;
use super::properties::Properties;
use super::text::Text;
use crate::LEFT_OUT;
use crate::ast::Section;
use crate::vocabulary::Form;
use roswright_model::node_type::Role;
use roswright_model::words::quoted;

impl<'l> Translator<'l, '_> {
    /// Of a connection, whose properties have the prefix `::`, or of a record.
    pub fn promises(&self, properties: Properties<'_, 'l>, prefix: &str, scope: usize) -> Text {
        let mut text = Text::default();
        text.setting(
            "writers",
            self.written(
                properties,
                &format!("{prefix}Writers"),
                Form::Word("single"),
            ),
        );
        if let Some(through) = self.value(properties, &format!("{prefix}Through")) {
            text.list(
                "through",
                self.paths_from(
                    scope,
                    self.references(properties, &format!("{prefix}Through")),
                    ".",
                ),
                through.span,
            );
        }
        let required = self.items(properties, &format!("{prefix}Require"));
        let conditions = required
            .iter()
            .filter_map(|(item, _)| self.snippet(self.text_of(item)?, "condition"));
        let conditions = conditions
            .map(|(condition, _)| format!("{{ {condition} }}"))
            .collect();
        required
            .first()
            .iter()
            .for_each(|(first, _)| text.list("require", Vec::clone(&conditions), first.span));
        text
    }

    pub fn topics_and_paths(&self, system: usize, body: &mut Text) {
        for (topic, span) in self.records(self.of(system), "::Topics") {
            let name = self
                .text(&topic, "Name")
                .or_else(|| self.invalid(span, "a topic has a `Name`"));
            let name =
                name.map(|(name, _)| roswright_model::names::join(&self.namespace(system), &name));
            name.iter().for_each(|name| {
                body.block(
                    "",
                    format!("topic {}", quoted(name)),
                    span,
                    self.promises(&topic, "", system),
                )
            });
        }
        for (path, span) in self.records(self.of(system), "::Paths") {
            let mut settings = Text::default();
            settings.list(
                "from",
                self.paths_from(system, self.references(&path, "Sources"), "."),
                span,
            );
            settings.list(
                "to",
                self.paths_from(system, self.references(&path, "Sinks"), "."),
                span,
            );
            self.text(&path, "Bound")
                .and_then(|bound| self.snippet(bound, "bound"))
                .into_iter()
                .for_each(|(bound, span)| settings.line(bound, span));
            body.block(
                "",
                format!(
                    "path {}",
                    self.identifier(&path, "Name").unwrap_or("unnamed".into())
                ),
                span,
                settings,
            );
        }
        for flow in self
            .model
            .members(system, Section::Flows)
            .filter(|&flow| self.element(flow).kind == "end to end flow")
        {
            self.path(system, flow, body);
        }
    }

    /// The ports of processes that a flow passes, in its order.
    fn ports_along(&self, flow: usize, budget: &mut usize) -> Vec<usize> {
        let (element, mut ports) = (self.element(flow), Vec::new());
        let Some(parent) = element.parent else {
            return ports;
        };
        for step in element
            .ends
            .iter()
            .flat_map(|end| self.model.resolve(parent, &end.steps))
        {
            let own = self.element(step);
            let is_port = |&own: &usize| {
                self.element(self.component_of(own)).kind == "process"
                    && self.roles(own).iter().any(|role| role.is_topic())
            };
            match own.section {
                Section::Flows if *budget > 0 => {
                    *budget -= 1;
                    ports.extend(self.ports_along(step, budget));
                }
                Section::Connections => ports.extend(
                    self.joined_by(step)
                        .into_iter()
                        .flat_map(|(from, to)| [from, to])
                        .filter(is_port),
                ),
                _ => ports.extend(Some(step).filter(is_port)),
            }
        }
        ports
    }

    fn path(&self, system: usize, flow: usize, body: &mut Text) {
        let (element, ports) = (self.element(flow), self.ports_along(flow, &mut 1000));
        let first = ports
            .iter()
            .position(|&port| self.roles(port).contains(&Role::Publisher));
        let last = ports
            .iter()
            .rposition(|&port| self.roles(port).contains(&Role::Subscription));
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first < last) else {
            return self.diagnostics.borrow_mut().push(LEFT_OUT.at(
                element.span,
                "this flow passes no topic between processes, so it becomes no path",
            ));
        };
        let mut settings = Text::default();
        settings.list(
            "from",
            self.paths_from(system, [ports[first]], "."),
            element.span,
        );
        settings.list(
            "to",
            self.paths_from(system, [ports[last]], "."),
            element.span,
        );
        self.time_range(self.of(flow), "Latency")
            .into_iter()
            .for_each(|([_, longest], span)| settings.line(format!("delay <= {longest}"), span));
        body.block(
            "",
            format!("path {}", self.id(flow)),
            element.span,
            settings,
        );
    }

    /// A transition has the name of the port that triggers it.
    pub fn overseer(&self, root: usize, hardware: &Hardware, body: &mut Text) {
        let (span, mut settings, mut modes) =
            (self.element(root).span, Text::default(), Text::default());
        self.copy(self.of(root), "heartbeat startup", &mut settings);
        let host = self
            .references(self.of(root), "::Overseer_Host")
            .first()
            .and_then(|host| hardware.host_names.get(host));
        settings.setting("on", host.map(|host| (host, span)));
        if !settings.is_empty() {
            body.block("", "overseer", span, settings);
        }

        let mut transitions: Vec<(usize, usize, Vec<String>, usize)> = Vec::new();
        for member in self.model.members(root, Section::Modes) {
            let element = self.element(member);
            let ends: Vec<usize> = element
                .ends
                .iter()
                .filter_map(|end| self.model.resolve(root, &end.steps).first().copied())
                .collect();
            match (element.kind, &ends[..]) {
                ("transition", [from, triggers @ .., to]) if ends.len() == element.ends.len() => {
                    for &trigger in triggers {
                        match transitions
                            .iter_mut()
                            .find(|known| (known.0, known.1) == (trigger, *to))
                        {
                            Some(known) => known.2.push(self.id(*from)),
                            None => transitions.push((trigger, *to, vec![self.id(*from)], member)),
                        }
                    }
                }
                ("transition", _) => self.diagnostics.borrow_mut().push(LEFT_OUT.at(
                    element.span,
                    "a mode or a trigger of this transition is not declared in the sources",
                )),
                (kind, _) => {
                    modes.setting(
                        "initial",
                        (kind == "initial mode").then(|| (self.id(member), element.span)),
                    );
                    modes.doc(element.doc, element.span);
                    modes.line(format!("mode {}", self.id(member)), element.span);
                }
            }
        }
        let mut taken = Default::default();
        for (trigger, to, from, member) in transitions {
            let (span, mut settings) = (self.element(member).span, Text::default());
            settings.list(
                "on_failure",
                self.paths_from(root, self.references(self.of(trigger), "::On_Failure"), "."),
                span,
            );
            settings.setting(
                "on_failure",
                self.flag(self.of(trigger), "::On_Critical_Failure")
                    .then_some(("critical", span)),
            );
            let name = roswright_model::names::unused(&self.id(trigger), &mut taken);
            modes.block(
                "",
                format!(
                    "transition {name}: [{}] -> {}",
                    from.join(", "),
                    self.id(to)
                ),
                span,
                settings,
            );
        }
        if !modes.is_empty() {
            body.block("", "modes", span, modes);
        }
    }
}
