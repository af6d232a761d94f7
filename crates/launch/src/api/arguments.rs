//! Slips in the arguments of includes, and in the command lines of well-known programs.

use crate::machine::Machine;
use crate::rules::{ARGUMENT, ARGUMENTS_INVALID};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::source::Span;
use roswright_model::words::is_slip_of;
use roswright_python::value::{Item, Object, Value};
use std::rc::Rc;

const TRANSFORM_FLAGS: [&str; 12] = [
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

/// A value that was meant for one included file.
pub struct LocalValue {
    /// This very text, and no equal one, is the value.
    value: Rc<str>,
    file: Rc<str>,
    span: Span,
    /// How many nodes there were before that file.
    earlier_nodes: usize,
}

fn as_warning(diagnostic: Diagnostic) -> Diagnostic {
    Diagnostic {
        severity: Severity::Warning,
        ..diagnostic
    }
}

/// Without the folders of this machine.
fn shown(value: &str) -> String {
    roswright_files::shown_path(value.as_ref())
        .display()
        .to_string()
}

impl Machine<'_, '_> {
    /// Remembers that the current file has taken its own default for an argument.
    pub(super) fn note_default(&mut self, value: &Value) {
        let context = &mut self.0.host.context;
        if let (Value::Str(value), [_, .., file]) = (value, &context.files[..]) {
            let earlier_nodes = self.0.host.launched.nodes.len();
            context.local_values.push(LocalValue {
                value: value.clone(),
                file: file.clone(),
                span: self.0.here,
                earlier_nodes,
            });
        }
    }

    /// An include has no scope of its own, so a file may get the default of one that was included before it.
    pub(super) fn check_inherited(&mut self, name: &str, given: &Value, argument: &Object) {
        let context = &self.host.context;
        let is_given = |local: &&LocalValue| matches!(given, Value::Str(text) if Rc::ptr_eq(text, &local.value));
        let Some(local) = context.local_values.iter().rev().take(1_000).find(is_given) else {
            return;
        };
        // A file that starts nothing is there to declare arguments for the others.
        if context.files.contains(&local.file)
            || local.earlier_nodes == self.host.launched.nodes.len()
            || context.files.len() < 2
        {
            return;
        }

        let (inherited, first_declared) = (local.value.clone(), local.span);
        let Some(Ok(default)) = argument
            .get("default_value")
            .map(|default| self.perform(&default))
        else {
            return;
        };
        if default.eq_ignore_ascii_case(&inherited) || first_declared == self.here {
            return;
        }

        let message = format!(
            "the argument `{name}` keeps the value `{}` of an earlier include, and not its default `{}`",
            shown(&inherited),
            shown(&default)
        );
        let finding = ARGUMENT
            .at(self.here, message)
            .here("this default is not used")
            .label(first_declared, "the value comes from here")
            .help("put each include in a group of its own, or pass the argument");
        self.host.launched.findings.push(as_warning(finding));
    }

    /// `passed` are the names that an include gives, and `first_declared` counts the declarations before it.
    pub(super) fn check_passed(&mut self, passed: &[Item], first_declared: usize) {
        let context = &self.0.host.context;
        let declared = &context.declared[first_declared..];
        let names: Vec<Rc<str>> = passed
            .iter()
            .filter_map(|name| name.value.text().ok())
            .collect();

        for item in passed {
            let Some(name) = item
                .value
                .text()
                .ok()
                .filter(|name| !context.read.contains(name))
            else {
                continue;
            };
            let unset = declared
                .iter()
                .filter(|declared| !names.contains(declared))
                .map(|declared| &**declared);
            if let Some(near) = is_slip_of(&name, unset) {
                let finding = ARGUMENT.at(
                    item.span.unwrap_or(self.0.here),
                    format!("the included file has no argument `{name}`"),
                );
                self.0
                    .host
                    .launched
                    .findings
                    .push(as_warning(finding.help(format!("did you mean `{near}`?"))));
            }
        }
    }

    /// It takes flags with values, or else 8 or 9 words in a row.
    pub(super) fn check_static_transform(&mut self, words: &[Item]) {
        let Ok(texts) = words
            .iter()
            .map(|word| word.value.text())
            .collect::<Result<Vec<_>, _>>()
        else {
            return;
        };
        let texts: Vec<&str> = texts
            .iter()
            .map(|text| &**text)
            .take_while(|text| *text != "--ros-args")
            .collect();

        let mut stray = Vec::new();
        let mut rest = texts.iter().enumerate();
        while let Some((index, text)) = rest.next() {
            if TRANSFORM_FLAGS.contains(text) {
                rest.next();
            } else {
                stray.push(index);
            }
        }

        let has_flags = stray.len() < texts.len();
        let (place, fault) = match stray[..] {
            [first, ..] if has_flags && !matches!(stray.len(), 8 | 9) => (
                words[first].span,
                format!("`{}` belongs to no flag", texts[first]),
            ),
            _ if has_flags => return,
            _ if !matches!(stray.len(), 8 | 9) => (
                None,
                format!("it takes 8 or 9 words, and gets {}", stray.len()),
            ),
            _ => match texts[..texts.len() - 2].iter().position(|text| {
                !text
                    .trim()
                    .starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
            }) {
                Some(index) => (
                    words[index].span,
                    format!("`{}` is no number", texts[index]),
                ),
                None => return,
            },
        };

        let finding = ARGUMENTS_INVALID.at(
            place.unwrap_or(self.here),
            format!("`static_transform_publisher` refuses its command line: {fault}"),
        );
        self.host.launched.findings.push(
            finding.help("write `--x 0 --y 0 --z 0 --frame-id PARENT --child-frame-id CHILD`"),
        );
    }
}
