//! Runs the cases of a load test.
//!
//! Each case gets a [`Session`]: its own processes, DDS domain and scratch folder. The calling
//! thread generates the load, while an [`observer`] thread measures and records.

mod actions;
mod endpoints;
mod error;
mod observer;
mod processes;
mod rate;
mod session;

use crate::run::{RECORDINGS_FOLDER, Run, Segment};
use error::{Result, RunError};
use processes::ProcessStarter;
use roswright_dds::{DiscoveryRange, Participant, Settings};
use roswright_model::bench::{Bench, Case, Datum};
use roswright_observe::{
    CheckRules, Model, RecordingContents, RecordingOptions, TypeCache, Watch, WatchOptions,
};
use session::{Prepared, Session};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use std::{fs, thread};

pub use processes::git_revision;

/// A step of a run, for the user to follow.
pub enum Progress<'a> {
    CaseStarted(&'a Case),
    SegmentEnded(&'a Segment),
}

/// All that is needed to run a bench.
pub struct Runner<'a> {
    pub bench: &'a Bench,
    /// The rows of parameter values. Each case runs its phases once for each.
    pub rows: &'a [Vec<Datum>],
    pub model: Model<'a>,
    pub check_rules: CheckRules,
    pub types: &'a TypeCache<'a>,
    /// The folder of the run.
    pub output: &'a Path,
    pub has_private_network: bool,
    /// The length of the monitor's windows.
    pub sample_period: Duration,
    /// How long to wait for nodes to appear and for endpoints to match.
    pub startup_timeout: Duration,
    /// Interrupts the run once it is set.
    pub stop: &'a AtomicBool,
    pub on_progress: &'a dyn Fn(Progress),
}

impl Runner<'_> {
    /// Runs `cases` in turn, and fills `run` with their segments and problems.
    ///
    /// The first error ends the run and makes it invalid, but the segments before it are kept.
    pub fn run(&self, cases: &[&Case], run: &mut Run) {
        let outcome = cases.iter().try_for_each(|case| {
            (self.on_progress)(Progress::CaseStarted(case));
            self.run_case(case, &mut run.segments)
        });

        run.problems = run
            .segments
            .iter()
            .flat_map(Segment::missed_loads)
            .collect();
        if let Err(error) = outcome {
            run.problems.push(error.to_string());
        }
        run.valid = run.problems.is_empty();
    }

    fn run_case(&self, case: &Case, segments: &mut Vec<Segment>) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let logs = std::path::absolute(self.output.join("logs").join(&case.name))?;
        fs::create_dir_all(&logs)?;

        let settings = self.dds_settings();
        let starter = ProcessStarter {
            bench_folder: &self.bench.folder,
            scratch: scratch.path(),
            logs,
            domain: settings.domain,
        };
        let session = Session::new(self, &starter, Participant::join(settings.clone())?);
        let prepared = session.prepare(case)?;

        let options = self.monitor_options(case, &prepared)?;
        let observer_settings = Settings {
            is_observer: true,
            ..settings
        };
        let model = self.model;
        let types = self.types;
        let (link, observer) = observer::connect();

        thread::scope(|scope| {
            let observer_thread = scope.spawn(move || {
                let participant = Participant::join(observer_settings)?;
                observer.serve(Watch::start(participant, model, types.clone(), options)?)
            });

            // This drops `link`, which ends the observer.
            let outcome = session.run_phases(case, &prepared, link, segments);

            // An error of the monitor comes first, since it also makes the phases fail.
            observer_thread
                .join()
                .map_err(|_| RunError::MonitorPanicked)??;
            outcome
        })
    }

    fn dds_settings(&self) -> Settings {
        Settings {
            // Shared memory reaches across network namespaces, so a private network is not enough.
            domain: fastrand::u32(1..=100),
            // Multicast also finds a program that does not obey `ROS_AUTOMATIC_DISCOVERY_RANGE`.
            range: if self.has_private_network {
                DiscoveryRange::Subnet
            } else {
                DiscoveryRange::Localhost
            },
            peers: Vec::new(),
            socket_buffer: Settings::DEFAULT_SOCKET_BUFFER,
            is_observer: false,
        }
    }

    /// Also creates the folder that the monitor records into.
    fn monitor_options(&self, case: &Case, prepared: &Prepared) -> Result<WatchOptions> {
        let recordings = self.output.join(RECORDINGS_FOLDER);
        fs::create_dir_all(&recordings)?;

        Ok(WatchOptions {
            heavy: true,
            pids: prepared.measured.keys().copied().collect(),
            record: Some(RecordingOptions {
                folder: recordings.join(&case.name),
                contents: RecordingContents::Times,
            }),
            ..WatchOptions::new(self.sample_period, self.check_rules)
        })
    }
}
