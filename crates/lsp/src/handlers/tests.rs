use super::*;
use crate::fixtures::Editor;
use serde_json::{Value, json, to_value};

/// The cursor is on the use of `image`.
const MODEL: &str = r#"/// Sees things.
node Camera { publish image: sensor_msgs/Image }
node Viewer { subscribe input: sensor_msgs/Image }
system Robot {
  instance eye: Camera
  instance viewer: Viewer
  connect "/pictures": eye.$image -> viewer.input
}
"#;

fn hover_text(editor: &mut Editor) -> String {
    let hover = to_value(editor.request(hover, json!({}))).unwrap();
    hover["contents"]["value"].as_str().unwrap().into()
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

#[test]
fn a_use_leads_to_its_declaration() {
    let location = Editor::open(MODEL).request(definition, json!({})).unwrap();

    assert_eq!(to_value(location.range).unwrap(), range(1, 22, 27));
}

#[test]
fn references_include_the_declaration_on_request() {
    let lines = |include_declaration: bool| {
        let params = json!({"context": {"includeDeclaration": include_declaration}});
        let locations = Editor::open(MODEL).request(references, params).unwrap();
        Vec::from_iter(locations.iter().map(|location| location.range.start.line))
    };

    assert_eq!(lines(true), [1, 6]);
    assert_eq!(lines(false), [6]);
}

#[test]
fn hovering_uses_the_last_model_that_parsed() {
    let mut editor = Editor::open(MODEL);
    assert!(hover_text(&mut editor).contains("/pictures in /eye"));

    for unfinished in ["node Half {", "node Half { publish"] {
        editor.set_text(&format!("{MODEL}{unfinished}"));
        assert!(hover_text(&mut editor).contains("/pictures in /eye"));
    }
}

#[test]
fn hovering_over_a_service_shows_both_parts() {
    let text = hover_text(&mut Editor::open(
        "node N { serve reset: std_srvs/$SetBool }",
    ));

    assert!(text.contains("data: bool\n---\nsuccess: bool\n"), "{text}");
}

#[test]
fn the_outline_keeps_the_order_of_the_text() {
    let outline = Editor::open(MODEL)
        .request(document_symbols, json!({}))
        .unwrap();
    let instances = outline[2].children.iter().flatten();

    assert_eq!(
        Vec::from_iter(outline.iter().map(|symbol| &symbol.name)),
        ["Camera", "Viewer", "Robot"]
    );
    assert_eq!(
        Vec::from_iter(instances.map(|symbol| &symbol.name)),
        ["eye", "viewer"]
    );
}

#[test]
fn a_rename_edits_the_declaration_and_its_uses() {
    let edit = Editor::open(MODEL).request(rename, json!({"newName": "frame"}));

    assert_eq!(
        to_value(edit.unwrap()).unwrap()["changes"][Editor::URI],
        json!([
            {"range": range(1, 22, 27), "newText": "frame"},
            {"range": range(6, 27, 32), "newText": "frame"},
        ])
    );
}

#[test]
fn a_rename_refuses_a_bad_name_and_a_clash() {
    let rename_to = |name: &str| {
        Editor::open("node $A { }\nnode B { }").request(rename, json!({"newName": name}))
    };

    assert!(matches!(rename_to("2nd"), Err(RenameError::InvalidName(_))));
    assert!(matches!(
        rename_to("B"),
        Err(RenameError::CausesFault { .. })
    ));
}

#[test]
fn a_quick_fix_is_offered_only_at_its_diagnostic() {
    let titles = |selection: Value| {
        let params = json!({"range": selection, "context": {"diagnostics": []}});
        let actions = Editor::open("qos fast : sensor_dta$").request(code_actions, params);
        Vec::from_iter(actions.unwrap().into_iter().map(|action| action.title))
    };

    assert_eq!(titles(range(0, 12, 12)), ["Change to `sensor_data`"]);
    assert!(titles(range(0, 0, 3)).is_empty());
}

#[test]
fn formatting_keeps_windows_line_ends_and_skips_broken_text() {
    let new_texts = |text| {
        let params = json!({"options": {"tabSize": 2, "insertSpaces": true}});
        let edits = Editor::open(text).request(formatting, params).unwrap();
        Vec::from_iter(edits.into_iter().map(|edit| edit.new_text))
    };

    assert_eq!(new_texts("$qos   fast\r\n"), ["qos fast\r\n"]);
    assert!(new_texts("$qos fast\n").is_empty());
    assert!(new_texts("$qos   fast {").is_empty());
}
