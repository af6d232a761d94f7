//! `bench` declarations.

mod actions;
mod formulas;
mod parameters;

use crate::declarations::{Decl, Members, Named, name_of};
use crate::interfaces::Types;
use crate::node::NodeTypes;
use crate::report::Report;
use roswright_model::bench::{Bench, Case, Datum, Process, Program};
use roswright_model::source::Sources;
use roswright_syntax::ast::{ExprKind, Member};

struct Lowering<'r> {
    parameters: Vec<String>,
    /// Those of all its sets, with which each formula is tried.
    rows: Vec<Vec<Datum>>,
    types: &'r Types<'r>,
    sources: &'r Sources,
    report: &'r mut Report,
}

pub fn lower(
    members: &[Member],
    node_types: &NodeTypes,
    types: &Types,
    sources: &Sources,
    report: &mut Report,
) -> Vec<Bench> {
    let declared = Named::new(members.all("bench"), report).ordered;
    let bench = |bench: Decl| {
        let mut lowering = Lowering {
            parameters: Vec::new(),
            rows: Vec::new(),
            types,
            sources,
            report,
        };
        let (sets, cases) = (lowering.sets(bench), lowering.cases(bench));
        let parameters = lowering.parameters;
        let processes = Named::new(
            bench
                .declarations()
                .filter(|own| ["start", "fixture"].contains(&own.keyword)),
            report,
        )
        .ordered;
        if bench.all("start").next().is_none() {
            report.invalid::<()>(
                bench.head,
                "a bench needs a process to measure: `start NAME: \"command\"`",
            );
        }
        let processes = processes
            .into_iter()
            .filter_map(|own| process(own, node_types, report))
            .collect();
        let (seed, folder) = (
            report
                .count(bench.get("seed"), 0..=u32::MAX)
                .unwrap_or(1)
                .into(),
            sources.beside(bench.head.file, "."),
        );
        Bench {
            name: name_of(bench).into(),
            folder,
            seed,
            processes,
            parameters,
            sets,
            cases,
        }
    };
    declared.into_iter().map(bench).collect()
}

fn process(declared: Decl, node_types: &NodeTypes, report: &mut Report) -> Option<Process> {
    let written = declared.annotation.first()?;
    let program = match &written.kind {
        ExprKind::Text(command) => Program::Command(command.clone()),
        _ => {
            let node = node_types.get(written.text).or_else(|| {
                report.unresolved(
                    written.span,
                    "node",
                    written.text,
                    node_types.keys().copied(),
                )
            })?;
            let (package, executable) =
                node.package
                    .clone()
                    .zip(node.executable.clone())
                    .or_else(|| {
                        report.invalid(
                            written.span,
                            "this node needs a `package` and an `executable`",
                        )
                    })?;
            Program::Node {
                package,
                executable,
            }
        }
    };
    Some(Process {
        name: name_of(declared).into(),
        program,
        is_fixture: declared.keyword == "fixture",
    })
}

impl Lowering<'_> {
    /// Phases outside any case are the case `main`.
    fn cases(&mut self, bench: Decl) -> Vec<Case> {
        let mut blocks: Vec<(&str, Decl)> = Named::new(bench.all("case"), self.report)
            .ordered
            .into_iter()
            .map(|own| (name_of(own), own))
            .collect();
        match blocks
            .iter()
            .find(|own| own.0 == "main")
            .zip(bench.all("phase").next())
        {
            Some((case, phase)) => self.report.duplicate("main", case.1.head, phase.head),
            None if blocks.is_empty() || bench.all("phase").next().is_some() => {
                blocks.insert(0, ("main", bench))
            }
            None => {}
        }
        let case = |(name, block): (&str, Decl)| {
            let phases = Named::new(block.all("phase"), self.report).ordered;
            if phases.is_empty() {
                self.report
                    .invalid::<()>(block.head, "this needs a `phase`");
            }
            Case {
                name: name.into(),
                phases: phases
                    .into_iter()
                    .map(|own| (name_of(own).into(), self.actions(own, false)))
                    .collect(),
            }
        };
        blocks.into_iter().map(case).collect()
    }
}
