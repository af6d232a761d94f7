//! Starts the processes of a load test, each under a guard that ends it with the runner.

use super::error::{Result, RunError};
use roswright_model::bench::Program;
use roswright_process::launcher::{Launcher, Process, Shutdown, Supervisor};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

/// Nodes get the time to shut down as they would after Ctrl-C.
const SUPERVISOR: Supervisor = Supervisor::Guard(Shutdown::Graceful);
/// These point to the scratch folder, so that a test leaves nothing behind.
const SCRATCH_VARIABLES: [&str; 4] = ["ROS_HOME", "ROS_LOG_DIR", "TMPDIR", "ROSWRIGHT_SCRATCH"];
/// An error quotes this much of a log's last line.
const MAX_QUOTED_CHARACTERS: usize = 300;

/// The surroundings of the processes of one case.
pub struct ProcessStarter<'a> {
    /// The folder of the bench's file, in which commands run.
    pub bench_folder: &'a Path,
    pub scratch: &'a Path,
    /// The folder that gets a log of each process.
    pub logs: PathBuf,
    pub domain: u32,
}

/// Dropping it ends the process and its descendants, and waits for that.
pub struct RunningProcess {
    process: Process,
    log: PathBuf,
}

impl ProcessStarter<'_> {
    /// Starts `program` with these additional environment `variables`.
    pub fn start(
        &self,
        name: &str,
        program: &Program,
        variables: &[(String, String)],
    ) -> Result<RunningProcess> {
        let mut launcher = self.launcher(name, program)?;
        launcher
            .command()
            .envs(SCRATCH_VARIABLES.map(|variable| (variable, self.scratch)))
            .envs(variables.iter().cloned())
            .env("ROS_DOMAIN_ID", self.domain.to_string())
            .env("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
            .env_remove("ROS_STATIC_PEERS")
            .env_remove("ROS_DISCOVERY_SERVER");

        let log = self.logs.join(format!("{name}.log"));
        match spawn_with_log(launcher, &log) {
            Ok(process) => Ok(RunningProcess { process, log }),
            Err(cause) => Err(RunError::Spawn {
                name: name.into(),
                cause,
            }),
        }
    }

    fn launcher(&self, name: &str, program: &Program) -> Result<Launcher> {
        match program {
            Program::Command(script) => {
                let mut launcher = Launcher::new("sh", SUPERVISOR);
                launcher
                    .command()
                    .args(["-c", script])
                    .current_dir(self.bench_folder);
                Ok(launcher)
            }
            Program::Node {
                package,
                executable,
            } => {
                let mut launcher = Launcher::new(find_executable(package, executable)?, SUPERVISOR);
                let rename = format!("__node:={name}");
                launcher
                    .command()
                    .args(["--ros-args", "-r", &rename])
                    .current_dir(self.scratch);
                Ok(launcher)
            }
        }
    }
}

/// Looks for the executable of a node where `ros2 run` does.
fn find_executable(package: &str, executable: &str) -> Result<PathBuf> {
    let prefixes = std::env::var_os("AMENT_PREFIX_PATH").unwrap_or_default();
    std::env::split_paths(&prefixes)
        .map(|prefix| prefix.join("lib").join(package).join(executable))
        .find(|path| path.is_file())
        .ok_or_else(|| RunError::ExecutableNotFound {
            package: package.into(),
            executable: executable.into(),
        })
}

fn spawn_with_log(mut launcher: Launcher, log: &Path) -> io::Result<Process> {
    // All `run` actions of a case share one log.
    let file = File::options().create(true).append(true).open(log)?;
    launcher.command().stderr(file.try_clone()?).stdout(file);
    launcher.spawn()
}

impl RunningProcess {
    /// It is `None` until the guard has started the program.
    pub fn pid(&self) -> Option<u32> {
        self.process.pid()
    }

    /// It is `None` while the process runs.
    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.process.try_wait().ok()?
    }

    /// The error for a process that has ended with `status`. It quotes the last line of the log.
    pub fn exit_error(&self, name: &str, status: ExitStatus) -> RunError {
        let log = roswright_files::read_text(&self.log).unwrap_or_default();
        let last_line = log.lines().rfind(|line| !line.trim().is_empty());

        RunError::ProcessEnded {
            name: name.into(),
            code: status.code().unwrap_or(-1),
            last_line: last_line.map(|line| line.chars().take(MAX_QUOTED_CHARACTERS).collect()),
        }
    }

    /// Begins to end the process, without waiting.
    pub fn request_stop(&mut self) {
        self.process.request_stop();
    }
}

/// The commit that is checked out in `folder`, as `git describe` names it.
pub fn git_revision(folder: &Path) -> Option<String> {
    let (mut reader, writer) = io::pipe().ok()?;
    let mut launcher = Launcher::new("git", Supervisor::Watchdog);
    launcher
        .command()
        .args(["describe", "--always", "--dirty"])
        .current_dir(folder)
        .stdout(writer)
        .stderr(Stdio::null());
    let mut git = launcher.spawn().ok()?;

    let mut output = Vec::new();
    reader.read_to_end(&mut output).ok()?;

    // The pipe closes just before git has ended, and `finish` would kill it.
    git.wait_timeout(Duration::MAX);
    let succeeded = git.finish().ok()?.success();
    succeeded.then(|| String::from_utf8_lossy(&output).trim().into())
}
