//! The `parameters` of a node, as `launch_ros` hands them over.

use super::parameter_values::Route;
use crate::evaluator::Evaluator;
use crate::launched::{LaunchedNode, ParameterBlock, ParameterSource};
use crate::rules::INVALID;
use roswright_lang::parameter_file;
use roswright_model::parameter::Assignment;
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, Stop, invalid};
use roswright_python::value::{Item, Object, Sequence, Value};

/// The key of a section that covers every node.
pub(super) const ALL_NODES: &str = "/**";

/// Where an entry of a node's parameters comes from.
#[derive(Clone, Copy, PartialEq)]
enum Setter {
    /// `SetParameter` or `SetParametersFromFile`.
    EarlierAction,
    Node,
}

impl Evaluator<'_, '_> {
    /// For a node in a process of its own. `full_name` is set where launch knows it.
    pub(super) fn node_parameters(
        &mut self,
        action: &Object,
        full_name: Option<&str>,
    ) -> Outcome<Vec<ParameterSource>> {
        self.collect_parameters(action, |this, entry, setter| {
            Ok(vec![this.given_to_process(entry, setter, full_name)?])
        })
    }

    fn given_to_process(
        &mut self,
        entry: &Value,
        setter: Setter,
        full_name: Option<&str>,
    ) -> Outcome<ParameterSource> {
        let Some(values) = self.inline_values(entry, setter)? else {
            return self.given_file(entry);
        };

        // `SetParameter` goes on the command line without quotes, so `rcl` types its text anew.
        if setter == Setter::EarlierAction
            && let [(name, item)] = &values[..]
            && let Value::Str(text) = &item.value
        {
            return Ok(self.given_on_command_line(&name.value.text()?, text, self.span_of(item)));
        }

        // A dict is written to a temporary file, under the node's name if that is known.
        let key = match (entry, full_name) {
            (Value::Dict(_), Some(full_name)) => full_name,
            _ => ALL_NODES,
        };
        Ok(ParameterSource::Values(self.block_of(
            key,
            values,
            Route::File,
        )?))
    }

    pub(super) fn component_parameters(
        &mut self,
        description: &Object,
        node: &LaunchedNode,
    ) -> Outcome<Vec<ParameterSource>> {
        self.collect_parameters(description, |this, entry, setter| {
            let Some(values) = this.inline_values(entry, setter)? else {
                return this.file_for_component(entry, node);
            };
            let block = this.block_of(ALL_NODES, values, Route::Message)?;
            Ok(vec![ParameterSource::Values(block)])
        })
    }

    /// Converts the inherited entries, and then the node's own. A gap costs only its entry.
    fn collect_parameters(
        &mut self,
        description: &Object,
        mut convert: impl FnMut(&mut Self, &Value, Setter) -> Outcome<Vec<ParameterSource>>,
    ) -> Outcome<Vec<ParameterSource>> {
        let inherited = self.inherited("global_params")?;
        let listed = self.items_or_unknown(description, "parameters")?;

        let mut all = Vec::new();
        for (entries, setter) in [(inherited, Setter::EarlierAction), (listed, Setter::Node)] {
            for entry in entries {
                let given = self.at(self.span_of(&entry), |this| {
                    let given = convert(this, &entry.value, setter);
                    this.or_report_parameter(given, "these parameters are not known")
                })?;
                all.extend(given.unwrap_or_else(|| vec![ParameterSource::Unknown]));
            }
        }
        Ok(all)
    }

    /// The evaluated names and values of an entry. `None` where the entry is a file.
    fn inline_values(
        &mut self,
        entry: &Value,
        setter: Setter,
    ) -> Outcome<Option<Vec<(Item, Item)>>> {
        let values = match entry {
            Value::Dict(dict) => dict.entries(),
            Value::List(..) if setter == Setter::EarlierAction => vec![self.pair(entry)?],
            Value::Object(parameter) if parameter.kind == "Parameter" => {
                let span = parameter.span;
                let value_type = parameter.get("value_type").unwrap_or(Value::None);
                let typed = Object::new("ParameterValue", span)
                    .with("value", parameter.need("value")?)
                    .with("value_type", value_type);
                vec![(
                    parameter.need("name")?.at(span),
                    Value::from(typed).at(span),
                )]
            }

            // `{'name', value}` is a common typo for `{'name': value}`.
            Value::List(Sequence::Set, items) => {
                let first = items
                    .borrow()
                    .first()
                    .and_then(|item| item.value.text().ok());
                let name = first.as_deref().unwrap_or("the parameter");
                return invalid(format!(
                    "this is a set and no dict, so `{name}` is never set; write `:` in place of `,`"
                ));
            }
            _ => return Ok(None),
        };

        self.evaluate_entries(values).map(Some)
    }

    /// `-p name:=text`, where the name may start with `node:`.
    pub(super) fn given_on_command_line(
        &mut self,
        name: &str,
        text: &str,
        span: Span,
    ) -> ParameterSource {
        let (key, name) = name.split_once(':').unwrap_or((ALL_NODES, name));
        let mut block = ParameterBlock::new(key, span);

        if let Err(Stop::Gap(cause)) = self.check_at_hand(text) {
            self.report_gap(&cause, &format!("the value of `{name}` is not known"));
            block.unknown.push(name.into());
        } else if let Some(value) = parameter_file::parse_command_line_value(text) {
            block.section.values.push(Assignment {
                name: name.into(),
                name_span: span,
                value,
                span,
            });
        } else {
            let message = format!("ROS cannot read `{text}` as the value of `{name}`");
            self.report(INVALID.at(span, message));
        }
        ParameterSource::Values(block)
    }
}
