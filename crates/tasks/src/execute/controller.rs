//! Takes a task goal by goal: fresh state, a plan, each step checked and performed, and the goal confirmed.

use super::{ActionExecutor, Desk, Event, Kind, Order, StateProvider, Unfinished};
use crate::planner::Planner;
use crate::{Domain, GoalInstance, Request, State, Watch, plan};
use rustc_hash::FxHashSet;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// In a row. An action that leads to a new state breaks the row.
pub const MOST_FAILURES: u32 = 4;
/// For one goal, however they are spread.
const MOST_ATTEMPTS: u32 = 100;

#[derive(Clone, Copy)]
pub struct Limits {
    pub planning: Duration,
    /// For an action without a `timeout` of its own.
    pub action: Duration,
    pub observation: Duration,
    /// After a failure, for the world to change.
    pub pause: Duration,
}

impl Default for Limits {
    fn default() -> Limits {
        let [planning, action, observation, pause] = [30, 300, 10, 1].map(Duration::from_secs);
        Limits {
            planning,
            action,
            observation,
            pause,
        }
    }
}

pub struct Controller<'a, Robot> {
    pub domain: &'a Domain,
    pub planner: &'a dyn Planner,
    pub robot: Robot,
    pub desk: &'a Desk,
    pub limits: Limits,
}

enum Stop {
    /// Another attempt may do better.
    Failure(String),
    /// The task names what is not there.
    Refusal(String),
    Journal(String),
}

#[derive(Default)]
struct Progress {
    failures: u32,
    seen: FxHashSet<Vec<(Vec<u32>, u64)>>,
}

impl<'a, Robot: StateProvider + ActionExecutor> Controller<'a, Robot> {
    fn tell(&self, order: &Order, kind: Kind, message: impl Into<String>) -> Result<(), Stop> {
        self.desk
            .tell(order.event(kind, message))
            .map_err(Stop::Journal)
    }

    fn look(&mut self, order: &Order) -> Result<(State<'a>, GoalInstance), Stop> {
        let seen = self
            .robot
            .observe(&Watch::new(&order.cancel, self.limits.observation));
        let state = seen
            .and_then(|seen| State::new(self.domain, &seen))
            .map_err(|cause| Stop::Failure(format!("the state cannot be read: {cause}")))?;
        order
            .request
            .goal(order.reached, &state)
            .map(|goal| (state, goal))
            .map_err(Stop::Refusal)
    }

    /// Gives the goal, as text.
    fn attempt(&mut self, order: &Order, progress: &mut Progress) -> Result<String, Stop> {
        let (mut state, mut goal) = self.look(order)?;
        if progress.seen.is_empty() {
            self.tell(order, Kind::GoalStarted, &goal.text)?;
        }
        progress
            .seen
            .insert(state.changing.clone().into_iter().collect());
        let steps = plan(
            &state,
            &goal,
            self.planner,
            &Watch::new(&order.cancel, self.limits.planning),
        )
        .map_err(|cause| Stop::Failure(cause.to_string()))?;
        if !steps.is_empty() {
            self.tell(
                order,
                Kind::Planned,
                steps
                    .iter()
                    .map(|step| step.text(self.domain))
                    .collect::<Vec<_>>()
                    .join(", "),
            )?;
            (state, goal) = self.look(order)?;
        }
        for step in steps {
            let (text, limit) = (
                step.text(self.domain),
                self.domain.actions[step.action]
                    .timeout
                    .unwrap_or(self.limits.action),
            );
            state.after(&step).map_err(Stop::Failure)?;
            let watch = Some(Watch::new(&order.cancel, limit))
                .filter(|watch| !watch.is_cancelled())
                .ok_or(Stop::Failure("cancelled".into()))?;
            self.tell(order, Kind::ActionStarted, &text)?;
            if let Err(cause) = self.robot.perform(&step, &watch) {
                let late = || {
                    format!(
                        "it took over {}",
                        roswright_model::units::duration_text(limit)
                    )
                };
                let message = format!(
                    "`{text}` failed: {}",
                    if watch.is_cancelled() {
                        "it was cancelled".into()
                    } else if watch.should_stop() {
                        late()
                    } else {
                        cause
                    }
                );
                self.tell(order, Kind::ActionFailed, &message)?;
                return Err(Stop::Failure(message));
            }
            self.tell(order, Kind::ActionSucceeded, text)?;
            (state, goal) = self.look(order)?;
            if progress
                .seen
                .insert(state.changing.clone().into_iter().collect())
            {
                progress.failures = 0;
            }
        }
        state
            .unmet(&goal.conditions, &[])
            .map_or(Ok(goal.text), |condition| {
                Err(Stop::Failure(format!(
                    "the plan has run, and `{condition}` does not hold"
                )))
            })
    }

    fn pursue(&mut self, order: &mut Order) -> Result<(Kind, String), Stop> {
        self.tell(order, Kind::TaskStarted, "")?;
        let (mut progress, mut attempts) = (Progress::default(), 0);
        while order.reached < order.request.goal_count() {
            attempts += 1;
            match self.attempt(order, &mut progress) {
                Ok(goal) => {
                    (order.reached, progress, attempts) =
                        (order.reached + 1, Progress::default(), 0);
                    self.tell(order, Kind::GoalReached, goal)?;
                }
                Err(Stop::Failure(_)) if order.cancel.load(Ordering::Relaxed) => {
                    return Ok((Kind::TaskCancelled, String::new()));
                }
                Err(Stop::Failure(cause)) => {
                    progress.failures += 1;
                    self.tell(
                        order,
                        Kind::Failure,
                        format!("{} of {MOST_FAILURES}: {cause}", progress.failures),
                    )?;
                    if progress.failures >= MOST_FAILURES || attempts >= MOST_ATTEMPTS {
                        self.tell(order, Kind::RemoteOperation, "the robot needs an operator")?;
                        return Ok((Kind::TaskDropped, cause));
                    }
                    Watch::new(&order.cancel, self.limits.pause).wait_for(|| None::<()>);
                }
                Err(other) => return Err(other),
            }
        }
        Ok((Kind::TaskSucceeded, String::new()))
    }

    /// Runs the next task of the desk, if there is one, and says how it ended. An error is the journal's.
    pub fn run_next(&mut self) -> Result<Option<Kind>, String> {
        let Some(mut order) = self.desk.next() else {
            return Ok(None);
        };
        let (kind, message) = match self.pursue(&mut order) {
            Ok(end) => end,
            Err(Stop::Journal(cause)) => return Err(cause),
            Err(Stop::Refusal(cause) | Stop::Failure(cause)) => (Kind::TaskDropped, cause),
        };
        self.desk
            .tell(order.event(kind, message))
            .map(|()| Some(kind))
    }

    /// Reports what was under way, and stops it. A task that is resumed plans anew from what it then observes.
    pub fn recover(&mut self, unfinished: Vec<Unfinished>, resumes: bool) -> Result<(), String> {
        for Unfinished { last, action } in unfinished {
            let running = self.domain.actions.iter().enumerate().filter(|(_, own)| {
                action
                    .as_ref()
                    .is_some_and(|text| text.split('(').next() == Some(&own.name))
            });
            running.for_each(|(index, _)| self.robot.abandon(index));
            let message = action.map_or("no action was under way".into(), |text| {
                format!("`{text}` was under way, and its outcome is not known")
            });
            self.desk.tell(Event {
                event: Kind::TaskInterrupted,
                time_ns: roswright_dds::now(),
                message,
                ..last.clone()
            })?;
            if resumes {
                self.desk
                    .submit(Request::parse(&last.task, self.domain)?, last.reached)?;
            }
        }
        Ok(())
    }
}
