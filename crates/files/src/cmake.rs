//! The commands of a package's `CMakeLists.txt`, read flat: every branch counts, and no function runs.

use rustc_hash::FxHashMap;
use std::path::Path;

/// Each command in lower case, and its arguments with plain variables filled in.
pub fn commands(package: &str, folder: &Path) -> Vec<(String, Vec<String>)> {
    let text = crate::read_text(&folder.join("CMakeLists.txt")).unwrap_or_default();
    let code = text
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default())
        .collect::<Vec<_>>()
        .join("\n");
    let given = [
        ("PROJECT_NAME", package),
        ("CMAKE_CURRENT_SOURCE_DIR", "."),
        ("PROJECT_SOURCE_DIR", "."),
    ];
    let mut variables: FxHashMap<String, String> = given
        .iter()
        .map(|&(name, value)| (name.into(), value.into()))
        .collect();
    let command = |piece: &str| {
        let (head, arguments) = piece.rsplit_once('(')?;
        let name = head.split_whitespace().last()?.to_lowercase();
        let words =
            arguments.split(|letter: char| letter.is_whitespace() || "\";".contains(letter));
        let words: Vec<String> = words
            .filter(|word| !word.is_empty())
            .map(|word| expanded(word, &variables))
            .collect();
        if let ("set", [variable, value, ..]) = (&*name, &words[..]) {
            variables.insert(variable.clone(), value.clone());
        }
        Some((name, words))
    };
    code.split(')').filter_map(command).collect()
}

fn expanded(word: &str, variables: &FxHashMap<String, String>) -> String {
    let mut pieces = word.split("${");
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |text, piece| {
        match piece
            .split_once('}')
            .and_then(|(name, rest)| Some((variables.get(name)?, rest)))
        {
            Some((value, rest)) if text.len() + value.len() < 4096 => text + value + rest,
            _ => text + "${" + piece,
        }
    })
}
