//! Processes, each with all its descendants.

use super::capture::Bytes;
use super::sockets::{Sockets, inode_of};
use crate::report::Row;
use nix::dir::Dir;
use nix::fcntl::{OFlag, readlinkat};
use nix::sys::stat::Mode;
use nix::unistd::{SysconfVar, sysconf};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::Read;
use std::time::Instant;

const IO_COUNTERS: [(&str, &str); 4] = [
    ("rchar", "io_read"),
    ("wchar", "io_written"),
    ("read_bytes", "disk_read"),
    ("write_bytes", "disk_written"),
];

pub fn all() -> Vec<u32> {
    std::fs::read_dir("/proc")
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .collect()
}

/// With one `read`, which gives all of a small file of `/proc`.
fn small_file(path: String) -> Option<String> {
    let mut buffer = [0; 1024];
    let length = std::fs::File::open(path).ok()?.read(&mut buffer).ok()?;
    Some(String::from_utf8_lossy(&buffer[..length]).into())
}

/// The fields of `stat`, by their numbers in proc(5).
struct Stat {
    is_zombie: bool,
    fields: [f64; 25],
}

impl Stat {
    fn read(pid: u32) -> Option<Stat> {
        let text = small_file(format!("/proc/{pid}/stat"))?;
        let (mut words, mut fields) = (text.rsplit_once(") ")?.1.split(' '), [0.0; 25]);
        let is_zombie = words.next()? == "Z";
        fields[4..]
            .iter_mut()
            .zip(words)
            .for_each(|(field, word)| *field = word.parse().unwrap_or(0.0));
        // The first thread of a process may end before the others.
        Some(Stat {
            is_zombie: is_zombie && fields[20] <= 1.0,
            fields,
        })
    }
}

pub fn is_running(pid: u32) -> bool {
    Stat::read(pid).is_some_and(|stat| !stat.is_zombie)
}

/// To the nanosecond, where `stat` has hundredths of a second.
fn cpu_seconds(pid: u32) -> Option<f64> {
    let time = nix::time::clock_getcpuclockid(nix::unistd::Pid::from_raw(pid as i32))
        .ok()?
        .now()
        .ok()?;
    Some(std::time::Duration::from(time).as_secs_f64())
}

pub fn ticks_per_second() -> f64 {
    sysconf(SysconfVar::CLK_TCK).ok().flatten().unwrap_or(100) as f64
}

#[derive(Default)]
pub struct Processes {
    /// Read once for each process, so that a sample does not read every process of the host.
    parents: FxHashMap<u32, u32>,
    earlier: FxHashMap<u32, (Row, Instant)>,
}

impl Processes {
    pub fn count(&self) -> usize {
        self.parents.len()
    }

    pub(super) fn sample(
        &mut self,
        roots: impl Iterator<Item = u32>,
        sockets: &Sockets,
        network: Option<Bytes>,
    ) -> FxHashMap<u32, Row> {
        let known = std::mem::take(&mut self.parents);
        self.parents = all()
            .into_iter()
            .filter_map(|pid| {
                Some((
                    pid,
                    known
                        .get(&pid)
                        .copied()
                        .or_else(|| Some(Stat::read(pid)?.fields[4] as u32))?,
                ))
            })
            .collect();
        let mut children: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        self.parents
            .iter()
            .for_each(|(&pid, &parent)| children.entry(parent).or_default().push(pid));
        let earlier = std::mem::take(&mut self.earlier);
        for root in roots {
            let (mut family, mut seen, mut next) = (vec![root], FxHashSet::from_iter([root]), 0);
            while let Some(pid) = family.get(next).copied() {
                family.extend(
                    children
                        .get(&pid)
                        .into_iter()
                        .flatten()
                        .filter(|child| seen.insert(**child)),
                );
                next += 1;
            }
            if !self.earlier.contains_key(&root) {
                self.earlier.extend(
                    measure(&family, sockets, network.as_ref(), earlier.get(&root))
                        .map(|row| (root, (row, Instant::now()))),
                );
            }
        }
        self.earlier
            .iter()
            .map(|(&pid, (row, _))| (pid, row.clone()))
            .collect()
    }
}

/// Counters include the children that have ended, as the kernel adds those to their parent's.
fn measure(
    family: &[u32],
    sockets: &Sockets,
    network: Option<&Bytes>,
    earlier: Option<&(Row, Instant)>,
) -> Option<Row> {
    let first = Stat::read(family[0]).filter(|stat| !stat.is_zombie)?;
    let stats: Vec<Stat> = std::iter::once(first)
        .chain(family[1..].iter().filter_map(|&pid| Stat::read(pid)))
        .collect();
    let sum = |numbers: &[usize]| {
        stats
            .iter()
            .flat_map(|stat| numbers.iter().map(|&number| stat.fields[number]))
            .sum::<f64>()
    };
    let (mut row, page) = (
        Row::default(),
        sysconf(SysconfVar::PAGE_SIZE)
            .ok()
            .flatten()
            .unwrap_or(4096) as f64,
    );
    row.set("pid", f64::from(family[0]))
        .set("processes", stats.len() as f64)
        .set("user_seconds_total", sum(&[14, 16]) / ticks_per_second())
        .set("system_seconds_total", sum(&[15, 17]) / ticks_per_second())
        .set(
            "cpu_seconds_total",
            family
                .iter()
                .filter_map(|&pid| cpu_seconds(pid))
                .sum::<f64>()
                + sum(&[16, 17]) / ticks_per_second(),
        )
        .set("threads", sum(&[20]))
        .set("virtual_bytes", sum(&[23]))
        .set("rss_bytes", sum(&[24]) * page);

    let texts: Option<Vec<String>> = family
        .iter()
        .map(|pid| small_file(format!("/proc/{pid}/io")).or((*pid != family[0]).then(String::new)))
        .collect();
    for (name, key) in IO_COUNTERS {
        let value = |text: &String| {
            text.lines().find_map(|line| {
                line.strip_prefix(name)?
                    .strip_prefix(": ")?
                    .parse::<f64>()
                    .ok()
            })
        };
        row.set(
            &format!("{key}_bytes_total"),
            texts
                .as_ref()
                .map(|texts| texts.iter().filter_map(value).sum()),
        );
    }
    let (mut counts, mut ports) = (None, FxHashSet::default());
    for mut folder in family.iter().filter_map(|pid| {
        Dir::open(
            &*format!("/proc/{pid}/fd"),
            OFlag::O_RDONLY | OFlag::O_CLOEXEC,
            Mode::empty(),
        )
        .ok()
    }) {
        let names: Vec<_> = folder
            .iter()
            .flatten()
            .map(|entry| entry.file_name().to_owned())
            .filter(|name| name.as_bytes()[0] != b'.')
            .collect();
        let counts: &mut [f64; 3] = counts.get_or_insert_default();
        for link in names
            .iter()
            .filter_map(|name| readlinkat(&folder, name.as_c_str()).ok())
        {
            let link = link.as_encoded_bytes();
            let port = inode_of(link).and_then(|inode| sockets.by_inode.get(&inode));
            let is_file = link.starts_with(b"/")
                && (!link.starts_with(b"/dev/") || link.starts_with(b"/dev/shm/"));
            counts
                .iter_mut()
                .zip([true, is_file, port.is_some()])
                .for_each(|(count, is_one)| *count += f64::from(u8::from(is_one)));
            ports.extend(port.copied());
        }
    }
    ["open_fds", "open_files", "open_connections"]
        .into_iter()
        .enumerate()
        .for_each(|(index, key)| _ = row.set(key, counts.map(|counts| counts[index])));
    for (index, key) in ["network_received_bytes_total", "network_sent_bytes_total"]
        .into_iter()
        .enumerate()
    {
        let more = network.filter(|_| counts.is_some()).map(|bytes| {
            ports
                .iter()
                .filter_map(|port| bytes.get(port))
                .map(|own| own[index] as f64)
                .sum::<f64>()
        });
        row.set(
            key,
            more.map(|more| {
                earlier
                    .and_then(|(row, _)| row.get(key))
                    .map_or(0.0, |before| before + more)
            }),
        );
    }

    let rate = |row: &Row, key: &str| {
        earlier.and_then(|(before, time)| {
            Some((row.get(key)? - before.get(key)?).max(0.0) / time.elapsed().as_secs_f64())
        })
    };
    let load = rate(&row, "cpu_seconds_total");
    row.set("cpu_percent", load.map(|load| 100.0 * load));
    for key in IO_COUNTERS
        .map(|(_, key)| key)
        .into_iter()
        .chain(["network_received", "network_sent"])
    {
        let value = rate(&row, &format!("{key}_bytes_total"));
        row.set(&format!("{key}_bytes_per_second"), value);
    }
    Some(row)
}
