//! The kernel's tables of sockets.

use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const TCP_STATES: [&str; 11] = [
    "established",
    "syn_sent",
    "syn_recv",
    "fin_wait1",
    "fin_wait2",
    "time_wait",
    "close",
    "close_wait",
    "last_ack",
    "listen",
    "closing",
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Port {
    pub is_tcp: bool,
    pub number: u16,
}

#[derive(Default)]
pub struct Sockets {
    pub by_inode: FxHashMap<u64, Port>,
    /// By table and state.
    pub counts: BTreeMap<(&'static str, &'static str), u32>,
}

pub fn inode_of(link: &[u8]) -> Option<u64> {
    std::str::from_utf8(link.strip_prefix(b"socket:[")?.strip_suffix(b"]")?)
        .ok()?
        .parse()
        .ok()
}

impl Sockets {
    pub fn read() -> Sockets {
        let mut sockets = Sockets::default();
        for table in ["tcp", "tcp6", "udp", "udp6"] {
            for line in std::fs::read_to_string(format!("/proc/self/net/{table}"))
                .unwrap_or_default()
                .lines()
                .skip(1)
            {
                sockets.add(table, line);
            }
        }
        sockets
    }

    fn add(&mut self, table: &'static str, line: &str) -> Option<()> {
        let (mut fields, is_tcp) = (line.split_ascii_whitespace(), table.starts_with("tcp"));
        let number = u16::from_str_radix(fields.nth(1)?.rsplit(':').next()?, 16).ok()?;
        let state = TCP_STATES.get(
            usize::from_str_radix(fields.nth(1)?, 16)
                .ok()?
                .checked_sub(1)?,
        )?;
        *self
            .counts
            .entry((table, if is_tcp { state } else { "none" }))
            .or_default() += 1;
        self.by_inode
            .insert(fields.nth(5)?.parse().ok()?, Port { is_tcp, number });
        Some(())
    }

    /// `None` where it may not be looked into.
    fn holds(&self, pid: u32, number: u16) -> Option<bool> {
        let mut links = std::fs::read_dir(format!("/proc/{pid}/fd"))
            .ok()?
            .flatten()
            .filter_map(|entry| entry.path().read_link().ok());
        Some(links.any(|link| {
            inode_of(link.as_os_str().as_encoded_bytes())
                .and_then(|inode| self.by_inode.get(&inode))
                == Some(&Port {
                    is_tcp: false,
                    number,
                })
        }))
    }

    /// The process of another user is taken at its word.
    pub fn owner_of(&self, port: u16, announced: Option<u32>) -> Option<u32> {
        let is_plausible = |&pid: &u32| {
            self.holds(pid, port)
                .unwrap_or_else(|| super::processes::is_running(pid))
        };
        announced.filter(is_plausible).or_else(|| {
            super::processes::all()
                .into_iter()
                .find(|&pid| self.holds(pid, port) == Some(true))
        })
    }
}
