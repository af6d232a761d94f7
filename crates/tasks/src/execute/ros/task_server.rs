//! The executor's side towards its users: the action `execute_task` and the topic `task_status`.

use super::node::resolve_endpoint;
use crate::execute::{Event, EventKind, TaskQueue};
use crate::{Domain, Request};
use roswright_cdr::{Data, Layout};
use roswright_dds::{
    ActionServer, GoalEvent, GoalId, GoalStatus, Participant, Sample, Topic, WriterId,
};
use roswright_model::graph::Node;
use roswright_model::interface::Interfaces;
use roswright_model::qos::Qos;
use roswright_model::task::{TASK_ACTION, TASK_STATUS};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// The time between a goal's last feedback and its result. A client drops unread feedback when the result comes.
const RESULT_DELAY: Duration = Duration::from_millis(150);

/// The message layouts come from the model, so encoding cannot fail, and its errors are ignored here.
pub struct TaskServer {
    server: ActionServer,
    status_writer: WriterId,
    status_layout: Arc<Layout>,
    events: Receiver<Event>,
    /// The ROS goal of each unfinished task that came through the action, by task id.
    goals: FxHashMap<u64, GoalId>,
    pending_results: Vec<PendingResult>,
}

struct PendingResult {
    due: Instant,
    goal: GoalId,
    status: GoalStatus,
    message: Data,
}

impl TaskServer {
    pub fn new(
        participant: &mut Participant,
        node: &Node,
        interfaces: &Interfaces,
        queue: &TaskQueue,
    ) -> Result<TaskServer, String> {
        let action = resolve_endpoint(node, TASK_ACTION)?;
        let status = resolve_endpoint(node, TASK_STATUS)?;

        let server = ActionServer::new(participant, interfaces, action.name, action.type_name)
            .map_err(|error| error.to_string())?;
        let status_layout =
            Layout::of(interfaces, status.type_name).map_err(|error| error.to_string())?;
        let status_topic = Topic::with_layout(status.name, &status_layout);

        Ok(TaskServer {
            server,
            status_writer: participant.advertise(&status_topic, Qos::default()),
            status_layout,
            events: queue.listen(),
            goals: FxHashMap::default(),
            pending_results: Vec::new(),
        })
    }

    /// Queues or cancels a task, if the sample asks for that.
    pub fn receive(
        &mut self,
        participant: &mut Participant,
        sample: &Sample,
        domain: &Domain,
        queue: &TaskQueue,
    ) {
        for (goal, event) in self.server.handle_sample(participant, sample) {
            // A server gets only new goals, and requests to cancel.
            let GoalEvent::Goal(message) = event else {
                for (&task_id, _) in self.goals.iter().filter(|(_, known)| **known == goal) {
                    queue.cancel(Some(task_id));
                }
                continue;
            };

            // Even a faulty goal is accepted, because a rejection cannot carry a reason, and a result can.
            self.server.respond_to_goal(participant, &goal, true);

            let task = message.text("task").unwrap_or_default();
            match Request::parse(task, domain).and_then(|request| queue.submit(request, 0)) {
                Ok(task_id) => {
                    self.goals.insert(task_id, goal);
                }
                Err(cause) => {
                    let result = result_message("refused", &cause);
                    let _ =
                        self.server
                            .finish_goal(participant, &goal, GoalStatus::Aborted, result);
                }
            }
        }
    }

    /// Publishes each new event on the status topic, and to the client of its task.
    pub fn publish_events(&mut self, participant: &mut Participant) {
        while let Ok(event) = self.events.try_recv() {
            let status = Data::record([("data", Data::Text(event.json()))]);
            if let Ok(bytes) = self.status_layout.encode(&status) {
                let _ = participant.write(self.status_writer, bytes);
            }

            if let Some(&goal) = self.goals.get(&event.id) {
                self.update_goal(participant, goal, &event);
            }
        }
    }

    fn update_goal(&mut self, participant: &mut Participant, goal: GoalId, event: &Event) {
        let feedback = Data::record([
            ("event", Data::Text(event.event.word())),
            ("message", event.message.as_str().into()),
        ]);
        let _ = self.server.publish_feedback(participant, &goal, feedback);

        let (status, outcome) = match event.event {
            EventKind::TaskSucceeded => (GoalStatus::Succeeded, "succeeded"),
            EventKind::TaskCancelled => (GoalStatus::Canceled, "cancelled"),
            EventKind::TaskDropped => (GoalStatus::Aborted, "dropped"),
            EventKind::TaskStarted => {
                self.server
                    .set_status(participant, &goal, GoalStatus::Executing);
                return;
            }
            _ => return,
        };

        self.goals.remove(&event.id);
        self.pending_results.push(PendingResult {
            due: Instant::now() + RESULT_DELAY,
            goal,
            status,
            message: result_message(outcome, &event.message),
        });
    }

    pub fn send_due_results(&mut self, participant: &mut Participant) {
        let now = Instant::now();
        for result in self
            .pending_results
            .extract_if(.., |result| result.due < now)
        {
            let _ =
                self.server
                    .finish_goal(participant, &result.goal, result.status, result.message);
        }
    }

    pub fn has_pending_results(&self) -> bool {
        !self.pending_results.is_empty()
    }
}

fn result_message(outcome: &str, message: &str) -> Data {
    Data::record([("outcome", outcome.into()), ("message", message.into())])
}
