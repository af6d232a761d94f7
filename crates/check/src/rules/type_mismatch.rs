use super::MOST_LABELS;
use crate::{Analysis, Report};
use roswright_model::channel::{Channel, EndpointId};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::interface::Interfaces;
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
    let mut corrections = FxHashMap::default();
    for channel in analysis.channels.checked() {
        let type_of = |id| analysis.graph.port(id).type_or_unknown();
        let mut typed = channel
            .endpoints()
            .filter(|&id| analysis.graph.port(id).type_name.is_some());
        let Some(first) = typed.next() else { continue };
        let name = type_of(first);
        if typed.any(|id| type_of(id) != name) {
            mismatch(analysis, channel, report);
        } else if let Some(meant) = *corrections
            .entry(name)
            .or_insert_with(|| correction(analysis, name))
            && channel
                .endpoints()
                .all(|id| !analysis.node(id).is_recorded())
        {
            let unknown = UNKNOWN_TYPE.at(
                analysis.graph.port(first).span,
                format!("the type `{name}` is not at hand"),
            );
            report.add(
                unknown
                    .help(format!("did you mean `{meant}`?"))
                    .on_endpoints([first]),
            );
        }
    }
}

fn correction(analysis: &Analysis, name: &str) -> Option<&'static str> {
    let mut common = Interfaces::built_in().map(|definition| definition.name.as_str());
    let is_near = |other: &&str| {
        other.len().abs_diff(name.len()) <= 1 && strsim::osa_distance(name, other) == 1
    };
    analysis
        .library
        .interfaces
        .get(name)
        .is_none()
        .then(|| common.find(is_near))?
}

fn mismatch(analysis: &Analysis, channel: &Channel, report: &mut Report) {
    let graph = analysis.graph;
    let mut endpoints: Vec<EndpointId> = channel
        .endpoints()
        .filter(|&id| graph.port(id).type_name.is_some())
        .collect();
    endpoints.sort_by_key(|&id| &graph.port(id).type_name);
    let mut sides: Vec<&[EndpointId]> = endpoints
        .chunk_by(|&a, &b| graph.port(a).type_name == graph.port(b).type_name)
        .collect();
    // The type that fewest ends use is the likely mistake.
    sides.sort_by_key(|side| (side.len(), graph.port(side[0]).role.provides()));
    let type_of = |side: &[EndpointId]| graph.port(side[0]).type_or_unknown();
    let text = |side: &[EndpointId]| {
        format!(
            "this {} uses `{}`",
            graph.port(side[0]).role.noun(),
            type_of(side)
        )
    };
    let uses = some_of(
        sides
            .iter()
            .map(|side| format!("`{}` in {}", type_of(side), analysis.list_owners(side))),
    );
    let message = format!(
        "the {} `{}` has {} types: {uses}",
        channel.kind.noun(),
        channel.name,
        sides.len()
    );
    let first = TYPE_MISMATCH
        .at(graph.port(sides[0][0]).span, message)
        .here(text(sides[0]));
    let diagnostic = sides[1..]
        .iter()
        .take(MOST_LABELS)
        .fold(first, |so_far, side| {
            so_far.label(graph.port(side[0]).span, text(side))
        });
    let help = format!(
        "use `{}` at every end, or give each type a name of its own",
        type_of(sides[sides.len() - 1])
    );
    report.add(diagnostic.help(help).on_endpoints(sides.concat()));
}
