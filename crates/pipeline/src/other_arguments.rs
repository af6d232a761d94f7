//! A launch file is evaluated with one set of arguments, and may do better with another.

use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::graph::{Graph, Node};
use roswright_model::source::Sources;

/// Makes a note of a missing parameter that the node's launch file sets in a branch which is not taken.
///
/// Nav2 gives `yaml_filename` only where the argument `map` is not empty, and leaves that to the user.
pub fn excuse_missing_value(
    mut diagnostic: Diagnostic,
    graph: &Graph,
    sources: &Sources,
) -> Diagnostic {
    if diagnostic.rule.name != "parameter-missing" || graph.launch_file.is_none() {
        return diagnostic;
    }
    let Some(name) = last_quoted_word(&diagnostic) else {
        return diagnostic;
    };

    // Where another node gets it, that explains the name in the file.
    let is_given = |node: &Node| node.assignments.iter().any(|given| given.name == name);
    if graph.nodes.iter().any(is_given) {
        return diagnostic;
    }

    let launch_text = sources.text(diagnostic.span().file);
    let is_set_elsewhere = launch_text.is_some_and(|text| {
        let mut lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with(['#', '/']));
        lines.any(|line| sets_parameter(line, name))
    });
    if !is_set_elsewhere {
        return diagnostic;
    }

    diagnostic.severity = Severity::Note;
    diagnostic.note("this launch file sets it with other arguments")
}

/// Whether the line has the name as a key of a Python dict, or in a `<param>`.
fn sets_parameter(line: &str, name: &str) -> bool {
    ['"', '\''].iter().any(|quote| {
        line.contains(&format!("{quote}{name}{quote}:"))
            || line.contains(&format!("<param name={quote}{name}{quote}"))
    })
}

/// The name of the parameter, in a message of `parameter-missing`.
pub fn last_quoted_word(diagnostic: &Diagnostic) -> Option<&str> {
    diagnostic.message.rsplit('`').nth(1)
}
