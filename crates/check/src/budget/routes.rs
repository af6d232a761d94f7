//! The links that lead from one host to another: the fewest, and of those the first declared.

use roswright_model::graph::Graph;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// Steps of search for one system. Past them, routes are unknown.
const MOST_STEPS: usize = 20_000_000;

#[derive(Clone, Copy)]
pub struct Hop {
    pub link: usize,
    pub from: usize,
    pub to: usize,
}

pub struct Routes<'g> {
    graph: &'g Graph,
    links_of: Vec<Vec<usize>>,
    /// For each host that was a start, the last hop to every host that it reaches.
    trees: FxHashMap<usize, FxHashMap<usize, Hop>>,
    steps_left: usize,
}

impl<'g> Routes<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut links_of = vec![Vec::new(); graph.hosts.len()];
        for (index, link) in graph.links.iter().enumerate() {
            link.hosts
                .iter()
                .for_each(|&host| links_of[host].push(index));
        }
        Routes {
            graph,
            links_of,
            trees: FxHashMap::default(),
            steps_left: MOST_STEPS,
        }
    }

    /// Says whether that many steps were left.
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
        let (few, many) = if self.links_of[from].len() < self.links_of[to].len() {
            (from, to)
        } else {
            (to, from)
        };
        if let Some(&link) = self.links_of[few]
            .iter()
            .find(|link| self.links_of[many].binary_search(link).is_ok())
        {
            return Some(vec![Hop { link, from, to }]);
        }
        if !self.trees.contains_key(&from) {
            // A tree is kept, so its steps count more.
            let tree = self
                .spend(8 * self.graph.hosts.len())
                .then(|| self.search(from))?;
            self.trees.insert(from, tree);
        }
        let tree = &self.trees[&from];
        Some(
            std::iter::successors(Some(*tree.get(&to)?), |hop| tree.get(&hop.from).copied())
                .collect(),
        )
    }

    fn search(&self, start: usize) -> FxHashMap<usize, Hop> {
        let (mut tree, mut crossed) = (FxHashMap::default(), FxHashSet::default());
        let mut queue = VecDeque::from([start]);
        while let Some(from) = queue.pop_front() {
            for &link in self.links_of[from]
                .iter()
                .filter(|&&link| crossed.insert(link))
            {
                for &to in self.graph.links[link]
                    .hosts
                    .iter()
                    .filter(|&&to| to != start)
                {
                    tree.entry(to).or_insert_with(|| {
                        queue.push_back(to);
                        Hop { link, from, to }
                    });
                }
            }
        }
        tree
    }
}
