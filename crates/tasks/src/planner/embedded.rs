//! The planner that is built in.

use super::Planner;
use crate::Watch;
use ferroplan::{Mode, Options};
use std::ffi::OsString;

/// `ferroplan` reads switches from the environment variables that start with these.
const SWITCH_PREFIXES: [&str; 2] = ["FF_", "FFDP_"];

/// `ferroplan` in this process, with no limit on memory.
///
/// It refuses to run if the environment has one of `ferroplan`'s switches, since plans would then differ between hosts.
pub struct Ferroplan;

impl Planner for Ferroplan {
    fn solve(
        &self,
        domain: &str,
        problem: &str,
        watch: &Watch,
    ) -> Result<Option<Vec<String>>, String> {
        if let Some(name) = switch_in_environment() {
            return Err(format!(
                "`{}` would steer the planner; unset it",
                name.display()
            ));
        }

        let options = Options {
            mode: Mode::Ff,
            threads: 1,
            optimize: false,
            wall_ms: Some(watch.time_left().as_millis() as u64),
            ..Options::default()
        };
        let solution =
            ferroplan::solve(domain, problem, &options).map_err(|cause| cause.to_string())?;

        let Some(plan) = solution.plan.filter(|_| solution.solved) else {
            return Ok(None);
        };
        let steps = plan
            .steps
            .iter()
            .map(|step| format!("{} {}", step.action, step.args.join(" ")));
        Ok(Some(steps.collect()))
    }
}

fn switch_in_environment() -> Option<OsString> {
    std::env::vars_os().map(|(name, _)| name).find(|name| {
        let name = name.to_string_lossy();
        SWITCH_PREFIXES
            .iter()
            .any(|prefix| name.starts_with(prefix))
    })
}
