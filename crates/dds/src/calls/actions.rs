//! Actions: three services and two topics under `_action`.

use super::{Client, Request, Server};
use crate::participant::{Participant, ReaderId, Sample, WriterId};
use crate::ros::Topic;
use roswright_cdr::{Data, Layout};
use roswright_model::interface::Interfaces;
use roswright_model::qos::Qos;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

pub type GoalId = [u8; 16];
/// A client may ask for the result of a goal that has ended, for this many goals back.
const KEPT_RESULTS: usize = 100;
const CANCEL: &str = "action_msgs/srv/CancelGoal";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalStatus {
    Accepted = 1,
    Executing,
    Canceling,
    Succeeded,
    Canceled,
    Aborted,
}

pub enum GoalEvent {
    /// To a server: a new goal, on which it must `decide`.
    Goal(Data),
    /// To a server: the client wants the goal stopped.
    Cancel,
    /// The rest are to a client.
    Rejected,
    Feedback(Data),
    Ended(GoalStatus, Data),
}

struct Layouts(BTreeMap<&'static str, Arc<Layout>>);

impl Layouts {
    fn new(interfaces: &Interfaces, type_name: &str) -> Result<Layouts, String> {
        let own = [
            "SendGoal_Request",
            "SendGoal_Response",
            "GetResult_Request",
            "GetResult_Response",
            "FeedbackMessage",
        ]
        .map(|part| (part, format!("{type_name}_{part}")));
        let common = [
            ("Cancel", format!("{CANCEL}_Request")),
            ("Canceling", format!("{CANCEL}_Response")),
            ("Status", "action_msgs/msg/GoalStatusArray".into()),
        ];
        own.into_iter()
            .chain(common)
            .map(|(key, name)| Ok((key, Layout::of(interfaces, &name)?)))
            .collect::<Result<_, _>>()
            .map(Layouts)
    }

    fn encode<'a>(
        &self,
        key: &str,
        fields: impl IntoIterator<Item = (&'a str, Data)>,
    ) -> Result<Vec<u8>, String> {
        self.0[key].encode(&Data::record(fields))
    }
}

fn id_field(id: &GoalId) -> (&'static str, Data) {
    (
        "goal_id",
        Data::record([("uuid", Data::Bytes(id.to_vec()))]),
    )
}

fn id_in(data: &Data, path: &str) -> Option<GoalId> {
    if let Data::Bytes(bytes) = data.get(path)?.get("uuid")? {
        bytes[..].try_into().ok()
    } else {
        None
    }
}

fn services<T>(name: &str, type_name: &str, mut create: impl FnMut(&str, &str) -> T) -> [T; 3] {
    let parts = [
        ("send_goal", format!("{type_name}_SendGoal")),
        ("get_result", format!("{type_name}_GetResult")),
        ("cancel_goal", CANCEL.into()),
    ];
    parts.map(|(part, own_type)| create(&format!("{name}/_action/{part}"), &own_type))
}

pub struct ActionClient {
    layouts: Layouts,
    clients: [Client; 3],
    feedback: ReaderId,
    /// By the client and the number of the call.
    calls: BTreeMap<(usize, i64), GoalId>,
}

impl ActionClient {
    pub fn new(
        participant: &mut Participant,
        interfaces: &Interfaces,
        name: &str,
        type_name: &str,
    ) -> Result<ActionClient, String> {
        let layouts = Layouts::new(interfaces, type_name)?;
        let feedback = participant.subscribe(
            &Topic::with_layout(
                &format!("{name}/_action/feedback"),
                &layouts.0["FeedbackMessage"],
            ),
            Qos::default(),
        );
        Ok(ActionClient {
            layouts,
            clients: services(name, type_name, |name, own| {
                Client::new(participant, name, own)
            }),
            feedback,
            calls: BTreeMap::new(),
        })
    }

    pub fn is_ready(&self, participant: &Participant) -> bool {
        self.clients
            .iter()
            .all(|client| client.is_ready(participant))
    }

    pub fn send(&mut self, participant: &mut Participant, goal: Data) -> Result<GoalId, String> {
        let id = fastrand::u128(..).to_le_bytes();
        let request = self
            .layouts
            .encode("SendGoal_Request", [id_field(&id), ("goal", goal)])?;
        self.calls
            .insert((0, self.clients[0].call(participant, request)), id);
        Ok(id)
    }

    pub fn cancel(&mut self, participant: &mut Participant, id: &GoalId) {
        self.layouts
            .encode("Cancel", [("goal_info", Data::record([id_field(id)]))])
            .into_iter()
            .for_each(|request| _ = self.clients[2].call(participant, request));
    }

    pub fn take(
        &mut self,
        participant: &mut Participant,
        sample: &Sample,
    ) -> Option<(GoalId, GoalEvent)> {
        if sample.reader == self.feedback {
            let message = self.layouts.0["FeedbackMessage"].decode(&sample.bytes)?;
            let id =
                id_in(&message, "goal_id").filter(|id| self.calls.values().any(|own| own == id))?;
            return Some((id, GoalEvent::Feedback(message.get("feedback")?.clone())));
        }
        let (client, (number, reply)) = (0..2)
            .find_map(|client| Some((client, self.clients[client].reply(participant, sample)?)))?;
        let (id, reply) = (
            self.calls.remove(&(client, number))?,
            self.layouts.0[["SendGoal_Response", "GetResult_Response"][client]].decode(&reply)?,
        );
        if client == 1 {
            let status = [GoalStatus::Succeeded, GoalStatus::Canceled]
                .into_iter()
                .find(|own| reply.number("status") == Some(f64::from(*own as u8)));
            return Some((
                id,
                GoalEvent::Ended(
                    status.unwrap_or(GoalStatus::Aborted),
                    reply.get("result")?.clone(),
                ),
            ));
        } else if reply.number("accepted") == Some(0.0) {
            return Some((id, GoalEvent::Rejected));
        }
        let request = self
            .layouts
            .encode("GetResult_Request", [id_field(&id)])
            .ok()?;
        self.calls
            .insert((1, self.clients[1].call(participant, request)), id);
        None
    }
}

struct Goal {
    id: GoalId,
    status: GoalStatus,
    stamp: i64,
    result: Option<Vec<u8>>,
    asking: Vec<Request>,
}

impl Goal {
    fn info(&self) -> Data {
        Data::record([id_field(&self.id), ("stamp", Data::time(self.stamp))])
    }
}

pub struct ActionServer {
    layouts: Layouts,
    servers: [Server; 3],
    feedback: WriterId,
    status: WriterId,
    undecided: BTreeMap<GoalId, Request>,
    goals: VecDeque<Goal>,
}

impl ActionServer {
    pub fn new(
        participant: &mut Participant,
        interfaces: &Interfaces,
        name: &str,
        type_name: &str,
    ) -> Result<ActionServer, String> {
        let layouts = Layouts::new(interfaces, type_name)?;
        let mut advertise = |part: &str, key: &str, qos| {
            participant.advertise(
                &Topic::with_layout(&format!("{name}/_action/{part}"), &layouts.0[key]),
                qos,
            )
        };
        let (feedback, status) = (
            advertise("feedback", "FeedbackMessage", Qos::default()),
            advertise(
                "status",
                "Status",
                Qos::built_in("latched").unwrap_or_default(),
            ),
        );
        let servers = services(name, type_name, |name, own| {
            Server::new(participant, name, own)
        });
        Ok(ActionServer {
            layouts,
            servers,
            feedback,
            status,
            undecided: BTreeMap::new(),
            goals: VecDeque::new(),
        })
    }

    pub fn take(
        &mut self,
        participant: &mut Participant,
        sample: &Sample,
    ) -> Vec<(GoalId, GoalEvent)> {
        self.serve(participant, sample).unwrap_or_default()
    }

    fn serve(
        &mut self,
        participant: &mut Participant,
        sample: &Sample,
    ) -> Option<Vec<(GoalId, GoalEvent)>> {
        let (server, request) = (0..3).find_map(|server| {
            Some((server, self.servers[server].request(participant, sample)?))
        })?;
        let message = self.layouts.0[["SendGoal_Request", "GetResult_Request", "Cancel"][server]]
            .decode(&request.bytes)?;
        let id = id_in(
            &message,
            if server == 2 {
                "goal_info.goal_id"
            } else {
                "goal_id"
            },
        )?;
        match (server, self.goals.iter_mut().find(|goal| goal.id == id)) {
            (0, _) => {
                return self
                    .undecided
                    .insert(id, request)
                    .is_none()
                    .then_some(vec![(id, GoalEvent::Goal(message.get("goal")?.clone()))]);
            }
            (
                1,
                Some(Goal {
                    result: Some(result),
                    ..
                }),
            ) => self.servers[1].reply(participant, &request, result.clone()),
            (1, Some(goal)) => goal.asking.push(request),
            (1, None) => self.servers[1].reply(
                participant,
                &request,
                self.layouts.encode("GetResult_Response", []).ok()?,
            ),
            (_, named) => {
                // No id and no time means every goal, and a time means those from before it.
                let (time, code) = (
                    message.nanoseconds("goal_info.stamp")?,
                    if named.is_some() { 3 } else { 2 },
                );
                let is_meant = |goal: &&mut Goal| {
                    goal.result.is_none()
                        && (goal.id == id || (id == [0; 16] && time == 0) || goal.stamp <= time)
                };
                let meant: Vec<&mut Goal> = self.goals.iter_mut().filter(is_meant).collect();
                let code: i64 = if meant.is_empty() && id != [0; 16] {
                    code
                } else {
                    0
                };
                let reply = [
                    ("return_code", code.into()),
                    (
                        "goals_canceling",
                        Data::List(meant.iter().map(|goal| goal.info()).collect()),
                    ),
                ];
                self.servers[2].reply(
                    participant,
                    &request,
                    self.layouts.encode("Canceling", reply).ok()?,
                );
                let ids: Vec<GoalId> = meant.iter().map(|goal| goal.id).collect();
                ids.iter()
                    .for_each(|id| self.set_status(participant, id, GoalStatus::Canceling));
                return Some(ids.into_iter().map(|id| (id, GoalEvent::Cancel)).collect());
            }
        }
        None
    }

    pub fn decide(&mut self, participant: &mut Participant, id: &GoalId, accepted: bool) {
        let (Some(request), stamp) = (self.undecided.remove(id), crate::now()) else {
            return;
        };
        let reply = self.layouts.encode(
            "SendGoal_Response",
            [
                ("accepted", Data::Bool(accepted)),
                ("stamp", Data::time(stamp)),
            ],
        );
        reply
            .into_iter()
            .for_each(|reply| self.servers[0].reply(participant, &request, reply));
        if accepted {
            let oldest_ended = self
                .goals
                .iter()
                .position(|goal| goal.result.is_some())
                .filter(|_| self.goals.len() > KEPT_RESULTS);
            oldest_ended
                .into_iter()
                .for_each(|position| drop(self.goals.remove(position)));
            self.goals.push_back(Goal {
                id: *id,
                status: GoalStatus::Accepted,
                stamp,
                result: None,
                asking: Vec::new(),
            });
            self.set_status(participant, id, GoalStatus::Accepted);
        }
    }

    pub fn set_status(&mut self, participant: &mut Participant, id: &GoalId, status: GoalStatus) {
        self.goals
            .iter_mut()
            .filter(|goal| goal.id == *id)
            .for_each(|goal| goal.status = status);
        let list = self.goals.iter().map(|goal| {
            Data::record([
                ("goal_info", goal.info()),
                ("status", (goal.status as i64).into()),
            ])
        });
        self.layouts
            .encode("Status", [("status_list", Data::List(list.collect()))])
            .into_iter()
            .for_each(|message| _ = participant.write(self.status, message));
    }

    pub fn feedback(
        &self,
        participant: &mut Participant,
        id: &GoalId,
        feedback: Data,
    ) -> Result<(), String> {
        self.layouts
            .encode("FeedbackMessage", [id_field(id), ("feedback", feedback)])
            .map(|message| _ = participant.write(self.feedback, message))
    }

    pub fn end(
        &mut self,
        participant: &mut Participant,
        id: &GoalId,
        status: GoalStatus,
        result: Data,
    ) -> Result<(), String> {
        let reply = self.layouts.encode(
            "GetResult_Response",
            [("status", (status as i64).into()), ("result", result)],
        )?;
        for goal in self.goals.iter_mut().filter(|goal| goal.id == *id) {
            goal.asking
                .drain(..)
                .for_each(|request| self.servers[1].reply(participant, &request, reply.clone()));
            goal.result = Some(reply.clone());
        }
        self.set_status(participant, id, status);
        Ok(())
    }
}
