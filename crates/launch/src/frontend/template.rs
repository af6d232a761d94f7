//! Text with `$(name argument …)` in it.

use crate::machine::Machine;
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, invalid, unsupported};
use roswright_python::value::{Item, Object, Value};

/// The name, the class, and its arguments. Those after `|` may be left out.
const SUBSTITUTIONS: &[&str] = &[
    "all AllSubstitution *",
    "and AndSubstitution left right",
    "anon AnonName name",
    "any AnySubstitution *",
    "command Command command | on_stderr",
    "dirname ThisLaunchFileDir",
    "env EnvironmentVariable name | default_value",
    "equals EqualsSubstitution left right",
    "eval PythonExpression expression | python_modules",
    "exec-in-pkg ExecutableInPackage executable package",
    "file-content FileContent path",
    "filename ThisLaunchFile",
    "find-exec FindExecutable name",
    "find-pkg-prefix FindPackagePrefix package",
    "find-pkg-share FindPackageShare package",
    "if IfElseSubstitution condition if_value | else_value",
    "launch_log_dir LaunchLogDir",
    "log_dir LaunchLogDir",
    "not NotSubstitution value",
    "not-equals NotEqualsSubstitution left right",
    "or OrSubstitution left right",
    "param ParameterSubstitution name",
    "var LaunchConfiguration variable_name | default",
];

struct Cursor<'t> {
    text: &'t str,
    at: usize,
    whole: Span,
}

impl Cursor<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn eat(&mut self, wanted: &str) -> bool {
        let found = self.rest().starts_with(wanted);
        self.at += if found { wanted.len() } else { 0 };
        found
    }

    /// Escapes such as `&quot;` shift places, and then the whole text stands for each part.
    fn span(&self, start: usize) -> Span {
        let offset = self.whole.start as usize;
        if self.whole.range().len() == self.text.len() {
            Span::new(self.whole.file, offset + start..offset + self.at)
        } else {
            self.whole
        }
    }

    fn plain(&mut self, ends: &[char]) -> String {
        let mut plain = String::new();
        while let Some(letter) = self
            .rest()
            .chars()
            .next()
            .filter(|letter| !ends.contains(letter) && !self.rest().starts_with("$("))
        {
            self.at += letter.len_utf8();
            let escaped = self
                .rest()
                .chars()
                .next()
                .filter(|&next| letter == '\\' && next != '\n');
            self.at += escaped.map_or(0, char::len_utf8);
            plain.push(escaped.unwrap_or(letter));
        }
        plain
    }
}

impl Machine<'_, '_> {
    /// A string where the text has no substitution, and else a list.
    pub fn template(&mut self, text: &str, span: Span) -> Outcome {
        let parts = self.template_parts(text, span)?;
        Ok(match &parts[..] {
            [] => "".into(),
            [
                Item {
                    value: plain @ Value::Str(_),
                    ..
                },
            ] => plain.clone(),
            _ => Value::list(parts),
        })
    }

    pub fn template_parts(&mut self, text: &str, whole: Span) -> Outcome<Vec<Item>> {
        self.spend_on_text(text.len())?;
        self.at(whole, |this| {
            this.parts(&mut Cursor { text, at: 0, whole }, &[], None)
        })
    }

    fn parts(
        &mut self,
        cursor: &mut Cursor,
        ends: &[char],
        quote: Option<char>,
    ) -> Outcome<Vec<Item>> {
        let mut parts = Vec::new();
        loop {
            let (plain, start) = (cursor.plain(ends), cursor.at);
            parts.extend((!plain.is_empty()).then(|| Item::from(Value::from(plain))));
            if !cursor.eat("$(") {
                return Ok(parts);
            }
            let substitution = self
                .deeper(|this| this.substitution(cursor, start, quote))
                .map_err(|stop| stop.placed(cursor.span(start)))?;
            parts.push(substitution.at(cursor.span(start)));
        }
    }

    fn substitution(&mut self, cursor: &mut Cursor, start: usize, quote: Option<char>) -> Outcome {
        let name = cursor.plain(&[' ', ')']);
        let mut arguments = Vec::new();
        while !cursor.eat(")") {
            if !cursor.eat(" ") {
                return invalid(format!(
                    "`$({name}` lacks its `)`, or an argument has a quote or a bracket in it and no quotes around it"
                ));
            }
            match ['\'', '"']
                .into_iter()
                .find(|mark| quote.is_none() && cursor.eat(&mark.to_string()))
            {
                Some(mark) => {
                    arguments.push(Value::list(self.parts(cursor, &[mark], Some(mark))?));
                    cursor.eat(&mark.to_string());
                }
                None => {
                    let ends = quote.map_or([' ', '(', ')', '\'', '"'], |mark| {
                        [' ', '(', ')', mark, mark]
                    });
                    let parts = self.parts(cursor, &ends, quote)?;
                    arguments.extend((!parts.is_empty()).then(|| Value::list(parts)));
                }
            }
        }
        roswright_python::stop::deferred(
            build(&name, arguments, cursor.span(start))
                .map_err(|stop| stop.placed(cursor.span(start))),
        )
    }
}

fn build(name: &str, arguments: Vec<Value>, span: Span) -> Outcome {
    let mut rows = SUBSTITUTIONS
        .iter()
        .map(|row| row.split(' ').collect::<Vec<_>>());
    let Some(row) = rows.find(|row| row[0] == name) else {
        return match name {
            "arg" | "find" | "optenv" => invalid(format!(
                "`$({name})` is of ROS 1; ROS 2 has `$(var)`, `$(find-pkg-share)` and `$(env)`"
            )),
            _ => unsupported(format!("`$({name})`")),
        };
    };
    let object = Object::new(row[1], span);
    if row[2..] == ["*"] {
        return Ok(object.with("*", Value::list(arguments)).into());
    }
    let names: Vec<&str> = row[2..]
        .iter()
        .copied()
        .filter(|&name| name != "|")
        .collect();
    let required = row[2..]
        .iter()
        .position(|&name| name == "|")
        .unwrap_or(names.len());
    if !(required..=names.len()).contains(&arguments.len()) {
        let count = if required == names.len() {
            required.to_string()
        } else {
            format!("{required} or {}", names.len())
        };
        return invalid(format!(
            "`$({name})` is given {} arguments, and takes {count}; put quotes around one with spaces",
            arguments.len()
        ));
    }
    names
        .iter()
        .zip(arguments)
        .for_each(|(name, argument)| object.set(name, argument));
    Ok(object.into())
}
