//! Checks this host's environment, network, buffers and clock for ROS 2 and for measuring it.

use crate::report::Finding;
use crate::resources::open_capture_socket;
use roswright_dds::{DiscoveryRange, MULTICAST_GROUP, Settings, SettingsError, granted_buffer};
use roswright_model::units::Dimension;
use roswright_process::procfs;
use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

/// Holds a few images.
const MIN_SOCKET_BUFFER: usize = 2 << 20;
/// What ROS's guide to tuning DDS recommends for `net.ipv4.ipfrag_time`.
const MAX_IP_FRAGMENT_SECONDS: usize = 3;
const MULTICAST_TIMEOUT: Duration = Duration::from_millis(300);

/// As the kernel names them, cut to 15 bytes.
const TIME_DAEMONS: [&str; 6] = [
    "chronyd",
    "ntpd",
    "ptp4l",
    "phc2sys",
    "systemd-timesyn",
    "openntpd",
];

/// Runs every check. Most also give a finding when they pass.
pub fn examine() -> Vec<Finding> {
    let settings = Settings::from_environment();

    let mut findings = vec![check_environment(&settings)];
    findings.extend(check_middleware(|name| std::env::var(name).ok()));
    if settings.is_ok_and(|settings| settings.range == DiscoveryRange::Subnet) {
        findings.push(check_multicast());
    }

    findings.push(check_max_socket_buffer());
    findings.extend(check_default_socket_buffer());
    findings.extend(check_ip_fragment_time());
    findings.push(check_clock());
    findings.push(check_packet_capture());
    findings
}

fn check_environment(settings: &Result<Settings, SettingsError>) -> Finding {
    let settings = match settings {
        Ok(settings) => settings,
        Err(error) => return Finding::error("environment", error.to_string()),
    };

    let range = match settings.range {
        DiscoveryRange::Subnet => "the subnet",
        DiscoveryRange::Localhost => "this host only",
    };
    let message = format!("domain {}, discovery on {range}", settings.domain);
    Finding::ok("environment", message)
}

/// Warns of each environment variable that makes nodes invisible to us.
fn check_middleware(lookup: impl Fn(&str) -> Option<String>) -> Vec<Finding> {
    let variable = |name| lookup(name).filter(|value| !value.is_empty());

    let mut problems = Vec::new();
    if let Some(rmw) = variable("RMW_IMPLEMENTATION")
        && !rmw.contains("dds")
        && !rmw.contains("rtps")
    {
        problems.push(format!(
            "`{rmw}` does not speak DDS, so its nodes cannot be seen"
        ));
    }
    if variable("ROS_DISCOVERY_SERVER").is_some() {
        problems.push("nodes that use a discovery server cannot be seen".into());
    }
    if variable("ROS_SECURITY_ENABLE").as_deref() == Some("true") {
        problems.push("nodes that use DDS security cannot be seen".into());
    }

    problems
        .into_iter()
        .map(|problem| Finding::warning("middleware", problem))
        .collect()
}

fn check_multicast() -> Finding {
    match multicast_to_self() {
        Ok(()) => Finding::ok("multicast", "multicast works on this host".into()),
        Err(error) => {
            let message = format!(
                "multicast fails ({error}), so other hosts are not found; \
                 add a route for 224.0.0.0/4, or set ROS_STATIC_PEERS"
            );
            Finding::warning("multicast", message)
        }
    }
}

fn multicast_to_self() -> std::io::Result<()> {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
    socket.join_multicast_v4(&MULTICAST_GROUP, &Ipv4Addr::UNSPECIFIED)?;
    socket.set_read_timeout(Some(MULTICAST_TIMEOUT))?;

    // With a time to live of zero, the datagram does not leave the host.
    socket.set_multicast_ttl_v4(0)?;
    socket.send_to(b"roswright", (MULTICAST_GROUP, socket.local_addr()?.port()))?;

    socket.recv(&mut [0; 16])?;
    Ok(())
}

fn check_max_socket_buffer() -> Finding {
    small_buffer_warning(Settings::DEFAULT_SOCKET_BUFFER).unwrap_or_else(|| {
        let message = "a socket can get a buffer of 2 MiB or more";
        Finding::ok("socket-buffer", message.into())
    })
}

/// Warns if a socket that requests this buffer size gets too little for an image.
pub(crate) fn small_buffer_warning(requested: usize) -> Option<Finding> {
    let granted = granted_buffer(requested).ok()?;
    if granted >= MIN_SOCKET_BUFFER {
        return None;
    }

    let size = Dimension::Size.format_rounded(granted as f64);
    let message = format!(
        "a socket gets at most {size}, which one image overruns; \
         `sysctl -w net.core.rmem_max=8388608` raises it"
    );
    Some(Finding::warning("socket-buffer", message))
}

fn check_default_socket_buffer() -> Option<Finding> {
    let default = procfs::sysctl("net/core/rmem_default")?;
    if default >= MIN_SOCKET_BUFFER {
        return None;
    }

    let size = Dimension::Size.format_rounded(default as f64);
    let message = format!(
        "Fast DDS takes the default buffer, {size}, and loses large messages from other hosts; \
         raise `net.core.rmem_default`"
    );
    Some(Finding::warning("socket-default", message))
}

fn check_ip_fragment_time() -> Option<Finding> {
    let seconds = procfs::sysctl("net/ipv4/ipfrag_time")?;
    if seconds <= MAX_IP_FRAGMENT_SECONDS {
        return None;
    }

    let message = format!(
        "lost IP fragments block memory for {seconds} s, which stalls large messages on a lossy \
         link; `sysctl -w net.ipv4.ipfrag_time=3` shortens it"
    );
    Some(Finding::warning("ip-fragments", message))
}

/// Looks for the usual daemons. Asking the kernel needs `adjtimex`, which has no safe wrapper.
fn check_clock() -> Finding {
    let daemon = procfs::pids()
        .into_iter()
        .filter_map(procfs::process_name)
        .find(|name| TIME_DAEMONS.contains(&name.as_str()));

    match daemon {
        Some(name) => Finding::ok("clock", format!("`{name}` keeps the clock")),
        None => {
            let message =
                "no chrony, NTP or PTP is seen here; delays between hosts need synchronised clocks";
            Finding::warning("clock", message.into())
        }
    }
}

fn check_packet_capture() -> Finding {
    match open_capture_socket() {
        Ok(_) => {
            let message = "the network bytes of each process can be counted";
            Finding::ok("network-bytes", message.into())
        }
        Err(error) => Finding::note("network-bytes", error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warns_of(variable: &str, value: &str) -> bool {
        !check_middleware(|name| (name == variable).then(|| value.into())).is_empty()
    }

    #[test]
    fn only_settings_that_hide_nodes_give_a_warning() {
        assert!(warns_of("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"));
        assert!(!warns_of("RMW_IMPLEMENTATION", "rmw_fastrtps_cpp"));
        assert!(!warns_of("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp"));

        assert!(warns_of("ROS_SECURITY_ENABLE", "true"));
        assert!(!warns_of("ROS_SECURITY_ENABLE", "false"));
        assert!(!warns_of("ROS_DISCOVERY_SERVER", ""));
    }
}
