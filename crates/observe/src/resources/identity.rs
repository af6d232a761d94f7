//! What makes the figures of one host differ from another's.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub name: String,
    pub processor: String,
    pub cores: usize,
}

impl Identity {
    pub fn here() -> Identity {
        let text = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let processor = text.lines().find_map(|line| {
            Some(
                line.strip_prefix("model name")
                    .or(line.strip_prefix("CPU part"))?
                    .split_once(':')?
                    .1
                    .trim(),
            )
        });
        let cores = text
            .lines()
            .filter(|line| line.starts_with("processor"))
            .count();
        Identity {
            name: crate::snapshot::host_name(),
            processor: processor.unwrap_or(std::env::consts::ARCH).into(),
            cores,
        }
    }
}

impl std::fmt::Display for Identity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} ({} cores of {})",
            self.name, self.cores, self.processor
        )
    }
}
