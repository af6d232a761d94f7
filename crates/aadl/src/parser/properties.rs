//! Property associations, their values, and property sets.

use crate::ast::{Association, Path, Step, Value, ValueKind};
use crate::tokens::{Cursor, Kind, Parsed};

fn number(text: &str) -> Option<f64> {
    let text = text.replace('_', "");
    let [base, digits, power] = text.split('#').collect::<Vec<_>>()[..] else {
        return text.parse().ok();
    };
    let base = base.parse().ok().filter(|base| (2..=16).contains(base))?;
    let power = if power.is_empty() {
        0
    } else {
        power[1..].parse().ok()?
    };
    Some(u128::from_str_radix(digits, base).ok()? as f64 * f64::from(base).powi(power))
}

impl Cursor<'_> {
    /// Only values are kept: the types of the properties that matter are built in.
    pub(super) fn property_set(&mut self, constants: &mut Vec<(String, Value)>) -> Parsed<()> {
        let set = self.name()?;
        self.expect("is")?;
        while !self.is("end") {
            if self.eat("annex") {
                self.annex()?;
                continue;
            } else if !self.eat("with") {
                let name = self.take(Kind::Word, "a name")?.text;
                self.expect(":")?;
                self.skip_to(&[";", "=>"])?;
                if self.eat("=>") {
                    constants.push((format!("{set}::{name}"), self.value()?));
                }
            }
            self.skip_to(&[";"])?;
            self.advance();
        }
        self.end_of(set)
    }

    pub(super) fn property_section(&mut self) -> Parsed<Vec<Association>> {
        let mut associations = Vec::new();
        while !self.eat("none ;") && (self.at_name() || matches!(self.ahead(1).text, "=>" | "::")) {
            associations.push(self.association()?);
        }
        Ok(associations)
    }

    pub(super) fn property_block(&mut self) -> Parsed<Vec<Association>> {
        if !self.eat("{") {
            return Ok(Vec::new());
        }
        let associations = self.property_section()?;
        self.expect("}")?;
        Ok(associations)
    }

    fn association(&mut self) -> Parsed<Association> {
        let name = match self.ahead(1).text {
            // The field of a record may be a reserved word.
            "=>" => self.take(Kind::Word, "a name").map(|word| Path {
                package: None,
                steps: vec![Step {
                    name: word.text.into(),
                    range: None,
                }],
                span: word.span,
            })?,
            _ => self.path(false)?,
        };
        let appends = self.eat("+=>");
        if !appends {
            self.expect("=>")?;
        }
        self.eat("constant");
        let mut values = self.separated(",", |this| Ok((this.value()?, this.in_modes()?)))?;
        let mut varies = values.iter().any(|(_, in_modes)| *in_modes);
        let applies_to = if self.eat("applies to") {
            self.separated(",", Self::element_path)?
        } else {
            Vec::new()
        };
        if self.eat("in binding") {
            varies = true;
            self.skip_to(&[";"])?;
        }
        self.expect(";")?;
        // The last value holds in the modes that no other one names.
        let (value, _) = values.swap_remove(values.len() - 1);
        Ok(Association {
            name,
            value,
            appends,
            applies_to,
            varies,
        })
    }

    /// What lies in an annex has no steps.
    fn element_path(&mut self) -> Parsed<Path> {
        let first = self.peek().span;
        let path = self.at_name().then(|| self.path(true)).transpose()?;
        match path {
            Some(path) if self.is(",") || self.is(";") || self.is(")") || self.is("in binding") => {
                Ok(path)
            }
            _ if self.is("annex")
                || self.is("@")
                || self.is("{")
                || self.is("**")
                || self.peek().kind == Kind::Annex =>
            {
                self.skip_to(&[";", ",", ")"])?;
                Ok(Path {
                    package: None,
                    steps: Vec::new(),
                    span: self.since(first),
                })
            }
            Some(_) => self.expected("`;`"),
            None => self.expected("a name"),
        }
    }

    pub(super) fn value(&mut self) -> Parsed<Value> {
        let first = self.peek().span;
        let mut value = self.nested(Self::term)?;
        if self.eat("..") {
            value.kind = ValueKind::Range(Box::new([value.clone(), self.nested(Self::term)?]));
            self.eat("delta")
                .then(|| self.nested(Self::term))
                .transpose()?;
        }
        while self.eat("and") || self.eat("or") {
            value.kind = self.nested(Self::term).map(|_| ValueKind::Other)?;
        }
        Ok(Value {
            span: self.since(first),
            ..value
        })
    }

    fn term(&mut self) -> Parsed<Value> {
        let token = self.peek();
        let kind = match token.kind {
            Kind::Text => ValueKind::Text(self.advance().unquoted()),
            Kind::Number => {
                let Some(number) = number(token.text) else {
                    return self.expected("a number");
                };
                self.advance();
                ValueKind::Number(
                    number,
                    if self.at_name() {
                        self.advance().text.to_lowercase()
                    } else {
                        String::new()
                    },
                )
            }
            _ if self.eat("true") || self.eat("false") => {
                ValueKind::Bool(token.text.eq_ignore_ascii_case("true"))
            }
            _ if self.eat("+") => self.nested(Self::term)?.kind,
            _ if self.eat("-") || self.eat("not") => match self.nested(Self::term)?.kind {
                ValueKind::Number(number, unit) => ValueKind::Number(-number, unit),
                ValueKind::Bool(truth) => ValueKind::Bool(!truth),
                _ => ValueKind::Other,
            },
            _ if self.eat("( )") => ValueKind::List(Vec::new()),
            _ if self.eat("(") => self
                .separated(",", Self::value)
                .and_then(|items| self.expect(")").map(|()| ValueKind::List(items)))?,
            _ if self.eat("[") => self
                .property_section()
                .and_then(|fields| self.expect("]").map(|()| ValueKind::Record(fields)))?,
            _ if self.eat("reference (") => self
                .element_path()
                .and_then(|path| self.expect(")").map(|()| ValueKind::Reference(path)))?,
            _ if self.eat("classifier (") || self.eat("compute (") => self
                .path(false)
                .and_then(|_| self.expect(")").map(|()| ValueKind::Other))?,
            Kind::Word => ValueKind::Name(self.path(false)?),
            _ => return self.expected("a value"),
        };
        Ok(Value {
            kind,
            span: self.since(token.span),
        })
    }
}
