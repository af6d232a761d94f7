//! One case of a load test, from the start of its processes to the end of its last phase.

use super::actions::{ActionId, Executor, Players};
use super::endpoints::Endpoints;
use super::error::{Obstacle, Result, RunError};
use super::observer::{self, ObserverLink};
use super::processes::{ProcessStarter, RunningProcess};
use super::{Progress, Runner};
use crate::run::{Parameter, Segment};
use roswright_dds::Participant;
use roswright_model::bench::{Action, Case, Datum, Exchange, Process, Verb};
use roswright_observe::replay::Player;
use roswright_observe::report::Report;
use roswright_observe::resources::{CpuSteal, SpeedProbe};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

const NODE_NAME: &str = "/roswright_bench";
/// How often a phase checks that its processes still run.
const HEALTH_CHECK_PERIOD: Duration = Duration::from_millis(20);
/// How often a wait checks its condition.
const WAIT_POLL_PERIOD: Duration = Duration::from_millis(2);
/// The pause between the rounds in which the probe measures the speed of the CPU.
const PROBE_PAUSE: Duration = Duration::from_millis(8);
/// The time that the monitor's subscriptions get to match, before the first phase.
const MONITOR_MATCH_DELAY: Duration = Duration::from_millis(150);

pub struct Session<'a> {
    runner: &'a Runner<'a>,
    starter: &'a ProcessStarter<'a>,
    endpoints: RefCell<Endpoints>,
    probe: SpeedProbe,
    processes: RefCell<Vec<StartedProcess<'a>>>,
}

struct StartedProcess<'a> {
    declaration: &'a Process,
    running: RunningProcess,
}

/// What [`Session::prepare`] has set up for the phases.
pub struct Prepared {
    players: Players,
    /// The name of each process to measure, by its id.
    pub measured: BTreeMap<u32, String>,
}

impl Drop for Session<'_> {
    /// Dropping a process waits for its end, so all are told to stop first.
    fn drop(&mut self) {
        for process in self.processes.get_mut() {
            process.running.request_stop();
        }
    }
}

impl<'a> Session<'a> {
    pub fn new(
        runner: &'a Runner<'a>,
        starter: &'a ProcessStarter<'a>,
        participant: Participant,
    ) -> Self {
        Session {
            runner,
            starter,
            endpoints: RefCell::new(Endpoints::new(participant)),
            probe: SpeedProbe::start(PROBE_PAUSE),
            processes: RefCell::default(),
        }
    }

    /// Starts the processes, and connects to all that `case` sends to, calls or awaits.
    pub fn prepare(&self, case: &Case) -> Result<Prepared> {
        self.start_processes()?;

        // Our endpoints take their QoS from their peers, which must therefore be discovered first.
        let exchanges: Vec<&Exchange> = case.exchanges().collect();
        self.wait_for_peers(&exchanges)?;

        let interfaces = &self.runner.model.library.interfaces;
        for exchange in &exchanges {
            self.endpoints.borrow_mut().add(exchange, interfaces)?;
        }
        let players = self.open_bags(case)?;
        self.endpoints
            .borrow_mut()
            .participant
            .become_node(NODE_NAME);

        self.wait(|endpoints| {
            let unmatched = exchanges
                .iter()
                .find(|exchange| !endpoints.is_matched(exchange))?;
            Some(Obstacle::Unmatched {
                name: unmatched.name.clone(),
            })
        })?;

        Ok(Prepared {
            players,
            measured: self.measured_processes(),
        })
    }

    fn start_processes(&self) -> Result<()> {
        let (fixtures, under_test): (Vec<&Process>, Vec<&Process>) = self
            .runner
            .bench
            .processes
            .iter()
            .partition(|process| process.is_fixture);

        for declaration in fixtures.into_iter().chain(under_test) {
            let running = self
                .starter
                .start(&declaration.name, &declaration.program, &[])?;
            self.processes.borrow_mut().push(StartedProcess {
                declaration,
                running,
            });
        }
        Ok(())
    }

    fn wait_for_peers(&self, exchanges: &[&Exchange]) -> Result<()> {
        self.wait(|endpoints| {
            // A node may create a publisher only once it has something to say.
            let mut required = exchanges
                .iter()
                .filter(|exchange| exchange.verb != Verb::Await);
            let missing = required.find(|exchange| endpoints.peers(exchange).is_empty())?;
            Some(Obstacle::NoPeer {
                verb: missing.verb,
                name: missing.name.clone(),
            })
        })?;

        self.wait(|Endpoints { participant, .. }| {
            let is_complete = participant.peers().next().is_some() && participant.is_settled();
            (!is_complete).then_some(Obstacle::Discovery)
        })
    }

    /// Creates a player, with its publishers, for each `replay` of `case`.
    fn open_bags(&self, case: &Case) -> Result<Players> {
        let participant = &mut self.endpoints.borrow_mut().participant;
        let mut players = Players::default();

        for action in case.actions() {
            if let Action::Replay { bag, topics, .. } = action {
                let summary = roswright_bag::summarise(bag)?;
                let player = Player::new(participant, bag, &summary, topics)
                    .map_err(RunError::invalid_bench)?;
                players.insert(ActionId::of(action), player);
            }
        }
        Ok(players)
    }

    fn measured_processes(&self) -> BTreeMap<u32, String> {
        self.processes
            .borrow()
            .iter()
            .filter(|process| !process.declaration.is_fixture)
            .filter_map(|process| Some((process.running.pid()?, process.declaration.name.clone())))
            .collect()
    }

    /// Runs each phase for each row of parameter values, and adds a segment for each.
    pub fn run_phases(
        &self,
        case: &Case,
        prepared: &Prepared,
        observer: ObserverLink,
        segments: &mut Vec<Segment>,
    ) -> Result<()> {
        self.probe.follow(prepared.measured.keys().copied());
        let mut windows = self.warm_up(&observer)?;

        // Each of these reports on the time since it was last read, so read them once now.
        let mut cpu_steal = CpuSteal::default();
        observer::steal_share(&mut cpu_steal, &windows);
        self.probe.take_mean();

        for row in self.runner.rows {
            for phase in &case.phases {
                let mut segment = Segment {
                    case: case.name.clone(),
                    phase: phase.name.clone(),
                    parameters: self.parameters(row),
                    start_ns: windows.last().map_or(0, |window| window.time_ns),
                    ..Segment::default()
                };

                let executor = self.executor(&segment, row, &prepared.players);
                self.perform(&executor, &phase.actions)
                    .map_err(|cause| RunError::InSegment {
                        title: segment.title(),
                        cause: Box::new(cause),
                    })?;
                windows = self.take_windows(&observer)?;
                self.endpoints.borrow_mut().forget_replies();

                segment.probe_us = self.probe.take_mean();
                segment.steal_share = observer::steal_share(&mut cpu_steal, &windows);
                segment.loads = executor.loads();
                segment.responses_ms = executor.take_responses_ms();
                observer::fill_segment(&mut segment, &windows, &prepared.measured);

                (self.runner.on_progress)(Progress::SegmentEnded(&segment));
                segments.push(segment);
            }
        }

        self.endpoints.borrow_mut().participant.request_acks();
        self.wait(|endpoints| {
            (!endpoints.participant.is_acknowledged()).then_some(Obstacle::Delivery)
        })
    }

    /// Waits until the monitor runs and has subscribed. Returns its windows up to then.
    fn warm_up(&self, observer: &ObserverLink) -> Result<Vec<Report>> {
        self.take_windows(observer)?;

        let matched_at = Instant::now() + MONITOR_MATCH_DELAY;
        self.wait(|_| (Instant::now() < matched_at).then_some(Obstacle::MonitorMatching))?;

        self.take_windows(observer)
    }

    /// Ends the monitor's current window, and returns its windows since the last call.
    fn take_windows(&self, observer: &ObserverLink) -> Result<Vec<Report>> {
        observer.request_windows()?;

        let mut answer = None;
        self.wait(|_| {
            answer = observer.try_receive_windows();
            answer.is_none().then_some(Obstacle::Monitor)
        })?;
        answer.unwrap_or(Err(RunError::MonitorStopped))
    }

    fn parameters(&self, row: &[Datum]) -> Vec<Parameter> {
        let names = self.runner.bench.parameters.iter();
        names
            .zip(row)
            .map(|(name, value)| Parameter {
                name: name.clone(),
                text: value.to_string(),
                number: value.quantity().map(|quantity| quantity.number),
            })
            .collect()
    }

    fn executor<'s>(
        &'s self,
        segment: &Segment,
        row: &'s [Datum],
        players: &'s Players,
    ) -> Executor<'s> {
        // Seeding by the title gives a row the same messages in every set that has it.
        let hash = |seed: u64, byte: u8| seed.wrapping_mul(31).wrapping_add(byte.into());
        let seed = segment.title().bytes().fold(self.runner.bench.seed, hash);

        Executor::new(
            row,
            &segment.parameters,
            seed,
            &self.endpoints,
            players,
            self.starter,
        )
    }

    /// The event loop of a phase: polls its actions whenever a datagram arrives or a timer is due.
    fn perform<'s>(&self, executor: &'s Executor<'s>, actions: &'s [Action]) -> Result<()> {
        let mut task = executor.start(actions);
        let mut context = Context::from_waker(Waker::noop());
        let mut checked_at = Instant::now();

        loop {
            if let Poll::Ready(outcome) = task.as_mut().poll(&mut context) {
                // A process that has died explains more than the action that failed for it.
                self.check_health()?;
                return outcome;
            }
            if checked_at.elapsed() >= HEALTH_CHECK_PERIOD {
                self.check_health()?;
                checked_at = Instant::now();
            }

            let until_timer = executor
                .take_time_to_next_timer()
                .unwrap_or(HEALTH_CHECK_PERIOD);
            self.endpoints
                .borrow_mut()
                .poll(until_timer.min(HEALTH_CHECK_PERIOD));
        }
    }

    /// Serves the network until `find_obstacle` finds none, or the startup timeout has passed.
    fn wait(&self, mut find_obstacle: impl FnMut(&Endpoints) -> Option<Obstacle>) -> Result<()> {
        let timeout = self.runner.startup_timeout;
        let deadline = Instant::now() + timeout;

        loop {
            let Some(obstacle) = find_obstacle(&self.endpoints.borrow()) else {
                return Ok(());
            };
            if Instant::now() > deadline {
                return Err(RunError::NotReady { timeout, obstacle });
            }

            self.check_health()?;
            self.endpoints.borrow_mut().poll(WAIT_POLL_PERIOD);
        }
    }

    /// Fails if the run was interrupted, or if a process has ended that should not have.
    fn check_health(&self) -> Result<()> {
        if self.runner.stop.load(Ordering::Relaxed) {
            return Err(RunError::Interrupted);
        }

        for StartedProcess {
            declaration,
            running,
        } in self.processes.borrow_mut().iter_mut()
        {
            match running.exit_status() {
                None => {}
                // A fixture may have a job that ends.
                Some(status) if status.success() && declaration.is_fixture => {}
                Some(status) => return Err(running.exit_error(&declaration.name, status)),
            }
        }
        Ok(())
    }
}
