//! The topic `ros_discovery_info`, on which a participant lists its nodes and their endpoints.
//!
//! DDS has no nodes, and one participant serves all the nodes of a process. The message is
//! `rmw_dds_common/msg/ParticipantEntitiesInfo`.

use crate::ids::{EntityId, Guid, GuidPrefix};
use crate::names::{Channel, Topic, mangle_type};
use crate::wire::{Decoder, Encoder};
use roswright_model::names::join;
use roswright_model::qos::{Kind, Policy, Qos, Setting};

// A GID is a GUID, which was padded with zeros before Iron.
const GID_SIZE: usize = 16;
const GID_SIZE_BEFORE_IRON: usize = 24;
/// With more left over, the message was read with the wrong size of GID.
const MAX_TRAILING_PADDING: usize = 7;

#[derive(Clone, Debug, PartialEq)]
pub struct NodeInfo {
    /// With its namespace.
    pub name: String,
    /// Its readers, then its writers.
    pub endpoints: Vec<Guid>,
}

pub fn topic() -> Topic {
    Topic {
        dds_topic: "ros_discovery_info".into(),
        dds_type: mangle_type(Channel::Topic, "rmw_dds_common/msg/ParticipantEntitiesInfo"),
        type_hash: None,
    }
}

pub fn qos() -> Qos {
    Qos::default()
        .with(Policy::Durability, Setting::Kind(Kind::TransientLocal))
        .with(Policy::Depth, Setting::Count(1))
}

/// Parses the message of any ROS distribution.
pub fn parse(payload: &[u8]) -> Option<Vec<NodeInfo>> {
    parse_with_gid_size(payload, GID_SIZE)
        .or_else(|| parse_with_gid_size(payload, GID_SIZE_BEFORE_IRON))
}

fn parse_with_gid_size(payload: &[u8], gid_size: usize) -> Option<Vec<NodeInfo>> {
    let mut input = Decoder::for_payload(payload)?;
    let _participant = input.bytes(gid_size)?;

    let node_count = input.u32()?;
    let nodes = (0..node_count)
        .map(|_| parse_node(&mut input, gid_size))
        .collect::<Option<_>>()?;

    (input.rest.len() <= MAX_TRAILING_PADDING).then_some(nodes)
}

fn parse_node(input: &mut Decoder, gid_size: usize) -> Option<NodeInfo> {
    let namespace = input.string().filter(|it| it.starts_with('/'))?;
    let name = input.string()?;

    let mut endpoints = parse_gids(input, gid_size)?;
    endpoints.extend(parse_gids(input, gid_size)?);

    Some(NodeInfo {
        name: join(&namespace, &name),
        endpoints,
    })
}

fn parse_gids(input: &mut Decoder, gid_size: usize) -> Option<Vec<Guid>> {
    let count = input.u32()?;
    (0..count)
        .map(|_| Guid::from_bytes(input.bytes(gid_size)?))
        .collect()
}

/// Encodes the message of a participant that has one node.
pub fn encode(
    participant: GuidPrefix,
    full_name: &str,
    readers: &[Guid],
    writers: &[Guid],
) -> Vec<u8> {
    let (namespace, name) = full_name.rsplit_once('/').unwrap_or(("", full_name));
    let namespace = if namespace.is_empty() { "/" } else { namespace };
    let node_count = 1;

    let mut out = Encoder::for_payload();
    out.guid(Guid::new(participant, EntityId::PARTICIPANT))
        .u32(node_count)
        .string(namespace)
        .string(name);

    for endpoints in [readers, writers] {
        out.u32(endpoints.len() as u32);
        for &endpoint in endpoints {
            out.guid(endpoint);
        }
    }
    out.into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    const WRITER: Guid = Guid {
        prefix: *b"PREFIXPREFIX",
        entity: EntityId([0, 0, 1, 3]),
    };

    /// The node `/ns/n` with no reader and one writer.
    fn message(gid_padding: &[u8]) -> Vec<u8> {
        let parts: [&[u8]; 9] = [
            b"\x00\x01\x00\x00",
            b"PREFIXPREFIX\x00\x00\x01\xc1",
            gid_padding,
            b"\x01\0\0\0",
            b"\x04\0\0\0/ns\0",
            b"\x02\0\0\0n\0\0\0",
            b"\0\0\0\0",
            b"\x01\0\0\0PREFIXPREFIX\x00\x00\x01\x03",
            gid_padding,
        ];
        parts.concat()
    }

    #[test]
    fn gids_of_both_sizes_are_understood() {
        let expected = vec![NodeInfo {
            name: "/ns/n".into(),
            endpoints: vec![WRITER],
        }];
        assert_eq!(parse(&message(&[])).unwrap(), expected);
        assert_eq!(parse(&message(&[0; 8])).unwrap(), expected);
    }

    #[test]
    fn our_node_is_announced_with_short_gids() {
        assert_eq!(encode(WRITER.prefix, "/ns/n", &[], &[WRITER]), message(&[]));
    }
}
