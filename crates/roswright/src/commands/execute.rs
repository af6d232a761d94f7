use super::TextOrJson;
use crate::live::{self, Stop};
use crate::planning::Planning;
use crate::sources::{Search, only_system};
use crate::{Outcome, output, quantities};
use anyhow::{Error, Result, anyhow, bail, ensure};
use roswright_import::Loaded;
use roswright_model::graph::Node;
use roswright_model::task::{EXECUTOR, TASK_ACTION};
use roswright_tasks::execute::ros::Bridge;
use roswright_tasks::execute::{
    ActionExecutor, Controller, Desk, Event, Journal, Kind, Limits, Simulation, StateProvider,
    Unfinished,
};
use roswright_tasks::{Domain, Request, Watch};
use std::path::PathBuf;
use std::time::Duration;

const NAP: Duration = Duration::from_millis(4);

#[derive(clap::Args)]
pub struct Arguments {
    /// The files of the model, or a folder of them
    #[arg(required = true, value_name = "MODEL")]
    model: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// Run this task and end. Several queue up [default: take tasks over ROS until Ctrl-C]
    #[arg(long = "task", value_name = "TASK")]
    tasks: Vec<String>,
    /// Act in a scene, in place of on a robot
    #[arg(long)]
    simulate: bool,
    #[command(flatten)]
    planning: Planning,
    /// The executor to be, by its full name, where the system has several
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// For an action that has no `timeout`
    #[arg(long, value_name = "TIME", value_parser = quantities::duration, default_value = "5min")]
    action_timeout: Duration,
    /// Keep each event in this file, and report at the start what was under way
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Take up the journal's unfinished tasks, from the state that is then observed
    #[arg(long, requires = "journal")]
    resume: bool,
    /// How to write the events. JSON has one on each line
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

fn own_node<'l>(loaded: &'l Loaded, name: Option<&str>) -> Result<&'l Node> {
    let executors = only_system(loaded)?
        .nodes
        .iter()
        .filter(|node| node.definition.name == EXECUTOR);
    match executors
        .filter(|node| name.is_none() || node.full_name() == name)
        .collect::<Vec<_>>()[..]
    {
        [only] => Ok(only),
        [] => bail!("the system has no such executor; add `instance executor: {EXECUTOR}`"),
        ref several => bail!(
            "there are several executors; pick one with `--node`: {}",
            roswright_model::words::some_of(several.iter())
        ),
    }
}

fn show(event: &Event, format: TextOrJson) -> Result<()> {
    let subject = if event.event.word().starts_with("task") {
        &event.task
    } else {
        ""
    };
    let detail = [subject, &event.message]
        .into_iter()
        .filter(|own| !own.is_empty())
        .collect::<Vec<_>>()
        .join(": ");
    output::print(&match format {
        TextOrJson::Text => roswright_view::printable(&format!(
            "{:<17}{detail}\n",
            event.event.word().replace('_', " ")
        )),
        TextOrJson::Json => serde_json::to_string(event)? + "\n",
    })
}

impl Arguments {
    /// Returns whether every task has succeeded.
    fn control(
        &self,
        robot: impl StateProvider + ActionExecutor,
        domain: &Domain,
        desk: &Desk,
        unfinished: Vec<Unfinished>,
        stop: &Stop,
    ) -> Result<bool> {
        let pause = if self.simulate {
            Duration::ZERO
        } else {
            Limits::default().pause
        };
        let limits = Limits {
            planning: self.planning.time_limit,
            action: self.action_timeout,
            pause,
            ..Limits::default()
        };
        let (mut controller, mut is_fine) = (
            Controller {
                domain,
                planner: &self.planning.planner()?,
                robot,
                desk,
                limits,
            },
            true,
        );
        controller
            .recover(unfinished, self.resume)
            .map_err(Error::msg)?;
        self.tasks
            .iter()
            .try_for_each(|task| desk.submit(Request::parse(task, domain)?, 0).map(drop))
            .map_err(Error::msg)?;
        loop {
            match controller.run_next().map_err(Error::msg)? {
                Some(end) => is_fine &= end == Kind::TaskSucceeded,
                None if stop.is_set() || !self.tasks.is_empty() => {
                    return Ok(is_fine || self.tasks.is_empty());
                }
                None => std::thread::sleep(5 * NAP),
            }
        }
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = &*arguments.search.load_valid(&arguments.model)?;
    let (library, stop) = (&loaded.model.library, Stop::on_signals()?);
    let domain = &library.domain;
    ensure!(!domain.actors.is_empty(), "the model has no `robot`");
    ensure!(
        arguments.simulate || !arguments.planning.names_scene(),
        "a scene is for `--simulate`; a robot tells its own state"
    );
    arguments
        .tasks
        .iter()
        .try_for_each(|task| Request::parse(task, domain).map(drop))
        .map_err(Error::msg)?;
    let simulation = arguments
        .simulate
        .then(|| Simulation::new(domain, arguments.planning.scene(domain)?).map_err(Error::msg))
        .transpose()?;
    let journal = arguments
        .journal
        .as_deref()
        .map(Journal::open)
        .transpose()
        .map_err(Error::msg)?;
    let (desk, unfinished) = journal
        .map(|(journal, unfinished)| (Desk::with_journal(journal), unfinished))
        .unwrap_or_default();
    let join = || {
        let (node, mut settings) = (
            own_node(loaded, arguments.node.as_deref())?,
            live::settings(false)?,
        );
        settings.domain = node.domain.unwrap_or(settings.domain);
        let bridge = Bridge::new(
            live::join(settings)?,
            node,
            domain,
            &library.interfaces,
            &desk,
        )
        .map_err(Error::msg)?;
        output::progress(format!("{node} takes tasks on the action `{TASK_ACTION}`"));
        anyhow::Ok(bridge)
    };
    let (bridge, events) = (
        (!arguments.simulate || arguments.tasks.is_empty())
            .then(join)
            .transpose()?,
        desk.listen(),
    );
    let is_fine = std::thread::scope(|scope| {
        let controller = scope.spawn(|| match (simulation, &bridge) {
            (Some(simulation), _) => {
                arguments.control(simulation, domain, &desk, unfinished, &stop)
            }
            (None, Some(bridge)) => arguments.control(bridge, domain, &desk, unfinished, &stop),
            (None, None) => Ok(true),
        });
        let mut is_over = false;
        while !is_over {
            is_over = controller.is_finished();
            bridge.iter().for_each(|bridge| _ = bridge.serve());
            if stop.is_set() {
                desk.cancel(None);
            }
            // A robot's task goes on when nobody can read of it.
            events
                .try_iter()
                .for_each(|event| drop(show(&event, arguments.format)));
            std::thread::sleep(NAP);
        }
        controller
            .join()
            .map_err(|_| anyhow!("the controller has failed"))?
    })?;
    bridge.iter().for_each(|bridge| {
        _ = Watch::new(&Default::default(), Duration::from_secs(1))
            .wait_for(|| bridge.serve().then_some(()))
    });
    Ok(Outcome::faults_if(!is_fine))
}
