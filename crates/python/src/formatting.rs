//! Values as text: `str`, `repr`, f-strings, `format` and `%`.

use crate::format_spec::{Align, FormatSpec, float_repr, split_while};
use crate::operators::number;
use crate::stop::{GapKind, Outcome, raise, unknown, unsupported};
use crate::value::{Arguments, Dict, Sequence, Value};
use crate::{Host, Interpreter, Scope};
use ruff_python_ast::{self as ast, FStringPart, InterpolatedStringElement};
use std::rc::Rc;

impl<H: Host> Interpreter<'_, H> {
    pub fn str(&mut self, value: &Value) -> Outcome<String> {
        match value {
            Value::Str(text) | Value::Path(text) => self.copy_text(text),
            Value::Object(object) if object.kind == "Exception" => {
                self.str(&object.need("message")?)
            }
            Value::Object(object)
                if let Some(text) = self.overridden(object, "__str__", Arguments::default()) =>
            {
                Ok(text?.text()?.to_string())
            }
            other => self.repr(other),
        }
    }

    fn copy_text(&mut self, text: &str) -> Outcome<String> {
        self.spend_on_text(text.len())?;
        Ok(text.into())
    }

    pub fn repr(&mut self, value: &Value) -> Outcome<String> {
        let text = self.deeper(|this| match value.known()? {
            Value::None => Ok("None".into()),
            Value::Bool(true) => Ok("True".into()),
            Value::Bool(false) => Ok("False".into()),
            Value::Int(integer) => Ok(integer.to_string()),
            Value::Float(float) => Ok(float_repr(*float)),
            Value::Str(text) => Ok(string_repr(text)),
            Value::Path(path) => Ok(format!("PosixPath({})", string_repr(path))),
            Value::List(kind, _) => this.sequence_repr(*kind, value),
            Value::Dict(dict) => this.dict_repr(dict),
            Value::Native(name) => unsupported(format!("`{name}`")),
            other => {
                let message = format!(
                    "a `{}` is turned into text, which gives its address and not its value",
                    other.type_name()
                );
                unknown(GapKind::Unresolved, message)
            }
        })?;

        self.spend_on_text(text.len())?;
        Ok(text)
    }

    fn sequence_repr(&mut self, kind: Sequence, sequence: &Value) -> Outcome<String> {
        let mut items = Vec::new();
        for item in self.iterate(sequence)? {
            items.push(self.repr(&item.value)?);
        }

        let joined = items.join(", ");
        Ok(match kind {
            Sequence::List => format!("[{joined}]"),
            Sequence::Tuple if items.len() == 1 => format!("({joined},)"),
            Sequence::Tuple => format!("({joined})"),
            Sequence::Set if items.is_empty() => "set()".into(),
            Sequence::Set => format!("{{{joined}}}"),
        })
    }

    fn dict_repr(&mut self, dict: &Dict) -> Outcome<String> {
        let mut entries = Vec::new();
        for (key, item) in dict.entries() {
            let key = self.repr(&key.value)?;
            let value = self.repr(&item.value)?;
            entries.push(format!("{key}: {value}"));
        }
        Ok(format!("{{{}}}", entries.join(", ")))
    }

    /// An f-string, with any plain strings that stand next to it.
    pub(crate) fn interpolate(
        &mut self,
        template: &'static ast::ExprFString,
        scope: &Rc<Scope>,
    ) -> Outcome<String> {
        let mut text = String::new();
        for part in &template.value {
            text += &match part {
                FStringPart::Literal(literal) => self.copy_text(literal)?,
                FStringPart::FString(part) => self.interpolate_elements(&part.elements, scope)?,
            };
        }
        Ok(text)
    }

    fn interpolate_elements(
        &mut self,
        elements: &'static [InterpolatedStringElement],
        scope: &Rc<Scope>,
    ) -> Outcome<String> {
        let mut text = String::new();
        for element in elements {
            text += &match element {
                InterpolatedStringElement::Literal(literal) => self.copy_text(literal)?,
                InterpolatedStringElement::Interpolation(field) => {
                    self.interpolate_field(field, scope)?
                }
            };
        }
        Ok(text)
    }

    fn interpolate_field(
        &mut self,
        field: &'static ast::InterpolatedElement,
        scope: &Rc<Scope>,
    ) -> Outcome<String> {
        if field.debug_text.is_some() {
            return unsupported("`=` in an f-string");
        }

        // The format may hold fields itself, as in `{value:{width}}`.
        let value = self.eval(&field.expression, scope)?;
        let spec = match &field.format_spec {
            Some(spec) => self.deeper(|this| this.interpolate_elements(&spec.elements, scope))?,
            None => String::new(),
        };
        self.format_field(&value, field.conversion.to_char(), &spec)
    }

    /// `{value!conversion:spec}`.
    fn format_field(
        &mut self,
        value: &Value,
        conversion: Option<char>,
        spec: &str,
    ) -> Outcome<String> {
        let value = match conversion {
            Some('s') => self.str(value)?.into(),
            Some(_) => self.repr(value)?.into(),
            None => value.clone(),
        };
        self.format_value(&value, spec)
    }

    /// `format(value, spec)`.
    pub(crate) fn format_value(&mut self, value: &Value, spec: &str) -> Outcome<String> {
        let format = FormatSpec::parse(spec);
        let text = match format.number_text(value) {
            Some(text) => text?,
            None if matches!(format.kind, "" | "s") => {
                let text = self.str(value)?;
                let length = format.precision.map_or(usize::MAX, usize::from);
                text.chars().take(length).collect()
            }
            None => return unsupported(format!("the format `{spec}`")),
        };

        let default_align = if value.number().is_some() {
            Align::Right
        } else {
            Align::Left
        };
        self.padded(
            &text,
            format.fill,
            format.align.unwrap_or(default_align),
            format.width,
        )
    }

    pub(crate) fn padded(
        &mut self,
        text: &str,
        fill: char,
        align: Align,
        width: usize,
    ) -> Outcome<String> {
        self.spend_on_text(width)?;

        let missing = width.saturating_sub(text.chars().count());
        let missing_before = match align {
            Align::Left => 0,
            Align::Centre => missing / 2,
            Align::Right | Align::AfterSign => missing,
        };
        let before = fill.to_string().repeat(missing_before);
        let after = fill.to_string().repeat(missing - missing_before);

        let keeps_sign_first = align == Align::AfterSign && text.starts_with(['+', '-']);
        let (sign, text) = text.split_at(usize::from(keeps_sign_first));
        Ok(format!("{sign}{before}{text}{after}"))
    }

    /// `template.format(arguments)`.
    pub(crate) fn brace_format(
        &mut self,
        mut template: &str,
        arguments: &Arguments,
    ) -> Outcome<String> {
        let mut text = String::new();
        let mut field_count = 0;

        while let Some(offset) = template.find(['{', '}']) {
            text += &template[..offset];
            let (brace, rest) = template[offset..].split_at(1);

            // A doubled brace stands for itself.
            if let Some(rest) = rest.strip_prefix(brace) {
                text += brace;
                template = rest;
                continue;
            }

            let Some((field, rest)) = rest.split_once('}').filter(|_| brace == "{") else {
                return raise("ValueError", "a brace has no partner");
            };
            text += &self.brace_field(field, field_count, arguments)?;
            field_count += 1;
            template = rest;
        }
        Ok(text + template)
    }

    /// `name!conversion:spec`. A field without a name takes the argument at `index`.
    fn brace_field(&mut self, field: &str, index: usize, arguments: &Arguments) -> Outcome<String> {
        let (field, spec) = field.split_once(':').unwrap_or((field, ""));
        let (name, conversion) = field.split_once('!').unwrap_or((field, ""));

        let value = match name.parse() {
            Ok(position) => arguments.get(position, name),
            Err(_) if name.is_empty() => arguments.get(index, name),
            Err(_) => arguments.named(name),
        };
        match value {
            Some(value) => self.format_field(value, conversion.chars().next(), spec),
            None => unsupported(format!("the field `{{{name}}}`")),
        }
    }

    /// `template % values`.
    pub(crate) fn percent_format(&mut self, mut template: &str, values: &Value) -> Outcome<String> {
        self.spend_on_text(template.len())?;
        let items = match values {
            Value::List(Sequence::Tuple, _) => self.iterate(values)?,
            single => vec![single.clone().into()],
        };
        let mut items = items.into_iter();
        let mut next_value = || match items.next() {
            Some(item) => Ok(item.value),
            None => raise("TypeError", "there are too few values"),
        };

        let mut text = String::new();
        while let Some((before, rest)) = template.split_once('%') {
            let (flags, rest) = split_while(rest, |c| "+- ".contains(c));
            let (sizes, rest) = split_while(rest, |c| c.is_ascii_digit() || c == '.');
            let (kind, rest) = rest.split_at_checked(1).unwrap_or(("", rest));

            // The same format, as `format` takes it.
            let align = if flags.contains('-') { "<" } else { "" };
            let sign = ["+", " "].into_iter().find(|sign| flags.contains(sign));
            let spec = format!("{align}{}{sizes}", sign.unwrap_or_default());

            text += before;
            text += &match kind {
                "%" => "%".into(),
                "s" | "r" => {
                    let align = if align.is_empty() { ">" } else { align };
                    let spec = format!("{align}{sizes}");
                    self.format_field(&next_value()?, kind.chars().next(), &spec)?
                }
                "d" | "i" => {
                    let integer = Value::Int(number(&next_value()?)? as i64);
                    self.format_value(&integer, &format!("{spec}d"))?
                }
                "e" | "E" | "f" | "g" | "G" | "o" | "x" | "X" => {
                    self.format_value(&next_value()?, &format!("{spec}{kind}"))?
                }
                _ => return unsupported(format!("the format `%{flags}{sizes}{kind}`")),
            };
            template = rest;
        }
        Ok(text + template)
    }
}

fn string_repr(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('\n', "\\n")
        .replace('\t', "\\t")
        .replace('\r', "\\r");

    // Double quotes are used only where they save an escape.
    if text.contains('\'') && !text.contains('"') {
        format!("\"{escaped}\"")
    } else {
        format!("'{}'", escaped.replace('\'', "\\'"))
    }
}
