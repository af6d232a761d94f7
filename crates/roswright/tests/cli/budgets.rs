//! Rates, loads and latencies against figures that are worked out by hand.

use crate::project::{Project, items};
use serde_json::Value;

const MODEL: &str = "
node Camera { publish left: geometry_msgs/PointStamped { size: 1000 B }, publish right: geometry_msgs/PointStamped { rate: 10 Hz }
  timer grab { rate: 25 Hz, publishes: left } }
node Stereo {
  subscribe left: geometry_msgs/PointStamped, subscribe right: geometry_msgs/PointStamped
  sync both { inputs: [left, right], slop: 5 ms, cost: 10 ms .. 20 ms, publishes: depth }
  publish depth: std_msgs/Float64
}
node Control {
  subscribe depth: std_msgs/Float64 { cost: 1 ms }
  timer step { period: 40 ms, cost: 2 ms, publishes: command }
  publish command: geometry_msgs/Twist
}
system S {
  host a, host b { cores: 1 }, host relay
  link first { between: [a, relay], bandwidth: 1 Mbit/s, delay: 3 ms }
  link second { between: [relay, b], bandwidth: 1 Mbit/s, delay: 4 ms }
  instance camera: Camera { on: a }, instance stereo: Stereo { on: b }, instance control: Control { on: b }
  path p { from: camera.left, to: control.command }
}";

/// Rounded to six decimals, so that it can be compared exactly.
fn figure(row: &Value, key: &str) -> f64 {
    (row[key].as_f64().unwrap() * 1e6).round() / 1e6
}

#[test]
fn rates_follow_timers_callbacks_and_the_slowest_input_of_a_sync() {
    let graph = Project::new(MODEL).json("graph m.rw");
    let rates: Vec<f64> = items(&graph["topics"])
        .iter()
        .map(|topic| figure(&topic["publishers"][0], "rate_hz"))
        .collect();
    assert_eq!(rates, [25.0, 10.0, 25.0, 10.0]);
}

#[test]
fn budgets_follow_their_formulas() {
    let report = Project::new(MODEL).json("check m.rw");
    let row = |name: &str| {
        items(&report["budgets"])
            .iter()
            .find(|row| row["name"] == name)
            .unwrap()
    };

    // 1000 B, 174 B of headers, and 198 B to acknowledge ten messages.
    // The other topic has no size, so its smallest message counts.
    assert_eq!(
        figure(&row("second")["parts"][0], "used"),
        25.0 * (8.0 * 1174.0) + 25.0 * 8.0 * 19.8
    );
    assert_eq!(row("second")["exact"], false);

    // The sync takes 20 ms at 10 Hz, and Control 1 ms at 10 Hz and 2 ms at 25 Hz.
    assert_eq!(figure(row("b"), "used"), 0.26);

    // Two links at 9.392 ms each, and their delays; then the three callbacks.
    assert_eq!(figure(row("p"), "best"), 0.038784);
    // Also the slop, the slow end of the cost, a period, and each of Control's callbacks behind the other.
    assert_eq!(figure(row("p"), "used"), 0.096784);
}

#[test]
fn a_way_round_a_control_loop_does_not_count_as_latency() {
    let project = Project::new(
        "node Base { subscribe cmd: std_msgs/Empty { cost: 1 ms }, publish odom: std_msgs/Empty { rate: 1 Hz } }
         node Control { subscribe odom: std_msgs/Empty { publishes: cmd, cost: 1 ms }, publish cmd: std_msgs/Empty }
         system S { instance base: Base, instance control: Control, path p { from: base.odom, to: base.cmd, delay <= 2 ms } }",
    );
    assert_eq!(project.faults("m.rw"), "");
}
