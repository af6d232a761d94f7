//! The command line of `static_transform_publisher`, which exits on any mistake in it.

use crate::evaluator::Evaluator;
use crate::rules::ARGUMENTS_INVALID;
use roswright_model::distro::Distro;
use roswright_python::stop::Outcome;
use roswright_python::value::Item;

/// Each takes one value.
const FLAGS: [&str; 12] = [
    "--x",
    "--y",
    "--z",
    "--roll",
    "--pitch",
    "--yaw",
    "--qx",
    "--qy",
    "--qz",
    "--qw",
    "--frame-id",
    "--child-frame-id",
];

#[derive(Debug, PartialEq)]
struct Mistake {
    /// The index of the word at fault, if it is one word.
    word: Option<usize>,
    message: String,
}

impl Evaluator<'_, '_> {
    pub(super) fn check_static_transform(&mut self, words: &[Item]) {
        let texts: Outcome<Vec<_>> = words.iter().map(|word| word.value.text()).collect();
        let Ok(texts) = texts else {
            return;
        };

        let arguments: Vec<&str> = texts
            .iter()
            .map(|text| &**text)
            .take_while(|text| *text != "--ros-args")
            .collect();
        let mistake = match positional_indices(&arguments).first() {
            Some(&index) if self.is_at_least(Distro::Lyrical) => Some(Mistake {
                word: Some(index),
                message: "since Lyrical it takes only flags".into(),
            }),
            _ => find_mistake(&arguments),
        };
        let Some(mistake) = mistake else {
            return;
        };

        let span = mistake
            .word
            .map_or(self.here, |index| self.span_of(&words[index]));
        let message = format!(
            "`static_transform_publisher` refuses its command line: {}",
            mistake.message
        );
        let finding = ARGUMENTS_INVALID
            .at(span, message)
            .help("write `--x 0 --y 0 --z 0 --frame-id PARENT --child-frame-id CHILD`");
        self.host.launched.findings.push(finding);
    }
}

/// It takes flags with values, or else 6 or 7 numbers and two frames in a row.
fn find_mistake(words: &[&str]) -> Option<Mistake> {
    let positional = positional_indices(words);
    let is_right_count = matches!(positional.len(), 8 | 9);

    let has_flags = positional.len() < words.len();
    if has_flags {
        let &stray = positional.first().filter(|_| !is_right_count)?;
        return Some(Mistake {
            word: Some(stray),
            message: format!("`{}` belongs to no flag", words[stray]),
        });
    }

    if !is_right_count {
        return Some(Mistake {
            word: None,
            message: format!("it takes 8 or 9 words, and gets {}", words.len()),
        });
    }

    let numbers = &words[..words.len() - 2];
    let index = numbers
        .iter()
        .position(|word| !starts_like_a_number(word))?;
    Some(Mistake {
        word: Some(index),
        message: format!("`{}` is no number", words[index]),
    })
}

/// The words that are neither a flag nor a flag's value.
fn positional_indices(words: &[&str]) -> Vec<usize> {
    let mut indices = Vec::new();
    let mut rest = words.iter().enumerate();
    while let Some((index, word)) = rest.next() {
        if FLAGS.contains(word) {
            rest.next();
        } else {
            indices.push(index);
        }
    }
    indices
}

/// `std::stod` ignores whatever follows a number.
fn starts_like_a_number(word: &str) -> bool {
    word.trim()
        .starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mistake_in(line: &str) -> Option<String> {
        let words: Vec<&str> = line.split(' ').collect();
        find_mistake(&words).map(|mistake| mistake.message)
    }

    #[test]
    fn both_notations_are_accepted() {
        assert_eq!(mistake_in("0 0 0 0 0 0 map odom"), None);
        assert_eq!(mistake_in("0 0 -.5 0 0 0 1 map odom"), None);
        assert_eq!(
            mistake_in("--x 1 --frame-id map --child-frame-id odom"),
            None
        );
    }

    #[test]
    fn a_mistake_is_named() {
        assert_eq!(
            mistake_in("0 0 0 0 0 0 map odom 100").unwrap(),
            "`map` is no number"
        );
        assert_eq!(
            mistake_in("0 0 map odom").unwrap(),
            "it takes 8 or 9 words, and gets 4"
        );
        assert_eq!(
            mistake_in("--frame-id map odom").unwrap(),
            "`odom` belongs to no flag"
        );
    }
}
