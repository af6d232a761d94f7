//! The semantics that `docs/tasks.md` promises.

use crate::fixtures::{goal, parse_domain, start, ward};
use crate::{Domain, Observation, State, Step};

/// A robot with one action `act`, and a goal `Check`.
fn workshop(postcondition: &str, check: &str) -> Domain {
    parse_domain(&format!(
        "domain Shop {{ class Tool {{ weight: int, sharp: bool }} }}
         robot Arm {{
           property held(): Tool
           property clean(tool: Tool): bool
           property load(): int
           property wear(tool: Tool): int
           action act(a: Tool, b: Tool) {{ post: {postcondition} }}
         }}
         goal Check() {{ {check} }}
         scene Start {{
           objects Tool: [saw, file]
           saw.weight = 3
           file.weight = 1
         }}"
    ))
}

fn step(action: usize, arguments: &[&str]) -> Step {
    Step {
        action,
        arguments: arguments.iter().map(ToString::to_string).collect(),
    }
}

fn is_checked(state: &State) -> bool {
    state.unmet(&goal("Check", state).conditions, &[]).is_none()
}

fn holds_at_start(condition: &str) -> bool {
    is_checked(&start(&workshop("held() == a", condition)))
}

/// Whether `check` holds after `act(a, b)`.
fn holds_after(postcondition: &str, tools: [&str; 2], check: &str) -> Result<bool, String> {
    let domain = workshop(postcondition, check);
    Ok(is_checked(&start(&domain).after(&step(0, &tools))?))
}

#[test]
fn what_is_not_listed_has_its_default() {
    assert!(holds_at_start("Arm.held() == none && Arm.load() == 0"));
    assert!(!holds_at_start("exists t: Tool { Arm.clean(t) }"));
}

#[test]
fn a_condition_on_a_property_of_none_is_false() {
    assert!(!holds_at_start("Arm.held().sharp"));
    assert!(!holds_at_start("Arm.held().weight == 0"));
    assert!(!holds_at_start("Arm.held().weight + 1 > 0"));
}

#[test]
fn a_comparison_with_a_division_by_zero_is_false() {
    assert!(!holds_at_start("1 / Arm.load() > 0"));
    assert!(!holds_at_start("1 / Arm.load() <= 0"));
}

#[test]
fn quantifiers_range_over_a_class() {
    assert!(holds_at_start("forall t: Tool { t.weight >= 1 }"));
    assert!(!holds_at_start("forall t: Tool { t.weight >= 2 }"));
    assert!(holds_at_start("exists t: Tool { t.weight >= 2 }"));
}

#[test]
fn true_wins_over_false() {
    let any_is_clean = "exists t: Tool { Arm.clean(t) }";

    for postcondition in ["clean(a) && !clean(b)", "!clean(a) && clean(b)"] {
        assert_eq!(
            holds_after(postcondition, ["saw", "saw"], any_is_clean),
            Ok(true)
        );
    }
}

#[test]
fn two_values_for_one_property_are_refused() {
    let postcondition = "wear(a) == 1 && wear(b) == 2";
    let check = "exists t: Tool { Arm.wear(t) == 2 }";

    assert_eq!(holds_after(postcondition, ["saw", "file"], check), Ok(true));
    assert_eq!(
        holds_after(postcondition, ["saw", "saw"], check).unwrap_err(),
        "`act(saw, saw)` would give a property two values"
    );
}

#[test]
fn a_step_checks_its_arguments() {
    let domain = ward();
    let error = |arguments| start(&domain).after(&step(0, arguments)).err().unwrap();

    assert_eq!(error(&["dock"]), "`move(dock)` needs 2 arguments");
    assert_eq!(
        error(&["dock", "halll"]),
        "there is no object `halll`; did you mean `hall`?"
    );
}

#[test]
fn an_object_takes_the_most_specific_of_its_classes() {
    let domain = ward();
    let [place, room, item] = [0, 1, 2];
    let class_of = |classes: [usize; 2]| {
        let observation = Observation {
            objects: classes.map(|class| ("lab".to_string(), class)).into(),
            facts: Vec::new(),
        };
        State::new(&domain, &observation).map(|state| state.objects()[0].1)
    };

    assert_eq!(class_of([place, room]), Ok(room));
    assert_eq!(class_of([room, place]), Ok(room));
    assert_eq!(
        class_of([room, item]).unwrap_err(),
        "`lab` is both a `Room` and a `Item`"
    );
}

#[test]
fn a_state_survives_being_observed() {
    let domain = ward();
    let moved = start(&domain).after(&step(0, &["dock", "hall"])).unwrap();
    let observed = State::new(&domain, &moved.observation()).unwrap();

    assert_eq!(observed.objects(), moved.objects());
    assert_eq!(observed.stored_values(), moved.stored_values());
}
