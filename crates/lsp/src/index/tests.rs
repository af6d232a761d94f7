use super::Index;
use roswright_model::source::Span;
use std::path::Path;

/// The symbol at the `$`, as the keywords and names that lead to it, such as `node Camera > publish image`.
fn resolve(marked_text: &str) -> Option<String> {
    let offset = marked_text.find('$').unwrap();
    let text = marked_text.replace('$', "");
    let index = Index::new(&[("m.rw".into(), text.into())].into());

    let file = index.file(Path::new("m.rw")).unwrap();
    let symbol = index.occurrence_at(Span::new(file, offset..offset))?.symbol;
    let mut path: Vec<String> = index
        .ancestors(Some(symbol))
        .map(|id| format!("{} {}", index[id].keyword, index[id].name))
        .collect();
    path.reverse();
    Some(path.join(" > "))
}

#[test]
fn a_setting_picks_among_members_of_one_name() {
    let text = "node N { timer tick { publishes: $tick }, publish tick: A }";

    assert_eq!(resolve(text).unwrap(), "node N > publish tick");
}

#[test]
fn the_side_of_a_connection_picks_the_endpoint() {
    let connect = |ends| {
        let relay = "node Relay { subscribe data: A, publish data: A }";
        resolve(&format!(
            "{relay}\nsystem S {{ instance r: Relay\n connect \"/t\": {ends} }}"
        ))
        .unwrap()
    };

    assert_eq!(connect("r.$data -> r.data"), "node Relay > publish data");
    assert_eq!(connect("r.data -> r.$data"), "node Relay > subscribe data");
}

#[test]
fn the_keys_of_params_belong_to_the_node_type() {
    let text = "node N { param rate: int }\nsystem S { instance n: N { params: { $rate: 5 } } }";

    assert_eq!(resolve(text).unwrap(), "node N > param rate");
}

#[test]
fn a_class_has_the_fields_of_its_base() {
    let text = "domain D { class Place { floor: int }, class Room : Place }
                goal G(room: Room) { room.$floor == 0 }";

    assert_eq!(
        resolve(text).unwrap(),
        "domain D > class Place > field floor"
    );
}

#[test]
fn a_circle_of_base_classes_ends() {
    let text = "domain D { class A : B, class B : A }\ngoal G(a: A) { a.$missing }";

    assert_eq!(resolve(text), None);
}

#[test]
fn a_quantifiers_variable_is_visible_only_in_its_body() {
    let goal = |body| resolve(&format!("domain D {{ class Room }}\ngoal G() {{ {body} }}"));

    assert_eq!(
        goal("forall r: Room { $r != none }").unwrap(),
        "goal G > parameter r"
    );
    assert_eq!(goal("forall r: Room { true }, $r != none"), None);
}

#[test]
fn a_failure_refers_to_an_action_of_a_robot() {
    let text = "action dock { }\nrobot R { action dock() { } }\nscene S { fail $dock }";

    assert_eq!(resolve(text).unwrap(), "robot R > action dock");
}

#[test]
fn names_resolve_in_a_file_that_does_not_parse() {
    let text = "node Camera { }\nsystem S { instance eye: $Camera\n instance ";

    assert_eq!(resolve(text).unwrap(), "node Camera");
}

#[test]
fn a_template_refers_to_its_parameters_variables_and_parts() {
    let node = |members| {
        let text =
            format!("external part P {{ }}\nexternal node N {{ param on: bool, {members} }}");
        resolve(&text).unwrap()
    };

    assert_eq!(node("when !$on { }"), "node N > param on");
    assert_eq!(node("include $P"), "part P");
    assert_eq!(
        node("each side { in: [], publish a: T { name: \"/{$side}\" } }"),
        "node N > each side"
    );
}
