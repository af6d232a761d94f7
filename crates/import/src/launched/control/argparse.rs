//! Splits a command line as Python's `argparse` does.

use roswright_model::command::Word;
use roswright_model::source::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    Text,
    Number,
}

/// An option that a program declares.
#[derive(Clone, Copy)]
pub struct Flag {
    pub long: &'static str,
    pub short: Option<&'static str>,
    pub takes: Takes,
}

impl Flag {
    pub const fn new(long: &'static str, takes: Takes) -> Self {
        Flag {
            long,
            short: None,
            takes,
        }
    }

    pub const fn or(self, short: &'static str) -> Self {
        Flag {
            short: Some(short),
            ..self
        }
    }
}

/// An option on the command line.
struct Given {
    long: &'static str,
    /// Its value, or else the option itself.
    value: Word,
}

/// Why `argparse` ends the program.
pub struct Refusal {
    pub span: Span,
    /// Completes "it refuses its command line:".
    pub cause: String,
    /// The option that the program does not have.
    pub unknown_flag: Option<String>,
}

impl Refusal {
    pub fn new(span: Span, cause: impl Into<String>) -> Self {
        Refusal {
            span,
            cause: cause.into(),
            unknown_flag: None,
        }
    }
}

#[derive(Default)]
pub struct CommandLine {
    pub positionals: Vec<Word>,
    /// The first positional that an option separates from an earlier one.
    pub stray: Option<Word>,
    /// The first word that is refused. The others are still read.
    pub refusal: Option<Refusal>,
    /// A word that is not known may be an option.
    pub may_have_more_flags: bool,
    given: Vec<Given>,
}

enum Token {
    Positional,
    Flag { flag: Flag, joined: Option<String> },
    UnknownFlag,
    Ambiguous,
}

impl CommandLine {
    pub fn parse(words: &[Word], flags: &[Flag]) -> Self {
        let mut line = CommandLine::default();
        let mut follows_positional = false;
        let mut words = words.iter().peekable();

        while let Some(word) = words.next() {
            let text = word.text.as_deref().unwrap_or_default();
            let token = classify(text, flags);
            let is_positional = matches!(token, Token::Positional);

            match token {
                Token::Positional => line.add_positional(word, follows_positional),
                Token::Flag { flag, joined } => {
                    let is_value = |next: &&Word| {
                        let text = next.text.as_deref().unwrap_or_default();
                        matches!(classify(text, flags), Token::Positional)
                    };
                    let value = match joined {
                        Some(text) => Some(Word {
                            text: Some(text),
                            span: word.span,
                        }),
                        None if flag.takes == Takes::Nothing => None,
                        None => words.next_if(is_value).cloned(),
                    };
                    line.add_flag(flag, word, value);
                }
                Token::UnknownFlag => {
                    let name = text.split('=').next().unwrap_or(text);
                    line.refuse(Refusal {
                        unknown_flag: Some(name.into()),
                        ..Refusal::new(word.span, format!("it has no option `{name}`"))
                    });
                }
                Token::Ambiguous => {
                    let cause = format!("`{text}` starts several of its options");
                    line.refuse(Refusal::new(word.span, cause));
                }
            }
            follows_positional = is_positional;
        }
        line
    }

    pub fn has(&self, long: &str) -> bool {
        self.values(long).next().is_some()
    }

    pub fn values<'a>(&'a self, long: &'a str) -> impl Iterator<Item = &'a Word> {
        let named = self.given.iter().filter(move |given| given.long == long);
        named.map(|given| &given.value)
    }

    /// The last value wins.
    pub fn value<'a>(&'a self, long: &'a str) -> Option<&'a Word> {
        self.values(long).last()
    }

    pub fn refuse(&mut self, refusal: Refusal) {
        self.refusal.get_or_insert(refusal);
    }

    fn add_positional(&mut self, word: &Word, follows_positional: bool) {
        // An argument that is switched off often leaves an empty word.
        if word.text.as_deref() == Some("") {
            return;
        }

        if word.text.is_none() && !self.positionals.is_empty() {
            self.may_have_more_flags = true;
        }
        if !follows_positional && !self.positionals.is_empty() {
            self.stray.get_or_insert_with(|| word.clone());
        }
        self.positionals.push(word.clone());
    }

    fn add_flag(&mut self, flag: Flag, word: &Word, value: Option<Word>) {
        let long = flag.long;
        let text = value.as_ref().and_then(|value| value.text.as_deref());
        let is_no_number = text.is_some_and(|text| text.trim().parse::<f64>().is_err());

        match (flag.takes, &value) {
            (Takes::Nothing, Some(_)) => {
                self.refuse(Refusal::new(word.span, format!("`{long}` takes no value")));
            }
            (Takes::Text | Takes::Number, None) => {
                self.refuse(Refusal::new(word.span, format!("`{long}` needs a value")));
            }
            (Takes::Number, Some(value)) if is_no_number => {
                self.refuse(Refusal::new(value.span, format!("`{long}` takes a number")));
            }
            _ => self.given.push(Given {
                long,
                value: value.unwrap_or_else(|| word.clone()),
            }),
        }
    }
}

/// The tests come in the order of `ArgumentParser._parse_optional`.
fn classify(text: &str, flags: &[Flag]) -> Token {
    if !text.starts_with('-') || text == "-" {
        return Token::Positional;
    }

    let name = text.split('=').next().unwrap_or(text);
    let joined = text.get(name.len() + 1..).map(String::from);
    let is_named = |flag: &&Flag| flag.long == name || flag.short == Some(name);
    if let Some(&flag) = flags.iter().find(is_named) {
        return Token::Flag { flag, joined };
    }

    // A long option may be cut short, and a short one may be joined to its value.
    let mut abbreviated = flags.iter().filter(|flag| flag.long.starts_with(name));
    match (abbreviated.next(), abbreviated.next()) {
        (Some(&flag), None) => return Token::Flag { flag, joined },
        (Some(_), Some(_)) => return Token::Ambiguous,
        _ => {}
    }
    for &flag in flags {
        if let Some(rest) = flag.short.and_then(|short| text.strip_prefix(short)) {
            let joined = Some(rest.into());
            return Token::Flag { flag, joined };
        }
    }

    if text.contains(' ') || text.parse::<f64>().is_ok() {
        Token::Positional
    } else {
        Token::UnknownFlag
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::source::Sources;

    const FLAGS: [Flag; 4] = [
        Flag::new("--manager", Takes::Text).or("-c"),
        Flag::new("--manager-timeout", Takes::Number),
        Flag::new("--param-file", Takes::Text).or("-p"),
        Flag::new("--inactive", Takes::Nothing),
    ];

    /// `?` is a word that is not known.
    fn parse(texts: &[&str]) -> CommandLine {
        let span = Span::whole(Sources::default().add_binary("a"));
        let word = |text: &&str| Word {
            text: (*text != "?").then(|| text.to_string()),
            span,
        };
        CommandLine::parse(&texts.iter().map(word).collect::<Vec<_>>(), &FLAGS)
    }

    fn cause(texts: &[&str]) -> Option<String> {
        parse(texts).refusal.map(|refusal| refusal.cause)
    }

    #[test]
    fn a_value_may_follow_or_be_joined() {
        for texts in [&["-c", "m"][..], &["-cm"], &["-c=m"], &["--manager=m"]] {
            let line = parse(texts);
            assert_eq!(line.value("--manager").unwrap().text.as_deref(), Some("m"));
        }
    }

    #[test]
    fn an_option_may_be_cut_short_unless_that_is_ambiguous() {
        assert!(parse(&["a", "--inact"]).has("--inactive"));
        assert!(cause(&["--man", "m"]).unwrap().contains("several"));
    }

    #[test]
    fn a_value_with_a_space_may_start_with_a_dash() {
        assert_eq!(cause(&["-c", "-r a:=b"]), None);
        assert!(cause(&["-c", "-p a:=b"]).unwrap().contains("needs a value"));
    }

    #[test]
    fn bad_values_are_refused() {
        assert!(cause(&["--manager-timeout", "soon"]).is_some());
        assert!(cause(&["--inactive=true"]).is_some());
        assert_eq!(cause(&["--manager-timeout", "-1"]), None);
        assert_eq!(cause(&["--manager-timeout", "?"]), None);
    }

    #[test]
    fn positionals_must_stand_together() {
        assert!(parse(&["--inactive", "a", "b"]).stray.is_none());
        assert!(parse(&["a", "--inactive", "b"]).stray.is_some());
    }

    #[test]
    fn an_unknown_word_may_be_an_option() {
        assert!(parse(&["a", "?"]).may_have_more_flags);
        assert!(!parse(&["?", "-c", "?"]).may_have_more_flags);
    }
}
