//! The files about the whole host: memory, CPUs, network interfaces, disks and mounts.

use super::{counters, keyed_bytes, read_or_empty};

/// `/proc/diskstats` counts sectors of this size, whatever the device uses.
const SECTOR_BYTES: u64 = 512;

/// From `/proc/meminfo`. A line that the kernel does not give is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryInfo {
    pub total_bytes: Option<u64>,
    pub free_bytes: Option<u64>,
    /// What programs could get without swapping, which includes caches.
    pub available_bytes: Option<u64>,
    pub swap_total_bytes: Option<u64>,
    pub swap_free_bytes: Option<u64>,
}

impl MemoryInfo {
    pub fn read() -> MemoryInfo {
        MemoryInfo::parse(&read_or_empty("/proc/meminfo"))
    }

    fn parse(text: &str) -> MemoryInfo {
        MemoryInfo {
            total_bytes: keyed_bytes(text, "MemTotal"),
            free_bytes: keyed_bytes(text, "MemFree"),
            available_bytes: keyed_bytes(text, "MemAvailable"),
            swap_total_bytes: keyed_bytes(text, "SwapTotal"),
            swap_free_bytes: keyed_bytes(text, "SwapFree"),
        }
    }
}

/// From `/proc/loadavg`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoadAverages {
    pub one_minute: f64,
    pub five_minutes: f64,
    pub fifteen_minutes: f64,
}

impl LoadAverages {
    pub fn read() -> Option<LoadAverages> {
        LoadAverages::parse(&read_or_empty("/proc/loadavg"))
    }

    fn parse(text: &str) -> Option<LoadAverages> {
        let mut words = text.split_ascii_whitespace();
        Some(LoadAverages {
            one_minute: words.next()?.parse().ok()?,
            five_minutes: words.next()?.parse().ok()?,
            fifteen_minutes: words.next()?.parse().ok()?,
        })
    }
}

/// The time that a CPU has spent in each mode since boot. See [`super::ticks_per_second`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CpuTicks {
    pub user: u64,
    pub nice: u64,
    pub system: u64,
    pub idle: u64,
    pub iowait: u64,
    pub irq: u64,
    pub softirq: u64,
    /// The time that a hypervisor gave to others while this CPU had work.
    pub steal: u64,
    pub guest: u64,
}

impl CpuTicks {
    fn parse(columns: &str) -> CpuTicks {
        let [user, nice, system, idle, iowait, irq, softirq, steal, guest] =
            counters(columns.split_ascii_whitespace());
        CpuTicks {
            user,
            nice,
            system,
            idle,
            iowait,
            irq,
            softirq,
            steal,
            guest,
        }
    }

    /// The time with work to do. The time of guests is part of `user` already.
    pub fn busy(&self) -> u64 {
        self.user + self.nice + self.system + self.irq + self.softirq + self.steal
    }

    pub fn total(&self) -> u64 {
        self.busy() + self.idle + self.iowait
    }
}

/// The `cpu` lines of `/proc/stat`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CpuStats {
    /// The sum over all CPUs.
    pub all: Option<CpuTicks>,
    /// Each CPU that is online, with its number.
    pub cpus: Vec<(u32, CpuTicks)>,
}

impl CpuStats {
    pub fn read() -> CpuStats {
        CpuStats::parse(&read_or_empty("/proc/stat"))
    }

    fn parse(text: &str) -> CpuStats {
        let cpu_lines = text
            .lines()
            .filter_map(|line| line.strip_prefix("cpu")?.split_once(' '));

        let mut stats = CpuStats::default();
        for (number, columns) in cpu_lines {
            let ticks = CpuTicks::parse(columns);
            match number.parse() {
                Ok(number) => stats.cpus.push((number, ticks)),
                Err(_) => stats.all = Some(ticks),
            }
        }
        stats
    }
}

/// From `/proc/cpuinfo`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CpuInfo {
    /// The model's name, or on ARM its part number.
    pub model: Option<String>,
    /// The number of logical CPUs.
    pub count: usize,
}

impl CpuInfo {
    pub fn read() -> CpuInfo {
        CpuInfo::parse(&read_or_empty("/proc/cpuinfo"))
    }

    fn parse(text: &str) -> CpuInfo {
        let model = text
            .lines()
            .filter(|line| line.starts_with("model name") || line.starts_with("CPU part"))
            .find_map(|line| line.split_once(':'))
            .map(|(_, model)| model.trim().to_string());
        let count = text
            .lines()
            .filter(|line| line.starts_with("processor"))
            .count();

        CpuInfo { model, count }
    }
}

/// The traffic of a network interface since it appeared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InterfaceCounters {
    pub name: String,
    pub received_bytes: u64,
    pub received_packets: u64,
    pub receive_errors: u64,
    pub receive_drops: u64,
    pub sent_bytes: u64,
    pub sent_packets: u64,
    pub send_errors: u64,
    pub send_drops: u64,
}

/// The interfaces in the network namespace of this process.
pub fn interfaces() -> Vec<InterfaceCounters> {
    let text = read_or_empty("/proc/self/net/dev");
    text.lines().filter_map(parse_interface).collect()
}

fn parse_interface(line: &str) -> Option<InterfaceCounters> {
    // The two lines of headings have no colon.
    let (name, columns) = line.split_once(':')?;
    let columns: [u64; 12] = counters(columns.split_ascii_whitespace());

    Some(InterfaceCounters {
        name: name.trim().to_string(),
        received_bytes: columns[0],
        received_packets: columns[1],
        receive_errors: columns[2],
        receive_drops: columns[3],
        sent_bytes: columns[8],
        sent_packets: columns[9],
        send_errors: columns[10],
        send_drops: columns[11],
    })
}

/// The work of a block device since boot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DiskCounters {
    pub name: String,
    pub reads: u64,
    pub read_bytes: u64,
    pub read_milliseconds: u64,
    pub writes: u64,
    pub written_bytes: u64,
    pub write_milliseconds: u64,
}

/// All block devices, including partitions, loop devices and RAM disks.
pub fn disks() -> Vec<DiskCounters> {
    let text = read_or_empty("/proc/diskstats");
    text.lines().filter_map(parse_disk).collect()
}

fn parse_disk(line: &str) -> Option<DiskCounters> {
    // The name follows the major and minor device numbers.
    let mut words = line.split_ascii_whitespace().skip(2);
    let name = words.next()?.to_string();
    let columns: [u64; 8] = counters(words);

    Some(DiskCounters {
        name,
        reads: columns[0],
        read_bytes: columns[2] * SECTOR_BYTES,
        read_milliseconds: columns[3],
        writes: columns[4],
        written_bytes: columns[6] * SECTOR_BYTES,
        write_milliseconds: columns[7],
    })
}

/// A mounted file system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mount {
    pub device: String,
    pub mount_point: String,
    /// Its type, such as `ext4`.
    pub file_system: String,
}

/// The mounts that this process sees.
pub fn mounts() -> Vec<Mount> {
    let text = read_or_empty("/proc/self/mounts");
    text.lines().filter_map(parse_mount).collect()
}

fn parse_mount(line: &str) -> Option<Mount> {
    let mut words = line.split(' ');
    Some(Mount {
        device: words.next()?.to_string(),
        // The kernel writes a space in a path as an octal escape.
        mount_point: words.next()?.replace("\\040", " "),
        file_system: words.next()?.to_string(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_is_given_in_kibibytes() {
        let memory = MemoryInfo::parse("MemTotal:    8 kB\nMemFree:   2 kB\nSwapTotal:  0 kB\n");

        assert_eq!(memory.total_bytes, Some(8192));
        assert_eq!(memory.free_bytes, Some(2048));
        assert_eq!(memory.swap_total_bytes, Some(0));
        assert_eq!(memory.available_bytes, None);
    }

    #[test]
    fn load_averages_are_the_first_three_words() {
        let load = LoadAverages::parse("0.50 1.25 2.00 3/400 5000\n").unwrap();

        assert_eq!(load.one_minute, 0.5);
        assert_eq!(load.fifteen_minutes, 2.0);
        assert_eq!(LoadAverages::parse(""), None);
    }

    #[test]
    fn guests_are_not_counted_twice() {
        let ticks = CpuTicks::parse("1 2 4 8 16 32 64 128 256 512");

        assert_eq!(ticks.total(), 255);
        assert_eq!(ticks.busy(), 255 - 8 - 16);
    }

    #[test]
    fn cpus_keep_their_numbers_when_one_is_offline() {
        let stats = CpuStats::parse("cpu  30 0 0 0\ncpu0 10 0 0 0\ncpu2 20 0 0 0\nintr 5 6\n");
        let user_ticks: Vec<_> = stats
            .cpus
            .iter()
            .map(|(number, ticks)| (*number, ticks.user))
            .collect();

        assert_eq!(stats.all.unwrap().user, 30);
        assert_eq!(user_ticks, [(0, 10), (2, 20)]);
    }

    #[test]
    fn an_arm_cpu_is_named_by_its_part() {
        let info = CpuInfo::parse("processor\t: 0\nCPU part\t: 0xd08\n\nprocessor\t: 1\n");

        assert_eq!(info.model.as_deref(), Some("0xd08"));
        assert_eq!(info.count, 2);
    }

    #[test]
    fn sent_counters_start_at_the_ninth_column() {
        let counters = parse_interface("  eth0: 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16").unwrap();

        assert_eq!(counters.name, "eth0");
        assert_eq!(counters.receive_drops, 4);
        assert_eq!(counters.sent_bytes, 9);
        assert_eq!(counters.send_drops, 12);
        assert_eq!(parse_interface("Inter-|   Receive   |  Transmit"), None);
    }

    #[test]
    fn disk_sectors_become_bytes() {
        let expected = DiskCounters {
            name: "sda".into(),
            reads: 1,
            read_bytes: 1536,
            read_milliseconds: 4,
            writes: 5,
            written_bytes: 3584,
            write_milliseconds: 8,
        };

        assert_eq!(parse_disk("  8  0 sda 1 2 3 4 5 6 7 8 9"), Some(expected));
    }

    #[test]
    fn a_mount_point_may_have_spaces() {
        let mount = parse_mount("/dev/sdb1 /media/my\\040bags ext4 rw 0 0").unwrap();

        assert_eq!(mount.mount_point, "/media/my bags");
        assert_eq!(mount.file_system, "ext4");
    }
}
