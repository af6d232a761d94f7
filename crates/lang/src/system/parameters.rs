//! The `params` and `param_files` settings of an instance.

use super::Expansion;
use super::limits::Limit;
use super::scope::{InstanceSettings, ParameterSource};
use crate::members::{Decl, Members};
use crate::parameter_file;
use crate::rules::UNRESOLVED;
use roswright_model::names::NodeName;
use roswright_model::parameter::{Assignment, ParameterFile, Value};
use roswright_model::source::Span;
use roswright_syntax::ast::{Expr, ExprKind};
use rustc_hash::FxHashMap;

impl Expansion<'_, '_> {
    /// Appends the parameter sources of `instance` to `settings`.
    pub(super) fn read_parameters(&mut self, instance: Decl, settings: &mut InstanceSettings) {
        // Files come first, so that `params` overrides them.
        for expr in instance.get_list("param_files") {
            if let Some(path) = self.report.read_text(Some(expr))
                && let Some(file) =
                    self.load_parameter_file(&settings.substitute_index(&path), expr.span)
            {
                settings.parameters.push(ParameterSource::File(file));
            }
        }

        if let Some(block) = instance.get("params") {
            self.read_parameter_block(block, "", settings, &mut FxHashMap::default());
        }
    }

    /// Reads `{ name: value }`. A nested block is a group: `{ pid: { kp: 1.0 } }` sets `pid.kp`.
    fn read_parameter_block(
        &mut self,
        block: &Expr,
        prefix: &str,
        settings: &mut InstanceSettings,
        seen: &mut FxHashMap<String, Span>,
    ) {
        for entry in self.report.read_entries(Some(block)) {
            let name = format!("{prefix}{}", entry.key.text);
            if matches!(entry.value.kind, ExprKind::Block(_)) {
                self.read_parameter_block(&entry.value, &format!("{name}."), settings, seen);
            } else if let Some(first) = seen.insert(name.clone(), entry.key.span) {
                self.report.add_duplicate(&name, entry.key.span, first);
            } else if let Some(mut value) = self.report.read_value(Some(&entry.value)) {
                substitute_index(&mut value, settings);
                settings.parameters.push(ParameterSource::Value(Assignment {
                    name,
                    name_span: entry.key.span,
                    value,
                    span: entry.value.span,
                }));
            }
        }
    }

    /// Returns the file's index in `Graph::parameter_files`. Each file is read once.
    ///
    /// `written_path` is relative to the model file that `span` is in.
    fn load_parameter_file(&mut self, written_path: &str, span: Span) -> Option<usize> {
        let path = self.sources.beside(span.file, written_path);
        let canonical_path = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(&index) = self.loaded_files.get(&canonical_path) {
            return Some(index);
        }

        let text = match roswright_files::read_text(&path) {
            Ok(text) => text,
            Err(error) => return self.report.fail(UNRESOLVED.at(span, error.to_string())),
        };
        let file = self.sources.add_text(path, text.as_str());
        let parsed = parameter_file::parse(&text, file);
        for diagnostic in parsed.diagnostics {
            self.report.add(diagnostic);
        }

        let index = self.graph.parameter_files.len();
        self.graph
            .parameter_files
            .push(ParameterFile::new(parsed.sections));
        self.loaded_files.insert(canonical_path, index);
        Some(index)
    }

    /// The parameter values for the node that is about to be added to the graph.
    pub(super) fn collect_assignments(
        &mut self,
        instance: Decl,
        settings: &InstanceSettings,
        name: &NodeName,
    ) -> Vec<Assignment> {
        // The limit has been reported at an earlier node.
        if self.remaining_values == 0 {
            return Vec::new();
        }

        let node = self.graph.nodes.len();
        let mut assignments = Vec::new();
        for source in &settings.parameters {
            match source {
                ParameterSource::Value(assignment) => assignments.push(assignment.clone()),
                ParameterSource::File(index) => {
                    let file = &mut self.graph.parameter_files[*index];
                    assignments.extend(file.give_to(node, &name.full));
                }
            }
        }

        // Each item of a list counts towards the limit.
        let value_count = assignments
            .iter()
            .map(|assignment| assignment.value.items().len().max(1))
            .sum();
        self.remaining_values = self.remaining_values.saturating_sub(value_count);
        if self.remaining_values == 0 {
            self.report
                .add(Limit::ParameterValues.exceeded_by(instance));
        }
        assignments
    }
}

/// Replaces `{index}` in every string of `value`.
fn substitute_index(value: &mut Value, settings: &InstanceSettings) {
    match value {
        Value::Text(text) => *text = settings.substitute_index(text),
        Value::List(items) => {
            for item in items {
                substitute_index(item, settings);
            }
        }
        _ => {}
    }
}
