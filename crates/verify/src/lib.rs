//! Says how likely messages are to arrive over a lossy link, and how late.
//!
//! `checker` is a probabilistic model checker, and `stream` a protocol for it. `channel` predicts what Fast DDS and
//! Cyclone do. Its constants come from their source and from Linux's, and none is fitted to a measurement.

pub mod channel;
pub mod checker;
pub mod stream;

/// `work` on each item, on all cores, with the results in order.
pub fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    use std::sync::atomic::{AtomicUsize, Ordering};
    let (next, cores) = (
        AtomicUsize::new(0),
        std::thread::available_parallelism().map_or(1, usize::from),
    );
    let take = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices
            .map_while(|index| Some((index, work(items.get(index)?))))
            .collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..cores.min(items.len()))
            .map(|_| scope.spawn(take))
            .collect();
        let mut own = take();
        own.extend(helpers.into_iter().flat_map(|helper| {
            helper
                .join()
                .unwrap_or_else(|cause| std::panic::resume_unwind(cause))
        }));
        own
    });
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
