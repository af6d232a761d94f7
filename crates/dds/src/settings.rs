//! Where to look for peers, as ROS 2's environment variables say.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

const HIGHEST_DOMAIN: u32 = 232;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    Localhost,
    Subnet,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub domain: u32,
    pub range: Range,
    pub peers: Vec<Ipv4Addr>,
    /// What to ask of the kernel for each socket. It grants at most `net.core.rmem_max`.
    pub socket_buffer: usize,
    /// Other observers leave its endpoints out of the graph.
    pub is_observer: bool,
}

impl Settings {
    pub const WANTED_BUFFER: usize = 8 << 20;

    pub fn from_environment() -> Result<Settings, String> {
        let variable = |name| {
            std::env::var(name)
                .ok()
                .map(|text| text.trim().to_string())
                .filter(|text| !text.is_empty())
        };
        let domain = variable("ROS_DOMAIN_ID").map_or(Ok(0), |text| {
            text.parse()
                .ok()
                .filter(|&domain| domain <= HIGHEST_DOMAIN)
                .ok_or(format!(
                    "ROS_DOMAIN_ID is `{text}`, and must be from 0 to {HIGHEST_DOMAIN}"
                ))
        })?;
        let range = match variable("ROS_AUTOMATIC_DISCOVERY_RANGE").as_deref() {
            _ if variable("ROS_LOCALHOST_ONLY").as_deref() == Some("1") => Range::Localhost,
            None | Some("SUBNET" | "SYSTEM_DEFAULT") => Range::Subnet,
            Some("LOCALHOST") => Range::Localhost,
            Some("OFF") => {
                return Err(
                    "ROS_AUTOMATIC_DISCOVERY_RANGE is `OFF`, so no node can be found".into(),
                );
            }
            Some(other) => {
                return Err(format!(
                    "ROS_AUTOMATIC_DISCOVERY_RANGE is `{other}`; use `SUBNET`, `LOCALHOST` or `SYSTEM_DEFAULT`"
                ));
            }
        };
        let address = |name: &str| {
            let mut found = (name, 0).to_socket_addrs().into_iter().flatten();
            found
                .find_map(|found| {
                    if let SocketAddr::V4(found) = found {
                        Some(*found.ip())
                    } else {
                        None
                    }
                })
                .ok_or(format!("`{name}` in ROS_STATIC_PEERS has no IPv4 address"))
        };
        let peers = variable("ROS_STATIC_PEERS").unwrap_or_default();
        let peers = peers
            .split(';')
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .map(address)
            .collect::<Result<_, _>>()?;
        Ok(Settings {
            domain,
            range,
            peers,
            socket_buffer: Self::WANTED_BUFFER,
            is_observer: false,
        })
    }

    pub(crate) fn multicast_port(&self) -> u16 {
        (7400 + 250 * self.domain) as u16
    }

    /// The standard's ports for discovery, one for each participant of a host.
    pub(crate) fn unicast_ports(&self) -> impl Iterator<Item = u16> {
        (0..120).filter_map(|participant| self.multicast_port().checked_add(10 + 2 * participant))
    }
}
