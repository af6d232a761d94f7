//! Sums up a segment as one number for each subject and metric.

use crate::run::Segment;
use roswright_observe::metric::Metric;
use roswright_stats::percentile;

/// A phase that only sends one message is over before resources or rates can be measured.
const MIN_DURATION_S: f64 = 0.2;

struct ResponsePercentile {
    metric: Metric,
    fraction: f64,
    /// With fewer responses, the percentile would only be their extreme.
    min_responses: usize,
}

const RESPONSE_PERCENTILES: [ResponsePercentile; 3] = [
    ResponsePercentile {
        metric: Metric::ResponseP10,
        fraction: 0.1,
        min_responses: 10,
    },
    ResponsePercentile {
        metric: Metric::ResponseMedian,
        fraction: 0.5,
        min_responses: 1,
    },
    ResponsePercentile {
        metric: Metric::ResponseP95,
        fraction: 0.95,
        min_responses: 40,
    },
];

#[derive(Debug, PartialEq)]
pub struct Measure<'a> {
    /// A process, a service or a topic.
    pub subject: &'a str,
    pub metric: Metric,
    pub value: f64,
}

/// The mean resources of each process, the rate of each topic, and percentiles of response times.
pub fn measures(segment: &Segment) -> Vec<Measure<'_>> {
    let mut measures = Vec::new();

    let duration_s = segment.duration_s();
    if duration_s >= MIN_DURATION_S {
        for (subject, metrics) in &segment.processes {
            for (name, series) in metrics {
                if let Some(metric) = Metric::from_name(name) {
                    measures.push(Measure {
                        subject,
                        metric,
                        value: segment.time_average(series),
                    });
                }
            }
        }
        for (subject, &count) in &segment.messages {
            measures.push(Measure {
                subject,
                metric: Metric::Rate,
                value: count as f64 / duration_s,
            });
        }
    }

    for (subject, times) in &segment.responses_ms {
        for ResponsePercentile {
            metric,
            fraction,
            min_responses,
        } in RESPONSE_PERCENTILES
        {
            if times.len() >= min_responses {
                measures.push(Measure {
                    subject,
                    metric,
                    value: percentile(times, fraction),
                });
            }
        }
    }

    // The values come from a file, and their logarithms will be taken.
    measures.retain(|measure| measure.value.is_finite() && measure.value >= 0.0);
    measures
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_phase_only_has_its_response_time() {
        let segment = Segment {
            windows_s: vec![0.05],
            messages: [("/scan".into(), 1)].into(),
            responses_ms: [("/reset".into(), vec![9.0, 3.0, 4.0])].into(),
            ..Segment::default()
        };

        assert_eq!(
            measures(&segment),
            [Measure {
                subject: "/reset",
                metric: Metric::ResponseMedian,
                value: 4.0
            }]
        );
    }
}
