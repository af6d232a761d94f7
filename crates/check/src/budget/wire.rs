//! The bytes that one message puts on a link, over RTPS, UDP and IPv4.

use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};
use roswright_model::system::{Link, Middleware};
use std::ops::Range;

const MESSAGE_HEADER: f64 = 20.0;
const INFO_DST: f64 = 16.0;
const INFO_TS: f64 = 12.0;
pub const HEARTBEAT: f64 = 32.0;
pub const ACKNACK: f64 = 28.0;
const DATA_HEADER: f64 = 24.0;
const DATA_FRAG_HEADER: f64 = 36.0;
const UDP_HEADER: f64 = 8.0;
const IP_HEADER: f64 = 20.0;
const LINK_HEADER: f64 = 14.0;

/// Fast DDS ends each datagram with a submessage for its statistics module.
const FAST_DDS_TRAILER: f64 = 60.0;
const FAST_DDS_DATAGRAM: f64 = 65_500.0;
const CYCLONE_DATAGRAM: f64 = 14_720.0;
const CYCLONE_FRAGMENT: f64 = 1344.0;

/// How a vendor cuts a message into pieces, and packs those into datagrams.
#[derive(Clone, Copy)]
pub struct Format {
    pub largest: f64,
    pub piece: f64,
    trailer: f64,
}

impl Format {
    /// `datagram` is a limit that replaces the vendor's.
    pub fn new(middleware: Option<Middleware>, datagram: Option<u32>) -> Format {
        let (largest, piece, trailer) = match middleware {
            Some(Middleware::CycloneDds) => (CYCLONE_DATAGRAM, CYCLONE_FRAGMENT, 0.0),
            Some(Middleware::FastDds) | None => {
                (FAST_DDS_DATAGRAM, f64::INFINITY, FAST_DDS_TRAILER)
            }
        };
        let format = Format {
            largest: datagram.map_or(largest, f64::from),
            piece,
            trailer,
        };
        Format {
            piece: piece.min((format.room() / 4.0).floor() * 4.0),
            ..format
        }
    }

    /// What every datagram has.
    pub fn header(&self) -> f64 {
        MESSAGE_HEADER + INFO_DST + self.trailer
    }

    fn room(&self) -> f64 {
        self.largest - self.header() - INFO_TS - DATA_FRAG_HEADER
    }

    pub fn pieces(&self, size: f64) -> u32 {
        (size / self.piece).ceil().max(1.0) as u32
    }

    pub fn pieces_in_datagram(&self) -> u32 {
        (self.room() / self.piece) as u32
    }

    /// The submessages that carry these pieces.
    pub fn data(&self, size: f64, pieces: Range<u32>) -> f64 {
        let payload = ((size / 4.0).ceil() * 4.0).min(f64::from(pieces.end) * self.piece)
            - f64::from(pieces.start) * self.piece;
        INFO_TS
            + if size > self.piece {
                DATA_FRAG_HEADER
            } else {
                DATA_HEADER
            }
            + payload
    }

    /// The full datagrams of a message, and its last: how many, and their length.
    pub fn datagrams(&self, size: f64) -> [(f64, f64); 2] {
        let (pieces, step) = (self.pieces(size), self.pieces_in_datagram());
        let full = (pieces - 1) / step;
        [
            (full.into(), self.header() + self.data(size, 0..step)),
            (1.0, self.header() + self.data(size, full * step..pieces)),
        ]
    }

    /// The IP packets of a datagram, and their bytes. IP splits it into fragments of a multiple of eight bytes.
    pub fn packets(content: f64, mtu: u32) -> (f64, f64) {
        let room = ((f64::from(mtu) - IP_HEADER) / 8.0).floor() * 8.0;
        let packets = ((content + UDP_HEADER) / room).ceil();
        (
            packets,
            content + UDP_HEADER + packets * (IP_HEADER + LINK_HEADER),
        )
    }
}

pub fn bytes(payload: f64, link: &Link, middleware: Option<Middleware>) -> f64 {
    let datagrams = Format::new(middleware, link.datagram).datagrams(payload);
    datagrams
        .into_iter()
        .map(|(count, content)| count * Format::packets(content, link.mtu).1)
        .sum()
}

/// What reliable delivery adds to each message without loss. Fast DDS asks for an acknowledgement each
/// time that the publisher's history has turned over. On a full-duplex link, the answer goes the other way.
pub fn acknowledgement_bytes(offer: &Qos, link: &Link, middleware: Option<Middleware>) -> f64 {
    let answer = Format::packets(
        MESSAGE_HEADER + INFO_DST + ACKNACK + FAST_DDS_TRAILER,
        link.mtu,
    )
    .1;
    let asks = middleware != Some(Middleware::CycloneDds)
        && offer.is(Kind::Reliable)
        && offer.is(Kind::KeepLast);
    match offer[Policy::Depth] {
        Setting::Count(depth @ 1..) if asks => {
            (HEARTBEAT + if link.full_duplex { 0.0 } else { answer }) / f64::from(depth)
        }
        _ => 0.0,
    }
}
