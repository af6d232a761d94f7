//! Reads whole bags, intact and damaged.

use crate::{NewTopic, StoredDefinition, Summary, Writer, is_bag, messages, summarise};
use rusqlite::Connection;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use tempfile::{TempDir, tempdir};

const SECOND: i64 = 1_000_000_000;
const MCAP_FILE: &str = "recording_0.mcap";

/// Starts a bag with three messages of 5 bytes, a second apart. Only the first has a time of sending.
fn start_mcap_bag(folder: &Path) -> Writer {
    let mut writer = Writer::create(folder, BTreeMap::new()).unwrap();
    let topic = NewTopic {
        name: "/chatter",
        type_name: "std_msgs/msg/String",
        definition: Some("string data"),
        type_hash: Some("RIHS01_00"),
        offered: &[],
    };
    let channel = writer.add_topic(topic).unwrap();

    for (received, sent) in [(SECOND, 5), (2 * SECOND, 0), (3 * SECOND, 3 * SECOND)] {
        writer.write(channel, received, sent, 0, b"hello").unwrap();
    }
    writer
}

fn mcap_bag() -> TempDir {
    let folder = tempdir().unwrap();
    start_mcap_bag(folder.path()).finish().unwrap();
    folder
}

/// Writes the oldest schema, with `payload` at each of `times`.
fn write_database(path: &Path, times: impl IntoIterator<Item = i64>, payload: &[u8]) {
    let database = Connection::open(path).unwrap();
    let schema = "
        PRAGMA page_size = 4096;
        PRAGMA synchronous = OFF;
        BEGIN;
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT);
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
        INSERT INTO topics VALUES (1, 'chatter', 'std_msgs/String');";
    database.execute_batch(schema).unwrap();

    for time in times {
        database
            .execute(
                "INSERT INTO messages VALUES (NULL, 1, ?, ?)",
                (time, payload),
            )
            .unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
}

fn compress_file(path: &Path) {
    let compressed = zstd::encode_all(fs::File::open(path).unwrap(), 1).unwrap();
    fs::write(path.with_added_extension("zstd"), compressed).unwrap();
}

fn times_of_reception(path: &Path) -> Vec<i64> {
    messages(path).map(|message| message.received).collect()
}

#[track_caller]
fn assert_note(summary: &Summary, part: &str) {
    let notes = &summary.notes;
    assert!(notes.iter().any(|note| note.contains(part)), "{notes:?}");
}

#[test]
fn a_written_bag_is_summarised() {
    let summary = summarise(mcap_bag().path()).unwrap();
    let topic = &summary.topics[0];

    assert_eq!((topic.messages, topic.bytes, topic.duration), (3, 15, 2.0));
    assert_eq!(topic.type_hashes, ["RIHS01_00"]);
    assert_eq!(
        summary.definitions,
        [StoredDefinition {
            type_name: "std_msgs/msg/String".into(),
            text: "string data".into()
        }]
    );
    assert_eq!(summary.notes, [""; 0]);
}

#[test]
fn a_placeholder_is_no_time_of_sending() {
    let bag = mcap_bag();
    let sent: Vec<_> = messages(bag.path()).map(|message| message.sent).collect();
    assert_eq!(sent, [Some(5), None, None]);
}

#[test]
fn a_writer_does_not_overwrite() {
    let error = Writer::create(mcap_bag().path(), BTreeMap::new())
        .err()
        .unwrap();
    assert_eq!(error.kind(), std::io::ErrorKind::AlreadyExists);
}

#[test]
fn flushed_messages_survive_without_an_index() {
    let folder = tempdir().unwrap();
    let mut writer = start_mcap_bag(folder.path());
    writer.flush().unwrap();

    let summary = summarise(folder.path()).unwrap();
    assert_eq!(summary.topics[0].messages, 3);
    assert_note(&summary, "`metadata.yaml` was not used: it is missing");
    assert_note(&summary, "is cut off or damaged");
}

#[test]
fn the_storage_wins_over_the_metadata() {
    let cases = [
        (
            "message_count: 3",
            "message_count: 4",
            "has 3 messages, not 4",
        ),
        ("msg/String", "msg/Bool", "not `std_msgs/msg/Bool`"),
        ("/chatter", "/other", "`/other` is not stored"),
        (
            MCAP_FILE,
            "gone.mcap",
            "lists `gone.mcap`, which is not there",
        ),
    ];

    for (old, new, note) in cases {
        let bag = mcap_bag();
        let path = bag.path().join("metadata.yaml");
        fs::write(&path, fs::read_to_string(&path).unwrap().replace(old, new)).unwrap();

        let summary = summarise(&path).unwrap();
        assert_eq!(summary.topics[0].messages, 3);
        assert_note(&summary, note);
    }
}

#[test]
fn a_listed_file_is_found_after_compression() {
    let bag = mcap_bag();
    compress_file(&bag.path().join(MCAP_FILE));
    fs::remove_file(bag.path().join(MCAP_FILE)).unwrap();

    let summary = summarise(bag.path()).unwrap();
    assert_eq!(summary.topics[0].messages, 3);
    assert_eq!(summary.notes, [""; 0]);
}

#[test]
fn an_old_database_gets_full_names_and_is_read_in_order_of_time() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("old.db3");
    write_database(&path, [3, 1, 2], b"x");

    let topic = &summarise(&path).unwrap().topics[0];
    assert_eq!(topic.name, "/chatter");
    assert_eq!(topic.type_name, "std_msgs/msg/String");
    assert_eq!(times_of_reception(&path), [1, 2, 3]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn split_files_are_read_once_each_in_numeric_order() {
    let folder = tempdir().unwrap();
    write_database(&folder.path().join("bag_10.db3"), [10], b"x");
    write_database(&folder.path().join("bag_2.db3"), [2], b"x");
    compress_file(&folder.path().join("bag_2.db3"));

    assert_eq!(times_of_reception(folder.path()), [2, 10]);
}

#[test]
fn compressed_messages_have_their_original_size() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("bag.db3");
    write_database(&path, [1], &zstd::bulk::compress(&[7; 1000], 1).unwrap());

    assert_eq!(summarise(&path).unwrap().topics[0].bytes, 1000);
    assert_eq!(messages(&path).next().unwrap().bytes, [7; 1000]);
}

#[test]
fn messages_are_salvaged_when_their_root_page_is_lost() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("bag.db3");
    write_database(&path, 0..500, &[0; 100]);

    // The pages are the schema, the root of `topics`, the root of `messages`, and its leaves.
    let mut bytes = fs::read(&path).unwrap();
    bytes[2 * 4096..3 * 4096].fill(0);
    fs::write(&path, bytes).unwrap();

    let summary = summarise(&path).unwrap();
    assert_eq!(summary.topics[0].messages, 500);
    assert_eq!(summary.topics[0].bytes, 50_000);
    assert_note(&summary, "is cut off or damaged");
}

#[test]
fn an_unreadable_file_is_an_error_only_if_no_other_is_readable() {
    let cases: [(&[u8], &str); 4] = [
        (b"", "it is empty"),
        (b"#ROSBAG V2.0", "it is a ROS 1 bag"),
        (b"hello", "it is neither an MCAP nor an SQLite file"),
        (b"\x28\xb5\x2f\xfd", "its compressed data is cut off"),
    ];

    for (content, cause) in cases {
        let folder = tempdir().unwrap();
        fs::write(folder.path().join("bad.mcap"), content).unwrap();
        assert!(
            summarise(folder.path())
                .err()
                .unwrap()
                .to_string()
                .contains(cause)
        );

        write_database(&folder.path().join("good.db3"), [1], b"x");
        assert_note(&summarise(folder.path()).unwrap(), cause);
    }
}

#[test]
fn bags_are_recognised_by_name() {
    for name in ["a.mcap", "a.DB3", "a.db3.zstd", "a.bag", "a/metadata.yaml"] {
        assert!(is_bag(Path::new(name)), "{name}");
    }
    assert!(!is_bag(Path::new("params.yaml")));
    assert!(!is_bag(tempdir().unwrap().path()));
}
