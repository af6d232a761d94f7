//! `modes` and `overseer` declarations.

use super::Expansion;
use crate::declarations::{Decl, Members, Named, name_of};
use crate::rules::TOO_LARGE;
use roswright_model::system::{Overseer, Transition};
use roswright_syntax::ast::Expr;
use std::time::Duration;

const DEFAULT_HEARTBEAT: Duration = Duration::from_millis(500);
const DEFAULT_STARTUP: Duration = Duration::from_secs(30);
const MOST_MODES: usize = 64;

impl Expansion<'_, '_> {
    /// A system has an overseer if it declares one, has modes, or has a critical node.
    pub(super) fn overseer(&mut self) {
        let subsystems = self.scopes[1..].iter().map(|scope| scope.declaration);
        for misplaced in
            subsystems.flat_map(|system| system.all("modes").chain(system.all("overseer")))
        {
            self.report.invalid::<()>(
                misplaced.head,
                "this belongs in the outermost system, which has the one overseer",
            );
        }
        let system = self.scopes[0].declaration;
        let settings = Named::new(system.all("overseer"), self.report)
            .ordered
            .first()
            .copied();
        let modes = Named::new(system.all("modes"), self.report)
            .ordered
            .first()
            .copied();
        let critical = self
            .graph
            .nodes
            .iter()
            .find(|node| node.critical)
            .map(|node| node.span);
        let Some(span) = settings
            .or(modes)
            .map(|declaration| declaration.head)
            .or(critical)
        else {
            return;
        };
        let setting = |key| settings.and_then(|settings| settings.get(key));
        let mut overseer = Overseer {
            span,
            host: self.host(0, setting("on")),
            heartbeat: self
                .report
                .period(setting("heartbeat"))
                .unwrap_or(DEFAULT_HEARTBEAT),
            startup: self
                .report
                .period(setting("startup"))
                .unwrap_or(DEFAULT_STARTUP),
            modes: Vec::new(),
            initial: 0,
            transitions: Vec::new(),
        };
        if let Some(modes) = modes {
            self.modes(modes, &mut overseer);
        }
        self.graph.overseer = Some(overseer);
    }

    fn modes(&mut self, block: Decl, overseer: &mut Overseer) {
        let modes = Named::new(block.all("mode"), self.report);
        if modes.ordered.len() > MOST_MODES {
            return self.report.add(TOO_LARGE.at(
                block.head,
                format!("there are more than {MOST_MODES} modes"),
            ));
        }
        if modes.ordered.is_empty() || modes.find("any").is_some() {
            self.report.invalid::<()>(
                block.head,
                "`modes` needs at least one `mode`, and none may be called `any`",
            );
        }
        overseer.modes = modes.names().map(String::from).collect();
        overseer.initial = block
            .get("initial")
            .and_then(|expr| modes.resolve(expr, "mode", self.report))
            .unwrap_or(0);
        for transition in Named::new(block.all("transition"), self.report).ordered {
            overseer
                .transitions
                .extend(self.transition(transition, &modes));
        }
    }

    fn transition(&mut self, transition: Decl, modes: &Named) -> Option<Transition> {
        let from = match transition.annotation.first()? {
            any if any.text == "any" => (0..modes.ordered.len()).collect(),
            listed => listed
                .items()
                .iter()
                .filter_map(|expr| modes.resolve(expr, "mode", self.report))
                .collect(),
        };
        let to = modes.resolve(transition.targets.first()?, "mode", self.report)?;
        let on_failure = match transition.get("on_failure") {
            Some(expr) => self.failing_nodes(expr)?,
            None => Vec::new(),
        };
        Some(Transition {
            name: name_of(transition).into(),
            from,
            to,
            on_failure,
        })
    }

    /// `critical` stands for every critical node. A node that is named here becomes critical.
    fn failing_nodes(&mut self, expr: &Expr) -> Option<Vec<usize>> {
        let nodes: Vec<usize> = match expr.text {
            "critical" => (0..self.graph.nodes.len())
                .filter(|&node| self.graph.nodes[node].critical)
                .collect(),
            _ => self.nodes(0, expr.items()),
        };
        nodes
            .iter()
            .for_each(|&node| self.graph.nodes[node].critical = true);
        match nodes.is_empty() {
            true if self.report.diagnostics.is_empty() => self
                .report
                .invalid(expr.span, "this names no node, so it never fires"),
            true => None,
            false => Some(nodes),
        }
    }
}
