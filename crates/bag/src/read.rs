//! Reads a whole bag, file by file.

use crate::files::{BagFiles, file_name};
use crate::message::Message;
use crate::storage;
use crate::tally::{Summary, Tally};
use roswright_files::ReadError;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc::sync_channel;
use tracing::debug;

const READ_AHEAD_MESSAGES: usize = 64;

/// Lists the topics of a bag. `path` is its folder, its `metadata.yaml`, or one storage file.
pub fn summarise(path: &Path) -> Result<Summary, ReadError> {
    read_bag(path, Tally::default())
}

/// The messages of a bag, in the order of its storage. A thread reads ahead.
///
/// What cannot be read is skipped in silence. Call [`summarise`] to learn of it.
pub fn messages(path: &Path) -> impl Iterator<Item = Message> + use<> {
    let (sender, receiver) = sync_channel(READ_AHEAD_MESSAGES);
    let path = path.to_path_buf();
    std::thread::spawn(move || read_bag(&path, Tally::forwarding_to(sender)));
    receiver.into_iter()
}

fn read_bag(path: &Path, mut tally: Tally) -> Result<Summary, ReadError> {
    let bag = BagFiles::find(path, &mut tally.notes)?;
    debug!(
        bag = %path.display(),
        files = bag.storage.len(),
        has_metadata = bag.metadata.is_some(),
        "reading a bag"
    );

    let mut unreadable = BTreeMap::new();
    for file in &bag.storage {
        match storage::read(file, &mut tally) {
            Ok(None) => {}
            Ok(Some(damage)) => tally.notes.push(format!(
                "`{}` is cut off or damaged ({damage}); what is there was read",
                file_name(file)
            )),
            Err(cause) => {
                debug!(file = %file.display(), %cause, "cannot read a storage file");
                unreadable.insert(file, cause);
            }
        }
    }

    if unreadable.len() == bag.storage.len()
        && let Some((file, cause)) = unreadable.first_key_value()
    {
        return Err(ReadError::new(file, cause.to_string()));
    }
    for (file, cause) in unreadable {
        let name = file_name(file);
        tally.notes.push(format!("`{name}` was left out: {cause}"));
    }

    if let Some(metadata) = bag.metadata {
        metadata.reconcile(&mut tally);
    }
    Ok(tally.into_summary())
}
