//! The `ros2 control` commands that launch runs.

use super::argparse::{CommandLine, Flag, Refusal, Takes};
use super::release::Release;
use super::requests::{Request, Requests, State, named};
use super::spawner::{HELP, MANAGER};
use super::{DEFAULT_MANAGER, refused};
use roswright_model::command::{Command, Word};
use roswright_model::distro::Distro;
use roswright_model::names::{join, last_segment};
use roswright_model::robot::Named;
use roswright_model::source::Span;

const SET_STATE: Flag = Flag::new("--set-state", Takes::Text);

const LOAD_FLAGS: [Flag; 7] = [
    MANAGER,
    HELP,
    SET_STATE,
    Flag::new("--spin-time", Takes::Number),
    Flag::new("--use-sim-time", Takes::Nothing).or("-s"),
    Flag::new("--no-daemon", Takes::Nothing),
    Flag::new("--include-hidden-nodes", Takes::Nothing),
];

/// Adds what a command asks. A shell's line may hold several.
pub fn read(command: &Command, distro: Option<Distro>, requests: &mut Requests) {
    for words in split_at_operators(&command.words) {
        let texts: Vec<&str> = words
            .iter()
            .map(|word| word.text.as_deref().unwrap_or_default())
            .collect();
        let is_start = |three: &[&str]| last_segment(three[0]) == "ros2" && three[1] == "control";
        let Some(start) = texts.windows(3).position(is_start) else {
            continue;
        };

        let verb = start + 2;
        let is_for_program = |word: &Word| word.text.as_deref() != Some("--ros-args");
        let rest = words[verb + 1..].iter().cloned();
        let arguments: Vec<Word> = rest.take_while(is_for_program).collect();

        let span = command.span;
        match texts[verb] {
            "load_controller" => read_load(&arguments, State::Loaded, span, distro, requests),
            // These two are Foxy's.
            "load_configure_controller" => {
                read_load(&arguments, State::Inactive, span, distro, requests);
            }
            "load_start_controller" => read_load(&arguments, State::Active, span, distro, requests),
            "set_controller_state" | "switch_controllers" | "unload_controller" => {
                let texts = arguments.into_iter().map(|word| word.text);
                requests.switched.extend(texts);
            }
            _ => {}
        }
    }
}

/// The simple commands of a shell's line, without their redirections.
fn split_at_operators(words: &[Word]) -> Vec<Vec<Word>> {
    let mut commands = Vec::new();
    let mut current = Vec::new();

    for word in words {
        let text = word.text.as_deref().unwrap_or_default();
        let is_operator = text.starts_with(['&', '|', ';', '>']) || text.starts_with("2>");
        if !is_operator {
            let text = word.text.as_ref().map(|text| text.trim_end_matches(';'));
            current.push(Word {
                text: text.map(String::from),
                span: word.span,
            });
        }

        if is_operator || text.ends_with(';') {
            commands.push(std::mem::take(&mut current));
        }
    }

    commands.push(current);
    commands
}

fn read_load(
    words: &[Word],
    default_state: State,
    span: Span,
    distro: Option<Distro>,
    requests: &mut Requests,
) {
    let mut line = CommandLine::parse(words, &LOAD_FLAGS);
    if line.has(HELP.long) {
        return;
    }

    let mut state = default_state;
    if let Some(word) = line.value(SET_STATE.long).cloned() {
        match state_of(&word, Release(distro)) {
            Ok(wanted) => state = wanted,
            Err(refusal) => line.refuse(refusal),
        }
    }
    if line.positionals.is_empty() {
        line.refuse(Refusal::new(span, "it is given no name"));
    }

    if let Some(refusal) = line.refusal.take() {
        let program = "ros2 control load_controller";
        let diagnostic = refused(program, refusal, &LOAD_FLAGS, &[], distro);
        return requests.refusals.push(diagnostic);
    }

    let [name, files @ ..] = &line.positionals[..] else {
        return;
    };
    let Some(controller) = named(name) else {
        return requests.unknown_loads.push(name.span);
    };

    // The namespaces of launch do not reach a plain process.
    let manager = match line.value(MANAGER.long) {
        Some(word) => named(word),
        None => Some(Named {
            name: DEFAULT_MANAGER.into(),
            span: controller.span,
        }),
    };
    let manager = manager.map(|manager| Named {
        name: join("/", &manager.name),
        ..manager
    });

    requests.loads.push(Request {
        files: files.to_vec(),
        has_unknown_words: line.may_have_more_flags,
        ..Request::new(controller, manager, state)
    });
}

fn state_of(word: &Word, release: Release) -> Result<State, Refusal> {
    match word.text.as_deref() {
        None => Ok(State::Switched),
        Some("active") => Ok(State::Active),
        Some("inactive") => Ok(State::Inactive),
        Some("configured") if release.may_precede(Distro::Jazzy) => Ok(State::Inactive),
        Some("start") if release.may_precede(Distro::Humble) => Ok(State::Active),
        Some("configure") if release.may_precede(Distro::Humble) => Ok(State::Inactive),
        Some(other) => {
            let cause = format!("`--set-state` takes `inactive` or `active`, and not `{other}`");
            Err(Refusal::new(word.span, cause))
        }
    }
}
