use crate::test_support::{lower_valid, messages};
use roswright_model::task::{Effect, Literal, Term};

/// A model with one robot, whose only action has the given settings.
fn with_action(settings: &str) -> String {
    format!(
        "domain D {{
           class Place {{ floor: int }}
           class Room : Place
           enum Speed {{ slow, fast }}
         }}
         robot Bot {{
           property visited(room: Room): bool
           property is_on(): bool
           property charge(): int
           action go(to: Room) {{ {settings} }}
         }}"
    )
}

#[track_caller]
fn effects(post: &str) -> Vec<Effect> {
    let mut model = lower_valid(&with_action(&format!("post: {post}")));
    model.library.domain.actions.remove(0).effects
}

#[track_caller]
fn check_error(text: &str, expected: &str) {
    let messages = messages(text);
    assert_eq!(messages.len(), 1, "{messages:?}");
    assert!(messages[0].contains(expected), "{messages:?}");
}

#[test]
fn a_class_inherits_attributes() {
    lower_valid(&with_action("pre: to.floor > 0 && to != none"));
}

#[test]
fn inheritance_cannot_be_circular() {
    check_error(
        "domain D { class A : B, class B : A }",
        "this class inherits from itself",
    );
}

#[test]
fn expressions_are_type_checked() {
    for (condition, expected) in [
        ("charge()", "expected `bool`, and this is `int`"),
        (
            "visited(Speed.slow)",
            "expected `Room`, and this is `Speed`",
        ),
        ("visited()", "this takes 1 argument, and has 0"),
        ("is_on() < 1", "expected a number, and this is `bool`"),
        ("old(is_on())", "`old` stands in a postcondition"),
    ] {
        check_error(&with_action(&format!("pre: {condition}")), expected);
    }
}

#[test]
fn each_part_of_a_conjunction_is_an_effect() {
    let effects = effects("visited(to) && !is_on() && 5 == charge()");
    let values: Vec<Term> = effects.into_iter().map(|effect| effect.value).collect();
    assert_eq!(
        values,
        [Term::Bool(true), Term::Bool(false), Term::Number(5.0)]
    );
}

#[test]
fn an_effect_can_be_quantified_and_conditional() {
    let effect = effects("forall r: Room { !old(is_on()) || visited(r) }").remove(0);
    assert_eq!(effect.for_all, [1]);
    assert_eq!(effect.conditions.len(), 1);
    // Variable 0 is the action's parameter.
    assert_eq!(effect.arguments, [Term::Variable(1)]);
}

#[test]
fn a_postcondition_must_determine_the_next_state() {
    for (post, expected) in [
        ("charge() > 5", "gives no property a value"),
        ("is_on() || visited(to)", "leaves open which side holds"),
        (
            "charge() == charge() + 1",
            "reads a value that the action changes",
        ),
        ("is_on() && !is_on()", "gives `is_on` two values"),
        ("charge() == old(charge()) / 2", "may give it a fraction"),
    ] {
        check_error(&with_action(&format!("post: {post}")), expected);
    }
}

#[test]
fn a_goal_needs_an_effect_in_the_right_direction() {
    let model = with_action("post: !is_on()");
    lower_valid(&format!("{model}\ngoal Off() {{ !is_on() }}"));
    check_error(
        &format!("{model}\ngoal On() {{ is_on() }}"),
        "no action can bring this goal about",
    );
}

#[test]
fn a_scene_adds_to_its_base() {
    let scenes = "scene Base { objects Room: [a], charge() = 9, a.floor = -1 }
                  scene More : Base { objects Room: [b], visited(b) = true }";
    let model = lower_valid(&format!("{}\n{scenes}", with_action("")));

    let start = &model.library.domain.scenes[1].start;
    let values: Vec<&Literal> = start.facts.iter().map(|fact| &fact.value).collect();
    assert_eq!(start.objects, [("a".into(), 1), ("b".into(), 1)]);
    assert_eq!(
        values,
        [
            &Literal::Number(9.0),
            &Literal::Number(-1.0),
            &Literal::Bool(true)
        ]
    );
}

#[test]
fn a_scene_is_warned_of_numbers_without_a_value() {
    check_error(
        &format!("{}\nscene Empty", with_action("")),
        "gives `charge` no value",
    );
}

#[test]
fn an_actor_becomes_a_node_that_keeps_its_other_members() {
    let model = lower_valid("robot Bot { action dock(), publish odom: p/T }");
    let node = &model.systems[0].nodes[1];
    let names: Vec<&str> = node
        .endpoints
        .iter()
        .filter_map(|endpoint| endpoint.name())
        .collect();
    assert_eq!(names, ["/bot/read_state", "/bot/dock", "/odom"]);
}
