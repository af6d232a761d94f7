//! The names that `rclcpp`, `rclpy` and `rmw` give to QoS presets, policies and their values.

use roswright_model::qos::{Kind, Policy, Qos, Setting, Values};
use std::time::Duration;

/// What `QosOverridingOptions::with_default_policies` allows.
pub const DEFAULT_OVERRIDABLE: [Policy; 3] = [Policy::History, Policy::Depth, Policy::Reliability];

/// `RMW_DURATION_INFINITE` is `i64::MAX` nanoseconds, or about 9.2e9 seconds. A float rounds it.
const MAX_FINITE_SECONDS: f64 = 9e9;

/// `RMW_QOS_DEADLINE_BEST_AVAILABLE`, which is one nanosecond less than infinite.
const BEST_AVAILABLE_NANOSECONDS: i64 = i64::MAX - 1;

/// Drops case and underscores, so that `BestEffort` and `BEST_EFFORT` compare equal.
fn normalize(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

/// The preset of a name such as `SensorDataQoS`, `qos_profile_sensor_data`, `rmw_qos_profile_sensor_data` or `SENSOR_DATA`.
pub fn preset(name: &str) -> Option<Qos> {
    let name = normalize(name);
    let name = name
        .trim_start_matches("rmw")
        .trim_start_matches("rclaction")
        .trim_start_matches("qosprofile");
    let with_depth = |qos: Qos, depth| qos.with(Policy::Depth, Setting::Count(depth));

    match name.trim_end_matches("qos") {
        "default" => Qos::built_in("default"),
        "sensordata" => Qos::built_in("sensor_data"),
        "services" | "servicesdefault" => Qos::built_in("services_default"),
        "parameters" | "parameterevents" => Qos::built_in("parameters"),
        "systemdefault" | "systemdefaults" => Qos::built_in("system_default"),
        "bestavailable" => Qos::built_in("best_available"),
        "actionstatusdefault" | "statusdefault" | "staticbroadcaster" => Qos::built_in("latched"),
        // The broadcasters and listeners are those of `tf2_ros`.
        "staticlistener" => Qos::built_in("latched").map(|qos| with_depth(qos, 100)),
        "dynamicbroadcaster" | "dynamiclistener" => Some(with_depth(Qos::default(), 100)),
        "clock" => Qos::built_in("sensor_data").map(|qos| with_depth(qos, 1)),
        _ => None,
    }
}

/// The policy that is named by a field of `rmw_qos_profile_t`, or a value of `QosPolicyKind`.
pub fn policy(name: &str) -> Option<Policy> {
    let name = normalize(name);
    Policy::ALL
        .iter()
        .copied()
        .find(|policy| normalize(policy.spec().rmw_field) == name)
}

/// The value of a constant such as `RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT` or `BestEffort`.
pub fn setting(policy: Policy, name: &str) -> Setting {
    let name = normalize(name);
    let is_named = |setting: &Setting| name.ends_with(&normalize(&setting.to_string()));
    let is_duration = policy.spec().default == Setting::Infinite;

    match policy.named_settings().into_iter().find(is_named) {
        // `RMW_QOS_DEADLINE_DEFAULT` and its like mean no limit.
        Some(Setting::SystemDefault) | None if is_duration && name.ends_with("default") => {
            Setting::Infinite
        }
        found => found.unwrap_or(Setting::Unknown),
    }
}

/// The value of a number: a depth, or an enumerator of `rmw`. In both, 0 is the system default.
pub fn numbered(policy: Policy, number: i64) -> Setting {
    match (&policy.spec().values, u32::try_from(number)) {
        (Values::Duration, _) | (_, Err(_)) => Setting::Unknown,
        (_, Ok(0)) => Setting::SystemDefault,
        (Values::Count, Ok(depth)) => Setting::Count(depth),
        (Values::Kinds(kinds), _) => {
            let kind = kinds.iter().find(|(_, known)| *known == number);
            kind.map_or(Setting::Unknown, |&(kind, _)| Setting::Kind(kind))
        }
    }
}

/// Like [`duration`], without the rounding that would hide `best_available`.
pub fn exact_duration(seconds: i64, nanoseconds: i64) -> Setting {
    let total = i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds);
    if total == i128::from(BEST_AVAILABLE_NANOSECONDS) {
        Setting::BestAvailable
    } else {
        duration(total as f64 / 1e9)
    }
}

/// A deadline, a lifespan or a lease duration. `rmw` takes zero for no limit.
pub fn duration(seconds: f64) -> Setting {
    match Duration::try_from_secs_f64(seconds) {
        _ if seconds == 0.0 || seconds > MAX_FINITE_SECONDS => Setting::Infinite,
        Ok(duration) => Setting::Duration(duration),
        Err(_) => Setting::Unknown,
    }
}

/// The default profile with this depth, which is what a plain number stands for.
pub fn keep_last(depth: Setting) -> Qos {
    Qos::default()
        .with(Policy::History, Setting::Kind(Kind::KeepLast))
        .with(Policy::Depth, depth)
}
