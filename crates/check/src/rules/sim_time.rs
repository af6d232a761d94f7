//! Nodes that disagree on simulated time, or that wait for a `/clock` which never comes.

use crate::{Analysis, Report};
use roswright_model::channel::{ChannelKind, EndpointId};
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

#[derive(Clone, Copy, PartialEq)]
enum Clock {
    Wall,
    Simulated,
}

/// A node's clock, and the location that decides it.
#[derive(Clone, Copy)]
struct ClockSetting {
    node: usize,
    clock: Clock,
    span: Span,
}

impl ClockSetting {
    /// From a value of `use_sim_time`. One that the node's code sets for itself does not count.
    fn given(index: usize, node: &Node) -> Option<Self> {
        let given = node.assignment("use_sim_time")?;
        let clock = match given.value {
            _ if given.span == node.definition.span => return None,
            Value::Bool(true) => Clock::Simulated,
            Value::Bool(false) => Clock::Wall,
            _ => return None,
        };
        Some(ClockSetting {
            node: index,
            clock,
            span: given.span,
        })
    }

    /// Like `given`, but a modelled node that surely gets no value is on wall time.
    fn given_or_default(index: usize, node: &Node) -> Option<Self> {
        if node.assignment("use_sim_time").is_some() {
            return Self::given(index, node);
        }

        let is_unknown = node.is_recorded()
            || node.is_from_source()
            || node.unknown_values.may_set("use_sim_time");
        (!is_unknown).then_some(ClockSetting {
            node: index,
            clock: Clock::Wall,
            span: node.span,
        })
    }
}

/// The nodes that publish `/clock`. They may be on either clock.
fn clock_publishers(analysis: &Analysis) -> impl Iterator<Item = usize> {
    let topics = analysis.channels.named(ChannelKind::Topic, "/clock");
    topics
        .iter()
        .flat_map(|topic| &topic.providers)
        .map(|id| id.node)
}

pub fn check(analysis: &Analysis, report: &mut Report) {
    let nodes = &analysis.graph.nodes;
    let mut settings: Vec<Option<ClockSetting>> = nodes
        .iter()
        .enumerate()
        .map(|(index, node)| {
            let is_exempt = report.allows(&RULE, index)
                || (node.is_from_source() && is_viewer_or_simulator(node));
            ClockSetting::given_or_default(index, node).filter(|_| !is_exempt)
        })
        .collect();
    for node in clock_publishers(analysis) {
        settings[node] = None;
    }

    let mut simulated_by_domain: BTreeMap<u32, Vec<ClockSetting>> = BTreeMap::new();
    for &setting in settings.iter().flatten() {
        if setting.clock == Clock::Simulated {
            simulated_by_domain
                .entry(nodes[setting.node].domain_id())
                .or_default()
                .push(setting);
        }
    }

    // A simulator may well run beside what a launch file starts.
    let is_whole_system = !analysis.graph.is_partial && !nodes.iter().any(Node::is_from_source);
    for (domain, simulated) in simulated_by_domain {
        let has_clock = clock_publishers(analysis).any(|node| nodes[node].domain_id() == domain);
        if is_whole_system && !has_clock {
            report.add(no_clock(analysis, &simulated));
        } else {
            report.add_all(mixed_clocks(analysis, domain, &settings));
        }
    }
}

fn no_clock(analysis: &Analysis, simulated: &[ClockSetting]) -> Diagnostic {
    let nodes = || simulated.iter().map(|setting| setting.node);
    let names = analysis.list_nodes(nodes());
    let message = format!("nothing publishes `/clock`, so time stands still for {names}");

    RULE.at(simulated[0].span, message)
        .primary_label("`use_sim_time` is true")
        .help("set `use_sim_time: false` on hardware, or add the simulator as an `external node`")
        .on_nodes(nodes())
}

/// One diagnostic for all nodes on wall time that share a topic with one on simulated time.
fn mixed_clocks(
    analysis: &Analysis,
    domain: u32,
    settings: &[Option<ClockSetting>],
) -> Option<Diagnostic> {
    let on = |clock, id: &EndpointId| settings[id.node].filter(|setting| setting.clock == clock);
    let mut first_clash = None;
    let mut on_wall_time = Vec::new();

    for topic in analysis
        .channels
        .checked_topics()
        .filter(|topic| topic.domain == domain)
    {
        for (side, other_side) in [
            (&topic.providers, &topic.users),
            (&topic.users, &topic.providers),
        ] {
            let Some(simulated) = other_side.iter().find_map(|id| on(Clock::Simulated, id)) else {
                continue;
            };
            for wall in side.iter().filter_map(|id| on(Clock::Wall, id)) {
                first_clash.get_or_insert((wall, simulated, topic.name));
                on_wall_time.push(wall.node);
            }
        }
    }

    let (wall, simulated, topic) = first_clash?;
    let nodes = &analysis.graph.nodes;
    let message = format!(
        "{} uses wall time and {} uses simulated time, and they share `{topic}`",
        nodes[wall.node], nodes[simulated.node]
    );
    let names = analysis.list_nodes(on_wall_time.iter().copied());

    let diagnostic = RULE
        .at(wall.span, message)
        .primary_label("`use_sim_time` is false")
        .label(simulated.span, "`use_sim_time` is true")
        .help(format!(
            "set `use_sim_time: true` for {names}, or false everywhere"
        ))
        .on_nodes(on_wall_time);
    Some(diagnostic)
}

/// Packages that start like this show the robot or simulate it, on either clock.
const VIEWERS_AND_SIMULATORS: [&str; 10] = [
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

    let (Some(wall), Some(simulated)) = (
        first_set_to(Clock::Wall, analysis),
        first_set_to(Clock::Simulated, analysis),
    ) else {
        return;
    };

    let message = format!(
        "`use_sim_time` is false for {}, and true for {} of the same launch file",
        graph.nodes[wall.node], graph.nodes[simulated.node]
    );
    let mut diagnostic = RULE
        .at(wall.span, message)
        .primary_label("this is false")
        .label(simulated.span, "this is true")
        .help("give all nodes one value, best through one launch argument")
        .on_nodes([wall.node]);
    diagnostic.severity = Severity::Warning;
    report.add(diagnostic);
}

fn is_viewer_or_simulator(node: &Node) -> bool {
    let package = node.definition.package.as_deref().unwrap_or_default();
    VIEWERS_AND_SIMULATORS
        .iter()
        .any(|prefix| package.starts_with(prefix))
}

/// The first node that is given this clock, other than a viewer or a simulator.
fn first_set_to(clock: Clock, analysis: &Analysis) -> Option<ClockSetting> {
    analysis
        .graph
        .nodes
        .iter()
        .enumerate()
        .find_map(|(index, node)| {
            let setting =
                ClockSetting::given(index, node).filter(|setting| setting.clock == clock)?;
            let is_exempt = is_viewer_or_simulator(node)
                || clock_publishers(analysis).any(|publisher| publisher == index);
            (!is_exempt).then_some(setting)
        })
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "nothing publishes `/clock`, so time stands still for `/mapper`";
        assert_eq!(messages(&RULE, example(&RULE)), [expected]);
    }

    #[test]
    fn wall_time_everywhere_is_fine() {
        let model = example(&RULE).replace("true", "false");
        assert!(messages(&RULE, &model).is_empty());
    }
}
