use super::Translation;
use crate::fixtures::{goal, start, ward};

#[test]
fn a_precondition_that_names_the_old_value_saves_a_forall() {
    let domain = ward();
    let text = Translation::new(&start(&domain)).domain();

    let expected = "
  (:action move
    :parameters (?from_0 - place-class ?to_1 - place-class)
    :precondition (and (courier-location ?from_0) (building-adjacent ?from_0 ?to_1) (>= (courier-battery) 5))
    :effect (and
      (when (not (= ?to_1 ?from_0)) (not (courier-location ?from_0)))
      (courier-location ?to_1)
      (decrease (courier-battery) 5)))
";
    assert!(text.contains(expected), "{text}");
    assert!(text.contains("(:requirements :adl :numeric-fluents)"));
}

#[test]
fn two_properties_are_compared_through_a_variable() {
    let domain = ward();
    let text = Translation::new(&start(&domain)).domain();

    let same = "(exists (?v1 - place-class) (and (item-home ?item_0 ?v1) (courier-location ?v1)))";
    assert!(text.contains(same), "{text}");
}

#[test]
fn an_object_that_is_left_out_takes_its_facts_along() {
    let domain = ward();
    let state = start(&domain);
    let goal = goal("IsAt(hall)", &state);
    let mut translation = Translation::new(&state);
    assert!(
        translation
            .problem(&goal)
            .contains("(item-home linen office)")
    );

    translation.kept = Vec::from_iter(state.objects().iter().map(|(name, _)| name != "office"));
    let text = translation.problem(&goal);

    assert!(!text.contains("office"), "{text}");
    assert!(text.contains("(building-adjacent dock hall)"));
    assert!(text.contains("(= (courier-battery) 100)"));
    assert!(text.ends_with("(:goal (courier-location hall)))\n"));
}

#[test]
fn steps_are_read_in_any_case_and_written_back() {
    let domain = ward();
    let state = start(&domain);
    let translation = Translation::new(&state);
    let step = translation.step("MOVE Dock  HALL").unwrap();

    assert_eq!(translation.plan(&[step]), "(move dock hall)\n");
    assert_eq!(
        translation.step("move dock moon").unwrap_err(),
        "`move dock moon` is no action on known objects"
    );
}
