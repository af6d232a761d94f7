//! The result of `roswright check`, as text and as JSON.

use crate::coverage::{self, Coverage};
use crate::{budgets, diagnostics};
use roswright_check::Analysis;
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::Graph;
use roswright_model::source::Sources;
use roswright_model::words::count;
use serde::Serialize;
use std::io::{self, Write};

pub struct CheckReport<'a> {
    pub analyses: &'a [Analysis<'a>],
    pub diagnostics: &'a [Diagnostic],
    pub sources: &'a Sources,
    /// The number of packages, if a workspace was checked.
    pub workspace_packages: Option<usize>,
    /// How many findings a baseline has taken out.
    pub accepted_by_baseline: usize,
}

impl CheckReport<'_> {
    pub fn write_budgets(&self, out: &mut dyn Write) -> io::Result<()> {
        for analysis in self.analyses {
            let rows = budgets::text(&budgets::rows(analysis));
            writeln!(out, "Budgets of {}\n{rows}", analysis.graph.name)?;
        }
        Ok(())
    }

    /// The last lines of the text: what was found, in what, and how much of that was understood.
    pub fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let totals = diagnostics::summary(self.diagnostics);
        writeln!(out, "{totals}{}", self.scope())?;

        if self.accepted_by_baseline > 0 {
            let findings = count(self.accepted_by_baseline, "finding");
            writeln!(out, "accepted by the baseline: {findings}")?;
        }

        let launch_files = self
            .graphs()
            .filter(|graph| graph.launch_file.is_some())
            .count();
        let programs = self.graphs().filter(|graph| graph.is_lone_program).count();
        if let Some(packages) = self.workspace_packages {
            writeln!(
                out,
                "checked: {}, {}, and {} that nothing launches",
                count(packages, "package"),
                count(launch_files, "launch file"),
                count(programs, "program")
            )?;
        }

        // A model is understood by definition. Launch files and source code may not be.
        let has_nodes = self.graphs().any(|graph| !graph.nodes.is_empty());
        if launch_files + programs > 0 && has_nodes {
            writeln!(out, "{}", coverage::text(self.analyses))?;
        }

        // Nodes that are left out cannot be counted, so "no faults" needs this beside it.
        let lacks_part =
            |graph: &&Graph| graph.has_unknown_actions || !graph.absent_includes.is_empty();
        let read_in_part = self.graphs().filter(lacks_part).count();
        if read_in_part > 0 {
            writeln!(
                out,
                "may start more than was checked: {}",
                count(read_in_part, "launch file")
            )?;
        }
        Ok(())
    }

    /// What follows the totals, such as ` in 3 nodes and 2 topics`.
    fn scope(&self) -> String {
        if self.analyses.is_empty() {
            return self.why_no_system().into();
        }

        let nodes = self.graphs().flat_map(coverage::real_nodes).count();
        let topics = self
            .analyses
            .iter()
            .flat_map(|analysis| analysis.channels.checked_topics())
            .count();

        let robots = || self.graphs().flat_map(|graph| &graph.robots);
        let links: usize = robots().map(|robot| robot.links.len()).sum();
        let joints = robots().map(|robot| robot.joints.len()).sum();

        if nodes + topics == 0 && links > 0 {
            format!(
                " in {} and {}",
                count(links, "link"),
                count(joints, "joint")
            )
        } else if nodes == 0 {
            format!(" in {}", count(topics, "topic"))
        } else {
            format!(
                " in {} and {}",
                count(nodes, "node"),
                count(topics, "topic")
            )
        }
    }

    fn why_no_system(&self) -> &'static str {
        let is_error = |diagnostic: &Diagnostic| diagnostic.severity == Severity::Error;
        if self.diagnostics.iter().any(is_error) {
            // The errors say why.
            ""
        } else if self.workspace_packages.is_some() {
            " (no launch file and no node was found)"
        } else {
            " (the sources declare no `system`)"
        }
    }

    /// Writes an object with the arrays `diagnostics` and `budgets`, and for a workspace also `systems`
    /// and `programs`. Items are written one by one, so that a large report is never held as a whole.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let diagnostics = self
            .diagnostics
            .iter()
            .map(|diagnostic| diagnostics::json(diagnostic, self.sources));
        write!(out, "{{\"diagnostics\": ")?;
        write_array(out, diagnostics)?;

        let budgets = self.analyses.iter().flat_map(|analysis| {
            let rows = budgets::rows(analysis).into_iter();
            rows.map(|row| row.into_json(&analysis.graph.name))
        });
        write!(out, ",\n\"budgets\": ")?;
        write_array(out, budgets)?;

        if self.workspace_packages.is_some() {
            let (programs, systems): (Vec<_>, Vec<_>) = self
                .analyses
                .iter()
                .partition(|analysis| analysis.graph.is_lone_program);
            write!(out, ",\n\"systems\": ")?;
            write_array(out, systems.into_iter().map(Coverage::new))?;
            write!(out, ",\n\"programs\": ")?;
            write_array(out, programs.into_iter().map(Coverage::new))?;
        }
        writeln!(out, "}}")
    }

    fn graphs(&self) -> impl Iterator<Item = &Graph> {
        self.analyses.iter().map(|analysis| analysis.graph)
    }
}

/// Writes a JSON array with one item on each line.
fn write_array(out: &mut dyn Write, items: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    write!(out, "[")?;
    for (index, item) in items.enumerate() {
        let separator = if index == 0 { "" } else { "," };
        write!(out, "{separator}\n  {}", serde_json::to_string(&item)?)?;
    }
    write!(out, "]")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Fixture, TALKER_AND_LISTENER};

    /// What `write` writes for a model without findings.
    fn written(model: &str, write: fn(&CheckReport, &mut dyn Write) -> io::Result<()>) -> String {
        let fixture = Fixture::new(model);
        let report = CheckReport {
            analyses: &[fixture.analysis()],
            diagnostics: &[],
            sources: &fixture.sources,
            workspace_packages: None,
            accepted_by_baseline: 2,
        };

        let mut out = Vec::new();
        write(&report, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn the_summary_counts_nodes_topics_and_accepted_findings() {
        assert_eq!(
            written(TALKER_AND_LISTENER, |report, out| report.write_summary(out)),
            "no faults in 2 nodes and 1 topic\naccepted by the baseline: 2 findings\n"
        );
    }

    #[test]
    fn json_has_one_budget_on_a_line() {
        let model = "system Robot { host pc { cores: 4 } }";
        assert_eq!(
            written(model, |report, out| report.write_json(out)),
            r#"{"diagnostics": [],
"budgets": [
  {"kind":"host","name":"pc","unit":"cores","used":0.0,"exact":true,"limit":4.0,"parts":[],"system":"Robot"}]}
"#
        );
    }
}
