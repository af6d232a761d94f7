use super::*;

/// A gambler with 3 coins plays until 0 or 10, and chooses each time to win with 0.5 or with 0.4.
fn gamblers_ruin() -> Model {
    let mut model = Model::default();
    let mut game = model.module("game");
    let coins = game.counter("coins", 10);
    let begun = game.bit("begun");

    game.on("begin", begun.is(0), [begun.to(1), coins.to(3)]);
    for chance in [0.5, 0.4] {
        let win = Branch::new(chance, [coins.to(coins.plus(1))]);
        let lose = Branch::new(1.0 - chance, [coins.to(coins.plus(-1))]);
        game.on_random(TICK, coins.at_least(1) & coins.below(10), [win, lose]);
    }

    model.add_label("rich", coins.is(10));
    model.add_label(FINISHED, begun.is(1) & (coins.is(0) | coins.is(10)));
    model
}

/// Tosses a fair coin at each tick, until it shows heads.
fn coin() -> Model {
    let mut model = Model::default();
    let mut coin = model.module("coin");
    let side = coin.location("side", &["TAILS", "HEADS"]);

    let branches = [Branch::new(0.5, [side.to(1)]), Branch::new(0.5, [])];
    coin.on_random(TICK, side.is(0), branches);
    model.add_label("heads", side.is(1));
    model
}

fn solve(mut model: Model, query: Query) -> Result<Bounds, CheckError> {
    model.add_property("test", query);
    Ok(check(&model)?.bounds[0])
}

#[track_caller]
fn assert_bounds(model: Model, query: Query, min: f64, max: f64) {
    let bounds = solve(model, query).unwrap();
    let is_close = |a: f64, b: f64| a == b || (a / b - 1.0).abs() < 1e-9;
    assert!(
        is_close(bounds.min, min) && is_close(bounds.max, max),
        "{bounds:?}"
    );
}

#[test]
fn reachability_through_cycles_matches_the_closed_form() {
    let unfair = (1.0 - 1.5f64.powi(3)) / (1.0 - 1.5f64.powi(10));
    assert_bounds(gamblers_ruin(), Query::Reach { goal: "rich" }, unfair, 0.3);
}

#[test]
fn a_time_bound_admits_only_the_shortest_path() {
    let query = Query::ReachWithin {
        goal: "rich",
        steps: 7,
    };
    assert_bounds(gamblers_ruin(), query, 0.4f64.powi(7), 0.5f64.powi(7));
}

#[test]
fn the_time_to_a_goal_that_may_be_missed_is_infinite() {
    let query = Query::CountUntil {
        action: TICK,
        goal: "rich",
    };
    assert_bounds(gamblers_ruin(), query, f64::INFINITY, f64::INFINITY);
}

#[test]
fn counting_ends_with_the_game() {
    // Only three losses in a row prevent a fourth round.
    let query = Query::CountWithin {
        action: TICK,
        steps: 4,
    };
    assert_bounds(gamblers_ruin(), query, 4.0 - 0.216, 4.0 - 0.125);
}

#[test]
fn a_self_loop_gives_a_geometric_time() {
    assert_bounds(
        coin(),
        Query::CountUntil {
            action: TICK,
            goal: "heads",
        },
        2.0,
        2.0,
    );
}

#[test]
fn cycles_in_which_no_time_passes_are_errors() {
    let dawdling = || {
        let mut model = coin();
        model.module("coin").on("dawdle", Expr::TRUE, []);
        model
    };

    let bounded = Query::ReachWithin {
        goal: "heads",
        steps: 1,
    };
    assert_eq!(solve(dawdling(), bounded), Err(CheckError::TimelessCycle));

    let expected_time = Query::CountUntil {
        action: TICK,
        goal: "heads",
    };
    assert_eq!(
        solve(dawdling(), expected_time),
        Err(CheckError::RewardlessCycle)
    );
}

#[test]
fn a_module_can_block_a_shared_action() {
    let mut model = coin();
    let mut timer = model.module("timer");
    let clock = timer.counter("clock", 2);
    timer.pass_time(clock, Expr::TRUE, 2, false.into());

    assert_bounds(model, Query::Reach { goal: "heads" }, 0.75, 0.75);
}

#[test]
fn only_an_unfinished_state_is_a_deadlock() {
    assert!(
        check(&gamblers_ruin())
            .unwrap()
            .space
            .find_deadlock()
            .is_none()
    );

    let trace = check(&coin()).unwrap().space.find_deadlock().unwrap();
    assert_eq!(trace.len(), 1);
    assert_eq!(trace[0].changes, ["side=HEADS"]);
}

#[test]
fn waiting_for_ever_is_a_deadlock() {
    let mut model = Model::default();
    let mut module = model.module("only");
    let count = module.counter("count", 2);
    module.on(TICK, Expr::TRUE, [count.to(count.plus(1).capped(2))]);

    let trace = check(&model).unwrap().space.find_deadlock().unwrap();
    assert_eq!(trace[1].changes, ["count=2"]);
}

#[test]
fn a_value_out_of_range_is_an_error() {
    let mut model = Model::default();
    let mut module = model.module("only");
    let count = module.counter("count", 2);
    module.on("more", Expr::TRUE, [count.to(count.plus(1))]);

    let error = check(&model).err().unwrap();
    assert_eq!(
        error.to_string(),
        "`more` takes `count` to 3, which is out of its range"
    );
}

#[test]
fn a_state_must_fit_128_bits() {
    let mut model = Model::default();
    for _ in 0..5 {
        model.module("only").counter("wide", i32::MAX);
    }
    assert_eq!(
        check(&model).err(),
        Some(CheckError::StateTooWide { bits: 155 })
    );
}

#[test]
fn a_model_is_written_in_the_prism_language() {
    let mut model = coin();
    model.comment = "A coin.".into();
    model.add_property(
        "time",
        Query::CountUntil {
            action: TICK,
            goal: "heads",
        },
    );
    let [text, properties] = model.to_prism("coin").map(|file| file.text);

    let expected = r#"// A coin.
mdp

module coin
  side : [0..1] init 0; // 0 TAILS 1 HEADS
  [tick] (side=0) -> 0.5 : (side'=1) + 0.5 : true;
endmodule

label "heads" = (side=1);
rewards "tick" [tick] true : 1; endrewards
"#;
    assert_eq!(text, expected);
    assert!(properties.starts_with(r#""time_min": R{"tick"}min=? [F "heads"];"#));
}
