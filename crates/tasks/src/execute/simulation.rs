//! A robot that does what its model says, in a scene, with the scene's failures and changes.

use super::{ActionExecutor, StateProvider};
use crate::{Domain, Observation, State, Step, Watch};
use roswright_model::task::{Failure, Scene};

pub struct Simulation<'d> {
    pub state: State<'d>,
    scene: &'d Scene,
    failures: Vec<Failure>,
    /// Those that failed count too.
    actions: u32,
}

impl<'d> Simulation<'d> {
    pub fn new(domain: &'d Domain, scene: &'d Scene) -> Result<Self, String> {
        let mut simulation = Simulation {
            state: State::new(domain, &scene.start)?,
            scene,
            failures: scene.failures.clone(),
            actions: 0,
        };
        simulation.change().map(|()| simulation)
    }

    fn change(&mut self) -> Result<(), String> {
        self.scene
            .changes
            .iter()
            .filter(|own| own.0 == self.actions)
            .flat_map(|own| &own.1)
            .try_for_each(|fact| self.state.learn(fact))
    }
}

impl StateProvider for Simulation<'_> {
    fn observe(&mut self, _: &Watch) -> Result<Observation, String> {
        Ok(self.state.observation())
    }
}

impl ActionExecutor for Simulation<'_> {
    fn perform(&mut self, step: &Step, watch: &Watch) -> Result<(), String> {
        let outcome = match self
            .failures
            .iter_mut()
            .find(|own| own.action == step.action && own.times != Some(0))
        {
            Some(failure) => {
                failure.times = failure.times.map(|times| times - 1);
                watch.wait_for(|| (!failure.hangs).then_some(()));
                Err("the scene lets it fail".into())
            }
            None => self.state.after(step).map(|next| self.state = next),
        };
        self.actions += 1;
        self.change().and(outcome)
    }
}
