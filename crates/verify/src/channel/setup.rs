//! The inputs of a prediction.

use roswright_check::budget::wire::{WireFormat, WireSize};
use roswright_model::system::Middleware;

/// All that a prediction depends on. Times are in seconds, and sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub middleware: Middleware,
    pub is_reliable: bool,
    /// The writer keeps samples even after they are acknowledged.
    pub is_transient_local: bool,
    pub writer_depth: u32,
    pub reader_depth: u32,
    pub lifespan: Option<f64>,
    pub deadline: Option<f64>,
    /// `None` for the vendor's default.
    pub heartbeat_period: Option<f64>,
    /// `None` for the vendor's default.
    pub max_datagram: Option<u32>,
    /// Messages per second, if known.
    pub rate: Option<f64>,
    pub message_size: u32,
    /// The share of IP packets that are lost, in each direction.
    pub loss: f64,
    /// The mean length of an outage. Without one, packets are lost independently.
    pub burst: Option<f64>,
    /// One way.
    pub delay: f64,
    pub mtu: u32,
    /// The bits per second that other traffic leaves to this channel.
    pub bandwidth: f64,
    /// This channel's share of the receiving kernel's memory for IP fragments.
    pub reassembly_share: f64,
}

impl Setup {
    /// Sets the writer's depth, and raises the reader's to no less.
    pub(super) fn set_depth(&mut self, depth: u32) {
        self.writer_depth = depth;
        self.reader_depth = self.reader_depth.max(depth);
    }

    pub(super) fn wire_format(&self) -> WireFormat {
        WireFormat::new(Some(self.middleware), self.max_datagram)
    }

    /// The IP packets of a datagram with so many bytes of RTPS.
    pub(super) fn datagram_on_wire(&self, rtps_bytes: f64) -> WireSize {
        WireFormat::packets(rtps_bytes, self.mtu)
    }

    /// The IP packets of all the datagrams of one message.
    pub(super) fn message_on_wire(&self) -> WireSize {
        let mut total = WireSize::default();
        for group in self.wire_format().datagrams(self.message_size.into()) {
            let datagram = self.datagram_on_wire(group.rtps_bytes);
            total.packets += group.count * datagram.packets;
            total.bytes += group.count * datagram.bytes;
        }
        total
    }

    /// Whether a message has a datagram that IP must fragment.
    pub(super) fn has_ip_fragments(&self) -> bool {
        let datagrams = self.wire_format().datagrams(self.message_size.into());
        datagrams
            .into_iter()
            .any(|group| group.count > 0.0 && self.datagram_on_wire(group.rtps_bytes).packets > 1.0)
    }

    /// The time that the link takes to send so many bytes.
    pub(super) fn transmission_time(&self, bytes: f64) -> f64 {
        8.0 * bytes / self.bandwidth
    }

    /// How long after a delivery the topic still counts as available. `monitor` has the same rule.
    pub(super) fn max_silence(&self, period: f64) -> f64 {
        const SILENT_PERIODS: f64 = 3.0;
        const MIN_SILENCE: f64 = 0.1;

        self.deadline
            .unwrap_or((SILENT_PERIODS * period).max(MIN_SILENCE))
    }
}
