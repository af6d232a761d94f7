//! The format of `verify --format json`.

use super::wording::{ModelSetting, link_names, node_name, notes};
use indexmap::IndexMap;
use roswright_model::graph::Graph;
use roswright_verify::channel::{
    Advice, ChannelResult, Estimate, Method, Prediction, Suggestion, SweepPoint,
};
use serde::Serialize;

#[derive(Serialize)]
pub struct ReportJson<'a> {
    channels: Vec<ChannelJson<'a>>,
}

impl<'a> ReportJson<'a> {
    pub fn new(graph: &'a Graph, results: &[ChannelResult<'a>]) -> Self {
        let channels = results.iter().map(|result| ChannelJson::new(graph, result));
        ReportJson {
            channels: channels.collect(),
        }
    }
}

#[derive(Serialize)]
struct ChannelJson<'a> {
    topic: &'a str,
    publisher: &'a str,
    subscriber: &'a str,
    links: Vec<&'a str>,
    verdict: &'static str,
    requirements: Vec<RequirementJson>,
    notes: Vec<&'static str>,
    suggestion: Option<SuggestionJson>,
    /// By the name of the swept parameter.
    sweeps: IndexMap<&'static str, Vec<SweepPointJson>>,
    #[serde(flatten)]
    prediction: PredictionJson,
}

impl<'a> ChannelJson<'a> {
    fn new(graph: &'a Graph, result: &ChannelResult<'a>) -> Self {
        let channel = result.channel;

        let verdicts = channel.clauses.iter().zip(&result.judgement.clauses);
        let requirements = verdicts.map(|(clause, verdict)| RequirementJson {
            requirement: clause.to_string(),
            verdict: verdict.name(),
        });
        let suggestion = match &result.advice {
            Some(Advice::Suggest(suggestion)) => Some(SuggestionJson::new(suggestion)),
            Some(Advice::NothingIsEnough) | None => None,
        };
        let sweeps = result.sweeps.iter().map(|sweep| {
            let points = sweep.points.iter().map(SweepPointJson::new).collect();
            (sweep.parameter.name(), points)
        });

        ChannelJson {
            topic: channel.topic,
            publisher: node_name(graph, channel.publisher),
            subscriber: node_name(graph, channel.subscription),
            links: link_names(result),
            verdict: result.judgement.overall.name(),
            requirements: requirements.collect(),
            notes: notes(result),
            suggestion,
            sweeps: sweeps.collect(),
            prediction: PredictionJson::new(&result.prediction),
        }
    }
}

#[derive(Serialize)]
struct RequirementJson {
    requirement: String,
    verdict: &'static str,
}

#[derive(Serialize)]
struct SuggestionJson {
    settings: IndexMap<&'static str, String>,
    #[serde(flatten)]
    prediction: PredictionJson,
}

impl SuggestionJson {
    fn new(suggestion: &Suggestion) -> Self {
        let settings = suggestion.changes.iter().map(ModelSetting::from);

        SuggestionJson {
            settings: settings
                .map(|setting| (setting.key, setting.value))
                .collect(),
            prediction: PredictionJson::new(&suggestion.prediction),
        }
    }
}

#[derive(Serialize)]
struct SweepPointJson {
    value: f64,
    verdict: &'static str,
    #[serde(flatten)]
    prediction: PredictionJson,
}

impl SweepPointJson {
    fn new(point: &SweepPoint) -> Self {
        SweepPointJson {
            value: point.value,
            verdict: point.verdict.name(),
            prediction: PredictionJson::new(&point.prediction),
        }
    }
}

#[derive(Serialize)]
pub(super) struct PredictionJson {
    #[serde(flatten)]
    values: FiguresJson,
    /// Half the width of each figure's 95 % confidence interval.
    errors: FiguresJson,
    first_attempt: f64,
    collapse: Option<String>,
    /// `None` if nothing could be predicted.
    method: Option<&'static str>,
}

impl PredictionJson {
    pub(super) fn new(prediction: &Prediction) -> Self {
        let has_result = prediction.delivery.is_some() || prediction.collapse.is_some();
        let method = match prediction.method {
            Method::Exact => "exact",
            Method::Simulation { .. } => "simulation",
        };

        PredictionJson {
            values: FiguresJson::new(prediction, |estimate| estimate.value),
            errors: FiguresJson::new(prediction, |estimate| estimate.error),
            first_attempt: prediction.first_attempt,
            collapse: prediction.collapse.map(|collapse| collapse.to_string()),
            method: has_result.then_some(method),
        }
    }
}

#[derive(Serialize)]
struct FiguresJson {
    delivery: Option<f64>,
    delay_mean_ms: Option<f64>,
    delay_p99_ms: Option<f64>,
    jitter_ms: Option<f64>,
    deadline_miss: Option<f64>,
    availability: Option<f64>,
}

impl FiguresJson {
    /// Takes one `part` of each estimate.
    fn new(prediction: &Prediction, part: fn(Estimate) -> f64) -> Self {
        let part_in_ms = |seconds| part(seconds) * 1e3;

        FiguresJson {
            delivery: prediction.delivery.map(part),
            delay_mean_ms: prediction.delay_mean.map(part_in_ms),
            delay_p99_ms: prediction.delay_p99.map(part_in_ms),
            jitter_ms: prediction.jitter.map(part_in_ms),
            deadline_miss: prediction.deadline_miss.map(part),
            availability: prediction.availability.map(part),
        }
    }
}
