//! What on this host would spoil ROS 2, or a measurement of it.

use crate::report::Finding;
use crate::resources::Capture;
use roswright_dds::{Range, Settings, granted_buffer};
use roswright_model::units::Dimension;
use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

/// Holds a few images.
const ENOUGH_BUFFER: usize = 2 << 20;

fn finding(rule: &str, is_fine: bool, message: String) -> Finding {
    Finding {
        severity: if is_fine { "ok" } else { "warning" }.into(),
        ..Finding::warning(rule, message)
    }
}

fn setting(path: &str) -> Option<usize> {
    std::fs::read_to_string(format!("/proc/sys/{path}"))
        .ok()?
        .trim()
        .parse()
        .ok()
}

pub fn small_buffer(wanted: usize) -> Option<Finding> {
    let granted = granted_buffer(wanted)
        .ok()
        .filter(|&granted| granted < ENOUGH_BUFFER)?;
    let size = Dimension::Size.rounded(granted as f64);
    Some(Finding::warning(
        "socket-buffer",
        format!(
            "a socket gets at most {size}, which one image overruns; `sysctl -w net.core.rmem_max=8388608` raises it"
        ),
    ))
}

fn multicast() -> std::io::Result<()> {
    let (group, socket) = (
        Ipv4Addr::new(239, 255, 0, 1),
        UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?,
    );
    socket.join_multicast_v4(&group, &Ipv4Addr::UNSPECIFIED)?;
    // With a time to live of zero, it does not leave the host.
    socket.set_multicast_ttl_v4(0)?;
    socket.set_read_timeout(Some(Duration::from_millis(300)))?;
    socket.send_to(b"roswright", (group, socket.local_addr()?.port()))?;
    socket.recv(&mut [0; 16]).map(drop)
}

/// The kernel's own word would need a system call that has no safe wrapper, so this looks for the usual daemons.
fn time_daemon() -> Option<String> {
    let names = std::fs::read_dir("/proc")
        .ok()?
        .flatten()
        .filter_map(|entry| std::fs::read_to_string(entry.path().join("comm")).ok());
    names.map(|name| name.trim().to_string()).find(|name| {
        [
            "chronyd",
            "ntpd",
            "ptp4l",
            "phc2sys",
            "systemd-timesyn",
            "openntpd",
        ]
        .contains(&&**name)
    })
}

pub fn examine() -> Vec<Finding> {
    let settings = Settings::from_environment();
    let variable = |name| std::env::var(name).ok().filter(|text| !text.is_empty());
    let mut found = vec![match &settings {
        Ok(own) => finding(
            "environment",
            true,
            format!(
                "domain {}, discovery on {}",
                own.domain,
                if own.range == Range::Subnet {
                    "the subnet"
                } else {
                    "this host only"
                }
            ),
        ),
        Err(cause) => Finding {
            severity: "error".into(),
            ..Finding::warning("environment", cause.clone())
        },
    }];
    let other = variable("RMW_IMPLEMENTATION")
        .filter(|name| !name.contains("dds") && !name.contains("rtps"));
    found.extend(other.map(|name| {
        finding(
            "middleware",
            false,
            format!("`{name}` does not speak DDS, so its nodes cannot be seen"),
        )
    }));
    found.extend(variable("ROS_DISCOVERY_SERVER").map(|_| {
        finding(
            "middleware",
            false,
            "nodes that use a discovery server cannot be seen".into(),
        )
    }));
    found.extend(
        (variable("ROS_SECURITY_ENABLE").as_deref() == Some("true")).then(|| {
            finding(
                "middleware",
                false,
                "nodes that use DDS security cannot be seen".into(),
            )
        }),
    );
    if settings.is_ok_and(|own| own.range == Range::Subnet) {
        found.push(match multicast() {
            Ok(()) => finding("multicast", true, "multicast works on this host".into()),
            Err(cause) => finding("multicast", false, format!("multicast fails ({cause}), so other hosts are not found; add a route for 224.0.0.0/4, or set ROS_STATIC_PEERS")),
        });
    }
    found.push(small_buffer(Settings::WANTED_BUFFER).unwrap_or_else(|| {
        finding(
            "socket-buffer",
            true,
            "a socket can get a buffer of 2 MiB or more".into(),
        )
    }));
    found.extend(setting("net/core/rmem_default").filter(|&size| size < ENOUGH_BUFFER).map(|size| {
        let size = Dimension::Size.rounded(size as f64);
        finding("socket-default", false, format!("Fast DDS takes the default buffer, {size}, and loses large messages from other hosts; raise `net.core.rmem_default`"))
    }));
    found.extend(setting("net/ipv4/ipfrag_time").filter(|&seconds| seconds > 3).map(|seconds| {
        finding("ip-fragments", false, format!("lost IP fragments block memory for {seconds} s, which stalls large messages on a lossy link; `sysctl -w net.ipv4.ipfrag_time=3` shortens it"))
    }));
    found.push(match time_daemon() {
        Some(name) => finding("clock", true, format!("`{name}` keeps the clock")),
        None => finding(
            "clock",
            false,
            "no chrony, NTP or PTP is seen here; delays between hosts need synchronised clocks"
                .into(),
        ),
    });
    found.push(match Capture::open() {
        Ok(_) => finding(
            "network-bytes",
            true,
            "the network bytes of each process can be counted".into(),
        ),
        Err(cause) => Finding {
            severity: "note".into(),
            ..Finding::warning("network-bytes", cause)
        },
    });
    found
}
