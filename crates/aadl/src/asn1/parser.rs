use super::{Field, Module, Type, TypeKind, Value, ValueKind};
use crate::tokens::{Cursor, Dialect, Kind, Parsed, Token};
use roswright_model::parameter::Value as Plain;
use roswright_model::source::FileId;

/// All the modules of a file, as one. Values may also stand without a module around them.
pub fn parse(text: &str, file: FileId) -> Parsed<Module> {
    let (mut cursor, mut module) = (Cursor::new(text, file, Dialect::Asn1)?, Module::default());
    while cursor.peek().kind != Kind::End || text.trim().is_empty() {
        let name = cursor.take(Kind::Word, "a name")?.text;
        if name == "IMPORTS" || name == "EXPORTS" {
            cursor.skip_to(&[";"])?;
            cursor.advance();
        } else if cursor.eat("::=") {
            module.types.push((name.into(), cursor.asn_type()?));
        } else if name.starts_with(char::is_lowercase) && !cursor.is("DEFINITIONS") {
            let own_type = cursor.asn_type()?;
            cursor.expect("::=")?;
            module
                .values
                .push((name.replace('-', "_"), own_type, cursor.asn_value()?));
        } else if name != "END" {
            if !cursor.is("DEFINITIONS") && !cursor.is("{") {
                return cursor.expected("`::=` or `DEFINITIONS`");
            }
            cursor.skip_to(&["BEGIN"])?;
            cursor.advance();
        }
    }
    Ok(module)
}

fn field<T>(name: Token, body: T) -> Field<T> {
    let comment = name.doc();
    let (marks, doc): (Vec<&str>, Vec<&str>) =
        comment.lines().partition(|line| line.starts_with('@'));
    let exact = marks
        .iter()
        .find_map(|mark| mark.strip_prefix("@name \"")?.strip_suffix('"'));
    let marks = marks.iter().map(|mark| mark[1..].trim().into()).collect();
    Field {
        name: exact.map_or(name.text.replace('-', "_"), String::from),
        span: name.span,
        doc: doc.join("\n"),
        marks,
        body,
    }
}

impl Cursor<'_> {
    /// `{ a, b }`, in which `...` and version brackets mean nothing here.
    fn braced<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("{")?;
        if self.eat("}") {
            return Ok(Vec::new());
        }
        let items = self.separated(",", |this| {
            this.eat("[[");
            let item = (!this.eat("..."))
                .then(|| this.nested(&mut item))
                .transpose();
            this.eat("]]");
            item
        })?;
        self.expect("}")?;
        Ok(items.into_iter().flatten().collect())
    }

    fn asn_type(&mut self) -> Parsed<Type> {
        if self.eat("[") {
            self.skip_to(&["]"])?;
            self.advance();
            let _ = self.eat("IMPLICIT") || self.eat("EXPLICIT");
        }
        let first = self.take(Kind::Word, "a type")?;
        let mut own = Type {
            kind: TypeKind::Other(first.text.into()),
            span: first.span,
            range: None,
            choices: Vec::new(),
            size: None,
        };
        match first.text {
            "BOOLEAN" => own.kind = TypeKind::Scalar("bool"),
            "INTEGER" => own.kind = TypeKind::Scalar("int64"),
            "REAL" => own.kind = TypeKind::Scalar("float64"),
            "OCTET" if self.eat("STRING") => own.kind = TypeKind::Scalar("string"),
            "UTF8String" | "IA5String" | "PrintableString" | "VisibleString" | "NumericString"
            | "GeneralString" | "BMPString" | "UniversalString" => {
                own.kind = TypeKind::Scalar("string")
            }
            "ENUMERATED" => {
                own.kind = TypeKind::Scalar("string");
                own.choices = self.braced(|this| {
                    let item = this.take(Kind::Word, "a name")?;
                    this.skip_to(&["}", ","])?;
                    Ok(Value {
                        kind: ValueKind::Plain(Plain::Text(item.text.replace('-', "_"))),
                        span: item.span,
                    })
                })?;
            }
            "SEQUENCE" | "SET" if self.is("{") => {
                own.kind = TypeKind::Sequence(self.braced(Self::component)?)
            }
            "SEQUENCE" | "SET" => {
                if !self.is("OF") {
                    self.constraint(&mut own)?;
                }
                self.expect("OF")?;
                own.kind = TypeKind::List(Box::new(self.nested(Self::asn_type)?));
            }
            "CHOICE" | "NULL" | "BIT" | "OBJECT" => {
                _ = self.eat("STRING") || self.eat("IDENTIFIER")
            }
            module if self.eat(".") => {
                own.kind = TypeKind::Named(
                    Some(module.into()),
                    self.take(Kind::Word, "a type")?.text.into(),
                )
            }
            name if name.starts_with(char::is_uppercase) => {
                own.kind = TypeKind::Named(None, name.into())
            }
            _ => {
                return Err(roswright_lang::rules::SYNTAX
                    .at(
                        first.span,
                        format!("expected a type, and found `{}`", first.text),
                    )
                    .into());
            }
        }
        own.span = self.since(first.span);
        // The names of numbers, or the alternatives of a `CHOICE`.
        if matches!(first.text, "INTEGER" | "CHOICE" | "BIT") && self.eat("{") {
            self.skip_to(&["}"])?;
            self.advance();
        }
        while self.is("(") {
            self.constraint(&mut own)?;
        }
        Ok(own)
    }

    fn component(&mut self) -> Parsed<Field<(Type, Option<Value>)>> {
        let name = self.take(Kind::Word, "the name of a field")?;
        let own_type = self.asn_type()?;
        let span = self.since(name.span);
        self.eat("OPTIONAL");
        let default = self.eat("DEFAULT").then(|| self.asn_value()).transpose()?;
        Ok(Field {
            span,
            ..field(name, (own_type, default))
        })
    }

    fn constraint(&mut self, own: &mut Type) -> Parsed<()> {
        if self.eat("SIZE") {
            let mut sizes = Type {
                range: None,
                choices: Vec::new(),
                ..own.clone()
            };
            self.nested(|this| this.constraint(&mut sizes))?;
            own.size = sizes.range.or_else(|| {
                sizes
                    .choices
                    .first()
                    .map(|size| [size.clone(), size.clone()])
            });
        } else if self.eat("(") {
            self.separated("|", |this| this.nested(|this| this.constraint(own)))?;
            self.eat(", ...");
            self.expect(")")?;
        } else {
            let open = |value: Value, is_open: bool| {
                if is_open {
                    Value {
                        span: value.span,
                        kind: ValueKind::Open(Box::new(value)),
                    }
                } else {
                    value
                }
            };
            let low = open(self.asn_value()?, self.eat("<"));
            if own.range.is_some() || (self.is("..") && !own.choices.is_empty()) {
                return self.expected(
                    "one range, or single values, since a parameter has no union of the two",
                );
            } else if self.eat("..") {
                let is_open = self.eat("<");
                own.range = Some([low, open(self.asn_value()?, is_open)]);
            } else {
                own.choices.push(low);
            }
        }
        Ok(())
    }

    fn asn_value(&mut self) -> Parsed<Value> {
        let (first, sign) = (self.peek().span, if self.eat("-") { "-" } else { "" });
        let token = self.peek();
        let plain = match (token.kind, token.text) {
            (Kind::Number, digits) => {
                let digits = format!("{sign}{digits}");
                let whole = digits.parse().map(Plain::Integer).ok();
                let real = || {
                    digits
                        .parse()
                        .ok()
                        .filter(|real: &f64| real.is_finite() && digits.contains(['.', 'e', 'E']))
                        .map(Plain::Double)
                };
                whole
                    .or_else(real)
                    .map_or_else(|| self.expected("a number of at most 64 bits"), Ok)?
            }
            _ if !sign.is_empty() => return self.expected("a number"),
            (Kind::Text, _) => Plain::Text(token.unquoted()),
            (_, "TRUE" | "FALSE") => Plain::Bool(token.text == "TRUE"),
            (_, "PLUS-INFINITY") => Plain::Double(f64::INFINITY),
            (_, "MINUS-INFINITY") => Plain::Double(f64::NEG_INFINITY),
            (_, "NOT-A-NUMBER") => Plain::Double(f64::NAN),
            (Kind::Word, name) => {
                return Ok(Value {
                    kind: ValueKind::Name(name.replace('-', "_")),
                    span: self.advance().span,
                });
            }
            (_, "{") => {
                return Ok(Value {
                    kind: self.compound()?,
                    span: self.since(first),
                });
            }
            _ => return self.expected("a value"),
        };
        self.advance();
        Ok(Value {
            kind: ValueKind::Plain(plain),
            span: self.since(first),
        })
    }

    fn compound(&mut self) -> Parsed<ValueKind> {
        if self.ahead(1).kind != Kind::Word || matches!(self.ahead(2).text, "," | "}") {
            return self.braced(Self::asn_value).map(ValueKind::List);
        }
        let fields = self.braced(|this| {
            Ok(field(
                this.take(Kind::Word, "the name of a field")?,
                this.asn_value()?,
            ))
        })?;
        let number = |name: &str| match fields
            .iter()
            .find(|field| field.name == name)
            .map(|field| &field.body.kind)
        {
            Some(ValueKind::Plain(plain)) => plain.number(),
            _ => None,
        };
        let real = || match (number("mantissa")?, number("base")?, number("exponent")?) {
            (mantissa, 10.0, exponent) => format!("{mantissa}e{exponent}").parse().ok(),
            (mantissa, base, exponent) => Some(mantissa * base.powf(exponent)),
        };
        Ok(real().map_or(ValueKind::Record(fields.clone()), |real| {
            ValueKind::Plain(Plain::Double(real))
        }))
    }
}
