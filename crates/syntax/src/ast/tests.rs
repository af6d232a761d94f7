use super::{Declaration, Expr, ExprKind, Member, Setting};
use crate::parse;
use roswright_model::source::Sources;

fn members(text: &str) -> Vec<Member<'_>> {
    parse(text).members(text, Sources::default().add_text("test.rw", text))
}

fn declaration(text: &str) -> Declaration<'_> {
    match members(text).remove(0) {
        Member::Declaration(declaration) => *declaration,
        other => panic!("not a declaration: {other:?}"),
    }
}

fn setting(text: &str) -> Setting<'_> {
    match members(text).remove(0) {
        Member::Setting(setting) => setting,
        other => panic!("not a setting: {other:?}"),
    }
}

fn texts<'a>(exprs: &[Expr<'a>]) -> Vec<&'a str> {
    exprs.iter().map(|expr| expr.text).collect()
}

/// Shows how operators group, by putting each in parentheses.
fn grouping(source: &str) -> String {
    fn show(expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Unary(operator, operand) => format!("({operator}{})", show(operand)),
            ExprKind::Binary(left, operator, right) => {
                format!("({} {operator} {})", show(left), show(right))
            }
            _ => expr.text.into(),
        }
    }
    show(&setting(&format!("x: {source}")).value)
}

#[test]
fn operators_bind_as_in_rust() {
    assert_eq!(
        grouping("a || b && c < d + e * -f.g"),
        "(a || (b && (c < (d + (e * (-f.g))))))"
    );
    assert_eq!(grouping("a - b - c"), "((a - b) - c)");
    assert_eq!(grouping("!(a || b) && c"), "((!(a || b)) && c)");
}

#[test]
fn step_applies_to_the_whole_range() {
    assert_eq!(grouping("1 .. 9 step 2"), "((1 .. 9) step 2)");
}

#[test]
fn a_slash_divides_only_with_spaces_around_it() {
    assert_eq!(grouping("a/b / c"), "(a/b / c)");
}

#[test]
fn a_line_may_start_with_a_logical_operator() {
    assert_eq!(grouping("a\n  && b\n  || c"), "((a && b) || c)");
}

#[test]
fn a_number_keeps_its_unit() {
    let kind = setting("x: 1_000 Mbit/s").value.kind;
    let ExprKind::Number { digits, unit } = kind else {
        panic!("not a number: {kind:?}");
    };
    assert_eq!(digits, "1_000");
    assert_eq!(unit, "Mbit/s");
}

#[test]
fn the_head_of_a_declaration_excludes_its_block() {
    let text = "external node Lidar { partial: true }";
    let node = declaration(text);
    assert!(node.external);
    assert_eq!(node.keyword, "node");
    assert_eq!(&text[node.head.range()], "external node Lidar");
    assert_eq!(&text[node.span.range()], text);
}

#[test]
fn a_connection_lists_sources_and_targets() {
    let connection = declaration(r#"connect "/x": a.out, b[0].out -> c.in"#);
    assert_eq!(connection.name.unwrap().text, "/x");
    assert_eq!(texts(&connection.annotation), ["a.out", "b[0].out"]);
    assert_eq!(texts(&connection.targets), ["c.in"]);
}

#[test]
fn only_three_slashes_make_a_doc_comment() {
    let node = declaration("/// One.\n// Plain.\n//// Plain.\n///   Two. \nnode N");
    assert_eq!(node.doc, "One.\n  Two.");
}

#[test]
fn a_default_or_a_block_is_the_tail_of_a_setting() {
    assert_eq!(setting("x: float64 = 1.5").tail.unwrap().text, "1.5");
    assert_eq!(setting("qos: a { b: 1 }").tail.unwrap().text, "{ b: 1 }");
}

#[test]
fn a_space_tells_a_command_from_a_call() {
    assert_eq!(declaration("at (2 * rate) { }").keyword, "at");
    assert!(matches!(members("at(hall)")[..], [Member::Statement(_)]));
}

#[test]
fn a_setting_without_a_value_is_left_out() {
    assert_eq!(setting("a:\nb: 1").key.text, "b");
}
