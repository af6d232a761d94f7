//! Texts of which only a part is known.
//!
//! A command line or the output of `xacro` is of use even where a part is missing. That part is a
//! *mark*, such as `…unknown_3…`, which numbers its gap. The text goes through Python as any other,
//! and becomes the gap where all of it is needed.

use crate::evaluator::Evaluator;
use roswright_python::stop::{Gap, Outcome, Stop, reported_gap};
use roswright_python::value::{Dict, Value};
use std::ops::Range;

const OPENING: &str = "…unknown_";
const CLOSING: char = '…';

/// The key of an entry that stands for any number of parameters. Its value is their gap.
pub const UNKNOWN_NAMES: &str = "…unknown…";

pub struct Mark {
    pub range: Range<usize>,
    number: usize,
}

impl Mark {
    /// The first one in a text.
    pub fn find(text: &str) -> Option<Mark> {
        text.match_indices(OPENING).find_map(|(start, _)| {
            let (digits, _) = text[start + OPENING.len()..].split_once(CLOSING)?;
            Some(Mark {
                number: digits.parse().ok()?,
                range: start..start + OPENING.len() + digits.len() + CLOSING.len_utf8(),
            })
        })
    }
}

/// A dict of parameters of which not even the names are known.
pub fn unknown_parameters(cause: Gap) -> Value {
    let parameters = Dict::default();
    parameters.set(UNKNOWN_NAMES, Value::Unknown(cause));
    Value::Dict(parameters)
}

impl Evaluator<'_, '_> {
    pub fn mark(&mut self, cause: Gap) -> String {
        cause.span.set(cause.span.get().or(Some(self.here)));
        self.host.marked_gaps.push(cause);
        format!("{OPENING}{}{CLOSING}", self.host.marked_gaps.len() - 1)
    }

    /// The text, or else a mark for its gap.
    pub fn or_mark(&mut self, text: Outcome<String>) -> Outcome<String> {
        match text {
            Err(Stop::Gap(cause) | Stop::Raise(_, cause)) => Ok(self.mark(cause)),
            other => other,
        }
    }

    /// The gap of the first mark in a text.
    pub fn marked_gap(&self, text: &str) -> Option<Gap> {
        let cause = self.host.marked_gaps.get(Mark::find(text)?.number);
        Some(cause.cloned().unwrap_or_else(reported_gap))
    }

    /// Fails where a text holds a mark, or a path into an absent package.
    pub fn check_known(&self, text: &str) -> Outcome<()> {
        match self.marked_gap(text) {
            Some(cause) => Err(Stop::Gap(cause)),
            None => self.check_at_hand(text),
        }
    }

    /// Like `perform`, with a mark for each part that is not known.
    pub fn perform_partly(&mut self, parts: &Value) -> Outcome<String> {
        if let Value::List(..) = parts {
            let mut text = String::new();
            for part in self.iterate(parts)? {
                text += &self.deeper(|this| this.perform_partly(&part.value))?;
            }
            return Ok(text);
        }

        let text = self.perform(parts);
        match self.text_or_unknown(text)? {
            Value::Unknown(cause) => Ok(self.mark(cause)),
            known => Ok(known.text()?.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_is_found_by_its_whole_form() {
        let text = "a…unknown_x…b…unknown_12…c";
        let mark = Mark::find(text).unwrap();

        assert_eq!(mark.number, 12);
        assert_eq!(&text[mark.range.end..], "c");
    }
}
