//! Tells the format of a storage file from its first bytes, because names and metadata are often wrong.

use crate::compression::is_compressed;
use crate::error::{Damage, Unreadable};
use crate::tally::Tally;
use crate::{mcap_file, sqlite_file};
use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::Path;
use tracing::debug;

/// The longest of the magic numbers.
const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const ROS1_MAGIC: &[u8] = b"#ROSBAG";

#[derive(Debug)]
enum Format {
    Mcap,
    Sqlite,
}

impl Format {
    fn detect(head: &[u8]) -> Result<Format, Unreadable> {
        if head.starts_with(mcap::MAGIC) {
            Ok(Format::Mcap)
        } else if head.starts_with(SQLITE_MAGIC) {
            Ok(Format::Sqlite)
        } else if head.starts_with(ROS1_MAGIC) {
            Err(Unreadable::Ros1Bag)
        } else if head.is_empty() {
            Err(Unreadable::Empty)
        } else {
            Err(Unreadable::UnknownFormat)
        }
    }
}

/// Reads one storage file into `tally`. Returns why it stopped early, if it did.
pub fn read(path: &Path, tally: &mut Tally) -> Result<Option<Damage>, Unreadable> {
    // Opening a pipe could block for ever.
    if !path.is_file() {
        return Err(Unreadable::NotAFile);
    }

    let mut file = File::open(path)?;
    let head = read_head(&mut file);
    file.rewind()?;
    if is_compressed(&head) {
        return read_compressed(path, file, tally);
    }

    let format = Format::detect(&head)?;
    debug!(file = %path.display(), ?format, "reading a storage file");
    match format {
        Format::Mcap => Ok(mcap_file::read(file, tally).err()),
        Format::Sqlite => sqlite_file::read(path, tally),
    }
}

fn read_compressed(
    path: &Path,
    file: File,
    tally: &mut Tally,
) -> Result<Option<Damage>, Unreadable> {
    let mut decoder = zstd::Decoder::new(file)?;
    let head = read_head(&mut decoder);
    if head.is_empty() {
        return Err(Unreadable::BadCompression);
    }

    let format = Format::detect(&head)?;
    debug!(file = %path.display(), ?format, "reading a zstd-compressed storage file");

    // A decoder cannot rewind, so the head is put back in front of it.
    let content = Cursor::new(head).chain(decoder);
    match format {
        Format::Mcap => Ok(mcap_file::read(content, tally).err()),
        Format::Sqlite => sqlite_file::read_stream(content, tally),
    }
}

fn read_head(content: &mut impl Read) -> Vec<u8> {
    let mut head = Vec::new();
    // What was read before an error is still in `head`.
    let _ = content
        .take(SQLITE_MAGIC.len() as u64)
        .read_to_end(&mut head);
    head
}
