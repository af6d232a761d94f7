//! The simulated link, and the receiving kernel's reassembly of IP fragments.

use super::setup::Setup;
use roswright_check::budget::wire::WireSize;
use std::collections::VecDeque;

/// `net.ipv4.ipfrag_high_thresh`.
const MAX_REASSEMBLY_BYTES: f64 = 4_194_304.0;
/// `net.ipv4.ipfrag_time`.
const REASSEMBLY_SECONDS: f64 = 30.0;
/// What the kernel allocates with a packet's bytes: head room and an `skb_shared_info`.
const PACKET_OVERHEAD_BYTES: u32 = 16 + 320;
const SK_BUFF_BYTES: u32 = 256;
/// `txqueuelen`.
const MAX_QUEUED_PACKETS: f64 = 1000.0;

#[derive(Clone, Copy)]
pub enum Direction {
    ToReader,
    ToWriter,
}

/// One direction of the link.
#[derive(Default)]
struct Lane {
    /// When it will have sent all that is queued.
    free_at: f64,
    /// With burst loss: whether it is in an outage, and when that is next drawn anew.
    is_down: bool,
    redraw_at: f64,
}

/// The fragments of a datagram that will never be complete. They take memory until they expire.
struct IncompleteDatagram {
    expires_at: f64,
    memory: f64,
}

pub struct Network {
    setup: Setup,
    random: fastrand::Rng,
    /// By [`Direction`].
    lanes: [Lane; 2],
    incomplete: VecDeque<IncompleteDatagram>,
    /// The sum over `incomplete`.
    reassembly_memory: f64,
    pub packets_sent: u64,
    pub ran_out_of_memory: bool,
    pub queue_overflowed: bool,
}

impl Network {
    pub fn new(setup: Setup, seed: u64) -> Network {
        Network {
            setup,
            random: fastrand::Rng::with_seed(seed),
            lanes: Default::default(),
            incomplete: VecDeque::new(),
            reassembly_memory: 0.0,
            packets_sent: 0,
            ran_out_of_memory: false,
            queue_overflowed: false,
        }
    }

    /// Sends a datagram. Returns when it arrives, or `None` if it is lost.
    pub fn send(&mut self, direction: Direction, now: f64, rtps_bytes: f64) -> Option<f64> {
        let size = self.setup.datagram_on_wire(rtps_bytes);
        let lane = &mut self.lanes[direction as usize];

        let start = lane.free_at.max(now);
        let max_wait = MAX_QUEUED_PACKETS * self.setup.transmission_time(self.setup.mtu.into());
        if start - now > max_wait {
            self.queue_overflowed = true;
            return None;
        }

        let duration = self.setup.transmission_time(size.bytes);
        lane.free_at = start + duration;
        self.packets_sent += size.packets as u64;

        let mut arrived = 0.0;
        for packet in 0..size.packets as u32 {
            let sent_at = start + duration * f64::from(packet) / size.packets;
            if !self.is_lost(direction, sent_at) {
                arrived += 1.0;
            }
        }

        let is_complete = if size.packets > 1.0 {
            self.reassemble(size, arrived, now)
        } else {
            arrived == size.packets
        };
        is_complete.then_some(start + duration + self.setup.delay)
    }

    /// Draws the fate of a packet that is sent at `time`.
    fn is_lost(&mut self, direction: Direction, time: f64) -> bool {
        let loss = self.setup.loss;
        let Some(burst) = self.setup.burst else {
            return self.random.f64() < loss;
        };

        // Outages and the times between them are exponential. That is the same as drawing the state
        // anew at exponential intervals, with a mean of `burst * (1 - loss)`.
        let lane = &mut self.lanes[direction as usize];
        if time >= lane.redraw_at {
            lane.is_down = self.random.f64() < loss;
            lane.redraw_at = time - (1.0 - self.random.f64()).ln() * burst * (1.0 - loss);
        }
        lane.is_down
    }

    /// Hands the kernel the fragments of a datagram that have arrived. Returns whether it comes out whole.
    fn reassemble(&mut self, size: WireSize, arrived: f64, now: f64) -> bool {
        while let Some(expired) = self
            .incomplete
            .pop_front_if(|datagram| datagram.expires_at <= now)
        {
            self.reassembly_memory -= expired.memory;
        }

        // Over its limit, the kernel drops every new fragment.
        if self.reassembly_memory > MAX_REASSEMBLY_BYTES * self.setup.reassembly_share {
            self.ran_out_of_memory = true;
            return false;
        }

        if 0.0 < arrived && arrived < size.packets {
            let memory = self.datagram_memory(size) * arrived / size.packets;
            self.incomplete.push_back(IncompleteDatagram {
                expires_at: now + REASSEMBLY_SECONDS,
                memory,
            });
            self.reassembly_memory += memory;
        }
        arrived == size.packets
    }

    /// The kernel's memory for all the fragments of a datagram.
    fn datagram_memory(&self, size: WireSize) -> f64 {
        let full_packets = size.packets - 1.0;
        let last_packet_bytes = (size.bytes - full_packets * f64::from(self.setup.mtu)).max(0.0);
        full_packets * packet_memory(self.setup.mtu) + packet_memory(last_packet_bytes as u32)
    }
}

/// The `truesize` of a packet. The allocator rounds its buffer up to a power of two.
fn packet_memory(bytes: u32) -> f64 {
    f64::from((bytes + PACKET_OVERHEAD_BYTES).next_power_of_two() + SK_BUFF_BYTES)
}
