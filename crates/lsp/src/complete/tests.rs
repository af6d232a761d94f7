use crate::fixtures::Editor;
use crate::handlers::completion;
use serde_json::json;

fn labels(marked_text: &str) -> Vec<String> {
    let list = Editor::open(marked_text)
        .request(completion, json!({}))
        .unwrap();
    list.items.into_iter().map(|item| item.label).collect()
}

fn offers(marked_text: &str, label: &str) -> bool {
    labels(marked_text).iter().any(|offered| offered == label)
}

#[test]
fn a_setting_offers_its_fixed_choices() {
    assert_eq!(labels("node N { language: $"), ["cpp", "python"]);
}

#[test]
fn a_setting_offers_only_members_of_the_right_kind() {
    let text = "node N { publish out: A, subscribe in: A\n timer t { publishes: [out, $";

    assert_eq!(labels(text), ["out"]);
}

#[test]
fn a_dot_offers_the_endpoints_of_an_instance() {
    let text =
        "node N { publish out: A, timer t { } }\nsystem S { instance n: N\n connect \"/t\": n.$";

    assert_eq!(labels(text), ["out"]);
}

#[test]
fn message_types_are_short_unless_the_long_form_is_begun() {
    assert!(offers("node N { publish a: std_msgs/S$", "std_msgs/String"));
    assert!(offers(
        "node N { publish a: std_msgs/msg/S$",
        "std_msgs/msg/String"
    ));
    assert!(!offers("node N { publish a: $", "std_srvs/srv/Trigger"));
}

#[test]
fn a_message_literal_offers_the_fields_of_a_nested_message() {
    let text = "bench B { phase p { send \"/a\": sensor_msgs/Image { header: { $";

    assert_eq!(labels(text), ["frame_id", "stamp"]);
}

#[test]
fn nothing_is_offered_in_comments_strings_or_new_names() {
    for text in [
        "node N { // pub$",
        "node N { //$",
        "node N { namespace: \"/le$",
        "node N { publish $",
    ] {
        assert!(labels(text).is_empty(), "{text}");
    }
}
