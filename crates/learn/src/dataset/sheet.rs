//! CSV, as spreadsheets save it and as they can safely open it.

use roswright_files::{ReadError, read_western_text};
use serde_json::{Map, Value};
use std::path::Path;

/// Later than this, a time counts from 1970.
const ABSOLUTE: f64 = 1e9;

pub struct Sheet {
    /// Each with its time in seconds, in order.
    pub rows: Vec<(f64, Map<String, Value>)>,
    pub is_absolute: bool,
}

/// Text that a spreadsheet would take for a formula gets an apostrophe.
pub fn write(head: &[String], rows: impl IntoIterator<Item = Vec<Value>>) -> String {
    let cell = |value: Value| match value {
        Value::String(text)
            if text.trim_start().starts_with(['=', '+', '-', '@'])
                || text.starts_with(['\t', '\r']) =>
        {
            format!("'{text}")
        }
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    };
    // Quotes keep a `;` in a text from splitting it where that is the separator.
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(Vec::new());
    for row in std::iter::once(head.iter().map(|own| own.as_str().into()).collect()).chain(rows) {
        // Memory takes every row, and all are as long as the head.
        let _ = writer.write_record(row.into_iter().map(cell));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

/// With a decimal comma, a point may only set thousands apart, and the other way round.
fn number(text: &str, has_decimal_comma: bool) -> Option<f64> {
    let (decimal, thousands) = if has_decimal_comma {
        (',', '.')
    } else {
        ('.', ',')
    };
    let thousands = [thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let bracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    let negated = bracketed
        .or(text.strip_prefix('−'))
        .or(text.strip_suffix('-'))
        .map(|rest| format!("-{rest}"));
    let text = negated.as_deref().unwrap_or(text);
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, "0"));
    let is_grouped = whole.split(thousands).skip(1).all(|group| group.len() == 3)
        && !whole.starts_with(thousands);
    let plain = if text.contains(decimal) {
        format!("{}.{fraction}", whole.replace(thousands, ""))
    } else {
        whole.replace(thousands, "")
    };
    plain
        .parse()
        .ok()
        .filter(|own: &f64| is_grouped && own.is_finite())
}

/// Seconds, `1:02:03.5`, or `2026-03-01 10:00:00` in UTC.
fn seconds(text: &str, has_decimal_comma: bool) -> Option<f64> {
    let clock = |text: &str| {
        text.split(':').try_fold(0.0, |sum, part| {
            Some(
                60.0 * sum
                    + part
                        .replace(',', ".")
                        .parse::<f64>()
                        .ok()
                        .filter(|own| (0.0..1e6).contains(own))?,
            )
        })
    };
    let Some((date, time)) = text.split_once([' ', 'T']) else {
        return if text.contains(':') {
            clock(text)
        } else {
            number(text, has_decimal_comma).filter(|own| own.abs() < 4e9)
        };
    };
    let [year @ 1971..=2200, month @ 1..=12, day @ 1..=31] = date
        .split('-')
        .map(|part| part.parse().ok())
        .collect::<Option<Vec<i64>>>()?[..]
    else {
        return None;
    };
    let (year, month) = if month > 2 {
        (year, month - 3)
    } else {
        (year - 1, month + 9)
    };
    let days =
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469;
    Some(days as f64 * 86_400.0 + clock(time.trim_end_matches('Z'))?)
}

/// The separator that the head has most of, outside quotes.
fn separator(head: &str) -> u8 {
    let bare: String = head.split('"').step_by(2).collect();
    [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&own| bare.bytes().filter(|&byte| byte == own).count())
        .unwrap_or(b',')
}

impl Sheet {
    /// The times are in the column of this name, or in the first.
    pub fn read(path: &Path, time_column: Option<&str>) -> Result<Sheet, ReadError> {
        let (text, fault) = (read_western_text(path)?, |cause: String| {
            ReadError::new(path, cause)
        });
        let stated = text.strip_prefix("sep=").and_then(|rest| {
            Some((
                *rest.as_bytes().first().filter(|own| own.is_ascii())?,
                rest.get(2..)?,
            ))
        });
        let (delimiter, body) = stated.unwrap_or((
            separator(text.trim_start().lines().next().unwrap_or_default()),
            &text,
        ));
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(body.as_bytes());
        let mut records = reader
            .records()
            .collect::<Result<Vec<_>, _>>()
            .map_err(|cause| fault(cause.to_string()))?;
        records.retain(|own| own.iter().any(|cell| !cell.is_empty()));
        let (head, records) = records
            .split_first()
            .filter(|own| !own.1.is_empty())
            .ok_or_else(|| fault("it has no rows below its head".into()))?;
        if let Some((_, name)) = head.iter().enumerate().find(|(index, name)| {
            !name.is_empty() && head.iter().take(*index).any(|other| other == *name)
        }) {
            return Err(fault(format!("two columns are named `{name}`")));
        }
        let column = time_column.map_or(Ok(0), |name| {
            head.iter()
                .position(|own| own == name)
                .ok_or_else(|| fault(format!("it has no column `{name}`")))
        })?;
        let only_as = |comma: bool| {
            records
                .iter()
                .flatten()
                .any(|cell| number(cell, comma).is_some() && number(cell, !comma).is_none())
        };
        // `1,234` can be either. The separator tells the country, unless another cell does.
        let has_decimal_comma = if only_as(true) == only_as(false) {
            delimiter == b';'
        } else {
            only_as(true)
        };
        if seconds(&head[column], has_decimal_comma).is_some() {
            return Err(fault("its first row must name the columns".into()));
        }
        let advice = if time_column.is_none() {
            "; `--time-column` names another column"
        } else {
            ""
        };
        let row = |record: &csv::StringRecord| {
            let line =
                record.position().map_or(0, csv::Position::line) + u64::from(stated.is_some());
            let written = record.get(column).unwrap_or_default();
            let time = seconds(written, has_decimal_comma).ok_or_else(|| {
                fault(format!(
                    "line {line} has `{written}` in `{}`, which is no time{advice}",
                    &head[column]
                ))
            })?;
            let cell = |(index, text): (usize, &str)| {
                let name = head
                    .get(index)
                    .filter(|name| !name.is_empty())
                    .ok_or_else(|| {
                        fault(format!(
                            "line {line} has a value in a column without a name"
                        ))
                    })?;
                Ok((
                    name.to_string(),
                    number(text, has_decimal_comma).map_or(text.into(), Value::from),
                ))
            };
            Ok((
                time,
                record
                    .iter()
                    .enumerate()
                    .filter(|(index, text)| *index != column && !text.is_empty())
                    .map(cell)
                    .collect::<Result<_, ReadError>>()?,
            ))
        };
        let mut rows: Vec<(f64, Map<String, Value>)> =
            records.iter().map(row).collect::<Result<_, ReadError>>()?;
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Sheet {
            is_absolute: rows[0].0 > ABSOLUTE,
            rows,
        })
    }

    pub fn series(&self, column: &str) -> Vec<(f64, f64)> {
        self.rows
            .iter()
            .filter_map(|(time, cells)| Some((*time, cells.get(column)?.as_f64()?)))
            .collect()
    }
}
