//! How fast the host is at each moment. Neighbours on shared cores, and heat, change that by tens of percent.

use nix::sched::{CpuSet, sched_setaffinity};
use nix::time::ClockId;
use nix::unistd::Pid;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(8);
/// In a `stat` file, counted from the field after the name.
const CORE_FIELD: usize = 36;

#[derive(Default)]
pub struct Probe {
    microseconds: Mutex<Vec<f64>>,
    is_over: AtomicBool,
}

/// Branches, allocation and arithmetic, as in ordinary code.
fn work() {
    let mut random = fastrand::Rng::with_seed(1);
    let texts: BTreeMap<u32, String> =
        (0..500).map(|_| (random.u32(..), random.u32(..).to_string())).collect();
    std::hint::black_box(texts.values().filter_map(|text| text.parse::<u64>().ok()).sum::<u64>());
}

/// Cores differ at any moment, so this thread moves to the one where the process, or its last child, has last run.
fn follow(pid: u32) -> Option<()> {
    let read = |pid: u32, file: &str| std::fs::read_to_string(format!("/proc/{pid}/task/{pid}/{file}")).ok();
    let child = |&pid: &u32| read(pid, "children")?.split_whitespace().last()?.parse().ok();
    let status = read(std::iter::successors(Some(pid), child).take(8).last()?, "stat")?;
    let mut cores = CpuSet::new();
    cores.set(status.rsplit(')').next()?.split_whitespace().nth(CORE_FIELD)?.parse().ok()?).ok()?;
    sched_setaffinity(Pid::from_raw(0), &cores).ok()
}

impl Probe {
    pub fn run(&self, pids: &[u32]) {
        let mut pids = pids.iter().cycle();
        let used = || {
            ClockId::CLOCK_THREAD_CPUTIME_ID
                .now()
                .map_or(0.0, |time| Duration::from(time).as_secs_f64() * 1e6)
        };
        while !self.is_over.load(Ordering::Relaxed) {
            std::thread::sleep(PAUSE);
            pids.next().and_then(|&pid| follow(pid));
            // The first round fills the caches.
            work();
            let start = used();
            work();
            let spent = used() - start;
            self.microseconds.lock().iter_mut().for_each(|all| all.push(spent));
        }
    }

    pub fn stop(&self) {
        self.is_over.store(true, Ordering::Relaxed);
    }

    /// The mean time of its work since the last call, without the rounds that were interrupted.
    pub fn take(&self) -> Option<f64> {
        let mut all = std::mem::take(&mut *self.microseconds.lock().ok()?);
        let limit = 2.0 * roswright_learn::statistics::quantile(&all, 0.5);
        all.retain(|&own| own <= limit);
        (all.len() >= 10).then(|| roswright_learn::statistics::mean(&all))
    }
}
