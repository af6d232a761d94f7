//! What hosts and processes use, from `/proc`, and from the agents of other hosts.

mod capture;
mod host;
mod identity;
mod probe;
mod processes;
mod sockets;
mod thefts;

pub use capture::Capture;
pub use identity::Identity;
pub use probe::Probe;
pub use processes::Processes;
pub use thefts::Thefts;

use crate::report::{Report, Row};
use crate::snapshot::{Snapshot, host_name, participant_name};
use roswright_dds::{Participant, Prefix};
use rustc_hash::FxHashMap;
use sockets::Sockets;
use std::collections::BTreeMap;
use std::io::{Error, Result};
use std::time::{Duration, Instant};

pub const AGENT_TOPIC: &str = "/roswright/resources";
const AGENT_PATIENCE: Duration = Duration::from_secs(10);
const MOST_AGENTS: usize = 1000;
const PROBES_IN_A_SECOND: u32 = 16;

pub struct Resources {
    host: host::Host,
    processes: Processes,
    capture: std::result::Result<Capture, String>,
    probe: Option<Probe>,
    /// Processes that are watched beside those of nodes, each with the name to show.
    pub others: BTreeMap<u32, String>,
    /// The process of each local participant, where it can be seen.
    owners: FxHashMap<Prefix, Option<u32>>,
    remote: BTreeMap<String, (Report, Instant)>,
}

impl Resources {
    pub fn new(pids: &[u32]) -> Result<Resources> {
        let named = |&pid: &u32| match std::fs::read_to_string(format!("/proc/{pid}/comm")) {
            Ok(name) => Ok((pid, format!("{}[{pid}]", name.trim()))),
            Err(_) => Err(Error::other(format!("there is no process {pid}"))),
        };
        let others = pids.iter().map(named).collect::<Result<_>>()?;
        Ok(Resources {
            host: host::Host::default(),
            processes: Processes::default(),
            capture: Capture::start(),
            probe: None,
            others,
            owners: FxHashMap::default(),
            remote: BTreeMap::new(),
        })
    }

    /// From now on, its host's row has `probe_us`.
    pub fn measure_speed(&mut self) {
        self.probe
            .get_or_insert_with(|| Probe::start(Duration::from_secs(1) / PROBES_IN_A_SECOND));
    }

    pub fn add_remote(&mut self, report: Report) {
        if let Some(host) = report
            .hosts
            .first()
            .filter(|_| report.version <= crate::FORMAT_VERSION && self.remote.len() < MOST_AGENTS)
        {
            self.remote
                .insert(host.name.clone(), (report, Instant::now()));
        }
    }

    /// An announced id may be one of another PID namespace, so the process must also hold the participant's port.
    fn match_processes(
        &mut self,
        participant: &mut Participant,
        sockets: &Sockets,
    ) -> FxHashMap<String, u32> {
        self.owners
            .retain(|prefix, _| participant.peer(prefix).is_some());
        for peer in participant.peers().filter(|peer| peer.is_local) {
            self.owners
                .entry(peer.prefix)
                .or_insert_with(|| sockets.owner_of(peer.discovery.port(), peer.pid));
        }
        let ended = self
            .owners
            .iter()
            .filter(|(_, pid)| pid.is_some_and(|pid| !processes::is_running(pid)));
        ended.for_each(|(prefix, _)| participant.forget(*prefix));
        participant
            .peers()
            .filter_map(|peer| Some((participant_name(peer), (*self.owners.get(&peer.prefix)?)?)))
            .collect()
    }

    /// The nodes and the hosts of a report. Rates are since the last call.
    pub fn sample(&mut self, participant: &mut Participant, snapshot: &Snapshot) -> Report {
        let sockets = Sockets::read();
        let owners = self.match_processes(participant, &sockets);
        let roots = owners.values().chain(self.others.keys()).copied();
        let mut usage = self.processes.sample(
            roots,
            &sockets,
            self.capture.as_ref().ok().map(Capture::take),
        );
        if let Err(cause) = &self.capture {
            usage
                .values_mut()
                .for_each(|row| _ = row.label("network_unknown", Some(cause)));
        }
        self.remote
            .retain(|_, (_, time)| time.elapsed() < AGENT_PATIENCE);
        let of_agents: FxHashMap<&str, &Row> = self
            .remote
            .values()
            .flat_map(|(report, _)| &report.nodes)
            .filter_map(|row| Some((row.text("participant")?, row)))
            .collect();

        let (mut nodes, own_host) = (Vec::new(), host_name());
        for node in &snapshot.nodes {
            let measured = owners
                .get(&node.participant)
                .and_then(|pid| usage.get(pid))
                .or(of_agents.get(&*node.participant).copied());
            let mut row = Row {
                name: node.name.clone(),
                ..measured.cloned().unwrap_or_default()
            };
            if measured.is_none() {
                let reason = if node.is_local {
                    "its process cannot be seen from here"
                } else {
                    "no `roswright agent` runs on its host"
                };
                row.set("pid", node.pid.map(f64::from))
                    .set("cpu_percent", None)
                    .set("rss_bytes", None)
                    .label("not_measured", Some(reason));
            }
            row.labels
                .entry("host".into())
                .or_insert_with(|| node.host.clone());
            let sharing = snapshot.nodes.iter().filter(|other| {
                other.host == node.host
                    && (other.participant == node.participant
                        || (node.pid.is_some() && other.pid == node.pid))
            });
            row.set("nodes_in_process", sharing.count() as f64)
                .label("participant", Some(&node.participant));
            nodes.push(row);
        }
        for (pid, name) in self
            .others
            .iter()
            .filter(|(pid, _)| !owners.values().any(|own| own == *pid))
        {
            nodes.extend(usage.remove(pid).map(|mut row| Row {
                name: name.clone(),
                ..row.label("host", Some(&own_host)).clone()
            }));
        }
        let remote = self
            .remote
            .values()
            .map(|(report, _)| report)
            .filter(|report| report.hosts[0].name != own_host);
        nodes.extend(
            remote
                .clone()
                .flat_map(|report| &report.nodes)
                .filter(|row| row.text("participant").is_none())
                .cloned(),
        );
        let mut host = self
            .host
            .sample(&own_host, &sockets, self.processes.count());
        if let Some(probe) = &self.probe {
            probe.follow(owners.values().chain(self.others.keys()).copied());
            host.set("probe_us", probe.recent(PROBES_IN_A_SECOND as usize))
                .label("probe", Some(Probe::WORK));
        }
        let hosts = std::iter::once(host)
            .chain(remote.map(|report| report.hosts[0].clone()))
            .collect();
        Report {
            version: crate::FORMAT_VERSION,
            nodes,
            hosts,
            ..Report::default()
        }
    }
}
