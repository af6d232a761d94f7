//! Runs `when`, `each`, `under` and `include`.

use super::state::Scope;
use super::terms::{Cause, Known};
use super::{Evaluator, Mode};
use crate::template::steps::{Items, Step, Term};
use crate::template::unite::unite_branches;
use roswright_model::parameter::Value;
use roswright_model::source::Span;
use std::collections::BTreeSet;

impl Evaluator<'_> {
    pub(super) fn run_when(&mut self, condition: &Term, body: &[Step], otherwise: &[Step]) {
        let (taken, other) = match self.evaluate(condition).map(|known| known.is_true()) {
            Some(true) => (body, otherwise),
            Some(false) => (otherwise, body),
            None => return self.run_both(body, otherwise),
        };

        if !other.is_empty() {
            self.run_apart(other, Mode::Dormant);
        }
        self.run(taken);
    }

    /// A variable stays known only if both branches leave it the same.
    fn run_both(&mut self, body: &[Step], otherwise: &[Step]) {
        let known_ports = self.node.definition.ports.len();
        let first = self.run_apart(body, Mode::Uncertain).variables;
        let first_ports = self.node.definition.ports.split_off(known_ports);

        let second = self.run_apart(otherwise, Mode::Uncertain).variables;
        let ports = &mut self.node.definition.ports;
        let second_ports = ports.split_off(known_ports);
        ports.extend(unite_branches(first_ports, second_ports));

        for name in first.keys().chain(second.keys()) {
            let is_same = first.get(name) == second.get(name);
            let value = first.get(name).filter(|_| is_same).cloned().flatten();
            self.scope.variables.insert(name.clone(), value);
        }
    }

    /// Runs steps in a copy of the scope, and returns what they make of it.
    pub(super) fn run_apart(&mut self, steps: &[Step], mode: Mode) -> Scope {
        self.run_in(self.scope.clone(), steps, mode)
    }

    fn run_in(&mut self, scope: Scope, steps: &[Step], mode: Mode) -> Scope {
        let outer_scope = std::mem::replace(&mut self.scope, scope);
        let outer_mode = self.mode;
        self.mode = outer_mode.max(mode);

        self.run(steps);

        self.mode = outer_mode;
        std::mem::replace(&mut self.scope, outer_scope)
    }

    pub(super) fn run_each(&mut self, variable: &str, items: &Items, body: &[Step], span: Span) {
        let (items, may_have_more) = self.items(items);

        // One more round with an unknown item stands for all that are not known.
        let unknown_item = may_have_more.then_some(None);
        for item in items.into_iter().map(Some).chain(unknown_item) {
            if !self.spend(1, span) {
                break;
            }

            let mode = match item {
                Some(_) => Mode::Certain,
                None => Mode::Uncertain,
            };
            let mut scope = self.scope.clone();
            scope.variables.insert(variable.into(), item);
            self.run_in(scope, body, mode);
        }
    }

    /// The items that are known, and whether there may be more.
    fn items(&mut self, items: &Items) -> (Vec<Known>, bool) {
        let (Items::List(term)
        | Items::Words(term)
        | Items::Groups(term)
        | Items::Numbered { stem: term, .. }) = items;
        let Some(source) = self.evaluate(term) else {
            return (Vec::new(), true);
        };
        let text = source.value.text().unwrap_or_default();

        match items {
            Items::List(_) => {
                let items = source.value.items().iter();
                let items = items.map(|item| source.derive(item.clone()));
                (items.collect(), false)
            }
            Items::Words(_) => {
                let words = text.split_whitespace();
                let words = words.map(|word| source.derive(Value::Text(word.into())));
                (words.collect(), false)
            }
            Items::Groups(_) => {
                let prefix = self.scope.qualify(text);
                let is_open = self.node.given.unknown.any || prefix.contains('*');
                (self.groups_below(&prefix), is_open)
            }
            Items::Numbered { first, .. } => self.numbered(text, *first),
        }
    }

    fn groups_below(&self, prefix: &str) -> Vec<Known> {
        let group_of = |name: &'_ str| -> Option<String> {
            let rest = match prefix {
                "" => name,
                _ => name.strip_prefix(prefix)?.strip_prefix('.')?,
            };
            Some(rest.split_once('.')?.0.into())
        };

        let given = &self.node.given;
        let mut seen = BTreeSet::new();
        let mut groups = Vec::new();
        for assignment in &given.assignments {
            if let Some(group) = group_of(&assignment.name)
                && seen.insert(group.clone())
            {
                let mut item = Known::text(group);
                item.causes.push(Cause {
                    parameter: assignment.name.clone(),
                    span: assignment.name_span,
                    is_given: true,
                });
                groups.push(item);
            }
        }

        let unvalued = given.unknown.names.iter().filter_map(|name| group_of(name));
        let unseen = unvalued.filter(|group| seen.insert(group.clone()));
        groups.extend(unseen.map(Known::text));
        groups
    }

    fn numbered(&self, stem: &str, first: u32) -> (Vec<Known>, bool) {
        let mut items = Vec::new();
        loop {
            let name = format!("{stem}{}", first as usize + items.len());
            match self.is_given(&self.scope.qualify(&name)) {
                Some(true) => items.push(Known::text(name)),
                other => return (items, other.is_none()),
            }
        }
    }

    pub(super) fn run_under(&mut self, prefix: &Term, body: &[Step]) {
        let prefix = self.evaluate_pattern(prefix);
        let prefix = self.scope.qualify(&prefix);
        let instance = (!prefix.contains('*')).then(|| Known::text(prefix.clone()));

        let mut scope = self.scope.clone();
        scope.variables.insert("instance".into(), instance);
        scope.prefixes.push(prefix);
        self.run_in(scope, body, Mode::Certain);
    }

    pub(super) fn include(&mut self, package: Option<&str>, name: &str, span: Span) {
        match self.provider.part(package, name) {
            Some(part) => {
                self.note_origin(&part);
                self.run(&part.steps);
            }
            None if self.mode == Mode::Dormant => {}
            None => {
                let full_name = format!("{}.{name}", package.unwrap_or_default());
                let reason = format!("it includes `{full_name}`, which is not at hand");
                self.node.definition.mark_partial(span, &reason);
                self.result.lacks_part = true;
            }
        }
    }
}
