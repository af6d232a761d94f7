//! The body of `roswright guard`: a parent for one program, which ends it and all its descendants.
//!
//! It does so when the program ends, or when its own standard input, the control socket, is closed. The guard is a
//! subreaper: it adopts orphans, so no descendant can get away by forking twice or by starting a session.

use super::Shutdown;
use crate::procfs;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::prctl::set_child_subreaper;
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::sys::socket::{MsgFlags, send};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// Set in a guard's environment for [`Shutdown::Immediate`].
pub(super) const IMMEDIATE_SHUTDOWN_VARIABLE: &str = "ROSWRIGHT_GUARD_IMMEDIATE";

/// The time between SIGINT and SIGKILL in a graceful shutdown.
const GRACE_PERIOD: Duration = Duration::from_secs(3);
/// After this the guard gives up on a process that SIGKILL does not end, such as one stuck in a driver.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(10);
/// The longest wait for SIGCHLD, which another thread of the guard's binary could take.
const POLL_INTERVAL_MS: u8 = 20;

/// The bit of a wait status that says that the process dumped core.
const CORE_DUMP_FLAG: i32 = 0x80;

/// Runs the program `words[0]` with the other words as its arguments, until it and its descendants have ended.
///
/// Returns its exit code as a shell would: 128 plus the signal if a signal has ended it.
pub fn run(words: &[String]) -> io::Result<i32> {
    let shutdown = match std::env::var_os(IMMEDIATE_SHUTDOWN_VARIABLE) {
        Some(_) => Shutdown::Immediate,
        None => Shutdown::Graceful,
    };

    let program = start(words).inspect_err(|cause| {
        if let Some(errno) = cause.raw_os_error() {
            Report::NotStarted { errno }.send();
        }
    })?;

    let mut guard = Guard::new(program)?;
    guard.wait_for_program_or_owner();
    guard.end_descendants(shutdown);

    let Some(status) = guard.program_status else {
        return Ok(1);
    };
    Report::Ended(status).send();

    let signal_code = status.signal().map(|signal| 128 + signal);
    Ok(status.code().or(signal_code).unwrap_or(1))
}

fn start(words: &[String]) -> io::Result<Pid> {
    let (program, arguments) = words.split_first().ok_or(io::ErrorKind::InvalidInput)?;

    set_child_subreaper(true)?;
    let child = Command::new(program)
        .args(arguments)
        .env_remove(IMMEDIATE_SHUTDOWN_VARIABLE)
        .stdin(Stdio::null())
        .process_group(0)
        .spawn()?;
    Ok(Pid::from_raw(child.id() as i32))
}

struct Guard {
    program: Pid,
    /// Known once the program has been reaped.
    program_status: Option<ExitStatus>,
    /// Becomes readable when a child ends.
    child_signals: SignalFd,
}

impl Guard {
    /// Blocks SIGCHLD. The program must have started already, or it would inherit that.
    fn new(program: Pid) -> io::Result<Guard> {
        let signals = SigSet::from(Signal::SIGCHLD);
        signals.thread_block()?;

        Ok(Guard {
            program,
            program_status: None,
            child_signals: SignalFd::with_flags(&signals, SfdFlags::SFD_NONBLOCK)?,
        })
    }

    /// Returns when the program has ended, or the guard's owner has closed the control socket.
    fn wait_for_program_or_owner(&mut self) {
        let control = io::stdin();

        while self.reap() && self.program_status.is_none() {
            let mut inputs = [
                PollFd::new(control.as_fd(), PollFlags::POLLIN),
                PollFd::new(self.child_signals.as_fd(), PollFlags::POLLIN),
            ];
            let is_ready = poll(&mut inputs, POLL_INTERVAL_MS).is_ok();

            // The owner never writes, so the socket is readable only once it is closed.
            if is_ready && inputs[0].any() == Some(true) {
                return;
            }
        }
    }

    fn end_descendants(&mut self, shutdown: Shutdown) {
        let guard_pid = std::process::id();
        let grace_period = match shutdown {
            Shutdown::Graceful => {
                signal_descendants(guard_pid, Signal::SIGINT);
                GRACE_PERIOD
            }
            Shutdown::Immediate => Duration::ZERO,
        };

        // A descendant may fork between two rounds, so SIGKILL is repeated until no child is left.
        let start = Instant::now();
        while self.reap() && start.elapsed() < SHUTDOWN_TIMEOUT {
            if start.elapsed() >= grace_period {
                signal_descendants(guard_pid, Signal::SIGKILL);
            }
            let mut inputs = [PollFd::new(self.child_signals.as_fd(), PollFlags::POLLIN)];
            let _ = poll(&mut inputs, POLL_INTERVAL_MS);
        }
    }

    /// Collects the children that have ended, and returns whether any child is left.
    fn reap(&mut self) -> bool {
        // Clear the pending SIGCHLD first, so that a child that ends from now on wakes the next `poll`.
        let _ = self.child_signals.read_signal();

        loop {
            match waitpid(None, Some(WaitPidFlag::WNOHANG)) {
                Ok(WaitStatus::StillAlive) => return true,
                Ok(status) if status.pid() == Some(self.program) => {
                    self.program_status = exit_status(status);
                }
                Ok(_) => {}
                Err(_) => return false,
            }
        }
    }
}

fn signal_descendants(pid: u32, signal: Signal) {
    for child in procfs::children(pid) {
        signal_descendants(child, signal);
        // It may have ended just now.
        let _ = kill(Pid::from_raw(child as i32), signal);
    }
}

/// Encodes a status again as in wait(2): the exit code in the second byte, or the signal in the first.
fn exit_status(status: WaitStatus) -> Option<ExitStatus> {
    let raw = match status {
        WaitStatus::Exited(_, code) => code << 8,
        WaitStatus::Signaled(_, signal, true) => signal as i32 | CORE_DUMP_FLAG,
        WaitStatus::Signaled(_, signal, false) => signal as i32,
        _ => return None,
    };
    Some(ExitStatus::from_raw(raw))
}

/// What a guard tells its owner before it ends, since one exit code cannot tell these cases apart.
///
/// It is sent on the control socket as one `i32`: a wait status, or the negated `errno`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Report {
    Ended(ExitStatus),
    NotStarted { errno: i32 },
}

impl Report {
    fn to_bytes(self) -> [u8; 4] {
        match self {
            Report::Ended(status) => status.into_raw().to_ne_bytes(),
            Report::NotStarted { errno } => (-errno).to_ne_bytes(),
        }
    }

    fn send(self) {
        // The owner may have gone, and then nobody needs to know.
        let control = io::stdin().as_raw_fd();
        let _ = send(control, &self.to_bytes(), MsgFlags::MSG_NOSIGNAL);
    }

    /// Reads the report of a guard that has ended. A guard that was killed has sent none.
    pub(super) fn receive(control: &mut impl Read) -> Option<Report> {
        let mut bytes = [0; 4];
        control.read_exact(&mut bytes).ok()?;

        Some(match i32::from_ne_bytes(bytes) {
            raw @ 0.. => Report::Ended(ExitStatus::from_raw(raw)),
            negated => Report::NotStarted { errno: -negated },
        })
    }

    pub(super) fn into_result(self) -> io::Result<ExitStatus> {
        match self {
            Report::Ended(status) => Ok(status),
            Report::NotStarted { errno } => Err(io::Error::from_raw_os_error(errno)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PID: Pid = Pid::from_raw(7);

    fn round_trip(report: Report) -> io::Result<ExitStatus> {
        let received = Report::receive(&mut &report.to_bytes()[..]);
        received.unwrap().into_result()
    }

    #[test]
    fn an_exit_code_reaches_the_owner() {
        let status = exit_status(WaitStatus::Exited(PID, 139)).unwrap();

        assert_eq!(round_trip(Report::Ended(status)).unwrap().code(), Some(139));
    }

    #[test]
    fn a_signal_reaches_the_owner_as_a_signal() {
        let status = exit_status(WaitStatus::Signaled(PID, Signal::SIGSEGV, true)).unwrap();
        let received = round_trip(Report::Ended(status)).unwrap();

        assert_eq!(received.code(), None);
        assert_eq!(received.signal(), Some(11));
        assert!(received.core_dumped());
    }

    #[test]
    fn a_missing_program_reaches_the_owner_as_an_error() {
        let error = round_trip(Report::NotStarted { errno: 2 }).unwrap_err();

        assert_eq!(error.kind(), io::ErrorKind::NotFound);
    }

    #[test]
    fn a_killed_guard_leaves_no_report() {
        assert_eq!(Report::receive(&mut io::empty()), None);
    }
}
