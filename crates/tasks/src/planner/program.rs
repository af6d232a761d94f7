//! Runs a planner in a process of its own, in a scratch folder, under limits of time and memory.

use super::Planner;
use super::output::parse_steps;
use crate::Watch;
use roswright_process::launcher::{Launcher, Process, Supervisor};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

/// Starts the message for a planner that could not be started. `Planner::solve` has only text for its errors.
pub const CANNOT_RUN_PREFIX: &str = "cannot run";

const DOMAIN_FILE: &str = "domain.pddl";
const PROBLEM_FILE: &str = "problem.pddl";
const PLAN_FILE: &str = "plan";
/// Gets the planner's standard output and standard error.
const OUTPUT_FILE: &str = "output";
/// The plan is read from the first of these that exists. Fast Downward writes `sas_plan`.
const RESULT_FILES: [&str; 4] = [PLAN_FILE, "sas_plan", "sas_plan.1", OUTPUT_FILE];

const MAX_RESULT_BYTES: u64 = 64 << 20;
/// How soon a deadline or a cancellation is noticed. The planner's end is noticed at once.
const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(2);
const MEMORY_CHECK_INTERVAL: Duration = Duration::from_millis(20);

/// The command line of a planner.
///
/// The planner and its process group end with this process, even after `kill -9`.
pub struct Program {
    /// `{domain}`, `{problem}` and `{plan}` stand for files. Without `{domain}`, the first two are added at the end.
    pub words: Vec<String>,
    /// The limit on the resident memory of the planner and its descendants.
    pub memory_bytes: u64,
    /// The program is [`super::Ferroplan`] again, and gets an empty environment.
    pub is_embedded: bool,
}

/// A [`Program`] under a supervisor that needs help from the running binary, which `roswright` gives.
pub struct SupervisedProgram {
    pub program: Program,
    pub supervisor: Supervisor,
}

#[derive(Debug, thiserror::Error)]
enum RunError {
    #[error("{CANNOT_RUN_PREFIX} `{program}`: {cause}")]
    CannotRun { program: String, cause: io::Error },
    #[error("the planner needs over {} MB of memory", limit_bytes / 1_000_000)]
    OutOfMemory { limit_bytes: u64 },
    #[error("the planner was stopped")]
    Stopped,
    #[error("the planner ended with {status}: {last_line}")]
    Failed {
        status: ExitStatus,
        last_line: String,
    },
}

impl Program {
    /// Splits a command into words as a shell would.
    pub fn parse(command: &str, memory_bytes: u64) -> Result<Program, String> {
        let words = shlex::split(command)
            .filter(|words| !words.is_empty())
            .ok_or("the planner's command is empty, or lacks a quote")?;

        // The planner runs in another folder, where relative paths would not work.
        let words = words
            .into_iter()
            .map(|word| absolute_file_path(&word).unwrap_or(word));
        Ok(Program {
            words: words.collect(),
            memory_bytes,
            is_embedded: false,
        })
    }

    fn run(
        &self,
        supervisor: Supervisor,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, RunError> {
        let cannot_run = |cause| RunError::CannotRun {
            program: self.words[0].clone(),
            cause,
        };

        let scratch = tempfile::tempdir().map_err(cannot_run)?;
        let folder = scratch.path();
        fs::write(folder.join(DOMAIN_FILE), domain).map_err(cannot_run)?;
        fs::write(folder.join(PROBLEM_FILE), problem).map_err(cannot_run)?;

        let mut process = self.start(supervisor, folder).map_err(cannot_run)?;
        self.wait_within_limits(&mut process, watch)?;
        let status = process.finish().map_err(cannot_run)?;

        // Some planners exit with a failure status after they have found a plan.
        let text = read_result(folder);
        let steps = parse_steps(&text);
        if !steps.is_empty() {
            Ok(Some(steps))
        } else if status.success() {
            Ok(None)
        } else {
            let last_line = text.lines().rfind(|line| !line.trim().is_empty());
            Err(RunError::Failed {
                status,
                last_line: last_line.unwrap_or_default().into(),
            })
        }
    }

    fn start(&self, supervisor: Supervisor, folder: &Path) -> io::Result<Process> {
        let output = File::create(folder.join(OUTPUT_FILE))?;

        let mut launcher = Launcher::new(&self.words[0], supervisor);
        launcher
            .command()
            .args(self.arguments(folder))
            .current_dir(folder)
            .stderr(output.try_clone()?)
            .stdout(output);
        if self.is_embedded {
            launcher.command().env_clear();
        }
        launcher.spawn()
    }

    fn arguments(&self, folder: &Path) -> Vec<String> {
        let path = |name| folder.join(name).display().to_string();
        let fill_in = |word: &String| {
            word.replace("{domain}", &path(DOMAIN_FILE))
                .replace("{problem}", &path(PROBLEM_FILE))
                .replace("{plan}", &path(PLAN_FILE))
        };

        let mut arguments: Vec<String> = self.words[1..].iter().map(fill_in).collect();
        if !self.words.iter().any(|word| word.contains("{domain}")) {
            arguments.extend([path(DOMAIN_FILE), path(PROBLEM_FILE)]);
        }
        arguments
    }

    /// Returns once the planner has ended, or with an error as soon as it must be ended.
    fn wait_within_limits(&self, process: &mut Process, watch: &Watch) -> Result<(), RunError> {
        let mut last_memory_check = Instant::now();

        while !process.wait_timeout(STOP_CHECK_INTERVAL) {
            if last_memory_check.elapsed() >= MEMORY_CHECK_INTERVAL {
                last_memory_check = Instant::now();
                if process.resident_bytes() > self.memory_bytes {
                    return Err(RunError::OutOfMemory {
                        limit_bytes: self.memory_bytes,
                    });
                }
            }
            if watch.should_stop() {
                return Err(RunError::Stopped);
            }
        }
        Ok(())
    }
}

impl Planner for Program {
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String> {
        // This may be a user's binary, and only a watchdog works in any.
        self.run(Supervisor::Watchdog, domain, problem, watch)
            .map_err(|error| error.to_string())
    }

    fn may_be_replaced(&self) -> bool {
        self.is_embedded
    }
}

impl Planner for SupervisedProgram {
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String> {
        self.program
            .run(self.supervisor, domain, problem, watch)
            .map_err(|error| error.to_string())
    }

    fn may_be_replaced(&self) -> bool {
        self.program.may_be_replaced()
    }
}

/// The absolute path of the file that a word names, if it names one.
fn absolute_file_path(word: &str) -> Option<String> {
    if !Path::new(word).is_file() {
        return None;
    }
    std::path::absolute(word).ok()?.to_str().map(String::from)
}

/// The text of the first result file that can be read.
fn read_result(folder: &Path) -> String {
    let read = |name| {
        let mut bytes = Vec::new();
        let file = File::open(folder.join(name)).ok()?;
        file.take(MAX_RESULT_BYTES).read_to_end(&mut bytes).ok()?;
        Some(String::from_utf8_lossy(&bytes).into_owned())
    };
    RESULT_FILES.into_iter().find_map(read).unwrap_or_default()
}

/// The test binary has neither `guard` nor `solve-pddl`, just like a user's.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::unlimited;

    fn solve(command: &str, watch: &Watch) -> Result<Option<Vec<String>>, String> {
        Program::parse(command, u64::MAX)?.solve("(the domain)", "(the problem)", watch)
    }

    #[test]
    fn the_files_are_the_last_arguments_by_default() {
        let steps = solve("sed -n 1,2p", &unlimited()).unwrap().unwrap();

        assert_eq!(steps[0], "the domain");
    }

    #[test]
    fn a_plan_file_wins_over_the_output() {
        let steps = solve("sh -c 'cat {domain}; cp {problem} {plan}'", &unlimited());

        assert_eq!(steps.unwrap().unwrap(), ["the problem"]);
    }

    #[test]
    fn success_without_steps_is_no_plan() {
        assert_eq!(solve("true", &unlimited()), Ok(None));
    }

    #[test]
    fn a_failure_quotes_the_last_line() {
        let outcome = solve("sh -c 'echo first; echo last >&2; exit 3'", &unlimited());

        assert_eq!(
            outcome.unwrap_err(),
            "the planner ended with exit status: 3: last"
        );
    }

    #[test]
    fn a_planner_is_stopped_at_the_deadline() {
        let outcome = solve("sh -c 'sleep 60'", &Watch::timeout(Duration::ZERO));

        assert_eq!(outcome.unwrap_err(), "the planner was stopped");
    }

    #[test]
    fn a_command_needs_words_and_closed_quotes() {
        assert!(Program::parse("  ", 0).is_err());
        assert!(Program::parse("sh -c 'true", 0).is_err());
    }
}
