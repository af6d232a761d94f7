//! Reads Python source, whose encoding a comment can name (PEP 263).

use crate::encoding::{DecodeError, decode, decode_utf8};
use crate::text::{ReadError, read_bytes, read_lossy};
use encoding_rs::Encoding;
use std::path::Path;

/// Reads a file in the encoding that its coding line names. Without one, a module that is imported
/// may have other bytes in its comments, and so only what cannot be decoded is replaced.
pub fn read_python(path: &Path) -> Result<String, ReadError> {
    let bytes = read_bytes(path)?;
    let Some(encoding) = declared_encoding(&bytes) else {
        return read_lossy(path);
    };

    let (text, _) = encoding.decode_with_bom_removal(&bytes);
    decode(text.as_bytes()).map_err(|cause| ReadError::new(path, cause))
}

/// The line of the first byte for which Python refuses to start this file as a script.
pub fn undeclared_encoding_line(path: &Path) -> Option<usize> {
    match decode_utf8(&bytes_without_coding_line(path)?) {
        Err(DecodeError::InvalidUtf8 { line, .. }) => Some(line),
        _ => None,
    }
}

/// The line for which Python refuses to import this file. It overlooks such bytes in a comment.
pub fn undecodable_code_line(path: &Path) -> Option<usize> {
    let bytes = bytes_without_coding_line(path)?;
    let is_undecodable = |line: &[u8]| {
        let code = line.split(|&byte| byte == b'#').next().unwrap_or(line);
        std::str::from_utf8(code).is_err()
    };

    let index = lines(&bytes).position(is_undecodable)?;
    Some(index + 1)
}

/// `None` if the file names its encoding, or cannot be read.
fn bytes_without_coding_line(path: &Path) -> Option<Vec<u8>> {
    let bytes = read_bytes(path).ok()?;
    declared_encoding(&bytes).is_none().then_some(bytes)
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| byte == b'\n')
}

/// `coding: NAME` or `coding=NAME`, in a comment on one of the first two lines.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let is_name_character = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);

    lines(bytes).take(2).find_map(|line| {
        let line = String::from_utf8_lossy(line);
        let comment = line.trim_start().strip_prefix('#')?;
        let (_, rest) = comment
            .split_once("coding:")
            .or(comment.split_once("coding="))?;
        let name = rest.trim_start().split(|c| !is_name_character(c)).next()?;
        encoding_named(&name.to_lowercase())
    })
}

/// Translates Python's name of an encoding to the label that `encoding_rs` knows.
fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let label = match name {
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coding_line_counts_only_in_the_first_two_lines() {
        assert_eq!(
            declared_encoding(b"#!/bin/python\n# -*- coding: cp932 -*-"),
            Some(encoding_rs::SHIFT_JIS)
        );
        assert_eq!(declared_encoding(b"\n\n# coding: gbk"), None);
        assert_eq!(declared_encoding(b"coding='gbk'"), None);
    }
}
