//! Predicts and judges channels, with the sweeps and suggestions that were asked for.

use super::predict::predict;
use super::prediction::{Estimate, Prediction};
use super::setup::Setup;
use super::suggest::{Suggestion, suggest};
use super::sweep::{Parameter, Sweep};
use super::system::Channel;
use super::verdict::{Judgement, Verdict, judge};
use rustc_hash::FxHashMap;

/// All that is known of one channel.
pub struct ChannelResult<'a> {
    pub channel: &'a Channel<'a>,
    pub prediction: Prediction,
    pub judgement: Judgement,
    /// `None` if none was asked for, or none is needed.
    pub advice: Option<Advice>,
    pub sweeps: Vec<SweepResult>,
}

/// The result of the search for better settings.
#[derive(Clone)]
pub enum Advice {
    Suggest(Box<Suggestion>),
    NothingIsEnough,
}

pub struct SweepResult {
    pub parameter: Parameter,
    pub points: Vec<SweepPoint>,
}

pub struct SweepPoint {
    /// The value of the swept parameter.
    pub value: f64,
    pub prediction: Prediction,
    pub verdict: Verdict,
}

/// Verifies the channels of one system. Those of a fleet are often alike, so it caches its results.
#[derive(Default)]
pub struct Verifier<'a> {
    sweeps: &'a [Sweep],
    gives_advice: bool,
    /// By the `Debug` text of the setup, because floats cannot be hashed.
    predictions: FxHashMap<String, Prediction>,
    /// By the topic, which determines the requirements, and the setup.
    advice: FxHashMap<String, Advice>,
}

impl<'a> Verifier<'a> {
    /// Also predicts each channel at every point of these sweeps.
    pub fn with_sweeps(self, sweeps: &'a [Sweep]) -> Self {
        Verifier { sweeps, ..self }
    }

    /// Also looks for better settings for each channel that may miss its requirements.
    pub fn with_advice(self, gives_advice: bool) -> Self {
        Verifier {
            gives_advice,
            ..self
        }
    }

    pub fn verify<'c>(&mut self, channel: &'c Channel<'c>) -> ChannelResult<'c> {
        let prediction = self.predict(channel, &channel.setup);
        let judgement = judge(channel, &channel.setup, &prediction);
        let sweeps = self
            .sweeps
            .iter()
            .map(|sweep| self.sweep(channel, sweep))
            .collect();

        let may_fail = judgement.overall.is_failure() || judgement.overall == Verdict::Uncertain;
        let needs_advice = self.gives_advice && channel.is_compatible && may_fail;
        let advice = needs_advice.then(|| self.advise(channel));

        ChannelResult {
            channel,
            prediction,
            judgement,
            advice,
            sweeps,
        }
    }

    fn predict(&mut self, channel: &Channel, setup: &Setup) -> Prediction {
        if !channel.is_compatible {
            return Prediction {
                delivery: Some(Estimate::exact(0.0)),
                ..Prediction::default()
            };
        }

        let cached = self.predictions.entry(format!("{setup:?}"));
        cached.or_insert_with(|| predict(setup)).clone()
    }

    fn sweep(&mut self, channel: &Channel, sweep: &Sweep) -> SweepResult {
        let points = sweep.values.iter().map(|&value| {
            let setup = sweep.parameter.apply(channel.setup, value);
            let prediction = self.predict(channel, &setup);
            let verdict = judge(channel, &setup, &prediction).overall;
            SweepPoint {
                value,
                prediction,
                verdict,
            }
        });

        SweepResult {
            parameter: sweep.parameter,
            points: points.collect(),
        }
    }

    fn advise(&mut self, channel: &Channel) -> Advice {
        let search = || match suggest(channel) {
            Some(suggestion) => Advice::Suggest(Box::new(suggestion)),
            None => Advice::NothingIsEnough,
        };

        let key = format!("{} {:?}", channel.topic, channel.setup);
        self.advice.entry(key).or_insert_with(search).clone()
    }
}
