//! The test's own node: its publishers, subscriptions and clients, and what has come back.

use roswright_cdr::{Data, Layout};
use roswright_dds::{
    ActionClient, Channel, Client, GoalEvent, GoalId, GoalStatus, Participant, ReaderId, Topic,
    WriterId,
};
use roswright_model::bench::{Exchange, Verb};
use roswright_model::interface::Interfaces;
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::time::Duration;

pub enum End {
    Writer(WriterId),
    Reader(ReaderId),
    Client(Client),
    Action(ActionClient),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ticket {
    Call(usize, i64),
    Goal(GoalId),
}

pub struct Endpoints {
    pub participant: Participant,
    pub all: Vec<(End, Arc<Layout>)>,
    pub index: FxHashMap<(Verb, String, String), usize>,
    /// When each reply came, or why the call failed.
    pub replies: FxHashMap<Ticket, Result<i64, String>>,
    /// The messages of the last poll: the endpoint, the time and the bytes.
    pub inbox: Vec<(usize, i64, Vec<u8>)>,
}

fn key(exchange: &Exchange) -> (Verb, String, String) {
    (
        exchange.verb,
        exchange.name.clone(),
        exchange.type_name.clone(),
    )
}

impl Endpoints {
    pub fn new(participant: Participant) -> Endpoints {
        Endpoints {
            participant,
            all: Vec::new(),
            index: FxHashMap::default(),
            replies: FxHashMap::default(),
            inbox: Vec::new(),
        }
    }

    pub fn of(&self, exchange: &Exchange) -> usize {
        self.index[&key(exchange)]
    }

    /// The type and the QoS of each endpoint at the other end.
    pub fn partners(&self, exchange: &Exchange) -> Vec<(String, Qos)> {
        let wanted = match exchange.verb {
            Verb::Call if exchange.is_action() => (
                Channel::Request,
                format!("{}/_action/send_goal", exchange.name),
            ),
            Verb::Call => (Channel::Request, exchange.name.clone()),
            _ => (Channel::Topic, exchange.name.clone()),
        };
        let is_tested = |own: &&roswright_dds::Endpoint| {
            own.is_writer == (exchange.verb == Verb::Await)
                && self
                    .participant
                    .peer(&own.guid.prefix)
                    .is_some_and(|peer| !peer.is_observer)
        };
        let named = |own: &roswright_dds::Endpoint| {
            own.in_ros()
                .filter(|found| (found.0, found.1) == (wanted.0, &wanted.1))
                .map(|found| (found.2.trim_end_matches("_SendGoal").into(), own.qos))
        };
        self.participant
            .endpoints()
            .filter(is_tested)
            .filter_map(named)
            .collect()
    }

    /// It offers what its partners ask for, and asks for what they offer.
    pub fn add(&mut self, exchange: &Exchange, interfaces: &Interfaces) -> Result<(), String> {
        let (partners, layout) = (
            self.partners(exchange),
            Layout::of(interfaces, &exchange.message_type())?,
        );
        if self.index.contains_key(&key(exchange)) {
            return Ok(());
        } else if let Some((other, _)) = partners
            .first()
            .filter(|_| partners.iter().all(|own| own.0 != exchange.type_name))
        {
            return Err(format!(
                "`{}` has the type `{other}`, and not `{}`",
                exchange.name, exchange.type_name
            ));
        }
        let any = |kind| partners.iter().any(|(_, qos)| qos.is(kind));
        let (topic, mut qos) = (
            Topic::with_layout(&exchange.name, &layout),
            Qos::default().with(Policy::Depth, Setting::Count(1000)),
        );
        let end = match exchange.verb {
            Verb::Call if exchange.is_action() => End::Action(ActionClient::new(
                &mut self.participant,
                interfaces,
                &exchange.name,
                &exchange.type_name,
            )?),
            Verb::Call => End::Client(Client::new(
                &mut self.participant,
                &exchange.name,
                &exchange.type_name,
            )),
            Verb::Await => End::Reader(self.participant.subscribe(
                &topic,
                qos.with(
                    Policy::Reliability,
                    Setting::Kind(if any(Kind::BestEffort) {
                        Kind::BestEffort
                    } else {
                        Kind::Reliable
                    }),
                ),
            )),
            Verb::Send => {
                for kind in [Kind::TransientLocal, Kind::ManualByTopic] {
                    if any(kind) {
                        qos = qos.with(kind.policy(), Setting::Kind(kind));
                    }
                }
                for policy in [Policy::Deadline, Policy::Lease] {
                    qos = partners
                        .iter()
                        .filter_map(|own| own.1.duration(policy))
                        .min()
                        .map_or(qos, |least| qos.with(policy, Setting::Duration(least)));
                }
                End::Writer(self.participant.advertise(&topic, qos))
            }
        };
        self.index.insert(key(exchange), self.all.len());
        self.all.push((end, layout));
        Ok(())
    }

    pub fn is_ready(&self, exchange: &Exchange) -> bool {
        match &self.all[self.of(exchange)].0 {
            End::Writer(writer) => self.participant.readers_of(*writer).any(|reader| {
                self.participant
                    .peer(&reader.prefix)
                    .is_some_and(|peer| !peer.is_observer)
            }),
            End::Reader(_) => true,
            End::Client(client) => client.is_ready(&self.participant),
            End::Action(client) => client.is_ready(&self.participant),
        }
    }

    /// `None` for what has no reply.
    pub fn send(&mut self, index: usize, message: Data) -> Result<Option<Ticket>, String> {
        let (end, layout) = &mut self.all[index];
        Ok(match end {
            End::Writer(writer) => layout
                .encode(&message)
                .map(|bytes| self.participant.write(*writer, bytes))
                .and(Ok(None))?,
            End::Client(client) => Some(Ticket::Call(
                index,
                client.call(&mut self.participant, layout.encode(&message)?),
            )),
            End::Action(client) => Some(Ticket::Goal(client.send(&mut self.participant, message)?)),
            End::Reader(_) => None,
        })
    }

    pub fn poll(&mut self, timeout: Duration) {
        self.inbox.clear();
        for sample in self.participant.poll(timeout) {
            for (index, (end, _)) in self.all.iter_mut().enumerate() {
                match end {
                    End::Reader(reader) if *reader == sample.reader => {
                        self.inbox
                            .push((index, sample.received, sample.bytes.clone()))
                    }
                    End::Client(client) => self.replies.extend(
                        client
                            .reply(&self.participant, &sample)
                            .map(|(number, _)| (Ticket::Call(index, number), Ok(sample.received))),
                    ),
                    End::Action(client) => {
                        self.replies
                            .extend(client.take(&mut self.participant, &sample).and_then(
                                |(id, event)| match event {
                                    GoalEvent::Ended(GoalStatus::Succeeded, _) => {
                                        Some((Ticket::Goal(id), Ok(sample.received)))
                                    }
                                    GoalEvent::Ended(..) | GoalEvent::Rejected => Some((
                                        Ticket::Goal(id),
                                        Err("its goal was rejected, or has failed".into()),
                                    )),
                                    _ => None,
                                },
                            ))
                    }
                    _ => {}
                }
            }
        }
    }
}
