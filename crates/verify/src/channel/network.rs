//! The link, and the kernel that puts IP fragments together.

use super::Setup;
use roswright_check::budget::wire::Format;
use std::collections::VecDeque;

/// `net.ipv4.ipfrag_high_thresh` and `ipfrag_time`.
const REASSEMBLY_BYTES: f64 = 4_194_304.0;
const REASSEMBLY_SECONDS: f64 = 30.0;
/// A packet's memory is its bytes with head room and `skb_shared_info`, rounded up to a power of two, and an `sk_buff`.
const PACKET_EXTRA: u32 = 16 + 320;
const SK_BUFF: u32 = 256;
/// `txqueuelen`.
const QUEUED_PACKETS: f64 = 1000.0;

#[derive(Clone, Copy)]
pub enum Direction {
    Forth,
    Back,
}

#[derive(Default)]
struct Lane {
    free_at: f64,
    /// The last change between up and down is before `until`.
    is_down: bool,
    until: f64,
}

pub struct Network {
    setup: Setup,
    random: fastrand::Rng,
    lanes: [Lane; 2],
    /// When the fragments of each broken datagram expire, and their memory.
    held: VecDeque<(f64, f64)>,
    held_bytes: f64,
    pub packets: u64,
    pub ran_out_of_memory: bool,
    pub overflowed: bool,
}

impl Setup {
    pub(super) fn format(&self) -> Format {
        Format::new(Some(self.middleware), self.datagram)
    }

    /// The time of a full packet on the link.
    pub(super) fn packet_time(&self) -> f64 {
        8.0 * f64::from(self.mtu) / self.bandwidth
    }
}

impl Network {
    pub fn new(setup: Setup, seed: u64) -> Network {
        let (lanes, held) = Default::default();
        Network {
            setup,
            random: fastrand::Rng::with_seed(seed),
            lanes,
            held,
            held_bytes: 0.0,
            packets: 0,
            ran_out_of_memory: false,
            overflowed: false,
        }
    }

    /// Outages and the times between them are exponential, so the state after any time can be drawn at once.
    fn loses(&mut self, direction: Direction, time: f64) -> bool {
        let (loss, lane) = (self.setup.loss, &mut self.lanes[direction as usize]);
        let Some(burst) = self.setup.burst else {
            return self.random.f64() < loss;
        };
        if time >= lane.until {
            lane.is_down = self.random.f64() < loss;
            lane.until = time - (1.0 - self.random.f64()).ln() * burst * (1.0 - loss);
        }
        lane.is_down
    }

    /// When a datagram with so many bytes of RTPS arrives, if it does.
    pub fn send(&mut self, direction: Direction, now: f64, content: f64) -> Option<f64> {
        let (packets, bytes) = Format::packets(content, self.setup.mtu);
        let start = self.lanes[direction as usize].free_at.max(now);
        if start - now > QUEUED_PACKETS * self.setup.packet_time() {
            self.overflowed = true;
            return None;
        }
        let length = 8.0 * bytes / self.setup.bandwidth;
        self.lanes[direction as usize].free_at = start + length;
        self.packets += packets as u64;
        let arrived = (0..packets as u32)
            .filter(|&packet| !self.loses(direction, start + length * f64::from(packet) / packets))
            .count() as f64;
        if packets > 1.0 {
            while let Some((_, freed)) = self.held.pop_front_if(|(until, _)| *until <= now) {
                self.held_bytes -= freed;
            }
            if self.held_bytes > REASSEMBLY_BYTES * self.setup.reassembly_share {
                self.ran_out_of_memory = true;
                return None;
            } else if 0.0 < arrived && arrived < packets {
                let memory =
                    |length: u32| f64::from((length + PACKET_EXTRA).next_power_of_two() + SK_BUFF);
                let whole = (packets - 1.0) * memory(self.setup.mtu)
                    + memory((bytes - (packets - 1.0) * f64::from(self.setup.mtu)).max(0.0) as u32);
                self.held
                    .push_back((now + REASSEMBLY_SECONDS, whole * arrived / packets));
                self.held_bytes += whole * arrived / packets;
            }
        }
        (arrived == packets).then_some(start + length + self.setup.delay)
    }
}
