//! The executor as a ROS node: it takes tasks as an action, and calls the nodes of the robots and worlds.

mod actors;
mod node;
mod observation;
mod task_server;

pub use node::{ExecutorNodeError, find_executor_node};

use super::{ActionExecutor, StateProvider, TaskQueue};
use crate::{Domain, Observation, Step, Watch};
use actors::ActorClients;
use roswright_cdr::Data;
use roswright_dds::{GoalId, Participant};
use roswright_model::graph::Node;
use roswright_model::interface::Interfaces;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use task_server::TaskServer;

/// How long an action server may take to be discovered.
const DISCOVERY_TIMEOUT: Duration = Duration::from_secs(5);
/// A server that has not yet accepted a goal ignores a request to cancel it, so the request is repeated.
const MAX_CANCEL_REQUESTS: u32 = 10;
const CANCEL_RETRY_PERIOD: Duration = Duration::from_millis(500);
/// How long the last messages get to reach their readers.
const DELIVERY_TIMEOUT: Duration = Duration::from_secs(1);

/// In a request to cancel, the zero id stands for all goals.
const ALL_GOALS: GoalId = [0; 16];

/// Connects a task queue and a controller to ROS.
///
/// One thread calls [`Bridge::serve`] all the time, while the controller uses `&Bridge` as its robot.
pub struct Bridge<'d> {
    domain: &'d Domain,
    queue: &'d TaskQueue,
    endpoints: Mutex<Endpoints>,
}

struct Endpoints {
    participant: Participant,
    actors: ActorClients,
    tasks: TaskServer,
}

impl<'d> Bridge<'d> {
    /// `node` is an instance of the executor's node type. It gives each endpoint its name, after remapping.
    pub fn new(
        mut participant: Participant,
        node: &Node,
        domain: &'d Domain,
        interfaces: &Interfaces,
        queue: &'d TaskQueue,
    ) -> Result<Self, String> {
        let actors = ActorClients::new(&mut participant, node, domain, interfaces)?;
        let tasks = TaskServer::new(&mut participant, node, interfaces, queue)?;
        participant.become_node(node.full_name().unwrap_or_default());

        Ok(Bridge {
            domain,
            queue,
            endpoints: Mutex::new(Endpoints {
                participant,
                actors,
                tasks,
            }),
        })
    }

    /// Handles what has arrived, and publishes the queue's events. Returns whether all that was sent is delivered.
    pub fn serve(&self) -> bool {
        let Endpoints {
            participant,
            actors,
            tasks,
        } = &mut *self.lock();

        for sample in &participant.poll(Duration::ZERO) {
            actors.receive(participant, sample);
            tasks.receive(participant, sample, self.domain, self.queue);
        }
        tasks.publish_events(participant);
        tasks.send_due_results(participant);

        participant.request_acks();
        participant.is_acknowledged() && !tasks.has_pending_results()
    }

    /// Serves for a moment more, so that the last events and results are delivered before the process ends.
    pub fn flush(&self) {
        Watch::timeout(DELIVERY_TIMEOUT).wait_for(|| self.serve().then_some(()));
    }

    fn lock(&self) -> MutexGuard<'_, Endpoints> {
        self.endpoints
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Holds the lock only for one call. `serve` needs it to receive what the caller goes on to wait for.
    fn with_actors<T>(&self, call: impl FnOnce(&mut ActorClients, &mut Participant) -> T) -> T {
        let endpoints = &mut *self.lock();
        call(&mut endpoints.actors, &mut endpoints.participant)
    }

    /// Calls an actor's `read_state` service, and waits for the response.
    fn read_state(&self, actor: usize, watch: &Watch) -> Option<Data> {
        let sequence_number = watch.wait_for(|| {
            self.with_actors(|actors, participant| actors.request_state(participant, actor))
        })?;
        let response = watch.wait_for(|| self.lock().actors.take_state(actor, sequence_number))?;

        self.lock().actors.decode_state(actor, &response)
    }

    /// Returns whether a server for the action is discovered in time.
    fn wait_for_server(&self, action: usize, watch: &Watch) -> bool {
        let has_server =
            || self.with_actors(|actors, participant| actors.has_server(participant, action));
        watch.wait_for(|| has_server().then_some(())).is_some()
    }

    fn wait_for_outcome(&self, goal: &GoalId, watch: &Watch) -> Option<Result<(), String>> {
        watch.wait_for(|| self.lock().actors.take_outcome(goal))
    }

    fn request_cancel(&self, action: usize, goal: &GoalId) {
        self.with_actors(|actors, participant| actors.cancel(participant, action, goal));
    }

    /// Cancels a goal, and waits for its end. It may still succeed.
    fn cancel(&self, action: usize, goal: &GoalId) -> Result<(), String> {
        for _ in 0..MAX_CANCEL_REQUESTS {
            self.request_cancel(action, goal);
            if let Some(outcome) = self.wait_for_outcome(goal, &Watch::timeout(CANCEL_RETRY_PERIOD))
            {
                return outcome;
            }
        }
        Err("it does not stop".into())
    }
}

impl StateProvider for &Bridge<'_> {
    fn observe(&mut self, watch: &Watch) -> Result<Observation, String> {
        let mut observation = Observation::default();

        for (index, actor) in self.domain.actors.iter().enumerate() {
            let response = self
                .read_state(index, watch)
                .ok_or_else(|| format!("`{}` does not answer", actor.state_service()))?;
            observation::add_response(&mut observation, self.domain, index, &response);
        }
        Ok(observation)
    }
}

impl ActionExecutor for &Bridge<'_> {
    fn perform(&mut self, step: &Step, watch: &Watch) -> Result<(), String> {
        let action = &self.domain.actions[step.action];
        if !self.wait_for_server(step.action, &Watch::new(&watch.cancel, DISCOVERY_TIMEOUT)) {
            return Err(format!(
                "no node serves `{}`",
                self.domain.action_name(action)
            ));
        }

        let fields = action
            .parameters
            .iter()
            .zip(&step.arguments)
            .map(|(parameter, name)| (parameter.field(), name.as_str().into()));
        let message = Data::Record(fields.collect());
        let goal = self.with_actors(|actors, participant| {
            actors.send_goal(participant, step.action, message)
        })?;

        match self.wait_for_outcome(&goal, watch) {
            Some(outcome) => outcome,
            None => self.cancel(step.action, &goal),
        }
    }

    fn abandon(&mut self, action: usize) {
        if self.wait_for_server(action, &Watch::timeout(DISCOVERY_TIMEOUT)) {
            self.request_cancel(action, &ALL_GOALS);
            // The earlier executor's goal id is not known, so there is no result to wait for.
            Watch::timeout(DELIVERY_TIMEOUT).wait();
        }
    }
}
