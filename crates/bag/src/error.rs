//! What can go wrong with one storage file. The texts become parts of notes and errors.

use std::io;

/// Why nothing could be read from a storage file.
#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("it is not a regular file")]
    NotAFile,
    #[error("it is empty")]
    Empty,
    #[error("it is a ROS 1 bag; convert it to rosbag2 first")]
    Ros1Bag,
    #[error("it is neither an MCAP nor an SQLite file")]
    UnknownFormat,
    #[error("its compressed data is cut off or damaged")]
    BadCompression,
    #[error("it cannot be unpacked into {}: {}", std::env::temp_dir().display(), .0)]
    CannotUnpack(io::Error),
    #[error("its tables cannot be read as a rosbag2 ({0})")]
    BadTables(rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Why only a part of a storage file could be read.
#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("a message is shorter than its header")]
    ShortMessage,
    #[error("a message is on a channel that is not declared")]
    UndeclaredChannel,
    #[error("some messages belong to no topic")]
    UndeclaredTopic,
    #[error("it is shorter than its header says")]
    Truncated,
    /// Not the file's fault, and never shown: the caller has dropped the iterator of messages.
    #[error("reading was cancelled")]
    Cancelled,
    #[error(transparent)]
    Mcap(#[from] mcap::McapError),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}
