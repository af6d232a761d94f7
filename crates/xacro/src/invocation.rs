//! One run of `xacro`, and its command line.

use crate::INVALID;
use roswright_model::command::{Environment, Word};
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use std::collections::BTreeMap;
use std::path::PathBuf;

const ASSIGNS: &str = ":=";
const LONG_OPTIONS: [&str; 5] = ["--deps", "--help", "--inorder", "--root-dir", "--verbosity"];

#[derive(Clone, Debug)]
pub struct Invocation {
    pub file: PathBuf,
    /// Where `xacro` is called. A file that is missing is reported there.
    pub span: Span,
    /// Each `NAME:=VALUE`. A value may be unknown.
    pub arguments: BTreeMap<String, Word>,
    /// There may be further arguments, so that no default can be trusted.
    pub has_unknown_arguments: bool,
    /// `NAME:=` leaves a default as it is. So it is in xacro 2.1, which the ROS releases have.
    pub ignores_empty_arguments: bool,
    /// Nothing says that the file goes through `xacro`. Without directives, it is read as urdfdom reads it.
    pub may_be_plain: bool,
    /// The variables that are set in addition to those of this process.
    pub environment: Environment,
    /// `--root-dir`, against which relative paths resolve.
    pub root_dir: Option<PathBuf>,
    /// `-o`. `xacro` then prints nothing. Nothing is written here; that is up to the caller.
    pub output: Option<PathBuf>,
    /// `--deps`. The text is then the list of the files that are read.
    pub lists_dependencies: bool,
    /// `--inorder`, which does nothing but cause a message.
    pub in_order_flag: Option<Span>,
}

impl Invocation {
    pub fn new(file: impl Into<PathBuf>, span: Span) -> Self {
        Invocation {
            file: file.into(),
            span,
            arguments: BTreeMap::new(),
            has_unknown_arguments: false,
            ignores_empty_arguments: false,
            may_be_plain: false,
            environment: Environment::new(),
            root_dir: None,
            output: None,
            lists_dependencies: false,
            in_order_flag: None,
        }
    }

    /// Reads the words that follow `xacro`. `None` where the file is not known.
    ///
    /// A word that is not known may be any argument. For `NAME:=` with an unknown value, leave the
    /// word out and add it to `arguments` afterwards.
    pub fn from_command_line(words: &[Word], span: Span) -> Result<Option<Self>, Box<Diagnostic>> {
        let mut invocation = Invocation::new("", span);

        // Arguments are taken out first, even from between an option and its value.
        let mut others = Vec::new();
        for word in words {
            match &word.text {
                Some(text) if text.contains(ASSIGNS) => invocation.add_argument(text, word.span)?,
                _ => others.push(word),
            }
        }

        let mut files = Vec::new();
        let mut takes_options = true;
        let mut others = others.into_iter();
        while let Some(word) = others.next() {
            match word.text.as_deref() {
                None => invocation.has_unknown_arguments = true,
                Some("--") if takes_options => takes_options = false,
                Some(option) if takes_options && option.len() > 1 && option.starts_with('-') => {
                    invocation.add_option(option, word.span, &mut others)?;
                }
                Some(file) => files.push(file),
            }
        }

        match files[..] {
            [file] => invocation.file = file.into(),
            [] if invocation.has_unknown_arguments => return Ok(None),
            [] => return refuse(span, "`xacro` is given no file".into()),
            [first, second, ..] => {
                let message =
                    format!("`xacro` takes one file, and is given `{first}` and `{second}`");
                let help = "an argument is one word, `NAME:=VALUE`, with no space in it";
                return Err(Box::new(INVALID.at(span, message).help(help)));
            }
        }
        Ok(Some(invocation))
    }

    fn add_argument(&mut self, word: &str, span: Span) -> Result<(), Box<Diagnostic>> {
        let parts: Vec<&str> = word.split(ASSIGNS).map(str::trim).collect();
        let [name, value] = parts[..] else {
            let message = format!("`xacro` refuses `{word}`, which has more than one `:=`");
            let help = "put a space between two arguments";
            return Err(Box::new(INVALID.at(span, message).help(help)));
        };

        // In ROS 1, `_name:=value` set a private parameter.
        let is_parameter = name.len() > 1 && name.starts_with('_') && !name.starts_with("__");
        if !name.is_empty() && !is_parameter {
            let text = Some(value.to_string());
            self.arguments.insert(name.into(), Word { text, span });
        }
        Ok(())
    }

    fn add_option<'a>(
        &mut self,
        word: &str,
        span: Span,
        rest: &mut impl Iterator<Item = &'a Word>,
    ) -> Result<(), Box<Diagnostic>> {
        let (option, attached) = split_option(word);
        let mut value = || match attached {
            Some(value) => Ok(Some(PathBuf::from(value))),
            None => match rest.next() {
                Some(next) => Ok(next.text.as_ref().map(PathBuf::from)),
                None => refuse(span, format!("`xacro` needs a value after `{word}`")),
            },
        };

        match option {
            Some("-o") => self.output = value()?,
            Some("--root-dir") => self.root_dir = value()?,
            Some("--verbosity") => drop(value()?),
            Some("--deps") => self.lists_dependencies = true,
            Some("--inorder") => self.in_order_flag = Some(span),
            Some(_) => {}
            None => return refuse(span, format!("`xacro` has no option `{word}`")),
        }
        Ok(())
    }
}

/// The option that a word stands for, and any value in the same word.
fn split_option(word: &str) -> (Option<&'static str>, Option<&str>) {
    if word.starts_with("--") {
        let (name, value) = match word.split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (word, None),
        };

        // Python's `optparse` takes any start of a name, and no two names here start alike.
        let option = LONG_OPTIONS
            .into_iter()
            .find(|option| option.starts_with(name));
        return (option, value);
    }

    // Short flags can share a word, as in `-qi`.
    let rest = word[1..].trim_start_matches(['h', 'i', 'q', 'v']);
    match rest.strip_prefix('o') {
        Some(value) => (Some("-o"), Some(value).filter(|value| !value.is_empty())),
        None if rest.is_empty() && word.contains('i') => (Some("--inorder"), None),
        None => (rest.is_empty().then_some("-q"), None),
    }
}

fn refuse<T>(span: Span, message: String) -> Result<T, Box<Diagnostic>> {
    Err(Box::new(INVALID.at(span, message)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::source::Sources;

    /// `?` is a word that is not known.
    fn read(line: &str) -> Result<Option<Invocation>, Box<Diagnostic>> {
        let span = Span::whole(Sources::default().add_text("launch", ""));
        let word = |text: &str| Word {
            text: (text != "?").then(|| text.into()),
            span,
        };
        Invocation::from_command_line(&Vec::from_iter(line.split(' ').map(word)), span)
    }

    #[test]
    fn options_and_arguments_may_stand_anywhere() {
        let invocation = read("a:=1 -qi -o b:= out.urdf r.xacro --root=/r _c:=2")
            .unwrap()
            .unwrap();

        assert_eq!(invocation.file, PathBuf::from("r.xacro"));
        assert_eq!(invocation.output, Some("out.urdf".into()));
        assert_eq!(invocation.root_dir, Some("/r".into()));
        assert_eq!(Vec::from_iter(invocation.arguments.keys()), ["a", "b"]);
        assert!(invocation.in_order_flag.is_some());
    }

    #[test]
    fn an_unknown_word_may_be_the_file_or_an_argument() {
        assert!(read("? a:=1").unwrap().is_none());
        assert!(read("r.xacro ?").unwrap().unwrap().has_unknown_arguments);
    }

    #[test]
    fn what_xacro_refuses_is_an_error() {
        for line in [
            "a:=1",
            "r.xacro a:= 1",
            "r.xacro a:=1b:=2",
            "r.xacro --legacy",
            "r.xacro -o",
        ] {
            assert!(read(line).is_err(), "{line}");
        }
    }
}
