//! What follows from the shape of the state space alone.

use super::explore::Space;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

#[derive(Default)]
pub struct Parts {
    pub states: Vec<u32>,
    sizes: Vec<u32>,
}

impl Parts {
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.states[..];
        self.sizes
            .iter()
            .filter_map(move |&size| rest.split_off(..size as usize))
    }
}

impl Space<'_> {
    /// Tarjan's algorithm, over the branches that `follows` admits.
    pub(super) fn strongly_connected(&self, follows: impl Fn(usize) -> bool) -> Parts {
        let (mut low, mut parts, mut open) = (
            vec![UNSEEN; self.state_count()],
            Parts::default(),
            Vec::new(),
        );
        let mut path = Vec::new();
        for root in 0..self.state_count() {
            let mut entering = (low[root] == UNSEEN).then_some(root);
            loop {
                if let Some(state) = entering.take() {
                    open.push(state as u32);
                    low[state] = open.len() as u32;
                    path.push((state, low[state], self.branches_of_state(state)));
                }
                let Some((state, depth, branches)) = path.last_mut() else {
                    break;
                };
                match branches.clone().find(|&branch| follows(branch)) {
                    Some(branch) if low[self.targets[branch] as usize] == UNSEEN => {
                        entering = Some(self.targets[branch] as usize)
                    }
                    Some(branch) => {
                        (low[*state], branches.start) = (
                            low[*state].min(low[self.targets[branch] as usize]),
                            branch + 1,
                        )
                    }
                    None => {
                        if low[*state] == *depth {
                            parts.sizes.push(open.len() as u32 + 1 - *depth);
                            parts.states.extend(
                                open.drain(*depth as usize - 1..)
                                    .inspect(|&own| low[own as usize] = DONE),
                            );
                        }
                        path.pop();
                    }
                }
            }
        }
        parts
    }

    pub(super) fn leads_only_to(&self, choice: usize, is_good: impl Fn(usize) -> bool) -> bool {
        self.targets[self.branches(choice)]
            .iter()
            .all(|&target| is_good(target as usize))
    }

    /// The states from which every scheduler, or else some scheduler, reaches the goal with probability 1.
    pub(super) fn almost_surely(&self, goal: &[bool], every: bool) -> Vec<bool> {
        let (mut sure, mut leaves) = (vec![true; goal.len()], vec![false; goal.len()]);
        for part in self.parts.iter() {
            let states = || part.iter().map(|&state| state as usize);
            loop {
                states().for_each(|state| leaves[state] = goal[state]);
                let advances = |state: usize, sure: &[bool], leaves: &[bool]| {
                    let is_good = |choice| {
                        self.leads_only_to(choice, |to| sure[to])
                            && !self.leads_only_to(choice, |to| !leaves[to])
                    };
                    if every {
                        !self.choices(state).is_empty() && self.choices(state).all(is_good)
                    } else {
                        self.choices(state).any(is_good)
                    }
                };
                while states().fold(false, |grew, state| {
                    let is_new = sure[state] && !leaves[state] && advances(state, &sure, &leaves);
                    leaves[state] |= is_new;
                    grew | is_new
                }) {}
                if !states().fold(false, |shrank, state| {
                    shrank | (std::mem::replace(&mut sure[state], leaves[state]) != leaves[state])
                }) {
                    break;
                }
            }
        }
        sure
    }

    /// Whether a scheduler can stay among these states for ever, with choices that `is_free` admits.
    pub(super) fn can_stay(&self, states: &[usize], is_free: impl Fn(usize) -> bool) -> bool {
        let mut left: rustc_hash::FxHashSet<usize> = states.iter().copied().collect();
        loop {
            let stays = |state: &usize| {
                self.choices(*state).any(|choice| {
                    is_free(choice) && self.leads_only_to(choice, |to| left.contains(&to))
                })
            };
            let staying: rustc_hash::FxHashSet<usize> =
                left.iter().copied().filter(stays).collect();
            if staying.len() == left.len() {
                return !left.is_empty();
            }
            left = staying;
        }
    }
}
