//! The addresses and ports of a participant.

use crate::settings::{Range, Settings};
use crate::sockets::{Datagram, Inlet};
use nix::net::if_::InterfaceFlags;
use nix::poll::{PollFd, PollFlags, ppoll};
use socket2::SockRef;
use std::io::{Error, Result};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::AsFd;
use std::time::Duration;

const GROUP: Ipv4Addr = Ipv4Addr::new(239, 255, 0, 1);
/// As many participants of a host as `rmw_fastrtps` tries without multicast.
const PROBED_PARTICIPANTS: usize = 32;
/// A flood must not keep the owner from its other work.
const MOST_AT_ONCE: usize = 2048;

pub struct Network {
    settings: Settings,
    /// The first is for discovery, and sends everything.
    inlets: Vec<Inlet>,
    own: Vec<Ipv4Addr>,
    multicast: Vec<Ipv4Addr>,
    pub announced: Vec<Ipv4Addr>,
    pub discovery_port: u16,
    pub data_port: u16,
    is_spread: bool,
    buffer: Vec<u8>,
    /// Taken before an earlier datagram in another socket may have been.
    held: Vec<Datagram>,
}

impl Network {
    pub fn open(settings: &Settings) -> Result<Network> {
        let up = nix::ifaddrs::getifaddrs()?
            .filter(|interface| interface.flags.contains(InterfaceFlags::IFF_UP));
        let up: Vec<_> = up
            .filter_map(|interface| {
                Some((interface.address?.as_sockaddr_in()?.ip(), interface.flags))
            })
            .collect();
        let is_closed = settings.range == Range::Localhost && settings.peers.is_empty();
        let usable = up.iter().filter(|(address, flags)| {
            !address.is_loopback() && !is_closed && flags.contains(InterfaceFlags::IFF_RUNNING)
        });
        let mut announced: Vec<Ipv4Addr> = usable.map(|(address, _)| *address).collect();
        if announced.is_empty() || settings.range == Range::Localhost {
            announced.insert(0, Ipv4Addr::LOCALHOST);
        }
        if up.is_empty() {
            return Err(Error::other("no network interface is up, not even `lo`"));
        }

        let (bound, buffer) = (
            if is_closed {
                Ipv4Addr::LOCALHOST
            } else {
                Ipv4Addr::UNSPECIFIED
            },
            settings.socket_buffer,
        );
        let free = settings
            .unicast_ports()
            .chain([0])
            .find_map(|port| Inlet::open(SocketAddrV4::new(bound, port), buffer, |_| Ok(())).ok());
        let mut inlets = vec![free.ok_or_else(|| Error::other("no UDP port is free"))?];
        let group = Inlet::open_group(bound, buffer, Settings::WANTED_BUFFER)?;
        let (discovery_port, data_port, is_spread) =
            (inlets[0].port()?, group[0].port()?, group.len() > 1);
        inlets.extend(group);
        let mut multicast = Vec::new();
        if settings.range == Range::Subnet {
            let inlet = Inlet::open(
                SocketAddrV4::new(GROUP, settings.multicast_port()),
                buffer,
                |socket| {
                    socket
                        .set_reuse_address(true)
                        .and(socket.set_reuse_port(true))
                },
            )?;
            multicast.extend(
                up.iter()
                    .map(|(address, _)| *address)
                    .filter(|address| inlet.socket.join_multicast_v4(&GROUP, address).is_ok()),
            );
            inlets.push(inlet);
        }
        let own = up.into_iter().map(|(address, _)| address).collect();
        Ok(Network {
            settings: settings.clone(),
            inlets,
            own,
            multicast,
            announced,
            discovery_port,
            data_port,
            is_spread,
            buffer: vec![0; 1 << 16],
            held: Vec::new(),
        })
    }

    pub fn is_own(&self, address: Ipv4Addr) -> bool {
        address.is_loopback() || self.own.contains(&address)
    }

    pub fn is_in_range(&self, address: Ipv4Addr) -> bool {
        self.settings.range == Range::Subnet
            || self.is_own(address)
            || self.settings.peers.contains(&address)
    }

    pub fn drops(&self) -> u64 {
        self.inlets.iter().map(|inlet| u64::from(inlet.drops)).sum()
    }

    /// UDP may lose it anyway, so a failure is no error.
    pub fn send(&self, bytes: &[u8], to: SocketAddrV4) {
        let _ = self.inlets[0].socket.send_to(bytes, to);
    }

    /// To wherever a participant that is not known yet may listen.
    pub fn broadcast(&self, bytes: &[u8], with_probes: bool) {
        for interface in &self.multicast {
            if SockRef::from(&self.inlets[0].socket)
                .set_multicast_if_v4(interface)
                .is_ok()
            {
                self.send(
                    bytes,
                    SocketAddrV4::new(GROUP, self.settings.multicast_port()),
                );
            }
        }
        for host in self
            .settings
            .peers
            .iter()
            .chain([&Ipv4Addr::LOCALHOST])
            .filter(|_| with_probes)
        {
            self.settings
                .unicast_ports()
                .take(PROBED_PARTICIPANTS)
                .for_each(|port| self.send(bytes, SocketAddrV4::new(*host, port)));
        }
    }

    fn ready(&self, timeout: Duration) -> Vec<usize> {
        let mut waiting: Vec<PollFd> = self
            .inlets
            .iter()
            .map(|inlet| PollFd::new(inlet.socket.as_fd(), PollFlags::POLLIN))
            .collect();
        // A signal ends the wait early, as it should.
        let _ = ppoll(&mut waiting, Some(timeout.into()), None);
        (0..waiting.len())
            .filter(|&index| waiting[index].any() == Some(true))
            .collect()
    }

    /// In the order of their arrival.
    pub fn receive(&mut self, timeout: Duration) -> Vec<Datagram> {
        let mut ready = self.ready(if self.held.is_empty() {
            timeout
        } else {
            Duration::ZERO
        });
        let (mut datagrams, horizon) = (std::mem::take(&mut self.held), crate::now());
        let earlier = datagrams.len();
        if self.is_spread && !ready.is_empty() {
            ready = self.ready(Duration::ZERO);
        }
        for index in ready {
            datagrams.extend(
                std::iter::from_fn(|| self.inlets[index].receive(&mut self.buffer))
                    .take(MOST_AT_ONCE),
            );
        }
        if self.is_spread {
            self.held = datagrams
                .extract_if(earlier.., |datagram| datagram.time > horizon)
                .collect();
            datagrams.sort_by_key(|datagram| datagram.time);
        }
        datagrams
    }
}
