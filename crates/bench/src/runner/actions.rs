//! Performs actions. Each is a future, and the runner polls them all whenever a datagram comes or a time is due.

use super::endpoints::Endpoints;
use super::processes::Launcher;
use crate::literal::{Generator, matches};
use crate::run::Load;
use roswright_dds::now;
use roswright_model::bench::{Action, Datum, Exchange, Formula, Program, Verb};
use roswright_model::units::Dimension;
use roswright_observe::replay::Player;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

/// For a reply or a message, where no `within` gives a time.
const PATIENCE: Duration = Duration::from_secs(10);
const MOST_IN_FLIGHT: usize = 10_000;

pub type Task<'a> = Pin<Box<dyn Future<Output = Result<(), String>> + 'a>>;

/// Gives the time at which what is waited for has come.
type Answer<'a> = Box<dyn FnMut(&mut Endpoints) -> Option<Result<i64, String>> + 'a>;

/// A fixed rate: how long it has run, how often it has started its body, and its worst lateness.
#[derive(Default)]
pub struct Pace {
    hertz: f64,
    seconds: f64,
    starts: f64,
    late: f64,
}

/// One phase with one row of values.
pub struct Stage<'a> {
    pub row: &'a [Datum],
    pub variables: Vec<(String, String)>,
    pub endpoints: &'a RefCell<Endpoints>,
    /// By the address of their action.
    pub players: &'a FxHashMap<usize, Player>,
    pub launcher: &'a Launcher<'a>,
    pub random: RefCell<fastrand::Rng>,
    pub wake_at: Cell<Option<Instant>>,
    pub counts: RefCell<FxHashMap<usize, u64>>,
    pub paces: RefCell<BTreeMap<usize, Pace>>,
    pub responses_ms: RefCell<BTreeMap<String, Vec<f64>>>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub is_within: bool,
    /// When a `during` around it ends.
    pub end: Option<Instant>,
}

pub fn address<T>(item: &T) -> usize {
    std::ptr::from_ref(item).addr()
}

/// Polls each, and drops those that are done.
fn advance(tasks: &mut Vec<Task>, context: &mut Context) -> Result<(), String> {
    let mut outcome = Ok(());
    tasks.retain_mut(|task| {
        task.as_mut()
            .poll(context)
            .map(|own| outcome = outcome.clone().and(own))
            .is_pending()
    });
    outcome
}

impl Pace {
    pub fn load(&self) -> Load {
        // The first start is at once, so a run of any length has the starts that are due in it.
        let due = (self.seconds * self.hertz - 1e-3).ceil().max(1.0);
        Load {
            wanted_hz: self.hertz,
            achieved_hz: self.hertz * (self.starts / due).min(1.0),
            late_ms: 1e3 * self.late,
        }
    }
}

impl<'a> Stage<'a> {
    fn is_due(&self, time: Instant) -> bool {
        self.wake_at.set(Some(
            self.wake_at.get().map_or(time, |other| other.min(time)),
        ));
        Instant::now() >= time
    }

    fn deadline(&self, time: &Formula) -> Result<Instant, String> {
        Ok(Instant::now()
            + Duration::from_secs_f64(time.quantity(self.row, Some(Dimension::Time))?))
    }

    pub fn block(&'a self, actions: &'a [Action], limits: Limits) -> Task<'a> {
        Box::pin(async move {
            let (mut background, sent_at) = (Vec::new(), &Cell::new(now()));
            for action in actions {
                if let Action::Background(body) = action {
                    background.push(self.block(body, limits));
                    continue;
                }
                let mut main = std::pin::pin!(self.action(action, limits, sent_at));
                poll_fn(|context| {
                    advance(&mut background, context).map_or_else(
                        |cause| Poll::Ready(Err(cause)),
                        |()| main.as_mut().poll(context),
                    )
                })
                .await?;
            }
            Ok(())
        })
    }

    async fn action(
        &'a self,
        action: &'a Action,
        limits: Limits,
        sent_at: &Cell<i64>,
    ) -> Result<(), String> {
        match action {
            Action::Sequence(body) | Action::Background(body) => self.block(body, limits).await,
            Action::Parallel(body) => {
                let mut tasks: Vec<Task> = body
                    .iter()
                    .map(|own| self.block(std::slice::from_ref(own), limits))
                    .collect();
                poll_fn(|context| {
                    Some(advance(&mut tasks, context))
                        .filter(|own| own.is_err() || tasks.is_empty())
                        .map_or(Poll::Pending, Poll::Ready)
                })
                .await
            }
            Action::Repeat(times, body) => {
                for _ in 0..times.value(self.row)?.count()? {
                    self.block(body, limits).await?;
                    // Others get their turn, also beside a body that never waits.
                    let mut is_first = true;
                    poll_fn(|_| {
                        if self.is_due(Instant::now()) && std::mem::take(&mut is_first) {
                            Poll::Pending
                        } else {
                            Poll::Ready(())
                        }
                    })
                    .await;
                }
                Ok(())
            }
            Action::During(time, body) => {
                let end = self.deadline(time)?;
                let mut tasks = vec![self.block(
                    body,
                    Limits {
                        end: Some(limits.end.map_or(end, |outer| outer.min(end))),
                        ..limits
                    },
                )];
                poll_fn(|context| {
                    let is_over = self.is_due(end);
                    Some(advance(&mut tasks, context))
                        .filter(|own| own.is_err() || is_over)
                        .map_or(Poll::Pending, Poll::Ready)
                })
                .await
            }
            Action::Within(time, body) => {
                let (end, mut task) = (
                    self.deadline(time)?,
                    self.block(
                        body,
                        Limits {
                            is_within: true,
                            ..limits
                        },
                    ),
                );
                let late = Err(format!(
                    "a block has not ended within {}",
                    time.value(self.row)?
                ));
                poll_fn(|context| {
                    Some(task.as_mut().poll(context))
                        .filter(|own| own.is_ready() || !self.is_due(end))
                        .unwrap_or_else(|| Poll::Ready(late.clone()))
                })
                .await
            }
            Action::At(rate, body) => {
                self.at(
                    address(action),
                    rate.quantity(self.row, Some(Dimension::Frequency))?,
                    body,
                    limits,
                )
                .await
            }
            Action::Exchange(exchange) => self
                .exchange(exchange, limits, sent_at)
                .await
                .map_err(|cause| format!("`{}`: {cause}", exchange.name)),
            Action::Replay { speed, .. } => {
                let player = &self.players[&address(action)];
                let mut playback = player.start(speed.quantity(self.row, None)?);
                poll_fn(|_| {
                    match player
                        .advance(&mut playback, &mut self.endpoints.borrow_mut().participant)
                        .map(|next| self.is_due(next).then(|| next.elapsed()))
                    {
                        None => Poll::Ready(Ok(())),
                        Some(Some(late)) if late.as_secs() >= 1 => {
                            Poll::Ready(Err("a replay is over a second behind".into()))
                        }
                        Some(_) => Poll::Pending,
                    }
                })
                .await
            }
            Action::Run(command) => {
                let mut process = self.launcher.start(
                    "run",
                    &Program::Command(command.clone()),
                    &self.variables,
                )?;
                let (succeeded, how) =
                    poll_fn(|_| process.ended().map_or(Poll::Pending, Poll::Ready)).await;
                if succeeded {
                    Ok(())
                } else {
                    Err(format!("`{command}` has {how}"))
                }
            }
        }
    }

    async fn at(
        &'a self,
        key: usize,
        hertz: f64,
        body: &'a [Action],
        limits: Limits,
    ) -> Result<(), String> {
        let (start, mut starts, mut tasks) = (Instant::now(), 0.0, Vec::new());
        let before = self
            .paces
            .borrow()
            .get(&key)
            .map_or((0.0, 0.0), |own| (own.seconds, own.starts));
        poll_fn(|context| {
            let (time, mut late) = (
                limits
                    .end
                    .map_or(Instant::now(), |end| end.min(Instant::now())),
                0.0,
            );
            let due = |starts: f64| {
                Some(start + Duration::from_secs_f64(starts / hertz))
                    .filter(|due| limits.end.is_none_or(|end| *due < end))
            };
            let mut outcome = advance(&mut tasks, context);
            // After a stall it catches up, but not for so long that nothing else is served.
            let turn = Instant::now();
            while let Some(due) = due(starts).filter(|&due| {
                self.is_due(due) && outcome.is_ok() && turn.elapsed().as_millis() < 5
            }) {
                (starts, late) = (starts + 1.0, due.elapsed().as_secs_f64().max(late));
                let mut new = vec![self.block(body, limits)];
                outcome = advance(&mut new, context);
                tasks.append(&mut new);
            }
            let mut paces = self.paces.borrow_mut();
            let pace = paces.entry(key).or_default();
            *pace = Pace {
                hertz,
                seconds: before.0 + time.saturating_duration_since(start).as_secs_f64(),
                starts: before.1 + starts,
                late: pace.late.max(late),
            };
            match outcome {
                Ok(()) if tasks.len() > MOST_IN_FLIGHT => {
                    Poll::Ready(Err(format!("more than {MOST_IN_FLIGHT} steps are waiting")))
                }
                Ok(()) => Poll::Pending,
                fault => Poll::Ready(fault),
            }
        })
        .await
    }

    /// A response time runs from the request, or for `await` from the last `send` of its block.
    async fn exchange(
        &self,
        exchange: &Exchange,
        limits: Limits,
        sent_at: &Cell<i64>,
    ) -> Result<(), String> {
        let count = *self
            .counts
            .borrow_mut()
            .entry(address(exchange))
            .and_modify(|count| *count += 1)
            .or_default();
        let message = Generator {
            row: self.row,
            random: &mut self.random.borrow_mut(),
            count,
            end: None,
            items: 0,
        }
        .data(&exchange.message)?;
        let (index, end) = (
            self.endpoints.borrow().of(exchange),
            Instant::now() + PATIENCE,
        );
        let mut answer: Answer = if exchange.verb == Verb::Await {
            let layout = self.endpoints.borrow().all[index].1.clone();
            let wanted = layout
                .decode(&layout.encode(&message)?)
                .ok_or("its message cannot be read back")?;
            Box::new(move |endpoints| {
                let fits = |own: &(usize, i64, Vec<u8>)| {
                    own.0 == index
                        && own.1 >= sent_at.get()
                        && layout
                            .decode(&own.2)
                            .is_some_and(|seen| matches(&message, &wanted, &seen))
                };
                endpoints
                    .inbox
                    .iter()
                    .position(fits)
                    .map(|position| Ok(endpoints.inbox.remove(position).1))
            })
        } else {
            sent_at.set(now());
            let Some(ticket) = self.endpoints.borrow_mut().send(index, message)? else {
                return Ok(());
            };
            Box::new(move |endpoints| endpoints.replies.remove(&ticket))
        };
        let time = poll_fn(|_| match answer(&mut self.endpoints.borrow_mut()) {
            None if !limits.is_within && self.is_due(end) => {
                Poll::Ready(Err(format!("nothing has come in {} s", PATIENCE.as_secs())))
            }
            found => found.map_or(Poll::Pending, Poll::Ready),
        })
        .await?;
        self.responses_ms
            .borrow_mut()
            .entry(exchange.name.clone())
            .or_default()
            .push(((time - sent_at.get()) / 1000) as f64 / 1e3);
        Ok(())
    }
}
