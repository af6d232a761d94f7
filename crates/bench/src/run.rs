//! What a load test leaves behind: a folder with `run.json`, the logs, and a recording of each case.

use roswright_files::ReadError;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub const RUN_VERSION: u32 = 1;
pub const RUN_FILE: &str = "run.json";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Run {
    pub version: u32,
    /// The version of Roswright that has made it.
    pub tool: String,
    pub bench: String,
    pub set: String,
    pub revision: Option<String>,
    pub time_ns: i64,
    pub host: Host,
    /// It has held its load, and kept its processes.
    pub valid: bool,
    pub problems: Vec<String>,
    pub segments: Vec<Segment>,
    #[serde(skip)]
    pub path: PathBuf,
}

pub use roswright_observe::resources::Identity as Host;

/// One phase with one row of values.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Segment {
    pub case: String,
    pub phase: String,
    pub parameters: Vec<Parameter>,
    /// Since 1970, as in the recording.
    pub start_ns: i64,
    pub loads: Vec<Load>,
    /// The processor time of a fixed piece of work meanwhile. Only that of one build of Roswright can be compared.
    pub probe_us: Option<f64>,
    /// Of the time in which the host had work, the share that a hypervisor has kept from it.
    pub stolen: Option<f64>,
    /// The length of each window, in seconds.
    pub windows: Vec<f64>,
    /// By process and metric, a value for each window.
    pub processes: BTreeMap<String, BTreeMap<String, Vec<f64>>>,
    /// By the name of the service, the action or the awaited topic.
    pub responses_ms: BTreeMap<String, Vec<f64>>,
    /// The messages on each topic, as a monitor sees them.
    pub messages: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    pub text: String,
    pub number: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Load {
    pub wanted_hz: f64,
    pub achieved_hz: f64,
    /// The most by which a start was late.
    pub late_ms: f64,
}

impl Segment {
    pub fn title(&self) -> String {
        let values: String = self
            .parameters
            .iter()
            .map(|own| format!(", {} = {}", own.name, own.text))
            .collect();
        format!("{}/{}{values}", self.case, self.phase)
    }

    pub fn seconds(&self) -> f64 {
        self.windows.iter().sum()
    }

    /// Over time.
    pub fn mean(&self, series: &[f64]) -> f64 {
        series
            .iter()
            .zip(&self.windows)
            .map(|(value, length)| value * length)
            .sum::<f64>()
            / self.seconds()
    }
}

impl Run {
    pub fn read(path: &Path) -> Result<Run, ReadError> {
        let file = if path.is_dir() {
            path.join(RUN_FILE)
        } else {
            path.into()
        };
        let run: Run = roswright_files::read_versioned(&file, "a run of `bench`", RUN_VERSION)?;
        let is_ragged = |own: &Segment| {
            own.windows.iter().any(|&length| length <= 0.0)
                || own
                    .processes
                    .values()
                    .flat_map(BTreeMap::values)
                    .any(|series| series.len() != own.windows.len())
        };
        if run.segments.iter().any(is_ragged) {
            Err(ReadError::new(&file, "its series do not fit their windows"))
        } else {
            Ok(Run {
                path: path.into(),
                ..run
            })
        }
    }

    /// A run, or a folder of runs, from the oldest to the newest.
    pub fn read_all(path: &Path) -> Result<Vec<Run>, ReadError> {
        if !path.is_dir() || path.join(RUN_FILE).exists() {
            return Ok(vec![Run::read(path)?]);
        }
        let inner = std::fs::read_dir(path)
            .map_err(|cause| ReadError::new(path, cause))?
            .flatten()
            .map(|entry| entry.path());
        let mut runs = inner
            .filter(|own| own.join(RUN_FILE).exists())
            .map(|own| Run::read(&own))
            .collect::<Result<Vec<Run>, _>>()?;
        runs.sort_by_key(|run| run.time_ns);
        if runs.is_empty() {
            Err(ReadError::new(
                path,
                "it is no run of `bench`, and holds none",
            ))
        } else {
            Ok(runs)
        }
    }
}
