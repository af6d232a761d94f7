//! The names that `rclcpp`, `rclpy` and `rmw` give to QoS presets, policies and their values.

use roswright_model::qos::{Kind, Policy, Qos, Setting};
use std::time::Duration;

/// `RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT`, `BestEffort` and `BEST_EFFORT` differ only in what this drops.
fn squeezed(name: &str) -> String {
    name.replace('_', "").to_lowercase()
}

/// For `SensorDataQoS`, `qos_profile_sensor_data`, `rmw_qos_profile_sensor_data` or `SENSOR_DATA`.
pub fn preset(name: &str) -> Option<Qos> {
    let name = squeezed(name);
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
        "staticlistener" => Qos::built_in("latched").map(|qos| with_depth(qos, 100)),
        "dynamicbroadcaster" | "dynamiclistener" => Some(with_depth(Qos::default(), 100)),
        "clock" => Qos::built_in("sensor_data").map(|qos| with_depth(qos, 1)),
        _ => None,
    }
}

/// For a field of `rmw_qos_profile_t`, or a value of `QosPolicyKind`.
pub fn policy(name: &str) -> Option<Policy> {
    let name = squeezed(name);
    Policy::ALL
        .iter()
        .copied()
        .find(|policy| squeezed(policy.spec().rmw_field) == name)
}

/// For the name of a constant.
pub fn setting(policy: Policy, name: &str) -> Setting {
    let name = squeezed(name);
    let is_named = |setting: &Setting| name.ends_with(&squeezed(&setting.to_string()));
    let is_duration = policy.spec().default == Setting::Infinite;

    match policy.named_settings().into_iter().find(is_named) {
        Some(Setting::SystemDefault) | None if is_duration && name.ends_with("default") => {
            Setting::Infinite
        }
        found => found.unwrap_or(Setting::Unknown),
    }
}

/// For a depth, or for the number that `rmw` gives to a kind.
pub fn numbered(policy: Policy, number: i64) -> Setting {
    match (&policy.spec().values, u32::try_from(number)) {
        (roswright_model::qos::Values::Duration, _) | (_, Err(_)) => Setting::Unknown,
        (_, Ok(0)) => Setting::SystemDefault,
        (roswright_model::qos::Values::Count, Ok(depth)) => Setting::Count(depth),
        (roswright_model::qos::Values::Kinds(kinds), _) => {
            let kind = kinds.iter().find(|(_, known)| *known == number);
            kind.map_or(Setting::Unknown, |&(kind, _)| Setting::Kind(kind))
        }
    }
}

/// `rmw` takes zero for no limit, and its largest value is that of 64 bits of nanoseconds.
/// For a duration in whole parts, where one nanosecond tells `best_available` from infinite.
pub fn exact_duration(seconds: i64, nanoseconds: i64) -> Setting {
    let total = i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds);
    if total == i128::from(i64::MAX - 1) {
        Setting::BestAvailable
    } else {
        duration(total as f64 / 1e9)
    }
}

pub fn duration(seconds: f64) -> Setting {
    match Duration::try_from_secs_f64(seconds) {
        _ if seconds == 0.0 || seconds > 9e9 => Setting::Infinite,
        Ok(duration) => Setting::Duration(duration),
        Err(_) => Setting::Unknown,
    }
}

/// What `QosOverridingOptions::with_default_policies` allows.
pub const DEFAULT_OVERRIDABLE: [Policy; 3] = [Policy::History, Policy::Depth, Policy::Reliability];

pub fn keep_last(depth: Setting) -> Qos {
    Qos::default()
        .with(Policy::History, Setting::Kind(Kind::KeepLast))
        .with(Policy::Depth, depth)
}
