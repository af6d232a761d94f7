//! Names that carry several types, and misspelt types.

use super::MAX_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::interface::Interfaces;
use roswright_model::origin::Origin;
use roswright_model::words::some_of;
use rustc_hash::FxHashMap;

pub static TYPE_MISMATCH: Rule = Rule {
    name: "type-mismatch",
    severity: Severity::Error,
    summary: "One name carries two types",
    explanation: r#"Endpoints of different types never match, and Fast DDS refuses to create the second one in a process.
Use one type, or put a converter between two names.

```rw
node Keyboard { publish cmd_vel: geometry_msgs/Twist }
node Base { subscribe cmd_vel: geometry_msgs/TwistStamped }
system Robot { instance keyboard: Keyboard, instance base: Base }
```"#,
};

pub static UNKNOWN_TYPE: Rule = Rule {
    name: "unknown-type",
    severity: Severity::Note,
    summary: "A type is not at hand, and is one letter off a common one",
    explanation: r#"A type whose definition is not at hand is compared by name, so a misspelt one would show only when the
system is built. If the type exists, `--path` says where.

```rw
node Lidar { publish scan: sensor_msgs/Laserscan }
system Robot { instance lidar: Lidar }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let mut corrections = FxHashMap::default();

    for channel in analysis.channels.checked() {
        let mut typed = channel
            .endpoints()
            .filter_map(|id| Some((id, graph.port(id).type_name()?)));
        let Some((first, name)) = typed.next() else {
            continue;
        };
        if typed.any(|(_, other)| other != name) {
            report.add(mismatch(analysis, channel));
            continue;
        }

        // A type that was recorded exists, and so does one that a stock program uses.
        let proves_type =
            |id| analysis.node(id).is_recorded() || graph.port(id).origin == Origin::Catalogue;
        let correction = *corrections
            .entry(name)
            .or_insert_with(|| correction(analysis, name));
        if let Some(meant) = correction
            && !channel.endpoints().any(proves_type)
        {
            let message = format!("the type `{name}` is not at hand");
            let diagnostic = UNKNOWN_TYPE
                .at(graph.port(first).span, message)
                .help(format!("did you mean `{meant}`?"))
                .on_endpoints([first]);
            report.add(diagnostic);
        }
    }
}

/// The common type that is one letter off, if `name` itself has no definition.
fn correction(analysis: &Analysis, name: &str) -> Option<&'static str> {
    if analysis.library.interfaces.get(name).is_some() {
        return None;
    }

    Interfaces::built_in()
        .map(|definition| definition.name.as_str())
        .find(|other| {
            other.len().abs_diff(name.len()) <= 1 && strsim::osa_distance(name, other) == 1
        })
}

fn mismatch(analysis: &Analysis, channel: &Channel) -> Diagnostic {
    let graph = analysis.graph;
    let type_of = |id: EndpointId| graph.port(id).type_or_unknown();
    let label =
        |id: EndpointId| format!("this {} uses `{}`", graph.port(id).role.noun(), type_of(id));

    // One group for each type. The smallest is the likely mistake, and comes first.
    let mut endpoints: Vec<EndpointId> = channel
        .endpoints()
        .filter(|&id| graph.port(id).type_name.is_some())
        .collect();
    endpoints.sort_by_key(|&id| type_of(id));
    let mut groups: Vec<&[EndpointId]> = endpoints
        .chunk_by(|&a, &b| type_of(a) == type_of(b))
        .collect();
    groups.sort_by_key(|group| (group.len(), graph.port(group[0]).role.provides()));

    let uses = groups
        .iter()
        .map(|group| format!("`{}` in {}", type_of(group[0]), analysis.list_owners(group)));
    let message = format!(
        "the {} `{}` has {} types: {}",
        channel.kind.noun(),
        channel.name,
        groups.len(),
        some_of(uses)
    );

    let suspect = groups[0][0];
    let mut diagnostic = TYPE_MISMATCH
        .at(graph.port(suspect).span, message)
        .primary_label(label(suspect));
    for group in groups[1..].iter().take(MAX_LABELS) {
        diagnostic = diagnostic.label(graph.port(group[0]).span, label(group[0]));
    }

    let most_used = type_of(groups[groups.len() - 1][0]);
    diagnostic
        .help(format!(
            "use `{most_used}` at every end, or give each type a name of its own"
        ))
        .on_endpoints(groups.concat())
}

#[cfg(test)]
mod tests {
    use super::TYPE_MISMATCH;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "the topic `/cmd_vel` has 2 types: `geometry_msgs/msg/TwistStamped` in `/base` and `geometry_msgs/msg/Twist` in `/keyboard`";
        assert_eq!(
            messages(&TYPE_MISMATCH, example(&TYPE_MISMATCH)),
            [expected]
        );
    }

    #[test]
    fn one_type_is_fine() {
        let model = example(&TYPE_MISMATCH).replace("Stamped", "");
        assert!(messages(&TYPE_MISMATCH, &model).is_empty());
    }
}
