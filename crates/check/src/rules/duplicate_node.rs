//! Nodes that share a full name.

use super::MAX_LABELS;
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Node;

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
    let identity = |&index: &usize| (nodes[index].full_name(), nodes[index].domain_id());

    let mut named: Vec<usize> = (0..nodes.len())
        .filter(|&index| !nodes[index].is_name_assumed && !nodes[index].is_recorded())
        .collect();
    named.sort_by_key(identity);

    for duplicates in named.chunk_by(|a, b| identity(a) == identity(b)) {
        if duplicates.len() > 1 {
            report.add(describe(nodes, duplicates));
        }
    }
}

fn describe(nodes: &[Node], duplicates: &[usize]) -> Diagnostic {
    let first = &nodes[duplicates[0]];
    let last = &nodes[duplicates[duplicates.len() - 1]];
    let message = format!("{} nodes are named {first}", duplicates.len());

    let mut diagnostic = RULE
        .at(last.span, message)
        .on_nodes(duplicates.iter().copied());
    for &index in duplicates.iter().take(MAX_LABELS) {
        if nodes[index].span != last.span {
            diagnostic = diagnostic.label(nodes[index].span, format!("this is {first}"));
        }
    }

    let is_one_declaration = first.span == last.span;
    if is_one_declaration {
        diagnostic.help(
            "give each one a namespace of its own; in an array, `namespace: \"/robot_{index}\"`",
        )
    } else {
        diagnostic
            .primary_label("and so is this")
            .help("give one of them another `name` or `namespace`")
    }
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "2 nodes are named `/robot`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn namespaces_keep_nodes_apart() {
        let model = example(&RULE).replace("]: Robot", r#"]: Robot { namespace: "/r{index}" }"#);
        assert!(messages(&RULE, &model).is_empty());
    }
}
