//! Tags, which follow a text into every text that is built from it.
//!
//! The reader of nodes tags the value of a parameter, and so learns which parameters a name depends on.

use crate::stop::Outcome;
use crate::value::Value;
use crate::{Host, Interpreter};
use std::rc::Rc;

/// No name is built from more parameters.
const MAX_TAGS: usize = 8;

pub(super) struct TaggedText {
    /// Kept so that no other text gets its address.
    _text: Rc<str>,
    tags: Vec<Rc<str>>,
}

impl<H: Host> Interpreter<'_, H> {
    /// Marks this very text, and all that is built from it.
    pub fn tag(&mut self, text: &Rc<str>, tags: Vec<Rc<str>>) {
        let tagged = TaggedText {
            _text: text.clone(),
            tags,
        };
        self.exploration.tags.insert(text.as_ptr(), tagged);
    }

    pub fn tags_of(&self, text: &Rc<str>) -> &[Rc<str>] {
        let tagged = self.exploration.tags.get(&text.as_ptr());
        tagged.map_or(&[], |tagged| &tagged.tags)
    }

    /// Evaluates an expression. Its result gets the tags of its operands, and hands them on.
    pub(super) fn with_tags(&mut self, evaluate: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let first_operand = self.exploration.operand_tags.len();
        let outcome = evaluate(self);

        let mut tags = self.exploration.operand_tags.split_off(first_operand);
        tags.truncate(MAX_TAGS);
        match &outcome {
            Ok(Value::Str(text)) if !self.tags_of(text).is_empty() => {
                tags = self.tags_of(text).to_vec()
            }
            Ok(Value::Str(text)) if !tags.is_empty() => self.tag(text, tags.clone()),
            // These carry the tags in `"/".join([…])` and in `text.strip()`.
            Ok(Value::List(..) | Value::Method(_)) => {}
            _ => tags.clear(),
        }

        self.exploration.operand_tags.append(&mut tags);
        outcome
    }

    /// Tags go no further than the statement that has read them.
    pub(crate) fn with_separate_tags<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.exploration.operand_tags);
        let result = inner(self);
        self.exploration.operand_tags = outer;
        result
    }
}
