//! Performs the actions of a phase.
//!
//! Each action is a future, so that `parallel`, `background` and `at` need no threads. There are no
//! wakers: the session polls the whole tree whenever a datagram arrives or a timer is due.

mod exchanges;

use super::endpoints::Endpoints;
use super::error::{Result, RunError};
use super::processes::ProcessStarter;
use super::rate::RateTotals;
use crate::run::{Load, Parameter};
use roswright_dds::now;
use roswright_model::bench::{Action, Datum, Formula, Program};
use roswright_model::units::Dimension;
use roswright_observe::replay::Player;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

/// The bodies of one `at RATE` block that may run at once.
const MAX_IN_FLIGHT: usize = 10_000;
/// After a stall, an `at RATE` block catches up for this long before others get a turn.
const MAX_CATCH_UP: Duration = Duration::from_millis(5);
const MAX_REPLAY_LAG: Duration = Duration::from_secs(1);

type Task<'a> = Pin<Box<dyn Future<Output = Result<()>> + 'a>>;

/// The player of each `replay` action.
pub type Players = FxHashMap<ActionId, Player>;

/// Identifies an action by its address in the bench, since two actions can be written alike.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionId(usize);

impl ActionId {
    pub fn of(action: &Action) -> ActionId {
        ActionId(std::ptr::from_ref(action).addr())
    }
}

/// What the blocks around an action impose on it.
#[derive(Clone, Copy, Default)]
struct Scope {
    /// A `within` takes the place of the default timeout of a response.
    is_inside_within: bool,
    /// When the first `during` around the action ends.
    end: Option<Instant>,
}

/// Performs one phase with one row of parameter values, and keeps what it measures.
pub struct Executor<'a> {
    row: &'a [Datum],
    /// The parameters as environment variables, for `run`.
    variables: Vec<(String, String)>,
    endpoints: &'a RefCell<Endpoints>,
    players: &'a Players,
    starter: &'a ProcessStarter<'a>,
    random: RefCell<fastrand::Rng>,
    /// The earliest time that an action is waiting for.
    next_timer: Cell<Option<Instant>>,
    /// How many messages each exchange has built.
    message_counts: RefCell<FxHashMap<ActionId, u64>>,
    rates: RefCell<BTreeMap<ActionId, RateTotals>>,
    responses_ms: RefCell<BTreeMap<String, Vec<f64>>>,
}

impl<'a> Executor<'a> {
    pub fn new(
        row: &'a [Datum],
        parameters: &[Parameter],
        seed: u64,
        endpoints: &'a RefCell<Endpoints>,
        players: &'a Players,
        starter: &'a ProcessStarter<'a>,
    ) -> Self {
        Executor {
            row,
            variables: parameters.iter().map(environment_variable).collect(),
            endpoints,
            players,
            starter,
            random: RefCell::new(fastrand::Rng::with_seed(seed)),
            next_timer: Cell::default(),
            message_counts: RefCell::default(),
            rates: RefCell::default(),
            responses_ms: RefCell::default(),
        }
    }

    /// The future of a whole phase.
    pub fn start(&'a self, actions: &'a [Action]) -> Task<'a> {
        self.sequence(actions, Scope::default())
    }

    /// How long the caller may sleep before it polls again, if any action waits for a time.
    pub fn take_time_to_next_timer(&self) -> Option<Duration> {
        Some(
            self.next_timer
                .take()?
                .saturating_duration_since(Instant::now()),
        )
    }

    pub fn loads(&self) -> Vec<Load> {
        self.rates
            .borrow()
            .values()
            .map(|totals| totals.to_load())
            .collect()
    }

    pub fn take_responses_ms(&self) -> BTreeMap<String, Vec<f64>> {
        self.responses_ms.take()
    }

    /// Asks to be polled again at `time`, or sooner.
    fn set_timer(&self, time: Instant) {
        let earliest = self.next_timer.get().map_or(time, |other| other.min(time));
        self.next_timer.set(Some(earliest));
    }

    /// Whether `time` has come. Either way, it sets a timer for it.
    fn poll_timer(&self, time: Instant) -> bool {
        self.set_timer(time);
        Instant::now() >= time
    }

    fn quantity(&self, formula: &Formula, dimension: Option<Dimension>) -> Result<f64> {
        formula
            .quantity(self.row, dimension)
            .map_err(RunError::invalid_bench)
    }

    fn value(&self, formula: &Formula) -> Result<Datum> {
        formula.value(self.row).map_err(RunError::invalid_bench)
    }

    fn deadline_after(&self, duration: &Formula) -> Result<Instant> {
        let seconds = self.quantity(duration, Some(Dimension::Time))?;
        Ok(Instant::now() + Duration::from_secs_f64(seconds))
    }

    /// Performs `actions` in turn. Those in the background are dropped when the last other ends.
    fn sequence(&'a self, actions: &'a [Action], scope: Scope) -> Task<'a> {
        Box::pin(async move {
            let last_sent_ns = Cell::new(now());
            let mut background = Vec::new();

            for action in actions {
                if let Action::Background(body) = action {
                    background.push(self.sequence(body, scope));
                    continue;
                }

                let mut foreground = pin!(self.action(action, scope, &last_sent_ns));
                poll_fn(|context| {
                    poll_all(&mut background, context)?;
                    foreground.as_mut().poll(context)
                })
                .await?;
            }
            Ok(())
        })
    }

    /// `last_sent_ns` is when the action's block last sent a message or request.
    async fn action(
        &'a self,
        action: &'a Action,
        scope: Scope,
        last_sent_ns: &Cell<i64>,
    ) -> Result<()> {
        let id = ActionId::of(action);
        match action {
            Action::Sequence(body) | Action::Background(body) => self.sequence(body, scope).await,
            Action::Parallel(body) => self.parallel(body, scope).await,
            Action::Repeat(count, body) => self.repeat(count, body, scope).await,
            Action::During(duration, body) => self.during(duration, body, scope).await,
            Action::Within(duration, body) => self.within(duration, body, scope).await,
            Action::At(rate, body) => self.at_rate(id, rate, body, scope).await,
            Action::Replay { speed, .. } => self.replay(&self.players[&id], speed).await,
            Action::Run(command) => self.run_command(command).await,
            Action::Exchange(exchange) => {
                let outcome = self.exchange(id, exchange, scope, last_sent_ns).await;
                outcome.map_err(|cause| RunError::InExchange {
                    name: exchange.name.clone(),
                    cause: Box::new(cause),
                })
            }
        }
    }

    async fn parallel(&'a self, body: &'a [Action], scope: Scope) -> Result<()> {
        let mut tasks: Vec<Task> = body
            .iter()
            .map(|action| self.sequence(std::slice::from_ref(action), scope))
            .collect();

        poll_fn(|context| {
            poll_all(&mut tasks, context)?;
            ready_if(tasks.is_empty())
        })
        .await
    }

    async fn repeat(&'a self, count: &Formula, body: &'a [Action], scope: Scope) -> Result<()> {
        let count = self
            .value(count)?
            .count()
            .map_err(RunError::invalid_bench)?;

        for _ in 0..count {
            self.sequence(body, scope).await?;
            // Others get their turn, even beside a body that never waits.
            self.yield_now().await;
        }
        Ok(())
    }

    async fn yield_now(&self) {
        let mut has_yielded = false;
        poll_fn(|_| {
            self.set_timer(Instant::now());
            if has_yielded {
                return Poll::Ready(());
            }
            has_yielded = true;
            Poll::Pending
        })
        .await;
    }

    /// Lasts exactly `duration`: it waits if the body ends sooner, and otherwise interrupts it.
    async fn during(&'a self, duration: &Formula, body: &'a [Action], scope: Scope) -> Result<()> {
        let end = self.deadline_after(duration)?;
        let inner_scope = Scope {
            end: Some(scope.end.map_or(end, |outer| outer.min(end))),
            ..scope
        };
        let mut tasks = vec![self.sequence(body, inner_scope)];

        poll_fn(|context| {
            // The time is read first, so that the body gets a last poll after the end.
            let is_over = self.poll_timer(end);
            poll_all(&mut tasks, context)?;
            ready_if(is_over)
        })
        .await
    }

    /// Fails if the body takes longer than `duration`.
    async fn within(&'a self, duration: &Formula, body: &'a [Action], scope: Scope) -> Result<()> {
        let deadline = self.deadline_after(duration)?;
        let mut task = self.sequence(
            body,
            Scope {
                is_inside_within: true,
                ..scope
            },
        );

        poll_fn(|context| match task.as_mut().poll(context) {
            Poll::Pending if self.poll_timer(deadline) => {
                Poll::Ready(Err(RunError::BlockTimeout(self.value(duration)?)))
            }
            progress => progress,
        })
        .await
    }

    /// Starts the body at a fixed rate, whether or not earlier ones have ended. It only ends by an
    /// error, or by being dropped.
    async fn at_rate(
        &'a self,
        id: ActionId,
        rate: &Formula,
        body: &'a [Action],
        scope: Scope,
    ) -> Result<()> {
        let wanted_hz = self.quantity(rate, Some(Dimension::Frequency))?;
        let began = Instant::now();
        let earlier = self.rates.borrow().get(&id).copied().unwrap_or_default();
        let mut starts: u64 = 0;
        let mut in_flight = Vec::new();

        poll_fn(|context| {
            let polled_at = Instant::now();
            poll_all(&mut in_flight, context)?;

            let catch_up_began = Instant::now();
            let mut max_lateness = Duration::ZERO;
            loop {
                let due = began + Duration::from_secs_f64(starts as f64 / wanted_hz);
                let is_past_end = scope.end.is_some_and(|end| due >= end);
                if is_past_end || !self.poll_timer(due) || catch_up_began.elapsed() >= MAX_CATCH_UP
                {
                    break;
                }
                starts += 1;
                max_lateness = max_lateness.max(due.elapsed());

                let mut task = self.sequence(body, scope);
                if task.as_mut().poll(context)?.is_pending() {
                    in_flight.push(task);
                }
            }

            // This future is dropped without notice, so the totals are brought up to date each time.
            let counted_until = scope.end.map_or(polled_at, |end| end.min(polled_at));
            let mut rates = self.rates.borrow_mut();
            let totals = rates.entry(id).or_default();
            *totals = RateTotals {
                wanted_hz,
                elapsed_s: earlier.elapsed_s
                    + counted_until.saturating_duration_since(began).as_secs_f64(),
                starts: earlier.starts + starts,
                max_lateness_s: totals.max_lateness_s.max(max_lateness.as_secs_f64()),
            };

            if in_flight.len() > MAX_IN_FLIGHT {
                return Poll::Ready(Err(RunError::TooManyInFlight(MAX_IN_FLIGHT)));
            }
            Poll::Pending
        })
        .await
    }

    async fn replay(&self, player: &Player, speed: &Formula) -> Result<()> {
        let mut playback = player.start(self.quantity(speed, None)?);

        poll_fn(|_| {
            let participant = &mut self.endpoints.borrow_mut().participant;
            let Some(next_due) = player.advance(&mut playback, participant) else {
                return Poll::Ready(Ok(()));
            };

            if self.poll_timer(next_due) && next_due.elapsed() >= MAX_REPLAY_LAG {
                return Poll::Ready(Err(RunError::ReplayBehind));
            }
            Poll::Pending
        })
        .await
    }

    async fn run_command(&self, command: &str) -> Result<()> {
        let program = Program::Command(command.into());
        let mut process = self.starter.start("run", &program, &self.variables)?;

        let status = poll_fn(|_| process.exit_status().map_or(Poll::Pending, Poll::Ready)).await;
        if status.success() {
            Ok(())
        } else {
            Err(process.exit_error(command, status))
        }
    }
}

/// A quantity is given in its base unit, without the unit.
fn environment_variable(parameter: &Parameter) -> (String, String) {
    let value = match parameter.number {
        Some(number) => number.to_string(),
        None => parameter.text.clone(),
    };
    (parameter.name.clone(), value)
}

/// Polls each task, drops those that have ended, and returns the first error.
fn poll_all(tasks: &mut Vec<Task>, context: &mut Context) -> Result<()> {
    let mut first_error = None;
    tasks.retain_mut(|task| match task.as_mut().poll(context) {
        Poll::Pending => true,
        Poll::Ready(Ok(())) => false,
        Poll::Ready(Err(error)) => {
            first_error.get_or_insert(error);
            false
        }
    });
    first_error.map_or(Ok(()), Err)
}

fn ready_if(is_done: bool) -> Poll<Result<()>> {
    if is_done {
        Poll::Ready(Ok(()))
    } else {
        Poll::Pending
    }
}
