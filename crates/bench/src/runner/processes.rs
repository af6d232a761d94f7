//! Starts the processes of a test, each under a guard.

use roswright_model::bench::Program;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub struct Launcher<'a> {
    /// The command that runs `guard::run` on its further arguments.
    pub guard: &'a [String],
    pub folder: &'a Path,
    pub scratch: &'a Path,
    pub logs: PathBuf,
    pub domain: u32,
}

/// Dropping it ends the process and its descendants.
pub struct Guarded {
    child: Child,
    pub log: PathBuf,
}

impl Launcher<'_> {
    pub fn start(
        &self,
        name: &str,
        program: &Program,
        variables: &[(String, String)],
    ) -> Result<Guarded, String> {
        let (words, folder): (Vec<String>, _) = match program {
            Program::Command(command) => {
                (vec!["sh".into(), "-c".into(), command.clone()], self.folder)
            }
            Program::Node {
                package,
                executable,
            } => {
                let prefixes = std::env::var_os("AMENT_PREFIX_PATH").unwrap_or_default();
                let found = std::env::split_paths(&prefixes)
                    .map(|prefix| prefix.join("lib").join(package).join(executable))
                    .find(|path| path.is_file());
                let path = found.ok_or(format!("`lib/{package}/{executable}` is not under AMENT_PREFIX_PATH; build it, and source its workspace"))?;
                (
                    vec![
                        path.display().to_string(),
                        "--ros-args".into(),
                        "-r".into(),
                        format!("__node:={name}"),
                    ],
                    self.scratch,
                )
            }
        };
        let log = self.logs.join(format!("{name}.log"));
        let spawn = || {
            let output = std::fs::File::options()
                .create(true)
                .append(true)
                .open(&log)?;
            let mut command = Command::new(&self.guard[0]);
            command
                .args(&self.guard[1..])
                .args(words)
                .current_dir(folder)
                .process_group(0)
                .stdin(Stdio::piped())
                .stderr(output.try_clone()?)
                .stdout(output);
            command
                .envs(
                    ["ROS_HOME", "ROS_LOG_DIR", "TMPDIR", "ROSWRIGHT_SCRATCH"]
                        .map(|name| (name, self.scratch)),
                )
                .envs(variables.iter().cloned());
            command
                .env("ROS_DOMAIN_ID", self.domain.to_string())
                .env("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST");
            command
                .env_remove("ROS_STATIC_PEERS")
                .env_remove("ROS_DISCOVERY_SERVER")
                .spawn()
        };
        spawn()
            .map(|child| Guarded {
                child,
                log: log.clone(),
            })
            .map_err(|cause| format!("cannot start `{name}`: {cause}"))
    }
}

impl Guarded {
    /// Of the process under the guard, once it is there.
    pub fn pid(&self) -> Option<u32> {
        crate::guard::children(self.child.id()).first().copied()
    }

    /// Once it has ended: whether it succeeded, and how it ended, with its last words.
    pub fn ended(&mut self) -> Option<(bool, String)> {
        let status = self.child.try_wait().ok()??;
        let text = roswright_files::read_text(&self.log).unwrap_or_default();
        let last = text
            .lines()
            .rfind(|line| !line.trim().is_empty())
            .map(|line| format!(": {}", line.chars().take(300).collect::<String>()));
        Some((
            status.success(),
            format!(
                "ended with status {}{}",
                status.code().unwrap_or(-1),
                last.unwrap_or_default()
            ),
        ))
    }

    pub fn release(&mut self) {
        self.child.stdin = None;
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.child.wait();
    }
}
