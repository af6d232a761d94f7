//! What the commands that join a DDS domain share.

use anyhow::{Context, Result, anyhow};
use roswright_dds::{Participant, Settings};
use roswright_model::units::{Dimension, Unit};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub fn settings(is_observer: bool) -> Result<Settings> {
    Ok(Settings { is_observer, ..Settings::from_environment().map_err(|cause| anyhow!(cause))? })
}

pub fn join(settings: Settings) -> Result<Participant> {
    let domain = settings.domain;
    Participant::join(settings).with_context(|| format!("cannot join the DDS domain {domain}"))
}

/// Set by SIGINT, SIGTERM and SIGHUP, so that a command can end in order.
#[derive(Clone)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn on_signals() -> Result<Stop> {
        let flag = Arc::new(AtomicBool::new(false));
        for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM, signal_hook::consts::SIGHUP]
        {
            signal_hook::flag::register(signal, flag.clone())?;
        }
        Ok(Stop(flag))
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// As in a model, with or without the space: `500ms`, `2 min`.
pub fn quantity(text: &str, dimension: Dimension) -> Result<f64, String> {
    let (number, symbol) = text
        .split_at(text.find(|letter: char| letter.is_alphabetic() || letter == '%').unwrap_or(text.len()));
    let value = number
        .trim()
        .parse()
        .ok()
        .zip(Unit::named(symbol.trim()).filter(|unit| unit.dimension == dimension))
        .map(|(number, unit)| unit.to_base(number));
    let units = || roswright_model::words::one_of(dimension.units().map(|unit| unit.symbol));
    value
        .filter(|value| (0.0..1e15).contains(value))
        .ok_or_else(|| format!("expected a number and a unit: {}", units()))
}

pub fn duration(text: &str) -> Result<Duration, String> {
    let seconds = quantity(text, Dimension::Time)?;
    if (0.01..=1e9).contains(&seconds) {
        Ok(Duration::from_secs_f64(seconds))
    } else {
        Err("expected at least 10 ms".into())
    }
}

pub fn size(text: &str) -> Result<usize, String> {
    quantity(text, Dimension::Size).map(|bytes| bytes as usize)
}
