//! A made-up node for tests, whose CPU load in percent is half of its input's rate.

use crate::features::of_steady_traffic;
use crate::moment::{NodeSample, NodeTopics};
use crate::{FeatureSet, MetricValues, Model, Moment, Settings, Table, build_tables, learn};
use roswright_observe::metric::Metric;
use std::sync::{Arc, LazyLock};

pub const NODE: &str = "/filter";
pub const INPUT: &str = "/scan";
pub const WINDOWS_S: [f64; 1] = [2.5];

pub fn sample(cpu_percent: f64) -> NodeSample {
    NodeSample {
        name: NODE.into(),
        pid: Some(1),
        host: "robot".into(),
        topics: Arc::new(NodeTopics {
            inputs: [INPUT.into()].into(),
            ..NodeTopics::default()
        }),
        metrics: MetricValues::from_fn(|learned| match learned.metric {
            Metric::Cpu => cpu_percent,
            Metric::Rss => 5e7,
            Metric::Threads => 8.0,
            _ => f64::NAN,
        }),
        probe: None,
        steal_share: 0.0,
    }
}

/// A moment in which the input has messages of 100 bytes.
pub fn moment(second: u32, rate_hz: f64, cpu_percent: f64) -> Moment {
    Moment {
        elapsed_s: second.into(),
        topics: [(INPUT.into(), of_steady_traffic(&WINDOWS_S, rate_hz, 100.0))]
            .into_iter()
            .collect(),
        nodes: vec![sample(cpu_percent)],
    }
}

/// Healthy samples at 10, 20, 30 and 40 Hz in turn.
pub fn healthy_table(samples: u32) -> Table {
    let moments = (0..samples).map(|second| {
        let rate_hz = f64::from(10 + 10 * (second % 4));
        moment(second, rate_hz, rate_hz / 2.0)
    });
    build_tables(&[moments.collect()], &WINDOWS_S, FeatureSet::Open, |_| None)
        .remove(NODE)
        .unwrap()
}

pub fn healthy_model() -> &'static Model {
    static MODEL: LazyLock<Model> = LazyLock::new(|| {
        let settings = Settings {
            method: None,
            false_alarms_per_hour: 0.5,
        };
        let node = learn(&healthy_table(60), &settings).unwrap();
        Model::new("robot".into(), [(NODE.into(), node)].into())
    });
    &MODEL
}
