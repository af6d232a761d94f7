use super::*;
use crate::wire::parse_message;
use std::cell::RefCell;
use std::net::Ipv4Addr;

const READER: Guid = Guid {
    prefix: [2; 12],
    entity: EntityId([0, 0, 1, 4]),
};

/// Describes each submessage in a few words, and sends nothing.
#[derive(Default)]
struct Log(RefCell<Vec<String>>);

impl Transport for Log {
    fn send(&self, datagram: &[u8], _: SocketAddrV4) {
        for submessage in parse_message(datagram, &READER.prefix).unwrap().submessages {
            self.0.borrow_mut().push(match submessage.body {
                Body::Data(data) => match data.fragments {
                    Some(it) => format!("DATA_FRAG {}.{}", data.sequence, it.first),
                    None => format!("DATA {}", data.sequence),
                },
                Body::Heartbeat(it) => format!("HEARTBEAT {}..={}", it.first, it.last),
                Body::Gap(gap) => format!("GAP {}..{} {:?}", gap.start, gap.end, gap.others),
                other => panic!("a writer has sent {other:?}"),
            });
        }
    }
}

fn writer_with_samples(depth: usize, count: usize) -> Writer {
    let mut writer = Writer::new(Guid::default(), depth);
    for _ in 0..count {
        writer.write(vec![0; 4], SampleInfo::default(), &Log::default());
    }
    writer
}

fn reliable_reader(is_transient_local: bool) -> RemoteReader {
    RemoteReader {
        guid: READER,
        locator: SocketAddrV4::new(Ipv4Addr::LOCALHOST, 0),
        is_reliable: true,
        is_transient_local,
    }
}

fn acknack(base: SequenceNumber, missing: &[SequenceNumber]) -> AckNack {
    AckNack {
        base,
        missing: missing.into(),
        wants_response: true,
    }
}

#[test]
fn a_transient_local_reader_gets_the_history() {
    let log = Log::default();
    let mut writer = writer_with_samples(2, 3);
    writer.add_reader(reliable_reader(true));
    writer.activate_readers_of(READER.prefix, &log);

    assert_eq!(log.0.take(), ["DATA 2", "DATA 3", "HEARTBEAT 2..=3"]);
}

#[test]
fn a_volatile_reader_gets_nothing_from_before_the_match() {
    let log = Log::default();
    let mut writer = writer_with_samples(2, 3);
    writer.add_reader(reliable_reader(false));
    writer.activate_readers_of(READER.prefix, &log);
    writer.receive_acknack(READER, &acknack(3, &[3]), &log);

    assert_eq!(log.0.take(), ["HEARTBEAT 4..=3", "GAP 3..4 []"]);
}

#[test]
fn missing_samples_are_resent_or_declared_gone() {
    let log = Log::default();
    let mut writer = writer_with_samples(2, 4);
    writer.add_reader(reliable_reader(true));
    writer.receive_acknack(READER, &acknack(1, &[1, 2, 4, 5]), &log);

    assert_eq!(log.0.take(), ["DATA 4", "GAP 1..2 [2]"]);
}

#[test]
fn only_the_requested_fragments_are_resent() {
    let log = Log::default();
    let mut writer = writer_with_samples(1, 0);
    writer.write(vec![0; 3 * FRAGMENT_SIZE], SampleInfo::default(), &log);
    writer.add_reader(reliable_reader(true));

    let nack = NackFrag {
        sequence: 1,
        missing: vec![1, 3],
    };
    writer.receive_nack_frag(READER, &nack, &log);
    assert_eq!(log.0.take(), ["DATA_FRAG 1.1", "DATA_FRAG 1.3"]);
}

#[test]
fn a_reader_cannot_acknowledge_what_is_not_written_yet() {
    let log = Log::default();
    let mut writer = writer_with_samples(10, 2);
    writer.add_reader(reliable_reader(true));
    writer.receive_acknack(READER, &acknack(100, &[]), &log);
    assert!(writer.is_acknowledged_by_all());

    writer.write(vec![0; 4], SampleInfo::default(), &log);
    assert!(!writer.is_acknowledged_by_all());
}

#[test]
fn an_empty_writer_responds_to_the_first_acknack() {
    let log = Log::default();
    let mut writer = writer_with_samples(10, 0);
    writer.add_reader(reliable_reader(false));
    writer.receive_acknack(READER, &acknack(0, &[]), &log);

    assert_eq!(log.0.take(), ["HEARTBEAT 1..=0"]);
}
