//! Numbers and times as spreadsheets of any locale write them.

/// A plain number of seconds beyond this is no time: counted from 1970, it is near the year 2100.
const MAX_SECONDS: f64 = 4e9;
const MAX_CLOCK_FIELD: f64 = 1e6;
const SECONDS_PER_DAY: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn character(self) -> char {
        match self {
            DecimalMark::Point => '.',
            DecimalMark::Comma => ',',
        }
    }

    pub fn opposite(self) -> DecimalMark {
        match self {
            DecimalMark::Point => DecimalMark::Comma,
            DecimalMark::Comma => DecimalMark::Point,
        }
    }
}

/// Parses a finite number. The opposite mark, spaces and apostrophes may only separate thousands.
pub fn parse_number(text: &str, mark: DecimalMark) -> Option<f64> {
    let separators = [
        mark.opposite().character(),
        ' ',
        '\u{a0}',
        '\u{202f}',
        '\'',
        '’',
    ];

    // Accountants write -5 as `(5)` or `5-`, and typographers with a real minus sign.
    let negated = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .or(text.strip_prefix('−'))
        .or(text.strip_suffix('-'))
        .map(|magnitude| format!("-{magnitude}"));
    let text = negated.as_deref().unwrap_or(text);

    let (whole, fraction) = match text.split_once(mark.character()) {
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (text, None),
    };
    let has_groups_of_three = whole
        .split(separators)
        .skip(1)
        .all(|group| group.len() == 3);
    if !has_groups_of_three || whole.starts_with(separators) {
        return None;
    }

    let mut plain = whole.replace(separators, "");
    if let Some(fraction) = fraction {
        plain.push('.');
        plain.push_str(fraction);
    }
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Parses seconds, `1:02:03.5`, or `2026-03-01 10:00:00` in UTC, which gives seconds since 1970.
pub fn parse_time(text: &str, mark: DecimalMark) -> Option<f64> {
    if let Some((date, clock)) = text.split_once([' ', 'T']) {
        let midnight = parse_date(date)? as f64 * SECONDS_PER_DAY;
        Some(midnight + parse_clock(clock.trim_end_matches('Z'))?)
    } else if text.contains(':') {
        parse_clock(text)
    } else {
        parse_number(text, mark).filter(|seconds| seconds.abs() < MAX_SECONDS)
    }
}

/// Parses `h:mm:ss` or `m:ss` as seconds.
fn parse_clock(text: &str) -> Option<f64> {
    let mut seconds = 0.0;
    for field in text.split(':') {
        let value: f64 = field.replace(',', ".").parse().ok()?;
        if !(0.0..MAX_CLOCK_FIELD).contains(&value) {
            return None;
        }
        seconds = 60.0 * seconds + value;
    }
    Some(seconds)
}

/// Parses `YYYY-MM-DD` as days since 1970.
fn parse_date(text: &str) -> Option<i64> {
    /// The day number that the formula below gives to 1970-01-01.
    const EPOCH: i64 = 719_469;

    let fields: Vec<i64> = text
        .split('-')
        .map(|field| field.parse().ok())
        .collect::<Option<_>>()?;
    let [year @ 1971..=2200, month @ 1..=12, day @ 1..=31] = fields[..] else {
        return None;
    };

    // With years that start in March, the leap day comes last, and each five months have 153 days.
    let year = if month > 2 { year } else { year - 1 };
    let months_since_march = (month + 9) % 12;
    let leap_days = year / 4 - year / 100 + year / 400;
    Some(365 * year + leap_days + (153 * months_since_march + 2) / 5 + day - EPOCH)
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn decimal_mark_decides_what_a_comma_means() {
        assert_eq!(parse_number("1,234", Point), Some(1234.0));
        assert_eq!(parse_number("1,234", Comma), Some(1.234));
        assert_eq!(parse_number("1.234.567,5", Comma), Some(1_234_567.5));
    }

    #[test]
    fn negative_numbers_have_several_forms() {
        for text in ["-5", "(5)", "5-", "−5"] {
            assert_eq!(parse_number(text, Point), Some(-5.0), "{text}");
        }
    }

    #[test]
    fn misplaced_separators_and_infinities_are_no_numbers() {
        for text in ["1,5", ",500", "inf", "NaN", ""] {
            assert_eq!(parse_number(text, Point), None, "{text}");
        }
    }

    #[test]
    fn times_are_seconds_clocks_or_dates() {
        assert_eq!(parse_time("2,5", Comma), Some(2.5));
        assert_eq!(parse_time("1:02:03.5", Point), Some(3723.5));
        assert_eq!(parse_time("2001-09-09T01:46:40Z", Point), Some(1e9));
        assert_eq!(
            parse_time("2024-02-29 00:00:00", Point),
            Some(1_709_164_800.0)
        );
        assert_eq!(parse_time("2024-13-01 00:00:00", Point), None);
    }
}
