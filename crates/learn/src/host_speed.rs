//! Allows for a host whose speed changes, through heat or through its neighbours.
//!
//! A [`SpeedModel`] scales a node's expected CPU load by the time that the monitor's probe takes.
//! What the probe misses, [`common_errors`] finds from all processes of a host being off alike.

use crate::moment::{NodeSample, ProbeTime};
use roswright_observe::metric::Metric;
use roswright_stats::{mean, percentile};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The normal prior of the exponent, which holds where training has seen only one speed.
const PRIOR_EXPONENT: f64 = 0.5;
const PRIOR_DEVIATION: f64 = 0.25;
const MAX_EXPONENT: f64 = 1.5;
/// Neighbouring samples err alike, so this many count as one.
const CORRELATED_SAMPLES: f64 = 10.0;
/// However the probe errs, it changes a load by no more than this factor.
const MAX_LOAD_FACTOR: f64 = 3.0;

/// With this many processes, a single faulty one cannot move the median past the others.
const MIN_PROCESSES: usize = 3;
/// A smaller CPU load says little about its host.
const MIN_CPU_PERCENT: f64 = 1.0;
/// What all processes share beyond this factor is still a fault of each.
const MAX_COMMON_ERROR: f64 = 1.4;

/// A node's CPU load is proportional to `(probe time / usual probe time) ^ exponent`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SpeedModel {
    /// The mean time of the probe in training.
    usual: ProbeTime,
    /// 1 if the node slows down as much as the probe. Code that waits for memory does less.
    exponent: f64,
}

impl SpeedModel {
    /// Fits the exponent to each sample's load, and its prediction by traffic alone.
    pub fn fit(
        probes: &[Option<ProbeTime>],
        loads: &[f64],
        predicted: &[f64],
    ) -> Option<SpeedModel> {
        let proportional = SpeedModel {
            usual: usual_probe_time(probes)?,
            exponent: 1.0,
        };

        // To first order, `load - predicted = exponent * predicted * ln(slowdown)`. That is a line
        // `y = exponent * x` through the origin.
        let mut sum_xy = 0.0;
        let mut sum_xx = 0.0;
        let mut sum_yy = 0.0;
        for ((probe, load), predicted) in probes.iter().zip(loads).zip(predicted) {
            let x = predicted * load_factor(Some(&proportional), probe.as_ref()).ln();
            let y = load - predicted;
            sum_xy += x * y;
            sum_xx += x * x;
            sum_yy += y.powi(2);
        }

        // Bayesian linear regression: the noisier the loads, the more the prior weighs.
        let noise_variance = CORRELATED_SAMPLES * sum_yy / loads.len() as f64;
        let prior_weight = noise_variance / PRIOR_DEVIATION.powi(2);
        let exponent = (sum_xy + prior_weight * PRIOR_EXPONENT) / (sum_xx + prior_weight);

        exponent.is_finite().then(|| SpeedModel {
            exponent: exponent.clamp(0.0, MAX_EXPONENT),
            ..proportional
        })
    }
}

/// The mean time of the probes that did the same work as the first.
fn usual_probe_time(probes: &[Option<ProbeTime>]) -> Option<ProbeTime> {
    let work = probes.iter().flatten().next()?.work.clone();
    let times: Vec<f64> = probes
        .iter()
        .flatten()
        .filter(|probe| probe.work == work)
        .map(|probe| probe.microseconds)
        .collect();

    Some(ProbeTime {
        work,
        microseconds: mean(&times),
    })
}

/// The CPU load at the speed that `probe` shows, over that at the usual speed. It is 1 if unknown.
pub fn load_factor(model: Option<&SpeedModel>, probe: Option<&ProbeTime>) -> f64 {
    let (Some(model), Some(probe)) = (model, probe) else {
        return 1.0;
    };

    let factor = (probe.microseconds / model.usual.microseconds).powf(model.exponent);
    if probe.work == model.usual.work && factor.is_normal() {
        factor.clamp(1.0 / MAX_LOAD_FACTOR, MAX_LOAD_FACTOR)
    } else {
        1.0
    }
}

/// For each host with enough busy processes, the factor by which they all miss their CPU loads.
///
/// The probe runs in warm caches, and does not feel a neighbour that empties them. `expected_loads`
/// has each sample with its expected CPU load.
pub fn common_errors<'a>(
    expected_loads: impl Iterator<Item = (&'a NodeSample, f64)>,
) -> BTreeMap<&'a str, f64> {
    // By host and then by process, so that the nodes of one process have one vote.
    let mut ratios: BTreeMap<&str, BTreeMap<Option<u32>, f64>> = BTreeMap::new();
    for (sample, expected) in expected_loads {
        if expected >= MIN_CPU_PERCENT {
            let of_host = ratios.entry(&sample.host).or_default();
            of_host.insert(sample.pid, sample.metrics[Metric::Cpu] / expected);
        }
    }

    let mut errors = BTreeMap::new();
    for (host, by_process) in ratios {
        if by_process.len() >= MIN_PROCESSES {
            let median = median_nearest_to_one(&Vec::from_iter(by_process.into_values()));
            errors.insert(host, median.clamp(1.0 / MAX_COMMON_ERROR, MAX_COMMON_ERROR));
        }
    }
    errors
}

/// Any value between the two middle ones is a median. This takes the one that excuses least.
fn median_nearest_to_one(ratios: &[f64]) -> f64 {
    let lower_middle = percentile(ratios, 0.5 - 1e-9);
    let upper_middle = percentile(ratios, 0.5 + 1e-9);
    f64::max(1.0, lower_middle).min(upper_middle)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    fn probe(work: &str, microseconds: f64) -> ProbeTime {
        ProbeTime {
            work: work.into(),
            microseconds,
        }
    }

    /// The common error of nodes, given by process id and load, which should all have a load of 10.
    fn common_error(loads: &[(u32, f64)]) -> Option<f64> {
        let samples: Vec<NodeSample> = loads
            .iter()
            .map(|&(pid, load)| NodeSample {
                pid: Some(pid),
                ..sample(load)
            })
            .collect();
        common_errors(samples.iter().map(|sample| (sample, 10.0)))
            .get("robot")
            .copied()
    }

    #[test]
    fn only_what_most_processes_share_is_excused() {
        assert_eq!(common_error(&[(1, 12.0), (2, 13.0), (3, 30.0)]), Some(1.3));
        assert_eq!(
            common_error(&[(1, 10.0), (2, 10.0), (3, 20.0), (4, 20.0)]),
            Some(1.0)
        );
        assert_eq!(
            common_error(&[(1, 20.0), (2, 20.0), (3, 20.0)]),
            Some(MAX_COMMON_ERROR)
        );
    }

    #[test]
    fn nodes_of_one_process_count_once() {
        assert_eq!(common_error(&[(1, 13.0), (1, 13.0), (2, 13.0)]), None);
    }

    #[test]
    fn exponent_is_learned_and_other_work_is_ignored() {
        let times: Vec<f64> = (0..400).map(|step| 40.0 + f64::from(step) / 20.0).collect();
        let probes: Vec<_> = times.iter().map(|&time| Some(probe("1", time))).collect();

        for exponent in [0.0, 0.9] {
            let loads: Vec<f64> = times
                .iter()
                .map(|time| 10.0 * (time / 50.0).powf(exponent))
                .collect();
            let model = SpeedModel::fit(&probes, &loads, &[10.0; 400]).unwrap();

            let factor = load_factor(Some(&model), Some(&probe("1", 60.0)));
            assert!((factor - 1.2_f64.powf(exponent)).abs() < 0.03);
            assert_eq!(load_factor(Some(&model), Some(&probe("2", 60.0))), 1.0);
        }
    }
}
