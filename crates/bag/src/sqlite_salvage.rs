//! Finds the messages in a damaged SQLite file page by page.
//!
//! SQLite reaches rows through inner pages, which a power loss may take while the rows survive.

use crate::sqlite_file::Counts;
use crate::tally::Count;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

const TABLE_LEAF: u8 = 13;

/// The bytes of a page, and the number of pages.
fn geometry(file: &mut File) -> std::io::Result<(usize, u64)> {
    let mut header = [0; 32];
    file.read_exact(&mut header)?;
    let page_bytes = match u16::from_be_bytes([header[16], header[17]]) {
        0..512 => 65536,
        bytes => bytes.into(),
    };
    Ok((
        page_bytes,
        u32::from_be_bytes([header[28], header[29], header[30], header[31]]).into(),
    ))
}

pub fn is_cut_off(path: &Path) -> bool {
    let check = |mut file: File| {
        let (page_bytes, pages) = geometry(&mut file)?;
        Ok(file.metadata()?.len() < page_bytes as u64 * pages)
    };
    File::open(path).and_then(check).unwrap_or(false)
}

pub fn count_messages(path: &Path) -> std::io::Result<Counts> {
    let mut file = File::open(path)?;
    let mut page = vec![0; geometry(&mut file)?.0];
    file.rewind()?;
    let mut counts = Counts::default();
    while file.read_exact(&mut page).is_ok() {
        let cells = if page[0] == TABLE_LEAF {
            u16::from_be_bytes([page[3], page[4]])
        } else {
            0
        };
        for &offset in page[8..].as_chunks::<2>().0.iter().take(cells.into()) {
            if let Some((topic, time, length, head)) = page
                .get(u16::from_be_bytes(offset).into()..)
                .and_then(message)
            {
                counts
                    .entry(topic)
                    .or_insert(Count::NONE)
                    .add(time, length, head);
            }
        }
    }
    Ok(counts)
}

/// Only a row of `messages` has the columns: key, integer, integer, blob.
fn message(mut cell: &[u8]) -> Option<(i64, i64, u64, &[u8])> {
    let [_row_bytes, _key, _header_bytes, id, topic, time, data] =
        std::array::from_fn(|_| varint(&mut cell));
    let length = data
        .filter(|data| id == Some(0) && data % 2 == 0)?
        .checked_sub(12)?
        / 2;
    Some((
        integer(topic?, &mut cell)?,
        integer(time?, &mut cell)?,
        length,
        cell,
    ))
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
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

fn integer(serial_type: u64, bytes: &mut &[u8]) -> Option<i64> {
    let length = match serial_type {
        1..=4 => serial_type as usize,
        5 => 6,
        6 => 8,
        8 | 9 => return Some(serial_type as i64 - 8),
        _ => return None,
    };
    let (first, rest) = bytes.split_off(..length)?.split_first()?;
    Some(rest.iter().fold(i64::from(*first as i8), |value, &byte| {
        value << 8 | i64::from(byte)
    }))
}
