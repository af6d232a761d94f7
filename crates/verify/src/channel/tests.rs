use super::network::{Direction, Network};
use super::reader::{Fragments, Reader};
use super::*;
use roswright_model::channel::EndpointId;
use roswright_model::system::Middleware;

/// Small messages at 10 Hz with best effort, over a link with 10 % loss and 5 ms of delay.
const BEST_EFFORT: Setup = Setup {
    middleware: Middleware::FastDds,
    is_reliable: false,
    is_transient_local: false,
    writer_depth: 100,
    reader_depth: 100,
    lifespan: None,
    deadline: None,
    heartbeat_period: None,
    max_datagram: None,
    rate: Some(10.0),
    message_size: 100,
    loss: 0.1,
    burst: None,
    delay: 0.005,
    mtu: 1500,
    bandwidth: f64::INFINITY,
    reassembly_share: 1.0,
};
const RELIABLE: Setup = Setup {
    is_reliable: true,
    ..BEST_EFFORT
};

#[track_caller]
fn assert_near(estimate: Option<Estimate>, expected: f64, tolerance: f64) {
    let value = estimate.unwrap().value;
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected}"
    );
}

fn channel(setup: Setup) -> Channel<'static> {
    Channel {
        topic: "/chatter",
        publisher: EndpointId { node: 0, port: 0 },
        subscription: EndpointId { node: 1, port: 0 },
        links: Vec::new(),
        setup,
        is_compatible: true,
        topic_rate_factor: 1.0,
        clauses: Vec::new(),
        notes: Vec::new(),
    }
}

fn delivered(reader: &Reader) -> Vec<u32> {
    reader
        .deliveries
        .iter()
        .map(|delivery| delivery.sample)
        .collect()
}

/// A reader of unfragmented samples that has received 1, 2 and 3, and not 0.
fn reader_with_gap(setup: Setup) -> Reader {
    let mut reader = Reader::new(setup, 0.1, 1);
    for sample in 1..=3 {
        reader.receive(&Fragments::single(sample, 0), 0.3);
    }
    reader
}

#[test]
fn best_effort_has_closed_forms() {
    let prediction = predict(&Setup {
        deadline: Some(0.2),
        ..BEST_EFFORT
    });

    assert_eq!(prediction.method, Method::Exact);
    assert_near(prediction.delivery, 0.9, 1e-9);
    assert_near(prediction.delay_p99, 0.005, 1e-9);
    // It takes two losses in a row to miss the deadline.
    assert_near(prediction.deadline_miss, 0.01, 1e-9);
    assert_near(prediction.availability, 0.99, 1e-6);
}

#[test]
fn a_message_needs_all_its_ip_fragments() {
    // 4000 bytes take three packets.
    let prediction = predict(&Setup {
        message_size: 4000,
        rate: None,
        ..BEST_EFFORT
    });
    assert_near(prediction.delivery, 0.729, 1e-9);
}

#[test]
fn a_message_that_expires_on_its_way_never_arrives() {
    let prediction = predict(&Setup {
        lifespan: Some(0.001),
        ..BEST_EFFORT
    });

    assert_near(prediction.delivery, 0.0, 0.0);
    assert!(prediction.delay_mean.is_none());
}

#[test]
fn bursts_keep_the_share_of_lost_packets() {
    let prediction = predict(&Setup {
        burst: Some(0.05),
        ..BEST_EFFORT
    });

    assert!(matches!(prediction.method, Method::Simulation { .. }));
    assert_near(prediction.delivery, 0.9, 0.01);
}

#[test]
fn both_vendors_recover_every_loss_with_a_deep_history() {
    for middleware in [Middleware::FastDds, Middleware::CycloneDds] {
        let prediction = predict(&Setup {
            middleware,
            heartbeat_period: Some(0.1),
            ..RELIABLE
        });

        assert_near(prediction.delivery, 1.0, 0.0);
        assert!(prediction.delay_p99.unwrap().value > 3.0 * RELIABLE.delay);
    }
}

#[test]
fn a_sample_that_is_replaced_within_a_round_trip_has_one_attempt() {
    let prediction = predict(&Setup {
        writer_depth: 1,
        delay: 0.06,
        ..RELIABLE
    });
    assert_near(prediction.delivery, 0.9, 0.01);
}

#[test]
fn verdicts_that_need_no_requirement() {
    let verdict = |channel: Channel| Verifier::default().verify(&channel).judgement.overall;
    let overloaded = Setup {
        bandwidth: 8000.0,
        ..BEST_EFFORT
    };
    let without_rate = Setup {
        rate: None,
        ..RELIABLE
    };
    let incompatible = Channel {
        is_compatible: false,
        ..channel(BEST_EFFORT)
    };

    assert_eq!(verdict(channel(BEST_EFFORT)), Verdict::Unconstrained);
    assert_eq!(verdict(channel(overloaded)), Verdict::Collapsed);
    assert_eq!(verdict(channel(without_rate)), Verdict::Unknown);
    assert_eq!(verdict(incompatible), Verdict::Violated);
}

#[test]
fn no_setting_mends_an_overloaded_link() {
    let channel = channel(Setup {
        bandwidth: 8000.0,
        ..BEST_EFFORT
    });
    let result = Verifier::default().with_advice(true).verify(&channel);
    assert!(matches!(result.advice, Some(Advice::NothingIsEnough)));
}

#[test]
fn sweeps_are_linear_for_loss_and_geometric_otherwise() {
    assert_eq!(Sweep::new(Parameter::Loss, 0.0, 0.3).values[5], 0.15);
    assert_eq!(Sweep::new(Parameter::Rate, 1.0, 100.0).values[5], 10.0);
    assert_eq!(
        Sweep::new(Parameter::Depth, 1.0, 3.0).values,
        [1.0, 2.0, 3.0]
    );
}

#[test]
fn only_a_reliable_reader_waits_for_a_gap() {
    assert_eq!(delivered(&reader_with_gap(BEST_EFFORT)), [1, 2, 3]);

    let mut reader = reader_with_gap(RELIABLE);
    assert!(reader.deliveries.is_empty());
    reader.receive(&Fragments::single(0, 0), 0.4);
    assert_eq!(delivered(&reader), [0, 1, 2, 3]);
}

#[test]
fn a_heartbeat_past_a_gap_releases_as_many_samples_as_the_depth_holds() {
    let mut reader = reader_with_gap(Setup {
        reader_depth: 2,
        ..RELIABLE
    });
    reader.receive_heartbeat(1..4, 0.4);
    assert_eq!(delivered(&reader), [2, 3]);
}

#[test]
fn a_reader_requests_single_fragments_or_whole_samples() {
    let mut reader = Reader::new(RELIABLE, 0.1, 3);
    reader.receive(
        &Fragments {
            sample: 0,
            range: 0..2,
        },
        0.0,
    );
    reader.receive_heartbeat(0..2, 0.1);

    assert_eq!(
        reader.missing(),
        [
            Fragments::single(0, 2),
            Fragments {
                sample: 1,
                range: 0..3
            }
        ]
    );
}

#[test]
fn datagrams_queue_behind_each_other_in_one_direction() {
    let mut network = Network::new(
        Setup {
            loss: 0.0,
            delay: 0.0,
            bandwidth: 1e6,
            ..BEST_EFFORT
        },
        1,
    );
    let first = network.send(Direction::ToReader, 0.0, 1000.0).unwrap();

    assert_eq!(
        network.send(Direction::ToReader, 0.0, 1000.0),
        Some(2.0 * first)
    );
    assert_eq!(network.send(Direction::ToWriter, 0.0, 1000.0), Some(first));
}

#[test]
fn incomplete_datagrams_fill_the_reassembly_memory_unless_they_expire() {
    let runs_out = |period: f64| {
        let mut network = Network::new(BEST_EFFORT, 1);
        for index in 0..200 {
            network.send(Direction::ToReader, f64::from(index) * period, 60_000.0);
        }
        network.ran_out_of_memory
    };

    assert!(runs_out(0.1));
    assert!(!runs_out(10.0));
}
