//! How a node's CPU load follows the speed of its host.

use crate::features::NodeSample;
use crate::statistics::{mean, quantile};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The exponent that is assumed where training has seen one speed only, and the doubt about it.
const PRIOR: (f64, f64) = (0.5, 0.25);
/// Neighbouring samples err alike, so this many count as one.
const ALIKE: f64 = 10.0;
/// However the probe has erred, it changes a load by no more than this factor.
const MOST_CHANGE: f64 = 3.0;

/// Of these, one that is faulty cannot move the median past the others.
const FEWEST_WITNESSES: usize = 3;
/// A smaller CPU load, in percent, says little about its host.
const LEAST_LOAD: f64 = 1.0;
/// What all processes share beyond this factor is still a fault of each.
const MOST_SHARED: f64 = 1.4;

/// The time that a host has taken for a fixed piece of work.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Probed {
    pub(crate) work: String,
    pub(crate) microseconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pace {
    usual: Probed,
    /// 1 if the node slows down as much as the probe does. Code that waits for memory or arithmetic does less.
    exponent: f64,
}

impl Pace {
    /// From each sample's load, and its prediction by a model that knows nothing of speed.
    pub(crate) fn fit(probes: &[Option<Probed>], loads: &[f64], predicted: &[f64]) -> Option<Pace> {
        let work = probes.iter().flatten().next()?.work.clone();
        let times: Vec<f64> = probes
            .iter()
            .flatten()
            .filter(|own| own.work == work)
            .map(|own| own.microseconds)
            .collect();
        let plain = Pace {
            usual: Probed {
                work,
                microseconds: mean(&times),
            },
            exponent: 1.0,
        };
        let (mut product, mut square, mut error) = (0.0, 0.0, 0.0);
        for ((probe, load), predicted) in probes.iter().zip(loads).zip(predicted) {
            let change = predicted * plain.factor(probe.as_ref()).ln();
            product += change * (load - predicted);
            square += change * change;
            error += (load - predicted).powi(2);
        }
        let weight = ALIKE * error / loads.len() as f64 / PRIOR.1.powi(2);
        let exponent = (product + weight * PRIOR.0) / (square + weight);
        exponent.is_finite().then(|| Pace {
            exponent: exponent.clamp(0.0, 1.5),
            ..plain
        })
    }

    /// Of the load at that speed, against the usual one. 1 where the speed is not known.
    pub(crate) fn factor(&self, probe: Option<&Probed>) -> f64 {
        probe
            .filter(|own| own.work == self.usual.work)
            .map(|own| (own.microseconds / self.usual.microseconds).powf(self.exponent))
            .filter(|own| own.is_normal())
            .map_or(1.0, |own| own.clamp(1.0 / MOST_CHANGE, MOST_CHANGE))
    }
}

/// For each host, the factor by which its processes all miss their expected CPU loads. The probe runs in warm
/// caches, and does not feel a neighbour that empties them.
pub(crate) fn shared_errors<'s>(
    expected: impl Iterator<Item = (&'s NodeSample, f64)>,
) -> BTreeMap<&'s str, f64> {
    let mut ratios: BTreeMap<&str, BTreeMap<Option<u32>, f64>> = BTreeMap::new();
    for (sample, load) in expected.filter(|own| own.1 >= LEAST_LOAD) {
        ratios
            .entry(&sample.host)
            .or_default()
            .insert(sample.pid, sample.metrics[0] / load);
    }
    ratios
        .into_iter()
        .filter(|(_, own)| own.len() >= FEWEST_WITNESSES)
        .map(|(host, own)| {
            let own = Vec::from_iter(own.into_values());
            // Of two middle values, the one nearer to no error.
            let median = 1f64
                .max(quantile(&own, 0.5 - 1e-9))
                .min(quantile(&own, 0.5 + 1e-9));
            (host, median.clamp(1.0 / MOST_SHARED, MOST_SHARED))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn probed(work: &str, microseconds: f64) -> Option<Probed> {
        Some(Probed {
            work: work.into(),
            microseconds,
        })
    }

    #[test]
    fn only_what_most_processes_share_is_excused() {
        let shared = |loads: &[(u32, f64)]| {
            let samples = Vec::from_iter(loads.iter().map(|&(pid, load)| NodeSample {
                name: String::new(),
                pid: Some(pid),
                host: "robot".into(),
                topics: Default::default(),
                metrics: [load; _],
                probe: None,
                stolen: 0.0,
            }));
            shared_errors(samples.iter().map(|own| (own, 10.0)))
                .get("robot")
                .copied()
        };
        assert_eq!(shared(&[(1, 12.0), (2, 13.0), (3, 30.0)]), Some(1.3));
        assert_eq!(
            shared(&[(1, 10.0), (2, 10.0), (3, 20.0), (4, 20.0)]),
            Some(1.0)
        );
        assert_eq!(
            shared(&[(1, 20.0), (2, 20.0), (3, 20.0)]),
            Some(MOST_SHARED)
        );
        assert_eq!(shared(&[(1, 13.0), (1, 13.0), (2, 13.0)]), None);
    }

    #[test]
    fn the_exponent_is_learned_and_other_work_is_ignored() {
        let times: Vec<f64> = (0..400).map(|step| 40.0 + f64::from(step) / 20.0).collect();
        let probes: Vec<_> = times.iter().map(|&time| probed("1", time)).collect();
        for exponent in [0.0, 0.9] {
            let loads: Vec<f64> = times
                .iter()
                .map(|time| 10.0 * (time / 50.0).powf(exponent))
                .collect();
            let pace = Pace::fit(&probes, &loads, &[10.0; 400]).unwrap();
            assert!((pace.factor(probed("1", 60.0).as_ref()) - 1.2f64.powf(exponent)).abs() < 0.03);
            assert_eq!(pace.factor(probed("2", 60.0).as_ref()), 1.0);
        }
    }
}
