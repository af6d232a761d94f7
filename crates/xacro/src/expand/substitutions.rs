//! Arguments, and `$(arg …)`, `$(find …)`, `$(env …)` and their like.

use super::expander::{Expander, Xacro};
use super::faults::{fault, refuse, required};
use super::names::{Names, is_built_in, is_math_name};
use super::scope::{Located, Symbols};
use crate::dom::{Element, Text};
use crate::rules::{INVALID, suggest};
use roswright_files::{absolute, normalised};
use roswright_model::command::Word;
use roswright_model::robot::Named;
use roswright_model::source::Span;
use roswright_python::stop::{Gap, GapKind, Outcome, Stop, gap, unsupported};
use roswright_python::value::{Arguments, Value};
use roswright_python::{AbsentPath, parse_float, parse_integer};
use std::path::Path;
use std::rc::Rc;

const COMMANDS: [&str; 6] = ["arg", "cwd", "env", "eval", "find", "optenv"];

const UNKNOWN_ARGUMENT: &str = "the value of the argument";

/// What looking for a package counts towards the limit on steps.
const STEPS_PER_FIND: usize = 20;

pub fn given_argument(name: &str, word: &Word) -> Located {
    match &word.text {
        Some(text) => Located::new(text.as_str(), word.span),
        None => Located::unknown(unknown_argument(name, word.span), word.span),
    }
}

fn unknown_argument(name: &str, span: Span) -> Gap {
    located_gap(
        GapKind::NoValue,
        format!("{UNKNOWN_ARGUMENT} `{name}` is not known"),
        span,
    )
}

fn located_gap(kind: GapKind, message: String, span: Span) -> Gap {
    let cause = gap(kind, message);
    cause.span.set(Some(span));
    cause
}

pub fn is_unknown_argument(gap: &Gap) -> bool {
    gap.kind == GapKind::NoValue && gap.message.starts_with(UNKNOWN_ARGUMENT)
}

impl Xacro<'_> {
    /// Notes that a file declares or reads an argument.
    pub fn note_argument(&mut self, name: &str, span: Span) {
        let named = || Named {
            name: name.into(),
            span,
        };
        self.named_arguments
            .entry(name.into())
            .or_insert_with(named);
    }

    /// The gap of a text that holds a path into a package that is not at hand.
    pub fn absent_package_in(&self, text: &str) -> Option<Gap> {
        let name = AbsentPath::find(text)?.package;
        let span = self
            .absent_packages
            .get(name)
            .copied()
            .unwrap_or(self.invocation.span);

        let message = format!("the package `{name}` was not found; add it with `--path`");
        Some(located_gap(GapKind::PackageAbsent, message, span))
    }
}

impl Expander<'_, '_, '_> {
    /// `<xacro:arg>`. The first default counts.
    pub fn declare_argument(&mut self, element: &Element, symbols: &Rc<Symbols>) -> Outcome<()> {
        let name = required(element, "name")?;
        let default = required(element, "default")?;
        let Text {
            text: name, span, ..
        } = self.evaluate_to_string(name, symbols)?;
        self.host.note_argument(&name, span);

        let is_ignored = self.host.ignored_arguments.remove(&*name);
        let is_given = self.host.arguments.contains_key(&name) && !is_ignored;
        if is_given || self.host.invocation.has_unknown_arguments {
            return Ok(());
        }

        let value = match self.evaluate_to_string(default, symbols) {
            Ok(text) => Located::new(Value::Str(text.text), text.span),
            Err(Stop::Gap(gap)) => Located::unknown(gap, default.span),
            Err(fault) => return Err(fault),
        };
        self.host.arguments.insert(name, value);
        Ok(())
    }

    pub fn argument(&mut self, name: &str) -> Outcome {
        let span = self.here;
        self.host.note_argument(name, span);

        if let Some(given) = self.host.arguments.get(name).cloned() {
            given.value.known()?;
            return Ok(self.host.with_origin(given));
        }
        if self.host.invocation.has_unknown_arguments {
            return Err(Stop::Gap(unknown_argument(name, self.host.invocation.span)));
        }

        Err(self.undefined(|| {
            let diagnostic = INVALID
                .at(self.here, format!("the argument `{name}` has no value"))
                .help(format!(
                    "pass `{name}:=VALUE`, or give it a default with `<xacro:arg>` before this"
                ));
            suggest(
                diagnostic,
                name,
                &Vec::from_iter(self.host.arguments.keys()),
            )
        }))
    }

    /// `$(inside)`.
    pub fn substitute(&mut self, inside: &str) -> Outcome {
        if inside == "cwd" {
            let root = self
                .host
                .invocation
                .root_dir
                .as_deref()
                .unwrap_or(Path::new("."));
            return Ok(Value::from(&*normalised(&absolute(root)).to_string_lossy()));
        }
        if let Some(expression) = inside.strip_prefix("eval ") {
            if expression.contains("__") {
                return refuse(self.here, "xacro forbids `__` in `$(eval …)`");
            }
            let value = self.evaluate_with(expression, Names::Arguments)?;
            return Ok(self.str(&value)?.into());
        }

        let value = self.run_command(inside)?;
        match &value {
            Value::Str(text) if text.contains("$(find ") => self.find_within(text),
            _ => Ok(value),
        }
    }

    fn run_command(&mut self, inside: &str) -> Outcome {
        let words: Vec<&str> = inside.split_whitespace().collect();
        match words[..] {
            ["arg", name] => self.argument(name),
            ["find", package] => self.find(package),
            ["env", name] => self.environment_variable(name, None),
            ["optenv", name, ref default @ ..] => {
                self.environment_variable(name, Some(default.join(" ").into()))
            }

            [command @ ("arg" | "find" | "env" | "optenv"), ..] => {
                refuse(self.here, format!("`$({command} …)` takes one name"))
            }
            _ => {
                let command = words.first().copied().unwrap_or_default();
                let diagnostic = INVALID.at(self.here, format!("xacro has no `$({command})`"));
                Err(fault(match command {
                    "find-pkg-share" => {
                        diagnostic.help("that is for launch files; write `$(find …)`")
                    }
                    "var" => diagnostic.help("that is for launch files; write `$(arg …)`"),
                    _ => diagnostic.suggest(command, COMMANDS),
                }))
            }
        }
    }

    /// The value of an argument or a variable may hold `$(find …)` itself.
    fn find_within(&mut self, text: &str) -> Outcome {
        let mut parts = text.split("$(find ");
        let mut resolved = parts.next().unwrap_or_default().to_string();

        for part in parts {
            let Some((package, rest)) = part.split_once(')') else {
                return unsupported(format!("`{text}`"));
            };
            resolved += &self.find(package.trim())?.text()?;
            resolved += rest;
        }
        Ok(resolved.into())
    }

    fn find(&mut self, package: &str) -> Outcome {
        self.spend(STEPS_PER_FIND)?;
        let span = self.here;
        if self.host.recorded_uses.insert((span, package.into())) {
            let name = package.into();
            self.host.packages.push(Named { name, span });
        }

        Ok(match self.package_share(package) {
            Ok(share) => Value::from(&*share.to_string_lossy()),
            Err(_) => {
                self.host.absent_packages.insert(package.into(), span);
                AbsentPath::share_of(package).into()
            }
        })
    }

    fn environment_variable(&mut self, name: &str, default: Option<Value>) -> Outcome {
        let Some(word) = self.host.invocation.environment.get(name) else {
            return match default {
                Some(default) => Ok(self.variable(name).unwrap_or(default)),
                None => self.variable_or_gap(name),
            };
        };

        let Some(text) = &word.text else {
            let message = format!("the value of the environment variable `{name}` is not known");
            return Err(Stop::Gap(located_gap(
                GapKind::Unresolved,
                message,
                word.span,
            )));
        };
        Ok(self
            .host
            .with_origin(Located::new(text.as_str(), word.span)))
    }

    /// A name in `$(eval …)`, which sees arguments in place of properties.
    pub fn value_in_eval(&mut self, name: &str) -> Outcome {
        match name {
            "true" | "false" => Ok(Value::Bool(name == "true")),
            "arg" | "env" | "find" | "optenv" => self.native(&format!("xacro.eval_{name}")),
            _ if is_math_name(name) => self.native(&format!("math.{name}")),

            // Python's built-in names come after the arguments.
            _ if !self.host.arguments.contains_key(name) && is_built_in(name) => self.native(name),
            _ => self.typed_argument(name),
        }
    }

    pub fn call_in_eval(&mut self, function: &str, arguments: &Arguments) -> Outcome {
        let name = arguments.text(0)?;
        match function {
            "eval_arg" => self.typed_argument(&name),
            "eval_find" => self.find(&name),
            "eval_env" => self.environment_variable(&name, None),
            "eval_optenv" => {
                let default = arguments.get(1, "default").cloned();
                self.environment_variable(&name, default.or(Some("".into())))
            }
            _ => unsupported(format!("`xacro.{function}`")),
        }
    }

    fn typed_argument(&mut self, name: &str) -> Outcome {
        let text = self.argument(name)?.text()?;
        Ok(match text.to_lowercase().as_str() {
            "true" => Value::Bool(true),
            "false" => Value::Bool(false),
            _ if let Ok(integer) = parse_integer(&text, 10) => Value::Int(integer),
            _ if let Some(float) = parse_float(&text).filter(|_| text.contains('.')) => {
                Value::Float(float)
            }
            _ => Value::Str(text),
        })
    }
}
