//! Bytes to text.

use encoding_rs::WINDOWS_1252;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum DecodeError {
    #[error("it is UTF-32; save it as UTF-8")]
    Utf32,
    #[error("it starts as UTF-16 and is not valid UTF-16; save it as UTF-8")]
    InvalidUtf16,
    #[error("line {line} has the byte {byte:#04x}, which is not UTF-8; save it as UTF-8")]
    InvalidUtf8 { line: usize, byte: u8 },
}

/// Reads UTF-8 and UTF-16, drops a byte-order mark, and makes every line end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    // UTF-16 without a mark shows by the zero bytes beside its first ASCII characters.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(DecodeError::Utf32),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, _, 0, ..] => decode_utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, ..] => decode_utf16(bytes, u16::from_be_bytes)?,
        _ => decode_utf8(bytes)?.to_string(),
    };

    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    if text.contains('\r') {
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Ok(text.into())
    }
}

pub(crate) fn decode_utf8(bytes: &[u8]) -> Result<&str, DecodeError> {
    std::str::from_utf8(bytes).map_err(|error| {
        let offset = error.valid_up_to();
        let line_breaks = bytes[..offset]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        DecodeError::InvalidUtf8 {
            line: line_breaks + 1,
            byte: bytes[offset],
        }
    })
}

fn decode_utf16(bytes: &[u8], to_unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, []) = bytes.as_chunks::<2>() else {
        return Err(DecodeError::InvalidUtf16);
    };

    char::decode_utf16(pairs.iter().copied().map(to_unit))
        .map(|character| character.map_err(|_| DecodeError::InvalidUtf16))
        .collect()
}

/// Like `decode`, but also reads Windows-1252 where the bytes cannot well be anything else.
pub(crate) fn decode_western(bytes: &[u8]) -> Result<String, DecodeError> {
    match decode(bytes) {
        Err(_) if looks_western(bytes) => {
            let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
            decode(text.as_bytes())
        }
        decoded => decoded,
    }
}

fn looks_western(bytes: &[u8]) -> bool {
    /// Windows-1252 leaves these undefined, or western text has no use for them.
    const FOREIGN_BYTES: [u8; 8] = [0, 0x81, 0x83, 0x88, 0x8d, 0x8f, 0x90, 0x9d];
    let has_foreign_byte = bytes.iter().any(|byte| FOREIGN_BYTES.contains(byte));

    // Other scripts have whole words above ASCII.
    let has_long_run = bytes
        .windows(3)
        .any(|run| run.iter().all(|byte| !byte.is_ascii()));

    // A letter of UTF-8 means a mix of two encodings.
    let has_utf8_letter = bytes
        .windows(2)
        .any(|pair| matches!(pair, [0xc2 | 0xc3, 0x80..=0xbf]));

    !(has_foreign_byte || has_long_run || has_utf8_letter)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_ends_change_nothing() {
        let saved = "\u{feff}ab é\r\nc\r";
        let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();

        for bytes in [saved.as_bytes(), &little, &big, &little[2..], &big[2..]] {
            assert_eq!(decode(bytes).unwrap(), "ab é\nc\n");
        }
    }

    #[test]
    fn other_scripts_are_not_taken_for_western() {
        assert_eq!(decode_western(b"a\xe7\xe3o;5 \x80").unwrap(), "ação;5 €");

        for bytes in [&b"\xcd\xe8\xe1"[..], b"\x83N\x83R", b"\xeb D\xc3\xa4"] {
            assert!(decode_western(bytes).is_err());
        }
    }

    #[test]
    fn a_code_page_is_not_guessed() {
        assert_eq!(
            decode(b"a\ncaf\xe9"),
            Err(DecodeError::InvalidUtf8 {
                line: 2,
                byte: 0xe9
            })
        );
    }
}
