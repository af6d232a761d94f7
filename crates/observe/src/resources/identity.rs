//! What tells one host from another, so that figures of different hosts are not compared unawares.

use crate::snapshot::host_name;
use roswright_process::procfs::CpuInfo;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HostIdentity {
    pub name: String,
    /// The model of the CPU, or else its architecture.
    pub processor: String,
    pub cores: usize,
}

impl HostIdentity {
    pub fn of_this_host() -> HostIdentity {
        let cpu = CpuInfo::read();
        HostIdentity {
            name: host_name(),
            processor: cpu.model.unwrap_or_else(|| std::env::consts::ARCH.into()),
            cores: cpu.count,
        }
    }
}

impl fmt::Display for HostIdentity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} ({} cores of {})",
            self.name, self.cores, self.processor
        )
    }
}
