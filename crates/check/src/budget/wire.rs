//! The bytes that one message puts on a link, over RTPS, UDP and IPv4.

use roswright_model::qos::{Policy, Qos, Setting};
use roswright_model::system::{Link, Middleware};

const MESSAGE_HEADER: f64 = 20.0;
const INFO_DST: f64 = 16.0;
const INFO_TS: f64 = 12.0;
const RTPS_HEADERS: f64 = MESSAGE_HEADER + INFO_DST + INFO_TS;
const HEARTBEAT: f64 = 32.0;
const ACKNACK: f64 = 28.0;
const DATA_HEADER: f64 = 24.0;
const DATA_FRAG_HEADER: f64 = 36.0;
const UDP_HEADER: f64 = 8.0;
const IP_HEADER: f64 = 20.0;
const LINK_HEADER: f64 = 14.0;

/// Fast DDS ends each datagram with a submessage for its statistics module.
const FAST_DDS_TRAILER: f64 = 60.0;
const FAST_DDS_DATAGRAM: f64 = 65_500.0;
const CYCLONE_DATAGRAM: f64 = 14_720.0;

pub fn bytes(payload: f64, mtu: u32, middleware: Option<Middleware>) -> f64 {
    let (largest, trailer) = match middleware {
        Some(Middleware::CycloneDds) => (CYCLONE_DATAGRAM, 0.0),
        Some(Middleware::FastDds) | None => (FAST_DDS_DATAGRAM, FAST_DDS_TRAILER),
    };
    let payload = (payload / 4.0).ceil() * 4.0;
    let whole = RTPS_HEADERS + DATA_HEADER + trailer + payload;
    if whole <= largest {
        return datagram(whole, mtu);
    }
    let overhead = RTPS_HEADERS + DATA_FRAG_HEADER + trailer;
    let full = (payload / (largest - overhead)).ceil() - 1.0;
    full * datagram(largest, mtu) + datagram(overhead + payload - full * (largest - overhead), mtu)
}

/// What reliable delivery adds to each message without loss. Fast DDS asks for an acknowledgement each
/// time that the publisher's history has turned over. On a full-duplex link, the answer goes the other way.
pub fn acknowledgement_bytes(offer: &Qos, link: &Link, middleware: Option<Middleware>) -> f64 {
    let answer = datagram(MESSAGE_HEADER + INFO_DST + ACKNACK + FAST_DDS_TRAILER, link.mtu);
    let asks = middleware != Some(Middleware::CycloneDds)
        && offer.is(Policy::Reliability, "reliable")
        && offer.is(Policy::History, "keep_last");
    match offer[Policy::Depth] {
        Setting::Count(depth @ 1..) if asks => {
            (HEARTBEAT + if link.full_duplex { 0.0 } else { answer }) / f64::from(depth)
        }
        _ => 0.0,
    }
}

/// IP splits a datagram into fragments of a multiple of eight bytes.
fn datagram(content: f64, mtu: u32) -> f64 {
    let room = ((f64::from(mtu) - IP_HEADER) / 8.0).floor() * 8.0;
    let length = content + UDP_HEADER;
    length + (length / room).ceil() * (IP_HEADER + LINK_HEADER)
}
