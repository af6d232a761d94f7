//! The messages of a bag, one by one.

use crate::tally::Tally;
use crate::{ZSTD_MAGIC, read_into};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::sync_channel;

const LARGEST_MESSAGE: usize = 1 << 30;

pub struct Message {
    pub topic: Arc<str>,
    pub received: i64,
    /// Where the storage has a time of its own for that.
    pub sent: Option<i64>,
    pub bytes: Vec<u8>,
}

/// In the order of the storage, read ahead by a thread. `summarise` tells what is damaged.
pub fn messages(path: &Path) -> impl Iterator<Item = Message> + use<> {
    let (sender, receiver) = sync_channel(64);
    let path = path.to_path_buf();
    std::thread::spawn(move || read_into(&path, Tally::with_listener(sender)));
    receiver.into_iter()
}

impl Tally {
    /// An error means that nobody listens any more.
    #[inline]
    pub fn pass_on(
        &self,
        topic: usize,
        received: i64,
        sent: i64,
        bytes: &[u8],
    ) -> Result<(), String> {
        let Some(listener) = &self.listener else {
            return Ok(());
        };
        let unpacked = || {
            let mut bytes_out = Vec::new();
            let decoder = zstd::Decoder::new(bytes).ok()?;
            std::io::Read::read_to_end(
                &mut std::io::Read::take(decoder, LARGEST_MESSAGE as u64),
                &mut bytes_out,
            )
            .ok()
            .map(|_| bytes_out)
        };
        let bytes = bytes
            .starts_with(ZSTD_MAGIC)
            .then(unpacked)
            .flatten()
            .unwrap_or_else(|| bytes.into());
        let message = Message {
            topic: self.topics[topic].name.clone(),
            received,
            sent: Some(sent).filter(|&sent| sent != received && sent > 0),
            bytes,
        };
        listener.send(message).map_err(|cause| cause.to_string())
    }
}
