//! The table of every metric that Roswright measures. `docs/monitoring.md` defines them.
//!
//! A metric's name is its key in JSON and in recordings, so it never changes. The name also ends
//! in its unit, and in `_total` for a counter. Prometheus relies on that for the metrics of a
//! newer agent, which this table does not have.

use roswright_model::units::{Dimension, round_to_significant};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// A count, an id or a score.
    Number,
    /// From 0 to 1.
    Ratio,
    Percent,
    Hertz,
    Seconds,
    Milliseconds,
    Microseconds,
    Bytes,
    BytesPerSecond,
    BitsPerSecond,
}

impl Unit {
    /// Formats a value in this unit for people, such as `1.5 ms`.
    pub fn format(self, value: f64) -> String {
        match self {
            Unit::Number => value.to_string(),
            Unit::Ratio => format!("{} %", round_to_significant(100.0 * value, 3)),
            Unit::Percent => format!("{value:.1} %"),
            Unit::Hertz => Dimension::Frequency.format_rounded(value),
            Unit::Seconds => Dimension::Time.format_rounded(value),
            Unit::Milliseconds => Dimension::Time.format_rounded(value / 1e3),
            Unit::Microseconds => Dimension::Time.format_rounded(value / 1e6),
            Unit::Bytes => Dimension::Size.format_rounded(value),
            Unit::BytesPerSecond => format!("{}/s", Dimension::Size.format_rounded(value)),
            Unit::BitsPerSecond => Dimension::DataRate.format_rounded(value),
        }
    }
}

/// Defines [`Metric`] from rows of `Variant = "name", Unit;`.
macro_rules! metrics {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $unit:ident;)*) => {
        /// A quantity of a topic, a service, a node, a host or a load test.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Metric {
            $($(#[$doc])* $variant,)*
        }

        impl Metric {
            pub const ALL: &[Metric] = &[$(Metric::$variant,)*];

            /// The key in JSON and in recordings.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Metric::$variant => $name,)*
                }
            }

            pub const fn unit(self) -> Unit {
                match self {
                    $(Metric::$variant => Unit::$unit,)*
                }
            }
        }
    };
}

metrics! {
    // Topics, their publishers and subscribers, and services
    Messages = "messages", Number;
    /// Messages that the monitor's sockets may have dropped.
    MissedByMonitor = "missed_by_monitor", Number;
    Calls = "calls", Number;
    Rate = "rate_hz", Hertz;
    /// The rate with lost messages counted in.
    SentRate = "sent_rate_hz", Hertz;
    MessageSize = "size_bytes", Bytes;
    DataRate = "data_rate_bps", BitsPerSecond;
    Loss = "loss", Ratio;
    /// The share of messages that are malformed, or of calls that get no response.
    ErrorRate = "error_rate", Ratio;
    Availability = "availability", Ratio;
    /// The mean delay.
    Delay = "delay_ms", Milliseconds;
    DelayMax = "delay_max_ms", Milliseconds;
    DelayP50 = "delay_p50_ms", Milliseconds;
    DelayP95 = "delay_p95_ms", Milliseconds;
    DelayP99 = "delay_p99_ms", Milliseconds;
    /// The standard deviation of the delay.
    Jitter = "jitter_ms", Milliseconds;

    // The process of a node, with its descendants. Hosts have `Cpu` and `Processes` too.
    Pid = "pid", Number;
    Processes = "processes", Number;
    NodesInProcess = "nodes_in_process", Number;
    /// In percent of one core for a node, and of all cores for a host.
    Cpu = "cpu_percent", Percent;
    CpuTotal = "cpu_seconds_total", Seconds;
    UserTotal = "user_seconds_total", Seconds;
    SystemTotal = "system_seconds_total", Seconds;
    Threads = "threads", Number;
    Rss = "rss_bytes", Bytes;
    VirtualMemory = "virtual_bytes", Bytes;
    OpenFds = "open_fds", Number;
    OpenFiles = "open_files", Number;
    OpenConnections = "open_connections", Number;
    IoRead = "io_read_bytes_per_second", BytesPerSecond;
    IoReadTotal = "io_read_bytes_total", Bytes;
    IoWritten = "io_written_bytes_per_second", BytesPerSecond;
    IoWrittenTotal = "io_written_bytes_total", Bytes;
    DiskRead = "disk_read_bytes_per_second", BytesPerSecond;
    DiskReadTotal = "disk_read_bytes_total", Bytes;
    DiskWritten = "disk_written_bytes_per_second", BytesPerSecond;
    DiskWrittenTotal = "disk_written_bytes_total", Bytes;
    NetworkReceived = "network_received_bytes_per_second", BytesPerSecond;
    NetworkReceivedTotal = "network_received_bytes_total", Bytes;
    NetworkSent = "network_sent_bytes_per_second", BytesPerSecond;
    NetworkSentTotal = "network_sent_bytes_total", Bytes;

    // What `learn` derives for a node
    /// The median time from the latest input to an output.
    Reaction = "reaction_ms", Milliseconds;
    OutputRate = "output_rate_hz", Hertz;
    ExpectedCpuLow = "expected_cpu_low_percent", Percent;
    ExpectedCpuHigh = "expected_cpu_high_percent", Percent;
    DegradationScore = "degradation_score", Number;
    Alarms = "alarms", Number;

    // Response times in a load test
    ResponseP10 = "response_p10_ms", Milliseconds;
    ResponseMedian = "response_median_ms", Milliseconds;
    ResponseP95 = "response_p95_ms", Milliseconds;

    // Hosts
    CoreCount = "core_count", Number;
    Load1 = "load_1", Number;
    Load5 = "load_5", Number;
    Load15 = "load_15", Number;
    MemoryTotal = "memory_total_bytes", Bytes;
    MemoryUsed = "memory_used_bytes", Bytes;
    MemoryUsable = "memory_usable_bytes", Bytes;
    SwapTotal = "swap_total_bytes", Bytes;
    SwapUsed = "swap_used_bytes", Bytes;
    /// The resolution of the kernel's CPU times.
    TickLength = "tick_seconds", Seconds;
    /// The CPU time of a fixed piece of work, which shows how fast the host is now.
    ProbeTime = "probe_us", Microseconds;
    Sessions = "sessions", Number;
    Users = "users", Number;
    LoginHosts = "login_hosts", Number;

    // The cores of a host, which have `UserTotal` and `SystemTotal` too
    NiceTotal = "nice_seconds_total", Seconds;
    IdleTotal = "idle_seconds_total", Seconds;
    IoWaitTotal = "iowait_seconds_total", Seconds;
    IrqTotal = "irq_seconds_total", Seconds;
    SoftIrqTotal = "softirq_seconds_total", Seconds;
    StealTotal = "steal_seconds_total", Seconds;
    GuestTotal = "guest_seconds_total", Seconds;
    AllModesTotal = "all_seconds_total", Seconds;

    // The network interfaces of a host
    ReceivedBytesTotal = "received_bytes_total", Bytes;
    ReceivedPacketsTotal = "received_packets_total", Number;
    ReceiveErrorsTotal = "receive_errors_total", Number;
    ReceiveDropsTotal = "receive_drops_total", Number;
    SentBytesTotal = "sent_bytes_total", Bytes;
    SentPacketsTotal = "sent_packets_total", Number;
    SendErrorsTotal = "send_errors_total", Number;
    SendDropsTotal = "send_drops_total", Number;

    // The disks of a host
    ReadsTotal = "reads_total", Number;
    ReadBytesTotal = "read_bytes_total", Bytes;
    ReadTimeTotal = "read_seconds_total", Seconds;
    WritesTotal = "writes_total", Number;
    WrittenBytesTotal = "written_bytes_total", Bytes;
    WriteTimeTotal = "write_seconds_total", Seconds;

    // The partitions of a host
    PartitionSize = "total_bytes", Bytes;
    PartitionUsed = "used_bytes", Bytes;

    /// The sockets of a host that have one protocol and state.
    ConnectionCount = "count", Number;
}

impl Metric {
    /// Returns `None` for a name that this version does not know.
    pub fn from_name(name: &str) -> Option<Metric> {
        Metric::ALL
            .iter()
            .copied()
            .find(|metric| metric.name() == name)
    }

    /// The counter that this metric is the rate of, if it is one.
    pub const fn counter(self) -> Option<Counter> {
        let (total, scale) = match self {
            Metric::Cpu => (Metric::CpuTotal, 100.0),
            Metric::IoRead => (Metric::IoReadTotal, 1.0),
            Metric::IoWritten => (Metric::IoWrittenTotal, 1.0),
            Metric::DiskRead => (Metric::DiskReadTotal, 1.0),
            Metric::DiskWritten => (Metric::DiskWrittenTotal, 1.0),
            Metric::NetworkReceived => (Metric::NetworkReceivedTotal, 1.0),
            Metric::NetworkSent => (Metric::NetworkSentTotal, 1.0),
            _ => return None,
        };
        Some(Counter { total, scale })
    }
}

/// How a rate follows from a counter: `scale` times the growth of `total` in a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counter {
    pub total: Metric,
    pub scale: f64,
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_belongs_to_one_metric() {
        for &metric in Metric::ALL {
            assert_eq!(Metric::from_name(metric.name()), Some(metric));
        }
        assert_eq!(Metric::from_name("gpu_percent"), None);
    }

    #[test]
    fn names_end_in_their_unit() {
        for metric in Metric::ALL {
            let suffix = match metric.unit() {
                Unit::Number | Unit::Ratio => continue,
                Unit::Percent => "_percent",
                Unit::Hertz => "_hz",
                Unit::Seconds => "_seconds",
                Unit::Milliseconds => "_ms",
                Unit::Microseconds => "_us",
                Unit::Bytes => "_bytes",
                Unit::BytesPerSecond => "_bytes_per_second",
                Unit::BitsPerSecond => "_bps",
            };
            let stem = metric.name().trim_end_matches("_total");
            assert!(stem.ends_with(suffix), "{metric} should end in {suffix}");
        }
    }

    #[test]
    fn values_are_formatted_in_their_unit() {
        assert_eq!(Metric::Loss.unit().format(0.125), "12.5 %");
        assert_eq!(Metric::Cpu.unit().format(7.0), "7.0 %");
        assert_eq!(Metric::Delay.unit().format(1.5), "1.5 ms");
        assert_eq!(Metric::Threads.unit().format(12.0), "12");
    }
}
