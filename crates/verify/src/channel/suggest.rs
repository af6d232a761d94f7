//! Finds the smallest change with which a channel meets its requirements: the fewest settings, and
//! of those the values that are nearest to the present ones.

use super::predict::predict;
use super::prediction::Prediction;
use super::setup::Setup;
use super::system::Channel;
use super::verdict::{Verdict, judge};
use super::{cyclone, fast_dds};
use roswright_model::system::{Link, Middleware};

const DEPTHS: [u32; 8] = [1, 2, 5, 10, 20, 50, 100, 500];
const HEARTBEAT_PERIODS: [f64; 7] = [1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01];
const IP_AND_UDP_HEADER_BYTES: u32 = 28;
/// The distance of a change that has only one value to offer.
const SWITCH_DISTANCE: f64 = 1.0;

/// A new value for one setting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Reliable(bool),
    Depth(u32),
    /// In seconds.
    HeartbeatPeriod(f64),
    /// In bytes.
    MaxDatagram(u32),
}

#[derive(Clone)]
pub struct Suggestion {
    pub changes: Vec<Change>,
    /// With the changes made.
    pub prediction: Prediction,
}

/// Tries the candidates from the smallest on, and returns the first that is enough.
pub(super) fn suggest(channel: &Channel) -> Option<Suggestion> {
    for Candidate { changes, .. } in candidates(&channel.setup) {
        let setup = changes
            .iter()
            .fold(channel.setup, |setup, change| change.apply(setup));
        if !setup.is_reliable && changes.iter().any(Change::needs_reliability) {
            continue;
        }

        let prediction = predict(&setup);
        if judge(channel, &setup, &prediction).overall <= Verdict::Met {
            return Some(Suggestion {
                changes,
                prediction,
            });
        }
    }
    None
}

impl Change {
    fn apply(self, mut setup: Setup) -> Setup {
        match self {
            Change::Reliable(is_reliable) => setup.is_reliable = is_reliable,
            Change::Depth(depth) => setup.set_depth(depth),
            Change::HeartbeatPeriod(period) => setup.heartbeat_period = Some(period),
            Change::MaxDatagram(bytes) => setup.max_datagram = Some(bytes),
        }
        setup
    }

    /// Whether it only affects retransmissions.
    fn needs_reliability(&self) -> bool {
        matches!(self, Change::Depth(_) | Change::HeartbeatPeriod(_))
    }
}

/// Another value for one setting, and how far it is from the present one.
struct Alternative {
    change: Change,
    distance: f64,
}

/// At most one change for each setting, and the sum of their distances.
#[derive(Clone, Default)]
struct Candidate {
    changes: Vec<Change>,
    distance: f64,
}

/// Every combination of changes, the smallest first.
fn candidates(setup: &Setup) -> Vec<Candidate> {
    let other_reliability = Alternative {
        change: Change::Reliable(!setup.is_reliable),
        distance: SWITCH_DISTANCE,
    };
    let settings = [
        vec![other_reliability],
        other_depths(setup),
        shorter_heartbeat_periods(setup),
        Vec::from_iter(unfragmented_datagram(setup)),
    ];

    // Each setting extends every candidate so far by each of its values, or leaves it as it is.
    let mut candidates = vec![Candidate::default()];
    for alternatives in settings {
        for index in 0..candidates.len() {
            for alternative in &alternatives {
                let mut extended = candidates[index].clone();
                extended.changes.push(alternative.change);
                extended.distance += alternative.distance;
                candidates.push(extended);
            }
        }
    }

    candidates.retain(|candidate| !candidate.changes.is_empty());
    candidates.sort_by(|a, b| {
        let by_count = a.changes.len().cmp(&b.changes.len());
        by_count.then(a.distance.total_cmp(&b.distance))
    });
    candidates
}

fn other_depths(setup: &Setup) -> Vec<Alternative> {
    DEPTHS
        .into_iter()
        // The writer's present depth is still a change if it raises the reader's.
        .filter(|&depth| depth != setup.writer_depth || depth > setup.reader_depth)
        .map(|depth| Alternative {
            change: Change::Depth(depth),
            distance: log_distance(setup.writer_depth.into(), depth.into()),
        })
        .collect()
}

fn shorter_heartbeat_periods(setup: &Setup) -> Vec<Alternative> {
    let present = setup.heartbeat_period.unwrap_or(match setup.middleware {
        Middleware::FastDds => fast_dds::HEARTBEAT_PERIOD,
        Middleware::CycloneDds => cyclone::HEARTBEAT_PERIOD,
    });

    HEARTBEAT_PERIODS
        .into_iter()
        .filter(|&period| period < present)
        .map(|period| Alternative {
            change: Change::HeartbeatPeriod(period),
            distance: log_distance(present, period),
        })
        .collect()
}

/// The largest datagram that IP need not fragment, if that is allowed and smaller than the present one.
fn unfragmented_datagram(setup: &Setup) -> Option<Alternative> {
    let bytes = setup.mtu - IP_AND_UDP_HEADER_BYTES;
    let can_shrink =
        bytes >= Link::MIN_DATAGRAM_BYTES && f64::from(bytes) < setup.wire_format().max_datagram;

    can_shrink.then_some(Alternative {
        change: Change::MaxDatagram(bytes),
        distance: SWITCH_DISTANCE,
    })
}

/// Doubling a value is as far as halving it.
fn log_distance(old: f64, new: f64) -> f64 {
    (new / old).ln().abs()
}
