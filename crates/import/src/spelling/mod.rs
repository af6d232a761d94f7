//! Finds misspelt names where no description of a node can: by the other words of the workspace.
//!
//! A word that is written once, and is one slip from a word that is written elsewhere, is most likely that
//! word. This covers a parameter of a library that is not at hand, or a topic whose other end is in
//! another launch file.

mod dictionary;
mod names;
#[cfg(test)]
mod tests;
mod texts;

use crate::rules::misspelt;
use dictionary::{Dictionary, parts_of};
use names::{Names, Use};
use roswright_files::Packages;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Graph;
use roswright_model::source::{Sources, Span};
use roswright_model::words::is_slip;
use texts::Texts;

/// Each doubtful word is compared with the whole dictionary, so no more than these are.
const MAX_DOUBTFUL_WORDS: usize = 2_000;

/// A shorter word is one slip from some word of any large text, so it is compared with names alone.
const MIN_DISTINCTIVE_LENGTH: usize = 7;

/// `fl` and `fr` are two wheels.
const MIN_PART_LENGTH: usize = 3;

/// The warnings for the names that launch files give. Another rule may have reported the same word.
pub fn check(systems: &[Graph], packages: &Packages, sources: &mut Sources) -> Vec<Diagnostic> {
    let names = Names::of(systems);
    if names.unconfirmed().next().is_none() {
        return Vec::new();
    }

    let mut dictionary = Dictionary::default();
    let Some(texts) = Texts::scan(packages, sources, &mut dictionary) else {
        return Vec::new();
    };

    let doubtful = names
        .unconfirmed()
        .filter(|(word, _)| dictionary.count(word) == 1)
        .take(MAX_DOUBTFUL_WORDS);

    let mut findings = Vec::new();
    for (word, used_as) in doubtful {
        if let Some(meant) = meant_word(word, used_as, &names, &dictionary)
            && let Some(span) = texts.first_use(word, &dictionary, sources)
        {
            let example = texts.first_use(meant, &dictionary, sources);
            findings.push(describe(word, used_as, meant, span, example));
        }
    }
    findings
}

/// The commonest word that `word` is a slip of.
fn meant_word<'d>(
    word: &str,
    used_as: Use,
    names: &Names,
    dictionary: &'d Dictionary,
) -> Option<&'d str> {
    let is_likely = |other: &&str| {
        is_slip(word, other)
            && is_comparable(word, other, names)
            && !is_variant(word, other)
            && !is_other_convention(word, used_as, other, names)
            && !differs_in_acronym(word, other)
            && has_unknown_part(word, other, dictionary)
    };

    // A name beats any other word, and the word itself decides a tie, so that the result is stable.
    let neighbours = dictionary.words().filter(is_likely);
    neighbours.max_by_key(|other| (names.contains(other), dictionary.count(other), *other))
}

/// `fps` and `gps` are two words. A finger rarely slips on the first letter.
fn is_comparable(word: &str, other: &str, names: &Names) -> bool {
    let starts_alike = word.bytes().next() == other.bytes().next();
    other.len() >= MIN_DISTINCTIVE_LENGTH || (starts_alike && names.contains(other))
}

/// Whether they differ as people mean names to: `scan` and `scans`, `pose` and `pose_`, `Map` and `map`.
fn is_variant(word: &str, other: &str) -> bool {
    let extends = |long: &str, short: &str| {
        let has_suffix = matches!(long.strip_prefix(short), Some("s" | "d" | "r" | "_"));
        has_suffix || long.strip_prefix('_') == Some(short)
    };
    extends(word, other) || extends(other, word) || word.eq_ignore_ascii_case(other)
}

/// Code calls a topic `navstatus` and the variable for it `nav_status`, and means both.
fn is_other_convention(word: &str, used_as: Use, other: &str, names: &Names) -> bool {
    let differs_in_underscore = word.replace('_', "") == other.replace('_', "");
    differs_in_underscore && (matches!(used_as, Use::Endpoint) || !names.contains(other))
}

/// `KPIECE` and `BKPIECE` are two planners.
fn differs_in_acronym(word: &str, other: &str) -> bool {
    let pairs = word.bytes().zip(other.bytes());
    let start = pairs.take_while(|(left, right)| left == right).count();

    let has_capitals = |text: &str| {
        let letters = text.as_bytes().get(start..start + 2);
        letters.is_some_and(|letters| letters.iter().all(u8::is_ascii_uppercase))
    };
    has_capitals(word) && has_capitals(other)
}

/// Whether the slip has made a part that no other word has. `rear_link` is no slip of `real_link`.
fn has_unknown_part(word: &str, meant: &str, dictionary: &Dictionary) -> bool {
    let written_parts = parts_of(word);
    let meant_parts = parts_of(meant);

    let is_new = |part: &&String| !meant_parts.contains(part);
    let is_lost = |part: &&String| !written_parts.contains(part);
    let mut lost = meant_parts.iter().filter(is_lost);
    let mut new = written_parts.iter().filter(is_new);

    lost.any(|part| part.len() >= MIN_PART_LENGTH)
        && new.any(|part| !dictionary.is_common_part(part))
}

fn describe(
    word: &str,
    used_as: Use,
    meant: &str,
    span: Span,
    example: Option<Span>,
) -> Diagnostic {
    let message = format!(
        "`{word}` in this {} is written nowhere else, and is one letter from `{meant}`",
        used_as.noun()
    );
    misspelt(span, message, word, meant).maybe_label(example, format!("here it is `{meant}`"))
}
