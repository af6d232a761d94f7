//! The simulated RTPS reader: it reassembles samples, and delivers them in order.

use super::setup::Setup;
use std::collections::VecDeque;
use std::ops::Range;

/// How many samples an ACKNACK can name, and how many fragments a NACK_FRAG can.
const MAX_BITMAP_BITS: usize = 256;

/// Consecutive RTPS fragments of one sample. A small sample is a single fragment.
#[derive(Debug, PartialEq)]
pub struct Fragments {
    pub sample: u32,
    pub range: Range<u32>,
}

impl Fragments {
    pub fn single(sample: u32, fragment: u32) -> Fragments {
        Fragments {
            sample,
            range: fragment..fragment + 1,
        }
    }
}

/// A sample that has reached the subscription.
pub struct Delivery {
    pub sample: u32,
    pub time: f64,
}

/// A sample that waits for its other fragments, or for earlier samples.
#[derive(Default)]
struct PendingSample {
    /// For each fragment. It stays empty unless the sample arrives in parts.
    is_received: Vec<bool>,
    received_count: u32,
}

pub struct Reader {
    setup: Setup,
    period: f64,
    fragments_per_sample: u32,
    /// All samples before this one have been delivered, or never will be.
    pub next: u32,
    /// Heartbeats have announced all samples before this one.
    pub announced_end: u32,
    /// The samples from `next` on.
    pending: VecDeque<PendingSample>,
    pub deliveries: Vec<Delivery>,
}

impl Reader {
    pub fn new(setup: Setup, period: f64, fragments_per_sample: u32) -> Reader {
        Reader {
            setup,
            period,
            fragments_per_sample,
            next: 0,
            announced_end: 0,
            pending: VecDeque::new(),
            deliveries: Vec::new(),
        }
    }

    pub fn receive(&mut self, fragments: &Fragments, now: f64) {
        if fragments.sample < self.next {
            return;
        }

        let index = (fragments.sample - self.next) as usize;
        if self.pending.len() <= index {
            self.pending.resize_with(index + 1, PendingSample::default);
        }
        let pending = &mut self.pending[index];
        pending.add(fragments.range.clone(), self.fragments_per_sample);

        // A best-effort reader does not wait for what came before a complete sample.
        let skips_ahead =
            !self.setup.is_reliable && pending.received_count == self.fragments_per_sample;
        let first_awaited = if skips_ahead {
            fragments.sample
        } else {
            self.next
        };
        self.deliver(first_awaited, now);
    }

    /// Learns which samples the writer has. Earlier ones can no longer be retransmitted.
    pub fn receive_heartbeat(&mut self, available: Range<u32>, now: f64) {
        self.announced_end = self.announced_end.max(available.end);
        self.deliver(available.start, now);
    }

    /// Gives up on the incomplete samples before `first_awaited`, and delivers all that are then in order.
    fn deliver(&mut self, first_awaited: u32, now: f64) {
        let batch_start = self.deliveries.len();

        while let Some(pending) = self.pending.front() {
            let is_complete = pending.received_count == self.fragments_per_sample;
            if !is_complete && self.next >= first_awaited {
                break;
            }

            if is_complete && !self.has_expired(self.next, now) {
                self.deliveries.push(Delivery {
                    sample: self.next,
                    time: now,
                });
            }
            self.pending.pop_front();
            self.next += 1;
        }
        self.next = self.next.max(first_awaited);

        // They all arrive at once, so the subscription's queue keeps only the newest.
        let batch_size = self.deliveries.len() - batch_start;
        let overflow = batch_size.saturating_sub(self.setup.reader_depth as usize);
        self.deliveries.drain(batch_start..batch_start + overflow);
    }

    fn has_expired(&self, sample: u32, now: f64) -> bool {
        let age = now - f64::from(sample) * self.period;
        self.setup.lifespan.is_some_and(|lifespan| age > lifespan)
    }

    /// What to request: a sample of which nothing has arrived as a whole, and any other by single fragments.
    pub fn missing(&self) -> Vec<Fragments> {
        let mut missing = Vec::new();

        let announced = self.next..self.announced_end;
        for (index, sample) in announced.take(MAX_BITMAP_BITS).enumerate() {
            match self.pending.get(index) {
                Some(pending) if pending.received_count == self.fragments_per_sample => {}
                Some(pending) if pending.received_count > 0 => {
                    let fragments = pending.missing_fragments();
                    missing.extend(fragments.map(|fragment| Fragments::single(sample, fragment)));
                }
                _ => missing.push(Fragments {
                    sample,
                    range: 0..self.fragments_per_sample,
                }),
            }
        }
        missing
    }
}

impl PendingSample {
    fn add(&mut self, fragments: Range<u32>, total: u32) {
        if fragments.len() == total as usize || self.received_count == total {
            self.received_count = total;
            return;
        }

        self.is_received.resize(total as usize, false);
        for fragment in fragments {
            if !self.is_received[fragment as usize] {
                self.is_received[fragment as usize] = true;
                self.received_count += 1;
            }
        }
    }

    /// Those that fit one bitmap, which starts at the first missing fragment.
    fn missing_fragments(&self) -> impl Iterator<Item = u32> {
        (0..)
            .zip(&self.is_received)
            .skip_while(|&(_, &is_received)| is_received)
            .take(MAX_BITMAP_BITS)
            .filter(|&(_, &is_received)| !is_received)
            .map(|(fragment, _)| fragment)
    }
}
