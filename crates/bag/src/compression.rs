//! rosbag2 compresses either whole files or single messages, both with zstd.

use std::io::Read;

/// The longest header of a zstd frame. The header holds the size of the content.
pub const MAX_FRAME_HEADER_BYTES: usize = 18;
const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
const MAX_MESSAGE_BYTES: u64 = 1 << 30;

#[inline]
pub fn is_compressed(bytes: &[u8]) -> bool {
    bytes.starts_with(ZSTD_MAGIC)
}

/// The original size of a message that starts with `head`, if it is compressed and states one.
#[inline]
pub fn decompressed_size(head: &[u8]) -> Option<u64> {
    if !is_compressed(head) {
        return None;
    }
    zstd::zstd_safe::get_frame_content_size(head).ok()?
}

/// Returns `None` if the message is not compressed, or cannot be decompressed.
pub fn decompress(payload: &[u8]) -> Option<Vec<u8>> {
    decompress_at_most(payload, MAX_MESSAGE_BYTES)
}

/// Like `decompress`. What is past the limit is cut off.
pub fn decompress_at_most(payload: &[u8], max_bytes: u64) -> Option<Vec<u8>> {
    if !is_compressed(payload) {
        return None;
    }

    let decoder = zstd::Decoder::new(payload).ok()?;
    let mut bytes = Vec::new();
    decoder.take(max_bytes).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
