//! The command lines of `spawner`, `unspawner` and `hardware_spawner`.

use super::argparse::{CommandLine, Flag, Refusal, Takes};
use super::programs::Tool;
use super::release::Release;
use super::requests::{Request, Requests, State, named};
use super::{DEFAULT_MANAGER, refused};
use roswright_launch::LaunchedNode;
use roswright_model::command::Word;
use roswright_model::distro::Distro;
use roswright_model::names::join;
use roswright_model::robot::Named;
use roswright_model::source::Span;

pub const MANAGER: Flag = Flag::new("--controller-manager", Takes::Text).or("-c");
pub const HELP: Flag = Flag::new("--help", Takes::Nothing).or("-h");
const MANAGER_TIMEOUT: Flag = Flag::new("--controller-manager-timeout", Takes::Number);
const SWITCH_TIMEOUT: Flag = Flag::new("--switch-timeout", Takes::Number);
const PARAM_FILE: Flag = Flag::new("--param-file", Takes::Text).or("-p");
const LOAD_ONLY: Flag = Flag::new("--load-only", Takes::Nothing);
const INACTIVE: Flag = Flag::new("--inactive", Takes::Nothing);
const STOPPED: Flag = Flag::new("--stopped", Takes::Nothing);
const CLASS: Flag = Flag::new("--controller-type", Takes::Text).or("-t");
const NAMESPACE: Flag = Flag::new("--namespace", Takes::Text).or("-n");
const ROS_ARGUMENTS: Flag = Flag::new("--controller-ros-args", Takes::Text);
const ACTIVATE: Flag = Flag::new("--activate", Takes::Nothing);
const CONFIGURE: Flag = Flag::new("--configure", Takes::Nothing);

/// Starts the words of one controller, where each has options of its own.
const CONTROLLER: Flag = Flag::new("--controller", Takes::Text);

const IN_EVERY_SPAWNER: [Flag; 10] = [
    MANAGER,
    HELP,
    MANAGER_TIMEOUT,
    SWITCH_TIMEOUT,
    PARAM_FILE,
    LOAD_ONLY,
    INACTIVE,
    Flag::new("--unload-on-kill", Takes::Nothing).or("-u"),
    Flag::new("--service-call-timeout", Takes::Number),
    Flag::new("--activate-as-group", Takes::Nothing),
];

/// Where the distribution is not known, an option of any release is accepted.
fn flags_of(tool: Tool, distro: Option<Distro>) -> Vec<Flag> {
    match tool {
        Tool::Unspawner => return vec![MANAGER, HELP, SWITCH_TIMEOUT],
        Tool::HardwareSpawner => return vec![MANAGER, HELP, MANAGER_TIMEOUT, ACTIVATE, CONFIGURE],
        Tool::Spawner => {}
    }

    let release = Release(distro);
    let mut flags = IN_EVERY_SPAWNER.to_vec();
    if release.may_precede(Distro::Jazzy) {
        flags.extend([STOPPED, CLASS]);
    }
    if release.may_precede(Distro::Kilted) {
        flags.push(NAMESPACE);
    }
    if release.may_reach(Distro::Jazzy) {
        flags.extend([
            ROS_ARGUMENTS,
            CONTROLLER,
            Flag::new("--switch-asap", Takes::Nothing),
            Flag::new("--no-switch-asap", Takes::Nothing),
        ]);
    }
    flags
}

/// The first controller that a tool is given. The tool names its node after it.
pub fn first_controller(tool: Tool, started: &LaunchedNode) -> Option<String> {
    let line = CommandLine::parse(&started.arguments, &flags_of(tool, None));
    let first = line.values(CONTROLLER.long).next();
    first.or(line.positionals.first())?.text.clone()
}

/// Adds what a program asks, if it is one of the tools.
pub fn read(started: &LaunchedNode, distro: Option<Distro>, requests: &mut Requests) {
    let Some(tool) = Tool::of(started).filter(|_| started.is_launched) else {
        return;
    };

    let flags = flags_of(tool, distro);
    let mut line = CommandLine::parse(&started.arguments, &flags);
    if line.has(HELP.long) {
        return;
    }

    // With `--controller`, the spawner passes over the words that it does not know.
    if line.has(CONTROLLER.long) {
        return read_each_controller(started, &line, &flags, distro, requests);
    }

    check_words(tool, started, &mut line);
    if let Some(refusal) = line.refusal.take() {
        let program = started.program.text();
        let elsewhere = flags_of(tool, None);
        let diagnostic = refused(program, refusal, &flags, &elsewhere, distro);
        return requests.refusals.push(diagnostic);
    }

    for word in &line.positionals {
        match tool {
            Tool::Spawner => add_load(word, started, &line, &line, distro, requests),
            Tool::Unspawner => requests.switched.push(word.text.clone()),
            Tool::HardwareSpawner => {}
        }
    }
}

/// Adds the refusals that do not depend on one word alone.
fn check_words(tool: Tool, started: &LaunchedNode, line: &mut CommandLine) {
    if line.positionals.iter().any(|word| word.text.is_none()) {
        return;
    }

    if let Some(Named { name, span }) = line.stray.as_ref().and_then(named) {
        let cause = format!("`{name}` belongs to no option, and the names must stand together");
        line.refuse(Refusal::new(span, cause));
    }
    if line.positionals.is_empty() {
        line.refuse(Refusal::new(started.span, "it is given no name"));
    }

    // Launch does not split a word of a Python list at its spaces.
    let has_space = |word: &Named| word.name.contains(' ');
    if let Some(word) = line.positionals.iter().filter_map(named).find(has_space)
        && tool != Tool::HardwareSpawner
    {
        let cause = format!("`{}` is one word, and no name of a controller", word.name);
        line.refuse(Refusal::new(word.span, cause));
    }

    if tool == Tool::HardwareSpawner && line.has(ACTIVATE.long) == line.has(CONFIGURE.long) {
        let cause = "it needs either `--activate` or `--configure`";
        line.refuse(Refusal::new(started.span, cause));
    }

    let is_in_namespace = started.namespace.as_ref().is_some_and(|name| name != "/");
    if let Some(option) = line.value(NAMESPACE.long).and_then(named)
        && !option.name.is_empty()
        && is_in_namespace
    {
        let cause = "it is given `--namespace`, and launch gives it a namespace too";
        line.refuse(Refusal::new(option.span, cause));
    }
}

/// Reads `--controller NAME OPTIONS --controller NAME OPTIONS`.
fn read_each_controller(
    started: &LaunchedNode,
    whole: &CommandLine,
    flags: &[Flag],
    distro: Option<Distro>,
    requests: &mut Requests,
) {
    let is_separator = |word: &Word| word.text.as_deref() == Some(CONTROLLER.long);
    for words in started.arguments.split(is_separator).skip(1) {
        if let Some(name) = words.first() {
            let options = CommandLine::parse(words, flags);
            add_load(name, started, whole, &options, distro, requests);
        }
    }
}

/// `options` are those of this controller, and `whole` is the spawner's command line.
fn add_load(
    name: &Word,
    started: &LaunchedNode,
    whole: &CommandLine,
    options: &CommandLine,
    distro: Option<Distro>,
    requests: &mut Requests,
) {
    let Some(controller) = named(name) else {
        return requests.unknown_loads.push(name.span);
    };

    let state = if options.has(LOAD_ONLY.long) {
        State::Loaded
    } else if options.has(INACTIVE.long) || options.has(STOPPED.long) {
        State::Inactive
    } else if options.may_have_more_flags {
        State::Switched
    } else {
        State::Active
    };

    let passed_on = if Release(distro).may_reach(Distro::Jazzy) {
        started.parameters.clone()
    } else {
        Vec::new()
    };

    let manager = manager_of(started, whole, controller.span);
    requests.loads.push(Request {
        class: options.value(CLASS.long).cloned(),
        files: options.values(PARAM_FILE.long).cloned().collect(),
        ros_arguments: options.values(ROS_ARGUMENTS.long).cloned().collect(),
        has_unknown_words: options.may_have_more_flags,
        passed_on,
        spawner_remaps: started.remaps.clone(),
        subsystem: started.subsystem,
        ..Request::new(controller, manager, state)
    });
}

/// The full name of the manager that a spawner calls.
fn manager_of(started: &LaunchedNode, line: &CommandLine, default_span: Span) -> Option<Named> {
    let Named { name, span } = match line.value(MANAGER.long) {
        Some(word) => named(word)?,
        None => Named {
            name: DEFAULT_MANAGER.into(),
            span: default_span,
        },
    };

    let option = match line.value(NAMESPACE.long) {
        Some(word) => word.text.as_deref()?,
        None => "",
    };
    let namespace = match option {
        "" => started.namespace.clone().unwrap_or("/".into()),
        given => join("/", given),
    };

    let name = join(&namespace, &name);
    Some(Named { name, span })
}
