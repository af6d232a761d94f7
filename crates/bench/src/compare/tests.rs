use super::*;
use roswright_observe::metric::Metric;

/// A segment in which the process `node` has this `series` of a metric, in windows of a second.
fn segment(phase: &str, metric: Metric, series: &[f64]) -> Segment {
    let metrics = [(metric.name().into(), series.to_vec())];
    Segment {
        case: "main".into(),
        phase: phase.into(),
        windows_s: vec![1.0; series.len()],
        processes: [("node".into(), metrics.into())].into(),
        ..Segment::default()
    }
}

fn run(segments: impl Into<Vec<Segment>>) -> Run {
    Run {
        valid: true,
        segments: segments.into(),
        ..Run::default()
    }
}

fn cpu_run(idle: f64, busy: f64) -> Run {
    run([
        segment("idle", Metric::Cpu, &[idle]),
        segment("busy", Metric::Cpu, &[busy]),
    ])
}

fn threads_run(series: &[f64]) -> Run {
    run([segment("steady", Metric::Threads, series)])
}

/// The metric and scope of each regression by the default method.
fn regressions(baseline: &[Run], candidate: &Run) -> Vec<String> {
    let comparison = compare(&Vec::from_iter(baseline), &[candidate], Method::Phases).unwrap();
    let regressions = comparison.tests.iter().filter(|test| test.regression);
    regressions
        .map(|test| format!("{} in {}", test.metric, test.scope))
        .collect()
}

#[test]
fn only_the_heavier_phase_is_a_regression() {
    let found = regressions(&[cpu_run(5.0, 40.0)], &cpu_run(5.1, 60.0));

    assert_eq!(found, ["cpu_percent in main/busy"]);
}

#[test]
fn improvement_is_a_change_but_no_regression() {
    let comparison = compare(
        &[&cpu_run(5.0, 40.0)],
        &[&cpu_run(5.0, 20.0)],
        Method::Phases,
    )
    .unwrap();
    let busy = comparison.tests.iter().find(|test| test.changed).unwrap();

    assert!(!comparison.regression);
    assert_eq!(busy.direction, Some(Direction::Down));
    assert_eq!(busy.change, Some(-0.5));
}

#[test]
fn noisy_baseline_hides_what_a_calm_one_shows() {
    let candidate = cpu_run(50.0, 50.0);
    let calm = [40.0, 40.5, 39.5].map(|load| cpu_run(load, load));
    let noisy = [40.0, 60.0, 25.0].map(|load| cpu_run(load, load));

    assert_eq!(regressions(&calm, &candidate).len(), 2);
    assert!(regressions(&noisy, &candidate).is_empty());
}

#[test]
fn fewer_messages_are_a_regression() {
    let with_messages = |count| {
        let messages = [("/out".into(), count)].into();
        run([Segment {
            messages,
            ..segment("steady", Metric::Cpu, &[5.0])
        }])
    };

    assert_eq!(
        regressions(&[with_messages(100)], &with_messages(70)),
        ["rate_hz in main/steady"]
    );
    assert!(regressions(&[with_messages(70)], &with_messages(100)).is_empty());
}

#[test]
fn slower_host_excuses_the_load_in_proportion() {
    let measured = |probe_us, load| {
        run([Segment {
            probe_us: Some(probe_us),
            ..segment("busy", Metric::Cpu, &[load])
        }])
    };

    assert!(regressions(&[measured(50.0, 40.0)], &measured(75.0, 60.0)).is_empty());
}

#[test]
fn steady_growth_is_a_leak_unless_the_baseline_has_it_too() {
    let growing = threads_run(&[8.0, 9.0, 10.0, 11.0, 12.0]);
    let flat = threads_run(&[10.0; 5]);

    assert_eq!(
        regressions(&[flat], &growing),
        ["growth_of_threads in main"]
    );
    assert!(regressions(std::slice::from_ref(&growing), &growing).is_empty());
}

#[test]
fn single_step_is_no_leak() {
    let step = threads_run(&[8.0, 8.0, 8.0, 13.0, 13.0]);

    assert!(regressions(&[threads_run(&[10.0; 5])], &step).is_empty());
}

#[test]
fn pooled_method_reports_any_shift() {
    let baseline = threads_run(&[5.0, 6.0, 7.0, 8.0]);
    let candidate = threads_run(&[2.0, 3.0, 4.0, 5.0]);
    let comparison = compare(&[&baseline], &[&candidate], Method::KolmogorovSmirnov).unwrap();

    assert_eq!(comparison.score, 0.75);
    assert!(comparison.regression);
}

#[test]
fn incomparable_runs_are_refused() {
    let baseline = cpu_run(5.0, 40.0);
    let error_with =
        |candidate: Run| compare(&[&baseline], &[&candidate], Method::Phases).unwrap_err();

    let invalid = Run {
        valid: false,
        ..baseline.clone()
    };
    let other_bench = Run {
        bench: "Other".into(),
        ..baseline.clone()
    };
    assert!(matches!(error_with(invalid), CompareError::Invalid(_)));
    assert!(matches!(
        error_with(other_bench),
        CompareError::DifferentBenches { .. }
    ));
    assert!(matches!(
        error_with(threads_run(&[1.0])),
        CompareError::NoCommonPhase
    ));
}
