//! A recursive-descent parser for the core syntax of AADL v2. Annexes are skipped.
//!
//! Each function is named after the construct that it parses.

mod keywords;
mod members;
mod names;
mod properties;
#[cfg(test)]
mod tests;

pub use keywords::is_reserved;

use crate::ast::{Alias, Classifier, Kind, Package, PropertyConstant, Specification};
use crate::cursor::Cursor;
use crate::lexer::{Dialect, ParseResult, Token, TokenKind};
use keywords::{CATEGORIES, SECTIONS};
use members::{at_member, member};
use names::{at_identifier, classifier_reference, identifier, path, prototype_bindings};
use properties::{in_modes, property_associations, value};
use roswright_lang::rules::SYNTAX;
use roswright_model::source::FileId;

pub fn parse(text: &str, file: FileId) -> ParseResult<Specification> {
    let cursor = &mut Cursor::new(text, file, Dialect::Aadl)?;
    let mut specification = Specification::default();

    // A blank file is an error, and one with only comments is not.
    let is_blank = text.trim().is_empty();
    while is_blank || !cursor.at_kind(TokenKind::EndOfFile) {
        let first = cursor.peek();
        if cursor.eat("property set") {
            specification.constants.extend(property_set(cursor)?);
        } else if cursor.eat("package") {
            specification.packages.push(package(cursor, first)?);
        } else {
            return Err(cursor.expected("`package` or `property set`"));
        }
    }
    Ok(specification)
}

/// What follows `property set`. Only values are kept: the property types that matter are built in.
fn property_set(cursor: &mut Cursor) -> ParseResult<Vec<PropertyConstant>> {
    let set_name = identifier(cursor)?;
    cursor.expect("is")?;

    let mut constants = Vec::new();
    while !cursor.at("end") {
        if cursor.eat("annex") {
            annex(cursor)?;
            continue;
        }

        if !cursor.eat("with") {
            let name = cursor.expect_word()?.text;
            cursor.expect(":")?;
            cursor.skip_until(&[";", "=>"])?;
            if cursor.eat("=>") {
                constants.push(PropertyConstant {
                    name: format!("{set_name}::{name}"),
                    value: value(cursor)?,
                });
            }
        }
        cursor.skip_past(";")?;
    }

    end(cursor, set_name)?;
    Ok(constants)
}

/// What follows the `package` keyword. Public and private declarations are treated alike.
fn package(cursor: &mut Cursor, keyword: Token) -> ParseResult<Package> {
    let name = path(cursor)?.qualified();
    let mut package = Package {
        name,
        span: cursor.span_from(keyword.span),
        doc: keyword.doc(),
        imports: Vec::new(),
        aliases: Vec::new(),
        classifiers: Vec::new(),
        properties: Vec::new(),
    };
    if !cursor.at_any(&["public", "private"]) {
        return Err(cursor.expected("`public` or `private`"));
    }

    while !cursor.at("end") {
        let first = cursor.peek();
        if cursor.eat("with") {
            for import in cursor.separated(",", path)? {
                package.imports.push(import.qualified());
            }
            cursor.expect(";")?;
        } else if cursor.at("renames") || cursor.nth(1).text.eq_ignore_ascii_case("renames") {
            package.aliases.push(alias(cursor)?);
        } else if cursor.eat("properties") {
            package.properties.extend(property_associations(cursor)?);
        } else if cursor.eat("annex") {
            annex(cursor)?;
        } else if let Some(category) = cursor.eat_keyword(CATEGORIES) {
            let classifier = classifier(cursor, category, first)?;
            package.classifiers.push(classifier);
        } else if !cursor.eat_any(&["public", "private"]) {
            return Err(cursor.expected(&format!("a component, or `end {};`", package.name)));
        }
    }

    end(cursor, &package.name)?;
    Ok(package)
}

/// `a renames package p;`, `a renames data p::T;`, `renames data p::T;` or `renames p::all;`.
fn alias(cursor: &mut Cursor) -> ParseResult<Alias> {
    let new_name = at_identifier(cursor).then(|| cursor.advance().text);
    cursor.expect("renames")?;
    let names_one_item = cursor.eat("package") || cursor.eat_keyword(CATEGORIES).is_some();
    let target = path(cursor)?;
    cursor.expect(";")?;

    let name = match new_name {
        Some(name) => Some(name.into()),
        None if names_one_item => Some(target.unqualified()),
        None => None,
    };
    Ok(Alias { name, target })
}

/// What follows the category of a classifier, whose first token is `first`.
fn classifier(cursor: &mut Cursor, category: Kind, first: Token) -> ParseResult<Classifier> {
    let name = classifier_name(cursor)?;
    let mut classifier = Classifier {
        category,
        name,
        span: cursor.span_from(first.span),
        doc: first.doc(),
        extends: None,
        inverse_of: None,
        members: Vec::new(),
        properties: Vec::new(),
    };

    prototype_bindings(cursor)?;
    if cursor.eat("extends") {
        classifier.extends = Some(classifier_reference(cursor)?);
    }

    while !cursor.at("end") {
        if let Some(section) = cursor.eat_keyword(SECTIONS) {
            while !cursor.eat("none ;") && at_member(cursor, section) {
                classifier.members.push(member(cursor, section)?);
            }
        } else if cursor.eat("properties") {
            classifier.properties.extend(property_associations(cursor)?);
        } else if cursor.eat("inverse of") {
            classifier.inverse_of = Some(classifier_reference(cursor)?.path);
        } else if cursor.eat("annex") {
            annex(cursor)?;
        } else {
            let name = &classifier.name;
            let expected = format!("a section such as `features`, or `end {name};`");
            return Err(cursor.expected(&expected));
        }
    }

    end(cursor, &classifier.name)?;
    Ok(classifier)
}

/// `name`, or `implementation name.impl`.
fn classifier_name(cursor: &mut Cursor) -> ParseResult<String> {
    let is_implementation = cursor.eat("implementation");
    let type_name = identifier(cursor)?;
    if !is_implementation {
        return Ok(type_name.into());
    }

    cursor.expect(".")?;
    Ok(format!("{type_name}.{}", cursor.expect_word()?.text))
}

/// What follows the `annex` keyword.
fn annex(cursor: &mut Cursor) -> ParseResult<()> {
    cursor.expect_kind(TokenKind::Word, "the name of an annex")?;
    if !cursor.eat("none") {
        cursor.expect_kind(TokenKind::Annex, "`{**`")?;
    }
    in_modes(cursor)?;
    cursor.expect(";")
}

/// `end name;`.
fn end(cursor: &mut Cursor, name: &str) -> ParseResult<()> {
    cursor.expect("end")?;
    let closing_name = path(cursor)?;
    if !closing_name.qualified().eq_ignore_ascii_case(name) {
        let message = format!("expected `end {name};`");
        return Err(SYNTAX.at(closing_name.span, message).into());
    }
    cursor.expect(";")
}
