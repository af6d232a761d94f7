//! The executor as a ROS node: it takes tasks as an action, and calls the actors' nodes.

use super::{ActionExecutor, Desk, Event, Kind, StateProvider};
use crate::{Domain, Fact, Literal, Observation, Request, Step, Watch};
use roswright_cdr::{Data, Layout};
use roswright_dds::{
    ActionClient, ActionServer, Client, GoalEvent, GoalId, GoalStatus, Participant, Sample, Topic,
    WriterId,
};
use roswright_model::graph::Node;
use roswright_model::interface::Interfaces;
use roswright_model::qos::Qos;
use roswright_model::task::{TASK_ACTION, TASK_STATUS};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::time::{Duration, Instant};

/// For a server to be found, and for a cancelled action to end.
const PATIENCE: Duration = Duration::from_secs(5);
/// A client drops the feedback that it has not yet read when the result comes.
const RESULT_DELAY: Duration = Duration::from_millis(150);

struct Wire {
    participant: Participant,
    /// For each actor, with the layouts of its request and its reply.
    states: Vec<(Client, [Arc<Layout>; 2])>,
    actions: Vec<ActionClient>,
    server: ActionServer,
    status: (WriterId, Arc<Layout>),
    events: mpsc::Receiver<Event>,
    /// The last of each actor, with its number.
    replies: FxHashMap<usize, (i64, Vec<u8>)>,
    ended: Option<(GoalId, Result<(), String>)>,
    goals: FxHashMap<u64, GoalId>,
    results: Vec<(Instant, GoalId, GoalStatus, Event)>,
}

/// One thread calls `serve` all the time, while the controller uses a reference as its robot.
pub struct Bridge<'d> {
    domain: &'d Domain,
    desk: &'d Desk,
    wire: Mutex<Wire>,
}

impl<'d> Bridge<'d> {
    /// `node` is an instance of the executor's node type, and gives each name.
    pub fn new(
        mut participant: Participant,
        node: &Node,
        domain: &'d Domain,
        interfaces: &Interfaces,
        desk: &'d Desk,
    ) -> Result<Self, String> {
        let end = |written: &str| {
            let mut ends = node.definition.ports.iter().zip(&node.endpoints);
            let found = ends.find(|(port, _)| {
                node.written_name(port)
                    .is_some_and(|name| name.text == written)
            });
            found
                .and_then(|(port, endpoint)| endpoint.name().zip(port.type_name()))
                .ok_or(format!("the executor has no endpoint `{written}`"))
        };
        let (mut states, mut actions) = (Vec::new(), Vec::new());
        for actor in &domain.actors {
            let (name, type_name) = end(&actor.state_service())?;
            let layout = |part| Layout::of(interfaces, &format!("{type_name}_{part}"));
            states.push((
                Client::new(&mut participant, name, type_name),
                [layout("Request")?, layout("Response")?],
            ));
        }
        for action in &domain.actions {
            let (name, type_name) = end(&domain.action_name(action))?;
            actions.push(ActionClient::new(
                &mut participant,
                interfaces,
                name,
                type_name,
            )?);
        }
        let (tasks, status) = (end(TASK_ACTION)?, end(TASK_STATUS)?);
        let (server, layout) = (
            ActionServer::new(&mut participant, interfaces, tasks.0, tasks.1)?,
            Layout::of(interfaces, status.1)?,
        );
        let status = (
            participant.advertise(&Topic::with_layout(status.0, &layout), Qos::default()),
            layout,
        );
        participant.become_node(node.full_name().unwrap_or_default());
        let (replies, ended, goals, results) = Default::default();
        Ok(Bridge {
            domain,
            desk,
            wire: Mutex::new(Wire {
                participant,
                states,
                actions,
                server,
                status,
                events: desk.listen(),
                replies,
                ended,
                goals,
                results,
            }),
        })
    }

    fn wire(&self) -> MutexGuard<'_, Wire> {
        self.wire
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Takes what has come, and passes the desk's events on. Returns whether all that was sent has arrived.
    pub fn serve(&self) -> bool {
        let wire = &mut *self.wire();
        wire.participant
            .poll(Duration::ZERO)
            .iter()
            .for_each(|sample| self.take(wire, sample));
        while let Ok(event) = wire.events.try_recv() {
            wire.publish(&event);
        }
        for (_, id, status, event) in wire
            .results
            .extract_if(.., |own| own.0.elapsed() > RESULT_DELAY)
            .collect::<Vec<_>>()
        {
            wire.end(
                &id,
                status,
                event.event.word().trim_start_matches("task_"),
                &event.message,
            );
        }
        wire.participant.hurry();
        wire.participant.is_delivered() && wire.results.is_empty()
    }

    fn take(&self, wire: &mut Wire, sample: &Sample) {
        for (actor, (client, _)) in wire.states.iter().enumerate() {
            wire.replies.extend(
                client
                    .reply(&wire.participant, sample)
                    .map(|reply| (actor, reply)),
            );
        }
        for (id, event) in wire
            .actions
            .iter_mut()
            .filter_map(|client| client.take(&mut wire.participant, sample))
        {
            let message = |result: &Data| {
                result
                    .text("message")
                    .filter(|text| !text.is_empty())
                    .unwrap_or("the robot gives no reason")
                    .to_string()
            };
            match event {
                GoalEvent::Ended(GoalStatus::Succeeded, _) => wire.ended = Some((id, Ok(()))),
                GoalEvent::Ended(_, result) => wire.ended = Some((id, Err(message(&result)))),
                GoalEvent::Rejected => {
                    wire.ended = Some((id, Err("the robot has rejected it".into())))
                }
                _ => {}
            }
        }
        for (id, event) in wire.server.take(&mut wire.participant, sample) {
            let GoalEvent::Goal(goal) = event else {
                wire.goals
                    .iter()
                    .filter(|(_, own)| **own == id)
                    .for_each(|(task, _)| self.desk.cancel(Some(*task)));
                continue;
            };
            // A rejection carries no reason, and a result does.
            wire.server.decide(&mut wire.participant, &id, true);
            match Request::parse(goal.text("task").unwrap_or_default(), self.domain)
                .and_then(|request| self.desk.submit(request, 0))
            {
                Ok(task) => drop(wire.goals.insert(task, id)),
                Err(cause) => wire.end(&id, GoalStatus::Aborted, "refused", &cause),
            }
        }
    }

    fn read(&self, actor: usize, watch: &Watch) -> Option<Data> {
        let number = watch.wait_for(|| {
            let Wire {
                participant,
                states,
                ..
            } = &mut *self.wire();
            let (client, layouts) = &mut states[actor];
            let request = layouts[0]
                .encode(&Data::record([]))
                .ok()
                .filter(|_| client.is_ready(participant))?;
            Some(client.call(participant, request))
        })?;
        let (_, reply) = watch.wait_for(|| {
            self.wire()
                .replies
                .remove(&actor)
                .filter(|own| own.0 == number)
        })?;
        self.wire().states[actor].1[1].decode(&reply)
    }
}

impl Wire {
    /// The layouts are those that the model has made, so the messages always fit them.
    fn end(&mut self, id: &GoalId, status: GoalStatus, outcome: &str, message: &str) {
        let _ = self.server.end(
            &mut self.participant,
            id,
            status,
            Data::record([("outcome", outcome.into()), ("message", message.into())]),
        );
    }

    fn publish(&mut self, event: &Event) {
        let json = Data::record([(
            "data",
            Data::Text(serde_json::to_string(event).unwrap_or_default()),
        )]);
        self.status
            .1
            .encode(&json)
            .into_iter()
            .for_each(|bytes| _ = self.participant.write(self.status.0, bytes));
        let (Some(id), word) = (self.goals.get(&event.id).copied(), event.event.word()) else {
            return;
        };
        let _ = self.server.feedback(
            &mut self.participant,
            &id,
            Data::record([
                ("event", word.as_str().into()),
                ("message", event.message.as_str().into()),
            ]),
        );
        let status = match event.event {
            Kind::TaskStarted => {
                return self
                    .server
                    .set_status(&mut self.participant, &id, GoalStatus::Executing);
            }
            Kind::TaskSucceeded => GoalStatus::Succeeded,
            Kind::TaskCancelled => GoalStatus::Canceled,
            Kind::TaskDropped => GoalStatus::Aborted,
            _ => return,
        };
        self.goals.remove(&event.id);
        self.results
            .push((Instant::now(), id, status, event.clone()));
    }
}

fn literal(data: Option<&Data>) -> Literal {
    match data {
        Some(Data::Bool(holds)) => Literal::Bool(*holds),
        Some(Data::Integer(whole)) => Literal::Number(*whole as f64),
        Some(Data::Float(number)) => Literal::Number(*number),
        Some(Data::Text(name)) => Literal::Name(name.clone()),
        _ => Literal::Name(String::new()),
    }
}

impl StateProvider for &Bridge<'_> {
    fn observe(&mut self, watch: &Watch) -> Result<Observation, String> {
        let (domain, mut seen) = (self.domain, Observation::default());
        for (actor, own) in domain.actors.iter().enumerate() {
            let reply = self
                .read(actor, watch)
                .ok_or(format!("`{}` does not answer", own.state_service()))?;
            for (class, own) in domain.kept_by(actor) {
                seen.objects
                    .extend(reply.items(&own.field()).iter().filter_map(|name| {
                        if let Data::Text(name) = name {
                            Some((name.clone(), class))
                        } else {
                            None
                        }
                    }));
            }
            for (property, own) in domain.told_by(actor) {
                let (field, columns) = (
                    domain.field(own),
                    own.parameters
                        .iter()
                        .map(|own| own.field())
                        .collect::<Vec<_>>(),
                );
                let row = |row: &Data| Fact {
                    property,
                    arguments: columns
                        .iter()
                        .map(|column| row.text(column).unwrap_or_default().into())
                        .collect(),
                    value: literal(row.get("value")),
                };
                seen.facts.extend(reply.items(&field).iter().map(row));
                seen.facts.extend(columns.is_empty().then(|| Fact {
                    property,
                    arguments: Vec::new(),
                    value: literal(reply.get(&field)),
                }));
            }
        }
        Ok(seen)
    }
}

impl Bridge<'_> {
    fn is_served(&self, action: usize, watch: &Watch) -> bool {
        let wire_is_ready = |wire: MutexGuard<Wire>| {
            wire.actions[action]
                .is_ready(&wire.participant)
                .then_some(())
        };
        Watch::new(&watch.cancel, PATIENCE)
            .wait_for(|| wire_is_ready(self.wire()))
            .is_some()
    }

    fn stop(&self, action: usize, id: &GoalId) {
        let Wire {
            participant,
            actions,
            ..
        } = &mut *self.wire();
        actions[action].cancel(participant, id);
    }
}

impl ActionExecutor for &Bridge<'_> {
    fn perform(&mut self, step: &Step, watch: &Watch) -> Result<(), String> {
        let action = &self.domain.actions[step.action];
        if !self.is_served(step.action, watch) {
            return Err(format!(
                "no node serves `{}`",
                self.domain.action_name(action)
            ));
        }
        let goal = Data::Record(
            action
                .parameters
                .iter()
                .zip(&step.arguments)
                .map(|(own, name)| (own.field(), name.as_str().into()))
                .collect(),
        );
        let id = {
            let Wire {
                participant,
                actions,
                ..
            } = &mut *self.wire();
            actions[step.action].send(participant, goal)?
        };
        let outcome = || {
            self.wire()
                .ended
                .take_if(|own| own.0 == id)
                .map(|own| own.1)
        };
        watch.wait_for(outcome).unwrap_or_else(|| {
            // A server that has not yet accepted the goal ignores the first request.
            let asks = std::iter::repeat_with(|| {
                self.stop(step.action, &id);
                Watch::new(&Arc::default(), PATIENCE / 10).wait_for(outcome)
            });
            asks.take(10)
                .flatten()
                .next()
                .unwrap_or(Err("it does not stop".into()))
        })
    }

    /// The id of no goal stands for all.
    fn abandon(&mut self, action: usize) {
        let watch = Watch::new(&Arc::default(), PATIENCE / 5);
        if self.is_served(action, &watch) {
            self.stop(action, &[0; 16]);
            Watch::new(&watch.cancel, PATIENCE / 5).wait_for(|| None::<()>);
        }
    }
}
