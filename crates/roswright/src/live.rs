//! What the commands that join a DDS domain share.

use anyhow::{Context, Result, anyhow};
use roswright_dds::{Participant, Settings};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub fn settings(is_observer: bool) -> Result<Settings> {
    Ok(Settings {
        is_observer,
        ..Settings::from_environment().map_err(|cause| anyhow!(cause))?
    })
}

pub fn join(settings: Settings) -> Result<Participant> {
    let domain = settings.domain;
    Participant::join(settings).with_context(|| format!("cannot join the DDS domain {domain}"))
}

/// Set by SIGINT, SIGTERM and SIGHUP, so that a command can end in order.
#[derive(Clone)]
pub struct Stop(pub Arc<AtomicBool>);

impl Stop {
    pub fn on_signals() -> Result<Stop> {
        let flag = Arc::new(AtomicBool::new(false));
        for signal in [
            signal_hook::consts::SIGINT,
            signal_hook::consts::SIGTERM,
            signal_hook::consts::SIGHUP,
        ] {
            signal_hook::flag::register(signal, flag.clone())?;
        }
        Ok(Stop(flag))
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
