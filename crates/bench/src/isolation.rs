//! Keeps a load test apart from all other ROS traffic.

use nix::sched::{CloneFlags, unshare};
use nix::sys::socket::{AddressFamily, MsgFlags, SockFlag, SockProtocol, SockType, send, socket};
use std::os::fd::AsRawFd;

const NEW_LINK: u16 = 16;
const REQUEST: u16 = 1;
const LOOPBACK: u32 = 1;
const UP_WITH_MULTICAST: u32 = 0x1001;

/// Moves this process, which must have no other thread, into a network of its own. `Ok(false)` if it may not.
pub fn enter_private_network() -> std::io::Result<bool> {
    let (user, group) = (nix::unistd::geteuid(), nix::unistd::getegid());
    if unshare(CloneFlags::CLONE_NEWNET).is_err() {
        // Where a security module takes the new namespace's rights away, there is no way back.
        let is_restricted =
            std::fs::read_to_string("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
                .is_ok_and(|text| text.trim() == "1");
        if is_restricted || unshare(CloneFlags::CLONE_NEWUSER | CloneFlags::CLONE_NEWNET).is_err() {
            return Ok(false);
        }
        for (file, text) in [
            ("setgroups", "deny".into()),
            ("uid_map", format!("{user} {user} 1")),
            ("gid_map", format!("{group} {group} 1")),
        ] {
            std::fs::write(format!("/proc/self/{file}"), text)?;
        }
    }
    // A `nlmsghdr` and an `ifinfomsg`.
    let words = [0, 0, 0, LOOPBACK, UP_WITH_MULTICAST, UP_WITH_MULTICAST].map(u32::to_ne_bytes);
    let message = [
        &32u32.to_ne_bytes()[..],
        &NEW_LINK.to_ne_bytes(),
        &REQUEST.to_ne_bytes(),
        words.as_flattened(),
    ]
    .concat();
    let route = socket(
        AddressFamily::Netlink,
        SockType::Raw,
        SockFlag::SOCK_CLOEXEC,
        SockProtocol::NetlinkRoute,
    )?;
    Ok(send(route.as_raw_fd(), &message, MsgFlags::empty()).map(|_| true)?)
}
