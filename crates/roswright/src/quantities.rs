//! Arguments that are quantities.

use roswright_model::units::{Dimension, Unit};
use std::time::Duration;

/// As in a model, with or without the space: `500ms`, `2 min`.
pub fn quantity(text: &str, dimension: Dimension) -> Result<f64, String> {
    let (number, symbol) = text.split_at(
        text.find(|letter: char| letter.is_alphabetic() || letter == '%')
            .unwrap_or(text.len()),
    );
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

pub fn probability(text: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .or_else(|_| quantity(text, Dimension::Ratio));
    value
        .ok()
        .filter(|value| (0.0..=1.0).contains(value))
        .ok_or("expected from 0 to 1, or from 0% to 100%".into())
}
