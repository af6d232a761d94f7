use super::TextOrJson;
use crate::{Outcome, output, quantities};
use anyhow::{Result, ensure};
use roswright_check::Analysis;
use roswright_import::Loaded;
use roswright_learn::{Features, METRICS, Model, NodeModel, Traffic};
use roswright_model::channel::EndpointId;
use roswright_model::node_type::{Cost, Role, Trigger};
use roswright_model::units::{Dimension, amount};
use roswright_view::document::{self, Section};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model of `learn`
    #[arg(value_name = "FILE")]
    model: PathBuf,
    /// Only this node
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// Such as /scan=30Hz. What is not given is as in the most similar training
    #[arg(long = "rate", value_name = "TOPIC=RATE", value_parser = |text: &str| of_topic(text, Dimension::Frequency))]
    rates: Vec<(String, f64)>,
    /// Such as /scan=6kB
    #[arg(long = "size", value_name = "TOPIC=SIZE", value_parser = |text: &str| of_topic(text, Dimension::Size))]
    sizes: Vec<(String, f64)>,
    /// Give the errors of the predictions on this recording
    #[arg(long, value_name = "RECORDING", conflicts_with_all = ["rates", "sizes"])]
    against: Option<PathBuf>,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

fn of_topic(text: &str, dimension: Dimension) -> Result<(String, f64), String> {
    let (topic, value) = text
        .split_once('=')
        .ok_or("expected a topic, `=` and a value")?;
    Ok((
        roswright_model::names::join("/", topic.trim_start_matches('/')),
        quantities::quantity(value, dimension)?,
    ))
}

fn at_traffic(
    name: &str,
    node: &NodeModel,
    traffic: &BTreeMap<String, Traffic>,
) -> (Value, Section) {
    let row = node.row_at(traffic);
    let (expected, rate) = (node.expect(&row), node.input_rate(&row));
    let cost = (rate > 0.0).then(|| ("cost_ms", 10.0 * expected[0] / rate));
    let values: Vec<(&str, f64)> = METRICS
        .iter()
        .map(|own| own.name)
        .zip(expected)
        .chain(cost)
        .filter(|own| own.1.is_finite())
        .collect();
    let doubt = node.unknown_input(&row).map(|(topic, what, _, known)| {
        format!(
            "training had {what} of `{topic}` only to {}, so this is a guess",
            amount(what, known)
        )
    });
    let mut json = json!({"name": name, "unknown_load": doubt.is_some()});
    values
        .iter()
        .for_each(|&(key, value)| json[key] = value.into());
    let table = values
        .iter()
        .map(|&(key, value)| vec![key.into(), amount(key, value)])
        .collect();
    (
        json,
        Section {
            title: name.into(),
            table,
            lines: Vec::from_iter(doubt),
            ..Section::default()
        },
    )
}

fn errors(name: &str, node: &NodeModel, table: &roswright_learn::Table) -> (Value, Section) {
    let expected: Vec<_> = table
        .rows
        .iter()
        .zip(&table.probes)
        .map(|(row, probe)| node.expect_at(row, probe.as_ref()))
        .collect();
    let all = METRICS
        .iter()
        .enumerate()
        .map(|(index, own)| (own.name, table.errors(index, |row| expected[row][index])))
        .filter(|own| own.1.0.is_finite());
    let row = |(metric, (rmse, rrse)): (&str, (f64, f64))| {
        vec![
            metric.into(),
            amount(metric, rmse),
            if rrse.is_finite() {
                format!("{rrse:.2}")
            } else {
                "-".into()
            },
        ]
    };
    let table = std::iter::once(["metric", "error", "RRSE"].map(String::from).into())
        .chain(all.clone().map(row))
        .collect();
    let metrics: Value = all
        .map(|(metric, (rmse, rrse))| (metric, json!({"rmse": rmse, "rrse": rrse})))
        .collect();
    (
        json!({"name": name, "metrics": metrics}),
        Section {
            title: name.into(),
            table,
            ..Section::default()
        },
    )
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let (model, mut traffic) = (
        Model::read(&arguments.model)?,
        BTreeMap::<String, Traffic>::new(),
    );
    arguments
        .rates
        .iter()
        .for_each(|(topic, rate)| traffic.entry(topic.clone()).or_default().rate = Some(*rate));
    arguments
        .sizes
        .iter()
        .for_each(|(topic, size)| traffic.entry(topic.clone()).or_default().size = Some(*size));
    let has = |node: &NodeModel, topic: &String| {
        node.columns.inputs.contains(topic) || node.columns.outputs.contains(topic)
    };
    let nodes: Vec<_> = model
        .nodes
        .iter()
        .filter(|(name, _)| {
            arguments
                .node
                .as_ref()
                .is_none_or(|own| own.trim_start_matches('/') == name.trim_start_matches('/'))
        })
        .collect();
    ensure!(
        !nodes.is_empty(),
        "the model has no such node; use {}",
        roswright_model::words::one_of(model.nodes.keys())
    );
    for topic in traffic.keys() {
        ensure!(
            nodes.iter().any(|own| has(own.1, topic)),
            "no node of the model has the topic `{topic}`"
        );
    }
    let (rows, sections): (Vec<Value>, Vec<Section>) = match &arguments.against {
        None => nodes
            .iter()
            .filter(|own| traffic.is_empty() || traffic.keys().any(|topic| has(own.1, topic)))
            .map(|(name, node)| at_traffic(name, node, &traffic))
            .unzip(),
        Some(path) => {
            let (runs, _) = super::learn::read(std::slice::from_ref(path), model.windows())?;
            let tables = roswright_learn::tables(&runs, model.windows(), Features::Open, |name| {
                Some(model.nodes.get(name)?.columns.clone())
            });
            nodes
                .iter()
                .filter_map(|(name, node)| Some(errors(name, node, tables.get(*name)?)))
                .unzip()
        }
    };
    match arguments.format {
        TextOrJson::Text => output::print(&document::text(&sections))?,
        TextOrJson::Json => output::print_json(&json!({"nodes": rows}))?,
    }
    Ok(Outcome::Fine)
}

/// Gives each learned node the costs that add up to its predicted load, at the rates and sizes of its system.
pub fn apply_costs(model: &Model, loaded: &mut Loaded) {
    for graph in &mut loaded.model.systems {
        let analysis = Analysis::new(graph, &loaded.model.library);
        let cost = |(index, node): (usize, &roswright_model::graph::Node)| {
            let learned = model.nodes.get(node.full_name()?)?;
            let ends = (0..node.endpoints.len())
                .map(|port| EndpointId { node: index, port })
                .filter(|&id| graph.port(id).role == Role::Subscription);
            let size = |id| {
                analysis
                    .size(*analysis.channels.of(id)?.providers.first()?)
                    .known()
            };
            let traffic = ends
                .map(|id| {
                    (
                        graph.endpoint(id).name_or_unknown().to_string(),
                        Traffic {
                            rate: analysis.rate(id).known(),
                            size: size(id),
                        },
                    )
                })
                .collect();
            let rate = |callback: &roswright_model::node_type::Callback| match callback.trigger {
                Trigger::Timer(period) => period.as_secs_f64().recip(),
                Trigger::Port(port) => analysis.rate(EndpointId { node: index, port }).value,
                _ => 0.0,
            };
            let row = learned.row_at(&traffic);
            learned.unknown_input(&row).into_iter().for_each(|own| {
                output::progress(format!(
                    "warning: the cost of {node} is a guess, because training had no such traffic on `{}`",
                    own.0
                ))
            });
            Some((
                index,
                Duration::try_from_secs_f64(
                    learned.expect(&row)[0]
                        / 100.0
                        / node.definition.callbacks.iter().map(rate).sum::<f64>(),
                )
                .ok()?,
            ))
        };
        for (index, each) in graph
            .nodes
            .iter()
            .enumerate()
            .filter_map(cost)
            .collect::<Vec<_>>()
        {
            Arc::make_mut(&mut graph.nodes[index].definition)
                .callbacks
                .iter_mut()
                .for_each(|callback| {
                    callback.cost = Some(Cost {
                        best: each,
                        worst: each,
                    })
                });
        }
    }
}
