//! Conditions, and the substitutions whose result is true or false.

use crate::evaluator::Evaluator;
use roswright_model::parameter::Value as Parameter;
use roswright_python::plain_scalar;
use roswright_python::stop::{Outcome, invalid, unsupported};
use roswright_python::value::{Object, Value};

/// The default of Python's `math.isclose`, with which launch compares numbers.
const RELATIVE_TOLERANCE: f64 = 1e-9;

impl Evaluator<'_, '_> {
    /// Whether the `condition` of an action or a description holds.
    pub(super) fn is_enabled(&mut self, owner: &Object) -> Outcome<bool> {
        let condition = match owner.get("condition") {
            None => return Ok(true),
            Some(Value::Object(condition)) => condition,
            Some(other) => return other.mistyped("a condition"),
        };

        self.at(condition.span, |this| {
            match this.call_override(&condition, "evaluate") {
                Some(holds) => holds?.truth(),
                None => this.evaluate_built_in(&condition),
            }
        })
    }

    pub(super) fn evaluate_built_in(&mut self, condition: &Object) -> Outcome<bool> {
        match condition.kind {
            "IfCondition" => self.is_true(&condition.need("predicate_expression")?),
            "UnlessCondition" => Ok(!self.is_true(&condition.need("predicate_expression")?)?),
            "LaunchConfigurationEquals" => self.has_expected_value(condition),
            "LaunchConfigurationNotEquals" => Ok(!self.has_expected_value(condition)?),
            "Condition" => {
                let context = self.context_argument();
                self.call(&condition.need("predicate")?, context)?.truth()
            }
            kind => unsupported(format!("a `{kind}` as a condition")),
        }
    }

    /// A configuration that is not set equals `None`.
    fn has_expected_value(&mut self, condition: &Object) -> Outcome<bool> {
        let name = self.text_of(condition, "launch_configuration_name")?;
        let actual = self
            .find_configuration(&name)
            .map(|value| value.text())
            .transpose()?;
        let expected = self.optional_text(condition, "expected_value")?;

        Ok(actual.as_deref() == expected.as_deref())
    }

    /// Reads a truth value as strictly as `IfCondition` does.
    pub(super) fn is_true(&mut self, expression: &Value) -> Outcome<bool> {
        let text = self.perform(expression)?;
        match parse_truth(text.trim()) {
            Some(truth) => Ok(truth),
            None => invalid(format!(
                "this condition is `{text}`, and must be `true`, `false`, `1` or `0`"
            )),
        }
    }

    /// Reads a truth value where launch reads it as YAML, so that `yes` and `on` count too.
    pub(super) fn flag(&mut self, parts: &Value) -> Outcome<bool> {
        let text = self.perform_with_scalars(parts)?;
        if let Some(Parameter::Bool(truth)) = plain_scalar(text.trim()) {
            return Ok(truth);
        }

        match parse_truth(&text) {
            Some(truth) => Ok(truth),
            None => invalid(format!("`{text}` is neither true nor false")),
        }
    }

    pub(super) fn flag_of(&mut self, object: &Object, name: &str, default: bool) -> Outcome<bool> {
        match object.get(name) {
            Some(parts) => self.flag(&parts),
            None => Ok(default),
        }
    }

    pub(super) fn boolean_substitution(&mut self, object: &Object) -> Outcome<bool> {
        let mut operand = |name| self.flag(&object.need(name)?);

        Ok(match object.kind {
            "NotSubstitution" => !operand("value")?,
            "AndSubstitution" => operand("left")? && operand("right")?,
            "OrSubstitution" => operand("left")? || operand("right")?,
            "AnySubstitution" => self.all_operands(object)?.contains(&true),
            "AllSubstitution" => !self.all_operands(object)?.contains(&false),
            "EqualsSubstitution" => self.has_equal_sides(object)?,
            "NotEqualsSubstitution" => !self.has_equal_sides(object)?,
            kind => return unsupported(format!("a `{kind}` as a text")),
        })
    }

    fn all_operands(&mut self, object: &Object) -> Outcome<Vec<bool>> {
        let operands = self.items_of(object, "*")?;
        operands
            .iter()
            .map(|operand| self.flag(&operand.value))
            .collect()
    }

    fn has_equal_sides(&mut self, object: &Object) -> Outcome<bool> {
        let mut side = |name| match object.get(name) {
            Some(parts) => self.perform_with_scalars(&parts),
            None => Ok(String::new()),
        };
        Ok(are_equal(&side("left")?, &side("right")?))
    }
}

fn parse_truth(text: &str) -> Option<bool> {
    match &*text.to_lowercase() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// Compares as truth values if both are such, else as numbers, else as texts.
fn are_equal(left: &str, right: &str) -> bool {
    if let (Some(left), Some(right)) = (parse_truth(left), parse_truth(right)) {
        return left == right;
    }

    match (left.trim().parse::<f64>(), right.trim().parse::<f64>()) {
        (Ok(left), Ok(right)) => {
            let tolerance = RELATIVE_TOLERANCE * left.abs().max(right.abs());
            left == right || (left - right).abs() <= tolerance
        }
        _ => left == right,
    }
}
