//! The members of a classifier: prototypes, features, subcomponents, connections, flows and modes.

use super::keywords::{
    ACCESSES, ARROWS, CATEGORIES, CONNECTIONS, DIRECTIONS, FEATURES, FLOWS, MODES,
};
use super::names::{at_identifier, classifier_reference, identifier, indexed_path, path};
use super::properties::{in_modes, property_block, value};
use crate::ast::{Direction, Kind, Member, Section};
use crate::cursor::Cursor;
use crate::lexer::{ParseResult, TokenKind};

/// Whether another member of `section` comes next.
pub fn at_member(cursor: &Cursor, section: Section) -> bool {
    let mut connection_keywords = ACCESSES.iter().chain(CONNECTIONS);
    if section == Section::Connections && connection_keywords.any(|(phrase, _)| cursor.at(phrase)) {
        return true;
    }

    // This includes a reserved word used as a name, so that `member` can say what is wrong.
    let at_label = cursor.at_kind(TokenKind::Word) && cursor.nth(1).text == ":";
    // `internal` starts a section, but is not reserved.
    at_label || (at_identifier(cursor) && !cursor.at("internal features"))
}

pub fn member(cursor: &mut Cursor, section: Section) -> ParseResult<Member> {
    let first = cursor.peek();
    let name = member_name(cursor, section)?;
    let is_refinement = cursor.eat("refined to");

    let direction = match section {
        Section::Prototypes | Section::Features => cursor.eat_keyword(DIRECTIONS),
        _ => None,
    };
    let mut member = Member {
        section,
        name: name.into(),
        span: first.span,
        doc: first.doc(),
        is_refinement,
        direction: direction.unwrap_or(Direction::Unspecified),
        kind: member_kind(cursor, section)?,
        classifier: None,
        is_inverse: false,
        dimensions: Vec::new(),
        ends: Vec::new(),
        properties: Vec::new(),
        is_modal: false,
    };

    match section {
        Section::Prototypes | Section::Features | Section::Subcomponents => {
            classifier_and_dimensions(cursor, &mut member)?;
        }
        Section::Calls => call_sequence(cursor)?,
        Section::Connections | Section::Flows => connected_ends(cursor, &mut member)?,
        Section::Modes if member.kind == Kind::ModeTransition => {
            transition_ends(cursor, &mut member)?;
        }
        Section::Modes => {}
    }
    member.span = cursor.span_from(first.span);

    member.properties = property_block(cursor)?;
    member.is_modal = in_modes(cursor)?;
    cursor.expect(";")?;
    Ok(member)
}

/// `name:`, which connections and mode transitions may leave out.
fn member_name<'t>(cursor: &mut Cursor<'t>, section: Section) -> ParseResult<&'t str> {
    let is_optional = matches!(section, Section::Connections | Section::Modes);
    if is_optional && cursor.nth(1).text != ":" {
        return Ok("");
    }

    let name = identifier(cursor)?;
    cursor.expect(":")?;
    Ok(name)
}

fn member_kind(cursor: &mut Cursor, section: Section) -> ParseResult<Kind> {
    const A_FEATURE: &str = "a kind of feature, such as `in event data port`";

    match section {
        Section::Prototypes => eat_kind(cursor, &[ACCESSES, FEATURES, CATEGORIES])
            .ok_or_else(|| cursor.expected(A_FEATURE)),
        Section::Features => {
            eat_kind(cursor, &[ACCESSES, FEATURES]).ok_or_else(|| cursor.expected(A_FEATURE))
        }
        Section::Subcomponents => cursor
            .eat_keyword(CATEGORIES)
            .ok_or_else(|| cursor.expected("a category such as `process`")),
        Section::Flows => cursor
            .eat_keyword(FLOWS)
            .ok_or_else(|| cursor.expected("`flow` or `end to end flow`")),
        Section::Connections => {
            Ok(eat_kind(cursor, &[ACCESSES, CONNECTIONS]).unwrap_or(Kind::AbstractFeature))
        }
        Section::Calls => Ok(Kind::CallSequence),
        Section::Modes => Ok(cursor.eat_keyword(MODES).unwrap_or(Kind::ModeTransition)),
    }
}

fn eat_kind(cursor: &mut Cursor, tables: &[&[(&str, Kind)]]) -> Option<Kind> {
    tables.iter().find_map(|table| cursor.eat_keyword(table))
}

/// `inverse of p::T [2][3]`, where each part is optional.
fn classifier_and_dimensions(cursor: &mut Cursor, member: &mut Member) -> ParseResult<()> {
    member.is_inverse = cursor.eat("inverse of");
    if at_identifier(cursor) {
        member.classifier = Some(classifier_reference(cursor)?);
    }

    while cursor.eat("[") {
        let size = if cursor.at("]") {
            None
        } else {
            Some(value(cursor)?)
        };
        member.dimensions.push(size);
        cursor.expect("]")?;
    }

    // An array may list an implementation for each of its items. The list is ignored.
    if cursor.eat("(") {
        cursor.separated(",", classifier_reference)?;
        cursor.expect(")")?;
    }
    Ok(())
}

/// `{ name: subprogram p::S; … }`. The calls are ignored.
fn call_sequence(cursor: &mut Cursor) -> ParseResult<()> {
    cursor.expect("{")?;
    while !cursor.eat("}") {
        identifier(cursor)?;
        cursor.expect(":")?;
        cursor.expect("subprogram")?;
        path(cursor)?;
        property_block(cursor)?;
        cursor.expect(";")?;
    }
    Ok(())
}

/// `a -> b` of a connection, or `a -> b -> c` of a flow.
fn connected_ends(cursor: &mut Cursor, member: &mut Member) -> ParseResult<()> {
    // A refinement may only add properties, and inherit its ends.
    if member.is_refinement && cursor.at_any(&["{", ";", "in modes"]) {
        return Ok(());
    }

    member.ends.push(indexed_path(cursor)?);
    while let Some(direction) = cursor.eat_keyword(ARROWS) {
        member.direction = direction;
        member.ends.push(indexed_path(cursor)?);
    }

    if member.section == Section::Connections && member.ends.len() != 2 {
        return Err(cursor.expected("`->` between two ends"));
    }
    Ok(())
}

/// `source -[trigger, …]-> target`.
fn transition_ends(cursor: &mut Cursor, member: &mut Member) -> ParseResult<()> {
    member.ends.push(path(cursor)?);
    cursor.expect("-[")?;
    member.ends.extend(cursor.separated(",", indexed_path)?);
    cursor.expect("]->")?;
    member.ends.push(path(cursor)?);
    Ok(())
}
