use crate::{Analysis, Report};
use roswright_model::channel::ChannelKind;
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::graph::Node;
use roswright_model::parameter::Value;
use roswright_model::source::Span;
use std::collections::BTreeMap;

pub static RULE: Rule = Rule {
    name: "sim-time-mismatch",
    severity: Severity::Error,
    summary: "Connected nodes disagree on `use_sim_time`, or nothing publishes `/clock`",
    explanation: r#"A node on simulated time stands still at zero without `/clock`. Beside a node on wall time, it finds that
node's stamps decades away, and drops its messages and transforms. The node that publishes `/clock` may
use either. It is a warning where nodes of one launch file are set to different values, connected or not. Viewers
and simulators do not count for that.

```rw
node Base { publish odom: nav_msgs/Odometry }
node Mapper { subscribe odom: nav_msgs/Odometry }
system Robot { instance base: Base, instance mapper: Mapper { params: { use_sim_time: true } } }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let nodes = &analysis.graph.nodes;
    let clock_of = |node: &Node| match node.assignment("use_sim_time") {
        Some(given) if given.span == node.definition.span => None,
        Some(given) => {
            if let Value::Bool(simulated) = given.value {
                Some((simulated, given.span))
            } else {
                None
            }
        }
        None => (!node.is_recorded()
            && !node.is_from_source()
            && !node.unknown_values.may_set("use_sim_time"))
        .then_some((false, node.span)),
    };
    // A simulator may well run beside what a launch file starts.
    let is_whole = !analysis.graph.partial && !nodes.iter().any(Node::is_from_source);
    let mut clocks: Vec<Option<(bool, Span)>> = nodes.iter().map(clock_of).collect();
    let clock_topics = analysis.channels.named(ChannelKind::Topic, "/clock");
    clock_topics
        .iter()
        .flat_map(|channel| &channel.providers)
        .for_each(|id| clocks[id.node] = None);
    let uses = |node: usize, simulated: bool| {
        clocks[node].is_some_and(|(own, _)| own == simulated) && !report.allows(&RULE, node)
    };
    let place = |node: usize| clocks[node].map_or(nodes[node].span, |(_, span)| span);

    let mut simulated: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    (0..nodes.len())
        .filter(|&node| uses(node, true))
        .for_each(|node| {
            simulated
                .entry(nodes[node].domain_id())
                .or_default()
                .push(node)
        });
    let mut found = Vec::new();
    for (domain, on_sim_time) in simulated {
        let has_clock = clock_topics
            .iter()
            .any(|channel| channel.domain == domain && !channel.providers.is_empty());
        if !has_clock && is_whole {
            let message = format!(
                "nothing publishes `/clock`, so time stands still for {}",
                analysis.list_nodes(on_sim_time.iter().copied())
            );
            let stopped = RULE
                .at(place(on_sim_time[0]), message)
                .here("`use_sim_time` is true")
                .on_nodes(on_sim_time);
            found.push(stopped.help(
                "set `use_sim_time: false` on hardware, or add the simulator as an `external node`",
            ));
            continue;
        }
        let topics = analysis
            .channels
            .checked_topics()
            .filter(|channel| channel.domain == domain && channel.is_connected());
        let mut first = None;
        let mut on_wall_time = Vec::new();
        for channel in topics {
            for (ends, other_ends) in [
                (&channel.providers, &channel.users),
                (&channel.users, &channel.providers),
            ] {
                let Some(partner) = other_ends.iter().find(|id| uses(id.node, true)) else {
                    continue;
                };
                on_wall_time.extend(
                    ends.iter()
                        .map(|id| id.node)
                        .filter(|&node| uses(node, false)),
                );
                first = first.or(on_wall_time
                    .first()
                    .map(|&wall| (wall, partner.node, channel.name)));
            }
        }
        let Some((wall, partner, topic)) = first else {
            continue;
        };
        let message = format!(
            "{} uses wall time and {} uses simulated time, and they share `{topic}`",
            nodes[wall], nodes[partner]
        );
        let diagnostic = RULE
            .at(place(wall), message)
            .here("`use_sim_time` is false")
            .label(place(partner), "`use_sim_time` is true");
        let help = format!(
            "set `use_sim_time: true` for {}, or false everywhere",
            analysis.list_nodes(on_wall_time.iter().copied())
        );
        found.push(diagnostic.help(help).on_nodes(on_wall_time));
    }
    found
        .into_iter()
        .for_each(|diagnostic| report.add(diagnostic));
}

/// Packages that start like this show the robot or simulate it, on either clock.
const ONLOOKERS: [&str; 10] = [
    "foxglove",
    "gazebo",
    "mapviz",
    "plotjuggler",
    "ros_gz",
    "ros_ign",
    "rosbridge",
    "rqt",
    "rviz",
    "webots",
];

/// The nodes of one launch file that are set to different clocks.
pub fn check_launched(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    if graph.launch_file.is_none() || report.found().any(|found| std::ptr::eq(found.rule, &RULE)) {
        return;
    }

    let clocks = analysis.channels.named(ChannelKind::Topic, "/clock");
    let set_to = |wanted: bool| {
        graph.nodes.iter().enumerate().find_map(|(index, node)| {
            let package = node.definition.package.as_deref().unwrap_or_default();
            let is_onlooker = ONLOOKERS.iter().any(|start| package.starts_with(start));
            let is_clock = clocks
                .iter()
                .flat_map(|channel| &channel.providers)
                .any(|id| id.node == index);
            let given = node
                .assignment("use_sim_time")
                .filter(|given| given.value == Value::Bool(wanted))?;
            let is_set_by_code = given.span == node.definition.span;
            (!is_onlooker && !is_clock && !is_set_by_code).then_some((index, given.span))
        })
    };
    let (Some((wall, wall_span)), Some((simulated, simulated_span))) =
        (set_to(false), set_to(true))
    else {
        return;
    };

    let message = format!(
        "`use_sim_time` is false for {}, and true for {} of the same launch file",
        graph.nodes[wall], graph.nodes[simulated]
    );
    let found = RULE
        .at(wall_span, message)
        .here("this is false")
        .label(simulated_span, "this is true");
    let found = found
        .help("give all nodes one value, best through one launch argument")
        .on_nodes([wall]);
    report.add(Diagnostic {
        severity: Severity::Warning,
        ..found
    });
}
