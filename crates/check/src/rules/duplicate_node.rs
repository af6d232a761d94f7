use super::MOST_LABELS;
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};

pub static RULE: Rule = Rule {
    name: "duplicate-node",
    severity: Severity::Error,
    summary: "Two nodes have one full name in one domain",
    explanation: r#"ROS starts both, but their parameter and life-cycle services clash, and tools cannot tell them apart.

```rw
node Robot { }
system Fleet { instance robot[2]: Robot }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let nodes = &analysis.graph.nodes;
    let mut named: Vec<(&str, u32, usize)> = nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !node.name_assumed)
        .filter_map(|(index, node)| Some((node.full_name()?, node.domain_id(), index)))
        .collect();
    named.sort_unstable();
    for same in named
        .chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
        .filter(|same| same.len() > 1)
    {
        let (first, last) = (&nodes[same[0].2], &nodes[same[same.len() - 1].2]);
        let diagnostic = RULE
            .at(last.span, format!("{} nodes are named {first}", same.len()))
            .on_nodes(same.iter().map(|named| named.2));
        let others = same
            .iter()
            .take(MOST_LABELS)
            .map(|named| nodes[named.2].span)
            .filter(|&span| span != last.span);
        let diagnostic = others.fold(diagnostic, |so_far, span| {
            so_far.label(span, format!("this is {first}"))
        });
        report.add(match first.span == last.span {
            true => diagnostic
                .help("give each one a namespace of its own; in an array, `namespace: \"/robot_{index}\"`"),
            false => diagnostic.here("and so is this").help("give one of them another `name` or `namespace`"),
        });
    }
}
