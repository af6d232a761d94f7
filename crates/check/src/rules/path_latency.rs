//! Paths that are too slow, or that no data flows along.

use super::MAX_LABELS;
use crate::budget::{Latency, PathLatency};
use crate::{Analysis, Report};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::system::Path;
use roswright_model::units::Dimension::Time;
use roswright_model::units::round_to_significant;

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
    // A missing connection explains a broken path, and has its own diagnostic.
    let has_gaps = graph.is_partial
        || report
            .found()
            .any(|found| matches!(found.rule.name, "no-publisher" | "domain-mismatch"));

    for (path, latency) in graph.paths.iter().zip(&analysis.budgets.paths) {
        match latency {
            Latency::Found(latency) => report.add_all(exceeded_bound(path, latency)),
            Latency::NoRoute if has_gaps => {}
            Latency::NoRoute => report.add(no_route(analysis, path)),
            Latency::TooLarge => report.add(too_large(path)),
        }
    }
}

fn exceeded_bound(path: &Path, latency: &PathLatency) -> Option<Diagnostic> {
    let bound = path.bound.as_ref()?;
    // Sums of durations are rounded, so that 20 ms and 30 ms are exactly 50 ms.
    if bound
        .relation
        .holds(round_to_significant(latency.worst.value, 12), bound.bound)
    {
        return None;
    }

    let worst = latency.worst.text(Time);
    let message = format!(
        "the path `{}` takes {worst} at worst, and must meet `{bound}`",
        path.name
    );
    let mut diagnostic = PATH_LATENCY
        .at(bound.span, message)
        .help("shorten the longest step; a callback that publishes at once saves the wait for a timer")
        .on_endpoints(latency.endpoints.iter().copied());

    let mut longest_steps: Vec<_> = latency.worst_route.iter().collect();
    longest_steps.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    for step in longest_steps.iter().take(MAX_LABELS) {
        let text = format!(
            "{} for {}",
            Time.format_rounded(step.seconds),
            step.description
        );
        diagnostic = diagnostic.label(step.span, text);
    }
    Some(diagnostic)
}

fn no_route(analysis: &Analysis, path: &Path) -> Diagnostic {
    let from = analysis.list_owners(&path.from);
    let to = analysis.list_owners(&path.to);
    let message = format!("no data flows along `{}`, from {from} to {to}", path.name);

    PATH_BROKEN
        .at(path.span, message)
        .help("check its direction, and the `publishes` and `reads` of the callbacks on the way")
}

fn too_large(path: &Path) -> Diagnostic {
    let message = format!(
        "`{}` has too many routes to search, and is not checked",
        path.name
    );
    PATH_BROKEN
        .at(path.span, message)
        .help("start it at one instance")
}

#[cfg(test)]
mod tests {
    use super::PATH_LATENCY;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected =
            "the path `braking` takes at least 100 ms at worst, and must meet `delay < 50 ms`";
        assert_eq!(messages(&PATH_LATENCY, example(&PATH_LATENCY)), [expected]);
    }

    #[test]
    fn a_bound_that_is_just_met_is_fine() {
        let model = example(&PATH_LATENCY).replace("< 50 ms", "<= 100 ms");
        assert!(messages(&PATH_LATENCY, &model).is_empty());
    }
}
