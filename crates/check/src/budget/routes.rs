//! The links that lead from one host to another: the fewest, and of those the first declared.

use roswright_model::graph::Graph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// Steps of search for one system. Past them, routes are unknown.
const MAX_STEPS: usize = 20_000_000;

/// One crossing of a link, from a host to a host.
#[derive(Clone, Copy)]
pub struct Hop {
    pub link: usize,
    pub from: usize,
    pub to: usize,
}

pub struct Routes<'g> {
    graph: &'g Graph,
    /// The links of each host, in ascending order.
    links_of: Vec<Vec<usize>>,
    /// For each host that was a start, the last hop to every host that it reaches.
    trees: FxHashMap<usize, FxHashMap<usize, Hop>>,
    steps_left: usize,
}

impl<'g> Routes<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut links_of = vec![Vec::new(); graph.hosts.len()];
        for (index, link) in graph.links.iter().enumerate() {
            for &host in &link.hosts {
                links_of[host].push(index);
            }
        }

        Routes {
            graph,
            links_of,
            trees: FxHashMap::default(),
            steps_left: MAX_STEPS,
        }
    }

    /// Takes steps from the limit on work, and returns whether that many were left.
    pub fn spend(&mut self, steps: usize) -> bool {
        let left = self.steps_left.checked_sub(steps);
        self.steps_left = left.unwrap_or(0);
        left.is_some()
    }

    /// From the last hop to the first. `None` where no links join the two.
    pub fn between(&mut self, from: usize, to: usize) -> Option<Vec<Hop>> {
        if from == to {
            return Some(Vec::new());
        }
        if let Some(link) = self.direct_link(from, to) {
            return Some(vec![Hop { link, from, to }]);
        }

        if !self.trees.contains_key(&from) {
            // A tree is kept in memory, so its steps count more.
            if !self.spend(8 * self.graph.hosts.len()) {
                return None;
            }
            self.trees.insert(from, self.breadth_first_tree(from));
        }

        let tree = &self.trees[&from];
        let last_hop = *tree.get(&to)?;
        Some(std::iter::successors(Some(last_hop), |hop| tree.get(&hop.from).copied()).collect())
    }

    fn direct_link(&self, from: usize, to: usize) -> Option<usize> {
        // A hub has many links, so the shorter list is walked.
        let mut lists = [&self.links_of[from], &self.links_of[to]];
        lists.sort_by_key(|links| links.len());
        let [few, many] = lists;
        few.iter()
            .copied()
            .find(|link| many.binary_search(link).is_ok())
    }

    /// The last hop to every host that `start` reaches.
    fn breadth_first_tree(&self, start: usize) -> FxHashMap<usize, Hop> {
        let mut tree = FxHashMap::default();
        let mut crossed = FxHashSet::default();
        let mut queue = VecDeque::from([start]);

        while let Some(from) = queue.pop_front() {
            for &link in &self.links_of[from] {
                if !crossed.insert(link) {
                    continue;
                }
                for &to in &self.graph.links[link].hosts {
                    if to != start && !tree.contains_key(&to) {
                        tree.insert(to, Hop { link, from, to });
                        queue.push_back(to);
                    }
                }
            }
        }
        tree
    }
}
