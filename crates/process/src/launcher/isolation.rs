//! A private network for this process and all that it starts, which keeps them apart from other ROS traffic.

use crate::procfs;
use nix::libc::{IFF_MULTICAST, IFF_UP, NLM_F_REQUEST, RTM_NEWLINK};
use nix::sched::{CloneFlags, unshare};
use nix::sys::socket::{AddressFamily, MsgFlags, SockFlag, SockProtocol, SockType, send, socket};
use nix::unistd::{getegid, geteuid};
use std::os::fd::AsRawFd;
use std::{fs, io};

/// The index of `lo` in every network namespace.
const LOOPBACK_INDEX: u32 = 1;
/// The size of a `nlmsghdr` and an `ifinfomsg`.
const LINK_REQUEST_BYTES: u32 = 32;

/// Moves this process, which must have no other thread, into a new network namespace with only a loopback interface.
///
/// Returns `Ok(false)`, and changes nothing, if this user may not have one.
pub fn enter_private_network() -> io::Result<bool> {
    let has_entered = unshare(CloneFlags::CLONE_NEWNET).is_ok() || enter_without_privileges()?;
    if has_entered {
        bring_up_loopback()?;
    }
    Ok(has_entered)
}

/// An ordinary user may have a network namespace inside a user namespace.
fn enter_without_privileges() -> io::Result<bool> {
    // AppArmor would let us in and then take the new namespace's rights away, and there is no way back.
    if procfs::sysctl("kernel/apparmor_restrict_unprivileged_userns") == Some(1) {
        return Ok(false);
    }

    // Inside the namespace, these are unknown until they are mapped.
    let user = geteuid();
    let group = getegid();
    if unshare(CloneFlags::CLONE_NEWUSER | CloneFlags::CLONE_NEWNET).is_err() {
        return Ok(false);
    }

    // The kernel accepts a `gid_map` only once `setgroups` is denied.
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
    fs::write("/proc/self/gid_map", format!("{group} {group} 1"))?;
    Ok(true)
}

/// Does what `ip link set lo up multicast on` does.
fn bring_up_loopback() -> io::Result<()> {
    let netlink = socket(
        AddressFamily::Netlink,
        SockType::Raw,
        SockFlag::SOCK_CLOEXEC,
        SockProtocol::NetlinkRoute,
    )?;
    send(netlink.as_raw_fd(), &link_request(), MsgFlags::empty())?;
    Ok(())
}

/// The request to set the flags of the loopback interface. See rtnetlink(7).
fn link_request() -> Vec<u8> {
    let flags = (IFF_UP | IFF_MULTICAST) as u32;
    let mut request = Vec::new();

    // `nlmsghdr`: length, type, flags, and zeros for the sequence number and the sender.
    request.extend(LINK_REQUEST_BYTES.to_ne_bytes());
    request.extend(RTM_NEWLINK.to_ne_bytes());
    request.extend((NLM_F_REQUEST as u16).to_ne_bytes());
    request.extend([0; 8]);

    // `ifinfomsg`: zeros for the family and the device type, the index, the flags, and the mask of flags to change.
    request.extend([0; 4]);
    request.extend(LOOPBACK_INDEX.to_ne_bytes());
    request.extend(flags.to_ne_bytes());
    request.extend(flags.to_ne_bytes());
    request
}

#[cfg(all(test, target_endian = "little"))]
mod tests {
    #[test]
    fn the_link_request_follows_rtnetlink() {
        let header = [32, 0, 0, 0, 16, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let link = [0, 0, 0, 0, 1, 0, 0, 0, 1, 0x10, 0, 0, 1, 0x10, 0, 0];

        assert_eq!(super::link_request(), [header, link].concat());
    }
}
