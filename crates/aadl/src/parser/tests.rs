use super::parse;
use crate::ast::{Classifier, Direction, Kind, Path, Specification, ValueKind};
use crate::lexer::ParseResult;
use crate::predeclared::{ROS_PACKAGE_TEXT, TOPIC_PROPERTIES_TEXT, ros_properties_text};
use roswright_model::source::Sources;

fn parse_text(text: &str) -> ParseResult<Specification> {
    parse(text, Sources::default().add_text("test.aadl", text))
}

fn parse_system(sections: &str) -> ParseResult<Classifier> {
    let text = format!("package p public system s {sections} end s; end p;");
    Ok(parse_text(&text)?.packages[0].classifiers.remove(0))
}

fn error_in(sections: &str) -> String {
    parse_system(sections).err().unwrap().message
}

fn number(literal: &str) -> f64 {
    let system = parse_system(&format!("properties P => {literal};")).unwrap();
    match system.properties[0].value.kind {
        ValueKind::Number { number, .. } => number,
        _ => panic!("`{literal}` is not read as a number"),
    }
}

#[test]
fn the_longest_keyword_wins_whatever_its_case() {
    let system = parse_system("FEATURES a: In Out Event Data Port; b: feature group;").unwrap();
    assert_eq!(system.members[0].direction, Direction::InOut);
    assert_eq!(system.members[0].kind, Kind::EventDataPort);
    assert_eq!(system.members[1].kind, Kind::FeatureGroup);
}

#[test]
fn a_connection_needs_no_name_and_may_select_array_items() {
    let system = parse_system("connections port a[2 .. 3].x <-> b.y;").unwrap();
    let connection = &system.members[0];
    assert_eq!(connection.name, "");
    assert_eq!(connection.direction, Direction::InOut);
    assert_eq!(connection.ends[0].segments[0].indices, Some(2..=3));
}

#[test]
fn a_transition_has_its_source_triggers_and_target() {
    let system = parse_system("modes idle -[go, a.b]-> busy;").unwrap();
    let ends: Vec<String> = system.members[0].ends.iter().map(Path::qualified).collect();
    assert_eq!(ends, ["idle", "go", "a.b", "busy"]);
}

#[test]
fn numeric_literals_have_their_values() {
    assert_eq!(number("1_000"), 1000.0);
    assert_eq!(number("-2.5e2 ms"), -250.0);
    assert_eq!(number("16#FF#"), 255.0);
    assert_eq!(number("2#101#e3"), 40.0);
}

#[test]
fn the_last_modal_value_is_kept() {
    let system = parse_system("properties P => false in modes (a), true;").unwrap();
    let association = &system.properties[0];
    assert!(association.is_conditional);
    assert!(matches!(association.value.kind, ValueKind::Bool(true)));
}

#[test]
fn errors_say_what_was_expected() {
    assert_eq!(
        error_in("features data: in data port;"),
        "expected a name that is no reserved word, and found `data`"
    );
    assert_eq!(
        error_in("connections c: port a;"),
        "expected `->` between two ends, and found `;`"
    );
    assert_eq!(error_in("end t;"), "expected `end s;`");
}

#[test]
fn nesting_is_limited() {
    let sections = format!("properties P => {};", "(".repeat(10_000));
    assert_eq!(
        error_in(&sections),
        "this is nested more than 64 levels deep"
    );
}

#[test]
fn the_predeclared_files_parse() {
    let ros_properties = ros_properties_text();
    for text in [ROS_PACKAGE_TEXT, TOPIC_PROPERTIES_TEXT, &ros_properties] {
        assert!(parse_text(text).is_ok(), "{text}");
    }
}
