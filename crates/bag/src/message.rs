//! One recorded message.

use std::sync::Arc;

/// A recorded message. Times are in nanoseconds since the Unix epoch.
pub struct Message {
    pub topic: Arc<str>,
    pub received: i64,
    /// When it was published, if the storage has a separate time for that.
    pub sent: Option<i64>,
    /// The serialized message, decompressed.
    pub bytes: Vec<u8>,
}
