//! Corrects a measurement to what it would have been, had its host been as fast as in the baseline.

use super::sides::Runs;
use crate::run::{Run, Segment, segments_of};
use roswright_observe::metric::Metric;
use roswright_stats::mean;
use std::collections::BTreeMap;

/// A greater share of stolen CPU time is corrected as if it were this.
const MAX_STEAL_SHARE: f64 = 0.8;

/// A metric grows with this power of the slowdown from CPU steal. `None` if speed does not matter.
///
/// These were fitted to unchanged rclpy nodes, on a virtual host that lost 13 to 60 % of its time.
fn steal_exponent(metric: Metric) -> Option<f64> {
    match metric {
        Metric::Cpu => Some(0.15),
        Metric::ResponseP10 => Some(0.3),
        Metric::ResponseMedian => Some(0.75),
        Metric::ResponseP95 => Some(0.6),
        _ => None,
    }
}

/// The mean speed of the host in each phase of the baseline, by the phase's title.
pub struct BaselineSpeed {
    probes_us: BTreeMap<String, f64>,
    steal_slowdowns: BTreeMap<String, f64>,
}

impl BaselineSpeed {
    pub fn new(runs: Runs) -> BaselineSpeed {
        // The probe's times can only be compared within one build of Roswright on one host.
        let first = runs.candidate[0];
        let has_same_probe = runs
            .all()
            .all(|run| run.tool == first.tool && run.host == first.host);
        let probe_us = |segment: &Segment| {
            if has_same_probe {
                segment.probe_us
            } else {
                None
            }
        };

        BaselineSpeed {
            probes_us: mean_by_phase(runs.baseline, probe_us),
            steal_slowdowns: mean_by_phase(runs.baseline, steal_slowdown),
        }
    }

    /// Corrects the `value` of a metric in `segment`.
    ///
    /// `baseline_mean` is that metric's mean in the baseline, or `None` for a value of the baseline.
    pub fn correct(
        &self,
        segment: &Segment,
        metric: Metric,
        value: f64,
        baseline_mean: Option<f64>,
    ) -> f64 {
        let Some(exponent) = steal_exponent(metric) else {
            return value;
        };

        let title = segment.title();
        let probe_ratio = ratio(self.probes_us.get(&title), segment.probe_us);
        let steal_ratio = ratio(self.steal_slowdowns.get(&title), steal_slowdown(segment));
        let scaled = value * probe_ratio * steal_ratio.powf(exponent);
        if metric == Metric::Cpu {
            return scaled;
        }

        // A response may spend its time waiting, which speed does not change. So a slow host can
        // excuse a rise over the baseline, but no speed can make a rise or a fall.
        match baseline_mean {
            Some(baseline_mean) => scaled.max(baseline_mean).min(value),
            None => value,
        }
    }
}

/// The factor by which CPU steal stretches the time of any work.
fn steal_slowdown(segment: &Segment) -> Option<f64> {
    Some(1.0 / (1.0 - segment.steal_share?.clamp(0.0, MAX_STEAL_SHARE)))
}

fn mean_by_phase(
    runs: &[&Run],
    value_of: impl Fn(&Segment) -> Option<f64>,
) -> BTreeMap<String, f64> {
    let mut values: BTreeMap<String, Vec<f64>> = BTreeMap::new();
    for segment in segments_of(runs) {
        if let Some(value) = value_of(segment) {
            values.entry(segment.title()).or_default().push(value);
        }
    }
    values
        .into_iter()
        .map(|(title, values)| (title, mean(&values)))
        .collect()
}

/// `usual / actual`, or 1 where that is not known.
fn ratio(usual: Option<&f64>, actual: Option<f64>) -> f64 {
    match (usual, actual) {
        (Some(usual), Some(actual)) if (usual / actual).is_normal() => usual / actual,
        _ => 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Corrects a value of 15, against a baseline of 10.
    fn corrected(baseline_steal: Option<f64>, candidate_steal: Option<f64>, metric: Metric) -> f64 {
        let run = |steal_share| Run {
            segments: vec![Segment {
                steal_share,
                ..Segment::default()
            }],
            ..Run::default()
        };
        let baseline = run(baseline_steal);
        let candidate = run(candidate_steal);

        let speed = BaselineSpeed::new(Runs {
            baseline: &[&baseline],
            candidate: &[&candidate],
        });
        speed.correct(&candidate.segments[0], metric, 15.0, Some(10.0))
    }

    #[test]
    fn steal_scales_responses_and_cpu_but_not_memory() {
        assert_eq!(
            corrected(Some(0.0), Some(0.5), Metric::ResponseMedian),
            10.0
        );
        assert!((13.0..14.0).contains(&corrected(Some(0.0), Some(0.5), Metric::Cpu)));
        assert_eq!(corrected(Some(0.0), Some(0.5), Metric::Rss), 15.0);
    }

    #[test]
    fn faster_or_unknown_host_leaves_a_response_as_it_is() {
        assert_eq!(
            corrected(Some(0.5), Some(0.0), Metric::ResponseMedian),
            15.0
        );
        assert_eq!(corrected(None, Some(0.5), Metric::ResponseMedian), 15.0);
    }
}
