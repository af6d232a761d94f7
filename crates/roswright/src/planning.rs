//! The options that `plan`, `execute` and `export` share.

use crate::live::StopFlag;
use crate::quantities;
use anyhow::{Error, Result, bail};
use roswright_model::task::{Domain, Scene};
use roswright_model::words::one_of;
use roswright_process::launcher::{CURRENT_EXECUTABLE, Shutdown, Supervisor};
use roswright_tasks::planner::{Program, SupervisedProgram};
use roswright_tasks::{Request, State, TaskPlan};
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
    pub fn planner(&self) -> Result<SupervisedProgram> {
        let memory_bytes = self.memory_limit as u64;

        Ok(match &self.planner {
            Some(command) => SupervisedProgram {
                program: Program::parse(command, memory_bytes).map_err(Error::msg)?,
                supervisor: Supervisor::Guard(Shutdown::Immediate),
            },
            // The embedded planner gets a process too, for the sake of its limits and a clean environment.
            None => SupervisedProgram {
                program: Program {
                    words: vec![CURRENT_EXECUTABLE.into(), "solve-pddl".into()],
                    memory_bytes,
                    is_embedded: true,
                },
                supervisor: Supervisor::ParentDeathSignal,
            },
        })
    }

    pub fn has_scene_option(&self) -> bool {
        self.scene.is_some()
    }

    /// The scene that `--scene` names, or else the only one.
    pub fn scene<'d>(&self, domain: &'d Domain) -> Result<&'d Scene> {
        let names = || one_of(domain.scenes.iter().map(|scene| &scene.name));

        match (&self.scene, &domain.scenes[..]) {
            (_, []) => bail!("the model has no `scene`"),
            (None, [only]) => Ok(only),
            (None, _) => bail!(
                "there are several scenes; pick one with `--scene`: {}",
                names()
            ),
            (Some(name), scenes) => match scenes.iter().find(|scene| scene.name == *name) {
                Some(scene) => Ok(scene),
                None => bail!("there is no scene `{name}`; use {}", names()),
            },
        }
    }

    /// Plans a task from the start of the scene.
    pub fn plan_task<'d>(&self, domain: &'d Domain, task: &str) -> Result<TaskPlan<'d>> {
        let request = Request::parse(task, domain).map_err(Error::msg)?;
        let planner = self.planner()?;
        let stop = StopFlag::on_signals()?;
        let start = State::new(domain, &self.scene(domain)?.start).map_err(Error::msg)?;

        Ok(TaskPlan::new(
            start,
            &request,
            &planner,
            &stop.0,
            self.time_limit,
        )?)
    }
}
