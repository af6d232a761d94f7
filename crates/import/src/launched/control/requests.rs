//! What spawners and `ros2 control` commands ask of controller managers.

use super::{cli, spawner};
use roswright_launch::{Launched, ParameterSource};
use roswright_model::command::Word;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::names::WrittenRemap;
use roswright_model::robot::Named;
use roswright_model::source::Span;

/// How far a controller is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Loaded,
    /// Configured, so that it has its endpoints. It claims no interface.
    Inactive,
    /// It may be active for a time, or the words that decide are not known.
    Switched,
    Active,
}

/// A request to load one controller.
#[derive(Clone)]
pub struct Request {
    pub controller: Named,
    /// The full name of the manager, where it is known.
    pub manager: Option<Named>,
    pub state: State,
    /// The value of `--controller-type`.
    pub class: Option<Word>,
    /// The paths of `--param-file`.
    pub files: Vec<Word>,
    /// The values of `--controller-ros-args`.
    pub ros_arguments: Vec<Word>,
    /// A word that is not known may give it more parameters.
    pub has_unknown_words: bool,
    /// The spawner's own parameters, which it passes on from Jazzy.
    pub passed_on: Vec<ParameterSource>,
    /// The spawner's own remaps, which it does not pass on.
    pub spawner_remaps: Vec<WrittenRemap>,
    pub subsystem: Option<usize>,
}

impl Request {
    pub fn new(controller: Named, manager: Option<Named>, state: State) -> Self {
        Request {
            controller,
            manager,
            state,
            class: None,
            files: Vec::new(),
            ros_arguments: Vec::new(),
            has_unknown_words: false,
            passed_on: Vec::new(),
            spawner_remaps: Vec::new(),
            subsystem: None,
        }
    }
}

/// All that one launch asks.
#[derive(Default)]
pub struct Requests {
    pub loads: Vec<Request>,
    /// The words that name a controller to load, and are not known.
    pub unknown_loads: Vec<Span>,
    /// The controllers that a later command activates or stops. `None` may be any.
    pub switched: Vec<Option<String>>,
    pub refusals: Vec<Diagnostic>,
}

impl Requests {
    pub fn of(launched: &Launched, distro: Option<Distro>) -> Self {
        let mut requests = Requests::default();
        for started in &launched.nodes {
            spawner::read(started, distro, &mut requests);
        }
        for command in &launched.commands {
            cli::read(command, distro, &mut requests);
        }

        // The order of the commands is not known, so a switched controller is in no certain state.
        let switches_any = requests.switched.contains(&None);
        for load in &mut requests.loads {
            let name = Some(load.controller.name.clone());
            if switches_any || requests.switched.contains(&name) {
                load.state = State::Switched;
            }
        }
        requests
    }

    pub fn loads_controller(&self, name: &str) -> bool {
        self.loads.iter().any(|load| load.controller.name == name)
    }
}

/// The word, where it is known.
pub fn named(word: &Word) -> Option<Named> {
    Some(Named {
        name: word.text.clone()?,
        span: word.span,
    })
}
