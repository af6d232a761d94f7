//! A robot that does what its model says, in a scene, with the scene's failures and changes.

use super::{ActionExecutor, StateProvider};
use crate::{Domain, Observation, State, Step, Watch};
use roswright_model::task::{Failure, Scene};

pub struct Simulation<'d> {
    pub state: State<'d>,
    scene: &'d Scene,
    /// The scene's failures, each with the number of times that it has yet to happen.
    failures: Vec<Failure>,
    /// The actions so far, including those that failed.
    action_count: u32,
}

impl<'d> Simulation<'d> {
    pub fn new(domain: &'d Domain, scene: &'d Scene) -> Result<Self, String> {
        let mut simulation = Simulation {
            state: State::new(domain, &scene.start)?,
            scene,
            failures: scene.failures.clone(),
            action_count: 0,
        };
        simulation.apply_due_changes()?;
        Ok(simulation)
    }

    /// Applies the scene's `after N` blocks for the current number of actions.
    fn apply_due_changes(&mut self) -> Result<(), String> {
        for (action_count, facts) in &self.scene.changes {
            if *action_count == self.action_count {
                for fact in facts {
                    self.state.learn(fact)?;
                }
            }
        }
        Ok(())
    }

    fn apply_or_fail(&mut self, step: &Step, watch: &Watch) -> Result<(), String> {
        let is_due =
            |failure: &&mut Failure| failure.action == step.action && failure.times != Some(0);
        let Some(failure) = self.failures.iter_mut().find(is_due) else {
            self.state = self.state.after(step)?;
            return Ok(());
        };

        if let Some(times) = &mut failure.times {
            *times -= 1;
        }
        if failure.hangs {
            watch.wait();
        }
        Err("the scene lets it fail".into())
    }
}

impl StateProvider for Simulation<'_> {
    fn observe(&mut self, _: &Watch) -> Result<Observation, String> {
        Ok(self.state.observation())
    }
}

impl ActionExecutor for Simulation<'_> {
    fn perform(&mut self, step: &Step, watch: &Watch) -> Result<(), String> {
        let outcome = self.apply_or_fail(step, watch);

        self.action_count += 1;
        self.apply_due_changes()?;
        outcome
    }
}
