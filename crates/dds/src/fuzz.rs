//! An entry for fuzzers. It runs the code that reads bytes from the network, and opens no socket.

use crate::discovery::{Endpoint, Peer, Sender, parse_key};
use crate::ids::UNKNOWN_PREFIX;
use crate::node_info;
use crate::reader::{ReceivedSample, WriterProxy};
use crate::wire::{MessageBuilder, Submessage, parse_message};
use std::net::Ipv4Addr;

/// Parses a datagram as RTPS, feeds all its submessages to a reliable and to a best-effort reader,
/// and tries every parser of discovery data on each sample that they deliver.
///
/// Returns the number of those samples. No input may make it panic. A reader reserves up to
/// 256 MiB for a fragmented sample, and as much again to track its fragments.
pub fn feed_datagram(datagram: &[u8]) -> usize {
    let Some(message) = parse_message(datagram, &UNKNOWN_PREFIX) else {
        return 0;
    };
    let sender = Sender {
        prefix: message.sender,
        vendor: message.vendor,
        address: Ipv4Addr::LOCALHOST,
    };

    let mut sample_count = 0;
    let mut deliver = |sample: ReceivedSample| {
        parse_as_discovery_data(&sample.payload, sender);
        sample_count += 1;
    };
    for is_reliable in [true, false] {
        let mut proxy = WriterProxy::new(is_reliable);
        for submessage in &message.submessages {
            if proxy.receive(&submessage.body, &mut deliver) {
                encode_response(&proxy, sender, submessage);
            }
        }
    }
    sample_count
}

fn parse_as_discovery_data(payload: &[u8], sender: Sender) {
    let _ = Peer::parse(payload, sender, 0, |address| address.is_loopback());
    let _ = parse_key(payload);
    let _ = node_info::parse(payload);

    for is_writer in [true, false] {
        if let Ok(endpoint) = Endpoint::parse(payload, is_writer, sender.vendor) {
            let _ = endpoint.ros_names();
        }
    }
}

fn encode_response(proxy: &WriterProxy, sender: Sender, heartbeat: &Submessage) {
    let mut message = MessageBuilder::addressed(&UNKNOWN_PREFIX, &sender.prefix);
    for body in proxy.acknowledgements(sender.vendor) {
        message.push(&Submessage { body, ..*heartbeat }, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_datagram_gives_both_readers_its_sample() {
        let parts: [&[u8]; 4] = [
            b"RTPS\x02\x03\0\0PREFIXPREFIX",
            b"\x15\x05\x1c\0\0\0\x10\0",
            b"\0\0\0\0\0\0\x01\x03\0\0\0\0\x01\0\0\0",
            b"\0\x03\0\0\x01\0\0\0",
        ];
        let datagram = parts.concat();

        assert_eq!(feed_datagram(&datagram), 2);
        for length in 0..datagram.len() {
            assert_eq!(feed_datagram(&datagram[..length]), 0);
        }
    }
}
