//! How ROS 2 names its topics, types and nodes in DDS.

use crate::announcement::Endpoint;
use crate::ids::{Guid, PARTICIPANT, Prefix};
use crate::participant::Participant;
use crate::wire::{Bytes, Out};
use roswright_cdr::{Layout, type_hash};
use roswright_model::names::join;
use roswright_model::qos::Kind;
use roswright_model::qos::{Policy, Qos, Setting};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    Topic,
    Request,
    Reply,
}

/// For each channel, what stands around the name and after the type.
const AFFIXES: [(Channel, &str, &str, &str); 3] = [
    (Channel::Topic, "rt", "", ""),
    (Channel::Request, "rq", "Request", "_Request"),
    (Channel::Reply, "rr", "Reply", "_Response"),
];

#[derive(Clone, Debug)]
pub struct Topic {
    pub(crate) dds_topic: String,
    pub(crate) dds_type: String,
    pub type_hash: Option<String>,
}

impl Topic {
    pub fn new(name: &str, type_name: &str) -> Topic {
        Topic::of_channel(Channel::Topic, name, type_name)
    }

    pub fn with_layout(name: &str, layout: &Layout) -> Topic {
        Topic {
            type_hash: Some(type_hash(layout)),
            ..Topic::new(name, &layout.name)
        }
    }

    pub(crate) fn of_channel(channel: Channel, name: &str, type_name: &str) -> Topic {
        let (_, before, after, suffix) = AFFIXES[channel as usize];
        let dds_type = match type_name.rsplit_once('/') {
            Some((package, base)) => {
                format!("{}::dds_::{base}{suffix}_", package.replace('/', "::"))
            }
            None => type_name.into(),
        };
        Topic {
            dds_topic: format!("{before}{name}{after}"),
            dds_type,
            type_hash: None,
        }
    }
}

impl Endpoint {
    /// Its channel, its name and its type in ROS. `None` for one of plain DDS.
    pub fn in_ros(&self) -> Option<(Channel, &str, String)> {
        AFFIXES
            .iter()
            .find_map(|&(channel, before, after, suffix)| {
                let name = self
                    .dds_topic
                    .strip_prefix(before)?
                    .strip_suffix(after)
                    .filter(|name| name.starts_with('/'))?;
                let type_name = match self.dds_type.split_once("::dds_::") {
                    Some((package, base)) => {
                        format!(
                            "{}/{}",
                            package.replace("::", "/"),
                            base.strip_suffix('_').unwrap_or(base)
                        )
                    }
                    None => self.dds_type.clone(),
                };
                Some((
                    channel,
                    name,
                    type_name.strip_suffix(suffix).unwrap_or(&type_name).into(),
                ))
            })
    }

    /// What a reader needs in order to match it.
    pub fn topic(&self) -> Topic {
        Topic {
            dds_topic: self.dds_topic.clone(),
            dds_type: self.dds_type.clone(),
            type_hash: self.type_hash.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeInfo {
    pub name: String,
    pub endpoints: Vec<Guid>,
}

fn node_topic() -> Topic {
    Topic {
        dds_topic: "ros_discovery_info".into(),
        ..Topic::new("", "rmw_dds_common/msg/ParticipantEntitiesInfo")
    }
}

fn parse_nodes(payload: &[u8], id_bytes: usize) -> Option<Vec<NodeInfo>> {
    let mut bytes = Bytes {
        rest: payload.get(4 + id_bytes..)?,
        little: payload[1] == 1,
    };
    let node = |bytes: &mut Bytes| {
        let (namespace, name, mut endpoints) = (
            bytes
                .text()
                .filter(|namespace| namespace.starts_with('/'))?,
            bytes.text()?,
            Vec::new(),
        );
        for _ in ["readers", "writers"] {
            (0..bytes.u32()?).try_for_each(|_| {
                bytes
                    .take(id_bytes)
                    .and_then(Guid::from_bytes)
                    .map(|guid| endpoints.push(guid))
            })?;
        }
        Some(NodeInfo {
            name: join(&namespace, &name),
            endpoints,
        })
    };
    let nodes = (0..bytes.u32()?).map(|_| node(&mut bytes)).collect();
    if bytes.rest.len() < 8 { nodes } else { None }
}

impl Participant {
    pub fn nodes_of(&self, prefix: &Prefix) -> &[NodeInfo] {
        self.nodes.get(prefix).map_or(&[], Vec::as_slice)
    }

    fn latched() -> Qos {
        Qos::default()
            .with(Policy::Durability, Setting::Kind(Kind::TransientLocal))
            .with(Policy::Depth, Setting::Count(1))
    }

    pub(crate) fn listen_for_nodes(&mut self) {
        self.node_reader = Some(self.subscribe(&node_topic(), Self::latched()));
    }

    /// An id has 16 bytes since Iron, and had 24 before.
    pub(crate) fn take_nodes(&mut self, prefix: Prefix, payload: &[u8]) {
        if let Some(nodes) = parse_nodes(payload, 16).or_else(|| parse_nodes(payload, 24)) {
            self.nodes.insert(prefix, nodes);
            self.changed();
        }
    }

    /// Shows all its endpoints as those of a node with this full name.
    pub fn become_node(&mut self, name: &str) {
        self.own_node = Some((self.advertise(&node_topic(), Self::latched()), name.into()));
        self.announce_node();
    }

    pub(crate) fn announce_node(&mut self) {
        let Some((writer, name)) = self.own_node.clone() else {
            return;
        };
        let (namespace, base) = name.rsplit_once('/').unwrap_or(("", &name));
        let mut out = Out(vec![0, 1, 0, 0]);
        out.bytes(&self.prefix)
            .bytes(&PARTICIPANT)
            .u32(1)
            .text(if namespace.is_empty() { "/" } else { namespace })
            .text(base);
        for is_writer in [false, true] {
            let own: Vec<Guid> = self
                .own
                .values()
                .filter(|(own, _)| own.is_writer == is_writer && own.in_ros().is_some())
                .map(|(own, _)| own.guid)
                .collect();
            own.iter().fold(out.u32(own.len() as u32), |out, guid| {
                out.bytes(&guid.bytes())
            });
        }
        self.write(writer, out.0);
    }
}
