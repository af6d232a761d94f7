use super::*;

/// A gambler with 3 of 10 coins, who may choose a fair coin or one that wins with 0.4.
#[test]
fn cycles_under_nondeterminism_match_the_closed_forms() {
    let mut model = Model::default();
    let mut game = model.module("game");
    let (coins, begun) = (game.counter("coins", 10), game.counter("begun", 1));
    game.on("begin", begun.is(0), [begun.to(1), coins.to(3)]);
    for wins in [0.5, 0.4] {
        game.draw(
            TICK,
            coins.at_least(1) & coins.below(10),
            [
                (wins, vec![coins.to(coins.plus(1))]),
                (1.0 - wins, vec![coins.to(coins.plus(-1))]),
            ],
        );
    }
    model.labels = vec![
        ("rich", coins.is(10)),
        ("finished", begun.is(1) & (coins.is(0) | coins.is(10))),
    ];
    model.ask("rich", Query::Reach("rich"));
    model.ask("soon", Query::ReachWithin("rich", 7));
    model.ask("never", Query::Expect(TICK, "rich"));
    model.ask("played", Query::Accumulate(TICK, 4));
    let (space, values) = check(&model).unwrap();
    let unfair = (1.0 - 1.5f64.powi(3)) / (1.0 - 1.5f64.powi(10));
    let expected = [
        unfair,
        0.3,
        0.4f64.powi(7),
        0.5f64.powi(7),
        f64::INFINITY,
        f64::INFINITY,
        4.0 - 0.216,
        4.0 - 0.125,
    ];
    for (value, expected) in values.into_iter().zip(expected) {
        assert!(
            value == expected || (value / expected - 1.0).abs() < 1e-9,
            "{value} is not {expected}"
        );
    }
    assert!(space.deadlock().is_none());
}

#[test]
fn a_wait_without_end_is_a_deadlock_and_a_value_out_of_range_an_error() {
    let mut model = Model::default();
    let mut only = model.module("only");
    let count = only.counter("count", 2);
    only.on(TICK, true.into(), [count.to(count.plus(1).capped(2))]);
    assert_eq!(
        check(&model).unwrap().0.deadlock().unwrap()[1].changes,
        ["count=2"]
    );
    model
        .module("only")
        .on("more", true.into(), [count.to(count.plus(1))]);
    assert!(check(&model).is_err_and(|cause| cause.contains("out of its range")));
}
