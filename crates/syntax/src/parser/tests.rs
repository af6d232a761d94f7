use super::parse;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use roswright_model::source::Sources;

/// Parses, checks that the tree gives the text back, and returns `line: message` for each error.
fn errors(text: &str) -> Vec<String> {
    let parsed = parse(text);
    assert_eq!(parsed.tree().to_string(), text);

    let mut sources = Sources::default();
    let file = sources.add_text("test.rw", text);
    parsed.members(text, file);

    let line = |offset| sources.position(file, offset as u32).unwrap().line;
    parsed
        .errors
        .iter()
        .map(|error| format!("{}: {}", line(error.range.start), error.message))
        .collect()
}

const MODEL: &str = r#"
package warehouse
qos slow : sensor_data { lifespan: 2 s, liveliness: manual_by_topic }
requirement r { jitter < 300 ms && !(availability <= 99.5 %) }
message M { tags: string<=8[<=4], x: float64 = -1.5e3, const A: uint8 = 1 }
/// Doc.
external node N
{
  param pid.kp: float64 = 0.5 { range: 0.1..2.0 }
  publish from: std_msgs/msg/String { name: "~/a\n\u{e9}", qos: latched { depth: 2 } }
}
system S {
  link wifi { between: [a,
    b], bandwidth: 20 Mbit/s }
  instance robot[3]: N { remap: { "~/a": "b" } }, instance other: N
  connect "/x": robot[0].from, robot[1].from -> [a.x, b.x] { allow: no-publisher }
}
"#;

#[test]
fn every_form_parses() {
    assert_eq!(errors(MODEL), [""; 0]);
    assert_eq!(errors(&MODEL.replace('\n', "\r\n")), [""; 0]);
}

#[test]
fn each_broken_member_gives_one_error() {
    let text = "node A {\n  publish a: { ? }\n  depth = 1\n  x: \"open\n  y: [1, 2\n  z: 1 2, w: /scan\n}\n}";
    assert_eq!(
        errors(text),
        [
            "2: expected a value, found `?`",
            "3: expected `:`, found `=`",
            "4: this string has no closing quote",
            "5: expected `,` or `]`, found the end of the line",
            "6: expected a new line or `,`, found `2`",
            "6: expected a value (a ROS name goes in quotes), found `/`",
            "8: this `}` closes nothing",
        ]
    );
}

#[test]
fn a_missing_brace_spoils_only_its_declaration() {
    let text = "node A {\n  publish a: p/T\n\nnode B { x: }\n";
    assert_eq!(
        errors(text),
        [
            "1: this `{` is never closed",
            "4: expected a value, found `}`"
        ]
    );
}

#[test]
fn deep_nesting_is_refused() {
    for opener in ["[", "(", "{ a: ", "!", "1 + ", "a."] {
        let found = errors(&format!("x: {}", opener.repeat(100_000)));
        assert!(
            found
                .iter()
                .any(|error| error.contains("nested more than 128")),
            "{opener}"
        );
    }
}

fn random_tokens() -> impl Strategy<Value = String> {
    let tokens = "node external qos a b 1 2.5 ms { } [ ] ( ) , : . .. = -> % ! && < / - \" \\ \"s\" // /// é \n \r";
    let choices: Vec<&str> = tokens.split(' ').chain([" "]).collect();
    prop::collection::vec(prop::sample::select(choices), 0..80).prop_map(|tokens| tokens.concat())
}

proptest! {
    #![proptest_config(Config {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_tree_reproduces_any_text(text in any::<String>()) {
        errors(&text);
    }

    #[test]
    fn the_tree_reproduces_any_sequence_of_tokens(text in random_tokens()) {
        errors(&text);
    }

    #[test]
    fn the_tree_reproduces_any_edit_of_a_model(
        start in 0..MODEL.len(),
        deleted in 0..20usize,
        inserted in random_tokens(),
    ) {
        let end = (start + deleted).min(MODEL.len());
        errors(&format!("{}{inserted}{}", &MODEL[..start], &MODEL[end..]));
    }
}
