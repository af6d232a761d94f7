//! Takes a task goal by goal: reads the state, plans, checks and performs each step, and confirms the goal.

use super::{ActionExecutor, Event, EventKind, QueuedTask, StateProvider, TaskQueue, Unfinished};
use crate::planner::Planner;
use crate::state::DynamicValues;
use crate::{Domain, GoalInstance, Request, State, Step, Watch, plan};
use roswright_model::units::duration_text;
use rustc_hash::FxHashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// A task is dropped after this many failures in a row. An action that leads to a new state starts the count again.
pub const MAX_CONSECUTIVE_FAILURES: u32 = 4;
/// For one goal. A state that changes all the time, such as a battery's level, would otherwise allow endless failures.
const MAX_ATTEMPTS: u32 = 100;
/// How often an idle controller looks for a new task.
const IDLE_POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub struct Limits {
    /// For planning one goal.
    pub planning: Duration,
    /// For an action without a `timeout` of its own.
    pub action: Duration,
    /// For reading the state.
    pub observation: Duration,
    /// The wait after a failure, in which the world may change.
    pub pause: Duration,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            planning: Duration::from_secs(30),
            action: Duration::from_secs(300),
            observation: Duration::from_secs(10),
            pause: Duration::from_secs(1),
        }
    }
}

/// Runs tasks on a robot, one at a time.
pub struct Controller<'a, Robot> {
    pub domain: &'a Domain,
    pub planner: &'a dyn Planner,
    pub robot: Robot,
    /// Where tasks come from, and where events go.
    pub desk: &'a TaskQueue,
    pub limits: Limits,
}

/// Why an attempt at a goal has failed.
enum AttemptError {
    /// Another attempt may do better.
    Retryable(String),
    Fatal(TaskEnd),
}

/// Why a task ends before all its goals are reached.
enum TaskEnd {
    Cancelled,
    Dropped(String),
    /// The executor must not act on what it cannot record, so this ends more than the task.
    JournalFailed(String),
}

impl From<TaskEnd> for AttemptError {
    fn from(end: TaskEnd) -> AttemptError {
        AttemptError::Fatal(end)
    }
}

/// A state that was just observed, and the current goal in terms of its objects.
struct Situation<'d> {
    state: State<'d>,
    goal: GoalInstance,
}

/// What the attempts at one goal have in common.
#[derive(Default)]
struct Progress {
    consecutive_failures: u32,
    visited: FxHashSet<DynamicValues>,
}

impl Progress {
    /// Returns whether the state is new.
    fn visit(&mut self, state: &State) -> bool {
        self.visited.insert(state.dynamic_values.clone())
    }
}

impl<'a, Robot: StateProvider + ActionExecutor> Controller<'a, Robot> {
    /// Runs the next task of the queue, if there is one, and returns how it ended. Fails only if the journal does.
    pub fn run_next(&mut self) -> Result<Option<EventKind>, String> {
        let Some(mut task) = self.desk.next() else {
            return Ok(None);
        };

        let (kind, message) = match self.run_task(&mut task) {
            Ok(()) => (EventKind::TaskSucceeded, String::new()),
            Err(TaskEnd::Cancelled) => (EventKind::TaskCancelled, String::new()),
            Err(TaskEnd::Dropped(cause)) => (EventKind::TaskDropped, cause),
            Err(TaskEnd::JournalFailed(cause)) => return Err(cause),
        };
        self.desk.emit(task.event(kind, message))?;
        Ok(Some(kind))
    }

    /// Runs tasks until the queue is empty, and returns whether all have succeeded.
    pub fn run_all(&mut self) -> Result<bool, String> {
        let mut have_all_succeeded = true;
        while let Some(end) = self.run_next()? {
            have_all_succeeded &= end == EventKind::TaskSucceeded;
        }
        Ok(have_all_succeeded)
    }

    /// Runs tasks as they arrive, until `stop` is set and the queue is empty.
    pub fn run_until(&mut self, stop: &AtomicBool) -> Result<(), String> {
        loop {
            self.run_all()?;
            if stop.load(Ordering::Relaxed) {
                return Ok(());
            }
            std::thread::sleep(IDLE_POLL_INTERVAL);
        }
    }

    /// Reports the tasks that an earlier executor left unfinished, and stops their actions.
    ///
    /// With `resumes`, their remaining goals are queued again, and are planned from what is then observed.
    pub fn recover(&mut self, unfinished: Vec<Unfinished>, resumes: bool) -> Result<(), String> {
        for Unfinished { last, action } in unfinished {
            let message = match action {
                Some(step_text) => {
                    self.abandon(&step_text);
                    format!("`{step_text}` was under way, and its outcome is not known")
                }
                None => "no action was under way".into(),
            };
            self.desk.emit(Event {
                event: EventKind::TaskInterrupted,
                time_ns: roswright_dds::now(),
                message,
                ..last.clone()
            })?;

            if resumes {
                let request = Request::parse(&last.task, self.domain)?;
                self.desk.submit(request, last.reached)?;
            }
        }
        Ok(())
    }

    /// Stops the action of a step such as `move(hall, storage)`. The text has no actor, so several may match.
    fn abandon(&mut self, step_text: &str) {
        let name = step_text
            .split_once('(')
            .map_or(step_text, |(name, _)| name);

        for (index, action) in self.domain.actions.iter().enumerate() {
            if action.name == name {
                self.robot.abandon(index);
            }
        }
    }

    fn run_task(&mut self, task: &mut QueuedTask) -> Result<(), TaskEnd> {
        self.emit(task, EventKind::TaskStarted, "")?;

        while task.reached < task.request.goal_count() {
            let goal = self.reach_goal(task)?;
            task.reached += 1;
            self.emit(task, EventKind::GoalReached, goal.text)?;
        }
        Ok(())
    }

    /// Attempts the task's next goal until it is reached, or has failed too often.
    fn reach_goal(&mut self, task: &QueuedTask) -> Result<GoalInstance, TaskEnd> {
        let mut progress = Progress::default();
        let mut attempts = 0;

        loop {
            attempts += 1;
            let cause = match self.attempt(task, &mut progress) {
                Ok(goal) => return Ok(goal),
                Err(AttemptError::Fatal(end)) => return Err(end),
                Err(AttemptError::Retryable(_)) if task.is_cancelled() => {
                    return Err(TaskEnd::Cancelled);
                }
                Err(AttemptError::Retryable(cause)) => cause,
            };

            progress.consecutive_failures += 1;
            let failures = progress.consecutive_failures;
            let message = format!("{failures} of {MAX_CONSECUTIVE_FAILURES}: {cause}");
            self.emit(task, EventKind::Failure, message)?;

            if failures >= MAX_CONSECUTIVE_FAILURES || attempts >= MAX_ATTEMPTS {
                self.emit(
                    task,
                    EventKind::RemoteOperation,
                    "the robot needs an operator",
                )?;
                return Err(TaskEnd::Dropped(cause));
            }
            Watch::new(&task.cancel, self.limits.pause).wait();
        }
    }

    /// Plans once and runs that plan. Returns the goal if it then holds.
    fn attempt(
        &mut self,
        task: &QueuedTask,
        progress: &mut Progress,
    ) -> Result<GoalInstance, AttemptError> {
        let mut situation = self.observe(task)?;
        if progress.visited.is_empty() {
            self.emit(task, EventKind::GoalStarted, &situation.goal.text)?;
        }
        progress.visit(&situation.state);

        let watch = Watch::new(&task.cancel, self.limits.planning);
        let steps = plan(&situation.state, &situation.goal, self.planner, &watch)
            .map_err(|cause| AttemptError::Retryable(cause.to_string()))?;
        if !steps.is_empty() {
            let texts: Vec<String> = steps.iter().map(|step| step.text(self.domain)).collect();
            self.emit(task, EventKind::Planned, texts.join(", "))?;
            // The world may have changed while the planner ran.
            situation = self.observe(task)?;
        }

        for step in &steps {
            // This checks the step's preconditions on the fresh state.
            situation
                .state
                .after(step)
                .map_err(AttemptError::Retryable)?;
            self.perform(task, step)?;

            situation = self.observe(task)?;
            if progress.visit(&situation.state) {
                progress.consecutive_failures = 0;
            }
        }

        match situation.state.unmet(&situation.goal.conditions, &[]) {
            None => Ok(situation.goal),
            Some(condition) => Err(AttemptError::Retryable(format!(
                "the plan has run, and `{condition}` does not hold"
            ))),
        }
    }

    fn observe(&mut self, task: &QueuedTask) -> Result<Situation<'a>, AttemptError> {
        let watch = Watch::new(&task.cancel, self.limits.observation);
        let state = self
            .robot
            .observe(&watch)
            .and_then(|observation| State::new(self.domain, &observation))
            .map_err(|cause| {
                AttemptError::Retryable(format!("the state cannot be read: {cause}"))
            })?;

        // A task that names an object which does not exist is not tried again.
        let goal = task
            .request
            .goal(task.reached, &state)
            .map_err(TaskEnd::Dropped)?;
        Ok(Situation { state, goal })
    }

    fn perform(&mut self, task: &QueuedTask, step: &Step) -> Result<(), AttemptError> {
        let timeout = self.domain.actions[step.action].timeout;
        let time_limit = timeout.unwrap_or(self.limits.action);
        let watch = Watch::new(&task.cancel, time_limit);
        if watch.is_cancelled() {
            return Err(TaskEnd::Cancelled.into());
        }

        let step_text = step.text(self.domain);
        self.emit(task, EventKind::ActionStarted, &step_text)?;
        let Err(robot_cause) = self.robot.perform(step, &watch) else {
            self.emit(task, EventKind::ActionSucceeded, step_text)?;
            return Ok(());
        };

        // A robot that was told to stop does not know why.
        let cause = if watch.is_cancelled() {
            "it was cancelled".into()
        } else if watch.should_stop() {
            format!("it took over {}", duration_text(time_limit))
        } else {
            robot_cause
        };
        let message = format!("`{step_text}` failed: {cause}");
        self.emit(task, EventKind::ActionFailed, &message)?;
        Err(AttemptError::Retryable(message))
    }

    fn emit(
        &self,
        task: &QueuedTask,
        kind: EventKind,
        message: impl Into<String>,
    ) -> Result<(), TaskEnd> {
        let event = task.event(kind, message);
        self.desk.emit(event).map_err(TaskEnd::JournalFailed)
    }
}
