//! What is kept of each message, and its form in a recording.

use roswright_cdr::Data;

/// The arrival of one message at the monitor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    /// The [`id`](crate::snapshot::LiveEndpoint::id) of its publisher.
    pub publisher: u32,
    pub received: i64,
    /// By the publisher's clock.
    pub sent: Option<i64>,
    pub sequence: Option<i64>,
    /// In bytes.
    pub size: u32,
    /// `None` if the layout of its type is not known for sure.
    pub is_malformed: Option<bool>,
}

/// A recording has this many integers for each arrival, in the order of its fields.
const COLUMNS: usize = 6;
const UNKNOWN: i64 = -1;

impl Arrival {
    pub(crate) fn to_columns(self) -> [Data; COLUMNS] {
        let columns = [
            self.publisher.into(),
            self.received,
            self.sent.unwrap_or(UNKNOWN),
            self.sequence.unwrap_or(UNKNOWN),
            self.size.into(),
            self.is_malformed.map_or(UNKNOWN, i64::from),
        ];
        columns.map(Data::from)
    }

    /// Reads the columns of many arrivals, and skips any that lacks a required field.
    pub(crate) fn parse_all(columns: &[Data]) -> Vec<Arrival> {
        let (rows, _incomplete) = columns.as_chunks();
        rows.iter().filter_map(Arrival::from_columns).collect()
    }

    fn from_columns(columns: &[Data; COLUMNS]) -> Option<Arrival> {
        let [publisher, received, sent, sequence, size, is_malformed] =
            columns.each_ref().map(|column| match column {
                Data::Integer(known @ 0..) => Some(*known as i64),
                _ => None,
            });

        Some(Arrival {
            publisher: publisher? as u32,
            received: received?,
            sent,
            sequence,
            size: size? as u32,
            is_malformed: is_malformed.map(|flag| flag == 1),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minus_one_is_unknown_and_rows_without_a_time_are_skipped() {
        let rows: [[i64; COLUMNS]; 2] = [[3, 900, -1, 7, 64, 1], [3, -1, -1, 8, 64, 0]];
        let columns: Vec<Data> = rows.into_iter().flatten().map(Data::from).collect();
        let expected = Arrival {
            publisher: 3,
            received: 900,
            sent: None,
            sequence: Some(7),
            size: 64,
            is_malformed: Some(true),
        };

        assert_eq!(Arrival::parse_all(&columns), [expected]);
        assert_eq!(Arrival::parse_all(&expected.to_columns()), [expected]);
    }
}
