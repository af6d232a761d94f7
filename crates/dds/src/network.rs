//! The interfaces, ports and sockets of a participant.

use crate::settings::{DiscoveryRange, Settings};
use crate::sockets::{Datagram, ReceiveSocket};
use nix::net::if_::InterfaceFlags;
use nix::poll::{PollFd, PollFlags, ppoll};
use socket2::SockRef;
use std::io::{Error, Result};
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::os::fd::AsFd;
use std::time::Duration;
use tracing::{debug, trace};

/// The default group of SPDP (§9.6.1.4).
pub const MULTICAST_GROUP: Ipv4Addr = Ipv4Addr::new(239, 255, 0, 1);
/// As many participants of a host as `rmw_fastrtps` tries without multicast.
const PROBED_PARTICIPANTS: usize = 32;
/// From one socket in one poll, so that a flood does not keep the caller from its other work.
const MAX_DATAGRAMS_PER_POLL: usize = 2048;
const MAX_DATAGRAM_SIZE: usize = 1 << 16;

/// Sends datagrams. A writer needs no more than this, and so can be tested without a socket.
pub trait Transport {
    /// Reports no failure, as UDP may lose the datagram anyway.
    fn send(&self, datagram: &[u8], destination: SocketAddrV4);
}

/// Where other participants can reach us.
#[derive(Debug)]
pub struct Locators {
    pub addresses: Vec<Ipv4Addr>,
    /// For discovery, which RTPS calls metatraffic.
    pub metatraffic_port: u16,
    pub user_port: u16,
}

/// An IPv4 address of an interface that is up.
#[derive(Debug)]
struct Interface {
    address: Ipv4Addr,
    /// It has a carrier.
    is_running: bool,
}

pub struct Network {
    settings: Settings,
    interfaces: Vec<Interface>,
    /// The interfaces on which the multicast group could be joined.
    multicast_interfaces: Vec<Ipv4Addr>,
    locators: Locators,
    /// First the socket for unicast discovery, then those for user data, then any for multicast.
    sockets: Vec<ReceiveSocket>,
    /// Several sockets share the user port, so datagrams must be put back in order.
    needs_reordering: bool,
    /// Datagrams that were read early: another socket may still hold an older one.
    held_back: Vec<Datagram>,
    scratch: Vec<u8>,
}

impl Network {
    pub fn open(settings: &Settings) -> Result<Network> {
        let interfaces = list_interfaces()?;
        debug!(?interfaces, "found the interfaces that are up");
        if interfaces.is_empty() {
            return Err(Error::other("no network interface is up, not even `lo`"));
        }

        let bind_address = if is_loopback_only(settings) {
            Ipv4Addr::LOCALHOST
        } else {
            Ipv4Addr::UNSPECIFIED
        };
        let metatraffic_socket = bind_metatraffic_port(bind_address, settings)?;
        let user_sockets = ReceiveSocket::bind_group(
            bind_address,
            settings.socket_buffer,
            Settings::DEFAULT_SOCKET_BUFFER,
        )?;

        let locators = Locators {
            addresses: announced_addresses(&interfaces, settings),
            metatraffic_port: metatraffic_socket.port()?,
            user_port: user_sockets[0].port()?,
        };
        debug!(%bind_address, ?locators, user_sockets = user_sockets.len(), "bound the ports");

        let needs_reordering = user_sockets.len() > 1;
        let mut sockets = vec![metatraffic_socket];
        sockets.extend(user_sockets);

        let mut network = Network {
            settings: settings.clone(),
            interfaces,
            multicast_interfaces: Vec::new(),
            locators,
            sockets,
            needs_reordering,
            held_back: Vec::new(),
            scratch: vec![0; MAX_DATAGRAM_SIZE],
        };
        if settings.range == DiscoveryRange::Subnet {
            network.join_multicast_group()?;
        }
        Ok(network)
    }

    fn multicast_locator(&self) -> SocketAddrV4 {
        SocketAddrV4::new(MULTICAST_GROUP, self.settings.multicast_port())
    }

    fn join_multicast_group(&mut self) -> Result<()> {
        let group = self.multicast_locator();
        let receiver = ReceiveSocket::bind_multicast(group, self.settings.socket_buffer)?;

        for &Interface { address, .. } in &self.interfaces {
            match receiver.socket.join_multicast_v4(group.ip(), &address) {
                Ok(()) => {
                    debug!("joined the multicast group {group} on {address}");
                    self.multicast_interfaces.push(address);
                }
                Err(error) => debug!("cannot join the group {group} on {address}: {error}"),
            }
        }

        self.sockets.push(receiver);
        Ok(())
    }

    pub fn locators(&self) -> &Locators {
        &self.locators
    }

    /// Whether the address is one of this host, in this network namespace.
    pub fn is_local(&self, address: Ipv4Addr) -> bool {
        address.is_loopback() || self.interfaces.iter().any(|it| it.address == address)
    }

    /// Whether the discovery range, or the list of static peers, allows talking to this host.
    pub fn is_in_range(&self, address: Ipv4Addr) -> bool {
        self.settings.range == DiscoveryRange::Subnet
            || self.is_local(address)
            || self.settings.peers.contains(&address)
    }

    pub fn dropped_datagrams(&self) -> u64 {
        let counts = self.sockets.iter().map(|socket| socket.drop_count);
        counts.map(u64::from).sum()
    }

    fn sending_socket(&self) -> &UdpSocket {
        &self.sockets[0].socket
    }

    /// Sends to the domain's multicast group, on each interface that has joined it.
    pub fn multicast(&self, datagram: &[u8]) {
        let socket = SockRef::from(self.sending_socket());
        for interface in &self.multicast_interfaces {
            if socket.set_multicast_if_v4(interface).is_ok() {
                self.send(datagram, self.multicast_locator());
            }
        }
    }

    /// Sends to the well-known ports of this host and of the static peers, which finds
    /// participants without multicast.
    pub fn send_to_well_known_ports(&self, datagram: &[u8]) {
        for &host in self.settings.peers.iter().chain([&Ipv4Addr::LOCALHOST]) {
            for port in self.settings.unicast_ports().take(PROBED_PARTICIPANTS) {
                self.send(datagram, SocketAddrV4::new(host, port));
            }
        }
    }

    /// Waits for datagrams for at most `timeout`, and returns them in the order of their arrival.
    pub fn receive(&mut self, timeout: Duration) -> Vec<Datagram> {
        let mut datagrams = std::mem::take(&mut self.held_back);
        let first_new = datagrams.len();
        let timeout = if datagrams.is_empty() {
            timeout
        } else {
            Duration::ZERO
        };
        let mut readable = self.wait_until_readable(timeout);

        // A second look, after this time is taken, finds every datagram that is older.
        let cutoff = crate::now();
        if self.needs_reordering && !readable.is_empty() {
            readable = self.wait_until_readable(Duration::ZERO);
        }

        for index in readable {
            let socket = &mut self.sockets[index];
            let waiting = std::iter::from_fn(|| socket.try_receive(&mut self.scratch));
            datagrams.extend(waiting.take(MAX_DATAGRAMS_PER_POLL));
        }

        if self.needs_reordering {
            self.held_back = datagrams
                .extract_if(first_new.., |datagram| datagram.received > cutoff)
                .collect();
            datagrams.sort_by_key(|datagram| datagram.received);
        }
        datagrams
    }

    /// Returns the indices of the sockets that hold a datagram.
    fn wait_until_readable(&self, timeout: Duration) -> Vec<usize> {
        let mut descriptors: Vec<PollFd> = self
            .sockets
            .iter()
            .map(|receiver| PollFd::new(receiver.socket.as_fd(), PollFlags::POLLIN))
            .collect();

        // A signal ends the wait early with an error, and lets the caller react to it.
        let _ = ppoll(&mut descriptors, Some(timeout.into()), None);

        (0..descriptors.len())
            .filter(|&index| descriptors[index].any() == Some(true))
            .collect()
    }
}

impl Transport for Network {
    fn send(&self, datagram: &[u8], destination: SocketAddrV4) {
        if let Err(error) = self.sending_socket().send_to(datagram, destination) {
            trace!("cannot send to {destination}: {error}");
        }
    }
}

fn list_interfaces() -> Result<Vec<Interface>> {
    let interfaces = nix::ifaddrs::getifaddrs()?
        .filter(|entry| entry.flags.contains(InterfaceFlags::IFF_UP))
        .filter_map(|entry| {
            Some(Interface {
                address: entry.address?.as_sockaddr_in()?.ip(),
                is_running: entry.flags.contains(InterfaceFlags::IFF_RUNNING),
            })
        });
    Ok(interfaces.collect())
}

fn is_loopback_only(settings: &Settings) -> bool {
    settings.range == DiscoveryRange::Localhost && settings.peers.is_empty()
}

/// The addresses to put in our locators, the preferred one first.
fn announced_addresses(interfaces: &[Interface], settings: &Settings) -> Vec<Ipv4Addr> {
    if is_loopback_only(settings) {
        return vec![Ipv4Addr::LOCALHOST];
    }

    let mut addresses: Vec<Ipv4Addr> = interfaces
        .iter()
        .filter(|interface| interface.is_running && !interface.address.is_loopback())
        .map(|interface| interface.address)
        .collect();
    if addresses.is_empty() || settings.range == DiscoveryRange::Localhost {
        addresses.insert(0, Ipv4Addr::LOCALHOST);
    }
    addresses
}

/// Binds the first well-known port that is free, or else any port.
fn bind_metatraffic_port(address: Ipv4Addr, settings: &Settings) -> Result<ReceiveSocket> {
    const ANY_PORT: u16 = 0;

    let bind = |port| ReceiveSocket::bind(SocketAddrV4::new(address, port), settings.socket_buffer);
    settings
        .unicast_ports()
        .chain([ANY_PORT])
        .find_map(|port| bind(port).ok())
        .ok_or_else(|| Error::other("no UDP port is free"))
}
