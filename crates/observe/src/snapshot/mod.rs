//! The graph of a running system at one moment, in the form that a recording holds.
//!
//! `discover` makes a snapshot from what a participant knows, and `graph` turns one into a
//! [`Graph`](roswright_model::graph::Graph) for the rules and the pictures.

mod discover;
mod graph;

pub use discover::EndpointIds;

use roswright_dds::{Hex, Peer};
use roswright_model::names::is_infrastructure;
use roswright_model::node_type::Role;
use roswright_model::qos::{Policy, Qos, Setting, Values};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;
use std::collections::BTreeMap;
use std::time::Duration;

/// Separates the name of an action from that of one of its services or topics.
const ACTION_INFIX: &str = "/_action/";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    /// The [`FORMAT_VERSION`](crate::FORMAT_VERSION) of its writer.
    pub version: u32,
    pub domain: u32,
    /// Sorted by name.
    pub nodes: Vec<LiveNode>,
}

impl Snapshot {
    /// All endpoints with this role, each with its node.
    pub fn endpoints(&self, role: Role) -> impl Iterator<Item = (&LiveNode, &LiveEndpoint)> {
        self.nodes
            .iter()
            .flat_map(|node| node.endpoints.iter().map(move |endpoint| (node, endpoint)))
            .filter(move |(_, endpoint)| endpoint.role == LiveRole::Known(role))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LiveNode {
    pub name: String,
    /// It is no ROS node, but stands for the endpoints of a participant that belong to none.
    pub name_assumed: bool,
    /// The GUID prefix of its participant, in hex. The nodes of one process share it.
    pub participant: String,
    pub host: String,
    /// It runs on the monitor's host.
    pub is_local: bool,
    /// As its participant announces it.
    pub pid: Option<u32>,
    pub endpoints: Vec<LiveEndpoint>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LiveEndpoint {
    /// An [`Arrival`](crate::Arrival) names its publisher by this.
    pub id: u32,
    pub role: LiveRole,
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
    pub type_hash: Option<String>,
    /// By the name of the policy. Durations are in nanoseconds.
    pub qos: BTreeMap<String, Value>,
}

impl LiveEndpoint {
    pub(crate) fn new(id: u32, role: Role, name: &str, type_name: &str, qos: &Qos) -> LiveEndpoint {
        let qos = qos
            .settings()
            .map(|(policy, setting)| (policy.name().into(), setting_to_json(setting)));

        LiveEndpoint {
            id,
            role: LiveRole::Known(role),
            name: name.into(),
            type_name: type_name.into(),
            type_hash: None,
            qos: qos.collect(),
        }
    }

    pub fn qos(&self) -> Qos {
        Qos::from_fn(|policy| {
            self.qos
                .get(policy.name())
                .and_then(|value| setting_from_json(policy, value))
                .unwrap_or(Setting::Unknown)
        })
    }
}

/// Stored as `publish`, `subscribe`, `serve` or `call`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(from = "String")]
pub enum LiveRole {
    Known(Role),
    /// A keyword that a later version has recorded.
    Unknown(String),
}

impl LiveRole {
    fn keyword(&self) -> &str {
        match self {
            LiveRole::Known(role) => role.keyword(),
            LiveRole::Unknown(keyword) => keyword,
        }
    }
}

impl From<String> for LiveRole {
    fn from(keyword: String) -> LiveRole {
        let known = Role::ALL.into_iter().find(|role| role.keyword() == keyword);
        known.map_or(LiveRole::Unknown(keyword), LiveRole::Known)
    }
}

impl Serialize for LiveRole {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.keyword())
    }
}

fn setting_to_json(setting: Setting) -> Value {
    match setting {
        Setting::Count(count) => count.into(),
        Setting::Duration(duration) => (duration.as_nanos() as u64).into(),
        named => named.to_string().into(),
    }
}

fn setting_from_json(policy: Policy, value: &Value) -> Option<Setting> {
    if let Value::String(name) = value {
        return policy.setting_named(name);
    }

    let number = value.as_u64()?;
    match policy.spec().values {
        Values::Count => number.try_into().ok().map(Setting::Count),
        _ => Some(Setting::Duration(Duration::from_nanos(number))),
    }
}

/// Whether a topic is the system's, and not one that ROS creates for each node or action.
pub(crate) fn is_user_topic(name: &str, type_name: &str) -> bool {
    !is_infrastructure(name, type_name) && !name.contains(ACTION_INFIX)
}

/// The name of this host.
pub fn host_name() -> String {
    let name = nix::unistd::gethostname().unwrap_or_default();
    name.to_string_lossy().into()
}

/// The value of [`LiveNode::participant`].
pub(crate) fn participant_name(peer: &Peer) -> String {
    Hex(&peer.prefix).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_role_is_stored_as_its_keyword() {
        for (json, role) in [
            (r#""serve""#, LiveRole::Known(Role::Server)),
            (r#""newer""#, LiveRole::Unknown("newer".into())),
        ] {
            assert_eq!(serde_json::to_string(&role).unwrap(), json);
            assert_eq!(role, serde_json::from_str(json).unwrap());
        }
    }

    #[test]
    fn qos_is_stored_as_names_counts_and_nanoseconds() {
        let deadline = Setting::Duration(Duration::from_millis(20));
        let qos = Qos::default().with(Policy::Deadline, deadline);
        let mut endpoint = LiveEndpoint::new(1, Role::Publisher, "/a", "p/msg/T", &qos);

        assert_eq!(endpoint.qos["reliability"], "reliable");
        assert_eq!(endpoint.qos["depth"], 10);
        assert_eq!(endpoint.qos["deadline"], 20_000_000);
        assert_eq!(endpoint.qos(), qos);

        endpoint.qos.insert("reliability".into(), "newer".into());
        assert_eq!(endpoint.qos()[Policy::Reliability], Setting::Unknown);
    }
}
