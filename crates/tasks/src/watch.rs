//! Cancellation and deadlines.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// About 34 years. Adding a much longer time to an `Instant` would overflow.
const MAX_LIMIT: Duration = Duration::from_secs(1 << 30);
const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// Tells long work when to stop: once it is cancelled, or at a deadline.
#[derive(Clone)]
pub struct Watch {
    pub cancel: Arc<AtomicBool>,
    pub deadline: Instant,
}

impl Watch {
    /// A watch whose deadline is `limit` from now.
    pub fn new(cancel: &Arc<AtomicBool>, limit: Duration) -> Watch {
        Watch {
            cancel: cancel.clone(),
            deadline: Instant::now() + limit.min(MAX_LIMIT),
        }
    }

    /// A watch that nobody can cancel.
    pub fn timeout(limit: Duration) -> Watch {
        Watch::new(&Arc::default(), limit)
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    pub fn should_stop(&self) -> bool {
        self.is_cancelled() || Instant::now() >= self.deadline
    }

    /// Polls `answer`, at least once, until it gives a value. Returns `None` if the work should stop first.
    pub fn wait_for<T>(&self, mut answer: impl FnMut() -> Option<T>) -> Option<T> {
        loop {
            let found = answer();
            if found.is_some() || self.should_stop() {
                return found;
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    /// Blocks until the work should stop.
    pub(crate) fn wait(&self) {
        self.wait_for(|| None::<()>);
    }

    pub(crate) fn time_left(&self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_watch_without_a_real_limit_stops_only_when_cancelled() {
        let watch = Watch::timeout(Duration::MAX);
        assert!(!watch.should_stop());

        watch.cancel.store(true, Ordering::Relaxed);
        assert!(watch.should_stop());
    }

    #[test]
    fn an_expired_watch_still_takes_an_answer_that_is_ready() {
        let watch = Watch::timeout(Duration::ZERO);

        assert_eq!(watch.wait_for(|| Some(7)), Some(7));
        assert_eq!(watch.wait_for(|| None::<u8>), None);
    }
}
