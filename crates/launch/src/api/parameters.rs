//! The `parameters` of a node, as `launch_ros` hands them over.

use super::parameter_values::Route;
use super::processes::TEMPORARY_PARAMETERS;
use crate::evaluator::Evaluator;
use crate::launched::{LaunchedNode, ParameterBlock, ParameterSource};
use crate::rules::INVALID;
use roswright_lang::parameter_file;
use roswright_model::distro::Distro;
use roswright_model::parameter::{Assignment, Value as Parameter};
use roswright_model::source::Span;
use roswright_python::plain_scalar;
use roswright_python::stop::{Outcome, Stop, invalid, reported_gap};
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
            let given = this.given_to_process(entry, setter, full_name);
            if given.is_err() {
                let mark = this.mark(reported_gap());
                this.add_words([mark]);
            }
            Ok(vec![given?])
        })
    }

    fn given_to_process(
        &mut self,
        entry: &Value,
        setter: Setter,
        full_name: Option<&str>,
    ) -> Outcome<ParameterSource> {
        // Of what an action that is left out may have set, not even the form is known.
        if setter == Setter::EarlierAction
            && let Value::List(..) = entry.known()?
        {
            let parameter = self.pair(entry)?;
            return self.single_parameter(vec![parameter], setter);
        }

        let Some(values) = self.inline_values(entry, setter)? else {
            return self.file_for_process(entry);
        };

        if !matches!(entry, Value::Dict(_)) {
            return self.single_parameter(values, setter);
        }

        // A dict is written to a temporary file, under the node's name if that is known.
        let route = if self.is_at_least(Distro::Kilted) {
            Route::QuotedFile
        } else {
            Route::File
        };
        let block = self.block_of(full_name.unwrap_or(ALL_NODES), values, route)?;
        self.add_words(["--params-file", TEMPORARY_PARAMETERS]);
        Ok(ParameterSource::Values(block))
    }

    fn file_for_process(&mut self, entry: &Value) -> Outcome<ParameterSource> {
        let path = self.parameter_file_path(entry).map(|path| path.to_string());
        let path = self.or_mark(path)?;

        // `launch_ros` warns of a file that is not there, and leaves it out.
        let is_missing = !self.files.holds(&path) && matches!(self.will_be_found(&path), Ok(false));
        if !is_missing {
            self.add_words(["--params-file", &path]);
        }
        self.given_file(&path.into())
    }

    /// A `SetParameter` or a `Parameter`, which goes on the command line.
    fn single_parameter(
        &mut self,
        values: Vec<(Item, Item)>,
        setter: Setter,
    ) -> Outcome<ParameterSource> {
        for (name, item) in &values {
            let text = match setter {
                Setter::EarlierAction => self.str(&item.value),
                Setter::Node => self.dump_document(&item.value),
            };
            let text = self.or_mark(text)?;
            self.add_words(["-p".into(), format!("{}:={text}", name.value.text()?)]);
        }

        // `SetParameter` writes what Python prints, and `rcl` types that anew. So `(1, 2)` is a string.
        if setter == Setter::EarlierAction
            && let [(name, item)] = &values[..]
            && let Value::Str(_) | Value::List(Sequence::Tuple, _) = &item.value
        {
            let text = self.str(&item.value)?;
            return Ok(self.given_on_command_line(&name.value.text()?, &text, self.span_of(item)));
        }

        let block = self.block_of(ALL_NODES, values, Route::File)?;
        Ok(ParameterSource::Values(block))
    }

    /// As `yaml.dump`, which ends a document of one plain scalar with `...`. A list is in flow style.
    fn dump_document(&mut self, value: &Value) -> Outcome<String> {
        let is_word = |text: &str| {
            matches!(plain_scalar(text), Some(Parameter::Text(_)))
                && text
                    .chars()
                    .all(|letter| letter.is_ascii_alphanumeric() || "_/".contains(letter))
        };

        Ok(match value {
            Value::Bool(truth) => format!("{truth}\n...\n"),
            Value::Str(text) if is_word(text) => format!("{text}\n...\n"),
            Value::Int(_) | Value::Float(_) => self.dump(value)? + "\n...\n",
            _ => self.dump(value)? + "\n",
        })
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

        if let Err(Stop::Gap(cause)) = self.check_known(text) {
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
