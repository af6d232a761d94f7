use super::MOST_LABELS;
use crate::budget::Latency;
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::units::Dimension::Time;
use roswright_model::units::significant;

pub static PATH_LATENCY: Rule = Rule {
    name: "path-latency",
    severity: Severity::Error,
    summary: "The worst case along a `path` exceeds its bound",
    explanation: r#"The worst case adds up callback costs, the wait behind other callbacks, one period wherever stored data
waits for a timer, and the time on each link.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan { rate: 20 Hz } }
node Brake {
  subscribe scan: sensor_msgs/LaserScan
  publish cmd_vel: geometry_msgs/Twist
  timer decide { period: 100 ms, publishes: cmd_vel }
}
system Robot {
  instance lidar: Lidar, instance brake: Brake
  path braking { from: lidar.scan, to: brake.cmd_vel, delay < 50 ms }
}
```"#,
};

pub static PATH_BROKEN: Rule = Rule {
    name: "path-broken",
    severity: Severity::Warning,
    summary: "No data can flow along a `path`",
    explanation: r#"No chain of topics and callbacks leads from its start to its end, so its bound guards nothing. The rule also
says when a path has too many routes to search.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
node Brake { subscribe scan: sensor_msgs/LaserScan }
system Robot {
  instance lidar: Lidar, instance brake: Brake
  path backwards { from: brake.scan, to: lidar.scan, delay < 50 ms }
}
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let graph = analysis.graph;
    let has_gaps = graph.partial
        || report
            .found()
            .any(|found| matches!(found.rule.name, "no-publisher" | "domain-mismatch"));
    for (path, latency) in graph.paths.iter().zip(&analysis.budgets.paths) {
        match (latency, &path.bound) {
            (Latency::NoRoute, _) if !has_gaps => {
                let (from, to) = (
                    analysis.list_owners(&path.from),
                    analysis.list_owners(&path.to),
                );
                let broken = PATH_BROKEN.at(
                    path.span,
                    format!("no data flows along `{}`, from {from} to {to}", path.name),
                );
                report.add(broken.help(
                    "check its direction, and the `publishes` and `reads` of the callbacks on the way",
                ));
            }
            (Latency::TooLarge, _) => {
                let large = PATH_BROKEN.at(
                    path.span,
                    format!(
                        "`{}` has too many routes to search, and is not checked",
                        path.name
                    ),
                );
                report.add(large.help("start it at one instance"));
            }
            // Sums of durations are rounded, so that 20 ms and 30 ms are exactly 50 ms.
            (
                Latency::Found {
                    worst,
                    worst_route,
                    endpoints,
                    ..
                },
                Some(bound),
            ) if !bound
                .relation
                .holds(significant(worst.value, 12), bound.bound) =>
            {
                let message = format!(
                    "the path `{}` takes {} at worst, and must meet `{bound}`",
                    path.name,
                    worst.text(Time)
                );
                let mut diagnostic = PATH_LATENCY
                    .at(bound.span, message)
                    .on_endpoints(endpoints.iter().copied());
                let mut steps: Vec<_> = worst_route.iter().collect();
                steps.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
                for step in steps.iter().take(MOST_LABELS) {
                    diagnostic = diagnostic.label(
                        step.span,
                        format!("{} for {}", Time.rounded(step.seconds), step.what),
                    );
                }
                report.add(diagnostic.help(
                    "shorten the longest step; a callback that publishes at once saves the wait for a timer",
                ));
            }
            _ => {}
        }
    }
}
