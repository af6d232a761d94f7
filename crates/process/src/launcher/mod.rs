//! Starts programs that cannot outlive this process.
//!
//! A process that gets SIGKILL cannot clean up, so something outside it must: a [`Supervisor`]. A supervising
//! process holds one end of a socket pair, the *control socket*, as its standard input, and we hold the other.
//! The kernel closes our end however we end, and the supervisor then ends the program.

pub mod guard;
pub mod isolation;
mod process;
#[cfg(test)]
mod tests;

pub use process::Process;

use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::{Signal, raise};
use std::ffi::OsStr;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

/// The running binary, even if its file has been replaced or removed since it started.
pub const CURRENT_EXECUTABLE: &str = "/proc/self/exe";

/// Gives our process id to a program that calls [`end_with_parent`].
const PARENT_PID_VARIABLE: &str = "ROSWRIGHT_PARENT_PID";

/// Waits for the end of its standard input, and then kills its process group.
const WATCHDOG_SCRIPT: &str = "read -r line; kill -s KILL 0";

/// What ends a program once this process has gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supervisor {
    /// The program runs under `roswright guard`, which ends all its descendants, even daemons.
    ///
    /// The running binary must have a subcommand `guard` that calls [`guard::run`].
    Guard(Shutdown),
    /// A shell beside the program kills the program's process group.
    ///
    /// This works in any binary, but misses a descendant that has left the group.
    Watchdog,
    /// The program calls [`end_with_parent`] and starts no other, so it needs no second process.
    ParentDeathSignal,
}

/// How a guard ends the processes under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shutdown {
    /// SIGINT, as from Ctrl-C, and SIGKILL for those that are left after a grace period.
    Graceful,
    /// SIGKILL at once.
    Immediate,
}

/// A program that is about to start, in a process group of its own and with no input.
pub struct Launcher {
    command: Command,
    supervisor: Supervisor,
}

impl Launcher {
    pub fn new(program: impl AsRef<OsStr>, supervisor: Supervisor) -> Launcher {
        let command = match supervisor {
            Supervisor::Guard(_) => {
                let mut command = Command::new(CURRENT_EXECUTABLE);
                command.args(["guard", "--"]).arg(program);
                command
            }
            Supervisor::Watchdog | Supervisor::ParentDeathSignal => Command::new(program),
        };

        Launcher {
            command,
            supervisor,
        }
    }

    /// The command, for setting the program's arguments, environment, folder and output.
    pub fn command(&mut self) -> &mut Command {
        &mut self.command
    }

    /// Starts the program. Under a guard, a program that cannot be run shows only in [`Process::finish`].
    pub fn spawn(mut self) -> io::Result<Process> {
        // Outside our process group, the program does not get the terminal's Ctrl-C: we decide when it ends.
        self.command.process_group(0).stdin(Stdio::null());

        match self.supervisor {
            Supervisor::Guard(shutdown) => spawn_under_guard(self.command, shutdown),
            Supervisor::Watchdog => spawn_with_watchdog(self.command),
            Supervisor::ParentDeathSignal => {
                let pid = std::process::id().to_string();
                let child = self.command.env(PARENT_PID_VARIABLE, pid).spawn()?;
                Ok(Process::direct(child))
            }
        }
    }
}

fn spawn_under_guard(mut command: Command, shutdown: Shutdown) -> io::Result<Process> {
    let (control, guard_end) = UnixStream::pair()?;
    if shutdown == Shutdown::Immediate {
        command.env(guard::IMMEDIATE_SHUTDOWN_VARIABLE, "1");
    }

    let guard = command.stdin(OwnedFd::from(guard_end)).spawn()?;
    Ok(Process::guarded(guard, control))
}

fn spawn_with_watchdog(mut command: Command) -> io::Result<Process> {
    let (control, watchdog_end) = UnixStream::pair()?;
    let program = command.spawn()?;
    let group = program.id() as i32;
    // From here on, an early return kills the program.
    let mut process = Process::direct(program);

    let watchdog = Command::new("/bin/sh")
        .args(["-c", WATCHDOG_SCRIPT])
        .env_clear()
        .process_group(group)
        .stdin(OwnedFd::from(watchdog_end))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    process.set_watchdog(watchdog, control);
    Ok(process)
}

/// Has the kernel kill this process when the thread that started it ends. See [`Supervisor::ParentDeathSignal`].
pub fn end_with_parent() -> io::Result<()> {
    set_pdeathsig(Signal::SIGKILL)?;

    // No signal comes for a parent that ended before the call above.
    let parent = std::env::var(PARENT_PID_VARIABLE)
        .ok()
        .and_then(|pid| pid.parse::<u32>().ok());
    if parent.is_some_and(|pid| pid != std::os::unix::process::parent_id()) {
        raise(Signal::SIGKILL)?;
    }
    Ok(())
}
