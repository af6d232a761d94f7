//! `json.dumps`, with its default layout.

use crate::stop::Outcome;
use crate::value::Value;
use crate::{Host, Interpreter};

impl<H: Host> Interpreter<'_, H> {
    pub(crate) fn json_text(&mut self, data: &Value) -> Outcome<String> {
        let text = self.deeper(|this| match data {
            Value::None => Ok("null".into()),
            Value::Bool(truth) => Ok(truth.to_string()),
            Value::Int(_) | Value::Float(_) => Ok(this
                .repr(data)?
                .replace("inf", "Infinity")
                .replace("nan", "NaN")),
            Value::Str(text) => Ok(quoted(text)),
            Value::List(..) => this.json_list(data),
            Value::Dict(_) => this.json_object(data),
            other => other.mistyped("plain data"),
        })?;

        self.spend_on_text(text.len())?;
        Ok(text)
    }

    fn json_list(&mut self, list: &Value) -> Outcome<String> {
        let mut items = Vec::new();
        for item in self.iterate(list)? {
            items.push(self.json_text(&item.value)?);
        }
        Ok(format!("[{}]", items.join(", ")))
    }

    fn json_object(&mut self, dict: &Value) -> Outcome<String> {
        self.require_exact(dict)?;

        let mut entries = Vec::new();
        for (key, item) in self.pairs(dict)? {
            let key = match &key.value {
                Value::Str(text) => quoted(text),
                other => quoted(&self.json_text(other)?),
            };
            entries.push(format!("{key}: {}", self.json_text(&item.value)?));
        }
        Ok(format!("{{{}}}", entries.join(", ")))
    }
}

/// All but ASCII is escaped, in units of UTF-16.
fn quoted(text: &str) -> String {
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(b'\n') => "\\n".into(),
        Ok(b'\r') => "\\r".into(),
        Ok(b'\t') => "\\t".into(),
        Ok(special @ (b'"' | b'\\')) => format!("\\{}", char::from(special)),
        Ok(plain @ b' '..=b'~') => char::from(plain).into(),
        _ => format!("\\u{unit:04x}"),
    };

    let inside: String = text.encode_utf16().map(escaped).collect();
    format!("\"{inside}\"")
}
