//! The `params` and `param_files` of an instance.

use super::limits::MOST_PARTS;
use super::{Expansion, ParameterSource, Setup};
use crate::declarations::{Decl, Members};
use crate::parameter_file;
use crate::rules::{TOO_LARGE, UNRESOLVED};
use roswright_model::names::NodeName;
use roswright_model::parameter::{Assignment, ParameterFile, Value};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind};
use rustc_hash::FxHashMap;

impl Expansion<'_, '_> {
    /// Files come first, so that `params` wins.
    pub(super) fn read_parameters(&mut self, instance: Decl, setup: &mut Setup) {
        for expr in instance.list("param_files") {
            let file = self
                .report
                .text(Some(expr))
                .and_then(|path| self.load(&setup.fill_in(&path), expr.span));
            setup.parameters.extend(file.map(ParameterSource::File));
        }
        self.read_values(instance.get("params"), "", setup, &mut FxHashMap::default());
    }

    fn read_values(
        &mut self,
        block: Option<&Expr>,
        prefix: &str,
        setup: &mut Setup,
        seen: &mut FxHashMap<String, Span>,
    ) {
        for entry in self.report.entries(block) {
            let name = format!("{prefix}{}", entry.key.text);
            if matches!(entry.value.kind, ExprKind::Block(_)) {
                self.read_values(Some(&entry.value), &format!("{name}."), setup, seen);
            } else if let Some(first) = seen.insert(name.clone(), entry.key.span) {
                self.report.duplicate(&name, entry.key.span, first);
            } else if let Some(value) = self.report.value(Some(&entry.value)) {
                let assignment = Assignment {
                    name,
                    name_span: entry.key.span,
                    value: fill_in(value, setup),
                    span: entry.value.span,
                };
                setup.parameters.push(ParameterSource::Value(assignment));
            }
        }
    }

    fn load(&mut self, written: &str, span: Span) -> Option<usize> {
        let path = self.sources.beside(span.file, written);
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(&loaded) = self.loaded_files.get(&identity) {
            return Some(loaded);
        }
        let text = match roswright_files::read_text(&path) {
            Ok(text) => text,
            Err(error) => return self.report.fail(UNRESOLVED.at(span, error.to_string())),
        };
        let (sections, problems) =
            parameter_file::parse(&text, self.sources.add_text(path, text.as_str()));
        problems
            .into_iter()
            .for_each(|problem| self.report.add(problem));
        self.loaded_files
            .insert(identity, self.graph.parameter_files.len());
        self.graph
            .parameter_files
            .push(ParameterFile::new(sections));
        Some(self.graph.parameter_files.len() - 1)
    }

    /// The values for the node that is about to be added.
    pub(super) fn assignments(
        &mut self,
        setup: &Setup,
        name: &NodeName,
        span: Span,
    ) -> Vec<Assignment> {
        let mut assignments = Vec::new();
        if self.values_left == 0 {
            return assignments;
        }
        for source in &setup.parameters {
            match source {
                ParameterSource::Value(assignment) => assignments.push(assignment.clone()),
                ParameterSource::File(file) => assignments.extend(
                    self.graph.parameter_files[*file].give_to(self.graph.nodes.len(), &name.full),
                ),
            }
        }
        let given: usize = assignments
            .iter()
            .map(|assignment| assignment.value.items().len().max(1))
            .sum();
        self.values_left = self.values_left.saturating_sub(given);
        if self.values_left == 0 {
            self.report.add(TOO_LARGE.at(
                span,
                format!("this takes the system past {MOST_PARTS} parameter values"),
            ));
        }
        assignments
    }
}

fn fill_in(value: Value, setup: &Setup) -> Value {
    match value {
        Value::Text(text) => Value::Text(setup.fill_in(&text)),
        Value::List(items) => {
            Value::List(items.into_iter().map(|item| fill_in(item, setup)).collect())
        }
        other => other,
    }
}
