//! The conditions of `if`. `None` is a truth that depends on the machine or on an option.

use super::variables::{Variables, is_known};

pub fn holds(words: &[String], variables: &Variables) -> Option<bool> {
    // Parentheses are rare in the conditions that can be decided at all.
    if words.iter().any(|word| word == "(") {
        return None;
    }

    let all_hold = |terms: &[String]| {
        let negated = terms
            .split(|word| word == "AND")
            .map(|term| Some(!term_holds(term, variables)?));
        any(negated).map(|one_fails| !one_fails)
    };
    any(words.split(|word| word == "OR").map(all_hold))
}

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

fn term_holds(words: &[String], variables: &Variables) -> Option<bool> {
    let negations = words.iter().take_while(|word| *word == "NOT").count();
    let value_of = |word: &str| variables.get(word).filter(|value| is_known(value));
    // A word in capitals that is not set here is most likely a variable from elsewhere.
    let text_of = |word: &str| match variables.get(word) {
        Some(_) => value_of(word).map(String::from),
        None => (is_known(word) && word.to_uppercase() != word && !word.contains("_V"))
            .then(|| word.to_string()),
    };

    let truth = match &words[negations..] {
        [word] => constant(word).or_else(|| Some(constant(value_of(word)?) != Some(false))),
        [left, operator, right] if operator == "STREQUAL" => {
            Some(text_of(left)? == text_of(right)?)
        }
        _ => None,
    };
    Some(truth? != (negations % 2 == 1))
}

fn constant(word: &str) -> Option<bool> {
    match word.to_uppercase().as_str() {
        "1" | "ON" | "YES" | "TRUE" | "Y" => Some(true),
        "0" | "OFF" | "NO" | "FALSE" | "N" | "" => Some(false),
        _ => None,
    }
}
