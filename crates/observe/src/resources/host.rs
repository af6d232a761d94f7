//! The row of this host: memory, CPUs, interfaces, disks, partitions, connections and users.

use crate::metric::Metric;
use crate::report::{Part, Row};
use nix::sys::statvfs::statvfs;
use roswright_process::procfs::{
    self, CpuStats, CpuTicks, DiskCounters, InterfaceCounters, LoadAverages, MemoryInfo, Mount,
    Sockets,
};
use std::collections::BTreeSet;
use std::ops::Range;

// The table of login sessions, and the layout of its records, as in utmp(5).
const UTMP_PATH: &str = "/var/run/utmp";
const UTMP_USER_PROCESS: u8 = 7;
const UTMP_USER: Range<usize> = 44..76;
const UTMP_HOST: Range<usize> = 76..332;

#[derive(Default)]
pub struct HostSampler {
    /// Of all CPUs together, at the last sample.
    last_ticks: Option<CpuTicks>,
}

impl HostSampler {
    pub fn sample(&mut self, name: &str, sockets: &Sockets) -> Row {
        let mut row = Row::new(name);
        write_memory(&mut row);
        self.write_cpus(&mut row);
        write_logins(&mut row, &std::fs::read(UTMP_PATH).unwrap_or_default());

        if let Some(load) = LoadAverages::read() {
            row.set(Metric::Load1, load.one_minute)
                .set(Metric::Load5, load.five_minutes)
                .set(Metric::Load15, load.fifteen_minutes);
        }

        let interfaces = procfs::interfaces().iter().map(interface_row).collect();
        row.set_parts(Part::Interfaces, interfaces)
            .set_parts(Part::Disks, disk_rows())
            .set_parts(Part::Partitions, partition_rows())
            .set_parts(Part::Connections, connection_rows(sockets));
        row
    }

    fn write_cpus(&mut self, host: &mut Row) {
        let stats = CpuStats::read();
        if let Some(now) = stats.all {
            let load = self.last_ticks.replace(now).map(|before| {
                let busy = now.busy() as f64 - before.busy() as f64;
                let total = now.total() as f64 - before.total() as f64;
                100.0 * busy / total
            });
            host.set(Metric::Cpu, load);
        }

        let cores = stats.cpus.iter().map(|(id, ticks)| core_row(*id, ticks));
        host.set(Metric::TickLength, 1.0 / procfs::ticks_per_second())
            .set(Metric::CoreCount, stats.cpus.len() as f64)
            .set_parts(Part::Cores, cores.collect());
    }
}

fn write_memory(host: &mut Row) {
    let memory = MemoryInfo::read();
    let bytes = |value: Option<u64>| value.map(|bytes| bytes as f64);
    let used = |total, free| Some(bytes(total)? - bytes(free)?);

    let memory_used = used(memory.total_bytes, memory.free_bytes);
    let swap_used = used(memory.swap_total_bytes, memory.swap_free_bytes);
    host.set(Metric::MemoryTotal, bytes(memory.total_bytes))
        .set(Metric::MemoryUsed, memory_used)
        .set(Metric::MemoryUsable, bytes(memory.available_bytes))
        .set(Metric::SwapTotal, bytes(memory.swap_total_bytes))
        .set(Metric::SwapUsed, swap_used);
}

fn core_row(number: u32, ticks: &CpuTicks) -> Row {
    let ticks_per_second = procfs::ticks_per_second();
    let seconds = |ticks: u64| ticks as f64 / ticks_per_second;

    let mut row = Row::new(&number.to_string());
    row.set(Metric::UserTotal, seconds(ticks.user))
        .set(Metric::NiceTotal, seconds(ticks.nice))
        .set(Metric::SystemTotal, seconds(ticks.system))
        .set(Metric::IdleTotal, seconds(ticks.idle))
        .set(Metric::IoWaitTotal, seconds(ticks.iowait))
        .set(Metric::IrqTotal, seconds(ticks.irq))
        .set(Metric::SoftIrqTotal, seconds(ticks.softirq))
        .set(Metric::StealTotal, seconds(ticks.steal))
        .set(Metric::GuestTotal, seconds(ticks.guest))
        .set(Metric::AllModesTotal, seconds(ticks.total()));
    row
}

fn interface_row(interface: &InterfaceCounters) -> Row {
    let mut row = Row::new(&interface.name);
    row.set(Metric::ReceivedBytesTotal, interface.received_bytes as f64)
        .set(
            Metric::ReceivedPacketsTotal,
            interface.received_packets as f64,
        )
        .set(Metric::ReceiveErrorsTotal, interface.receive_errors as f64)
        .set(Metric::ReceiveDropsTotal, interface.receive_drops as f64)
        .set(Metric::SentBytesTotal, interface.sent_bytes as f64)
        .set(Metric::SentPacketsTotal, interface.sent_packets as f64)
        .set(Metric::SendErrorsTotal, interface.send_errors as f64)
        .set(Metric::SendDropsTotal, interface.send_drops as f64);
    row
}

fn disk_rows() -> Vec<Row> {
    procfs::disks()
        .iter()
        .filter(|disk| !disk.name.starts_with("loop") && !disk.name.starts_with("ram"))
        .map(disk_row)
        .collect()
}

fn disk_row(disk: &DiskCounters) -> Row {
    let seconds = |milliseconds: u64| milliseconds as f64 * 1e-3;

    let mut row = Row::new(&disk.name);
    row.set(Metric::ReadsTotal, disk.reads as f64)
        .set(Metric::ReadBytesTotal, disk.read_bytes as f64)
        .set(Metric::ReadTimeTotal, seconds(disk.read_milliseconds))
        .set(Metric::WritesTotal, disk.writes as f64)
        .set(Metric::WrittenBytesTotal, disk.written_bytes as f64)
        .set(Metric::WriteTimeTotal, seconds(disk.write_milliseconds));
    row
}

fn partition_rows() -> Vec<Row> {
    let mut seen_devices = BTreeSet::new();
    let mut rows = Vec::new();

    for mount in procfs::mounts().into_iter().filter(is_local_partition) {
        // A device can be mounted more than once.
        if !seen_devices.insert(mount.device) {
            continue;
        }
        let Ok(space) = statvfs(mount.mount_point.as_str()) else {
            continue;
        };

        let bytes = |blocks: u64| blocks as f64 * space.fragment_size() as f64;
        let used_blocks = space.blocks() - space.blocks_free();
        let mut row = Row::new(&mount.mount_point);
        row.set(Metric::PartitionSize, bytes(space.blocks()))
            .set(Metric::PartitionUsed, bytes(used_blocks));
        rows.push(row);
    }
    rows
}

/// Disks, the root of a container, and the shared memory that DDS uses. Network file systems are
/// left out, because asking one can hang.
fn is_local_partition(mount: &Mount) -> bool {
    let file_system = mount.file_system.as_str();
    let is_disk = mount.device.starts_with("/dev/") && file_system != "squashfs";
    let is_local_root = mount.mount_point == "/" && !matches!(file_system, "nfs" | "nfs4");
    is_disk || is_local_root || mount.mount_point == "/dev/shm"
}

fn connection_rows(sockets: &Sockets) -> Vec<Row> {
    let rows = sockets.counts.iter().map(|((table, state), &count)| {
        let mut row = Row::new(&format!("{table} {state}"));
        row.set(Metric::ConnectionCount, f64::from(count));
        row
    });
    rows.collect()
}

fn write_logins(host: &mut Row, utmp: &[u8]) {
    let sessions: Vec<&[u8]> = utmp
        .chunks_exact(size_of::<nix::libc::utmpx>())
        .filter(|record| record[0] == UTMP_USER_PROCESS)
        .collect();

    // A field ends at its first NUL.
    let count_distinct = |field: Range<usize>| {
        let values: BTreeSet<&[u8]> = sessions
            .iter()
            .filter_map(|record| record[field.clone()].split(|&byte| byte == 0).next())
            .collect();
        values.len() as f64
    };

    host.set(Metric::Sessions, sessions.len() as f64)
        .set(Metric::Users, count_distinct(UTMP_USER))
        .set(Metric::LoginHosts, count_distinct(UTMP_HOST));
}

#[cfg(test)]
mod tests {
    use super::*;
    use nix::libc::{DEAD_PROCESS, USER_PROCESS, utmpx};
    use std::mem::offset_of;

    fn utmp_record(kind: i16, user: &str, host: &str) -> Vec<u8> {
        let mut record = vec![0; size_of::<utmpx>()];
        record[..2].copy_from_slice(&kind.to_ne_bytes());
        record[offset_of!(utmpx, ut_user)..][..user.len()].copy_from_slice(user.as_bytes());
        record[offset_of!(utmpx, ut_host)..][..host.len()].copy_from_slice(host.as_bytes());
        record
    }

    #[test]
    fn users_and_login_hosts_are_counted_once_each() {
        let utmp = [
            utmp_record(USER_PROCESS, "ada", "desk"),
            utmp_record(USER_PROCESS, "ada", "laptop"),
            utmp_record(USER_PROCESS, "ada", "laptop"),
            utmp_record(DEAD_PROCESS, "bob", "lab"),
        ];
        let mut host = Row::default();
        write_logins(&mut host, &utmp.concat());

        assert_eq!(host.get(Metric::Sessions), Some(3.0));
        assert_eq!(host.get(Metric::Users), Some(1.0));
        assert_eq!(host.get(Metric::LoginHosts), Some(2.0));
    }
}
