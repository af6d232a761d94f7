//! How fast the host is at each moment. Neighbours on shared cores, and heat, change that by tens of percent.

use nix::sched::{CpuSet, sched_setaffinity};
use nix::time::ClockId;
use nix::unistd::Pid;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

/// In a `stat` file, counted from the field after the name.
const CORE_FIELD: usize = 36;
const FEWEST_ROUNDS: usize = 10;

/// Times a fixed piece of work again and again, on a thread that ends with it.
pub struct Probe(Arc<Mutex<Shared>>);

#[derive(Default)]
struct Shared {
    pids: Vec<u32>,
    microseconds: Vec<f64>,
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

/// Cores differ at any moment, so this thread moves to the one where the process, or its last child, has last run.
fn move_to(pid: u32) -> Option<()> {
    let read = |pid: u32, file: &str| {
        std::fs::read_to_string(format!("/proc/{pid}/task/{pid}/{file}")).ok()
    };
    let child = |&pid: &u32| {
        read(pid, "children")?
            .split_whitespace()
            .last()?
            .parse()
            .ok()
    };
    let status = read(
        std::iter::successors(Some(pid), child).take(8).last()?,
        "stat",
    )?;
    let mut cores = CpuSet::new();
    cores
        .set(
            status
                .rsplit(')')
                .next()?
                .split_whitespace()
                .nth(CORE_FIELD)?
                .parse()
                .ok()?,
        )
        .ok()?;
    sched_setaffinity(Pid::from_raw(0), &cores).ok()
}

/// Gives nothing once the probe has gone.
fn round(shared: &Weak<Mutex<Shared>>, number: usize) -> Option<()> {
    let used = || {
        ClockId::CLOCK_THREAD_CPUTIME_ID
            .now()
            .map_or(0.0, |time| Duration::from(time).as_secs_f64() * 1e6)
    };
    let shared = shared.upgrade()?;
    let pid = shared
        .lock()
        .ok()
        .and_then(|own| Some(own.pids[number.checked_rem(own.pids.len())?]));
    pid.and_then(move_to);
    // The first time fills the caches.
    work();
    let start = used();
    work();
    let spent = used() - start;
    shared
        .lock()
        .ok()
        .map(|mut own| own.microseconds.push(spent))
}

/// Without the rounds that were interrupted.
fn mean(rounds: &[f64]) -> Option<f64> {
    let mut all = Some(rounds.to_vec()).filter(|all| all.len() >= FEWEST_ROUNDS)?;
    all.sort_by(f64::total_cmp);
    let limit = 2.0 * all[all.len() / 2];
    all.retain(|&own| own <= limit);
    Some(all.iter().sum::<f64>() / all.len() as f64)
}

impl Probe {
    /// Only the times of the same work compare.
    pub const WORK: &str = if cfg!(debug_assertions) {
        "1 debug"
    } else {
        "1"
    };

    pub fn start(pause: Duration) -> Probe {
        let shared = Arc::default();
        let weak = Arc::downgrade(&shared);
        std::thread::spawn(move || {
            (0..).try_for_each(|number| round(&weak, number).map(|()| std::thread::sleep(pause)))
        });
        Probe(shared)
    }

    /// It takes the cores of these processes in turn.
    pub fn follow(&self, pids: impl Iterator<Item = u32>) {
        if let Ok(mut own) = self.0.lock() {
            own.pids = pids.collect();
        }
    }

    /// The mean time of its work since the last call.
    pub fn take(&self) -> Option<f64> {
        mean(&std::mem::take(&mut self.0.lock().ok()?.microseconds))
    }

    /// The mean time of its last rounds. It forgets the others.
    pub fn recent(&self, rounds: usize) -> Option<f64> {
        let all = &mut self.0.lock().ok()?.microseconds;
        all.drain(..all.len().saturating_sub(rounds));
        mean(all)
    }
}
