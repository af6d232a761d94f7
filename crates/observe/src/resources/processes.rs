//! The usage of processes, each together with all its descendants.
//!
//! The counters include children that have ended, as the kernel adds those to their parent's.

use super::capture::{Traffic, TrafficByPort};
use crate::metric::Metric;
use crate::report::Row;
use roswright_process::procfs::{self, IoCounters, OpenFile, Port, Sockets, Stat};
use rustc_hash::{FxHashMap, FxHashSet};
use std::time::Instant;

/// Each is worked out from its [`Metric::counter`].
const RATES: [Metric; 7] = [
    Metric::Cpu,
    Metric::IoRead,
    Metric::IoWritten,
    Metric::DiskRead,
    Metric::DiskWritten,
    Metric::NetworkReceived,
    Metric::NetworkSent,
];

struct Sample {
    row: Row,
    taken_at: Instant,
}

#[derive(Default)]
pub struct ProcessSampler {
    /// The parent of every process of the host. It is read only once for each, to keep samples cheap.
    parents: FxHashMap<u32, u32>,
    last_samples: FxHashMap<u32, Sample>,
}

impl ProcessSampler {
    /// The number of all processes at the last sample.
    pub fn count_on_host(&self) -> usize {
        self.parents.len()
    }

    /// Returns a row for each of the `roots` that runs. `traffic` is that since the last call.
    pub fn sample(
        &mut self,
        roots: &[u32],
        sockets: &Sockets,
        traffic: Option<&TrafficByPort>,
    ) -> FxHashMap<u32, Row> {
        self.update_parents();
        let mut children: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for (&pid, &parent) in &self.parents {
            children.entry(parent).or_default().push(pid);
        }

        let previous = std::mem::take(&mut self.last_samples);
        let mut rows = FxHashMap::default();
        for &root in roots {
            // A process with several participants is listed once for each.
            if rows.contains_key(&root) {
                continue;
            }
            let tree = process_tree(root, &children);
            let Some(row) = measure(&tree, sockets, traffic, previous.get(&root)) else {
                continue;
            };

            rows.insert(root, row.clone());
            let taken_at = Instant::now();
            self.last_samples.insert(root, Sample { row, taken_at });
        }
        rows
    }

    fn update_parents(&mut self) {
        let known = std::mem::take(&mut self.parents);
        for pid in procfs::pids() {
            let parent = known.get(&pid).copied();
            if let Some(parent) = parent.or_else(|| Some(Stat::read(pid)?.parent)) {
                self.parents.insert(pid, parent);
            }
        }
    }
}

/// The root, and then its descendants.
fn process_tree(root: u32, children: &FxHashMap<u32, Vec<u32>>) -> Vec<u32> {
    // When ids are reused, the cached parents can form a cycle.
    let mut seen = FxHashSet::from_iter([root]);
    let mut tree = vec![root];

    let mut index = 0;
    while let Some(pid) = tree.get(index) {
        let children = children.get(pid).into_iter().flatten();
        tree.extend(children.filter(|&&child| seen.insert(child)));
        index += 1;
    }
    tree
}

/// Returns `None` if the root of the tree has ended.
fn measure(
    tree: &[u32],
    sockets: &Sockets,
    traffic: Option<&TrafficByPort>,
    previous: Option<&Sample>,
) -> Option<Row> {
    let (&root, descendants) = tree.split_first()?;
    let mut stats = vec![Stat::read(root).filter(|stat| !stat.is_zombie)?];
    stats.extend(descendants.iter().copied().filter_map(Stat::read));

    let mut row = Row::default();
    row.set(Metric::Pid, f64::from(root));
    write_cpu_and_memory(&mut row, tree, &stats);
    write_io(&mut row, root, descendants);

    let descriptors = Descriptors::read(tree, sockets);
    let count = |field: fn(&Descriptors) -> u32| descriptors.as_ref().map(field).map(f64::from);
    row.set(Metric::OpenFds, count(|it| it.total))
        .set(Metric::OpenFiles, count(|it| it.files))
        .set(Metric::OpenConnections, count(|it| it.connections));

    let new_traffic = descriptors
        .zip(traffic)
        .map(|(descriptors, traffic)| descriptors.share_of(traffic));
    write_network(&mut row, new_traffic, previous);

    for metric in RATES {
        let rate = previous.and_then(|previous| rate_since(previous, &row, metric));
        row.set(metric, rate);
    }
    Some(row)
}

fn write_cpu_and_memory(row: &mut Row, tree: &[u32], stats: &[Stat]) {
    let sum = |field: fn(&Stat) -> u64| stats.iter().map(|it| field(it) as f64).sum::<f64>();
    let seconds = |ticks| sum(ticks) / procfs::ticks_per_second();

    let user = seconds(|stat| stat.user_ticks + stat.children_user_ticks);
    let system = seconds(|stat| stat.system_ticks + stat.children_system_ticks);

    // Ticks are too coarse for a short window, but only running processes have a finer clock.
    let cpu_times = tree.iter().copied().filter_map(procfs::cpu_time);
    let running: f64 = cpu_times.map(|time| time.as_secs_f64()).sum();
    let ended = seconds(|stat| stat.children_user_ticks + stat.children_system_ticks);

    let resident_pages = sum(|stat| stat.resident_pages);
    row.set(Metric::Processes, stats.len() as f64)
        .set(Metric::UserTotal, user)
        .set(Metric::SystemTotal, system)
        .set(Metric::CpuTotal, running + ended)
        .set(Metric::Threads, sum(|stat| stat.threads))
        .set(Metric::VirtualMemory, sum(|stat| stat.virtual_bytes))
        .set(Metric::Rss, resident_pages * procfs::page_bytes() as f64);
}

/// The values are unknown if the root may not be read. Such a descendant is only left out.
fn write_io(row: &mut Row, root: u32, descendants: &[u32]) {
    let counters: Option<Vec<IoCounters>> = IoCounters::read(root).map(|root| {
        let descendants = descendants.iter().copied().filter_map(IoCounters::read);
        std::iter::once(root).chain(descendants).collect()
    });
    let sum = |field: fn(&IoCounters) -> u64| -> Option<f64> {
        Some(counters.as_ref()?.iter().map(|it| field(it) as f64).sum())
    };

    row.set(Metric::IoReadTotal, sum(|io| io.read_bytes))
        .set(Metric::IoWrittenTotal, sum(|io| io.written_bytes))
        .set(Metric::DiskReadTotal, sum(|io| io.disk_read_bytes))
        .set(Metric::DiskWrittenTotal, sum(|io| io.disk_written_bytes));
}

/// The kernel keeps no such totals, so ours start at zero with the first sample.
fn write_network(row: &mut Row, new_traffic: Option<Traffic>, previous: Option<&Sample>) {
    for (metric, new_bytes) in [
        (
            Metric::NetworkReceivedTotal,
            new_traffic.map(|it| it.received),
        ),
        (Metric::NetworkSentTotal, new_traffic.map(|it| it.sent)),
    ] {
        let before = previous.and_then(|previous| previous.row.get(metric));
        let total = new_bytes.map(|new| before.map_or(0.0, |before| before + new as f64));
        row.set(metric, total);
    }
}

fn rate_since(previous: &Sample, row: &Row, rate: Metric) -> Option<f64> {
    let counter = rate.counter()?;

    // A total can fall when a descendant ends and another process reaps it.
    let growth = (row.get(counter.total)? - previous.row.get(counter.total)?).max(0.0);
    Some(counter.scale * (growth / previous.taken_at.elapsed().as_secs_f64()))
}

/// The file descriptors of a tree of processes.
#[derive(Default)]
struct Descriptors {
    total: u32,
    files: u32,
    /// IP sockets.
    connections: u32,
    ports: FxHashSet<Port>,
}

impl Descriptors {
    /// Returns `None` if we may look at none of the processes.
    fn read(tree: &[u32], sockets: &Sockets) -> Option<Descriptors> {
        let mut result = None;
        for open_files in tree.iter().copied().filter_map(procfs::open_files) {
            let descriptors: &mut Descriptors = result.get_or_insert_default();
            for file in open_files {
                descriptors.total += 1;
                if file == OpenFile::File {
                    descriptors.files += 1;
                } else if let Some(port) = sockets.port_of(file) {
                    descriptors.connections += 1;
                    descriptors.ports.insert(port);
                }
            }
        }
        result
    }

    /// The traffic on these ports.
    fn share_of(&self, traffic: &TrafficByPort) -> Traffic {
        let mut share = Traffic::default();
        for of_port in self.ports.iter().filter_map(|port| traffic.get(port)) {
            share.received += of_port.received;
            share.sent += of_port.sent;
        }
        share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_has_each_descendant_once_even_with_a_cycle() {
        let children = FxHashMap::from_iter([(1, vec![2, 3]), (3, vec![4, 1]), (9, vec![8])]);
        assert_eq!(process_tree(1, &children), [1, 2, 3, 4]);
    }

    #[test]
    fn rates_are_known_from_the_second_sample_on() {
        let pid = std::process::id();
        let mut sampler = ProcessSampler::default();
        let mut sample = || sampler.sample(&[pid], &Sockets::default(), None)[&pid].clone();

        let first = sample();
        assert!(first.get(Metric::Rss) > Some(0.0));
        assert_eq!(first.get(Metric::Cpu), None);

        let second = sample();
        assert!(second.get(Metric::Cpu).is_some());
        assert_eq!(second.get(Metric::NetworkSent), None);
    }
}
