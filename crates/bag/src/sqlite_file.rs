//! An SQLite storage file, in any of its schemas.

use crate::tally::{Count, HEAD_BYTES, Tally};
use crate::{Damage, ZSTD_MAGIC, sqlite_salvage};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, Row};
use rustc_hash::FxHashMap;
use std::io::{Read, Write};
use std::path::Path;

/// By the id of the topic in this file.
pub type Counts = FxHashMap<i64, Count>;

/// SQLite needs a file, so a compressed one is unpacked to a temporary one.
pub fn read_stream(mut content: impl Read, tally: &mut Tally) -> Result<Damage, String> {
    let no_room = |cause| {
        format!(
            "it cannot be unpacked into {}: {cause}",
            std::env::temp_dir().display()
        )
    };
    let mut unpacked = tempfile::NamedTempFile::new().map_err(no_room)?;
    let mut buffer = vec![0; 128 << 10];
    let damage = loop {
        match content.read(&mut buffer) {
            Ok(0) => break None,
            Ok(length) => unpacked.write_all(&buffer[..length]).map_err(no_room)?,
            Err(cause) => break Some(cause.to_string()),
        }
    };
    Ok(damage.or(read(unpacked.path(), tally)?))
}

pub fn read(path: &Path, tally: &mut Tally) -> Result<Damage, String> {
    let describe = |cause| format!("its tables cannot be read as a rosbag2 ({cause})");
    let database = open(path).map_err(describe)?;
    let mut topics = FxHashMap::default();
    let listed = each_row(&database, "topics", |row| {
        let (offered, hash) = (
            text(row, "offered_qos_profiles"),
            text(row, "type_description_hash"),
        );
        let index = tally.topic(&text(row, "name"), &text(row, "type"), &offered, &hash);
        topics.extend(row.get::<_, i64>("id").ok().map(|id| (id, index)));
    });
    let mut damage = match listed {
        Err(cause) if topics.is_empty() => return Err(describe(cause)),
        listed => listed.err().map(|cause| cause.to_string()),
    };
    // Older schemas lack these two tables.
    let _ = each_row(&database, "message_definitions", |row| {
        tally.definition(
            &text(row, "topic_type"),
            &text(row, "encoding"),
            &text(row, "encoded_message_definition"),
        )
    });
    let _ = each_row(&database, "schema", |row| {
        tally.distro = Some(text(row, "ros_distro"))
    });

    if tally.listener.is_some() {
        return Ok(pass_on_messages(&database, &topics, tally)
            .err()
            .map(|cause| cause.to_string()));
    }
    let counts = count_messages(&database).or_else(|cause| {
        damage = Some(cause.to_string());
        sqlite_salvage::count_messages(path).map_err(|cause| cause.to_string())
    })?;
    if sqlite_salvage::is_cut_off(path) && !has_log(path) {
        damage = Some("it is shorter than its header says".into());
    }
    for (id, count) in counts {
        match topics.get(&id) {
            Some(&index) => tally.topics[index].count.merge(count),
            None => drop(damage.get_or_insert_with(|| "some messages belong to no topic".into())),
        }
    }
    Ok(damage)
}

/// A recorder that died may have left its last messages in a write-ahead log.
fn has_log(path: &Path) -> bool {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    std::fs::metadata(log).is_ok_and(|log| log.len() > 0)
}

/// Without locks, shared memory or a checkpoint, each of which would write beside the bag.
fn open(path: &Path) -> rusqlite::Result<Connection> {
    let escaped: String = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(|byte| format!("%{byte:02x}"))
        .collect();
    let uri = format!(
        "file:{escaped}?{}",
        if has_log(path) {
            "vfs=unix-none"
        } else {
            "immutable=1"
        }
    );
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let database = Connection::open_with_flags(uri, flags)?;
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // A view in place of a table could be a query without end.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    // With this setting, SQLite opens a file that is shorter than its header says.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
    database.pragma_update_and_check(None, "locking_mode", "exclusive", |_| Ok(()))?;
    Ok(database)
}

fn each_row(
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

/// Empty where this schema has no such column.
fn text(row: &Row, column: &str) -> String {
    row.get(column).unwrap_or_default()
}

fn pass_on_messages(
    database: &Connection,
    topics: &FxHashMap<i64, usize>,
    tally: &Tally,
) -> rusqlite::Result<()> {
    let mut statement = database
        .prepare("SELECT topic_id, timestamp, data FROM messages ORDER BY timestamp, id")?;
    let mut rows = statement.raw_query();
    while let Some(row) = rows.next()? {
        let (received, bytes) = (row.get(1)?, row.get_ref(2)?.as_blob().unwrap_or_default());
        if topics
            .get(&row.get(0)?)
            .is_some_and(|&topic| tally.pass_on(topic, received, 0, bytes).is_err())
        {
            break;
        }
    }
    Ok(())
}

fn count_messages(database: &Connection) -> rusqlite::Result<Counts> {
    let head = format!("substr(data, 1, {HEAD_BYTES})");
    let first: rusqlite::Result<Vec<u8>> =
        database.query_row(&format!("SELECT {head} FROM messages LIMIT 1"), [], |row| {
            row.get(0)
        });
    let compressed = first.is_ok_and(|head| head.starts_with(ZSTD_MAGIC));
    // `length` alone does not load a message.
    let columns = if compressed {
        format!(", {head}")
    } else {
        String::new()
    };
    let mut statement = database.prepare(&format!(
        "SELECT topic_id, timestamp, length(data){columns} FROM messages"
    ))?;
    let mut rows = statement.raw_query();
    let mut counts = Counts::default();
    while let Some(row) = rows.next()? {
        let head = if compressed {
            row.get_ref(3)?.as_blob().unwrap_or_default()
        } else {
            &[]
        };
        counts.entry(row.get(0)?).or_insert(Count::NONE).add(
            row.get(1)?,
            row.get::<_, u32>(2)?.into(),
            head,
        );
    }
    Ok(counts)
}
