//! Near names, and where a name stands in a longer text.

use roswright_model::source::{Sources, Span};
use roswright_model::words::typo_of;

/// The candidate that `name` is a typo of. `arm_2` is another thing than `arm_1`, and `force.y` than `force.x`.
pub fn misspelling_of<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let is_comparable = |candidate: &&str| numbering(candidate).eq(numbering(name));
    typo_of(name, candidates.into_iter().filter(is_comparable))
}

/// The digits of a name, and its words of one letter.
fn numbering(name: &str) -> impl Iterator<Item = char> {
    let digits = name.chars().filter(char::is_ascii_digit);
    let letters = name.split(['_', '.', '/']).filter(|word| word.len() == 1);
    digits.chain(letters.flat_map(str::chars))
}

/// The span of a word inside a longer span, such as that of a list. Otherwise the whole.
pub fn narrow(span: Span, word: &str, sources: &Sources) -> Span {
    let Some(text) = written_at(span, sources) else {
        return span;
    };

    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_whole = |&start: &usize| {
        !text[..start].ends_with(is_in_name) && !text[start + word.len()..].starts_with(is_in_name)
    };
    let mut starts = text.match_indices(word).map(|(start, _)| start);

    match starts.find(is_whole) {
        Some(offset) => {
            let start = span.range().start + offset;
            Span::new(span.file, start..start + word.len())
        }
        None => span,
    }
}

/// The span of one group of a parameter's name. In YAML, that is a key above the last one.
pub fn group_of(name_span: Span, group: &str, sources: &Sources) -> Span {
    let inside = narrow(name_span, group, sources);
    let before = Span::new(name_span.file, 0..name_span.range().start);
    let Some(text) = written_at(before, sources).filter(|_| inside == name_span) else {
        return inside;
    };

    let is_key = |&start: &usize| {
        let rest = text[start + group.len()..].trim_start_matches(['"', '\'', ' ']);
        rest.starts_with(':') && text[..start].ends_with([' ', '\n', '"', '\'', '{'])
    };
    let mut starts = text.rmatch_indices(group).map(|(start, _)| start);

    match starts.find(is_key) {
        Some(start) => Span::new(name_span.file, start..start + group.len()),
        None => name_span,
    }
}

pub fn written_at(span: Span, sources: &Sources) -> Option<&str> {
    sources.text(span.file)?.get(span.range())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_number_or_axis_is_no_typo() {
        assert_eq!(misspelling_of("jiont1", ["joint1"]), Some("joint1"));
        assert_eq!(misspelling_of("joint2", ["joint1"]), None);
        assert_eq!(misspelling_of("force.y", ["force.x"]), None);
    }

    #[test]
    fn a_group_is_found_above_its_key() {
        let mut sources = Sources::default();
        let file = sources.add_text("a", "  arm: # arm\n    type: x");

        let key = Span::new(file, 17..21);
        assert_eq!(group_of(key, "arm", &sources).range(), 2..5);
        assert_eq!(group_of(key, "leg", &sources), key);
    }

    #[test]
    fn only_a_whole_word_narrows_a_span() {
        let mut sources = Sources::default();
        let file = sources.add_text("a", "[joint10, joint1]");
        let list = Span::new(file, 0..17);

        assert_eq!(narrow(list, "joint1", &sources).range(), 10..16);
        assert_eq!(narrow(list, "joint", &sources), list);
    }
}
