//! A recursive-descent parser for ASN.1 types and values.

use super::ast::{
    ComponentType, Constraints, Field, Module, Range, Scalar, Type, TypeAssignment, TypeKind,
    Value, ValueAssignment, ValueKind,
};
use crate::cursor::Cursor;
use crate::lexer::{Dialect, ParseResult, Token, TokenKind};
use roswright_lang::rules::SYNTAX;
use roswright_model::parameter::Value as Literal;
use roswright_model::source::FileId;

/// Parses all the modules of a file as one. Assignments may also stand outside a module.
pub fn parse(text: &str, file: FileId) -> ParseResult<Module> {
    let cursor = &mut Cursor::new(text, file, Dialect::Asn1)?;
    let mut module = Module::default();

    // A blank file is an error, and one with only comments is not.
    let is_blank = text.trim().is_empty();
    while is_blank || !cursor.at_kind(TokenKind::EndOfFile) {
        let name = cursor.expect_word()?.text;

        if name == "IMPORTS" || name == "EXPORTS" {
            cursor.skip_past(";")?;
        } else if cursor.eat("::=") {
            module.types.push(TypeAssignment {
                name: name.into(),
                definition: constrained_type(cursor)?,
            });
        } else if name.starts_with(char::is_lowercase) && !cursor.at("DEFINITIONS") {
            let value_type = constrained_type(cursor)?;
            cursor.expect("::=")?;
            module.values.push(ValueAssignment {
                name: ros_name(name),
                value_type,
                value: value(cursor)?,
            });
        } else if name != "END" {
            // The header of a module: `Name { identifier } DEFINITIONS … ::= BEGIN`.
            if !cursor.at_any(&["DEFINITIONS", "{"]) {
                return Err(cursor.expected("`::=` or `DEFINITIONS`"));
            }
            cursor.skip_past("BEGIN")?;
        }
    }
    Ok(module)
}

/// ASN.1 has `-` where ROS has `_`.
fn ros_name(identifier: &str) -> String {
    identifier.replace('-', "_")
}

/// Makes a field, with the doc and the annotations from the comment above its name.
fn new_field<T>(name: Token, content: T) -> Field<T> {
    let comment = name.doc();
    let mut doc_lines = Vec::new();
    let mut annotations = Vec::new();
    for line in comment.lines() {
        match line.strip_prefix('@') {
            Some(annotation) => annotations.push(annotation.trim().into()),
            None => doc_lines.push(line),
        }
    }

    let exact_name = comment
        .lines()
        .find_map(|line| line.strip_prefix("@name \"")?.strip_suffix('"'));
    Field {
        name: exact_name.map_or_else(|| ros_name(name.text), String::from),
        span: name.span,
        doc: doc_lines.join("\n"),
        annotations,
        content,
    }
}

/// `{ a, b }`. Extension markers (`...`) and version brackets (`[[ ]]`) are ignored.
fn braced_list<T>(
    cursor: &mut Cursor,
    parse_item: fn(&mut Cursor) -> ParseResult<T>,
) -> ParseResult<Vec<T>> {
    let mut items = Vec::new();
    cursor.expect("{")?;
    if cursor.eat("}") {
        return Ok(items);
    }

    loop {
        cursor.eat("[[");
        if !cursor.eat("...") {
            items.push(cursor.nested(parse_item)?);
        }
        cursor.eat("]]");
        if !cursor.eat(",") {
            break;
        }
    }

    cursor.expect("}")?;
    Ok(items)
}

fn constrained_type(cursor: &mut Cursor) -> ParseResult<Type> {
    // A tag, such as `[0] IMPLICIT`, only matters to encodings.
    if cursor.eat("[") {
        cursor.skip_past("]")?;
        cursor.eat_any(&["IMPLICIT", "EXPLICIT"]);
    }

    let first = cursor.expect_kind(TokenKind::Word, "a type")?;
    let mut constraints = Constraints::default();
    let kind = type_kind(cursor, first, &mut constraints)?;
    let span = cursor.span_from(first.span);

    // Named numbers, named bits, or the alternatives of a `CHOICE`.
    if matches!(first.text, "INTEGER" | "BIT" | "CHOICE") && cursor.eat("{") {
        cursor.skip_past("}")?;
    }
    while cursor.at("(") {
        constraint(cursor, &mut constraints)?;
    }

    Ok(Type {
        kind,
        span,
        constraints,
    })
}

/// The rest of the type that starts with `first`. Some types imply or enclose `constraints`.
fn type_kind(
    cursor: &mut Cursor,
    first: Token,
    constraints: &mut Constraints,
) -> ParseResult<TypeKind> {
    Ok(match first.text {
        "BOOLEAN" => TypeKind::Scalar(Scalar::Boolean),
        "INTEGER" => TypeKind::Scalar(Scalar::Integer),
        "REAL" => TypeKind::Scalar(Scalar::Real),
        "OCTET" if cursor.eat("STRING") => TypeKind::Scalar(Scalar::String),
        "UTF8String" | "IA5String" | "PrintableString" | "VisibleString" | "NumericString"
        | "GeneralString" | "BMPString" | "UniversalString" => TypeKind::Scalar(Scalar::String),
        "ENUMERATED" => {
            constraints.choices = braced_list(cursor, enumeration_item)?;
            TypeKind::Scalar(Scalar::String)
        }

        "SEQUENCE" | "SET" if cursor.at("{") => {
            TypeKind::Sequence(braced_list(cursor, component_type)?)
        }
        "SEQUENCE" | "SET" => {
            if !cursor.at("OF") {
                constraint(cursor, constraints)?;
            }
            cursor.expect("OF")?;
            TypeKind::SequenceOf(Box::new(cursor.nested(constrained_type)?))
        }

        "CHOICE" | "NULL" | "BIT" | "OBJECT" => {
            cursor.eat_any(&["STRING", "IDENTIFIER"]);
            TypeKind::Unsupported(first.text.into())
        }

        module if cursor.eat(".") => TypeKind::Reference {
            module: Some(module.into()),
            name: cursor.expect_kind(TokenKind::Word, "a type")?.text.into(),
        },
        name if name.starts_with(char::is_uppercase) => TypeKind::Reference {
            module: None,
            name: name.into(),
        },
        other => {
            let message = format!("expected a type, and found `{other}`");
            return Err(SYNTAX.at(first.span, message).into());
        }
    })
}

/// `low` or `low(0)`. The number is ignored, since the parameter holds the name.
fn enumeration_item(cursor: &mut Cursor) -> ParseResult<Value> {
    let name = cursor.expect_word()?;
    cursor.skip_until(&["}", ","])?;
    Ok(Value {
        kind: ValueKind::Literal(Literal::Text(ros_name(name.text))),
        span: name.span,
    })
}

/// `name Type DEFAULT value`.
fn component_type(cursor: &mut Cursor) -> ParseResult<Field<ComponentType>> {
    let name = cursor.expect_kind(TokenKind::Word, "the name of a field")?;
    let value_type = constrained_type(cursor)?;
    let span = cursor.span_from(name.span);

    cursor.eat("OPTIONAL");
    let default = if cursor.eat("DEFAULT") {
        Some(value(cursor)?)
    } else {
        None
    };

    let component = ComponentType {
        value_type,
        default,
    };
    Ok(Field {
        span,
        ..new_field(name, component)
    })
}

/// Parses one constraint, and adds it to `constraints`.
fn constraint(cursor: &mut Cursor, constraints: &mut Constraints) -> ParseResult<()> {
    if cursor.eat("SIZE") {
        constraints.size = size_constraint(cursor)?;
        return Ok(());
    }

    if cursor.eat("(") {
        cursor.separated("|", |cursor| {
            cursor.nested(|cursor| constraint(cursor, constraints))
        })?;
        cursor.eat(", ...");
        return cursor.expect(")");
    }

    range_or_single_value(cursor, constraints)
}

/// What follows `SIZE`. A single size is both bounds.
fn size_constraint(cursor: &mut Cursor) -> ParseResult<Option<Range>> {
    let mut sizes = Constraints::default();
    cursor.nested(|cursor| constraint(cursor, &mut sizes))?;

    let fixed_size = sizes.choices.first().map(|size| Range {
        lower: size.clone(),
        upper: size.clone(),
    });
    Ok(sizes.range.or(fixed_size))
}

/// `1`, `1 .. 2` or `1 <..< 2`.
fn range_or_single_value(cursor: &mut Cursor, constraints: &mut Constraints) -> ParseResult<()> {
    let mut lower = value(cursor)?;
    if cursor.eat("<") {
        lower = exclusive(lower);
    }

    let has_choices = !constraints.choices.is_empty();
    if constraints.range.is_some() || (has_choices && cursor.at("..")) {
        let expected = "one range, or single values, since a parameter has no union of the two";
        return Err(cursor.expected(expected));
    }

    if !cursor.eat("..") {
        constraints.choices.push(lower);
        return Ok(());
    }

    let upper = if cursor.eat("<") {
        exclusive(value(cursor)?)
    } else {
        value(cursor)?
    };
    constraints.range = Some(Range { lower, upper });
    Ok(())
}

fn exclusive(bound: Value) -> Value {
    Value {
        span: bound.span,
        kind: ValueKind::ExclusiveBound(Box::new(bound)),
    }
}

fn value(cursor: &mut Cursor) -> ParseResult<Value> {
    let start = cursor.peek().span;

    let kind = if cursor.at("-") || cursor.at_kind(TokenKind::Number) {
        ValueKind::Literal(signed_number(cursor)?)
    } else if cursor.at_kind(TokenKind::String) {
        ValueKind::Literal(Literal::Text(cursor.advance().string_value()))
    } else if cursor.at_kind(TokenKind::Word) {
        word_value(cursor.advance().text)
    } else if cursor.at("{") {
        braced_value(cursor)?
    } else {
        return Err(cursor.expected("a value"));
    };

    let span = cursor.span_from(start);
    Ok(Value { kind, span })
}

fn signed_number(cursor: &mut Cursor) -> ParseResult<Literal> {
    let sign = if cursor.eat("-") { "-" } else { "" };
    if !cursor.at_kind(TokenKind::Number) {
        return Err(cursor.expected("a number"));
    }

    let text = format!("{sign}{}", cursor.peek().text);
    let literal = if text.contains(['.', 'e', 'E']) {
        let real = text.parse::<f64>().ok().filter(|real| real.is_finite());
        real.map(Literal::Double)
    } else {
        text.parse().ok().map(Literal::Integer)
    };

    let literal = literal.ok_or_else(|| cursor.expected("a number of at most 64 bits"))?;
    cursor.advance();
    Ok(literal)
}

fn word_value(word: &str) -> ValueKind {
    ValueKind::Literal(match word {
        "TRUE" => Literal::Bool(true),
        "FALSE" => Literal::Bool(false),
        "PLUS-INFINITY" => Literal::Double(f64::INFINITY),
        "MINUS-INFINITY" => Literal::Double(f64::NEG_INFINITY),
        "NOT-A-NUMBER" => Literal::Double(f64::NAN),
        name => return ValueKind::Name(ros_name(name)),
    })
}

/// A list `{ 1, 2 }`, a sequence `{ a 1, b 2 }`, or a `REAL` written as a sequence.
fn braced_value(cursor: &mut Cursor) -> ParseResult<ValueKind> {
    let starts_with_field =
        cursor.nth(1).kind == TokenKind::Word && !matches!(cursor.nth(2).text, "," | "}");
    if !starts_with_field {
        return Ok(ValueKind::List(braced_list(cursor, value)?));
    }

    let fields = braced_list(cursor, named_value)?;
    Ok(match real_from_fields(&fields) {
        Some(real) => ValueKind::Literal(Literal::Double(real)),
        None => ValueKind::Sequence(fields),
    })
}

fn named_value(cursor: &mut Cursor) -> ParseResult<Field<Value>> {
    let name = cursor.expect_kind(TokenKind::Word, "the name of a field")?;
    Ok(new_field(name, value(cursor)?))
}

/// The value of `{ mantissa 314, base 10, exponent -2 }`.
fn real_from_fields(fields: &[Field<Value>]) -> Option<f64> {
    let number = |name: &str| {
        let field = fields.iter().find(|field| field.name == name)?;
        match &field.content.kind {
            ValueKind::Literal(literal) => literal.number(),
            _ => None,
        }
    };
    let mantissa = number("mantissa")?;
    let base = number("base")?;
    let exponent = number("exponent")?;

    if base == 10.0 {
        // Parsing rounds once, where a power and a product would round twice.
        format!("{mantissa}e{exponent}").parse().ok()
    } else {
        Some(mantissa * base.powf(exponent))
    }
}
