//! The number, size and time span of a topic's messages.

use crate::compression::decompressed_size;
use rustc_hash::FxHashMap;

/// By the id that a topic has in one SQLite file.
pub type TotalsByTopicId = FxHashMap<i64, Totals>;

/// The number, size and time span of some messages.
#[derive(Clone, Copy, Debug)]
pub struct Totals {
    pub messages: u64,
    /// Their size before any compression.
    pub bytes: u64,
    first_time: i64,
    last_time: i64,
}

impl Default for Totals {
    fn default() -> Totals {
        Totals {
            messages: 0,
            bytes: 0,
            first_time: i64::MAX,
            last_time: i64::MIN,
        }
    }
}

impl Totals {
    /// Adds a message that is stored in `length` bytes, and starts with `head`.
    #[inline]
    pub(crate) fn add(&mut self, nanoseconds: i64, length: u64, head: &[u8]) {
        self.merge(Totals {
            messages: 1,
            bytes: decompressed_size(head).unwrap_or(length),
            first_time: nanoseconds,
            last_time: nanoseconds,
        });
    }

    #[inline]
    pub(crate) fn merge(&mut self, other: Totals) {
        self.messages += other.messages;
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.first_time = self.first_time.min(other.first_time);
        self.last_time = self.last_time.max(other.last_time);
    }

    /// The seconds from the first message to the last, or 0 if there are none.
    pub fn duration(&self) -> f64 {
        self.last_time.saturating_sub(self.first_time).max(0) as f64 / 1e9
    }
}
