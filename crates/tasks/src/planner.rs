//! What turns PDDL into a plan.

use crate::Watch;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use std::fs::File;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const LONGEST_OUTPUT: u64 = 64 << 20;

pub trait Planner: Sync {
    /// Each step as its words, such as `move hall storage`. `None` if it finds no plan.
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String>;

    /// Whether a plan of Roswright's own small search may stand in where it fails. Whoever names a planner wants to know.
    fn may_be_replaced(&self) -> bool {
        true
    }
}

/// `ferroplan` in this process, with no limit on memory. It refuses to run under the variables that would steer it.
pub struct Ferroplan;

impl Planner for Ferroplan {
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String> {
        if let Some((name, _)) = std::env::vars_os().find(|(name, _)| {
            ["FF_", "FFDP_"]
                .iter()
                .any(|prefix| name.to_string_lossy().starts_with(prefix))
        }) {
            return Err(format!(
                "`{}` would steer the planner; unset it",
                name.display()
            ));
        }
        let wall_ms = Some(
            watch
                .deadline
                .saturating_duration_since(Instant::now())
                .as_millis() as u64,
        );
        let options = ferroplan::Options {
            mode: ferroplan::Mode::Ff,
            threads: 1,
            optimize: false,
            wall_ms,
            ..Default::default()
        };
        let solution =
            ferroplan::solve(domain, problem, &options).map_err(|cause| cause.to_string())?;
        let words = |step: &ferroplan::Step| format!("{} {}", step.action, step.args.join(" "));
        Ok(solution
            .plan
            .filter(|_| solution.solved)
            .map(|plan| plan.steps.iter().map(words).collect()))
    }
}

/// A planner in a process of its own, in a scratch folder, under limits of time and memory.
pub struct Program {
    /// `{domain}`, `{problem}` and `{plan}` stand for files. Without the first two, those are added at the end.
    pub words: Vec<String>,
    pub memory_bytes: u64,
    /// It is `Ferroplan` again, and gets an empty environment.
    pub is_embedded: bool,
}

impl Program {
    pub fn parse(command: &str, memory_bytes: u64) -> Result<Program, String> {
        let words = shlex::split(command)
            .filter(|words| !words.is_empty())
            .ok_or("the planner's command is empty, or lacks a quote")?;
        // It runs in another folder.
        let absolute = |word: String| {
            Some(Path::new(&word))
                .filter(|path| path.is_file())
                .and_then(|path| std::path::absolute(path).ok()?.to_str().map(String::from))
                .unwrap_or(word)
        };
        Ok(Program {
            words: words.into_iter().map(absolute).collect(),
            memory_bytes,
            is_embedded: false,
        })
    }

    fn run(
        &self,
        folder: &Path,
        watch: &Watch,
    ) -> std::io::Result<Result<std::process::ExitStatus, String>> {
        let file = |name: &str| folder.join(name).display().to_string();
        let fill = |word: &String| {
            word.replace("{domain}", &file("domain.pddl"))
                .replace("{problem}", &file("problem.pddl"))
                .replace("{plan}", &file("plan"))
        };
        let (mut command, output) = (
            Command::new(&self.words[0]),
            File::create(folder.join("output"))?,
        );
        command
            .args(self.words[1..].iter().map(fill))
            .current_dir(folder)
            .process_group(0)
            .stdin(Stdio::null())
            .stderr(output.try_clone()?)
            .stdout(output);
        if self.words.iter().all(|word| !word.contains("{domain}")) {
            command.args(["domain.pddl", "problem.pddl"].map(file));
        }
        if self.is_embedded {
            command.env_clear();
        }
        let (mut child, mut looked_at) = (command.spawn()?, Instant::now());
        let ended = watch.wait_for(|| {
            let is_due = looked_at.elapsed().as_millis() >= 20;
            looked_at = if is_due { Instant::now() } else { looked_at };
            let is_too_large = is_due && resident_bytes(child.id()) > self.memory_bytes;
            child
                .try_wait()
                .ok()
                .flatten()
                .map(Ok)
                .or(is_too_large.then(|| {
                    Err(format!(
                        "the planner needs over {} MB of memory",
                        self.memory_bytes / 1_000_000
                    ))
                }))
        });
        // The group is gone already if the planner has ended and left nothing behind.
        let _ = killpg(Pid::from_raw(child.id() as i32), Signal::SIGKILL);
        child.wait()?;
        Ok(ended.unwrap_or(Err("the planner was stopped".into())))
    }
}

/// Of a process and its descendants.
fn resident_bytes(pid: u32) -> u64 {
    let read =
        |name: String| std::fs::read_to_string(format!("/proc/{pid}/{name}")).unwrap_or_default();
    let own = read("status".into()).lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<u64>()
            .ok()
    });
    1024 * own.unwrap_or(0)
        + read(format!("task/{pid}/children"))
            .split_whitespace()
            .filter_map(|child| child.parse().ok())
            .map(resident_bytes)
            .sum::<u64>()
}

/// `(move a b)`, with or without a time before it, or FF's `step 0: MOVE A B`.
fn step_in(line: &str) -> Option<String> {
    let line = line.trim().trim_start_matches("step").trim_start();
    let numbered = line
        .split_once(':')
        .filter(|(time, _)| time.trim().parse::<f64>().is_ok())
        .map(|(_, rest)| rest.trim());
    let words = numbered
        .unwrap_or(line)
        .strip_prefix('(')
        .and_then(|rest| Some(rest.split_once(')')?.0))
        .or(numbered)?;
    (words.starts_with(char::is_alphabetic)
        && words
            .chars()
            .all(|own| own.is_ascii_alphanumeric() || "_- ".contains(own)))
    .then(|| words.into())
}

impl Planner for Program {
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String> {
        let cannot = |cause: std::io::Error| format!("cannot run `{}`: {cause}", self.words[0]);
        let folder = tempfile::tempdir().map_err(cannot)?;
        [("domain.pddl", domain), ("problem.pddl", problem)]
            .into_iter()
            .try_for_each(|(name, text)| std::fs::write(folder.path().join(name), text))
            .map_err(cannot)?;
        let status = self.run(folder.path(), watch).map_err(cannot)??;
        let read = |path: PathBuf| {
            let mut bytes = Vec::new();
            File::open(path)
                .and_then(|file| file.take(LONGEST_OUTPUT).read_to_end(&mut bytes))
                .ok()
                .map(|_| String::from_utf8_lossy(&bytes).to_string())
        };
        let text = ["plan", "sas_plan", "sas_plan.1", "output"]
            .into_iter()
            .find_map(|name| read(folder.path().join(name)))
            .unwrap_or_default();
        match text.lines().filter_map(step_in).collect::<Vec<_>>() {
            steps if !steps.is_empty() => Ok(Some(steps)),
            _ if status.success() => Ok(None),
            _ => Err(format!(
                "the planner ended with {status}: {}",
                text.lines()
                    .rfind(|line| !line.trim().is_empty())
                    .unwrap_or_default()
            )),
        }
    }

    fn may_be_replaced(&self) -> bool {
        self.is_embedded
    }
}
