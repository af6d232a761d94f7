//! Finds the messages in a damaged SQLite file by scanning its pages.
//!
//! SQLite reaches rows through the interior pages of a B-tree, which a power loss may take while the
//! leaves survive. The layout is that of <https://www.sqlite.org/fileformat2.html>.

use crate::totals::TotalsByTopicId;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

/// The first byte of a leaf page of a table.
const TABLE_LEAF: u8 = 13;
const LEAF_HEADER_BYTES: usize = 8;

// A row starts with the serial type of each column, which gives the value's type and size.
const SERIAL_TYPE_NULL: u64 = 0;
/// Blobs have the even types from this one on, two apart for each byte of length.
const SERIAL_TYPE_EMPTY_BLOB: u64 = 12;

/// Counts the rows of rosbag2's `messages` table in the raw bytes of a database, without SQLite.
///
/// Any bytes are safe to pass, as in `salvage_sqlite(Cursor::new(bytes))`. It fails only if the file
/// header cannot be read.
pub fn salvage_sqlite(mut database: impl Read + Seek) -> io::Result<TotalsByTopicId> {
    let header = FileHeader::read(&mut database)?;
    database.rewind()?;

    let mut totals = TotalsByTopicId::default();
    let mut page = vec![0; header.page_bytes];
    while database.read_exact(&mut page).is_ok() {
        if page[0] != TABLE_LEAF {
            continue;
        }
        for row in leaf_cells(&page).filter_map(MessageRow::parse) {
            totals
                .entry(row.topic_id)
                .or_default()
                .add(row.timestamp, row.length, row.head);
        }
    }
    Ok(totals)
}

/// Whether the file is shorter than its header says.
pub fn is_truncated(path: &Path) -> bool {
    let check = |mut file: File| {
        let header = FileHeader::read(&mut file)?;
        let expected_bytes = header.page_bytes as u64 * u64::from(header.page_count);
        Ok(file.metadata()?.len() < expected_bytes)
    };
    File::open(path).and_then(check).unwrap_or(false)
}

struct FileHeader {
    page_bytes: usize,
    page_count: u32,
}

impl FileHeader {
    fn read(database: &mut impl Read) -> io::Result<FileHeader> {
        let mut bytes = [0; 32];
        database.read_exact(&mut bytes)?;

        let page_bytes = match u16::from_be_bytes([bytes[16], bytes[17]]) {
            // 65536 is written as 1. No other size under 512 is valid.
            0..512 => 65536,
            size => size.into(),
        };
        let page_count = u32::from_be_bytes([bytes[28], bytes[29], bytes[30], bytes[31]]);
        Ok(FileHeader {
            page_bytes,
            page_count,
        })
    }
}

/// Each cell of a leaf page, from its start to the end of the page.
fn leaf_cells(page: &[u8]) -> impl Iterator<Item = &[u8]> {
    let cell_count = u16::from_be_bytes([page[3], page[4]]);
    let (offsets, _) = page[LEAF_HEADER_BYTES..].as_chunks();

    offsets
        .iter()
        .take(cell_count.into())
        .filter_map(|&offset| page.get(usize::from(u16::from_be_bytes(offset))..))
}

/// A row of `messages(id, topic_id, timestamp, data)`.
struct MessageRow<'a> {
    topic_id: i64,
    timestamp: i64,
    /// The length of `data`, which may continue on overflow pages.
    length: u64,
    /// The bytes from the start of `data` on.
    head: &'a [u8],
}

impl MessageRow<'_> {
    /// A page does not name its table, but no other table has these column types.
    fn parse(mut cell: &[u8]) -> Option<MessageRow<'_>> {
        let _payload_bytes = read_varint(&mut cell)?;
        let _row_id = read_varint(&mut cell)?;
        let _header_bytes = read_varint(&mut cell)?;

        let id_type = read_varint(&mut cell)?;
        let topic_id_type = read_varint(&mut cell)?;
        let timestamp_type = read_varint(&mut cell)?;
        let data_type = read_varint(&mut cell)?;

        // An `INTEGER PRIMARY KEY` is the row id, and its column is stored as NULL.
        let is_blob = data_type >= SERIAL_TYPE_EMPTY_BLOB && data_type % 2 == 0;
        if id_type != SERIAL_TYPE_NULL || !is_blob {
            return None;
        }

        let topic_id = read_integer(topic_id_type, &mut cell)?;
        let timestamp = read_integer(timestamp_type, &mut cell)?;
        Some(MessageRow {
            topic_id,
            timestamp,
            length: (data_type - SERIAL_TYPE_EMPTY_BLOB) / 2,
            head: cell,
        })
    }
}

/// Reads up to eight big-endian groups of 7 bits, and then a ninth of 8 bits.
fn read_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        value = value << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
    }
    Some(value << 8 | u64::from(*bytes.split_off_first()?))
}

/// Reads a big-endian signed integer, or returns `None` if `serial_type` is not an integer's.
fn read_integer(serial_type: u64, bytes: &mut &[u8]) -> Option<i64> {
    let length = match serial_type {
        1..=4 => serial_type as usize,
        5 => 6,
        6 => 8,
        // These two values take no bytes.
        8 => return Some(0),
        9 => return Some(1),
        _ => return None,
    };

    let (&first, rest) = bytes.split_off(..length)?.split_first()?;
    let sign_extended = i64::from(first as i8);
    Some(
        rest.iter()
            .fold(sign_extended, |value, &byte| value << 8 | i64::from(byte)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Cursor;

    #[test]
    fn varints_take_one_to_nine_bytes() {
        let read = |mut bytes: &[u8]| read_varint(&mut bytes);

        assert_eq!(read(&[0x7f]), Some(127));
        assert_eq!(read(&[0x81, 0x00]), Some(128));
        assert_eq!(read(&[0xff; 9]), Some(u64::MAX));
        assert_eq!(read(&[0x81]), None);
    }

    #[test]
    fn integers_follow_their_serial_type() {
        let read = |serial_type, mut bytes: &[u8]| read_integer(serial_type, &mut bytes);

        assert_eq!(read(2, &[0xff, 0xfe]), Some(-2));
        assert_eq!(read(5, &[1, 0, 0, 0, 0, 0]), Some(1 << 40));
        assert_eq!(read(9, &[]), Some(1));
        assert_eq!(read(7, &[0; 8]), None, "7 is a float");
    }

    #[test]
    fn only_rows_that_end_in_a_blob_are_messages() {
        let cell = |data_type| [9, 1, 5, 0, 1, 1, data_type, 7, 42, b'h', b'i'];

        let with_blob = cell(16);
        let row = MessageRow::parse(&with_blob).unwrap();
        assert_eq!((row.topic_id, row.timestamp, row.length), (7, 42, 2));
        assert!(MessageRow::parse(&cell(17)).is_none());
    }

    #[test]
    fn garbage_has_no_messages() {
        assert!(
            salvage_sqlite(Cursor::new([TABLE_LEAF; 8192]))
                .unwrap()
                .is_empty()
        );
        assert!(salvage_sqlite(Cursor::new([0; 31])).is_err());
    }
}
