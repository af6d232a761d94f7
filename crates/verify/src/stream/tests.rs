use super::*;
use std::time::Duration;

/// Four blocks, no retries, and 10 % loss each way.
fn stream() -> Stream {
    let millisecond = Duration::from_millis(1);
    let fixed = TimeRange {
        min: millisecond,
        max: millisecond,
    };

    Stream {
        blocks: 4,
        retries: 0,
        loss: 0.1,
        ack_loss: 0.1,
        is_reliable: true,
        is_durable: false,
        joiner: Joiner::Early,
        table_size: 8,
        others: 0,
        timing: Timing {
            delay: fixed,
            matching: fixed,
            timeout: 3 * millisecond,
            within: None,
        },
        fault: None,
    }
}

#[track_caller]
fn assert_success(stream: Stream, expected: f64) {
    let result = stream.analyse().unwrap();
    let (figure, bounds) = result.figures[0];

    assert_eq!(figure, Figure::Success);
    assert!((bounds.min - expected).abs() < 1e-9, "{bounds:?}");
    assert!(result.deadlock.is_none());
}

#[test]
fn a_block_fails_only_if_every_round_trip_does() {
    let round_trip_fails = 1.0 - 0.9 * 0.9;
    let block_arrives: f64 = 1.0 - round_trip_fails * round_trip_fails;
    assert_success(
        Stream {
            retries: 1,
            ..stream()
        },
        block_arrives.powi(4),
    );
}

#[test]
fn best_effort_needs_no_acknowledgements() {
    assert_success(
        Stream {
            is_reliable: false,
            ..stream()
        },
        0.9f64.powi(4),
    );
}

#[test]
fn a_late_joiner_needs_durability() {
    let late = Stream {
        joiner: Joiner::Late,
        ..stream()
    };
    assert_success(late, 0.0);
    assert_success(
        Stream {
            is_durable: true,
            ..late
        },
        0.81f64.powi(4),
    );
}

#[test]
fn others_can_fill_a_table() {
    let crowded = Stream {
        others: 2,
        ..stream()
    };
    assert_success(
        Stream {
            table_size: 2,
            ..crowded
        },
        0.0,
    );
    assert_success(
        Stream {
            table_size: 3,
            ..crowded
        },
        0.81f64.powi(4),
    );
}

#[test]
fn each_fault_deadlocks() {
    for fault in [Fault::NoTimeout, Fault::NoSync] {
        let faulty = Stream {
            fault: Some(fault),
            ..stream()
        };
        assert!(faulty.analyse().unwrap().deadlock.is_some());
    }
}

#[test]
fn without_loss_each_block_takes_a_round_trip() {
    let lossless = Stream {
        blocks: 2,
        loss: 0.0,
        ack_loss: 0.0,
        ..stream()
    };
    // The two registrations take 1 ms each.
    assert_eq!(
        lossless.curve(Curve::TimeOverBlocks).unwrap(),
        [(1.0, 4.0), (2.0, 6.0)]
    );
}

#[test]
fn a_step_divides_every_time() {
    let timing = Timing {
        timeout: Duration::from_micros(2500),
        ..stream().timing
    };
    assert_eq!(timing.step_ms(), 0.5);
    assert_eq!(timing.steps(timing.timeout), 5);
}
