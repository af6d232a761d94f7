//! Sockets that take a burst whole, even where the kernel grants small buffers.
//!
//! Linux often limits a socket to 208 kB, which one image overruns. So several sockets share the port, the
//! kernel deals large datagrams out among them, and their time stamps put them back in order.

use nix::libc::{self, sock_filter, sock_fprog};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg, setsockopt, sockopt};
use socket2::{Domain, Socket, Type};
use std::io::{IoSliceMut, Result};
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::os::fd::AsRawFd;

const MOST_SOCKETS: usize = 32;
/// Smaller datagrams all go to the first socket.
const LARGE_DATAGRAM: u32 = 1200;

pub struct Datagram {
    pub bytes: Vec<u8>,
    pub from: Ipv4Addr,
    /// When the kernel took it.
    pub time: i64,
}

pub struct Inlet {
    pub socket: UdpSocket,
    /// Datagrams that the kernel has dropped because the buffer was full.
    pub drops: u32,
}

/// What the kernel gives a socket that asks for `wanted`.
pub fn granted_buffer(wanted: usize) -> Result<usize> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_recv_buffer_size(wanted.min(1 << 29))?;
    // Linux reports twice the size, with its own overhead.
    Ok(socket.recv_buffer_size()? / 2)
}

impl Inlet {
    pub fn open(
        address: SocketAddrV4,
        buffer: usize,
        prepare: impl FnOnce(&Socket) -> Result<()>,
    ) -> Result<Inlet> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_recv_buffer_size(buffer.min(1 << 29))?;
        socket.set_send_buffer_size(buffer.min(1 << 29))?;
        socket.set_write_timeout(Some(std::time::Duration::from_millis(100)))?;
        setsockopt(&socket, sockopt::ReceiveTimestampns, &true)?;
        setsockopt(&socket, sockopt::RxqOvfl, &1)?;
        prepare(&socket)?;
        socket.bind(&address.into())?;
        Ok(Inlet {
            socket: socket.into(),
            drops: 0,
        })
    }

    /// Together they hold about `total`, on one free port.
    pub fn open_group(address: Ipv4Addr, buffer: usize, total: usize) -> Result<Vec<Inlet>> {
        let count = (total / (2 * granted_buffer(buffer)?).max(1)).clamp(1, MOST_SOCKETS);
        let first = Inlet::open(SocketAddrV4::new(address, 0), buffer, |_| Ok(()))?;
        let address = SocketAddrV4::new(address, first.port()?);
        let mut inlets = vec![first];
        if count > 1 {
            // Only now, so that the port is no other group's.
            setsockopt(&inlets[0].socket, sockopt::ReusePort, &true)?;
            for _ in 1..count {
                inlets.push(Inlet::open(address, buffer, |socket| {
                    socket.set_reuse_port(true)
                })?);
            }
            let step = |code: u32, k: u32, jt, jf| sock_filter {
                code: code as u16,
                jt,
                jf,
                k,
            };
            let mut program = [
                step(libc::BPF_LD | libc::BPF_W | libc::BPF_LEN, 0, 0, 0),
                step(
                    libc::BPF_JMP | libc::BPF_JGT | libc::BPF_K,
                    LARGE_DATAGRAM,
                    1,
                    0,
                ),
                step(libc::BPF_RET | libc::BPF_K, 0, 0, 0),
                step(
                    libc::BPF_LD | libc::BPF_W | libc::BPF_ABS,
                    (libc::SKF_AD_OFF + libc::SKF_AD_RANDOM) as u32,
                    0,
                    0,
                ),
                step(
                    libc::BPF_ALU | libc::BPF_MOD | libc::BPF_K,
                    count as u32,
                    0,
                    0,
                ),
                step(libc::BPF_RET | libc::BPF_A, 0, 0, 0),
            ];
            setsockopt(
                &inlets[0].socket,
                sockopt::AttachReusePortCbpf,
                &sock_fprog {
                    len: program.len() as u16,
                    filter: program.as_mut_ptr(),
                },
            )?;
        }
        Ok(inlets)
    }

    pub fn port(&self) -> Result<u16> {
        Ok(self.socket.local_addr()?.port())
    }

    /// `None` when nothing waits.
    pub fn receive(&mut self, buffer: &mut [u8]) -> Option<Datagram> {
        let (mut control, mut parts) = ([0; 64], [IoSliceMut::new(buffer)]);
        let message = recvmsg::<SockaddrIn>(
            self.socket.as_raw_fd(),
            &mut parts,
            Some(&mut control),
            MsgFlags::MSG_DONTWAIT,
        )
        .ok()?;
        let mut time = None;
        for note in message.cmsgs().into_iter().flatten() {
            match note {
                ControlMessageOwned::ScmTimestampns(stamp) => {
                    time = Some(std::time::Duration::from(stamp).as_nanos() as i64)
                }
                ControlMessageOwned::RxqOvfl(drops) => self.drops = drops,
                _ => {}
            }
        }
        let (length, from) = (
            message.bytes,
            message
                .address
                .map_or(Ipv4Addr::UNSPECIFIED, |address| address.ip()),
        );
        Some(Datagram {
            bytes: buffer[..length].into(),
            from,
            time: time.unwrap_or_else(crate::now),
        })
    }
}
