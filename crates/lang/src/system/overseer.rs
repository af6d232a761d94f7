//! `overseer` and `modes` declarations.
//!
//! The overseer is the generated node that watches the critical nodes and switches between modes.

use super::Expansion;
use super::scope::ROOT_SCOPE;
use crate::declarations::{NameTable, unique};
use crate::members::{Decl, Members, name_of};
use crate::rules::TOO_LARGE;
use roswright_model::system::{Overseer, Transition};
use roswright_syntax::ast::Expr;
use std::time::Duration;

const DEFAULT_HEARTBEAT: Duration = Duration::from_millis(500);
const DEFAULT_STARTUP: Duration = Duration::from_secs(30);
const MAX_MODES: usize = 64;

impl Expansion<'_, '_> {
    /// A system has an overseer if it declares one, has modes, or has a critical node.
    pub(super) fn lower_overseer(&mut self) {
        self.reject_overseers_in_subsystems();

        let system = self.scopes[ROOT_SCOPE].system;
        let declaration = unique(system.all("overseer"), self.report).first().copied();
        let modes = unique(system.all("modes"), self.report).first().copied();
        let critical_node = self.graph.nodes.iter().find(|node| node.critical);
        let span = match (declaration.or(modes), critical_node) {
            (Some(declaration), _) => declaration.head,
            (None, Some(node)) => node.span,
            (None, None) => return,
        };

        let setting = |key| declaration?.get(key);
        let host = self.resolve_host(ROOT_SCOPE, setting("on"));
        let heartbeat = self.report.read_period(setting("heartbeat"));
        let startup = self.report.read_period(setting("startup"));

        let mut overseer = Overseer {
            span,
            host,
            heartbeat: heartbeat.unwrap_or(DEFAULT_HEARTBEAT),
            startup: startup.unwrap_or(DEFAULT_STARTUP),
            modes: Vec::new(),
            initial: 0,
            transitions: Vec::new(),
        };
        if let Some(modes) = modes {
            self.lower_modes(modes, &mut overseer);
        }
        self.graph.overseer = Some(overseer);
    }

    fn reject_overseers_in_subsystems(&mut self) {
        for scope in &self.scopes[ROOT_SCOPE + 1..] {
            for misplaced in scope
                .system
                .all("modes")
                .chain(scope.system.all("overseer"))
            {
                let message = "this belongs in the outermost system, which has the one overseer";
                self.report.add_invalid(misplaced.head, message);
            }
        }
    }

    fn lower_modes(&mut self, block: Decl, overseer: &mut Overseer) {
        let modes = NameTable::new(block.all("mode"), self.report);
        if modes.len() > MAX_MODES {
            let message = format!("there are more than {MAX_MODES} modes");
            self.report.add(TOO_LARGE.at(block.head, message));
            return;
        }
        if modes.is_empty() || modes.get("any").is_some() {
            let message = "`modes` needs at least one `mode`, and none may be called `any`";
            self.report.add_invalid(block.head, message);
        }

        overseer.modes = modes.names().map(String::from).collect();
        overseer.initial = block
            .get("initial")
            .and_then(|name| modes.resolve(name, "mode", self.report))
            .unwrap_or(0);
        overseer.transitions = unique(block.all("transition"), self.report)
            .into_iter()
            .filter_map(|transition| self.transition(transition, &modes))
            .collect();
    }

    fn transition(&mut self, transition: Decl, modes: &NameTable) -> Option<Transition> {
        let mut resolve_mode = |name| modes.resolve(name, "mode", self.report);

        let sources = transition.annotation.first()?;
        let from = match sources.text {
            "any" => (0..modes.len()).collect(),
            _ => sources
                .items()
                .iter()
                .filter_map(&mut resolve_mode)
                .collect(),
        };
        let to = resolve_mode(transition.targets.first()?)?;

        let on_failure = match transition.get("on_failure") {
            Some(expr) => self.watched_nodes(expr)?,
            None => Vec::new(),
        };
        Some(Transition {
            name: name_of(transition).into(),
            from,
            to,
            on_failure,
        })
    }

    /// Resolves `on_failure:`, where `critical` stands for every critical node.
    fn watched_nodes(&mut self, expr: &Expr) -> Option<Vec<usize>> {
        let nodes: Vec<usize> = match expr.text {
            "critical" => (0..self.graph.nodes.len())
                .filter(|&node| self.graph.nodes[node].critical)
                .collect(),
            _ => self.resolve_nodes(ROOT_SCOPE, expr.items()),
        };

        if nodes.is_empty() {
            // After another error, the nodes may only be missing because of that.
            if self.report.is_empty() {
                self.report
                    .add_invalid(expr.span, "this names no node, so it never fires");
            }
            return None;
        }

        // The overseer watches only critical nodes, so naming a node here makes it one.
        for &node in &nodes {
            self.graph.nodes[node].critical = true;
        }
        Some(nodes)
    }
}
