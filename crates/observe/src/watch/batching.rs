//! Saves CPU time under light traffic, by letting a few messages gather before they are read.
//!
//! The kernel stamps each datagram when it arrives, so this changes no measurement.

use roswright_dds::Sample;
use std::time::{Duration, Instant};

const BATCH_DELAY: Duration = Duration::from_millis(4);
/// With more bytes than this in one poll, a delay could overflow a socket.
const MAX_LIGHT_BYTES: usize = 24_000;
/// About what the headers add to a sample.
const OVERHEAD_BYTES: usize = 200;
/// Heavy traffic turns batching off for this long.
const COOLDOWN: Duration = Duration::from_secs(6);

#[derive(Default)]
pub struct Batching {
    last_heavy_poll: Option<Instant>,
    is_enabled: bool,
}

impl Batching {
    /// How long to sleep before a poll that may take `timeout` in all.
    pub fn delay(&self, timeout: Duration) -> Duration {
        if self.is_enabled && timeout > 2 * BATCH_DELAY {
            BATCH_DELAY
        } else {
            Duration::ZERO
        }
    }

    /// Takes note of what a poll has returned.
    pub fn update(&mut self, samples: &[Sample]) {
        let sizes = samples.iter().map(|it| it.bytes.len() + OVERHEAD_BYTES);
        if sizes.sum::<usize>() > MAX_LIGHT_BYTES {
            self.last_heavy_poll = Some(Instant::now());
        }

        // With no traffic, the poll itself sleeps.
        self.is_enabled = !samples.is_empty()
            && self
                .last_heavy_poll
                .is_none_or(|time| time.elapsed() >= COOLDOWN);
    }

    pub fn has_seen_heavy_traffic(&self) -> bool {
        self.last_heavy_poll.is_some()
    }
}
