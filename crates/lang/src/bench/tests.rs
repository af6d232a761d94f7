use crate::test_support::{lower_valid, messages};
use roswright_model::bench::Bench;

fn bench_text(members: &str) -> String {
    format!("bench B {{ start p: \"true\", phase idle {{ }}, {members} }}")
}

#[track_caller]
fn bench(members: &str) -> Bench {
    lower_valid(&bench_text(members)).library.benches.remove(0)
}

#[track_caller]
fn check_error(members: &str, expected: &str) {
    assert_eq!(messages(&bench_text(members)), [expected]);
}

/// The rows of the last set, each with its values joined by spaces.
#[track_caller]
fn rows(members: &str) -> Vec<String> {
    let rows = bench(members).sets.pop().unwrap().rows;
    rows.iter()
        .map(|row| {
            row.iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect()
}

#[test]
fn rows_are_the_filtered_product_of_the_factors() {
    assert_eq!(
        rows("vary a: 1 .. 3, vary b: [1, 2], where a != b"),
        ["1 2", "2 1", "3 1", "3 2"]
    );
}

#[test]
fn a_range_of_fractions_reaches_its_end() {
    assert_eq!(rows("vary a: 0.1 .. 0.3 step 0.1"), ["0.1", "0.2", "0.3"]);
}

#[test]
fn a_table_keeps_the_values_of_a_row_together() {
    assert_eq!(
        rows("table { row { a: 1, b: 2 }, row { b: 4, a: 3 } }"),
        ["1 2", "3 4"]
    );
    check_error(
        "table { row { a: 1 }, row { b: 2 } }",
        "each row has the parameters of the first",
    );
}

#[test]
fn a_set_overrides_the_parameters_of_its_bench() {
    assert_eq!(
        rows("vary a: [1, 2], vary b: [3, 4], set quick { vary a: 9 }"),
        ["9 3", "9 4"]
    );
    check_error("set quick { vary a: 9 }", "there is no parameter `a`");
}

#[test]
fn the_number_of_rows_is_limited() {
    check_error(
        "vary a: 1 .. 1000000000",
        "this has more than 10000 combinations of values",
    );
}

#[test]
fn a_formula_is_checked_with_every_row() {
    check_error(
        "vary n: [1, 0], phase p { sleep n * 1 s }",
        "expected a duration above 0, and this is `0 s`",
    );
}

#[test]
fn an_endless_action_needs_something_to_interrupt_it() {
    bench("phase p { during 1 s { repeat { } } }");
    check_error(
        "phase p { within 1 s { at 5 Hz { } } }",
        "this never ends; put it in `during` or `background`",
    );
}

#[test]
fn phases_outside_a_case_form_the_case_main() {
    let bench = bench("case other { phase p { } }");
    let names: Vec<&str> = bench.cases.iter().map(|case| &*case.name).collect();
    assert_eq!(names, ["main", "other"]);
}
