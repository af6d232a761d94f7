//! Small helpers for the wording of messages.

/// More candidates than this are not compared, so that many misses in a large model stay linear.
pub(crate) const MAX_CANDIDATES: usize = 200;

/// More candidates than this are not even looked at.
const MAX_SCANNED_CANDIDATES: usize = 2_000;

/// An edit distance takes quadratic time, and no ROS name is longer.
const MAX_NAME_BYTES: usize = 256;

/// From this length on, a name with two wrong letters still counts as a typo.
const LONG_NAME_BYTES: usize = 12;

/// A shorter name is one letter away from too many others.
const MIN_SLIP_BYTES: usize = 3;

/// The candidate that `name` most likely misspells. Case is ignored.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_NAME_BYTES {
        return None;
    }

    let max_distance = (name.len() / 3).clamp(1, 3);
    let lowercase_name = name.to_lowercase();
    let distance_to =
        |candidate: &str| strsim::osa_distance(&lowercase_name, &candidate.to_lowercase());

    candidates
        .into_iter()
        .take(MAX_SCANNED_CANDIDATES)
        // The lengths rule out most candidates cheaply.
        .filter(|candidate| {
            *candidate != name && candidate.len().abs_diff(name.len()) <= max_distance
        })
        .take(MAX_CANDIDATES)
        .map(|candidate| (distance_to(candidate), candidate))
        .filter(|&(distance, _)| distance <= max_distance && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

/// The candidate that `name` is a typo of. This is stricter than `nearest`, for where a near name
/// may well be another one, as `map_saver` is to `map_server`.
pub fn typo_of<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let max_distance = if name.len() >= LONG_NAME_BYTES { 2 } else { 1 };
    nearest(name, candidates).filter(|near| strsim::osa_distance(name, near) <= max_distance)
}

/// The candidate that `name` is a slip of the finger for. This is the strictest of the three, for where
/// a near name is the only evidence of a mistake.
pub fn slip_of<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_NAME_BYTES {
        return None;
    }

    let mut candidates = candidates.into_iter().take(MAX_SCANNED_CANDIDATES);
    candidates.find(|candidate| is_slip(name, candidate))
}

/// Whether one letter is dropped, added, changed, or swapped with the next.
pub fn is_slip(name: &str, meant: &str) -> bool {
    let name = name.as_bytes();
    let meant = meant.as_bytes();
    if name.len().abs_diff(meant.len()) > 1 || meant.len() < MIN_SLIP_BYTES {
        return false;
    }

    // What is left between the common start and the common end is the difference.
    let is_equal = |(left, right): &(&u8, &u8)| left == right;
    let start = name.iter().zip(meant).take_while(is_equal).count();
    let ends = name[start..].iter().rev().zip(meant[start..].iter().rev());
    let end = ends.take_while(is_equal).count();
    let written = &name[start..name.len() - end];
    let wanted = &meant[start..meant.len() - end];

    // `camera_1` and `camera_2` are two things, and so are `max_vel_x` and `max_vel_y`.
    let is_axis = |letter: &u8| b"xyz".contains(letter);
    match (written, wanted) {
        _ if written.iter().chain(wanted).any(u8::is_ascii_digit) => false,
        ([one], [other]) => !(is_axis(one) && is_axis(other)),
        ([_], []) | ([], [_]) => true,
        ([first, second], [third, fourth]) => first == fourth && second == third,
        _ => false,
    }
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

/// Escapes text for XML or HTML. Characters that XML cannot hold become spaces.
pub fn escape_markup(text: &str) -> String {
    let is_forbidden = |character: char| {
        (character.is_control() && character != '\n')
            || matches!(character, '\u{fffe}' | '\u{ffff}')
    };

    text.replace(is_forbidden, " ")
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
    fn a_slip_is_one_letter() {
        for slip in ["odm", "oddom", "odim", "odmo"] {
            assert_eq!(slip_of(slip, ["map", "odom"]), Some("odom"));
        }

        assert_eq!(slip_of("odom", ["odom"]), None);
        assert_eq!(slip_of("min_vel", ["max_vel"]), None);
        assert_eq!(slip_of("odom1", ["odom", "odom0"]), None);
        assert_eq!(slip_of("vy_max", ["vx_max"]), None);
    }

    #[test]
    fn users_text_stays_text() {
        assert_eq!(quoted("a\"\\\n\u{1b}"), r#""a\"\\\n\u{1b}""#);
        assert_eq!(
            escape_markup("<a href=\"&\">\0"),
            "&lt;a href=&quot;&amp;&quot;&gt; "
        );
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(some_of(1..4), "1, 2 and 3");
        assert_eq!(some_of(1..11), "1, 2, 3 and 7 more");
    }
}
