//! Quantities with units. Values are held in seconds, hertz, bytes, bits per second or as a ratio.

use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Time,
    Frequency,
    Size,
    DataRate,
    Ratio,
}

pub struct Unit {
    pub symbol: &'static str,
    pub dimension: Dimension,
    /// The power of ten that leads to the base unit.
    exponent: i32,
    /// The same for a unit that is no power of ten, such as `min`. Otherwise 1.
    factor: f64,
}

const fn unit(symbol: &'static str, dimension: Dimension, exponent: i32, factor: f64) -> Unit {
    Unit {
        symbol,
        dimension,
        exponent,
        factor,
    }
}

/// Ascending within a dimension. Only units without a factor are used for output.
pub const UNITS: &[Unit] = &[
    unit("ns", Dimension::Time, -9, 1.0),
    unit("us", Dimension::Time, -6, 1.0),
    unit("ms", Dimension::Time, -3, 1.0),
    unit("s", Dimension::Time, 0, 1.0),
    unit("min", Dimension::Time, 0, 60.0),
    unit("Hz", Dimension::Frequency, 0, 1.0),
    unit("kHz", Dimension::Frequency, 3, 1.0),
    unit("B", Dimension::Size, 0, 1.0),
    unit("kB", Dimension::Size, 3, 1.0),
    unit("MB", Dimension::Size, 6, 1.0),
    unit("KiB", Dimension::Size, 0, 1024.0),
    unit("MiB", Dimension::Size, 0, 1024.0 * 1024.0),
    unit("bit/s", Dimension::DataRate, 0, 1.0),
    unit("kbit/s", Dimension::DataRate, 3, 1.0),
    unit("Mbit/s", Dimension::DataRate, 6, 1.0),
    unit("Gbit/s", Dimension::DataRate, 9, 1.0),
    unit("%", Dimension::Ratio, -2, 1.0),
];

/// Multiplies by a power of ten. It goes through text, because multiplying floats would round,
/// and `100 ms` and `0.1 s` must be one value.
fn shift_decimal_point(value: f64, exponent: i32) -> f64 {
    format!("{value}e{exponent}").parse().unwrap_or(value)
}

impl Unit {
    pub fn named(symbol: &str) -> Option<&'static Unit> {
        UNITS.iter().find(|unit| unit.symbol == symbol)
    }

    pub fn to_base(&self, value: f64) -> f64 {
        if self.exponent == 0 {
            value * self.factor
        } else {
            shift_decimal_point(value, self.exponent)
        }
    }
}

impl Dimension {
    pub fn noun(self) -> &'static str {
        match self {
            Dimension::Time => "a duration",
            Dimension::Frequency => "a frequency",
            Dimension::Size => "a size",
            Dimension::DataRate => "a data rate",
            Dimension::Ratio => "a percentage",
        }
    }

    pub fn units(self) -> impl Iterator<Item = &'static Unit> + Clone {
        UNITS.iter().filter(move |unit| unit.dimension == self)
    }

    /// Text that reads back as the same value, in the largest unit that keeps the number at 1 or more.
    pub fn format_exact(self, value: f64) -> String {
        let mut decimal_units = self.units().filter(|unit| unit.factor == 1.0);
        let is_fitting = |unit: &&Unit| {
            if value == 0.0 {
                unit.exponent == 0
            } else {
                shift_decimal_point(value.abs(), -unit.exponent) >= 1.0
            }
        };

        let largest_fitting = decimal_units.clone().filter(is_fitting).last();
        let unit = largest_fitting
            .or(decimal_units.next())
            .unwrap_or(&UNITS[0]);

        let number = shift_decimal_point(value, -unit.exponent);
        format!("{number} {}", unit.symbol)
    }

    /// Text with three significant digits.
    pub fn format_rounded(self, value: f64) -> String {
        self.format_exact(round_to_significant(value, 3))
    }
}

/// Rounds to so many significant digits.
pub fn round_to_significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Formats a value in the unit that the metric's name ends with, as `rss_bytes` does.
pub fn format_metric(metric: &str, value: f64) -> String {
    match metric.rsplit('_').next() {
        Some("percent") => format!("{value:.1} %"),
        Some("bytes") => Dimension::Size.format_rounded(value),
        Some("second") => Dimension::Size.format_rounded(value) + "/s",
        Some("ms") => Dimension::Time.format_rounded(value / 1e3),
        Some("hz") => Dimension::Frequency.format_rounded(value),
        _ => round_to_significant(value, 3).to_string(),
    }
}

pub fn duration_text(duration: Duration) -> String {
    Dimension::Time.format_exact(shift_decimal_point(duration.as_nanos() as f64, -9))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_quantities_in_other_units_are_equal() {
        let base = |value, symbol| Unit::named(symbol).unwrap().to_base(value);
        assert_eq!(base(100.0, "ms"), base(0.1, "s"));
        assert_eq!(base(99.5, "%"), 0.995);
        assert_eq!(base(2.8, "MB"), 2_800_000.0);
        assert_eq!(base(2.0, "KiB"), 2048.0);
    }

    #[test]
    fn prints_the_fitting_unit() {
        assert_eq!(duration_text(Duration::from_millis(250)), "250 ms");
        assert_eq!(duration_text(Duration::ZERO), "0 s");
        assert_eq!(
            Dimension::DataRate.format_rounded(672_345_000.0),
            "672 Mbit/s"
        );
        assert_eq!(Dimension::Frequency.format_exact(0.5), "0.5 Hz");
        assert_eq!(Dimension::Ratio.format_exact(0.995), "99.5 %");
    }
}
