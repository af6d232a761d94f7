//! What the commands that join a DDS domain share.

use anyhow::{Context, Result};
use roswright_dds::{Participant, Settings};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Graph, Library};
use roswright_pipeline::{Input, Levels};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// What a command does in the domain that it joins.
#[derive(Clone, Copy, PartialEq)]
pub enum Participation {
    /// It only watches, so other Roswright processes leave it out of their graphs.
    Observer,
    /// It is a part of the system, like any node.
    Node,
}

/// The DDS settings from ROS's environment variables.
pub fn settings(participation: Participation) -> Result<Settings> {
    Ok(Settings {
        is_observer: participation == Participation::Observer,
        ..Settings::from_environment()?
    })
}

pub fn join(settings: Settings) -> Result<Participant> {
    let domain = settings.domain;
    Participant::join(settings).with_context(|| format!("cannot join the DDS domain {domain}"))
}

/// The findings of all rules on the graph of a running or recorded system, for every monitor.
pub fn check_rules(graph: &Graph, library: &Library) -> Vec<Diagnostic> {
    roswright_pipeline::check(&Input::live(graph, library), &Levels::default())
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
