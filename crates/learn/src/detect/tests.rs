use super::*;
use crate::testing::{healthy_model, moment};

/// The alarms of the test node in 40 seconds of moments.
fn alarms(technique: Technique, moment_at: impl Fn(u32) -> Moment) -> Vec<Alarm> {
    let mut detector = Detector::new(healthy_model(), technique);
    for second in 0..40 {
        detector.add_moment(&moment_at(second));
    }
    detector.alarms()
}

fn only_alarm(moment_at: impl Fn(u32) -> Moment) -> Alarm {
    let [alarm] = alarms(Technique::Residual, moment_at).try_into().unwrap();
    alarm
}

#[test]
fn busy_node_is_healthy_if_its_traffic_explains_it() {
    let busy = |second| moment(second, 40.0, 20.0);

    assert!(alarms(Technique::Residual, busy).is_empty());
    assert_eq!(alarms(Technique::Threshold, busy).len(), 1);
}

#[test]
fn doubled_load_raises_an_alarm_that_is_cleared_afterwards() {
    let alarm = only_alarm(|second| {
        let cpu_percent = if (10..20).contains(&second) {
            20.0
        } else {
            10.0
        };
        moment(second, 20.0, cpu_percent)
    });

    assert_eq!(alarm.kind, AlarmKind::Resources);
    assert_eq!(alarm.metric, "cpu_percent");
    assert_eq!(alarm.start_s..alarm.end_s, 10.0..24.0);
}

#[test]
fn unknown_load_mutes_other_alarms_until_its_cooldown_ends() {
    let alarm = only_alarm(|second| match second {
        10 => moment(second, 200.0, 100.0),
        _ => moment(second, 20.0, 10.0),
    });

    assert_eq!(
        alarm.message(),
        "`/filter` has a load unlike any in training: /scan rate_hz is 200 Hz, against 40 Hz"
    );
    assert_eq!(alarm.start_s..alarm.end_s, 10.0..17.0);
}

#[test]
fn slow_growth_of_memory_is_a_leak() {
    let alarm = only_alarm(|second| {
        let mut moment = moment(second, 20.0, 10.0);
        moment.nodes[0]
            .metrics
            .set(Metric::Rss, 5e7 + 1e5 * f64::from(second));
        moment
    });

    assert_eq!(alarm.kind, AlarmKind::Leak);
    assert_eq!(alarm.metric, "rss_bytes");
}

#[test]
fn alarm_ends_with_its_process() {
    let alarm = only_alarm(|second| {
        if second < 10 {
            return moment(second, 20.0, 40.0);
        }
        let mut restarted = moment(second, 20.0, 10.0);
        restarted.nodes[0].pid = Some(2);
        restarted
    });

    assert_eq!(alarm.end_s, 9.0);
}
