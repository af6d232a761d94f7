//! What the nodes and the hosts use: measured here for this host, and by agents for the others.

mod capture;
mod cpu_steal;
mod host;
mod identity;
mod probe;
mod processes;

pub(crate) use capture::open_capture_socket;
pub use cpu_steal::CpuSteal;
pub use identity::HostIdentity;
pub use probe::SpeedProbe;

use crate::FORMAT_VERSION;
use crate::metric::Metric;
use crate::report::{Label, Report, Row};
use crate::snapshot::{LiveNode, Snapshot, host_name, participant_name};
use capture::{Capture, CaptureError};
use host::HostSampler;
use processes::ProcessSampler;
use roswright_dds::{GuidPrefix, Participant};
use roswright_process::procfs::{self, Sockets};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::io;
use std::time::{Duration, Instant};

/// An agent that has sent nothing for this long is forgotten.
const AGENT_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_AGENTS: usize = 1000;
const PROBE_ROUNDS_PER_SECOND: u32 = 16;

/// The latest report of the agent on one host.
struct AgentReport {
    host: Row,
    nodes: Vec<Row>,
    received_at: Instant,
}

pub struct Resources {
    host: HostSampler,
    processes: ProcessSampler,
    capture: Result<Capture, CaptureError>,
    probe: Option<SpeedProbe>,
    /// The processes that are measured beside those of nodes, each with the name to show.
    extra_processes: BTreeMap<u32, String>,
    /// The process of each local participant, or `None` if it was looked for and not found.
    peer_processes: FxHashMap<GuidPrefix, Option<u32>>,
    /// By the name of the host.
    agents: BTreeMap<String, AgentReport>,
}

impl Resources {
    /// Fails if one of the `extra_pids` is no process.
    pub fn new(extra_pids: &[u32]) -> io::Result<Resources> {
        let mut extra_processes = BTreeMap::new();
        for &pid in extra_pids {
            let name = procfs::process_name(pid)
                .ok_or_else(|| io::Error::other(format!("there is no process {pid}")))?;
            extra_processes.insert(pid, format!("{name}[{pid}]"));
        }

        Ok(Resources {
            host: HostSampler::default(),
            processes: ProcessSampler::default(),
            capture: Capture::start(),
            probe: None,
            extra_processes,
            peer_processes: FxHashMap::default(),
            agents: BTreeMap::new(),
        })
    }

    /// From now on, the row of this host has [`Metric::ProbeTime`].
    pub(crate) fn start_speed_probe(&mut self) {
        let pause = Duration::from_secs(1) / PROBE_ROUNDS_PER_SECOND;
        self.probe.get_or_insert_with(|| SpeedProbe::start(pause));
    }

    pub(crate) fn add_agent_report(&mut self, report: Report) {
        if report.version > FORMAT_VERSION || self.agents.len() >= MAX_AGENTS {
            return;
        }
        let Some(host) = report.hosts.into_iter().next() else {
            return;
        };

        let agent = AgentReport {
            host,
            nodes: report.nodes,
            received_at: Instant::now(),
        };
        self.agents.insert(agent.host.name.clone(), agent);
    }

    /// Returns a report that has only nodes and hosts. Its rates are since the last call.
    pub(crate) fn sample(&mut self, participant: &mut Participant, snapshot: &Snapshot) -> Report {
        let local_host = host_name();
        let sockets = Sockets::read();
        self.agents
            .retain(|_, agent| agent.received_at.elapsed() < AGENT_TIMEOUT);

        let participant_pids = self.find_processes(participant, &sockets);
        let pids: Vec<u32> = participant_pids
            .values()
            .chain(self.extra_processes.keys())
            .copied()
            .collect();
        let usage = self.sample_processes(&pids, &sockets);

        let mut nodes = self.node_rows(snapshot, &participant_pids, &usage);
        for (pid, name) in &self.extra_processes {
            let is_node = participant_pids.values().any(|other| other == pid);
            if !is_node && let Some(usage) = usage.get(pid) {
                let mut row = renamed(usage, name);
                row.set_label(Label::Host, Some(&local_host));
                nodes.push(row);
            }
        }

        let mut hosts = vec![self.sample_host(&local_host, &pids, &sockets)];
        for agent in self.agents.values().filter(|it| it.host.name != local_host) {
            // The rows without a participant are the agent's extra processes.
            let rows = agent.nodes.iter();
            let extra = rows.filter(|row| row.text(Label::Participant).is_none());
            nodes.extend(extra.cloned());
            hosts.push(agent.host.clone());
        }

        Report {
            version: FORMAT_VERSION,
            nodes,
            hosts,
            ..Report::default()
        }
    }

    /// Returns the process of each local participant, by the participant's name. It also removes
    /// the peers whose process has ended, long before their lease would.
    fn find_processes(
        &mut self,
        participant: &mut Participant,
        sockets: &Sockets,
    ) -> FxHashMap<String, u32> {
        self.peer_processes
            .retain(|prefix, _| participant.peer(prefix).is_some());
        for peer in participant.peers().filter(|peer| peer.is_local) {
            let port = peer.metatraffic_locator.port();
            self.peer_processes
                .entry(peer.prefix)
                .or_insert_with(|| sockets.owner_of_udp_port(port, peer.pid));
        }

        for (&prefix, pid) in &self.peer_processes {
            if pid.is_some_and(|pid| !procfs::is_running(pid)) {
                participant.remove_peer(prefix, "its process has ended");
            }
        }

        let pids = participant.peers().filter_map(|peer| {
            let pid = self.peer_processes.get(&peer.prefix).copied().flatten()?;
            Some((participant_name(peer), pid))
        });
        pids.collect()
    }

    fn sample_processes(&mut self, pids: &[u32], sockets: &Sockets) -> FxHashMap<u32, Row> {
        let traffic = self.capture.as_ref().ok().map(Capture::take);
        let mut usage = self.processes.sample(pids, sockets, traffic.as_ref());

        if let Err(error) = &self.capture {
            for row in usage.values_mut() {
                row.set_label(Label::NetworkUnknown, Some(error.to_string()));
            }
        }
        usage
    }

    /// A row for each node, with the usage of its whole process.
    fn node_rows(
        &self,
        snapshot: &Snapshot,
        participant_pids: &FxHashMap<String, u32>,
        usage: &FxHashMap<u32, Row>,
    ) -> Vec<Row> {
        let agent_usage: FxHashMap<&str, &Row> = self
            .agents
            .values()
            .flat_map(|agent| &agent.nodes)
            .filter_map(|row| Some((row.text(Label::Participant)?, row)))
            .collect();

        let mut rows = Vec::new();
        for node in &snapshot.nodes {
            let measured = participant_pids
                .get(&node.participant)
                .and_then(|pid| usage.get(pid))
                .or_else(|| agent_usage.get(&*node.participant).copied());
            let mut row = match measured {
                Some(usage) => renamed(usage, &node.name),
                None => unmeasured_row(node),
            };

            // An agent knows the name of its host, where discovery may show only an address.
            if row.text(Label::Host).is_none() {
                row.set_label(Label::Host, Some(&node.host));
            }

            let neighbours = snapshot.nodes.iter().filter(|it| share_process(node, it));
            row.set(Metric::NodesInProcess, neighbours.count() as f64)
                .set_label(Label::Participant, Some(&node.participant));
            rows.push(row);
        }
        rows
    }

    fn sample_host(&mut self, name: &str, measured_pids: &[u32], sockets: &Sockets) -> Row {
        let mut row = self.host.sample(name, sockets);
        row.set(Metric::Processes, self.processes.count_on_host() as f64);

        if let Some(probe) = &self.probe {
            probe.follow(measured_pids.iter().copied());
            let last_second = probe.mean_of_last(PROBE_ROUNDS_PER_SECOND as usize);
            row.set(Metric::ProbeTime, last_second)
                .set_label(Label::Probe, Some(SpeedProbe::WORK_VERSION));
        }
        row
    }
}

fn renamed(row: &Row, name: &str) -> Row {
    Row {
        name: name.into(),
        ..row.clone()
    }
}

fn unmeasured_row(node: &LiveNode) -> Row {
    let reason = if node.is_local {
        "its process cannot be seen from here"
    } else {
        "no `roswright agent` runs on its host"
    };

    let mut row = Row::new(&node.name);
    row.set(Metric::Pid, node.pid.map(f64::from))
        .set(Metric::Cpu, None)
        .set(Metric::Rss, None)
        .set_label(Label::NotMeasured, Some(reason));
    row
}

/// A process can have several participants, and a participant need not announce its process.
fn share_process(a: &LiveNode, b: &LiveNode) -> bool {
    let has_same_pid = a.pid.is_some() && a.pid == b.pid;
    a.host == b.host && (a.participant == b.participant || has_same_pid)
}
