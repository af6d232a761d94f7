//! Reads an SQLite storage file, in any version of rosbag2's schema.

use crate::compression::{MAX_FRAME_HEADER_BYTES, is_compressed};
use crate::error::{Damage, Unreadable};
use crate::sqlite_salvage::{is_truncated, salvage_sqlite};
use crate::tally::{Tally, TopicDeclaration};
use crate::totals::TotalsByTopicId;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, Row};
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use tempfile::NamedTempFile;
use tracing::debug;

const COPY_BUFFER_BYTES: usize = 128 << 10;

/// For each `topics.id` of one file, the index of that topic in the tally.
type TopicIndices = FxHashMap<i64, usize>;

/// Reads a database that is being decompressed. SQLite needs a file, so it goes to a temporary one.
pub fn read_stream(
    mut content: impl Read,
    tally: &mut Tally,
) -> Result<Option<Damage>, Unreadable> {
    let mut copy = NamedTempFile::new().map_err(Unreadable::CannotUnpack)?;
    debug!(to = %copy.path().display(), "unpacking a database");

    // Not `io::copy`: a failed read leaves a part that is worth reading, and a failed write does not.
    let mut buffer = vec![0; COPY_BUFFER_BYTES];
    let stream_damage = loop {
        match content.read(&mut buffer) {
            Ok(0) => break None,
            Ok(length) => copy
                .write_all(&buffer[..length])
                .map_err(Unreadable::CannotUnpack)?,
            Err(cause) => break Some(Damage::Io(cause)),
        }
    };

    let database_damage = read(copy.path(), tally)?;
    Ok(stream_damage.or(database_damage))
}

/// Reads a database into `tally`. Returns the damage that it found, if any.
pub fn read(path: &Path, tally: &mut Tally) -> Result<Option<Damage>, Unreadable> {
    let database = open(path).map_err(Unreadable::BadTables)?;

    let mut topics = TopicIndices::default();
    let mut damage = match read_topics(&database, tally, &mut topics) {
        Ok(()) => None,
        Err(cause) if topics.is_empty() => return Err(Unreadable::BadTables(cause)),
        Err(cause) => Some(Damage::Sqlite(cause)),
    };
    read_optional_tables(&database, tally);

    if tally.is_forwarding() {
        return Ok(forward_messages(&database, &topics, tally).err());
    }

    let totals_by_id = match count_messages(&database, &topics, tally) {
        Ok(totals) => totals,
        Err(cause) => {
            debug!(file = %path.display(), %cause, "SQLite cannot read the messages; salvaging them");
            damage = Some(Damage::Sqlite(cause));
            salvage_sqlite(File::open(path)?)?
        }
    };
    if is_truncated(path) && !has_write_ahead_log(path) {
        damage = Some(Damage::Truncated);
    }

    for (id, totals) in totals_by_id {
        if let Some(&index) = topics.get(&id) {
            tally.topics[index].totals.merge(totals);
        } else {
            damage.get_or_insert(Damage::UndeclaredTopic);
        }
    }
    Ok(damage)
}

/// A recorder that died may have left its last messages in a write-ahead log.
fn has_write_ahead_log(path: &Path) -> bool {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    std::fs::metadata(log).is_ok_and(|log| log.len() > 0)
}

/// Opens without locks, shared memory or a checkpoint, each of which would write beside the bag.
fn open(path: &Path) -> rusqlite::Result<Connection> {
    let path_bytes = path.as_os_str().as_encoded_bytes();
    let escaped_path: String = path_bytes
        .iter()
        .map(|byte| format!("%{byte:02x}"))
        .collect();
    // SQLite ignores the log of an immutable database.
    let query = if has_write_ahead_log(path) {
        "vfs=unix-none"
    } else {
        "immutable=1"
    };
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let database = Connection::open_with_flags(format!("file:{escaped_path}?{query}"), flags)?;

    database.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // A view in place of a table could be a query without end.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    // With this setting, SQLite opens a file that is shorter than its header says.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
    // This keeps the log's index on the heap, and not in a `-shm` file.
    database.pragma_update_and_check(None, "locking_mode", "exclusive", |_| Ok(()))?;
    Ok(database)
}

/// After an error, `topics` has those that came before it.
fn read_topics(
    database: &Connection,
    tally: &mut Tally,
    topics: &mut TopicIndices,
) -> rusqlite::Result<()> {
    for_each_row(database, "topics", |row| {
        let index = tally.declare_topic(TopicDeclaration {
            name: &text(row, "name"),
            type_name: &text(row, "type"),
            offered_qos: &text(row, "offered_qos_profiles"),
            type_hash: &text(row, "type_description_hash"),
        });
        if let Ok(id) = row.get("id") {
            topics.insert(id, index);
        }
    })
}

/// Older schemas lack these tables, so errors are ignored.
fn read_optional_tables(database: &Connection, tally: &mut Tally) {
    let _ = for_each_row(database, "message_definitions", |row| {
        tally.add_definition(
            &text(row, "topic_type"),
            &text(row, "encoding"),
            &text(row, "encoded_message_definition"),
        );
    });

    let _ = for_each_row(database, "schema", |row| {
        tally.distro = Some(text(row, "ros_distro"));
    });
}

fn for_each_row(
    database: &Connection,
    table: &str,
    mut visit: impl FnMut(&Row),
) -> rusqlite::Result<()> {
    let mut statement = database.prepare(&format!("SELECT * FROM {table}"))?;
    let mut rows = statement.raw_query();
    while let Some(row) = rows.next()? {
        visit(row);
    }
    Ok(())
}

/// The text in a column, which is empty if this schema has no such column.
fn text(row: &Row, column: &str) -> String {
    row.get(column).unwrap_or_default()
}

fn forward_messages(
    database: &Connection,
    topics: &TopicIndices,
    tally: &Tally,
) -> Result<(), Damage> {
    let query = "SELECT topic_id, timestamp, data FROM messages ORDER BY timestamp, id";
    let mut statement = database.prepare(query)?;
    let mut rows = statement.raw_query();

    while let Some(row) = rows.next()? {
        let topic_id = row.get(0)?;
        let received = row.get(1)?;
        let payload = row.get_ref(2)?.as_blob().unwrap_or_default();
        if let Some(&topic) = topics.get(&topic_id) {
            tally.forward(topic, received, None, payload)?;
        }
    }
    Ok(())
}

/// Also gives the messages of `/tf` and `/tf_static` to the tally.
fn count_messages(
    database: &Connection,
    topics: &TopicIndices,
    tally: &mut Tally,
) -> rusqlite::Result<TotalsByTopicId> {
    // `length` does not load a message and `substr` does, so the heads are only selected when they
    // are needed: for the original sizes of compressed messages.
    let head_column = format!("substr(data, 1, {MAX_FRAME_HEADER_BYTES})");
    let first_head_query = format!("SELECT {head_column} FROM messages LIMIT 1");
    let needs_heads = database
        .query_row(&first_head_query, [], |row| row.get(0))
        .is_ok_and(|head: Vec<u8>| is_compressed(&head));

    let mut columns = String::from("topic_id, timestamp, length(data)");
    if needs_heads {
        columns += &format!(", {head_column}");
    }

    // Only these messages are loaded whole.
    let transform_ids: Vec<String> = topics
        .iter()
        .filter(|(_, index)| tally.topics[**index].has_transforms)
        .map(|(id, _)| id.to_string())
        .collect();
    let payload_column = (!transform_ids.is_empty()).then_some(3 + usize::from(needs_heads));
    if payload_column.is_some() {
        let ids = transform_ids.join(", ");
        columns += &format!(", CASE WHEN topic_id IN ({ids}) THEN data END");
    }

    let mut statement = database.prepare(&format!("SELECT {columns} FROM messages"))?;
    let mut rows = statement.raw_query();

    let mut totals = TotalsByTopicId::default();
    while let Some(row) = rows.next()? {
        let topic_id = row.get(0)?;
        let received = row.get(1)?;
        let length: u32 = row.get(2)?;
        let head = if needs_heads {
            row.get_ref(3)?.as_blob().unwrap_or_default()
        } else {
            &[]
        };
        totals
            .entry(topic_id)
            .or_default()
            .add(received, length.into(), head);

        if let Some(column) = payload_column
            && let Ok(payload) = row.get_ref(column)?.as_blob()
            && let Some(&topic) = topics.get(&topic_id)
        {
            tally.transforms.add_message(topic, received, payload);
        }
    }
    Ok(totals)
}
