//! UDP sockets that receive a whole burst, even where the kernel grants small buffers.
//!
//! Linux often limits a socket to 208 kB, which one image overruns. So several sockets share the
//! port, the kernel spreads large datagrams over them, and timestamps restore their order.

use nix::libc::{self, sock_filter, sock_fprog};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg, setsockopt, sockopt};
use socket2::{Domain, Socket, Type};
use std::io::{IoSliceMut, Result};
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::os::fd::AsRawFd;
use std::time::Duration;

const MAX_SOCKETS_PER_PORT: usize = 32;
/// Datagrams up to this size all go to the first socket of a port.
const MAX_SMALL_DATAGRAM: u32 = 1200;
/// The kernel doubles a buffer size, and keeps it in an `int`.
const MAX_BUFFER_SIZE: usize = 1 << 29;
const SEND_TIMEOUT: Duration = Duration::from_millis(100);

pub struct Datagram {
    pub bytes: Vec<u8>,
    pub source: Ipv4Addr,
    /// When the kernel received it, in nanoseconds since 1970.
    pub received: i64,
}

pub struct ReceiveSocket {
    pub socket: UdpSocket,
    /// The datagrams that the kernel has dropped so far because the buffer was full.
    pub drop_count: u32,
}

/// The size of the receive buffer that the kernel gives a socket that requests `requested`.
pub fn granted_buffer(requested: usize) -> Result<usize> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_recv_buffer_size(requested.min(MAX_BUFFER_SIZE))?;

    // Linux reports twice the size, as it allows for its own overhead.
    Ok(socket.recv_buffer_size()? / 2)
}

impl ReceiveSocket {
    /// Binds a port that no other socket has. Port 0 is any free one.
    pub fn bind(address: SocketAddrV4, buffer_size: usize) -> Result<ReceiveSocket> {
        ReceiveSocket::bind_with(address, buffer_size, |_| Ok(()))
    }

    /// Binds the port of a multicast group, which all participants of the host share.
    pub fn bind_multicast(group: SocketAddrV4, buffer_size: usize) -> Result<ReceiveSocket> {
        ReceiveSocket::bind_with(group, buffer_size, |socket| {
            socket.set_reuse_address(true)?;
            socket.set_reuse_port(true)
        })
    }

    /// Binds enough sockets to one free port that their buffers hold about `total_size` together.
    pub fn bind_group(
        address: Ipv4Addr,
        buffer_size: usize,
        total_size: usize,
    ) -> Result<Vec<ReceiveSocket>> {
        let size_with_overhead = (2 * granted_buffer(buffer_size)?).max(1);
        let count = (total_size / size_with_overhead).clamp(1, MAX_SOCKETS_PER_PORT);

        let first = ReceiveSocket::bind(SocketAddrV4::new(address, 0), buffer_size)?;
        if count == 1 {
            return Ok(vec![first]);
        }

        // Set only after binding, so that the kernel does not choose the port of another group.
        setsockopt(&first.socket, sockopt::ReusePort, &true)?;

        let shared = SocketAddrV4::new(address, first.port()?);
        let mut group = vec![first];
        for _ in 1..count {
            let reuse_port = |socket: &Socket| socket.set_reuse_port(true);
            group.push(ReceiveSocket::bind_with(shared, buffer_size, reuse_port)?);
        }

        spread_large_datagrams(&group[0].socket, count)?;
        Ok(group)
    }

    fn bind_with(
        address: SocketAddrV4,
        buffer_size: usize,
        configure: impl FnOnce(&Socket) -> Result<()>,
    ) -> Result<ReceiveSocket> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_recv_buffer_size(buffer_size.min(MAX_BUFFER_SIZE))?;
        socket.set_send_buffer_size(buffer_size.min(MAX_BUFFER_SIZE))?;
        socket.set_write_timeout(Some(SEND_TIMEOUT))?;

        // Each datagram then comes with its time of arrival, and the count of drops.
        setsockopt(&socket, sockopt::ReceiveTimestampns, &true)?;
        setsockopt(&socket, sockopt::RxqOvfl, &1)?;

        configure(&socket)?;
        socket.bind(&address.into())?;
        Ok(ReceiveSocket {
            socket: socket.into(),
            drop_count: 0,
        })
    }

    pub fn port(&self) -> Result<u16> {
        Ok(self.socket.local_addr()?.port())
    }

    /// Takes a datagram if one is waiting. `scratch` must be able to hold the largest.
    pub fn try_receive(&mut self, scratch: &mut [u8]) -> Option<Datagram> {
        let mut control_buffer = [0; 64];
        let mut slices = [IoSliceMut::new(scratch)];
        let message = recvmsg::<SockaddrIn>(
            self.socket.as_raw_fd(),
            &mut slices,
            Some(&mut control_buffer),
            MsgFlags::MSG_DONTWAIT,
        )
        .ok()?;

        let mut received = None;
        for control in message.cmsgs().into_iter().flatten() {
            match control {
                ControlMessageOwned::ScmTimestampns(time) => {
                    received = Some(Duration::from(time).as_nanos() as i64);
                }
                ControlMessageOwned::RxqOvfl(count) => self.drop_count = count,
                _ => {}
            }
        }

        let length = message.bytes;
        let source = message.address.map(|address| address.ip());
        Some(Datagram {
            bytes: scratch[..length].into(),
            source: source.unwrap_or(Ipv4Addr::UNSPECIFIED),
            received: received.unwrap_or_else(crate::now),
        })
    }
}

/// Attaches a classic BPF program that chooses one of the `socket_count` sockets of a port:
///
/// ```text
/// if length <= MAX_SMALL_DATAGRAM { 0 } else { random % socket_count }
/// ```
fn spread_large_datagrams(socket: &UdpSocket, socket_count: usize) -> Result<()> {
    use libc::{BPF_A, BPF_ABS, BPF_ALU, BPF_JGT, BPF_JMP, BPF_K, BPF_LD, BPF_LEN, BPF_MOD};
    use libc::{BPF_RET, BPF_W, SKF_AD_OFF, SKF_AD_RANDOM};

    let instruction = |code: u32, operand: u32| sock_filter {
        code: code as u16,
        jt: 0,
        jf: 0,
        k: operand,
    };
    let skip_next_if_large = sock_filter {
        jt: 1,
        ..instruction(BPF_JMP | BPF_JGT | BPF_K, MAX_SMALL_DATAGRAM)
    };
    let random_number = (SKF_AD_OFF + SKF_AD_RANDOM) as u32;

    let mut instructions = [
        instruction(BPF_LD | BPF_W | BPF_LEN, 0),
        skip_next_if_large,
        instruction(BPF_RET | BPF_K, 0),
        instruction(BPF_LD | BPF_W | BPF_ABS, random_number),
        instruction(BPF_ALU | BPF_MOD | BPF_K, socket_count as u32),
        instruction(BPF_RET | BPF_A, 0),
    ];
    let program = sock_fprog {
        len: instructions.len() as u16,
        filter: instructions.as_mut_ptr(),
    };
    Ok(setsockopt(socket, sockopt::AttachReusePortCbpf, &program)?)
}
