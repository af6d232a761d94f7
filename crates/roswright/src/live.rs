//! What the commands that join a DDS domain share.

use anyhow::{Context, Result};
use roswright_dds::{Participant, Settings};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The DDS settings from ROS's environment variables. An observer only watches, so other Roswright
/// processes leave it out of their graphs.
pub fn settings(is_observer: bool) -> Result<Settings> {
    Ok(Settings {
        is_observer,
        ..Settings::from_environment()?
    })
}

pub fn join(settings: Settings) -> Result<Participant> {
    let domain = settings.domain;
    Participant::join(settings).with_context(|| format!("cannot join the DDS domain {domain}"))
}

/// A flag that SIGINT, SIGTERM and SIGHUP set, so that a command can end in order.
#[derive(Clone)]
pub struct StopFlag(pub Arc<AtomicBool>);

impl StopFlag {
    /// From now on, those signals no longer end the process by themselves.
    pub fn on_signals() -> Result<StopFlag> {
        let flag = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register(signal, Arc::clone(&flag))?;
        }
        Ok(StopFlag(flag))
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
