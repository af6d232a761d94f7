use crate::LayoutError;
use crate::{Data, Layout, definition_text, type_hash};
use roswright_model::interface::{Interfaces, Origin, parse_bundle, parse_definition};
use roswright_model::parameter::Value;
use std::sync::Arc;

const TEST_TYPE: &str = "test/msg/Test";

fn try_layout(definition: &str) -> Result<Arc<Layout>, LayoutError> {
    let mut interfaces = Interfaces::default();
    for parsed in parse_bundle(TEST_TYPE, definition, Origin::BuiltIn).unwrap() {
        interfaces.add(parsed);
    }
    Layout::of(&interfaces, TEST_TYPE)
}

fn layout(definition: &str) -> Arc<Layout> {
    try_layout(definition).unwrap()
}

fn built_in(name: &str) -> Arc<Layout> {
    Layout::of(&Interfaces::default(), name).unwrap()
}

fn little_endian(body: &[u8]) -> Vec<u8> {
    [&[0, 1, 0, 0], body].concat()
}

#[track_caller]
fn assert_wire_format<const N: usize>(definition: &str, fields: [(&str, Data); N], body: &[u8]) {
    let layout = layout(definition);
    let data = Data::record(fields);
    let message = little_endian(body);

    assert_eq!(layout.encode(&data).unwrap(), message);
    assert_eq!(layout.decode(&message), Some(data));
    assert!(layout.fits(&message));

    for length in 0..message.len() {
        assert_eq!(layout.decode(&message[..length]), None);
        assert!(!layout.fits(&message[..length]));
    }
}

/// The error for `value` in the field `a`.
fn encode_error(definition: &str, value: Data) -> String {
    layout(definition)
        .encode(&Data::record([("a", value)]))
        .unwrap_err()
        .to_string()
}

#[test]
fn alignment_counts_from_the_end_of_the_header() {
    assert_wire_format(
        "uint8 a\nuint64 b",
        [("a", 1.into()), ("b", 2.into())],
        &[1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0],
    );
}

#[test]
fn only_signed_integers_extend_their_sign() {
    assert_wire_format(
        "int16 a\nuint16 b",
        [("a", Data::Integer(-2)), ("b", 65534.into())],
        &[0xfe, 0xff, 0xfe, 0xff],
    );
    assert_wire_format(
        "uint64 a",
        [("a", Data::Integer(u64::MAX.into()))],
        &[0xff; 8],
    );
}

#[test]
fn floats_are_ieee_754() {
    assert_wire_format("float32 a", [("a", Data::Float(1.5))], &[0, 0, 0xc0, 0x3f]);
}

#[test]
fn only_narrow_strings_have_a_terminator() {
    assert_wire_format("string a", [("a", "hi".into())], b"\x03\0\0\0hi\0");
    assert_wire_format("wstring a", [("a", "é".into())], b"\x01\0\0\0\xe9\0\0\0");
}

#[test]
fn only_sequences_have_a_length() {
    assert_wire_format("uint8[2] a", [("a", Data::Bytes(vec![7, 8]))], &[7, 8]);
    assert_wire_format("uint8[] a", [("a", Data::Bytes(vec![7]))], &[1, 0, 0, 0, 7]);
}

#[test]
fn an_empty_sequence_has_no_padding() {
    assert_wire_format(
        "float64[] a\nbool b",
        [("a", Data::List(vec![])), ("b", Data::Bool(true))],
        &[0, 0, 0, 0, 1],
    );
}

#[test]
fn a_message_without_fields_has_one_byte() {
    assert_wire_format("int32 CONSTANT=1", [], &[0]);
}

#[test]
fn the_header_selects_the_byte_order() {
    let decode = |encoding| layout("uint16 a").decode(&[0, encoding, 0, 0, 1, 2]);

    assert_eq!(decode(0).unwrap().number("a"), Some(258.0));
    assert_eq!(decode(1).unwrap().number("a"), Some(513.0));
    assert_eq!(decode(3), None);
}

#[test]
fn impossible_lengths_are_rejected() {
    assert_eq!(
        layout("string[] a").decode(&little_endian(&[0xff; 8])),
        None
    );
    assert_eq!(
        layout("uint8[<=1] a").decode(&little_endian(&[2, 0, 0, 0, 7, 8])),
        None
    );
}

#[test]
fn only_padding_may_follow_a_message_that_fits() {
    assert!(layout("uint8 a").fits(&little_endian(&[0; 8])));
    assert!(!layout("uint8 a").fits(&little_endian(&[0; 9])));
}

#[test]
fn missing_fields_get_their_default_or_zero() {
    // Only a model gives a field a default; the parser of `.msg` text drops it.
    let mut definition =
        parse_definition(TEST_TYPE, "uint8 a\nuint8[2] b", Origin::BuiltIn).unwrap();
    definition.parts[0][0].value = Some(Value::Integer(5));
    let mut interfaces = Interfaces::default();
    interfaces.add(definition);

    let layout = Layout::of(&interfaces, TEST_TYPE).unwrap();
    let encoded = layout.encode(&Data::record([])).unwrap();
    assert_eq!(encoded, little_endian(&[5, 0, 0]));
}

#[test]
fn errors_name_the_field() {
    let two_bytes = || Data::Bytes(vec![1, 2]);
    let cases = [
        ("int8 a", 128.into(), "128 does not fit a `int8`"),
        ("bool a", 1.into(), "expected a `bool`"),
        ("int8[] a", 1.into(), "expected a list"),
        (
            "string<=1 a",
            "ab".into(),
            "expected a string of at most 1 letters",
        ),
        ("uint8[3] a", two_bytes(), "expected 3 items, and found 2"),
        (
            "uint8[<=1] a",
            two_bytes(),
            "expected at most 1 items, and found 2",
        ),
    ];

    for (definition, value, expected) in cases {
        assert_eq!(
            encode_error(definition, value),
            format!("in `a`: {expected}")
        );
    }
}

#[test]
fn a_misspelt_field_gets_a_hint() {
    assert_eq!(
        encode_error(
            "std_msgs/Header a",
            Data::record([("frameid", "map".into())])
        ),
        "in `a`: `std_msgs/msg/Header` has no field `frameid`; did you mean `frame_id`?"
    );
}

#[test]
fn unknown_and_recursive_types_have_no_layout() {
    assert!(
        try_layout("other/Type a")
            .unwrap_err()
            .to_string()
            .contains("`other/msg/Type` is not at hand")
    );
    assert!(
        try_layout("test/Test[] a")
            .unwrap_err()
            .to_string()
            .contains("more than 64 levels")
    );
}

#[test]
fn a_service_has_generated_types() {
    let event = built_in("std_srvs/srv/SetBool_Event");
    let names: Vec<&str> = event.members.iter().map(|member| &*member.name).collect();

    assert_eq!(names, ["info", "request", "response"]);
    assert_eq!(
        built_in("std_srvs/srv/SetBool_Response").members[0].name,
        "success"
    );
}

#[test]
fn a_stamp_counts_only_as_the_first_field() {
    assert!(layout("std_msgs/Header header").starts_with_stamp());
    assert!(layout("builtin_interfaces/Time stamp").starts_with_stamp());
    assert!(!layout("builtin_interfaces/Time deadline").starts_with_stamp());
    assert!(!layout("bool a\nstd_msgs/Header header").starts_with_stamp());
}

#[test]
fn a_negative_time_has_positive_nanoseconds() {
    let data = Data::record([("stamp", Data::time(-1))]);

    assert_eq!(data.number("stamp.nanosec"), Some(999_999_999.0));
    assert_eq!(data.nanoseconds("stamp"), Some(-1));
}

#[test]
fn type_hashes_are_those_of_ros() {
    assert_eq!(
        type_hash(&built_in("std_msgs/msg/String")),
        "RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"
    );
    assert_eq!(
        type_hash(&built_in("geometry_msgs/msg/Twist")),
        "RIHS01_9c45bf16fe0983d80e3cfe750d6835843d265a9a6c46bd2e609fcddde6fb8d2a"
    );
}

#[test]
fn a_definition_includes_its_nested_types() {
    let text = definition_text(&Interfaces::default(), &built_in("std_msgs/msg/Header"));
    let (header, time) = text.split_once(&"=".repeat(80)).unwrap();

    assert!(header.ends_with("Time stamp\nstring frame_id\n"));
    assert_eq!(
        time,
        "\nMSG: builtin_interfaces/Time\nint32 sec\nuint32 nanosec\n"
    );
}
