//! Follows `CMakeLists.txt` through its conditions, loops, functions and subfolders.
//!
//! A condition that is not known takes every branch, so the result holds all that some build could have.

mod conditions;
mod installs;
mod syntax;
mod targets;
mod variables;

use crate::Package;
use roswright_files::{read_lossy, shown_path};
use roswright_model::source::{Sources, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use syntax::Command;
use variables::{UNKNOWN, Variables, is_known};

/// A step is a command, or a word of one.
const MAX_STEPS: usize = 1_000_000;
const MAX_NESTING_DEPTH: usize = 64;
const MAX_MATCHING_PATHS: usize = 50_000;

/// A `function` or a `macro`.
#[derive(Clone)]
struct Definition {
    parameters: Vec<String>,
    body: Block,
    has_own_scope: bool,
}

#[derive(Clone)]
struct Block {
    commands: Rc<[Command]>,
    range: Range<usize>,
}

#[derive(PartialEq)]
enum Flow {
    Next,
    Continue,
    Break,
    Return,
}

struct Reader<'a> {
    package: &'a mut Package,
    sources: &'a mut Sources,
    variables: Variables,
    /// What `set(… PARENT_SCOPE)` hands up.
    for_parent: Vec<(String, String)>,
    definitions: FxHashMap<String, Definition>,
    /// The open branches whose conditions are not known, each with a number of its own from 1.
    branches: Vec<usize>,
    branch_count: usize,
    set_in_branch: FxHashMap<String, usize>,
    in_tests: bool,
    built: targets::Built,
    here: Span,
    steps: usize,
    depth: usize,
}

pub(crate) fn read(package: &mut Package, sources: &mut Sources) {
    let folder = package.folder.clone();
    let mut variables = Variables::default();
    for name in ["CMAKE_SOURCE_DIR", "PROJECT_SOURCE_DIR"] {
        variables.set(name, folder.to_string_lossy());
    }
    for (name, value) in [
        ("PROJECT_NAME", package.name.as_str()),
        ("CMAKE_PROJECT_NAME", package.name.as_str()),
        ("CMAKE_BINARY_DIR", installs::BUILD_FOLDER),
        ("CMAKE_CURRENT_BINARY_DIR", installs::BUILD_FOLDER),
        ("PROJECT_BINARY_DIR", installs::BUILD_FOLDER),
        ("CMAKE_INSTALL_PREFIX", "."),
        ("CMAKE_INSTALL_BINDIR", "bin"),
        ("CMAKE_INSTALL_LIBDIR", "lib"),
        ("CMAKE_INSTALL_INCLUDEDIR", "include"),
        ("CMAKE_INSTALL_DATADIR", "share"),
        ("CMAKE_INSTALL_DATAROOTDIR", "share"),
        ("PYTHON_INSTALL_DIR", "lib/python3/site-packages"),
        ("UNIX", "1"),
        ("WIN32", "0"),
        ("MSVC", "0"),
        ("APPLE", "0"),
    ] {
        variables.set(name, value);
    }

    let mut reader = Reader {
        here: package.manifest.span,
        package,
        sources,
        variables,
        for_parent: Vec::new(),
        definitions: FxHashMap::default(),
        branches: Vec::new(),
        branch_count: 0,
        set_in_branch: FxHashMap::default(),
        in_tests: false,
        built: targets::Built::default(),
        steps: 0,
        depth: 0,
    };
    reader.run_folder(&folder);
    reader.finish_targets();
}

/// The word after a keyword.
fn after<'w>(words: &'w [impl AsRef<str>], keyword: &str) -> Option<&'w str> {
    let mut rest = words
        .iter()
        .map(AsRef::as_ref)
        .skip_while(|word| *word != keyword);
    rest.nth(1)
}

/// What a glob pattern matches. A relative one starts at `folder`.
pub(crate) fn matching_paths(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let whole = folder.join(pattern).to_string_lossy().into_owned();
    let folder = folder.to_string_lossy();
    let whole = whole.replacen(&*folder, &glob::Pattern::escape(&folder), 1);

    // `**` inside a name is no more than `*`.
    let parts = whole.split('/').map(|part| {
        if part == "**" {
            part.into()
        } else {
            part.replace("**", "*")
        }
    });
    let whole = parts.collect::<Vec<String>>().join("/");
    let Some((start, _)) = whole.split_once("/**/") else {
        return glob::glob(&whole)
            .into_iter()
            .flatten()
            .flatten()
            .take(MAX_MATCHING_PATHS)
            .collect();
    };

    // `glob` follows links when it recurses, and those can form a loop.
    let Ok(pattern) = glob::Pattern::new(&whole) else {
        return Vec::new();
    };
    let roots = glob::glob(start).into_iter().flatten().flatten();
    let entries = roots.flat_map(|root| walkdir::WalkDir::new(root).sort_by_file_name());
    let paths = entries
        .flatten()
        .take(MAX_MATCHING_PATHS)
        .map(walkdir::DirEntry::into_path);
    paths.filter(|path| pattern.matches_path(path)).collect()
}

impl Block {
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

impl Reader<'_> {
    fn current_folder(&self) -> PathBuf {
        self.variables
            .get("CMAKE_CURRENT_SOURCE_DIR")
            .unwrap_or_default()
            .into()
    }

    fn give_up(&mut self, reason: &str) {
        let span = self.sources.first_line(self.here);
        self.package.mark_unknown(span, reason);
    }

    fn spend(&mut self, steps: usize) {
        self.steps += steps;
    }

    fn run_folder(&mut self, folder: &Path) {
        self.variables
            .set("CMAKE_CURRENT_SOURCE_DIR", folder.to_string_lossy());
        self.run_file(&folder.join("CMakeLists.txt"));
    }

    fn run_file(&mut self, path: &Path) {
        let Ok(text) = read_lossy(path) else {
            return self.give_up("a CMake file cannot be read");
        };
        self.spend(100 + text.len() / 16);

        let file = self.sources.add_file(shown_path(path), &text);
        let commands: Rc<[Command]> = match syntax::parse(&text, file) {
            Ok(commands) => commands.into(),
            Err(span) => {
                return self
                    .package
                    .mark_unknown(span, "a CMake file cannot be parsed");
            }
        };

        let outer = self.variables.items("CMAKE_CURRENT_LIST_DIR").concat();
        let folder = path.parent().unwrap_or(path);
        self.variables
            .set("CMAKE_CURRENT_LIST_DIR", folder.to_string_lossy());
        let range = 0..commands.len();
        self.run(&Block { commands, range });
        self.variables.set("CMAKE_CURRENT_LIST_DIR", outer);
    }

    fn run(&mut self, block: &Block) -> Flow {
        if self.depth >= MAX_NESTING_DEPTH {
            self.give_up(&format!(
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
        self.here = command.span;
        self.spend(1 + words.iter().map(|word| 1 + word.len() / 64).sum::<usize>());
        if self.steps > MAX_STEPS {
            self.give_up(&format!("its CMake takes more than {MAX_STEPS} steps"));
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
            "while" => self.give_up("its CMake has a `while` loop"),
            kind => self.define(&words, body, kind == "function"),
        }
        Flow::Next
    }

    fn branch(&mut self, block: &Block, mut start: usize, dividers: &[usize]) -> Flow {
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

    fn for_each(&mut self, words: &[String], body: &Block) -> Flow {
        let Some((variable, rest)) = words.split_first() else {
            return Flow::Next;
        };

        let mut items = Vec::new();
        let mut names_lists = false;
        for word in rest {
            match word.as_str() {
                "RANGE" | "ZIP_LISTS" => {
                    items = vec![UNKNOWN.into()];
                    break;
                }
                "IN" | "ITEMS" => names_lists = false,
                "LISTS" => names_lists = true,
                name if names_lists => items.extend(self.variables.items(name)),
                item => items.push(item.into()),
            }
        }

        for item in items {
            self.variables.set(variable, item);
            // What the last round has set is no rival to what this one sets.
            self.set_in_branch
                .retain(|_, branch| *branch == 0 || self.branches.contains(branch));
            match self.run(body) {
                Flow::Return => return Flow::Return,
                Flow::Break => break,
                Flow::Next | Flow::Continue => {}
            }
        }
        Flow::Next
    }

    fn define(&mut self, words: &[String], body: Block, has_own_scope: bool) {
        if let Some((name, parameters)) = words.split_first() {
            let definition = Definition {
                parameters: parameters.to_vec(),
                body,
                has_own_scope,
            };
            self.definitions.insert(name.to_lowercase(), definition);
        }
    }

    fn command(&mut self, name: &str, words: &[String]) -> Flow {
        if let Some(definition) = self.definitions.get(name).cloned() {
            self.call(&definition, words);
            return Flow::Next;
        }

        match (name, words.first()) {
            ("return", _) => return Flow::Return,
            ("break", _) => return Flow::Break,
            ("continue", _) => return Flow::Continue,
            ("project", Some(project)) => self.variables.set("PROJECT_NAME", project),
            ("add_subdirectory", Some(folder)) => {
                let folder = self.current_folder().join(folder);
                self.in_own_scope(|reader| reader.run_folder(&folder));
            }
            ("include", Some(file)) => {
                self.include(file, words.iter().any(|word| word == "OPTIONAL"))
            }
            _ if self.compute(name, words)
                || self.build(name, words)
                || self.install(name, words) => {}
            _ => self.unknown_command(name, words),
        }
        Flow::Next
    }

    fn include(&mut self, file: &str, is_optional: bool) {
        let folder = self.current_folder();
        let candidates = [
            folder.join(file),
            self.package.folder.join(format!("cmake/{file}.cmake")),
        ];
        match candidates.iter().find(|path| path.is_file()) {
            Some(path) => self.run_file(path),
            // A module of CMake itself, such as `GNUInstallDirs`.
            None if is_known(file) && (is_optional || !file.contains(['/', '.'])) => {}
            None => self.give_up("its CMake includes a file that is not at hand"),
        }
    }

    fn call(&mut self, definition: &Definition, words: &[String]) {
        let run = |reader: &mut Self| {
            for (parameter, word) in definition.parameters.iter().zip(words) {
                reader.variables.set(parameter, word);
            }
            for (position, word) in words.iter().enumerate() {
                reader.variables.set(&format!("ARGV{position}"), word);
            }
            let extra = words.get(definition.parameters.len()..).unwrap_or_default();
            reader.variables.set("ARGV", words.join(";"));
            reader.variables.set("ARGN", extra.join(";"));
            reader.run(&definition.body);
        };

        if definition.has_own_scope {
            self.in_own_scope(run)
        } else {
            run(self)
        }
    }

    fn in_own_scope(&mut self, inner: impl FnOnce(&mut Self)) {
        self.spend(100);
        let variables = self.variables.clone();
        let for_parent = std::mem::take(&mut self.for_parent);
        inner(self);

        self.variables = variables;
        for (name, value) in std::mem::replace(&mut self.for_parent, for_parent) {
            self.variables.set(&name, value);
        }
    }
}
