//! The end of an action that executes goals.

use super::protocol::{
    GoalEvent, GoalId, GoalStatus, Layouts, Services, goal_id_field, goal_id_of, part_name,
};
use crate::names::Topic;
use crate::participant::{Participant, Sample, WriterId};
use crate::service::{Request, ServiceServer};
use roswright_cdr::{Data, EncodeError, LayoutError};
use roswright_model::interface::Interfaces;
use roswright_model::qos::Qos;
use std::collections::{BTreeMap, VecDeque};

/// With more goals than this, the oldest that has ended is forgotten, and its result with it.
const MAX_KEPT_GOALS: usize = 100;
/// In a cancel request, it names no goal in particular.
const ZERO_GOAL_ID: GoalId = [0; 16];

// The return codes of `action_msgs/srv/CancelGoal`.
const ERROR_NONE: i64 = 0;
const ERROR_UNKNOWN_GOAL_ID: i64 = 2;
const ERROR_GOAL_TERMINATED: i64 = 3;

/// A goal that was accepted.
struct Goal {
    id: GoalId,
    status: GoalStatus,
    /// Nanoseconds since 1970.
    accepted_at: i64,
    /// The encoded response of `get_result`, once the goal has ended.
    result: Option<Vec<u8>>,
    /// The calls of `get_result` that wait for the end.
    result_requests: Vec<Request>,
}

impl Goal {
    /// Its `action_msgs/msg/GoalInfo`.
    fn info(&self) -> Data {
        let stamp = Data::time(self.accepted_at);
        Data::record([goal_id_field(&self.id), ("stamp", stamp)])
    }

    /// Its `action_msgs/msg/GoalStatus`.
    fn status_message(&self) -> Data {
        let status = Data::from(self.status as i64);
        Data::record([("goal_info", self.info()), ("status", status)])
    }

    /// A cancel request means the goal with its id, and all those accepted up to its stamp. With
    /// neither an id nor a stamp, it means every goal.
    fn is_canceled_by(&self, id: GoalId, stamp: i64) -> bool {
        let means_all = id == ZERO_GOAL_ID && stamp == 0;
        self.result.is_none() && (means_all || self.id == id || self.accepted_at <= stamp)
    }
}

pub struct ActionServer {
    layouts: Layouts,
    servers: Services<ServiceServer>,
    feedback_writer: WriterId,
    status_writer: WriterId,
    /// The requests that the caller has not yet accepted or rejected.
    undecided: BTreeMap<GoalId, Request>,
    /// The oldest first.
    goals: VecDeque<Goal>,
}

impl ActionServer {
    pub fn new(
        participant: &mut Participant,
        interfaces: &Interfaces,
        name: &str,
        type_name: &str,
    ) -> Result<ActionServer, LayoutError> {
        let layouts = Layouts::new(interfaces, type_name)?;

        let feedback = Topic::with_layout(&part_name(name, "feedback"), &layouts.feedback);
        let status = Topic::with_layout(&part_name(name, "status"), &layouts.status);
        let status_qos = Qos::built_in("latched").unwrap_or_default();

        Ok(ActionServer {
            layouts,
            feedback_writer: participant.advertise(&feedback, Qos::default()),
            status_writer: participant.advertise(&status, status_qos),
            servers: Services::new(name, type_name, |service, service_type| {
                ServiceServer::new(participant, service, service_type)
            }),
            undecided: BTreeMap::new(),
            goals: VecDeque::new(),
        })
    }

    /// Handles any sample, and returns the new goal or the cancellations that it brings.
    pub fn handle_sample(
        &mut self,
        participant: &mut Participant,
        sample: &Sample,
    ) -> Vec<(GoalId, GoalEvent)> {
        if let Some(request) = self.servers.send_goal.parse_request(participant, sample) {
            return Vec::from_iter(self.handle_goal_request(request));
        }

        if let Some(request) = self.servers.cancel_goal.parse_request(participant, sample) {
            let canceled = self.handle_cancel_request(participant, &request);
            let ids = canceled.unwrap_or_default().into_iter();
            return ids.map(|id| (id, GoalEvent::Cancel)).collect();
        }

        if let Some(request) = self.servers.get_result.parse_request(participant, sample) {
            self.handle_result_request(participant, request);
        }
        Vec::new()
    }

    fn handle_goal_request(&mut self, request: Request) -> Option<(GoalId, GoalEvent)> {
        let message = self.layouts.goal_request.decode(&request.bytes)?;
        let id = goal_id_of(&message)?;

        let is_repeated = self.undecided.insert(id, request).is_some();
        if is_repeated {
            return None;
        }
        Some((id, GoalEvent::Goal(message.get("goal")?.clone())))
    }

    fn handle_result_request(&mut self, participant: &mut Participant, request: Request) {
        let message = self.layouts.result_request.decode(&request.bytes);
        let Some(id) = message.as_ref().and_then(goal_id_of) else {
            return;
        };

        let server = &self.servers.get_result;
        let Some(goal) = self.goals.iter_mut().find(|goal| goal.id == id) else {
            // The default response has the status UNKNOWN.
            if let Ok(response) = self.layouts.result_response.encode(&Data::record([])) {
                server.reply(participant, &request, response);
            }
            return;
        };

        match &goal.result {
            Some(response) => server.reply(participant, &request, response.clone()),
            None => goal.result_requests.push(request),
        }
    }

    /// Returns the goals that are now being canceled, or `None` for a malformed request.
    fn handle_cancel_request(
        &mut self,
        participant: &mut Participant,
        request: &Request,
    ) -> Option<Vec<GoalId>> {
        let message = self.layouts.cancel_request.decode(&request.bytes)?;
        let goal_info = message.get("goal_info")?;
        let id = goal_id_of(goal_info)?;
        let stamp = goal_info.nanoseconds("stamp")?;

        let canceled: Vec<&Goal> = self
            .goals
            .iter()
            .filter(|goal| goal.is_canceled_by(id, stamp))
            .collect();
        let return_code = if !canceled.is_empty() || id == ZERO_GOAL_ID {
            ERROR_NONE
        } else if self.goals.iter().any(|goal| goal.id == id) {
            ERROR_GOAL_TERMINATED
        } else {
            ERROR_UNKNOWN_GOAL_ID
        };

        let infos = canceled.iter().map(|goal| goal.info()).collect();
        let response = Data::record([
            ("return_code", return_code.into()),
            ("goals_canceling", Data::List(infos)),
        ]);
        let response = self.layouts.cancel_response.encode(&response).ok()?;
        self.servers
            .cancel_goal
            .reply(participant, request, response);

        let ids: Vec<GoalId> = canceled.iter().map(|goal| goal.id).collect();
        for id in &ids {
            self.set_status(participant, id, GoalStatus::Canceling);
        }
        Some(ids)
    }

    /// Accepts or rejects a goal that a [`GoalEvent::Goal`] has brought.
    pub fn respond_to_goal(
        &mut self,
        participant: &mut Participant,
        id: &GoalId,
        is_accepted: bool,
    ) {
        let Some(request) = self.undecided.remove(id) else {
            return;
        };

        let now = crate::now();
        let response = Data::record([
            ("accepted", Data::Bool(is_accepted)),
            ("stamp", Data::time(now)),
        ]);
        if let Ok(response) = self.layouts.goal_response.encode(&response) {
            self.servers
                .send_goal
                .reply(participant, &request, response);
        }
        if !is_accepted {
            return;
        }

        if self.goals.len() > MAX_KEPT_GOALS
            && let Some(oldest_ended) = self.goals.iter().position(|goal| goal.result.is_some())
        {
            self.goals.remove(oldest_ended);
        }
        self.goals.push_back(Goal {
            id: *id,
            status: GoalStatus::Accepted,
            accepted_at: now,
            result: None,
            result_requests: Vec::new(),
        });
        self.publish_status(participant);
    }

    pub fn set_status(&mut self, participant: &mut Participant, id: &GoalId, status: GoalStatus) {
        for goal in self.goals.iter_mut().filter(|goal| goal.id == *id) {
            goal.status = status;
        }
        self.publish_status(participant);
    }

    fn publish_status(&self, participant: &mut Participant) {
        let statuses = self.goals.iter().map(Goal::status_message).collect();
        let message = Data::record([("status_list", Data::List(statuses))]);
        if let Ok(payload) = self.layouts.status.encode(&message) {
            participant.write(self.status_writer, payload);
        }
    }

    /// Fails if `feedback` does not fit the action's type.
    pub fn publish_feedback(
        &self,
        participant: &mut Participant,
        id: &GoalId,
        feedback: Data,
    ) -> Result<(), EncodeError> {
        let message = Data::record([goal_id_field(id), ("feedback", feedback)]);
        let payload = self.layouts.feedback.encode(&message)?;
        participant.write(self.feedback_writer, payload);
        Ok(())
    }

    /// Ends a goal, and sends its result to all who wait for it. Fails if `result` does not fit the
    /// action's type.
    pub fn finish_goal(
        &mut self,
        participant: &mut Participant,
        id: &GoalId,
        status: GoalStatus,
        result: Data,
    ) -> Result<(), EncodeError> {
        let response = Data::record([("status", (status as i64).into()), ("result", result)]);
        let response = self.layouts.result_response.encode(&response)?;

        let server = &self.servers.get_result;
        for goal in self.goals.iter_mut().filter(|goal| goal.id == *id) {
            for request in goal.result_requests.drain(..) {
                server.reply(participant, &request, response.clone());
            }
            goal.result = Some(response.clone());
        }

        self.set_status(participant, id, status);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cancel_request_selects_by_id_or_by_time() {
        let mut goal = Goal {
            id: [1; 16],
            status: GoalStatus::Executing,
            accepted_at: 100,
            result: None,
            result_requests: Vec::new(),
        };

        assert!(goal.is_canceled_by(ZERO_GOAL_ID, 0));
        assert!(goal.is_canceled_by([1; 16], 0));
        assert!(goal.is_canceled_by([2; 16], 100));
        assert!(!goal.is_canceled_by([2; 16], 0));
        assert!(!goal.is_canceled_by(ZERO_GOAL_ID, 99));

        goal.result = Some(Vec::new());
        assert!(!goal.is_canceled_by([1; 16], 0));
    }
}
