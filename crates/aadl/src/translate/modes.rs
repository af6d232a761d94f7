//! The overseer of a root system, whose state machine is the system's modes.

use super::hardware::Hosts;
use super::properties::PropertyName::Ros;
use super::text::{ModelText, list};
use super::translator::Translator;
use crate::ast::{Kind, Section};
use crate::instance::ElementId;
use roswright_model::names::claim_unique;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;

/// All the AADL mode transitions with one trigger and one target. In `.rw` they are one.
struct Transition {
    trigger: ElementId,
    target: ElementId,
    source_names: Vec<String>,
    /// The location of the first of them.
    span: Span,
}

impl Translator<'_> {
    pub fn write_overseer(&self, root: ElementId, hosts: &Hosts, body: &mut ModelText) {
        let span = self.model[root].span;
        let properties = self.properties(root);

        let mut settings = ModelText::default();
        properties.write_settings(&["heartbeat", "startup"], &mut settings);
        if let Some(&processor) = properties.references(Ros("Overseer_Host")).first()
            && let Some(host) = hosts.name(processor)
        {
            settings.setting("on", host, span);
        }

        if !settings.is_empty() {
            body.block("overseer", span, settings);
        }
    }

    pub fn write_modes(&self, root: ElementId, body: &mut ModelText) {
        let mut modes = ModelText::default();
        let mut transitions = Vec::new();
        for member in self.model.members(root, Section::Modes) {
            if self.model[member].kind == Kind::ModeTransition {
                self.collect_transition(root, member, &mut transitions);
            } else {
                self.write_mode(member, &mut modes);
            }
        }

        let mut taken_names = FxHashSet::default();
        for transition in &transitions {
            self.write_transition(root, transition, &mut taken_names, &mut modes);
        }

        if !modes.is_empty() {
            body.block("modes", self.model[root].span, modes);
        }
    }

    fn write_mode(&self, mode: ElementId, modes: &mut ModelText) {
        let element = &self.model[mode];
        let name = self.name(mode);

        if element.kind == Kind::InitialMode {
            modes.setting("initial", &name, element.span);
        }
        modes.doc(element.doc, element.span);
        modes.line(format!("mode {name}"), element.span);
    }

    /// Merges an AADL mode transition into `transitions`, once for each of its triggers.
    fn collect_transition(
        &self,
        root: ElementId,
        id: ElementId,
        transitions: &mut Vec<Transition>,
    ) {
        let element = &self.model[id];
        let ends: Option<Vec<ElementId>> = element
            .ends
            .iter()
            .map(|end| self.model.resolve(root, end).first().copied())
            .collect();
        let Some(&[source, ref triggers @ .., target]) = ends.as_deref() else {
            let message = "a mode or a trigger of this transition is not declared in the sources";
            return self.diagnostics.left_out(element.span, message);
        };

        for &trigger in triggers {
            let existing = transitions
                .iter_mut()
                .find(|other| other.trigger == trigger && other.target == target);
            match existing {
                Some(transition) => transition.source_names.push(self.name(source)),
                None => transitions.push(Transition {
                    trigger,
                    target,
                    source_names: vec![self.name(source)],
                    span: element.span,
                }),
            }
        }
    }

    /// A transition takes its name and its settings from the port that triggers it.
    fn write_transition(
        &self,
        root: ElementId,
        transition: &Transition,
        taken_names: &mut FxHashSet<String>,
        modes: &mut ModelText,
    ) {
        let span = transition.span;
        let properties = self.properties(transition.trigger);

        let mut settings = ModelText::default();
        let watched_nodes = self.paths_from(root, properties.references(Ros("On_Failure")));
        settings.list_setting("on_failure", &watched_nodes, span);
        if properties.is_true(Ros("On_Critical_Failure")) {
            settings.setting("on_failure", "critical", span);
        }

        let name = claim_unique(&self.name(transition.trigger), taken_names);
        let sources = list(&transition.source_names);
        let target = self.name(transition.target);
        modes.block(
            format!("transition {name}: {sources} -> {target}"),
            span,
            settings,
        );
    }
}
