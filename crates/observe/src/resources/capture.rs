//! Counts network bytes by local port. Linux counts none for a process, so this reads the headers
//! of all packets.

use nix::libc;
use nix::sys::socket::{LinkAddr, recvfrom, setsockopt, sockopt};
use roswright_process::procfs::{Port, Protocol};
use rustc_hash::FxHashMap;
use socket2::{Domain, SockFilter, Socket, Type};
use std::io;
use std::os::fd::AsRawFd;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

/// The longest IPv4 header, and a UDP header. No more of a packet is copied.
const CAPTURED_BYTES: usize = 60 + 8;
const IPV6_HEADER_BYTES: usize = 40;

/// How often the socket is emptied. Packets wait in its buffer meanwhile.
const READ_PERIOD: Duration = Duration::from_millis(25);
const SOCKET_BUFFER: usize = 16 << 20;
/// Bounds the time for which the counts are locked.
const MAX_PACKETS_PER_READ: usize = 20_000;

#[derive(Debug, thiserror::Error)]
#[error("counting the network bytes of a process needs CAP_NET_RAW: {0}")]
pub struct CaptureError(io::Error);

/// In bytes, with IP headers.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub received: u64,
    pub sent: u64,
}

pub type TrafficByPort = FxHashMap<Port, Traffic>;

/// Counts on a thread of its own, which ends when this is dropped.
pub struct Capture(Arc<Mutex<TrafficByPort>>);

impl Capture {
    pub fn start() -> Result<Capture, CaptureError> {
        let socket = open_capture_socket()?;
        let traffic = Arc::default();

        let shared = Arc::downgrade(&traffic);
        std::thread::spawn(move || count_until_dropped(&socket, &shared));
        Ok(Capture(traffic))
    }

    /// The traffic since the last call.
    pub fn take(&self) -> TrafficByPort {
        self.0
            .lock()
            .map(|mut traffic| std::mem::take(&mut *traffic))
            .unwrap_or_default()
    }
}

pub fn open_capture_socket() -> Result<Socket, CaptureError> {
    open_packet_socket().map_err(CaptureError)
}

fn open_packet_socket() -> io::Result<Socket> {
    // packet(7) wants the protocol in network byte order. DGRAM strips the link-level header.
    let all_protocols = i32::from((libc::ETH_P_ALL as u16).to_be());
    let kind = Type::DGRAM.nonblocking();
    let socket = Socket::new(Domain::PACKET, kind, Some(all_protocols.into()))?;

    let keep_headers = SockFilter::new(libc::BPF_RET as u16, 0, 0, CAPTURED_BYTES as u32);
    socket.attach_filter(&[keep_headers])?;

    // Forcing the size goes past `net.core.rmem_max`, but needs CAP_NET_ADMIN.
    setsockopt(&socket, sockopt::RcvBufForce, &SOCKET_BUFFER)
        .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &SOCKET_BUFFER))?;
    Ok(socket)
}

fn count_until_dropped(socket: &Socket, shared: &Weak<Mutex<TrafficByPort>>) {
    while let Some(traffic) = shared.upgrade() {
        if let Ok(mut traffic) = traffic.lock() {
            count_waiting_packets(socket, &mut traffic);
        }

        // Holding it while asleep would keep it alive after the `Capture` is dropped.
        drop(traffic);
        std::thread::sleep(READ_PERIOD);
    }
}

fn count_waiting_packets(socket: &Socket, traffic: &mut TrafficByPort) {
    let mut buffer = [0; CAPTURED_BYTES];

    for _ in 0..MAX_PACKETS_PER_READ {
        let Ok((length, Some(link))) = recvfrom::<LinkAddr>(socket.as_raw_fd(), &mut buffer) else {
            break;
        };
        let Some(packet) = Packet::parse(&buffer[..length]) else {
            continue;
        };

        if link.pkttype() == libc::PACKET_OUTGOING {
            traffic.entry(packet.source).or_default().sent += packet.size;
        } else {
            traffic.entry(packet.destination).or_default().received += packet.size;
        }
    }
}

/// A TCP segment or a UDP datagram.
#[derive(Debug, PartialEq)]
struct Packet {
    source: Port,
    destination: Port,
    /// With the IP header.
    size: u64,
}

impl Packet {
    fn parse(bytes: &[u8]) -> Option<Packet> {
        let ip = IpHeader::parse(bytes)?;
        let transport = bytes.get(ip.header_size..)?;

        // TCP and UDP both start with the two ports.
        let source_port = u16_at(transport, 0)?;
        let destination_port = u16_at(transport, 2)?;

        let (protocol, size) = match i32::from(ip.protocol) {
            libc::IPPROTO_TCP => (Protocol::Tcp, ip.packet_size),
            // UDP's length covers all IP fragments, of which only the first shows the ports.
            libc::IPPROTO_UDP => {
                let udp_length = u16_at(transport, 4)?;
                (Protocol::Udp, ip.header_size + usize::from(udp_length))
            }
            _ => return None,
        };

        let port = |number| Port { protocol, number };
        Some(Packet {
            source: port(source_port),
            destination: port(destination_port),
            size: size as u64,
        })
    }
}

struct IpHeader {
    protocol: u8,
    header_size: usize,
    packet_size: usize,
}

impl IpHeader {
    /// Returns `None` for what is not IP, and for an IPv4 fragment that is not the first.
    fn parse(bytes: &[u8]) -> Option<IpHeader> {
        let version = bytes.first()? >> 4;

        match version {
            // RFC 791: the header's length is in 32-bit words, and three flags precede the offset.
            4 => {
                let fragment_offset = u16_at(bytes, 6)? & 0x1fff;
                let header = IpHeader {
                    protocol: *bytes.get(9)?,
                    header_size: usize::from(bytes[0] & 0x0f) * 4,
                    packet_size: u16_at(bytes, 2)?.into(),
                };
                (fragment_offset == 0).then_some(header)
            }
            // RFC 8200: the length leaves out the header. Extension headers are not followed.
            6 => Some(IpHeader {
                protocol: *bytes.get(6)?,
                header_size: IPV6_HEADER_BYTES,
                packet_size: IPV6_HEADER_BYTES + usize::from(u16_at(bytes, 4)?),
            }),
            _ => None,
        }
    }
}

fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An IPv4 packet of 1500 bytes, which is part of a UDP datagram of 4008 from port 7410 to 7411.
    fn udp_fragment(flags_and_offset: u16) -> Vec<u8> {
        let words: [u16; 14] = [
            0x4500,
            1500,
            0,
            flags_and_offset,
            0x4011,
            0,
            0,
            0,
            0,
            0,
            7410,
            7411,
            4008,
            0,
        ];
        words.into_iter().flat_map(u16::to_be_bytes).collect()
    }

    #[test]
    fn the_first_fragment_counts_for_the_whole_datagram() {
        const MORE_FRAGMENTS: u16 = 0x2000;

        let first = Packet::parse(&udp_fragment(MORE_FRAGMENTS)).unwrap();
        assert_eq!(first.source.number, 7410);
        assert_eq!(first.destination.number, 7411);
        assert_eq!(first.size, 4028);

        assert_eq!(Packet::parse(&udp_fragment(MORE_FRAGMENTS | 185)), None);
    }

    #[test]
    fn tcp_over_ipv6_counts_with_its_header() {
        let mut bytes = [0; 44];
        bytes[..7].copy_from_slice(&[0x60, 0, 0, 0, 0, 100, 6]);
        bytes[40..].copy_from_slice(&[0, 80, 0, 81]);

        let packet = Packet::parse(&bytes).unwrap();
        assert_eq!(packet.source.protocol, Protocol::Tcp);
        assert_eq!(packet.size, 140);
    }
}
