//! Blocks of commands: `if`, `foreach`, `function` and `macro`.

use super::syntax::Command;
use super::variables::UNKNOWN;
use super::{Interpreter, NO_BRANCH, conditions};
use std::ops::Range;
use std::rc::Rc;

/// A step is a command, or a word of one.
const MAX_STEPS: usize = 1_000_000;

const MAX_NESTING_DEPTH: usize = 64;

/// A `function` or a `macro`.
#[derive(Clone)]
pub(super) struct Definition {
    parameters: Vec<String>,
    body: Block,
    is_function: bool,
}

/// A run of consecutive commands of one file.
#[derive(Clone)]
pub(super) struct Block {
    commands: Rc<[Command]>,
    range: Range<usize>,
}

/// How execution goes on after a command.
#[derive(PartialEq)]
pub(super) enum Flow {
    Next,
    Continue,
    Break,
    Return,
}

impl Block {
    pub(super) fn whole(commands: Rc<[Command]>) -> Block {
        let range = 0..commands.len();
        Block { commands, range }
    }

    fn part(&self, range: Range<usize>) -> Block {
        Block {
            commands: self.commands.clone(),
            range,
        }
    }

    /// The positions of the `elseif`, `else` and closing commands of the block that opens at `start`.
    fn dividers(&self, start: usize) -> Vec<usize> {
        let opener = &self.commands[start].name;
        let closer = format!("end{opener}");
        let mut dividers = Vec::new();
        let mut depth = 0;

        for index in start + 1..self.range.end {
            let name = &self.commands[index].name;
            if name == opener {
                depth += 1;
            } else if *name == closer && depth > 0 {
                depth -= 1;
            } else if *name == closer {
                dividers.push(index);
                return dividers;
            } else if depth == 0 && opener == "if" && matches!(name.as_str(), "else" | "elseif") {
                dividers.push(index);
            }
        }
        dividers.push(self.range.end);
        dividers
    }
}

impl Interpreter<'_> {
    /// Runs the commands of a block until one of them leaves it.
    pub(super) fn run(&mut self, block: &Block) -> Flow {
        if self.depth >= MAX_NESTING_DEPTH {
            self.mark_unknown(&format!(
                "its CMake is nested more than {MAX_NESTING_DEPTH} levels deep"
            ));
            return Flow::Return;
        }

        self.depth += 1;
        let mut flow = Flow::Next;
        let mut index = block.range.start;
        while index < block.range.end && flow == Flow::Next {
            flow = self.step(block, &mut index);
        }
        self.depth -= 1;
        flow
    }

    /// Runs the command at `index`, or the block that it opens, and moves past it.
    fn step(&mut self, block: &Block, index: &mut usize) -> Flow {
        let start = *index;
        let command = &block.commands[start];
        let words = self.variables.words(&command.arguments);

        self.current_command = command.span;
        self.spend(1 + words.iter().map(|word| 1 + word.len() / 64).sum::<usize>());
        if self.steps > MAX_STEPS {
            self.mark_unknown(&format!("its CMake takes more than {MAX_STEPS} steps"));
            return Flow::Return;
        }

        *index += 1;
        if !matches!(
            command.name.as_str(),
            "if" | "foreach" | "while" | "function" | "macro"
        ) {
            return self.command(&command.name, &words);
        }

        let dividers = block.dividers(start);
        let end = dividers[dividers.len() - 1];
        let body = block.part(start + 1..end);
        *index = end + 1;
        match command.name.as_str() {
            "if" => return self.branch(block, start, &dividers),
            "foreach" => return self.for_each(&words, &body),
            "while" => self.mark_unknown("its CMake has a `while` loop"),
            kind => self.define(&words, body, kind == "function"),
        }
        Flow::Next
    }

    /// Runs an `if` block. Every branch that may be taken is run, in order.
    fn branch(&mut self, block: &Block, mut start: usize, dividers: &[usize]) -> Flow {
        // True while all earlier conditions are known to be false.
        let mut is_certain = true;
        for &end in dividers {
            let head = &block.commands[start];
            let body = block.part(start + 1..end);
            start = end;

            let words = self.variables.words(&head.arguments);

            let truth = if head.name == "else" {
                Some(true)
            } else {
                conditions::holds(&words, &self.variables)
            };

            match truth {
                Some(false) => continue,
                Some(true) if is_certain => return self.run(&body),
                _ => {}
            }

            // The branch may or may not be taken, so it can neither return nor replace a value.
            let were_tests = self.in_tests;
            self.in_tests |= words.first().is_some_and(|word| word == "BUILD_TESTING");
            self.branch_count += 1;
            self.branches.push(self.branch_count);
            self.run(&body);
            self.branches.pop();
            self.in_tests = were_tests;

            if truth == Some(true) {
                break;
            }
            is_certain = false;
        }
        Flow::Next
    }

    /// Runs a `foreach` loop.
    fn for_each(&mut self, words: &[String], body: &Block) -> Flow {
        let Some((variable, rest)) = words.split_first() else {
            return Flow::Next;
        };

        let mut items = Vec::new();
        let mut words_name_lists = false;
        for word in rest {
            match word.as_str() {
                "RANGE" | "ZIP_LISTS" => {
                    items = vec![UNKNOWN.into()];
                    break;
                }
                "IN" | "ITEMS" => words_name_lists = false,
                "LISTS" => words_name_lists = true,
                name if words_name_lists => items.extend(self.variables.items(name)),
                item => items.push(item.into()),
            }
        }

        for item in items {
            self.variables.set(variable, item);
            // A value from a branch of the previous iteration is no alternative to one set in this iteration.
            self.set_in_branch
                .retain(|_, branch| *branch == NO_BRANCH || self.branches.contains(branch));
            match self.run(body) {
                Flow::Return => return Flow::Return,
                Flow::Break => break,
                Flow::Next | Flow::Continue => {}
            }
        }
        Flow::Next
    }

    /// Records a `function` or a `macro`.
    fn define(&mut self, words: &[String], body: Block, is_function: bool) {
        if let Some((name, parameters)) = words.split_first() {
            let definition = Definition {
                parameters: parameters.to_vec(),
                body,
                is_function,
            };
            self.definitions.insert(name.to_lowercase(), definition);
        }
    }

    /// Calls a `function` or a `macro`, with its arguments bound as CMake binds them.
    pub(super) fn call(&mut self, definition: &Definition, words: &[String]) {
        let run = |interpreter: &mut Self| {
            for (parameter, word) in definition.parameters.iter().zip(words) {
                interpreter.variables.set(parameter, word);
            }
            for (position, word) in words.iter().enumerate() {
                interpreter.variables.set(&format!("ARGV{position}"), word);
            }

            let extra = words.get(definition.parameters.len()..).unwrap_or_default();
            interpreter.variables.set("ARGV", words.join(";"));
            interpreter.variables.set("ARGN", extra.join(";"));

            interpreter.run(&definition.body);
        };

        if definition.is_function {
            self.in_new_scope(run)
        } else {
            run(self)
        }
    }

    /// Runs `inner` on a copy of the variables, of which only `PARENT_SCOPE` values survive.
    pub(super) fn in_new_scope(&mut self, inner: impl FnOnce(&mut Self)) {
        self.spend(100);
        let variables = self.variables.clone();
        let parent_scope_values = std::mem::take(&mut self.parent_scope_values);
        inner(self);

        self.variables = variables;
        for (name, value) in std::mem::replace(&mut self.parent_scope_values, parent_scope_values) {
            self.variables.set(&name, value);
        }
    }
}
