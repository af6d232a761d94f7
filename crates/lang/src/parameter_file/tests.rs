use super::*;
use roswright_model::source::Sources;

fn parse_text(text: &str) -> Parsed {
    parse(text, Sources::default().add_text("params.yaml", text))
}

#[test]
fn scalars_are_typed_as_rcl_types_them() {
    for (text, expected) in [
        ("y", Value::Bool(true)),
        ("Off", Value::Bool(false)),
        ("oFF", Value::Text("oFF".into())),
        ("010", Value::Integer(8)),
        ("-0x10", Value::Integer(-16)),
        ("0x-1", Value::Text("0x-1".into())),
        ("09", Value::Double(9.0)),
        ("1e3", Value::Double(1000.0)),
        ("-.inf", Value::Double(f64::NEG_INFINITY)),
        ("1e999", Value::Text("1e999".into())),
    ] {
        assert_eq!(parse_scalar(text), expected, "{text}");
    }
}

#[test]
fn tags_count_since_lyrical() {
    let read = |distro, value: &str| {
        let text = format!("n: {{ros__parameters: {{a: {value}}}}}");
        parse_in(
            Some(distro),
            &text,
            Sources::default().add_text("params.yaml", &*text),
        )
    };
    let value = |distro| {
        read(distro, "!!float 1").sections[0].values[0]
            .value
            .clone()
    };

    assert_eq!(value(Distro::Kilted), Value::Integer(1));
    assert_eq!(value(Distro::Lyrical), Value::Double(1.0));
    assert_eq!(read(Distro::Lyrical, "!!binary AQI=").byte_arrays.len(), 1);
    assert_eq!(read(Distro::Lyrical, "!!int 1.5").diagnostics.len(), 1);
    assert!(read(Distro::Kilted, "!!int 1.5").diagnostics.is_empty());
}

#[test]
fn quotes_make_a_string() {
    assert_eq!(
        parse_command_line_value("'1'"),
        Some(Value::Text("1".into()))
    );
    assert_eq!(parse_command_line_value("a: 1"), None);
}

#[test]
fn nested_keys_are_joined_into_names() {
    let Parsed {
        sections,
        diagnostics,
        ..
    } = parse_text("robot: {mapper: {ros__parameters: {grid: {size: 20}}}}");
    assert!(diagnostics.is_empty());
    assert_eq!(sections[0].pattern, "/robot/mapper");
    assert_eq!(sections[0].values[0].name, "grid.size");
    assert_eq!(sections[0].values[0].value, Value::Integer(20));
}

#[test]
fn what_ros_refuses_is_reported() {
    for (text, expected) in [
        (
            "n: {ros_parameters: {a: 1}}",
            "outside a `ros__parameters` block",
        ),
        ("ros__parameters: {a: 1}", "under no node's name"),
        (
            "/robot_*: {ros__parameters: {a: 1}}",
            "is no name of a node",
        ),
        ("n: {ros__parameters: {a: [[1]]}}", "is a list of lists"),
        ("n: {ros__parameters: {a: &x 1, b: *x}}", "YAML aliases"),
        ("n:\n  ros__parameters:\n    a:\n", "has no value"),
    ] {
        let diagnostics = parse_text(text).diagnostics;
        assert!(diagnostics[0].message.contains(expected), "{text}");
    }
}
