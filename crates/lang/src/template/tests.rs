use crate::test_support::{graph, lower_valid, messages};
use roswright_model::graph::Node;
use roswright_model::node_type::PortName;

/// The nodes of one instance of an external node with these members.
fn start_in(system_settings: &str, members: &str, values: &str) -> Vec<Node> {
    let text = format!(
        "external node N {{\n  {members}\n}}
         external plugin Blur {{
           class: \"demo/Blur\", base: \"Filter\"
           param radius: int64 = 1
           publish debug: p/T {{ name: \"~/{{instance}}\" }}
         }}
         system S {{ {system_settings}\n instance n: N {{ params: {{ {values} }} }} }}"
    );
    graph(&text).nodes
}

fn start(members: &str, values: &str) -> Node {
    start_in("", members, values).remove(0)
}

/// Their full names. A question mark follows one that is not certain.
fn endpoints(node: &Node) -> Vec<String> {
    let ports = node.definition.ports.iter().zip(&node.endpoints);
    ports
        .map(|(port, endpoint)| {
            let mark = if port.certain { "" } else { "?" };
            format!("{}{mark}", endpoint.name_or_unknown())
        })
        .collect()
}

fn parameters(node: &Node) -> Vec<&str> {
    let parameters = node.definition.parameters.iter();
    parameters.map(|it| it.name.as_str()).collect()
}

#[test]
fn a_condition_picks_a_branch_and_an_unknown_one_takes_both() {
    let members = "param raw: bool
                   when raw { publish raw: p/T }
                   otherwise { publish cooked: p/T }";

    assert_eq!(endpoints(&start(members, "raw: true")), ["/raw"]);
    assert_eq!(endpoints(&start(members, "")), ["/raw?", "/cooked?"]);

    let switched_off = start(members, "raw: false");
    assert_eq!(endpoints(&switched_off), ["/cooked"]);
    assert_eq!(switched_off.definition.dormant_names, ["raw"]);
}

#[test]
fn an_endpoint_of_both_branches_is_listed_once_without_its_type() {
    let members = "param stamped: bool
                   when stamped { subscribe command: p/Stamped }
                   otherwise { subscribe command: p/T }";

    let node = start(members, "");
    assert_eq!(endpoints(&node), ["/command?"]);
    assert_eq!(node.definition.ports[0].type_name(), None);
}

#[test]
fn a_variable_is_unknown_after_branches_that_disagree() {
    let members = r#"param left: bool
                     let side = "right"
                     when left { let side = "left" }
                     publish out: p/T { name: side }"#;

    assert_eq!(endpoints(&start(members, "left: true")), ["/left"]);
    assert_eq!(endpoints(&start(members, "left: false")), ["/right"]);
    assert_eq!(endpoints(&start(members, "")), ["unknown"]);
}

#[test]
fn each_repeats_over_lists_words_groups_and_numbers() {
    let names = |source: &str, values| {
        let members = format!(
            "param list: string[] = [], param words: string = \"\"
             each item {{ {source}, publish out: p/T {{ name: item }} }}"
        );
        endpoints(&start(&members, values))
    };

    assert_eq!(names("in: list", r#"list: ["a", "b"]"#), ["/a", "/b"]);
    assert_eq!(names("words: words", r#"words: " a  b""#), ["/a", "/b"]);
    assert_eq!(
        names(
            r#"groups: "g""#,
            "g: { a: { x: 1, y: 1 }, b: { x: 1 }, c: 1 }"
        ),
        ["/a", "/b"]
    );
    assert_eq!(
        names(r#"numbered: "in""#, "in0: 1, in1: { x: 1 }, in3: 1"),
        ["/in0", "/in1"]
    );
}

#[test]
fn a_name_is_looked_up_from_the_innermost_prefix() {
    let members = r#"param topic: string = "outer"
                     under "a" { param topic: string = "inner", publish x: p/T { name: topic } }
                     under "b" { param ".top": bool, publish y: p/T { name: topic } }"#;

    let node = start(members, "");
    assert_eq!(endpoints(&node), ["/inner", "/outer"]);
    assert_eq!(parameters(&node), ["topic", "a.topic", "top"]);
}

#[test]
fn a_given_name_keeps_its_parameter_so_that_findings_point_at_the_value() {
    let members = r#"each input {
                       numbered: "odom"
                       param "{input}": string
                       subscribe input: p/T { name: "{{input}}" }
                     }"#;

    let node = start(members, r#"odom0: "wheels""#);
    let expected = PortName::Parameter("odom0".into());
    assert_eq!(node.definition.ports[0].name, expected);
    assert_eq!(endpoints(&node), ["/wheels"]);
}

#[test]
fn a_plugin_is_loaded_under_its_prefix_and_an_unknown_one_leaves_that_open() {
    let members = r#"under "first" {
                       param class: string
                       load filter { class: class, base: "Filter" }
                     }"#;

    let known = start(members, r#"first: { class: "demo/Blur" }"#);
    assert_eq!(parameters(&known), ["first.class", "first.radius"]);
    assert_eq!(endpoints(&known), ["/n/first"]);
    assert!(known.is_complete());

    let unknown = start(members, r#"first: { class: "vendor/Other" }"#);
    assert_eq!(parameters(&unknown), ["first.class", "first.**"]);
    assert!(!unknown.is_complete());
}

#[test]
fn a_child_is_a_node_of_its_own() {
    let members = r#"node map { namespace: "local", lifecycle: managed, publish grid: p/T }"#;

    let nodes = start_in("", members, "");
    assert_eq!(nodes[1].full_name(), Some("/local/map"));
    assert_eq!(endpoints(&nodes[1]), ["/local/grid"]);
    assert!(nodes[1].definition.managed && !nodes[0].definition.managed);
}

const TWO_RELEASES: &str = "distros: [humble, jazzy]
    only humble { param old: int64 = 0, publish command: p/Plain, publish legacy: p/T }
    only jazzy { param new: int64 = 0, publish command: p/Stamped }";

#[test]
fn what_releases_disagree_on_is_uncertain() {
    let node = start(TWO_RELEASES, "");

    assert_eq!(endpoints(&node), ["/command", "/legacy?"]);
    assert_eq!(node.definition.ports[0].type_name(), None);
}

#[test]
fn the_given_names_or_the_distribution_pick_a_release() {
    let command_type = |settings, values| {
        let nodes = start_in(settings, TWO_RELEASES, values);
        nodes[0].definition.ports[0].type_or_unknown().to_string()
    };

    assert_eq!(command_type("", "old: 1"), "p/msg/Plain");
    assert_eq!(command_type("", "new: 1"), "p/msg/Stamped");
    assert_eq!(command_type("distro: jazzy", "old: 1"), "p/msg/Stamped");
    assert_eq!(command_type("distro: foxy", ""), "p/msg/Plain");
    assert_eq!(command_type("distro: iron", ""), "unknown");

    // A wrong value is no reason to prefer a release that ignores it.
    assert_eq!(command_type("", "old: 1.5"), "p/msg/Plain");
}

#[test]
fn frames_and_interfaces_point_at_the_value_that_names_them() {
    let members = r#"param joints: string[] = [] { nonempty: true }
                     param base: string = "base_link"
                     each joint { in: joints, command_interface "{joint}/velocity" }
                     broadcast odom { parent: "odom", child: base }"#;

    let node = start(members, r#"joints: ["left"], base: "hull""#);
    let span_of = |name| node.assignment(name).unwrap().span;
    let need = &node.definition.hardware_needs[0];
    assert_eq!(need.name, "left/velocity");
    assert_eq!(need.span, span_of("joints"));

    let child = node.definition.frame_uses[0].child.as_ref().unwrap();
    assert_eq!(child.name, "hull");
    assert_eq!(child.span, span_of("base"));
    assert_eq!(endpoints(&node), ["/tf"]);
    assert!(node.definition.parameter("joints").unwrap().required);
}

#[test]
fn a_description_that_recurses_or_explodes_is_only_incomplete() {
    let digits = "in: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]";
    let loops = format!("each a {{ {digits}, ").repeat(12) + &"}".repeat(12);
    let doubling = "let a = a + a\n".repeat(100);

    for members in ["include Again", &loops] {
        let text =
            format!("external part Again {{ include Again }}\nexternal node N {{ {members} }}");
        assert!(lower_valid(&text).library.node_types[0].is_partial());
    }
    let node = start(
        &format!("let a = \"a\"\n{doubling}publish x: p/T {{ name: a }}"),
        "",
    );
    assert_eq!(endpoints(&node), ["unknown"]);
}

#[test]
fn a_faulty_template_is_reported() {
    for (members, expected) in [
        (
            "when fast { }",
            "there is no variable or earlier parameter `fast`",
        ),
        (
            "otherwise { }",
            "`otherwise` must come right after a `when`",
        ),
        ("include Gone", "there is no part `Gone`"),
        ("when trim(node) { }", "`trim` takes 2 arguments"),
        (
            "each a { }",
            "this `each` needs one of `in`, `words`, `groups` and `numbered`",
        ),
        (
            "when true { only humble { executable: \"a\" } }",
            "`executable` can depend on the release, and on nothing else",
        ),
        (
            "distros: humble, timer t { rate: 1 Hz }",
            "a node that depends on its parameters or release has no `timer`",
        ),
    ] {
        assert_eq!(
            messages(&format!("external node N {{ {members} }}")),
            [expected]
        );
    }

    assert_eq!(
        messages("node N { when true { } }"),
        ["only an `external node` can depend on its parameters or release like this"]
    );
}

#[test]
fn braces_in_a_plain_node_mean_what_they_did() {
    let text = r#"external node N {
                    param node: string = "{other}"
                    publish a: p/T { name: "{node}/a" }
                    timer t { rate: 1 Hz, publishes: a }
                  }"#;

    assert!(lower_valid(text).entries.all.is_empty());
}
