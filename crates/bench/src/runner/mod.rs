//! Runs the cases of a load test.

mod actions;
mod endpoints;
mod observer;
mod processes;

use crate::run::{Parameter, Segment};
use actions::{Limits, Pace, Stage, address};
use endpoints::Endpoints;
use processes::{Guarded, Launcher};
use roswright_dds::{Participant, Range, Settings};
use roswright_model::bench::{Action, Bench, Case, Datum, Exchange, Verb};
use roswright_observe::replay::Player;
use roswright_observe::report::Report;
use roswright_observe::resources::{Probe, Thefts};
use roswright_observe::{Contents, Model, Options, Types, Watch};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

const LOOK_PERIOD: Duration = Duration::from_millis(20);
const PROBE_PAUSE: Duration = Duration::from_millis(8);
/// A load is missed below this share of its rate, or with a start that is later than this and than a period.
const LEAST_SHARE: f64 = 0.98;
const LATEST_MS: f64 = 500.0;

pub struct Runner<'a> {
    pub bench: &'a Bench,
    pub rows: &'a [Vec<Datum>],
    pub model: Model<'a>,
    pub types: &'a Types<'a>,
    pub output: &'a Path,
    pub guard: &'a [String],
    pub has_private_network: bool,
    pub sample_period: Duration,
    pub startup: Duration,
    pub stop: &'a AtomicBool,
    /// Hears of each segment when it has ended.
    pub progress: &'a dyn Fn(&Segment),
}

type Players = FxHashMap<usize, Player>;

struct Session<'a> {
    runner: &'a Runner<'a>,
    launcher: &'a Launcher<'a>,
    endpoints: RefCell<Endpoints>,
    probe: Probe,
    processes: RefCell<Vec<(&'a roswright_model::bench::Process, Guarded)>>,
}

impl Drop for Session<'_> {
    /// They then end side by side.
    fn drop(&mut self) {
        self.processes
            .get_mut()
            .iter_mut()
            .for_each(|own| own.1.release());
    }
}

impl Runner<'_> {
    /// An error makes the run invalid. The segments before it are kept.
    pub fn case(&self, case: &Case, segments: &mut Vec<Segment>) -> Result<(), String> {
        let text = |cause: std::io::Error| cause.to_string();
        let (scratch, logs) = (
            tempfile::tempdir().map_err(text)?,
            std::path::absolute(self.output.join("logs").join(&case.name)).map_err(text)?,
        );
        std::fs::create_dir_all(&logs).map_err(text)?;
        // Shared memory reaches across network namespaces, so the domain is its own too.
        let settings = Settings {
            domain: fastrand::u32(1..=100),
            // Multicast also finds a program that does not obey `ROS_AUTOMATIC_DISCOVERY_RANGE`.
            range: if self.has_private_network {
                Range::Subnet
            } else {
                Range::Localhost
            },
            peers: Vec::new(),
            socket_buffer: Settings::WANTED_BUFFER,
            is_observer: false,
        };
        let launcher = &Launcher {
            guard: self.guard,
            folder: &self.bench.folder,
            scratch: scratch.path(),
            logs,
            domain: settings.domain,
        };
        let endpoints = Endpoints::new(Participant::join(settings.clone()).map_err(text)?).into();
        let probe = Probe::start(PROBE_PAUSE);
        let session = Session {
            runner: self,
            launcher,
            endpoints,
            probe,
            processes: RefCell::default(),
        };
        let (players, measured) = session.start(case)?;
        let record = Some((
            self.output.join("recordings").join(&case.name),
            Contents::Times,
        ));
        std::fs::create_dir_all(self.output.join("recordings")).map_err(text)?;
        let options = Options {
            period: self.sample_period,
            heavy: true,
            pids: measured.keys().copied().collect(),
            record,
            ..Options::default()
        };
        let ((marks, marked), (answer, answers), model, types) =
            (mpsc::channel(), mpsc::channel(), self.model, self.types);
        std::thread::scope(|scope| {
            let observer = scope.spawn(move || {
                observer::serve(
                    Watch::start(
                        Participant::join(Settings {
                            is_observer: true,
                            ..settings
                        })?,
                        model,
                        types.clone(),
                        options,
                    )?,
                    marked,
                    answer,
                )
            });
            session.probe.follow(measured.keys().copied());
            let outcome = session.phases(case, &players, &measured, (marks, answers), segments);
            observer
                .join()
                .map_err(|_| "the monitor has failed")?
                .map_err(text)
                .and(outcome)
        })
    }
}

impl<'a> Session<'a> {
    fn look(&self) -> Result<(), String> {
        if self.runner.stop.load(Ordering::Relaxed) {
            return Err("the run was interrupted".into());
        }
        // A fixture may have a job that ends.
        let lost = |(own, process): &mut (&roswright_model::bench::Process, Guarded)| {
            process
                .ended()
                .filter(|end| !(end.0 && own.is_fixture))
                .map(|end| format!("`{}` has {}", own.name, end.1))
        };
        self.processes
            .borrow_mut()
            .iter_mut()
            .find_map(lost)
            .map_or(Ok(()), Err)
    }

    /// Serves the network until `lacking` names nothing more.
    fn wait(&self, mut lacking: impl FnMut(&Endpoints) -> Option<String>) -> Result<(), String> {
        let end = Instant::now() + self.runner.startup;
        loop {
            let missing = lacking(&self.endpoints.borrow());
            match missing {
                None => return Ok(()),
                Some(what) if Instant::now() > end => {
                    return Err(format!(
                        "after {} s, {what}",
                        self.runner.startup.as_secs_f64()
                    ));
                }
                Some(_) => self
                    .look()
                    .map(|()| self.endpoints.borrow_mut().poll(Duration::from_millis(2)))?,
            }
        }
    }

    /// Gives the players of its bags, and the processes to measure.
    fn start(&self, case: &Case) -> Result<(Players, BTreeMap<u32, String>), String> {
        let bench = self.runner.bench;
        for is_fixture in [true, false] {
            for own in bench
                .processes
                .iter()
                .filter(|own| own.is_fixture == is_fixture)
            {
                self.processes
                    .borrow_mut()
                    .push((own, self.launcher.start(&own.name, &own.program, &[])?));
            }
        }
        let exchanges: Vec<&Exchange> = case.exchanges().collect();
        let absent = |own: &Exchange| {
            format!(
                "no node {} `{}`",
                ["subscribes to", "serves", "publishes"][own.verb as usize],
                own.name
            )
        };
        // A node may create a publisher only once it has something to say.
        let needed = || exchanges.iter().filter(|own| own.verb != Verb::Await);
        self.wait(|endpoints| {
            needed()
                .find(|own| endpoints.partners(own).is_empty())
                .map(|own| absent(own))
        })?;
        self.wait(|endpoints| {
            (endpoints.participant.peers().next().is_none() || !endpoints.participant.is_settled())
                .then(|| "no ROS node has appeared and settled".into())
        })?;
        exchanges.iter().try_for_each(|own| {
            self.endpoints
                .borrow_mut()
                .add(own, &self.runner.model.library.interfaces)
        })?;
        let mut players = FxHashMap::default();
        for action in case.actions() {
            let Action::Replay { bag, topics, .. } = action else {
                continue;
            };
            let summary = roswright_bag::summarise(bag).map_err(|cause| cause.to_string())?;
            players.insert(
                address(action),
                Player::new(
                    &mut self.endpoints.borrow_mut().participant,
                    bag,
                    &summary,
                    topics,
                )?,
            );
        }
        self.endpoints
            .borrow_mut()
            .participant
            .become_node("/roswright_bench");
        self.wait(|endpoints| {
            exchanges
                .iter()
                .find(|own| !endpoints.is_ready(own))
                .map(|own| format!("`{}` has not matched", own.name))
        })?;
        let processes = self.processes.borrow();
        Ok((
            players,
            processes
                .iter()
                .filter(|own| !own.0.is_fixture)
                .filter_map(|(own, process)| Some((process.pid()?, own.name.clone())))
                .collect(),
        ))
    }

    fn perform<'s>(&self, stage: &'s Stage<'s>, actions: &'s [Action]) -> Result<(), String> {
        let (mut task, mut looked_at) = (
            stage.block(
                actions,
                Limits {
                    is_within: false,
                    end: None,
                },
            ),
            Instant::now(),
        );
        loop {
            if let Poll::Ready(outcome) =
                task.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                return self.look().and(outcome);
            } else if looked_at.elapsed() >= LOOK_PERIOD {
                looked_at = self.look().map(|()| Instant::now())?;
            }
            let timeout = stage.wake_at.take().map_or(LOOK_PERIOD, |time| {
                time.saturating_duration_since(Instant::now())
                    .min(LOOK_PERIOD)
            });
            self.endpoints.borrow_mut().poll(timeout);
        }
    }

    fn phases(
        &self,
        case: &Case,
        players: &Players,
        measured: &BTreeMap<u32, String>,
        (marks, answers): (mpsc::Sender<()>, mpsc::Receiver<Vec<Report>>),
        segments: &mut Vec<Segment>,
    ) -> Result<(), String> {
        let mark = || {
            marks.send(()).map_err(|_| "the monitor has stopped")?;
            let mut answer = Err(mpsc::TryRecvError::Empty);
            self.wait(|_| {
                answer = answers.try_recv();
                matches!(answer, Err(mpsc::TryRecvError::Empty))
                    .then(|| "the monitor has not started".into())
            })?;
            answer.map_err(|_| "the monitor has stopped".to_string())
        };
        // The monitor's subscriptions need a moment to match.
        let (bench, ready_at) = (
            self.runner.bench,
            mark().map(|_| Instant::now() + Duration::from_millis(150))?,
        );
        self.wait(|_| (Instant::now() < ready_at).then(String::new))?;
        let mut windows = mark()?;
        let mut thefts = Thefts::default();
        let mut stolen = |windows: &[Report]| {
            let hosts = &windows.last()?.hosts;
            thefts.add(hosts);
            Some((thefts.share(&hosts.first()?.name) * 1e3).round() / 1e3)
        };
        stolen(&windows);
        self.probe.take();
        for (row, (phase, actions)) in self
            .runner
            .rows
            .iter()
            .flat_map(|row| case.phases.iter().map(move |phase| (row, phase)))
        {
            let parameters = bench
                .parameters
                .iter()
                .zip(row)
                .map(|(name, value)| Parameter {
                    name: name.clone(),
                    text: value.to_string(),
                    number: value.number().map(|own| own.0),
                });
            let start_ns = windows.last().map_or(0, |own| own.time_ns);
            let mut segment = Segment {
                case: case.name.clone(),
                phase: phase.clone(),
                parameters: parameters.collect(),
                start_ns,
                ..Segment::default()
            };
            let variables = segment
                .parameters
                .iter()
                .map(|own| {
                    (
                        own.name.clone(),
                        own.number
                            .map_or(own.text.clone(), |number| number.to_string()),
                    )
                })
                .collect();
            // The same row gets the same messages in every set.
            let seed = segment.title().bytes().fold(bench.seed, |seed, byte| {
                seed.wrapping_mul(31).wrapping_add(byte.into())
            });
            let (wake_at, counts, paces, responses_ms) = Default::default();
            let stage = Stage {
                row,
                variables,
                endpoints: &self.endpoints,
                players,
                launcher: self.launcher,
                random: fastrand::Rng::with_seed(seed).into(),
                wake_at,
                counts,
                paces,
                responses_ms,
            };
            self.perform(&stage, actions)
                .map_err(|cause| format!("in {}: {cause}", segment.title()))?;
            windows = mark()?;
            self.endpoints.borrow_mut().replies.clear();
            (segment.probe_us, segment.stolen) = (self.probe.take(), stolen(&windows));
            observer::fill(&mut segment, &windows, measured);
            (segment.loads, segment.responses_ms) = (
                stage.paces.borrow().values().map(Pace::load).collect(),
                stage.responses_ms.take(),
            );
            (self.runner.progress)(&segment);
            segments.push(segment);
        }
        self.endpoints.borrow_mut().participant.hurry();
        self.wait(|endpoints| {
            (!endpoints.participant.is_delivered())
                .then(|| "a reliable subscriber has still not taken all messages".into())
        })
    }
}

/// Each load that was not held.
pub fn missed_loads(segment: &Segment) -> impl Iterator<Item = String> {
    let missed = segment.loads.iter().filter(|own| {
        own.achieved_hz < LEAST_SHARE * own.wanted_hz
            || own.late_ms > LATEST_MS.max(1e3 / own.wanted_hz)
    });
    missed.map(|own| {
        format!(
            "in {}: the load was {:.1} Hz of {} Hz, and up to {:.0} ms late",
            segment.title(),
            own.achieved_hz,
            own.wanted_hz,
            own.late_ms
        )
    })
}
