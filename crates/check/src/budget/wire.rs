//! The bytes that one message puts on a link, over RTPS, UDP and IPv4.

use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};
use roswright_model::system::{Link, Middleware};
use std::ops::Range;

// The RTPS header and submessages, in bytes.
const MESSAGE_HEADER: f64 = 20.0;
const INFO_DST: f64 = 16.0;
const INFO_TS: f64 = 12.0;
pub const HEARTBEAT: f64 = 32.0;
pub const ACKNACK: f64 = 28.0;
const DATA_HEADER: f64 = 24.0;
const DATA_FRAG_HEADER: f64 = 36.0;

// The headers below RTPS, in bytes.
const UDP_HEADER: f64 = 8.0;
const IP_HEADER: f64 = 20.0;
const ETHERNET_HEADER: f64 = 14.0;

/// Fast DDS ends each datagram with a submessage for its statistics module.
const FAST_DDS_TRAILER: f64 = 60.0;
const FAST_DDS_DATAGRAM: f64 = 65_500.0;
const CYCLONE_DATAGRAM: f64 = 14_720.0;
const CYCLONE_FRAGMENT: f64 = 1344.0;

/// How a vendor cuts a message into RTPS fragments, and packs those into datagrams.
#[derive(Clone, Copy)]
pub struct WireFormat {
    pub max_datagram: f64,
    pub fragment_size: f64,
    trailer: f64,
}

/// So many datagrams of one length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datagrams {
    pub count: f64,
    /// The length of each, without the headers of UDP and below.
    pub rtps_bytes: f64,
}

/// What something takes on a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WireSize {
    /// The number of IP packets.
    pub packets: f64,
    /// With all headers.
    pub bytes: f64,
}

impl WireFormat {
    /// `datagram` is a limit that replaces the vendor's.
    pub fn new(middleware: Option<Middleware>, datagram: Option<u32>) -> WireFormat {
        let (largest, piece, trailer) = match middleware {
            Some(Middleware::CycloneDds) => (CYCLONE_DATAGRAM, CYCLONE_FRAGMENT, 0.0),
            Some(Middleware::FastDds) | None => {
                (FAST_DDS_DATAGRAM, f64::INFINITY, FAST_DDS_TRAILER)
            }
        };
        let format = WireFormat {
            max_datagram: datagram.map_or(largest, f64::from),
            fragment_size: piece,
            trailer,
        };

        // A fragment must fit into a datagram, and its size is a multiple of four.
        WireFormat {
            fragment_size: piece.min((format.max_payload() / 4.0).floor() * 4.0),
            ..format
        }
    }

    /// The bytes that every datagram has.
    pub fn header(&self) -> f64 {
        MESSAGE_HEADER + INFO_DST + self.trailer
    }

    /// The payload that fits into one datagram.
    fn max_payload(&self) -> f64 {
        self.max_datagram - self.header() - INFO_TS - DATA_FRAG_HEADER
    }

    pub fn fragment_count(&self, size: f64) -> u32 {
        (size / self.fragment_size).ceil().max(1.0) as u32
    }

    pub fn fragments_per_datagram(&self) -> u32 {
        (self.max_payload() / self.fragment_size) as u32
    }

    /// The bytes of the submessages that carry these fragments of a message of `size` bytes.
    pub fn data_bytes(&self, size: f64, fragments: Range<u32>) -> f64 {
        let padded_size = (size / 4.0).ceil() * 4.0;
        let start = f64::from(fragments.start) * self.fragment_size;
        let end = padded_size.min(f64::from(fragments.end) * self.fragment_size);

        let header = if size > self.fragment_size {
            DATA_FRAG_HEADER
        } else {
            DATA_HEADER
        };
        INFO_TS + header + (end - start)
    }

    /// The full datagrams of a message, and then its last one.
    pub fn datagrams(&self, size: f64) -> [Datagrams; 2] {
        let fragments = self.fragment_count(size);
        let per_datagram = self.fragments_per_datagram();
        let full_count = (fragments - 1) / per_datagram;

        let full_length = self.header() + self.data_bytes(size, 0..per_datagram);
        let last_length =
            self.header() + self.data_bytes(size, full_count * per_datagram..fragments);
        [
            Datagrams {
                count: full_count.into(),
                rtps_bytes: full_length,
            },
            Datagrams {
                count: 1.0,
                rtps_bytes: last_length,
            },
        ]
    }

    /// The IP packets of a datagram. IP splits it into fragments of a multiple of eight bytes.
    pub fn packets(rtps_bytes: f64, mtu: u32) -> WireSize {
        let room = ((f64::from(mtu) - IP_HEADER) / 8.0).floor() * 8.0;
        let packets = ((rtps_bytes + UDP_HEADER) / room).ceil();
        WireSize {
            packets,
            bytes: rtps_bytes + UDP_HEADER + packets * (IP_HEADER + ETHERNET_HEADER),
        }
    }
}

/// The bytes on the link for one message, with all headers.
pub fn bytes(payload: f64, link: &Link, middleware: Option<Middleware>) -> f64 {
    let datagrams = WireFormat::new(middleware, link.datagram).datagrams(payload);
    datagrams
        .into_iter()
        .map(|group| group.count * WireFormat::packets(group.rtps_bytes, link.mtu).bytes)
        .sum()
}

/// What reliable delivery adds to each message without loss. Fast DDS asks for an acknowledgement each
/// time that the publisher's history has turned over. On a full-duplex link, the answer goes the other way.
pub fn acknowledgement_bytes(offer: &Qos, link: &Link, middleware: Option<Middleware>) -> f64 {
    let requests_acks = middleware != Some(Middleware::CycloneDds)
        && offer.is(Kind::Reliable)
        && offer.is(Kind::KeepLast);
    let depth = match offer[Policy::Depth] {
        Setting::Count(depth @ 1..) if requests_acks => f64::from(depth),
        _ => return 0.0,
    };

    let acknack = MESSAGE_HEADER + INFO_DST + ACKNACK + FAST_DDS_TRAILER;
    let acknack_bytes = WireFormat::packets(acknack, link.mtu).bytes;
    let answer = if link.full_duplex { 0.0 } else { acknack_bytes };
    (HEARTBEAT + answer) / depth
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ethernet_carries_1472_bytes_of_udp_in_one_frame() {
        let size = |packets, bytes| WireSize { packets, bytes };
        assert_eq!(WireFormat::packets(1472.0, 1500), size(1.0, 1514.0));
        assert_eq!(WireFormat::packets(1473.0, 1500), size(2.0, 1549.0));
    }

    #[test]
    fn cyclone_packs_ten_fragments_into_a_datagram() {
        let format = WireFormat::new(Some(Middleware::CycloneDds), None);
        let headers = 20.0 + 16.0 + 12.0 + 36.0;
        assert_eq!(
            format.datagrams(13_441.0),
            [13_440.0, 4.0].map(|data| Datagrams {
                count: 1.0,
                rtps_bytes: headers + data
            })
        );
    }
}
