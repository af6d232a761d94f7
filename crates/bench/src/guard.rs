//! A parent for each process of a test, which ends it and all its descendants once the runner's pipe closes.
//!
//! The pipe closes however the runner ends. Orphans are adopted, so none can leave by starting a session.

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const GRACE: Duration = Duration::from_secs(3);
const LONGEST_KILLING: Duration = Duration::from_secs(10);

pub fn children(pid: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{pid}/task"))
        .into_iter()
        .flatten()
        .flatten();
    let lists: Vec<String> = threads
        .filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok())
        .collect();
    lists
        .iter()
        .flat_map(|list| list.split_whitespace())
        .filter_map(|child| child.parse().ok())
        .collect()
}

fn signal_descendants(pid: u32, signal: Signal) {
    for child in children(pid) {
        signal_descendants(child, signal);
        // It may have ended just now.
        let _ = kill(Pid::from_raw(child as i32), signal);
    }
}

/// Collects those that have ended. Returns whether any is left.
fn reap(main: Pid, status: &mut Option<i32>) -> bool {
    loop {
        match waitpid(None, Some(WaitPidFlag::WNOHANG)) {
            Ok(WaitStatus::StillAlive) => return true,
            Ok(WaitStatus::Exited(pid, code)) if pid == main => *status = Some(code),
            Ok(WaitStatus::Signaled(pid, signal, _)) if pid == main => {
                *status = Some(128 + signal as i32)
            }
            Ok(_) => {}
            Err(_) => return false,
        }
    }
}

/// Gives the command's exit status.
pub fn run(words: &[String]) -> std::io::Result<i32> {
    nix::sys::prctl::set_child_subreaper(true)?;
    let child = Command::new(&words[0])
        .args(&words[1..])
        .stdin(Stdio::null())
        .process_group(0)
        .spawn()
        .map(|child| child.id())?;
    let (main, own, mut status, input) = (
        Pid::from_raw(child as i32),
        std::process::id(),
        None,
        std::io::stdin(),
    );
    while reap(main, &mut status)
        && status.is_none()
        && poll(&mut [PollFd::new(input.as_fd(), PollFlags::POLLIN)], 20u8) != Ok(1)
    {}
    signal_descendants(own, Signal::SIGINT);
    let start = Instant::now();
    while reap(main, &mut status) && start.elapsed() < LONGEST_KILLING {
        if start.elapsed() > GRACE {
            signal_descendants(own, Signal::SIGKILL);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(status.unwrap_or(1))
}
