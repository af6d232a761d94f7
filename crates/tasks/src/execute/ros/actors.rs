//! The clients with which the executor reads the actors' states and runs their actions. No call here blocks.

use super::node::resolve_endpoint;
use crate::Domain;
use roswright_cdr::{Data, Layout};
use roswright_dds::{
    ActionClient, GoalEvent, GoalId, GoalStatus, Participant, Sample, ServiceClient,
};
use roswright_model::graph::Node;
use roswright_model::interface::Interfaces;
use std::sync::Arc;

pub struct ActorClients {
    /// One for each actor of the domain.
    states: Vec<StateClient>,
    /// One for each action of the domain.
    actions: Vec<ActionClient>,
    /// The controller runs one action at a time, so only the last one's end matters.
    last_ended: Option<EndedGoal>,
}

/// The client of one actor's `read_state` service.
struct StateClient {
    client: ServiceClient,
    request_layout: Arc<Layout>,
    response_layout: Arc<Layout>,
    /// With the sequence number of its request.
    last_response: Option<(i64, Vec<u8>)>,
}

struct EndedGoal {
    id: GoalId,
    outcome: Result<(), String>,
}

impl ActorClients {
    pub fn new(
        participant: &mut Participant,
        node: &Node,
        domain: &Domain,
        interfaces: &Interfaces,
    ) -> Result<ActorClients, String> {
        let mut states = Vec::new();
        for actor in &domain.actors {
            let service = resolve_endpoint(node, &actor.state_service())?;
            let layout = |part| {
                Layout::of(interfaces, &format!("{}_{part}", service.type_name))
                    .map_err(|error| error.to_string())
            };
            states.push(StateClient {
                client: ServiceClient::new(participant, service.name, service.type_name),
                request_layout: layout("Request")?,
                response_layout: layout("Response")?,
                last_response: None,
            });
        }

        let mut actions = Vec::new();
        for action in &domain.actions {
            let endpoint = resolve_endpoint(node, &domain.action_name(action))?;
            let client =
                ActionClient::new(participant, interfaces, endpoint.name, endpoint.type_name)
                    .map_err(|error| error.to_string())?;
            actions.push(client);
        }

        Ok(ActorClients {
            states,
            actions,
            last_ended: None,
        })
    }

    /// Keeps a sample if it is a state or the end of an action.
    pub fn receive(&mut self, participant: &mut Participant, sample: &Sample) {
        for state in &mut self.states {
            if let Some(response) = state.client.parse_reply(participant, sample) {
                state.last_response = Some(response);
            }
        }

        for client in &mut self.actions {
            if let Some((id, event)) = client.handle_sample(participant, sample)
                && let Some(outcome) = outcome_of(&event)
            {
                self.last_ended = Some(EndedGoal { id, outcome });
            }
        }
    }

    /// Asks an actor for its state, and returns the request's sequence number. `None` while its server is not found.
    pub fn request_state(&mut self, participant: &mut Participant, actor: usize) -> Option<i64> {
        let state = &mut self.states[actor];
        if !state.client.is_ready(participant) {
            return None;
        }

        let request = state.request_layout.encode(&Data::record([])).ok()?;
        Some(state.client.call(participant, request))
    }

    /// The response to this request, once it has come. A late response to an earlier one is dropped.
    pub fn take_state(&mut self, actor: usize, sequence_number: i64) -> Option<Vec<u8>> {
        let (answered, response) = self.states[actor].last_response.take()?;
        (answered == sequence_number).then_some(response)
    }

    pub fn decode_state(&self, actor: usize, response: &[u8]) -> Option<Data> {
        self.states[actor].response_layout.decode(response)
    }

    pub fn has_server(&self, participant: &Participant, action: usize) -> bool {
        self.actions[action].is_ready(participant)
    }

    pub fn send_goal(
        &mut self,
        participant: &mut Participant,
        action: usize,
        goal: Data,
    ) -> Result<GoalId, String> {
        self.actions[action]
            .send_goal(participant, goal)
            .map_err(|error| error.to_string())
    }

    pub fn cancel(&mut self, participant: &mut Participant, action: usize, goal: &GoalId) {
        self.actions[action].cancel(participant, goal);
    }

    /// How a goal has ended, once it has.
    pub fn take_outcome(&mut self, goal: &GoalId) -> Option<Result<(), String>> {
        let ended = self.last_ended.take_if(|ended| ended.id == *goal)?;
        Some(ended.outcome)
    }
}

/// Success or the reason for the failure, if the event ends its goal.
fn outcome_of(event: &GoalEvent) -> Option<Result<(), String>> {
    match event {
        GoalEvent::Ended(GoalStatus::Succeeded, _) => Some(Ok(())),
        GoalEvent::Ended(_, result) => {
            let reason = result.text("message").filter(|text| !text.is_empty());
            Some(Err(reason.unwrap_or("the robot gives no reason").into()))
        }
        GoalEvent::Rejected => Some(Err("the robot has rejected it".into())),
        _ => None,
    }
}
