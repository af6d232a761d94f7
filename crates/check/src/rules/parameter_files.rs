use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::names::last_segment;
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
    let nodes = &analysis.graph.nodes;
    for &(reader, section) in analysis
        .graph
        .parameter_files
        .iter()
        .flat_map(|file| &file.unserved)
    {
        let diagnostic = RULE
            .at(
                nodes[reader].span,
                format!(
                    "{} is given a parameter file that has no section for it",
                    nodes[reader]
                ),
            )
            .label(section, "the file has only this section")
            .help("give it its own file, or add a section");
        report.add(diagnostic.on_nodes([reader]));
    }

    for file in analysis
        .graph
        .parameter_files
        .iter()
        .filter(|file| !file.nodes.is_empty() && file.used.contains(&false))
    {
        let by_base: FxHashMap<&str, usize> = file
            .nodes
            .iter()
            .rev()
            .filter_map(|&n| Some((&*nodes[n].name.as_ref()?.base, n)))
            .collect();
        let readers = analysis.list_nodes(file.nodes.iter().copied());
        for (section, _) in file
            .sections
            .iter()
            .zip(&file.used)
            .filter(|(_, used)| !**used)
        {
            let base = last_segment(&section.pattern);
            let bases = file
                .nodes
                .iter()
                .filter_map(|&node| Some(&*nodes[node].name.as_ref()?.base));
            let meant = by_base
                .get(base)
                .or_else(|| by_base.get(nearest(base, bases)?))
                .copied();
            let reader = meant.unwrap_or(file.nodes[0]);
            let help = match meant.and_then(|node| nodes[node].name.as_ref()) {
                Some(name) => format!(
                    "write `{}:`, or `/**/{}:` for any namespace",
                    name.full, name.base
                ),
                None => "name one of these nodes, or write `/**:` for all".into(),
            };
            let diagnostic = RULE
                .at(
                    section.span,
                    format!(
                        "the section `{}` matches no node that reads this file: {readers}",
                        section.pattern
                    ),
                )
                .here("these values are ignored")
                .label(
                    nodes[reader].span,
                    format!("this node is {}", nodes[reader]),
                );
            report.add(diagnostic.help(help).on_nodes([reader]));
        }
    }
}
