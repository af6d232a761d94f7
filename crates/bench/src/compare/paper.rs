//! The three methods that Wienke compares. Each pools the windows of all phases, and reports any change.

use super::{Method, Test, mean, quantile};
use crate::run::Run;
use nalgebra::{DMatrix, DVector};
use roswright_learn::statistics::{clusters, deviation};
use std::collections::BTreeMap;

/// Shorter windows lie at the end of a phase, and are mostly noise.
const SHORTEST_WINDOW: f64 = 0.1;
const KS_LIMIT: f64 = 0.5;
/// The limits that Shang et al. (2015) and Foo et al. (2010) give.
const SHANG_LIMIT: f64 = 0.3;
const FOO_LIMIT: f64 = 0.1;
const LEAST_SUPPORT: f64 = 0.3;
const LEAST_CONFIDENCE: f64 = 0.8;

/// A metric's windows, in the baseline and in the runs.
type Column<'a> = (&'a str, [Vec<f64>; 2]);

fn distance([one, other]: &[Vec<f64>; 2]) -> f64 {
    let mut all: Vec<(f64, f64)> = one
        .iter()
        .map(|&own| (own, 1.0 / one.len() as f64))
        .chain(other.iter().map(|&own| (own, -1.0 / other.len() as f64)))
        .collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let steps = all
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| same.iter().map(|own| own.1).sum::<f64>());
    steps
        .fold((0.0, 0.0), |(gap, most): (f64, f64), step| {
            (gap + step, most.max((gap + step).abs()))
        })
        .1
}

/// In each cluster, the metric that differs most is predicted from the others. The score is the mean relative error.
fn shang(columns: &[Column]) -> Vec<(usize, f64)> {
    let varying: Vec<usize> = (0..columns.len())
        .filter(|&index| deviation(&columns[index].1.concat()) > 0.0)
        .collect();
    let groups = clusters(
        &varying
            .iter()
            .map(|&index| columns[index].1.concat())
            .collect::<Vec<_>>(),
        varying.len().div_ceil(2),
    );
    let error = |group: Vec<usize>| {
        let mut members: Vec<usize> = group.into_iter().map(|own| varying[own]).collect();
        members.sort_by(|&a, &b| distance(&columns[a].1).total_cmp(&distance(&columns[b].1)));
        let target = members.pop()?;
        let scales: Vec<f64> = members
            .iter()
            .map(|&own| mean(&columns[own].1.concat()).max(1e-9))
            .collect();
        let inputs = |side: usize| {
            DMatrix::from_fn(
                columns[target].1[side].len(),
                members.len() + 1,
                |row, at| {
                    members
                        .get(at)
                        .map_or(1.0, |&own| columns[own].1[side][row] / scales[at])
                },
            )
        };
        let (known, ridge) = (
            inputs(0),
            DMatrix::identity(members.len() + 1, members.len() + 1) * 1e-6,
        );
        let weights = (known.transpose() * &known + ridge)
            .cholesky()?
            .solve(&(known.transpose() * DVector::from_column_slice(&columns[target].1[0])));
        let errors: Vec<f64> = (inputs(1) * weights)
            .iter()
            .zip(&columns[target].1[1])
            .filter(|own| *own.1 > 0.0)
            .map(|(guess, seen)| (guess / seen - 1.0).abs())
            .collect();
        Some((target, mean(&errors))).filter(|own| own.1.is_finite())
    };
    groups.into_iter().filter_map(error).collect()
}

/// Values become low, medium or high. A metric's score is the greatest change of confidence in a rule that ends in it.
fn foo(columns: &[Column]) -> Vec<(usize, f64)> {
    let levels = |(_, sides): &Column| {
        let (middle, spread) = (quantile(&sides[0], 0.5), deviation(&sides[0]));
        sides.each_ref().map(|side| {
            side.iter()
                .map(|own| i8::from(*own > middle + spread) - i8::from(*own < middle - spread))
                .collect::<Vec<_>>()
        })
    };
    let levels: Vec<[Vec<i8>; 2]> = columns.iter().map(levels).collect();
    let share = |side: usize, items: &[(usize, i8)]| {
        (0..levels[0][side].len())
            .filter(|&row| {
                items
                    .iter()
                    .all(|&(column, level)| levels[column][side][row] == level)
            })
            .count() as f64
            / levels[0][side].len() as f64
    };
    let items: Vec<(usize, i8)> = (0..columns.len())
        .flat_map(|column| [-1, 0, 1].map(|level| (column, level)))
        .filter(|&item| share(0, &[item]) >= LEAST_SUPPORT)
        .collect();
    let change = |premises: [(usize, i8); 2], end: (usize, i8)| {
        let whole = [premises[0], premises[1], end];
        let [old, new] = [0, 1].map(|side| share(side, &whole) / share(side, &premises));
        let cosine =
            (old * new + (1.0 - old) * (1.0 - new)) / (old.hypot(1.0 - old) * new.hypot(1.0 - new));
        (premises.iter().all(|own| own.0 != end.0)
            && share(0, &whole) >= LEAST_SUPPORT
            && old >= LEAST_CONFIDENCE
            && new.is_finite())
        .then_some(1.0 - cosine)
    };
    let pairs: Vec<[(usize, i8); 2]> = items
        .iter()
        .flat_map(|&one| {
            items
                .iter()
                .filter(move |&&other| one <= other)
                .map(move |&other| [one, other])
        })
        .collect();
    let score = |column| {
        items
            .iter()
            .filter(|end| end.0 == column)
            .flat_map(|&end| {
                pairs
                    .iter()
                    .filter_map(move |&premises| change(premises, end))
            })
            .fold(0.0, f64::max)
    };
    (0..columns.len())
        .map(|column| (column, score(column)))
        .collect()
}

pub fn tests(baseline: &[&Run], runs: &[&Run], method: Method) -> Vec<Test> {
    let mut pooled: BTreeMap<&str, BTreeMap<&str, [Vec<f64>; 2]>> = BTreeMap::new();
    for (side, segment) in [baseline, runs]
        .into_iter()
        .enumerate()
        .flat_map(|(side, runs)| {
            runs.iter()
                .flat_map(|run| &run.segments)
                .map(move |own| (side, own))
        })
    {
        for (process, (metric, series)) in segment
            .processes
            .iter()
            .flat_map(|(process, all)| all.iter().map(move |own| (process, own)))
        {
            let long = series
                .iter()
                .zip(&segment.windows)
                .filter(|own| *own.1 >= SHORTEST_WINDOW)
                .map(|own| *own.0);
            pooled
                .entry(process)
                .or_default()
                .entry(metric)
                .or_default()[side]
                .extend(long);
        }
    }
    let mut tests = Vec::new();
    for (process, metrics) in pooled {
        let lengths = [0, 1].map(|side| {
            metrics
                .values()
                .map(|own| own[side].len())
                .max()
                .unwrap_or(0)
                .max(1)
        });
        let columns: Vec<Column> = metrics
            .into_iter()
            .filter(|own| own.1.each_ref().map(Vec::len) == lengths)
            .collect();
        let (scores, limit) = match method {
            Method::Shang => (shang(&columns), SHANG_LIMIT),
            Method::Foo => (foo(&columns), FOO_LIMIT),
            _ => (
                columns
                    .iter()
                    .map(|own| distance(&own.1))
                    .enumerate()
                    .collect(),
                KS_LIMIT,
            ),
        };
        for (column, score) in scores {
            let (metric, [old, new]) = (
                columns[column].0,
                columns[column].1.each_ref().map(|side| mean(side)),
            );
            let (change, direction, changed) = (
                (old > 0.0).then(|| new / old - 1.0),
                (old != new).then_some(if new > old { "up" } else { "down" }),
                score > limit,
            );
            tests.push(Test {
                subject: process.into(),
                metric: metric.into(),
                place: "all phases".into(),
                baseline: Some(old),
                value: Some(new),
                change,
                direction,
                score,
                changed,
                regression: changed,
            });
        }
    }
    tests
}
