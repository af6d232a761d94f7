//! The reserved words of AADL, and what they stand for in the syntax tree.
//!
//! The first phrase of a table that matches wins, so each comes before those that it starts with.

use crate::ast::{Direction, Kind, Section};

const RESERVED_WORDS: &str = "\
    aadlboolean aadlinteger aadlreal aadlstring abstract access all and annex applies binding bus \
    calls classifier compute connections constant data delta device end enumeration event extends \
    false feature features flow flows group implementation in inherit initial inverse is list \
    memory mode modes none not of or out package parameter path port private process processor \
    properties property prototypes provides public range record reference refined renames requires \
    self set sink source subcomponents subprogram system thread to true type units virtual with";

pub fn is_reserved(word: &str) -> bool {
    RESERVED_WORDS
        .split(' ')
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}

pub const CATEGORIES: &[(&str, Kind)] = &[
    ("abstract", Kind::Abstract),
    ("bus", Kind::Bus),
    ("data", Kind::Data),
    ("device", Kind::Device),
    ("feature group", Kind::FeatureGroup),
    ("memory", Kind::Memory),
    ("process", Kind::Process),
    ("processor", Kind::Processor),
    ("subprogram group", Kind::SubprogramGroup),
    ("subprogram", Kind::Subprogram),
    ("system", Kind::System),
    ("thread group", Kind::ThreadGroup),
    ("thread", Kind::Thread),
    ("virtual bus", Kind::VirtualBus),
    ("virtual processor", Kind::VirtualProcessor),
];

pub const SECTIONS: &[(&str, Section)] = &[
    ("prototypes", Section::Prototypes),
    ("features", Section::Features),
    ("internal features", Section::Features),
    ("processor features", Section::Features),
    ("subcomponents", Section::Subcomponents),
    ("calls", Section::Calls),
    ("connections", Section::Connections),
    ("flows", Section::Flows),
    ("modes", Section::Modes),
    ("requires modes", Section::Modes),
];

pub const DIRECTIONS: &[(&str, Direction)] = &[
    ("in out", Direction::InOut),
    ("in", Direction::In),
    ("out", Direction::Out),
    ("provides", Direction::Provides),
    ("requires", Direction::Requires),
];

pub const ARROWS: &[(&str, Direction)] =
    &[("->", Direction::Unspecified), ("<->", Direction::InOut)];

/// These start both features and connections.
pub const ACCESSES: &[(&str, Kind)] = &[
    ("data access", Kind::DataAccess),
    ("bus access", Kind::BusAccess),
    ("virtual bus access", Kind::VirtualBusAccess),
    ("subprogram access", Kind::SubprogramAccess),
    ("subprogram group access", Kind::SubprogramGroupAccess),
];

pub const FEATURES: &[(&str, Kind)] = &[
    ("event data port", Kind::EventDataPort),
    ("data port", Kind::DataPort),
    ("event port", Kind::EventPort),
    ("feature group", Kind::FeatureGroup),
    ("feature", Kind::AbstractFeature),
    ("parameter", Kind::Parameter),
    ("event data", Kind::InternalEventData),
    ("event", Kind::InternalEvent),
    ("port proxy", Kind::PortProxy),
    ("subprogram proxy", Kind::SubprogramProxy),
];

pub const CONNECTIONS: &[(&str, Kind)] = &[
    ("port", Kind::Port),
    ("access", Kind::Access),
    ("feature group", Kind::FeatureGroup),
    ("feature", Kind::AbstractFeature),
    ("parameter", Kind::Parameter),
];

pub const FLOWS: &[(&str, Kind)] = &[
    ("flow source", Kind::Flow),
    ("flow sink", Kind::Flow),
    ("flow path", Kind::Flow),
    ("end to end flow", Kind::EndToEndFlow),
    ("flow", Kind::Flow),
];

pub const MODES: &[(&str, Kind)] = &[("initial mode", Kind::InitialMode), ("mode", Kind::Mode)];
