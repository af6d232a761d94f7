//! The end of an action that sends goals.

use super::protocol::{
    GoalEvent, GoalId, GoalStatus, Layouts, Services, goal_id_field, goal_id_of, part_name,
};
use crate::names::Topic;
use crate::participant::{Participant, ReaderId, Sample};
use crate::service::ServiceClient;
use roswright_cdr::{Data, EncodeError, LayoutError};
use roswright_model::interface::Interfaces;
use roswright_model::qos::Qos;
use std::collections::BTreeMap;

pub struct ActionClient {
    layouts: Layouts,
    clients: Services<ServiceClient>,
    feedback_reader: ReaderId,
    /// The goals that wait to be accepted, by the number of their `send_goal` call.
    awaiting_acceptance: BTreeMap<i64, GoalId>,
    /// The accepted goals, by the number of their `get_result` call.
    awaiting_result: BTreeMap<i64, GoalId>,
}

impl ActionClient {
    pub fn new(
        participant: &mut Participant,
        interfaces: &Interfaces,
        name: &str,
        type_name: &str,
    ) -> Result<ActionClient, LayoutError> {
        let layouts = Layouts::new(interfaces, type_name)?;

        let feedback = Topic::with_layout(&part_name(name, "feedback"), &layouts.feedback);
        let feedback_reader = participant.subscribe(&feedback, Qos::default());
        let clients = Services::new(name, type_name, |service, service_type| {
            ServiceClient::new(participant, service, service_type)
        });

        Ok(ActionClient {
            layouts,
            clients,
            feedback_reader,
            awaiting_acceptance: BTreeMap::new(),
            awaiting_result: BTreeMap::new(),
        })
    }

    /// Whether all three services have a server.
    pub fn is_ready(&self, participant: &Participant) -> bool {
        self.clients.send_goal.is_ready(participant)
            && self.clients.get_result.is_ready(participant)
            && self.clients.cancel_goal.is_ready(participant)
    }

    /// Fails if `goal` does not fit the action's type.
    pub fn send_goal(
        &mut self,
        participant: &mut Participant,
        goal: Data,
    ) -> Result<GoalId, EncodeError> {
        let id = fastrand::u128(..).to_le_bytes();
        let request = Data::record([goal_id_field(&id), ("goal", goal)]);
        let request = self.layouts.goal_request.encode(&request)?;

        let call = self.clients.send_goal.call(participant, request);
        self.awaiting_acceptance.insert(call, id);
        Ok(id)
    }

    /// Asks the server to cancel a goal. The goal's result shows whether it did.
    pub fn cancel(&mut self, participant: &mut Participant, id: &GoalId) {
        let request = Data::record([("goal_info", Data::record([goal_id_field(id)]))]);
        if let Ok(request) = self.layouts.cancel_request.encode(&request) {
            self.clients.cancel_goal.call(participant, request);
        }
    }

    /// Handles any sample, and returns what it means for one of this client's goals.
    pub fn handle_sample(
        &mut self,
        participant: &mut Participant,
        sample: &Sample,
    ) -> Option<(GoalId, GoalEvent)> {
        if sample.reader == self.feedback_reader {
            self.handle_feedback(&sample.bytes)
        } else if let Some((call, response)) =
            self.clients.send_goal.parse_reply(participant, sample)
        {
            self.handle_goal_response(participant, call, &response)
        } else {
            let (call, response) = self.clients.get_result.parse_reply(participant, sample)?;
            self.handle_result(call, &response)
        }
    }

    fn handle_feedback(&self, payload: &[u8]) -> Option<(GoalId, GoalEvent)> {
        let message = self.layouts.feedback.decode(payload)?;
        let id = goal_id_of(&message)?;

        // The topic also has the feedback for other clients.
        let mut open_goals = self
            .awaiting_acceptance
            .values()
            .chain(self.awaiting_result.values());
        if !open_goals.any(|open| *open == id) {
            return None;
        }
        Some((id, GoalEvent::Feedback(message.get("feedback")?.clone())))
    }

    fn handle_goal_response(
        &mut self,
        participant: &mut Participant,
        call: i64,
        payload: &[u8],
    ) -> Option<(GoalId, GoalEvent)> {
        let id = self.awaiting_acceptance.remove(&call)?;
        let response = self.layouts.goal_response.decode(payload)?;
        if response.number("accepted") == Some(0.0) {
            return Some((id, GoalEvent::Rejected));
        }

        // The server answers this call when the goal ends.
        let request = Data::record([goal_id_field(&id)]);
        let request = self.layouts.result_request.encode(&request).ok()?;
        let call = self.clients.get_result.call(participant, request);
        self.awaiting_result.insert(call, id);
        None
    }

    fn handle_result(&mut self, call: i64, payload: &[u8]) -> Option<(GoalId, GoalEvent)> {
        let id = self.awaiting_result.remove(&call)?;
        let response = self.layouts.result_response.decode(payload)?;

        // Any other status, such as UNKNOWN from a server that has lost the goal, is a failure.
        let status = [GoalStatus::Succeeded, GoalStatus::Canceled]
            .into_iter()
            .find(|&status| response.number("status") == Some(f64::from(status as u8)))
            .unwrap_or(GoalStatus::Aborted);
        let result = response.get("result")?.clone();
        Some((id, GoalEvent::Ended(status, result)))
    }
}
