//! `rclpy.qos`.

use super::Python;
use super::host::{ends, field, record};
use crate::record::qos;
use roswright_model::qos::{Policy, Profile, Qos, Setting};
use roswright_python::value::{Arguments, Object, UNKNOWN_KEYWORDS, Value};

/// The value of a policy that is as its preset has it. Having one lets a branch that sets the policy be merged.
const FROM_PRESET: &str = "rclpy.qos.preset";

fn new_profile(python: &Python, preset: &str, arguments: &Arguments) -> Value {
    let from_preset = Value::Native(format!("{FROM_PRESET}.{preset}").into());
    let policies = Policy::ALL
        .iter()
        .map(|policy| (policy.spec().rmw_field, from_preset.clone()));
    record(
        python,
        "QoSProfile",
        &policies.collect::<Vec<_>>(),
        arguments,
    )
}

pub fn constant(python: &Python, dotted: &str) -> Option<Value> {
    let ("rclpy", name) = ends(dotted) else {
        return None;
    };
    let is_preset = name.starts_with("qos_profile_") || dotted.contains("QoSPresetProfiles.");
    (is_preset && qos::preset(name).is_some())
        .then(|| new_profile(python, name, &Arguments::default()))
}

pub fn call(python: &mut Python, dotted: &str, arguments: &Arguments) -> Option<Value> {
    let ("rclpy", name) = ends(dotted) else {
        return None;
    };

    Some(match name {
        "QoSProfile" if arguments.named(UNKNOWN_KEYWORDS).is_none() => {
            new_profile(python, "default", arguments)
        }
        "Duration" => {
            let part = |name| arguments.named(name).map_or(Some(0.0), Value::number);
            let seconds = part("seconds")? + part("nanoseconds")? / 1e9;
            Object::new("Duration", python.here)
                .with("seconds", Value::Float(seconds))
                .with("nanoseconds", exact_nanoseconds(arguments))
                .into()
        }
        "with_default_policies" => Object::new("QoSOverridingOptions", python.here).into(),
        "QoSOverridingOptions" => {
            let policies = arguments.get(0, "policy_kinds")?.clone();
            Object::new("QoSOverridingOptions", python.here)
                .with("policies", policies)
                .into()
        }
        _ => return None,
    })
}

/// The length of a `Duration` that is given in nanoseconds alone, which a float would round.
fn exact_nanoseconds(arguments: &Arguments) -> Value {
    match (arguments.named("seconds"), arguments.named("nanoseconds")) {
        (None, Some(nanoseconds)) => nanoseconds.clone(),
        _ => roswright_python::unknown_value(),
    }
}

fn setting(policy: Policy, value: &Value) -> Setting {
    match value {
        Value::Native(dotted) if dotted.starts_with(FROM_PRESET) => {
            qos::preset(ends(dotted).1).map_or(Setting::Unknown, |preset| preset[policy])
        }
        Value::Native(dotted) => qos::setting(policy, dotted),
        Value::Int(number) => qos::numbered(policy, *number),
        Value::Object(duration) if let Some(Value::Int(total)) = duration.get("nanoseconds") => {
            qos::exact_duration(0, total)
        }
        other => {
            let seconds = other
                .object("Duration")
                .and_then(|duration| duration.get("seconds")?.number());
            seconds.map_or(Setting::Unknown, qos::duration)
        }
    }
}

/// A profile, or a plain depth.
pub fn profile(python: &Python, value: Option<&Value>) -> Profile {
    let object = match value {
        Some(Value::Int(depth)) => {
            return Profile::new(None, qos::keep_last(qos::numbered(Policy::Depth, *depth)));
        }
        Some(Value::Object(object)) if object.kind == "QoSProfile" => object,
        _ => return Profile::new(None, Qos::UNKNOWN),
    };

    let current = |policy: Policy| {
        field(object, policy.spec().rmw_field)
            .map_or(Setting::Unknown, |value| setting(policy, &value))
    };
    let mut profile = Profile::new(None, Qos::from_fn(current));
    for &policy in Policy::ALL {
        let written = object
            .item(policy.spec().rmw_field)
            .filter(|item| setting(policy, &item.value) == current(policy));
        if let Some(span) = written.and_then(|item| item.span) {
            profile.set(policy, current(policy), python.sources.first_line(span));
        }
    }
    profile
}

/// The policies that `qos_overrides` may change. `None` where that is not known.
pub fn overridable(python: &mut Python, arguments: &Arguments) -> Option<Vec<Policy>> {
    let options = match arguments.named("qos_overriding_options") {
        None | Some(Value::None) => {
            return arguments.named(UNKNOWN_KEYWORDS).is_none().then(Vec::new);
        }
        Some(options) => options.object("QoSOverridingOptions")?,
    };
    let Some(policies) = options.get("policies") else {
        return Some(qos::DEFAULT_OVERRIDABLE.into());
    };

    let policy = |value: &Value| {
        if let Value::Native(dotted) = value {
            qos::policy(ends(dotted).1)
        } else {
            None
        }
    };
    python
        .iterate(&policies)
        .ok()?
        .iter()
        .map(|item| policy(&item.value))
        .collect()
}
