//! What a phase would have measured, had its host been as fast as in the baseline.

use super::mean;
use crate::run::{Run, Segment};
use std::collections::BTreeMap;

/// The power of the slowdown by stolen time with which each metric grows, fitted to unchanged rclpy nodes on a
/// virtual host that lost 13 to 60 % of its time.
const EXPONENTS: [(&str, f64); 4] = [
    ("cpu_percent", 0.15),
    ("response_p10_ms", 0.3),
    ("response_median_ms", 0.75),
    ("response_p95_ms", 0.6),
];
const MOST_STOLEN: f64 = 0.8;

/// Of each phase in the baseline.
pub struct Speeds {
    probes_us: BTreeMap<String, f64>,
    slowdowns: BTreeMap<String, f64>,
}

fn slowdown(segment: &Segment) -> Option<f64> {
    segment
        .stolen
        .map(|share| 1.0 / (1.0 - share.clamp(0.0, MOST_STOLEN)))
}

impl Speeds {
    pub fn of(baseline: &[&Run], runs: &[&Run]) -> Speeds {
        let usual = |value: &dyn Fn(&Segment) -> Option<f64>| {
            let mut all: BTreeMap<String, Vec<f64>> = BTreeMap::new();
            for segment in baseline.iter().flat_map(|run| &run.segments) {
                all.entry(segment.title())
                    .or_default()
                    .extend(value(segment));
            }
            all.into_iter()
                .map(|(title, own)| (title, mean(&own)))
                .collect()
        };
        let is_same_work = baseline
            .iter()
            .chain(runs)
            .all(|run| run.tool == runs[0].tool && run.host == runs[0].host);
        Speeds {
            probes_us: usual(&|own| own.probe_us.filter(|_| is_same_work)),
            slowdowns: usual(&slowdown),
        }
    }

    /// A response may also wait, so a slow host excuses a rise over the baseline, and a fast one makes none.
    pub fn as_usual(
        &self,
        segment: &Segment,
        metric: &str,
        value: f64,
        baseline: Option<f64>,
    ) -> f64 {
        let Some(&(_, exponent)) = EXPONENTS.iter().find(|own| own.0 == metric) else {
            return value;
        };
        let ratio = |usual: &BTreeMap<String, f64>, own: Option<f64>| {
            let both = usual.get(&segment.title()).zip(own);
            both.map(|(usual, own)| usual / own)
                .filter(|own| own.is_normal())
                .unwrap_or(1.0)
        };
        let scaled = value
            * ratio(&self.probes_us, segment.probe_us)
            * ratio(&self.slowdowns, slowdown(segment)).powf(exponent);
        match baseline {
            _ if metric == "cpu_percent" => scaled,
            Some(before) => scaled.max(before).min(value),
            None => value,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stolen_time_scales_replies_and_cpu_but_not_memory() {
        let run = |stolen| Run {
            segments: vec![Segment {
                stolen,
                ..Segment::default()
            }],
            ..Run::default()
        };
        let scaled = |old, new, metric| {
            let (old, new) = (run(old), run(new));
            Speeds::of(&[&old], &[&new]).as_usual(&new.segments[0], metric, 15.0, Some(10.0))
        };
        assert_eq!(scaled(Some(0.0), Some(0.5), "response_median_ms"), 10.0);
        assert!((13.0..14.0).contains(&scaled(Some(0.0), Some(0.5), "cpu_percent")));
        assert_eq!(scaled(Some(0.0), Some(0.5), "rss_bytes"), 15.0);
        assert_eq!(scaled(Some(0.5), Some(0.0), "response_median_ms"), 15.0);
        assert_eq!(scaled(None, Some(0.5), "response_median_ms"), 15.0);
    }
}
