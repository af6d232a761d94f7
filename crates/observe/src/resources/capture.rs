//! Network bytes by port. Linux counts none for a process, so this reads the headers of packets.

use super::sockets::Port;
use nix::libc;
use nix::sys::socket::{LinkAddr, recvfrom, setsockopt, sockopt};
use rustc_hash::FxHashMap;
use socket2::{Domain, Protocol, SockFilter, Socket, Type};
use std::os::fd::AsRawFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

const HEADER_BYTES: usize = 68;
/// Packets wait in the socket meanwhile.
const PAUSE: Duration = Duration::from_millis(25);

/// Received and sent.
pub type Bytes = FxHashMap<Port, [u64; 2]>;

pub struct Capture(Arc<Mutex<Bytes>>);

/// The local port, and the length with the IP header. The first fragment of a datagram stands for all of it.
fn measure(packet: &[u8], is_outgoing: bool) -> Option<(Port, u64)> {
    let number = |at: usize| Some(u16::from_be_bytes(*packet.get(at..)?.first_chunk()?));
    let (protocol, header, length) = match packet.first()? >> 4 {
        4 if number(6)? & 0x1fff == 0 => (
            *packet.get(9)?,
            usize::from(packet[0] & 15) * 4,
            u64::from(number(2)?),
        ),
        6 => (*packet.get(6)?, 40, 40 + u64::from(number(4)?)),
        _ => return None,
    };
    let port = Port {
        is_tcp: protocol == 6,
        number: number(header + if is_outgoing { 0 } else { 2 })?,
    };
    match protocol {
        6 => Some((port, length)),
        17 => Some((port, header as u64 + u64::from(number(header + 4)?))),
        _ => None,
    }
}

impl Capture {
    pub fn open() -> Result<Socket, String> {
        let open = || {
            let socket = Socket::new(
                Domain::PACKET,
                Type::DGRAM.nonblocking(),
                Some(Protocol::from(i32::from((libc::ETH_P_ALL as u16).to_be()))),
            )?;
            socket.attach_filter(&[SockFilter::new(
                libc::BPF_RET as u16,
                0,
                0,
                HEADER_BYTES as u32,
            )])?;
            setsockopt(&socket, sockopt::RcvBufForce, &(16 << 20))
                .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &(16 << 20)))?;
            std::io::Result::Ok(socket)
        };
        open().map_err(|cause| {
            format!("counting the network bytes of a process needs CAP_NET_RAW: {cause}")
        })
    }

    /// Its thread ends when it is dropped.
    pub fn start() -> Result<Capture, String> {
        let (socket, counts) = (Capture::open()?, Arc::new(Mutex::new(Bytes::default())));
        let shared = Arc::downgrade(&counts);
        std::thread::spawn(move || {
            let mut packet = [0; HEADER_BYTES];
            while let Some(counts) = shared.upgrade() {
                if let Ok(mut counts) = counts.lock() {
                    for _ in 0..20_000 {
                        let Ok((length, Some(from))) =
                            recvfrom::<LinkAddr>(socket.as_raw_fd(), &mut packet)
                        else {
                            break;
                        };
                        let is_outgoing = from.pkttype() == libc::PACKET_OUTGOING;
                        measure(&packet[..length], is_outgoing)
                            .into_iter()
                            .for_each(|(port, bytes)| {
                                counts.entry(port).or_default()[usize::from(is_outgoing)] += bytes
                            });
                    }
                }
                drop(counts);
                std::thread::sleep(PAUSE);
            }
        });
        Ok(Capture(counts))
    }

    /// Since the last call.
    pub fn take(&self) -> Bytes {
        self.0
            .lock()
            .map(|mut counts| std::mem::take(&mut *counts))
            .unwrap_or_default()
    }
}
