//! The output of programs. None is run: that of `xacro`, `cat` and a few more is worked out.

use crate::documents::ROBOT_DESCRIPTION;
use crate::evaluator::Evaluator;
use crate::launched::LaunchedNode;
use roswright_model::names::join;
use roswright_python::files::Content;
use roswright_python::stop::{GapKind, Outcome, Stop, invalid, unknown, unsupported};
use roswright_python::value::{Arguments, Object, Value};

/// A shell does more with these than split words. `>` is understood.
const SHELL_OPERATORS: [char; 8] = ['|', '&', ';', '<', '$', '`', '*', '~'];

const PROCESS: &str = "Popen";

/// Splits as Python's `shlex.split` does, to which `#` starts no comment.
pub fn split_command(text: &str) -> Option<Vec<String>> {
    // A character of private use stands in, since a backslash would stay within quotes.
    const STAND_IN: &str = "\u{e000}";

    let words = shlex::split(&text.replace('#', STAND_IN))?;
    Some(
        words
            .iter()
            .map(|word| word.replace(STAND_IN, "#"))
            .collect(),
    )
}

fn not_run<T>() -> Outcome<T> {
    let reason = "this is the output of a command, and no command is run";
    unknown(GapKind::Unresolved, reason)
}

/// The words that follow `xacro`, where that is the program.
pub fn xacro_arguments(words: &[String]) -> Option<&[String]> {
    let is_xacro = |word: &String| word.rsplit('/').next() == Some("xacro");

    match words {
        [program, rest @ ..] if is_xacro(program) => Some(rest),
        [ros2, run, _, program, rest @ ..]
            if ros2.ends_with("ros2") && run == "run" && is_xacro(program) =>
        {
            Some(rest)
        }
        _ => None,
    }
}

fn is_xacro_without_file(words: &[String]) -> bool {
    let is_no_file = |word: &String| word.contains(":=") || word.starts_with('-');
    xacro_arguments(words).is_some_and(|arguments| arguments.iter().all(is_no_file))
}

impl Evaluator<'_, '_> {
    /// The substitution `Command`.
    pub(super) fn command_output(&mut self, command: &Object) -> Outcome<String> {
        let line = self.perform_partly(&command.need("command")?)?;
        let on_stderr = self.optional_text(command, "on_stderr")?;
        let on_stderr = on_stderr.as_deref().unwrap_or("fail");
        if !matches!(on_stderr, "fail" | "ignore" | "warn" | "capture") {
            return invalid(format!(
                "`on_stderr` is `{on_stderr}`, and must be `fail`, `ignore`, `warn` or `capture`"
            ));
        }

        // Launch needs every part, even one that the program then ignores.
        let cause = self.marked_gap(&line);
        if let Some(cause) = cause
            .as_ref()
            .filter(|cause| cause.kind == GapKind::NoValue)
        {
            self.report_gap(cause, "this command needs it");
        }

        let words = split_command(&line);
        if words.as_deref().is_some_and(is_xacro_without_file) {
            self.check_no_word_is_empty(&command.need("command")?)?;
        }

        match (words, cause) {
            (Some(words), _) => self.output_of(&words, on_stderr == "fail"),
            (None, Some(cause)) => Err(Stop::Gap(cause)),
            (None, None) => invalid("a quote in this command is not closed"),
        }
    }

    /// `words` may hold marks.
    pub(super) fn output_of(&mut self, words: &[String], fails_on_stderr: bool) -> Outcome<String> {
        if let Some(arguments) = xacro_arguments(words) {
            return self.run_xacro(arguments, fails_on_stderr);
        }

        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let Some((path, arguments)) = words.split_first() else {
            return invalid("this command is empty");
        };
        self.check_known(path)?;
        let has_options = arguments.iter().any(|word| word.starts_with('-'));

        match (path.rsplit('/').next().unwrap_or(path), arguments) {
            ("cat", files) if !has_options && !files.is_empty() => self.concatenate(files),
            ("echo", _) if !has_options => Ok(arguments.join(" ") + "\n"),
            (
                "ros2",
                ["pkg", "prefix", "--share", package] | ["pkg", "prefix", package, "--share"],
            ) => {
                self.check_known(package)?;
                Ok(format!("{}\n", self.share_of(package)?.display()))
            }
            ("ros2", ["param", "get", rest @ ..]) => self.parameter_of_running_node(rest),

            // A space that is forgotten after the program's name is a common slip.
            (_, _) if path.starts_with("xacro/") => invalid(format!(
                "there is no program `{path}`; put a space after `xacro`"
            )),
            _ => not_run(),
        }
    }

    fn concatenate(&mut self, paths: &[&str]) -> Outcome<String> {
        let mut text = String::new();
        for path in paths {
            let (_, part) = self.read_text(path)?;
            text += &part;
        }
        Ok(text)
    }

    /// `ros2 param get --hide-type NODE robot_description`, of a node that this launch has started.
    fn parameter_of_running_node(&mut self, words: &[&str]) -> Outcome<String> {
        let (["--hide-type", name, ROBOT_DESCRIPTION] | [name, ROBOT_DESCRIPTION, "--hide-type"]) =
            words
        else {
            return not_run();
        };

        let wanted = join("/", name);
        let has_name = |node: &&LaunchedNode| {
            let namespace = node.namespace.as_deref().unwrap_or("/");
            let is_publisher = node.program.text() == "robot_state_publisher";
            let default = (is_publisher && !node.unknown_name).then_some(node.program.text());
            let name = node.name.as_deref().or(default);
            name.is_some_and(|name| join(namespace, name) == wanted)
        };

        let launched = &self.host.launched;
        let node = launched.nodes.iter().find(has_name);
        let Some(block) = node.and_then(|node| launched.block_that_sets(node, ROBOT_DESCRIPTION))
        else {
            return not_run();
        };

        let mut values = block.section.values.iter();
        let given = values.rfind(|given| given.name == ROBOT_DESCRIPTION);
        let text = given.and_then(|given| given.value.text());
        match text.or(block.robot.as_ref().map(|robot| &*robot.text)) {
            Some(text) => Ok(format!("{text}\n")),
            None => not_run(),
        }
    }

    /// A line for `sh -c`.
    pub(super) fn output_of_shell(&mut self, line: &str) -> Outcome<String> {
        let words = split_command(line).filter(|_| !line.contains(SHELL_OPERATORS));
        let Some(words) = words else {
            return not_run();
        };

        match &words[..] {
            [command @ .., arrow, path] if arrow == ">" => {
                self.check_known(path)?;
                let text = self.output_of(command, false);
                self.write_output(path, text)
            }
            _ if words.iter().any(|word| word.contains('>')) => not_run(),
            _ => self.output_of(&words, false),
        }
    }

    /// The functions of `subprocess` and `os` that start a program. `None` for any other name.
    pub(super) fn call_program(&mut self, dotted: &str, arguments: &Arguments) -> Option<Outcome> {
        let always_uses_shell = match dotted {
            "os.popen" | "os.system" | "subprocess.getoutput" => true,
            "subprocess.run"
            | "subprocess.call"
            | "subprocess.check_call"
            | "subprocess.check_output"
            | "subprocess.Popen" => false,
            _ => return None,
        };

        let output = self.output_of_call(arguments, always_uses_shell);
        Some(output.and_then(|output| self.result_of_call(dotted, output, arguments)))
    }

    fn output_of_call(
        &mut self,
        arguments: &Arguments,
        always_uses_shell: bool,
    ) -> Outcome<String> {
        let uses_shell = match arguments.named("shell") {
            Some(flag) => flag.truth()?,
            None => always_uses_shell,
        };
        if arguments.named("cwd").is_some() || arguments.named("env").is_some() {
            return not_run();
        }

        match arguments.need(0)? {
            list @ Value::List(..) if !uses_shell => {
                let mut words = Vec::new();
                for word in self.iterate(list)? {
                    words.push(self.or_mark(word.value.text().map(|text| text.to_string()))?);
                }
                self.output_of(&words, false)
            }
            Value::List(..) => not_run(),
            line if uses_shell => self.output_of_shell(&line.text()?),
            program => self.output_of(&[program.text()?.to_string()], false),
        }
    }

    fn result_of_call(&mut self, dotted: &str, output: String, arguments: &Arguments) -> Outcome {
        if let Some(file) = arguments
            .named("stdout")
            .and_then(|stream| stream.object("file"))
        {
            self.write_output(&file.need("name")?.text()?, Ok(output.clone()))?;
        }

        let stdout = match dotted {
            "subprocess.check_output" => return Ok(output.into()),
            "subprocess.getoutput" => {
                return Ok(output.strip_suffix('\n').unwrap_or(&output).into());
            }
            "os.system" | "subprocess.call" | "subprocess.check_call" => return Ok(Value::Int(0)),
            "os.popen" => return self.pipe_of(&output),
            "subprocess.Popen" => self.pipe_of(&output)?,
            _ => output.as_str().into(),
        };

        let process = Object::new(PROCESS, self.here).with("output", Value::from(output));
        process.attributes.borrow_mut().extend([
            ("stdout".into(), stdout),
            ("stderr".into(), "".into()),
            ("returncode".into(), Value::Int(0)),
        ]);
        Ok(process.into())
    }

    fn pipe_of(&mut self, output: &str) -> Outcome {
        let file = self.sources.add_text("the output of a command", output);
        let path = self.files.write_temporary(Content::Text(file));
        self.open(&path, None)
    }

    pub(super) fn process_method(process: &Object, name: &str) -> Outcome {
        match name {
            "communicate" => Ok(Value::pair(process.need("output")?, Value::from(""))),
            "wait" | "poll" => Ok(Value::Int(0)),
            "check_returncode" => Ok(Value::None),
            _ => unsupported(format!("`{name}` of a process")),
        }
    }
}
