//! Small helpers for the wording of messages.

/// More candidates than this are not compared, so that many misses in a large model stay linear.
pub(crate) const MOST_CANDIDATES: usize = 200;

/// The candidate that `name` most likely misspells.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > 256 {
        return None;
    }
    let limit = (name.len() / 3).clamp(1, 3);
    let lower = name.to_lowercase();
    candidates
        .into_iter()
        .take(MOST_CANDIDATES)
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= limit)
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= limit && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

/// Stricter than `nearest`, for where the name may well be another one, as `map_saver` is to `map_server`.
pub fn is_slip_of<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    nearest(name, candidates)
        .filter(|near| strsim::osa_distance(name, near) <= 1 + usize::from(name.len() >= 12))
}

/// `a`, `a and b`, `a, b and c`; past four items, `a, b, c and 7 more`.
pub fn some_of<T: std::fmt::Display>(items: impl ExactSizeIterator<Item = T>) -> String {
    let total = items.len();
    let shown = if total > 4 { 3 } else { total };
    let mut words: Vec<String> = items.take(shown).map(|item| item.to_string()).collect();
    if total > shown {
        words.push(format!("{} more", total - shown));
    }
    join(words, "and")
}

/// "`a`, `b` or `c`".
pub fn one_of<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    join(
        items.into_iter().map(|item| format!("`{item}`")).collect(),
        "or",
    )
}

fn join(mut words: Vec<String>, conjunction: &str) -> String {
    match words.pop() {
        Some(last) if words.is_empty() => last,
        Some(last) => format!("{} {conjunction} {last}", words.join(", ")),
        None => String::new(),
    }
}

/// `1 node`, `2 nodes`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A string literal of the model language.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => literal.extend(['\\', character]),
            '\n' => literal.push_str("\\n"),
            '\r' => literal.push_str("\\r"),
            '\t' => literal.push_str("\\t"),
            control if control.is_control() => {
                literal.push_str(&format!("\\u{{{:x}}}", control as u32))
            }
            plain => literal.push(plain),
        }
    }
    literal + "\""
}

/// As text in XML or HTML. Control characters, which XML cannot hold, become spaces.
pub fn markup(text: &str) -> String {
    let printable = text.replace(
        |own: char| (own.is_control() && own != '\n') || matches!(own, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_what_is_near() {
        assert_eq!(
            nearest("relaibility", ["durability", "reliability"]),
            Some("reliability")
        );
        assert_eq!(nearest("speed", ["durability", "reliability"]), None);
        assert_eq!(nearest("a", ["b"]), None);
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(some_of(1..4), "1, 2 and 3");
        assert_eq!(some_of(1..11), "1, 2, 3 and 7 more");
    }
}
