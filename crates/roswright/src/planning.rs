//! What the commands that plan share.

use crate::quantities;
use anyhow::{Error, Result, bail};
use roswright_model::task::{Domain, Scene};
use roswright_model::words::one_of;
use roswright_tasks::planner::Program;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Planning {
    /// The scene to start from, where there are several
    #[arg(long, value_name = "NAME")]
    scene: Option<String>,
    /// A command to run in place of the embedded planner. {domain}, {problem} and {plan} stand for files
    #[arg(long, value_name = "COMMAND")]
    planner: Option<String>,
    /// For planning one goal
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "30s")]
    pub time_limit: Duration,
    /// For the planner
    #[arg(long, value_name = "SIZE", value_parser = quantities::size, default_value = "2000MB")]
    memory_limit: usize,
}

impl Planning {
    /// The embedded one runs in a process of its own too, which its limits and a clean environment need.
    pub fn planner(&self) -> Result<Program> {
        let memory_bytes = self.memory_limit as u64;
        match &self.planner {
            Some(command) => Program::parse(command, memory_bytes).map_err(Error::msg),
            None => Ok(Program {
                words: vec!["/proc/self/exe".into(), "solve-pddl".into()],
                memory_bytes,
                is_embedded: true,
            }),
        }
    }

    pub fn names_scene(&self) -> bool {
        self.scene.is_some()
    }

    pub fn scene<'d>(&self, domain: &'d Domain) -> Result<&'d Scene> {
        let names = || one_of(domain.scenes.iter().map(|own| &own.name));
        match (&self.scene, &domain.scenes[..]) {
            (_, []) => bail!("the model has no `scene`"),
            (None, [only]) => Ok(only),
            (None, _) => bail!(
                "there are several scenes; pick one with `--scene`: {}",
                names()
            ),
            (Some(name), all) => all
                .iter()
                .find(|own| own.name == *name)
                .ok_or_else(|| anyhow::anyhow!("there is no scene `{name}`; use {}", names())),
        }
    }
}
