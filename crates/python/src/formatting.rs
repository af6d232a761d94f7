//! Values as text: `str`, `repr`, f-strings, `format` and `%`.

use crate::Scope;
use crate::operators::number;
use crate::stop::GapKind;
use crate::stop::{Outcome, raise, unsupported};
use crate::value::{Arguments, Item, Sequence, Value};
use crate::{Host, Interpreter};
use ruff_python_ast as ast;
use std::rc::Rc;

fn float_text(float: f64) -> String {
    let text = format!("{float:?}").replace("NaN", "nan");
    match text
        .split_once('e')
        .and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)))
    {
        Some((digits, power)) => format!("{digits}e{power:+03}"),
        None => text,
    }
}

fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('\n', "\\n")
        .replace('\t', "\\t")
        .replace('\r', "\\r");
    match text.contains('\'') && !text.contains('"') {
        true => format!("\"{escaped}\""),
        false => format!("'{}'", escaped.replace('\'', "\\'")),
    }
}

impl<H: Host> Interpreter<'_, H> {
    pub fn str(&mut self, value: &Value) -> Outcome<String> {
        match value {
            Value::Str(text) | Value::Path(text) => {
                self.spend_on_text(text.len()).map(|()| text.to_string())
            }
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

    pub fn repr(&mut self, value: &Value) -> Outcome<String> {
        let text = self.deeper(|this| {
            Ok(match value.known()? {
                Value::None => "None".into(),
                Value::Bool(truth) => if *truth { "True" } else { "False" }.into(),
                Value::Int(whole) => whole.to_string(),
                Value::Float(float) => float_text(*float),
                Value::Str(text) => quoted(text),
                Value::Path(path) => format!("PosixPath({})", quoted(path)),
                Value::List(kind, _) => {
                    let items = this
                        .iterate(value)?
                        .iter()
                        .map(|item| this.repr(&item.value))
                        .collect::<Outcome<Vec<_>>>()?;
                    match kind {
                        Sequence::List => format!("[{}]", items.join(", ")),
                        Sequence::Tuple => {
                            format!(
                                "({}{})",
                                items.join(", "),
                                if items.len() == 1 { "," } else { "" }
                            )
                        }
                        Sequence::Set => format!("{{{}}}", items.join(", ")),
                    }
                }
                Value::Dict(dict) => {
                    let entry = |(key, value): &(Item, Item)| {
                        Ok(format!(
                            "{}: {}",
                            this.repr(&key.value)?,
                            this.repr(&value.value)?
                        ))
                    };
                    format!(
                        "{{{}}}",
                        dict.entries()
                            .iter()
                            .map(entry)
                            .collect::<Outcome<Vec<_>>>()?
                            .join(", ")
                    )
                }
                Value::Native(name) => return unsupported(format!("`{name}`")),
                other => {
                    let message = format!(
                        "a `{}` is turned into text, which gives its address and not its value",
                        other.type_name()
                    );
                    return crate::stop::unknown(GapKind::Unresolved, message);
                }
            })
        })?;
        self.spend_on_text(text.len())?;
        Ok(text)
    }

    pub(crate) fn interpolate(
        &mut self,
        template: &'static ast::ExprFString,
        scope: &Rc<Scope>,
    ) -> Outcome<String> {
        let part = |part: &'static ast::FStringPart| match part {
            ast::FStringPart::Literal(literal) => self
                .spend_on_text(literal.len())
                .map(|()| literal.to_string()),
            ast::FStringPart::FString(part) => self.elements(&part.elements, scope),
        };
        template.value.iter().map(part).collect()
    }

    fn elements(
        &mut self,
        elements: &'static [ast::InterpolatedStringElement],
        scope: &Rc<Scope>,
    ) -> Outcome<String> {
        let element = |element: &'static ast::InterpolatedStringElement| match element {
            ast::InterpolatedStringElement::Literal(literal) => self
                .spend_on_text(literal.len())
                .map(|()| literal.to_string()),
            ast::InterpolatedStringElement::Interpolation(field) if field.debug_text.is_some() => {
                unsupported("`=` in an f-string")
            }
            ast::InterpolatedStringElement::Interpolation(field) => {
                let value = self.eval(&field.expression, scope)?;
                let spec = field
                    .format_spec
                    .as_ref()
                    .map(|spec| self.deeper(|this| this.elements(&spec.elements, scope)))
                    .transpose()?;
                self.converted(
                    &value,
                    field.conversion.to_char(),
                    spec.as_deref().unwrap_or_default(),
                )
            }
        };
        elements.iter().map(element).collect()
    }

    fn converted(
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
        self.formatted(&value, spec)
    }

    /// `[[fill]align][+][0][width][.precision][type]`.
    pub(crate) fn formatted(&mut self, value: &Value, spec: &str) -> Outcome<String> {
        let aligned = spec
            .char_indices()
            .take(2)
            .filter(|(_, c)| "<>^".contains(*c))
            .last();
        let rest = aligned.map_or(spec, |(at, _)| &spec[at + 1..]);
        let (plus, rest) = rest
            .strip_prefix('+')
            .map_or((false, rest), |rest| (true, rest));
        let (sizes, kind) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit() && c != '.')
                .unwrap_or(rest.len()),
        );
        let (width, precision) = sizes
            .split_once('.')
            .map_or((sizes, None), |(width, digits)| {
                (width, digits.parse::<u8>().ok())
            });
        let text = match (kind, precision) {
            ("" | "s", None) => self.str(value)?,
            ("d", None) => value.integer()?.to_string(),
            ("x", None) if value.integer()? >= 0 => format!("{:x}", value.integer()?),
            ("f", _) => format!("{:.*}", precision.unwrap_or(6).into(), number(value)?),
            _ => return unsupported(format!("the format `{spec}`")),
        };
        let text = if plus && !text.starts_with('-') {
            format!("+{text}")
        } else {
            text
        };
        let (fill, align) = match aligned {
            Some((at, align)) => (spec[..at].chars().next().unwrap_or(' '), align),
            None if width.starts_with('0') => ('0', '='),
            None => (' ', if value.number().is_some() { '>' } else { '<' }),
        };
        self.padded(&text, fill, align, width.parse().unwrap_or(0))
    }

    pub(crate) fn padded(
        &mut self,
        text: &str,
        fill: char,
        align: char,
        width: usize,
    ) -> Outcome<String> {
        self.spend_on_text(width)?;
        let missing = width.saturating_sub(text.chars().count());
        let before = match align {
            '<' => 0,
            '^' => missing / 2,
            _ => missing,
        };
        let (sign, text) = text.split_at(usize::from(align == '=' && text.starts_with(['+', '-'])));
        Ok(format!(
            "{sign}{}{text}{}",
            fill.to_string().repeat(before),
            fill.to_string().repeat(missing - before)
        ))
    }

    pub(crate) fn brace_format(
        &mut self,
        mut template: &str,
        arguments: &Arguments,
    ) -> Outcome<String> {
        let (mut text, mut next) = (String::new(), 0);
        while let Some(at) = template.find(['{', '}']) {
            text += &template[..at];
            let (brace, rest) = template[at..].split_at(1);
            if let Some(rest) = rest.strip_prefix(brace) {
                text += brace;
                template = rest;
                continue;
            }
            let Some((field, rest)) = rest.split_once('}').filter(|_| brace == "{") else {
                return raise("ValueError", "a brace has no partner");
            };
            let (field, spec) = field.split_once(':').unwrap_or((field, ""));
            let (name, conversion) = field.split_once('!').unwrap_or((field, ""));
            let value = arguments.get(
                if name.is_empty() {
                    next
                } else {
                    name.parse().unwrap_or(usize::MAX)
                },
                name,
            );
            let Some(value) = value else {
                return unsupported(format!("the field `{{{name}}}`"));
            };
            text += &self.converted(value, conversion.chars().next(), spec)?;
            (template, next) = (rest, next + 1);
        }
        Ok(text + template)
    }

    pub(crate) fn percent_format(&mut self, mut template: &str, values: &Value) -> Outcome<String> {
        self.spend_on_text(template.len())?;
        let mut items = match values {
            Value::List(Sequence::Tuple, _) => self.iterate(values)?,
            single => vec![single.clone().into()],
        }
        .into_iter();
        let mut text = String::new();
        while let Some((before, rest)) = template.split_once('%') {
            text += before;
            let at = rest
                .find(|c: char| !c.is_ascii_digit() && !".+".contains(c))
                .unwrap_or(rest.len());
            let (sizes, kind) = (&rest[..at], rest.get(at..=at).unwrap_or_default());
            let mut next = || {
                items.next().map_or_else(
                    || raise("TypeError", "there are too few values"),
                    |item| Ok(item.value),
                )
            };
            text += &match kind {
                "%" => "%".into(),
                "s" | "r" => self.converted(&next()?, kind.chars().next(), &format!(">{sizes}"))?,
                "d" | "i" => {
                    self.formatted(&Value::Int(number(&next()?)? as i64), &format!("{sizes}d"))?
                }
                "f" | "x" => self.formatted(&next()?, &format!("{sizes}{kind}"))?,
                _ => return unsupported(format!("the format `%{sizes}{kind}`")),
            };
            template = &rest[at + 1..];
        }
        Ok(text + template)
    }
}
