//! Reads and writes rosbag2 recordings.
//!
//! Reading takes one pass, in memory that does not grow with the bag:
//!
//! 1. `files` finds the storage files, with the help of `metadata.yaml` if that is usable.
//! 2. `storage` tells each file's format, and hands it to `mcap_file` or `sqlite_file`. Where SQLite
//!    gives up on a damaged file, `sqlite_salvage` scans its pages.
//! 3. The readers report topics and messages to a `Tally`, which becomes the [`Summary`]. For
//!    [`messages`], it also forwards each message.
//!
//! [`Writer`] records to MCAP.
//!
//! Reading must write nothing into a bag's folder. Damage becomes a note beside what could be read;
//! only a bag of which nothing can be read is an error. The only payloads that are decoded here are
//! those of `/tf` and `/tf_static`, for the names of their frames.

mod compression;
mod error;
mod files;
mod mcap_file;
mod message;
mod metadata;
mod offered_qos;
mod read;
mod sqlite_file;
mod sqlite_salvage;
mod storage;
mod tally;
#[cfg(test)]
mod tests;
mod totals;
mod transforms;
mod writer;

pub use files::is_bag;
pub use message::Message;
pub use offered_qos::QOS_NOT_A_LIST;
pub use read::{messages, summarise};
pub use sqlite_salvage::salvage_sqlite;
pub use tally::{StoredDefinition, Summary};
pub use totals::{Totals, TotalsByTopicId};
pub use writer::{NewTopic, Writer};
