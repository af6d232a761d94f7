//! A started program, as its owner sees it.

use super::guard::Report;
use crate::procfs;
use nix::errno::Errno;
use nix::sys::signal::{Signal, killpg};
use nix::sys::wait::{Id, WaitPidFlag, waitid};
use nix::unistd::Pid;
use std::io;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::process::{Child, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// A running program. Dropping it ends the program and its descendants, and waits for that.
pub struct Process {
    /// The guard if there is one, and otherwise the program.
    child: Child,
    supervision: Supervision,
    /// Disconnects when `child` ends. Made by the first call of [`Process::wait_timeout`].
    exit_notice: Option<Receiver<()>>,
}

enum Supervision {
    Guard {
        control: UnixStream,
    },
    /// The program is our child, and leads a process group.
    Direct {
        watchdog: Option<Watchdog>,
        is_killed: bool,
    },
}

struct Watchdog {
    shell: Child,
    /// Only held open.
    _control: UnixStream,
}

impl Process {
    pub(super) fn guarded(guard: Child, control: UnixStream) -> Process {
        Process {
            child: guard,
            supervision: Supervision::Guard { control },
            exit_notice: None,
        }
    }

    pub(super) fn direct(program: Child) -> Process {
        Process {
            child: program,
            supervision: Supervision::Direct {
                watchdog: None,
                is_killed: false,
            },
            exit_notice: None,
        }
    }

    pub(super) fn set_watchdog(&mut self, shell: Child, control: UnixStream) {
        if let Supervision::Direct { watchdog, .. } = &mut self.supervision {
            *watchdog = Some(Watchdog {
                shell,
                _control: control,
            });
        }
    }

    /// The program's process id. Under a guard, it is `None` until the guard has started the program.
    pub fn pid(&self) -> Option<u32> {
        match self.supervision {
            Supervision::Guard { .. } => procfs::children(self.child.id()).first().copied(),
            Supervision::Direct { .. } => Some(self.child.id()),
        }
    }

    /// The resident memory of the program and its descendants, without that of its supervisor.
    pub fn resident_bytes(&self) -> u64 {
        match self.supervision {
            Supervision::Guard { .. } => procfs::children(self.child.id())
                .into_iter()
                .map(procfs::resident_bytes_of_tree)
                .sum(),
            Supervision::Direct { .. } => procfs::resident_bytes_of_tree(self.child.id()),
        }
    }

    /// The exit status, if the program has ended. It does not block.
    ///
    /// Under a guard this is the guard's status, which is 128 plus the signal if a signal has ended the program.
    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.child.try_wait()
    }

    /// Blocks until the program ends or `timeout` passes, and returns whether it has ended.
    pub fn wait_timeout(&mut self, timeout: Duration) -> bool {
        let pid = Pid::from_raw(self.child.id() as i32);
        let notice = self.exit_notice.get_or_insert_with(|| notify_on_exit(pid));

        notice.recv_timeout(timeout) != Err(RecvTimeoutError::Timeout)
    }

    /// Begins to end the program and its descendants, without waiting. Several programs can so end side by side.
    pub fn request_stop(&mut self) {
        // Either call fails only if there is nothing left to end.
        match &mut self.supervision {
            Supervision::Guard { control } => {
                let _ = control.shutdown(Shutdown::Write);
            }
            Supervision::Direct { is_killed, .. } if !*is_killed => {
                let _ = killpg(Pid::from_raw(self.child.id() as i32), Signal::SIGKILL);
                *is_killed = true;
            }
            // The group's id may be another group's by now.
            Supervision::Direct { .. } => {}
        }
    }

    /// Ends whatever still runs, and returns the program's exit status, or why it could not be started.
    pub fn finish(mut self) -> io::Result<ExitStatus> {
        let child_status = self.stop_and_wait()?;

        let report = match &mut self.supervision {
            Supervision::Guard { control } => Report::receive(control),
            Supervision::Direct { .. } => None,
        };
        report.map_or(Ok(child_status), Report::into_result)
    }

    fn stop_and_wait(&mut self) -> io::Result<ExitStatus> {
        self.request_stop();

        // The watchdog is in the program's group, so it has been killed too.
        if let Supervision::Direct {
            watchdog: Some(watchdog),
            ..
        } = &mut self.supervision
        {
            watchdog.shell.wait()?;
        }
        self.child.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.stop_and_wait();
    }
}

/// Returns a channel that disconnects when the child ends. `waitid` has no timeout, so a thread makes the call.
fn notify_on_exit(child: Pid) -> Receiver<()> {
    let (sender, receiver) = mpsc::channel();

    std::thread::spawn(move || {
        // `WNOWAIT` leaves the child to be reaped by its `Process`, so that its id stays reserved until then.
        let flags = WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT;
        while waitid(Id::Pid(child), flags) == Err(Errno::EINTR) {}
        drop(sender);
    });
    receiver
}
