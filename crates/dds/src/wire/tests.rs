//! The bytes here are laid out by hand, from the specification's submessage formats.

use super::*;
use crate::ids::{EntityId, Guid, GuidPrefix, Vendor};

const SENDER: GuidPrefix = [0xaa; 12];
const RECEIVER: GuidPrefix = [0xbb; 12];
const READER: EntityId = EntityId([0, 0, 1, 4]);
const WRITER: EntityId = EntityId([0, 0, 2, 3]);

const HEADER: &str = "52545053 0203 0000 aaaaaaaaaaaaaaaaaaaaaaaa";
const HEARTBEAT: &str =
    "07 01 1c00  00000104 00000203  00000000 02000000  01000000 05000000  09000000";

fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len())
        .step_by(2)
        .map(|index| u8::from_str_radix(&digits[index..index + 2], 16).unwrap())
        .collect()
}

fn datagram(submessages: &[&str]) -> Vec<u8> {
    hex(&format!("{HEADER} {}", submessages.join(" ")))
}

fn bodies(datagram: &[u8]) -> Vec<Body<'_>> {
    let message = parse_message(datagram, &RECEIVER).unwrap();
    let submessages = message.submessages.into_iter();
    submessages.map(|submessage| submessage.body).collect()
}

fn heartbeat() -> Body<'static> {
    Body::Heartbeat(Heartbeat {
        first: 2,
        last: (1 << 32) + 5,
        wants_response: true,
    })
}

/// Checks both directions. The count of a control submessage is 9.
#[track_caller]
fn assert_wire_format(body: Body, submessages: &[&str]) {
    let bytes = datagram(submessages);
    let submessage = Submessage {
        reader: READER,
        writer: WRITER,
        body,
    };

    let mut builder = MessageBuilder::new(&SENDER);
    builder.push(&submessage, 9);
    assert_eq!(builder.finish(), bytes);

    let parsed = parse_message(&bytes, &RECEIVER).unwrap();
    assert_eq!(parsed.sender, SENDER);
    assert_eq!(parsed.submessages, [submessage]);
}

#[test]
fn a_heartbeat_has_the_high_half_of_a_sequence_number_first() {
    assert_wire_format(heartbeat(), &[HEARTBEAT]);
}

#[test]
fn an_acknack_has_its_base_in_the_highest_bit() {
    let acknack = AckNack {
        base: 10,
        missing: vec![10, 12, 42],
        wants_response: false,
    };
    assert_wire_format(
        Body::AckNack(acknack),
        &[
            "06 03 2000  00000104 00000203  00000000 0a000000",
            "21000000  000000a0 00000080  09000000",
        ],
    );
}

#[test]
fn a_gap_has_a_range_and_a_set() {
    let gap = Gap {
        start: 3,
        end: 5,
        others: vec![6],
    };
    assert_wire_format(
        Body::Gap(gap),
        &[
            "08 01 2000  00000104 00000203  00000000 03000000",
            "00000000 05000000  02000000 00000040",
        ],
    );
}

#[test]
fn a_nack_frag_has_a_base_of_32_bits() {
    let nack = NackFrag {
        sequence: 7,
        missing: vec![2, 3],
    };
    assert_wire_format(
        Body::NackFrag(nack),
        &[
            "12 01 2000  00000104 00000203  00000000 07000000",
            "02000000  02000000 000000c0  09000000",
        ],
    );
}

#[test]
fn data_follows_its_timestamp() {
    let data = Data {
        sequence: 1,
        info: SampleInfo {
            timestamp: Some(2_500_000_000),
            ..SampleInfo::default()
        },
        fragments: None,
        payload: &[0, 1, 0, 0, 42, 0, 0, 0],
    };
    assert_wire_format(
        Body::Data(data),
        &[
            "09 01 0800  02000000 00000080",
            "15 05 1c00  0000 1000  00000104 00000203  00000000 01000000  00010000 2a000000",
        ],
    );
}

#[test]
fn data_frag_places_its_fragments_in_the_sample() {
    let data = Data {
        sequence: 1,
        info: SampleInfo::default(),
        fragments: Some(Fragments {
            first: 3,
            count: 1,
            fragment_size: 4,
            sample_size: 16,
        }),
        payload: &[1, 2, 3, 4],
    };
    assert_wire_format(
        Body::Data(data),
        &[
            "16 01 2400  0000 1c00  00000104 00000203  00000000 01000000",
            "03000000 0100 0400 10000000  01020304",
        ],
    );
}

#[test]
fn a_disposal_has_a_key_and_a_status_but_no_payload() {
    let data = Data {
        sequence: 2,
        info: SampleInfo {
            key: Some(Guid::new(SENDER, EntityId::PARTICIPANT)),
            is_disposal: true,
            ..SampleInfo::default()
        },
        fragments: None,
        payload: &[],
    };
    assert_wire_format(
        Body::Data(data),
        &[
            "15 03 3400  0000 1000  00000104 00000203  00000000 02000000",
            "7000 1000 aaaaaaaaaaaaaaaaaaaaaaaa 000001c1",
            "7100 0400 00000003",
            "0100 0000",
        ],
    );
}

#[test]
fn big_endian_submessages_are_understood() {
    let big = "07 00 001c  00000104 00000203  00000000 00000002  00000001 00000005  00000009";
    assert_eq!(bodies(&datagram(&[big])), [heartbeat()]);
}

#[test]
fn a_length_of_zero_extends_to_the_end_of_the_message() {
    let last = HEARTBEAT.replace("1c00", "0000");
    let empty_info_ts = "09 03 0000";
    assert_eq!(bodies(&datagram(&[empty_info_ts, &last])), [heartbeat()]);
}

#[test]
fn submessages_for_another_participant_are_skipped() {
    let to_other = "0e 01 0c00 cccccccccccccccccccccccc";
    let to_us = "0e 01 0c00 bbbbbbbbbbbbbbbbbbbbbbbb";
    let bytes = datagram(&[to_other, HEARTBEAT, to_us, HEARTBEAT]);
    assert_eq!(bodies(&bytes), [heartbeat()]);
}

#[test]
fn an_unknown_submessage_is_skipped_and_a_malformed_one_ends_the_message() {
    let unknown = "80 01 0400 01020304";
    let short_heartbeat = "07 01 0400 00000104";
    let bytes = datagram(&[unknown, HEARTBEAT, short_heartbeat, HEARTBEAT]);
    assert_eq!(bodies(&bytes), [heartbeat()]);
}

#[test]
fn a_bitmap_of_more_than_256_bits_is_malformed() {
    let acknack = "06 01 3c00  00000104 00000203  00000000 01000000  01010000";
    assert_eq!(bodies(&datagram(&[acknack, &"ffffffff".repeat(10)])), []);
}

#[test]
fn any_minor_version_is_accepted_and_no_other_major_version() {
    let fast_dds = hex(&HEADER.replace("0203 0000", "0209 010f"));
    let message = parse_message(&fast_dds, &RECEIVER).unwrap();
    assert_eq!(message.vendor, Vendor::FastDds);

    let version_3 = hex(&HEADER.replace("0203", "0300"));
    assert!(parse_message(&version_3, &RECEIVER).is_none());
}

#[test]
fn a_time_keeps_every_nanosecond() {
    for nanoseconds in [0, 1, 999_999_999, 1_700_000_000_123_456_789] {
        let mut out = Encoder::for_payload();
        out.time(nanoseconds);
        let bytes = out.into_bytes();

        let decoded = Decoder::for_payload(&bytes).unwrap().time();
        assert_eq!(decoded, Some(nanoseconds as i64));
    }
}
