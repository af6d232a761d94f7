//! Bytes to text.

use encoding_rs::Encoding;
use std::io::Read;
use std::path::{Path, PathBuf};

pub const LARGEST_TEXT_FILE: u64 = 64 << 20;

#[derive(Debug)]
pub struct ReadError {
    pub path: PathBuf,
    pub cause: String,
}

impl ReadError {
    pub fn new(path: &Path, cause: impl ToString) -> Self {
        ReadError {
            path: path.into(),
            cause: cause.to_string(),
        }
    }
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cannot read {}: {}", self.path.display(), self.cause)
    }
}

impl std::error::Error for ReadError {}

pub fn read_text(path: &Path) -> Result<String, ReadError> {
    decode(&read_bytes(path)?).map_err(|cause| ReadError::new(path, cause))
}

/// For languages whose tools take any bytes in a comment. Those that are not UTF-8 become U+FFFD.
pub fn read_lossy(path: &Path) -> Result<String, ReadError> {
    let bytes = read_bytes(path)?;
    let repaired = |_| decode(String::from_utf8_lossy(&bytes).as_bytes());
    decode(&bytes)
        .or_else(repaired)
        .map_err(|cause| ReadError::new(path, cause))
}

/// Python source, in the encoding that its coding line names. Without one, a module that is imported
/// may have other bytes in its comments, and so only what cannot be decoded is replaced.
pub fn read_python(path: &Path) -> Result<String, ReadError> {
    let bytes = read_bytes(path)?;
    let text = match coding_line(&bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(&bytes).0,
        None => return read_lossy(path),
    };
    decode(text.as_bytes()).map_err(|cause| ReadError::new(path, cause))
}

/// The line of the first byte for which Python refuses to start this file as a script.
pub fn undeclared_encoding_line(path: &Path) -> Option<usize> {
    let bytes = read_bytes(path)
        .ok()
        .filter(|bytes| coding_line(bytes).is_none())?;
    let valid = std::str::from_utf8(&bytes).err()?.valid_up_to();
    Some(1 + bytes[..valid].iter().filter(|&&byte| byte == b'\n').count())
}

/// The line for which Python refuses to import this file. It overlooks such bytes in a comment.
pub fn undecodable_code_line(path: &Path) -> Option<usize> {
    let bytes = read_bytes(path)
        .ok()
        .filter(|bytes| coding_line(bytes).is_none())?;
    let is_undecodable = |line: &[u8]| {
        let code = line.split(|&byte| byte == b'#').next().unwrap_or(line);
        std::str::from_utf8(code).is_err()
    };
    let index = bytes
        .split(|&byte| byte == b'\n')
        .position(is_undecodable)?;
    Some(index + 1)
}

/// As PEP 263 has it: `coding: NAME` or `coding=NAME` in a comment on one of the first two lines.
fn coding_line(bytes: &[u8]) -> Option<&'static Encoding> {
    bytes.split(|&byte| byte == b'\n').take(2).find_map(|line| {
        let line = String::from_utf8_lossy(line);
        let comment = line.trim_start().strip_prefix('#')?;
        let (_, rest) = comment
            .split_once("coding:")
            .or(comment.split_once("coding="))?;

        let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
        let name = rest
            .trim_start()
            .split(|letter| !is_in_name(letter))
            .next()?
            .to_lowercase();
        let label = match name.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            other => other,
        };

        // Python takes `-`, `_` and nothing alike between the parts of a name.
        let spellings = [
            label.to_string(),
            label.replace('_', "-"),
            label.replace('-', "_"),
            label.replace(['-', '_'], ""),
        ];
        spellings
            .iter()
            .find_map(|spelling| Encoding::for_label(spelling.as_bytes()))
    })
}

/// Other scripts have long runs of bytes above ASCII, or ones that western text has no use for.
/// A letter of UTF-8 among them means a mix of two encodings.
fn looks_western(bytes: &[u8]) -> bool {
    !bytes
        .iter()
        .any(|byte| [0, 0x81, 0x83, 0x88, 0x8d, 0x8f, 0x90, 0x9d].contains(byte))
        && !bytes
            .windows(3)
            .any(|run| run.iter().all(|byte| !byte.is_ascii()))
        && !bytes
            .windows(2)
            .any(|pair| matches!(pair, [0xc2 | 0xc3, 0x80..=0xbf]))
}

/// Also reads Windows-1252, in which spreadsheets save CSV in western countries.
pub fn read_western_text(path: &Path) -> Result<String, ReadError> {
    const ABOVE_ASCII: &str = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    let bytes = read_bytes(path)?;
    let letter = |&byte: &u8| {
        byte.checked_sub(0x80)
            .and_then(|index| ABOVE_ASCII.chars().nth(index.into()))
            .unwrap_or(byte.into())
    };
    let western = |cause| {
        if !looks_western(&bytes) {
            Err(cause)
        } else {
            decode(bytes.iter().map(letter).collect::<String>().as_bytes())
        }
    };
    decode(&bytes)
        .or_else(western)
        .map_err(|cause| ReadError::new(path, cause))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let fail = |cause: std::io::Error| ReadError::new(path, cause);
    // Opening a pipe or a device could wait for ever.
    if !std::fs::metadata(path).map_err(fail)?.is_file() {
        return Err(ReadError::new(path, "it is not a regular file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .map_err(fail)?
        .take(LARGEST_TEXT_FILE + 1)
        .read_to_end(&mut bytes)
        .map_err(fail)?;
    if bytes.len() as u64 > LARGEST_TEXT_FILE {
        return Err(ReadError::new(
            path,
            format!("it is larger than {} MiB", LARGEST_TEXT_FILE >> 20),
        ));
    }
    Ok(bytes)
}

/// Reads UTF-8 and UTF-16, drops a byte-order mark, and makes every line end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("it is UTF-32; save it as UTF-8".into());
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, _, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => std::str::from_utf8(bytes)
            .map(String::from)
            .map_err(|error| {
                let line = 1 + bytes[..error.valid_up_to()]
                    .iter()
                    .filter(|&&byte| byte == b'\n')
                    .count();
                format!(
                    "line {line} has the byte {:#04x}, which is not UTF-8; save it as UTF-8",
                    bytes[error.valid_up_to()]
                )
            })?,
    };
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.ok()
        .filter(|_| rest.is_empty())
        .ok_or("it starts as UTF-16 and is not valid UTF-16; save it as UTF-8".into())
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
        assert!(looks_western(b"a\xe7\xe3o;5 \x80"));
        assert!(
            ![&b"\xcd\xe8\xe1"[..], b"\x83N\x83R", b"\xeb D\xc3\xa4"]
                .into_iter()
                .any(looks_western)
        );
    }

    #[test]
    fn a_code_page_is_not_guessed() {
        assert!(
            decode(b"a\ncaf\xe9")
                .unwrap_err()
                .starts_with("line 2 has the byte 0xe9")
        );
    }
}
