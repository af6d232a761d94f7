//! Parsers for arguments that have a unit. An error is the text that clap shows after the bad value.

use anyhow::{Result, bail, ensure};
use roswright_model::units::{Dimension, Unit};
use roswright_model::words::one_of;
use std::ops::{Range, RangeInclusive};
use std::time::Duration;

/// In base units.
const VALID_VALUES: Range<f64> = 0.0..1e15;
const VALID_SECONDS: RangeInclusive<f64> = 0.01..=1e9;

/// Reads a quantity as in a model, with or without the space: `500ms`, `2 min`. Gives it in base units.
pub fn quantity(text: &str, dimension: Dimension) -> Result<f64> {
    match in_base_units(text, dimension) {
        Some(value) if VALID_VALUES.contains(&value) => Ok(value),
        _ => {
            let units = one_of(dimension.units().map(|unit| unit.symbol));
            bail!("expected a number and a unit: {units}")
        }
    }
}

fn in_base_units(text: &str, dimension: Dimension) -> Option<f64> {
    let unit_start = text.find(|character: char| character.is_alphabetic() || character == '%')?;
    let (number, symbol) = text.split_at(unit_start);

    let number = number.trim().parse().ok()?;
    let unit = Unit::named(symbol.trim())?;
    (unit.dimension == dimension).then(|| unit.to_base(number))
}

pub fn duration(text: &str) -> Result<Duration> {
    let seconds = quantity(text, Dimension::Time)?;
    ensure!(VALID_SECONDS.contains(&seconds), "expected at least 10 ms");
    Ok(Duration::from_secs_f64(seconds))
}

/// In bytes.
pub fn size(text: &str) -> Result<usize> {
    quantity(text, Dimension::Size).map(|bytes| bytes as usize)
}

/// Reads `0.25` or `25%`.
pub fn probability(text: &str) -> Result<f64> {
    let plain = text.trim().parse().ok();
    match plain.or_else(|| in_base_units(text, Dimension::Ratio)) {
        Some(value) if (0.0..=1.0).contains(&value) => Ok(value),
        _ => bail!("expected from 0 to 1, or from 0% to 100%"),
    }
}
