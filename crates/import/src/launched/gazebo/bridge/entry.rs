//! What a bridge is told to pass between ROS and Gazebo, however that is written.

use super::super::MISMATCH;
use super::types;
use roswright_launch::rules::ARGUMENTS_INVALID;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::distro::Distro;
use roswright_model::origin::Incomplete;
use roswright_model::qos::Qos;
use roswright_model::robot::Named;
use roswright_model::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Both,
    ToRos,
    ToGazebo,
}

impl Direction {
    pub fn reaches_ros(self) -> bool {
        self != Direction::ToGazebo
    }

    pub fn reaches_gazebo(self) -> bool {
        self != Direction::ToRos
    }

    pub fn word(self) -> &'static str {
        match self {
            Direction::Both => "BIDIRECTIONAL",
            Direction::ToRos => "GZ_TO_ROS",
            Direction::ToGazebo => "ROS_TO_GZ",
        }
    }

    /// What stands between the two types on a command line.
    pub fn symbol(self) -> char {
        match self {
            Direction::Both => '@',
            Direction::ToRos => '[',
            Direction::ToGazebo => ']',
        }
    }
}

#[derive(Clone, Debug)]
pub struct BridgedTopic {
    pub ros_name: Named,
    pub gazebo_name: Named,
    pub ros_type: Named,
    pub gazebo_type: Named,
    pub direction: Direction,
    pub direction_span: Span,
    /// The key that gives the name in Gazebo. `None` on a command line.
    pub gazebo_name_key: Option<&'static str>,
    pub publisher_qos: Qos,
    pub subscription_qos: Qos,
    /// It replaces the frame in the headers that come from Gazebo.
    pub frame: Option<Named>,
}

impl BridgedTopic {
    /// With one name on both sides, as on a command line.
    pub fn new(name: Named, ros_type: Named, gazebo_type: Named, direction: Direction) -> Self {
        BridgedTopic {
            direction_span: name.span,
            ros_name: name.clone(),
            gazebo_name: name,
            ros_type,
            gazebo_type,
            direction,
            gazebo_name_key: None,
            publisher_qos: Qos::default(),
            subscription_qos: Qos::default(),
            frame: None,
        }
    }
}

pub struct BridgedService {
    pub name: Named,
    pub ros_type: Named,
    /// The request and the response. A command line may leave them out.
    pub gazebo_types: Option<[Named; 2]>,
}

/// The entries of one bridge, as they are read.
#[derive(Default)]
pub struct Entries {
    pub distro: Option<Distro>,
    pub topics: Vec<BridgedTopic>,
    pub services: Vec<BridgedService>,
    /// Set where an entry is not known, or is reported and left out. That keeps one fault from causing more.
    pub incomplete: Option<Incomplete>,
    pub findings: Vec<Diagnostic>,
}

impl Entries {
    pub fn add_topic(&mut self, topic: BridgedTopic) {
        match types::check_topic(&topic, self.distro) {
            Some(fault) => self.reject(fault),
            None => self.topics.push(topic),
        }
    }

    pub fn add_service(&mut self, service: BridgedService) {
        match types::check_service(&service) {
            Some(fault) => self.reject(fault),
            None => self.services.push(service),
        }
    }

    pub fn miss(&mut self, span: Span, reason: &str) {
        self.incomplete
            .get_or_insert_with(|| Incomplete::new(span, reason));
    }

    pub fn reject(&mut self, fault: Diagnostic) {
        self.miss(fault.span(), "the bridge refuses this");
        self.findings.push(fault);
    }

    pub fn warn(&mut self, span: Span, message: String, help: &str) {
        self.findings.push(MISMATCH.at(span, message).help(help));
    }

    /// Whether the bridge is known to be from before Jazzy, which brought services, QoS and `bridge_names`.
    pub fn is_before_jazzy(&self) -> bool {
        self.distro.is_some_and(|distro| distro < Distro::Jazzy)
    }

    /// Whether it may still take the names from before Ignition became Gazebo.
    pub fn may_take_ignition_names(&self) -> bool {
        self.distro.is_none_or(|distro| distro < Distro::Jazzy)
    }
}

pub fn refusal(span: Span, message: impl Into<String>) -> Diagnostic {
    ARGUMENTS_INVALID.at(span, message)
}

pub fn named(name: &str, span: Span) -> Named {
    Named {
        name: name.into(),
        span,
    }
}
