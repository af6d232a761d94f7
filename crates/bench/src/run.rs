//! What a load test leaves behind: a folder with `run.json`, the logs, and a recording of each case.

use roswright_files::ReadError;
use roswright_observe::metric::Metric;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

pub use roswright_observe::resources::HostIdentity as Host;

const RUN_VERSION: u32 = 1;
const RUN_FILE: &str = "run.json";
pub(crate) const RECORDINGS_FOLDER: &str = "recordings";

/// A shorter window is the remainder at the end of a phase, and mostly noise.
pub const MIN_WINDOW_S: f64 = 0.1;
/// A load is missed if it reaches less than this share of its rate.
const MIN_RATE_SHARE: f64 = 0.98;
/// A load is also missed if a start is later than this, and later than one period.
const MAX_LATENESS_MS: f64 = 500.0;

/// One execution of a bench.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Run {
    /// The version of this format.
    pub version: u32,
    /// The build of Roswright that made the run.
    pub tool: String,
    pub bench: String,
    /// The name of the set of parameter values.
    pub set: String,
    /// What was tested, such as a git commit.
    pub revision: Option<String>,
    /// The start, since 1970.
    pub time_ns: i64,
    pub host: Host,
    /// Whether there are no `problems`.
    pub valid: bool,
    /// Each load that was missed, and what ended the run early.
    pub problems: Vec<String>,
    pub segments: Vec<Segment>,
    /// Where it was read from.
    #[serde(skip)]
    pub path: PathBuf,
}

/// The measurements of one phase with one row of parameter values.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Segment {
    pub case: String,
    pub phase: String,
    pub parameters: Vec<Parameter>,
    /// Since 1970, as in the recording.
    pub start_ns: i64,
    pub loads: Vec<Load>,
    /// The CPU time that a fixed piece of work took meanwhile. It is only comparable within one
    /// build of Roswright.
    pub probe_us: Option<f64>,
    /// The share of the host's busy time that a hypervisor stole.
    #[serde(rename = "stolen")]
    pub steal_share: Option<f64>,
    /// The length of each window of the monitor.
    #[serde(rename = "windows")]
    pub windows_s: Vec<f64>,
    /// By the names of the process and the metric, a value for each window.
    pub processes: BTreeMap<String, BTreeMap<String, Vec<f64>>>,
    /// The response times of each service, action or awaited topic.
    pub responses_ms: BTreeMap<String, Vec<f64>>,
    /// The number of messages that the monitor saw on each topic.
    pub messages: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// The value as a model writes it, such as `10 ms`.
    pub text: String,
    /// The value in its base unit, if it is a number.
    pub number: Option<f64>,
}

/// How well one `at RATE` block kept its rate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Load {
    pub wanted_hz: f64,
    pub achieved_hz: f64,
    /// The most by which a start was late.
    pub late_ms: f64,
}

/// A run whose measurements must not be used.
#[derive(Debug, thiserror::Error)]
#[error("{} is invalid: {}", path.display(), problems.join("; "))]
pub struct InvalidRun {
    path: PathBuf,
    problems: Vec<String>,
}

impl Load {
    fn is_missed(&self) -> bool {
        let period_ms = 1e3 / self.wanted_hz;
        self.achieved_hz < MIN_RATE_SHARE * self.wanted_hz
            || self.late_ms > MAX_LATENESS_MS.max(period_ms)
    }
}

impl Segment {
    /// Such as `main/scanning, rate = 10 Hz`. It identifies the segment across runs.
    pub fn title(&self) -> String {
        format!("{}/{}{}", self.case, self.phase, self.parameter_suffix())
    }

    /// Such as `, rate = 10 Hz`, or nothing without parameters.
    fn parameter_suffix(&self) -> String {
        self.parameters
            .iter()
            .map(|parameter| format!(", {} = {}", parameter.name, parameter.text))
            .collect()
    }

    pub fn duration_s(&self) -> f64 {
        self.windows_s.iter().sum()
    }

    /// The value of a process's metric in each window.
    pub fn series(&self, process: &str, metric: Metric) -> Option<&[f64]> {
        Some(self.processes.get(process)?.get(metric.name())?)
    }

    /// The mean of a series, with each value weighted by the length of its window.
    pub fn time_average(&self, series: &[f64]) -> f64 {
        let weighted = series
            .iter()
            .zip(&self.windows_s)
            .map(|(value, length)| value * length);
        weighted.sum::<f64>() / self.duration_s()
    }

    /// A sentence for each load that was not held.
    pub(crate) fn missed_loads(&self) -> impl Iterator<Item = String> {
        self.loads
            .iter()
            .filter(|load| load.is_missed())
            .map(|load| {
                format!(
                    "in {}: the load was {:.1} Hz of {} Hz, and up to {:.0} ms late",
                    self.title(),
                    load.achieved_hz,
                    load.wanted_hz,
                    load.late_ms
                )
            })
    }

    fn has_malformed_series(&self) -> bool {
        let mut all_series = self.processes.values().flat_map(BTreeMap::values);
        self.windows_s.iter().any(|&length| length <= 0.0)
            || all_series.any(|series| series.len() != self.windows_s.len())
    }
}

impl Run {
    /// A run that starts now on this host, and has no segments yet.
    pub fn new(bench: &str, set: &str, revision: Option<String>) -> Run {
        let profile = if cfg!(debug_assertions) { " debug" } else { "" };
        Run {
            version: RUN_VERSION,
            tool: format!("{}{profile}", env!("CARGO_PKG_VERSION")),
            bench: bench.into(),
            set: set.into(),
            revision,
            time_ns: roswright_dds::now(),
            host: Host::of_this_host(),
            ..Run::default()
        }
    }

    /// Whether `folder` is that of a run.
    pub fn exists_in(folder: &Path) -> bool {
        folder.join(RUN_FILE).exists()
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        std::fs::write(folder.join(RUN_FILE), serde_json::to_string(self)?)
    }

    /// `path` is the folder of a run, or its `run.json`.
    pub fn read(path: &Path) -> Result<Run, ReadError> {
        let file = if path.is_dir() {
            path.join(RUN_FILE)
        } else {
            path.into()
        };

        let mut run: Run = roswright_files::read_versioned(&file, "a run of `bench`", RUN_VERSION)?;
        if run.segments.iter().any(Segment::has_malformed_series) {
            return Err(ReadError::new(&file, "its series do not fit their windows"));
        }

        run.path = path.into();
        Ok(run)
    }

    /// Reads a run, or a folder of at least one run, from the oldest to the newest.
    pub fn read_all(path: &Path) -> Result<Vec<Run>, ReadError> {
        if !path.is_dir() || Run::exists_in(path) {
            return Ok(vec![Run::read(path)?]);
        }

        let entries = std::fs::read_dir(path).map_err(|cause| ReadError::new(path, cause))?;
        let mut runs: Vec<Run> = entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|folder| Run::exists_in(folder))
            .map(|folder| Run::read(&folder))
            .collect::<Result<_, _>>()?;
        if runs.is_empty() {
            return Err(ReadError::new(
                path,
                "it is no run of `bench`, and holds none",
            ));
        }

        runs.sort_by_key(|run| run.time_ns);
        Ok(runs)
    }

    pub fn ensure_valid(&self) -> Result<(), InvalidRun> {
        if self.valid {
            return Ok(());
        }
        Err(InvalidRun {
            path: self.path.clone(),
            problems: self.problems.clone(),
        })
    }

    /// The recording of each case, ordered by name, of a run that was read from its folder.
    pub fn recordings(&self) -> Vec<PathBuf> {
        let folder = self.path.join(RECORDINGS_FOLDER);
        let paths: BTreeSet<PathBuf> = self
            .segments
            .iter()
            .map(|segment| folder.join(&segment.case))
            .collect();
        paths.into_iter().collect()
    }
}

/// The segments of all `runs`, in order.
pub fn segments_of<'a>(runs: &[&'a Run]) -> impl Iterator<Item = &'a Segment> {
    runs.iter().flat_map(|run| &run.segments)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_missed(wanted_hz: f64, achieved_hz: f64, late_ms: f64) -> bool {
        Load {
            wanted_hz,
            achieved_hz,
            late_ms,
        }
        .is_missed()
    }

    #[test]
    fn load_is_missed_when_too_slow_or_too_late() {
        assert!(!is_missed(100.0, 98.5, 400.0));
        assert!(is_missed(100.0, 97.0, 0.0));
        assert!(is_missed(100.0, 100.0, 600.0));
    }

    #[test]
    fn slow_load_may_be_late_by_its_period() {
        assert!(!is_missed(1.0, 1.0, 900.0));
    }

    #[test]
    fn time_average_weights_by_window() {
        let segment = Segment {
            windows_s: vec![3.0, 1.0],
            ..Segment::default()
        };

        assert_eq!(segment.time_average(&[10.0, 50.0]), 20.0);
    }

    #[test]
    fn folder_of_runs_is_read_from_the_oldest() {
        let root = tempfile::tempdir().unwrap();
        for (name, time_ns) in [("a", 3), ("b", 1), ("c", 2)] {
            let folder = root.path().join(name);
            std::fs::create_dir(&folder).unwrap();
            Run {
                time_ns,
                ..Run::default()
            }
            .write(&folder)
            .unwrap();
        }

        let runs = Run::read_all(root.path()).unwrap();
        assert_eq!(
            Vec::from_iter(runs.iter().map(|run| run.time_ns)),
            [1, 2, 3]
        );
    }

    #[test]
    fn series_that_does_not_fit_its_windows_is_refused() {
        let segment = Segment {
            windows_s: vec![1.0],
            processes: [("node".into(), [("threads".into(), vec![4.0, 4.0])].into())].into(),
            ..Segment::default()
        };
        let folder = tempfile::tempdir().unwrap();
        Run {
            segments: vec![segment],
            ..Run::default()
        }
        .write(folder.path())
        .unwrap();

        let error = Run::read(folder.path()).unwrap_err();
        assert!(
            error
                .to_string()
                .ends_with("its series do not fit their windows")
        );
    }
}
