//! The bytes that one message puts on a link, over RTPS, UDP and IPv4.

use roswright_model::system::Middleware;

/// The message header, `INFO_DST` and `INFO_TS`.
const RTPS_HEADERS: f64 = 20.0 + 16.0 + 12.0;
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

/// IP splits a datagram into fragments of a multiple of eight bytes.
fn datagram(content: f64, mtu: u32) -> f64 {
    let room = ((f64::from(mtu) - IP_HEADER) / 8.0).floor() * 8.0;
    let length = content + UDP_HEADER;
    length + (length / room).ceil() * (IP_HEADER + LINK_HEADER)
}
