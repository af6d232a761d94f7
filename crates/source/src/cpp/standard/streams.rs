//! String streams. Reading takes text off the front of the content.

use super::strings::to_text;
use crate::cpp::Evaluator;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::operators::arithmetic;
use crate::cpp::types::Type;
use crate::cpp::value::{Object, ObjectKind, Place, Value};
use crate::record::Name;
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    pub fn new_stream(&self, content: Value) -> Value {
        // A file may have failed to open.
        let is_good = content.as_str().map(|_| true);
        Object::new(ObjectKind::Stream)
            .with("content", content)
            .with("is_good", Value::from(is_good))
            .into()
    }

    pub fn append_to_stream(&mut self, stream: &Object, more: &Value) {
        let content = self.record_field(stream, "content");
        let longer = arithmetic("+", &content.get(), &to_text(more));
        self.write(&content, longer);
    }

    /// `stream >> output`, or with a delimiter, `std::getline(stream, output, delimiter)`.
    pub fn read_from_stream(&mut self, stream: &Object, output: &Place, delimiter: Option<&Value>) {
        let content = self.record_field(stream, "content");
        let is_good = self.record_field(stream, "is_good");

        let is_known = matches!(output.declared, Type::Text)
            && delimiter.is_none_or(|given| given.as_str().is_some());
        let (Value::Text(name), true) = (content.get(), is_known) else {
            for place in [output, &content, &is_good] {
                self.write(place, Value::Unknown);
            }
            return;
        };

        let delimiter = delimiter.and_then(Value::as_str);
        let text = if delimiter.is_some() {
            &name.text
        } else {
            name.text.trim_start()
        };
        let split = match delimiter {
            Some(delimiter) => text.split_once(delimiter),
            None => text.split_once(char::is_whitespace),
        };
        let (word, rest) = split.unwrap_or((text, ""));

        let part = |text: &str| {
            Value::Text(Rc::new(Name {
                text: text.into(),
                parameters: name.parameters.clone(),
            }))
        };
        if !text.is_empty() {
            self.write(output, part(word));
        }
        self.write(&content, part(rest));
        self.write(&is_good, Value::Bool(!text.is_empty()));
    }

    pub fn call_stream_method(&mut self, stream: &Object, call: &LibraryCall) -> Place {
        let content = self.record_field(stream, "content");
        match (call.name, &call.arguments[..]) {
            ("str" | "rdbuf", []) => return Place::new(self.read(&content), Type::Text),
            ("str", [text]) => self.write(&content, text.get()),
            _ => {}
        }
        Place::default()
    }
}
