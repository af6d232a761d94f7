//! Text with `$(name argument …)` in it.

use crate::evaluator::Evaluator;
use roswright_model::source::Span;
use roswright_python::stop::{Outcome, deferred, invalid, unsupported};
use roswright_python::value::{Item, Object, Value};

const OPENING: &str = "$(";

/// A substitution's name in XML and YAML, and the class that it stands for.
struct Signature {
    name: &'static str,
    class: &'static str,
    /// A last one that starts with `*` takes all the rest, as a list.
    arguments: &'static [&'static str],
    /// How many of the arguments must be given.
    required: usize,
}

const fn signature(
    name: &'static str,
    class: &'static str,
    arguments: &'static [&'static str],
    required: usize,
) -> Signature {
    Signature {
        name,
        class,
        arguments,
        required,
    }
}

#[rustfmt::skip]
const SUBSTITUTIONS: &[Signature] = &[
    signature("all", "AllSubstitution", &["*"], 0),
    signature("and", "AndSubstitution", &["left", "right"], 2),
    signature("anon", "AnonName", &["name"], 1),
    signature("any", "AnySubstitution", &["*"], 0),
    signature("command", "Command", &["command", "on_stderr"], 1),
    signature("dirname", "ThisLaunchFileDir", &[], 0),
    signature("env", "EnvironmentVariable", &["name", "default_value"], 1),
    signature("equals", "EqualsSubstitution", &["left", "right"], 2),
    signature("eval", "PythonExpression", &["expression", "python_modules"], 1),
    signature("exec-in-pkg", "ExecutableInPackage", &["executable", "package"], 2),
    signature("file-content", "FileContent", &["path"], 1),
    signature("filename", "ThisLaunchFile", &[], 0),
    signature("find-exec", "FindExecutable", &["name"], 1),
    signature("find-pkg-prefix", "FindPackagePrefix", &["package"], 1),
    signature("find-pkg-share", "FindPackageShare", &["package"], 1),
    signature("for-var", "ForEachVar", &["name", "default_value"], 1),
    signature("index", "ForLoopIndex", &["name", "ignored"], 1),
    signature("if", "IfElseSubstitution", &["condition", "if_value", "else_value"], 2),
    signature("launch_log_dir", "LaunchLogDir", &[], 0),
    signature("log_dir", "LaunchLogDir", &[], 0),
    signature("not", "NotSubstitution", &["value"], 1),
    signature("not-equals", "NotEqualsSubstitution", &["left", "right"], 2),
    signature("or", "OrSubstitution", &["left", "right"], 2),
    signature("param", "ParameterSubstitution", &["name"], 1),
    signature("path-join", "PathJoinSubstitution", &["*substitutions"], 1),
    signature("string-join", "StringJoinSubstitution", &["delimiter", "*substitutions"], 2),
    signature("var", "LaunchConfiguration", &["variable_name", "default"], 1),
    signature("xacro", "Xacro", &["file_path"], 1),
];

struct Cursor<'t> {
    text: &'t str,
    offset: usize,
    /// Where the text is in its file.
    whole: Span,
}

impl Cursor<'_> {
    fn rest(&self) -> &str {
        &self.text[self.offset..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn eat(&mut self, wanted: char) -> bool {
        let is_next = self.peek() == Some(wanted);
        if is_next {
            self.offset += wanted.len_utf8();
        }
        is_next
    }

    fn is_at_substitution(&self) -> bool {
        self.rest().starts_with(OPENING)
    }

    /// From `start` to the cursor.
    fn span_from(&self, start: usize) -> Span {
        // Escapes such as `&quot;` shift the offsets, and then the whole text stands for each part.
        if self.whole.range().len() != self.text.len() {
            return self.whole;
        }

        let base = self.whole.start as usize;
        Span::new(self.whole.file, base + start..base + self.offset)
    }

    /// Reads up to a substitution or one of `terminators`. A backslash escapes the next character.
    fn literal(&mut self, terminators: &[char]) -> String {
        let mut literal = String::new();
        while let Some(mut character) = self.peek() {
            if terminators.contains(&character) || self.is_at_substitution() {
                break;
            }
            self.offset += character.len_utf8();

            if character == '\\'
                && let Some(escaped) = self.peek().filter(|&next| next != '\n')
            {
                self.offset += escaped.len_utf8();
                character = escaped;
            }
            literal.push(character);
        }
        literal
    }
}

impl Evaluator<'_, '_> {
    /// A string where the text has no substitution, and else a list.
    pub fn template(&mut self, text: &str, span: Span) -> Outcome {
        let parts = self.template_parts(text, span)?;
        Ok(match &parts[..] {
            [] => "".into(),
            [only] if matches!(only.value, Value::Str(_)) => only.value.clone(),
            _ => Value::list(parts),
        })
    }

    /// The strings and the substitutions of a text, in order.
    pub fn template_parts(&mut self, text: &str, whole: Span) -> Outcome<Vec<Item>> {
        self.spend_on_text(text.len())?;

        let mut cursor = Cursor {
            text,
            offset: 0,
            whole,
        };
        self.at(whole, |this| this.parse_parts(&mut cursor, &[], None))
    }

    /// `quote` is the mark of the quoted argument that the cursor is in, if any.
    fn parse_parts(
        &mut self,
        cursor: &mut Cursor,
        terminators: &[char],
        quote: Option<char>,
    ) -> Outcome<Vec<Item>> {
        let mut parts = Vec::new();
        loop {
            let literal = cursor.literal(terminators);
            if !literal.is_empty() {
                parts.push(Value::from(literal).into());
            }
            if !cursor.is_at_substitution() {
                return Ok(parts);
            }

            let start = cursor.offset;
            cursor.offset += OPENING.len();
            let substitution = self.deeper(|this| this.parse_substitution(cursor, start, quote));

            let span = cursor.span_from(start);
            parts.push(substitution.map_err(|stop| stop.located_at(span))?.at(span));
        }
    }

    /// Reads what follows `$(`, which is at `start`.
    fn parse_substitution(
        &mut self,
        cursor: &mut Cursor,
        start: usize,
        quote: Option<char>,
    ) -> Outcome {
        let name = cursor.literal(&[' ', ')']);

        let mut arguments = Vec::new();
        while !cursor.eat(')') {
            if !cursor.eat(' ') {
                return invalid(format!(
                    "`$({name}` lacks its `)`, or an argument has a quote or a bracket in it \
                     and no quotes around it"
                ));
            }
            arguments.extend(self.parse_argument(cursor, quote)?);
        }

        // The text goes on after a substitution that is not known.
        let span = cursor.span_from(start);
        deferred(build_substitution(&name, arguments, span).map_err(|stop| stop.located_at(span)))
    }

    /// `None` between two spaces.
    fn parse_argument(
        &mut self,
        cursor: &mut Cursor,
        quote: Option<char>,
    ) -> Outcome<Option<Value>> {
        // Quotes do not nest.
        if quote.is_none()
            && let Some(mark @ ('\'' | '"')) = cursor.peek()
        {
            cursor.eat(mark);
            let parts = self.parse_parts(cursor, &[mark], Some(mark))?;
            cursor.eat(mark);
            return Ok(Some(Value::list(parts)));
        }

        let terminators: &[char] = match quote {
            Some(mark) => &[' ', '(', ')', mark],
            None => &[' ', '(', ')', '\'', '"'],
        };
        let parts = self.parse_parts(cursor, terminators, quote)?;
        Ok((!parts.is_empty()).then(|| Value::list(parts)))
    }
}

fn build_substitution(name: &str, arguments: Vec<Value>, span: Span) -> Outcome {
    let Some(signature) = SUBSTITUTIONS
        .iter()
        .find(|signature| signature.name == name)
    else {
        return match name {
            "arg" | "find" | "optenv" => invalid(format!(
                "`$({name})` is of ROS 1; ROS 2 has `$(var)`, `$(find-pkg-share)` and `$(env)`"
            )),
            _ => unsupported(format!("`$({name})`")),
        };
    };

    let rest_name = signature
        .arguments
        .last()
        .filter(|name| name.starts_with('*'));
    let min = signature.required;
    let max = signature.arguments.len();
    let given = arguments.len();

    if given < min || (given > max && rest_name.is_none()) {
        let expected = match rest_name {
            Some(_) => format!("at least {min}"),
            None if min == max => min.to_string(),
            None => format!("{min} or {max}"),
        };
        return invalid(format!(
            "`$({name})` is given {given} arguments, and takes {expected}; \
             put quotes around one with spaces"
        ));
    }

    let object = Object::new(signature.class, span);
    let mut arguments = arguments.into_iter();
    for &name in signature.arguments {
        match name.strip_prefix('*') {
            Some("") => object.set(name, Value::list(&mut arguments)),
            Some(name) => object.set(name, Value::list(&mut arguments)),
            None => object.set(name, arguments.next().unwrap_or(Value::None)),
        }
    }
    Ok(object.into())
}
