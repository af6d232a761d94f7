//! Reads `/proc`. The formats are those of proc(5).
//!
//! A process can end between any two reads, and another user's files may be closed to us. So a file that cannot be
//! read is never an error here: it gives `None` or an empty list. The monitor reads these files many times a second,
//! so each function reads only what it returns.

mod host;
mod process;
mod sockets;

pub use host::{
    CpuInfo, CpuStats, CpuTicks, DiskCounters, InterfaceCounters, LoadAverages, MemoryInfo, Mount,
    disks, interfaces, mounts,
};
pub use process::{
    IoCounters, OpenFile, Stat, children, cpu_time, is_running, last_cpu, main_thread_children,
    open_files, pids, process_name, resident_bytes_of_tree,
};
pub use sockets::{Port, Protocol, Sockets};

use nix::unistd::{SysconfVar, sysconf};

/// The number of clock ticks in a second. `/proc` gives CPU times in ticks.
pub fn ticks_per_second() -> f64 {
    sysconf(SysconfVar::CLK_TCK).ok().flatten().unwrap_or(100) as f64
}

/// The size of a memory page in bytes.
pub fn page_bytes() -> u64 {
    let size = sysconf(SysconfVar::PAGE_SIZE).ok().flatten();
    size.unwrap_or(4096) as u64
}

/// A numeric kernel setting, by its path under `/proc/sys`, such as `net/core/rmem_default`.
pub fn sysctl(path: &str) -> Option<usize> {
    read_or_empty(&format!("/proc/sys/{path}"))
        .trim()
        .parse()
        .ok()
}

fn read_or_empty(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The first `N` words as counters. One that is missing, or is no number, counts as zero.
fn counters<'a, const N: usize>(words: impl Iterator<Item = &'a str>) -> [u64; N] {
    let mut counters = [0; N];
    for (counter, word) in counters.iter_mut().zip(words) {
        *counter = word.parse().unwrap_or(0);
    }
    counters
}

/// The number in the line `KEY: NUMBER`, which may have a unit after it.
fn keyed_number(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let value = line.strip_prefix(key)?.strip_prefix(':')?;
        value.split_ascii_whitespace().next()?.parse().ok()
    })
}

/// The size in the line `KEY: NUMBER kB`, in bytes. The kernel's "kB" has 1024 bytes.
fn keyed_bytes(text: &str, key: &str) -> Option<u64> {
    Some(keyed_number(text, key)? * 1024)
}
