//! Reads CSV as spreadsheets save it, and writes CSV that they can safely open.

use super::cell::{DecimalMark, parse_number, parse_time};
use super::{Point, TimedRow};
use csv::StringRecord;
use roswright_files::{ReadError, read_western_text};
use serde_json::{Map, Value};
use std::path::Path;

/// A time above this, which would be over 30 years into a recording, counts from 1970.
const MIN_UNIX_TIME: f64 = 1e9;

/// The rows of a CSV file with a column of times.
#[derive(Debug)]
pub struct Sheet {
    /// At least one, ordered by time.
    pub rows: Vec<TimedRow>,
    /// Whether the times count from 1970.
    pub has_unix_times: bool,
}

#[derive(Debug, thiserror::Error)]
enum SheetError {
    #[error(transparent)]
    Csv(#[from] csv::Error),
    #[error("it has no rows below its head")]
    NoRows,
    #[error("its first row must name the columns")]
    NoHeader,
    #[error("two columns are named `{0}`")]
    DuplicateColumn(String),
    #[error("it has no column `{0}`")]
    UnknownColumn(String),
    #[error("line {line} has `{text}` in `{column}`, which is no time{advice}")]
    InvalidTime {
        line: u64,
        text: String,
        column: String,
        advice: &'static str,
    },
    #[error("line {line} has a value in a column without a name")]
    UnnamedColumn { line: u64 },
}

impl Sheet {
    /// The times are in the column named `time_column`, or else in the first.
    pub fn read(path: &Path, time_column: Option<&str>) -> Result<Sheet, ReadError> {
        let text = read_western_text(path)?;
        Sheet::parse(&text, time_column).map_err(|error| ReadError::new(path, error))
    }

    fn parse(text: &str, time_column: Option<&str>) -> Result<Sheet, SheetError> {
        let declared = declared_delimiter(text);
        let (delimiter, body) = declared.unwrap_or_else(|| (guess_delimiter(text), text));

        let records = read_records(body, delimiter)?;
        let (header, records) = match records.split_first() {
            Some((header, records)) if !records.is_empty() => (header, records),
            _ => return Err(SheetError::NoRows),
        };
        if let Some(name) = duplicate_name(header) {
            return Err(SheetError::DuplicateColumn(name.into()));
        }

        let time_index = match time_column {
            None => 0,
            Some(name) => header
                .iter()
                .position(|column| column == name)
                .ok_or_else(|| SheetError::UnknownColumn(name.into()))?,
        };
        let decimal_mark = guess_decimal_mark(records, delimiter);
        if parse_time(&header[time_index], decimal_mark).is_some() {
            return Err(SheetError::NoHeader);
        }

        let parser = RowParser {
            header,
            time_index,
            is_time_column_named: time_column.is_some(),
            decimal_mark,
            skipped_lines: u64::from(declared.is_some()),
        };
        let mut rows: Vec<TimedRow> = records
            .iter()
            .map(|record| parser.parse(record))
            .collect::<Result<_, _>>()?;
        rows.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));

        Ok(Sheet {
            has_unix_times: rows[0].time_s > MIN_UNIX_TIME,
            rows,
        })
    }

    /// The numbers in `column`.
    pub fn series(&self, column: &str) -> Vec<Point> {
        self.rows
            .iter()
            .filter_map(|row| row.point(column))
            .collect()
    }
}

struct RowParser<'a> {
    header: &'a StringRecord,
    time_index: usize,
    is_time_column_named: bool,
    decimal_mark: DecimalMark,
    /// The lines of the file that the CSV reader has not seen.
    skipped_lines: u64,
}

impl RowParser<'_> {
    fn parse(&self, record: &StringRecord) -> Result<TimedRow, SheetError> {
        let line = record.position().map_or(0, csv::Position::line) + self.skipped_lines;

        let time_text = record.get(self.time_index).unwrap_or_default();
        let Some(time_s) = parse_time(time_text, self.decimal_mark) else {
            return Err(SheetError::InvalidTime {
                line,
                text: time_text.into(),
                column: self.header[self.time_index].into(),
                advice: if self.is_time_column_named {
                    ""
                } else {
                    "; `--time-column` names another column"
                },
            });
        };

        let mut values = Map::new();
        for (index, text) in record.iter().enumerate() {
            if index == self.time_index || text.is_empty() {
                continue;
            }
            let Some(column) = self.header.get(index).filter(|name| !name.is_empty()) else {
                return Err(SheetError::UnnamedColumn { line });
            };
            let value = match parse_number(text, self.decimal_mark) {
                Some(number) => Value::from(number),
                None => Value::from(text),
            };
            values.insert(column.into(), value);
        }
        Ok(TimedRow { time_s, values })
    }
}

/// The delimiter that a first line such as Excel's `sep=;` declares, and the text after that line.
fn declared_delimiter(text: &str) -> Option<(u8, &str)> {
    let rest = text.strip_prefix("sep=")?;
    let delimiter = rest.bytes().next().filter(u8::is_ascii)?;
    Some((delimiter, rest.get(2..)?))
}

/// The delimiter that the first line has most of, outside quotes.
fn guess_delimiter(text: &str) -> u8 {
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let unquoted: String = first_line.split('"').step_by(2).collect();

    // The last of equals wins, so a single column counts as separated by commas.
    [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&delimiter| unquoted.bytes().filter(|&byte| byte == delimiter).count())
        .unwrap_or(b',')
}

/// `1,234` can be read with either mark. A cell such as `1,5` decides, and else the delimiter does.
fn guess_decimal_mark(records: &[StringRecord], delimiter: u8) -> DecimalMark {
    let some_cell_needs = |mark: DecimalMark| {
        records.iter().flatten().any(|cell| {
            parse_number(cell, mark).is_some() && parse_number(cell, mark.opposite()).is_none()
        })
    };

    match (
        some_cell_needs(DecimalMark::Comma),
        some_cell_needs(DecimalMark::Point),
    ) {
        (true, false) => DecimalMark::Comma,
        (false, true) => DecimalMark::Point,
        _ if delimiter == b';' => DecimalMark::Comma,
        _ => DecimalMark::Point,
    }
}

/// All records that are not blank, the header included.
fn read_records(text: &str, delimiter: u8) -> csv::Result<Vec<StringRecord>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());

    let mut records = reader.records().collect::<csv::Result<Vec<_>>>()?;
    records.retain(|record| record.iter().any(|cell| !cell.is_empty()));
    Ok(records)
}

fn duplicate_name(header: &StringRecord) -> Option<&str> {
    header.iter().enumerate().find_map(|(index, name)| {
        let is_repeated = header.iter().take(index).any(|earlier| earlier == name);
        (is_repeated && !name.is_empty()).then_some(name)
    })
}

/// Writes a table as CSV. Each row must be as long as the header.
pub(super) fn write(header: &[String], rows: impl IntoIterator<Item = Vec<Value>>) -> String {
    // Quotes keep a `;` in a text from splitting it where that is the delimiter.
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(Vec::new());

    // Writing to memory cannot fail.
    let _ = writer.write_record(header.iter().cloned().map(escape_formula));
    for row in rows {
        let _ = writer.write_record(row.into_iter().map(cell_text));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

fn cell_text(value: Value) -> String {
    match value {
        Value::String(text) => escape_formula(text),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn escape_formula(text: String) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        format!("'{text}")
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(text: &str) -> String {
        Sheet::parse(text, None).unwrap_err().to_string()
    }

    #[test]
    fn semicolons_imply_decimal_commas() {
        let sheet = Sheet::parse("t;load\n2;1,234\n1;high\n", None).unwrap();

        assert_eq!(sheet.rows[0].values["load"], "high");
        assert_eq!(
            sheet.series("load"),
            [Point {
                time_s: 2.0,
                value: 1.234
            }]
        );
        assert!(!sheet.has_unix_times);
    }

    #[test]
    fn unambiguous_cell_overrides_the_delimiter() {
        let sheet = Sheet::parse("load;t\n1,234;0.5\n", Some("t")).unwrap();

        assert_eq!(
            sheet.series("load"),
            [Point {
                time_s: 0.5,
                value: 1234.0
            }]
        );
    }

    #[test]
    fn malformed_sheets_are_refused() {
        assert_eq!(error("t,a\n"), "it has no rows below its head");
        assert_eq!(error("1,2\n3,4\n"), "its first row must name the columns");
        assert_eq!(error("t,a,a\n1,2,3\n"), "two columns are named `a`");
    }

    #[test]
    fn line_numbers_count_the_declaration_of_the_delimiter() {
        assert_eq!(
            error("sep=|\nt|a\n1|2|3\n"),
            "line 3 has a value in a column without a name"
        );
    }

    #[test]
    fn formulas_are_escaped_and_negative_numbers_are_not() {
        let text = write(
            &["a".into(), "b".into()],
            [vec!["=1+1".into(), (-2).into()]],
        );

        assert_eq!(text, "\"a\",\"b\"\n\"'=1+1\",-2\n");
    }
}
