//! `roswright execute`: runs tasks on a robot's ROS nodes, or in a simulated scene.

use super::TextOrJson;
use crate::live::{self, Participation, StopFlag};
use crate::planning::Planning;
use crate::sources::{Search, only_system};
use crate::{Outcome, output, quantities};
use anyhow::{Error, Result, anyhow, ensure};
use roswright_import::Loaded;
use roswright_model::task::TASK_ACTION;
use roswright_tasks::execute::ros::{Bridge, find_executor_node};
use roswright_tasks::execute::{
    ActionExecutor, Controller, Event, EventLoop, Journal, Limits, Simulation, StateProvider,
    TaskQueue, Unfinished,
};
use roswright_tasks::{Domain, Request};
use roswright_view::printable;
use std::path::PathBuf;
use std::time::Duration;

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

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = &*arguments.search.load_valid(&arguments.model)?;
    let domain = &loaded.model.library.domain;
    let stop = StopFlag::on_signals()?;
    ensure!(!domain.actors.is_empty(), "the model has no `robot`");
    ensure!(
        arguments.simulate || !arguments.planning.has_scene_option(),
        "a scene is for `--simulate`; a robot tells its own state"
    );

    let requests = arguments.requests(domain)?;
    let simulation = arguments.simulation(domain)?;
    let (queue, unfinished) = arguments.open_queue()?;

    // A simulation needs ROS only to be given its tasks.
    let bridge = if arguments.simulate && !requests.is_empty() {
        None
    } else {
        Some(arguments.join_ros(loaded, &queue)?)
    };

    let session = Session {
        arguments: &arguments,
        domain,
        queue: &queue,
        stop: &stop,
        requests,
        unfinished,
    };
    let control = || match (simulation, &bridge) {
        (Some(simulation), _) => session.control(simulation),
        (None, Some(bridge)) => session.control(bridge),
        (None, None) => Ok(Outcome::Fine),
    };
    let event_loop = EventLoop {
        queue: &queue,
        bridge: bridge.as_ref(),
        stop: &stop.0,
    };
    let outcome = event_loop
        .run(control, |event| print_event(event, arguments.format))
        .map_err(|_panic| anyhow!("the controller has failed"))??;

    if let Some(bridge) = &bridge {
        bridge.flush();
    }
    Ok(outcome)
}

impl Arguments {
    fn requests(&self, domain: &Domain) -> Result<Vec<Request>> {
        self.tasks
            .iter()
            .map(|task| Request::parse(task, domain).map_err(Error::msg))
            .collect()
    }

    fn simulation<'d>(&self, domain: &'d Domain) -> Result<Option<Simulation<'d>>> {
        if !self.simulate {
            return Ok(None);
        }
        let scene = self.planning.scene(domain)?;
        Simulation::new(domain, scene).map(Some).map_err(Error::msg)
    }

    /// The queue, and the tasks that its journal shows to be unfinished.
    fn open_queue(&self) -> Result<(TaskQueue, Vec<Unfinished>)> {
        let Some(path) = &self.journal else {
            return Ok((TaskQueue::default(), Vec::new()));
        };
        let (journal, unfinished) = Journal::open(path).map_err(Error::msg)?;
        Ok((TaskQueue::with_journal(journal), unfinished))
    }

    fn join_ros<'a>(&self, loaded: &'a Loaded, queue: &'a TaskQueue) -> Result<Bridge<'a>> {
        let node = find_executor_node(only_system(loaded)?, self.node.as_deref())?;
        let mut settings = live::settings(Participation::Node)?;
        settings.domain = node.domain.unwrap_or(settings.domain);
        let participant = live::join(settings)?;

        let library = &loaded.model.library;
        let bridge = Bridge::new(
            participant,
            node,
            &library.domain,
            &library.interfaces,
            queue,
        )
        .map_err(Error::msg)?;
        output::progress(format!("{node} takes tasks on the action `{TASK_ACTION}`"));
        Ok(bridge)
    }

    fn limits(&self) -> Limits {
        let mut limits = Limits {
            planning: self.planning.time_limit,
            action: self.action_timeout,
            ..Limits::default()
        };
        // A scene changes with actions, and not with time.
        if self.simulate {
            limits.pause = Duration::ZERO;
        }
        limits
    }
}

/// What the controller's thread needs, whichever robot it drives.
struct Session<'a> {
    arguments: &'a Arguments,
    domain: &'a Domain,
    queue: &'a TaskQueue,
    stop: &'a StopFlag,
    requests: Vec<Request>,
    unfinished: Vec<Unfinished>,
}

impl Session<'_> {
    fn control(self, robot: impl StateProvider + ActionExecutor) -> Result<Outcome> {
        let mut controller = Controller {
            domain: self.domain,
            planner: &self.arguments.planning.planner()?,
            robot,
            desk: self.queue,
            limits: self.arguments.limits(),
        };
        controller
            .recover(self.unfinished, self.arguments.resume)
            .map_err(Error::msg)?;

        // As a server, the executor is not at fault when a task fails.
        if self.requests.is_empty() {
            controller.run_until(&self.stop.0).map_err(Error::msg)?;
            return Ok(Outcome::Fine);
        }

        for request in self.requests {
            self.queue.submit(request, 0).map_err(Error::msg)?;
        }
        let have_all_succeeded = controller.run_all().map_err(Error::msg)?;
        Ok(Outcome::faults_if(!have_all_succeeded))
    }
}

fn print_event(event: &Event, format: TextOrJson) {
    let line = match format {
        TextOrJson::Text => printable(&(event.text() + "\n")),
        TextOrJson::Json => event.json() + "\n",
    };
    // The robot's task goes on even if nobody reads our output any more.
    let _ = output::print(&line);
}
