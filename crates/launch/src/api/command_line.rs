//! Command lines: a node's arguments, and `ExecuteProcess`.

use super::programs::xacro_arguments;
use crate::evaluator::{Evaluator, or_unknown};
use crate::launched::{LaunchedNode, ParameterSource, Program};
use crate::rules::PROCESS;
use roswright_model::command::{Command, Word};
use roswright_python::stop::{Outcome, invalid};
use roswright_python::value::{Item, Object, Value};
use std::rc::Rc;

/// Programs that hold no node.
const PLAIN_COMMANDS: [&str; 18] = [
    "cat", "chmod", "cp", "echo", "ip", "kill", "killall", "ln", "ls", "mkdir", "mv", "pkill",
    "printf", "rm", "sleep", "touch", "true", "xacro",
];

/// Whom the words of a command line are for. `--ros-args` and `--` switch between the two.
#[derive(Clone, Copy, PartialEq)]
enum Reader {
    Program,
    Rcl,
}

impl Evaluator<'_, '_> {
    /// The `arguments` and `ros_arguments` of a `Node`.
    pub(super) fn apply_arguments(
        &mut self,
        action: &Object,
        node: &mut LaunchedNode,
    ) -> Outcome<()> {
        let arguments = self.words(action, "arguments")?;
        let arguments = self.as_program_gets_them(action, arguments)?;
        self.apply_command_line(&arguments, Reader::Program, node)?;

        let is_in_tf2 = node.package.as_deref() == Some("tf2_ros");
        if is_in_tf2 && node.program.text() == "static_transform_publisher" {
            self.check_static_transform(&arguments);
        }

        self.read_spawner_files(node)?;

        if action.get("ros_arguments").is_some() {
            self.add_words(["--ros-args"]);
        }
        let ros_arguments = self.words(action, "ros_arguments")?;
        let ros_arguments = self.as_program_gets_them(action, ros_arguments)?;
        self.apply_command_line(&ros_arguments, Reader::Rcl, node)
    }

    /// Adds each word of a list argument to the command line, and returns them. They may hold marks.
    fn words(&mut self, action: &Object, argument: &str) -> Outcome<Vec<Item>> {
        let mut words = match action.get(argument) {
            Some(single @ Value::Object(_)) => vec![single.into()],
            _ => self.items_of(action, argument)?,
        };

        for word in &mut words {
            let text = if word.value.object("ParameterFile").is_some() {
                let path = self.parameter_file_path(&word.value);
                self.or_mark(path.map(|path| path.to_string()))?
            } else {
                self.perform_partly(&word.value)?
            };

            word.value = text.as_str().into();
            self.add_words([text]);
        }
        Ok(words)
    }

    /// Splits the words if a shell is asked for, and makes each one with a mark unknown.
    fn as_program_gets_them(
        &mut self,
        action: &Object,
        mut words: Vec<Item>,
    ) -> Outcome<Vec<Item>> {
        if self.flag_of(action, "shell", false)? {
            words = words.iter().flat_map(split_like_a_shell).collect();
        }

        for word in &mut words {
            if let Some(cause) = self.marked_gap(&word.value.text()?) {
                word.value = Value::Unknown(cause);
            }
        }
        Ok(words)
    }

    /// Applies what `rcl` reads of a command line, and keeps the rest as the program's arguments.
    fn apply_command_line(
        &mut self,
        words: &[Item],
        mut reader: Reader,
        node: &mut LaunchedNode,
    ) -> Outcome<()> {
        let mut flag = Rc::from("");
        for word in words {
            let span = self.span_of(word);
            let text = word.value.text().unwrap_or_default();
            let assignment = text.split_once(":=");

            let is_for_rcl = reader == Reader::Rcl;
            let is_parameter = is_for_rcl && matches!(&*flag, "-p" | "--param");
            let is_remap = matches!(&*flag, "-r" | "--remap");

            if !is_for_rcl && &*text != "--ros-args" {
                node.arguments.push(self.word_of(word));
            }

            if &*text == "--ros-args" {
                reader = Reader::Rcl;
            } else if &*text == "--" {
                reader = Reader::Program;
            } else if is_for_rcl && &*flag == "--params-file" {
                let file = self.at(span, |this| this.given_file(&word.value))?;
                node.parameters.push(file);
            } else if is_parameter && let Some((name, value)) = assignment {
                let parameter = self.given_on_command_line(name, value, span);
                node.parameters.push(parameter);
            } else if let Value::Unknown(gap) = &word.value
                && (is_parameter || (is_for_rcl && is_remap))
            {
                self.report_gap(gap, "this argument of the node is left out");
                if is_parameter {
                    node.parameters.push(ParameterSource::Unknown);
                } else {
                    node.unknown_remaps = true;
                }
            } else if let Some((from, to)) = assignment {
                // `rcl` still takes a bare `from:=to` outside `--ros-args`, as ROS 1 did.
                let is_bare_rule = !is_for_rcl && !from.starts_with('-') && !from.contains(' ');
                if is_remap || is_bare_rule {
                    node.add_rule(from.into(), to.into(), span)?;
                }
            }

            flag = text;
        }
        Ok(())
    }

    /// `ExecuteProcess`. Only `ros2 run` tells which node it starts.
    pub(super) fn start_process(&mut self, action: &Object) -> Outcome<()> {
        self.host.context.command_line.clear();
        let words = self.words(action, "cmd")?;
        let words = self.as_program_gets_them(action, words)?;
        if words.is_empty() {
            return invalid("this process has no command");
        }
        self.run_for_its_files(action)?;

        // The words up to the first unknown one, each without its folders.
        let texts: Vec<_> = words
            .iter()
            .map_while(|word| word.value.text().ok())
            .collect();
        let command: Vec<&str> = texts
            .iter()
            .map(|text| text.rsplit('/').next().unwrap_or(text))
            .collect();

        if let ["ros2", "run", package, executable, ..] = command[..]
            && !package.starts_with('-')
            && package != "xacro"
        {
            let package = Some(package.into());
            let program = Program::Executable(executable.into());
            let mut node =
                self.in_process_environment(action, |this| this.new_node(package, program))?;
            self.apply_command_line(&words[4..], Reader::Program, &mut node)?;
            self.read_spawner_files(&node)?;

            self.record_process(action, None, Some(self.host.launched.nodes.len()))?;
            self.add_node(node);
            return Ok(());
        }

        self.record_process(action, None, None)?;
        match command[..] {
            ["ros2", "run", "xacro", ..] => return Ok(()),
            [program, ..] if PLAIN_COMMANDS.contains(&program) => return Ok(()),
            // This tool only calls the services of a controller manager.
            ["ros2", "control", ..] => self.read_control_tool_files(&words)?,
            _ => self.report_unknown_process(&command),
        }

        let span = self.here;
        let words: Vec<Word> = words.iter().map(|word| self.word_of(word)).collect();
        self.check_paths_in_words(&words);
        self.host.launched.commands.push(Command { span, words });
        Ok(())
    }

    /// `xacro` as a process writes a file for a later one. What is not known matters where that is read.
    fn run_for_its_files(&mut self, action: &Object) -> Outcome<()> {
        let words = self.host.context.command_line.clone();
        let uses_shell = self.flag_of(action, "shell", false)?;

        let line = words.join(" ");
        let first_words: Vec<String> = line.split_whitespace().take(4).map(String::from).collect();
        if xacro_arguments(&first_words).is_none() {
            return Ok(());
        }

        let output = if uses_shell {
            self.output_of_shell(&line)
        } else {
            self.output_of(&words, false)
        };
        or_unknown(output).map(drop)
    }

    pub(super) fn word_of(&self, item: &Item) -> Word {
        let text = item.value.text().ok();
        let text = text.filter(|text| self.check_known(text).is_ok());

        Word {
            text: text.map(|text| text.to_string()),
            span: self.span_of(item),
        }
    }

    fn report_unknown_process(&mut self, command: &[&str]) {
        // `ros2 bag play` says more than `ros2`.
        let shown_words = if command.first() == Some(&"ros2") {
            3
        } else {
            1
        };
        let shown = command[..shown_words.min(command.len())].join(" ");
        let program = if shown.is_empty() {
            "this process".into()
        } else {
            format!("`{shown}`")
        };

        let message = format!("the nodes of {program}, if it has any, are not in the graph");
        self.host.launched.is_partial = true;
        self.report(PROCESS.at(self.here, message));
    }
}

fn split_like_a_shell(word: &Item) -> Vec<Item> {
    let Some(parts) = word.value.text().ok().and_then(|text| shlex::split(&text)) else {
        return vec![word.clone()];
    };

    parts
        .into_iter()
        .map(|part| Item {
            value: part.into(),
            span: word.span,
        })
        .collect()
}
