//! Graph algorithms on the state space. They ask which branches exist, and not how likely those are.

use super::space::{Components, StateSpace};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Which schedulers a statement is about.
#[derive(Clone, Copy)]
pub(super) enum Schedulers {
    All,
    Some,
}

impl StateSpace<'_> {
    /// The components of the graph that has only the branches that `follows` admits.
    pub(super) fn strongly_connected_components(
        &self,
        follows: impl Fn(usize) -> bool,
    ) -> Components {
        let mut search = Tarjan {
            space: self,
            low_links: vec![UNVISITED; self.state_count()],
            stack: Vec::new(),
            path: Vec::new(),
            components: Components::default(),
        };

        for root in 0..self.state_count() {
            if search.low_links[root] == UNVISITED {
                search.search_from(root, &follows);
            }
        }
        search.components
    }

    /// For each state, whether `schedulers` reach the goal from it with probability 1.
    ///
    /// This is the usual nested fixed point, taken one component at a time. The inner loop finds the
    /// states that can make progress without leaving the candidates. The outer one drops the rest.
    pub(super) fn reaches_almost_surely(
        &self,
        is_goal: &[bool],
        schedulers: Schedulers,
    ) -> Vec<bool> {
        let mut is_candidate = vec![true; is_goal.len()];
        let mut reaches_goal = vec![false; is_goal.len()];

        for component in self.components.iter() {
            let states = || component.iter().map(|&state| state as usize);

            let mut has_shrunk = true;
            while has_shrunk {
                for state in states() {
                    reaches_goal[state] = is_goal[state];
                }
                self.spread_progress(component, schedulers, &is_candidate, &mut reaches_goal);

                has_shrunk = false;
                for state in states() {
                    has_shrunk |= is_candidate[state] != reaches_goal[state];
                    is_candidate[state] = reaches_goal[state];
                }
            }
        }
        is_candidate
    }

    /// Marks each candidate that surely stays among the candidates and may step to a marked state,
    /// until there are no more.
    fn spread_progress(
        &self,
        component: &[u32],
        schedulers: Schedulers,
        is_candidate: &[bool],
        is_marked: &mut [bool],
    ) {
        let mut has_grown = true;
        while has_grown {
            has_grown = false;

            for state in component.iter().map(|&state| state as usize) {
                if !is_candidate[state] || is_marked[state] {
                    continue;
                }

                let makes_progress = |choice| {
                    self.targets_of(choice).all(|target| is_candidate[target])
                        && self.targets_of(choice).any(|target| is_marked[target])
                };
                let mut choices = self.choices(state);
                is_marked[state] = match schedulers {
                    Schedulers::All => !choices.is_empty() && choices.all(makes_progress),
                    Schedulers::Some => choices.any(makes_progress),
                };
                has_grown |= is_marked[state];
            }
        }
    }

    /// Whether a scheduler can stay among `states` for ever, using only choices that `is_allowed` admits.
    pub(super) fn has_end_component(
        &self,
        states: &[usize],
        is_allowed: impl Fn(usize) -> bool,
    ) -> bool {
        let mut remaining: FxHashSet<usize> = states.iter().copied().collect();

        // Drop the states that are forced to leave, until none is.
        loop {
            let stays_inside = |choice| {
                is_allowed(choice)
                    && self
                        .targets_of(choice)
                        .all(|target| remaining.contains(&target))
            };
            let can_stay = |state: &usize| self.choices(*state).any(stays_inside);
            let staying: FxHashSet<usize> = remaining.iter().copied().filter(can_stay).collect();

            if staying.len() == remaining.len() {
                return !remaining.is_empty();
            }
            remaining = staying;
        }
    }

    fn targets_of(&self, choice: usize) -> impl Iterator<Item = usize> {
        self.targets[self.branches(choice)]
            .iter()
            .map(|&target| target as usize)
    }
}

const UNVISITED: u32 = 0;
/// The low link of a state whose component is complete. It never lowers another.
const ASSIGNED: u32 = u32::MAX;

/// Tarjan's algorithm, without recursion, because a path can have millions of states.
struct Tarjan<'a> {
    space: &'a StateSpace<'a>,
    /// For each state, the lowest depth on `stack` that it is known to reach.
    low_links: Vec<u32>,
    /// The visited states that have no component yet.
    stack: Vec<u32>,
    path: Vec<Frame>,
    components: Components,
}

/// A state on the current path of the depth-first search.
struct Frame {
    state: usize,
    /// Its position on the stack, from 1.
    depth: u32,
    remaining_branches: Range<usize>,
}

impl Tarjan<'_> {
    fn search_from(&mut self, root: usize, follows: impl Fn(usize) -> bool) {
        self.enter(root);

        while let Some(frame) = self.path.last_mut() {
            let Some(branch) = frame
                .remaining_branches
                .clone()
                .find(|&branch| follows(branch))
            else {
                self.leave();
                continue;
            };

            let target = self.space.target(branch);
            if self.low_links[target] == UNVISITED {
                // The branch stays pending, so that the target's low link is taken on return.
                self.enter(target);
            } else {
                self.low_links[frame.state] =
                    self.low_links[frame.state].min(self.low_links[target]);
                frame.remaining_branches.start = branch + 1;
            }
        }
    }

    fn enter(&mut self, state: usize) {
        self.stack.push(state as u32);
        let depth = self.stack.len() as u32;
        self.low_links[state] = depth;

        let remaining_branches = self.space.branches_of_state(state);
        self.path.push(Frame {
            state,
            depth,
            remaining_branches,
        });
    }

    fn leave(&mut self) {
        // A state that reaches nothing below itself on the stack is the root of a component.
        if let Some(Frame { state, depth, .. }) = self.path.pop()
            && self.low_links[state] == depth
        {
            let members = self.stack.drain(depth as usize - 1..);
            self.components.sizes.push(members.len() as u32);
            for member in members {
                self.low_links[member as usize] = ASSIGNED;
                self.components.states.push(member);
            }
        }
    }
}
