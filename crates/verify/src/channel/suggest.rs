//! The smallest change with which a channel meets its requirements: the fewest settings, and of those the mildest.

use super::{Channel, Parameter, Prediction, Setup, Verdict, cyclone, fast_dds, judge, predict};
use roswright_model::system::Middleware;

const DEPTHS: [u32; 8] = [1, 2, 5, 10, 20, 50, 100, 500];
const HEARTBEATS: [f64; 7] = [1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01];
/// Of IP and UDP.
const HEADERS: u32 = 28;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Reliable(bool),
    Depth(u32),
    Heartbeat(f64),
    Datagram(u32),
}

#[derive(Clone)]
pub struct Suggestion {
    pub changes: Vec<Change>,
    pub prediction: Prediction,
}

fn apply(setup: Setup, change: &Change) -> Setup {
    match *change {
        Change::Reliable(is_reliable) => Setup {
            is_reliable,
            ..setup
        },
        Change::Depth(depth) => setup.with(Parameter::Depth, depth.into()),
        Change::Heartbeat(period) => Setup {
            heartbeat: Some(period),
            ..setup
        },
        Change::Datagram(bytes) => Setup {
            datagram: Some(bytes),
            ..setup
        },
    }
}

/// For each setting: its other values, each with how far it is from the present one.
fn options(setup: &Setup) -> [Vec<(Change, f64)>; 4] {
    let distance = |old: f64, new: f64| (new / old).ln().abs();
    let period = setup
        .heartbeat
        .unwrap_or(if setup.middleware == Middleware::FastDds {
            fast_dds::HEARTBEAT_PERIOD
        } else {
            cyclone::HEARTBEAT_PERIOD
        });
    let depths = DEPTHS
        .into_iter()
        .filter(|&depth| depth != setup.depth || depth > setup.reader_depth);
    let datagram = setup.mtu - HEADERS;
    let can_shrink = datagram >= roswright_model::system::Link::SMALLEST_DATAGRAM
        && f64::from(datagram) < setup.format().largest;
    [
        vec![(Change::Reliable(!setup.is_reliable), 1.0)],
        depths
            .map(|depth| {
                (
                    Change::Depth(depth),
                    distance(setup.depth.into(), depth.into()),
                )
            })
            .collect(),
        HEARTBEATS
            .into_iter()
            .filter(|&own| own < period)
            .map(|own| (Change::Heartbeat(own), distance(period, own)))
            .collect(),
        Vec::from_iter(can_shrink.then_some((Change::Datagram(datagram), 1.0))),
    ]
}

pub fn suggest(channel: &Channel) -> Option<Suggestion> {
    let mut candidates: Vec<(Vec<Change>, f64)> = vec![(Vec::new(), 0.0)];
    for values in options(&channel.setup) {
        let extend = |(changes, far): &(Vec<Change>, f64)| {
            values
                .iter()
                .map(|(change, more)| ([&changes[..], &[*change]].concat(), far + more))
                .collect::<Vec<_>>()
        };
        let longer: Vec<_> = candidates.iter().flat_map(extend).collect();
        candidates.extend(longer);
    }
    candidates.sort_by(|one, other| {
        one.0
            .len()
            .cmp(&other.0.len())
            .then(one.1.total_cmp(&other.1))
    });
    candidates
        .into_iter()
        .skip(1)
        .filter(|_| channel.matches)
        .find_map(|(changes, _)| {
            let setup = changes.iter().fold(channel.setup, apply);
            let is_idle = !setup.is_reliable
                && changes
                    .iter()
                    .any(|change| matches!(change, Change::Depth(_) | Change::Heartbeat(_)));
            let prediction = (!is_idle).then(|| predict(&setup))?;
            (judge(channel, &setup, &prediction).0 <= Verdict::Met).then_some(Suggestion {
                changes,
                prediction,
            })
        })
}
