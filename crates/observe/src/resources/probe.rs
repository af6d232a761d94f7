//! Measures how fast the host is at each moment. Heat, and neighbours on shared cores, change that
//! by tens of percent.

use nix::sched::{CpuSet, sched_setaffinity};
use nix::time::ClockId;
use nix::unistd::Pid;
use roswright_process::procfs;
use roswright_stats::{mean, percentile_of_sorted};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

/// Fewer rounds give no mean.
const MIN_ROUNDS: usize = 10;
/// A round that takes longer than this many times the median was interrupted.
const OUTLIER_FACTOR: f64 = 2.0;
/// How deep to look for the process that does the work, under wrappers such as `ros2 run`.
const MAX_PROCESS_DEPTH: usize = 8;

/// Times a fixed piece of work again and again, on a thread that ends when this is dropped.
pub struct SpeedProbe(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    followed_pids: Vec<u32>,
    /// The CPU time of each round, in microseconds.
    round_times: Vec<f64>,
}

impl SpeedProbe {
    /// Only times of the same work can be compared, so this must change whenever `work` does.
    pub const WORK_VERSION: &str = if cfg!(debug_assertions) {
        "1 debug"
    } else {
        "1"
    };

    /// `pause` is the time between two rounds.
    pub fn start(pause: Duration) -> SpeedProbe {
        let state = Arc::default();
        let shared = Arc::downgrade(&state);

        std::thread::spawn(move || {
            let mut round = 0;
            while run_round(&shared, round).is_some() {
                round += 1;
                std::thread::sleep(pause);
            }
        });
        SpeedProbe(state)
    }

    /// Makes the probe visit the cores of these processes in turn, as cores differ in speed.
    pub fn follow(&self, pids: impl Iterator<Item = u32>) {
        if let Ok(mut state) = self.0.lock() {
            state.followed_pids = pids.collect();
        }
    }

    /// The mean time of the rounds since the last call, in microseconds.
    pub fn take_mean(&self) -> Option<f64> {
        let times = std::mem::take(&mut self.0.lock().ok()?.round_times);
        mean_without_outliers(times)
    }

    /// The mean time of the last `count` rounds, in microseconds. Earlier ones are forgotten.
    pub(super) fn mean_of_last(&self, count: usize) -> Option<f64> {
        let times = &mut self.0.lock().ok()?.round_times;
        times.drain(..times.len().saturating_sub(count));
        mean_without_outliers(times.clone())
    }
}

/// Returns `None` once the probe has been dropped.
fn run_round(shared: &Weak<Mutex<State>>, round: usize) -> Option<()> {
    let state = shared.upgrade()?;

    let followed = {
        let pids = &state.lock().ok()?.followed_pids;
        round.checked_rem(pids.len()).map(|index| pids[index])
    };
    if let Some(pid) = followed {
        move_to_core_of(pid);
    }

    // The first run fills the caches.
    work();
    let start = thread_cpu_microseconds();
    work();
    let time = thread_cpu_microseconds() - start;

    state.lock().ok()?.round_times.push(time);
    Some(())
}

/// Branches, allocation and arithmetic, as in ordinary code.
fn work() {
    let mut random = fastrand::Rng::with_seed(1);
    let texts: BTreeMap<u32, String> = (0..500)
        .map(|_| (random.u32(..), random.u32(..).to_string()))
        .collect();
    std::hint::black_box(
        texts
            .values()
            .filter_map(|text| text.parse::<u64>().ok())
            .sum::<u64>(),
    );
}

fn thread_cpu_microseconds() -> f64 {
    let time = ClockId::CLOCK_THREAD_CPUTIME_ID.now();
    time.map_or(0.0, |time| Duration::from(time).as_secs_f64() * 1e6)
}

/// Pins this thread to the core on which a process, or its youngest descendant, last ran. If that
/// fails, the thread stays where it is.
fn move_to_core_of(pid: u32) {
    let youngest_child = |&parent: &u32| procfs::main_thread_children(parent).pop();
    let worker = std::iter::successors(Some(pid), youngest_child)
        .take(MAX_PROCESS_DEPTH)
        .last();

    let mut cores = CpuSet::new();
    if let Some(core) = worker.and_then(procfs::last_cpu)
        && cores.set(core).is_ok()
    {
        let this_thread = Pid::from_raw(0);
        let _ = sched_setaffinity(this_thread, &cores);
    }
}

fn mean_without_outliers(mut times: Vec<f64>) -> Option<f64> {
    if times.len() < MIN_ROUNDS {
        return None;
    }

    times.sort_by(f64::total_cmp);
    let limit = OUTLIER_FACTOR * percentile_of_sorted(&times, 0.5);
    times.retain(|&time| time <= limit);
    Some(mean(&times))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interrupted_rounds_are_left_out() {
        let mut times = vec![100.0; 9];
        assert_eq!(mean_without_outliers(times.clone()), None);

        times.extend([200.0, 5000.0]);
        assert_eq!(mean_without_outliers(times), Some(110.0));
    }
}
