//! Substitutions and conditions.

use crate::machine::Machine;
use roswright_python::joined;
use roswright_python::stop::GapKind;
use roswright_python::stop::Stop;
use roswright_python::stop::{Outcome, invalid, unknown, unsupported};
use roswright_python::value::{Object, Value};
use std::path::Path;
use std::rc::Rc;

fn truth_word(text: &str) -> Option<bool> {
    match &*text.to_lowercase() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn are_equal(left: &str, right: &str) -> bool {
    match (
        truth_word(left).zip(truth_word(right)),
        left.trim().parse::<f64>(),
        right.trim().parse::<f64>(),
    ) {
        (Some((left, right)), ..) => left == right,
        (_, Ok(left), Ok(right)) => {
            left == right || (left - right).abs() <= 1e-9 * left.abs().max(right.abs())
        }
        _ => left == right,
    }
}

impl Machine<'_, '_> {
    /// A string, a substitution, or a list of them, as one text.
    pub fn perform(&mut self, parts: &Value) -> Outcome<String> {
        let text = match parts {
            Value::Object(object) => self.at(object.span, |this| {
                match this.call_override(object, "perform") {
                    Some(text) => Ok(text?.text()?.to_string()),
                    None => this.substitute(object),
                }
            })?,
            Value::List(..) => self.deeper(|this| this.perform_each(parts))?.concat(),
            other => other.text()?.to_string(),
        };
        self.spend_on_text(text.len())?;
        Ok(text)
    }

    fn perform_each(&mut self, parts: &Value) -> Outcome<Vec<String>> {
        self.iterate(parts)?
            .iter()
            .map(|part| self.perform(&part.value))
            .collect()
    }

    pub(super) fn text_of(&mut self, object: &Object, name: &str) -> Outcome<String> {
        self.perform(&object.need(name)?)
    }

    pub(super) fn optional_text(&mut self, object: &Object, name: &str) -> Outcome<Option<String>> {
        object
            .get(name)
            .map(|parts| self.perform(&parts))
            .transpose()
    }

    /// Also takes a number or a truth value, as Python writes it.
    fn loosely(&mut self, parts: &Value) -> Outcome<String> {
        match parts {
            Value::Bool(_) | Value::Int(_) | Value::Float(_) => self.str(parts),
            Value::List(..) => self
                .iterate(parts)?
                .iter()
                .map(|part| self.deeper(|this| this.loosely(&part.value)))
                .collect(),
            _ => self.perform(parts),
        }
    }

    /// A truth value where launch reads it as YAML, so that `yes` and `on` count too.
    pub(super) fn flag(&mut self, parts: &Value) -> Outcome<bool> {
        let text = self.loosely(parts)?;
        match (crate::plain_scalar(text.trim()), truth_word(&text)) {
            (Some(roswright_model::parameter::Value::Bool(truth)), _) | (_, Some(truth)) => {
                Ok(truth)
            }
            _ => invalid(format!("`{text}` is neither true nor false")),
        }
    }

    pub(super) fn flag_of(&mut self, object: &Object, name: &str, default: bool) -> Outcome<bool> {
        object
            .get(name)
            .map_or(Ok(default), |parts| self.flag(&parts))
    }

    pub(super) fn substitute(&mut self, object: &Rc<Object>) -> Outcome<String> {
        let shown = |path: &Path| path.to_string_lossy().into_owned();
        Ok(match object.kind {
            "TextSubstitution" => self.text_of(object, "text")?,
            "PathSubstitution" => self.text_of(object, "path")?,
            "LaunchConfiguration" => {
                let name = self.text_of(object, "variable_name")?;
                match (self.find_configuration(&name), object.get("default")) {
                    (None, Some(default)) => self.loosely(&default)?,
                    _ => self.configuration(&name)?.text()?.to_string(),
                }
            }
            "EnvironmentVariable" => {
                let name = self.text_of(object, "name")?;
                match (self.variable(&name), object.get("default_value")) {
                    (None, Some(default)) => self.perform(&default)?,
                    _ => self.variable_or_gap(&name)?.text()?.to_string(),
                }
            }
            "PathJoinSubstitution" => joined(self.perform_each(&object.need("substitutions")?)?),
            "StringJoinSubstitution" => {
                let (parts, delimiter) = (
                    self.perform_each(&object.need("substitutions")?)?,
                    self.optional_text(object, "delimiter")?.unwrap_or_default(),
                );
                self.spend_on_text(parts.len() * delimiter.len())?;
                parts.join(&delimiter)
            }
            "FindPackageShare" => shown(
                &self
                    .text_of(object, "package")
                    .and_then(|name| self.share_of(&name))?,
            ),
            "FindPackagePrefix" => shown(
                &self
                    .text_of(object, "package")
                    .and_then(|name| self.package_prefix(&name))?,
            ),
            "ExecutableInPackage" => {
                let package = self.text_of(object, "package")?;
                shown(
                    &self
                        .package_prefix(&package)?
                        .join("lib")
                        .join(package)
                        .join(self.text_of(object, "executable")?),
                )
            }
            "FindExecutable" => self.text_of(object, "name")?,
            "ThisLaunchFile" => self
                .host
                .context
                .files
                .last()
                .map_or("", |file| file)
                .into(),
            "ThisLaunchFileDir" => self
                .host
                .context
                .files
                .last()
                .and_then(|file| Path::new(&**file).parent())
                .map(shown)
                .unwrap_or_default(),
            "FileContent" => self
                .text_of(object, "path")
                .and_then(|path| self.read_text(&path))?
                .1
                .to_string(),
            "PythonExpression" => {
                let modules = self.items_of(object, "python_modules")?;
                let modules = modules
                    .iter()
                    .map(|module| self.perform(&module.value))
                    .collect::<Outcome<Vec<_>>>()?
                    .join(",");
                let modules: Vec<Rc<str>> = modules
                    .split(',')
                    .map(str::trim)
                    .filter(|name| !name.is_empty())
                    .map(Into::into)
                    .collect();
                let expression = self.text_of(object, "expression")?;
                let value = self.evaluate_text(&expression, &modules)?;
                self.str(&value)?
            }
            "IfElseSubstitution" => {
                let branch = if self.flag(&object.need("condition")?)? {
                    "if_value"
                } else {
                    "else_value"
                };
                self.optional_text(object, branch)?.unwrap_or_default()
            }
            "ParameterSubstitution" => self.inherited_parameter(object)?,
            "AnonName" => {
                return unknown(
                    GapKind::Unresolved,
                    "an anonymous name is different at each start",
                );
            }
            "Command" => {
                let command = self.text_of(object, "command")?;
                self.check_xacro_input(&command);
                return unknown(
                    GapKind::Unresolved,
                    "this is the output of a command, and no command is run",
                );
            }
            "HasNodeParams" | "LaunchConfigAsBool" | "ReplaceString" | "RewrittenYaml" => {
                self.nav2_helper(object)?
            }
            _ => self.logic(object)?.to_string(),
        })
    }

    /// The file that `xacro` is given must be there, whatever it expands to.
    fn check_xacro_input(&mut self, command: &str) {
        let mut words = command
            .split_whitespace()
            .map(|word| word.trim_matches(['"', '\'']));
        let is_xacro = words
            .next()
            .is_some_and(|program| program.ends_with("xacro"));
        let input = words.find(|word| {
            word.starts_with('/') && (word.ends_with(".xacro") || word.ends_with(".urdf"))
        });
        if let Some(Err(Stop::Raise(_, gap))) =
            input.filter(|_| is_xacro).map(|path| self.read(path))
        {
            self.note(&gap, "`xacro` fails without it");
        }
    }

    fn logic(&mut self, object: &Object) -> Outcome<bool> {
        Ok(match object.kind {
            "NotSubstitution" => !self.flag(&object.need("value")?)?,
            "AndSubstitution" => {
                self.flag(&object.need("left")?)? && self.flag(&object.need("right")?)?
            }
            "OrSubstitution" => {
                self.flag(&object.need("left")?)? || self.flag(&object.need("right")?)?
            }
            "AnySubstitution" | "AllSubstitution" => {
                let flags = self
                    .items_of(object, "*")?
                    .iter()
                    .map(|item| self.flag(&item.value))
                    .collect::<Outcome<Vec<_>>>()?;
                if object.kind == "AnySubstitution" {
                    flags.contains(&true)
                } else {
                    !flags.contains(&false)
                }
            }
            "EqualsSubstitution" | "NotEqualsSubstitution" => {
                let mut side = |name| {
                    object
                        .get(name)
                        .map_or(Ok(String::new()), |parts| self.loosely(&parts))
                };
                are_equal(&side("left")?, &side("right")?) == (object.kind == "EqualsSubstitution")
            }
            "LaunchLogDir" => {
                return unknown(
                    GapKind::Unresolved,
                    "the log folder is different at each start",
                );
            }
            kind => return unsupported(format!("a `{kind}` as a text")),
        })
    }

    fn inherited_parameter(&mut self, object: &Object) -> Outcome<String> {
        let name = self.text_of(object, "name")?;
        for item in self.inherited("global_params")? {
            if let Value::List(..) = item.value.known()? {
                let (given, value) = self.pair(&item.value)?;
                if *given.value.text()? == name {
                    return self.str(&value.value);
                }
            }
        }
        unknown(
            GapKind::NoValue,
            format!("no `set_parameter` has set `{name}`; start from the file that does"),
        )
    }

    pub(super) fn is_true(&mut self, expression: &Value) -> Outcome<bool> {
        let text = self.perform(expression)?;
        truth_word(text.trim()).map_or_else(
            || {
                invalid(format!(
                    "this condition is `{text}`, and must be `true`, `false`, `1` or `0`"
                ))
            },
            Ok,
        )
    }

    /// Whether the `condition` of an action or a description holds.
    pub(super) fn is_enabled(&mut self, owner: &Object) -> Outcome<bool> {
        match owner.get("condition") {
            None => Ok(true),
            Some(Value::Object(condition)) => self.at(condition.span, |this| {
                match this.call_override(&condition, "evaluate") {
                    Some(holds) => holds?.truth(),
                    None => this.own_condition(&condition),
                }
            }),
            Some(other) => other.mistyped("a condition"),
        }
    }

    pub(super) fn own_condition(&mut self, condition: &Object) -> Outcome<bool> {
        match condition.kind {
            "IfCondition" => self.is_true(&condition.need("predicate_expression")?),
            "UnlessCondition" => Ok(!self.is_true(&condition.need("predicate_expression")?)?),
            "LaunchConfigurationEquals" | "LaunchConfigurationNotEquals" => {
                let name = self.text_of(condition, "launch_configuration_name")?;
                let actual = self
                    .find_configuration(&name)
                    .map(|value| value.text())
                    .transpose()?;
                let equal = actual.as_deref()
                    == self.optional_text(condition, "expected_value")?.as_deref();
                Ok(equal == (condition.kind == "LaunchConfigurationEquals"))
            }
            "Condition" => {
                let context = self.context_argument();
                self.call(&condition.need("predicate")?, context)?.truth()
            }
            kind => unsupported(format!("a `{kind}` as a condition")),
        }
    }
}
