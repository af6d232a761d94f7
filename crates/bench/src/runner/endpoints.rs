//! The runner's own node: its publishers, subscriptions and clients, and what they have received.

use super::error::{Result, RunError};
use roswright_cdr::{Data, Layout};
use roswright_dds::{
    ActionClient, Channel, GoalEvent, GoalId, GoalStatus, Guid, Participant, ReaderId, RosNames,
    ServiceClient, Topic, WriterId,
};
use roswright_model::bench::{Exchange, Verb};
use roswright_model::interface::Interfaces;
use roswright_model::qos::{Kind, Policy, Qos, Setting};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::time::Duration;

/// Deep enough that a burst of the load is not dropped on our side.
const HISTORY_DEPTH: u32 = 1000;

pub struct Endpoints {
    pub participant: Participant,
    /// Indexed by [`EndpointId`].
    endpoints: Vec<Endpoint>,
    ids: FxHashMap<EndpointKey, EndpointId>,
    replies: FxHashMap<RequestId, Reply>,
    /// The messages of the last poll only.
    inbox: Vec<ReceivedMessage>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct EndpointId(usize);

/// Exchanges that agree in these share an endpoint.
#[derive(PartialEq, Eq, Hash)]
struct EndpointKey {
    verb: Verb,
    name: String,
    type_name: String,
}

impl EndpointKey {
    fn of(exchange: &Exchange) -> Self {
        EndpointKey {
            verb: exchange.verb,
            name: exchange.name.clone(),
            type_name: exchange.type_name.clone(),
        }
    }
}

struct Endpoint {
    handle: Handle,
    /// The layout of the message, request or goal.
    layout: Arc<Layout>,
}

enum Handle {
    Publisher(WriterId),
    Subscription(ReaderId),
    ServiceClient(ServiceClient),
    ActionClient(ActionClient),
}

/// An endpoint of a node under test, at the other end of an exchange.
pub struct PeerEndpoint {
    type_name: String,
    qos: Qos,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RequestId {
    Call {
        client: EndpointId,
        sequence_number: i64,
    },
    Goal(GoalId),
}

pub enum Reply {
    Succeeded {
        received_ns: i64,
    },
    /// The goal was rejected, aborted or canceled.
    GoalFailed,
}

struct ReceivedMessage {
    subscription: EndpointId,
    received_ns: i64,
    bytes: Vec<u8>,
}

impl Endpoints {
    pub fn new(participant: Participant) -> Endpoints {
        Endpoints {
            participant,
            endpoints: Vec::new(),
            ids: FxHashMap::default(),
            replies: FxHashMap::default(),
            inbox: Vec::new(),
        }
    }

    /// The endpoint of an exchange that has been added.
    pub fn id_of(&self, exchange: &Exchange) -> EndpointId {
        self.ids[&EndpointKey::of(exchange)]
    }

    pub fn layout(&self, id: EndpointId) -> Arc<Layout> {
        Arc::clone(&self.endpoints[id.0].layout)
    }

    /// Whether a remote endpoint is that of a tested process, and not that of the monitor.
    fn is_under_test(&self, guid: &Guid) -> bool {
        self.participant
            .peer(&guid.prefix)
            .is_some_and(|peer| !peer.is_observer)
    }

    /// The discovered endpoints at the other end of `exchange`.
    pub fn peers(&self, exchange: &Exchange) -> Vec<PeerEndpoint> {
        let wants_writer = exchange.verb == Verb::Await;
        let wanted_channel = if exchange.verb == Verb::Call {
            Channel::Request
        } else {
            Channel::Topic
        };
        let wanted_name = if exchange.is_action() {
            format!("{}/_action/send_goal", exchange.name)
        } else {
            exchange.name.clone()
        };

        self.participant
            .endpoints()
            .filter(|remote| remote.is_writer == wants_writer && self.is_under_test(&remote.guid))
            .filter_map(|remote| {
                let RosNames {
                    channel,
                    name,
                    type_name,
                } = remote.ros_names()?;
                (channel == wanted_channel && name == wanted_name).then(|| PeerEndpoint {
                    type_name: type_name.trim_end_matches("_SendGoal").into(),
                    qos: remote.qos,
                })
            })
            .collect()
    }

    /// Creates the endpoint for `exchange`, unless it exists, with a QoS that matches all its peers.
    pub fn add(&mut self, exchange: &Exchange, interfaces: &Interfaces) -> Result<()> {
        let key = EndpointKey::of(exchange);
        if self.ids.contains_key(&key) {
            return Ok(());
        }

        let layout =
            Layout::of(interfaces, &exchange.message_type()).map_err(RunError::invalid_bench)?;
        let peers = self.peers(exchange);
        check_type(exchange, &peers)?;

        let Exchange {
            name, type_name, ..
        } = exchange;
        let participant = &mut self.participant;
        let topic = Topic::with_layout(name, &layout);
        let handle = match exchange.verb {
            Verb::Send => Handle::Publisher(participant.advertise(&topic, publisher_qos(&peers))),
            Verb::Await => {
                Handle::Subscription(participant.subscribe(&topic, subscription_qos(&peers)))
            }
            Verb::Call if exchange.is_action() => {
                let client = ActionClient::new(participant, interfaces, name, type_name);
                Handle::ActionClient(client.map_err(RunError::invalid_bench)?)
            }
            Verb::Call => Handle::ServiceClient(ServiceClient::new(participant, name, type_name)),
        };

        self.ids.insert(key, EndpointId(self.endpoints.len()));
        self.endpoints.push(Endpoint { handle, layout });
        Ok(())
    }

    /// Whether what `exchange` sends would reach a node under test.
    pub fn is_matched(&self, exchange: &Exchange) -> bool {
        match &self.endpoints[self.id_of(exchange).0].handle {
            Handle::Publisher(writer) => self
                .participant
                .readers_of(*writer)
                .any(|reader| self.is_under_test(&reader)),
            Handle::Subscription(_) => true,
            Handle::ServiceClient(client) => client.is_ready(&self.participant),
            Handle::ActionClient(client) => client.is_ready(&self.participant),
        }
    }

    /// Sends a message, a request or a goal. Only the last two have a reply, and thus an id.
    pub fn send(&mut self, id: EndpointId, message: Data) -> Result<Option<RequestId>> {
        let Endpoint { handle, layout } = &mut self.endpoints[id.0];
        let encode = |message: &Data| layout.encode(message).map_err(RunError::invalid_bench);

        match handle {
            Handle::Publisher(writer) => {
                self.participant.write(*writer, encode(&message)?);
                Ok(None)
            }
            Handle::ServiceClient(client) => {
                let sequence_number = client.call(&mut self.participant, encode(&message)?);
                Ok(Some(RequestId::Call {
                    client: id,
                    sequence_number,
                }))
            }
            Handle::ActionClient(client) => {
                let goal = client
                    .send_goal(&mut self.participant, message)
                    .map_err(RunError::invalid_bench)?;
                Ok(Some(RequestId::Goal(goal)))
            }
            Handle::Subscription(_) => Ok(None),
        }
    }

    /// Serves the network for up to `timeout`, and files what arrives.
    pub fn poll(&mut self, timeout: Duration) {
        self.inbox.clear();

        for sample in self.participant.poll(timeout) {
            let received_ns = sample.received;
            for (index, endpoint) in self.endpoints.iter_mut().enumerate() {
                let id = EndpointId(index);
                match &mut endpoint.handle {
                    Handle::Subscription(reader) if *reader == sample.reader => {
                        let bytes = sample.bytes.clone();
                        self.inbox.push(ReceivedMessage {
                            subscription: id,
                            received_ns,
                            bytes,
                        });
                    }
                    Handle::ServiceClient(client) => {
                        if let Some((sequence_number, _)) =
                            client.parse_reply(&self.participant, &sample)
                        {
                            let request = RequestId::Call {
                                client: id,
                                sequence_number,
                            };
                            self.replies
                                .insert(request, Reply::Succeeded { received_ns });
                        }
                    }
                    Handle::ActionClient(client) => {
                        if let Some((goal, event)) =
                            client.handle_sample(&mut self.participant, &sample)
                            && let Some(reply) = goal_reply(&event, received_ns)
                        {
                            self.replies.insert(RequestId::Goal(goal), reply);
                        }
                    }
                    Handle::Subscription(_) | Handle::Publisher(_) => {}
                }
            }
        }
    }

    /// Removes the first matching message that came at or after `since_ns`, and returns its time.
    pub fn take_message(
        &mut self,
        subscription: EndpointId,
        since_ns: i64,
        is_match: impl Fn(&[u8]) -> bool,
    ) -> Option<i64> {
        let index = self.inbox.iter().position(|message| {
            message.subscription == subscription
                && message.received_ns >= since_ns
                && is_match(&message.bytes)
        })?;
        Some(self.inbox.remove(index).received_ns)
    }

    pub fn take_reply(&mut self, request: RequestId) -> Option<Reply> {
        self.replies.remove(&request)
    }

    /// Drops the replies to calls that were interrupted.
    pub fn forget_replies(&mut self) {
        self.replies.clear();
    }
}

/// Fails if there are peers, and none of them has the type of `exchange`.
fn check_type(exchange: &Exchange, peers: &[PeerEndpoint]) -> Result<()> {
    if peers.is_empty()
        || peers
            .iter()
            .any(|peer| peer.type_name == exchange.type_name)
    {
        return Ok(());
    }
    Err(RunError::TypeMismatch {
        name: exchange.name.clone(),
        found: peers[0].type_name.clone(),
        expected: exchange.type_name.clone(),
    })
}

fn base_qos() -> Qos {
    Qos::default().with(Policy::Depth, Setting::Count(HISTORY_DEPTH))
}

/// Offers the most that any of the `subscriptions` requests.
fn publisher_qos(subscriptions: &[PeerEndpoint]) -> Qos {
    let mut qos = base_qos();

    for kind in [Kind::TransientLocal, Kind::ManualByTopic] {
        if subscriptions.iter().any(|peer| peer.qos.is(kind)) {
            qos = qos.with(kind.policy(), Setting::Kind(kind));
        }
    }
    for policy in [Policy::Deadline, Policy::Lease] {
        if let Some(shortest) = subscriptions
            .iter()
            .filter_map(|peer| peer.qos.duration(policy))
            .min()
        {
            qos = qos.with(policy, Setting::Duration(shortest));
        }
    }
    qos
}

/// Requests no more than each of the `publishers` offers.
fn subscription_qos(publishers: &[PeerEndpoint]) -> Qos {
    let reliability = if publishers.iter().any(|peer| peer.qos.is(Kind::BestEffort)) {
        Kind::BestEffort
    } else {
        Kind::Reliable
    };
    base_qos().with(Policy::Reliability, Setting::Kind(reliability))
}

/// The reply that `event` amounts to, if it ends its goal.
fn goal_reply(event: &GoalEvent, received_ns: i64) -> Option<Reply> {
    match event {
        GoalEvent::Ended(GoalStatus::Succeeded, _) => Some(Reply::Succeeded { received_ns }),
        GoalEvent::Ended(..) | GoalEvent::Rejected => Some(Reply::GoalFailed),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn peer(policy: Policy, setting: Setting) -> PeerEndpoint {
        PeerEndpoint {
            type_name: String::new(),
            qos: Qos::default().with(policy, setting),
        }
    }

    #[test]
    fn publisher_satisfies_its_strictest_subscription() {
        let qos = publisher_qos(&[
            peer(Policy::Deadline, Setting::Duration(Duration::from_secs(2))),
            peer(Policy::Deadline, Setting::Duration(Duration::from_secs(1))),
            peer(Policy::Durability, Setting::Kind(Kind::TransientLocal)),
        ]);

        assert!(qos.is(Kind::TransientLocal));
        assert_eq!(qos.duration(Policy::Deadline), Some(Duration::from_secs(1)));
    }

    #[test]
    fn subscription_is_reliable_unless_a_publisher_is_not() {
        let best_effort = peer(Policy::Reliability, Setting::Kind(Kind::BestEffort));

        assert!(subscription_qos(&[]).is(Kind::Reliable));
        assert!(subscription_qos(&[best_effort]).is(Kind::BestEffort));
    }
}
