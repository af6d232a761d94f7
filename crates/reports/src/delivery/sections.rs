//! The report as sections, which become text or a page.

use super::sweep::sweep_section;
use super::wording::{ModelSetting, link_names, node_name, notes, share_text, time_text};
use roswright_model::graph::Graph;
use roswright_verify::channel::{Advice, ChannelResult, Estimate, Method, Prediction};
use roswright_view::document::Section;

/// A section for each channel, followed by one for each of its sweeps.
pub fn sections(graph: &Graph, results: &[ChannelResult]) -> Vec<Section> {
    let mut sections = Vec::new();
    for result in results {
        sections.push(channel_section(graph, result));
        for sweep in &result.sweeps {
            sections.push(sweep_section(result.channel, sweep));
        }
    }
    sections
}

fn channel_section(graph: &Graph, result: &ChannelResult) -> Section {
    let ChannelResult {
        channel,
        prediction,
        judgement,
        ..
    } = result;
    let title = format!(
        "{} from {} to {} over {}: {}",
        channel.topic,
        node_name(graph, channel.publisher),
        node_name(graph, channel.subscription),
        link_names(result).join(", "),
        judgement.overall.name()
    );

    let mut lines = figure_lines(prediction);
    if let Some(collapse) = prediction.collapse {
        lines.push(format!("collapses: {collapse}"));
    }
    for (clause, verdict) in channel.clauses.iter().zip(&judgement.clauses) {
        lines.push(format!("{}: {clause}", verdict.name()));
    }
    lines.extend(method_line(prediction));
    for note in notes(result) {
        lines.push(format!("note: {note}"));
    }
    if let Some(advice) = &result.advice {
        lines.extend(advice_lines(advice));
    }

    Section {
        title,
        is_bad: judgement.overall.is_failure(),
        lines,
        ..Section::default()
    }
}

/// A line for each figure that is known.
fn figure_lines(prediction: &Prediction) -> Vec<String> {
    let mut lines = Vec::new();
    let mut add = |name: &str, figure: Option<Estimate>, to_text: fn(_) -> String| {
        if figure.is_some() {
            lines.push(format!("{name}: {}", to_text(figure)));
        }
    };

    add("delivery", prediction.delivery, share_text);
    add("mean delay", prediction.delay_mean, time_text);
    add("p99 delay", prediction.delay_p99, time_text);
    add("jitter", prediction.jitter, time_text);
    add("missed deadlines", prediction.deadline_miss, share_text);
    add("availability", prediction.availability, share_text);
    lines
}

fn method_line(prediction: &Prediction) -> Option<String> {
    match prediction.method {
        Method::Exact if prediction.delivery.is_none() => None,
        Method::Exact => Some("method: exact".into()),
        Method::Simulation { runs, messages } => Some(format!(
            "method: {runs} seeded runs, {messages} messages; ± is a 95 % interval"
        )),
    }
}

fn advice_lines(advice: &Advice) -> Vec<String> {
    let Advice::Suggest(suggestion) = advice else {
        let line = "suggestion: no reliability, depth, heartbeat or datagram size is enough; \
                    lower the rate, the size or the loss";
        return vec![line.into()];
    };

    let mut lines = Vec::new();
    for change in &suggestion.changes {
        let ModelSetting {
            key,
            value,
            location,
        } = change.into();
        lines.push(format!("suggestion: set `{key}: {value}` on {location}"));
    }

    let prediction = &suggestion.prediction;
    lines.push(format!(
        "with that: delivery {}, mean delay {}, p99 delay {}",
        share_text(prediction.delivery),
        time_text(prediction.delay_mean),
        time_text(prediction.delay_p99)
    ));
    lines
}
