//! The kernel's tables of TCP and UDP sockets.

use super::process::{OpenFile, is_running, open_files, pids};
use super::read_or_empty;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The files under `/proc/self/net`.
const TABLES: [(&str, Protocol); 4] = [
    ("tcp", Protocol::Tcp),
    ("tcp6", Protocol::Tcp),
    ("udp", Protocol::Udp),
    ("udp6", Protocol::Udp),
];

/// In the order of the kernel's `tcp_states.h`, which numbers them from 1.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Protocol {
    Tcp,
    Udp,
}

/// The local port of a socket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Port {
    pub protocol: Protocol,
    pub number: u16,
}

/// The IP sockets in the network namespace of this process.
#[derive(Debug, Default)]
pub struct Sockets {
    pub by_inode: FxHashMap<u64, Port>,
    /// The number of sockets by table and state, such as `("tcp6", "listen")`. The state of UDP is `none`.
    pub counts: BTreeMap<(&'static str, &'static str), u32>,
}

impl Sockets {
    pub fn read() -> Sockets {
        let mut sockets = Sockets::default();
        for (table, protocol) in TABLES {
            let text = read_or_empty(&format!("/proc/self/net/{table}"));
            sockets.add_table(table, protocol, &text);
        }
        sockets
    }

    fn add_table(&mut self, table: &'static str, protocol: Protocol, text: &str) {
        // The first line has the headings.
        for entry in text.lines().skip(1).filter_map(Entry::parse) {
            let state = match protocol {
                Protocol::Tcp => entry.state,
                Protocol::Udp => "none",
            };
            *self.counts.entry((table, state)).or_default() += 1;

            let port = Port {
                protocol,
                number: entry.local_port,
            };
            self.by_inode.insert(entry.inode, port);
        }
    }

    /// The local port of an open file, if it is an IP socket.
    pub fn port_of(&self, file: OpenFile) -> Option<Port> {
        match file {
            OpenFile::Socket { inode } => self.by_inode.get(&inode).copied(),
            OpenFile::File | OpenFile::Other => None,
        }
    }

    /// The process that holds a UDP port. `announced` is the id that the port's user claims to have.
    ///
    /// That id may be one of another PID namespace, so it is checked. Another user's process cannot be checked,
    /// and is believed if it runs.
    pub fn owner_of_udp_port(&self, number: u16, announced: Option<u32>) -> Option<u32> {
        let port = Port {
            protocol: Protocol::Udp,
            number,
        };

        if let Some(pid) = announced
            && self
                .is_held_by(port, pid)
                .unwrap_or_else(|| is_running(pid))
        {
            return Some(pid);
        }
        pids()
            .into_iter()
            .find(|&pid| self.is_held_by(port, pid) == Some(true))
    }

    /// `None` if we may not look at the files of the process.
    fn is_held_by(&self, port: Port, pid: u32) -> Option<bool> {
        Some(open_files(pid)?.any(|file| self.port_of(file) == Some(port)))
    }
}

/// One line of a table.
struct Entry {
    local_port: u16,
    state: &'static str,
    inode: u64,
}

impl Entry {
    /// The columns are `sl local_address rem_address st queues timer retransmits uid timeout inode`.
    fn parse(line: &str) -> Option<Entry> {
        let mut columns = line.split_ascii_whitespace();
        let local_address = columns.nth(1)?;
        let state = columns.nth(1)?;
        let inode = columns.nth(5)?;

        let (_, local_port) = local_address.rsplit_once(':')?;
        let state_number = usize::from_str_radix(state, 16).ok()?;
        Some(Entry {
            local_port: u16::from_str_radix(local_port, 16).ok()?,
            state: TCP_STATES.get(state_number.checked_sub(1)?)?,
            inode: inode.parse().ok()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TABLE: &str = "\
  sl  local_address rem_address   st tx_queue rx_queue tr tm->when retrnsmt   uid  timeout inode
   0: 0100007F:1CE8 00000000:0000 0A 00000000:00000000 00:00000000 00000000  1000        0 501 1
   1: 0100007F:0016 0100007F:D431 01 00000000:00000000 00:00000000 00000000  1000        0 502 1
   2: cut short
";

    fn parse(table: &'static str, protocol: Protocol) -> Sockets {
        let mut sockets = Sockets::default();
        sockets.add_table(table, protocol, TABLE);
        sockets
    }

    #[test]
    fn ports_are_found_by_inode() {
        let sockets = parse("udp", Protocol::Udp);
        let discovery = Port {
            protocol: Protocol::Udp,
            number: 7400,
        };

        assert_eq!(
            sockets.port_of(OpenFile::Socket { inode: 501 }),
            Some(discovery)
        );
        assert_eq!(sockets.port_of(OpenFile::Socket { inode: 9 }), None);
    }

    #[test]
    fn only_tcp_is_counted_by_state() {
        let tcp = BTreeMap::from([(("tcp", "established"), 1), (("tcp", "listen"), 1)]);
        let udp = BTreeMap::from([(("udp", "none"), 2)]);

        assert_eq!(parse("tcp", Protocol::Tcp).counts, tcp);
        assert_eq!(parse("udp", Protocol::Udp).counts, udp);
    }
}
