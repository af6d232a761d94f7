//! Lowers `bench` declarations, which describe load tests.
//!
//! The parameters come first. They give a table with one row for each combination of values, and
//! the formulas in the actions are then checked against every row.

mod actions;
mod formulas;
mod parameters;
#[cfg(test)]
mod tests;

use crate::declarations::unique;
use crate::members::{Decl, Members, name_of};
use crate::node::NodeTypes;
use crate::report::Report;
use crate::types::TypeResolver;
use roswright_model::bench::{Bench, Case, Datum, Phase, Process, Program};
use roswright_model::source::Sources;
use roswright_syntax::ast::{Expr, ExprKind, Member};

const DEFAULT_SEED: u32 = 1;

/// The case that the phases outside any `case` belong to.
const DEFAULT_CASE: &str = "main";

/// One value for each parameter of a bench.
type Row = Vec<Datum>;

pub fn lower(
    members: &[Member],
    node_types: &NodeTypes,
    types: &TypeResolver,
    sources: &Sources,
    report: &mut Report,
) -> Vec<Bench> {
    let mut benches = Vec::new();
    for declaration in unique(members.all("bench"), report) {
        let lowering = BenchLowering {
            parameters: Vec::new(),
            rows: Vec::new(),
            node_types,
            types,
            sources,
            report,
        };
        benches.push(lowering.bench(declaration));
    }
    benches
}

/// The state of lowering one bench.
struct BenchLowering<'r> {
    /// The names of the parameters, in the order of a row's values.
    parameters: Vec<String>,
    /// The rows of all sets.
    rows: Vec<Row>,
    node_types: &'r NodeTypes<'r>,
    types: &'r TypeResolver<'r>,
    sources: &'r Sources,
    report: &'r mut Report,
}

impl BenchLowering<'_> {
    fn bench(mut self, bench: Decl) -> Bench {
        let sets = self.sets(bench);
        self.rows = sets.iter().flat_map(|set| &set.rows).cloned().collect();

        let cases = self.cases(bench);
        let processes = self.processes(bench);
        let seed = self.report.read_count(bench.get("seed"), 0..=u32::MAX);
        Bench {
            name: name_of(bench).into(),
            folder: self.sources.beside(bench.head.file, "."),
            seed: seed.unwrap_or(DEFAULT_SEED).into(),
            processes,
            parameters: self.parameters,
            sets,
            cases,
        }
    }

    fn cases(&mut self, bench: Decl) -> Vec<Case> {
        let declared = unique(bench.all("case"), self.report);
        let declared_default = declared.iter().find(|case| name_of(case) == DEFAULT_CASE);
        let loose_phase = bench.all("phase").next();

        let mut cases = Vec::new();
        if let (Some(case), Some(phase)) = (declared_default, loose_phase) {
            self.report
                .add_duplicate(DEFAULT_CASE, case.head, phase.head);
        } else if loose_phase.is_some() || declared.is_empty() {
            cases.push(self.case(DEFAULT_CASE, bench));
        }

        for case in declared {
            cases.push(self.case(name_of(case), case));
        }
        cases
    }

    /// Lowers the phases of `block`, which is a `case` or the bench itself.
    fn case(&mut self, name: &str, block: Decl) -> Case {
        let declared = unique(block.all("phase"), self.report);
        if declared.is_empty() {
            self.report.add_invalid(block.head, "this needs a `phase`");
        }

        let phases = declared
            .into_iter()
            .map(|phase| Phase {
                name: name_of(phase).into(),
                actions: self.phase_actions(phase),
            })
            .collect();
        Case {
            name: name.into(),
            phases,
        }
    }

    fn processes(&mut self, bench: Decl) -> Vec<Process> {
        let members = bench
            .declarations()
            .filter(|member| matches!(member.keyword, "start" | "fixture"));
        let declared = unique(members, self.report);
        if bench.all("start").next().is_none() {
            let message = "a bench needs a process to measure: `start NAME: \"command\"`";
            self.report.add_invalid(bench.head, message);
        }

        declared
            .into_iter()
            .filter_map(|process| self.process(process))
            .collect()
    }

    fn process(&mut self, declaration: Decl) -> Option<Process> {
        Some(Process {
            name: name_of(declaration).into(),
            program: self.program(declaration.annotation.first()?)?,
            is_fixture: declaration.keyword == "fixture",
        })
    }

    /// A command in quotes, or the name of a node type.
    fn program(&mut self, expr: &Expr) -> Option<Program> {
        if let ExprKind::Text(command) = &expr.kind {
            return Some(Program::Command(command.clone()));
        }

        let Some(node) = self.node_types.get(expr.text) else {
            let candidates = self.node_types.keys().copied();
            return self
                .report
                .unresolved(expr.span, "node", expr.text, candidates);
        };
        let (Some(package), Some(executable)) = (&node.package, &node.executable) else {
            let message = "this node needs a `package` and an `executable`";
            return self.report.invalid(expr.span, message);
        };
        Some(Program::Node {
            package: package.clone(),
            executable: executable.clone(),
        })
    }
}
