//! The host: memory, processors, disks, interfaces, connections and users.

use super::processes::ticks_per_second;
use super::sockets::Sockets;
use crate::report::Row;
use std::collections::BTreeSet;

const CPU_MODES: [&str; 9] = [
    "user", "nice", "system", "idle", "iowait", "irq", "softirq", "steal", "guest",
];
const INTERFACE_COUNTERS: [(usize, &str); 8] = [
    (0, "received_bytes"),
    (1, "received_packets"),
    (2, "receive_errors"),
    (3, "receive_drops"),
    (8, "sent_bytes"),
    (9, "sent_packets"),
    (10, "send_errors"),
    (11, "send_drops"),
];
/// Each with its column in `diskstats`, and the factor to its unit.
const DISK_COUNTERS: [(usize, &str, f64); 6] = [
    (0, "reads", 1.0),
    (2, "read_bytes", 512.0),
    (3, "read_seconds", 1e-3),
    (4, "writes", 1.0),
    (6, "written_bytes", 512.0),
    (7, "write_seconds", 1e-3),
];

#[derive(Default)]
pub struct Host {
    /// Busy and all ticks at the last sample.
    earlier: Option<(f64, f64)>,
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

fn numbers(text: &str) -> Vec<f64> {
    text.split_ascii_whitespace()
        .map(|word| word.parse().unwrap_or(0.0))
        .collect()
}

impl Host {
    pub fn sample(&mut self, name: &str, sockets: &Sockets, processes: usize) -> Row {
        let (mut row, memory) = (Row::new(name), read("/proc/meminfo"));
        let bytes = |name: &str| {
            memory.lines().find_map(|line| {
                Some(numbers(line.strip_prefix(name)?.strip_prefix(':')?).first()? * 1024.0)
            })
        };
        let used = |total, free| Some(bytes(total)? - bytes(free)?);
        row.set("memory_total_bytes", bytes("MemTotal"))
            .set("memory_used_bytes", used("MemTotal", "MemFree"))
            .set("memory_usable_bytes", bytes("MemAvailable"))
            .set("swap_total_bytes", bytes("SwapTotal"))
            .set("swap_used_bytes", used("SwapTotal", "SwapFree"))
            .set("tick_seconds", 1.0 / ticks_per_second())
            .set("processes", processes as f64);
        ["load_1", "load_5", "load_15"]
            .into_iter()
            .zip(numbers(&read("/proc/loadavg")))
            .for_each(|(key, load)| _ = row.set(key, load));
        let connections = sockets.counts.iter().map(|((table, state), &count)| {
            Row::new(&format!("{table} {state}"))
                .set("count", f64::from(count))
                .clone()
        });
        let parts = [
            ("cores", self.cores(&mut row)),
            ("interfaces", interfaces()),
            ("disks", disks()),
            ("partitions", partitions()),
            ("connections", connections.collect()),
        ];
        row.parts = parts.map(|(key, rows)| (key.into(), rows)).into();
        users(&mut row);
        row
    }

    fn cores(&mut self, host: &mut Row) -> Vec<Row> {
        let mut cores = Vec::new();
        for (name, ticks) in read("/proc/stat")
            .lines()
            .filter_map(|line| line.strip_prefix("cpu")?.split_once(' '))
        {
            let (ticks, mut core) = (numbers(ticks), Row::new(name));
            // The time of guests is in `user` too.
            let (all, idle) = (
                ticks.iter().take(8).sum::<f64>(),
                ticks.iter().skip(3).take(2).sum::<f64>(),
            );
            if name.is_empty() {
                host.set(
                    "cpu_percent",
                    self.earlier
                        .replace((all - idle, all))
                        .map(|(busy, total)| 100.0 * (all - idle - busy) / (all - total)),
                );
                continue;
            }
            CPU_MODES
                .iter()
                .zip(ticks)
                .chain([(&"all", all)])
                .for_each(|(mode, ticks)| {
                    _ = core.set(&format!("{mode}_seconds_total"), ticks / ticks_per_second())
                });
            cores.push(core);
        }
        host.set("core_count", cores.len() as f64);
        cores
    }
}

fn interfaces() -> Vec<Row> {
    let interface = |(name, counters): (&str, &str)| {
        let (counters, mut row) = (numbers(counters), Row::new(name.trim()));
        INTERFACE_COUNTERS.iter().for_each(|(column, key)| {
            _ = row.set(&format!("{key}_total"), counters.get(*column).copied())
        });
        row
    };
    read("/proc/self/net/dev")
        .lines()
        .filter_map(|line| line.split_once(':'))
        .map(interface)
        .collect()
}

fn disks() -> Vec<Row> {
    let disk = |line: &str| {
        let name = line
            .split_ascii_whitespace()
            .nth(2)
            .filter(|name| !["loop", "ram"].iter().any(|kind| name.starts_with(kind)))?;
        let (counters, mut row) = (numbers(line).split_off(3), Row::new(name));
        DISK_COUNTERS.iter().for_each(|(column, key, factor)| {
            _ = row.set(
                &format!("{key}_total"),
                counters.get(*column).map(|count| count * factor),
            )
        });
        Some(row)
    };
    read("/proc/diskstats").lines().filter_map(disk).collect()
}

/// Only local ones, since a network file system can hang.
fn partitions() -> Vec<Row> {
    let mut seen = BTreeSet::new();
    let partition = |line: &str| {
        let [device, place, kind] = line.split(' ').take(3).collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_local = (device.starts_with("/dev/") && kind != "squashfs")
            || (place == "/" && kind != "nfs" && kind != "nfs4")
            || place == "/dev/shm";
        let place = place.replace("\\040", " ");
        let space = (is_local && seen.insert(device.to_string()))
            .then(|| nix::sys::statvfs::statvfs(&*place).ok())??;
        let bytes = |blocks: u64| blocks as f64 * space.fragment_size() as f64;
        Some(
            Row::new(&place)
                .set("total_bytes", bytes(space.blocks()))
                .set("used_bytes", bytes(space.blocks() - space.blocks_free()))
                .clone(),
        )
    };
    read("/proc/self/mounts")
        .lines()
        .filter_map(partition)
        .collect()
}

/// From `utmp`, whose records have the user at byte 44 and the remote host at 76.
fn users(host: &mut Row) {
    const USER_PROCESS: u8 = 7;
    let (table, size) = (
        std::fs::read("/var/run/utmp").unwrap_or_default(),
        size_of::<nix::libc::utmpx>(),
    );
    let sessions: Vec<&[u8]> = table
        .chunks_exact(size)
        .filter(|record| record[0] == USER_PROCESS)
        .collect();
    let distinct = |range: std::ops::Range<usize>| {
        sessions
            .iter()
            .filter_map(|record| record[range.clone()].split(|&byte| byte == 0).next())
            .collect::<BTreeSet<_>>()
            .len() as f64
    };
    host.set("sessions", sessions.len() as f64)
        .set("users", distinct(44..76))
        .set("login_hosts", distinct(76..332));
}
