//! Reads rosbag2 recordings in one pass, in memory that does not grow with the bag, and writes them.
//!
//! Reading writes nothing into a bag's folder. Damage is a note beside what could be read; only a bag of
//! which nothing can be read is an error.

mod layout;
mod mcap_file;
mod messages;
mod metadata;
mod offered_qos;
mod sqlite_file;
mod sqlite_salvage;
mod tally;
mod writer;

pub use layout::is_bag;
pub use messages::{Message, messages};
pub use writer::{NewTopic, Writer};

use layout::Layout;
pub use offered_qos::NOT_A_LIST;
use roswright_files::ReadError;
use roswright_model::recording::RecordedTopic;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use tally::Tally;

const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";

pub struct Summary {
    pub distro: Option<String>,
    /// Sorted by name and type.
    pub topics: Vec<RecordedTopic>,
    /// The `.msg` text of each type, followed by that of the types it holds.
    pub definitions: Vec<(String, String)>,
    /// What is damaged, missing or contradictory.
    pub notes: Vec<String>,
}

/// `path` is a bag's folder, its `metadata.yaml`, or one storage file.
pub fn summarise(path: &Path) -> Result<Summary, ReadError> {
    read_into(path, Tally::default())
}

fn read_into(path: &Path, mut tally: Tally) -> Result<Summary, ReadError> {
    let layout = Layout::find(path, &mut tally.notes)?;
    let mut unreadable = BTreeMap::new();
    for file in &layout.files {
        match read_file(file, &mut tally) {
            Ok(None) => {}
            Ok(Some(damage)) => tally.notes.push(format!(
                "`{}` is cut off or damaged ({damage}); what is there was read",
                layout::file_name(file)
            )),
            Err(cause) => drop(unreadable.insert(file, cause)),
        }
    }
    let nothing_read = unreadable.len() == layout.files.len();
    for (file, cause) in unreadable {
        if nothing_read {
            return Err(ReadError::new(file, cause));
        }
        tally.notes.push(format!(
            "`{}` was left out: {cause}",
            layout::file_name(file)
        ));
    }
    if let Some(metadata) = layout.metadata {
        metadata.reconcile(&mut tally);
    }
    Ok(tally.finish())
}

/// Why reading stopped early, if it did.
type Damage = Option<String>;

/// The kind of file comes from its first bytes, because names and metadata are often wrong.
fn read_file(path: &Path, tally: &mut Tally) -> Result<Damage, String> {
    if !path.is_file() {
        return Err("it is not a regular file".into());
    }
    let mut file = File::open(path).map_err(|cause| cause.to_string())?;
    let mut start = first_bytes(&mut file);
    file.rewind().map_err(|cause| cause.to_string())?;
    let compressed = start.starts_with(ZSTD_MAGIC);
    let content: Box<dyn Read> = match compressed {
        false => Box::new(file),
        true => {
            let mut decoder = zstd::Decoder::new(file).map_err(|cause| cause.to_string())?;
            start = first_bytes(&mut decoder);
            Box::new(std::io::Cursor::new(start.clone()).chain(decoder))
        }
    };
    match &start {
        start if start.starts_with(mcap::MAGIC) => Ok(mcap_file::read(content, tally)),
        start if start.starts_with(SQLITE_MAGIC) && compressed => {
            sqlite_file::read_stream(content, tally)
        }
        start if start.starts_with(SQLITE_MAGIC) => sqlite_file::read(path, tally),
        start if start.starts_with(b"#ROSBAG") => {
            Err("it is a ROS 1 bag; convert it to rosbag2 first".into())
        }
        start if start.is_empty() && compressed => {
            Err("its compressed data is cut off or damaged".into())
        }
        start if start.is_empty() => Err("it is empty".into()),
        _ => Err("it is neither an MCAP nor an SQLite file".into()),
    }
}

fn first_bytes(content: &mut impl Read) -> Vec<u8> {
    let mut start = Vec::new();
    // What was read before an error is still in `start`.
    let _ = content
        .take(SQLITE_MAGIC.len() as u64)
        .read_to_end(&mut start);
    start
}
