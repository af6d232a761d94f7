//! Where to look for peers, as ROS 2's environment variables say.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use tracing::debug;

// The default port mapping, PB, DG, d1 and PG in §9.6.1.
const PORT_BASE: u32 = 7400;
const DOMAIN_GAIN: u32 = 250;
const DISCOVERY_UNICAST_OFFSET: u16 = 10;
const PARTICIPANT_GAIN: u16 = 2;

/// The ports of a higher domain would pass 65535.
const MAX_DOMAIN: u32 = 232;
/// The ports of further participants would be those of the next domain.
const MAX_PARTICIPANTS_PER_HOST: u16 = 120;

/// The value of `ROS_AUTOMATIC_DISCOVERY_RANGE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiscoveryRange {
    Localhost,
    Subnet,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub domain: u32,
    pub range: DiscoveryRange,
    /// The hosts of `ROS_STATIC_PEERS`, which are contacted whatever the range is.
    pub peers: Vec<Ipv4Addr>,
    /// The buffer size to request for each socket. The kernel grants at most `net.core.rmem_max`.
    pub socket_buffer: usize,
    /// Asks other Roswright processes to leave our endpoints out of their graphs.
    pub is_observer: bool,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SettingsError {
    #[error("ROS_DOMAIN_ID is `{0}`, and must be from 0 to {MAX_DOMAIN}")]
    InvalidDomain(String),
    #[error("ROS_AUTOMATIC_DISCOVERY_RANGE is `OFF`, so no node can be found")]
    DiscoveryOff,
    #[error(
        "ROS_AUTOMATIC_DISCOVERY_RANGE is `{0}`; use `SUBNET`, `LOCALHOST` or `SYSTEM_DEFAULT`"
    )]
    InvalidRange(String),
    #[error("`{0}` in ROS_STATIC_PEERS has no IPv4 address")]
    UnresolvedPeer(String),
}

impl Settings {
    pub const DEFAULT_SOCKET_BUFFER: usize = 8 << 20;

    pub fn from_environment() -> Result<Settings, SettingsError> {
        Settings::from_variables(|name| std::env::var(name).ok())
    }

    fn from_variables(lookup: impl Fn(&str) -> Option<String>) -> Result<Settings, SettingsError> {
        // A blank variable counts as not set.
        let variable = |name: &str| {
            let value = lookup(name)?.trim().to_string();
            debug!("{name} is {value:?}");
            (!value.is_empty()).then_some(value)
        };

        let domain = variable("ROS_DOMAIN_ID").map_or(Ok(0), parse_domain)?;

        // The older variable takes precedence.
        let range = if variable("ROS_LOCALHOST_ONLY").as_deref() == Some("1") {
            DiscoveryRange::Localhost
        } else {
            parse_range(variable("ROS_AUTOMATIC_DISCOVERY_RANGE").as_deref())?
        };

        let peers = variable("ROS_STATIC_PEERS")
            .unwrap_or_default()
            .split(';')
            .map(str::trim)
            .filter(|host| !host.is_empty())
            .map(resolve_peer)
            .collect::<Result<_, _>>()?;

        Ok(Settings {
            domain,
            range,
            peers,
            socket_buffer: Settings::DEFAULT_SOCKET_BUFFER,
            is_observer: false,
        })
    }

    /// The port of the domain's multicast discovery traffic.
    pub(crate) fn multicast_port(&self) -> u16 {
        (PORT_BASE + DOMAIN_GAIN * self.domain) as u16
    }

    /// The well-known ports for unicast discovery traffic, one for each participant of a host.
    pub(crate) fn unicast_ports(&self) -> impl Iterator<Item = u16> {
        (0..MAX_PARTICIPANTS_PER_HOST).filter_map(|participant| {
            let offset = DISCOVERY_UNICAST_OFFSET + PARTICIPANT_GAIN * participant;
            self.multicast_port().checked_add(offset)
        })
    }
}

fn parse_domain(text: String) -> Result<u32, SettingsError> {
    match text.parse() {
        Ok(domain) if domain <= MAX_DOMAIN => Ok(domain),
        _ => Err(SettingsError::InvalidDomain(text)),
    }
}

fn parse_range(text: Option<&str>) -> Result<DiscoveryRange, SettingsError> {
    match text {
        None | Some("SUBNET" | "SYSTEM_DEFAULT") => Ok(DiscoveryRange::Subnet),
        Some("LOCALHOST") => Ok(DiscoveryRange::Localhost),
        Some("OFF") => Err(SettingsError::DiscoveryOff),
        Some(other) => Err(SettingsError::InvalidRange(other.into())),
    }
}

fn resolve_peer(host: &str) -> Result<Ipv4Addr, SettingsError> {
    let mut addresses = (host, 0).to_socket_addrs().into_iter().flatten();
    addresses
        .find_map(|address| match address {
            SocketAddr::V4(address) => Some(*address.ip()),
            SocketAddr::V6(_) => None,
        })
        .ok_or_else(|| SettingsError::UnresolvedPeer(host.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(variables: &[(&str, &str)]) -> Result<Settings, SettingsError> {
        Settings::from_variables(|wanted| {
            let (_, value) = variables.iter().find(|(name, _)| *name == wanted)?;
            Some(value.to_string())
        })
    }

    #[test]
    fn a_blank_environment_means_domain_zero_on_the_subnet() {
        let settings = settings(&[("ROS_DOMAIN_ID", " ")]).unwrap();
        assert_eq!(settings.domain, 0);
        assert_eq!(settings.range, DiscoveryRange::Subnet);
    }

    #[test]
    fn ports_follow_the_default_mapping() {
        let settings = settings(&[("ROS_DOMAIN_ID", "1")]).unwrap();
        let ports: Vec<u16> = settings.unicast_ports().collect();

        assert_eq!(settings.multicast_port(), 7650);
        assert_eq!(ports[..2], [7660, 7662]);
        assert_eq!(ports.last(), Some(&7898));
    }

    #[test]
    fn the_last_domain_has_fewer_ports() {
        let last = settings(&[("ROS_DOMAIN_ID", "232")]).unwrap();
        assert_eq!(last.unicast_ports().last(), Some(65534));

        let error = settings(&[("ROS_DOMAIN_ID", "233")]).unwrap_err();
        assert_eq!(error, SettingsError::InvalidDomain("233".into()));
    }

    #[test]
    fn localhost_only_overrides_the_range() {
        let off = ("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF");
        assert_eq!(settings(&[off]).unwrap_err(), SettingsError::DiscoveryOff);

        let local = settings(&[off, ("ROS_LOCALHOST_ONLY", "1")]).unwrap();
        assert_eq!(local.range, DiscoveryRange::Localhost);
    }

    #[test]
    fn static_peers_are_separated_by_semicolons() {
        let settings = settings(&[("ROS_STATIC_PEERS", "127.0.0.2; 127.0.0.3;")]).unwrap();
        let expected = [Ipv4Addr::new(127, 0, 0, 2), Ipv4Addr::new(127, 0, 0, 3)];
        assert_eq!(settings.peers, expected);
    }
}
