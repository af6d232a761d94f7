//! What becomes of XML when `launch_ros` reads it as YAML.
//!
//! It does so with the result of any substitution that has no `value_type`. To PyYAML a document is
//! one long scalar without quotes. That mostly works, until someone writes `TODO: …` in a comment.

use crate::evaluator::Evaluator;
use crate::rules::INVALID;
use roswright_files::{read_text, shown_path};
use roswright_model::source::Span;
use std::ops::Range;
use std::path::PathBuf;

/// How much of the offending line is looked up in the files, on either side of the offence.
const MAX_CONTEXT_CHARACTERS: usize = 24;

/// Why PyYAML raises, or gives no string.
#[derive(Debug, PartialEq)]
struct Refusal {
    offset: usize,
    what: &'static str,
}

impl Evaluator<'_, '_> {
    /// The string that PyYAML makes of a text that starts with `<`.
    ///
    /// Where launch would raise, that is reported and the text is kept, so that the rest is checked too.
    pub(super) fn read_xml_as_yaml(&mut self, text: String) -> String {
        let is_robot = text.contains("<robot");
        let document = if is_robot {
            self.document_of(&text)
        } else {
            self.host.launched.document_with_text(&text).cloned()
        };

        let refusal = match plain_scalar_of(&text) {
            Ok(folded) => {
                if let Some(document) = document {
                    self.keep_document(&folded, document);
                }
                return folded;
            }
            Err(refusal) => refusal,
        };

        let files = document
            .as_ref()
            .map_or(&[][..], |document| &document.files);
        let place = self.place_of(&text, refusal.offset, files);
        let message = format!(
            "`launch_ros` reads this XML as YAML, and fails at {}",
            refusal.what
        );
        let mut finding = INVALID
            .at(self.here, message)
            .primary_label("this value has no type")
            .maybe_label(place, "YAML stops here")
            .help(r#"give it the type of a string: `ParameterValue(…, value_type=str)`, or `type="str"`"#);
        if place.is_none() {
            let context = &text[context_of(&text, refusal.offset)];
            finding = finding.note(format!("that is in `{}`", context.trim()));
        }

        self.host.launched.findings.push(finding);
        text
    }

    /// Where the text around an offset is written in one of the files.
    fn place_of(&mut self, text: &str, offset: usize, files: &[PathBuf]) -> Option<Span> {
        let context = context_of(text, offset);
        let length = text[offset..].chars().next()?.len_utf8();

        files.iter().find_map(|path| {
            let source = self.source_of(path);
            let written = read_text(&source).ok()?;
            let start = written.find(&text[context.clone()])?;

            let file = self.sources.add_file(shown_path(&source), &written);
            let start = start + offset - context.start;
            Some(Span::new(file, start..start + length))
        })
    }
}

/// The text around an offset, within its line and its tag, comment or value, which xacro does not change.
fn context_of(text: &str, offset: usize) -> Range<usize> {
    let is_inside = |letter: &char| !"<>\"\n".contains(*letter);
    let length = |letters: &mut dyn Iterator<Item = char>| -> usize {
        let letters = letters.take(MAX_CONTEXT_CHARACTERS).take_while(is_inside);
        letters.map(char::len_utf8).sum()
    };

    offset - length(&mut text[..offset].chars().rev())..offset + length(&mut text[offset..].chars())
}

fn is_line_break(letter: char) -> bool {
    matches!(letter, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn is_space(letter: char) -> bool {
    letter == ' ' || is_line_break(letter)
}

fn is_printable(letter: char) -> bool {
    let is_allowed_control = letter == '\t' || is_line_break(letter);
    is_allowed_control || !(letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'))
}

/// Reads a whole YAML stream that starts with a plain scalar.
fn plain_scalar_of(text: &str) -> Result<String, Refusal> {
    if let Some(offset) = text.find(|letter| !is_printable(letter)) {
        let what = "a control character";
        return Err(Refusal { offset, what });
    }

    let mut scalar = String::new();
    // Where a comment or the end of the document has ended the scalar.
    let mut ending: Option<Refusal> = None;
    let mut offset = 0;

    loop {
        let rest = text[offset..].trim_start_matches(is_space);
        let spaces = &text[offset..text.len() - rest.len()];
        offset += spaces.len();
        if rest.is_empty() {
            return Ok(scalar);
        }

        let word = rest.split(is_space).next().unwrap_or(rest);
        let is_at_line_start = spaces.ends_with(is_line_break);
        if word.starts_with('#') {
            let what = "a space before `#`, which starts a comment";
            ending.get_or_insert(Refusal { offset, what });
            offset += rest.find(is_line_break).unwrap_or(rest.len());
            continue;
        }
        if let Some(ending) = ending {
            return Err(ending);
        }

        if is_at_line_start && word == "..." {
            let what = "a line that starts with `...`";
            ending = Some(Refusal { offset, what });
        } else {
            check_word(word, offset, is_at_line_start)?;
            if !scalar.is_empty() {
                fold(spaces, &mut scalar);
            }
            scalar += word;
        }
        offset += word.len();
    }
}

/// `word` is at `offset`, and has no space or line break in it.
fn check_word(word: &str, offset: usize, is_at_line_start: bool) -> Result<(), Refusal> {
    let (index, what) = if let Some(index) = word.find('\t') {
        (index, "a tab")
    } else if word.ends_with(':') {
        (
            word.len() - 1,
            "a colon before a space, which makes a mapping",
        )
    } else if is_at_line_start && word == "---" {
        (0, "a line that starts with `---`")
    } else {
        return Ok(());
    };

    let offset = offset + index;
    Err(Refusal { offset, what })
}

/// Spaces within a line stay. One line break becomes a space, and of several the first is dropped.
fn fold(spaces: &str, scalar: &mut String) {
    let breaks = spaces.replace("\r\n", "\n");
    match breaks.matches(is_line_break).count() {
        0 => *scalar += spaces,
        1 => scalar.push(' '),
        count => *scalar += &"\n".repeat(count - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_folded() {
        let folded = plain_scalar_of("<a  b='c:d'>\n  <e/>\n\n\n</a> # end\n");

        assert_eq!(folded.unwrap(), "<a  b='c:d'> <e/>\n\n</a>");
    }

    #[test]
    fn what_pyyaml_refuses_is_located() {
        for (text, offence) in [
            ("<a>\n<!-- TODO: x -->\n</a>", ": x"),
            ("<a>\n<!-- see:\n x --></a>", ":\n"),
            ("<a>\n\t<b/></a>", "\t"),
            ("<a><!-- issue #3 -->\n</a>", "#3"),
            ("<a><!--\n---\n--></a>", "---\n"),
        ] {
            let refusal = plain_scalar_of(text).unwrap_err();
            assert!(text[refusal.offset..].starts_with(offence), "{text}");
        }
    }
}
