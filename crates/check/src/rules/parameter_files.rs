//! Sections of parameter files that reach no node.

use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::names::last_segment;
use roswright_model::parameter::ParameterFile;
use roswright_model::words::nearest;
use rustc_hash::FxHashMap;

pub static RULE: Rule = Rule {
    name: "parameter-file-unmatched",
    severity: Severity::Warning,
    summary: "A section of a parameter file matches no node",
    explanation: "\
A section applies only to nodes whose full name it matches, so `fusion:` stops working once the node is
put in a namespace. ROS says nothing, and the node runs with its defaults. `/**/fusion:` matches in
any namespace, and `/*/fusion:` in one of one level.",
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    for unserved in graph.parameter_files.iter().flat_map(|file| &file.unserved) {
        let node = &graph.nodes[unserved.node];
        let message = format!("{node} is given a parameter file that has no section for it");
        let diagnostic = RULE
            .at(node.span, message)
            .label(unserved.section, "the file has only this section")
            .help("give it its own file, or add a section")
            .on_nodes([unserved.node]);
        report.add(diagnostic);
    }

    for file in &graph.parameter_files {
        if !file.nodes.is_empty() && file.used.contains(&false) {
            check_unused_sections(analysis, file, report);
        }
    }
}

fn check_unused_sections(analysis: &Analysis, file: &ParameterFile, report: &mut Report) {
    let nodes = &analysis.graph.nodes;
    let readers = analysis.list_nodes(file.nodes.iter().copied());
    let base_name = |node: usize| nodes[node].name.as_ref().map(|name| name.base.as_str());

    // Reversed, so that the first reader of a name stays.
    let by_base_name: FxHashMap<&str, usize> = file
        .nodes
        .iter()
        .rev()
        .filter_map(|&node| Some((base_name(node)?, node)))
        .collect();
    let intended_node = |pattern: &str| {
        let base = last_segment(pattern);
        let candidates = file.nodes.iter().filter_map(|&node| base_name(node));
        by_base_name
            .get(base)
            .or_else(|| by_base_name.get(nearest(base, candidates)?))
            .copied()
    };

    for (section, &is_used) in file.sections.iter().zip(&file.used) {
        if is_used {
            continue;
        }

        let pattern = &section.pattern;
        let intended = intended_node(pattern);
        let reader = intended.unwrap_or(file.nodes[0]);
        let help = match intended.and_then(|node| nodes[node].name.as_ref()) {
            Some(name) => format!(
                "write `{}:`, or `/**/{}:` for any namespace",
                name.full, name.base
            ),
            None => "name one of these nodes, or write `/**:` for all".into(),
        };

        let message =
            format!("the section `{pattern}` matches no node that reads this file: {readers}");
        let diagnostic = RULE
            .at(section.span, message)
            .primary_label("these values are ignored")
            .label(
                nodes[reader].span,
                format!("this node is {}", nodes[reader]),
            )
            .help(help)
            .on_nodes([reader]);
        report.add(diagnostic);
    }
}
