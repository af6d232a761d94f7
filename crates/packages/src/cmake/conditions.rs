//! The conditions of `if`. `None` stands for a result that depends on the machine or on an option.

use super::variables::{Variables, is_known};

/// Evaluates a condition. `AND` binds tighter than `OR`.
pub fn holds(words: &[String], variables: &Variables) -> Option<bool> {
    // Parentheses are rare in the conditions that can be decided at all.
    if words.iter().any(|word| word == "(") {
        return None;
    }

    // `A AND B` is `NOT (NOT A OR NOT B)`.
    let all_hold = |terms: &[String]| {
        let negated = terms
            .split(|word| word == "AND")
            .map(|term| Some(!term_holds(term, variables)?));
        any(negated).map(|one_fails| !one_fails)
    };
    any(words.split(|word| word == "OR").map(all_hold))
}

/// Three-valued `OR`: one true operand decides, and otherwise one unknown operand does.
fn any(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return Some(true),
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

/// Evaluates `[NOT…] WORD` or `[NOT…] A STREQUAL B`. Other operators are unknown.
fn term_holds(words: &[String], variables: &Variables) -> Option<bool> {
    let negations = words.iter().take_while(|word| *word == "NOT").count();
    let truth = match &words[negations..] {
        [word] => word_holds(word, variables)?,
        [left, operator, right] if operator == "STREQUAL" => {
            operand_text(left, variables)? == operand_text(right, variables)?
        }
        _ => return None,
    };

    let is_negated = negations % 2 == 1;
    Some(truth != is_negated)
}

/// A variable is true unless its value is a false constant.
fn word_holds(word: &str, variables: &Variables) -> Option<bool> {
    if let Some(truth) = constant(word) {
        return Some(truth);
    }

    let value = variables.get(word).filter(|value| is_known(value))?;
    Some(constant(value) != Some(false))
}

/// The value of the variable `word`, or else the word itself.
fn operand_text<'a>(word: &'a str, variables: &'a Variables) -> Option<&'a str> {
    if let Some(value) = variables.get(word) {
        return is_known(value).then_some(value);
    }

    // A word in capitals, or one like `foo_VERSION`, is most likely a variable that is set elsewhere.
    let is_literal = is_known(word) && word.to_uppercase() != word && !word.contains("_V");
    is_literal.then_some(word)
}

/// The value of one of the boolean constants of CMake.
fn constant(word: &str) -> Option<bool> {
    match word.to_uppercase().as_str() {
        "1" | "ON" | "YES" | "TRUE" | "Y" => Some(true),
        "0" | "OFF" | "NO" | "FALSE" | "N" | "" => Some(false),
        _ => None,
    }
}
