use super::*;
use crate::wire::Fragments;

fn data(sequence: SequenceNumber) -> Body<'static> {
    Body::Data(Data {
        sequence,
        info: SampleInfo::default(),
        fragments: None,
        payload: b"data",
    })
}

/// A fragment of a sample of ten bytes, in fragments of four. Only the first has a timestamp.
fn fragment(sequence: SequenceNumber, number: u32, payload: &[u8]) -> Body<'_> {
    Body::Data(Data {
        sequence,
        info: SampleInfo {
            timestamp: (number == 1).then_some(77),
            ..SampleInfo::default()
        },
        fragments: Some(Fragments {
            first: number,
            count: 1,
            fragment_size: 4,
            sample_size: 10,
        }),
        payload,
    })
}

fn heartbeat(first: SequenceNumber, last: SequenceNumber) -> Body<'static> {
    Body::Heartbeat(Heartbeat {
        first,
        last,
        wants_response: false,
    })
}

fn feed(proxy: &mut WriterProxy, bodies: &[Body]) -> Vec<ReceivedSample> {
    let mut samples = Vec::new();
    for body in bodies {
        proxy.receive(body, &mut |sample| samples.push(sample));
    }
    samples
}

fn delivered(proxy: &mut WriterProxy, bodies: &[Body]) -> Vec<SequenceNumber> {
    let samples = feed(proxy, bodies);
    samples.iter().map(|sample| sample.sequence).collect()
}

#[test]
fn a_reliable_reader_delivers_in_order_and_once() {
    let bodies = [data(2), data(3), data(1), data(2)];
    assert_eq!(delivered(&mut WriterProxy::new(true), &bodies), [1, 2, 3]);
}

#[test]
fn a_best_effort_reader_skips_what_is_late() {
    let bodies = [data(2), data(4), data(3)];
    assert_eq!(delivered(&mut WriterProxy::new(false), &bodies), [2, 4]);
}

#[test]
fn fragments_are_joined_in_any_order() {
    let bodies = [
        fragment(1, 3, b"89\0\0"),
        fragment(1, 3, b"89\0\0"),
        fragment(1, 1, b"0123"),
        fragment(1, 2, b"4567"),
    ];
    let samples = feed(&mut WriterProxy::new(false), &bodies);

    assert_eq!(samples.len(), 1);
    assert_eq!(samples[0].payload, b"0123456789");
    assert_eq!(samples[0].info.timestamp, Some(77));
}

#[test]
fn fragments_that_do_not_fit_are_ignored() {
    let bodies = [
        fragment(1, 1, b"0123"),
        fragment(1, 3, b"89"),
        fragment(1, 0, b"xxxx"),
        fragment(1, 4, b"xxxx"),
        fragment(1, 2, b"x"),
    ];
    assert!(feed(&mut WriterProxy::new(false), &bodies).is_empty());
}

#[test]
fn a_heartbeat_ends_the_wait_for_samples_that_the_writer_has_dropped() {
    let mut proxy = WriterProxy::new(true);
    assert_eq!(delivered(&mut proxy, &[data(3), heartbeat(3, 3)]), [3]);
    assert!(proxy.is_caught_up());
}

#[test]
fn a_gap_ends_the_wait_for_its_samples() {
    let gap = Body::Gap(Gap {
        start: 2,
        end: 4,
        others: vec![5],
    });
    let bodies = [data(6), data(4), gap, data(1)];
    assert_eq!(delivered(&mut WriterProxy::new(true), &bodies), [1, 4, 6]);
}

#[test]
fn missing_samples_and_fragments_are_requested() {
    let mut proxy = WriterProxy::new(true);
    let bodies = [data(1), fragment(3, 2, b"4567"), data(4), heartbeat(1, 5)];
    feed(&mut proxy, &bodies);

    let acknack = Body::AckNack(AckNack {
        base: 2,
        missing: vec![2, 5],
        wants_response: true,
    });
    let nack_frag = Body::NackFrag(NackFrag {
        sequence: 3,
        missing: vec![1, 3],
    });
    assert_eq!(proxy.acknowledgements(Vendor::Other), [acknack, nack_frag]);
}

#[test]
fn only_fast_dds_is_first_asked_from_zero() {
    for (vendor, base) in [(Vendor::FastDds, 0), (Vendor::Cyclone, 1)] {
        let expected = Body::AckNack(AckNack {
            base,
            missing: Vec::new(),
            wants_response: true,
        });
        assert_eq!(WriterProxy::new(true).acknowledgements(vendor), [expected]);
    }
}

#[test]
fn incomplete_samples_do_not_pile_up() {
    let mut proxy = WriterProxy::new(false);
    let bodies: Vec<Body> = (1..=100).map(|n| fragment(n, 1, b"0123")).collect();
    feed(&mut proxy, &bodies);

    assert!(proxy.pending.keys().copied().eq(93..=100));
    assert_eq!(proxy.pending_bytes, 80);
}
